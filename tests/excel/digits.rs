//! What a spreadsheet does with the last digits of a number is no edit, and hides none.

use crate::common::book::{Book, a1};
use crate::common::{Folder, office};
use crate::package::Package;
use crate::{FALSE_CACHE, NOTHING, findings};

/// Asserts that every command takes a saved copy of `built.xlsx` as it was built.
#[track_caller]
fn assert_unedited(folder: &Folder, saved: &Book) {
    assert_eq!(findings(&saved.bytes), NOTHING);
    folder.write("saved.xlsx", &saved.bytes);
    folder.run(&["diff", "built.xlsx", "saved.xlsx"]).exits(0);
    folder.write("later.exh", "review earlier from \"saved.xlsx\"");
    folder.run(&["check", "later.exh"]).exits(0);
    folder.run(&["build", "main.exh", "-o", "saved.xlsx"]).exits(0);
}

/// The workbook after one Save in LibreOffice, and after a second, which starts from fewer digits.
fn saved_twice(book: Book) -> Vec<Book> {
    let once = office::recalculate(&[book]).unwrap_or_default();
    let twice = office::recalculate(&once).unwrap_or_default();
    [once, twice].concat()
}

#[test]
fn libreoffice_may_save_numbers_of_any_size() {
    let mut inputs = String::new();
    let mut figures = String::new();
    for (at, power) in (-22..=22).chain([-300, 300]).enumerate() {
        for (name, digits) in [("low", "1.0062133347074911"), ("high", "9.876543215987655")] {
            inputs += &format!("input {name}_cell{at} = {digits}e{power}\n");
            figures += &format!("figure {name}{at} = 3 * {name}_cell{at} - {digits}e{power}\n");
        }
    }
    let folder = Folder::with(&format!("{inputs}exhibit e {{\n{figures}}}"));
    for saved in saved_twice(folder.build("main.exh")) {
        assert_unedited(&folder, &saved);
    }
}

#[test]
fn a_small_number_in_a_formula_may_be_rounded_at_20_places_and_not_otherwise() {
    let book = Folder::with(
        "input x = 2
         exhibit e {
           figure small = x + 1.00621333470749e-13
           figure tiny = x + 1.25e-20
         }",
    )
    .build("main.exh");
    let small = "1.00621333470749E-13";
    for (from, to, is_edit) in [
        (small, "0.00000000000010062133", false),
        (small, "0.00000000000010062134", true),
        (small, "0.0000000000001006213", true),
        (small, "1.00621334E-13", true),
        ("1.25E-20", "1.25E-020", false),
        ("1.25E-20", "1E-20", true),
    ] {
        let package = Package::open(&book.bytes);
        let part = package.part_of("E");
        let found = findings(&package.replacing(&part, from, to).bytes());
        assert_eq!(found.len(), usize::from(is_edit), "{to}: {found:?}");
        assert!(found.iter().all(|finding| finding.ends_with("formula changed")), "{found:?}");
    }
}

#[test]
fn libreoffice_may_decide_a_near_tie_its_own_way() {
    let folder = Folder::with(
        "axis k = 1..40
         axis level = [1200.3, 9000.7]
         input amount = 1200.30
         input high = 9000.70
         input half = 2.5
         input whole = 1e15
         input bit = 2.3e-13
         input rate by level = [1200.3: 1, 9000.7: 2]
         exhibit e by k {
           column near = amount + k * bit
           column inline = if amount + k * bit == amount then 1 else 0
           column by_cell = if near > amount then 1 else 0 total sum
           column words = if high + k * bit > high then \"above\" else \"level\"
           column found = get(rate, over: level, at: near, default: 0)
           column below_half = half - k * bit / 500
           column rounded = round(below_half)
           column floored = floor(below_half * 2)
           column wholes = if whole + k == whole then 1 else 0
         }
         exhibit f { figure ties = sum(if e.near == amount then 1 else 0) }",
    );
    let copies = saved_twice(folder.build("main.exh"));
    for saved in &copies {
        assert_unedited(&folder, saved);
    }
    if let Some(saved) = copies.first() {
        folder.write("saved.xlsx", &saved.bytes);
        let report = folder.run(&["verify", "saved.xlsx"]).exits(0).out;
        assert!(report.contains("the last digits of a number"), "{report}");
    }
}

#[test]
fn a_false_result_is_found_where_no_program_would_differ() {
    let book = Folder::with(
        "axis k = 1..4
         input amount = 1200.30
         input gap by k = [1: 0, 2: 2.3e-13, 3: 1e-10, 4: 4.6e-12]
         input price = 2.675
         exhibit e by k {
           column same = if amount + gap == amount then 10 else 20
           column cents = round(price * k, 2)
         }",
    )
    .build("main.exh");
    let planted = |row: &str, column: &str, value: &str| {
        let at = book.at("E", row, column);
        let found = findings(&Package::open(&book.bytes).storing(&at, |_| value.into()).bytes());
        found == [format!("E!{}: {FALSE_CACHE}", a1(&at))]
    };
    assert!(planted("1", "Same", "20"));
    assert!(planted("2", "Same", "20"));
    assert!(planted("3", "Same", "10"));
    assert!(planted("1", "Cents", "2.67"));
    // A near tie may give either branch, and nothing else.
    assert!(!planted("4", "Same", "20"));
    assert!(planted("4", "Same", "15"));
}
