//! Holds a workbook to its manifest, and the manifest to what a definition gives.

use super::foreign::Options;
use super::own::{Comparison, Version};
use super::report::Report;
use super::rerun;
use super::tolerance::Tolerance;
use crate::diagnostic::Diagnostic;
use crate::readback::built::Built;
use crate::readback::change::Kind;
use crate::readback::edits::{self, Edits};
use crate::readback::unseen;
use crate::xlsx::manifest::Manifest;

/// Both sides are Runoff's own arithmetic, in which another release may add in another order.
const TOLERANCE: Tolerance = Tolerance { absolute: Some(0.0), relative: Some(1e-12) };

/// With nothing to hold it `against`, the workbook's own definition and data are computed again.
/// The error is why that definition is of no use.
pub fn verify(built: Built, against: Option<Manifest>) -> Result<Report, Diagnostic> {
    let Edits { mut changes, remarks, pairing, .. } = edits::find(&built);
    changes.extend(unseen::find(&built.workbook, &pairing));
    let (own, is_recomputed) = (built.manifest, against.is_none());
    let due = match against {
        Some(manifest) => manifest,
        None => rerun::manifest(&own.definition.files, &rerun::overrides(&own))?,
    };
    let versions = [due, own].map(Version::unedited);
    let options = Options { tolerance: TOLERANCE, each_cell: true };
    for mut change in Comparison::new(versions.each_ref(), options)?.discrepancies() {
        if change.kind == Kind::Result && is_recomputed {
            change.what = "the workbook's own definition and data do not give this".into();
        }
        changes.push(change);
    }
    changes.sort_by_key(|change| change.kind == Kind::Result);
    let all_clear = Some("The workbook is as it was built".into());
    Ok(Report { changes, remarks, all_clear, ..Report::default() })
}
