//! The move in a figure, split among its causes.

use serde_json::Value;

use crate::common::{Folder, PAID};
use crate::{DEFINITIONS, REVIEW, ROLLED, between, lines, report, versions};

/// The steps, which must add up to the move.
#[track_caller]
fn steps(list: &Value, figure: &Value) -> Vec<String> {
    let (steps, number) = (list.as_array().unwrap(), |value: &Value| value.as_f64().unwrap());
    let (sum, moved) = (
        steps.iter().map(|step| number(&step["amount"])).sum::<f64>(),
        number(&figure["new"]) - number(&figure["old"]),
    );
    assert!((sum - moved).abs() <= 1e-14 * moved.abs(), "{sum} is not {moved}");
    lines(steps, "cause amount")
}

#[track_caller]
fn bridge(folder: &Folder, name: &str) -> Vec<String> {
    let report = report(folder, &[DEFINITIONS[0], DEFINITIONS[1], "--bridge", name]);
    steps(&report["bridge"], &report["bridged"])
}

#[test]
fn every_kind_of_cause_has_its_own_step_in_order() {
    let new = REVIEW
        .replace("tail = 1 ", "tail = 1.5 ")
        .replace(
            "volume_weighted(paid)",
            "volume_weighted(paid) except [age: 12] = 2 because \"Slower\"",
        )
        .replace("ultimate - latest", "ultimate - latest + 1");
    let folder = versions((REVIEW, &PAID.replace("2023,80", "2023,70")), (&new, ROLLED));
    let [old, new] = DEFINITIONS.map(|definition| folder.build(definition));
    let edits = [("2021", 300.0), ("2022", 290.0)]
        .map(|(year, number)| (new.at("Results", year, "Ultimate"), number));
    let report = between(&old.bytes, &new.typed(&edits).bytes, &["--bridge", "results.reserve"]);
    // Ultimates add to 752.4 before the tail, and 2024's is 297 before the judgement.
    assert_eq!(
        steps(&report["bridge"], &report["bridged"]),
        [
            "restated history of paid ; 8",
            "new diagonal of paid ; 60.4",
            "input tail ; 376.2",
            "judgement on selected[age: 12] ; 99",
            "formula of results.reserve ; 4",
            "hand edit of results.ultimate[2021] ; 3",
            "hand edit of results.ultimate[2022] ; -7"
        ]
    );
}

#[test]
fn one_cell_can_be_bridged_also_in_a_new_year() {
    let folder = versions((REVIEW, PAID), (REVIEW, ROLLED));
    assert_eq!(bridge(&folder, "results.reserve[2023]"), ["new diagonal of paid ; -25.6"]);
    assert_eq!(bridge(&folder, "results.reserve[year: 2024]"), ["new diagonal of paid ; 98"]);
}

#[test]
fn a_new_year_takes_its_own_input_along_and_leaves_the_other_years_apart() {
    let loaded = |list| {
        format!(
            "input load by year = [{list}] because \"Study\"{}",
            REVIEW.replace("ultimate - latest", "ultimate - latest + load")
        )
    };
    let (old, new) =
        (loaded("2021: 1, 2022: 2, 2023: 3"), loaded("2021: 1, 2022: 2, 2023: 5, 2024: 10"));
    assert_eq!(
        bridge(&versions((&old, PAID), (&new, ROLLED)), "results.reserve"),
        [
            "together, as they cannot be separated: new diagonal of paid and input load for other labels ; 70.4",
            "input load ; 2"
        ]
    );
}

#[test]
fn a_formula_is_bridged_after_the_working_that_it_needs_and_through_a_renaming() {
    let new = format!(
        "let margin = 2 + 3{}",
        REVIEW
            .replace("ultimate - latest", "ultimate - latest + margin")
            .replace("results", "ladder")
    );
    assert_eq!(
        bridge(&versions((REVIEW, PAID), (&new, PAID)), "results.reserve"),
        ["formula of ladder.reserve ; 15"]
    );
}

