//! Every triangle has one calendar, which is held to the valuation and to the triangles that it meets.

use crate::common::Folder;
use crate::doubts::{LADDER, LOSSES, PAYMENTS, assert_total, listing};
use crate::{source, triangle};

const LEDGER: &str = "accident,booked,kind,amount\n2021-03-01,2021-06-01,pay,100\n\
    2021-03-01,2021-07-01,recovery,10\n2021-03-01,2022-06-01,pay,50\n2021-03-01,2023-02-01,pay,30\n\
    2022-05-01,2022-08-01,pay,100\n2022-05-01,2022-12-01,recovery,10\n2022-05-01,2023-08-01,pay,50\n\
    2023-02-01,2023-12-11,pay,80\n";

const POLICY_YEARS: &str = "Policy Year,12,24,36\n2022,350,680,820\n2023,350,680,\n2024,350,,\n";
const MID_YEAR: &str = "workbook \"T\" (valuation: 2025-06-30)";
const TREND: &str = "let trend = trend_factor(10%, year, to: 2026-01-01)";

fn ledger(name: &str, file: &str, options: &str) -> String {
    format!(
        "triangle {name} by year: \"accident\", age: \"booked\" from \"{file}\" (incremental: true, grain: \"year\", {options})\n"
    )
}

fn net(gross: String, recovered: String) -> Folder {
    let recoveries: String = LEDGER
        .lines()
        .filter(|line| !line.contains("pay"))
        .map(|line| format!("{line}\n"))
        .collect();
    Folder::with(&format!("{gross}{recovered}exhibit net = chain_ladder(gross - recovered)\n"))
        .file("ledger.csv", LEDGER)
        .file("recoveries.csv", recoveries)
}

#[test]
fn listings_of_one_file_stand_at_one_date() {
    let gross = || ledger("gross", "ledger.csv", "where: kind == \"pay\"");
    let recovered = ledger("recovered", "ledger.csv", "where: kind == \"recovery\"");
    let folder = net(gross(), recovered.clone());
    assert_total(&folder.quiet(), "net.ultimate", 491.11);
    folder.run(&["build", "main.exh"]).says(&["valued it at 2023-12-31, as `gross`"]);
    folder.run(&["verify", "main.xlsx"]).exits(0);

    let alone = Folder::with(&recovered).file("ledger.csv", LEDGER);
    alone.warns(&["[stops_early]", "goes on after that", "`as_of: 2023-12-31`"]);

    let apart = |options: &str| net(gross(), ledger("recovered", "recoveries.csv", options));
    apart("").warns(&[
        "[different_diagonals]: `recovered` is valued at 2022-12-31",
        "give it `as_of: 2023-12-31`",
    ]);
    assert_total(&apart("as_of: 2023-12-31").evaluated().values(), "net.ultimate", 491.11);
}

#[test]
fn a_where_that_stops_at_a_date_is_left_as_it_is() {
    let both = ledger("now", "ledger.csv", "")
        + &ledger("before", "ledger.csv", "where: booked <= 2022-12-31");
    let folder = Folder::with(&format!("{both}let moved = sum(latest(now) - latest(before))\n"));
    folder.file("ledger.csv", LEDGER).quiet().has("moved", "80");
}

#[test]
fn triangles_that_meet_stand_on_one_diagonal() {
    let older = "AY,12,24,36\n2020,1500,2500,2900\n2021,1400,3800,\n2022,1700,,\n";
    let with = |options: &str, formula: &str| {
        let statements =
            format!("triangle older by year, age from \"older.csv\"\nlet x = {formula}");
        triangle(LOSSES, options).and(&statements).file("older.csv", older)
    };
    for formula in [
        "latest(older - t)",
        "latest(older) - latest(t)",
        "chain_ladder(older).ultimate - latest(t)",
    ] {
        with("", formula).warns(&[
            "[different_diagonals]: `older` is valued at 2022-12-31",
            "read `t` with `as_of: 2022-12-31`",
        ]);
    }
    with("as_of: 2022-12-31", "latest(older - t)").quiet().has("x", "2020=300 2021=500 2022=470");
    // Factors have no date, and one triangle at two dates is there to be compared.
    with("", "latest(t) * volume_weighted(older)[age: 12]").quiet();
    let before = "triangle before by year, age from \"losses\" (as_of: 2022-12-31)\nlet x = latest(t) - latest(before)";
    triangle(LOSSES, "").and(before).quiet().has("x", "2020=270 2021=620 2022=1250");

    let numbered = triangle("n,1,2\n1,10,15\n2,11,\n", "")
        .and("triangle u by year, age from \"u.csv\"\nlet x = t - u");
    numbered.file("u.csv", "n,1\n1,4\n").warns(&["`u` stops at an earlier diagonal than `t`"]);
}

