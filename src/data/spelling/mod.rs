//! What a cell's text means.
//!
//! `1.234` and `01/04/2023` mean nothing alone. A [`Speller`] reads under one set of
//! [`Conventions`] and keeps the evidence for and against them, so a file is decided as a whole.

mod amount;
mod day;
mod period;
pub mod words;
mod years;

pub use amount::{currency_named, means_blank};
pub use day::{Day, Month};
pub use period::{Age, Period, Unit};
pub use years::{Years, month_name};

use super::cell::{Cell, Place};
use crate::scalar::{Kind, Scalar};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Conventions {
    pub decimal: Decimal,
    pub order: Order,
    /// Serial dates count from 1904.
    pub from_1904: bool,
}

impl Conventions {
    /// The date that a number stands for, where a date should be.
    pub fn serial(self, number: f64) -> Option<Day> {
        const DAYS_TO_1904: f64 = 1462.0;
        let shifted = self.from_1904 && (25_000.0..=80_000.0).contains(&number);
        Day::from_number(if shifted { number + DAYS_TO_1904 } else { number })
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Decimal {
    #[default]
    Point,
    Comma,
}

/// Which part of a date comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Order {
    #[default]
    Month,
    Day,
    Year,
}

/// A cell, understood.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value<'a> {
    Blank,
    Number(f64),
    Day(Day),
    Truth(bool),
    Text(&'a str),
}

impl Value<'_> {
    pub fn kind(self) -> Kind {
        match self {
            Self::Blank => Kind::Blank,
            Self::Number(_) => Kind::Number,
            Self::Day(_) => Kind::Date,
            Self::Truth(_) => Kind::Truth,
            Self::Text(_) => Kind::Text,
        }
    }

    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Self::Blank => None,
            Self::Number(number) => Some(Scalar::Number(number)),
            Self::Day(day) => day.date().map(Scalar::Date),
            Self::Truth(truth) => Some(Scalar::Truth(truth)),
            Self::Text(text) => Some(Scalar::Text(text.into())),
        }
    }
}

/// How many cells were of some sort, and the first of them.
#[derive(Clone, Debug, Default)]
pub struct Witness {
    pub count: u64,
    pub first: Option<(Place, String)>,
}

impl Witness {
    #[inline]
    pub fn see(&mut self, place: Place, text: &str) {
        if self.count == 0 {
            self.first = Some((place, text.into()));
        }
        self.count += 1;
    }

    pub fn absorb(&mut self, other: Self) {
        self.count += other.count;
        self.first = self.first.take().into_iter().chain(other.first).min();
    }
}

/// The cells that bear on a choice between a usual convention and another.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    pub usual: Witness,
    pub other: Witness,
    /// Those that can be read both ways, with different results.
    pub open: Witness,
}

impl Evidence {
    #[inline(always)]
    fn weigh<T: PartialEq>(
        &mut self,
        usual: Option<T>,
        other: Option<T>,
        place: Place,
        text: &str,
    ) {
        match (usual, other) {
            (Some(_), None) => self.usual.see(place, text),
            (None, Some(_)) => self.other.see(place, text),
            (Some(usual), Some(other)) if usual != other => self.open.see(place, text),
            _ => {}
        }
    }

    /// Whether most cells call for the other convention, if any cell tells.
    pub fn favours_other(&self) -> Option<bool> {
        (self.usual.count + self.other.count > 0).then_some(self.other.count > self.usual.count)
    }

    fn absorb(&mut self, other: Self) {
        self.usual.absorb(other.usual);
        self.other.absorb(other.other);
        self.open.absorb(other.open);
    }
}

#[derive(Clone, Debug, Default)]
pub struct Speller {
    pub conventions: Conventions,
    /// A decimal point, or else a comma.
    pub decimals: Evidence,
    /// The month first, or else the day.
    pub orders: Evidence,
    /// Whether some open date is not the first of a month: with the month first, and with the day.
    pub inside_month: [bool; 2],
    /// The amounts that have each sign of a currency.
    pub currencies: Vec<(String, Witness)>,
}

impl Speller {
    pub fn new(conventions: Conventions) -> Self {
        Self { conventions, ..Self::default() }
    }

    #[inline(always)]
    pub fn number(&mut self, text: &str, place: Place) -> Option<f64> {
        match amount::plain(text.as_bytes()) {
            Some(readings) => self.chosen(readings, text, place),
            None => self.dressed_number(text, place),
        }
    }

    #[inline(never)]
    fn dressed_number(&mut self, text: &str, place: Place) -> Option<f64> {
        let number = self.chosen(amount::dressed(text), text, place)?;
        // A currency stands outside the digits, apart from a bracket or a minus.
        let is_bare = |end: Option<&u8>| end.is_some_and(u8::is_ascii_digit);
        let unsigned = text.strip_prefix('-').unwrap_or(text).as_bytes();
        if !(is_bare(unsigned.first()) && is_bare(unsigned.last())) {
            self.see_currency(text, place);
        }
        Some(number)
    }

    fn see_currency(&mut self, text: &str, place: Place) {
        let sign = amount::sign_of(text);
        if let Some((_, witness)) = self.currencies.iter_mut().find(|(known, _)| known == sign) {
            witness.see(place, text);
        } else if currency_named(sign).is_some() {
            self.currencies
                .push((sign.into(), Witness { count: 1, first: Some((place, text.into())) }));
        }
    }

