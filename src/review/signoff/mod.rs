//! The workbook that a reviewer signs: a summary, the bridge, and old beside new.

mod exhibit;
mod page;
mod waterfall;

use std::io::{Read, Seek};

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::own::Exhibit;
use super::report::Report;
use crate::diagnostic::{Diagnostic, counted};
use crate::readback::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::xlsx::style;
use page::{Look, Page};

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

/// Whether a file is a review that no other program has saved since. Each leaves its date or its name.
pub fn is_untouched(file: impl Read + Seek) -> bool {
    let Ok(mut archive) = zip::ZipArchive::new(file) else { return false };
    let mut text = String::new();
    for name in ["docProps/core.xml", "docProps/app.xml"] {
        archive.by_name(name).map(|part| part.take(1 << 16).read_to_string(&mut text)).ok();
    }
    let marks =
        [&format!(">{TITLE}<"), "2000-01-01T00:00:00Z</dcterms:modified>", ">Microsoft Excel<"];
    marks.iter().all(|mark| text.contains(mark))
}

impl Review<'_> {
    pub fn bytes(&self) -> Result<Vec<u8>, Diagnostic> {
        self.write()
            .map_err(|error| Diagnostic::general(format!("cannot make the review: {error}")))
    }

    fn write(&self) -> Result<Vec<u8>, XlsxError> {
        let mut workbook = Workbook::new();
        workbook.set_default_format(&style::base(), 20, 64)?;
        // A fixed date, so that the same comparison gives the same bytes.
        let properties =
            DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?);
        workbook.set_properties(&properties.set_title(TITLE));
        let is_result = |change: &&Change| change.kind == Kind::Result;
        let results: Vec<&Change> = self.report.changes.iter().filter(is_result).collect();
        let mut names = vec!["Summary".to_owned(), "Bridge".into(), "Results".into()];
        let listed = self.exhibits.is_empty() && results.len() > MOST_IN_SUMMARY;
        self.summary(
            Page::new(workbook.add_worksheet(), &names[0], TITLE, &WIDTHS)?,
            &results,
            listed,
        )?;
        if let Some(bridge) = &self.report.bridge {
            waterfall::write(workbook.add_worksheet(), &names[1], bridge)?;
        }
        if listed {
            let mut page =
                Page::new(workbook.add_worksheet(), &names[2], "Results that moved", &WIDTHS)?;
            page.repeat_next_row()?;
            table(&mut page, &results, MOST_LISTED, "")?;
        } else {
            names.pop();
        }
        for own in self.exhibits {
            let name = crate::layout::sheet_name(
                &own.title,
                &names.iter().map(String::as_str).collect::<Vec<_>>(),
            );
            exhibit::write(workbook.add_worksheet(), &name, own)?;
            names.push(name);
        }
        workbook.save_to_buffer()
    }

    fn summary(&self, mut page: Page, results: &[&Change], listed: bool) -> Result<(), XlsxError> {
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
            table(
                &mut page,
                results,
                MOST_IN_SUMMARY,
                if listed { ": see Results" } else { ": see the sheets of the exhibits" },
            )?;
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
fn table(
    page: &mut Page,
    changes: &[&Change],
    most: usize,
    elsewhere: &str,
) -> Result<(), XlsxError> {
    for (column, heading) in (0..).zip(HEADINGS) {
        page.text(column, heading, if column < 3 { Look::Heading } else { Look::FigureHeading })?;
    }
    page.reviewer_headings(6)?;
    for change in changes.iter().take(most) {
        page.text(
            0,
            &change.subject(),
            if change.kind == Kind::HandEdit { Look::Edited } else { Look::Plain },
        )?;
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
            page.across(2, 5, &value.to_string(), &page::format(Look::Plain))?;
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
