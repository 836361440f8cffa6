//! Slips that give a wrong figure are warned of by name, and the hint leads to the right figure.

use crate::common::{Folder, Values};
use crate::{source, triangle};

/// Its reserve is 4,269.35.
pub const LOSSES: &str = "AY,12,24,36,48\n2020,1010,2050,2600,2870\n2021,940,3300,3920,\n2022,1230,2480,,\n2023,1300,,,\n";

/// A book that develops regularly.
const STEADY: &str = "AY,12,24,36,48,60\n2019,1010,2050,2600,2870,2950\n2020,1090,2230,2790,3100,\n\
                      2021,1140,2270,2910,,\n2022,1230,2480,,,\n2023,1300,,,,\n";

/// It adds to 4,605.
pub const PAYMENTS: &str = "claim,accident,booked,note,paid\n1,2021-02-10,2021-03-01,hail,1000\n\
    1,2021-02-10,2022-03-31,fire,500\n1,2021-02-10,2023-01-20,fire,200\n\
    2,2022-01-15,2022-02-02,wind,1100\n2,2022-01-15,2023-08-14,wind,600\n\
    3,2023-06-07,2023-12-20,fire,1200\n3,2023-06-07,2023-12-21,fee,5\n";

pub const LADDER: &str = "exhibit e = chain_ladder(t)";

pub fn listing(file: impl AsRef<[u8]>, options: &str) -> Folder {
    let options = format!("value: \"paid\", incremental: true, grain: \"year\", {options}");
    source("triangle t by year: \"accident\", age: \"booked\"", file, &options).and(LADDER)
}

/// Thirty rows a month, with amounts in cents, for the accident years 2021 to 2023.
pub fn busy_rows() -> Vec<String> {
    let row = |at: usize| {
        let month = at / 30;
        let year = 2021 + at % (month / 12 + 1);
        let booked = format!("{}-{:02}-{:02}", 2021 + month / 12, month % 12 + 1, at % 27 + 2);
        format!("{at},{year}-01-01,{booked},fire,{}.{:02}\n", 100 + at * 7919 % 900, at % 97)
    };
    (0..36 * 30).map(row).collect()
}

pub fn with_heading(rows: impl IntoIterator<Item = String>) -> String {
    ["claim,accident,booked,note,paid\n".to_owned()].into_iter().chain(rows).collect()
}

#[track_caller]
pub fn assert_total(values: &Values, name: &str, expected: f64) {
    let total = values.number(name, "Total");
    assert!((total - expected).abs() < 0.005, "{name} is {total}, not {expected}");
}

#[test]
fn a_row_that_numbers_the_columns_is_no_row_of_ages() {
    for numbers in ["(1),(2),(3),(4),(5)", "1,2,3,4,5", "-1,-2,-3,-4,-5", ",[1],[2],[3],[4]"] {
        let values =
            triangle(LOSSES.replacen('\n', &format!("\n{numbers}\n"), 1), "").and(LADDER).quiet();
        assert_total(&values, "e.reserve", 4269.35);
        assert_eq!(values.get("t", "2020|48"), Some("2870"));
    }
    let above = triangle(format!("(1),(2),(3),(4),(5)\n{LOSSES}"), "").quiet();
    assert_eq!(above.get("t", "2020|48"), Some("2870"));
    let table = "year,premium,losses\n(1),(2),(3) = (2) x 60%\n2022,100,60\n2023,110,66\n";
    source("table p by year", table, "").quiet().has("p.premium", "2022=100 2023=110");
    let lags = triangle("AY,(1),(2)\n2022,100,150\n2023,110,\n", "").quiet();
    lags.has("t", "2022|1=100 2022|2=150 2023|1=110");
}

