//! One triangle, saved in every ordinary way.

use crate::common::repository;
use crate::{source, triangle};

const TEXT: &str = "Année,12,24,36\n2021,1100.5,15000,18000\n2022,-200,1500,\n2023,80,,\n";
const CELLS: &str =
    "2021|12=1100.5 2021|24=15000 2021|36=18000 2022|12=-200 2022|24=1500 2023|12=80";

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(repository("tests/data/files").join(name)).unwrap()
}

#[test]
fn in_every_encoding_with_every_line_end() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    for end in ["\n", "\r\n", "\r"] {
        let text = TEXT.replace('\n', end);
        let marked = format!("\u{feff}{text}");
        let files: [Vec<u8>; 7] = [
            text.trim_end().into(),
            marked.clone().into(),
            utf16(&marked.replace(',', "\t"), u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&text, u16::to_le_bytes),
            encoding_rs::WINDOWS_1252.encode(&text).0.into(),
            encoding_rs::SHIFT_JIS.encode(&text.replace("Année", "事故年度")).0.into(),
        ];
        for file in files {
            triangle(file, "").quiet().has("t", CELLS);
        }
    }
}

#[test]
fn with_every_separator_and_spelling_of_amounts() {
    for (separator, [first, large, larger, negative, middle, small]) in [
        (";", ["1100,5", "15000", "18000", "-200", "1500", "80"]),
        (";", ["1.100,50 €", "15.000,00 €", "18.000 €", "-200,00 €", "1.500", "80"]),
        (";", ["1\u{a0}100,5", "15\u{202f}000", "18 000", "−200", "1 500", "80"]),
        (";", ["1'100.50", "15'000", "18’000", "200-", "1'500", "80"]),
        ("\t", ["1,100.5", "15,000", "18,000", "(200)", "1,500", "80"]),
        ("|", [" 1100.5 ", "1.5E+04", "+18000", "-200.00", "1500", "8000%"]),
        (",", ["\"$1,100.50\"", "\" $15,000 \"", "\"18,000\"", "$(200)", "\"1500\"", "'80"]),
        (",", ["\"1100,5\"", "15000", "18000", "-200", "1500", "80"]),
    ] {
        let rows = [
            ["", "12", "24", "36"],
            ["2021", first, large, larger],
            ["2022", negative, middle, ""],
            ["2023", small, "\"\"", " "],
        ];
        let text = rows.map(|row| row.join(separator)).join("\r\n");
        triangle(&text, "").quiet().has("t", CELLS);
        triangle(format!("sep={separator}\r\n{text}"), "").quiet().has("t", CELLS);
    }
}

#[test]
fn with_dates_in_every_order() {
    for date in [
        "Y-12-31",
        "31/12/Y",
        "12/31/Y",
        "31.12.Y",
        "31-Dec-Y",
        "\"December 31, Y\"",
        "Y1231",
        "Y-12-31 00:00:00",
        "Y/12/31",
    ] {
        let [a, b, c] = ["2021", "2022", "2023"].map(|year| date.replace('Y', year));
        let text = format!(",{a},{b},{c}\n{a},1100.5,15000,18000\n{b},,-200,1500\n{c},,,80\n");
        triangle(text, "").quiet().has("t", CELLS);
    }
}

#[test]
fn in_every_spreadsheet_format_whatever_its_name() {
    for name in ["paid.xls", "paid.xlsm", "paid.xlsb", "paid.ods"] {
        triangle(fixture(name), "").quiet().has("t", CELLS);
    }
}

#[test]
fn with_dates_that_count_from_1904() {
    for name in ["mac.xlsx", "mac.xls", "mac.ods"] {
        triangle(fixture(name), "").quiet().has("t", CELLS.trim_end_matches(" 2023|12=80"));
    }
}

#[test]
fn a_far_away_cell_that_would_fill_memory_is_refused() {
    triangle(fixture("far.ods"), "").refusal().says(&["limit", "far-away cell"]);
}

#[test]
fn the_decimal_sign_can_be_stated() {
    let file = "y;12\n2021;1.234\n";
    triangle(file, "decimal: \",\"").quiet().has("t", "2021|12=1234");
    triangle(file, "decimal: \".\"").quiet().has("t", "2021|12=1.234");
}

#[test]
fn labels_survive_their_code_page() {
    let read = |label: &str, encoding: &'static encoding_rs::Encoding, options| {
        let text = format!("line,year,12\n{label},2021,5\n");
        source("triangle t by line, year, age", encoding.encode(&text).0, options)
    };
    read("Bâtiment", encoding_rs::WINDOWS_1252, "").quiet().has("t", "Bâtiment|2021|12=5");
    read("Ba\u{302}timent", encoding_rs::UTF_8, "").quiet().has("t", "Bâtiment|2021|12=5");
    read("Страхование", encoding_rs::WINDOWS_1251, "")
        .warns(&["`encoding: \"windows-1251\"`"])
        .has("t", "Страхование|2021|12=5");
    read("Žár", encoding_rs::WINDOWS_1250, "encoding: \"cp1250\"")
        .quiet()
        .has("t", "Žár|2021|12=5");
}
