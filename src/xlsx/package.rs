//! The zip archive of a workbook, and parts that replace those which rust_xlsxwriter put in it.

use std::error::Error;
use std::io::{self, Cursor, Read};

use zip::write::{PreparedZipFile, SimpleFileOptions, ZipFileBuilder};
use zip::{ZipArchive, ZipWriter};

use super::seal::{self, Seal};

pub type Fault = Box<dyn Error + Send + Sync>;
pub type Archive = ZipArchive<Cursor<Vec<u8>>>;

/// With a fixed date, so that the same parts give the same bytes.
pub fn options() -> SimpleFileOptions {
    SimpleFileOptions::default().last_modified_time(zip::DateTime::default())
}

pub fn read(archive: &mut Archive, name: &str) -> Result<String, Fault> {
    let mut text = String::new();
    archive.by_name(name)?.read_to_string(&mut text)?;
    Ok(text)
}

pub fn pack(
    name: &str,
    packing: SimpleFileOptions,
    write: impl FnOnce(&mut ZipFileBuilder) -> io::Result<()>,
) -> Result<PreparedZipFile, Fault> {
    let mut part = ZipFileBuilder::new(name, packing)?;
    write(&mut part)?;
    Ok(part.finish()?)
}

/// The bytes of the archive, with some of its parts replaced, and sealed. `room` is a guess at
/// their number.
pub fn close(
    mut archive: Archive,
    mut parts: Vec<PreparedZipFile>,
    seal: Seal,
    room: usize,
) -> Result<Vec<u8>, Fault> {
    let mut out = ZipWriter::new(Cursor::new(Vec::with_capacity(room)));
    for index in 0..archive.len() {
        let own = archive.by_index_raw(index)?;
        match parts.iter().position(|part| part.file_name_raw() == own.name_raw()) {
            Some(at) => out.add_prepared_file(parts.swap_remove(at))?,
            None if own.name()? == seal::PART => {}
            None => out.raw_copy_file(own)?,
        }
    }
    if let Some(part) = parts.first() {
        let name = String::from_utf8_lossy(part.file_name_raw());
        return Err(format!("it has no place for `{name}`").into());
    }
    let mut others = out.finish_into_readable()?;
    let text = seal.set_in(&read(&mut archive, seal::PART)?, &mut others)?;
    let mut out = ZipWriter::new_append(others.into_inner())?;
    out.start_file(seal::PART, options())?;
    io::Write::write_all(&mut out, text.as_bytes())?;
    Ok(out.finish()?.into_inner())
}
