//! Recognises the row of ages or valuations that heads a wide triangle.

use crate::data::cell::{Cell, Line};
use crate::data::spelling::{Age, Day, Period, Unit, Years, any_day, any_number};

/// Headings of one sort, side by side.
pub struct Run<'a> {
    pub cells: Vec<&'a (u32, Cell<'static>)>,
    marks: Vec<Mark>,
}

/// What a heading or a label says of time.
#[derive(Clone, PartialEq)]
pub enum Mark {
    Age(Age),
    Period(Period),
    Day(Day),
}

impl Mark {
    pub fn of(cell: &Cell) -> Option<Self> {
        let text = cell.spelling();
        (any_day(cell).map(Self::Day))
            .or_else(|| Period::read(&text).map(Self::Period))
            .or_else(|| Day::from_number(any_number(cell)?).map(Self::Day))
            .or_else(|| Age::read(&text).map(Self::Age))
    }

    pub fn is_dated(&self) -> bool {
        !matches!(self, Self::Age(_))
    }

    pub fn is_like(&self, other: &Self) -> bool {
        // `2011-12` is a month on its own, and a fiscal year beside `2012-13`.
        let loose = |period: &Period| matches!(period.unit, Unit::Month | Unit::SplitYear);
        match (self, other) {
            (Self::Age(a), Self::Age(b)) => {
                (a.words == b.words || a.words.is_empty() || b.words.is_empty())
                    && a.from.is_some() == b.from.is_some()
            }
            (Self::Period(a), Self::Period(b)) => a.unit == b.unit || (loose(a) && loose(b)),
            (Self::Day(_), Self::Day(_)) => true,
            _ => false,
        }
    }

    pub fn position(&self) -> f64 {
        match self {
            Self::Age(age) => age.value,
            Self::Period(period) => period.start(Years::default()).into(),
            Self::Day(day) => day.month.into(),
        }
    }
}

/// The runs of a row, from the left. One goes on over an empty heading while its ages go on rising.
pub fn runs(line: Line<'_>) -> Vec<Run<'_>> {
    let mut runs: Vec<Run> = Vec::new();
    let mut open = false;
    for entry @ (column, cell) in line.cells {
        let mark = Mark::of(cell);
        let run = runs.last_mut().filter(|_| open);
        match (run, mark) {
            (Some(run), Some(mark)) if run.goes_on_with(*column, &mark) => {
                run.cells.push(entry);
                run.marks.push(mark);
            }
            (Some(run), None) if cell.is_broken() && run.right() + 1 == *column => {
                run.cells.push(entry);
            }
            (_, Some(mark)) => {
                runs.push(Run { cells: vec![entry], marks: vec![mark] });
                open = true;
            }
            (_, None) => open = false,
        }
    }
    runs
}

impl Run<'_> {
    pub fn left(&self) -> u32 {
        self.cells[0].0
    }

    pub fn right(&self) -> u32 {
        self.cells[self.cells.len() - 1].0
    }

    pub fn first(&self) -> &Mark {
        &self.marks[0]
    }

    pub fn last(&self) -> &Mark {
        &self.marks[self.marks.len() - 1]
    }

    /// Headings such as `12-24`, which link ratios have. Increments begin with `0-12`.
    pub fn is_of_links(&self) -> bool {
        matches!(self.first(), Mark::Age(age) if age.from.is_some_and(|from| from > 0.0))
    }

    pub fn step(&self) -> Option<f64> {
        Some(self.marks.get(1)?.position() - self.first().position()).filter(|step| *step > 0.0)
    }

    fn goes_on_with(&self, column: u32, mark: &Mark) -> bool {
        let fits = match column - self.right() {
            1 => mark != self.first() || self.marks.len() == 1,
            2 => mark.position() > self.last().position(),
            _ => false,
        };
        fits && mark.is_like(self.last())
    }

    /// The run without its first heading, which may be the corner: a valuation date, or a count.
    pub fn without_first(&self) -> Option<Self> {
        (self.marks.len() > 1)
            .then(|| Self { cells: self.cells[1..].to_vec(), marks: self.marks[1..].to_vec() })
    }

    /// Whether these are steps of time, rather than small amounts.
    pub fn is_plausible(&self) -> bool {
        let mut positions: Vec<f64> = self.marks.iter().map(Mark::position).collect();
        positions.sort_by(f64::total_cmp);
        let gaps: Vec<f64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let usual = |gap: &f64| [0.25, 0.5, 1.0, 3.0, 6.0, 12.0, 24.0].contains(gap);
        let written = self.cells.iter().all(|(_, cell)| any_number(cell).is_none());
        let repeated = gaps.len() > 1 && gaps[0] > 0.0 && gaps.iter().all(|gap| *gap == gaps[0]);
        let years = positions.iter().filter(|months| *months % 12.0 == 0.0).count();
        match gaps.len() {
            0 => self.first().is_dated() || positions[0] <= 24.0,
            _ if written || (positions[0] == 12.0 && years * 3 >= positions.len() * 2) => true,
            count => repeated || gaps.iter().filter(|gap| usual(gap)).count() * 2 >= count,
        }
    }
}
