//! The methods on the 779 Schedule P segments, zeros and negative amounts included.

use std::fs;
use std::process::Command;

use indexmap::IndexMap;

use crate::common::{Folder, Outcome, office, repository};

const SOURCES: &str = r#"
    triangle paid by segment: ("line", "grcode"), year, age from "clrd.csv" (value: "paid", as_of: 1997-12-31)
"#;

/// Every method that takes paid and reported losses and premium. Scaled losses stand in for counts.
const ALL_METHODS: &str = r#"
    triangle reported by segment: ("line", "grcode"), year, age from "clrd.csv"
      (value: "incurred", as_of: 1997-12-31)
    table earned by segment: ("line", "grcode"), year from "clrd.csv" (where: age == 1)
    let case = reported - paid
    let opened = round(reported / 10)
    let closed = round(paid / 10)
    let other_averages = regression_average(paid) + geometric_average(paid)
      + volume_weighted(paid, using: without_high_low(paid))
    exhibit a = development(paid)
    exhibit b = completed_square(paid)
    exhibit c = tail_fit(a.weighted)
    exhibit d = tail_fit(a.weighted, curve: "inverse power", periods: 20)
    exhibit e = bornhuetter_ferguson(paid, 70% * earned.premium, tail: c.tail)
    exhibit f = benktander(paid, 70% * earned.premium)
    exhibit g = cape_cod(paid, earned.premium, trend: 3%, decay: 80%)
    exhibit h = case_development(paid, case)
    exhibit i = frequency_severity(paid, closed)
    exhibit j = mack(paid, using: links(paid) and paid > 0, tail: 1.02, rule: "log-linear")
    exhibit k = one_year(paid)
    exhibit l = calendar_year_test(paid)
    exhibit m = correlation_test(paid)
    exhibit n = residuals(paid)
    exhibit o = claim_diagnostics(paid, reported, opened, closed)
    exhibit p = munich(paid, reported)
    exhibit q = berquist_sherman_case(paid, reported, opened - closed, 5%)
    exhibit r = berquist_sherman_paid(paid, closed, latest(opened))
    exhibit s = relative_unpaid(paid, reported_ratios(paid, case).ratio, oldest: 0)
    axis method = ["BF", "Cape Cod"]
    let ultimates by method = ["BF": e.ultimate, "Cape Cod": g.ultimate]
    exhibit u = weighted_selection(ultimates, 50%, over: method, paid: paid)
"#;

fn database() -> String {
    fs::read_to_string(repository("workbooks/horowitz/data/clrd_full.csv")).unwrap()
}

/// Each segment's paid triangle at the end of 1997, a row to a year.
fn triangles() -> IndexMap<String, Vec<Vec<f64>>> {
    let mut triangles: IndexMap<String, Vec<Vec<f64>>> = IndexMap::new();
    for line in database().lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let [year, age] = [2, 3].map(|at| cells[at].parse::<usize>().unwrap());
        let rows = triangles.entry(cells[..2].join("/")).or_insert(vec![vec![]; 10]);
        rows[year - 1988].extend((year + age <= 1998).then(|| cells[4].parse::<f64>().unwrap()));
    }
    triangles
}

/// The reserves and the errors by year and in total, by the recursion of Mack (1999), which the
/// library does not use. NaN stands for a blank.
fn mack(rows: &[Vec<f64>]) -> [Vec<f64>; 2] {
    let positive = |x: f64| if x > 0.0 { x } else { f64::NAN };
    let (mut factors, mut sigmas, mut volumes): (Vec<f64>, Vec<f64>, Vec<f64>) = Default::default();
    for age in 0..9 {
        let links = || rows[..9 - age].iter().map(|row| (row[age], row[age + 1]));
        let volume: f64 = links().map(|link| link.0).sum();
        let factor = if volume == 0.0 { 1.0 } else { links().map(|l| l.1).sum::<f64>() / volume };
        let spread: f64 = links().map(|(a, b)| a * (b / positive(a) - factor).powi(2)).sum();
        sigmas.push(match sigmas[..] {
            _ if age < 8 => spread / (8 - age) as f64,
            _ if spread.is_nan() => f64::NAN,
            [.., 0.0, _] => 0.0,
            [.., a, b] if !(a + b).is_nan() => (b * b / a).min(a).min(b),
            _ => f64::NAN,
        });
        factors.push(factor);
        volumes.push(volume);
    }
    let latest: Vec<f64> = rows.iter().map(|row| row[row.len() - 1]).collect();
    let (mut amounts, mut process, mut parameter) = (latest.clone(), [0.0; 10], [0.0; 10]);
    let mut shared = 0.0;
    for age in 0..9 {
        let (growth, error) =
            (positive(factors[age]).powi(2), sigmas[age] / positive(volumes[age]));
        shared = shared * growth + amounts[9 - age..].iter().sum::<f64>().powi(2) * error;
        for year in 9 - age..10 {
            let amount = if latest[year] < 0.0 { f64::NAN } else { amounts[year] };
            process[year] = process[year] * growth + amount * sigmas[age];
            parameter[year] = parameter[year] * growth + amount * amount * error;
            amounts[year] *= factors[age];
        }
    }
    let mut reserves: Vec<f64> = amounts.iter().zip(&latest).map(|(a, b)| a - b).collect();
    let mut errors: Vec<f64> = process.iter().zip(parameter).map(|(a, b)| (a + b).sqrt()).collect();
    reserves.push(reserves.iter().sum());
    errors.push((process.iter().sum::<f64>() + shared).sqrt());
    [reserves, errors]
}

