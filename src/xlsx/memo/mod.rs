//! A workbook of text and figures that no definition gives, such as the review that `diff` writes.
//!
//! Knows how its pages look, and nothing of what they say.

mod page;
mod waterfall;

use std::io::{self, Cursor};

use rust_xlsxwriter::{Workbook, XlsxError};
use zip::ZipArchive;

use super::{Seal, package, seal, style};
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
        workbook.set_properties(&seal::properties()?.set_title(title));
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
        let archive = ZipArchive::new(Cursor::new(self.workbook.save_to_buffer()?));
        let sealed =
            archive.map_err(Into::into).and_then(|own| package::close(own, vec![], Seal::Memo, 0));
        sealed.map_err(|fault| XlsxError::IoError(io::Error::other(fault)))
    }
}
