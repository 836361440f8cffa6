//! Wide and long files with what people put around them, and the slips that must not pass.

use crate::common::{Folder, PAID};
use crate::{CELLS, source, triangle};

#[test]
fn every_layout_gives_the_same_triangle() {
    for file in [
        PAID,
        ",12,24,36\n2023,80\n2022,100,150\n2021,100,150,180\n",
        "Paid losses\n(in thousands)\n\nAY,12 mos,24 mos,36 mos\nAY 2021,100,150,180\n\
            AY 2022,100,150\nAY 2023,80\n",
        "Year,Age,,\n,12,24,36\n2021,100,150,180\n2022,100,150\n2023,80\n",
        "Lag,1,2,3\nYear,12,24,36\n2021,100,150,180\n2022,100,150\n2023,80\n",
        "2023-12-31,12,24,36\n2021,100,150,180\n\n2022,100,150\n\n2023,80\n,280,300,180\n",
        "y,premium,12,24,36,Total\n2021,30000,100,150,180,430\n2022,31000,100,150,,250\n\
            2023,32000,80,,,80\nTotal,,280,300,180,760\nNote: gross\n",
        "y,24,36,12\n2021,150,180,100\n2022,150,,100\n2023,,,80\n",
        "y,12,24,36\n2021,100,150,180\n2022,100,150,0\n2023,80,-,-\n",
        "y,12,24,36\n2021,100,150,180\n2022,100,150,NA\n2023,80,NaN,n/a\n",
        "y,12,24,36\n2021,100,150,180\n2022,100,150,0\n2023,80,0,0\n2024,0,0,0\n",
        "age,2021,2022,2023\n12,100,100,80\n24,150,150\n36,180\n",
        "y,2021,2022,2023\n2021,100,150,180\n2022,0,100,150\n2023,,,80\n",
        "y,Dec-21,Dec-22,Dec-23\n2021,100,150,180\n2022,,100,150\n2023,,,80\n",
        "y,1/1/2022,1/1/2023,1/1/2024\n2021,100,150,180\n2022,,100,150\n2023,,,80\n",
        " AGE ,note,Year,Paid\n36,x,2021,180\n12,,2023,80\n12,,2021,100\n24,,2021,150\n\
            12,,2022,100\n24,,2022,150\n",
        "year,age,paid\n,,(EUR)\n2021,12,100\n,24,150\n,36,180\n2022,12,100\n,24,150\n2023,12,80\n\
            Total,,760\n",
        "year,age,v\n44561,44561,100\n44561,44926,150\n44561,45291,180\n44926,44926,100\n\
            44926,45291,150\n45291,45291,80\n",
        "year,age,v\n2021-01-01,2021-01-01,100\n2021-01-01,2022-01-01,150\n\
            2021-01-01,2023-01-01,180\n2022-01-01,2022-01-01,100\n2022-01-01,2023-01-01,150\n\
            2023-01-01,2023-01-01,80\n",
    ] {
        println!("{file}");
        triangle(file, "").quiet().has("t", CELLS);
    }
}

#[test]
fn slips_are_refused_at_their_cell() {
    for (file, words) in [
        ("y,12,2x4,36\n2021,1,2,3\n2022,1,2\n", &["line 1, column 3", "`2x4`"][..]),
        ("y,12,,36\n2021,1,2,3\n2022,1,2\n", &["line 1, column 3", "is empty"]),
        ("y,12,24,24\n2021,1,2,3\n2022,1,2\n", &["two amounts for 2021 at age 24"]),
        ("y,12,24,37,48\n2021,1,2,3,4\n2022,1,2\n", &["the age 37", "out of step"]),
        ("y,12,24\n2021,1,2\n2O22,1,2\n2023,1\n", &["line 3, column 1", "`2O22`"]),
        ("y,12,24\n2021,1,2\n,1,2\n2023,1\n", &["line 3, column 1", "is empty"]),
        ("y,12,24\n2021,1,2\n2021,1,2\n", &["two amounts", "line 2", "line 3"]),
        ("y,12,24\n2021,1,100,1,500\n2022,100\n", &["line 2", "more fields"]),
        ("y,12,24\n2021,1,#REF!\n2022,1\n", &["line 2, column 3", "`#REF!`"]),
        ("y,12,24\n2021,1,tbc\n2022,1\n", &["line 2, column 3", "`tbc`"]),
        ("y,12,24\n2021,\"1,2\n", &["line 2", "never closes"]),
        ("y;12;24\n2021;1.234;2.345\n2022;950\n", &["`1.234`", "`decimal: \",\"`"]),
        ("y;12;24\n2021;1,5;2,5\n2022;1.5\n", &["line 3, column 2", "decimal comma"]),
        ("AY,Lag,Paid\n2021,12,24\n2021,24,36\n2022,12,48\n", &["no column `year`", "`Lag`"]),
        ("who,a,b\nx,12,24\ny,12,24\nz,1,2\n", &["found no triangle"]),
        ("2021,100,150,200\n2022,100,150\n2023,80\n", &["found no triangle"]),
        ("12,24,36\n5000,8000,9000\n5100,8100\n6000\n", &["found no triangle"]),
        ("year,age,a,b\n2021,12,1,2\n", &["`value: \"a\"`", "`value: \"b\"`"]),
        ("year,age,paid\n2021,12,1\n2021,12,2\n", &["two amounts", "`incremental: true`"]),
        ("year,age,paid\n", &["no data"]),
        ("", &["is empty"]),
        ("<html><table>", &["web page"]),
    ] {
        triangle(file, "").refusal().says(words);
    }
}

