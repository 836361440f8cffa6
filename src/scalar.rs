//! Single values, as they appear in literals, labels and files, and the arithmetic rules that all
//! stages share.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};

/// One value that is not blank. Numbers are finite.
#[derive(Clone, Debug)]
pub enum Scalar {
    Number(f64),
    Truth(bool),
    Text(String),
    Date(Date),
}

/// What sort of value a formula gives in every cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Number,
    Truth,
    Text,
    Date,
    /// Nothing but blanks, which stand in for any other kind.
    Blank,
}

impl Scalar {
    pub fn kind(&self) -> Kind {
        match self {
            Self::Number(_) => Kind::Number,
            Self::Truth(_) => Kind::Truth,
            Self::Text(_) => Kind::Text,
            Self::Date(_) => Kind::Date,
        }
    }

    pub fn as_number(&self) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            _ => None,
        }
    }

    /// As it would be written in a definition: text in quotes.
    pub fn literal(&self) -> String {
        match self {
            Self::Text(text) => format!("\"{}\"", text.replace('"', "\"\"")),
            other => other.to_string(),
        }
    }
}

impl Kind {
    /// For messages: "a number".
    pub fn described(self) -> &'static str {
        match self {
            Self::Number => "a number",
            Self::Truth => "true or false",
            Self::Text => "text",
            Self::Date => "a date",
            Self::Blank => "blank",
        }
    }
}

/// Numbers are equal when they agree to 15 significant digits, so `0.1 * 3` finds the label `0.3`.
impl PartialEq for Scalar {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => compare(*a, *b).is_eq(),
            (Self::Truth(a), Self::Truth(b)) => a == b,
            (Self::Text(a), Self::Text(b)) => a == b,
            (Self::Date(a), Self::Date(b)) => a == b,
            _ => false,
        }
    }
}

impl Eq for Scalar {}

impl Hash for Scalar {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Number(number) => significant(*number).to_bits().hash(state),
            Self::Truth(truth) => truth.hash(state),
            Self::Text(text) => text.hash(state),
            Self::Date(date) => date.hash(state),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => f.write_str(&shortest(*number)),
            Self::Truth(truth) => write!(f, "{truth}"),
            Self::Text(text) => f.write_str(text),
            Self::Date(date) => write!(f, "{date}"),
        }
    }
}

/// A day from 1900-03-01 to 9999-12-31, the span on which all spreadsheets agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(i32);

impl Date {
    const EPOCH: jiff::civil::Date = jiff::civil::date(1899, 12, 30);

    pub fn new(year: i32, month: u32, day: u32) -> Option<Self> {
        let civil = jiff::civil::Date::new(
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        );
        Self::from_serial((civil.ok()?.duration_since(Self::EPOCH).as_hours() / 24) as f64)
    }

    /// From a whole number of days in the 1900 date system.
    pub fn from_serial(serial: f64) -> Option<Self> {
        (serial.fract() == 0.0 && (61.0..=2_958_465.0).contains(&serial))
            .then_some(Self(serial as i32))
    }

    /// The day that a spreadsheet shows for a number of days, which need not be whole.
    pub fn containing(serial: f64) -> Option<Self> {
        Self::from_serial(significant(serial).floor())
    }

    pub fn serial(self) -> f64 {
        f64::from(self.0)
    }

    /// The year, month and day.
    pub fn parts(self) -> (i32, u32, u32) {
        let days = jiff::SignedDuration::from_hours(i64::from(self.0) * 24);
        let civil = Self::EPOCH.saturating_add(days);
        (civil.year().into(), civil.month() as u32, civil.day() as u32)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (year, month, day) = self.parts();
        write!(f, "{year:04}-{month:02}-{day:02}")
    }
}

/// A number that is written with digits alone.
pub fn as_whole(number: f64) -> Option<i64> {
    Some(number as i64).filter(|whole| *whole as f64 == number && number.abs() < 1e15)
}

/// The shortest text that reads back as the same number.
pub fn shortest(number: f64) -> String {
    if let Some(whole) = as_whole(number) {
        itoa::Buffer::new().format(whole).to_owned()
    } else if (1e-7..1e21).contains(&number.abs()) {
        number.to_string()
    } else {
        format!("{number:e}")
    }
}

/// The number at the 15 significant digits that a spreadsheet works with.
pub fn significant(number: f64) -> f64 {
    if number.fract() == 0.0 && number.abs() < 1e15 {
        return number + 0.0;
    }
    format!("{number:.14e}").parse().ok().filter(|near: &f64| near.is_finite()).unwrap_or(number)
}

/// Orders two finite numbers by their first 15 significant digits.
#[inline]
pub fn compare(a: f64, b: f64) -> Ordering {
    let close = a != b && (a - b).abs() <= a.abs().max(b.abs()) * 1e-13;
    let (a, b) = if close { (significant(a), significant(b)) } else { (a, b) };
    a.partial_cmp(&b).unwrap_or(Ordering::Equal)
}

/// Rounds the 15-digit decimal form to `places`, halves away from zero.
pub fn round(number: f64, places: i32) -> f64 {
    let written = format!("{:.14e}", number.abs());
    let Some((mantissa, exponent)) = written.split_once('e') else { return number };
    let digits: u64 = mantissa.replace('.', "").parse().unwrap_or(0);
    let exponent: i64 = exponent.parse().unwrap_or(0);
    let rounded = match 14 - exponent - i64::from(places) {
        ..=0 => return significant(number),
        16.. => 0.0,
        dropped => {
            let unit = 10_u64.pow(dropped as u32);
            let kept = (digits + unit / 2) / unit;
            format!("{kept}e{}", -i64::from(places)).parse().unwrap_or(number.abs())
        }
    };
    rounded.copysign(number) + 0.0
}

/// With thousands separators and a fixed number of decimal places: `-1,234.50`.
pub fn grouped(number: f64, places: usize) -> String {
    let rounded = round(number, places as i32);
    let plain = format!("{:.places$}", rounded.abs());
    let whole = plain.find('.').unwrap_or(plain.len());
    let mut text = String::from(if rounded < 0.0 { "-" } else { "" });
    for (at, digit) in plain.char_indices() {
        if at > 0 && at < whole && (whole - at) % 3 == 0 {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// Decimal places for five digits of the largest value and two of the difference, without zeros
/// that all the values end in.
pub fn places_apart(values: &[f64], difference: f64) -> usize {
    let needed = |value: f64, digits: f64| match value {
        0.0 => 0.0,
        _ => digits - 1.0 - value.abs().log10().floor(),
    };
    let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
    let most = needed(largest, 5.0).max(needed(difference, 2.0)).clamp(0.0, 20.0) as usize;
    let used =
        |value: &f64| shortest(significant(*value)).split_once('.').map_or(0, |(_, end)| end.len());
    values.iter().map(used).max().unwrap_or(0).min(most)
}

/// Scrambles 64 bits, one to one, as the SplitMix64 generator does.
#[inline(always)]
pub fn scramble(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// A hash that goes on from `start`. Seeded results rest on it, so it can never change.
pub fn fingerprint(start: u64, bytes: &[u8]) -> u64 {
    let step = |hash: u64, byte: &u8| scramble(hash.wrapping_add(0x100 + u64::from(*byte)));
    bytes.iter().fold(scramble(start), step)
}