#[test]
fn origins_that_are_not_read_as_years_cannot_be_cut() {
    let valued = |file: String, date: &str| {
        triangle(file, "").and(LADDER).and(&format!("workbook \"T\" (valuation: {date})"))
    };
    for prefix in ["\n2", "\n'2", "\nSchadenjahr 202"] {
        let file = LOSSES.replace("\n202", prefix);
        valued(file.clone(), "2022-12-31").warns(&[
            "[undated_origins]",
            "valued in 2023",
            "such as 2020",
        ]);
        assert_total(&valued(file, "2023-12-31").quiet(), "e.reserve", 4269.35);
    }
    assert_total(&valued(LOSSES.into(), "2022-12-31").quiet(), "e.reserve", 3935.37);
    valued(LOSSES.replace("\n202", "\n"), "2010-12-31").quiet();

    let split = POLICY_YEARS
        .replace("\n2022,", "\n2022-23,")
        .replace("\n2023,", "\n2023-24,")
        .replace("\n2024,", "\n2024-25,");
    valued(split.clone(), "2025-06-30").quiet();
    valued(split.clone(), "2024-06-30").warns(&["[undated_origins]", "`year_end: \"June\"`"]);
    let cut = triangle(split, "year_end: \"June\"").and("workbook \"T\" (valuation: 2024-06-30)");
    cut.quiet().has("t", "2022/23|12=350 2022/23|24=680 2023/24|12=350");
}

#[test]
fn split_years_end_at_their_yearly_valuations() {
    let file = "Policy Year,6/30/2023,6/30/2024,6/30/2025\n2022-23,350,680,820\n2023-24,,350,680\n2024-25,,,350\n";
    let method = "axis life = 12..48 step 12\ninput bench by life = [12: 35%, 24: 68%, 36: 82%, 48: 100%]\n\
                  exhibit e = interim_ladder(t, bench, between: \"linear\")";
    let read = |file: &str, options: &str| triangle(file, options).and(MID_YEAR).and(method);
    let guessed = read(file, "").warns(&["[year_end_guessed]", "add `year_end: \"June\"`"]);
    assert_total(&guessed, "e.reserve", 1150.0);
    for option in ["year_end: \"June\"", "year_start: \"July\""] {
        assert_total(&read(file, option).quiet(), "e.reserve", 1150.0);
    }

    let december = triangle(file.replace("6/30", "12/31"), "");
    december.warns(&["[year_end_guessed]", "count from January"]);
    december.and("let when = valued_at(t)").refusal().says(&["`year_end` or `year_start`"]);
    let payments = "year,booked,paid\n2022-23,2022-09-14,5\n2023-24,2024-06-02,7\n";
    let read = |options: &str| {
        source(
            "triangle t by year, age: \"booked\"",
            payments,
            &format!("incremental: true, grain: \"year\"{options}"),
        )
    };
    read("").refusal().says(&["nothing says when they end", "`year_end: \"June\"`"]);
    read(", year_end: \"June\"").quiet().has("t", "2022/23|12=5 2022/23|24=5 2023/24|12=7");
}

#[test]
fn years_may_be_named_by_their_start() {
    let read = |options: &str| triangle(POLICY_YEARS, options).and(MID_YEAR).and(TREND);
    read("").warns(&["[before_valuation]", "stops at 2024-12-31", "add `year_start: \"July\"`"]);
    for start in ["\"July\"", "7", "\"07-01\"", "\"1 July\"", "2024-07-01"] {
        let values = read(&format!("year_start: {start}")).and("let when = valued_at(t)").quiet();
        values.has("trend", "2022=1.331 2023=1.21 2024=1.1");
        assert_eq!(values.get("when", "2024|12"), Some("2025-06-30"));
    }
    read("year_start: \"15 July\"").refusal().says(&["a month, or its first day"]);
    read("year_start: 7, year_end: 6").refusal().says(&["one of `year_end` and `year_start`"]);

    let by_start =
        listing(PAYMENTS, "year_start: \"July\", as_of: 2023-06-30").evaluated().values();
    by_start.has("e.latest", "2020=1700 2021=1100 Total=2800");
    let premium = "table p by year from \"p.csv\" (year_start: \"July\")";
    let values = read("year_start: \"July\"")
        .and(premium)
        .file("p.csv", "year,earned\n2024-07-01,9\n2024-06-30,8\n")
        .quiet();
    values.has("p.earned", "2023=8 2024=9");

    let by_end = triangle(POLICY_YEARS, "").and("workbook \"T\" (valuation: 2024-06-30)");
    by_end.warns(&["[no_diagonal]", "`year_end: \"June\"` where they are named by their end"]);
    let folder = read("year_start: \"July\"");
    folder.build("main.exh");
    folder.run(&["verify", "built.xlsx"]).exits(0);
}

