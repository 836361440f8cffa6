//! A workbook of text and figures that no definition gives, such as the review that `diff` writes.
//!
//! Knows how its pages look, and nothing of what they say.

mod page;
mod waterfall;

use std::io::{Read, Seek};

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Workbook, XlsxError};

use super::style;
use crate::layout::sheet_name;
pub use page::{Look, Page, number_code, signed};
pub use waterfall::Bar;

pub type Written<T = ()> = Result<T, XlsxError>;

pub struct Memo {
    workbook: Workbook,
    /// Those of its sheets.
    names: Vec<String>,
}

impl Memo {
    pub fn new(title: &str) -> Written<Self> {
        let mut workbook = Workbook::new();
        workbook.set_default_format(&style::base(), 20, 64)?;
        // A fixed date, so that the same pages give the same bytes.
        let date = ExcelDateTime::from_ymd(2000, 1, 1)?;
        workbook
            .set_properties(&DocProperties::new().set_creation_datetime(&date).set_title(title));
        Ok(Self { workbook, names: vec![] })
    }

    /// Adds a sheet, under a name as close to `name` as can be. `widths` are those of its columns.
    pub fn page(&mut self, name: &str, title: &str, widths: &[f64]) -> Written<Page<'_>> {
        let name = sheet_name(name, &self.names.iter().map(String::as_str).collect::<Vec<_>>());
        let page = Page::new(self.workbook.add_worksheet(), &name, title, widths);
        self.names.push(name);
        page
    }

    pub fn bytes(mut self) -> Written<Vec<u8>> {
        self.workbook.save_to_buffer()
    }
}

/// Whether a file is a memo with this title that no other program has saved since. Each leaves its
/// date or its name.
pub fn is_untouched(file: impl Read + Seek, title: &str) -> bool {
    let Ok(mut archive) = zip::ZipArchive::new(file) else { return false };
    let mut text = String::new();
    for name in ["docProps/core.xml", "docProps/app.xml"] {
        archive.by_name(name).map(|part| part.take(1 << 16).read_to_string(&mut text)).ok();
    }
    let marks =
        [&format!(">{title}<"), "2000-01-01T00:00:00Z</dcterms:modified>", ">Microsoft Excel<"];
    marks.iter().all(|mark| text.contains(mark))
}