#[test]
fn a_diagonal_that_is_not_whole() {
    triangle(LOSSES.replace("1300", "n/a"), "")
        .warns(&["[missing_origin]: 2023 has no amount", "line 5, column 2"]);
    triangle(LOSSES.replace("2870", ""), "")
        .warns(&["[short_row]: 2020 does not reach", "line 2, column 4"]);
    triangle(LOSSES.replace("940,3300,3920", ",,"), "").warns(&["[missing_origin]: 2021"]);
    triangle(STEADY.replace("2021,1140,2270,2910,,\n", ""), "").warns(&["[missing_origin]: 2021"]);
    triangle(LOSSES.replace("3300", ""), "").warns(&["[missing_cell]", "for 2021 at age 24"]);
    triangle(LOSSES.replace("1230,2480,", ",1230,2480"), "as_of: 2023-12-31")
        .warns(&["[past_diagonal]: line 4, column 4"]);
    triangle(LOSSES.replace("1230,2480,", ",1230,2480"), "")
        .warns(&["only line 4, column 4 lies on"]);

    let long = "line,year,age,paid\nA,2021,12,90\nA,2021,24,140\nA,2021,36,150\nA,2022,12,95\nA,2022,24,150\n\
                A,2023,12,99\nB,2021,12,50\nB,2021,24,70\nB,2021,36,75\nB,2022,12,60\nB,2022,24,80\n";
    for last in ["", "B,2023,12,n/a\n"] {
        source("triangle t by line, year, age", format!("{long}{last}"), "")
            .warns(&["[missing_origin]: B, 2023"]);
    }
    // A book that has been closed, and a sheet that is ready for next year.
    let closed = long.replace("B,2022,12,60\nB,2022,24,80\n", "");
    source("triangle t by line, year, age", closed, "").quiet();
    triangle(format!("{}2024,,,,,\n", LOSSES.replace("48\n", "48,60\n")), "").quiet();
}

#[test]
fn a_date_far_from_the_rest() {
    for far in ["2032-12-21", "2099-12-31"] {
        let file = PAYMENTS.replace("2023-12-21", far);
        listing(&file, "").warns(&["[far_date]: line 8", "`as_of: 2023-12-31`"]);
        let values = listing(&file, "as_of: 2023-12-31").warns(&["[far_date]", "it is left out"]);
        assert_total(&values, "e.reserve", 1099.05);
    }
    assert_total(&listing(PAYMENTS, "").quiet(), "e.reserve", 1102.68);
    listing(PAYMENTS.replace("3,2023-06-07,2023-12-21", "3,1900-01-01,2023-12-21"), "")
        .refusal()
        .says(&["line 8, column 2", "1900-01-01"]);
    listing(PAYMENTS.replace("3,2023-06-07,2023-12-21", "3,1923-06-07,2023-12-21"), "")
        .warns(&["[missing_steps]", "line 8, column 2"]);
    let next_year = busy_rows().into_iter().chain(["9,2023-01-01,2024-12-05,fire,70\n".into()]);
    listing(with_heading(next_year), "").warns(&["[far_date]: line 1082", "December 2024"]);
}

#[test]
fn a_busy_listing_with_a_gap() {
    let without =
        |text: &str| with_heading(busy_rows().into_iter().filter(|row| !row.contains(text)));
    listing(without("nothing"), "").quiet();
    listing(without(",2022-07-"), "").warns(&["[quiet_period]", "valued in July 2022"]);
    listing(without(",2023-12-"), "as_of: 2023-12-31")
        .warns(&["[quiet_period]", "no row after November 2023"]);
    listing(without(",2022-01-01,"), "").warns(&["[quiet_period]", "no row for year 2022"]);
    listing(without("nothing"), "where: accident != 2022-01-01").quiet();
}

#[test]
fn a_listing_that_ends_where_a_sheet_does() {
    let rows = (0..65_535).map(|at| format!("{at},2023-01-01,2023-12-{:02},,{at}\n", at % 28 + 1));
    listing(with_heading(rows), "").warns(&["[cut_off]", "row 65,536"]);
}

