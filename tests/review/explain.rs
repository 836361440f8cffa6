use serde_json::Value;

use crate::common::Folder;
use crate::review;

#[track_caller]
fn explain(folder: &Folder, arguments: &[&str], lines: &[&str]) -> String {
    let out = folder.run(&[&["explain"], arguments].concat()).exits(0).out;
    for line in lines {
        assert!(out.contains(line), "no {line:?} in:\n{out}");
    }
    out
}

#[test]
fn a_figure_is_traced_to_its_file_rows_inputs_and_judgements() {
    let lines = [
        "results.ultimate[2023] = 3,717",
        "column ultimate \"Ultimate\" = latest * cdf total sum",
        "=B9*C9",
        "=2,480*1.499",
        "paid[2023, 24] = 2,480  (paid.csv, row 5, column 3)",
        "tail = 1.05, because Industry pattern beyond 60 months",
        "factors.selected[24] = 1.250, because Recent years settle faster",
    ];
    let folder = review().0;
    let out = explain(&folder, &["review.exh", "results.ultimate[2023]"], &lines);
    assert!(!out.contains("One large settlement"), "that exclusion is at another age");
    for file in ["review.exh", "paid.csv"] {
        std::fs::remove_file(folder.path(file)).unwrap();
    }
    for figure in ["results.ultimate[year: 2023]", "Results!D9", "'results'!d9"] {
        assert_eq!(explain(&folder, &["built.xlsx", figure], &[]), out);
    }
}

#[test]
fn the_default_fits_a_screen_and_more_depth_is_offered() {
    let folder = Folder::copy_of("workbooks/horowitz");
    for figure in
        ["table4_3_2.unpaid[1997]", "total(table4_3_2.unpaid)", "table4_3_2.unpaid[Total]"]
    {
        let out = explain(&folder, &["horowitz.exh", figure], &["Filed reserve", "--depth"]);
        assert!(out.lines().count() <= 45, "{out}");
    }
    let deep = explain(
        &folder,
        &["horowitz.exh", "table4_3_2.unpaid[1997]", "--depth", "40"],
        &["table4_3_2.unpaid[1988] = 1,048"],
    );
    assert!(!deep.contains("--depth"));
}

#[test]
fn json_holds_the_same_tree() {
    let out =
        explain(&review().0, &["review.exh", "results.unpaid[2020]", "--format", "json"], &[]);
    let answer: Value = serde_json::from_str(&out).unwrap();
    assert_eq!(
        [&answer["name"], &answer["key"], &answer["formula"]],
        ["results.unpaid", "2020", "=D6-B6"]
    );
    assert_eq!(answer["precedents"][1]["value"], 2990);
}

#[test]
fn an_input_or_a_judgement_shows_what_it_moves() {
    let folder = review().0;
    let out = explain(
        &folder,
        &["review.exh", "tail"],
        &["Results: results.cdf, results.ultimate", "the check “No unpaid loss is negative”"],
    );
    assert!(!out.contains("Factors:"));
    explain(&folder, &["review.exh", "used", "--moves"], &["Factors: factors.weighted"]);
}

#[test]
fn a_figure_that_cannot_be_found_gets_a_repair() {
    let (folder, book) = review();
    let refusal = |figure: &str| folder.run(&["explain", "review.exh", figure]).exits(2);
    refusal("results.ultimat[2023]").says(&["did you mean `results.ultimate`?"]);
    refusal("results.ultimate[2030]").says(&["no label `2030`", "2020, 2021"]);
    refusal("results.ultimate").says(&["5 cells", "`results.ultimate[2020]`"]);
    refusal("paid[2024, 60]").says(&["is blank"]);
    refusal("Result!A1").says(&["did you mean `Results`?"]);
    folder.write("edited.xlsx", book.typed(&[(book.at("Data", "2020", "12"), 1.0)]).bytes);
    folder
        .run(&["explain", "edited.xlsx", "tail"])
        .exits(0)
        .says(&["since it was built", "runoff verify"]);
}
