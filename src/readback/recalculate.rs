//! Follows edits through a workbook's formulas, to what a spreadsheet would show after them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calculator::calculate;
use super::grid::tokens::{Reference, Token, tokens};
use super::grid::{Cell, Value, Workbook};
use crate::graph::{Residue, deeper};

/// A sheet, and a place among its cells.
pub type CellId = (usize, usize);

/// A cell, or the row and column where there is none.
type Found = Result<CellId, (u32, u32)>;

/// A formula over a larger range is not followed.
const MAX_RANGE: u64 = 2_000_000;

pub struct Recalculation<'a> {
    workbook: &'a Workbook,
    /// The result at the build of each cell that has not been edited.
    unedited: FxHashMap<CellId, &'a Value>,
    /// The sheet, row and column of the cells that have been cleared.
    cleared: FxHashSet<(usize, u32, u32)>,
    /// Sheets on which a range may have lost cells.
    shrunk: FxHashSet<usize>,
    results: FxHashMap<CellId, Outcome>,
}

#[derive(Clone, PartialEq)]
pub enum Outcome {
    AsBuilt,
    Now(Value),
    /// It rests on a formula that cannot be followed.
    Unknown,
}

impl<'a> Recalculation<'a> {
    pub fn new(
        workbook: &'a Workbook,
        unedited: FxHashMap<CellId, &'a Value>,
        cleared: FxHashSet<(usize, u32, u32)>,
        shrunk: FxHashSet<usize>,
    ) -> Self {
        Self { workbook, unedited, cleared, shrunk, results: FxHashMap::default() }
    }

    fn cell(&self, (sheet, at): CellId) -> &'a Cell {
        &self.workbook.sheets[sheet].cells[at]
    }

    /// The sheet of a reference, and each of its cells unless that is empty.
    fn cells(&self, from: usize, reference: &Reference) -> Option<(usize, Vec<Found>)> {
        let named = |name: &String| {
            self.workbook
                .sheets
                .iter()
                .position(|sheet| sheet.name.to_lowercase() == name.to_lowercase())
        };
        let sheet = reference.sheet.as_ref().map_or(Some(from), named)?;
        let (rows, columns) =
            (reference.first.0..=reference.last.0, reference.first.1..=reference.last.1);
        let size = rows.size_hint().0 as u64 * columns.size_hint().0 as u64;
        let own = &self.workbook.sheets[sheet].cells;
        let find = |place| {
            own.binary_search_by_key(&place, |cell| (cell.row, cell.column))
                .map(|at| (sheet, at))
                .map_err(|_| place)
        };
        let places = rows.flat_map(|row| columns.clone().map(move |column| (row, column)));
        (size <= MAX_RANGE).then(|| (sheet, places.map(find).collect()))
    }

    pub fn outcome(&mut self, id: CellId) -> Outcome {
        if let Some(known) = self.results.get(&id) {
            return known.clone();
        }
        let (cell, before) = (self.cell(id), self.unedited.get(&id).copied());
        let Some(formula) = &cell.formula else {
            return before.map_or(Outcome::Now(cell.value.clone()), |_| Outcome::AsBuilt);
        };
        // A circular reference finds this.
        self.results.insert(id, Outcome::Unknown);
        let outcome =
            deeper(|| self.follow(id.0, &tokens(formula), before)).unwrap_or(Outcome::Unknown);
        self.results.insert(id, outcome.clone());
        outcome
    }

    fn follow(
        &mut self,
        sheet: usize,
        tokens: &[Token],
        before: Option<&Value>,
    ) -> Option<Outcome> {
        let mut has_moved = before.is_none();
        for token in tokens {
            let Token::Reference(reference) = token else { continue };
            let (on, cells) = self.cells(sheet, reference)?;
            has_moved |= cells.len() > 1 && self.shrunk.contains(&on);
            for cell in cells {
                has_moved |= match cell {
                    Ok(id) => self.outcome(id) != Outcome::AsBuilt,
                    Err((row, column)) => self.cleared.contains(&(on, row, column)),
                };
            }
        }
        if !has_moved {
            return Some(Outcome::AsBuilt);
        }
        let value = self.calculate(sheet, tokens, &|id| match self.results.get(&id) {
            Some(Outcome::Now(value)) => Some(value.clone()),
            Some(Outcome::Unknown) => {
                Some(self.cell(id).value.clone()).filter(|value| *value != Value::Missing)
            }
            _ => Some(self.unedited.get(&id).map_or(&self.cell(id).value, |value| *value).clone()),
        })?;
        Some(if before.is_some_and(|before| agree(before, &value, 0.0, 1e-13)) {
            Outcome::AsBuilt
        } else {
            Outcome::Now(value)
        })
    }

    fn calculate(
        &self,
        sheet: usize,
        tokens: &[Token],
        value: &dyn Fn(CellId) -> Option<Value>,
    ) -> Option<Value> {
        let mut cells = |reference: &Reference| {
            let cells = self.cells(sheet, reference)?.1.into_iter();
            cells.map(|cell| cell.map_or(Some(Value::Missing), value)).collect()
        };
        calculate(tokens, Residue::Dropped, &mut cells)
    }

    /// Whether a cached value is what its formula gives from the cached values that it reads. Another
    /// program's rounding passes, even where a difference cancels to almost nothing.
    pub fn follows_from_caches(&self, id: CellId) -> bool {
        let (cell, largest) = (self.cell(id), std::cell::Cell::new(0.0_f64));
        let cached = |id| {
            let value = self.cell(id).value.clone();
            if let Value::Number(number) = value {
                largest.set(largest.get().max(number.abs()));
            }
            Some(value).filter(|value| *value != Value::Missing)
        };
        let result =
            self.calculate(id.0, &tokens(cell.formula.as_deref().unwrap_or_default()), &cached);
        result.is_some_and(|result| agree(&result, &cell.value, largest.get() * 1e-13, 1e-9))
    }
}

/// What a cell gives when all that it rests on is calculated anew, or else its cached value.
pub fn afresh(workbook: &Workbook, id: CellId) -> Value {
    let (unedited, cleared, shrunk) = Default::default();
    match Recalculation::new(workbook, unedited, cleared, shrunk).outcome(id) {
        Outcome::Now(value) => value,
        Outcome::AsBuilt | Outcome::Unknown => workbook.sheets[id.0].cells[id.1].value.clone(),
    }
}

/// Whether two programs have given the same result. They differ in line ends, in which error they
/// show, and in whether a truth value is a number.
pub fn agree(a: &Value, b: &Value, absolute: f64, relative: f64) -> bool {
    match (a, b) {
        (Value::Number(a), Value::Number(b)) => {
            (a - b).abs() <= absolute + relative * a.abs().max(b.abs())
        }
        (Value::Truth(truth), Value::Number(number))
        | (Value::Number(number), Value::Truth(truth)) => *number == f64::from(u8::from(*truth)),
        (Value::Text(a), Value::Text(b)) => a.replace("\r\n", "\n") == b.replace("\r\n", "\n"),
        (Value::Error(_), Value::Error(_)) => true,
        _ => a == b,
    }
}
