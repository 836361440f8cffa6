//! Where binary arithmetic and a spreadsheet part ways, Runoff gives what the sheet will show.

use crate::common::book::Book;
use crate::common::{Folder, eval, office, refused};
use crate::save::{GERMANY, save};
use crate::{NOTHING, findings};

const CENTS: &str = include_str!("fixtures/cents.exh");

/// Each of these is 0 on paper, and a few last bits in binary.
const CANCELLING: &str = "axis k = 1..3
    axis row = 1..20
    input a = 500.10
    input b = 700.20
    input c = 1200.30
    input flow by k = [1: 500.10, 2: 700.20, 3: -1200.30]
    input factor by k = [1: 0.3, 2: 0.3, 3: 0.3]
    let level = if k == 3 then 0.1 + 0.2 else factor
    exhibit e {
      figure last = a + b - c
      figure added = a + b + -c
      figure inner = (a + b - c) * 1e20
      figure summed = sum(flow) * 1e20
      figure averaged = mean(flow) * 1e20
      figure so_far = running_sum(flow)[k: 3] * 1e20
      figure spread = stdev(level) * 1e20
      figure squared = variance(level) * 1e40
      figure tilt = slope(level, k * k, over: k) * 1e20
      figure root = sqrt(c - (a + b))
      figure in_blocks = max(abs(sum(flow * (row / row), over: k)), over: row)
      figure sign = if a + b - c > 0 then 1 else 0
    }";

fn formula<'a>(book: &'a Book, label: &str) -> &'a str {
    let is_label = |text: String| text.ends_with(&format!(") {label}"));
    let (row, _) = book.values.iter().find(|(_, value)| is_label(value.to_string())).unwrap();
    book.formulas.iter().find(|(at, _)| at.0 == row.0 && at.1 == row.1).unwrap().1
}

#[test]
fn paid_that_equals_reported_to_the_cent_leaves_no_case_reserve() {
    eval(CENTS)
        .has("e.case", "2021=0 2022=0 2023=800")
        .has("e.ratio", "2023=0.1")
        .has("e.open", "2021=0 2022=0 2023=1");
}

#[test]
fn every_kind_of_sum_drops_its_residue() {
    let values = eval(CANCELLING);
    let figures: Vec<_> = values.0.iter().filter(|((name, _), _)| name.starts_with("e.")).collect();
    assert_eq!(figures.len(), 12);
    assert!(figures.iter().all(|(_, value)| *value == "0"), "{figures:?}");
    refused("let x = 1 / (500.10 + 700.20 - 1200.30)", &["division by zero"]);
}

#[test]
fn a_trial_drops_its_residue_too() {
    eval(
        "axis trial = trials(200, seed: 1)
          let paid = 500.10 + uniform(700.20, 700.20, over: trial)
          let worst = max(abs(paid - 1200.30), over: trial)",
    )
    .has("worst", "0");
}

#[test]
fn a_seeded_bootstrap_keeps_the_bits_of_the_first_release_where_a_residual_cancels() {
    let triangle = "year,12,24,36,48\n2010,6202,14304,22520,29475\n2011,9541,12786,16862,\n\
                    2012,10171,18941,,\n2013,5684,,,\n";
    let values = Folder::with(
        "triangle t by year, age from \"t.csv\"
         exhibit a = bootstrap(t, trials: 1000, seed: 1)
         exhibit o = odp(t)",
    )
    .file("t.csv", triangle)
    .eval();
    assert_eq!(values.get("o.residual", "2013|12"), Some("0"));
    assert_eq!(values.get("a.mean", "2011"), Some("5421.567985978615"));
    assert_eq!(values.get("a.std_dev", "2013"), Some("9116.870826274464"));
}

#[test]
fn a_small_difference_that_is_real_stays() {
    eval(
        "axis k = 1..3
          let cent = 123_456_789_012.34 - 123_456_789_012.33 > 0.009
          let one = 4e15 + 1 - 4e15
          let tiny = 2e-300 - 1e-300
          input flow by k = [1: 1e12, 2: -1e12, 3: 0.001]
          let late = sum(flow)",
    )
    .has("cent", "true")
    .has("one", "1")
    .has("tiny", &1e-300.to_string())
    .has("late", "0.001");
}

#[test]
fn formulas_do_not_rely_on_excel_to_drop_a_residue_before_the_last_step() {
    let book = Folder::with(CANCELLING).build("main.exh");
    let sum = "Inputs!$C$5+Inputs!$C$6-Inputs!$C$7";
    assert_eq!(formula(&book, "Last"), sum);
    assert_eq!(formula(&book, "Sign"), format!("IF(ROUND({sum},10)>0,1,0)"));
    for label in ["Inner", "Summed", "Averaged", "So far", "Spread", "Squared", "Tilt", "Root"] {
        assert!(formula(&book, label).contains("ROUND("), "{label}: {}", formula(&book, label));
    }
    // With other amounts the guard is needless, and a test of the difference compares its sides.
    let other = Folder::with(&CANCELLING.replace("1200.30", "1200.40").replace("c - (a + b)", "c"))
        .build("main.exh");
    assert_eq!(formula(&other, "Inner"), format!("({sum})*100000000000000000000"));
    assert_eq!(formula(&other, "Sign"), "IF(Inputs!$C$5+Inputs!$C$6>Inputs!$C$7,1,0)");
    office::assert_recalculate(&[book, Folder::with(CENTS).build("main.exh"), parts().1]);
}

