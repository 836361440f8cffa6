//! Keeps a command from replacing a workbook that may hold the only copy of someone's work.

use std::cell::LazyCell;
use std::path::Path;

use super::disk::{self, Disk};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::readback::additions::{self, Drawn};
use crate::readback::built::{self, Built};
use crate::readback::change::{Change, Kind};
use crate::readback::edits;
use crate::review::rerun;
use crate::scalar::{Scalar, compare};
use crate::xlsx::manifest::Manifest;
use crate::xlsx::{Finished, Seal};

/// Refuses unless `path` is free, or holds a workbook that a build gave and `next` loses nothing of.
pub fn check(disk: &Disk, path: &Path, next: &Finished) -> Result<(), Diagnostic> {
    if is_spare(path, Seal::Workbook) {
        return Ok(());
    }
    disk::check_closed(path)?;
    let refusal = |cause: &str| refusal(path, cause);
    let built = built::open(disk, path)
        .map_err(|error| refusal("is not a workbook that this Runoff built").note(error.message))?;
    let changes = edits::find(&built).changes;
    let next = LazyCell::new(|| next.manifest());
    let is_lost = |change: &&Change| {
        change.kind != Kind::Result && !next.as_ref().is_some_and(|next| is_kept(change, next))
    };
    let lost: Vec<String> = changes.iter().filter(is_lost).map(Change::address).collect();
    if !lost.is_empty() {
        return Err(refusal("has been edited since it was built")
            .note(format!("{} would be lost: {}", counted(lost.len(), "edit"), listed(&lost, 5)))
            .hint(
                "`runoff verify` lists the edits, and with `--format exh` the lines that keep them",
            ));
    }
    match &additions_to(&built)[..] {
        [] => Ok(()),
        additions => {
            Err(refusal(&format!("has been given {} since it was built", listed(additions, 5)))
                .note("a new build would not keep that"))
        }
    }
}

fn additions_to(Built { manifest, workbook }: &Built) -> Vec<&'static str> {
    if let Some(charts) = &manifest.charts {
        return additions::find(workbook, &Drawn::Ranges(charts));
    }
    // With no record of the charts, the workbook's definition tells how many there were.
    let rebuilt = || rerun::manifest(&manifest.definition.files, &rerun::overrides(manifest));
    let charts = if workbook.charts.is_empty() {
        None
    } else {
        rebuilt().ok().and_then(|rebuilt| rebuilt.charts)
    };
    additions::find(workbook, &Drawn::Elsewhere(&charts.unwrap_or_default()))
}

/// Refuses unless `path` is free, or holds a review in which nobody has written.
pub fn check_review(path: &Path) -> Result<(), Diagnostic> {
    if is_spare(path, Seal::Memo) {
        return Ok(());
    }
    Err(refusal(path, "is another workbook, or a review that someone has saved"))
}

/// Whether nothing is there, or only what Runoff wrote with this seal.
fn is_spare(path: &Path, seal: Seal) -> bool {
    !std::fs::metadata(path).is_ok_and(|file| file.is_file() && file.len() > 0)
        || std::fs::File::open(path).is_ok_and(|file| seal.is_whole(file))
}

fn refusal(path: &Path, cause: &str) -> Diagnostic {
    Diagnostic::general(format!("`{}` {cause}, and is left as it is", path.display()))
        .hint("name another file with `-o`, or add `--force` to replace it")
}

/// Whether the next workbook has the very value that was typed, as it does once the definition has
/// been brought into line with it.
fn is_kept(change: &Change, next: &Manifest) -> bool {
    let mut cells = next.sheets.iter().flat_map(|sheet| &sheet.cells);
    // `verify --format exh` turns a number in a call into an input that is named after it.
    let input = change.name.as_ref().filter(|_| change.kind == Kind::Input);
    let is_named = |name: &String| {
        change.name.as_ref() == Some(name)
            || input.is_some_and(|own| name.starts_with(&format!("selected_{own}")))
    };
    let is_typed = |value: Option<Scalar>| match (value, &change.new) {
        (Some(Scalar::Number(a)), Some(Scalar::Number(b))) => compare(a, *b).is_eq(),
        (value, typed) => value == *typed,
    };
    change.new.is_some()
        && change.name.is_some()
        && cells.any(|cell| {
            cell.holds.is_some_and(|holds| {
                next.values[holds.value].name.as_ref().is_some_and(is_named)
                    && is_typed(cell.content.unless_blank())
                    && Some(next.labels(holds.value, holds.cell).join("|")) == change.key
            })
        })
}
