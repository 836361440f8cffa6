//! Looks inside a zipped spreadsheet before it is read: what it is, and whether it is too large.

use std::io::{self, BufReader, Read, Seek};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{Trouble, damaged};
use crate::data::cell::Grid;

/// The most that the parts of a zipped workbook may unpack to.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;

/// The zip reader stops a part at its stated size. Parsing more than this to get there would take
/// seconds, so such an archive is first unpacked for nothing.
const TRUSTED_BYTES: u64 = 128 << 20;

/// calamine holds all of a workbook's shared texts, in up to ten times their size.
const MAX_SHARED_TEXT_BYTES: u64 = 128 << 20;

pub enum Format {
    /// `recalculates` if the file asks to be calculated when it is opened.
    Xlsx {
        recalculates: bool,
    },
    Xlsb,
    /// `from_1904` if its serial dates count from that year.
    Ods {
        from_1904: bool,
    },
}

/// For a workbook that calamine is to read.
pub fn inspect(input: impl Read + Seek) -> Result<Format, Trouble> {
    let mut archive = ZipArchive::new(input).map_err(damaged)?;
    let format = format_of(&mut archive)?;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        if name.contains("sharedstrings") && part.size() > MAX_SHARED_TEXT_BYTES {
            let cause = "its texts unpack to more than the limit of 128 MB";
            return Err(Trouble::new(cause).hint(SAVE_AS_CSV));
        }
    }
    Ok(format)
}

const SAVE_AS_CSV: &str = "save the data as CSV, which may be of any length";

/// Whether an error of the zip reader's says that a part has another size than the archive states.
pub fn is_misstated(error: &str) -> bool {
    error.contains("uncompressed size")
}

fn check_size(archive: &mut ZipArchive<impl Read + Seek>) -> Result<(), Trouble> {
    let mut stated = 0_u64;
    for index in 0..archive.len() {
        stated = stated.saturating_add(archive.by_index_raw(index).map_err(damaged)?.size());
    }
    if stated > MAX_UNPACKED_BYTES {
        return Err(Trouble::new("it unpacks to more than the limit of 1 GB").hint(SAVE_AS_CSV));
    }
    if stated > TRUSTED_BYTES {
        for index in 0..archive.len() {
            let mut part = archive.by_index(index).map_err(damaged)?;
            io::copy(&mut part, &mut io::sink()).map_err(damaged)?;
        }
    }
    Ok(())
}

/// Refuses an archive that is too large.
pub fn format_of(archive: &mut ZipArchive<impl Read + Seek>) -> Result<Format, Trouble> {
    check_size(archive)?;
    let has = |part| archive.index_for_name(part).is_some();
    if has("xl/workbook.bin") {
        Ok(Format::Xlsb)
    } else if has("content.xml") {
        let from_1904 = survey(archive.by_name("content.xml").map_err(damaged)?)?;
        Ok(Format::Ods { from_1904 })
    } else if has("[Content_Types].xml") {
        let mut book = Vec::new();
        if let Ok(part) = archive.by_name("xl/workbook.xml") {
            part.take(1 << 24).read_to_end(&mut book).map_err(damaged)?;
        }
        let recalculates = memchr::memmem::find(&book, b"fullCalcOnLoad=\"1\"").is_some();
        Ok(Format::Xlsx { recalculates })
    } else {
        Err(Trouble::new("it is a zip archive, not a spreadsheet").hint("unpack it first"))
    }
}

/// An ODS sheet is read as the whole rectangle that its cells span, however few they are.
/// Refuses one that spans too many, and tells whether dates count from 1904.
fn survey(content: impl Read) -> Result<bool, Trouble> {
    let mut from_1904 = false;
    let attribute = |tag: &BytesStart, name: &str| {
        let value = tag.try_get_attribute(name).ok()??.value;
        Some(String::from_utf8_lossy(value.as_ref().as_ref()).parse().unwrap_or(1_usize))
    };
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    let mut buffer = Vec::new();
    let (mut row, mut column, mut height, mut width, mut earlier) = (0_usize, 0_usize, 0, 0, 0);
    loop {
        buffer.clear();
        let tag = match reader.read_event_into(&mut buffer).map_err(damaged)? {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return Ok(from_1904),
            _ => continue,
        };
        let name = tag.local_name();
        match AsRef::<[u8]>::as_ref(name.as_ref()) {
            b"null-date" => {
                from_1904 = memchr::memmem::find(tag.as_ref().as_ref(), b"1904").is_some()
            }
            b"table" => (earlier, row, height, width) = (earlier + height * width, 0, 0, 0),
            b"table-row" => {
                row =
                    row.saturating_add(attribute(&tag, "table:number-rows-repeated").unwrap_or(1));
                column = 0;
            }
            b"table-cell" | b"covered-table-cell" => {
                let repeats = attribute(&tag, "table:number-columns-repeated");
                column = column.saturating_add(repeats.unwrap_or(1));
                if attribute(&tag, "office:value-type")
                    .or(attribute(&tag, "table:formula"))
                    .is_some()
                {
                    (height, width) = (row, width.max(column));
                }
            }
            _ => {}
        }
        if height.saturating_mul(width).saturating_add(earlier) > Grid::MAX_CELLS {
            return Err(
                super::too_many_cells().hint("delete any far-away cell, or save it as XLSX")
            );
        }
    }
}
