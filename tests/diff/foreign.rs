//! Workbooks that were made elsewhere.

use serde_json::Value;

use crate::{between, causes, results, workbook, xlsx};

const LOSSES: &str = "Year | Paid | Factor | Ultimate
2021 | 180 | 1.01 | =B2*C2 -> 181.8
2022 | 150 | 1.2 | =B3*C3 -> 180
2023 | 80 | 1.8 | =B4*C4 -> 144
Total | =SUM(B2:B4) -> 410 | | =SUM(D2:D4) -> 505.8";

#[track_caller]
fn sheets(old: &str, new: &str) -> Value {
    between(&xlsx(&[("Losses", old)]), &xlsx(&[("Losses", new)]), &[])
}

/// Twelve rows under headings. `row` gives the cells after the year, from the row's number.
fn table(row: impl Fn(usize) -> String) -> String {
    let rows = (2..14).map(|at| format!("{} | {}\n", 2000 + at, row(at)));
    format!("Year | Early | Late | Ratio\n{}", rows.collect::<String>())
}

#[test]
fn a_workbook_does_not_differ_from_itself() {
    let report = sheets(LOSSES, LOSSES);
    assert_eq!(report["summary"], "No differences.");
    assert!(report["remarks"].to_string().contains("Formats"));
}

#[test]
fn a_changed_value_is_the_cause_and_totals_lead_its_effects() {
    let new = LOSSES.replace("1.8 | =B4*C4 -> 144", "2 | =B4*C4 -> 160").replace("505.8", "521.8");
    let report = sheets(LOSSES, &new);
    assert_eq!(
        causes(&report, "kind sheet cell name key old new"),
        ["value ; Losses ; C4 ; Factor ; 2023 ; 1.8 ; 2"]
    );
    assert_eq!(
        results(&report, "cell key old new"),
        ["D5 ; Total ; 505.8 ; 521.8", "D4 ; 2023 ; 144 ; 160"]
    );
}

#[test]
fn a_formula_pasted_over_with_its_own_value_is_a_hand_edit() {
    let report = sheets(LOSSES, &LOSSES.replace("=B3*C3 -> 180", "180"));
    assert_eq!(
        causes(&report, "kind cell old new what"),
        ["hand_edit ; D3 ; 180 ; 180 ; formula typed over, with the same value; it was =B3*C3"]
    );
}

#[test]
fn a_total_that_takes_in_an_inserted_row_is_no_change() {
    let grown =
        LOSSES.replace("Total", "2024 | 60 | 3 | =B5*C5 -> 180\nTotal").replace("4) ->", "5) ->");
    assert_eq!(causes(&sheets(LOSSES, &grown), "kind cell"), ["structure ; 5:5"]);
    let report = sheets(&grown, LOSSES);
    assert_eq!(causes(&report, "kind old"), ["structure ; 2024 | 60 | 3 | =B5*C5"]);
}

#[test]
fn a_total_that_loses_a_row_or_takes_in_an_old_one_is_a_change() {
    for range in ["D3:D4", "D2:D3", "D1:D4", "C2:D4"] {
        let report = sheets(LOSSES, &LOSSES.replace("D2:D4", range));
        assert_eq!(causes(&report, "kind cell"), ["formula ; D5"], "{range}");
    }
}

#[test]
fn a_formula_that_did_not_follow_an_insertion_is_a_change() {
    let old =
        [("Losses", "Year | Paid\n2021 | 180\n2022 | 150"), ("Summary", "Latest | =Losses!B3")];
    let new = [("Losses", "Year | Paid\n2020 | 7\n2021 | 180\n2022 | 150"), old[1]];
    assert_eq!(
        causes(&between(&xlsx(&old), &xlsx(&new), &[]), "sheet cell what"),
        [
            "Summary ; B1 ; formula now reading 1 row further up (Losses!B3 for Losses!B4)",
            "Losses ; 2:2 ; 1 row inserted, with 2 typed cells"
        ]
    );
}

