//! What a workbook records of itself. `docs/manifest.md` describes the format.
//!
//! These types are the format: a later release must read what any earlier one wrote. Add fields
//! with defaults; any other change needs a new [`FORMAT`] and a migration.

mod capture;
mod cells;
mod envelope;
mod sources;

use serde::{Deserialize, Serialize, Serializer};

use crate::graph::Residue;
use crate::scalar::{Date, Scalar};
pub use capture::{capture, lines};
pub use envelope::{MARK, SHEET, unwrap, wrap};

pub const FORMAT: u32 = 1;

/// One that is only to be written need not hold its `Cells`.
#[derive(Clone, Serialize, Deserialize)]
pub struct Manifest<Cells = Vec<Cell>> {
    /// The version of Runoff that wrote it.
    pub runoff: String,
    pub title: String,
    #[serde(default)]
    pub valuation: Option<Datum>,
    /// A sum that cancels but for rounding is 0 in its figures. The first release kept the residue.
    #[serde(default)]
    pub drops_residue: bool,
    pub definition: Definition,
    pub axes: Vec<Axis>,
    pub sources: Vec<Source>,
    pub values: Vec<Value>,
    /// In the order of their tabs.
    pub sheets: Vec<Sheet<Cells>>,
    /// For each chart, the range that each series plots. The first release did not record them.
    #[serde(default)]
    pub charts: Option<Vec<Vec<String>>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Definition {
    /// The first is the one that was built. Paths start from its folder.
    pub files: Vec<File>,
    pub library: Vec<File>,
    /// Each `--set`, as written.
    pub set: Vec<String>,
    /// Each `--data`: a source, and the name of its file.
    pub data: Vec<(String, String)>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct File {
    pub path: String,
    pub text: String,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Axis {
    pub name: String,
    pub labels: Vec<Datum>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Datum {
    Number(f64),
    Truth(bool),
    Text(String),
    /// Days in the 1900 date system, perhaps with a part of one.
    Date {
        date: f64,
    },
    Error {
        error: String,
    },
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Source {
    pub name: String,
    /// The file, with its sheet and range if it has them.
    pub place: String,
    pub sha256: String,
    pub summary: String,
    pub remarks: Vec<String>,
    /// What, how many rows, and their amount.
    pub reconciliation: Vec<(String, u64, f64)>,
    /// Among [`Manifest::axes`], in the order of `by`.
    pub axes: Vec<usize>,
    pub incremental: bool,
    pub calendar: Option<Calendar>,
    pub columns: Vec<Column>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Calendar {
    pub origin_step: f64,
    pub age_step: f64,
    pub first: Option<f64>,
    #[serde(default)]
    pub start: Option<i32>,
    pub vague: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub heading: String,
    pub percent: bool,
    /// The last axis runs fastest.
    pub cells: Vec<Option<Datum>>,
    /// The row and the column of each in its file, from 0. A sum of rows has its first.
    pub places: Vec<Option<(u32, u32)>>,
}

/// Anything that has cells: a named value, a total, or a step on the Workings sheet.
#[derive(Clone, Serialize, Deserialize)]
pub struct Value {
    /// As `eval` prints it. A total has its column's name, and a step has none.
    pub name: Option<String>,
    pub title: String,
    pub role: Role,
    /// In the order of a key. Its cells are numbered with the last running fastest.
    pub axes: Vec<usize>,
    /// For a total: the axis of the rows, and its place in the key.
    pub total_of: Option<(usize, usize)>,
    /// Its statement, as written.
    pub text: Option<String>,
    /// The statement is the library's.
    pub in_library: bool,
    /// Its formula, as a note would print it.
    pub note: Vec<String>,
    pub reason: Option<String>,
    pub format: String,
    pub judgements: Vec<Judgement>,
    /// Its truth values are written as 1 and 0.
    #[serde(default)]
    pub is_flags: bool,
    /// For a number that is part of a statement: the file, and the bytes of it that gave rise to it.
    #[serde(default)]
    pub written: Option<(String, usize, usize)>,
    /// The values that its formula names.
    pub reads: Vec<usize>,
    /// For a working that lives in an exhibit: the member whose cells are its cells.
    pub shown_as: Option<usize>,
    /// For data as read: a source, and one of its columns.
    pub source: Option<(usize, usize)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Data,
    Input,
    /// A number that a judgement selects, where it has a cell apart from those it replaces.
    Choice,
    Working,
    /// A column, row, grid or figure of an exhibit.
    Shown,
    Total,
    Step,
    /// The verdict of a check.
    Check,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Judgement {
    pub reason: String,
    /// The `except`, as written.
    pub text: String,
    pub cells: Vec<usize>,
    /// What the formula gives in each.
    pub replaced: Vec<Option<Datum>>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Sheet<Cells = Vec<Cell>> {
    pub name: String,
    pub is_exhibit: bool,
    /// By row, then by column.
    pub cells: Cells,
}

#[derive(Clone, Deserialize)]
#[serde(from = "CellFields")]
pub struct Cell {
    pub row: u32,
    pub column: u32,
    /// Without its `=`.
    pub formula: Option<String>,
    /// The constant, or the formula's result; a blank result is the empty text.
    pub content: Datum,
    pub holds: Option<Holding>,
    /// A result that no formula could compute, such as a simulation's.
    pub is_stored: bool,
}

/// Which cell of which value a sheet's cell holds.
#[derive(Clone, Copy)]
pub struct Holding {
    pub value: usize,
    pub cell: usize,
    /// Any other cell that holds it only refers to this one.
    pub is_home: bool,
}

/// A cell is an array, to keep a large manifest small.
type CellFields = (u32, u32, Option<String>, Datum, Option<(usize, usize, u8)>);

/// What the last number of a cell's holding says of it.
const COPY: u8 = 0;
const HOME: u8 = 1;
const STORED: u8 = 2;

impl From<CellFields> for Cell {
    fn from((row, column, formula, content, holds): CellFields) -> Self {
        let is_stored = holds.is_some_and(|(_, _, standing)| standing == STORED);
        let holds =
            holds.map(|(value, cell, standing)| Holding { value, cell, is_home: standing != COPY });
        Self { row, column, formula, content, holds, is_stored }
    }
}

impl Serialize for Cell {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let home = if self.is_stored { STORED } else { HOME };
        let holds =
            self.holds.map(|own| (own.value, own.cell, if own.is_home { home } else { COPY }));
        (self.row, self.column, &self.formula, &self.content, holds).serialize(serializer)
    }
}

impl From<Scalar> for Datum {
    fn from(value: Scalar) -> Self {
        match value {
            Scalar::Number(number) => Self::Number(number),
            Scalar::Truth(truth) => Self::Truth(truth),
            Scalar::Text(text) => Self::Text(text),
            Scalar::Date(date) => Self::Date { date: date.serial() },
        }
    }
}

impl Datum {
    pub fn scalar(&self) -> Scalar {
        match self {
            Self::Number(number) => Scalar::Number(*number),
            Self::Truth(truth) => Scalar::Truth(*truth),
            Self::Text(text) | Self::Error { error: text } => Scalar::Text(text.clone()),
            Self::Date { date } => {
                Date::containing(*date).map_or(Scalar::Number(*date), Scalar::Date)
            }
        }
    }

    /// Nothing for the empty text that stands for a blank.
    pub fn unless_blank(&self) -> Option<Scalar> {
        Some(self.scalar()).filter(|value| !matches!(value, Scalar::Text(text) if text.is_empty()))
    }
}

impl Manifest {
    pub fn residue(&self) -> Residue {
        if self.drops_residue { Residue::Dropped } else { Residue::Kept }
    }

    pub fn cell_count(&self, axes: &[usize]) -> usize {
        axes.iter()
            .fold(1, |count: usize, axis| count.saturating_mul(self.axes[*axis].labels.len()))
    }

    /// The position of a cell on each of `axes`.
    pub fn positions(&self, axes: &[usize], mut cell: usize) -> Vec<usize> {
        let mut positions = vec![0; axes.len()];
        for (position, axis) in positions.iter_mut().zip(axes).rev() {
            let size = self.axes[*axis].labels.len();
            (*position, cell) = (cell % size, cell / size);
        }
        positions
    }

    /// The labels of a value's cell, as in the key that `eval` prints.
    pub fn labels(&self, value: usize, cell: usize) -> Vec<String> {
        let Value { axes, total_of, .. } = &self.values[value];
        let placed = axes.iter().zip(self.positions(axes, cell));
        let mut labels: Vec<String> =
            placed.map(|(axis, at)| self.axes[*axis].labels[at].scalar().to_string()).collect();
        if let Some((_, place)) = total_of {
            labels.insert((*place).min(labels.len()), "Total".into());
        }
        labels
    }

    /// Whether every reference leads somewhere, so that one from a stranger can be read without care.
    fn is_sound(&self) -> bool {
        let are_axes = |axes: &[usize]| {
            axes.iter().all(|axis| *axis < self.axes.len())
                && self.cell_count(axes) <= crate::data::MAX_CELLS
        };
        let is_value = |value: &usize| *value < self.values.len();
        let source_is_sound = |source: &Source| {
            let is_full = |column: &Column| {
                [column.cells.len(), column.places.len()] == [self.cell_count(&source.axes); 2]
            };
            let steps = |own: &Calendar| own.origin_step != 0.0 && own.age_step != 0.0;
            are_axes(&source.axes)
                && source.columns.iter().all(is_full)
                && source.calendar.iter().all(steps)
        };
        let value_is_sound = |value: &Value| {
            let has_column = |(source, column): (usize, usize)| {
                self.sources.get(source).is_some_and(|s| column < s.columns.len())
            };
            are_axes(&value.axes)
                && value.reads.iter().chain(&value.shown_as).all(is_value)
                && value.total_of.is_none_or(|(axis, _)| axis < self.axes.len())
                && value.source.is_none_or(has_column)
        };
        let cell_is_sound = |cell: &Cell| {
            let is_held = |own: Holding| {
                is_value(&own.value) && own.cell < self.cell_count(&self.values[own.value].axes)
            };
            cell.row < crate::layout::MAX_ROWS
                && cell.column < crate::layout::MAX_COLUMNS
                && cell.holds.is_none_or(is_held)
        };
        let is_in_order =
            |sheet: &Sheet| sheet.cells.is_sorted_by(|a, b| (a.row, a.column) < (b.row, b.column));
        !self.definition.files.is_empty()
            && self.axes.iter().all(|axis| !axis.labels.is_empty())
            && self.sources.iter().all(source_is_sound)
            && self.values.iter().all(value_is_sound)
            && self
                .sheets
                .iter()
                .all(|sheet| is_in_order(sheet) && sheet.cells.iter().all(cell_is_sound))
    }
}
