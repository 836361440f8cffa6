//! Formulas are those that an actuary would type, and they follow what is typed.

use crate::common::book::{Book, fault_for_excel};
use crate::common::{Folder, office};
use crate::{LOSSES, REVIEW, build, review};

fn formula(book: &Book, sheet: &str, row: &str, column: &str) -> String {
    book.formulas[&book.at(sheet, row, column)].clone()
}

#[test]
fn the_shape_is_settled_and_the_amounts_are_live() {
    let book = build(
        "input start = 5
         exhibit e \"E\" by year {
           column now \"Now\" = latest(paid) total sum
           column run \"Run\" = if year == first(year) then start else 2 * prior(run + now)
           column sign \"Sign\" = -now ^ 2 + (-now) ^ 2
         }
         exhibit f \"F\" across age { row w \"W\" = volume_weighted(paid) }",
    );
    assert_eq!(formula(&book, "E", "2022", "Now"), "Data!C9");
    assert_eq!(formula(&book, "E", "Total", "Now"), "SUM(B6:B8)");
    assert_eq!(formula(&book, "E", "2021", "Run"), "Inputs!$B$5");
    assert_eq!(formula(&book, "E", "2023", "Run"), "2*(C7+B7)");
    assert_eq!(formula(&book, "E", "2021", "Sign"), "-(B6^2)+(-B6)^2");
    assert_eq!(formula(&book, "F", "(1) W", "12"), "SUM(Data!C8:C9)/SUM(Data!B8:B9)");
}

#[test]
fn a_guard_is_written_only_where_todays_data_needs_one() {
    let ratios = "triangle t by year, age from \"t.csv\"\nexhibit e \"E\" by year across age { grid r = link_ratios(t) }";
    let first = |data: &str| {
        formula(&Folder::with(ratios).file("t.csv", data).build("main.exh"), "E", "2021", "1–2")
    };
    assert_eq!(first("year,1,2\n2021,1,2\n2022,1,2\n2023,1,\n"), "Data!C8/Data!B8");
    assert!(first("year,1,2\n2021,1,2\n2022,0,2\n2023,1,\n").starts_with("IF(Data!B"));
}

#[test]
fn a_judgement_is_a_cell_to_type_in_and_exclusions_are_a_grid() {
    let book = review();
    let selected = book.at("Factors", "(3) Selected", "24–36");
    assert!(book.number(&selected) == Some(1.25) && !book.formulas.contains_key(&selected));
    assert!(
        formula(&book, "Factors", "(2) Weighted", "12–24").starts_with("SUMPRODUCT(Workings!B")
    );
    assert_eq!(book.number(&book.at("Workings", "2022", "12")), Some(0.0));
    assert_eq!(book.number(&book.at("Workings", "2021", "12")), Some(1.0));
}

#[test]
fn a_number_written_in_a_call_is_not_buried() {
    let book = build(
        "exhibit e \"E\" = chain_ladder(paid, factors: volume_weighted(paid, last: 2), tail: 1.07)",
    );
    assert_eq!(
        book.constants()
            .iter()
            .filter(|(at, _)| at.0 == "Inputs")
            .map(|(_, n)| *n)
            .collect::<Vec<_>>(),
        [1.07]
    );
    assert!(book.formulas.values().all(|formula| !formula.contains("1.07")));
}

#[test]
fn typed_judgements_and_exclusions_give_what_a_new_build_gives() {
    let book = review();
    let other =
        REVIEW.replace("= 1.25", "= 1.4").replace("year: 2022, age: 12", "year: 2021, age: 12");
    let other = Folder::with(&other).file("paid.csv", LOSSES).build("main.exh");
    let typed = [
        (book.at("Factors", "(3) Selected", "24–36"), 1.4),
        (book.at("Workings", "2022", "12"), 1.0),
        (book.at("Workings", "2021", "12"), 0.0),
    ];
    let Some(found) = office::recalculate(&[book.clone(), book.typed(&typed)]) else { return };
    assert_eq!(office::stale_caches(&book, &found[0]), [""; 0]);
    let total = book.at("Results", "Total", "Ultimate");
    assert!((found[1].number(&total).unwrap() - other.number(&total).unwrap()).abs() < 1e-6);
    assert!(found[1].text("Factors").contains("1.400 is selected in place of"));
}

