//! The examples of the library's entries give the figures that they state.

use crate::common::{Folder, Values};
use crate::subjects;

/// What is wrong with a claim such as `ladder.reserve[Total] = 52,135`, to the digits that it shows.
fn fault(values: &Values, claim: &str) -> Option<String> {
    let (cell, stated) = claim.split_once(" = ").unwrap();
    let (name, key) = cell.trim_end_matches(']').split_once('[').unwrap_or((cell, ""));
    let found = values.get(name, key).unwrap_or("blank");
    let digits = stated.replace([',', '%'], "");
    let places = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let scale = if stated.ends_with('%') { 100.0 } else { 1.0 };
    let holds = match found.parse::<f64>() {
        Ok(number) => format!("{:.places$}", number * scale) == digits,
        Err(_) => found == stated,
    };
    (!holds).then(|| format!("{cell} is {found}, not {stated}"))
}

#[test]
fn examples_give_their_figures() {
    let (folder, mut faults) = (Folder::copy_of("workbooks/methods"), vec![]);
    for entry in subjects().iter().flat_map(|subject| &subject.entries) {
        folder.write("example.exh", &entry.example);
        let outcome = folder.run(&["eval", "example.exh", "--format", "csv"]);
        if outcome.status != 0 || !outcome.err.is_empty() {
            faults.push(format!("`{}`:\n{}", entry.name, outcome.err));
            continue;
        }
        if !entry.example.contains(&format!("{}(", entry.name)) {
            faults.push(format!("`{}` is not called by its example", entry.name));
        }
        let values = outcome.values();
        let wrong = entry.gives.iter().filter_map(|claim| fault(&values, claim));
        faults.extend(wrong.map(|fault| format!("`{}`: {fault}", entry.name)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
