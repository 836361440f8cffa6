//! A workbook that Excel has only saved is unchanged, and one that was changed is still found out.

use std::fs;

use crate::common::book::{Address, Book, a1};
use crate::common::{Folder, office, repository};
use crate::package::Package;
use crate::save::{GERMANY, REGIONS, Region, save};
use crate::{FALSE_CACHE, NOTHING, findings, review};

/// Saves `NAME.xlsx` where it is, and asserts that every command takes it as it was built.
#[track_caller]
fn assert_survives(folder: &Folder, name: &str, region: Region) -> Package {
    let book = format!("{name}.xlsx");
    let built = fs::read(folder.path(&book)).unwrap();
    let saved = save(&built, region);
    folder.write("built.xlsx", built);
    folder.write(&book, saved.bytes());
    let verified = folder.run(&["verify", &book]).exits(0).out;
    assert!(verified.contains("as add-ins leave: ADDIN_LAST_REFRESH"), "{verified}");
    folder.run(&["diff", "built.xlsx", &book]).exits(0);
    folder.write("later.exh", format!("review earlier from \"{book}\""));
    folder.run(&["check", "later.exh"]).exits(0);
    folder.write("rebuilt.xlsx", saved.bytes());
    // A definition of one line is enough to ask whether the file may be replaced.
    folder.write("other.exh", "let one = 1");
    folder.run(&["build", "other.exh", "-o", "rebuilt.xlsx"]).exits(0);
    saved
}

fn place(at: &Address) -> String {
    format!("{}!{}", at.0, a1(at))
}

fn nudged(value: &str) -> String {
    (value.parse::<f64>().unwrap() * 1.000_001).to_string()
}

/// Asserts that a millionth more in a formula's cached value is found, and so is one in a datum.
#[track_caller]
fn assert_plants_are_found(book: &Book, saved: Package) {
    let is_amount = |at: &&Address| book.number(at).is_some_and(|number| number.abs() > 0.5);
    let result = book.formulas.keys().filter(is_amount).find(|at| at.0 == book.sheets[1]).unwrap();
    let constants = book.constants();
    let datum = constants.iter().map(|(at, _)| at).rfind(|at| is_amount(at) && at.2 > 0).unwrap();
    let tenfold = |value: &str| (value.parse::<f64>().unwrap() * 10.0).to_string();
    let found = findings(&saved.storing(result, tenfold).storing(datum, nudged).bytes());
    assert!(found[0].starts_with(&place(datum)) && found[0].ends_with("changed"), "{found:?}");
    assert!(found.contains(&format!("{}: {FALSE_CACHE}", place(result))), "{found:?}");
}

/// Puts each definition in a folder of `workbooks/` that no other imports through Excel's Save.
fn assert_examples_survive(examples: &str, first_region: usize) {
    let folder = Folder::copy_of(&format!("workbooks/{examples}"));
    let mut definitions = vec![];
    for entry in fs::read_dir(folder.path("")).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        if let Some(name) = file.strip_suffix(".exh") {
            let text = fs::read_to_string(folder.path(&file)).unwrap();
            let text = text.replace("trials: 100_000", "trials: 200");
            let text = text.replace("case\" = 100_000", "case\" = 200");
            folder.write(&file, &text);
            definitions.push((name.to_owned(), text));
        }
    }
    // The 779 segments of Schedule P are all laid out alike, and two will do.
    if let Ok(rows) = fs::read_to_string(folder.path("data/clrd_full.csv")) {
        let is_kept = |(at, row): &(usize, &str)| *at == 0 || row.contains("auto,1767,");
        let rows: Vec<&str> =
            rows.lines().enumerate().filter(is_kept).map(|(_, row)| row).collect();
        folder.write("data/clrd_full.csv", rows.join("\n"));
    }
    // A quarter comes before the next, which then reviews the saved copy.
    definitions.sort();
    let is_imported = |name: &str| {
        definitions.iter().any(|(_, text)| text.contains(&format!("import \"{name}.exh\"")))
    };
    let names = definitions.iter().map(|(name, _)| name).filter(|name| !is_imported(name));
    for (name, region) in names.zip(REGIONS.into_iter().cycle().skip(first_region)) {
        let outcome = folder.run(&["build", &format!("{name}.exh")]);
        assert!(outcome.status < 2, "{}", outcome.err);
        let book = Book::read(fs::read(folder.path(&format!("{name}.xlsx"))).unwrap());
        assert_plants_are_found(&book, assert_survives(&folder, name, region));
    }
    assert!(folder.path("rebuilt.xlsx").exists(), "{examples} has no example");
}

