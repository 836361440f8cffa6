//! All of the file but its cells: styles, page set-up, charts, links and rules.

use indexmap::IndexSet;
use rust_xlsxwriter::{
    ConditionalFormatFormula, DataValidation, DocProperties, Format, Workbook, Worksheet, XlsxError,
};
use rustc_hash::FxBuildHasher;

use crate::graph::PASSED;
use crate::layout::{Address, Book, Cell, Content, Look, Measures, Part, Sheet, Standing, Style};
use crate::scalar::Scalar;
use crate::xlsx::entry::Entry;
use crate::xlsx::formula::push_sheet;
use crate::xlsx::{Draft, cell_name, chart, manifest, seal, style};

/// The width of a character.
const PIXELS: f64 = 6.6;

pub type Looks<'a> = IndexSet<&'a Look, FxBuildHasher>;

/// A workbook whose cells are yet to be replaced. The manifest's sheet, which is the last, has a
/// cell in each of the `looks`, from which their numbers among the styles can be read.
pub fn make(draft: &Draft, measures: &[Measures], looks: &Looks) -> Result<Vec<u8>, XlsxError> {
    let (book, mut workbook) = (&draft.book, Workbook::new());
    workbook.set_default_format(&style::base(), 20, 64)?;
    workbook.set_properties(&properties(book)?);
    for (filled, measures) in draft.sheets.iter().zip(measures) {
        let (out, sheet) = (workbook.add_worksheet(), &book.sheets[filled.sheet]);
        set_up(out, sheet, measures, &book.model.cover.title)?;
        insert_charts(out, book, sheet, measures)?;
        let mut flags = vec![];
        for (cell, entry) in filled.cells(book) {
            if matches!(entry, Entry::Constant { is_flag: true, .. }) {
                flags.push(cell);
            }
            if let Content::Link(_, to) = cell.content {
                link(out, book, cell, to)?;
            }
            if cell.look.style == Style::Verdict {
                colour_verdict(out, cell)?;
            }
        }
        flags.chunks(500).try_for_each(|flags| keep_to_flags(out, flags))?;
    }
    let charts = book.sheets.iter().flat_map(|sheet| &sheet.charts);
    for (first, last) in charts.flat_map(|chart| chart.ranges()) {
        lend_to_chart(&mut workbook, draft, first, last)?;
    }
    let samples = workbook.add_worksheet().set_name(manifest::SHEET)?.set_hidden(true);
    for (row, look) in (0..).zip(looks) {
        // Text, so that the file has a table of texts.
        samples.write_string_with_format(row, 0, "sample", &style::format(look))?;
    }
    workbook.save_to_buffer()
}

fn properties(book: &Book) -> Result<DocProperties, XlsxError> {
    let cover = &book.model.cover;
    let short = |text: &str| text.chars().filter(|c| !c.is_control()).take(250).collect::<String>();
    let author = cover.author.as_deref().unwrap_or_default();
    Ok(seal::properties()?.set_title(short(&cover.title)).set_author(short(author)))
}

fn insert_charts(
    out: &mut Worksheet,
    book: &Book,
    sheet: &Sheet,
    measures: &Measures,
) -> Result<(), XlsxError> {
    // A chart's corners are worked out from the rows that it covers.
    for (row, height) in measures.heights.iter().filter(|_| !sheet.charts.is_empty()) {
        out.set_row_height(*row, *height)?;
    }
    let width = (measures.widths.iter().sum::<f64>() * PIXELS).min(760.0);
    for own in &sheet.charts {
        out.insert_chart(own.at.row, 0, &chart::draw(book, own, width as u32 - 4))?;
    }
    Ok(())
}

/// A chart keeps a copy of the constants that it reads, for viewers that do not calculate.
fn lend_to_chart(
    workbook: &mut Workbook,
    draft: &Draft,
    first: Address,
    last: Address,
) -> Result<(), XlsxError> {
    let Some(tab) = draft.sheets.iter().position(|filled| filled.sheet == first.sheet) else {
        return Ok(());
    };
    let out = workbook.worksheet_from_index(tab)?;
    for row in first.row..=last.row {
        for column in first.column..=last.column {
            let value = draft.sheets[tab].entry(&draft.book, row, column).and_then(Entry::value);
            match value {
                Some(Scalar::Number(number)) => out.write(row, column as u16, *number)?,
                Some(Scalar::Date(date)) => out.write(row, column as u16, date.serial())?,
                Some(Scalar::Text(text)) => out.write(row, column as u16, text)?,
                Some(Scalar::Truth(_)) | None => out,
            };
        }
    }
    Ok(())
}

fn link(out: &mut Worksheet, book: &Book, cell: &Cell, to: Address) -> Result<(), XlsxError> {
    let mut link = String::from("internal:");
    push_sheet(&mut link, &book.sheets[to.sheet].name);
    link.push_str(&cell_name(to.row, to.column));
    out.write_url(cell.row, cell.column as u16, link.as_str()).map(drop)
}

/// A verdict is red, unless it is the good one.
fn colour_verdict(out: &mut Worksheet, cell: &Cell) -> Result<(), XlsxError> {
    let good = match cell.content {
        Content::Status { count, .. } => Standing::Passed.text(count),
        _ => PASSED.to_owned(),
    };
    let (row, column) = (cell.row, cell.column as u16);
    let green = ConditionalFormatFormula::new()
        .set_rule(format!("={}=\"{good}\"", cell_name(row, cell.column)).as_str())
        .set_format(Format::new().set_font_color(style::GREEN));
    out.add_conditional_format(row, column, row, column, &green).map(drop)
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
