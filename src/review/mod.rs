//! Reviewing workbooks: what changed, and why.

pub mod change;
pub mod grid;