#[test]
fn a_bug_in_every_ratio_is_one_change_though_a_title_row_went_too() {
    let ratios = |shift: usize, formula: &str| {
        table(|at| {
            format!(
                "{} | {} | {}",
                100 + at,
                200 + at,
                formula.replace('#', &(at + shift).to_string())
            )
        })
    };
    let report = sheets(&format!("Paid losses\n{}", ratios(1, "=C#/B#")), &ratios(0, "=B#/A#"));
    assert_eq!(
        causes(&report, "cell name key what"),
        [
            "D2:D13 ; Ratio ; 2002 to 2013 ; 12 formulas now reading 1 column further left (B2 for C2 and A2 for B2); D2 is shown",
            "- ; - ; - ; old row 1 deleted, with 1 typed cell"
        ]
    );
}

#[test]
fn an_odd_formula_stands_out_from_a_rewritten_range() {
    let old = table(|at| format!("{at} | 5 | =C{at}/B{at}"));
    let new = table(|at| format!("{at} | 5 | =C{at}/B{at}*{}", if at == 13 { 1.5 } else { 1.05 }));
    assert_eq!(causes(&sheets(&old, &new), "cell"), ["D2:D12", "D13"]);
}

#[test]
fn like_edits_of_neighbouring_cells_are_one_change_unless_all_are_asked_for() {
    let old = table(|at| format!("{} | {} | {}", 100 + at, 200 + at, 300 + at));
    let new = table(|at| format!("{} | | =B{at}", (100 + at) * 1000));
    assert_eq!(
        causes(&sheets(&old, &new), "kind cell what"),
        [
            "formula ; D2:D13 ; 12 typed values became formulas; D2 is shown",
            "value ; B2:B13 ; 12 values multiplied by 1000; B13 is shown",
            "value ; C2:C13 ; 12 values cleared; C2 is shown"
        ]
    );
    let all = between(&xlsx(&[("A", &old)]), &xlsx(&[("A", &new)]), &["--all"]);
    assert_eq!(causes(&all, "cell").len(), 36);
}

#[test]
fn a_new_diagonal_is_one_change() {
    let report =
        sheets(crate::common::PAID.replace(',', "|").as_str(), &crate::ROLLED.replace(',', "|"));
    assert_eq!(
        causes(&report, "kind cell what"),
        ["value ; A1:E5 ; 6 values added, within this range; E1 is shown"]
    );
}

#[test]
fn a_block_added_below_is_one_change() {
    let new = format!("{LOSSES}\n\nReserves\n2022 | =D3-B3\n2023 | =D4-B4");
    assert_eq!(
        causes(&sheets(LOSSES, &new), "cell what"),
        ["7:9 ; a block added in rows 7-9, with 3 typed cells and 2 formulas"]
    );
}

#[test]
fn moved_rows_and_columns_take_their_references_along() {
    let moved = "Year | Factor | Paid | Ultimate
        2022 | 1.2 | 150 | =C2*B2 -> 180
        2023 | 1.8 | 80 | =C3*B3 -> 144
        2021 | 1.01 | 180 | =C4*B4 -> 181.8
        Total | | =SUM(C2:C4) -> 410 | =SUM(D2:D4) -> 505.8";
    assert_eq!(
        causes(&sheets(LOSSES, moved), "cell what"),
        ["4:4 ; old row 2 moved here", "B:B ; old column C moved here"]
    );
}

#[test]
fn rows_that_repeat_are_told_apart_by_their_neighbours() {
    let flags = |row: usize| {
        format!(
            "{}|{}|{}\n",
            row % 2,
            usize::from(row.is_multiple_of(3)),
            usize::from(row % 5 == 1)
        )
    };
    let old: String = (0..200).map(flags).collect();
    let new: String = (0..200).filter(|row| *row != 121).map(flags).collect();
    assert_eq!(causes(&sheets(&old, &new), "what"), ["old row 122 deleted, with 3 typed cells"]);
}

#[test]
fn a_renamed_sheet_is_found_among_its_likes_and_references_follow_it() {
    let ultimates = |of: &str| table(|at| format!("={of}!B{at} | ={of}!C{at}*2"));
    let data = table(|at| format!("{at} | {}", at * at));
    let (paid, count) = (ultimates("Paid"), ultimates("Count"));
    let old = xlsx(&[("Paid", &data), ("Count", &data), ("Draft", &count), ("Sum", "=Draft!B2")]);
    let new = xlsx(&[
        ("Paid", &data),
        ("Count", &data),
        ("Draft 2", &paid),
        ("Q1 x", &count),
        ("Sum", "='Q1 x'!B2"),
    ]);
    assert_eq!(
        causes(&between(&old, &new, &[]), "sheet old what"),
        [
            "Q1 x ; Draft ; sheet renamed",
            "Draft 2 ; - ; sheet added, with 16 typed cells and 24 formulas"
        ]
    );
}

