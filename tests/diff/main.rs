//! `runoff diff`.

mod bridge;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod foreign;
mod outputs;
mod own;
mod random;

use common::Folder;
use rust_xlsxwriter::{Formula, Workbook};
use serde_json::Value;

/// The JSON report. The exit status must agree with it.
#[track_caller]
fn report(folder: &Folder, arguments: &[&str]) -> Value {
    let outcome = folder.run(&[&["diff", "--format", "json"], arguments].concat());
    let report: Value =
        serde_json::from_str(&outcome.out).unwrap_or_else(|_| panic!("{}", outcome.err));
    outcome.exits(i32::from(!report["changes"].as_array().unwrap().is_empty()));
    report
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        Value::Number(number) => {
            format!("{:.9e}", number.as_f64().unwrap()).parse::<f64>().unwrap().to_string()
        }
        other => other.to_string(),
    }
}

/// These fields of each entry of a list, on a line.
fn lines<'a>(entries: impl IntoIterator<Item = &'a Value>, fields: &str) -> Vec<String> {
    let line = |entry: &Value| {
        fields.split(' ').map(|field| plain(&entry[field])).collect::<Vec<_>>().join(" ; ")
    };
    entries.into_iter().map(line).collect()
}

fn causes(report: &Value, fields: &str) -> Vec<String> {
    lines(
        report["changes"].as_array().unwrap().iter().filter(|change| change["kind"] != "result"),
        fields,
    )
}

fn results(report: &Value, fields: &str) -> Vec<String> {
    lines(
        report["changes"].as_array().unwrap().iter().filter(|change| change["kind"] == "result"),
        fields,
    )
}

/// A workbook from sheets written as text: a row to a line, and `|` between cells. A formula's
/// cached value follows ` -> `.
fn workbook(sheets: &[(&str, &str)]) -> Workbook {
    let mut book = Workbook::new();
    for (name, text) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap().set_formula_result_default("");
        for (row, line) in (0..).zip(text.lines()) {
            for (column, cell) in (0..).zip(line.split('|').map(str::trim)) {
                match (cell.parse::<f64>(), cell.split_once(" -> ")) {
                    (Ok(number), _) => sheet.write(row, column, number),
                    (_, Some((formula, result))) => {
                        sheet.write(row, column, Formula::new(formula).set_result(result))
                    }
                    _ if cell.starts_with('=') => sheet.write(row, column, Formula::new(cell)),
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    book
}

fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    workbook(sheets).save_to_buffer().unwrap()
}

#[track_caller]
fn between(old: &[u8], new: &[u8], options: &[&str]) -> Value {
    let folder = Folder::new().file("old.xlsx", old).file("new.xlsx", new);
    report(&folder, &[&["old.xlsx", "new.xlsx"], options].concat())
}

/// On the common triangle, its reserves are 0, 30 and 64.
const REVIEW: &str = r#"
triangle paid by year, age from "paid.csv"
input tail = 1 because "Closed by 36 months"
let selected = volume_weighted(paid)
exhibit results "Results" by year {
  column latest "Latest" = latest(paid) total sum
  column cdf "Factor" = to_ultimate(selected, tail)[age: latest_age(paid)]
  column ultimate "Ultimate" = latest * cdf total sum
  column reserve "Reserve" = ultimate - latest total sum
}
"#;

/// A year on. The factors are 1.5, 1.2 and 1.1, and the reserves 0, 18, 38.4 and 98.
const ROLLED: &str =
    "year,12,24,36,48\n2021,100,150,180,198\n2022,100,150,180,\n2023,80,120,,\n2024,100,,,\n";

/// With `old/main.exh` and `new/main.exh`, each beside its `paid.csv`.
fn versions(old: (&str, &str), new: (&str, &str)) -> Folder {
    let folder = Folder::new().file("old/main.exh", old.0).file("old/paid.csv", old.1);
    folder.file("new/main.exh", new.0).file("new/paid.csv", new.1)
}

const DEFINITIONS: [&str; 2] = ["old/main.exh", "new/main.exh"];
