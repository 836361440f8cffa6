//! Number formats: which are refused, what `eval` prints, and how scales are kept apart.

use crate::common::book::Book;
use crate::common::{Folder, refused};
use crate::package::between;
use crate::{NOTHING, findings};

fn quoted(format: &str) -> String {
    format!("\"{}\"", format.replace('"', "\"\""))
}

/// The format code of a cell, as the file holds it.
fn format_at(book: &Book, sheet: &str, row: &str, column: &str) -> String {
    let cell = format!("<c r=\"{}\" s=\"", crate::common::book::a1(&book.at(sheet, row, column)));
    let style: usize = between(&book.sheet_xml(sheet), &cell, "\"").unwrap().parse().unwrap();
    let styles = book.part("xl/styles.xml");
    let mut cell_styles = styles.split_once("<cellXfs").unwrap().1.split("<xf numFmtId=\"");
    match cell_styles.nth(style + 1).unwrap().split('"').next().unwrap() {
        "3" => "#,##0".into(),
        id => between(&styles, &format!("\"{id}\" formatCode=\""), "\"").unwrap().into(),
    }
}

#[test]
fn a_format_that_excel_would_repair_is_refused() {
    for (format, cause) in [
        ("#,##0 [USD]", "`[USD]` is not a colour"),
        ("[Rot]0", "`[Rot]` is not a colour in English"),
        ("[Color57]0", "`[Color57]`"),
        ("[>x]0", "`[>x]`"),
        ("[]0", "`[]`"),
        ("[h]0", "`[h]`"),
        ("[Red][Blue]0", "only one colour"),
        ("[>1][<5]0", "one condition"),
        ("[>9]0;[>5]0;[>1]0", "first two parts"),
        ("0.0 @", "cannot share a part"),
        ("yyyy @", "cannot share a part"),
        ("@;0", "only the last part"),
        ("0;0;0;0", "fourth part"),
        ("0.0E+", "exponent"),
        ("E+00", "exponent"),
        ("0E+0E+0", "exponent"),
        ("0 \"kg", "left open"),
    ] {
        refused(&format!("let x = 1.5 format {}", quoted(format)), &["not a number format", cause]);
    }
}

#[test]
fn eval_prints_what_the_sheet_shows() {
    let accounting = "_(* #,##0.00_);_(* (#,##0.00);_(* \"-\"??_);_(@_)";
    let by_size = "[>=1000000]0.0,,\"m\";[>=1000]0,\"k\";0";
    let cases = [
        (1_234_567.0, "#,##0,", "1,235 (thousands)"),
        (-1_234_567.0, "0.0,,", "-1.2 (millions)"),
        (1_234_567.0, "#,##0,.0", "1,234.6 (thousands)"),
        (1_234_567.0, "#,##0,\"k\"", "1,235k"),
        (-400.0, "#,##0,k", "0k"),
        (-1234.5, "$#,##0", "-$1,235"),
        (-1234.5, "#,##0;[Red](#,##0)", "(1,235)"),
        (0.0, "0;-0;\"nil\";@", "nil"),
        (-1234.5, accounting, "(1,234.50)"),
        (0.0, accounting, "-"),
        (2_500_000.0, by_size, "2.5m"),
        (2500.0, by_size, "3k"),
        // Excel drops the minus sign only in a part that is for negative numbers alone.
        (-25.0, by_size, "-25"),
        (-1499.0, by_size, "-1499"),
        (-2.0, "[>=1]0;0", "-2"),
        (-2.0, "[>=-1]0;0", "2"),
        (-25.0, "[<=-25]0;[>=25]0;0", "25"),
        (-25.0, "[<=0]0;[>=25]0;0", "-25"),
        (1234.5, "#,##0.00 [$€-407]", "1,234.50 €"),
        (1234.5, "[Color 10]0 \"[USD]\"", "1235 [USD]"),
        (0.1234, "+0.0%;-0.0%", "+12.3%"),
        (1.25, "0.0x", "1.3x"),
        (12.0, "0/yr", "12/yr"),
        (0.5, "#.0#", ".5"),
        (7.0, "000-00", "000-07"),
        (99_999.0, "0.00E+00", "1.00E+05"),
        (0.012_34, "##0.0E-0", "12.3E-3"),
        (-2.5, "0.00;-General", "-2.5"),
        (2.5, "[Blue]General", "2.5"),
        (2.5, "# ?/8", "2.5"),
    ];
    let mut definition = String::from("let day = 2024-01-31 format \"[$-409]d mmm yyyy;@\"\n");
    for (at, (number, format, _)) in cases.iter().enumerate() {
        definition += &format!("let x{at} = {number} format {}\n", quoted(format));
    }
    let folder = Folder::with(&definition);
    let printed = folder.run(&["eval", "main.exh"]).exits(0).out;
    for (at, (_, format, shown)) in cases.iter().enumerate() {
        assert_eq!(between(&printed, &format!("x{at} = "), "\n"), Some(*shown), "{format}");
    }
    let styles = folder.build("main.exh").part("xl/styles.xml");
    for written in [r"0.0\x", r"0\/\y\r", "0.00;-General", "# ?/8"] {
        assert!(styles.contains(&format!("formatCode=\"{written}\"")), "{written}");
    }
}

const SCALES: &str = "axis class = [\"A\", \"B\"]
    input x by class = [\"A\": 366_150_000, \"B\": 20_000_000]
    exhibit summary by class {
      column gross = x * 1.0 total sum format \"#,##0,\"
      column again = gross total sum
      column share = gross / total(gross) format \"0.0%\"
    }
    exhibit walk by class {
      column opening = summary.gross total sum
      column payments = -x / 7 total sum
      column closing = opening + payments total sum
    }
    exhibit copy by class { column opening = summary.gross total sum }
    exhibit mixed by class {
      column large = x * 1.0 total sum format \"#,##0,,\"
      column small = x / 7 total sum
    }";

#[test]
fn no_table_mixes_scales_unless_it_says_so() {
    let folder = Folder::with(SCALES);
    let book = folder.build("main.exh");
    let printed = folder.run(&["eval", "main.exh"]).exits(0).out;
    let printed = printed.split_whitespace().collect::<Vec<_>>().join(" ");
    for (sheet, column, format, lines) in [
        ("Summary", "Again", "#,##0,", "gross again share A 366,150 366,150 94.8%"),
        (
            "Walk",
            "Opening",
            "#,##0",
            "opening payments closing A 366,150,000 -52,307,143 313,842,857",
        ),
        (
            "Copy",
            "Opening (thousands)",
            "#,##0,",
            "opening (thousands) A 366,150 B 20,000 Total 386,150",
        ),
        ("Mixed", "Large (millions)", "#,##0,,", "large (millions) small A 366 52,307,143"),
    ] {
        for row in ["A", "Total"] {
            assert_eq!(format_at(&book, sheet, row, column), format, "{sheet}, {row}");
        }
        assert!(printed.contains(lines), "no {lines:?} in {printed}");
    }
}

#[test]
fn a_scaled_value_outside_the_exhibits_says_so() {
    let book = Folder::with(
        "input premium = 5_000_000 format \"#,##0,\"
         let loss = premium * 0.6 format \"#,##0,\"
         let same = loss",
    )
    .build("main.exh");
    assert!(book.text("Inputs").contains("Premium (thousands)\n"));
    assert!(book.text("Workings").contains("Loss (thousands)\n3000000\nSame\n"));
}

#[test]
fn a_workbook_of_the_first_release_opens_whatever_its_formats() {
    assert_eq!(findings(include_bytes!("fixtures/brackets.xlsx")), NOTHING);
}
