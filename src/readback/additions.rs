//! What a reader has put into one of Runoff's workbooks, other than in its cells.
//!
//! None of it changes a figure, but a build over the file would destroy it.

use super::grid::{Workbook, same_tokens};

/// The charts that a build drew.
pub enum Drawn<'a> {
    /// For each, the range that each series plots.
    Ranges(&'a [Vec<String>]),
    /// The same of another build, which has as many series but may have put them in other cells.
    Elsewhere(&'a [Vec<String>]),
}

/// Each addition in a few words, such as "comments".
pub fn find(workbook: &Workbook, drawn: &Drawn) -> Vec<&'static str> {
    let (Drawn::Ranges(charts) | Drawn::Elsewhere(charts)) = drawn;
    let same_range = |a: &String, b: &String| {
        matches!(drawn, Drawn::Elsewhere(_))
            || same_tokens(a, b, |a, b| (&a.sheet, a.first, a.last) == (&b.sheet, b.first, b.last))
    };
    let mut unclaimed: Vec<&Vec<String>> = charts.iter().collect();
    let is_drawn = |chart: &Vec<String>| {
        let is_same = |built: &&Vec<String>| {
            built.len() == chart.len() && built.iter().zip(chart).all(|(a, b)| same_range(a, b))
        };
        unclaimed.iter().position(is_same).map(|at| unclaimed.swap_remove(at)).is_some()
    };
    let chart = (!workbook.charts.iter().all(is_drawn)).then_some("a new or changed chart");
    chart.into_iter().chain(workbook.extras.iter().copied()).collect()
}
