//! Reads built workbooks back: explains a figure, and finds what has changed.

mod calculator;
pub mod explain;
pub mod named;
mod recalculate;
pub mod record;
pub mod verify;
