//! Runoff's own workbooks and definitions, compared by name and label.

use serde_json::Value;

use crate::common::{Folder, PAID, office};
use crate::{DEFINITIONS, REVIEW, ROLLED, between, causes, report, results, versions, xlsx};

#[track_caller]
fn rewritten(old: &str, new: &str) -> Value {
    report(&versions((old, PAID), (new, PAID)), &DEFINITIONS)
}

#[track_caller]
fn with_data(new: &str) -> Value {
    report(&versions((REVIEW, PAID), (REVIEW, new)), &DEFINITIONS)
}

#[test]
fn a_year_on_with_one_ultimate_typed_over_is_two_causes() {
    let folder = versions((REVIEW, PAID), (REVIEW, ROLLED));
    let [old, new] = DEFINITIONS.map(|definition| folder.build(definition));
    let cell = new.at("Results", "2023", "Ultimate");
    let report = between(&old.bytes, &new.typed(&[(cell, 170.0)]).bytes, &[]);
    assert_eq!(
        causes(&report, "kind name key old new"),
        ["data ; paid ; - ; 410 ; 598", "hand_edit ; results.ultimate ; 2023 ; 158.4 ; 170"]
    );
    assert!(
        causes(&report, "what")[0]
            .starts_with("a new diagonal, 4 cells, with year 2024 and age 48")
    );
    assert_eq!(
        results(&report, "name key old new")[..3],
        [
            "results.latest ; Total ; 410 ; 598",
            "results.ultimate ; Total ; 504 ; 764",
            "results.reserve ; Total ; 94 ; 166"
        ]
    );
}

#[test]
fn a_workbook_does_not_differ_from_its_definition_or_after_another_program_saved_it() {
    let folder = Folder::copy_of("tests/review/fixtures");
    let book = folder.build("review.exh");
    assert_eq!(report(&folder, &["built.xlsx", "review.exh"])["summary"], "No differences.");
    let bytes = book.bytes.clone();
    for saved in office::recalculate(&[book]).unwrap_or_default() {
        assert_eq!(between(&bytes, &saved.bytes, &[])["summary"], "No differences.");
        let by_cells = between(&bytes, &saved.bytes, &["--cells"]);
        assert_eq!(by_cells["summary"], "No differences.", "{by_cells}");
    }
}

#[test]
fn restated_history_stands_apart_from_the_new_diagonal() {
    let report = with_data(&ROLLED.replace("2022,100", "2022,110"));
    assert_eq!(causes(&report, "key old new"), ["2022|12 ; 100 ; 110", "- ; 410 ; 598"]);
}

#[test]
fn a_year_that_is_dropped_and_a_diagonal_that_is_taken_back_are_no_restatement() {
    let window = "year,12,24,36\n2022,100,150,180\n2023,80,120,\n2024,100,,\n";
    assert_eq!(
        causes(&with_data(window), "what"),
        [
            "a new diagonal, 3 cells, with year 2024; 3 cells dropped, with year 2021; the total to date is shown"
        ]
    );
    let back = report(&versions((REVIEW, ROLLED), (REVIEW, PAID)), &DEFINITIONS);
    assert!(
        matches!(&causes(&back, "what")[..], [only] if only.starts_with("1 diagonal dropped, 4 cells"))
    );
}

#[test]
fn order_comments_spacing_and_the_name_of_the_data_file_are_no_change() {
    let (head, exhibit) = REVIEW.split_at(REVIEW.find("exhibit").unwrap());
    let new = format!(
        "# Reordered\n{}{}",
        exhibit.replace(" * ", "\n  *"),
        head.replace("= 1 ", "= 100% ").replace("paid.csv", "./paid.csv")
    );
    assert_eq!(rewritten(REVIEW, &new)["summary"], "No differences.");
}

#[test]
fn a_renaming_is_one_change_and_results_are_followed_through_it() {
    let old = format!("{REVIEW}exhibit summary {{ figure unpaid = total(results.reserve) }}");
    let new = old
        .replace("results", "ladder")
        .replace("cdf", "factor")
        .replace("selected", "chosen")
        .replace("paid)", "loss)")
        .replace("triangle paid", "triangle loss");
    let report = rewritten(&old, &new);
    assert_eq!(
        causes(&report, "kind old new").into_iter().collect::<std::collections::BTreeSet<_>>(),
        ["paid ; loss", "results ; ladder", "selected ; chosen", "ladder.cdf ; ladder.factor"]
            .map(|names| format!("structure ; {names}"))
            .into()
    );
    assert_eq!(results(&report, "name"), [""; 0]);
    let moved = rewritten(&old, &new.replace("tail = 1 ", "tail = 1.1 "));
    assert!(
        results(&moved, "name key old new").contains(&"ladder.reserve ; Total ; 94 ; 144.4".into())
    );
}

