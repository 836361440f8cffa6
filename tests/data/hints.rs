//! Follows each of the reader's hints once, as a user would, and holds it to the right figure.

use crate::common::{Folder, PAID};
use crate::doubts::{PAYMENTS, assert_total, listing};
use crate::{CELLS, source, triangle};

const LONG: &str =
    "year,age,paid\n2021,12,100\n2021,24,150\n2021,36,180\n2022,12,100\n2022,24,150\n2023,12,80\n";

/// The option in backticks that starts with `start`, from the hints that the definition gets.
#[track_caller]
fn offered(folder: Folder, start: &str) -> String {
    let messages = folder.run(&["check", "main.exh"]).err;
    let hints = messages.lines().filter(|line| line.contains("= help:"));
    let mut quoted = hints.flat_map(|hint| hint.split('`').skip(1).step_by(2));
    quoted
        .find(|text| text.starts_with(start))
        .unwrap_or_else(|| panic!("no {start} in:\n{messages}"))
        .into()
}

#[test]
fn the_option_that_a_hint_offers_gives_the_clean_triangle() {
    let two_amounts = LONG.replace('\n', ",7\n").replace("paid,7", "paid,fees");
    let dated = "year,age,paid\n01/01/2021,01/12/2021,100\n01/01/2021,05/12/2022,50\n02/01/2021,03/12/2023,30\n\
                 03/01/2022,02/12/2022,100\n04/01/2022,07/12/2023,50\n05/01/2023,09/12/2023,80\n";
    let listed = "incremental: true, grain: \"year\"";
    let by_valuation = "AY,2021-12-31,2022-12-31,2023-12-31,2024-06-30\n2021,100,150,180,190\n2022,,100,150,160\n2023,,,80,99\n";
    let cases = [
        (two_amounts, String::new(), "value: \"paid"),
        (format!("{PAID}\n{}", PAID.replace(",1", ",2")), String::new(), "range: \"A1"),
        (
            PAID.replace("180", "180,,")
                .replace("2022,100,150,", "2022,100,150,,9e9")
                .replace("36", "36,,"),
            String::new(),
            "range:",
        ),
        (PAID.replace(',', ";").replace("80;;", "80,000;;"), String::new(), "decimal: \","),
        (dated.into(), listed.into(), "dates: \"dmy"),
        (dated.into(), "incremental: true, dates: \"dmy\"".into(), "grain: \"year"),
        (format!("{dated},09/12/2023,3\n"), format!("{listed}, dates: \"dmy\""), "where:"),
        (
            format!("{dated}05/06/2023,05/01/2023,3\n"),
            format!("{listed}, dates: \"dmy\""),
            "where:",
        ),
        (format!("{dated}05/06/2023,05/11/2023,\n"), format!("{listed}, dates: \"dmy\""), "where:"),
        (dated.into(), format!("{listed}, dates: \"dmy\", as_of: 2024-01-15"), "as_of:"),
        (dated.into(), format!("{listed}, dates: \"dmy\", as_of: 2025-12-31"), "as_of:"),
        (by_valuation.into(), String::new(), "as_of:"),
        (
            "year,12,24,36\n2021,100,150,180\n2022,100,150,170\n2023,80,110,130\n".into(),
            String::new(),
            "as_of:",
        ),
        (
            "year,12,24,36\n2021,100,50,30\n2022,100,50,\n2023,80,,\n".into(),
            String::new(),
            "incremental: true",
        ),
    ];
    for (file, options, start) in cases {
        let repair = offered(triangle(&file, &options), start);
        let name = repair.split(':').next().unwrap();
        let kept =
            options.split(", ").filter(|option| !option.is_empty() && !option.starts_with(name));
        let repaired = kept.chain([repair.as_str()]).collect::<Vec<_>>().join(", ");
        assert_eq!(triangle(&file, &repaired).quiet().cells("t"), CELLS, "with {repaired}");
    }
}

#[test]
fn a_column_that_a_hint_names() {
    let file = LONG.replace("year,age", "Accident year,age");
    let mapping = offered(triangle(&file, ""), "year:");
    assert_eq!(
        source(&format!("triangle t by {mapping}, age"), &file, "").quiet().cells("t"),
        CELLS
    );
}

#[test]
fn a_listing_that_stops_in_the_middle_of_a_year() {
    let file = PAYMENTS.replace("2023-12-2", "2023-09-2");
    let values = listing(&file, &offered(listing(&file, ""), "as_of: 2023-09")).quiet();
    assert_eq!(values.get("t", "2023|9"), Some("1205"));
    assert_total(
        &listing(&file, &offered(listing(&file, ""), "as_of: 2023-12")).quiet(),
        "e.reserve",
        1102.68,
    );
}

#[test]
fn a_diagonal_between_valuations() {
    let late = || triangle(PAID, "as_of: 2023-06-30");
    let fiscal = triangle(PAID, &format!("as_of: 2023-06-30, {}", offered(late(), "year_end")));
    assert_eq!(fiscal.quiet().cells("t"), CELLS);
    triangle(PAID, &offered(late(), "as_of"))
        .quiet()
        .has("t", "2021|12=100 2021|24=150 2022|12=100");
}

#[test]
fn payments_before_a_fiscal_year_s_name_are_not_thrown_away() {
    let file = "year,age,paid\n2023,2022-09-14,5\n2023,2023-03-01,2\n2024,2024-06-02,7\n";
    let options = "incremental: true, grain: \"year\"";
    let refusal = triangle(file, options).refusal().says(&["add `year_end`"]);
    assert!(!refusal.err.contains("where"), "{}", refusal.err);
    triangle(file, &format!("{options}, year_end: \"June\""))
        .quiet()
        .has("t", "2023|12=7 2023|24=7 2024|12=7");
}

#[test]
fn claims_with_their_amounts_to_date() {
    let rows = LONG.lines().skip(1).flat_map(|line| {
        let (cell, amount) = line.rsplit_once(',').unwrap();
        let half = amount.parse::<f64>().unwrap() / 2.0;
        [
            format!("A{},{cell},{}\n", &cell[..4], half + 10.0),
            format!("B{},{cell},{}\n", &cell[..4], half - 10.0),
        ]
    });
    let file = format!("claim,year,age,paid\n{}", rows.collect::<String>());
    let advice = "name the claims' column after `by`, and `sum` over it";
    triangle(&file, "").refusal().says(&["two amounts", advice]);
    triangle(&file, "incremental: true").warns(&["[looks_cumulative]", advice]);
    let summed =
        source("triangle run by claim, year, age", &file, "").and("let t = sum(run, over: claim)");
    assert_eq!(summed.quiet().cells("t"), CELLS);
}

#[test]
fn an_encoding_and_a_prior_row() {
    let polish = b"line,year,12\n\xa3\xf3d\x9f i \x8cl\xb9sk,2023,80\n";
    let read = |options: &str| source("triangle t by line, year, age", polish, options);
    read(&offered(read(""), "encoding")).quiet().has("t", "Łódź i Śląsk|2023|12=80");
    let prior = || triangle(PAID.replacen('\n', "\nPrior,900,950,990\n", 1), "");
    prior().warns(&["[prior_years]", "`accept` this warning"]);
    assert_eq!(prior().and("accept prior_years on t because \"Closed\"").quiet().cells("t"), CELLS);
}