#[test]
fn each_segment_has_a_bridge_of_its_own() {
    let main = REVIEW.replace("by year, age", "by line, year, age");
    let long = |lines: &[(&str, f64)], triangle: &str| {
        let mut text = String::from("line,year,age,paid\n");
        for ((line, scale), row) in
            lines.iter().flat_map(|line| triangle.lines().skip(1).map(move |row| (line, row)))
        {
            let cells: Vec<f64> = row.split(',').filter_map(|cell| cell.parse().ok()).collect();
            (1..cells.len()).for_each(|at| {
                text += &format!("{line},{},{},{}\n", cells[0], 12 * at, cells[at] * scale)
            });
        }
        text
    };
    let (old, new) = (
        long(&[("Auto", 1.0), ("Home", 2.0)], PAID),
        long(&[("Home", 3.0), ("Auto", 1.0), ("Boat", 10.0)], ROLLED),
    );
    let folder = versions((&main, &old), (&main, &new));
    let report = report(&folder, &[DEFINITIONS[0], DEFINITIONS[1], "--bridge", "results.reserve"]);
    assert_eq!(report["bridged"]["name"], "results.reserve, summed over line");
    let segments = report["bridged"]["segments"].as_array().unwrap();
    assert_eq!(
        lines(segments, "key old new"),
        ["Home ; 188 ; 463.2", "Auto ; 94 ; 154.4", "Boat ; 0 ; 1544"]
    );
    let home = ["restated history of paid ; 94", "new diagonal of paid ; 181.2"];
    assert_eq!(steps(&segments[0]["bridge"], &segments[0]), home);
    assert_eq!(bridge(&folder, "results.reserve[Home]"), home);
}

#[test]
fn a_setting_is_a_step_and_what_the_tolerance_hides_still_has_one() {
    let folder = Folder::with(REVIEW);
    let arguments = ["main.exh", "main.exh", "--set", "tail=1.001", "--bridge", "results.ultimate"];
    for (tolerance, step) in
        [("0", "input tail ; 0.504"), ("0.01", "differences within the tolerance ; 0.504")]
    {
        let report = report(&folder, &[&arguments[..], &["--absolute", tolerance]].concat());
        assert_eq!(steps(&report["bridge"], &report["bridged"]), [step]);
    }
}

#[test]
fn a_false_cached_value_is_left_unexplained() {
    let book = Folder::with(REVIEW).build("main.exh");
    let forged = book.patched(|_, xml| xml.replace("</f><v>94</v>", "</f><v>90</v>"));
    let report = between(&book.bytes, &forged, &["--bridge", "results.reserve"]);
    assert_eq!(report["summary"], "1 result moved, with no cause found.");
    assert_eq!(
        steps(&report["bridge"], &report["bridged"]),
        ["not explained: the new workbook's stored results ; -4"]
    );
}

#[test]
fn a_figure_that_cannot_be_bridged_is_refused_with_a_hint() {
    let folder = Folder::with(REVIEW);
    let refused = |name, words| {
        folder.run(&["diff", "main.exh", "main.exh", "--bridge", name]).exits(2).says(words)
    };
    refused("reserve", &["did you mean `results.reserve`?"]);
    refused("results.reserve[1999]", &["has no number"]);
}

#[test]
fn a_label_in_quotes_may_hold_a_comma() {
    let folder = crate::common::Folder::with(
        "axis line = [\"Auto, fleet\", \"Home\"]\ninput load = 1\nlet cost = load * position(line)",
    );
    let options = ["main.exh", "main.exh", "--set", "load=3", "--bridge", "cost[\"Auto, fleet\"]"];
    let report = crate::report(&folder, &options);
    assert_eq!(
        crate::lines(report["bridge"].as_array().unwrap(), "cause amount"),
        ["input load ; 2"]
    );
}