#[test]
fn an_input_is_told_with_its_reason_whether_it_was_written_or_set() {
    let report = rewritten(
        REVIEW,
        &REVIEW.replace("1 because \"Closed by 36 months\"", "1.05 because \"Reopened\""),
    );
    assert_eq!(
        causes(&report, "kind name old new what"),
        ["input ; tail ; 1 ; 1.05 ; changed, because \"Reopened\""]
    );
    let set = crate::report(&Folder::with(REVIEW), &["main.exh", "main.exh", "--set", "tail=1.1"]);
    assert_eq!(causes(&set, "kind name old new"), ["input ; tail ; 1 ; 1.1"]);
}

#[test]
fn judgements_are_made_changed_and_withdrawn_with_their_reasons() {
    let judged = |exception: &str| {
        REVIEW.replace(
            "volume_weighted(paid)",
            &format!("volume_weighted(paid) except [age: 12] = {exception}"),
        )
    };
    let (first, fields) = (judged("1.6 because \"Slower\""), "kind name key old new what");
    let told = |old: &str, new: &str| {
        causes(&rewritten(old, new), fields).concat().replace("judgement ; selected ; 12 ; ", "")
    };
    assert_eq!(told(REVIEW, &first), "1.5 ; 1.6 ; made, because \"Slower\"");
    assert_eq!(told(&first, REVIEW), "1.6 ; 1.5 ; withdrawn; it was because \"Slower\"");
    assert_eq!(
        told(&first, &judged("1.7 because \"Slower\"")),
        "1.6 ; 1.7 ; changed, still because \"Slower\""
    );
    assert_eq!(
        told(&first, &judged("1.6 because \"Backlog\"")),
        "\"Slower\" ; \"Backlog\" ; reason changed"
    );
}

#[test]
fn a_formula_is_one_change_in_the_exhibit_language() {
    let report =
        rewritten(REVIEW, &REVIEW.replace("latest * cdf", "round(latest * cdf * 1.01, 0)"));
    assert_eq!(
        causes(&report, "kind name old new"),
        [
            "formula ; results.ultimate ; latest * cdf total sum ; round(latest * cdf * 1.01, 0) total sum"
        ]
    );
}

#[test]
fn a_function_in_an_imported_file_is_a_formula() {
    let main =
        format!("import \"firm.exh\"{}", REVIEW.replace("latest * cdf", "loaded(latest * cdf)"));
    let folder = versions((&main, PAID), (&main, PAID))
        .file("old/firm.exh", "fn loaded(x) = x")
        .file("new/firm.exh", "fn loaded(x) = x + 1");
    assert_eq!(causes(&report(&folder, &DEFINITIONS), "kind name"), ["formula ; loaded"]);
}

#[test]
fn what_is_added_removed_or_relabelled_is_structure_and_a_check_that_turns_is_a_result() {
    let old = format!("{REVIEW}check \"Small\": results.reserve < 70\nlet spare = 1");
    let new = old
        .replace("let spare = 1", "exhibit extra { figure two = 2 }")
        .replace("\"Factor\"", "\"CDF\"")
        .replace("< 70", "< 60");
    let report = rewritten(&old, &new);
    assert_eq!(
        causes(&report, "name what"),
        [
            "Small ; check changed",
            "results.cdf ; label or format changed",
            "extra ; exhibit added",
            "spare ; working removed"
        ]
    );
    assert_eq!(results(&report, "name old what"), ["Small ; OK ; check"]);
}

#[test]
fn a_table_has_restated_cells_new_rows_and_new_columns() {
    let main = "table premium by year from \"paid.csv\"\nlet all = sum(premium.earned)";
    let folder = versions(
        (main, "year,earned\n2022,5\n2023,6\n"),
        (main, "year,earned,written\n2022,5,1\n2023,7,1\n2024,8,1\n"),
    );
    assert_eq!(
        causes(&report(&folder, &DEFINITIONS), "kind name key old new"),
        [
            "data ; premium.earned ; 2023 ; 6 ; 7",
            "data ; premium.earned ; 2024 ; - ; 8",
            "structure ; premium.written ; - ; - ; -"
        ]
    );
}

#[test]
fn a_hand_edit_on_both_sides_is_no_change_and_one_that_is_gone_is() {
    let book = Folder::with(REVIEW).build("main.exh");
    let typed = |number| book.typed(&[(book.at("Results", "2023", "Ultimate"), number)]).bytes;
    assert_eq!(between(&typed(150.0), &typed(150.0), &[])["summary"], "No differences.");
    assert_eq!(
        causes(&between(&typed(150.0), &typed(155.0), &[]), "kind old new"),
        ["hand_edit ; 150 ; 155"]
    );
    assert_eq!(
        causes(&between(&typed(150.0), &book.bytes, &[]), "kind old new"),
        ["hand_edit ; 150 ; 144"]
    );
}

