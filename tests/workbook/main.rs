//! The workbook: what it shows, and that it is live.

#[path = "../common/mod.rs"]
mod common;
mod formulas;
mod pages;
mod random;
mod text;

use common::Folder;
use common::book::Book;

/// A review with an exclusion, a selected factor, an input, a check and a chart.
const REVIEW: &str = include_str!("../review/fixtures/review.exh");
const LOSSES: &str = include_str!("../review/fixtures/paid.csv");

fn review() -> Book {
    Folder::with(REVIEW).file("paid.csv", LOSSES).build("main.exh")
}

/// Builds a definition that can read the small triangle `paid`.
fn build(definition: &str) -> Book {
    Folder::with(&format!("triangle paid by year, age from \"paid.csv\"\n{definition}"))
        .build("main.exh")
}
