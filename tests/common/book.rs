//! A workbook as another program sees it.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};

use calamine::{Data, Reader, Xlsx};
use regex::{Captures, Regex};

/// A sheet's name, and a row and a column from 0.
pub type Address = (String, u32, u32);

#[derive(Clone)]
pub struct Book {
    pub bytes: Vec<u8>,
    pub sheets: Vec<String>,
    pub values: BTreeMap<Address, Data>,
    pub formulas: BTreeMap<Address, String>,
}

pub fn a1((_, row, column): &Address) -> String {
    rust_xlsxwriter::utility::row_col_to_cell(*row, *column as u16)
}

impl Book {
    pub fn read(bytes: Vec<u8>) -> Self {
        let mut file = Xlsx::new(Cursor::new(bytes.clone())).unwrap();
        let sheets = file.sheet_names();
        let (mut values, mut formulas) = (BTreeMap::new(), BTreeMap::new());
        for sheet in &sheets {
            let at = |start: Option<(u32, u32)>, row: usize, column: usize| {
                (sheet.clone(), start.unwrap().0 + row as u32, start.unwrap().1 + column as u32)
            };
            let range = file.worksheet_range(sheet).unwrap();
            values.extend(
                range.used_cells().map(|(r, c, value)| (at(range.start(), r, c), value.clone())),
            );
            let range = file.worksheet_formula(sheet).unwrap();
            formulas.extend(
                range.used_cells().map(|(r, c, text)| (at(range.start(), r, c), text.clone())),
            );
        }
        Self { bytes, sheets, values, formulas }
    }

    pub fn number(&self, at: &Address) -> Option<f64> {
        match self.values.get(at)? {
            Data::Float(number) => Some(*number),
            Data::Int(number) => Some(*number as f64),
            Data::DateTime(date) => Some(date.as_f64()),
            _ => None,
        }
    }

    /// The first cell of a sheet that holds exactly this text or number.
    #[track_caller]
    pub fn find(&self, sheet: &str, text: &str) -> Address {
        let reads = |value: &Data| text.parse::<f64>().is_ok_and(|n| *value == n) || *value == text;
        let found = self.values.iter().find(|(at, value)| at.0 == sheet && reads(value));
        found.unwrap_or_else(|| panic!("no {text:?} on {sheet}:\n{}", self.text(sheet))).0.clone()
    }

    /// The cell in the row of one label and the column of another.
    #[track_caller]
    pub fn at(&self, sheet: &str, row: &str, column: &str) -> Address {
        (sheet.to_owned(), self.find(sheet, row).1, self.find(sheet, column).2)
    }

    /// All that a sheet shows, a cell to a line.
    pub fn text(&self, sheet: &str) -> String {
        self.values
            .iter()
            .filter(|(at, _)| at.0 == sheet)
            .map(|(_, value)| format!("{value}\n"))
            .collect()
    }

    /// One file of the archive.
    pub fn part(&self, name: &str) -> String {
        let (mut archive, mut text) =
            (zip::ZipArchive::new(Cursor::new(&self.bytes)).unwrap(), String::new());
        archive.by_name(name).unwrap().read_to_string(&mut text).unwrap();
        text
    }

    pub fn sheet_xml(&self, sheet: &str) -> String {
        self.part(&format!(
            "xl/worksheets/sheet{}.xml",
            self.sheets.iter().position(|s| s == sheet).unwrap() + 1
        ))
    }

    /// The file with each sheet's XML changed.
    pub fn patched(&self, patch: impl Fn(&str, &str) -> String) -> Vec<u8> {
        let mut archive = zip::ZipArchive::new(Cursor::new(&self.bytes)).unwrap();
        let mut out = zip::ZipWriter::new(Cursor::new(vec![]));
        let options = zip::write::SimpleFileOptions::default()
            .compression_method(zip::CompressionMethod::Stored);
        for index in 0..archive.len() {
            let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
            part.read_to_string(&mut text).unwrap();
            let name = part.name().unwrap().into_owned();
            if let Some(number) =
                name.strip_prefix("xl/worksheets/sheet").and_then(|n| n.strip_suffix(".xml"))
            {
                text = patch(&self.sheets[number.parse::<usize>().unwrap() - 1], &text);
            }
            out.start_file(name, options).unwrap();
            out.write_all(text.as_bytes()).unwrap();
        }
        out.finish().unwrap().into_inner()
    }

