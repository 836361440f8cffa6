//! In a book that is large and regular, finer slips stand out too.

use crate::common::Folder;
use crate::doubts::{LADDER, busy_rows, listing, with_heading};
use crate::{source, triangle};

type Rows = Vec<Vec<f64>>;

/// Amounts to date for 2016 to 2023, of about this size at ultimate.
fn book(size: f64) -> Rows {
    const SHARES: [f64; 8] = [0.24, 0.5, 0.68, 0.81, 0.9, 0.96, 0.99, 1.0];
    let amount = |year: usize, age: usize| {
        let wobble = ((year * 7 + age * 3) % 5) as f64 / 500.0;
        (size * 1.04_f64.powi(year as i32) * SHARES[age] * (1.0 + wobble)).round()
    };
    (0..8).map(|year| (0..8 - year).map(|age| amount(year, age)).collect()).collect()
}

fn changed(change: impl FnOnce(&mut Rows)) -> Rows {
    let mut rows = book(5_123_457.0);
    change(&mut rows);
    rows
}

/// With the latest amounts of these years replaced by a function of the amount before and their own.
fn with_latest(years: std::ops::Range<usize>, amount: impl Fn(f64, f64) -> f64) -> Rows {
    changed(|rows| {
        for row in &mut rows[years] {
            let last = row.len() - 1;
            row[last] = amount(row[last - 1], row[last]);
        }
    })
}

fn increments(rows: &Rows) -> Rows {
    let of_row = |row: &Vec<f64>| {
        [row[0]].into_iter().chain(row.windows(2).map(|pair| pair[1] - pair[0])).collect()
    };
    rows.iter().map(of_row).collect()
}

fn long(segments: &[(&str, Rows)]) -> String {
    let mut file = String::from("line,year,age,paid\n");
    for (line, rows) in segments {
        for (year, row) in (2016..).zip(rows) {
            file.extend(
                (1..)
                    .zip(row)
                    .map(|(lag, amount)| format!("{line},{year},{},{amount}\n", lag * 12)),
            );
        }
    }
    file
}

fn one(rows: Rows) -> Folder {
    triangle(long(&[("Motor", rows)]), "")
}

fn three(third: (&str, Rows), options: &str) -> Folder {
    let as_read = |rows: Rows| if options.is_empty() { rows } else { increments(&rows) };
    let file =
        long(&[("Motor", as_read(book(5_123_457.0))), ("Fire", as_read(book(1_987_113.0))), third]);
    source("triangle t by line, year, age", file, options)
}

#[test]
fn a_diagonal_that_was_brought_up_to_date_wrongly() {
    one(changed(|_| {})).and(LADDER).quiet();
    one(with_latest(0..7, |before, now| before + now)).warns(&["[odd_diagonal]", "rise far more"]);
    one(with_latest(4..7, |before, _| before)).warns(&[
        "[odd_diagonal]",
        "3 amounts have not moved",
        "that of 2020",
    ]);
    let falls = one(with_latest(0..7, |before, now| now - before))
        .evaluated()
        .says(&["[odd_diagonal]", "fall, though"]);
    assert!(!falls.err.contains("incremental: true"), "{}", falls.err);
    one(with_latest(4..5, |before, now| now - before)).warns(&["[out_of_scale]: line 31"]);
    one(with_latest(5..7, |_, _| 0.0)).warns(&["[out_of_scale]", "likewise year 2022"]);
    // One large claim.
    one(with_latest(4..5, |_, now| now * 2.0)).quiet();
}

#[test]
fn the_newest_origin_of_a_steady_book() {
    for slip in [0.1, 0.0] {
        one(changed(|rows| rows[7][0] *= slip)).warns(&["[out_of_scale]: line 37"]);
    }
    one(changed(|rows| rows[7][0] *= 0.5)).quiet();
    one(changed(|rows| rows.truncate(7))).warns(&["[missing_origin]", "no origin after 2022"]);
    one(changed(|rows| rows.truncate(5))).quiet();
}

#[test]
fn a_row_or_a_column_from_elsewhere() {
    one(changed(|rows| rows[5] = increments(rows)[5].clone()))
        .warns(&["[out_of_scale]", "the other rows never fall"]);
    one(changed(|rows| rows[5] = rows[3][..3].to_vec()))
        .warns(&["[pasted_twice]: 2021 has the same amounts as 2019"]);
    one(changed(|rows| rows[..6].iter_mut().for_each(|row| row[2] = row[1])))
        .warns(&["[pasted_twice]: the age of line 4"]);
}

