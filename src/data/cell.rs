//! What every file format is turned into: cells, the grid that holds them, and their addresses.
//!
//! Knows nothing of what a cell means: text is kept as it was written.

use std::borrow::Cow;
use std::fmt;

use super::spelling::Day;
use crate::diagnostic::{Diagnostic, Span};
use crate::scalar::shortest;

#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    Empty,
    /// Trimmed, and never empty. Every field of a text file is this.
    Text(Cow<'a, str>),
    Number(f64),
    Day(Day),
    Truth(bool),
    /// A formula whose result the file does not hold.
    Uncalculated,
}

impl<'a> Cell<'a> {
    #[inline(always)]
    pub fn text(written: &'a str) -> Self {
        let ends = written.as_bytes().first().zip(written.as_bytes().last());
        let is_bare =
            ends.is_some_and(|(first, last)| first.is_ascii_graphic() & last.is_ascii_graphic());
        let text = if is_bare { written } else { trimmed(written) };
        if text.is_empty() { Self::Empty } else { Self::Text(Cow::Borrowed(text)) }
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    pub fn borrowed(&self) -> Cell<'_> {
        match self {
            Self::Text(text) => Cell::Text(Cow::Borrowed(text)),
            other => other.clone(),
        }
    }

    pub fn owned(&self) -> Cell<'static> {
        match self {
            Self::Empty => Cell::Empty,
            Self::Text(text) => Cell::Text(Cow::Owned(text.to_string())),
            Self::Number(number) => Cell::Number(*number),
            Self::Day(day) => Cell::Day(*day),
            Self::Truth(truth) => Cell::Truth(*truth),
            Self::Uncalculated => Cell::Uncalculated,
        }
    }

    /// The cell as text.
    #[inline(always)]
    pub fn spelling(&self) -> Cow<'_, str> {
        match self {
            Self::Empty | Self::Uncalculated => Cow::Borrowed(""),
            Self::Text(text) => Cow::Borrowed(text),
            Self::Number(number) => shortest(*number).into(),
            Self::Day(day) => day.to_string().into(),
            Self::Truth(truth) => truth.to_string().into(),
        }
    }

    /// Whether a spreadsheet failed to give this cell a value: `#DIV/0!`, `#N/A`, `#####`.
    pub fn is_broken(&self) -> bool {
        match self {
            Self::Uncalculated => true,
            Self::Text(text) if text.starts_with('#') => {
                text.ends_with(['!', '?'])
                    || matches!(&**text, "#N/A" | "#NV" | "#N/D" | "#N/B")
                    || (text.len() > 2 && text.bytes().all(|byte| byte == b'#'))
            }
            Self::Text(text) => text.starts_with("Err:"),
            _ => false,
        }
    }

    /// The hint for a cell that cannot be read, if its own kind calls for none.
    pub fn repair(&self, otherwise: &'static str) -> &'static str {
        match self {
            Self::Uncalculated => "open the file in a spreadsheet program and save it again",
            _ => otherwise,
        }
    }

    /// For messages, after the cell's address: "holds `abc`".
    pub fn described(&self) -> String {
        match self {
            Self::Empty => "is empty".into(),
            Self::Uncalculated => "is a formula with no stored result".into(),
            _ if self.is_broken() => format!("holds the error {}", quoted(&self.spelling())),
            _ => format!("holds {}", quoted(&self.spelling())),
        }
    }
}

/// A row's cell in this column. Rows may stop short.
#[inline]
pub fn field<'a>(cells: &'a [Cell<'a>], column: u32) -> &'a Cell<'a> {
    cells.get(column as usize).unwrap_or(&Cell::Empty)
}

#[inline(never)]
fn trimmed(text: &str) -> &str {
    text.trim_matches(is_padding)
}

fn is_padding(letter: char) -> bool {
    letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{200e}' | '\u{1a}')
}

/// A file's text in a message: in backticks, on one line, and cut short.
pub fn quoted(text: &str) -> String {
    let mut letters = text.chars().map(|letter| if letter.is_control() { ' ' } else { letter });
    let shown: String = letters.by_ref().take(60).collect();
    format!("`{shown}{}`", if letters.next().is_some() { "…" } else { "" })
}

/// A cell's position, counted from 0. In a text file the row is the line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Place {
    pub row: u32,
    pub column: u32,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", column_letters(self.column), u64::from(self.row) + 1)
    }
}

/// A, B, … Z, AA, AB, … for a column that counts from 0.
pub fn column_letters(column: u32) -> String {
    let mut letters = String::new();
    push_column_letters(&mut letters, column);
    letters
}

pub fn push_column_letters(text: &mut String, column: u32) {
    if column >= 26 {
        push_column_letters(text, column / 26 - 1);
    }
    text.push(char::from(b'A' + (column % 26) as u8));
}

/// A rectangle of cells, with its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub top: u32,
    pub left: u32,
    pub bottom: u32,
    pub right: u32,
}

impl Area {
    pub const ALL: Self = Self { top: 0, left: 0, bottom: u32::MAX, right: u32::MAX };

