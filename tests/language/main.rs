//! Each rule of the language, as a small definition and what its author would see.

mod accept;
mod axes;
mod blanks;
mod commands;
#[path = "../common/mod.rs"]
mod common;
mod errors;
mod exhibits;
mod functions;
mod judgements;
mod operators;
mod triangles;

const PAID: &str = "triangle paid by year, age from \"paid.csv\"\n";

/// Evaluates a definition that can read the triangle `paid`.
#[track_caller]
fn with_paid(definition: &str) -> common::Values {
    common::eval(&format!("{PAID}{definition}"))
}

#[track_caller]
fn refused_with_paid(definition: &str, words: &[&str]) -> common::Outcome {
    common::refused(&format!("{PAID}{definition}"), words)
}

/// The cells of one formula, which can read `paid`, and `x`: 1, blank, 3 and 8 on the axis `j`.
#[track_caller]
fn value(formula: &str) -> String {
    with_paid(&format!(
        "axis j = 1..4\nlet x by j = [1: 1, 2: blank, 3: 3, 4: 8]\nlet v = {formula}"
    ))
    .cells("v")
}

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (formula, cells) in cases {
        assert_eq!(value(formula), *cells, "in {formula}");
    }
}
