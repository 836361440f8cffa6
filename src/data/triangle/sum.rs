//! Amounts added up, with the count and the first places of the rows that they came from.

use crate::data::cell::Place;

#[derive(Clone, Copy, Debug)]
pub struct Sum {
    rounded: f64,
    /// What rounding has lost, so that a million payments in cents add up to a sum in cents.
    lost: f64,
    /// The rows with an amount, and those without.
    pub rows: u32,
    pub blanks: u32,
    /// The first amount, or else the first blank.
    pub first: Place,
    /// The second amount, if `rows` is over 1.
    pub second: Place,
}

impl Sum {
    pub fn at(place: Place) -> Self {
        Self { rounded: 0.0, lost: 0.0, rows: 0, blanks: 0, first: place, second: place }
    }

    #[inline(always)]
    pub fn of(amount: Option<f64>, place: Place) -> Self {
        let mut sum = Self::at(place);
        sum.add(amount, place);
        sum
    }

    /// Rows must come in file order.
    #[inline]
    pub fn add(&mut self, amount: Option<f64>, place: Place) {
        let Some(amount) = amount else {
            self.blanks = self.blanks.saturating_add(1);
            return;
        };
        match self.rows {
            0 => self.first = place,
            1 => self.second = place,
            _ => {}
        }
        self.rows = self.rows.saturating_add(1);
        self.increase(amount);
    }

    /// Knuth's exact sum of two numbers.
    #[inline]
    fn increase(&mut self, amount: f64) {
        let sum = self.rounded + amount;
        let part = sum - self.rounded;
        self.lost += (self.rounded - (sum - part)) + (amount - part);
        self.rounded = sum;
    }

    pub fn absorb(&mut self, other: &Self) {
        let filled = |sum: &Self| [sum.first, sum.second].into_iter().take(sum.rows as usize);
        let mut places: Vec<Place> = filled(self).chain(filled(other)).collect();
        places.sort();
        self.first = places.first().copied().unwrap_or(self.first.min(other.first));
        self.second = places.get(1).copied().unwrap_or(self.first);
        self.rows = self.rows.saturating_add(other.rows);
        self.blanks = self.blanks.saturating_add(other.blanks);
        self.increase(other.rounded);
        self.lost += other.lost;
    }

    /// Splits off the rows that have no amount.
    pub fn take_blanks(&mut self) -> Self {
        Self { blanks: std::mem::take(&mut self.blanks), ..Self::at(self.first) }
    }

    pub fn total(&self) -> f64 {
        self.rounded + self.lost
    }

    /// None if no row had an amount.
    pub fn amount(&self) -> Option<f64> {
        (self.rows > 0).then(|| self.total())
    }

    pub fn is_nil(&self) -> bool {
        self.total() == 0.0
    }
}