#[test]
fn a_triangle_from_a_formula_keeps_the_years_of_its_data() {
    let fiscal = |statements: &str| triangle(POLICY_YEARS, "year_start: \"July\"").and(statements);
    let other_ages = "axis young = 12..24 step 12\ntriangle u by year, young = t[age: young]\nlet when = valued_at(u)";
    assert_eq!(fiscal(other_ages).quiet().get("when", "2024|12"), Some("2025-06-30"));
    let other_years = "axis recent = 2023..2024\ntriangle u by recent, age = t[year: recent]\nlet when = valued_at(u)";
    assert_eq!(fiscal(other_years).quiet().get("when", "12|2024"), Some("2025-06-30"));
    let copy = fiscal("axis copy = year\nlet start = period_start(copy)").quiet();
    assert_eq!(copy.get("start", "2024"), Some("2024-07-01"));
    fiscal("axis future = 2025..2026\nlet start = period_start(future)")
        .warns(&["[different_years]", "those of `year` start in July"]);
    fiscal("triangle u by year, age from \"losses\"").warns(&[
        "[different_years]: year 2022 starts in January 2022 for `u`, and in July 2022 for `t`",
    ]);
}

#[test]
fn a_triangle_from_a_formula_stops_where_its_data_does() {
    let claims = "claim,year,age,incurred\nA,2023,12,10\nA,2023,24,12\nB,2023,12,5\nB,2023,24,5\nC,2023,24,7\nD,2024,12,9\nE,2024,12,3\n";
    let counted = |given: &str| {
        source("triangle run by claim, year, age", claims, "")
            .and("triangle n by year, age = count(run, over: claim)")
            .and(&format!("exhibit e = chain_ladder({given})"))
    };
    let repair = "only(n, valued_at(n) <= 2024-12-31)";
    counted("n").warns(&["[after_valuation]: `n` has amounts", "year 2024, age 24", repair]);
    assert_total(&counted(repair).quiet(), "e.ultimate", 6.0);

    let with = |statements: &str| triangle(LOSSES, "").and(statements);
    with("let x = latest(if_blank(t, 0))").warns(&["[after_valuation]"]);
    with("let x = latest(running_sum(if_blank(incremental(t), 0), over: age))")
        .warns(&["[after_valuation]"]);
    let square =
        "let square = if known(t) then t else prior(square * volume_weighted(t), over: age)\n";
    with(&format!("{square}let ultimate = latest(square)")).quiet();
    with(&format!("{square}exhibit e = chain_ladder(square)"))
        .warns(&["[after_valuation]: `square`"]);
    with("exhibit e = chain_ladder(only(t * 2, calendar_year(t) <= 2022))").quiet();

    let numbered = |given: &str| {
        triangle("n,1,2\n1,10,15\n2,12,\n", "")
            .and(&format!("let z = if_blank(t, 0)\nexhibit e = chain_ladder({given})"))
    };
    numbered("z").warns(&["`only(z, calendar_step(z) <= 1)`"]);
    assert_total(&numbered("only(z, calendar_step(z) <= 1)").quiet(), "e.ultimate", 33.0);
}

#[test]
fn a_triangle_from_a_table_is_held_to_the_valuation() {
    let valued = |date: &str| {
        source(
            "table rows by year, age",
            "year,age,paid\n2022,12,100\n2022,24,150\n2023,12,110\n",
            "",
        )
        .and("triangle t by year, age = rows.paid")
        .and(LADDER)
        .and(&format!("workbook \"T\" (valuation: {date})"))
    };
    valued("2023-12-31").quiet();
    valued("2022-12-31").warns(&["[after_valuation]", "valued after 2022-12-31"]);
    valued("2024-12-31").warns(&["[before_valuation]: `t` stops at 2023-12-31"]);
}

