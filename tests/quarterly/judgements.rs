//! `until`, and judgements on the items of a template.

use crate::common::{Folder, eval, refused};

const PAID: &str = "triangle paid by year, age from \"paid.csv\"";

#[test]
fn a_reason_holds_up_to_its_date_and_then_fails_a_check() {
    let valued = |date: &str| {
        Folder::with(&format!(
            r#"workbook "W" (valuation: {date})
               axis age = [12, 24]
               input tail = 1.1 because "Study" until 2026-09-30
               let f by age = 1 except [age: 12] = 2 because "Faster" until 2026-06-30"#
        ))
    };
    valued("2026-06-30").eval().has("f", "12=2 24=1");
    let folder = valued("2026-09-30");
    let outcome = folder.run(&["eval", "main.exh", "f", "--format", "csv"]).exits(1);
    let outcome = outcome.says(&["“Faster” holds only until 2026-06-30", "applied to `f`"]);
    assert!(!outcome.err.contains("Study"));
    outcome.values().has("f", "12=2 24=1");
    let book = folder.build("main.exh");
    assert!(book.text("Checks").contains("FAILED"));
    assert!(book.text("Judgements").contains("Faster (until 2026-06-30)"));
    valued("2026-12-31").run(&["check", "main.exh"]).exits(1).says(&["The input “Study”"]);
}

#[test]
fn until_needs_a_valuation_a_reason_and_a_date() {
    let judged = "let x = 1 except [where: true] = 2";
    refused(
        &format!("{judged} because \"R\" until 2026-06-30"),
        &["needs the workbook's valuation"],
    );
    refused(&format!("{judged} because \"R\" until \"June\""), &["`until` takes a date"]);
    refused(&format!("{judged} because \"R\" until 2026-6-30"), &["2026-06-30"]);
    refused(&format!("{judged} until 2026-06-30"), &["`until` follows a reason"]);
    refused("input x = 1 because \"\"", &["an input needs a reason"]);
}

#[test]
fn a_judgement_on_a_templates_item_reaches_all_that_reads_it() {
    eval(&format!(
        r#"{PAID} let latest = 200
           exhibit e = chain_ladder(paid)
             except cdf[year: 2023] = 2 because "Slow"
             except ultimate[2022] = latest because "Booked""#
    ))
    .has("e.ultimate", "2021=180 2022=200 2023=160 Total=540")
    .has("e.reserve", "2021=0 2022=50 2023=80 Total=130");
}

#[test]
fn such_a_judgement_names_an_item_of_its_own_exhibit() {
    let ladder = format!("{PAID} exhibit e = chain_ladder(paid)");
    refused(&format!("{ladder} except [2022] = 1 because \"R\""), &["which item"]);
    refused(&format!("{ladder} except cfd[2022] = 1 because \"R\""), &["no item `cfd`"]);
    refused(&format!("{ladder} exhibit f = e except cdf = 1 because \"R\""), &["only repeats"]);
    refused("let x = 1 except x = 2 because \"R\"", &["needs only its labels"]);
}

#[test]
fn a_diff_tells_such_judgements_apart_by_their_items() {
    let ladder = |rest: &str| format!("{PAID} exhibit e = chain_ladder(paid) {rest}");
    let factor = r#"except cdf[year: 2022] = 1.3 because "Slow""#;
    let booked = r#"except ultimate[year: 2022] = 200 because "Booked""#;
    let folder =
        Folder::with(&ladder(factor)).file("new.exh", ladder(&format!("{booked} {factor}")));
    let out = folder.run(&["diff", "main.exh", "new.exh", "--bridge", "e.reserve"]).exits(1).out;
    assert!(
        out.starts_with("1 cause") && out.contains("judgement on e.ultimate[year: 2022]"),
        "{out}"
    );
}
