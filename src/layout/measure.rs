//! Column widths, row heights and page breaks, so that nothing is clipped on screen or on paper.
//!
//! Widths are in characters of the body's font, and heights in points.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use unicode_width::UnicodeWidthStr;

use super::formats::GENERAL;
use super::{Book, Cell, Content, Part, Sheet, Style, TITLE_ROWS, Words};
use crate::graph::NodeId;
use crate::number_format;
use crate::scalar::{Kind, Scalar, grouped};

const NARROWEST: f64 = 10.0;
const WIDEST_LABEL: f64 = 48.0;
/// Paragraphs get at least this much room, whatever the table above them.
const PARAGRAPH: f64 = 88.0;
/// What fits across an upright page without shrinking.
const PORTRAIT: f64 = 105.0;
pub const ROW_HEIGHT: f64 = 15.0;

pub struct Measures {
    pub widths: Vec<f64>,
    /// The last row and the last column in use.
    pub last_cell: (u32, u32),
    /// Of the rows that are not of the usual height.
    pub heights: BTreeMap<u32, f64>,
    /// How many columns a paragraph covers.
    pub paragraph_columns: u32,
    pub is_landscape: bool,
    pub breaks: Vec<u32>,
    /// How many rows are printed at the top of every page.
    pub repeated_rows: u32,
    /// How many pages wide it prints.
    pub pages_across: u16,
}

impl Book<'_> {
    /// What a cell shows today.
    pub fn shown_text<'c>(&self, cell: &'c Cell) -> Cow<'c, str> {
        let value = |node, at| self.scalar(node, at);
        let words = |words: &Words| match *words {
            Words::Text(ref text) => text.clone(),
            Words::Figure { node, cell, places, percent } => {
                let number = value(node, cell).and_then(|value| value.as_number()).unwrap_or(0.0);
                if percent {
                    grouped(number * 100.0, places) + "%"
                } else {
                    grouped(number, places)
                }
            }
        };
        Cow::Owned(match &cell.content {
            Content::Constant(Scalar::Text(text)) => return Cow::Borrowed(text),
            Content::Link(text, _) => return Cow::Borrowed(text),
            Content::Empty => String::new(),
            Content::Constant(label) => label.to_string(),
            Content::Value(node, at) | Content::Point(node, at) => {
                value(*node, *at).map(|value| value.to_string()).unwrap_or_default()
            }
            Content::Sentence(sentence) => sentence.iter().map(words).collect(),
            Content::Status { count, today, .. } => today.text(*count),
            Content::ControlTotal(own) => format!("{}{}", own.lead, grouped(own.total, 2)),
        })
    }

    /// One cell of a node, unless it is blank or has failed.
    pub fn scalar(&self, node: NodeId, at: usize) -> Option<Scalar> {
        self.values.decode(self.graph[node].kind, self.values.cell(node, at).value)
    }

    pub fn measure(&self, sheet: &Sheet) -> Measures {
        let last = sheet.cells.iter().map(|cell| cell.column + cell.width).max().unwrap_or(1);
        let mut widths = vec![NARROWEST; last as usize];
        // Of the numbers in one column and format, only the largest needs measuring.
        let mut largest = FxHashMap::default();
        let in_tables = || sheet.cells.iter().filter(|cell| !cell.look.style.is_paragraph());
        for cell in in_tables()
            .filter(|cell| cell.width == 1)
            .chain(in_tables().filter(|cell| cell.width > 1))
        {
            if let Some(number) = self.number_in(cell) {
                let key = (cell.column, cell.look.format.as_deref(), number < 0.0);
                let widest = largest.entry(key).or_insert(-1.0);
                if number.abs() <= *widest && !matches!(key.1, Some(GENERAL)) {
                    continue;
                }
                *widest = number.abs();
            }
            let covered = &mut widths[cell.column as usize..(cell.column + cell.width) as usize];
            covered[0] += (self.room_for(cell, last) - covered.iter().sum::<f64>()).max(0.0);
        }
        // Columns of nearly the same width look better as the same.
        let usual =
            widths.iter().skip(1).copied().filter(|width| *width < 13.5).fold(NARROWEST, f64::max);
        widths.iter_mut().skip(1).for_each(|width| *width = width.max(usual));
        while widths.iter().sum::<f64>() < PARAGRAPH - 1.0 {
            widths.push(PARAGRAPH - widths.iter().sum::<f64>());
        }
        let total: f64 = widths.iter().sum();
        let running =
            widths.iter().scan(0.0, |sum, width| Some(std::mem::replace(sum, *sum + width)));
        let paragraph_columns = running.take_while(|before| *before < 150.0).count();
        let mut heights = BTreeMap::new();
        for cell in sheet.cells.iter().filter(|cell| {
            !matches!(cell.content, Content::Value(..) | Content::Point(..) | Content::Empty)
        }) {
            let (style, from) = (cell.look.style, cell.column as usize);
            let columns = if style.is_paragraph() {
                0..paragraph_columns
            } else {
                from..from + cell.width as usize
            };
            let room = (widths[columns].iter().sum::<f64>() - 1.5) * 10.0 / style.font_size();
            // Code is in a wider font.
            let room = if style == Style::Code { (room - 1.5) / 1.3 } else { room };
            let height =
                lines(&self.shown_text(cell), room) as f64 * (style.font_size() * 1.3).ceil() + 2.0;
            if height > ROW_HEIGHT {
                let tallest = heights.entry(cell.row).or_insert(ROW_HEIGHT);
                *tallest = height.min(409.0).max(*tallest);
            }
        }
        let is_landscape = total > PORTRAIT * 1.3;
        let pages_across = (total / 260.0).ceil() as u16;
        // The page is shrunk to fit across, which also lets it take more rows.
        let (across, down) =
            if is_landscape { (PORTRAIT * 1.33, 485.0) } else { (PORTRAIT, 680.0) };
        let breaks = page_breaks(
            sheet,
            &heights,
            down * (total / f64::from(pages_across) / across).max(1.0),
        );
        // A table that ends on the first page lends no heading to the notes and charts after it.
        let ends_early = sheet.breaks.is_empty()
            && sheet
                .blocks
                .first()
                .zip(breaks.first())
                .is_some_and(|((_, last), row)| last < row && *last < 30);
        let repeated_rows =
            if sheet.part == Part::Exhibit && ends_early { TITLE_ROWS } else { sheet.heading_rows };
        Measures {
            last_cell: (
                sheet.cells.iter().map(|cell| cell.row).max().unwrap_or(0),
                last.max(paragraph_columns as u32) - 1,
            ),
            repeated_rows,
            widths,
            heights,
            paragraph_columns: paragraph_columns as u32,
            is_landscape,
            breaks,
            pages_across,
        }
    }

    fn number_in(&self, cell: &Cell) -> Option<f64> {
        let (Content::Value(node, at) | Content::Point(node, at)) = cell.content else {
            return None;
        };
        self.values.cell(node, at).value.number().filter(|_| self.graph[node].kind == Kind::Number)
    }

    /// In a sheet of so many `columns`.
    fn room_for(&self, cell: &Cell, columns: u32) -> f64 {
        if let Some((number, format)) = self.number_in(cell).zip(cell.look.format.as_ref()) {
            return number_format::width(number, format) as f64 * 1.05 + 2.5;
        }
        let text = self.shown_text(cell);
        let longest_word =
            text.split_whitespace().map(|word| word.width()).max().unwrap_or(0) as f64;
        let whole = text.lines().map(|line| line.width()).max().unwrap_or(0) as f64;
        match cell.look.style {
            Style::Code => (whole * 1.18 + 4.0).min(124.0),
            Style::Prose if columns == 2 && cell.column == 1 => whole.min(76.0) + 4.0,
            Style::Heading if cell.width > 1 => {
                (whole / 2.0).max(longest_word).min(WIDEST_LABEL) + 2.0
            }
            Style::Heading if cell.column > 0 && whole <= 13.0 => whole + 3.0,
            Style::Heading if cell.column == 0 => {
                whole.min(20.0).max(longest_word.min(WIDEST_LABEL)) + 2.0
            }
            Style::Heading => {
                (whole / 2.0 + 1.0).min(16.0).max(longest_word).min(WIDEST_LABEL) + 3.2
            }
            _ if matches!(cell.content, Content::Value(..)) => whole.min(250.0) + 3.0,
            _ => whole.min(WIDEST_LABEL) + 3.0,
        }
    }
}

