//! `runoff diff`, for another program.

use std::path::Path;

use super::{Definition, Error, Value};
use crate::cli::disk::{self, Disk};
use crate::readback::change;
use crate::review::foreign::{self, Options};
use crate::review::own::{self, Version};
use crate::review::side::Side;

/// What differs between two workbooks.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// The causes, and then the results that they moved.
    pub changes: Vec<Change>,
    /// What was not compared, and what else bears on how far the list can be trusted.
    pub remarks: Vec<String>,
}

/// One difference, with the fields that `runoff diff --format json` gives it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change {
    /// A cause: `data`, `input`, `judgement`, `formula`, `structure`, `hand_edit` or `value`. Or `result`.
    pub kind: &'static str,
    /// `exhibit.item` or a bare name. In a workbook made elsewhere, the column's heading.
    pub name: Option<String>,
    /// The labels, joined by `|`. In a workbook made elsewhere, the row's heading.
    pub key: Option<String>,
    /// Its sheet in the newer workbook.
    pub sheet: Option<String>,
    /// Its cell or range there.
    pub cell: Option<String>,
    /// What it was.
    pub old: Option<Value>,
    /// What it is.
    pub new: Option<Value>,
}

/// Compares two workbooks or `.exh` definitions, as `runoff diff` does: by name if both are Runoff's
/// own, and otherwise by their cells.
///
/// # Errors
///
/// If a file cannot be read, or a definition has an error.
pub fn diff(old: impl AsRef<Path>, new: impl AsRef<Path>) -> Result<Comparison, Error> {
    let report = match [side(old.as_ref())?, side(new.as_ref())?] {
        [Side::Own(old), Side::Own(new)] => {
            own::Comparison::new([&old, &new], Options::default()).map_err(Error::plain)?.report()
        }
        [old, new] => foreign::compare(&old.cells(), &new.cells(), Options::default()),
    };
    let mut changes = report.changes;
    changes.sort_by_key(|change| change.kind);
    Ok(Comparison {
        changes: changes.into_iter().map(Change::of).collect(),
        remarks: report.remarks,
    })
}

fn side(path: &Path) -> Result<Side, Error> {
    if !disk::is_definition(path) {
        return Side::of_workbook(&Disk::default(), path, false).map_err(Error::plain);
    }
    let mut evaluation = Definition::load(path)?.evaluate()?;
    let manifest = evaluation.with_draft(|draft| Ok(draft.manifest()))?;
    Ok(Side::Own(Box::new(Version::unedited(manifest))))
}

impl Change {
    fn of(change::Change { kind, name, key, sheet, cell, old, new, .. }: change::Change) -> Self {
        Self {
            kind: kind.code(),
            name,
            key,
            sheet,
            cell,
            old: old.map(Value::of),
            new: new.map(Value::of),
        }
    }
}
