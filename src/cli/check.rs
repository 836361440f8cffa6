//! `runoff check`: what was read, and how the checks went.

use std::io::{self, Write};

use super::plain;
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::graph::{Check, Origin};
use crate::run::Results;
use crate::syntax::Force;

pub fn write(out: &mut dyn Write, results: &Results, findings: &[Diagnostic]) -> io::Result<()> {
    for source in results.model.sources.iter().filter(|source| !source.is_recalled) {
        let report = &source.reading.report;
        let head = format!("{}: {}; {}", source.name, report.place, report.summary);
        writeln!(out, "{}", plain(&head))?;
        if !report.remarks.is_empty() {
            writeln!(out, "  {}", plain(&report.remarks.join("; ")))?;
        }
    }
    let can_fail = |check: &&Check| {
        check.force == Force::Check && !matches!(check.origin, Origin::Shape | Origin::Stored)
    };
    let checks = counted(results.model.checks.iter().filter(can_fail).count(), "check");
    let count = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let (failed, warnings) = (count(Severity::FailedCheck), count(Severity::Warning));
    write!(out, "No errors; {checks}, {failed} failed; {}", counted(warnings, "warning"))?;
    let acceptances = results.model.acceptances.iter();
    match acceptances.map(|acceptance| acceptance.accepted.len()).sum::<usize>() {
        0 => writeln!(out),
        accepted => writeln!(out, ", and {accepted} accepted"),
    }
}