    /// The workbook with numbers typed over some cells. Nothing is recalculated.
    pub fn typed(&self, numbers: &[(Address, f64)]) -> Self {
        let cell = Regex::new(r#"<c r="([A-Z]+[0-9]+)"( s="[0-9]+")?[^>/]*>.*?</c>"#).unwrap();
        let numbers: BTreeMap<_, _> =
            numbers.iter().map(|(at, number)| ((&*at.0, a1(at)), number)).collect();
        Self::read(self.patched(|sheet, xml| {
            let retyped = |found: &Captures| match numbers.get(&(sheet, found[1].to_owned())) {
                Some(number) => {
                    let style = found.get(2).map_or("", |style| style.as_str());
                    format!(r#"<c r="{}"{style}><v>{number}</v></c>"#, &found[1])
                }
                None => found[0].to_owned(),
            };
            cell.replace_all(xml, retyped).into_owned()
        }))
    }

    /// The numbers on the Data and Inputs sheets that are not formulas.
    pub fn constants(&self) -> Vec<(Address, f64)> {
        let is_open =
            |at: &&Address| ["Data", "Inputs"].contains(&&*at.0) && !self.formulas.contains_key(at);
        self.values
            .keys()
            .filter(is_open)
            .filter_map(|at| Some((at.clone(), self.number(at)?)))
            .collect()
    }

    /// Asserts that no formula holds what LibreOffice forgives and Excel does not.
    pub fn assert_fit_for_excel(&self) {
        for (at, formula) in &self.formulas {
            if let Some(fault) = fault_for_excel(formula) {
                panic!("{fault} in {}!{}: ={formula}", at.0, a1(at));
            }
        }
    }
}

/// Functions that Excel 2007 has, and that never make a dynamic array.
const CLASSIC: &str = "ABS AND AVERAGE BETADIST BETAINV CHAR CHOOSE CORREL COUNTIF DATE EXACT EXP FIXED GAMMADIST \
    GAMMAINV IF INDEX INT INTERCEPT LN MATCH MAX MEDIAN MIN MINVERSE MMULT NA NORMSDIST NORMSINV NOT OR PERCENTILE \
    POISSON PRODUCT ROUND SIGN SLOPE SQRT STDEV SUM SUMPRODUCT TDIST TINV TRANSPOSE VAR";

/// Functions that take a range whole.
const AGGREGATES: &str = "AVERAGE CORREL COUNTIF INDEX INTERCEPT MATCH MAX MEDIAN MIN MINVERSE MMULT PERCENTILE PRODUCT \
    SLOPE STDEV SUM SUMPRODUCT TRANSPOSE VAR";

pub fn fault_for_excel(formula: &str) -> Option<&'static str> {
    static TOKEN: std::sync::LazyLock<Regex> = std::sync::LazyLock::new(|| {
        Regex::new(
            r#""(?:[^"]|"")*"|'(?:[^']|'')*'!|\w+!|[\w.]+\(|\{[^}]*\}|[\w.$]+(?::[\w$]+)?|--|."#,
        )
        .unwrap()
    });
    let among = |list: &str, name: &str| list.split_whitespace().any(|own| own == name);
    let tokens: Vec<&str> =
        TOKEN.find_iter(formula).map(|t| t.as_str()).filter(|t| !t.ends_with('!')).collect();
    // Each open bracket, with its function and its count of arguments.
    let mut open: Vec<(&str, usize)> = vec![];
    for (at, token) in tokens.iter().copied().enumerate() {
        let (before, after) =
            (tokens.get(at.wrapping_sub(1)).copied(), tokens.get(at + 1).copied());
        let starts_argument = before.is_some_and(|before| before == "," || before.ends_with('('));
        let is_argument = starts_argument && matches!(after, Some("," | ")"));
        let innermost = open.last().map_or("", |(name, _)| name);
        if token.starts_with('"') {
            if token.replace("\"\"", "\"").encode_utf16().count() > 257 {
                return Some("text of more than 255 characters");
            }
        } else if let Some(name) = token.strip_suffix('(') {
            if !name.is_empty() && !among(CLASSIC, name) {
                return Some("a function that is not a classic one");
            }
            if innermost == "SUMPRODUCT"
                && starts_argument
                && among("NOT EXACT AND OR", name)
                && !formula.contains(")*")
            {
                return Some("truth values that SUMPRODUCT would ignore");
            }
            open.push((name, 1));
        } else if token == ")" {
            open.pop();
        } else if token == "," {
            open.last_mut()?.1 += 1;
        } else if ["=", "<", ">"].contains(&token) && among("SUM SUMPRODUCT", innermost) {
            return Some("truth values that a sum would ignore");
        } else if (token.contains(':') || token.starts_with('{'))
            && !(is_argument && among(AGGREGATES, innermost))
        {
            let taker = open
                .iter()
                .rev()
                .map(|(name, _)| *name)
                .find(|name| among(AGGREGATES, name) || among("IF CHOOSE AND OR", name));
            if taker != Some("SUMPRODUCT") {
                return Some("arithmetic or IF on a range, which needs array entry");
            }
        } else if token == "-"
            && after.is_some()
            && tokens.get(at + 2) == Some(&"^")
            && before.is_none_or(|b| b.ends_with(['(', ',', '*', '/', '+']))
        {
            return Some("a negated base without brackets");
        }
        if open.iter().filter(|(name, _)| !name.is_empty()).count() > 64
            || open.iter().any(|(_, count)| *count > 255)
        {
            return Some("too many levels or arguments");
        }
    }
    (formula.encode_utf16().count() > 8192).then_some("more than 8,192 characters")
}
