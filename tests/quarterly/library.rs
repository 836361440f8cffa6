//! The quarterly library, against examples that are worked in the comments or by other means.

use crate::common::{Folder, Values, eval, office, refused};

/// Only the last diagonal is partial: 30 June 2023, after year ends.
const PARTIAL: &str =
    "year,2021-12-31,2022-12-31,2023-06-30\n2021,100,150,160\n2022,,110,140\n2023,,,45\n";

const SHARE: &str = "axis life = 12..36 step 12
    input share by life = [12: 40%, 24: 80%, 36: 100%] because \"Given\"";

#[track_caller]
fn near(values: &Values, name: &str, key: &str, expected: f64) {
    let found = values.number(name, key);
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs(),
        "{name}[{key}]: {found}, not {expected}"
    );
}

/// Valued at 30 September 2023, with a pattern that is linear between 40%, 80% and 100%.
fn september(definition: &str) -> Folder {
    let triangle = "year,3,6,9,12,15,18,21\n2022,10,20,30,40,50,60,75\n2023,12,24,33,,,,\n";
    let head = format!("triangle t by year, month from \"t.csv\" {SHARE}");
    Folder::with(&format!("{head}\n{definition}")).file("t.csv", triangle)
}

#[test]
fn a_pattern_is_read_between_its_ages() {
    eval(&format!(
        "{SHARE} axis at = [-3, 0, 3, 12, 15, 30, 36, 100]
         let line = developed(share, at: at)
         let own = developed(share, at: life - 6)
         let cohort = developed(share, at: at, earned: 3)"
    ))
    .has("line", "-3=0 0=0 3=0.1 12=0.4 15=0.5 30=0.9 36=1 100=1")
    .has("own", "12=0.2 24=0.6 36=0.9")
    // 4 × (10%), 4 × (10% + 10%), 4 × (10% + 10% + 5%)
    .has("cohort", "-3=0 0=0 3=0.4 12=0.4 15=0.8 30=1 36=1 100=1");
    refused(&format!("{SHARE} let x = developed(share / 2, at: 39)"), &["has not reached 1"]);
    refused(&format!("{SHARE} let x = developed(share, 3, between: \"cubic\")"), &["\"weibull\""]);
    refused(&format!("{SHARE} let x = developed(share, 3, earned: 15)"), &["up to 12"]);
}

