//! What can hide a figure from a reader, move it or change it, with every cell left as it was built.
//!
//! A build has none of these. They are not edits: nobody's typing is lost with them, and the
//! manifest's figures stand.

use std::ops::Range;

use super::change::{Change, Kind};
use super::grid::{Direction, Pairing, Sheet, SheetPair, Workbook};
use crate::diagnostic::counted;
use crate::scalar::Scalar;

/// `pairing` is that of the build's sheets with those of `workbook`.
pub fn find(workbook: &Workbook, pairing: &Pairing) -> Vec<Change> {
    let mut changes = moved_sheets(workbook, pairing);
    for sheet in &workbook.sheets {
        let hidden = |cell, what: &str| Change {
            sheet: Some(sheet.name.clone()),
            cell,
            ..structure(format!("{what} hidden"))
        };
        changes.extend(sheet.hidden.then(|| hidden(None, "sheet")));
        for direction in Direction::BOTH {
            for lines in hidden_lines(sheet, direction) {
                let what = counted(lines.len(), direction.noun());
                changes.push(hidden(Some(direction.address(&lines)), &what));
            }
        }
    }
    changes.extend(workbook.names.iter().map(|name| Change {
        name: Some(name.name.clone()),
        new: Some(Scalar::Text(format!("={}", name.formula))),
        ..structure("defined name added".into())
    }));
    let rounded = "the workbook is set to calculate with figures rounded as they are displayed";
    changes.extend(workbook.rounds_as_displayed.then(|| structure(rounded.into())));
    changes
}

/// The fewest sheets whose moving accounts for the order of the tabs.
fn moved_sheets(workbook: &Workbook, pairing: &Pairing) -> Vec<Change> {
    let pairs = &pairing.sheets;
    // For each length, the tab that ends a run of that length in the built order, as low as can be.
    let mut ends: Vec<usize> = vec![];
    let mut previous = vec![];
    for (tab, pair) in pairs.iter().enumerate() {
        let length = ends.partition_point(|end| pairs[*end].old < pair.old);
        previous.push(length.checked_sub(1).map(|shorter| ends[shorter]));
        match ends.get_mut(length) {
            Some(end) => *end = tab,
            None => ends.push(tab),
        }
    }
    let mut has_stayed = vec![false; pairs.len()];
    for tab in std::iter::successors(ends.last().copied(), |tab| previous[*tab]) {
        has_stayed[tab] = true;
    }
    let moved = pairs.iter().zip(has_stayed).filter(|(_, has_stayed)| !has_stayed);
    let change = |(pair, _): (&SheetPair, bool)| {
        let what = match pair.new.checked_sub(1) {
            Some(before) => format!("sheet moved to follow {}", workbook.sheets[before].name),
            None => "sheet moved to the front".into(),
        };
        Change { sheet: Some(workbook.sheets[pair.new].name.clone()), ..structure(what) }
    };
    moved.map(change).collect()
}

fn structure(what: String) -> Change {
    Change { kind: Kind::Structure, what, ..Change::default() }
}

/// The hidden stretches that hold anything.
fn hidden_lines(sheet: &Sheet, direction: Direction) -> Vec<Range<u32>> {
    let mut stretches = sheet.hidden_lines[direction as usize].clone();
    stretches.sort_unstable_by_key(|lines| lines.start);
    stretches.dedup_by(|next, lines| {
        let touches = next.start <= lines.end;
        lines.end = lines.end.max(if touches { next.end } else { 0 });
        touches
    });
    let cells = direction.cells(sheet, &stretches);
    let filled = stretches.into_iter().zip(cells).filter(|(_, cells)| !cells.is_empty());
    filled.map(|(lines, _)| lines).collect()
}
