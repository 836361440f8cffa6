//! Finds the rows and columns that were inserted, deleted or moved between two sheets.
//!
//! Rows and columns are treated alike, as lines. Time and memory go with the number of cells,
//! however far apart those lie.

mod alignment;
mod chain;
pub mod keys;
mod lines;

use rustc_hash::FxHashSet;

pub use alignment::Alignment;

use super::{Cell, Sheet, Value};
use lines::Lines;

/// A key of the cell at a row and a column.
type Mark = ([u32; 2], u64);

const ROWS: usize = 0;
const COLUMNS: usize = 1;

/// The alignments of the rows and of the columns.
pub fn sheets(old: &Sheet, new: &Sheet) -> (Alignment, Alignment) {
    if is_edited_in_place(old, new) {
        return (Alignment::identity(), Alignment::identity());
    }
    let marks = [marks(old), marks(new)];
    // Rows are first told by what they hold in any column. Each direction then sharpens the other.
    let rough = along(&marks, ROWS, None);
    let mut columns = along(&marks, COLUMNS, Some(&rough));
    let mut rows = along(&marks, ROWS, Some(&columns));
    if rows != rough {
        columns = along(&marks, COLUMNS, Some(&rows));
    }
    rows.note_filled(&marks, ROWS);
    columns.note_filled(&marks, COLUMNS);
    (rows, columns)
}

/// The same by what was entered alone, for a workbook and an edited copy of it: there one typed
/// number moves many results, which may by chance be those of other rows.
pub fn entries(old: &Sheet, new: &Sheet) -> (Alignment, Alignment) {
    let entry =
        |cell: &Cell| cell.formula.as_deref().map(keys::shape).or_else(|| keys::value(&cell.value));
    let is_kept = |a: &Cell, b: &Cell| {
        (a.formula.is_some() && a.formula == b.formula) || entry(a) == entry(b)
    };
    let changes = |(rows, columns): &(Alignment, Alignment)| {
        let partner = |cell: &Cell| new.get(rows.to_new(cell.row)?, columns.to_new(cell.column)?);
        let kept =
            old.cells.iter().filter(|cell| partner(cell).is_some_and(|other| is_kept(cell, other)));
        let lines = [rows, columns]
            .map(|lines| lines.inserted().len() + lines.deleted().len() + 2 * lines.moved().len());
        old.cells.len() - kept.count() + lines[0] + lines[1]
    };
    let in_place = (Alignment::identity(), Alignment::identity());
    if changes(&in_place) == 0 {
        return in_place;
    }
    let [bare_old, bare_new] = [old, new].map(|sheet| {
        let bare = |cell: &Cell| Cell {
            value: if cell.formula.is_some() { Value::Missing } else { cell.value.clone() },
            ..cell.clone()
        };
        Sheet { cells: sheet.cells.iter().map(bare).collect(), ..Sheet::default() }
    });
    let aligned = sheets(&bare_old, &bare_new);
    if changes(&in_place) <= changes(&aligned) { in_place } else { aligned }
}

/// Whether the same cells are filled, and nothing that left one of them has come to another.
fn is_edited_in_place(old: &Sheet, new: &Sheet) -> bool {
    if old.cells.len() != new.cells.len() {
        return false;
    }
    let (mut left, mut came) = (FxHashSet::default(), Vec::new());
    for (old, new) in old.cells.iter().zip(&new.cells) {
        if old.place() != new.place() {
            return false;
        }
        if old != new {
            for (old, new) in cell_keys(old).into_iter().zip(cell_keys(new)) {
                if old != new {
                    left.extend(old);
                    came.extend(new);
                }
            }
        }
    }
    !came.iter().any(|key| left.contains(key))
}

fn cell_keys(cell: &Cell) -> [Option<u64>; 2] {
    [keys::value(&cell.value), cell.formula.as_deref().map(keys::shape)]
}

fn marks(sheet: &Sheet) -> Vec<Mark> {
    let mut marks = Vec::with_capacity(sheet.cells.len());
    for cell in &sheet.cells {
        marks.extend(
            cell_keys(cell).into_iter().flatten().map(|key| ([cell.row, cell.column], key)),
        );
    }
    marks
}

/// Aligns the lines of one direction. If those `across` them are aligned, a cell counts only where
/// it crosses the same one.
fn along(marks: &[Vec<Mark>; 2], direction: usize, across: Option<&Alignment>) -> Alignment {
    let side = |side: usize| {
        let keyed = marks[side].iter().filter_map(|(place, key)| {
            let crossed = place[1 - direction];
            let key = match across {
                None => *key,
                Some(across) if side == 0 => keys::joined(*key, across.to_new(crossed)?.into()),
                Some(across) => {
                    keys::joined(*key, across.to_old(crossed).and(Some(crossed))?.into())
                }
            };
            Some((place[direction], key))
        });
        keyed.collect()
    };
    let lines = Lines::new([side(0), side(1)]);
    let (steady, moved) = chain::find(&lines);
    Alignment::new(&lines, &steady, &moved)
}