#[test]
fn the_oracle_notices_a_wrong_cached_value() {
    let book = build("let v = 2 * sum(latest(paid))");
    let wrong = Book::read(book.patched(|_, xml| xml.replace("<v>820</v>", "<v>821</v>")));
    let Some(found) = office::recalculate(std::slice::from_ref(&wrong)) else { return };
    assert_eq!(office::stale_caches(&wrong, &found[0]).len(), 1);
}

#[test]
fn an_input_that_fixes_a_shape_turns_stale() {
    let book = build(
        "input years = 3\naxis future = 1..years\nexhibit e by future { column c = future * years }",
    );
    let input = book.constants().into_iter().find(|(at, _)| at.0 == "Inputs").unwrap().0;
    assert!(book.text("Inputs").contains("build again") && !book.text("Checks").contains("STALE"));
    let Some(found) = office::recalculate(&[book.typed(&[(input, 4.0)])]) else { return };
    assert!(
        found[0].text("Checks").contains("STALE")
            && found[0].text("Cover").contains("STALE: build")
    );
}

#[test]
fn large_and_long_formulas_keep_within_excels_limits() {
    let terms: Vec<String> = (1..=400).map(|n| format!("(if k > {n} then k else {n})")).collect();
    let nested = (0..90).fold("k".to_owned(), |inner, _| format!("sqrt({inner} + k)"));
    let book = Folder::with(&format!(
        "input k = 2\ninput pick = 1099\naxis segment = 1..1100\naxis j = 1..2
         let long = {}\nlet deep = {nested}\nlet words = if k > 1 then \"{}\" else \"short\"
         exhibit e \"E\" by j {{ column c = k * segment * j total sum }}
         let all = sum(total(e.c))\nlet middle = median(e.c, over: (segment, j))\nlet one = total(e.c)[segment: pick]",
        terms.join(" + "), "long ".repeat(100)
    ))
    .build("main.exh");
    assert_eq!(book.sheets[1..3], ["E", "E (2)"]);
    office::assert_recalculate(&[book]);
}

#[test]
fn threads_change_no_byte() {
    // The step that is too long to spell out is first met thousands of cells in.
    let long: Vec<String> = (1..=12).map(|n| format!("max(k * {n}, j)")).collect();
    let folder = Folder::with(&format!(
        "input k = 2\naxis j = 1..2600\nlet x = if j < 2400 then k * j else sqrt({}) + 1
         let some = count(only(1, sqrt(x) * j > 900), over: j) + sum(if x > 9 then max(x, j) else 1, over: j)",
        long.join(" + ")
    ));
    let [one, four] = ["1", "4"].map(|threads| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_runoff"));
        command.arg("build").arg(folder.path("main.exh")).env("RUNOFF_THREADS", threads);
        assert!(command.output().unwrap().status.success());
        std::fs::read(folder.path("main.xlsx")).unwrap()
    });
    assert!(one == four);
    let book = Book::read(four);
    assert!(book.text("Workings").matches("A step in").count() >= 2, "no step was moved");
    office::assert_recalculate(&[book]);
}

#[test]
fn the_guard_for_excel_refuses_what_libreoffice_forgives() {
    let long = format!("\"{}\"", "x".repeat(256));
    for formula in [
        "SUMPRODUCT(IF(A1:A3>0,B1:B3,0))",
        "SUMPRODUCT(A1:A3>0,B1:B3)",
        "SUM(A1:A3*B1:B3)",
        "-A1^2",
        "OFFSET(A1,1,1)",
        "_xlfn.IFS(A1,1)",
        &long,
    ] {
        assert!(fault_for_excel(formula).is_some(), "{formula}");
    }
    assert_eq!(
        fault_for_excel("IF(A1=0,\"\",SUMPRODUCT(--(A1:A3>0),'a b'!B1:B3)/SUM(B1:B3))"),
        None
    );
}
