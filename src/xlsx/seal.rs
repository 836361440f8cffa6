//! Tells at a glance whether any program has saved a file since Runoff wrote it.
//!
//! A property of the file holds a fingerprint of the names, sizes and checksums of all its other
//! parts. That guards against accidents, not forgery: `verify` never relies on it.

use std::io::{Read, Seek, Write};

use rust_xlsxwriter::{DocProperties, ExcelDateTime, XlsxError};
use zip::ZipArchive;

use super::package::Fault;
use crate::digest;

pub(super) const PART: &str = "docProps/custom.xml";
const NAME: &str = "Runoff seal";
const OPEN: &str = "not yet sealed";

/// What a file was written as. A command replaces only its own kind without asking.
#[derive(Clone, Copy)]
pub enum Seal {
    Workbook,
    Memo,
}

/// With room for a seal, and a fixed date so that the same content gives the same bytes.
pub(super) fn properties() -> Result<DocProperties, XlsxError> {
    let date = ExcelDateTime::from_ymd(2000, 1, 1)?;
    Ok(DocProperties::new().set_creation_datetime(&date).set_custom_property(NAME, OPEN))
}

impl Seal {
    pub fn is_whole(self, file: impl Read + Seek) -> bool {
        let matches = || -> Result<bool, Fault> {
            let (mut archive, mut text) = (ZipArchive::new(file)?, String::new());
            archive.by_name(PART)?.take(1 << 16).read_to_string(&mut text)?;
            // A sensitivity label can be put among the properties with no other part touched.
            let is_alone = text.matches("<property ").count() == 1;
            Ok(is_alone && text.contains(&self.of(&mut archive)?))
        };
        matches().unwrap_or(false)
    }

    /// The text of [`PART`], from that which has room for the seal.
    pub(super) fn set_in(
        self,
        open: &str,
        archive: &mut ZipArchive<impl Read + Seek>,
    ) -> Result<String, Fault> {
        Ok(open.replace(OPEN, &self.of(archive)?))
    }

    fn of(self, archive: &mut ZipArchive<impl Read + Seek>) -> Result<String, Fault> {
        let mut listing = vec![];
        for index in 0..archive.len() {
            let part = archive.by_index_raw(index)?;
            if part.name()? != PART {
                writeln!(listing, "{} {} {}", part.name()?, part.size(), part.crc32())?;
            }
        }
        let kind = match self {
            Self::Workbook => "workbook",
            Self::Memo => "memo",
        };
        Ok(format!("{kind} {}", digest::of(&listing)))
    }
}
