use crate::common::{Folder, eval, refused};
use crate::{PAID, refused_with_paid, with_paid};

#[test]
fn members_repeat_over_their_axes_and_over_means_the_rows() {
    let values = with_paid(
        "exhibit e by year across age {
           column c = 1
           row r = sum(paid)
           grid g = 2 total sum
           figure f = sum(c)
           let w = f * 2
         }
         let outside = e.w + sum(e.r)",
    );
    values
        .has("e.c", "2021=1 2022=1 2023=1")
        .has("e.r", "12=280 24=300 36=180")
        .has("e.f", "3")
        .has("outside", "766");
    assert_eq!(values.number("e.g", "Total|24"), 6.0);
}

#[test]
fn a_member_must_fit_its_place() {
    refused_with_paid(
        "exhibit e by year { figure f = latest(paid) }",
        &["a value for every year", "`column`"],
    );
    refused_with_paid("exhibit e by year across age { row r = paid }", &["`grid`"]);
    refused_with_paid("exhibit e by year { row r = 1 }", &["`across …`"]);
    let outcome = Folder::with(&format!("{PAID}exhibit e by year {{ column c = paid }}"))
        .run(&["check", "main.exh"]);
    outcome.exits(0).says(&["to take the newest diagonal, write `latest(paid)`"]);
}

#[test]
fn nothing_is_totalled_by_default_and_a_sum_refuses_a_blank() {
    with_paid("exhibit e by year { column c = latest(paid) }")
        .has("e.c", "2021=180 2022=150 2023=80");
    refused_with_paid(
        "exhibit e by year { column c = paid[age: 24] total sum }",
        &["meets a blank at year 2023", "total = sum("],
    );
    with_paid("exhibit e by year { column c = paid[age: 24] total = sum(c) }")
        .has("e.c", "2021=150 2022=150 Total=300");
    refused_with_paid(
        "exhibit e by year { column c = 1 }\nlet t = total(e.c)",
        &["`e.c` has no total"],
    );
    refused_with_paid("exhibit e by year { column c = 1 total = c }", &["a value for every year"]);
}

#[test]
fn total_same_goes_through_calls_selections_and_exhibits() {
    let values = with_paid(
        "axis s = [\"Low\", \"High\"]
         input load by s = [\"Low\": 1, \"High\": 2]
         fn share(a, b) {\n let r = a / b\n return r\n}
         exhibit a by year { column base = latest(paid) total sum }
         exhibit b by year {
           column first = paid[age: 12] * load total sum
           column ratio = share(first[\"High\"], a.base) total same
           column weight = a.base / sum(a.base) total same
         }",
    );
    assert_eq!(
        (values.number("b.ratio", "Total"), values.number("b.weight", "Total")),
        (560.0 / 410.0, 1.0)
    );
}

#[test]
fn total_same_refuses_what_has_no_total() {
    let exhibit = |column: &str| {
        format!(
            "exhibit e by year {{ column a = latest(paid) total sum column b = 1\n column c = {column} total same }}"
        )
    };
    refused_with_paid(&exhibit("a / b"), &["`e.b` has no total"]);
    refused_with_paid(&exhibit("a / latest(paid)"), &["`paid` has a value for every year"]);
    refused_with_paid(&exhibit("a / prior(a)"), &["steps along `year`"]);
    refused_with_paid(&exhibit("a * year"), &["depends on the year"]);
    refused_with_paid(&exhibit("a except [year: 2021] = 1 because \"Why\""), &["judgement"]);
}

#[test]
fn a_total_has_its_own_place_in_the_graph() {
    let values = eval(
        "axis line = 1..2
         exhibit e by line {
           column ace = 100 * line total sum
           column cv = 0.03 / line * (line + 2) / 3 total = total(se) / total(ace)
           column se = ace * cv total = sqrt(sum(se ^ 2))
           column double = 2 * cv total same
         }",
    );
    values.has("e.se", "1=3 2=4 Total=5").has("e.double", "1=0.06 2=0.04 Total=0.0333333333");
}

#[test]
fn one_page_of_an_exhibit() {
    let detail = "axis s = [\"Low\", \"High\"]\ninput k by s = [\"Low\": 1, \"High\": 2]\nexhibit detail by year { column base = latest(paid) column u = base * k total sum }\n";
    let values = with_paid(&format!(
        "{detail}exhibit central = detail[s: \"High\"]\nlet t = total(central.u)"
    ));
    values
        .has("central.u", "2021=360 2022=300 2023=160 Total=820")
        .has("t", "820")
        .has("central.base", "2021=180 2022=150 2023=80");
    refused_with_paid(
        &format!("{detail}exhibit one = detail[year: 2021]"),
        &["no page for each year"],
    );
    refused("exhibit a = b[1]\nexhibit b = a[1]", &["a page of itself"]);
}

#[test]
fn an_item_may_show_a_value_but_not_hide_it() {
    with_paid("let selected = latest(paid)\nexhibit e by year { column selected total sum }")
        .has("e.selected", "2021=180 2022=150 2023=80 Total=410");
    refused_with_paid(
        "exhibit e by year { column paid = 1 }",
        &["would hide the workbook's value"],
    );
    refused_with_paid("exhibit e by year { column age = 1 }", &["would hide the workbook's axis"]);
}

#[test]
fn checks_hold_in_every_cell_and_test_at_least_one() {
    let run = |check: &str| Folder::with(&format!("{PAID}{check}")).run(&["check", "main.exh"]);
    run("check \"Positive\": paid > 0").exits(0);
    run("check \"Large\": paid > 90").exits(1).says(&[
        "check failed: Large",
        "year 2023, age 12",
        "80 > 90 is false",
    ]);
    run("check \"Empty\": paid[2023, 24] > 0").exits(1).says(&["tests nothing"]);
    run("check \"Large\": paid > 90 advisory")
        .exits(0)
        .says(&["warning[advisory]: check failed: Large"]);
    run("require \"Must be large\": paid > 90").exits(2).says(&["error: Must be large"]);
    run("require \"Nothing to test\": paid[2023, 24] > 0").exits(0);
    run("exhibit e by year { check \"Inside\": sum(latest(paid)) == 0 }")
        .exits(1)
        .says(&["Inside"]);
}

#[test]
fn a_chart_draws_items_that_run_the_same_way() {
    let exhibit = |chart: &str| {
        format!(
            "exhibit e by year across age {{ column a = 1 row r = 1 let w = 1\n chart \"C\" {chart} }}"
        )
    };
    refused_with_paid(&exhibit("= a, r"), &["same way"]);
    refused_with_paid(&exhibit("= w"), &["what its exhibit shows"]);
    refused_with_paid(&exhibit("(kind: \"pie\") = a"), &["not a kind of chart", "\"scatter\""]);
    refused_with_paid(&exhibit("(kind: \"range\") = a"), &["two or three"]);
}
