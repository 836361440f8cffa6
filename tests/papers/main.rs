//! The worked papers give their published figures, in workbooks that are live.
//!
//! Each CSV file here lists a talk's figures: as `printed`, and as they follow from its data (`expect`).

#[path = "../common/mod.rs"]
mod common;
mod table6;

use common::book::Book;
use common::{Folder, office, repository};

const WORKBOOKS: [&str; 6] = ["boor", "brenden", "dawson", "horowitz", "ranges", "whitson"];

/// Asserts the figures whose name starts with one of `names`, and returns how many there are.
fn assert_figures(author: &str, names: &[&str]) -> usize {
    let folder = Folder::copy_of(&format!("workbooks/{author}"));
    let values =
        folder.run(&["eval", &format!("{author}.exh"), "--format", "csv"]).exits(0).values();
    let mut reader =
        csv::Reader::from_path(repository(&format!("tests/papers/{author}.csv"))).unwrap();
    let rows = reader
        .records()
        .map(Result::unwrap)
        .filter(|row| names.iter().any(|name| row[0].starts_with(name)));
    let compare = |row: csv::StringRecord| {
        let (found, expected) = (values.number(&row[0], &row[1]), row[3].parse::<f64>().unwrap());
        assert!(
            (found - expected).abs() <= row[4].parse().unwrap(),
            "{}[{}] is {found}, not {expected}",
            &row[0],
            &row[1]
        );
    };
    rows.map(compare).count()
}

#[test]
fn dawson() {
    assert_eq!(assert_figures("dawson", &[""]), 205);
}

#[test]
fn brenden() {
    assert_eq!(assert_figures("brenden", &[""]), 386);
}

#[test]
fn boor() {
    assert_eq!(assert_figures("boor", &[""]), 155);
}

#[test]
fn horowitz() {
    assert_eq!(assert_figures("horowitz", &[""]), 384);
}

#[test]
fn whitson() {
    assert_eq!(assert_figures("whitson", &[""]), 1094);
}

fn build(author: &str) -> Book {
    Folder::with_few_trials(author).build(&format!("{author}.exh"))
}

#[test]
fn notes_give_what_a_talk_misprints() {
    let misprints = [
        ("dawson", "Table 1", "2.877"),
        ("dawson", "Adverse deviation", "0.71"),
        ("brenden", "Best estimate", "1,117,925"),
        ("brenden", "Erratum", "264,683 and 308,698"),
        ("boor", "Step 7", "2.0837"),
        ("boor", "Pareto fit", "0.0078"),
        ("whitson", "Simulation", "4,670,687"),
    ];
    for same in misprints.chunk_by(|a, b| a.0 == b.0) {
        let book = build(same[0].0);
        for (author, sheet, printed) in same {
            assert!(book.text(sheet).contains(printed), "{author}: no {printed} on {sheet}");
        }
    }
}

#[test]
fn every_cell_recalculates_to_its_cached_value() {
    office::assert_recalculate(&WORKBOOKS.map(build));
}

#[test]
fn formulas_are_short() {
    let books = WORKBOOKS.map(build);
    let mut lengths: Vec<usize> =
        books.iter().flat_map(|book| book.formulas.values().map(|f| f.len() + 1)).collect();
    lengths.sort_unstable();
    let (median, high) = (lengths[lengths.len() / 2], lengths[lengths.len() * 95 / 100]);
    println!("{} formulas: median {median}, 95% under {high}", lengths.len());
    assert!(median < 40 && high < 130, "median {median}, 95% under {high}");
}

/// The workbook for other amounts in some files: each is scaled differently, and some become 0.
fn with_other_data(author: &str, files: &[&str], zeros: &[usize]) -> Book {
    let folder = Folder::with_few_trials(author);
    for file in files {
        let (name, mut count) = (format!("data/{file}"), 0);
        let text = std::fs::read_to_string(folder.path(&name)).unwrap();
        let mut change = |(column, cell): (usize, &str)| match cell.parse::<f64>() {
            Ok(amount) if column > 0 => {
                count += 1;
                let scale = if zeros.contains(&count) {
                    0.0
                } else {
                    1.0 + (count * 37 % 11) as f64 / 50.0
                };
                (amount * scale).round().to_string()
            }
            _ => cell.to_owned(),
        };
        let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
        for line in &mut lines[1..] {
            *line = line.split(',').enumerate().map(&mut change).collect::<Vec<_>>().join(",");
        }
        folder.write(&name, lines.join("\n"));
    }
    folder.build(&format!("{author}.exh"))
}

#[test]
fn other_numbers_typed_in_give_what_a_new_build_gives() {
    let changes: [(&str, &[&str], &[usize]); 7] = [
        ("dawson", &["lines.csv"], &[]),
        ("boor", &["losses.csv"], &[]),
        ("brenden", &["sensitivity.csv", "assumption_sets.csv", "bootstrap.csv"], &[]),
        ("horowitz", &["incremental_paid.csv", "case_reserves.csv", "by_year.csv"], &[]),
        ("whitson", &["reported.csv", "paid.csv"], &[]),
        ("horowitz", &["incremental_paid.csv", "case_reserves.csv"], &[2, 12, 13]),
        ("whitson", &["reported.csv"], &[3, 12, 55]),
    ];
    let pairs = changes
        .map(|(author, files, zeros)| (build(author), with_other_data(author, files, zeros)));
    for (followed, (author, _, zeros)) in office::assert_follow(&pairs).iter().zip(changes) {
        assert!(
            followed.errors == 0 || !zeros.is_empty(),
            "{author} shows errors for ordinary data"
        );
    }
}
