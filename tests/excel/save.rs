//! Rewrites a workbook that Runoff built as Excel for Windows is known to on Save.
//!
//! It calculates nothing: a result only moves in its last bits, as another order of adding makes it.

use std::fmt::Write;

use indexmap::IndexSet;
use quick_xml::escape::{partial_escape, unescape};

use crate::package::{Package, between};

/// How the reader's Windows spells a number.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    group_mark: char,
    decimal_mark: char,
    /// The size of the groups above the thousands.
    upper_group: usize,
}

pub const GERMANY: Region = Region { group_mark: '.', decimal_mark: ',', upper_group: 3 };

pub const REGIONS: [Region; 6] = [
    GERMANY,
    Region { group_mark: '\u{202f}', decimal_mark: ',', upper_group: 3 },
    Region { group_mark: '’', decimal_mark: '.', upper_group: 3 },
    Region { group_mark: ',', decimal_mark: '.', upper_group: 2 },
    Region { group_mark: '\u{a0}', decimal_mark: ',', upper_group: 3 },
    Region { group_mark: ',', decimal_mark: '.', upper_group: 3 },
];

const TEXTS: &str = "xl/sharedStrings.xml";
const BOOK: &str = "xl/workbook.xml";

/// One of Excel's own, and one of an add-in's.
const HIDDEN_NAMES: &str = r#"<definedNames><definedName name="_xlfn.SINGLE" hidden="1">#NAME?</definedName><definedName name="ADDIN_LAST_REFRESH" hidden="1">45657.25</definedName>"#;

struct Saver {
    region: Region,
    old_texts: Vec<String>,
    texts: IndexSet<String>,
    shared_formulas: usize,
    results: u64,
}

/// A cell's XML in pieces. Its formula is plain text, and its value is still escaped.
struct Cell<'a> {
    address: &'a str,
    style: &'a str,
    kind: &'a str,
    formula: Option<String>,
    is_array: bool,
    value: Option<&'a str>,
}

pub fn save(bytes: &[u8], region: Region) -> Package {
    let mut package = Package::open(bytes);
    let old_texts = package.0[TEXTS].split("<si>").skip(1).map(|item| text_in(item).into());
    let mut saver = Saver {
        region,
        old_texts: old_texts.collect(),
        texts: IndexSet::new(),
        shared_formulas: 0,
        results: 0,
    };
    for (name, xml) in &mut package.0 {
        if name.starts_with("xl/worksheets/sheet") {
            *xml = xml.split_inclusive("</row>").map(|row| saver.row(row)).collect();
        }
    }
    let mut texts = package.0[TEXTS].split("<si>").next().unwrap().to_owned();
    for text in &saver.texts {
        write!(texts, "<si><t xml:space=\"preserve\">{}</t></si>", text.replace('\n', "\r\n"))
            .unwrap();
    }
    package
        .with_part(TEXTS, &(texts + "</sst>"))
        .with_part("xl/printerSettings/printerSettings1.bin", "\0\0\0\0")
        .with_part("customXml/item1.xml", "<FormTemplates/>")
        .replacing(BOOK, " fullCalcOnLoad=\"1\"", "")
        .replacing(BOOK, "<definedNames>", HIDDEN_NAMES)
}

fn text_in(xml: &str) -> &str {
    between(xml.split_once("<t").unwrap().1, ">", "</t>").unwrap_or_default()
}

impl<'a> Cell<'a> {
    /// `xml` starts at the cell's address.
    fn read(xml: &'a str) -> Self {
        let (tag, inside) = xml.split_once('>').unwrap();
        let formula = between(inside, "<f", "</f>").map(|formula| formula.split_once('>').unwrap());
        let kind = between(tag, " t=\"", "\"").unwrap_or("n");
        let value = between(inside, "<v", "</v>").map(|value| value.split_once('>').unwrap().1);
        Self {
            address: tag.split('"').next().unwrap(),
            style: between(tag, " s=\"", "\"").unwrap_or("0"),
            kind,
            formula: formula.map(|(_, text)| respelt(&unescape(text).unwrap())),
            is_array: formula.is_some_and(|(attributes, _)| attributes.contains("array")),
            value: if kind == "inlineStr" { Some(text_in(inside)) } else { value },
        }
    }

    /// Whether `next` is this cell's formula filled to the right, which Excel then stores once.
    fn is_copied_to(&self, next: &Self) -> bool {
        let is_shareable = |formula: &&String| !self.is_array && !formula.contains(['!', '{']);
        self.formula.as_ref().filter(is_shareable).is_some_and(|formula| {
            next.address == one_right(self.address)
                && next.formula == Some(tokens(formula).map(one_right).collect())
        })
    }
}

impl Saver {
    fn row(&mut self, xml: &str) -> String {
        let Some(cells) = xml.strip_suffix("</row>") else { return xml.to_owned() };
        let mut cells = cells.split("<c r=\"");
        let mut out = cells.next().unwrap().to_owned();
        let cells: Vec<Cell> = cells.map(Cell::read).collect();
        for run in cells.chunk_by(Cell::is_copied_to) {
            let group = format!("t=\"shared\" si=\"{}\"", self.shared_formulas);
            self.shared_formulas += usize::from(run.len() > 1);
            let span = format!("ref=\"{}:{}\"", run[0].address, run[run.len() - 1].address);
            for (at, cell) in run.iter().enumerate() {
                let formula = match cell.formula.as_deref().map(partial_escape) {
                    None => String::new(),
                    Some(_) if at > 0 => format!("<f {group}/>"),
                    Some(text) if run.len() > 1 => format!("<f {group} {span}>{text}</f>"),
                    Some(text) if cell.is_array => format!("<f t=\"array\" {span}>{text}</f>"),
                    Some(text) => format!("<f>{text}</f>"),
                };
                let Cell { address, style, .. } = cell;
                let (kind, value) = self.value(cell);
                let value =
                    if value.is_empty() { "<v/>".into() } else { format!("<v>{value}</v>") };
                write!(out, "<c r=\"{address}\" s=\"{style}\" t=\"{kind}\">{formula}{value}</c>")
                    .unwrap();
            }
        }
        out + "</row>"
    }

