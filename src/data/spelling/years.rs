//! When a file's years run, and what they are called.

use super::day::Month;

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// Calendar years by default. Fiscal years are named after the year in which they start or end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Years {
    /// The months from January of the year that names a year to its first month, from -11 to 11.
    offset: i32,
}

impl Years {
    /// Years that end with the month of the year that `last` falls in, and are named by their end.
    pub fn ending(last: Month) -> Self {
        Self { offset: last.rem_euclid(12) - 11 }
    }

    /// Years that start with the month of the year that `first` falls in, and are named by their start.
    pub fn starting(first: Month) -> Self {
        Self { offset: first.rem_euclid(12) }
    }

    /// The years of which the one called `name` starts in the month `first`.
    pub fn naming(name: i32, first: Month) -> Self {
        Self { offset: first - name * 12 }
    }

    /// The same years, named by their end.
    pub fn by_end(self) -> Self {
        Self::ending(self.offset - 1)
    }

    pub fn first_month(self, name: i32) -> Month {
        name * 12 + self.offset
    }

    /// The name of the year that starts in this month.
    pub fn name(self, first: Month) -> i32 {
        if self.offset > 0 { first / 12 } else { (first + 11) / 12 }
    }

    /// The first month of the period of `months` that holds `month`.
    #[inline]
    pub fn period_start(self, month: Month, months: i32) -> Month {
        month - (month - self.offset).rem_euclid(months)
    }

    /// The option that states them.
    pub fn option(self) -> String {
        match self.offset > 0 {
            true => format!("year_start: \"{}\"", month_name(self.offset)),
            false => format!("year_end: \"{}\"", month_name(self.offset - 1)),
        }
    }
}

pub fn month_name(month: Month) -> &'static str {
    MONTHS[month.rem_euclid(12) as usize]
}
