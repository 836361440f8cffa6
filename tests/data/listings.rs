//! Dated transactions.

use crate::common::Folder;
use crate::source;

const CLAIMS: &str = "claim,accident,booked,cover,paid\n\
    1,2022-02-10,2022-03-01,Fire,100\n\
    1,2022-02-10,2022-03-20,Fire,10\n\
    1,2022-02-10,2023-03-31,Fire,50\n\
    2,2022-11-05,2023-04-01,Cat,1000\n\
    3,2023-01-15,2023-12-02,Wind,70\n";

fn listing(file: impl AsRef<[u8]>, options: &str) -> Folder {
    let statement = "triangle t by year: \"accident\", age: \"booked\"";
    source(statement, file, &format!("value: \"paid\", incremental: true, {options}"))
}

#[test]
fn ages_count_back_from_as_of() {
    listing(CLAIMS, "grain: \"year\"").quiet().has("t", "2022|12=110 2022|24=1160 2023|12=70");
    listing(CLAIMS, "grain: \"year\", as_of: 2023-03-31")
        .quiet()
        .has("t", "2022|3=110 2022|15=160");
    listing(CLAIMS, "grain: (\"year\", \"half\"), as_of: 2023-06-30")
        .quiet()
        .has("t", "2022|6=110 2022|12=110 2022|18=1160");
    listing(CLAIMS, "grain: \"year\", as_of: 2022-03-10")
        .warns(&["not the end of a month"])
        .has("t", "2022|3=100");
}

#[test]
fn an_origin_with_no_payment_is_zero() {
    listing(CLAIMS, "grain: \"quarter\", as_of: 2023-06-30")
        .and("let paid = latest(t)")
        .quiet()
        .has("paid", "2022Q1=160 2022Q2=0 2022Q3=0 2022Q4=1000");
    listing(CLAIMS, "grain: \"year\", as_of: 2023-03-31")
        .and("axis year = 2022..2024")
        .quiet()
        .has("t", "2022|3=110 2022|15=160 2023|3=0");
}

#[test]
fn where_picks_rows() {
    for (condition, total) in [
        ("cover != \"Cat\"", "230"),
        ("cover == kept or paid >= 1_000", "1160"),
        ("not (claim == 1) and booked <= 2023-04-01", "1000"),
        ("if cover == \"Fire\" then abs(paid) * 2 > 100 else booked > accident", "1170"),
    ] {
        listing(CLAIMS, &format!("grain: \"year\", as_of: 2023-12-31, where: {condition}"))
            .and("input kept = \"Fire\"\nlet all_paid = sum(latest(t))")
            .eval()
            .has("all_paid", total);
    }
}

#[test]
fn a_condition_that_misses_is_reported() {
    let with =
        |file: &str, condition| listing(file, &format!("grain: \"year\", where: {condition}"));
    with(CLAIMS, "cover != \"cat\"").warns(&["`Cat`, which is not `cat`"]);
    with(CLAIMS, "cover == \"Fier\"").refusal().says(&["keeps no row", "did you mean `Fire`?"]);
    with(CLAIMS, "covr == \"Fire\"").refusal().says(&["did you mean `cover`?"]);
    with(CLAIMS, "cover > 5").refusal().says(&["line 2, column 4", "needs a number"]);
    with(CLAIMS, "sum(paid) > 5").refusal().says(&["cannot work this out"]);
    with(&CLAIMS.replace("Fire,10\n", ",10\n"), "cover != \"Cat\"").warns(&["is blank", "line 3"]);
}

#[test]
fn no_row_is_dropped_in_silence() {
    for (row, words, repair) in [
        ("4,2023-05-10,2023-05-09,Fire,5", "before its origin", "booked >= accident"),
        ("4,2023-05-10,2022-05-09,Fire,5", "before its origin", "booked >= accident"),
        ("4,2023-05-10,,Fire,5", "has no `booked`", "not is_blank(booked)"),
        ("4,,2023-05-10,Fire,5", "has no `accident`", "not is_blank(accident)"),
    ] {
        let file = format!("{CLAIMS}{row}\n");
        listing(&file, "grain: \"year\"").refusal().says(&["line 7", words, repair]);
        let repaired = listing(&file, &format!("grain: \"year\", where: {repair}"));
        repaired.reports(&["left out 1 row of 5.00"]);
    }
    let with = |row: &str| listing(format!("{CLAIMS}{row}\n"), "grain: \"year\"");
    with("4,2023-02-30,2023-05-10,Fire,5").refusal().says(&["line 7, column 2", "`2023-02-30`"]);
    with("4,2023-02-03,9999-12-31,Fire,5").refusal().says(&["line 7, column 3", "2200"]);
    with("4,2023-02-03,2023-05-10,Fire,").warns(&["1 row with no amount"]);
    with("4,2023-02-03,2023-05-10,Total,1230").warns(&["`Total`", "added to the others"]);
    for total in ["Total,,,,1230", ",,,,1230", "claim,accident,booked,cover,paid", "(5 rows)"] {
        with(total).quiet().has("t", "2022|12=110 2022|24=1160 2023|12=70");
    }
}

#[test]
fn what_the_dates_do_not_tell_must_be_stated() {
    listing(CLAIMS, "dates: \"ymd\"").refusal().says(&["`grain: \"year\"`"]);
    let file = "accident,booked,paid\n03/04/2023,05/06/2023,7\n";
    listing(file, "grain: \"quarter\"").refusal().says(&["`03/04/2023`", "`dates: \"dmy\"`"]);
    listing(file, "grain: \"quarter\", dates: \"dmy\"").quiet().has("t", "2023Q2|3=7");
    listing(file, "grain: \"quarter\", dates: \"mdy\"").eval().has("t", "2023Q1|3=0 2023Q1|6=7");
}

#[test]
fn a_listing_that_ends_or_begins_part_way_is_warned_of() {
    listing(CLAIMS.replace("2023-12-02", "2023-05-02"), "grain: \"year\"")
        .warns(&["`as_of: 2023-05-31`"]);
    listing(CLAIMS, "grain: \"year\", as_of: 2024-12-31").warns(&["last amount", "2023-12"]);
    let late = "accident,booked,paid\n2020-02-03,2023-01-05,1\n2021-04-05,2023-12-06,2\n";
    listing(late, "grain: \"year\"").warns(&["begin after the origins 2020 and 2021"]);
}

#[test]
fn a_fault_far_down_a_large_file_names_its_line() {
    let rows = "1,2022-02-10,2022-12-01,Fire,0.1\n".repeat(40_000);
    let file = format!("Export of payments\n\n{CLAIMS}{rows}");
    listing(&file, "grain: \"year\"").quiet().has("t", "2022|12=4110 2022|24=5160 2023|12=70");
    let damaged = format!("{file}9,2022-02-10,2022-12-01,Fire,1,000\n{rows}");
    listing(damaged, "grain: \"year\"").refusal().says(&["line 40009", "more fields"]);
}

#[test]
fn the_workbook_reconciles_to_the_file() {
    let folder = listing(CLAIMS, "grain: \"year\", as_of: 2023-06-30, where: cover != \"Cat\"");
    let book = folder.and("exhibit e = chain_ladder(t)").build("main.exh");
    for line in [
        "Read: 5 rows, amounting to 1,230.00",
        "Used: 3 rows, amounting to 160.00",
        "Left out: not kept by `where`: 1 row, amounting to 1,000.00",
        "Left out: valued after 2023-06-30: 1 row, amounting to 70.00",
    ] {
        assert!(book.text("Data").contains(line), "no {line:?} in:\n{}", book.text("Data"));
    }
}
