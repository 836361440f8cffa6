//! The formats of which only the values are read: XLS, XLSB, ODS and delimited text.

use crate::data::cell::{self, Grid};
use crate::data::file::{Book, Container, TextFile, Trouble};
use crate::data::spelling::Day;
use crate::project::Stream;
use crate::readback::grid::{Cell, Sheet, Value, Workbook};
use crate::scalar::Date;

pub fn spreadsheet(
    stream: Box<dyn Stream>,
    container: Container,
    format: &'static str,
) -> Result<Workbook, Trouble> {
    let mut book = Book::open(stream, container)?;
    let mut sheets = Vec::new();
    for (name, visible) in book.names.clone() {
        sheets.push(Sheet { hidden: !visible, ..sheet(book.grid(&name)?, name, false) });
    }
    let remark = format!(
        "only values are compared, with dates to the day, since it is {format}: save as XLSX to compare formulas"
    );
    let saved_as = Some(format);
    Ok(Workbook {
        sheets,
        remarks: vec![remark],
        values_only: true,
        saved_as,
        ..Workbook::default()
    })
}

/// Its one sheet has no name.
pub fn text(stream: Box<dyn Stream>) -> Result<Workbook, Trouble> {
    let mut file = TextFile::new(stream, None, &|_| {}, 1);
    let grid = file.grid(true)?;
    let remarks =
        file.reader.guessed.map(|encoding| format!("the text was read as {}", encoding.name()));
    let (sheets, remarks) = (vec![sheet(grid, String::new(), true)], remarks.into_iter().collect());
    Ok(Workbook { sheets, remarks, values_only: true, ..Workbook::default() })
}

/// In a file that is `all_text`, figures and dates are told by their spelling.
fn sheet(grid: Grid, name: String, all_text: bool) -> Sheet {
    let mut sheet = Sheet { name, ..Sheet::default() };
    let mut breaks = 0;
    for line in grid.rows {
        // A line break within a field starts no row.
        let row = line
            .number
            .saturating_sub(breaks)
            .max(sheet.cells.last().map_or(0, |last| last.row + 1));
        let fields = line.cells.iter().filter(|_| all_text);
        breaks +=
            fields.map(|(_, field)| field.spelling().matches('\n').count() as u32).sum::<u32>();
        for (column, field) in line.cells {
            let date = match &field {
                cell::Cell::Day(day) => Day::date(*day),
                cell::Cell::Text(text) if all_text => iso_date(text),
                _ => None,
            };
            sheet.dates.extend(date.map(|_| (row, column)));
            let value = match (&field, date) {
                (_, Some(date)) => Value::Number(date.serial()),
                (cell::Cell::Empty | cell::Cell::Uncalculated, _) => continue,
                (cell::Cell::Number(number), _) => Value::Number(*number),
                (cell::Cell::Truth(truth), _) => Value::Truth(*truth),
                _ if field.is_broken() => Value::Error(field.spelling().into()),
                _ if all_text => spelled(&field.spelling()),
                _ => Value::Text(field.spelling().into()),
            };
            sheet.cells.push(Cell { row, column, formula: None, value });
        }
    }
    sheet
}

pub fn iso_date(text: &str) -> Option<Date> {
    let (year, rest) = text.split_once('-').filter(|(year, _)| year.len() == 4)?;
    let (month, day) = rest.split_once('-')?;
    Date::new(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
}

/// A code such as `007`, or one with more digits than a number keeps, stays text.
fn spelled(text: &str) -> Value {
    let is_code = text.bytes().all(|byte| byte.is_ascii_digit())
        && (text.len() > 15 || (text.len() > 1 && text.starts_with('0')));
    match text.parse::<f64>() {
        Ok(number) if number.is_finite() && !is_code => Value::Number(number),
        _ if text.eq_ignore_ascii_case("true") => Value::Truth(true),
        _ if text.eq_ignore_ascii_case("false") => Value::Truth(false),
        _ => Value::Text(text.into()),
    }
}
