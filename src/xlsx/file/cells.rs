//! The rows of a sheet as XML, set into the frame's.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::frame::Looks;
use super::text::{self, PIECE, Texts, hand_on};
use crate::data::cell::push_column_letters;
use crate::layout::{Cell, Measures, Rule};
use crate::scalar::{Scalar, as_whole};
use crate::xlsx::entry::{Cached, Entry};
use crate::xlsx::{Draft, cell_name};

/// What cells refer to by number.
#[derive(Default)]
pub struct Tables<'a> {
    pub texts: Texts<'a>,
    pub looks: Looks<'a>,
    /// For each look, its attribute in a cell.
    styles: Vec<String>,
}

impl<'a> Tables<'a> {
    pub fn gather(draft: &'a Draft) -> Self {
        let mut tables = Self::default();
        for (cell, entry) in draft.sheets.iter().flat_map(|sheet| sheet.cells(&draft.book)) {
            tables.looks.insert(&cell.look);
            if let Entry::Constant { value: Scalar::Text(text), .. } = entry {
                tables.texts.insert(text);
            }
        }
        tables
    }

    /// From a sheet that has one cell in each look.
    pub fn read_styles(&mut self, samples: &str) -> io::Result<()> {
        let style = |cell: &str| {
            let mut attributes = cell.split(['>', ' ']);
            attributes
                .find(|own| own.starts_with("s="))
                .map_or(String::new(), |own| format!(" {own}"))
        };
        self.styles = samples.split("<c ").skip(1).map(style).collect();
        if self.styles.len() == self.looks.len() { Ok(()) } else { Err(unexpected()) }
    }
}

/// `cells` come by row, then by column.
pub fn write<'a>(
    out: &mut impl Write,
    frame: &str,
    cells: impl Iterator<Item = (&'a Cell, &'a Entry)>,
    measures: &Measures,
    tables: &Tables,
) -> io::Result<()> {
    let (head, tail) = around_cells(frame, measures.last_cell)?;
    let mut rows = Rows { xml: head, number: String::new(), tables };
    let (mut heights, mut merged) = (measures.heights.iter().peekable(), vec![]);
    let (mut row, mut free) = (None, 0);
    for (cell, entry) in cells {
        if row.replace(cell.row) != Some(cell.row) {
            hand_on(out, &mut rows.xml, PIECE)?;
            rows.open(cell.row, heights.next_if(|(row, _)| **row == cell.row).map(|own| *own.1));
            free = 0;
        }
        if cell.column < free {
            return Err(io::Error::other(format!(
                "two things lie in {}",
                cell_name(cell.row, cell.column)
            )));
        }
        let width =
            if cell.look.style.is_paragraph() { measures.paragraph_columns } else { cell.width };
        free = cell.column + width;
        rows.cell(cell, entry, free);
        merged.extend((width > 1).then_some((cell.row, cell.column, free - 1)));
    }
    rows.close();
    let mut xml = rows.xml + "</sheetData>";
    if !merged.is_empty() {
        write!(xml, "<mergeCells count=\"{}\">", merged.len()).ok();
        for (row, first, last) in merged {
            write!(xml, "<mergeCell ref=\"{}:{}\"/>", cell_name(row, first), cell_name(row, last))
                .ok();
        }
        xml.push_str("</mergeCells>");
    }
    out.write_all((xml + tail).as_bytes())
}

/// A sheet with a line of text in each cell of its first column.
pub fn write_lines(out: &mut impl Write, frame: &str, lines: &[String]) -> io::Result<()> {
    let (mut xml, tail) = around_cells(frame, (lines.len().saturating_sub(1) as u32, 0))?;
    for (row, line) in (1..).zip(lines) {
        write!(xml, "<row r=\"{row}\"><c r=\"A{row}\" t=\"inlineStr\"><is>").ok();
        text::push_element(&mut xml, line);
        xml.push_str("</is></c></row>");
        hand_on(out, &mut xml, PIECE)?;
    }
    out.write_all((xml + "</sheetData>" + tail).as_bytes())
}

