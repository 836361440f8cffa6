//! What can hide a figure from a reader, or change it, with every cell left as it was built.
//!
//! A build has none of these. They are not edits: nobody's typing is lost with them, and the
//! manifest's figures stand.

use std::ops::Range;

use super::change::{Change, Kind};
use super::grid::{Direction, Sheet, Workbook};
use crate::diagnostic::counted;
use crate::scalar::Scalar;

pub fn find(workbook: &Workbook) -> Vec<Change> {
    let mut changes = vec![];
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
