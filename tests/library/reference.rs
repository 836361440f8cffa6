//! The methods give the results in `methods.csv`.
//!
//! Those were computed from the published formulas, apart from this program. The column `source` says
//! whether chainladder-python 0.10.1 (`py`) and R's ChainLadder 0.2.21 (`R`) reproduce each to 1e-10.

use indexmap::IndexMap;

use crate::common::{Folder, Values, repository};

/// The lines that give a dataset's triangle the name `t`.
fn opening(dataset: &str) -> String {
    let (file, triangle) = match dataset {
        "mcl_incurred" => ("mcl", "reported"),
        "mcl_paid" => ("mcl", "paid"),
        "us_industry_reported" => ("us_industry", "reported"),
        "us_industry_paid" => ("us_industry", "paid"),
        "raa" => ("raa", "reported"),
        other => (other, "paid"),
    };
    format!("import \"data/{file}.exh\"\nlet t = {triangle}\n")
}

/// A method's definition, in which `@` stands for its name.
fn definition(method: &str) -> String {
    let has = |word: &str| method.contains(word);
    let rule = if has("loglinear") { ", rule: \"log-linear\"" } else { "" };
    if let Some(average) = method.strip_prefix("average_") {
        let function = match average.split('_').next().unwrap() {
            "volume" => "volume_weighted".to_owned(),
            other => format!("{other}_average"),
        };
        let last = ["3", "5"].iter().find(|n| has(n)).map(|n| format!(", last: {n}"));
        let mut links = last.unwrap_or_default();
        if has("exhilo") {
            links = format!(", using: without_high_low(t{links})");
        }
        return format!("let @_ldf = {function}(t{links})\nexhibit @ = chain_ladder(t, @_ldf)");
    }
    let call = match method {
        "chain_ladder" => "chain_ladder(t)\nlet @_cdf = to_ultimate(volume_weighted(t))".into(),
        "mack_rule" | "mack_loglinear" => format!("mack(t{rule})"),
        "mack_tail_extrapolated" => "mack(t, tail: 1.05)".into(),
        "mack_tail_given" => "mack(t, tail: 1.05, tail_sigma: 5, tail_std_error: 0.02)".into(),
        "merz_wuthrich" => "one_year(t)".into(),
        "calendar_year_test" | "correlation_test" => format!("{method}(t)"),
        "expected_loss" => "expected_loss(t, earned.premium, 65%)".into(),
        "bornhuetter_ferguson" => "bornhuetter_ferguson(t, 65% * earned.premium)".into(),
        "benktander_2" => "benktander(t, 65% * earned.premium)".into(),
        "benktander_3" => "benktander(t, 65% * earned.premium, iterations: 3)".into(),
        "munich_fixed" => "munich(paid, reported, last_sigma: 0.1)".into(),
        "munich_rule" | "munich_loglinear" => format!("munich(paid, reported{rule})"),
        "berquist_sherman_case" => {
            "berquist_sherman_case(paid, reported, reported_count - closed_count, 15%)
            exhibit @_ladder = chain_ladder(@.adjusted)"
                .into()
        }
        "berquist_sherman_paid" => "berquist_sherman_paid(paid, closed_count, @_count)
            let @_count = chain_ladder(reported_count).ultimate
            exhibit @_ladder = chain_ladder(@.adjusted)"
            .into(),
        _ if has("cape_cod") => format!(
            "cape_cod(t, earned.premium{}{})",
            if has("trend") { ", trend: 5%" } else { "" },
            if has("decay") { ", decay: 0.75" } else { "" },
        ),
        _ if has("tail_") => format!(
            "tail_fit(volume_weighted(t){}{})\nexhibit @_ladder = chain_ladder(t, tail: @.tail)",
            if has("power") { ", curve: \"inverse power\"" } else { "" },
            if has("from36") { ", from: 36" } else { "" },
        ),
        _ => panic!("no definition for {method}"),
    };
    format!("exhibit @ = {call}")
}

/// The name, after the method's, and the key under which `eval` prints a reference figure.
fn place(method: &str, quantity: &str, key: &str) -> (String, String) {
    let own = key.replace("total", "Total").replace("all", "").replace(':', "|");
    let (name, key) = match (quantity, key) {
        ("lambda", "paid") => (".lambda_paid", ""),
        ("lambda", _) => (".lambda_reported", ""),
        ("position", _) => (".tail_position", ""),
        ("sigma", "tail") => (".sigma_of_tail", ""),
        ("ldf_se", "tail") => (".error_of_tail", ""),
        ("t", _) => (".correlation", "Total"),
        ("z" | "mean" | "variance", _) if method == "calendar_year_test" => {
            return (format!(".{quantity}"), "Total".into());
        }
        ("ultimate", _) if method.starts_with("tail") || method.starts_with("berquist") => {
            ("_ladder.ultimate", &*own)
        }
        ("ldf", _) => ("_ldf", &*own),
        ("cdf", _) => ("_cdf", &*own),
        ("ultimate_count", _) => ("_count", &*own),
        ("ibnr", _) => (".reserve", &*own),
        ("ldf_se", _) => (".factor_error", &*own),
        ("se" | "cdr_se", _) => (".std_error", &*own),
        ("process_se", _) => (".process_error", &*own),
        ("parameter_se", _) => (".parameter_error", &*own),
        ("trended_elr", _) => (".trended_ratio", &*own),
        ("elr", _) => (".loss_ratio", &*own),
        ("disposal_rate", _) => (".newest", &*own),
        ("adjusted_incurred" | "adjusted_paid", _) => (".adjusted", &*own),
        _ => return (format!(".{}", quantity.replace("incurred", "reported")), own),
    };
    (name.into(), key.into())
}

fn fault(values: &Values, row: &csv::StringRecord) -> Option<String> {
    let (name, key) = place(&row[1], &row[2], &row[3]);
    let text = values.get(&format!("{}{name}", &row[1]), &key).unwrap_or("blank");
    let found = text.replace("true", "1").replace("false", "0").parse::<f64>();
    let expected: f64 = row[4].parse().unwrap();
    let tolerance = if expected == 0.0 { 1e-9 } else { 1e-9 * expected.abs() };
    let agrees = found.is_ok_and(|found| (found - expected).abs() <= tolerance);
    (!agrees).then(|| format!("{text} for {}", row.iter().collect::<Vec<_>>().join(",")))
}

#[test]
fn every_reference_figure_is_matched() {
    let mut datasets: IndexMap<String, Vec<csv::StringRecord>> = IndexMap::new();
    let mut reader = csv::Reader::from_path(repository("tests/library/methods.csv")).unwrap();
    for row in reader.records().map(Result::unwrap) {
        datasets.entry(row[0].to_owned()).or_default().push(row);
    }
    let (folder, mut faults) = (Folder::copy_of("workbooks/methods"), vec![]);
    for (dataset, rows) in &datasets {
        let methods: IndexMap<&str, String> =
            rows.iter().map(|row| (&row[1], definition(&row[1]).replace('@', &row[1]))).collect();
        let methods: Vec<String> = methods.into_values().collect();
        folder.write("main.exh", opening(dataset) + &methods.join("\n"));
        let values = folder.eval();
        faults.extend(rows.iter().filter_map(|row| fault(&values, row)));
    }
    assert!(faults.is_empty(), "{} differ:\n{}", faults.len(), faults.join("\n"));
    assert_eq!(datasets.values().map(Vec::len).sum::<usize>(), 2747);
}