#[test]
fn every_example_survives_and_a_planted_change_is_still_found() {
    let folders = fs::read_dir(repository("workbooks")).unwrap().map(Result::unwrap);
    std::thread::scope(|scope| {
        for (at, folder) in folders.filter(|entry| entry.path().is_dir()).enumerate() {
            let name = folder.file_name().into_string().unwrap();
            let thread = std::thread::Builder::new().name(name.clone());
            thread.spawn_scoped(scope, move || assert_examples_survive(&name, at)).unwrap();
        }
    });
}

#[test]
fn the_figures_in_sentences_may_be_spelt_for_any_region_but_not_changed() {
    let (folder, book) = review();
    let sentences = book.formulas.iter().filter(|(_, formula)| formula.contains("FIXED("));
    let sentences: Vec<&Address> = sentences.map(|(at, _)| at).collect();
    assert_eq!(sentences.len(), 2);
    for region in REGIONS {
        folder.write("saved.xlsx", save(&book.bytes, region).bytes());
        folder.run(&["verify", "saved.xlsx", "--against", "review.exh"]).exits(0);
        folder.run(&["diff", "built.xlsx", "saved.xlsx", "--cells"]).exits(0);
    }
    let saved = save(&book.bytes, GERMANY);
    assert!(Book::read(saved.bytes()).text("Factors").contains(": 1,250 is selected"));
    for at in sentences {
        for (from, to) in [("3", "4"), (",", "")] {
            let change = |text: &str| {
                let (words, figure) =
                    text.split_at(text.rfind(" of ").or(text.rfind(" now ")).unwrap());
                format!("{words}{}", figure.replacen(from, to, 1))
            };
            let planted = saved.clone().storing(at, change).bytes();
            assert_eq!(findings(&planted), [format!("{}: {FALSE_CACHE}", place(at))]);
        }
    }
}

#[test]
fn workbooks_of_the_first_release_survive() {
    let folder = Folder::copy_of("tests/released/4308cf2");
    folder.write("format1.xlsx", include_bytes!("../review/fixtures/format1.xlsx"));
    for (name, region) in ["format1", "2024", "simulation"].into_iter().zip(REGIONS) {
        assert_survives(&folder, name, region);
    }
}

#[test]
fn a_number_in_a_formula_may_be_cut_to_15_digits_and_no_further() {
    let folder = Folder::with(
        "axis k = 1..3
         input loss by k = [1: 100, 2: 200, 3: 300]
         exhibit e by k { column share = loss * sqrt(k) + 1e-9 }",
    );
    folder.run(&["build", "main.exh"]).exits(0);
    let saved = assert_survives(&folder, "main", GERMANY);
    folder.run(&["verify", "main.xlsx", "--format", "exh"]).exits(0);
    let part = saved.part_of("E");
    let edited = saved.replacing(&part, "*1.73205080756887+0.000000001", "*1.732050807568+1E-9");
    assert_eq!(findings(&edited.bytes()), ["E!B8: formula changed"]);
}

/// Small differences of large amounts, and what is made of them.
const LARGE: &str = "axis k = 1..3
    input gross by k = [1: 9_876_543_210.123, 2: 1_234_567_890.987, 3: 5_555_555_555.555]
    input share = 1 / 7
    exhibit e by k {
      column first = gross * share
      column second = gross / 7 + k / 3
      column gap = second - first total sum
      column scaled = (second - first) * 1e9
      column inverse = 1 / (second - first)
      column ratio = second / first
    }";

