//! What was done to a formula: in words, and as a key that is equal wherever the same was done.

use super::Sheets;
use super::edit::Edit;
use crate::diagnostic::{counted, listed};
use crate::readback::grid::tokens::{Reference, Token, spanned};
use crate::readback::grid::{Cell, keys, same_tokens};

/// A reference is looked for among this many of the old formula's.
const MOST_REFERENCES: usize = 64;

fn texts<'a>(edit: &Edit<'a>) -> [&'a str; 2] {
    [edit.old, edit.new]
        .map(|cell| cell.and_then(|cell: &Cell| cell.formula.as_deref()).unwrap_or_default())
}

fn references(formula: &str) -> impl Iterator<Item = Reference> {
    spanned(formula).filter_map(|(_, token)| match token {
        Token::Reference(reference) => Some(reference),
        _ => None,
    })
}

fn is_same(sheets: &Sheets, old: &Reference, new: &Reference) -> bool {
    let names = (&*sheets.old.sheet.name, &*sheets.new.sheet.name);
    sheets.books.pairing.same_reference(names, old, new)
}

/// The references that differ, if nothing else does: each old one where it would now be, if it is
/// anywhere, and the new one.
fn redirected(sheets: &Sheets, edit: &Edit) -> Option<Vec<(Option<Reference>, Reference)>> {
    let ([old, new], mut differing) = (texts(edit), Vec::new());
    let alike = same_tokens(old, new, |old, new| {
        if !is_same(sheets, old, new) {
            differing.push((followed(sheets, old), new.clone()));
        }
        true
    });
    alike.then_some(differing)
}

fn followed(sheets: &Sheets, old: &Reference) -> Option<Reference> {
    let books = sheets.books;
    let pair = books.pairing.by_old_name(old.sheet.as_deref().unwrap_or(&sheets.old.sheet.name))?;
    let corner = |(row, column)| pair.rows.to_new(row).zip(pair.columns.to_new(column));
    let sheet = old.sheet.as_ref().map(|_| books.new.sheets[pair.new].name.clone());
    Some(Reference { sheet, first: corner(old.first)?, last: corner(old.last)?, fixed: old.fixed })
}

/// How far each corner went, in rows and columns.
fn offsets((old, new): &(Option<Reference>, Reference)) -> Option<[(i64, i64); 2]> {
    let old = old.as_ref().filter(|old| old.sheet == new.sheet)?;
    let by = |from: (u32, u32), to: (u32, u32)| {
        (i64::from(to.0) - i64::from(from.0), i64::from(to.1) - i64::from(from.1))
    };
    Some([by(old.first, new.first), by(old.last, new.last)])
}

pub fn signature(sheets: &Sheets, edit: &Edit) -> u64 {
    let [old, new] = texts(edit);
    let shapes = keys::joined(keys::shape(old), keys::shape(new));
    // As it would be written wherever the formula was copied to.
    let relative = |reference: &Reference| {
        let corners = [reference.first, reference.last].into_iter().zip(reference.fixed);
        let from = |at: u32, fixed: bool, own: u32| if fixed { at } else { at.wrapping_sub(own) };
        let corners = corners.map(|(at, fixed)| {
            (from(at.0, fixed.0, edit.at.row), from(at.1, fixed.1, edit.at.column))
        });
        keys::of(&(&reference.sheet, reference.fixed, corners.collect::<Vec<_>>()))
    };
    if let Some(differing) = redirected(sheets, edit) {
        let key = |pair: &(Option<Reference>, Reference)| {
            let is_copied_alike = pair.0.as_ref().is_some_and(|old| old.fixed == pair.1.fixed);
            offsets(pair)
                .filter(|_| is_copied_alike)
                .map_or_else(|| relative(&pair.1), |by| keys::of(&by))
        };
        return differing.iter().map(key).fold(shapes, keys::joined);
    }
    let earlier: Vec<Reference> = references(old).take(MOST_REFERENCES).collect();
    let fresh = references(new).filter(|new| !earlier.iter().any(|old| is_same(sheets, old, new)));
    fresh.map(|reference| relative(&reference)).fold(shapes, keys::joined)
}

/// It follows "formula" or "12 formulas".
pub fn described(sheets: &Sheets, edit: &Edit) -> String {
    let [old, new] = texts(edit);
    if new.contains("#REF!") && !old.contains("#REF!") {
        return "broken by a lost reference".into();
    }
    let Some(differing) = redirected(sheets, edit) else { return "rewritten".into() };
    let Some(first) = differing.first() else {
        return "changed to or from an array formula".into();
    };
    let swaps = differing
        .iter()
        .filter_map(|(old, new)| Some(format!("{} for {}", written(new), written(old.as_ref()?))));
    let swaps = listed(swaps.collect::<indexmap::IndexSet<_>>(), 3);
    let common = offsets(first)
        .filter(|by| by[0] == by[1] && differing.iter().all(|pair| offsets(pair) == Some(*by)));
    match common {
        Some([(rows, columns), _]) => {
            let ways = [(rows, "row", "up", "down"), (columns, "column", "left", "right")];
            let ways = ways.into_iter().filter(|(by, ..)| *by != 0).map(|(by, line, back, on)| {
                format!(
                    "{} further {}",
                    counted(by.unsigned_abs() as usize, line),
                    if by < 0 { back } else { on }
                )
            });
            format!("now reading {} ({swaps})", listed(ways, 2))
        }
        None if swaps.is_empty() => "now reading other cells".into(),
        None => format!("now reading {swaps}"),
    }
}

fn written(reference: &Reference) -> String {
    let mut text = reference.sheet.as_ref().map(|sheet| format!("{sheet}!")).unwrap_or_default();
    reference.write_copied(&mut text, (0, 0));
    text
}