#[test]
fn rows_between_stray_quotes() {
    let stray = PAYMENTS.replace("fire,500", "\"fire,500").replace("wind,600", "pipe 3\",600");
    listing(stray, "").warns(&["[stray_quotes]", "opens on line 3", "closes on line 6"]);
    let note = PAYMENTS.replace("hail", "\"12, High St,\nroof, gutters, 2 doors\"");
    assert_total(&listing(note, "").quiet(), "e.latest", 4605.0);
    let mut rows: Vec<String> = (0..12).flat_map(|_| busy_rows()).collect();
    rows[12_000] = rows[12_000].replace("fire", "\"fire");
    rows[12_003] = rows[12_003].replace("fire", "fire\"");
    listing(with_heading(rows), "").warns(&["[stray_quotes]", "opens on line 12002"]);
}

#[test]
fn a_segment_or_an_origin_that_is_the_sum_of_others() {
    let file = |total: &str| {
        format!(
            "line,year,12,24\nAuto,2022,100,150\nAuto,2023,110,\nHome,2022,200,300\nHome,2023,220,\n\
                 {total},2022,300,451\n{total},2023,330,\n"
        )
    };
    let read = |file: String, options: &str| source("triangle t by line, year, age", file, options);
    for total in ["All lines", "Yhteensä", "Razem"] {
        let leave_out = format!("where: line != \"{total}\"");
        read(file(total), "").warns(&[
            "[total_row]",
            "is the sum of `Auto` and `Home`",
            &leave_out,
        ]);
        let reserve = "let all = sum(chain_ladder(t).reserve, over: (line, year))";
        read(file(total), &leave_out).and(reserve).quiet().has("all", "165");
    }
    read(file("Gross"), "").quiet();
    read(file("Marine").replace("330", "340"), "").quiet();
    triangle(
        "cohort,1,2,3\nfirst,100,150,180\nsecond,110,170,\nthird,90,,\nRazem,300,320,180\n",
        "",
    )
    .warns(&["[total_row]", "`Razem` in line 5"]);
}

#[test]
fn a_listing_with_its_subtotals() {
    let with =
        |row: &str| PAYMENTS.replace("\n2,2022-01-15,2022", &format!("\n{row}\n2,2022-01-15,2022"));
    let named = with("1 Total,2021-02-10,2023-01-20,,1700");
    listing(&named, "").warns(&["[total_row]: line 5", "`where: claim != \"1 Total\"`"]);
    assert_total(&listing(&named, "where: claim != \"1 Total\"").quiet(), "e.latest", 4605.0);
    for row in ["1 Razem,2021-02-10,2023-01-20,fire,1700", "1,2021-02-10,2023-01-20,,1700"] {
        listing(with(row), "").warns(&["[total_row]: line 5, column 5", "the sum of other rows"]);
    }
    listing(format!("{PAYMENTS}4,2023-06-07,2023-12-21,fire,4605\n"), "")
        .warns(&["[total_row]: line 9"]);
    // One payment may happen to equal those before it, and a claim may be a total loss.
    listing(with("1,2021-02-10,2023-01-20,fire,1700"), "").quiet();
    listing(PAYMENTS.replace("wind", "Total loss"), "").quiet();
}

#[test]
fn a_table_with_its_totals() {
    let table = |file: &str, options: &str| {
        source("table p by year", file, options).and("let s = sum(p.premium)")
    };
    let file = "Year,Premium\n2021,1000\n2022,1100\n2023,1200\nAll years,3300\nAverage,1100\n";
    let leave_out = "where: year != \"All years\" and year != \"Average\"";
    table(file, "").warns(&[
        "[total_row]: line 5, column 2",
        "likewise year \"Average\"",
        leave_out,
    ]);
    table(file, leave_out).quiet().has("s", "3300");
    table("Year,Premium\n2021,1000\n2022,1100\n2023,1200\nKeskiarvo,1100\n", "")
        .warns(&["the average"]);
    table("Year,Premium\nKfz,1000\nHausrat,1100\nInsgesamt,2100\n", "").warns(&["`Insgesamt`"]);
    for honest in
        ["A,100\nB,200\nC,300", "2021,1000\n2022,1100\n2023,2100", "Low,90\nAverage,100\nHigh,110"]
    {
        table(&format!("Year,Premium\n{honest}\n"), "").quiet();
    }
}

