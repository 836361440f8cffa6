//! What the reference results do not cover, against figures worked from the formulas.

use crate::awkward::run;
use crate::common::{Folder, Values};

/// Evaluates a definition that imports one set of the example data.
fn on(data: &str, definition: &str) -> Values {
    let text = format!("import \"data/{data}.exh\"\n{definition}");
    Folder::copy_of("workbooks/methods").file("main.exh", text).eval()
}

/// Evaluates a definition with payments, case reserves and claim counts for three years.
fn small(definition: &str) -> Values {
    let sources = ["paid", "case", "claims"]
        .map(|name| format!("triangle {name} by year, age from \"{name}.csv\"\n"));
    Folder::with(&(sources.concat() + definition))
        .file("case.csv", "year,12,24,36\n2021,100,40,10\n2022,150,60,\n2023,120,,\n")
        .file("claims.csv", "year,12,24,36\n2021,10,12,12\n2022,20,24,\n2023,5,,\n")
        .eval()
}

#[test]
fn the_development_exhibit_leaves_exclusions_out_of_every_average() {
    let rows = ["2018,10,90", "2019,10,11", "2020,10,12", "2021,20,28", "2022,10,20", "2023,10,"];
    let definition = "exhibit d = development(t, using: links(t) and year != 2018, tail: 1.25)";
    let values = run("12,24", &rows, definition).exits(0).values();
    values.has("d.weighted", "12=1.42").has("d.weighted_3", "12=1.5").has("d.simple", "12=1.425");
    values.has("d.medial_5", "12=1.3").has("d.cdf", "12=1.775 24=1.25");
}

#[test]
fn the_completed_square_adds_up_to_the_reserve() {
    small("exhibit s = completed_square(paid)")
        .has("s.future", "2022|36=30 2023|24=40 2023|36=24 Total|24=40 Total|36=54")
        .has("s.reserve", "2021=0 2022=30 2023=64 Total=94");
}

#[test]
fn mack_measures_sigma_about_the_selected_factor_over_the_links_in_use() {
    let rows = ["2019,100,900", "2020,100,150", "2021,100,170", "2022,100,160", "2023,100,"];
    let definition = "let used = links(t) and year != 2019
        exhibit a = mack(t, used)
        exhibit b = mack(t, used, factors: only(1.5, age == 12))
        exhibit c = mack(t, used, tail: 1.1, tail_sigma: 2, tail_std_error: 0.1)
        exhibit d = mack(t, used, factors: if age == 12 then 1.6 else 1.1, tail: 1,
          tail_sigma: 2, tail_std_error: 0.1)
        let variances by year = b.std_error ^ 2
        let with_tail by year = c.std_error ^ 2";
    let values = run("12,24", &rows, definition).exits(0).values();
    values.has("a.sigma", "12=1").has("a.volume", "12=300");
    // Sigma² is 100 × (0.2² + 0.1²) ÷ 2 = 2.5, and the variance 2.5 × (100 + 100² ÷ 300).
    assert!(values.cells("variances").ends_with("2023=333.333333"));
    // 133.33 × 1.1² + 160 × 2² + 160² × 0.1²
    assert!(values.cells("with_tail").ends_with("2023=1057.33333"));
    values.has("d.std_error", &values.cells("c.std_error"));
}

#[test]
fn sigma_is_extrapolated_over_every_age_that_exclusions_leave_thin() {
    let values =
        on("genins", "exhibit m = mack(paid, links(paid) and (year != 2002 or age != 96))");
    let [a, b, c, d] = ["72", "84", "96", "108"].map(|age| values.number("m.sigma", age));
    assert!((c - b * b / a).abs() < 1e-9 && (d - c * c / b).abs() < 1e-9 && d > 0.0);
}

#[test]
fn the_one_year_view_shows_macks_error_beside_its_own() {
    let values = on("mw2008", "exhibit y = one_year(paid)\nexhibit m = mack(paid)");
    values.has("y.runoff_error", &values.cells("m.std_error"));
}

#[test]
fn a_year_of_half_year_ages_covers_two_steps() {
    let rows = [
        "2020,50,100,130,140,146,148",
        "2021,60,110,150,165,170,174",
        "2022,40,90,110,125,,",
        "2023,55,105,,,,",
    ];
    let values = run("6,12,18,24,30,36", &rows, "exhibit y = one_year(t)").exits(0).values();
    let pair = |year| ["y.std_error", "y.runoff_error"].map(|name| values.number(name, year));
    let ([closing, whole], [young, longer]) = (pair("2022"), pair("2023"));
    assert!((closing - whole).abs() < 1e-9, "2022 runs off within the year");
    assert!(young < longer && young > 0.95 * longer, "2023 has most of its risk in the year");
}

#[test]
fn case_reserves_run_off_through_their_ratios() {
    // Paid ratios are 100 ÷ 250 and 30 ÷ 40, and case ratios 100 ÷ 250 and 10 ÷ 40.
    small("exhibit c = case_development(paid, case, tail: 1.2)")
        .has("c.unpaid_ratio", "12=0.82 24=1.05 36=1.2")
        .has("c.reserve", "2021=12 2022=63 2023=98.4 Total=173.4");
}

#[test]
fn frequency_times_severity() {
    // Counts grow by 1.2 and 1; the average claim by 1.25 in both years, and then by 1.2.
    small("exhibit f = frequency_severity(paid, claims, severity_tail: 1.1, exposure: 100)")
        .has("f.frequency", "2021=0.12 2022=0.24 2023=0.06")
        .has("f.ultimate_severity", "2021=16.5 2022=8.25 2023=26.4 Total=13.2")
        .has("f.ultimate", "2021=198 2022=198 2023=158.4 Total=554.4");
}

