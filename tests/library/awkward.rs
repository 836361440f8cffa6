//! Small triangles with zeros, negative amounts and odd shapes, and calls that must be refused.

use crate::common::{Folder, Outcome};

/// Evaluates `definition` with `t` read from rows such as `2021,100,150`.
pub fn run(ages: &str, rows: &[&str], definition: &str) -> Outcome {
    Folder::with(&format!("triangle t by year, age from \"t.csv\"\n{definition}"))
        .file("t.csv", format!("year,{ages}\n{}\n", rows.join("\n")))
        .run(&["eval", "main.exh", "--format", "csv"])
}

const THREE: &str = "12,24,36";
const FOUR: &str = "12,24,36,48";
const PLAIN: [&str; 3] = ["2021,100,150,180", "2022,100,160,", "2023,80,,"];

#[test]
fn bornhuetter_ferguson_projects_a_zero_on_the_diagonal() {
    let rows = ["2021,100,150,180", "2022,100,150,", "2023,0,,"];
    let outcome = run(THREE, &rows, "exhibit bf = bornhuetter_ferguson(t, 180)").exits(0);
    outcome.values().has("bf.ultimate", "2021=180 2022=180 2023=80 Total=440");
    assert_eq!(outcome.err, "");
}

#[test]
fn errors_that_rest_on_negative_amounts_are_blank() {
    let rows = ["2020,100,150,140,140", "2021,-20,30,25,", "2022,120,180,,", "2023,-10,,,"];
    for method in ["mack", "one_year"] {
        let outcome = run(FOUR, &rows, &format!("exhibit m = {method}(t)")).exits(0);
        let outcome = outcome.says(&["year 2021, age 12", "negative latest amount", "year 2023"]);
        let values = outcome.values();
        values.has("m.ultimate", "2020=140 2021=25 2022=165 2023=-16.5 Total=313.5");
        values.has("m.std_error", "2020=0");
    }
}

#[test]
fn a_bad_link_blanks_only_the_errors_that_rest_on_it() {
    let rows = ["2020,0,150,180", "2021,100,100,130", "2022,100,180,", "2023,100,,"];
    let values = run(THREE, &rows, "exhibit m = mack(t)").says(&["year 2020, age 12"]).values();
    // Sigma² is 150 × 0.04² + 100 × 0.06² = 0.6, so the variance is 0.6 × (180 + 180² ÷ 250).
    values.has("m.std_error", "2020=0 2021=0 2022=13.62938");
    let without = run(THREE, &rows, "exhibit m = mack(t, using: links(t) and t > 0)").exits(0);
    assert!(without.err.is_empty() && without.values().number("m.std_error", "Total") > 0.0);
}

#[test]
fn more_origins_than_ages() {
    let rows = ["2020,100,150", "2021,100,170", "2022,100,160", "2023,100,", "2024,100,"];
    let values = run("12,24", &rows, "exhibit m = mack(t)\nexhibit y = one_year(t)").values();
    let errors = "2020=0 2021=0 2022=0 2023=11.5470054 2024=11.5470054 Total=18.2574186";
    values.has("m.std_error", errors).has("y.std_error", errors);
}

#[test]
fn a_sigma_of_zero_is_a_number() {
    let rows = ["2020,100,110,121,121", "2021,30,33,36.3,", "2022,70,77,,", "2023,90,,,"];
    let outcome = run(FOUR, &rows, "exhibit m = mack(t)").exits(0);
    outcome.values().has("m.std_error", "2020=0 2021=0 2022=0 2023=0 Total=0");
    assert_eq!(outcome.err, "");
}

#[test]
fn too_few_sigmas_to_extrapolate_leave_the_total_blank() {
    for method in ["mack", "one_year"] {
        let outcome = run(THREE, &PLAIN, &format!("exhibit m = {method}(t)"));
        outcome.says(&["give `last_sigma`", "age 24"]).values().has("m.std_error", "2021=0");
        let given = run(THREE, &PLAIN, &format!("exhibit m = {method}(t, last_sigma: 1)"));
        assert_eq!(given.values().number("m.std_error", "2022").powi(2).round(), 331.0);
    }
}

