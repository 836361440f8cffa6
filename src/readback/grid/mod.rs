//! Any workbook as plain cells, and which cell of one stands for which cell of another.
//!
//! Knows nothing of definitions: it works as well on a workbook that was made elsewhere.

mod align;
mod direction;
mod formula;
mod pairing;
mod read;
pub mod tokens;

use std::collections::BTreeSet;
use std::ops::Range;

pub use align::keys;
pub use direction::Direction;
pub use formula::same_tokens;
pub use pairing::{Pairing, SheetPair, pair, pair_edited};
pub use read::read;

pub use crate::data::cell::{Area, Place};
use crate::scalar::{Date, Scalar};

/// The last row and column that a formula can name, counted from 0.
pub const LAST: (u32, u32) = ((1 << 20) - 1, (1 << 14) - 1);

#[derive(Clone, Debug, Default)]
pub struct Workbook {
    pub sheets: Vec<Sheet>,
    /// What the file holds that is not compared.
    pub remarks: Vec<String>,
    pub names: Vec<DefinedName>,
    /// What it holds of the things that no build writes, such as "comments".
    pub extras: BTreeSet<&'static str>,
    /// For each chart, the range that each series plots, as a formula.
    pub charts: Vec<Vec<String>>,
    /// The file asks to be calculated when it is opened.
    pub recalculates: bool,
    /// It asks that each figure be rounded to its format before it is used.
    pub rounds_as_displayed: bool,
    /// The file's format has no formulas that we read.
    pub values_only: bool,
    /// The name of that format, if it is a spreadsheet's: "XLS", "XLSB" or "ODS".
    pub saved_as: Option<&'static str>,
}

#[derive(Clone, Debug, Default)]
pub struct Sheet {
    pub name: String,
    /// By row, then column. None is empty.
    pub cells: Vec<Cell>,
    pub hidden: bool,
    /// By [`Direction`], in the order of the file. One without height or width is hidden too.
    pub hidden_lines: [Vec<Range<u32>>; 2],
    /// The row and column of each number that is shown as a date, in order.
    pub dates: Vec<(u32, u32)>,
    /// The ranges of array formulas, by their first cell. Each cell of one has its formula.
    pub arrays: Vec<Area>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    /// From 0.
    pub row: u32,
    pub column: u32,
    /// Without its `=`.
    pub formula: Option<Box<str>>,
    pub value: Value,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// A formula's result that the file does not hold.
    Missing,
    /// Dates too, in the 1900 date system.
    Number(f64),
    Truth(bool),
    /// Only a formula's result may be empty.
    Text(Box<str>),
    Error(Box<str>),
}

/// A name that formulas can use for a range or a formula.
#[derive(Clone, Debug)]
pub struct DefinedName {
    pub name: String,
    /// The sheet to which it is confined.
    pub sheet: Option<usize>,
    pub hidden: bool,
    pub formula: String,
}

impl Cell {
    pub fn place(&self) -> Place {
        Place { row: self.row, column: self.column }
    }

    /// Its value, if that was typed. LibreOffice saves a typed truth value as a formula.
    pub fn constant(&self) -> Option<Value> {
        match self.formula.as_deref() {
            None => Some(self.value.clone()),
            Some(truth @ ("TRUE()" | "FALSE()")) => Some(Value::Truth(truth == "TRUE()")),
            Some(_) => None,
        }
    }
}

impl Value {
    /// For a report. An error is told by its text.
    pub fn scalar(&self, is_date: bool) -> Option<Scalar> {
        Some(match self {
            Self::Missing => return None,
            Self::Number(number) => {
                let date = Date::from_serial(*number).filter(|_| is_date);
                date.map_or(Scalar::Number(*number), Scalar::Date)
            }
            Self::Truth(truth) => Scalar::Truth(*truth),
            Self::Text(text) | Self::Error(text) => Scalar::Text(text.to_string()),
        })
    }

    /// The same, but nothing for the empty text that Runoff's formulas give for a blank.
    pub fn unless_blank(&self, is_date: bool) -> Option<Scalar> {
        self.scalar(is_date).filter(|value| !matches!(value, Scalar::Text(text) if text.is_empty()))
    }
}

impl Sheet {
    pub fn get(&self, row: u32, column: u32) -> Option<&Cell> {
        let at = self.cells.binary_search_by_key(&(row, column), |cell| (cell.row, cell.column));
        self.cells.get(at.ok()?)
    }

    /// A cell's formula as a spreadsheet shows it: `=A1`, or `{=A1}` for an array formula.
    pub fn formula_of(&self, cell: &Cell) -> Option<Scalar> {
        let formula = cell.formula.as_ref()?;
        Some(Scalar::Text(match self.array(cell.place()) {
            Some(_) => format!("{{={formula}}}"),
            None => format!("={formula}"),
        }))
    }

    /// The range of the array formula that starts at a place.
    pub fn array(&self, at: Place) -> Option<&Area> {
        self.arrays.get(self.arrays.binary_search_by_key(&at, |area| area.corner()).ok()?)
    }
}
