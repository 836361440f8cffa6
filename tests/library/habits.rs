//! What the core does for the library's sake.

use crate::common::{Folder, eval, refused};

const PAID: &str = "triangle paid by year, age from \"paid.csv\"\n";

#[test]
fn the_librarys_own_routines_are_out_of_reach() {
    let call = format!("{PAID}exhibit m = mack(paid)\nlet x = _last_age(paid)");
    let outcome = refused(&call, &["no function is called `_last_age`"]);
    assert!(!outcome.err.contains("did you mean `_"), "{}", outcome.err);
    eval("fn _last_age(x) = 2 * x\nlet x = _last_age(3)").has("x", "6");
}

#[test]
fn a_routine_that_the_definition_never_names_is_still_suggested() {
    refused(&format!("{PAID}let f = geometric_averge(paid)"), &["`geometric_average`"]);
}

#[test]
fn an_item_that_an_omitted_argument_leaves_blank_is_not_shown() {
    let exhibits = r#"exhibit a "Without" = relative_unpaid(paid, 1.1, 5)
        exhibit b "With" = relative_unpaid(paid, 1.1, 5, actual_emergence: 7)"#;
    let book = Folder::with(&format!("{PAID}{exhibits}")).build("main.exh");
    assert!(!book.text("Without").contains("Actual emergence"));
    assert!(book.text("With").contains("Actual emergence"));
    let series =
        |chart| book.part(&format!("xl/charts/chart{chart}.xml")).matches("<c:ser>").count();
    assert_eq!([series(1), series(2)], [1, 2]);
}

#[test]
fn notes_give_the_method_and_not_its_guards() {
    let exhibit = r#"exhibit m "Mack" = mack(paid, rule: "log-linear")"#;
    let text = Folder::with(&format!("{PAID}{exhibit}")).build("main.exh").text("Mack");
    for note in ["(14)  (13) ÷ √(12)\n", "(16)  ((14) ÷ (9))²\n", "log-linear fit"] {
        assert!(text.contains(note), "no {note:?} in:\n{text}");
    }
    assert!(!text.contains("the least of") && !text.contains("Sum of (2)"), "{text}");
}

#[test]
fn steps_per_year_goes_by_the_origins_and_the_ages() {
    let cases = [
        ("year,1,2\n2022,1,2\n2023,1,", "1"),
        ("year,1,2\n2023Q1,1,2\n2023Q2,1,", "4"),
        ("year,6,12,18\n2022,1,2,3\n2023,1,,", "2"),
        ("year,3,6\nOld,1,2\nNew,1,", "4"),
        ("year,1,2\nOld,1,2\nNew,1,", "1"),
    ];
    for (file, steps) in cases {
        let folder = Folder::with(&format!("{PAID}let n = steps_per_year(paid)"));
        folder.file("paid.csv", file).eval().has("n", steps);
    }
}
