//! Origins and ages as people write them: `AY 2021`, `2021/22`, `Q1 2023`, `Jan-23`, `12 mos`.

use super::amount::{self, ordinary};
use super::day::Month;
use super::words::{Token, full_year, is_among, month_named, tokens};
use super::years::Years;
use crate::scalar::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unit {
    Year,
    /// A fiscal year written with both its calendar years.
    SplitYear,
    Half,
    Quarter,
    Month,
}

impl Unit {
    pub fn months(self) -> i32 {
        match self {
            Self::Year | Self::SplitYear => 12,
            Self::Half => 6,
            Self::Quarter => 3,
            Self::Month => 1,
        }
    }
}

/// A year, or a calendar part of one. A split year is known by the year in which it ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Period {
    pub unit: Unit,
    /// Units since the year 0.
    pub index: i32,
}

const YEARS: std::ops::RangeInclusive<i32> = 1900..=2200;

/// Words that may stand beside a period without changing it.
const FILLERS: &str = "ay uy uwy uw py ry cy fy yoa y yr year accident acc underwriting policy \
    report calendar fiscal origin loss occurrence treaty valuation val as at of aq am x 年 月 年度";

impl Period {
    fn new(unit: Unit, year: i32, part: i32) -> Option<Self> {
        let parts = 12 / unit.months();
        (YEARS.contains(&year) && (1..=parts).contains(&part))
            .then(|| Self { unit, index: year * parts + part - 1 })
    }

    /// The period of `months` that begins with `start`. One that is no year and no calendar part
    /// of a year is known by its first month.
    pub fn starting(start: Month, months: i32, years: Years) -> Self {
        match (months, start % months) {
            (12, _) => Self { unit: Unit::Year, index: years.name(start) },
            (6, 0) => Self { unit: Unit::Half, index: start / 6 },
            (3, 0) => Self { unit: Unit::Quarter, index: start / 3 },
            _ => Self { unit: Unit::Month, index: start },
        }
    }

    /// Its first month.
    pub fn start(self, years: Years) -> Month {
        match self.unit {
            Unit::Year => years.first_month(self.index),
            Unit::SplitYear => years.by_end().first_month(self.index),
            _ => self.index * self.unit.months(),
        }
    }

    pub fn label(self) -> Scalar {
        let index = self.index;
        Scalar::Text(match self.unit {
            Unit::Year => return Scalar::Number(index.into()),
            Unit::SplitYear => format!("{}/{:02}", index - 1, index % 100),
            Unit::Half => format!("{}H{}", index / 2, index % 2 + 1),
            Unit::Quarter => format!("{}Q{}", index / 4, index % 4 + 1),
            Unit::Month => format!("{}-{:02}", index / 12, index % 12 + 1),
        })
    }

    /// The periods that an axis's labels stand for, if all are periods of one unit.
    pub fn of_labels(labels: &[Scalar]) -> Option<Vec<Self>> {
        let spellings: Vec<String> = labels.iter().map(Scalar::to_string).collect();
        let periods: Vec<Self> = Self::read_all(&spellings).into_iter().collect::<Option<_>>()?;
        let unit = periods.first()?.unit;
        periods.iter().all(|period| period.unit == unit).then_some(periods)
    }

    /// Reads a column's spellings together: `2010-11` is a fiscal year beside `2011-12`, and
    /// `202304` is a quarter if years never go past `04`.
    pub fn read_all<S: AsRef<str>>(spellings: &[S]) -> Vec<Option<Self>> {
        let all = |read: fn(&str) -> Option<Self>| -> Option<Vec<Self>> {
            spellings.iter().map(|text| read(text.as_ref())).collect()
        };
        let several_years = |quarters: &Vec<Self>| {
            quarters.iter().any(|quarter| quarter.index / 4 != quarters[0].index / 4)
                && quarters.iter().any(|quarter| quarter.index % 4 == 3)
        };
        let split = all(split_year).filter(|years| years.len() > 1);
        match split.or_else(|| all(numbered_quarter).filter(several_years)) {
            Some(periods) => periods.into_iter().map(Some).collect(),
            None => spellings.iter().map(|text| Self::read(text.as_ref())).collect(),
        }
    }

    pub fn read(text: &str) -> Option<Self> {
        if text.len() > 40 || text.starts_with(['<', '>', '≤', '-']) || text.ends_with('+') {
            return None;
        }
        if let Some(number) = amount::read(text).point.filter(|number| number.fract() == 0.0) {
            let number = number as i32;
            return Self::new(Unit::Year, number, 1)
                .or_else(|| Self::new(Unit::Month, number / 100, number % 100));
        }
        let text: String = text.chars().map(ordinary).collect();
        let filler = |token: &Token| matches!(token, Token::Word(word) if is_among(word, FILLERS));
        let parts: Vec<Token> = tokens(&text).filter(|token| !filler(token)).collect();
        let part_of = |year, digits, word, part| {
            let unit =
                [("q qtr quarter t", Unit::Quarter), ("h s", Unit::Half), ("m", Unit::Month)];
            let (_, unit) = unit.into_iter().find(|(names, _)| is_among(word, names))?;
            Self::new(unit, full_year(year, digits)?, part)
        };
        use Token::{Digits, Word};
        match parts[..] {
            [Digits(year, 4)] => Self::new(Unit::Year, year, 1),
            [Digits(year, 2)] => {
                let marked = |token| matches!(token, Word(w) if is_among(w, "ay uy uwy py cy fy"));
                Self::new(Unit::Year, full_year(year, 2)?, 1).filter(|_| tokens(&text).any(marked))
            }
            [Digits(year, digits @ (2 | 4)), Word(word), Digits(part, ..=2)]
            | [Word(word), Digits(part, ..=2), Digits(year, digits)]
            | [Digits(part, 1), Word(word), Digits(year, digits)]
            | [Digits(year, digits @ 4), Digits(part, 1), Word(word)] => {
                part_of(year, digits, word, part)
            }
            [Word(name), Digits(year, digits)] | [Digits(year, digits), Word(name)] => {
                Self::new(Unit::Month, full_year(year, digits)?, month_named(name)?)
            }
            [Digits(year, 4), Digits(month, ..=2)] if !text.contains(['.', ',']) => {
                let month = Self::new(Unit::Month, year, month);
                let split = split_year(&text);
                if text.contains('/') { split.or(month) } else { month.or(split) }
            }
            [Digits(month, ..=2), Digits(year, 4)] if amount::read(&text).point.is_none() => {
                Self::new(Unit::Month, year, month)
            }
            _ => split_year(&text),
        }
    }
}

