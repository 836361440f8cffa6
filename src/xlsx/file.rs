//! Writes filled sheets as an XLSX file.

use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{
    ConditionalFormatFormula, DataValidation, DocProperties, ExcelDateTime, Format, Workbook,
    Worksheet, XlsxError,
};
use rustc_hash::FxHashMap;

use super::manifest::{self, Manifest};
use super::{Cached, Entry, cell_name, style};
use crate::diagnostic::Diagnostic;
use crate::graph::PASSED;
use crate::layout::{Book, Cell, Content, Ink, Look, Measures, Part, Sheet, Standing, Style};
use crate::scalar::{Scalar, shortest};

/// The writer guesses a cached result's type from its text. This mark keeps text such as `007` text,
/// and is taken out of the finished file.
const TEXT_MARK: &str = "\u{f8ff}\u{f8fe}";

/// With more cells than this a workbook is packed quickly, and less tightly.
const LARGE: usize = 50_000;

/// The width of a character.
const PIXELS: f64 = 6.6;

pub fn save(
    book: &Book,
    entries: Vec<Vec<Entry>>,
    manifest: &Manifest,
) -> Result<Vec<u8>, Diagnostic> {
    let mut writer = Writer { book, formats: FxHashMap::default(), has_marks: false };
    let fault = |cause: String| Diagnostic::general(format!("cannot make the workbook: {cause}"));
    let is_large = entries.iter().map(Vec::len).sum::<usize>() > LARGE;
    let (workbook, lines) = std::thread::scope(|scope| {
        let packing = scope.spawn(|| manifest::wrap(manifest));
        (
            writer.workbook(entries),
            packing.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        )
    });
    let lines = lines.map_err(|error| fault(error.to_string()))?;
    let finish = |mut workbook: Workbook| {
        workbook
            .add_worksheet()
            .set_name(manifest::SHEET)?
            .set_hidden(true)
            .write_column(0, 0, lines)?;
        workbook.set_zip_compression_level(if is_large { 2 } else { 6 }).save_to_buffer()
    };
    let bytes = workbook.and_then(finish).map_err(|error| fault(error.to_string()))?;
    if writer.has_marks {
        without_marks(bytes).map_err(|error| fault(error.to_string()))
    } else {
        Ok(bytes)
    }
}

struct Writer<'a> {
    book: &'a Book<'a>,
    formats: FxHashMap<Look, Format>,
    has_marks: bool,
}

impl Writer<'_> {
    fn workbook(&mut self, entries: Vec<Vec<Entry>>) -> Result<Workbook, XlsxError> {
        let cover = &self.book.model.cover;
        let mut workbook = Workbook::new();
        workbook.set_default_format(&style::base(), 20, 64)?;
        // A fixed date, so that the same definition and data give the same bytes.
        let properties =
            DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?);
        let short =
            |text: &str| text.chars().filter(|c| !c.is_control()).take(250).collect::<String>();
        let author = cover.author.as_deref().unwrap_or_default();
        workbook
            .set_properties(&properties.set_title(short(&cover.title)).set_author(short(author)));
        let mut sheets: Vec<_> = self.book.sheets.iter().zip(entries).collect();
        sheets.sort_by_key(|(sheet, _)| sheet.part);
        for (sheet, entries) in sheets {
            let (out, measures) = (workbook.add_worksheet(), self.book.measure(sheet));
            set_up(out, sheet, &measures, &cover.title)?;
            for chart in &sheet.charts {
                let width = (measures.widths.iter().sum::<f64>() * PIXELS).min(760.0);
                out.insert_chart(
                    chart.at.row,
                    0,
                    &super::chart::draw(self.book, chart, width as u32 - 4),
                )?;
            }
            let mut flags = vec![];
            for (cell, entry) in sheet.cells.iter().zip(entries) {
                if matches!(entry, Entry::Constant { is_flag: true, .. }) {
                    flags.push(cell);
                }
                self.cell(out, cell, entry, &measures)?;
            }
            flags.chunks(500).try_for_each(|flags| keep_to_flags(out, flags))?;
        }
        Ok(workbook)
    }

    fn cell(
        &mut self,
        out: &mut Worksheet,
        cell: &Cell,
        entry: Entry,
        measures: &Measures,
    ) -> Result<(), XlsxError> {
        let (row, column, mut look) = (cell.row, cell.column as u16, cell.look.clone());
        if look.ink == Ink::Plain && matches!(entry, Entry::Constant { is_typed: true, .. }) {
            look.ink = Ink::Typed;
        }
        let format = self.formats.entry(look).or_insert_with_key(style::format);
        let width =
            if cell.look.style.is_paragraph() { measures.paragraph_columns } else { cell.width };
        if width > 1 {
            out.merge_range(row, column, row, column + width as u16 - 1, "", format)?;
        }
        if let Content::Link(_, to) = &cell.content {
            let sheet = super::prefix(&self.book.sheets[to.sheet].name);
            let link = format!("internal:{sheet}{}", cell_name(to.row, to.column));
            out.write_url(row, column, link.as_str())?;
        }
        match entry {
            Entry::Empty => out.write_blank(row, column, format),
            Entry::Constant { value, .. } => match value {
                Scalar::Number(number) => out.write_number_with_format(row, column, number, format),
                Scalar::Date(date) => {
                    out.write_number_with_format(row, column, date.serial(), format)
                }
                Scalar::Truth(truth) => out.write_boolean_with_format(row, column, truth, format),
                Scalar::Text(text) => out.write_string_with_format(row, column, text, format),
            },
            Entry::Formula { text, cached } => {
                let result = match cached {
                    Cached::Blank => String::new(),
                    Cached::Undefined => "#N/A".to_owned(),
                    Cached::Value(Scalar::Number(number)) => shortest(number),
                    Cached::Value(Scalar::Date(date)) => shortest(date.serial()),
                    Cached::Value(Scalar::Truth(truth)) => truth.to_string().to_uppercase(),
                    Cached::Value(Scalar::Text(text)) => {
                        let is_mistakable = text.parse::<f64>().is_ok()
                            || text.starts_with('#')
                            || text == "TRUE"
                            || text == "FALSE";
                        self.has_marks |= is_mistakable;
                        if is_mistakable { format!("{TEXT_MARK}{text}") } else { text }
                    }
                };
                let out = match text.contains("MINVERSE(") {
                    true => out.write_array_formula_with_format(
                        row,
                        column,
                        row,
                        column,
                        text.as_str(),
                        format,
                    )?,
                    false => out.write_formula_with_format(row, column, text.as_str(), format)?,
                };
                Ok(out.set_formula_result(row, column, result))
            }
        }?;
        if cell.look.style == Style::Verdict {
            let good = match cell.content {
                Content::Status { count, .. } => Standing::Passed.text(count),
                _ => PASSED.to_owned(),
            };
            let rule = format!("={}=\"{good}\"", cell_name(row, cell.column));
            let green = ConditionalFormatFormula::new().set_rule(rule.as_str());
            out.add_conditional_format(
                row,
                column,
                row,
                column,
                &green.set_format(Format::new().set_font_color(style::GREEN)),
            )?;
        }
        Ok(())
    }
}