#[test]
fn what_is_probably_a_mistake_is_warned_of() {
    for (file, options, words) in [
        ("y,12,24,36\n2021,100,50,30\n2022,100,50\n2023,80\n", "", "look incremental"),
        ("y,1,2,3,4\n2020,1,2,3,4\n2021,1,2,3\n2022,1,2\n", "incremental: true", "look cumulative"),
        ("y,12,24,36\n2021,100,,30\n2022,100,50\n2023,80\n", "incremental: true", "2021 at age 24"),
        ("y,12,24\nPrior,5,6\n2021,1,2\n2022,1\n", "", "several earlier years"),
        ("y,x,24,36\n2021,1,2,3\n2022,1,2\n", "", "under no age"),
        ("y,12,24\n2021,1,2\n2022,1\n\n2021,5,6\n2022,5\n", "", "repeats an origin"),
        ("y,12,24\n2021,1,2\n2022,1\n", "as_of: 2022-06-30", "no diagonal"),
        ("y,12,24\n1921,1,2\n2022,1\n", "", "from 1921 to 2022"),
    ] {
        triangle(file, options).warns(&[words]);
    }
    let stale = triangle(PAID, "").and("workbook \"W\" (valuation: 2024-12-31)");
    stale.warns(&["stops at 2023-12-31"]).has("t", CELLS);
}

#[test]
fn several_blocks_are_offered_as_ranges() {
    let stacked = "Paid\ny,12,24\n2021,1,2\n2022,3\n\nIncurred\ny,12,24\n2021,4,5\n2022,6\n";
    triangle(stacked, "")
        .refusal()
        .says(&["`range: \"A2:C4\"` for `Paid`", "`range: \"A7:C9\"` for `Incurred`"]);
    let beside = "y,12,24,,y,12,24\n2021,1,2,,2021,4,5\n2022,3,,,2022,6\n";
    triangle(beside, "").refusal().says(&["`range: \"A1:C3\"`", "`range: \"E1:G3\"`"]);
    for (file, range) in [(stacked, "A7:C9"), (beside, "E1:G3"), (beside, "$E:$G")] {
        triangle(file, &format!("range: \"{range}\""))
            .quiet()
            .has("t", "2021|12=4 2021|24=5 2022|12=6");
    }
}

#[test]
fn origins_are_sorted_as_what_they_mean() {
    for (newer, older, labels) in [
        ("Q1 2023", "Q4 2022", ["2022Q4", "2023Q1"]),
        ("Jan-23", "Dec-22", ["2022-12", "2023-01"]),
        ("FY2022/23", "FY2021/22", ["2021/22", "2022/23"]),
        ("10", "9", ["9", "10"]),
    ] {
        let [first, second] = labels;
        triangle(format!("o,1,2\n{newer},3\n{older},1,2\n"), "")
            .quiet()
            .has("t", &format!("{first}|1=1 {first}|2=2 {second}|1=3"));
    }
}

#[test]
fn zeros_fill_the_square_of_a_closed_book_too() {
    triangle(
        "y,1st,2nd,3rd,4th\n2020,1,2,3,4\n\
        2021,1,2,3,0\n",
        "",
    )
    .eval()
    .has("t", "2020|1=1 2020|2=2 2020|3=3 2020|4=4 2021|1=1 2021|2=2 2021|3=3");
}

#[test]
fn text_origins_keep_their_order() {
    triangle("o,1,2,3\nz,1,2,3\nb,1,2\nc,1\n", "")
        .and("let before = diagonal(t, back: 1)")
        .quiet()
        .has("t", "z|1=1 z|2=2 z|3=3 b|1=1 b|2=2 c|1=1")
        .has("before", "z=2 b=1");
}