#[test]
fn one_segment_unlike_the_others() {
    let third = || book(3_311_719.0);
    let negative = |rows: Rows| {
        rows.iter().map(|row| row.iter().map(|amount| -amount).collect()).collect::<Rows>()
    };
    three(("Marine", third()), "").quiet();
    three(("Marine", increments(&third())), "")
        .warns(&["[looks_incremental]: the amounts of Marine"]);
    three(("Marine", third()), "incremental: true")
        .warns(&["[looks_cumulative]: the amounts of Marine"]);
    three(("Marine", negative(third())), "").warns(&["[odd_sign]: the amounts of Marine"]);
    three(("Salvage", negative(third())), "").quiet();
    one(negative(third())).quiet();
    three(("Motor (2)", book(5_123_457.0)), "").warns(&["Motor (2) has the same amounts as Motor"]);

    let mut stale = increments(&third());
    stale[..7].iter_mut().for_each(|row| row.truncate(row.len() - 1));
    three(("Marine", stale), "incremental: true").warns(&["[odd_diagonal]", "that of Marine"]);

    let sum: Rows = book(5_123_457.0)
        .iter()
        .zip(third())
        .map(|(a, b)| a.iter().zip(b).map(|(a, b)| a + b).collect())
        .collect();
    let apart = long(&[
        ("Motor", book(5_123_457.0)),
        ("Fire", book(1_987_113.0)),
        ("Marine", third()),
        ("Casualty", sum),
    ]);
    source("triangle t by line, year, age", apart, "")
        .warns(&["`Casualty` in losses is the sum of `Motor` and `Marine`"]);
}

#[test]
fn a_row_twice_in_a_file_with_a_row_for_each_cell() {
    let file = long(&[("Motor", increments(&book(5_123_457.0)))]);
    triangle(&file, "incremental: true").quiet();
    let again = format!("{file}{}\n", file.lines().nth(20).unwrap());
    triangle(again, "incremental: true")
        .warns(&["[pasted_twice]", "line 38 is the same as line 21"]);
}

/// The busy listing, with each row that holds `text` replaced.
fn busy_with(text: &str, change: impl Fn(&str) -> String) -> String {
    with_heading(
        busy_rows().into_iter().map(|row| if row.contains(text) { change(&row) } else { row }),
    )
}

#[test]
fn a_listing_s_rows_that_are_unlike_the_rest() {
    listing(busy_with(",2023-12-", |row| row.replace('.', "")), "")
        .warns(&["[out_of_scale]: the amounts of December 2023"]);
    listing(busy_with(",2023-11-", |row| row.replace("fire,", "fire,-")), "")
        .warns(&["the amounts of November 2023"]);
    let date_for_amount =
        format!("{}7,2023-01-01,2023-09-15,fire,20230915\n", with_heading(busy_rows()));
    listing(date_for_amount, "").warns(&["[out_of_scale]: line 1082, column 5"]);
    listing(busy_with("7,2021", |row| row.repeat(2)), "").warns(&["[pasted_twice]"]);
    let made_again = |row: &str| format!("{row}{}{row}", row.replace("fire,", "fire,-"));
    listing(busy_with("7,2021", made_again), "").quiet();

    let running = (0..60).map(|at| {
        format!(
            "{},2021-03-01,{}-{:02}-09,,{}\n",
            at % 3,
            2021 + at / 21,
            at / 3 % 7 + 6,
            100 + at * 7
        )
    });
    listing(with_heading(running), "").warns(&["[looks_cumulative]", "a claim's amount to date"]);
}

#[test]
fn a_listing_that_dries_up() {
    let valued = "as_of: 2023-12-31";
    listing(with_heading(busy_rows()), &format!("{valued}, where: booked < 2023-07-01"))
        .warns(&["[quiet_period]", "no row after June 2023"]);
    let thin =
        busy_rows().into_iter().step_by(15).filter(|row| row.split(',').nth(2) < Some("2023-04"));
    listing(with_heading(thin), valued).warns(&["no row after March 2023"]);

    let glass = busy_rows().into_iter().take(30 * 30).map(|row| row.replace("fire,", "glass,1"));
    let options = format!("value: \"paid\", incremental: true, grain: \"year\", {valued}");
    source(
        "triangle t by note, year: \"accident\", age: \"booked\"",
        with_heading(busy_rows().into_iter().chain(glass)),
        &options,
    )
    .warns(&["glass in losses has no row after June 2023"]);
    // Nothing is ever booked in the last quarter.
    let in_season = busy_rows().into_iter().filter(|row| !row.contains("-1"));
    let outcome = listing(with_heading(in_season), valued).evaluated();
    assert!(!outcome.err.contains("no row after"), "{}", outcome.err);
}

#[test]
fn the_newest_of_a_smooth_series() {
    let premium = |newest: &str| {
        let file =
            format!("year,premium\n2019,7185\n2020,7680\n2021,8191\n2022,8597\n2023,{newest}\n");
        source("table p by year", file, "").and("let x = p.premium")
    };
    for slip in ["91640", "0", "-9164"] {
        premium(slip).warns(&["[out_of_scale]: line 6, column 2", "the period beside it has 8597"]);
    }
    // A quarter of a year, and a book that has been bought.
    premium("2291").quiet();
    premium("27000").quiet();
}

#[test]
fn single_claims_are_no_segments_to_compare() {
    let mut file = String::from("claim,accident,booked,paid\n");
    for (claim, amount, months) in [(1, 500, 14), (2, 700, 14), (3, 1200, 14), (4, 90, 36)] {
        let row = |month: i32| {
            format!(
                "{claim},2021-01-05,{}-{:02}-20,{}\n",
                2021 + month / 12,
                month % 12 + 1,
                amount * (40 - month)
            )
        };
        file.extend((0..months).map(row));
    }
    let options = "incremental: true, grain: \"year\", as_of: 2023-12-31";
    source("triangle t by claim, year: \"accident\", age: \"booked\"", file, options).quiet();
}
