//! Tables, and how their labels meet those of other sources.

use crate::common::{Folder, PAID};
use crate::source;

#[test]
fn columns_keep_their_kinds() {
    let file = "Code,Long Name,Start,Open?,Rate (%),Zip,Count\n\
        007,Smith,31/01/2020,TRUE,7.5%,01234,-\n\
        12,1e5,01/02/2020,false,n/a,99999,\"1,200\"\n";
    source("table p by code", file, "")
        .and("let a = p.long_name == \"1e5\"\nlet b = p.start\nlet c = not p.open\nlet d = p.rate")
        .and("let e = p.zip == \"01234\"\nlet f = p.count")
        .quiet()
        .has("a", "007=false 12=true")
        .has("b", "007=2020-01-31 12=2020-02-01")
        .has("c", "007=false 12=true")
        .has("d", "007=0.075")
        .has("e", "007=true 12=false")
        .has("f", "007=0 12=1200");
}

#[test]
fn numeric_labels_keep_file_order_and_need_no_columns() {
    source("table p by level", "level\n0.99\n0.5\n0.75\n", "")
        .and("let at = position(level)")
        .quiet()
        .has("at", "0.99=1 0.5=2 0.75=3");
}

#[test]
fn a_table_with_no_axes_has_one_row() {
    source("table p", "Assumptions\ntail,trend\n1.05,3%\n", "")
        .and("let x = p.tail")
        .quiet()
        .has("x", "1.05");
    source("table p", "tail\n1.05\n1.1\n", "").refusal().says(&["more than one row"]);
    source("table p", "line,tail\nA,1.05\nB,1.1\n", "where: line == \"B\"")
        .and("let x = p.tail")
        .quiet()
        .has("x", "1.1");
}

#[test]
fn a_bad_column_is_an_error_only_if_it_is_used() {
    let table = || {
        source(
            "table p by year",
            "year,good,bad,twice,twice\n2021,1,2,3,4\n2022,1,2O,3,4\n2023,1,3,3,4\n",
            "",
        )
    };
    table().and("let x = sum(p.good)").quiet().has("x", "3");
    table().and("let x = p.bad").refusal().says(&["line 3, column 3", "`2O`"]);
    table().and("let x = p.twice").refusal().says(&["columns 4 and 5"]);
}

fn beside_triangle(file: &str) -> Folder {
    source("table p by year", file, "")
        .and("triangle t by year, age from \"t.csv\"\nlet x = p.premium")
        .file("t.csv", PAID)
}

#[test]
fn another_spelling_of_a_label_matches() {
    for [a, b] in [
        ["2021", "2023"],
        ["AY 2021", "AY 2023"],
        ["2021-01-01", "2023-01-01"],
        ["12/31/2021", "12/31/2023"],
        ["44561", "45291"],
    ] {
        beside_triangle(&format!("year,premium\n{a},5\n{b},6\nTotal,11\n"))
            .quiet()
            .has("x", "2021=5 2023=6");
    }
    source("table p by line", "line,rate\nMOTOR  tpl,5\n", "")
        .and("axis line = [\"Motor TPL\", \"Fire\"]\nlet x = p.rate")
        .quiet()
        .has("x", "Motor TPL=5");
}

#[test]
fn an_unknown_or_repeated_label_is_an_error() {
    beside_triangle("year,premium\n2020,5\n").refusal().says(&[
        "line 2, column 1",
        "2020",
        "`where`",
    ]);
    beside_triangle("year,premium\n2021,5\n2021,6\n").refusal().says(&["line 2 and line 3"]);
    beside_triangle("year,premium\n2021-01-01,5\n2021-12-31,6\n")
        .refusal()
        .says(&["stands for 2021"]);
    beside_triangle("year,premium\n2021,5\n,6\n2022,7\n")
        .refusal()
        .says(&["line 3, column 1", "is empty"]);
    beside_triangle("Accident year,premium\n2021,5\n")
        .refusal()
        .says(&["`year: \"Accident year\"`"]);
}

#[test]
fn labels_that_differ_only_in_capitals_are_warned_of() {
    source("table p by line", "line,rate\nAuto,1\nAUTO,2\n", "").warns(&["`AUTO`", "`Auto`"]);
}

#[test]
fn a_note_does_not_decide_the_decimal_sign() {
    source(
        "table p by age",
        "age,factor,note\n12,1.234,\"1,5\"\n24,1.100,see above\n36,1.000,none yet\n",
        "",
    )
    .and("let x = p.factor")
    .quiet()
    .has("x", "12=1.234 24=1.1 36=1");
}
