//! The workbook: what it shows, and that it is live.

#[path = "../common/mod.rs"]
mod common;
mod random;