#[test]
fn one_cell_that_decides_how_all_are_spelled() {
    let file = "AY,12,24,36\n2021,\"1,010\",\"2,050\",\"2,600\"\n2022,\"1,230\",\"2,48\",\n2023,\"1,300\",,\n";
    triangle(file, "").warns(&[
        "[odd_spelling]: line 3, column 3",
        "`2,48`",
        "5 numbers like `1,010`",
    ]);
    assert_eq!(triangle(file, "decimal: \",\"").quiet().get("t", "2022|24"), Some("2.48"));
    let german = file
        .replace("\",", ";")
        .replace(",\"", ";")
        .replace('"', "")
        .replace("AY,12,24,36", "AY;12;24;36");
    let german = german.replace(";,", ";;").replace(',', ".");
    triangle(&german, "").warns(&["[odd_spelling]", "`2.48`"]);
    triangle(german.replace('.', ","), "").quiet();

    let mut rows: Vec<String> =
        (1..=12).map(|month| format!("1,01/01/2023,{month:02}/02/2023,,{month}\n")).collect();
    rows.push("1,01/01/2023,13/02/2023,,5\n".into());
    listing(with_heading(rows), "").warns(&["[odd_spelling]: line 14", "with the day first"]);
}

#[test]
fn increments_that_pass_for_amounts_to_date() {
    let file = "year,1,2,3,4,5\n2019,20,300,200,450,90\n2020,10,250,400,120,\n2021,15,320,380,,\n2022,30,280,,,\n2023,25,,,,\n";
    triangle(file, "").warns(&["[looks_incremental]", "3 of 10 fall", "add `incremental: true`"]);
    assert_total(&triangle(file, "incremental: true").and(LADDER).quiet(), "e.ultimate", 5482.18);
    triangle(file, "incremental: false").quiet();
    let folder = Folder::new().file("paid.csv", file);
    assert!(
        folder
            .run(&["new", "review", "--from", "paid.csv"])
            .exits(0)
            .out
            .contains("guessed `incremental: true`")
    );

    let segment = |name: &str, file: &str| {
        file.lines().skip(1).map(|line| format!("{name},{line}\n")).collect::<String>()
    };
    let increments = "\n2019,990,740,300,120,40\n2020,900,700,310,100,\n2021,950,720,290,,\n2022,970,760,,,\n2023,985,,,,";
    let cumulative = ["A", "B", "C", "D"].map(|name| segment(name, STEADY)).concat();
    let mixed = format!("line,AY,12,24,36,48,60\n{cumulative}{}", segment("E", increments));
    source("triangle t by line, year, age", mixed, "")
        .warns(&["[looks_incremental]: the amounts of E in"]);
}

#[test]
fn an_amount_out_of_scale() {
    triangle(LOSSES.replace("3300", "1900000"), "")
        .warns(&["[out_of_scale]: line 3, column 3", "1,900,000"]);
    triangle(STEADY, "").quiet();
    for (cell, place) in [
        ("1010", "2, column 2"),
        ("2950", "2, column 6"),
        ("2270", "4, column 3"),
        ("2480", "5, column 3"),
        ("1300", "6, column 2"),
    ] {
        let slips = [
            format!("{cell}000"),
            format!("{cell}0"),
            format!("-{cell}"),
            format!("{}.{}", &cell[..1], &cell[1..]),
        ];
        for slip in slips {
            let values = triangle(STEADY.replace(cell, &slip), "").evaluated();
            values.says(&[&format!("[out_of_scale]: line {place} of")]);
        }
    }
    triangle(STEADY.replace("2910", "0"), "").warns(&["[out_of_scale]: line 4, column 4"]);
    triangle(STEADY.replace("1140,2270,2910", "1140000,2270000,2910000"), "")
        .warns(&["the amounts of 2021 in"]);
    let diagonal = ["2950", "3100", "2910", "2480", "1300"]
        .iter()
        .fold(STEADY.to_owned(), |file, cell| file.replace(cell, &format!("{cell}000")));
    triangle(diagonal, "").warns(&["[out_of_scale]: the diagonal of line 2, column 6"]);
    listing(PAYMENTS.replace(",600", ",600000"), "").warns(&["[out_of_scale]: line 6, column 5"]);
}