/// How many lines a text takes when it wraps at `room` characters.
fn lines(text: &str, room: f64) -> usize {
    let room = room.max(1.0) as usize;
    let wrapped = |line: &str| {
        let (mut count, mut used) = (1, 0);
        for word in line.split(' ').map(|word| word.width()) {
            if used > 0 && used + word > room {
                (count, used) = (count + 1, 0);
            }
            count += word.saturating_sub(1) / room;
            used += word + 1;
        }
        count
    };
    text.split('\n').map(wrapped).sum()
}

/// The sheet's own breaks, and one before each block that would otherwise be cut in two.
fn page_breaks(sheet: &Sheet, heights: &BTreeMap<u32, f64>, page: f64) -> Vec<u32> {
    let height = |from: u32, to: u32| {
        let extra: f64 =
            heights.range(from..to.max(from)).map(|(_, height)| height - ROW_HEIGHT).sum();
        f64::from(to.saturating_sub(from)) * ROW_HEIGHT + extra
    };
    let room = page - height(0, sheet.heading_rows);
    let (mut breaks, mut own, mut top) =
        (vec![], sheet.breaks.iter().copied().peekable(), sheet.heading_rows);
    for (first, last) in sheet.blocks.iter().copied() {
        while let Some(row) = own.next_if(|row| *row <= first) {
            breaks.push(row);
            top = row;
        }
        let is_early = height(top, first) < room / 5.0;
        if !is_early && height(top, last + 1) > room && breaks.len() + own.len() < 1020 {
            breaks.push(first);
            top = first;
        }
        // A block longer than a page breaks where the page ends.
        while height(top, last + 1) > room && room > ROW_HEIGHT {
            top += (room / ROW_HEIGHT) as u32;
        }
    }
    breaks.extend(own);
    breaks
}