#[test]
fn a_tail_that_cannot_be_extrapolated_blanks_every_error() {
    let outcome = run(THREE, &PLAIN, "exhibit m = mack(t, last_sigma: 1, tail: 0.98)");
    outcome.says(&["tail_sigma"]).values().has("m.std_error", "");
    let one = "exhibit m = mack(t, last_sigma: 1, tail: 1)\nexhibit n = mack(t, last_sigma: 1)";
    let values = run(THREE, &PLAIN, one).values();
    values.has("m.std_error", &values.cells("n.std_error"));
}

#[test]
fn factors_that_do_not_fall_give_no_tail() {
    let rows = ["2020,100,110,132,171.6", "2021,100,110,132,", "2022,100,110,,", "2023,100,,,"];
    let definition = "exhibit ladder = chain_ladder(t, tail: fitted_tail(volume_weighted(t)))";
    run(FOUR, &rows, definition).says(&["No curve"]).values().has("ladder.ultimate", "");
}

#[test]
fn a_geometric_mean_is_blank_where_a_ratio_is_negative() {
    let rows = ["2021,-100,150,180", "2022,100,150,", "2023,80,,"];
    let outcome = run(THREE, &rows, "let f = geometric_average(t)").says(&["year 2021, age 12"]);
    outcome.values().has("f", "24=1.2");
}

#[test]
fn ties_lose_one_high_and_one_low() {
    let rows = ["2019,10,15", "2020,100,150", "2021,20,40", "2022,200,400", "2023,1,"];
    run("12,24", &rows, "let kept = without_high_low(t)")
        .values()
        .has("kept", "2019|12=false 2020|12=true 2021|12=true 2022|12=false");
}

#[test]
fn a_missing_premium_blanks_the_total() {
    for call in ["bornhuetter_ferguson(t, p)", "benktander(t, p)", "expected_loss(t, p, 1)"] {
        let definition = format!("let p = only(200, year != 2022)\nexhibit e = {call}");
        let values = run(THREE, &PLAIN, &definition).says(&["warning", "year 2022"]).values();
        assert!(values.get("e.ultimate", "2023").is_some(), "{call}");
        assert_eq!(values.get("e.ultimate", "Total"), None, "{call}");
    }
    let cape_cod = "exhibit e = cape_cod(t, only(200, year != 2022))";
    run(THREE, &PLAIN, cape_cod).says(&["missing premium"]).values().has("e.ultimate", "");
}

#[test]
fn an_origin_with_expected_losses_and_no_data_is_not_dropped_in_silence() {
    let definition = "axis year = 2021..2024\nexhibit e = bornhuetter_ferguson(t, 200)";
    run(THREE, &PLAIN, definition).exits(0).says(&["no cell in the triangle", "year 2024"]);
}

#[test]
fn mistakes_in_a_call_are_refused_with_a_repair() {
    let weights = "axis m = [\"A\", \"B\"]\nlet u by m = latest(t)\n";
    let cases = [
        ("exhibit e = mack(t, rule: \"loglinear\")", "\"log-linear\""),
        ("exhibit e = mack(t, tail_sigma: 5)", "give `tail` too"),
        ("exhibit e = tail_fit(volume_weighted(t), curve: \"power\")", "\"inverse power\""),
        ("exhibit e = benktander(t, 100, iterations: 0)", "at least 1"),
        ("exhibit e = cape_cod(t, 100, decay: 75)", "from 0 to 1"),
        ("exhibit e = calendar_year_test(t, level: 95)", "such as 95%"),
        ("exhibit e = claim_diagnostics(t, t, reported_counts: t)", "give `closed_counts` too"),
        ("exhibit e = munich(t, only(t, year != 2023))", "the same cells"),
        ("exhibit e = case_ratios(only(t, age < 36))", "reach the latest diagonal"),
        (&format!("{weights}exhibit e = weighted_selection(u, 60%, m)"), "must add to 1"),
    ];
    for (definition, words) in cases {
        run(THREE, &PLAIN, definition).exits(2).says(&[words]);
    }
}