#[test]
fn lumpy_triangles_are_honest() {
    for file in [
        "y,12,24,36,48,60,72\n2018,1,140,230,250,248,249\n2019,12,120,210,245,250\n2020,2,160,240,251\n2021,9,100,215\n2022,1,150\n2023,6\n",
        "y,12,24,36,48\n2020,0,0,250,250\n2021,5,900,880\n2022,0,12\n2023,400\n",
        "y,12,24,36,48\n2020,10,12,500,510\n2021,11,14,15\n2022,9,12\n2023,0\n",
        "y,12,24,36,48\n2020,300,800,420,430\n2021,50,60,700\n2022,900,310\n2023,15\n",
    ] {
        triangle(file, "").quiet();
    }
}

#[test]
fn a_table_s_column_is_doubted_only_if_it_is_used() {
    let file = "year,premium,ratio\n2020,1000,65%\n2021,1100000,70\n2022,1200,68%\n2023,1300,66%\n";
    let table = || source("table p by year", file, "");
    table().quiet();
    table().and("let x = p.premium").warns(&["[out_of_scale]: line 3, column 2"]);
    table().and("let x = p.ratio").warns(&["line 3, column 3", "7,000%", "has its `%`"]);
}

#[test]
fn a_block_pasted_twice() {
    let body = PAYMENTS.split_once('\n').unwrap().1;
    listing(format!("{PAYMENTS}{body}"), "")
        .warns(&["[pasted_twice]", "line 9 is the same as line 2"]);
    let sorted = body.lines().map(|line| format!("{line}\n{line}\n"));
    listing(with_heading(sorted), "").warns(&["[pasted_twice]"]);
    listing(
        format!("{PAYMENTS}3,2023-06-07,2023-12-21,fee,5\n1,2021-02-10,2023-01-20,fire,200\n"),
        "",
    )
    .quiet();

    // The file is long enough to be streamed and sampled, and one month of it stands twice.
    let copy = |copy: usize| busy_rows().into_iter().map(move |row| format!("{copy}-{row}"));
    let rows: Vec<String> = (0..50).flat_map(copy).collect();
    listing(with_heading(rows.clone()), "").quiet();
    let again = rows.iter().filter(|row| row.contains(",2022-07-")).cloned();
    listing(with_heading(rows.iter().cloned().chain(again)), "").warns(&["[pasted_twice]"]);

    triangle(STEADY.replace("1140,2270,2910", "1090,2230,2790"), "")
        .warns(&["2021 has the same amounts as 2020"]);
    let stale = STEADY
        .replace("2950", "2870")
        .replace("3100", "2790")
        .replace("2910", "2270")
        .replace("2480", "1230");
    triangle(&stale, "").warns(&[
        "[pasted_twice]",
        "repeats the one before",
        "`as_of: 2022-12-31`",
    ]);
    triangle(&stale, "as_of: 2022-12-31").quiet();
}

#[test]
fn amounts_in_several_currencies() {
    let signs =
        PAYMENTS.replace(",1000", ",1000 €").replace(",500", ",£500").replace(",600", ",$600");
    listing(signs, "").warns(&["[mixed_currencies]", "3 currencies", "`£500` in line 3, column 5"]);
    listing(PAYMENTS.replace(",1000", ",1000 €").replace(",500", ",EUR 500"), "").quiet();
    let coded = PAYMENTS.replace("hail", "EUR").replace("fire", "EUR").replace("fee", "EUR");
    listing(coded.replace("wind", "EUR"), "").quiet();
    let mixed = coded.replace("wind", "CHF");
    listing(&mixed, "")
        .warns(&["[mixed_currencies]: line 5, column 4", "name the column `note` after `by`"]);
    let options = "value: \"paid\", incremental: true, grain: \"year\"";
    source("triangle t by note, year: \"accident\", age: \"booked\"", &mixed, options).quiet();
    source("table p by year", "year,premium\n2022,$100\n2023,€110\n", "")
        .and("let x = p.premium")
        .warns(&["[mixed_currencies]"]);
}

