//! Writes filled sheets as an XLSX file.
//!
//! rust_xlsxwriter makes the frame. The cells, which are nearly all of a large file, are streamed
//! into it from here: sheets at once on several threads, and each result with its true type.

mod cells;
mod frame;
pub mod seal;
mod text;

use std::error::Error;
use std::io::{self, Cursor, Read};

use rustc_hash::FxHashMap;
use zip::write::{PreparedZipFile, SimpleFileOptions, ZipFileBuilder};
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::{Draft, Finished, manifest};
use crate::diagnostic::Diagnostic;
use crate::parallel;
use cells::Tables;

/// With more cells than this a workbook is packed quickly, and less tightly.
const LARGE: usize = 50_000;
const TEXTS: &str = "xl/sharedStrings.xml";

type Fault = Box<dyn Error + Send + Sync>;
type Archive = ZipArchive<Cursor<Vec<u8>>>;
/// Packed parts of the file, by name.
type Parts = FxHashMap<String, PreparedZipFile>;

pub fn save(draft: &Draft) -> Result<Finished, Diagnostic> {
    let is_large = draft.book.sheets.iter().map(|sheet| sheet.cells.len()).sum::<usize>() > LARGE;
    let packing = options().compression_level(Some(if is_large { 2 } else { 6 }));
    let record = || manifest::lines(&draft.book, &draft.sheets);
    let (lines, sheets) = parallel::join(draft.threads, record, || sheets(draft, packing));
    let lines =
        lines.map_err(|error| cannot(error.into()).hint("build fewer segments at a time"))?;
    let finish = || {
        let (mut frame, mut parts) = sheets?;
        // The manifest is packed already, so little more can be gained.
        let packing = if is_large {
            options().compression_method(CompressionMethod::Stored)
        } else {
            packing
        };
        let name = sheet_part(draft.sheets.len());
        let around = read(&mut frame, &name)?;
        parts.extend([pack(name, packing, |out| cells::write_lines(out, &around, &lines))?]);
        seal::close(assemble(frame, parts)?)
    };
    Ok(Finished { bytes: finish().map_err(cannot)?, manifest_lines: lines })
}

fn cannot(fault: Fault) -> Diagnostic {
    Diagnostic::general(format!("cannot make the workbook: {fault}"))
}

/// The frame, and the parts that replace those in it.
fn sheets(draft: &Draft, packing: SimpleFileOptions) -> Result<(Archive, Parts), Fault> {
    let Draft { book, sheets, threads } = draft;
    let measures =
        parallel::map(*threads, sheets, |filled| book.measure(&book.sheets[filled.sheet]));
    let mut tables = Tables::gather(draft);
    let mut frame = ZipArchive::new(Cursor::new(frame::make(draft, &measures, &tables.looks)?))?;
    tables.read_styles(&read(&mut frame, &sheet_part(sheets.len()))?)?;
    let tabs = (0..sheets.len()).map(|tab| Ok((tab, read(&mut frame, &sheet_part(tab))?)));
    let mut tabs: Vec<(usize, String)> = tabs.collect::<Result<_, Fault>>()?;
    tabs.sort_by_key(|(tab, _)| std::cmp::Reverse(book.sheets[sheets[*tab].sheet].cells.len()));
    let mut parts = parallel::map(*threads, tabs, |(tab, around)| {
        let write = |out: &mut ZipFileBuilder| {
            cells::write(out, &around, sheets[tab].cells(book), &measures[tab], &tables)
        };
        pack(sheet_part(tab), packing, write)
    });
    parts.push(pack(TEXTS.into(), packing, |out| text::write_table(out, &tables.texts)));
    Ok((frame, parts.into_iter().collect::<Result<_, _>>()?))
}

fn sheet_part(tab: usize) -> String {
    format!("xl/worksheets/sheet{}.xml", tab + 1)
}

fn options() -> SimpleFileOptions {
    SimpleFileOptions::default().last_modified_time(zip::DateTime::default())
}

fn read(archive: &mut Archive, name: &str) -> Result<String, Fault> {
    let mut text = String::new();
    archive.by_name(name)?.read_to_string(&mut text)?;
    Ok(text)
}

fn pack(
    name: String,
    packing: SimpleFileOptions,
    write: impl FnOnce(&mut ZipFileBuilder) -> io::Result<()>,
) -> Result<(String, PreparedZipFile), Fault> {
    let mut part = ZipFileBuilder::new(&name, packing)?;
    write(&mut part)?;
    Ok((name, part.finish()?))
}

/// The archive, with some of its parts replaced.
fn assemble(mut archive: Archive, mut parts: Parts) -> Result<Archive, Fault> {
    let mut out = ZipWriter::new(Cursor::new(vec![]));
    for index in 0..archive.len() {
        let own = archive.by_index_raw(index)?;
        match parts.remove(&*own.name()?) {
            Some(part) => out.add_prepared_file(part)?,
            None => out.raw_copy_file(own)?,
        }
    }
    match parts.keys().next() {
        Some(name) => Err(format!("it has no place for `{name}`").into()),
        None => Ok(out.finish_into_readable()?),
    }
}