    /// From `B2:K12`, `$B$2:$K$12`, whole columns `B:K` or whole rows `2:12`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.replace(['$', ' '], "").to_ascii_uppercase();
        let (from, to) = text.split_once(':')?;
        let ((left, top), (right, bottom)) = (corner(from)?, corner(to)?);
        let area = Self {
            top: top.unwrap_or(0),
            left: left.unwrap_or(0),
            bottom: bottom.unwrap_or(u32::MAX),
            right: right.unwrap_or(u32::MAX),
        };
        (area.top <= area.bottom && area.left <= area.right).then_some(area)
    }

    pub fn corner(self) -> Place {
        Place { row: self.top, column: self.left }
    }

    pub fn meets(self, other: Self) -> bool {
        self.top.max(other.top) <= self.bottom.min(other.bottom)
            && self.left.max(other.left) <= self.right.min(other.right)
    }

    pub fn contains(self, place: Place) -> bool {
        (self.top..=self.bottom).contains(&place.row)
            && (self.left..=self.right).contains(&place.column)
    }
}

fn corner(text: &str) -> Option<(Option<u32>, Option<u32>)> {
    let (letters, digits) = text.split_at(text.bytes().take_while(u8::is_ascii_uppercase).count());
    if text.is_empty() || letters.len() > 3 {
        return None;
    }
    let column = letters.bytes().fold(0, |sum, letter| sum * 26 + u32::from(letter - b'A') + 1);
    let row = match digits {
        "" => None,
        _ => Some(digits.parse::<u32>().ok()?.checked_sub(1)?),
    };
    Some((column.checked_sub(1), row))
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.corner(), Place { row: self.bottom, column: self.right })
    }
}

/// The cells of a sheet or text file that are not empty, so a far-away cell costs nothing.
#[derive(Debug, Default)]
pub struct Grid {
    /// In ascending order.
    pub rows: Vec<Row>,
    /// The file goes on after these rows.
    pub partial: bool,
    /// Its serial dates count from 1904.
    pub from_1904: bool,
}

#[derive(Debug)]
pub struct Row {
    pub number: u32,
    /// How many fields a text file's line has, empty ones included.
    pub width: u32,
    /// By ascending column.
    pub cells: Vec<(u32, Cell<'static>)>,
}

impl Grid {
    /// The most cells that are held in memory for one file.
    pub const MAX_CELLS: usize = 12_000_000;

    /// Adds a line of a text file, and tells how many cells it had.
    pub fn push(&mut self, number: u32, fields: &[Cell]) -> usize {
        let filled = (0..).zip(fields).filter(|(_, cell)| !cell.is_empty());
        let count = filled.clone().count();
        let mut cells = Vec::with_capacity(count);
        cells.extend(filled.map(|(column, cell)| (column, cell.owned())));
        if count > 0 {
            self.rows.push(Row { number, width: fields.len() as u32, cells });
        }
        count
    }

    /// The rows that have a cell in `area`.
    pub fn within(&self, area: Area) -> Vec<Line<'_>> {
        let from = self.rows.partition_point(|row| row.number < area.top);
        let rows = self.rows[from..].iter().take_while(|row| row.number <= area.bottom);
        rows.map(|row| Line { number: row.number, width: row.width, cells: &row.cells })
            .map(|line| line.between(area.left, area.right))
            .filter(|line| !line.cells.is_empty())
            .collect()
    }
}

/// A row, or a stretch of one.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    pub number: u32,
    pub width: u32,
    pub cells: &'a [(u32, Cell<'static>)],
}

impl<'a> Line<'a> {
    pub fn get(self, column: u32) -> &'a Cell<'static> {
        let found = self.cells.binary_search_by_key(&column, |(column, _)| *column);
        found.map_or(&Cell::Empty, |at| &self.cells[at].1)
    }

    pub fn between(self, left: u32, right: u32) -> Self {
        let from = self.cells.partition_point(|(column, _)| *column < left);
        let to = self.cells.partition_point(|(column, _)| *column <= right);
        Self { cells: &self.cells[from..to.max(from)], ..self }
    }

    pub fn place(self, column: u32) -> Place {
        Place { row: self.number, column }
    }
}

/// The file and sheet that messages speak of, and where the definition names them.
#[derive(Clone, Debug)]
pub struct Site {
    pub file: String,
    pub sheet: Option<String>,
    /// What separates a text file's fields.
    pub separator: Option<u8>,
    pub span: Span,
}

impl Site {
    /// "line 5, column 3 of paid.csv", or "cell C5 of sheet `Paid` in losses.xlsx".
    pub fn cell(&self, place: Place) -> String {
        format!("{} of {self}", self.address(place))
    }

    pub fn address(&self, place: Place) -> String {
        match self.sheet {
            Some(_) => format!("cell {place}"),
            None => format!("{}, column {}", self.row(place.row), u64::from(place.column) + 1),
        }
    }

    pub fn row(&self, row: u32) -> String {
        format!("{} {}", if self.sheet.is_some() { "row" } else { "line" }, u64::from(row) + 1)
    }

    pub fn error(&self, message: String) -> Diagnostic {
        Diagnostic::error(self.span, message)
    }

    pub fn warning(&self, name: &str, message: String) -> Diagnostic {
        Diagnostic::warning(name, self.span, message)
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.sheet {
            Some(sheet) => write!(f, "sheet {} in {}", quoted(sheet), self.file),
            None => f.write_str(&self.file),
        }
    }
}
