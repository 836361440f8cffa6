//! `total(exhibit, over: …)`.

use crate::common::{Folder, eval, office, refused};

const LINES: &str = r#"axis line = ["A", "B"] axis year = 1..2
    input loss by line, year = ["A": [1: 10, 2: 30], "B": [1: 50, 2: 110]] because "Given"
    input load by line = ["A": 1, "B": 2] because "Given"
    exhibit plan by year { column premium = 100 * load total sum }"#;

#[test]
fn columns_add_up_by_the_rules_of_their_totals() {
    let folder = Folder::with(&format!(
        r#"{LINES}
        exhibit e by year {{
          column amount = loss total sum
          column ratio = amount / plan.premium total same
          column share = amount / total(amount) total same
          column age = 12 * year
          column error "Error" = amount / 2 total = sqrt(sum(error ^ 2))
          chart "Both" = amount, error
        }}
        exhibit all "All" = total(e, over: line)"#
    ));
    let values = folder.eval();
    values.has("all.amount", "1=60 2=140 Total=200").has("all.age", "1=12 2=24");
    values.has("all.ratio", "1=0.2 2=0.466666667 Total=0.333333333");
    values.has("all.share", "1=0.3 2=0.7 Total=1").has("all.error", "");
    let book = folder.build("main.exh");
    assert!(book.text("All").contains("Not added up, and so not shown: Error."));
    office::assert_recalculate(&[book]);
}

#[test]
fn templates_pages_and_totals_add_up_too() {
    eval(
        r#"triangle paid by year, age from "paid.csv"
        axis line = ["A", "B"] axis case = ["Low", "High"]
        let scaled = paid * position(line) * position(case)
        exhibit e = bornhuetter_ferguson(scaled, 180 * position(line) * position(case))
        exhibit low = e[case: "Low"]
        exhibit lows = total(low, over: line)
        exhibit cases = total(e, over: line)
        exhibit twice = total(cases, over: case)
        exhibit once = total(e, over: (line, case))"#,
    )
    .has("lows.reserve", "2021=0 2022=90 2023=240 Total=330")
    .has("twice.reserve", "2021=0 2022=270 2023=720 Total=990")
    .has("once.reserve", "2021=0 2022=270 2023=720 Total=990");
}

#[test]
fn a_page_without_a_total_leaves_the_whole_blank() {
    let folder = Folder::with(
        r#"triangle paid by year, age from "paid.csv"
        axis line = ["A", "B"]
        exhibit e = bornhuetter_ferguson(repeat(paid, line), only(180, line == "A" or year < 2023))
        exhibit all = total(e, over: line)"#,
    );
    folder.eval().has("all.ultimate", "").has("all.latest", "2021=360 2022=300 2023=160 Total=820");
}

#[test]
fn what_does_not_add_up_is_refused() {
    let all = |column: &str, rest: &str| {
        format!("{LINES} exhibit e by year {{ column a = loss total sum {column} }} {rest}")
    };
    let total = "exhibit all = total(e, over: line)";
    refused(&all("column b = a * load total same", total), &["`e.b` cannot be added up", "`load`"]);
    refused(&all("column b = a", &format!("{total} let x = all.b")), &["`b` does not add up"]);
    refused(&all("", "exhibit all = total(e, over: year)"), &["no page for each year"]);
    refused(&all("", "exhibit all = total(e)"), &["`total` needs `over`"]);
}
