//! What a reader sees.

use crate::common::Folder;
use crate::{LOSSES, REVIEW, build, review};

#[track_caller]
fn assert_shows(text: &str, lines: &[&str]) {
    for line in lines {
        assert!(text.contains(line), "no {line:?} in:\n{text}");
    }
}

#[test]
fn the_sheets_come_in_a_reviewers_order() {
    let sheets = [
        "Cover",
        "Factors",
        "Results",
        "Inputs",
        "Judgements",
        "Data",
        "Workings",
        "Checks",
        "Audit",
        "Definitions",
        "Runoff manifest",
    ];
    assert_eq!(review().sheets, sheets);
}

#[test]
fn the_cover_says_what_the_workbook_is_and_links_to_its_sheets() {
    let book = review();
    assert_shows(
        &book.text("Cover"),
        &[
            "Motor liability",
            "Estimate unpaid losses",
            "Reserving",
            "2024-12-31",
            "No allowance",
            "The check passes",
            "2 departures",
            "How to read a cell",
        ],
    );
    assert_eq!(book.sheet_xml("Cover").matches("<hyperlink ").count(), 9);
}

#[test]
fn columns_are_numbered_and_noted() {
    let book = review();
    assert_shows(
        &book.text("Results"),
        &[
            "(1)\n(2)\n(3)\n(4)\n(5)\n",
            "(2)  Latest diagonal of Paid loss, from Data",
            "(4)  (2) × (3)",
            "(5)  (4) − (2)",
            "Ultimates are not discounted.",
        ],
    );
    assert_shows(
        &book.text("Factors"),
        &[
            "48–60\n60–Ult",
            "Judgement 1.  Links in use for 2022 at age 12: left out. One large settlement",
            "Judgement 2.  (3) for age 24: 1.250 is selected in place of 1.237. Recent years settle faster",
        ],
    );
    let recurrence = build(
        "input start \"Opening\" = 5\nexhibit e \"E\" by year { column a = latest(paid) column b = if year == first(year) then start else a * prior(b + a) total = sqrt(sum(b ^ 2)) }",
    );
    assert_shows(
        &recurrence.text("E"),
        &[
            "(3)  For 2021: Opening, from Inputs",
            "Otherwise: (2) × prior [(3) + (2)]",
            "For the total: √[sum of (3)²]",
        ],
    );
}

#[test]
fn a_column_spreads_across_and_the_exhibit_repeats_over_other_axes() {
    let book = build(
        "axis s \"Scenario\" = [\"Low\", \"High\"]\naxis line = [\"Auto\", \"Home\"]\ninput k = 2\nexhibit e \"E\" by year across s { column base \"Base\" = latest(paid) column u = base * k * position(s) * position(line) }",
    );
    assert_shows(&book.text("E"), &["(2)\n(3a)\n(3b)", "Line: Auto", "Line: Home"]);
    assert_eq!(book.sheet_xml("E").matches("<brk ").count(), 1);
    // The base has one home, which the second page refers to.
    assert_eq!(book.formulas.values().filter(|formula| *formula == "Data!B10").count(), 1);
}

#[test]
fn the_registers_hold_what_an_auditor_asks_for() {
    let folder = Folder::with(REVIEW).file("other.csv", LOSSES);
    folder.run(&["build", "main.exh", "--set", "tail=1.1", "--data", "paid=other.csv"]).exits(0);
    let book = crate::common::book::Book::read(std::fs::read(folder.path("main.xlsx")).unwrap());
    assert_shows(
        &book.text("Inputs"),
        &["Tail factor\n1.1\n", "tail=1.1", "Industry pattern beyond 60 months"],
    );
    assert_shows(
        &book.text("Judgements"),
        &["2022, 12", "One large settlement", "1.25\nRecent years settle faster"],
    );
    assert!(book.formulas.contains_key(&book.at(
        "Judgements",
        "Recent years settle faster",
        "Formula gives"
    )));
    // The SHA-256 of the fixture, by `sha256sum`.
    assert_shows(
        &book.text("Audit"),
        &[
            "paid is read from other.csv",
            "0da16fe5621c3f33cf3f062cd33c696fab02c298b2accd0458815d9fd862282c",
            "All cells: 33,870.00 as read; now 33,870.00",
        ],
    );
    assert_shows(
        &book.text("Definitions"),
        &["check \"No unpaid loss is negative\": results.unpaid >= 0"],
    );
    for sheet in ["Inputs", "Judgements", "Checks", "Audit"] {
        assert!(book.sheet_xml(sheet).contains("<hyperlink "), "no link on {sheet}");
    }
}

#[test]
fn warnings_are_recorded() {
    let book = build("check \"Small\": paid < 170 advisory");
    assert_shows(&book.text("Audit"), &["main.exh, line 2", "year 2021, age 36"]);
    assert_shows(&book.text("Cover"), &["No check fails, but there is a WARNING"]);
}

#[test]
fn every_sheet_keeps_its_headings_and_fits_the_page() {
    let book = review();
    for sheet in &book.sheets[..book.sheets.len() - 1] {
        assert_shows(
            &book.sheet_xml(sheet),
            &["state=\"frozen\"", "fitToPage=\"1\"", "Page &amp;P of &amp;N"],
        );
    }
    assert_eq!(book.part("xl/workbook.xml").matches("Print_Titles").count(), book.sheets.len() - 1);
    assert_shows(&book.part("xl/styles.xml"), &["FF0B4FD0", "FFFFF2CC", "<strike/>", "#,##0.000"]);
}

#[test]
fn charts_read_the_exhibits_cells() {
    let book = review();
    assert_shows(
        &book.part("xl/charts/chart1.xml"),
        &["<c:lineChart>", "Link ratios by accident year", "Factors!$B$6:$F$6"],
    );
    assert_shows(
        &book.part("xl/charts/chart2.xml"),
        &["\"stacked\"", "Results!$A$6:$A$10", "Results!$E$6:$E$10"],
    );
    // For viewers that do not calculate.
    let reserve = book.number(&book.at("Results", "2024", "Unpaid")).unwrap();
    assert_shows(&book.part("xl/charts/chart2.xml"), &[&format!("<c:v>{reserve}</c:v>")]);
    let gaps = build(
        "exhibit e by year { column a = only(latest(paid), latest(paid) > 100) column b = 2 * latest(paid)\n chart \"Gaps\" (kind: \"scatter\", x: b) = a chart \"Range\" (kind: \"range\") = a, b }",
    );
    assert_shows(&gaps.part("xl/charts/chart1.xml"), &["<c:scatterChart>", "Workings!"]);
    assert_shows(&gaps.part("xl/charts/chart2.xml"), &["<c:hiLowLines>"]);
    crate::common::office::assert_recalculate(&[gaps]);
}

#[test]
fn the_same_inputs_give_the_same_bytes_in_any_folder() {
    let elsewhere = Folder::new()
        .file("deep/er/main.exh", REVIEW.replace('\n', "\r\n"))
        .file("deep/er/paid.csv", LOSSES);
    let book = elsewhere.build(elsewhere.path("deep/er/main.exh").to_str().unwrap());
    assert!(book.bytes == review().bytes);
}
