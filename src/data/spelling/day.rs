//! Dates as people write them: `2024-01-31`, `31/01/2024`, `Jan 31, 2024`, `20240131`, with or
//! without a time.
//!
//! Gives the reading in each order, and leaves the choice to the whole file.

use std::fmt;

use super::words::{Token, full_year, is_among, month_named, tokens};
use crate::scalar::Date;

/// Months since January of the year 0.
pub type Month = i32;

/// In each month of a year that is not a leap year.
const USUAL_DAYS: [i32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/// A date kept as its month and day, which is how a listing of millions is sorted into periods.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Day {
    pub month: Month,
    pub day: i32,
}

impl Day {
    #[inline(always)]
    pub fn new(year: i32, month: i32, day: i32) -> Option<Self> {
        if !(1900..=9999).contains(&year) || !(1..=12).contains(&month) {
            return None;
        }
        let (usual, month) = (USUAL_DAYS[month as usize - 1], year * 12 + month - 1);
        let exists = day >= 1 && (day <= usual || day <= Self::end_of(month).day);
        (exists && month >= 1900 * 12 + 2).then_some(Self { month, day })
    }

    pub fn end_of(month: Month) -> Self {
        let (year, own) = (month.div_euclid(12), month.rem_euclid(12) as usize);
        let has_leap_day = own == 1 && year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
        Self { month, day: USUAL_DAYS[own] + i32::from(has_leap_day) }
    }

    /// The last month that has ended by the close of this day.
    pub fn last_whole_month(self) -> Month {
        self.month - i32::from(self != Self::end_of(self.month))
    }

    pub fn of(date: Date) -> Self {
        let (year, month, day) = date.parts();
        Self { month: year * 12 + month as i32 - 1, day: day as i32 }
    }

    pub fn date(self) -> Option<Date> {
        Date::new(self.month / 12, (self.month % 12 + 1) as u32, self.day as u32)
    }

    /// From a number that stands where a date should: a spreadsheet's serial, or `20240131`.
    pub fn from_number(number: f64) -> Option<Self> {
        if (25_000.0..=80_000.0).contains(&number) {
            return Date::from_serial(number.floor()).map(Self::of);
        }
        let digits = number as i32;
        let compact = number.fract() == 0.0 && (19_000_000..22_000_000).contains(&digits);
        Self::new(digits / 10_000, digits / 100 % 100, digits % 100).filter(|_| compact)
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04}-{:02}-{:02}", self.month / 12, self.month % 12 + 1, self.day)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Readings {
    pub month_first: Option<Day>,
    pub day_first: Option<Day>,
    /// Differs from both only with a year of two digits.
    pub year_first: Option<Day>,
}

impl Readings {
    fn certain(day: Option<Day>) -> Self {
        Self { month_first: day, day_first: day, year_first: day }
    }
}

/// `2024-01-31` exactly, which is nearly every date of a large file.
#[inline(always)]
pub fn iso(text: &str) -> Option<Day> {
    let &[a, b, c, d, b'-', e, f, b'-', g, h] = text.as_bytes() else { return None };
    let digits = u64::from_le_bytes([a, b, c, d, e, f, g, h]) ^ 0x3030_3030_3030_3030;
    if (digits | digits.wrapping_add(0x0606_0606_0606_0606)) & 0xf0f0_f0f0_f0f0_f0f0 != 0 {
        return None;
    }
    let pairs = (digits * 10 + (digits >> 8)).to_le_bytes().map(i32::from);
    Day::new(pairs[0] * 100 + pairs[2], pairs[4], pairs[6])
}

/// `31.01.2024` or `1/31/2024` exactly, which most other large files have.
fn year_last(text: &str) -> Option<Readings> {
    let number = |digits: &[u8]| {
        let digit =
            |sum, byte: &u8| byte.is_ascii_digit().then(|| sum * 10 + i32::from(byte - b'0'));
        digits.iter().try_fold(0, digit)
    };
    let (lead, [mark @ (b'/' | b'.' | b'-'), year @ ..]) =
        text.as_bytes().split_last_chunk::<5>()?
    else {
        return None;
    };
    let (a, b) = match lead {
        [_, inner, _] | [_, inner, _, _] if inner == mark => (&lead[..1], &lead[2..]),
        [_, _, inner, _] | [_, _, inner, _, _] if inner == mark => (&lead[..2], &lead[3..]),
        _ => return None,
    };
    let (a, b, year) = (number(a)?, number(b)?, number(year)?);
    Some(Readings {
        month_first: Day::new(year, a, b).filter(|_| *mark != b'.'),
        day_first: Day::new(year, b, a),
        year_first: None,
    })
}