/// `2021/22`, `2021-2022` or `FY21/22`.
fn split_year(text: &str) -> Option<Period> {
    let parts: Vec<Token> =
        tokens(text).filter(|t| !matches!(t, Token::Word(w) if is_among(w, FILLERS))).collect();
    let [Token::Digits(first, lead), Token::Digits(second, digits @ (2 | 4))] = parts[..] else {
        return None;
    };
    let end = full_year(first, lead)? + 1;
    let follows = second == if digits == 2 { end % 100 } else { end };
    let marked = lead == 4 || text.starts_with(char::is_alphabetic);
    Period::new(Unit::SplitYear, end, 1).filter(|_| follows && marked && !text.contains('.'))
}

/// `20231`, `202301` or `2023.1`.
fn numbered_quarter(text: &str) -> Option<Period> {
    let (year, quarter) = text.split_at_checked(4).filter(|_| text.len() <= 6)?;
    let quarter = quarter.strip_prefix(['.', '-']).unwrap_or(quarter);
    Period::new(Unit::Quarter, year.parse().ok()?, quarter.parse().ok()?)
}

/// An age or a lag, with the words around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Age {
    pub value: f64,
    /// `12-24` is the age 24, reached from 12.
    pub from: Option<f64>,
    /// In lower case and the singular.
    pub words: String,
}

impl Age {
    pub fn read(text: &str) -> Option<Self> {
        let text: String = text.chars().take(41).map(ordinary).collect();
        let start = text.find(|c: char| c.is_ascii_digit())?;
        let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (before, digits, after) = (&text[..start], &text[start..end], &text[end..]);
        let wordy = |c: char| c.is_alphabetic() || " _.()*:".contains(c);
        if text.len() > 40 || !before.chars().chain(after.chars()).all(wordy) {
            return None;
        }
        let ordinal = ["st", "nd", "rd", "th"].iter().find_map(|ending| after.strip_prefix(ending));
        let after = ordinal.unwrap_or(after);
        let words = super::words::folded(&format!("{before}{after}"));
        if words.contains("ult") {
            return None;
        }
        let number = |text: &str| {
            let readings = amount::read(text.trim());
            readings.point.or(readings.comma).filter(|age| (0.0..1900.0).contains(age))
        };
        let (from, value) = match (number(digits), digits.split_once('-')) {
            (Some(value), _) => (None, value),
            (None, Some((from, to))) => (Some(number(from)?), number(to)?),
            (None, None) => return None,
        };
        Some(Self { value, from, words: words.trim_end_matches('s').into() })
    }

    /// Whether its words say no more than that it is an age.
    pub fn is_plain(&self) -> bool {
        self.words.is_empty()
            || self.is_in_months()
            || is_among(&self.words, "age lag dev y yr year")
    }

    pub fn is_in_months(&self) -> bool {
        is_among(&self.words, "m mo mth month")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(spellings: &[&str]) -> Vec<String> {
        let label = |period: Option<Period>| period.map_or("?".into(), |p| p.label().to_string());
        Period::read_all(spellings).into_iter().map(label).collect()
    }

    #[test]
    fn periods_take_one_spelling() {
        for (label, spellings) in [
            ("2021", &["2021", "2021.0", "2,021", "AY 2021", "FY21", "2021*"][..]),
            ("2023Q1", &["2023Q1", "Q1 2023", "2023-q1", "1Q23", "Q1-23", "23Q1"]),
            ("2023-01", &["2023-01", "Jan-23", "January 2023", "1/2023", "202301", "2023M01"]),
            ("2021/22", &["2021/22", "2021-2022", "FY21/22", "2021–22"]),
            ("?", &["12", "Total", "2010 & prior", "<2011", "2021.5", "4/1/10-3/31/11"]),
        ] {
            for spelling in spellings {
                assert_eq!(labels(&[spelling]), [label], "{spelling}");
            }
        }
    }

    #[test]
    fn a_column_is_read_together() {
        assert_eq!(labels(&["2010-11", "2011-12"]), ["2010/11", "2011/12"]);
        assert_eq!(labels(&["2010-11", "2010-12"]), ["2010-11", "2010-12"]);
        assert_eq!(labels(&["20224", "20231"]), ["2022Q4", "2023Q1"]);
    }

    #[test]
    fn ages_lose_their_words() {
        for text in ["12", "12.0", "12 mos", "12m", "Dev 12", "X12", "0-12", "1.2E+01"] {
            assert_eq!(Age::read(text).map(|age| age.value), Some(12.0), "{text}");
        }
        for text in ["Ult", "120-Ult", "120 to ult", "120+", "2021", "-12"] {
            assert_eq!(Age::read(text), None, "{text}");
        }
    }
}