#[test]
fn sheets_that_were_stacked_on_one_are_traced_by_their_titles() {
    let old = xlsx(&[("Keep", "1"), ("A", "Paid loss - slopes\nx|1|2"), ("B", "Counts\ny|3|4")]);
    let new = xlsx(&[("Keep", "1"), ("Slopes", "PAID LOSS\nx|=1|=2\n\nINCURRED\nz|=3|=4")]);
    assert_eq!(
        causes(&between(&old, &new, &[]), "what")[1..],
        [
            "sheet removed, with 4 typed cells; a block with its title is at Slopes!A1",
            "sheet removed, with 4 typed cells"
        ]
    );
}

#[test]
fn results_that_were_never_calculated_are_one_remark() {
    let cached = regex::Regex::new(" -> [0-9.]+").unwrap();
    for stand_in in ["", " -> 0"] {
        let new = cached.replace_all(LOSSES, stand_in);
        let report = sheets(LOSSES, &new);
        assert_eq!(report["summary"], "No differences.");
        assert!(report["remarks"][0].as_str().unwrap().contains("5 formulas in the new file"));
    }
}

#[test]
fn spelling_is_forgiven_but_meaning_is_not() {
    let formula = |text| xlsx(&[("Data", "1"), ("Sum", text)]);
    let old = formula(r#"=IF(TRUE,1e-7*'Data'!$A$1,SUM(A:A,"a""b"))"#);
    let same = formula(r#"=if(TRUE(), 0.0000001 * data!A1, sum($A:$A, "a""b"))"#);
    assert_eq!(between(&old, &same, &[])["summary"], "No differences.");
    for other in [
        r#"=IF(TRUE,1e-7*Data!A1,SUM(A:A,"A""b"))"#,
        r#"=IF(TRUE,1e-7*A1,SUM(A:A,"a""b"))"#,
        r#"=IF(TRUE,1e-7*Data!A1,SUM(A:B,"a""b"))"#,
    ] {
        assert_eq!(causes(&between(&old, &formula(other), &[]), "kind"), ["formula"], "{other}");
    }
}

#[test]
fn tolerances_are_tight_for_typed_numbers_and_can_be_widened() {
    let book = |text| xlsx(&[("A", text)]);
    let (old, new) =
        (book("1000000000 | =A1/3 -> 333333333.33"), book("1000000000.01 | =A1/3 -> 333333333.34"));
    assert_eq!(between(&old, &new, &[])["summary"], "1 cause: 1 value.");
    assert_eq!(between(&old, &new, &["--absolute", "0.02"])["summary"], "No differences.");
    assert_eq!(between(&old, &new, &["--relative", "0.001%"])["summary"], "No differences.");
    assert_eq!(
        between(&old, &new, &["--relative", "0"])["summary"],
        "1 cause: 1 value. 1 result moved."
    );
}

#[test]
fn names_arrays_and_hidden_sheets_are_compared() {
    let book = |is_new: bool| {
        let mut book = workbook(&[("A", "1|2"), ("B", "3|=SUM(A!A1:B1*2)")]);
        book.define_name("tail", if is_new { "=A!$B$1" } else { "=A!$A$1" }).unwrap();
        if is_new {
            book.worksheet_from_name("B")
                .unwrap()
                .set_hidden(true)
                .write_array_formula(0, 1, 0, 1, "SUM(A!A1:B1*2)")
                .unwrap();
        }
        book.save_to_buffer().unwrap()
    };
    assert_eq!(
        causes(&between(&book(false), &book(true), &[]), "new what"),
        [
            "{=SUM(A!A1:B1*2)} ; formula changed to or from an array formula",
            "=A!$B$1 ; defined name changed",
            "- ; sheet hidden"
        ]
    );
}
