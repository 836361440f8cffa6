//! The headings by which a reader would name a cell. They are a guess, and decide nothing.

use std::cell::OnceCell;

use super::scalar;
use crate::readback::grid::{Cell, Place, Sheet, Value};

/// Longer text is a note.
const LONGEST: usize = 60;

/// How many cells to the left are looked at for a row's heading.
const REACH: usize = 16;

pub struct Headings<'a> {
    sheet: &'a Sheet,
    /// The rows that head a table, in order.
    rows: OnceCell<Vec<&'a [Cell]>>,
}

impl<'a> Headings<'a> {
    pub fn new(sheet: &'a Sheet) -> Self {
        Self { sheet, rows: OnceCell::new() }
    }

    /// The nearest typed text to the left of a figure, or else the label that the row starts with.
    pub fn of_row(&self, at: Place) -> Option<String> {
        let cells = &self.sheet.cells;
        let left = &cells[cells.partition_point(|cell| cell.row < at.row)..];
        let left = &left[..left.partition_point(|cell| cell.place() < at)];
        let near = &left[left.len().saturating_sub(REACH)..];
        // Of several columns of text, the first names the row.
        let mut texts =
            near.chunk_by(|a, b| is_words(a) && is_words(b) && a.column + 1 == b.column);
        let text =
            texts.rfind(|run| is_words(&run[0]) && run[0].formula.is_none()).map(|run| &run[0]);
        let first = left.first().filter(|cell| is_words(cell) || whole(cell).is_some());
        let beside_first =
            |text: &&Cell| first.is_some_and(|first| first.column + 1 == text.column);
        self.text(text.filter(|text| !beside_first(text)).or(first)?)
    }

    pub fn of_column(&self, at: Place) -> Option<String> {
        let rows = self.rows.get_or_init(|| heading_rows(self.sheet));
        let row = rows[..rows.partition_point(|row| row[0].row <= at.row)].last()?;
        let cell = &row[row.binary_search_by_key(&at.column, |cell| cell.column).ok()?];
        self.text(Some(cell).filter(|cell| cell.row < at.row)?)
    }

    fn text(&self, cell: &Cell) -> Option<String> {
        Some(shortened(&scalar(self.sheet, cell)?.to_string(), LONGEST))
            .filter(|text| !text.is_empty())
    }
}

/// On one line, and no longer than `most` characters.
pub fn shortened(text: &str, most: usize) -> String {
    let mut letters =
        text.split_whitespace().flat_map(|word| [' '].into_iter().chain(word.chars())).skip(1);
    let kept: String = letters.by_ref().take(most).collect();
    if letters.next().is_some() { kept + "…" } else { kept }
}

fn is_words(cell: &Cell) -> bool {
    let Value::Text(text) = &cell.value else { return false };
    !text.is_empty() && text.chars().nth(LONGEST).is_none()
}

fn whole(cell: &Cell) -> Option<f64> {
    match cell.value {
        Value::Number(number) if number.fract() == 0.0 => Some(number),
        _ => None,
    }
}

/// Rows of words, or of ages, years or dates, that open a block or follow figures.
fn heading_rows(sheet: &Sheet) -> Vec<&[Cell]> {
    let (mut found, mut above): (_, &[Cell]) = (Vec::new(), &[]);
    for row in sheet.cells.chunk_by(|a, b| a.row == b.row) {
        let opens = above.len() < 2 || above[0].row + 1 < row[0].row;
        let is_heading = match row.iter().all(is_words) {
            true => row.len() > 1 && (opens || !above.iter().all(is_words)),
            false => (opens || above.iter().all(is_words)) && counts_up(row),
        };
        found.extend(is_heading.then_some(row));
        above = row;
    }
    found
}

/// Whether a row holds only words and three or more whole numbers that rise in about even steps.
fn counts_up(row: &[Cell]) -> bool {
    let figures = row.iter().filter(|cell| !is_words(cell));
    let Some(numbers) = figures.map(whole).collect::<Option<Vec<f64>>>() else { return false };
    let [first, second, _, ..] = numbers[..] else { return false };
    let step = second - first;
    // Months are not all of one length.
    let slack = if first > 20_000.0 && (28.0..=366.0).contains(&step) { 3.0 } else { 0.0 };
    step > 0.0 && numbers.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= slack)
}