/// What comes before a sheet's rows, and what comes after `</sheetData>`.
fn around_cells(frame: &str, (last_row, last_column): (u32, u32)) -> io::Result<(String, &str)> {
    let parts = || {
        let (start, rest) = frame.split_once("<dimension ")?;
        let (views, rest) = rest.split_once("/>")?.1.split_once("<sheetData")?;
        let tail = rest.strip_prefix("/>").or_else(|| Some(rest.split_once("</sheetData>")?.1))?;
        let last = cell_name(last_row, last_column);
        Some((format!("{start}<dimension ref=\"A1:{last}\"/>{views}<sheetData>"), tail))
    };
    parts().ok_or_else(unexpected)
}

fn unexpected() -> io::Error {
    io::Error::other("rust_xlsxwriter has written a sheet in a form that Runoff does not know")
}

struct Rows<'a> {
    xml: String,
    /// Of the row that is open, if one is.
    number: String,
    tables: &'a Tables<'a>,
}

impl Rows<'_> {
    fn open(&mut self, row: u32, height: Option<f64>) {
        self.close();
        self.number.push_str(itoa::Buffer::new().format(row + 1));
        self.xml.push_str("<row r=\"");
        self.xml.push_str(&self.number);
        if let Some(points) = height {
            // In whole pixels, as Excel keeps it.
            self.push("\" customHeight=\"1\" ht=\"");
            self.number((points / 0.75).round() * 0.75);
        }
        self.push("\">");
    }

    fn close(&mut self) {
        if !self.number.is_empty() {
            self.push("</row>");
            self.number.clear();
        }
    }

    /// The cell covers the columns before `end`.
    fn cell(&mut self, cell: &Cell, entry: &Entry, end: u32) {
        let tables = self.tables;
        let style = tables.looks.get_index_of(&cell.look).map_or("", |at| &tables.styles[at]);
        self.start(cell.column, style);
        match entry {
            Entry::Empty => self.push("/>"),
            Entry::Constant { value: Scalar::Text(text), .. } => {
                match tables.texts.get_index_of(text.as_str()) {
                    Some(at) if !text.is_empty() => {
                        self.push(" t=\"s\">");
                        self.value(&Scalar::Number(at as f64));
                    }
                    _ => self.push("/>"),
                }
            }
            Entry::Constant { value, .. } => {
                self.push(kind(value));
                self.value(value);
            }
            Entry::Formula { text, cached } => self.formula(cell, text, cached),
        }
        // A rule under merged cells belongs to each of them.
        for column in (cell.column + 1..end).filter(|_| cell.look.rule != Rule::None) {
            self.start(column, style);
            self.push("/>");
        }
    }

    fn start(&mut self, column: u32, style: &str) {
        self.xml.push_str("<c r=\"");
        push_column_letters(&mut self.xml, column);
        self.xml.push_str(&self.number);
        self.xml.push('"');
        self.xml.push_str(style);
    }

    fn formula(&mut self, cell: &Cell, text: &str, cached: &Cached) {
        self.push(match cached {
            Cached::Value(value) => kind(value),
            Cached::Blank => " t=\"str\">",
            Cached::Undefined => " t=\"e\">",
        });
        if text.contains("MINVERSE(") {
            write!(self.xml, "<f t=\"array\" ref=\"{}\">", cell_name(cell.row, cell.column)).ok();
        } else {
            self.push("<f>");
        }
        text::push(&mut self.xml, text);
        self.push("</f>");
        match cached {
            Cached::Value(value) => self.value(value),
            Cached::Blank => self.push("<v></v></c>"),
            Cached::Undefined => self.push("<v>#N/A</v></c>"),
        }
    }

    /// Ends a cell with its value.
    fn value(&mut self, value: &Scalar) {
        self.push("<v>");
        match value {
            Scalar::Number(number) => self.number(*number),
            Scalar::Date(date) => self.number(date.serial()),
            Scalar::Truth(truth) => self.push(if *truth { "1" } else { "0" }),
            Scalar::Text(text) => text::push(&mut self.xml, text),
        }
        self.push("</v></c>");
    }

    fn number(&mut self, number: f64) {
        match as_whole(number) {
            Some(whole) => self.push(itoa::Buffer::new().format(whole)),
            None => self.push(zmij::Buffer::new().format(number)),
        }
    }

    fn push(&mut self, xml: &str) {
        self.xml.push_str(xml);
    }
}

/// The end of the tag that opens a cell with such a value.
fn kind(value: &Scalar) -> &'static str {
    match value {
        Scalar::Number(_) | Scalar::Date(_) => ">",
        Scalar::Truth(_) => " t=\"b\">",
        Scalar::Text(_) => " t=\"str\">",
    }
}