#[test]
fn a_curve_recovers_a_pattern_that_lies_on_it() {
    let weibull: fn(f64) -> f64 = |x| 1.0 - (-(x / 20.0).powf(1.3)).exp();
    let inverse_power: fn(f64) -> f64 = |x| x.powf(1.4) / (x.powf(1.4) + 30.0);
    for (name, curve) in [("weibull", weibull), ("inverse power", inverse_power)] {
        let [a, b, c] = [6.0, 18.0, 30.0].map(curve);
        let values = eval(&format!(
            "axis life = 12..36 step 12 axis at = [3, 15, 33]
             let share by life = [12: {a}, 24: {b}, 36: {c}]
             let x = developed(share, at, between: \"{name}\")
             let quarter = developed(share, 3, earned: 3, between: \"{name}\")"
        ));
        near(&values, "x", "3", curve(1.5) / 4.0);
        near(&values, "x", "15", curve(9.0));
        near(&values, "x", "33", curve(27.0));
        near(&values, "quarter", "", curve(1.5));
    }
    // Shares that fall, or pass 1, lie on no such curve.
    let falling = "axis life = [12, 24] let share by life = [12: 1.2, 24: 1]";
    eval(&format!("{falling} let x = developed(share, 18, between: \"weibull\")")).has("x", "1.1");
}

#[test]
fn a_partial_last_diagonal_needs_a_stated_interpolation() {
    let model = |rest: &str| {
        let head = "triangle t by year, month from \"t.csv\" (grain: (\"year\", \"quarter\"))
            axis age = 12..24 step 12
            triangle annual by year, age = t[month: age]
            let f = volume_weighted(annual)
            axis life = [12, 24, 30]
            let share by life = [12: 150 / 160 / f[12], 24: 150 / 160, 30: 1]";
        Folder::with(&format!("{head}\n{rest}")).file("t.csv", PARTIAL)
    };
    model(
        "let u = latest(t) / developed(share, at: latest_age(t))
         exhibit e = interim_ladder(t, share, between: \"linear\")",
    )
    .eval()
    .has("f", "12=1.5")
    .has("u", "2021=160 2022=179.2 2023=144")
    .has("e.ultimate", "2021=160 2022=179.2 2023=72 Total=411.2");
    model("exhibit e = interim_ladder(t, share)").refusal().says(&["no interpolation is stated"]);
}

#[test]
fn a_part_year_covers_the_accidents_so_far() {
    let triangle = "year,3,6,9,12,15\n2022,100,300,600,900,1000\n2023,100,,,,\n";
    let folder = Folder::with(
        "triangle t by year, age from \"t.csv\"
         let share = 1 / to_ultimate(volume_weighted(t))
         let expected = 1000 * share_elapsed(t)
         let so_far = latest(t) / developed(share, latest_age(t), earned: min(latest_age(t), 12))
         exhibit bf = interim_bf(t, share, expected)
         exhibit cod = interim_cape_cod(t, share, 2 * expected)
         exhibit whole = bornhuetter_ferguson(t, expected)",
    );
    let outcome = folder.file("t.csv", triangle).run(&["eval", "main.exh", "--format", "csv"]);
    let values = outcome.exits(0).says(&["still running", "year 2023", "`interim_bf`"]).values();
    for name in ["so_far", "bf.ultimate", "cod.ultimate"] {
        near(&values, name, "2023", 250.0);
    }
    values.has("cod.ratio", "0.5");
    near(&values, "whole.ultimate", "2023", 325.0);
}

#[test]
fn emergence_and_the_changes_add_up() {
    let folder = september(
        "input before by year = [2022: 60, 2023: 24] because \"June\"
         input was by year = [2022: 100, 2023: 60] because \"June\"
         input now by year = [2022: 110, 2023: 85] because \"September\"
         input reported by year = [2022: 8, 2023: -1] because \"Reported excess\"
         exhibit a = actual_vs_expected(t, before, was, share, 3, between: \"linear\")
         exhibit u = ultimate_change(t, now, was, reported, 3)
         exhibit r = reserve_change(t, now, was, reported, 3, before, a.expected)
         let stands = history_stands(t, before + (year - 2022), months: 3)",
    );
    // 2022 goes from 60% to 70%: 40 × 10 ÷ 40. Half of 2023 was 60, so the year is 120: 96 × 10 ÷ 80.
    folder
        .eval()
        .has("a.expected", "2022=10 2023=12 Total=22")
        .has("a.excess", "2022=5 2023=-3 Total=2")
        .has("u.exposure", "2022=0 2023=30 Total=30")
        .has("u.selections", "2022=2 2023=-4 Total=-2")
        .has("r.opening", "2022=40 2023=36 Total=76")
        .has("r.run_off", "2022=-10 2023=-12 Total=-22")
        .has("r.emerged", "2022=3 2023=2 Total=5")
        .has("r.selections", "2022=2 2023=-4 Total=-2")
        .has("r.closing", "2022=35 2023=52 Total=87")
        .has("stands", "2022=true 2023=false");
    let curved = september(
        "input before by year = [2022: 60, 2023: 24] because \"June\"
         exhibit a = actual_vs_expected(t, before, 100, share, 3, between: \"inverse power\")
         exhibit c = cash_flows(t, 50, share, curve: share / 10, between: \"weibull\")",
    );
    office::assert_recalculate(&[folder.build("main.exh"), curved.build("main.exh")]);
}

#[test]
fn payments_add_to_the_unpaid_and_are_discounted() {
    let values = september(
        "axis term = [0.5, 2.5]
         input spot by term = [0.5: 2%, 2.5: 6%] because \"Given\"
         exhibit flat = cash_flows(t, 60, share, rate: 10%, between: \"linear\")
         exhibit curved = cash_flows(t, 60, share, curve: spot, between: \"linear\")",
    )
    .eval();
    // 2022 is 70% paid, then 80% and 100%. The accidents of 2023 are a month and a half older than
    // a whole year's, so they stand at 40%, then 45%, 82.5% and 100%.
    values.has("flat.term", "2023=0.125 2024=0.75 2025=1.75");
    for (key, amount) in
        [("2022|2023", 20.0), ("2022|2024", 40.0), ("2023|2023", 5.0), ("2023|2025", 17.5)]
    {
        near(&values, "flat.payment", key, amount);
    }
    near(&values, "flat.present", "2022", 20.0 / 1.1_f64.powf(0.125) + 40.0 / 1.1_f64.powf(0.75));
    let curved =
        5.0 / 1.02_f64.powf(0.125) + 37.5 / 1.025_f64.powf(0.75) + 17.5 / 1.045_f64.powf(1.75);
    near(&values, "curved.present", "2023", curved);
    september("exhibit c = cash_flows(t, 60, share / 2, between: \"linear\")")
        .refusal()
        .says(&["1"]);
}

#[test]
fn at_a_year_end_nothing_is_interpolated_and_lags_will_do() {
    let folder = Folder::with(
        "triangle t by year, lag from \"t.csv\"
         axis life = 1..4
         exhibit p = development_pattern(volume_weighted(t), over: life, tail: 1.25)
         exhibit c = cash_flows(t, chain_ladder(t, tail: 1.25).reserve, p.share)",
    );
    // The square is 180 and 225; 120, 144 and 180.
    let values =
        folder.file("t.csv", "year,1,2,3\n2021,100,150,180\n2022,100,150,\n2023,80,,\n").eval();
    values.has("p.share", "1=0.444444444 2=0.666666667 3=0.8 4=1");
    for (key, amount) in [("Total|2024", 115.0), ("Total|2025", 69.0), ("Total|2026", 36.0)] {
        near(&values, "c.payment", key, amount);
    }
}

#[test]
fn the_parallelogram_agrees_with_policies_written_one_by_one() {
    // Months from the start of 2022. The last change comes after the valuation, at month 27.
    let changes = [(15.0, -0.04), (6.0, 0.1), (25.0, 0.07)];
    let level = |at: f64| changes.iter().filter(|c| c.0 <= at).map(|c| 1.0 + c.1).product::<f64>();
    for term in [6.0, 12.0, 24.0] {
        let folder = Folder::with(&format!(
            "axis year = 2022..2024 table rates by effective from \"rates.csv\"
             let factor = on_level(rates.change, year, term: {term}, through: 2024-03-31)"
        ));
        let rates =
            "effective,change\n2023-04-01,-4%\n2022-07-01,10%\n2024-02-01,7%\n2024-07-01,50%\n";
        let values = folder.file("rates.csv", rates).eval();
        for (year, from, to) in [("2022", 0.0, 12.0), ("2023", 12.0, 24.0), ("2024", 24.0, 27.0)] {
            let written = (-240..270).map(|tenth| (f64::from(tenth) + 0.5) / 10.0);
            let earned = |at: f64| ((at + term).min(to) - at.max(from)).max(0.0);
            let (premium, exposure) = written.fold((0.0, 0.0), |sums, at| {
                (sums.0 + earned(at) * level(at), sums.1 + earned(at))
            });
            near(&values, "factor", year, level(27.0) * exposure / premium);
        }
    }
}

#[test]
fn trend_runs_between_the_middles_of_the_periods() {
    let values = eval(
        "axis year = 2024..2026 axis quarter = [\"2025Q3\", \"2025Q4\"]
         let part = trend_factor(10%, year, through: 2026-03-31)
         let dated = trend_factor(10%, quarter, to: 2026-01-01)",
    );
    near(&values, "part", "2024", 1.1_f64.powf(19.5 / 12.0));
    near(&values, "part", "2026", 1.0);
    near(&values, "dated", "2025Q3", 1.1_f64.powf(4.5 / 12.0));
    eval("triangle t by year, age from \"paid.csv\" (year_end: \"June\") let start = period_start(year)")
        .has("start", "2021=2020-07-01 2022=2021-07-01 2023=2022-07-01");
    refused(
        "axis k = [\"a\"] let x = trend_factor(1%, k)",
        &["do not tell when each period starts"],
    );
}

#[test]
fn lines_are_summed_up_and_tied_to_the_ledger() {
    let folder = Folder::with(
        "triangle t by year, age from \"paid.csv\" axis line = [\"A\", \"B\"]
         let paid = t * position(line)
         input ledger by line = [\"A\": 410, \"B\": 822] because \"Given\"
         exhibit s = line_summary(latest(paid) * 2, paid, paid * 1.5, over: line, premium: repeat(500, year))
         exhibit r = reserve_results(latest(paid) * 2, paid, paid * 1.5)
         exhibit all = total(r, over: line)
         exhibit tie = ledger_tie(paid, ledger, over: line)",
    );
    let outcome = folder.run(&["eval", "main.exh", "--format", "csv"]).exits(1);
    let values = outcome.says(&["ties to the ledger", "line \"B\""]).values();
    values.has("s.ibnr", "A=205 B=410 Total=615").has("tie.difference", "A=0 B=-2 Total=-2");
    values.has("s.loss_ratio", "A=0.546666667 B=1.09333333 Total=0.82");
    values.has("all.case", "2021=270 2022=225 2023=120 Total=615");
}
