//! The example workbooks, which between them call every template of these subjects: they are live,
//! and run over segments and scenarios unchanged.

use std::fs;
use std::path::Path;

use crate::common::{Folder, Values, office, repository};

const EXAMPLES: &str = "workbooks/methods";

fn files(folder: &Path, extension: &str) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|file| file.unwrap().file_name());
    let mut names: Vec<String> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name.ends_with(extension));
    names.sort();
    assert!(!names.is_empty());
    names
}

fn examples() -> Vec<String> {
    files(&repository(EXAMPLES), ".exh")
}

/// The examples, with each of their data files of one kind rewritten.
fn with_data(folder: Folder, extension: &str, change: impl Fn(&str) -> String) -> Folder {
    for name in files(&folder.path("data"), extension) {
        let name = format!("data/{name}");
        folder.write(&name, change(&fs::read_to_string(folder.path(&name)).unwrap()));
    }
    folder
}

/// The rows of a data file, each amount raised by up to 2%.
fn other_rows(text: &str) -> Vec<String> {
    let row = |(row, line): (usize, &str)| {
        let cell = |(column, cell): (usize, &str)| match cell.parse::<f64>() {
            Ok(amount) if column > 0 => {
                let step = (row * 7 + column * column * 3) % 5 + column;
                (amount * (1.0 + step as f64 / 700.0)).round().to_string()
            }
            _ => cell.to_owned(),
        };
        line.split(',').enumerate().map(cell).collect::<Vec<_>>().join(",")
    };
    text.lines().skip(1).enumerate().map(row).collect()
}

fn with_other_amounts() -> Folder {
    with_data(Folder::copy_of(EXAMPLES), ".csv", |text| {
        format!("{}\n{}", text.lines().next().unwrap(), other_rows(text).join("\n"))
    })
}

fn eval(folder: &Folder, example: &str) -> Values {
    folder.run(&["eval", example, "--format", "csv"]).exits(0).values()
}

/// Asserts that each cell of `part` is in `whole`, under `label` unless it is the same for all.
fn assert_holds(whole: &Values, label: &str, part: &Values) {
    let unlabelled =
        |key: &str| key.split('|').filter(|own| *own != label).collect::<Vec<_>>().join("|");
    let cells = whole.0.iter().map(|((name, key), value)| ((name.clone(), unlabelled(key)), value));
    let cells: std::collections::HashMap<_, _> = cells.collect();
    for (cell, value) in &part.0 {
        assert_eq!(cells.get(cell), Some(&value), "{cell:?} for {label}");
    }
}

#[test]
fn every_example_builds_without_a_warning_and_recalculates() {
    let folder = Folder::copy_of(EXAMPLES);
    let build = |example: &String| {
        assert_eq!(folder.run(&["check", example]).exits(0).err, "", "in {example}");
        folder.build(example)
    };
    office::assert_recalculate(&examples().iter().map(build).collect::<Vec<_>>());
}

#[test]
fn other_amounts_typed_in_give_what_a_new_build_gives() {
    let (folder, other) = (Folder::copy_of(EXAMPLES), with_other_amounts());
    let pairs: Vec<_> =
        examples().iter().map(|name| (folder.build(name), other.build(name))).collect();
    for (followed, example) in office::assert_follow(&pairs).iter().zip(examples()) {
        assert_eq!(followed.errors, 0, "{example} shows errors for ordinary data");
    }
}

#[test]
fn every_method_runs_over_segments() {
    let both = with_data(Folder::copy_of(EXAMPLES), ".csv", |text| {
        let own = text.lines().skip(1).map(|row| format!("Own,{row}"));
        let rows = own.chain(other_rows(text).into_iter().map(|row| format!("Other,{row}")));
        format!("line,{}\n{}", text.lines().next().unwrap(), rows.collect::<Vec<_>>().join("\n"))
    });
    let both = with_data(both, ".exh", |text| text.replace(" by year", " by line, year"));
    let (own, other) = (Folder::copy_of(EXAMPLES), with_other_amounts());
    for example in examples() {
        let whole = eval(&both, &example);
        assert_holds(&whole, "Own", &eval(&own, &example));
        assert_holds(&whole, "Other", &eval(&other, &example));
    }
}

#[test]
fn assumptions_and_options_may_differ_by_scenario() {
    let methods = r#"
        import "data/bs_medmal.exh"
        let premium = 50_000_000 * 1.2 ^ position(year)
        let factors = volume_weighted(paid, last: recent)
        exhibit a = tail_fit(factors, curve: if rule == "mack" then "exponential" else "inverse power")
        exhibit b = benktander(paid, premium, factors, tail: 1 + rate, iterations: recent)
        exhibit c = cape_cod(paid, premium, factors, trend: rate, decay: 1 - rate)
        exhibit d = mack(paid, using: links_taken(paid, last: recent), tail: 1 + rate, rule: rule)
        exhibit e = one_year(paid, rule: rule)
        exhibit f = munich(paid, reported, last_sigma: rate)
        exhibit g = berquist_sherman_case(paid, reported, reported_count - closed_count, rate)
        exhibit h = relative_unpaid(paid, trend_ratios(paid, rate).ratio, oldest: 1e7 * rate)
        exhibit i = case_development(paid, reported - paid, last: recent, tail: 1 + rate)
        exhibit j = calendar_year_test(paid, level: 1 - rate)"#;
    let folder = Folder::copy_of(EXAMPLES);
    let with = |by: &str, [rate, recent, rule]: [&str; 3]| {
        let inputs = format!(
            "axis scenario = [\"Low\", \"High\"]\ninput rate {by} = {rate}\n\
             let recent {by} = {recent}\nlet rule {by} = {rule}"
        );
        folder.write("main.exh", inputs + methods);
        folder.eval()
    };
    let (low, high) = (["5%", "3", "\"mack\""], ["15%", "5", "\"log-linear\""]);
    let lists = [0, 1, 2].map(|at| format!("[\"Low\": {}, \"High\": {}]", low[at], high[at]));
    let whole = with("by scenario", lists.each_ref().map(String::as_str));
    assert_holds(&whole, "Low", &with("", low));
    assert_holds(&whole, "High", &with("", high));
}