/// Lets only 1 or 0 be typed into some cells, since any other number would act as a weight.
fn keep_to_flags(out: &mut Worksheet, cells: &[&Cell]) -> Result<(), XlsxError> {
    let names: Vec<String> = cells.iter().map(|cell| cell_name(cell.row, cell.column)).collect();
    let rule = DataValidation::new().allow_list_strings(&["1", "0"])?.show_dropdown(false);
    let rule = rule.set_error_message("Type 1 to count this cell, or 0 to leave it out.")?;
    let (row, column) = (cells[0].row, cells[0].column as u16);
    out.add_data_validation(row, column, row, column, &rule.set_multi_range(names.join(" ")))
        .map(drop)
}

fn set_up(
    out: &mut Worksheet,
    sheet: &Sheet,
    measures: &Measures,
    title: &str,
) -> Result<(), XlsxError> {
    out.set_name(&sheet.name)?.set_screen_gridlines(false);
    if sheet.part == Part::Exhibit {
        out.set_tab_color(style::NAVY);
    }
    for (column, width) in (0..).zip(&measures.widths) {
        out.set_column_width_pixels(column, (width * PIXELS).ceil().min(1700.0) as u32)?;
    }
    for (row, height) in &measures.heights {
        out.set_row_height(*row, *height)?;
    }
    out.set_freeze_panes(sheet.heading_rows, sheet.frozen_columns as u16)?;
    out.set_repeat_rows(0, measures.repeated_rows - 1)?;
    if measures.pages_across > 1 {
        out.set_repeat_columns(0, 0)?;
    }
    if measures.is_landscape {
        out.set_landscape();
    }
    // `&` starts a code in a footer.
    let title: String = title.chars().filter(|c| !c.is_control()).take(60).collect();
    out.set_footer(format!(
        "&L&8&K6B7280 {}&C&8&K6B7280&A&R&8&K6B7280Page &P of &N",
        title.replace('&', "&&")
    ));
    out.set_margins(0.6, 0.6, 0.6, 0.75, 0.3, 0.4).set_print_fit_to_pages(measures.pages_across, 0);
    out.set_page_breaks(&measures.breaks)?;
    Ok(())
}

fn without_marks(bytes: Vec<u8>) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes))?;
    let mut out = zip::ZipWriter::new(Cursor::new(vec![]));
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index)?, String::new());
        part.read_to_string(&mut text)?;
        let options =
            zip::write::SimpleFileOptions::default().last_modified_time(zip::DateTime::default());
        out.start_file(part.name()?, options)?;
        out.write_all(text.replace(&format!("<v>{TEXT_MARK}"), "<v>").as_bytes())?;
    }
    Ok(out.finish()?.into_inner())
}
