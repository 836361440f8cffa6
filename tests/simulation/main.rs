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

use common::Values;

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
