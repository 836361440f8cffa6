//! Compares two workbooks by their cells alone, as it must those that Runoff did not build.

mod edit;
mod group;
mod headings;
mod names;
mod rewrite;
mod structure;

use super::report::Report;
use super::tolerance::Tolerance;
use crate::diagnostic::{counted, listed};
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{self, Cell, Pairing, Place, Sheet, SheetPair, Value, Workbook};
use crate::readback::recalculate::is_up_to_date;
use crate::scalar::Scalar;
use headings::Headings;

const NEVER_COMPARED: &str =
    "Formats, widths, merged cells and the hiding of rows and columns are not compared.";

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub tolerance: Tolerance,
    /// List each cell of a range by itself.
    pub each_cell: bool,
}

/// The two workbooks, and how they fit together.
struct Books<'a> {
    old: &'a Workbook,
    new: &'a Workbook,
    pairing: Pairing,
    options: Options,
}

/// One sheet as it was and as it is.
struct Sheets<'a> {
    books: &'a Books<'a>,
    pair: &'a SheetPair,
    old: Side<'a>,
    new: Side<'a>,
}

struct Side<'a> {
    sheet: &'a Sheet,
    headings: Headings<'a>,
    /// Its formulas carry a result that no program calculated.
    has_placeholders: bool,
}

pub fn compare(old: &Workbook, new: &Workbook, options: Options) -> Report {
    let books = Books { old, new, pairing: grid::pair(old, new), options };
    let mut changes = structure::of_workbook(&books);
    let mut unknown = [0, 0];
    let mut moved = vec![];
    for pair in &books.pairing.sheets {
        let (old, new) = (Side::new(old, pair.old), Side::new(new, pair.new));
        let sheets = Sheets { books: &books, pair, old, new };
        changes.extend(structure::of_sheet(&sheets));
        let mut found = edit::find(&sheets);
        if !options.each_cell {
            changes.extend(structure::of_blocks(&sheets, &mut found.edits));
        }
        changes.extend(group::changes(&sheets, &found.edits));
        changes.extend(found.results);
        moved.extend(found.moved.into_iter().map(|places| (pair, places)));
        unknown = [0, 1].map(|side| unknown[side] + found.unknown[side]);
    }
    changes.extend(names::compare(&books));
    let mut remarks = Vec::from_iter(missing_results(unknown));
    if changes.len() == moved.len() && is_only_rounding(&books, &moved) {
        let results = counted(std::mem::take(&mut changes).len(), "result");
        remarks.push(format!("Two calculations of the same formulas round {results} differently."));
    }
    changes.iter_mut().for_each(|change| drop(change.sheet.take_if(|name| name.is_empty())));
    changes.sort_by_key(|change| (change.kind, change.kind == Kind::Result && !is_total(change)));
    remarks.extend(unread(&old.remarks, &new.remarks));
    remarks.extend((!old.values_only || !new.values_only).then(|| NEVER_COMPARED.into()));
    Report { changes, remarks, ..Report::default() }
}

/// Whether results that moved with no cause did so by rounding alone, as a small difference of large
/// amounts does. That is so if each follows, on both sides, from the cells that it reads.
fn is_only_rounding(books: &Books, moved: &[(&SheetPair, [Place; 2])]) -> bool {
    let Tolerance { absolute, relative } = books.options.tolerance;
    let follows = |(pair, [old, new]): &(&SheetPair, [Place; 2])| {
        is_up_to_date(books.old, pair.old, *old) && is_up_to_date(books.new, pair.new, *new)
    };
    absolute.or(relative).is_none() && !moved.is_empty() && moved.iter().all(follows)
}

fn is_total(change: &Change) -> bool {
    let says_so = |heading: &String| {
        heading.as_bytes().windows(5).any(|word| word.eq_ignore_ascii_case(b"total"))
    };
    change.key.iter().chain(&change.name).any(says_so)
}

fn missing_results(unknown: [usize; 2]) -> Option<String> {
    let sides = unknown.into_iter().zip(["old", "new"]).filter(|(count, _)| *count > 0);
    let sides =
        sides.map(|(count, side)| format!("{} in the {side} file", counted(count, "formula")));
    (unknown != [0, 0]).then(|| {
        format!(
            "No calculated result is stored for {}, so what those give is not compared. To compare \
             it, recalculate and save in a spreadsheet program.",
            listed(sides, 2)
        )
    })
}

/// Each file's remarks, as sentences.
pub fn unread(old: &[String], new: &[String]) -> Vec<String> {
    let of_old = old.iter().map(|remark| match new.contains(remark) {
        true => format!("In both files, {remark}."),
        false => format!("In the old file, {remark}."),
    });
    let of_new = new.iter().filter(|remark| !old.contains(remark));
    of_old.chain(of_new.map(|remark| format!("In the new file, {remark}."))).collect()
}

impl<'a> Side<'a> {
    fn new(book: &'a Workbook, index: usize) -> Self {
        let sheet = &book.sheets[index];
        // Programs that cannot calculate store 0 or no text for every formula, and leave it to the
        // next reader.
        let mut results = sheet
            .cells
            .iter()
            .filter(|cell| cell.formula.is_some())
            .map(|cell| &cell.value)
            .filter(|value| **value != Value::Missing)
            .peekable();
        let first = results
            .peek()
            .copied()
            .filter(|first| [Value::Number(0.0), Value::Text("".into())].contains(first));
        let has_placeholders =
            book.recalculates && first.is_some_and(|first| results.all(|value| value == first));
        Self { sheet, headings: Headings::new(sheet), has_placeholders }
    }

    fn knows(&self, cell: &Cell) -> bool {
        cell.value != Value::Missing && !(self.has_placeholders && cell.formula.is_some())
    }

    fn value(&self, cell: &Cell) -> Option<Scalar> {
        scalar(self.sheet, cell).filter(|_| self.knows(cell))
    }

    /// As it was typed: the formula if there is one.
    fn content(&self, cell: &Cell) -> Option<Scalar> {
        self.sheet.formula_of(cell).or_else(|| self.value(cell))
    }
}

fn scalar(sheet: &Sheet, cell: &Cell) -> Option<Scalar> {
    cell.value.scalar(sheet.dates.binary_search(&(cell.row, cell.column)).is_ok())
}
