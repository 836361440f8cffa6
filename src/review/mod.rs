//! Reads workbooks back: explains a figure, and finds what has changed and why.

pub mod adopt;
mod calculator;
pub mod change;
pub mod earlier;
pub mod explain;
pub mod foreign;
pub mod grid;
pub mod named;
pub mod own;
mod recalculate;
pub mod record;
pub mod signoff;
pub mod tolerance;
pub mod verify;
