//! Explains a figure, and finds what has changed between two versions and why.

pub mod adopt;
mod cells;
pub mod explain;
pub mod foreign;

pub mod own;
pub mod report;
pub mod rerun;
pub mod side;
pub mod signoff;
pub mod tolerance;
pub mod verify;
