//! The cells of one sheet of an XLSX file. No odd cell stops it: what is not understood is text.

use std::collections::BTreeSet;
use std::ops::Range;

use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;

use super::values::iso_date;
use super::xml::{Node, Parts, attribute, attributes, decoded};
use crate::data::cell::Grid;
use crate::data::file::{Trouble, too_many_cells};
use crate::readback::grid::tokens::{Reference, Token, corner, range, spanned};
use crate::readback::grid::{Area, Cell, Direction, LAST, Sheet, Value};

/// A string or a formula that is stored once may stand in any number of cells.
const MAX_TEXT_BYTES: usize = 400 << 20;

/// From the 1900 date system to the 1904 one.
const DAYS_TO_1904: f64 = 1462.0;

/// What the sheets of a workbook have in common.
#[derive(Default)]
pub struct Shared {
    pub strings: Vec<Box<str>>,
    pub date_styles: Vec<bool>,
    pub from_1904: bool,
    /// What was passed over.
    pub unread: BTreeSet<&'static str>,
    /// Of that, what no build writes.
    pub extras: BTreeSet<&'static str>,
    cells: usize,
    text_bytes: usize,
}

impl Shared {
    pub fn spend(&mut self, bytes: usize) -> Result<(), Trouble> {
        self.text_bytes += bytes;
        match self.text_bytes {
            ..=MAX_TEXT_BYTES => Ok(()),
            _ => Err(Trouble::new("its text and formulas come to more than the limit of 400 MB")
                .hint("split it into smaller workbooks")),
        }
    }
}

pub fn read(
    parts: &mut Parts,
    name: &str,
    shared: &mut Shared,
    sheet: &mut Sheet,
) -> Result<(), Trouble> {
    let mut reader = Reader { shared, sheet, open: Open::default(), copies: Copies::default() };
    parts.walk(name, |node| reader.visit(node))?;
    let copies = reader.copies;
    copies.fill(shared, sheet)?;
    if !sheet.cells.is_sorted_by(|a, b| a.place() < b.place()) {
        // Of two cells at one address, the later counts.
        sheet.cells.reverse();
        sheet.cells.sort_by_key(Cell::place);
        sheet.cells.dedup_by_key(|cell| cell.place());
        sheet.dates.sort_unstable();
    }
    sheet.cells.shrink_to_fit();
    spread_arrays(shared, sheet)
}

struct Reader<'a> {
    shared: &'a mut Shared,
    sheet: &'a mut Sheet,
    open: Open,
    copies: Copies,
}

