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

use super::{Cell, Direction, Place, Sheet};
use lines::Lines;

/// A key of the cell at a place.
type Mark = (Place, u64);

/// What a cell is known by.
type Keys = fn(&Cell) -> [Option<u64>; 2];

/// About as many keys of a sheet as are weighed. Each costs over a hundred bytes.
const MOST_MARKS: usize = 3 << 20;

/// The alignments of the rows and of the columns.
pub fn sheets(old: &Sheet, new: &Sheet) -> (Alignment, Alignment) {
    let keys = |cell: &Cell| [keys::value(&cell.value), cell.formula.as_deref().map(keys::shape)];
    align([old, new], keys, MOST_MARKS)
}

fn align(sheets: [&Sheet; 2], keys: Keys, most_marks: usize) -> (Alignment, Alignment) {
    if is_edited_in_place(sheets, keys) {
        return (Alignment::identity(), Alignment::identity());
    }
    let marks = marks(sheets, keys, most_marks);
    // Rows are first told by what they hold in any column. Each direction then sharpens the other.
    let rough = along(&marks, Direction::Row, None);
    let mut columns = along(&marks, Direction::Column, Some(&rough));
    let mut rows = along(&marks, Direction::Row, Some(&columns));
    if rows != rough {
        columns = along(&marks, Direction::Column, Some(&rows));
    }
    rows.note_filled(sheets.map(|sheet| used(sheet, Direction::Row, keys)));
    columns.note_filled(sheets.map(|sheet| used(sheet, Direction::Column, keys)));
    (rows, columns)
}

/// The same by what was entered alone, for a workbook and an edited copy of it: there one typed
/// number moves many results, which may by chance be those of other rows.
pub fn entries(old: &Sheet, new: &Sheet) -> (Alignment, Alignment) {
    fn entry(cell: &Cell) -> Option<u64> {
        cell.formula.as_deref().map(keys::shape).or_else(|| keys::value(&cell.value))
    }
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
    let aligned = align([old, new], |cell| [entry(cell), None], MOST_MARKS);
    if changes(&in_place) <= changes(&aligned) { in_place } else { aligned }
}

/// Whether the same cells are filled, and nothing that left one of them has come to another.
fn is_edited_in_place([old, new]: [&Sheet; 2], keys: Keys) -> bool {
    if old.cells.len() != new.cells.len() {
        return false;
    }
    let (mut left, mut came) = (FxHashSet::default(), Vec::new());
    for (old, new) in old.cells.iter().zip(&new.cells) {
        if old.place() != new.place() {
            return false;
        }
        if old != new {
            for (old, new) in keys(old).into_iter().zip(keys(new)) {
                if old != new {
                    left.extend(old);
                    came.extend(new);
                }
            }
        }
    }
    !came.iter().any(|key| left.contains(key))
}

/// Of sheets that may have more than `most`, each row gives only its few lowest keys, which are the
/// same wherever the row stands.
fn marks(sheets: [&Sheet; 2], keys: Keys, most: usize) -> [Vec<Mark>; 2] {
    let rows = sheets.map(|sheet| sheet.cells.chunk_by(|a, b| a.row == b.row));
    let is_large = sheets.iter().any(|sheet| 2 * sheet.cells.len() > most);
    let per_row = is_large.then(|| most / rows[0].clone().count().max(rows[1].clone().count()));
    rows.map(|rows| {
        let (mut marks, mut own) = (Vec::new(), Vec::<Mark>::new());
        for row in rows {
            for cell in row {
                own.extend(keys(cell).into_iter().flatten().map(|key| (cell.place(), key)));
            }
            if let Some(per_row) = per_row {
                own.sort_by_key(|(_, key)| *key);
                own.dedup_by_key(|(_, key)| *key);
                own.truncate(per_row);
            }
            marks.append(&mut own);
        }
        marks.shrink_to_fit();
        marks
    })
}

/// The lines in which a cell has a key.
fn used(sheet: &Sheet, direction: Direction, keys: Keys) -> FxHashSet<u32> {
    let has_key = |cell: &&Cell| cell.formula.is_some() || keys(cell) != [None, None];
    let mut used = FxHashSet::default();
    for cell in sheet.cells.iter().filter(has_key) {
        used.insert(direction.line(cell.place()));
    }
    used
}

/// Aligns the lines of one direction. If those `across` them are aligned, a cell counts only where
/// it crosses the same one.
fn along(marks: &[Vec<Mark>; 2], direction: Direction, across: Option<&Alignment>) -> Alignment {
    let side = |side: usize| {
        let keyed = marks[side].iter().filter_map(|(place, key)| {
            let crossed = direction.across().line(*place);
            let key = match across {
                None => *key,
                Some(across) if side == 0 => keys::joined(*key, across.to_new(crossed)?.into()),
                Some(across) => {
                    keys::joined(*key, across.to_old(crossed).and(Some(crossed))?.into())
                }
            };
            Some((direction.line(*place), key))
        });
        keyed.collect()
    };
    let lines = Lines::new([side(0), side(1)]);
    let (steady, moved) = chain::find(&lines);
    Alignment::new(&lines, &steady, &moved)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::readback::grid::Value;

    #[test]
    fn a_few_keys_of_each_row_still_find_what_was_inserted() {
        let cell = |row, column, number: u32| Cell {
            row,
            column,
            formula: None,
            value: Value::Number(number.into()),
        };
        let old = (0..6000).map(|at| cell(at / 12, at % 12, at));
        let shifted = |Cell { row, column, value, formula }| {
            let (row, column) = (row + u32::from(row >= 200), column + u32::from(column >= 5));
            Cell { row, column, value, formula }
        };
        let mut new: Vec<Cell> = old.clone().map(shifted).collect();
        new.extend((0..501).map(|row| cell(row, 5, 9000 + row)));
        new.sort_by_key(Cell::place);
        let sheets = [old.collect(), new].map(|cells| Sheet { cells, ..Sheet::default() });
        let (sheets, keys): (_, Keys) =
            (sheets.each_ref(), |cell| [keys::value(&cell.value), None]);
        assert!(marks(sheets, keys, 1600).iter().all(|marks| marks.len() <= 1600));
        let (rows, columns) = align(sheets, keys, 1600);
        assert_eq!([rows.inserted(), columns.inserted()], [[200], [5]]);
        assert_eq!([rows.deleted(), rows.moved(), columns.deleted()], [[0; 0]; 3]);
    }
}
