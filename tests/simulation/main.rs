//! Simulation, distributions and solvers, and the methods that stand on them.

#[path = "../common/mod.rs"]
mod common;

mod bootstrap;
mod distributions;
mod draws;
mod engine;
mod solvers;
mod stored;
mod talks;

use common::book::{Book, a1};
use common::{Folder, Values, office};

/// Asserts that a cell is within `tolerance` of what is expected.
#[track_caller]
fn assert_near(values: &Values, (name, key): (&str, &str), expected: f64, tolerance: f64) {
    let found = values.number(name, key);
    assert!((found - expected).abs() <= tolerance, "{name}[{key}] is {found}, not {expected}");
}

/// Asserts that a value has some cells, and that all are true.
#[track_caller]
fn assert_holds(values: &Values, name: &str) {
    let cells = values.cells(name);
    assert!(cells.contains("true") && !cells.contains("false"), "`{name}` is {cells}");
}

/// Asserts that `verify` works out the sheet E of `other` when the numbers of that are typed into `book`.
#[track_caller]
fn assert_verify_follows(book: &Book, other: &Book) {
    let folder = Folder::new().file("typed.xlsx", office::retyped(book, other).bytes);
    let report = folder.run(&["verify", "typed.xlsx", "--format", "json"]).exits(1).out;
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    let changes = report["changes"].as_array().unwrap();
    let mut moved = 0;
    for at in book.formulas.keys().filter(|at| at.0 == "E") {
        let (old, new) = (book.number(at).unwrap(), other.number(at).unwrap());
        let change =
            changes.iter().find(|change| change["sheet"] == "E" && change["cell"] == a1(at));
        let found = change.map_or(Some(old), |change| change["new"].as_f64());
        assert!(
            found.is_some_and(|found| (found - new).abs() < 1e-8),
            "{}: {found:?}, not {new}",
            a1(at)
        );
        moved += usize::from(change.is_some());
    }
    assert!(moved > 5);
}