#[test]
fn an_as_of_that_was_left_behind() {
    let valued = |as_of: &str, date: &str| {
        triangle(LOSSES, &format!("as_of: {as_of}"))
            .and(&format!("workbook \"T\" (valuation: {date})"))
    };
    valued("2022-12-31", "2023-12-31").warns(&[
        "[before_valuation]",
        "no triangle at the valuation date",
        "remove this `as_of`",
    ]);
    valued("2023-12-31", "2022-12-31").warns(&["[after_valuation]"]);
    valued("2023-12-31", "2024-12-31").quiet();
    valued("2022-12-31", "2023-12-31").and("triangle now by year, age from \"losses\"").quiet();
}

#[test]
fn totals_at_different_dates() {
    let older = "AY,12,24,36\n2020,1500,2500,2900\n2021,1400,3800,\n2022,1700,,\n";
    let with = |formula: &str| {
        let statements = format!(
            "triangle older by year, age from \"older.csv\"\nexhibit e = chain_ladder(older)\nlet x = {formula}"
        );
        triangle(LOSSES, "").and(&statements).file("older.csv", older)
    };
    with("total(e.ultimate) - sum(latest(t))").warns(&["[different_diagonals]"]);
    with("sum(latest(older)) - sum(latest(t))").warns(&["[different_diagonals]"]);
}

#[test]
fn the_wrong_option_for_fiscal_years() {
    let by_end = || {
        LOSSES
            .replace("2023,", "2025,")
            .replace("2022,", "2024,")
            .replace("2021,", "2023,")
            .replace("2020,", "2022,")
    };
    let read = |options: &str| triangle(by_end(), options).and(MID_YEAR).and(LADDER);
    let right = "`year_end: \"June\"`";
    read("year_start: \"July\"").warns(&["[after_valuation]", right]);
    read("year_end: \"July\"").warns(&["[no_diagonal]", right]);
    read("year_end: \"May\"").warns(&["[before_valuation]", right]);
    assert_total(&read("year_end: \"June\"").quiet(), "e.reserve", 4269.35);

    triangle("AQ,3,6\n2023Q1,10,15\n2023Q2,11,\n", "year_end: \"June\"")
        .warns(&["[different_years]: 2023Q1"]);
    let with_table = |file: &str, options: &str| {
        read("year_end: \"June\"")
            .and(&format!("table p by year from \"p.csv\" {options}"))
            .file("p.csv", file)
    };
    with_table("year,earned\n2024-12-31,9\n", "")
        .warns(&["[different_years]: the dates of `p`", right]);
    let split = "year,earned\n2023-24,8\n2024-25,9\n";
    with_table(split, "").refusal().says(&["give this source `year_end`"]);
    with_table(split, "(year_end: \"June\")").quiet().has("p.earned", "2024=8 2025=9");
}

#[test]
fn a_title_that_gives_another_date() {
    for title in ["Paid losses as of September 30, 2023", "As at:,30/09/2023", "Stand 30.09.2023"] {
        triangle(format!("{title}\n{LOSSES}"), "").warns(&[
            "[title_date]: line 1",
            "at 2023-09-30",
            "valued at 2023-12-31",
        ]);
    }
    for title in
        ["Paid losses as of 12/31/2023", "As at 1 January 2024", "Printed 14 February 2024"]
    {
        triangle(format!("{title}\n{LOSSES}"), "").quiet();
    }
    triangle(format!("As of 30 June 2023\n{LOSSES}"), "year_end: \"June\"").quiet();
    let periods = "Period,12,24\n7/1/2022 - 6/30/2023,10,15\n7/1/2023 - 6/30/2024,11,\n";
    triangle(periods, "").and(MID_YEAR).warns(&["[undated_origins]"]);
    triangle(periods, "").and("workbook \"T\" (valuation: 2024-06-30)").quiet();
}

#[test]
fn a_check_says_what_the_valuation_leaves_out() {
    let folder = triangle(LOSSES, "").and("workbook \"T\" (valuation: 2022-12-31)");
    let said = folder.run(&["check", "main.exh"]).exits(0).out;
    assert!(said.contains("left out 4 cells: valued after 2022-12-31"), "{said}");
}
