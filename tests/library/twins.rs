//! An exhibit's own axis, such as the years of `cash_flows`, as it is seen from outside.

use crate::common::{Folder, eval, refused};

/// Payments of 70 in 2024 and 24 in 2025, on an axis that runs to 2026.
const CASH: &str = "triangle paid by year, age from \"paid.csv\"
    axis life = 12..48 step 12
    let pattern = development_pattern(volume_weighted(paid), over: life).share
    exhibit cash = cash_flows(paid, chain_ladder(paid).reserve, pattern)\n";

const DISCOUNTED: &str = "input spot by pay_year = [2024: 0%, 2025: 20%, 2026: 4%]
    let present = sum(total(cash.payment) / (1 + spot), over: pay_year)\n";

const SHARE: &str = "axis pay_year = cash.pay_year";

#[test]
fn the_hint_for_a_missing_axis_leads_to_one_figure() {
    refused(&format!("{CASH}{DISCOUNTED}"), &[SHARE]);
    let folder = Folder::with(&format!("{CASH}{DISCOUNTED}{SHARE}"));
    folder.eval().has("present", "90");
    assert_eq!(folder.run(&["build", "main.exh"]).exits(0).err.trim(), "Wrote main.xlsx");
    folder.run(&["verify", "main.xlsx"]).exits(0);
    let explained = folder.run(&["explain", "main.xlsx", "present"]).exits(0).out;
    assert!(explained.starts_with("present = 90"), "{explained}");
    folder.run(&["fmt", "main.exh"]).exits(0);
    folder.eval().has("present", "90");
}

#[test]
fn the_axis_is_named_after_a_dot_and_can_key_a_table_or_a_review() {
    let more =
        "let mean_year = weighted_mean(cash.pay_year, total(cash.payment), over: cash.pay_year)";
    let values = eval(&format!("{CASH}{more}"));
    assert!((values.number("mean_year", "") - (2024.0 + 24.0 / 94.0)).abs() < 1e-9);

    let folder = Folder::with(CASH).file("spot.csv", "pay_year,rate\n2025,0.2\n2024,0\n");
    folder.run(&["build", "main.exh", "-o", "earlier.xlsx"]).exits(0);
    let reading = "table spot by pay_year from \"spot.csv\"\nreview previous from \"earlier.xlsx\"
        let present = sum(total(previous.cash.payment) / (1 + spot.rate), over: pay_year)";
    folder.write("main.exh", format!("{CASH}{SHARE}\n{reading}"));
    folder.eval().has("present", "90");
}

#[test]
fn an_exhibit_written_out_shares_its_axis_too() {
    let definition =
        "exhibit e by k { axis k = 1..3 column x = k * k }\naxis k = e.k\nlet y = e.x[k: 3]";
    eval(definition).has("y", "9");
    refused("exhibit e { figure f = 1 }\naxis k = e.f", &["`e.f` is not an axis"]);
}

#[test]
fn a_second_axis_of_the_same_name_is_said_once() {
    let twin = format!("{CASH}axis pay_year = 2024..2026\n");
    let outcome = Folder::with(&format!("{twin}{DISCOUNTED}")).run(&["build", "main.exh"]);
    assert_eq!(outcome.says(&[SHARE]).err.matches("warning[twin_axis]").count(), 1);
    refused(&format!("{twin}let x = sum(total(cash.payment), over: pay_year)"), &[SHARE]);
    assert_eq!(Folder::with(&twin).run(&["check", "main.exh"]).exits(0).err, "");
}

#[test]
fn the_hint_for_two_exhibits_axes_leads_to_their_sum() {
    let both = format!("{CASH}exhibit more = cash_flows(paid, cash.unpaid_now, pattern)\n");
    let moved = "over: more.pay_year, at: cash.pay_year, default: 0)";
    Folder::with(&format!("{both}let x = total(more.payment) + total(cash.payment)"))
        .run(&["check", "main.exh"])
        .says(&["warning[twin_axis]", moved]);
    eval(&format!("{both}let x = total(cash.payment) + get(total(more.payment), {moved}"))
        .has("x", "2024=140 2025=48 2026=0");
}