#[test]
fn a_range_that_its_sheet_has_outgrown() {
    triangle(LOSSES, "range: \"A1:E4\"")
        .warns(&["[range_too_small]", "leaves out line 5, column 1"]);
    triangle(LOSSES, "range: \"A1:D5\"")
        .warns(&["[range_too_small]", "leaves out line 2, column 5"]);
    listing(PAYMENTS, "range: \"A1:E7\"").warns(&["[range_too_small]", "line 8"]);
    assert_total(&listing(PAYMENTS, "range: \"A:K\"").quiet(), "e.latest", 4605.0);
}

#[test]
fn a_column_without_its_heading_is_not_dropped_in_silence() {
    let file = "year,0,1,2, ,,year,0,1,2\n2020,100,150,180,198,,2020,1.5,1.2,1.1\n2021,100,150,180,,,2021,1.5,1.2\n\
                2022,100,150,,,,2022,1.5\n2023,100\n";
    let folder = Folder::new().file("paid.csv", file);
    assert!(
        folder
            .run(&["new", "review", "--from", "paid.csv"])
            .exits(0)
            .out
            .contains("warning[no_heading]")
    );
    folder
        .run(&["build", "review/review.exh"])
        .exits(0)
        .says(&["[no_heading]: line 2, column 5", "write its age above it"]);
    folder.write("paid.csv", file.replace("2, ,", "2,3,"));
    let values = folder.run(&["eval", "review/review.exh", "--format", "csv"]).exits(0).values();
    assert_total(&values, "paid_ladder.ultimate", 792.0);
}

#[test]
fn hidden_rows_are_counted_and_named() {
    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().set_name("Notes").unwrap().set_row_hidden(2).unwrap();
    let sheet = book.add_worksheet().set_name("Paid & due").unwrap();
    for (row, line) in (0..).zip(PAYMENTS.lines()) {
        sheet.write_row(row, 0, line.split(',')).unwrap();
    }
    sheet.set_row_hidden(5).unwrap();
    let folder = listing(book.save_to_buffer().unwrap(), "");
    assert_total(&folder.quiet(), "e.latest", 4605.0);
    let remark = "1 row, hidden by a filter or by hand: row 6";
    folder.reports(&[remark]);
    folder.run(&["build", "main.exh"]).exits(0).says(&[remark]);
    assert!(folder.build("main.exh").text("Audit").contains(remark));
}

#[test]
fn a_build_prints_the_guesses_that_bear_on_the_figures() {
    let folder = triangle("AY;12;24\n2022;100,5;150\n2023;80;0\nTotal;180,5;150\n", "");
    let built = folder.run(&["build", "main.exh"]).exits(0);
    built.says(&[
        "note: t from losses: ",
        "decimal comma",
        "ignored line 4",
        "zeros below the latest diagonal",
    ]);
    assert_eq!(triangle(LOSSES, "").run(&["build", "main.exh"]).err, "Wrote main.xlsx\n");
}

#[test]
fn schedule_p_raises_no_doubt() {
    let statement = |value: &str| {
        format!(
            "triangle {value} by line, grcode, year, age from \"clrd_full.csv\" (as_of: 1997-12-31)\n"
        )
    };
    let folder = Folder::copy_of("workbooks/horowitz/data")
        .file("main.exh", ["paid", "incurred"].map(statement).concat());
    assert_eq!(folder.run(&["check", "main.exh"]).exits(0).err, "");
}
