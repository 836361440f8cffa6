//! What the workbook stores, and how it tells when that is out of date.

use crate::common::book::Book;
use crate::common::{Folder, office, refused};

const MODEL: &str = "triangle paid by year, age from \"paid.csv\"
    input cv \"Spread\" = 0.25
    input target \"Target\" = 7.5
    input load \"Load\" = 1.25
    axis trial = trials(2_000, seed: 42)
    exhibit risk \"Risk\" by year {
      column reserve \"Reserve\" = chain_ladder(paid).reserve
      let outcome \"Outcome\" = lognormal(reserve, cv, over: (trial, year))
      column high \"High\" = percentile(outcome, 90%, over: trial)
      column loaded \"Loaded\" = high * load
      chart \"Total\" (kind: \"histogram\") = sum(outcome)
    }
    exhibit search \"Search\" {
      figure best \"Best\" = minimize((x - target) ^ 2, vary: x, from: 0, to: 99)
      figure count \"Count\" = poisson_inverse(90%, target)
    }";

fn verdict(book: &Book, sheet: &str) -> String {
    let (_, row, column) = book.find(sheet, "Up to date?");
    book.values[&(sheet.to_owned(), row, column + 1)].to_string()
}

#[test]
fn stored_results_come_with_their_seed_trials_and_error() {
    let folder = Folder::with(MODEL);
    let book = folder.build("main.exh");
    let stored = book.text("Stored");
    for words in [
        "2,000 trials with seed 42",
        "High: Monte Carlo standard error",
        "Outcome: A lognormal draw",
    ] {
        assert!(stored.contains(words), "no {words:?} in:\n{stored}");
    }
    assert!(book.text("Risk").contains("2,000 trials with seed 42"));
    let (high, loaded) = (book.at("Risk", "2023", "High"), book.at("Risk", "2023", "Loaded"));
    assert!(book.formulas[&high].starts_with("Stored!") && book.formulas[&loaded].contains('*'));
    assert_eq!(book.number(&high), Some(folder.eval().number("risk.high", "2023")));
    assert!(book.part("xl/charts/chart1.xml").contains("Stored!"));
    assert!(book.bytes == folder.build("main.exh").bytes, "two builds differ");
    folder.run(&["verify", "built.xlsx"]).exits(0);
    let trace = folder.run(&["explain", "main.exh", "risk.high[2023]"]).exits(0).out;
    assert!(trace.contains("High, from a simulation of 2,000 trials with seed 42"), "{trace}");
}

#[test]
fn a_histogram_holds_nearly_all_trials() {
    let book = Folder::with(MODEL).build("main.exh");
    let (sheet, top, column) = book.find("Stored", "Share of trials");
    let shares = (1..=30).map(|bin| book.number(&(sheet.clone(), top + bin, column)).unwrap());
    let total: f64 = shares.sum();
    assert!((0.997..=1.0 + 1e-12).contains(&total), "{total}");
    refused(
        "exhibit e { figure f = 1  chart \"H\" (kind: \"histogram\") = f }",
        &["is not simulated"],
    );
}

#[test]
fn results_turn_stale_when_a_cell_that_they_came_from_changes() {
    let book = Folder::with(MODEL).build("main.exh");
    let input = |label: &str| book.at("Inputs", label, "Value");
    let edits = [
        (vec![], ["OK", "OK"]),
        (vec![(input("Spread"), 0.2500001)], ["STALE", "OK"]),
        (vec![(book.at("Data", "2021", "36"), 180.01)], ["STALE", "OK"]),
        (vec![(book.at("Risk", "2022", "Reserve"), 31.0)], ["STALE", "OK"]),
        (vec![(input("Target"), 8.0)], ["OK", "STALE"]),
        (vec![(input("Load"), 2.0)], ["OK", "OK"]),
    ];
    let typed: Vec<Book> = edits.iter().map(|(cells, _)| book.typed(cells)).collect();
    let found = office::recalculate(&typed).unwrap_or_default();
    for (found, (cells, verdicts)) in found.iter().zip(&edits) {
        assert_eq!(
            ["Risk", "Search"].map(|sheet| verdict(found, sheet)),
            *verdicts,
            "after {cells:?}"
        );
        assert_eq!(found.text("Checks").contains("STALE"), verdicts.contains(&"STALE"));
    }
    if let [unchanged, .., loaded] = &found[..] {
        assert_eq!(office::stale_caches(&book, unchanged), Vec::<String>::new());
        let [high, more] = ["High", "Loaded"]
            .map(|column| loaded.number(&book.at("Risk", "2023", column)).unwrap());
        assert!((more - 2.0 * high).abs() < 1e-9);
    }
}
