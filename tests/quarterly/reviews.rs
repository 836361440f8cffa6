//! `review`: an earlier workbook, read by name and matched by label.

use crate::common::book::Book;
use crate::common::{Folder, office};

const EARLIER: &str = r#"workbook "Year end" (valuation: 2023-12-31)
    triangle paid by year, age from "paid.csv"
    input tail = 1.1 because "Pattern"
    let used = links(paid) except [year: 2021, age: 12] = false because "Odd"
    let word = "Held"
    exhibit results "Results" = chain_ladder(paid, volume_weighted(paid, used), tail)"#;

const LATER: &str = "year,12,24,36\n2022,100,150,190\n2023,80,130,\n2024,90,,\n";

/// With the earlier review built as `2023.xlsx`: ultimates 198, 198 and 158.4.
fn rolled(definition: &str) -> Folder {
    let head = r#"workbook "Next" (valuation: 2024-12-31)
        review previous from "2023.xlsx"
        triangle paid by year, age from "later.csv""#;
    let folder = Folder::with(&format!("{head}\n{definition}"));
    let folder = folder.file("2023.exh", EARLIER).file("later.csv", LATER);
    folder.run(&["build", "2023.exh"]).exits(0);
    folder
}

#[test]
fn figures_are_matched_by_label_and_keep_their_kind() {
    let folder = rolled(
        "let ultimate = previous.results.ultimate
         let whole = total(previous.results.ultimate)
         let then_paid = latest(previous.paid)
         let tail = previous.tail
         let used = previous.used and true
         let word = previous.word
         let months = months_between(previous.valuation, valuation)",
    );
    let outcome = folder.run(&["eval", "main.exh", "--format", "csv"]).exits(0);
    let values = outcome.says(&["has figures for year 2021, which this workbook lacks"]).values();
    values.has("ultimate", "2022=198 2023=158.4").has("whole", "554.4");
    values.has("then_paid", "2022=150 2023=80").has("tail", "1.1").has("used", "2022|12=true");
    values.has("word", "Held").has("months", "12");
}

#[test]
fn the_new_workbook_stands_alone_and_records_the_hash() {
    let folder = rolled(
        r#"exhibit change "Change" by year {
             column now = latest(paid) total sum
             column ratio = now / previous.results.latest total same
           }"#,
    );
    let book = folder.build("main.exh");
    let earlier = std::fs::read(folder.path("2023.xlsx")).unwrap();
    let hash = <sha2::Sha256 as sha2::Digest>::digest(earlier);
    let hash: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    assert!(book.text("Audit").contains(&hash));
    assert!(book.text("Data").contains("Previous review: Results: Latest"));
    assert_eq!(book.number(&book.at("Change", "Total", "Ratio")), Some(1.0));
    folder.run(&["verify", "built.xlsx", "--against", "main.exh"]).exits(0);
    std::fs::remove_file(folder.path("2023.xlsx")).unwrap();
    folder.run(&["verify", "built.xlsx"]).exits(0);
    let trace = folder.run(&["explain", "built.xlsx", "change.ratio[2022]"]).exits(0).out;
    assert!(trace.contains("previous.results.latest: 1 cell from 2023.xlsx"), "{trace}");
    office::assert_recalculate(&[book]);
}

#[test]
fn an_edited_review_is_refused_with_its_cell() {
    let folder = rolled("let tail = previous.tail");
    let book = Book::read(std::fs::read(folder.path("2023.xlsx")).unwrap());
    let cell = book.at("Results", "2022", "Ultimate");
    folder.write("2023.xlsx", book.typed(&[(cell, 200.0)]).bytes);
    folder.refusal().says(&["2023.xlsx has been edited", "Results!D7", "results.ultimate[2022]"]);
    folder.write("clean.xlsx", book.bytes);
    folder.run(&["check", "main.exh", "--data", "previous=clean.xlsx"]).exits(0);
}

#[test]
fn what_cannot_be_matched_is_refused() {
    let folder = rolled("");
    let review = r#"review previous from "2023.xlsx""#;
    for (definition, words) in [
        (format!("{review} let x = previous.results.ultimat"), "`previous.results.ultimate`?"),
        (format!("{review} let x = previous.results"), "latest, cdf, ultimate and reserve"),
        (format!("{review} let x = previous"), "holds several values"),
        (format!("{review} let x = previous.results.cdf"), "has no such axis"),
        (
            format!("{review} axis year = 1..3 let x = previous.results.cdf"),
            "no figure can be matched",
        ),
        (format!("{review} (sheet: \"A\")"), "a review has no options"),
        (r#"review previous from "2022.xlsx""#.into(), "build the earlier definition first"),
        (r#"review previous from "2023.exh""#.into(), "2023.exh is not a workbook"),
    ] {
        folder.write("main.exh", definition);
        folder.refusal().says(&[words]);
    }
    folder.write("main.exh", format!("workbook \"W\" (valuation: 2022-12-31) {review}"));
    folder.run(&["check", "main.exh"]).exits(0).says(&["after this workbook's 2022-12-31"]);
    folder.run(&["build", "main.exh", "-o", "2023.xlsx"]).exits(2).says(&["reads that file"]);
}

#[test]
fn a_total_can_be_read_without_its_column() {
    let folder = rolled("exhibit e { figure whole = total(previous.results.latest) }");
    folder.eval().has("e.whole", "410");
    folder.build("main.exh");
    folder.run(&["verify", "built.xlsx"]).exits(0);
}
