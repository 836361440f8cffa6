//! Past a limit Runoff refuses, names the limit, and stays within 2 GB.

use std::io::{Cursor, Write};

use crate::common::{Folder, Outcome};

fn capped(folder: &Folder, arguments: &[&str]) -> Outcome {
    crate::under("-v 2000000", folder, arguments)
}

#[track_caller]
fn assert_refused(folder: &Folder, arguments: &[&str], limit: &str) {
    let outcome = capped(folder, arguments).exits(2).says(&[limit]);
    assert!(outcome.err.len() < 3000, "{}", &outcome.err[..3000]);
}

#[test]
fn definitions() {
    let doubling: String =
        (0..40).map(|n| format!("fn f{n}(x) = f{0}(x + 1) + f{0}(x * 2)\n", n + 1)).collect();
    let steps: String = (0..40).map(|n| format!("let v{n} = a * b + {n}\n")).collect();
    let cases = [
        (format!("let v = {}1{}", "(".repeat(200_000), ")".repeat(200_000)), "100"),
        (format!("let v = {}1", "-".repeat(1_000_000)), "1000 terms"),
        (format!("let v = {}1", "if true then 1 else ".repeat(50_000)), "1000 terms"),
        (format!("let v = {}1", "1 ^ ".repeat(100_000)), "1000 terms"),
        ("axis a = 1..9e9".into(), "1,000,000 labels"),
        ("axis a = 1..9000\naxis b = a\naxis c = a\nlet v = a * b * c".into(), "10,000,000 cells"),
        ("axis a = 1..9000\naxis b = a\naxis c = a\nlet v by a, b, c = 1 except [a: 1] = 2 because \"Why\"".into(), "10,000,000 cells"),
        (format!("axis a = 1..3000\naxis b = a\n{steps}"), "150,000,000 cells"),
        ("fn f(x) = f(x) + 1\nlet v = f(1)".into(), "depth of 64"),
        ("exhibit t(x) = t(x)\nexhibit e = t(1)".into(), "depth of 64"),
        (format!("{doubling}fn f40(x) = x\nlet v = f0(1)"), "steps"),
        ("axis trial = trials(1e15, seed: 1)\nlet v = mean(uniform(0, 1, over: trial), over: trial)".into(), "100,000,000"),
        ("import \"main.exh\"".into(), "imports itself"),
        (" ".repeat(17 << 20), "1 MB"),
        (format!("let v = {}", "x".repeat(100_000)), "nothing is called"),
    ];
    for (definition, limit) in cases {
        assert_refused(&Folder::with(&definition), &["build", "main.exh"], limit);
    }
}

#[test]
fn many_axes() {
    let copies: String = (0..3000).map(|n| format!("axis a{n} = a\n")).collect();
    let folder = Folder::with(&format!("axis a = 1..20000\n{copies}"));
    assert_refused(&folder, &["build", "main.exh"], "4,000,000 labels");
}

#[test]
fn imports() {
    let half = " ".repeat(600_000);
    let folder = Folder::with(&format!("import \"b.exh\"\n{half}")).file("b.exh", half);
    assert_refused(&folder, &["build", "main.exh"], "1 MB, with its imports");
    (0..110).for_each(|n| folder.write(&format!("{n}.exh"), format!("import \"{}.exh\"", n + 1)));
    assert_refused(&folder, &["build", "0.exh"], "depth of 100");
}

#[test]
fn the_search_for_errors_stops_after_a_hundred() {
    let unknown: String = (0..4000).map(|n| format!("let v{n} = w{n}\n")).collect();
    capped(&Folder::with(&unknown), &["build", "main.exh"]).exits(2).says(&["51 other messages"]);
}

#[test]
fn many_judgements_are_still_kept_apart() {
    let judged = |last: usize| {
        let each = (1..300).chain([last]).map(|n| format!(" except [{n}] = 0 because \"R{n}\"\n"));
        let text = format!("axis a = 1..300\nlet v = a\n{}", each.collect::<String>());
        capped(&Folder::with(&text), &["check", "main.exh"])
    };
    judged(300).exits(0);
    judged(290).exits(2).says(&["overlaps the one because \"R290\""]);
    for far in [1, 289] {
        judged(far).exits(2).says(&["overlaps an earlier one", "main.exh:302"]);
    }
}

#[test]
fn what_excel_cannot_hold() {
    let build = |definition: &str, limit| {
        assert_refused(&Folder::with(definition), &["build", "main.exh"], limit)
    };
    build("axis a = 1..20000\nexhibit e across a { row r = a }", "16,384 columns");
    build("axis a = 1..3000\naxis b = a\ninput k by a, b = 1", "cells");
    build(
        &format!("axis a = 1..2\nexhibit e by a {{ column c \"{}\" = a }}", "x".repeat(40_000)),
        "32,767",
    );
}

#[test]
fn a_sheet_with_one_far_away_cell() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet
        .write_row_matrix(0, 0, [["year", "12", "24"], ["2021", "100", "150"], ["2022", "80", ""]])
        .unwrap();
    sheet.write(1_048_575, 16_383, 1).unwrap();
    let folder = Folder::with("triangle t by year, age from \"far.xlsx\"")
        .file("far.xlsx", book.save_to_buffer().unwrap());
    capped(&folder, &["eval", "main.exh", "--format", "csv"])
        .exits(0)
        .values()
        .has("t", "2021|12=100 2021|24=150 2022|12=80");
    capped(&folder, &["diff", "far.xlsx", "far.xlsx"]).exits(0);
}

#[test]
fn an_archive_that_unpacks_to_gigabytes() {
    let mut one = zip::ZipWriter::new(Cursor::new(vec![]));
    one.start_file("part", zip::write::SimpleFileOptions::default()).unwrap();
    one.write_all(&vec![b' '; 8 << 20]).unwrap();
    let mut one = zip::ZipArchive::new(one.finish().unwrap()).unwrap();
    let mut bomb =
        zip::ZipWriter::new_append(Cursor::new(Folder::with("let v = 1").build("main.exh").bytes))
            .unwrap();
    for copy in 0..400 {
        bomb.raw_copy_file_rename(one.by_index_raw(0).unwrap(), format!("xl/part{copy}.xml"))
            .unwrap();
    }
    let folder = Folder::with("table t by a from \"bomb.xlsx\"")
        .file("bomb.xlsx", bomb.finish().unwrap().into_inner());
    for arguments in
        [&["check", "main.exh"][..], &["verify", "bomb.xlsx"], &["diff", "bomb.xlsx", "bomb.xlsx"]]
    {
        assert_refused(&folder, arguments, "unpacks to more than");
    }
}

#[test]
fn ordinary_work_runs_under_the_cap() {
    capped(&Folder::copy_of("workbooks/horowitz"), &["build", "horowitz.exh"]).exits(0);
}