    #[inline(always)]
    fn chosen(&mut self, readings: amount::Readings, text: &str, place: Place) -> Option<f64> {
        self.decimals.weigh(readings.point, readings.comma, place, text);
        match self.conventions.decimal {
            Decimal::Point => readings.point,
            Decimal::Comma => readings.comma,
        }
    }

    fn day(&mut self, text: &str, place: Place) -> Option<Day> {
        day::iso(text).or_else(|| self.local_day(text, place))
    }

    /// For an origin or a valuation, which may also be a spreadsheet's serial number.
    #[inline(always)]
    pub fn day_or_serial(&mut self, text: &str, place: Place) -> Option<Day> {
        day::iso(text).or_else(|| self.local_day_or_serial(text, place))
    }

    #[inline(never)]
    fn local_day_or_serial(&mut self, text: &str, place: Place) -> Option<Day> {
        self.local_day(text, place).or_else(|| {
            let readings = amount::read(text);
            [readings.point, readings.comma]
                .into_iter()
                .flatten()
                .find_map(|n| self.conventions.serial(n))
        })
    }

    fn local_day(&mut self, text: &str, place: Place) -> Option<Day> {
        let readings = day::read(text);
        self.orders.weigh(readings.month_first, readings.day_first, place, text);
        if let (Some(month_first), Some(day_first)) = (readings.month_first, readings.day_first) {
            self.inside_month[0] |= month_first.day != 1;
            self.inside_month[1] |= day_first.day != 1;
        }
        match self.conventions.order {
            Order::Month => readings.month_first,
            Order::Day => readings.day_first,
            Order::Year => readings.year_first,
        }
    }

    pub fn value<'a>(&mut self, cell: &'a Cell, place: Place) -> Value<'a> {
        match cell {
            Cell::Empty | Cell::Uncalculated => Value::Blank,
            Cell::Number(number) => Value::Number(*number),
            Cell::Day(day) => Value::Day(*day),
            Cell::Truth(truth) => Value::Truth(*truth),
            Cell::Text(text) if text.eq_ignore_ascii_case("true") => Value::Truth(true),
            Cell::Text(text) if text.eq_ignore_ascii_case("false") => Value::Truth(false),
            Cell::Text(text) => match self.day(text, place) {
                Some(day) => Value::Day(day),
                None => self.number(text, place).map_or(Value::Text(text), Value::Number),
            },
        }
    }

    /// Why text that would be a number or a date under another convention is not one here.
    pub fn conflict(&self, text: &str) -> Option<(&'static str, &Witness)> {
        let (number, date) = (amount::read(text), day::read(text));
        Some(match (self.conventions.decimal, self.conventions.order) {
            (Decimal::Point, _) if number.point.is_none() && number.comma.is_some() => {
                ("numbers are read with a decimal point", &self.decimals.usual)
            }
            (Decimal::Comma, _) if number.comma.is_none() && number.point.is_some() => {
                ("numbers are read with a decimal comma", &self.decimals.other)
            }
            (_, Order::Month) if date.month_first.is_none() && date.day_first.is_some() => {
                ("dates are read with the month first", &self.orders.usual)
            }
            (_, Order::Day) if date.day_first.is_none() && date.month_first.is_some() => {
                ("dates are read with the day first", &self.orders.other)
            }
            _ => return None,
        })
    }

    pub fn absorb(&mut self, other: Self) {
        self.decimals.absorb(other.decimals);
        self.orders.absorb(other.orders);
        for (sign, witness) in other.currencies {
            match self.currencies.iter_mut().find(|(known, _)| *known == sign) {
                Some((_, known)) => known.absorb(witness),
                None => self.currencies.push((sign, witness)),
            }
        }
        self.inside_month = [0, 1].map(|at| self.inside_month[at] || other.inside_month[at]);
    }
}

/// The cell's number under either decimal sign, for finding the data before it is read.
pub fn any_number(cell: &Cell) -> Option<f64> {
    match cell {
        Cell::Number(number) => Some(*number),
        Cell::Text(text) => Some(amount::read(text)).and_then(|both| both.point.or(both.comma)),
        _ => None,
    }
}

/// The cell's date in either order, likewise.
pub fn any_day(cell: &Cell) -> Option<Day> {
    match cell {
        Cell::Day(day) => Some(*day),
        Cell::Text(text) => Some(day::read(text)).and_then(|all| all.month_first.or(all.day_first)),
        _ => None,
    }
}

/// The cell's date in each order that gives one.
pub fn possible_days(cell: &Cell) -> Vec<Day> {
    let readings = day::read(&cell.spelling());
    readings.month_first.into_iter().chain(readings.day_first).collect()
}

/// Whether the cell names a date or a period.
pub fn is_dated(cell: &Cell) -> bool {
    any_day(cell).or_else(|| Day::from_number(any_number(cell)?)).is_some()
        || Period::read(&cell.spelling()).is_some()
}

/// Whether the cell is a number or a date, as no heading or note is.
pub fn is_figure(cell: &Cell) -> bool {
    any_number(cell).is_some() || any_day(cell).is_some()
}

/// Whether text that reads as a number is a code that would lose something as one: `007`, `1E5`.
pub fn is_code(text: &str) -> bool {
    let digits = text.bytes().filter(u8::is_ascii_digit).count();
    let bare = digits == text.len();
    (bare && digits > 1 && text.starts_with('0'))
        || (bare && digits > 15)
        || (digits + 1 == text.len() && text.contains(['e', 'E']))
}