#[test]
fn a_result_may_move_as_far_as_the_last_digits_of_its_terms_take_it() {
    let folder = Folder::with(LARGE);
    let book = folder.build("main.exh");
    let at = |column: &str| book.at("E", "2", column);
    // As if `second` had come out two bits higher, and had then been saved with 15 digits.
    let second = book.number(&at("Second")).unwrap() * (1.0 + 2.0 * f64::EPSILON);
    let gap = second - book.number(&at("First")).unwrap();
    let mut saved = Package::open(&book.bytes);
    for (column, value) in
        [("Second", second), ("Gap", gap), ("Scaled", gap * 1e9), ("Inverse", 1.0 / gap)]
    {
        saved = saved.storing(&at(column), |_| format!("{value:.14e}"));
    }
    let total = book.at("E", "Total", "Gap");
    let moved_by = gap - book.number(&at("Gap")).unwrap();
    saved = saved.storing(&total, |value| (value.parse::<f64>().unwrap() + moved_by).to_string());
    assert_eq!(findings(&saved.bytes()), NOTHING);
    let compare_cells = ["diff", "built.xlsx", "saved.xlsx", "--cells"];
    folder.write("saved.xlsx", saved.bytes());
    folder.run(&compare_cells).exits(0);
    for recalculated in office::recalculate(std::slice::from_ref(&book)).unwrap_or_default() {
        assert_eq!(findings(&recalculated.bytes), NOTHING);
    }
    let more = |value: &str| (value.parse::<f64>().unwrap() * 1.001).to_string();
    for column in ["Scaled", "Inverse"] {
        let planted = saved.clone().storing(&at(column), more).bytes();
        assert_eq!(findings(&planted), [format!("{}: {FALSE_CACHE}", place(&at(column)))]);
        folder.write("saved.xlsx", planted);
        folder.run(&compare_cells).exits(1);
    }
    let found = findings(&saved.clone().storing(&at("Gap"), more).bytes());
    assert_eq!(found[0], format!("{}: {FALSE_CACHE}", place(&at("Gap"))));
    // A ratio of large amounts is not in doubt, however large they are.
    let found = findings(&saved.storing(&at("Ratio"), nudged).bytes());
    assert_eq!(found, [format!("{}: {FALSE_CACHE}", place(&at("Ratio")))]);
}

#[test]
fn a_hidden_name_counts_once_a_formula_uses_it() {
    let (folder, book) = review();
    let saved = save(&book.bytes, GERMANY);
    let part = saved.part_of("Results");
    let used = saved.replacing(&part, "</f>", "*addin_last_refresh</f>");
    assert!(findings(&used.bytes()).contains(&"!: defined name added".to_owned()));
    folder.write("old.xlsx", used.bytes());
    folder.write("new.xlsx", used.replacing("xl/workbook.xml", "45657.25", "2").bytes());
    let report = folder.run(&["diff", "old.xlsx", "new.xlsx", "--cells"]).exits(1).out;
    assert!(report.contains("defined name changed"), "{report}");
}

#[test]
fn a_moved_sheet_is_reported_and_loses_no_typing() {
    let (folder, book) = review();
    let package = Package::open(&book.bytes);
    let tag = crate::package::between(&package.0["xl/workbook.xml"], "<sheet name=\"Data\"", "/>");
    let tag = format!("<sheet name=\"Data\"{}/>", tag.unwrap());
    let without = package.replacing("xl/workbook.xml", &tag, "");
    for (next, report) in [("Cover", "to the front"), ("Results", "to follow Factors")] {
        let next = format!("<sheet name=\"{next}\"");
        let moved = without.clone().replacing("xl/workbook.xml", &next, &format!("{tag}{next}"));
        assert_eq!(findings(&moved.bytes()), [format!("Data!: sheet moved {report}")]);
        folder.write("built.xlsx", moved.bytes());
    }
    let report = folder.run(&["diff", "review.exh", "built.xlsx"]).exits(0).out;
    assert!(report.contains("Data: sheet moved"), "{report}");
    folder.run(&["build", "review.exh", "-o", "built.xlsx"]).exits(0);
}

#[test]
fn a_copy_in_another_format_or_with_a_password_gets_one_message() {
    let folder = Folder::copy_of("tests/data/files");
    let mut encrypted = vec![0xd0, 0xcf, 0x11, 0xe0, 0xa1, 0xb1, 0x1a, 0xe1];
    encrypted.extend("EncryptedPackage".bytes().flat_map(|byte| [byte, 0]));
    folder.write("locked.xlsx", encrypted);
    for (file, cause) in [
        ("paid.xls", "is saved as XLS,"),
        ("paid.xlsb", "is saved as XLSB,"),
        ("paid.ods", "is saved as ODS,"),
        ("locked.xlsx", "password"),
    ] {
        folder.write("later.exh", format!("review earlier from \"{file}\""));
        for arguments in [&["verify", file][..], &["explain", file, "x"], &["check", "later.exh"]] {
            let outcome = folder.run(arguments).exits(2).says(&[cause]);
            assert_eq!(outcome.err.matches("error:").count(), 1, "{}", outcome.err);
        }
    }
    folder.run(&["diff", "paid.xlsm", "locked.xlsx"]).exits(2).says(&["locked.xlsx", "password"]);
    let report = folder.run(&["diff", "paid.xlsm", "paid.xls"]).out;
    assert!(report.contains("only values are compared") && report.contains("is XLS"), "{report}");
}