    /// With its type.
    fn value<'a>(&mut self, cell: &Cell<'a>) -> (&'a str, String) {
        let Some(value) = cell.value else { return (cell.kind, String::new()) };
        let text = match (cell.kind, &cell.formula) {
            ("s", _) => self.old_texts[value.parse::<usize>().unwrap()].clone(),
            ("inlineStr", _) => value.to_owned(),
            ("str", Some(formula)) => {
                let text = self.region.sentence(formula, &unescape(value).unwrap());
                return ("str", partial_escape(text).replace('\n', "\r\n"));
            }
            ("n", formula) => {
                let mut number: f64 = value.parse().unwrap();
                if formula.is_some() && number.fract() != 0.0 {
                    self.results += 1;
                    number = f64::from_bits(number.to_bits() + self.results % 5 - 2);
                }
                return ("n", format!("{number:.16E}"));
            }
            (kind, _) => return (kind, value.to_owned()),
        };
        ("s", self.texts.insert_full(text).0.to_string())
    }
}

impl Region {
    /// The result of a formula that joins texts, with what each FIXED gave spelt for the region.
    fn sentence(self, formula: &str, english: &str) -> String {
        if !formula.contains("FIXED(") {
            return english.to_owned();
        }
        let mut out = String::new();
        let mut rest = english;
        let mut depth = 0;
        for token in tokens(formula) {
            let length = match token {
                "FIXED" if depth == 0 => {
                    let end = rest.find(|c| !"-0123456789,.".contains(c)).unwrap_or(rest.len());
                    let number = rest[..end].trim_end_matches(['.', ',']);
                    out += &self.number(number);
                    rest = &rest[number.len()..];
                    0
                }
                "CHAR" if depth == 0 => 1,
                _ if depth == 0 && token.starts_with('"') => {
                    token[1..token.len() - 1].replace("\"\"", "\"").len()
                }
                _ => 0,
            };
            depth += i32::from(token == "(") - i32::from(token == ")");
            out += &rest[..length];
            rest = &rest[length..];
        }
        assert_eq!(rest, "", "in ={formula}");
        out
    }

    fn number(self, english: &str) -> String {
        let (whole, decimals) = english.split_once('.').unwrap_or((english, ""));
        let mut out = String::new();
        let whole = whole.replace(',', "");
        for (at, digit) in whole.char_indices() {
            out.push(digit);
            let later = whole.len() - 1 - at;
            if digit != '-' && later >= 3 && (later - 3) % self.upper_group == 0 {
                out.push(self.group_mark);
            }
        }
        out.extend((!decimals.is_empty()).then_some(self.decimal_mark));
        out + decimals
    }
}

/// Quotations, words, numbers and references, and any other character by itself.
fn tokens(mut formula: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = formula.chars().next()?;
        let word = |text: &str| {
            text.find(|c: char| !(c.is_alphanumeric() || "$._".contains(c))).unwrap_or(text.len())
        };
        let mut length = 0;
        if first == '"' || first == '\'' {
            while formula[length..].starts_with(first) {
                length += 2 + formula[length + 1..].find(first).unwrap();
            }
        } else {
            length = word(formula).max(first.len_utf8());
            if first.is_ascii_digit() && formula[..length].ends_with('E') {
                length += 1 + word(&formula[length + 1..]);
            }
        }
        let (token, rest) = formula.split_at(length);
        formula = rest;
        Some(token)
    })
}

/// Numbers are cut after 15 digits and written out, and a sheet's name loses needless quotes.
fn respelt(formula: &str) -> String {
    let respell = |token: &str| match token.parse::<f64>() {
        Ok(number) if token.starts_with(|c: char| c.is_ascii_digit()) => {
            let scientific = format!("{number:e}");
            let (digits, power) = scientific.split_once('e').unwrap();
            let cut = format!("{}e{power}", &digits[..digits.len().min(16)]);
            cut.parse::<f64>().unwrap().to_string()
        }
        _ => {
            let name = token.strip_prefix('\'').and_then(|name| name.strip_suffix('\''));
            let is_plain = |name: &&str| name.len() > 2 && name.chars().all(char::is_alphabetic);
            name.filter(is_plain).unwrap_or(token).to_owned()
        }
    };
    tokens(formula).map(respell).collect()
}

/// A token of a formula, as it is in a copy of that formula in the next column.
fn one_right(token: &str) -> String {
    let (letters, row) = token.split_at(token.find(|c: char| !c.is_ascii_uppercase()).unwrap_or(0));
    if letters.is_empty() || row.trim_start_matches('$').parse::<u32>().is_err() {
        return token.to_owned();
    }
    let column = rust_xlsxwriter::utility::column_name_to_number(letters);
    rust_xlsxwriter::utility::column_number_to_name(column + 1) + row
}