/// The cell that is being read.
#[derive(Default)]
struct Open {
    row: u32,
    column: u32,
    next_row: u32,
    next_column: u32,
    stored: Stored,
    is_date: bool,
    has_value: bool,
    value: String,
    formula: String,
    /// The shared formula that the cell defines or uses.
    group: Option<u32>,
    within: Within,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stored {
    #[default]
    Number,
    SharedText,
    Text,
    Truth,
    Error,
    Date,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Within {
    #[default]
    Sheet,
    Cell,
    Value,
    Formula,
    Phonetics,
}

impl Reader<'_> {
    fn visit(&mut self, node: Node) -> Result<(), Trouble> {
        let open = &mut self.open;
        match (open.within, node) {
            (Within::Sheet, Node::Open("c", tag)) => self.start_cell(tag),
            (Within::Sheet, Node::Open("row", tag)) => self.start_row(tag)?,
            (Within::Sheet, Node::Open("col", tag)) => self.columns(tag)?,
            (Within::Sheet, Node::Open("sparkline", _)) => {
                _ = self.shared.extras.insert("sparklines")
            }
            (Within::Sheet, Node::Open("hyperlink", tag)) if attribute(tag, "id").is_some() => {
                self.shared.extras.insert("hyperlinks to other files or pages");
            }
            (Within::Sheet, Node::Open(name, _)) => self.shared.unread.extend(match name {
                "dataValidation" => Some("data validation"),
                "hyperlink" => Some("hyperlinks"),
                "drawing" => Some("drawings"),
                _ => None,
            }),
            (Within::Cell, Node::Open("v" | "t", _)) => {
                (open.within, open.has_value) = (Within::Value, true);
            }
            (Within::Cell, Node::Open("f", tag)) => self.start_formula(tag)?,
            (Within::Cell, Node::Open("rPh", _)) => open.within = Within::Phonetics,
            (Within::Value, Node::Text(text)) => {
                open.value.push_str(text);
                self.shared.spend(if open.value.len() > 64 { text.len() } else { 0 })?;
            }
            (Within::Formula, Node::Text(text)) => {
                open.formula.push_str(text);
                self.shared.spend(text.len())?;
            }
            (Within::Value | Within::Formula, Node::Close(_))
            | (Within::Phonetics, Node::Close("rPh")) => open.within = Within::Cell,
            (Within::Cell, Node::Close("c")) => self.finish_cell()?,
            _ => {}
        }
        Ok(())
    }

    fn start_row(&mut self, tag: &BytesStart) -> Result<(), Trouble> {
        let (mut row, mut is_hidden) = (self.open.next_row, false);
        for (key, value) in attributes(tag) {
            match key {
                "r" => row = corner(&value).1.map_or(row, |(stated, _)| stated),
                _ => is_hidden |= hides(key, &value),
            }
        }
        let open = &mut self.open;
        (open.row, open.next_row, open.next_column) = (row, (row + 1).min(LAST.0), 0);
        if is_hidden { self.hide(Direction::Row, row..row + 1) } else { Ok(()) }
    }

    fn columns(&mut self, tag: &BytesStart) -> Result<(), Trouble> {
        match ["min", "max"].map(|end| attribute(tag, end)?.parse::<u32>().ok()) {
            [Some(first @ 1..), Some(last)]
                if first <= last && attributes(tag).any(|(key, value)| hides(key, &value)) =>
            {
                self.hide(Direction::Column, first - 1..last)
            }
            _ => Ok(()),
        }
    }

    fn hide(&mut self, direction: Direction, lines: Range<u32>) -> Result<(), Trouble> {
        self.sheet.hidden_lines[direction as usize].push(lines);
        self.shared.spend(size_of::<Range<u32>>())
    }

    fn start_cell(&mut self, tag: &BytesStart) {
        let open = &mut self.open;
        (open.within, open.column, open.stored) = (Within::Cell, open.next_column, Stored::Number);
        (open.is_date, open.has_value, open.group) = (false, false, None);
        open.value.clear();
        open.formula.clear();
        for (key, value) in attributes(tag) {
            match (key, &*value) {
                ("r", address) => {
                    if let (_, Some((row, _)), Some((column, _))) = corner(address) {
                        (open.row, open.column) = (row, column);
                    }
                }
                ("s", style) => {
                    let style =
                        style.parse().ok().and_then(|at: usize| self.shared.date_styles.get(at));
                    open.is_date = style == Some(&true);
                }
                ("t", "s") => open.stored = Stored::SharedText,
                ("t", "str" | "inlineStr") => open.stored = Stored::Text,
                ("t", "b") => open.stored = Stored::Truth,
                ("t", "e") => open.stored = Stored::Error,
                ("t", "d") => open.stored = Stored::Date,
                _ => {}
            }
        }
        open.next_column = open.column.saturating_add(1).min(1 << 24);
    }

    fn start_formula(&mut self, tag: &BytesStart) -> Result<(), Trouble> {
        let open = &mut self.open;
        open.within = Within::Formula;
        let Some((_, kind)) = attributes(tag).find(|(key, _)| *key == "t") else { return Ok(()) };
        match &*kind {
            "shared" => open.group = attribute(tag, "si").and_then(|group| group.parse().ok()),
            "array" | "dataTable" => {
                let last = attribute(tag, "ref").and_then(|text| Some(range(&text)?.1.last));
                let (top, left) = (open.row, open.column);
                let (bottom, right) = last.unwrap_or((top, left));
                self.shared.spend(size_of::<Area>())?;
                self.sheet.arrays.push(Area {
                    top,
                    left,
                    bottom: bottom.max(top),
                    right: right.max(left),
                });
                if kind == "dataTable" {
                    let [first, second] =
                        ["r1", "r2"].map(|key| attribute(tag, key).unwrap_or_default());
                    open.formula = format!("TABLE({first},{second})");
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn finish_cell(&mut self) -> Result<(), Trouble> {
        self.open.within = Within::Sheet;
        let value = self.value();
        let Open { row, column, group, .. } = self.open;
        let written = self.open.formula.trim().trim_start_matches('=');
        let formula = (!written.is_empty()).then(|| decoded(written));
        match (group, &formula, &value) {
            (Some(group), Some(text), _) => {
                self.copies.define(group, text, (row, column), self.shared)?
            }
            (Some(group), None, _) => self.copies.users.push((self.sheet.cells.len(), group)),
            (None, None, Value::Missing) => return Ok(()),
            (None, None, Value::Text(text)) if text.is_empty() => return Ok(()),
            _ => {}
        }
        match &value {
            Value::Text(text) => self.shared.spend(text.len())?,
            Value::Number(_) if self.open.is_date => self.sheet.dates.push((row, column)),
            _ => {}
        }
        self.shared.cells += 1;
        if self.shared.cells > Grid::MAX_CELLS {
            return Err(too_many_cells().hint("split it into smaller workbooks"));
        }
        let cells = &mut self.sheet.cells;
        // Doubling would ask for too much near the limit.
        if cells.len() == cells.capacity() {
            cells.reserve_exact(cells.len().clamp(64, 1 << 20));
        }
        cells.push(Cell { row, column, formula, value });
        Ok(())
    }

    fn value(&mut self) -> Value {
        let open = &mut self.open;
        let text = open.value.trim();
        let understood = match open.stored {
            Stored::Text if open.has_value => return Value::Text(decoded(&open.value)),
            _ if text.is_empty() => return Value::Missing,
            Stored::Number => {
                text.parse().ok().filter(|number: &f64| number.is_finite()).map(|number| {
                    let is_shifted = open.is_date && self.shared.from_1904;
                    Value::Number(if is_shifted { number + DAYS_TO_1904 } else { number })
                })
            }
            Stored::SharedText => {
                let known = text.parse().ok().and_then(|at: usize| self.shared.strings.get(at));
                let lost = || Value::Error(format!("#LOST TEXT {text}").into());
                Some(known.cloned().map_or_else(lost, Value::Text))
            }
            Stored::Truth => Some(Value::Truth(text != "0" && text != "false")),
            Stored::Error => Some(Value::Error(text.into())),
            Stored::Date => {
                open.is_date = true;
                moment(text).map(Value::Number)
            }
            Stored::Text => None,
        };
        understood.unwrap_or_else(|| Value::Text(text.into()))
    }
}

/// Whether an attribute of a row or a column keeps it from being seen.
fn hides(key: &str, value: &str) -> bool {
    match key {
        "hidden" => value == "1" || value == "true",
        "ht" | "width" => value.parse() == Ok(0.0),
        _ => false,
    }
}

/// The serial of `2024-12-31T18:00:00`.
fn moment(text: &str) -> Option<f64> {
    let (day, time) = text.trim_end_matches('Z').split_once('T').unwrap_or((text, "0"));
    let parts = time.split(':').zip([24.0, 1440.0, 86_400.0]);
    let time: Option<f64> =
        parts.map(|(part, per_day)| Some(part.parse::<f64>().ok()? / per_day)).sum();
    Some(iso_date(day)?.serial() + time.filter(|time| time.is_finite())?)
}

/// Shared formulas: each is written in one cell, and the others of its group are copies.
#[derive(Default)]
struct Copies {
    originals: FxHashMap<u32, Original>,
    /// A cell's index, and its group.
    users: Vec<(usize, u32)>,
}

struct Original {
    text: Box<str>,
    at: (u32, u32),
    references: Vec<(Range<usize>, Reference)>,
}

impl Copies {
    fn define(
        &mut self,
        group: u32,
        text: &str,
        at: (u32, u32),
        shared: &mut Shared,
    ) -> Result<(), Trouble> {
        let references = spanned(text).filter_map(|(span, token)| match token {
            Token::Reference(reference) => Some((span, reference)),
            _ => None,
        });
        let references: Vec<_> = references.collect();
        shared.spend(size_of::<Original>() + size_of_val(&references[..]))?;
        self.originals.entry(group).or_insert(Original { text: text.into(), at, references });
        Ok(())
    }

    fn fill(self, shared: &mut Shared, sheet: &mut Sheet) -> Result<(), Trouble> {
        let mut text = String::new();
        for (index, group) in self.users {
            let cell = &mut sheet.cells[index];
            let Some(original) = self.originals.get(&group) else {
                cell.formula = Some("#REF!".into());
                continue;
            };
            let offset = |to: u32, from: u32| i64::from(to) - i64::from(from);
            let by = (offset(cell.row, original.at.0), offset(cell.column, original.at.1));
            let mut done = 0;
            text.clear();
            for (span, reference) in &original.references {
                text.push_str(&original.text[done..span.start]);
                reference.write_copied(&mut text, by);
                done = span.end;
            }
            text.push_str(&original.text[done..]);
            shared.spend(text.len())?;
            cell.formula = Some(text.as_str().into());
        }
        Ok(())
    }
}

/// Gives an array's formula to the cells that hold the rest of its result.
fn spread_arrays(shared: &mut Shared, sheet: &mut Sheet) -> Result<(), Trouble> {
    sheet.arrays.sort_unstable_by_key(|area| area.corner());
    for area in &sheet.arrays {
        let mut at = sheet.cells.partition_point(|cell| cell.place() < area.corner());
        let formula = sheet.cells.get(at).and_then(|first| first.formula.clone());
        while let Some(cell) = sheet.cells.get_mut(at).filter(|cell| cell.row <= area.bottom) {
            shared.spend(1)?;
            if area.contains(cell.place()) {
                if cell.formula.is_none() {
                    shared.spend(formula.as_ref().map_or(0, |text| text.len()))?;
                    cell.formula.clone_from(&formula);
                }
                at += 1;
            } else {
                let next = (cell.row + u32::from(cell.column > area.right), area.left);
                at = sheet.cells.partition_point(|cell| (cell.row, cell.column) < next);
            }
        }
    }
    Ok(())
}