#[test]
fn a_selection_is_weighted_and_may_be_overridden() {
    let methods = r#"axis m = ["A", "B"]
        let u by m = ["A": 200, "B": only(300, year != 2021)]
        let w by m = ["A": 75%, "B": 25%] except [year: 2021] = ["A": 1, "B": 0] because "Mature"
        let booked = s.weighted except [year: 2023] = 260 because "A large loss"
        exhibit s = weighted_selection(u, w, m, booked, paid, paid + case, premium: 400)
        exhibit lost = weighted_selection(u, 50%, m)"#;
    small(methods)
        .has("s.weighted", "2021=200 2022=225 2023=225 Total=650")
        .has("s.unpaid", "2021=20 2022=75 2023=180 Total=275")
        .has("s.ibnr", "2021=10 2022=15 2023=60 Total=85")
        .has("s.loss_ratio", "2021=0.5 2022=0.5625 2023=0.65 Total=0.570833333")
        .has("lost.ultimate", "2022=250 2023=250");
}

#[test]
fn the_expected_loss_methods_meet_at_their_limits() {
    let values = on(
        "us_industry",
        "exhibit ladder = chain_ladder(paid)
        exhibit cod = cape_cod(paid, earned.premium, trend: 5%, decay: 0)
        exhibit often = benktander(paid, 1, iterations: 200)
        exhibit once = benktander(paid, earned.premium, iterations: 1)
        exhibit bf = bornhuetter_ferguson(paid, earned.premium)",
    );
    let ladder = values.cells("ladder.ultimate");
    values.has("cod.ultimate", &ladder).has("often.ultimate", &ladder);
    values.has("once.ultimate", &values.cells("bf.ultimate"));
}

#[test]
fn trends_are_annual_when_origins_are_quarters() {
    let rows = ["2023Q1,100,150,180", "2023Q2,100,150,", "2023Q3,80,,"];
    let definition =
        "exhibit c = cape_cod(t, 200, trend: 46.41%)\nexhibit r = trend_ratios(t, 46.41%)";
    let values = run("3,6,9", &rows, definition).exits(0).values();
    values.has("c.to_newest", "2023Q1=1.21 2023Q2=1.1 2023Q3=1");
    values.has("r.ratio", "2023Q2=1.1 2023Q3=1.1");
}

#[test]
fn a_fitted_curve_carries_on_an_exact_decay() {
    let definition = r#"axis age = 12..48 step 12
        axis life = 12..72 step 12
        let halving = only(1 + 0.5 ^ (age / 12), age < 48)
        let beyond = fit_curve(halving[age: 24..], at: life)
        let power = fit_curve(1 + (age / 12) ^ -2, at: 120, curve: "inverse power")
        let short = fitted_tail(halving, periods: 2)
        let spread = spread_tail(halving, tail: 1.21, over: life)"#;
    Folder::with(definition)
        .eval()
        .has("beyond", "12=1.5 24=1.25 36=1.125 48=1.0625 60=1.03125 72=1.015625")
        .has("power", "1.01")
        .has("short", "1.09570312")
        .has("spread", "12=1.5 24=1.25 36=1.125 48=1.1 60=1.1");
}

#[test]
fn residuals_are_standardised_and_averaged_by_calendar_period() {
    let rows = ["2020,100,150", "2021,100,170", "2022,100,160", "2023,100,"];
    run("12,24", &rows, "exhibit r = residuals(t)\nlet shown = round(r.by_calendar, 9)")
        .values()
        .has("shown", "2021=-1 2022=1 2023=0");
}

#[test]
fn settlement_can_be_interpolated_in_a_straight_line() {
    // At the newest years' speed, 2021 would have closed 11 claims at 12 months, and 2022 would 22.
    let definition = r#"let all_claims by year = [2021: 22, 2022: 44, 2023: 10]
        exhibit b = berquist_sherman_paid(paid, claims, all_claims, "linear")"#;
    small(definition).has(
        "b.adjusted",
        "2021|12=125 2021|24=150 2021|36=180 2022|12=125 2022|24=150 2023|12=80",
    );
}

#[test]
fn ratios_in_hindsight_give_back_what_emerged() {
    let definition = "let emerged by year = [2021: 12, 2022: 70, 2023: 190]
        exhibit r = relative_unpaid(paid, hindsight_ratios(paid, emerged).ratio, oldest: 12)";
    small(definition).has("r.unpaid", "2021=12 2022=70 2023=190 Total=272");
}

#[test]
fn the_estimators_of_the_unpaid_ratio_and_their_blend() {
    let definition = r#"
        exhibit by_index = count_ratios(claims, severity: 1.1 ^ position(year))
        exhibit by_size = count_ratios(claims, severity: case / claims)
        exhibit by_case = case_ratios(case)
        axis basis = ["Case", "Trend"]
        let ratios by basis = ["Case": by_case.ratio, "Trend": trend_ratios(paid, 10%, 20%).ratio]
        exhibit mix = blended_ratios(ratios, 50%, basis)"#;
    small(definition)
        .has("by_index.ratio", "2022=2.2 2023=0.275")
        .has("by_size.ratio", "2022=1.5 2023=0.8")
        .has("mix.ratio", "2022=1.41 2023=1.06");
}