#[test]
fn segments_share_a_file() {
    let cells = "A|2021|12=1 A|2021|24=2 A|2022|12=3 B|2021|12=4 B|2021|24=5 B|2022|12=6";
    for file in [
        "Line,y,12,24\nA,2021,1,2\n,2022,3\nB,2021,4,5\n,2022,6\nTotal,,14,7\n",
        "line,y,12,24\nA,2021,1,2\nA,2022,3\n\nline,y,12,24\nB,2021,4,5\nB,2022,6\n",
        "y,line,12,24\n2021,A,1,2\n2021,B,4,5\n2021,Total,5,7\n2022,A,3\n2022,B,6\n",
    ] {
        source("triangle t by line, year, age", file, "").quiet().has("t", cells);
        triangle(file, "where: line == \"B\"").quiet().has("t", "2021|12=4 2021|24=5 2022|12=6");
    }
    let joined = "triangle t by part: (\"line\", \"code\"), year: (\"y\", \"qtr\"), age: \"Lag\"";
    source(joined, "line,code,y,qtr,lag,t,other\nA,007,2021,4,3,1,9\n", "")
        .quiet()
        .has("t", "A/007|2021Q4|3=1");
}

#[test]
fn grain_puts_quarters_together() {
    let file =
        "o,3,6,9,12,15\n2022Q4,5,6,7,8,9\n2023Q1,5,6,7,8\n2023Q2,5,6,7\n2023Q3,1,2\n2023Q4,1\n";
    triangle(file, "grain: \"year\"").quiet().has("t", "2022|12=5 2022|24=9 2023|12=18");
    triangle(file.replace("5,6,7\n", "5,6\n"), "grain: \"year\"")
        .refusal()
        .says(&["line 4, column 1", "no amount at 2023-12-31"]);
    triangle(PAID, "grain: \"quarter\"").refusal().says(&["cannot be split"]);
}

#[test]
fn triangles_fix_their_axes_together() {
    let with = |other: &str| {
        triangle(PAID, "").and("triangle u by year, age from \"u.csv\"").file("u.csv", other)
    };
    with("y,12,24\nAY 2019,1,2\n")
        .and("let years = year")
        .quiet()
        .has("years", "2019=2019 2020=2020 2021=2021 2022=2022 2023=2023");
    with("y,6,18\n2021,1,2\n2022,1\n").refusal().says(&["different steps"]);
    with("y,12,24\n2021Q1,1,2\n").refusal().says(&["different kinds of label"]);
}

#[test]
fn options_are_checked() {
    for (options, words) in [
        ("incremantal: true", "did you mean `incremental`?"),
        ("incremental: \"yes\"", "true or false"),
        ("grain: \"week\"", "\"quarter\""),
        ("grain: (\"month\", \"year\")", "coarser"),
        ("as_of: \"2023-12-31\"", "without quotes"),
        ("as_of: 2001-12-31", "every amount"),
        ("range: \"B\"", "a range of cells"),
        ("sheet: \"Paid\"", "has no sheets"),
        ("value: \"paid\"", "is wide"),
        ("encoding: \"klingon\"", "an encoding's name"),
    ] {
        triangle(PAID, options).refusal().says(&[words]);
    }
    Folder::with("triangle t by year, age from \"gone.csv\"")
        .refusal()
        .says(&["gone.csv", "no such file"]);
}

#[test]
fn check_says_what_was_read() {
    triangle("y;12;24;Total\n2021;1,5;2,5;4\n2022;1000;;1000\n", "").reports(&[
        "2 years (2021 to 2022) by 2 ages (12 to 24)",
        "adds to 1,002.50",
        "ignored `Total`",
        "decimal comma",
    ]);
}

#[test]
fn a_long_file_of_many_pieces_keeps_its_order_and_refuses_a_repeat() {
    let cells = [(2022, 12, 1), (2022, 24, 2), (2023, 12, 4)];
    let rows = |n| cells.map(|(year, age, k)| format!("segment {n},{year},{age},{}\n", n * k));
    let file: String = (1..=15_000).rev().flat_map(rows).collect();
    let read = |more: &str| {
        source("triangle t by line, year, age", format!("line,year,age,t\n{file}{more}"), "")
            .and("let all = sum(t, over: (line, year, age))")
            .and("let spread = stdev(t[2022, 12] + position(line), over: line)")
    };
    let arguments = ["eval", "main.exh", "all", "spread", "--format", "csv"];
    let values = read("").run(&arguments).exits(0).values();
    assert_eq!(["all", "spread"].map(|name| values.number(name, "")), [787_552_500.0, 0.0]);
    read("segment 9000,2022,24,1\n").refusal().says(&["two amounts", "line 18003", "line 45002"]);
}