#[test]
fn beside_a_workbook_made_elsewhere_cells_are_compared() {
    let folder = Folder::with(REVIEW).file("other.xlsx", xlsx(&[("Notes", "1")]));
    let report = report(&folder, &["main.exh", "other.xlsx"]);
    assert!(
        causes(&report, "sheet what").contains(&"Notes ; sheet added, with 1 typed cell".into())
    );
    assert!(report["remarks"].to_string().contains("Only one side"));
    folder
        .run(&["diff", "main.exh", "other.xlsx", "--bridge", "tail"])
        .exits(2)
        .says(&["on both sides"]);
}

#[test]
fn a_definition_with_an_error_is_shown_at_its_line() {
    let folder = versions((REVIEW, PAID), (&REVIEW.replace("* cdf", "* cfd"), PAID));
    folder.run(&["diff", DEFINITIONS[0], DEFINITIONS[1]]).exits(2).says(&["main.exh:8", "cfd"]);
}

#[test]
fn a_later_date_on_a_judgement_or_an_input_changes_its_reason_and_not_its_value() {
    let until = |date| {
        format!(
            "workbook \"A\" (valuation: 2023-12-31)\naxis k = 1..2\nlet x = k except [k: 1] = 5 because \"Why\" until {date}"
        )
    };
    let report = rewritten(&until("2024-03-31"), &until("2024-06-30"));
    assert_eq!(causes(&report, "new what"), ["\"Why\" until 2024-06-30 ; reason changed"]);
    let input = |date| until(date).replace("let x = k except [k: 1]", "input x");
    let report = rewritten(&input("2024-03-31"), &input("2024-06-30"));
    assert_eq!(causes(&report, "kind new"), ["input ; \"Why\" until 2024-06-30"]);
}

#[test]
fn another_earlier_review_is_one_cause() {
    let main = format!(
        "{REVIEW}review previous from \"earlier.xlsx\"\nlet moved = results.ultimate - previous.results.ultimate"
    );
    let folder =
        versions((&main, PAID), (&main, PAID)).file("main.exh", REVIEW).file("paid.csv", PAID);
    folder.run(&["build", "main.exh", "-o", "old/earlier.xlsx"]).exits(0);
    folder.run(&["build", "main.exh", "-o", "new/earlier.xlsx", "--set", "tail=1.5"]).exits(0);
    let report = report(&folder, &[DEFINITIONS[0], DEFINITIONS[1], "--bridge", "moved"]);
    assert_eq!(causes(&report, "kind name"), ["data ; previous"]);
    assert_eq!(
        crate::lines(report["bridge"].as_array().unwrap(), "cause amount"),
        ["other figures of previous ; -252"]
    );
}

#[test]
fn what_a_later_valuation_lets_in_is_not_called_restated() {
    let told = |source: &str, dates: [&str; 2], data: [&str; 2]| {
        let [old, new] = dates.map(|date| format!("workbook \"A\" (valuation: {date})\n{source}"));
        let folder = versions((&old, data[0]), (&new, data[1]));
        let report = report(&folder, &[DEFINITIONS[0], DEFINITIONS[1], "--bridge", "all"]);
        let step = crate::lines(report["bridge"].as_array().unwrap(), "cause amount").remove(0);
        [causes(&report, "what").remove(0), step]
    };
    let ledger =
        "table t by line from \"paid.csv\" (where: day == valuation)\nlet all = sum(t.paid)";
    let balances = "line,paid,day\nA,5,2023-12-31\nA,8,2024-03-31\n";
    assert_eq!(
        told(ledger, ["2023-12-31", "2024-03-31"], [balances; 2]),
        ["changed with the valuation date", "t at the new valuation date ; 3"]
    );
    assert_eq!(
        told(ledger, ["2023-12-31"; 2], [balances, &balances.replace('5', "6")]),
        ["restated", "restated history of t ; 1"]
    );
    let listing =
        "triangle t by year, age: \"day\" from \"paid.csv\" (incremental: true, grain: \"year\")
        let all = sum(latest(t))";
    let payments = "year,day,paid\n2022,2022-05-01,99\n2023,2023-05-01,80\n2023,2023-12-20,7\n";
    let dates = ["2023-12-15", "2023-12-31"];
    assert_eq!(
        told(listing, dates, [payments; 2]),
        ["increment changed with the valuation date", "t at the new valuation date ; 7"]
    );
    assert_eq!(
        told(listing, dates, [payments, &payments.replace("99", "100")]),
        ["increment restated", "restated history of t ; 8"]
    );
}
