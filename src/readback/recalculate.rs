//! Follows edits through a workbook's formulas, to what a spreadsheet would show after them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calculator::{Rules, Ties, calculate};
use super::grid::tokens::{Reference, Token, tokens};
use super::grid::{Cell, Place, Value, Workbook};
use super::region::is_respelt;
use crate::graph::{Residue, deeper};
use crate::scalar::scramble;

/// A sheet, and a place among its cells.
pub type CellId = (usize, usize);

/// A cell, or the row and column where there is none.
type Found = Result<CellId, (u32, u32)>;

/// A formula over a larger range is not followed.
const MAX_RANGE: u64 = 2_000_000;

/// A spreadsheet rounds its results in its own way.
const COMPUTED: f64 = 1e-9;

/// By what share a number may differ from the 15 digits that were saved of it.
const SAVED: f64 = 1e-14;

/// A result is in doubt by as much as it moves when the numbers that it reads move by this share.
const DOUBTFUL: f64 = 1e-13;

/// That is measured with this larger share, which no comparison takes for rounding.
const PROBE: f64 = 1e-11;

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
        let value =
            self.calculate(sheet, tokens, Rules::RUNOFF, &|id| match self.results.get(&id) {
                Some(Outcome::Now(value)) => Some(value.clone()),
                Some(Outcome::Unknown) => {
                    Some(self.cell(id).value.clone()).filter(|value| *value != Value::Missing)
                }
                _ => Some(
                    self.unedited.get(&id).map_or(&self.cell(id).value, |value| *value).clone(),
                ),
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
        rules: Rules,
        value: &dyn Fn(CellId) -> Option<Value>,
    ) -> Option<Value> {
        let mut cells = |reference: &Reference| {
            let cells = self.cells(sheet, reference)?.1.into_iter();
            cells.map(|cell| cell.map_or(Some(Value::Missing), value)).collect()
        };
        calculate(tokens, rules, &mut cells)
    }

    /// Whether a cached value is what its formula gives from the cached values that it reads, as
    /// nearly as their last digits decide it. Programs differ on where they drop a residue.
    pub fn follows_from_caches(&self, id: CellId) -> bool {
        let cell = self.cell(id);
        let tokens = tokens(cell.formula.as_deref().unwrap_or_default());
        let result = |rules, nudge: Nudge| {
            let cached = |id| match &self.cell(id).value {
                Value::Missing => None,
                Value::Number(number) => Some(Value::Number(nudge.applied(id, *number))),
                other => Some(other.clone()),
            };
            self.calculate(id.0, &tokens, rules, &cached)
        };
        let follows = |rules, nudge, slack| {
            result(rules, nudge).is_some_and(|result| is_cached(cell, &result, slack))
        };
        let follows_within = |slack| {
            [Rules::RUNOFF, Rules::KEEPING_RESIDUE]
                .into_iter()
                .any(|rules| follows(rules, Nudge::NONE, slack))
        };
        if follows_within(0.0) {
            return true;
        } else if let Value::Text(text) = &cell.value {
            // A figure in a sentence may have been rounded from just the other side of a half.
            return text.contains(|c: char| c.is_ascii_digit())
                && tokens.contains(&Token::Function("FIXED".into()))
                && Nudge::patterns(SAVED).any(|nudge| follows(Rules::KEEPING_RESIDUE, nudge, 0.0));
        }
        // Both probes lie on one side of any tie in a test, so no jump is taken for a slope.
        let slope = |near: Nudge| {
            let far = Nudge { share: 2.0 * near.share, ..near };
            match [near, far].map(|nudge| result(Rules::KEEPING_RESIDUE, nudge)) {
                [Some(Value::Number(near)), Some(Value::Number(far))] => (far - near).abs() / PROBE,
                _ => 0.0,
            }
        };
        follows_within(Nudge::patterns(PROBE).map(slope).fold(0.0, f64::max) * DOUBTFUL)
    }

    /// Whether a cached value is what its formula gives when a near tie is decided another way, or
    /// from the digits that were lost on saving: a program calculates with all of them, and then
    /// saves fewer. `built_formula` is the cell's formula as it was first written, if that is known.
    pub fn follows_from_last_digits(&self, id: CellId, built_formula: Option<&str>) -> bool {
        let cell = self.cell(id);
        let saved_tokens = tokens(cell.formula.as_deref().unwrap_or_default());
        let mut full_tokens = tokens(cell.formula.as_deref().unwrap_or_default());
        for (token, built) in full_tokens.iter_mut().zip(tokens(built_formula.unwrap_or_default()))
        {
            if let (Token::Number(number), Token::Number(built)) = (token, built) {
                *number = built;
            }
        }
        let saved = |id| Some(self.cell(id).value.clone()).filter(|value| *value != Value::Missing);
        let full = |id| self.with_all_digits(id).cloned().or_else(|| saved(id));
        let follows = |rules| {
            let from_saved = self.calculate(id.0, &saved_tokens, rules, &saved);
            let from_full = self.calculate(id.0, &full_tokens, rules, &full);
            from_saved.iter().chain(&from_full).any(|result| is_cached(cell, result, 0.0))
        };
        [Residue::Dropped, Residue::Kept]
            .into_iter()
            .any(|residue| Ties::ALL.into_iter().any(|ties| follows(Rules { residue, ties })))
    }

    /// What Runoff gives for a cell, if its cached value is that to the digits that are saved.
    fn with_all_digits(&self, id: CellId) -> Option<&Value> {
        let value = match self.results.get(&id) {
            Some(Outcome::Now(value)) => value,
            _ => *self.unedited.get(&id)?,
        };
        agree(value, &self.cell(id).value, 0.0, SAVED).then_some(value)
    }
}

/// A way to move the numbers that a formula reads, each by its own part of `share` of itself.
#[derive(Clone, Copy)]
struct Nudge {
    pattern: u64,
    share: f64,
}

impl Nudge {
    const NONE: Self = Self { pattern: 0, share: 0.0 };

    fn patterns(share: f64) -> impl Iterator<Item = Self> {
        (1..=8).map(move |pattern| Self { pattern, share })
    }

    /// Flags, positions, years and dates are exact, and stay as they are.
    fn applied(self, (sheet, at): CellId, number: f64) -> f64 {
        if number.fract() == 0.0 && number.abs() < 100_000.0 {
            return number;
        }
        let bits = scramble(scramble(self.pattern << 32 | sheet as u64) ^ at as u64);
        number * (1.0 + self.share * (bits as i64 as f64 / i64::MAX as f64))
    }
}

/// Whether a formula's cached value is `result`, but for rounding, `slack` and the reader's region.
pub fn is_cached(cell: &Cell, result: &Value, slack: f64) -> bool {
    agree(&cell.value, result, slack, COMPUTED)
        || is_respelt(cell.formula.as_deref().unwrap_or_default(), &cell.value, result)
}

/// Whether the cached value at a place is what the formula there gives from those that it reads.
pub fn is_up_to_date(workbook: &Workbook, sheet: usize, at: Place) -> bool {
    let (unedited, cleared, shrunk) = Default::default();
    let recalculation = Recalculation::new(workbook, unedited, cleared, shrunk);
    let cell = workbook.sheets[sheet].cells.binary_search_by_key(&at, Cell::place);
    cell.is_ok_and(|cell| {
        recalculation.follows_from_caches((sheet, cell))
            || recalculation.follows_from_last_digits((sheet, cell), None)
    })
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
