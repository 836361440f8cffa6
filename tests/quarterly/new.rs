//! `runoff new`.

use std::fs;

use crate::common::{Folder, PAID, Values, office};

/// What `new` says of a file, and the values of the review that it writes.
#[track_caller]
fn started(name: &str, content: impl AsRef<[u8]>) -> (String, Values) {
    let folder = Folder::new().file(name, content);
    let said = folder.run(&["new", "reviews/first", "--from", name]).exits(0).out;
    folder.run(&["build", "reviews/first/review.exh"]).exits(0);
    (said, folder.run(&["eval", "reviews/first/review.exh", "--format", "csv"]).values())
}

#[test]
fn the_sample_passes_its_checks_and_overwrites_nothing() {
    let folder = Folder::new().file("taken/premium.csv", "mine");
    folder.run(&["new", "first"]).exits(0);
    assert_eq!(folder.run(&["check", "first/review.exh"]).exits(0).err, "");
    let book = folder.build("first/review.exh");
    let weights = book.constants().into_iter().filter(|(_, value)| [0.4, 0.6].contains(value));
    assert_eq!(weights.map(|(at, _)| at.0).collect::<Vec<_>>(), ["Inputs", "Inputs"]);
    office::assert_recalculate(&[book]);
    folder.run(&["new", "first"]).exits(2).says(&["review.exh` already exists"]);
    folder.run(&["new", "first", "--from", "first/paid.csv"]).exits(2).says(&["already exists"]);
    folder.run(&["new", "taken"]).exits(2).says(&["premium.csv` already exists"]);
    assert_eq!(fs::read_dir(folder.path("taken")).unwrap().count(), 1);
    assert_eq!(fs::read_to_string(folder.path("taken/premium.csv")).unwrap(), "mine");
}

#[test]
fn a_wide_triangle_is_named_after_its_file() {
    let (said, values) = started("data/Paid gross.csv", PAID);
    assert!(said.contains("the latest diagonal adds to 410"), "{said}");
    values.has("paid_ladder.ultimate", "2021=180 2022=180 2023=144 Total=504");
    let (said, values) = started("t.csv", "AY,1,2,3\n2021,100,50,30\n2022,100,50,\n2023,80,,\n");
    assert!(said.contains("guessed `incremental: true`"), "{said}");
    values.has("losses_ladder.ultimate", "2021=180 2022=180 2023=144 Total=504");
}

#[test]
fn a_long_file_gives_a_triangle_for_each_amount() {
    let rows = "LOB,AY,Dev lag,Paid,Incurred,Premium\nA,2022,1,100,160,500\nA,2022,2,150,170,500
A,2023,1,80,140,600\nB,2022,1,40,50,90\nB,2022,2,50,55,90\nB,2023,1,44,60,95\n";
    let (said, values) = started("long.csv", rows);
    assert!(
        said.contains("segments from \"LOB\"") && said.contains("ages from \"Dev lag\""),
        "{said}"
    );
    assert_eq!(values.number("paid_ladder.ultimate", "B|2023"), 55.0);
    assert_eq!(values.number("reported_ladder.ultimate", "B|2023"), 66.0);
    assert!(!said.contains("losses"), "{said}");
}

#[test]
fn segments_that_appear_late_are_not_added_together() {
    let mut rows = String::from("line,company,year,lag,paid\n");
    for line in ["A", "B"] {
        for company in 1..=700 {
            for (year, lag, paid) in [(2022, 1, 10), (2022, 2, 15), (2023, 1, 12)] {
                rows += &format!("{line},{company},{year},{lag},{paid}\n");
            }
        }
    }
    let folder = Folder::new().file("all.csv", rows);
    let said = folder.run(&["new", ".", "--from", "all.csv"]).exits(0).out;
    assert!(said.contains("1,400 segments") && said.contains("cumulative"), "{said}");
}

#[test]
fn a_claim_listing_is_added_up() {
    let rows = "Claim no,Date of loss,Payment date,Amount paid\n1,14/02/2022,20/03/2022,100
1,14/02/2022,17/05/2023,50\n2,19/06/2023,15/12/2023,60\n3,21/08/2023,16/09/2023,20\n";
    let (said, values) = started("claims.csv", rows);
    assert!(said.contains("movement to add up"), "{said}");
    values.has("paid_ladder.ultimate", "2022=150 2023=120 Total=270");
}

#[test]
fn a_spreadsheet_gives_its_triangles_and_not_its_ratios() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().set_name("Notes").unwrap().write(0, 0, "Read me").unwrap();
    for (name, step) in [("Inc", 12), ("Pd", 12), ("Closure rates", 12), ("Counts", 1)] {
        let sheet = book.add_worksheet().set_name(name).unwrap();
        sheet.write(0, 0, "A title").unwrap().write_row(1, 1, [step, 2 * step]).unwrap();
        sheet.write_row(2, 0, [2022, 100, 150]).unwrap().write_row(3, 0, [2023, 80]).unwrap();
    }
    let (said, values) = started("book.xlsx", book.save_to_buffer().unwrap());
    assert!(said.contains("ratios or averages: \"Closure rates\""), "{said}");
    for name in ["reported", "paid", "claim_count"] {
        values.has(&format!("{name}_ladder.ultimate"), "2022=150 2023=120 Total=270");
    }
}

#[test]
fn a_file_with_no_triangle_is_refused_and_nothing_is_written() {
    let folder = Folder::new().file("names.csv", "name,town\nA,B\n").file("empty.csv", "");
    for (file, words) in [
        ("names.csv", "found no triangle"),
        ("empty.csv", "empty.csv"),
        ("none.csv", "no such file"),
    ] {
        folder.run(&["new", "first", "--from", file]).exits(2).says(&[words]);
    }
    assert!(!folder.path("first").exists());
}
