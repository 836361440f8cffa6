//! Reads any workbook as cells, and finds what has been done to one of Runoff's since it was built.
//!
//! Runs no definition, which is why a run can use it to open an earlier review.

pub mod additions;
pub mod built;
mod calculator;
pub mod change;
pub mod earlier;
pub mod edits;
pub mod grid;
pub mod recalculate;
pub mod region;
pub mod unseen;
