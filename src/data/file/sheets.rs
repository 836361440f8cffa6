//! Spreadsheets to grids. calamine stays in here.

use std::io::{BufReader, Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, Xlsb, Xlsx};

use super::archive::{Format, inspect};
use super::{Trouble, damaged, too_many_cells};
use crate::data::cell::{Cell, Grid, Place, Row};
use crate::data::spelling::{Day, any_day};
use crate::project::Stream;

type Input = BufReader<Box<dyn Stream>>;

pub struct Book {
    sheets: Sheets<Input>,
    /// Each worksheet's name, and whether it is visible.
    pub names: Vec<(String, bool)>,
    cells: usize,
    /// None for XLS, which is not zipped.
    format: Option<Format>,
}

/// The two containers that spreadsheets come in.
#[derive(Clone, Copy)]
pub enum Container {
    Zip,
    Compound,
}

impl Container {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [b'P', b'K', 3, 4, ..] => Some(Self::Zip),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(Self::Compound),
            _ => None,
        }
    }
}

impl Book {
    pub fn open(stream: Box<dyn Stream>, container: Container) -> Result<Self, Trouble> {
        let input = BufReader::new(stream);
        let (sheets, format) = guarded(|| match container {
            Container::Zip => open_zipped(input),
            Container::Compound => Ok((open_compound(input)?, None)),
        })?;
        let worksheets = sheets.sheets_metadata().iter().filter(|s| s.typ == SheetType::WorkSheet);
        let names = worksheets.map(|s| (s.name.clone(), s.visible == SheetVisible::Visible));
        Ok(Self { names: names.collect(), sheets, cells: 0, format })
    }

    pub fn grid(&mut self, name: &str) -> Result<Grid, Trouble> {
        let mut rows: Vec<Row> = Vec::new();
        let mut calculated = !matches!(self.format, Some(Format::Xlsx { recalculates: true }));
        let mut zero_formulas = Vec::new();
        let mut keep = |(row, column): (u32, u32), cell: Cell<'static>| {
            if cell.is_empty() {
                return Ok(());
            }
            let last = rows.last().and_then(|row| Some((row.number, row.cells.last()?.0)));
            if last >= Some((row, column)) || row >= 1 << 24 || column >= 1 << 14 {
                return Err(damaged(format!("cell {} is out of place", Place { row, column })));
            }
            match rows.last_mut() {
                Some(last) if last.number == row => last.cells.push((column, cell)),
                _ => rows.push(Row { number: row, width: 0, cells: vec![(column, cell)] }),
            }
            self.cells += 1;
            if self.cells > Grid::MAX_CELLS { Err(too_many_cells()) } else { Ok(()) }
        };
        // Where it can be done, cells are streamed: a dense range would span any far-away cell.
        guarded(|| {
            match &mut self.sheets {
                Sheets::Xlsx(book) => {
                    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
                    while let Some(read) =
                        reader.next_cell_with_formula_metadata().map_err(damaged)?
                    {
                        let value = read.value.into();
                        match (&value, read.formula.is_some()) {
                            (Data::Empty, true) => keep(read.pos, Cell::Uncalculated)?,
                            _ => keep(read.pos, cell(&value))?,
                        }
                        if read.formula.is_some() && !calculated {
                            calculated = !matches!(cell(&value), Cell::Empty | Cell::Number(0.0));
                            zero_formulas.push(read.pos);
                        }
                    }
                }
                Sheets::Xlsb(book) => {
                    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
                    while let Some(read) = reader.next_cell().map_err(damaged)? {
                        keep(read.get_position(), cell(&read.get_value().clone().into()))?;
                    }
                }
                book => {
                    let range = book.worksheet_range(name).map_err(damaged)?;
                    let (top, left) = range.start().unwrap_or_default();
                    for (row, column, value) in range.used_cells() {
                        keep((top + row as u32, left + column as u32), cell(value))?;
                    }
                }
            }
            Ok(())
        })?;
        // Programs that cannot calculate store 0 for every formula.
        for row in rows.iter_mut().filter(|_| !calculated) {
            for (column, cell) in &mut row.cells {
                if zero_formulas.binary_search(&(row.number, *column)).is_ok() {
                    *cell = Cell::Uncalculated;
                }
            }
        }
        let from_1904 = match &self.sheets {
            Sheets::Xlsx(book) => book.has_1904_epoch(),
            Sheets::Xlsb(book) => book.has_1904_epoch(),
            Sheets::Xls(book) => book.has_1904_epoch(),
            _ => matches!(self.format, Some(Format::Ods { from_1904: true })),
        };
        Ok(Grid { rows, partial: false, from_1904 })
    }
}

fn open_zipped(mut input: Input) -> Result<(Sheets<Input>, Option<Format>), Trouble> {
    let format = inspect(&mut input)?;
    input.rewind()?;
    let sheets = match format {
        Format::Xlsx { .. } => Sheets::Xlsx(Xlsx::new(input).map_err(damaged)?),
        Format::Xlsb => Sheets::Xlsb(Xlsb::new(input).map_err(damaged)?),
        Format::Ods { .. } => Sheets::Ods(Ods::new(input).map_err(damaged)?),
    };
    Ok((sheets, Some(format)))
}

fn open_compound(mut input: Input) -> Result<Sheets<Input>, Trouble> {
    // An XLSX file with a password is wrapped in the container of the older format.
    let mut bytes = Vec::new();
    input.by_ref().take(1 << 27).read_to_end(&mut bytes)?;
    let mark: Vec<u8> = "EncryptedPackage".bytes().flat_map(|byte| [byte, 0]).collect();
    if memchr::memmem::find(&bytes, &mark).is_some() {
        return Err(Trouble::new("it is protected by a password").hint("save a copy without one"));
    }
    drop(bytes);
    input.rewind()?;
    Xls::new(input).map(Sheets::Xls).map_err(damaged)
}

fn cell(value: &Data) -> Cell<'static> {
    let text = |text: &str| Cell::text(text).owned();
    match value {
        Data::Empty => Cell::Empty,
        Data::Int(number) => Cell::Number(*number as f64),
        Data::Float(number) if number.is_finite() => Cell::Number(*number),
        Data::Float(_) => text("#NUM!"),
        Data::Bool(truth) => Cell::Truth(*truth),
        Data::String(written) | Data::DurationIso(written) => text(written),
        Data::Error(error) => text(&error.to_string()),
        Data::DateTimeIso(written) => any_day(&text(written)).map_or(text(written), Cell::Day),
        // A year or an age in a cell that was given a date's format is still that number.
        Data::DateTime(time) if time.is_duration() || time.as_f64() <= 2200.0 => {
            Cell::Number(time.as_f64())
        }
        Data::DateTime(time) => {
            let (year, month, day, ..) = time.to_ymd_hms_milli();
            let day = Day::new(year.into(), month.into(), day.into());
            day.filter(|_| time.as_f64() < 3e6).map_or(text("#####"), Cell::Day)
        }
    }
}

/// calamine panics on some damaged files.
fn guarded<T>(read: impl FnOnce() -> Result<T, Trouble>) -> Result<T, Trouble> {
    catch_unwind(AssertUnwindSafe(read)).unwrap_or_else(|_| Err(damaged("its parts do not fit")))
}
