//! Writes filled sheets as an XLSX file.
//!
//! rust_xlsxwriter makes the frame. The cells, which are nearly all of a large file, are streamed
//! into it from here: sheets at once on several threads, and each result with its true type.

mod cells;
mod frame;
mod text;

use std::cmp::Reverse;
use std::io::{Cursor, Write};
use std::sync::{LazyLock, OnceLock};

use zip::write::PreparedZipFile;
use zip::{CompressionMethod, ZipArchive};

use super::package::{self, Archive, Fault, options, pack};
use super::{Draft, Finished, Seal, chart, manifest};
use crate::diagnostic::Diagnostic;
use crate::graph::ChartKind;
use crate::layout::Measures;
use crate::parallel;
use cells::Tables;

/// With more cells than this a workbook is packed quickly, and less tightly.
const LARGE: usize = 50_000;

/// What is written here, and not by rust_xlsxwriter.
#[derive(Clone, Copy)]
enum Part {
    Manifest,
    Tab(usize),
    Texts,
}

/// The file without its cells, and what the cells need in order to fit it.
struct Frame<'a> {
    archive: Archive,
    /// The XML of each tab, and then of the manifest's sheet.
    sheets: Vec<String>,
    measures: Vec<Measures>,
    tables: Tables<'a>,
}

pub fn save(draft: &Draft) -> Result<Finished, Diagnostic> {
    let Draft { book, sheets, threads } = draft;
    let size = |tab: usize| book.sheets[sheets[tab].sheet].cells.len();
    let is_large = (0..sheets.len()).map(size).sum::<usize>() > LARGE;
    let packing = options().compression_level(Some(if is_large { 2 } else { 6 }));
    // Whichever thread first needs the frame makes it, while another records the manifest.
    let frame = LazyLock::new(|| Frame::of(draft).map_err(cannot));
    let manifest_lines = OnceLock::new();
    let write = |part| -> Result<PreparedZipFile, Diagnostic> {
        let frame = || frame.as_ref().map_err(Diagnostic::clone);
        let packed = match part {
            Part::Manifest => {
                let lines = manifest::lines(book, sheets)
                    .map_err(|error| cannot(error.into()).hint("build fewer segments at a time"))?;
                let (lines, tab) = (manifest_lines.get_or_init(|| lines), sheets.len());
                // The lines are packed already, so little more can be gained.
                let stored = options().compression_method(CompressionMethod::Stored);
                let (around, packing) =
                    (&frame()?.sheets[tab], if is_large { stored } else { packing });
                pack(&sheet_part(tab), packing, |out| cells::write_lines(out, around, lines))
            }
            Part::Tab(tab) => {
                let (Frame { sheets: xml, measures, tables, .. }, own) = (frame()?, &sheets[tab]);
                pack(&sheet_part(tab), packing, |out| {
                    cells::write(out, &xml[tab], own.cells(book), &measures[tab], tables)
                })
            }
            Part::Texts => {
                let texts = &frame()?.tables.texts;
                pack("xl/sharedStrings.xml", packing, |out| text::write_table(out, texts))
            }
        };
        packed.map_err(cannot)
    };
    // The longest jobs start first.
    let mut tabs: Vec<usize> = (0..sheets.len()).collect();
    tabs.sort_by_key(|tab| Reverse(size(*tab)));
    let parts = [Part::Manifest].into_iter().chain(tabs.into_iter().map(Part::Tab));
    let parts = parallel::map(*threads, parts.chain([Part::Texts]), write);
    let mut parts: Vec<PreparedZipFile> = parts.into_iter().collect::<Result<_, _>>()?;
    let mut archive = frame.as_ref().map_err(Diagnostic::clone)?.archive.clone();
    parts.extend(scatter_charts(draft, &mut archive).map_err(cannot)?);
    let manifest_lines = manifest_lines.into_inner().unwrap_or_default();
    // The manifest records every cell, and the sheets take less room than it does.
    let room = 2 * manifest_lines.iter().map(String::len).sum::<usize>();
    let bytes = package::close(archive, parts, Seal::Workbook, room).map_err(cannot)?;
    Ok(Finished { bytes, manifest_lines })
}

impl<'a> Frame<'a> {
    fn of(draft: &'a Draft) -> Result<Self, Fault> {
        let Draft { book, sheets: tabs, threads } = draft;
        let measures = parallel::map(*threads, tabs, |tab| book.measure(&book.sheets[tab.sheet]));
        let mut tables = Tables::gather(draft);
        let bytes = frame::make(draft, &measures, &tables.looks)?;
        let mut archive = ZipArchive::new(Cursor::new(bytes))?;
        let sheets = (0..=tabs.len()).map(|tab| package::read(&mut archive, &sheet_part(tab)));
        let sheets: Vec<String> = sheets.collect::<Result<_, _>>()?;
        tables.read_styles(&sheets[tabs.len()])?;
        Ok(Self { archive, sheets, measures, tables })
    }
}

/// The parts of the frame that hold a scatter chart, put right.
fn scatter_charts(draft: &Draft, archive: &mut Archive) -> Result<Vec<PreparedZipFile>, Fault> {
    let charts = draft.sheets.iter().flat_map(|tab| &draft.book.sheets[tab.sheet].charts);
    let mut parts = vec![];
    for (number, _) in (1..).zip(charts).filter(|(_, chart)| chart.kind == ChartKind::Scatter) {
        let name = format!("xl/charts/chart{number}.xml");
        let xml = chart::scatter_in_order(&package::read(archive, &name)?)
            .ok_or_else(|| format!("`{name}` is not the scatter chart that it should be"))?;
        parts.push(pack(&name, options(), |out| out.write_all(xml.as_bytes()))?);
    }
    Ok(parts)
}

fn cannot(fault: Fault) -> Diagnostic {
    Diagnostic::general(format!("cannot make the workbook: {fault}"))
}

fn sheet_part(tab: usize) -> String {
    format!("xl/worksheets/sheet{}.xml", tab + 1)
}
