//! The quarterly review: earlier reviews, valuations inside the year, selecting in a spreadsheet,
//! starting from a file, and the tutorial.

#[path = "../common/mod.rs"]
mod common;

mod adopt;
mod judgements;
mod library;
mod new;
mod reviews;
mod totals;
mod tutorial;
