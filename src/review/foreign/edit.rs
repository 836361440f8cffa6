//! Goes through two aligned sheets, and finds each cell that was edited and each result that moved.

use super::{Sheets, Side};
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{Cell, Place, Value};
use crate::readback::region::is_respelt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    Added,
    Cleared,
    Retyped,
    TypedOver,
    MadeFormula,
    Rewritten,
}

pub struct Edit<'a> {
    pub action: Action,
    /// On the new sheet.
    pub at: Place,
    pub old: Option<&'a Cell>,
    pub new: Option<&'a Cell>,
}

#[derive(Default)]
pub struct Found<'a> {
    /// By row, then column.
    pub edits: Vec<Edit<'a>>,
    pub results: Vec<Change>,
    /// The old and the new place of each of those results.
    pub moved: Vec<[Place; 2]>,
    /// How many formulas of each side have no result to compare.
    pub unknown: [usize; 2],
}

/// Cells in rows and columns that only one side has are left to `structure`.
pub fn find<'a>(sheets: &Sheets<'a>) -> Found<'a> {
    let (rows, columns) = (&sheets.pair.rows, &sheets.pair.columns);
    let mut olds: Vec<(Place, &Cell)> = Vec::with_capacity(sheets.old.sheet.cells.len());
    olds.extend(sheets.old.sheet.cells.iter().filter_map(|cell| {
        Some((Place { row: rows.to_new(cell.row)?, column: columns.to_new(cell.column)? }, cell))
    }));
    olds.sort_unstable_by_key(|(at, _)| *at);
    let mut olds = olds.into_iter().peekable();
    let mut found = Found::default();
    let cleared = |(at, old)| Edit { action: Action::Cleared, at, old: Some(old), new: None };
    for new in &sheets.new.sheet.cells {
        let at = new.place();
        found.edits.extend(std::iter::from_fn(|| olds.next_if(|old| old.0 < at)).map(cleared));
        if let Some((_, old)) = olds.next_if(|old| old.0 == at) {
            found.compare(sheets, old, new);
        } else if rows.to_old(at.row).and(columns.to_old(at.column)).is_some()
            && !is_blank(sheets, new)
        {
            found.edits.push(Edit { action: Action::Added, at, old: None, new: Some(new) });
        }
    }
    found.edits.extend(olds.map(cleared));
    found
        .edits
        .retain(|edit| edit.new.is_some() || edit.old.is_some_and(|old| !is_blank(sheets, old)));
    found
}

/// Beside a file of values alone, a formula that shows nothing is an empty cell.
fn is_blank(sheets: &Sheets, cell: &Cell) -> bool {
    (sheets.books.old.values_only || sheets.books.new.values_only)
        && matches!(&cell.value, Value::Text(text) if text.is_empty())
}

/// LibreOffice saves a typed truth value as a formula.
fn formula(cell: &Cell) -> Option<&str> {
    let is_typed = |text: &str| match cell.value {
        Value::Truth(truth) => text == if truth { "TRUE()" } else { "FALSE()" },
        _ => false,
    };
    cell.formula.as_deref().filter(|text| !is_typed(text))
}

fn is_array(side: &Side, cell: &Cell) -> bool {
    side.sheet.array(cell.place()).is_some()
}

impl<'a> Found<'a> {
    fn compare(&mut self, sheets: &Sheets, old: &'a Cell, new: &'a Cell) {
        let books = sheets.books;
        let values_only = books.old.values_only || books.new.values_only;
        let known = [sheets.old.knows(old), sheets.new.knows(new)];
        let formulas = [formula(old), formula(new)];
        let is_calculated = formulas != [None, None];
        let has_moved = known == [true; 2]
            && !same_value(sheets, &old.value, &new.value, is_calculated)
            && !formulas[1]
                .or(formulas[0])
                .is_some_and(|text| is_respelt(text, &old.value, &new.value));
        let action = match formulas.into() {
            (None, None) => has_moved.then_some(Action::Retyped),
            _ if values_only => has_moved.then_some(Action::Retyped),
            (Some(_), None) => Some(Action::TypedOver),
            (None, Some(_)) => Some(Action::MadeFormula),
            (Some(was), Some(is)) => {
                let same = books.pairing.same_formula(books.old, books.new, sheets.pair, was, is)
                    && is_array(&sheets.old, old) == is_array(&sheets.new, new);
                (!same).then_some(Action::Rewritten)
            }
        };
        let edit = |action| Edit { action, at: new.place(), old: Some(old), new: Some(new) };
        self.edits.extend(action.map(edit));
        self.unknown = [0, 1].map(|side| self.unknown[side] + usize::from(!known[side]));
        if has_moved && formulas[1].is_some() && !values_only {
            self.moved.push([old.place(), new.place()]);
            let headings = &sheets.new.headings;
            self.results.push(Change {
                kind: Kind::Result,
                name: headings.of_column(new.place()),
                key: headings.of_row(new.place()),
                sheet: Some(sheets.new.sheet.name.clone()),
                cell: Some(new.place().to_string()),
                old: sheets.old.value(old),
                new: sheets.new.value(new),
                what: String::new(),
            });
        }
    }
}

pub fn same_value(sheets: &Sheets, old: &Value, new: &Value, is_calculated: bool) -> bool {
    let (books, tolerance) = (sheets.books, sheets.books.options.tolerance);
    match (old, new) {
        (Value::Number(old), Value::Number(new)) if is_calculated => {
            tolerance.same_calculated(*old, *new)
        }
        (Value::Number(old), Value::Number(new)) => tolerance.same_typed(*old, *new),
        // Programs disagree on which error a formula gives, and on whether a truth is a number.
        (Value::Error(_), Value::Error(_)) if is_calculated => true,
        (Value::Truth(truth), Value::Number(number))
        | (Value::Number(number), Value::Truth(truth))
            if is_calculated =>
        {
            f64::from(u8::from(*truth)) == *number
        }
        // Such a file's reader drops the spaces around text, and a text file cannot tell 12 from "12".
        (Value::Text(old), Value::Text(new)) if books.old.values_only || books.new.values_only => {
            old.trim() == new.trim()
        }
        (Value::Text(text), Value::Number(number))
            if books.new.values_only != books.old.values_only =>
        {
            text.trim() == crate::scalar::shortest(*number)
        }
        (Value::Number(_), Value::Text(_)) => same_value(sheets, new, old, is_calculated),
        _ => old == new,
    }
}