fn warnings(outcome: &Outcome) -> Vec<&str> {
    outcome.err.lines().filter(|line| line.starts_with("warning")).collect()
}

#[test]
fn mack_runs_on_every_segment_and_is_blank_only_where_it_must_be() {
    let folder =
        Folder::with(&format!("{SOURCES} exhibit m = mack(paid)")).file("clrd.csv", database());
    let outcome = folder.run(&["eval", "main.exh", "m.reserve", "m.std_error", "--format", "csv"]);
    let outcome = outcome.exits(0).says(&[
        "positive amount at the start of each link ratio",
        "negative latest amount",
        "segment \"comauto/266\", year 1988, age 1",
    ]);
    assert!(warnings(&outcome).len() <= 6, "{:#?}", warnings(&outcome));
    let (values, triangles, mut totals) = (outcome.values(), triangles(), 0);
    let years: Vec<String> = (1988..=1997).map(|y| y.to_string()).chain(["Total".into()]).collect();
    for (segment, rows) in &triangles {
        for (name, expected) in ["m.reserve", "m.std_error"].into_iter().zip(mack(rows)) {
            for (year, expected) in years.iter().zip(expected) {
                let found = values.get(name, &format!("{segment}|{year}"));
                let agrees = match found.map(|found| found.parse::<f64>().unwrap()) {
                    Some(found) => (found - expected).abs() <= 1e-9 * expected.abs().max(1.0),
                    None => expected.is_nan(),
                };
                assert!(agrees, "{name}[{segment}|{year}] is {found:?}, not {expected}");
            }
        }
        totals += usize::from(values.get("m.std_error", &format!("{segment}|Total")).is_some());
    }
    assert_eq!((triangles.len(), totals), (779, 361));
}

/// The definition with every method, on the segments that are kept by their number and first row.
fn sample(keep: impl Fn(usize, &str) -> bool) -> Folder {
    let database = database();
    let lines: Vec<&str> = database.lines().collect();
    let kept = lines[1..].chunks(100).enumerate().filter(|(number, rows)| keep(*number, rows[0]));
    let rows = [&lines[0]].into_iter().chain(kept.flat_map(|(_, rows)| rows));
    let text = rows.copied().collect::<Vec<_>>().join("\n");
    Folder::with(&format!("{SOURCES}{ALL_METHODS}")).file("clrd.csv", text)
}

#[test]
fn no_segment_stops_any_method() {
    let values = sample(|number, _| number % 13 == 0).eval();
    for total in ["e.ultimate", "j.std_error", "k.std_error", "p.ultimate_paid", "u.unpaid"] {
        let given = values.0.keys().filter(|(name, key)| name == total && key.ends_with("Total"));
        assert!((1..60).contains(&given.count()), "`{total}` is given for some segments, not all");
    }
}

#[test]
fn awkward_segments_recalculate_in_a_spreadsheet() {
    let zeros_and_negatives = ["comauto,266,", "othliab,17043,"];
    let folder = sample(|_, row| zeros_and_negatives.iter().any(|own| row.starts_with(own)));
    office::assert_recalculate(&[folder.build("main.exh")]);
}

#[test]
fn threads_change_no_value_and_no_message() {
    let failing = "let bad = sum(ln(paid + 5) * m.factor, over: year)";
    let folder = Folder::with(&format!("{SOURCES} exhibit m = mack(paid) {failing}"))
        .file("clrd.csv", database());
    for (name, status, words) in
        [("m", 0, "m.std_error"), ("bad", 2, "ln(-203) needs a number above 0")]
    {
        let [one, five] = ["1", "5"].map(|threads| {
            let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
            command.arg("eval").arg(folder.path("main.exh")).args([name, "--format", "csv"]);
            command.env("RUNOFF_THREADS", threads).output().unwrap()
        });
        assert_eq!(one.status.code(), Some(status));
        assert!(String::from_utf8_lossy(&[&one.stdout[..], &one.stderr].concat()).contains(words));
        assert!(one == five, "`{name}` depends on the threads");
    }
}
