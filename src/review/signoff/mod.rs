//! The workbook that a reviewer signs: a summary, the bridge, and old beside new.

mod bridge;
mod exhibit;

use super::own::Exhibit;
use super::report::Report;
use crate::diagnostic::{Diagnostic, counted};
use crate::readback::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::xlsx::memo::{Look, Memo, Page, Written};

/// How many results the summary shows, and the sheet that lists them.
const MOST_IN_SUMMARY: usize = 8;
const MOST_LISTED: usize = 50_000;

const TITLE: &str = "Review of changes";

const HEADINGS: [&str; 6] = ["Name", "Cell", "What", "Old", "New", "Change"];
const WIDTHS: [f64; 8] = [27.0, 19.0, 40.0, 22.0, 22.0, 12.0, 26.0, 10.0];

pub struct Review<'a> {
    /// The names of the old file and the new.
    pub files: [String; 2],
    pub report: &'a Report,
    pub exhibits: &'a [Exhibit],
}

impl Review<'_> {
    pub fn bytes(&self) -> Result<Vec<u8>, Diagnostic> {
        self.write()
            .map_err(|error| Diagnostic::general(format!("cannot make the review: {error}")))
    }

    fn write(&self) -> Written<Vec<u8>> {
        let mut memo = Memo::new(TITLE)?;
        let is_result = |change: &&Change| change.kind == Kind::Result;
        let results: Vec<&Change> = self.report.changes.iter().filter(is_result).collect();
        let listed = self.exhibits.is_empty() && results.len() > MOST_IN_SUMMARY;
        self.summary(memo.page("Summary", TITLE, &WIDTHS)?, &results, listed)?;
        if let Some(bridge) = &self.report.bridge {
            bridge::write(&mut memo, bridge)?;
        }
        if listed {
            let mut page = memo.page("Results", "Results that moved", &WIDTHS)?;
            page.repeat_next_row()?;
            table(&mut page, &results, MOST_LISTED, "")?;
        }
        self.exhibits.iter().try_for_each(|own| exhibit::write(&mut memo, own))?;
        memo.bytes()
    }

    fn summary(&self, mut page: Page, results: &[&Change], listed: bool) -> Written {
        page.paragraph(&format!("From {} to {}", self.files[0], self.files[1]), Look::Faint)?;
        page.paragraph(&self.report.summary(), Look::Bold)?;
        for (kind, changes) in
            self.report.by_kind().into_iter().filter(|(kind, _)| *kind != Kind::Result)
        {
            page.section(kind.heading())?;
            table(&mut page, &changes, MOST_LISTED, "")?;
        }
        if !results.is_empty() {
            page.section("Results")?;
            let rest = if listed { ": see Results" } else { ": see the sheets of the exhibits" };
            table(&mut page, results, MOST_IN_SUMMARY, rest)?;
        }
        if !self.report.remarks.is_empty() {
            page.section("Remarks")?;
        }
        self.report.remarks.iter().try_for_each(|remark| page.paragraph(remark, Look::Plain))?;
        page.section("Sign-off")?;
        for label in ["Reviewed by", "Date", "Conclusion"] {
            page.text(0, label, Look::Plain)?;
            page.field(1, 2)?;
            page.next()?;
        }
        Ok(())
    }
}

/// `elsewhere` says where the changes after the first `most` are.
fn table(page: &mut Page, changes: &[&Change], most: usize, elsewhere: &str) -> Written {
    for (column, heading) in (0..).zip(HEADINGS) {
        page.text(column, heading, if column < 3 { Look::Heading } else { Look::FigureHeading })?;
    }
    page.reviewer_headings(6)?;
    for change in changes.iter().take(most) {
        let look = if change.kind == Kind::HandEdit { Look::Edited } else { Look::Plain };
        page.text(0, &change.subject(), look)?;
        page.text(1, &change.address(), Look::Faint)?;
        page.text(2, &change.what, Look::Plain)?;
        let values = [&change.old, &change.new];
        // Formulas and other long texts get rows of their own.
        let is_long =
            values.iter().any(|value| matches!(value, Some(Scalar::Text(text)) if text.len() > 40));
        if !is_long {
            page.pair(3, values, None, Look::Plain)?;
        }
        page.reviewer_fields(6)?;
        for (word, value) in ["was", "now"].into_iter().zip(values).filter(|_| is_long) {
            let Some(value) = value else { continue };
            page.text(1, word, Look::Faint)?;
            page.across(2, 5, &value.to_string(), Look::Plain)?;
            page.next()?;
        }
    }
    match changes.len().checked_sub(most) {
        Some(rest @ 1..) => {
            page.paragraph(&format!("… and {}{elsewhere}", counted(rest, "other")), Look::Faint)
        }
        _ => Ok(()),
    }
}