pub fn read(text: &str) -> Readings {
    if let Some(readings) = year_last(text) {
        return readings;
    }
    if !(6..=60).contains(&text.len()) {
        return Readings::default();
    }
    let text = without_time(text);
    let mut parts = tokens(text).filter(|token| !matches!(token, Token::Word(w) if is_filler(w)));
    let (Some(a), Some(b), Some(c), None) =
        (parts.next(), parts.next(), parts.next(), parts.next())
    else {
        return Readings::default();
    };
    let named =
        |year, digits, name, day| Day::new(full_year(year, digits)?, month_named(name)?, day);
    use Token::{Digits, Word};
    match (a, b, c) {
        (Digits(year, 4), Digits(month, ..=2), Digits(day, ..=2)) => {
            Readings::certain(Day::new(year, month, day))
        }
        (Digits(year, 4), Word(name), Digits(day, ..=2)) => {
            Readings::certain(named(year, 4, name, day))
        }
        (Digits(day, ..=2), Word(name), Digits(year, digits))
        | (Word(name), Digits(day, ..=2), Digits(year, digits)) => {
            Readings::certain(named(year, digits, name, day))
        }
        (Digits(a, lead @ ..=2), Digits(b, ..=2), Digits(c, digits)) if !text.contains(',') => {
            let year = full_year(c, digits);
            Readings {
                // No country writes the month first with points.
                month_first: year.filter(|_| !text.contains('.')).and_then(|y| Day::new(y, a, b)),
                day_first: year.and_then(|year| Day::new(year, b, a)),
                year_first: full_year(a, lead).and_then(|year| Day::new(year, b, c)),
            }
        }
        _ => Readings::default(),
    }
}

fn is_filler(word: &str) -> bool {
    const FILLERS: &str = "st nd rd th of as at de 年 月 日 mon tue wed thu fri sat sun monday \
        tuesday wednesday thursday friday saturday sunday";
    is_among(word, FILLERS)
}

/// A date counts as written, whatever time or time zone follows it.
fn without_time(text: &str) -> &str {
    let Some((before, _)) = text.split_once(':') else { return text };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    if before.len() - date.len() > 2 { before } else { date.trim_end_matches([' ', 'T', ',']) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_give_one_day() {
        for text in [
            "2024-01-31",
            "2024/1/31",
            "2024-01-31T23:30:00-05:00",
            "31 Jan 2024",
            "31-JAN-24",
            "31JAN2024:00:00:00",
            "Wednesday, January 31st, 2024",
            "2024年1月31日",
        ] {
            assert_eq!(read(text), Readings::certain(Day::new(2024, 1, 31)), "{text}");
        }
        assert_eq!(iso("2024-02-29"), Day::new(2024, 2, 29));
        assert_eq!(Day::from_number(45322.0), Day::new(2024, 1, 31));
        assert_eq!(Day::from_number(20_240_131.0), Day::new(2024, 1, 31));
    }

    #[test]
    fn the_order_is_left_open_only_when_both_are_dates() {
        let either = read("1/4/2023 12:00 AM");
        assert_eq!(either.month_first, Day::new(2023, 1, 4));
        assert_eq!(either.day_first, Day::new(2023, 4, 1));
        assert_eq!(read("30/06/2023").month_first, None);
        assert_eq!(read("01.04.2023").month_first, None);
    }

    #[test]
    fn near_misses_are_not_dates() {
        for text in ["2023-02-29", "2023-13-01", "2023-0a-01", "4/1/10-3/31/11", "1.234.567"] {
            assert_eq!((iso(text), read(text)), (None, Readings::default()), "{text}");
        }
    }
}