#[test]
fn a_workbook_of_the_first_release_passes_with_its_residues_and_without() {
    let folder = Folder::copy_of("tests/excel/fixtures");
    let book = Book::read(include_bytes!("fixtures/cents.xlsx").to_vec());
    assert!(book.number(&book.at("Case reserves", "2022", "Ratio")).unwrap() < -1e14);
    folder.run(&["verify", "cents.xlsx", "--against", "cents.exh"]).exits(0);
    assert_eq!(findings(&save(&book.bytes, GERMANY).bytes()), NOTHING);
    for recalculated in office::recalculate(&[book]).unwrap_or_default() {
        assert_eq!(findings(&recalculated.bytes), NOTHING);
    }
}

#[test]
fn the_effects_of_an_edit_drop_their_residue() {
    let folder =
        Folder::with("input a = 0.1\ninput b = 0.4\nexhibit e { figure x = (a + 0.2 - b) * 1e20 }");
    let book = folder.build("main.exh");
    folder.write("typed.xlsx", book.typed(&[(book.find("Inputs", "0.4"), 0.3)]).bytes);
    let report = folder.run(&["verify", "typed.xlsx", "--format", "json"]).exits(1).out;
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    assert_eq!(report["changes"][1]["new"], 0);
}

#[test]
fn a_number_that_excel_would_cut_is_written_as_a_fraction_or_in_a_cell() {
    let book = Folder::with(
        "axis k = 1..2
         axis share = [0.5, 0.6666666666666666]
         input claims = 3
         input rate by share = [0.5: 10, 0.6666666666666666: 20]
         exhibit e by k {
           column whole = floor(claims * (k / 3))
           column less = claims - (-k / 3)
           column power = claims ^ (k / 3)
           column over = claims / (k / 3)
         }
         exhibit f { figure found = get(rate, over: share, at: 2 / claims, default: 0) }",
    )
    .build("main.exh");
    let written = ["Whole", "Less", "Power", "Over"]
        .map(|column| book.formulas[&book.at("E", "2", column)].replace("Inputs!$C$5", "n"));
    assert_eq!(written, ["INT(n*(2/3))", "n-(-2/3)", "n^(2/3)", "n/(2/3)"]);
    assert!(!formula(&book, "Found").contains("0.666"), "{}", formula(&book, "Found"));
    office::assert_recalculate(&[book]);
}

/// Parts of a decimal place and of a day, and the median of a t distribution.
fn parts() -> (Folder, Book) {
    let folder = Folder::with(
        "axis day = [2024-02-02, 2024-02-03]
         axis level = [25%, 50%]
         input start = 2024-01-31
         input days = 2.5
         input degrees = 8
         input amount by day = [2024-02-02: 1, 2024-02-03: 2]
         exhibit e {
           figure tenths = round(2.55, days - 1)
           figure tens = round(25.5, 1 - days)
           figure later = start + days
           figure back = later - start
           figure written = 2024-01-01 + 2.5
           figure is_after = later > 2024-02-02
           figure found = get(amount, over: day, at: later, default: 9)
         }
         exhibit t by level { column value = t_inverse(level, degrees) }",
    );
    let book = folder.build("main.exh");
    (folder, book)
}

#[test]
fn a_part_of_a_place_is_cut_off_and_a_part_of_a_day_is_kept() {
    let (folder, book) = parts();
    folder
        .eval()
        .has("e.tenths", "2.6")
        .has("e.tens", "30")
        .has("e.later", "2024-02-02")
        .has("e.back", "2.5")
        .has("e.written", "2024-01-03")
        .has("e.is_after", "true")
        .has("e.found", "9");
    assert_eq!(findings(&save(&book.bytes, GERMANY).bytes()), NOTHING);
    refused(
        "axis day = [2024-02-02]\ninput v by day = [2024-02-02: 1]\nlet x = v[day: 2024-02-02 + 0.5]",
        &["part of a day"],
    );
}

#[test]
fn the_median_of_a_t_distribution_does_not_ask_betainv_for_a_probability_of_1() {
    let (folder, book) = parts();
    folder.eval().has("t.value", "0.25=-0.706386613 0.5=0");
    let median = &book.formulas[&book.at("T", "0.5", "Value")];
    assert!(median.starts_with("IF(0.5=0.5,0,"), "{median}");
}
