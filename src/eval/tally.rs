//! What the terms of a reduction come to: for one cell with care, or for a block of cells at once.

use std::hint::select_unpredictable as either;

use super::array::Array;
use super::cell::{Cell, Presence, Value};
use super::math;
use super::wide::vectorised;
use crate::graph::{Reducer, Residue};

/// How many cells are tallied side by side.
pub const BLOCK: usize = 64;

/// What the terms of one cell come to, apart from their numbers.
pub struct Tally {
    /// How many are numbers, how many are never blank, and how many are not always blank.
    pub numbers: usize,
    pub sure: usize,
    pub possible: usize,
    pub strongest: Presence,
    /// The first failure, or else a blank.
    pub missing: Value,
}

impl Tally {
    /// Puts the pairs in which both are numbers at the start of `firsts` and `seconds`.
    #[inline(always)]
    pub fn of(
        terms: impl Iterator<Item = [Cell; 2]>,
        firsts: &mut [f64],
        seconds: &mut [f64],
    ) -> Self {
        let (mut numbers, mut sure, mut possible) = (0, 0, 0);
        let (mut strongest, mut missing) = (Presence::Fixed, Value::BLANK);
        for [a, b] in terms {
            let presence = a.presence.with(b.presence);
            strongest = strongest.max(presence);
            sure += usize::from(!presence.may_be_blank());
            possible += usize::from(presence != Presence::Never);
            if let (Some(a), Some(b)) = (a.value.number(), b.value.number()) {
                (firsts[numbers], seconds[numbers]) = (a, b);
                numbers += 1;
            } else if a.value.has_failed() | b.value.has_failed() {
                missing = missing.missing(a.value.missing(b.value));
            }
        }
        Self { numbers, sure, possible, strongest, missing }
    }
}

/// The tallies of a block of cells, and their results, for a reducer that takes a term at a time.
pub struct Tallies {
    numbers: [u32; BLOCK],
    sure: [u32; BLOCK],
    possible: [u32; BLOCK],
    strongest: [Presence; BLOCK],
    /// The result is the sum of these two.
    so_far: [f64; BLOCK],
    lost: [f64; BLOCK],
    /// Of a sum, the last term other than 0.
    last_term: [f64; BLOCK],
    has_failure: bool,
}

impl Tallies {
    /// The terms of each cell lie at the offsets `terms` from its start. None may have failed.
    pub fn of(
        reducer: Reducer,
        array: &Array,
        starts: &[usize; BLOCK],
        terms: &[usize],
    ) -> Option<Self> {
        let cells = (array, starts, terms);
        let mut all = match reducer {
            Reducer::Sum | Reducer::Total | Reducer::Whole => Self::fold(cells, 0.0, math::add),
            Reducer::Count => {
                let all = Self::fold(cells, 0.0, |same, _| same);
                Self { so_far: all.numbers.map(f64::from), ..all }
            }
            Reducer::Min => Self::fold(cells, f64::INFINITY, |[a, _], b| [a.min(b), 0.0]),
            Reducer::Max => Self::fold(cells, f64::NEG_INFINITY, |[a, _], b| [a.max(b), 0.0]),
            _ => return None,
        };
        if matches!(reducer, Reducer::Count | Reducer::Min | Reducer::Max) {
            all.last_term = [0.0; BLOCK];
        }
        (!all.has_failure).then_some(all)
    }

    /// `neutral` is the result of no terms, and stands in for a blank one.
    fn fold(
        (array, starts, terms): (&Array, &[usize; BLOCK], &[usize]),
        neutral: f64,
        step: impl Fn([f64; 2], f64) -> [f64; 2],
    ) -> Self {
        let mut all = Self {
            numbers: [0; BLOCK],
            sure: [0; BLOCK],
            possible: [0; BLOCK],
            strongest: [Presence::Fixed; BLOCK],
            so_far: [neutral; BLOCK],
            lost: [0.0; BLOCK],
            last_term: [0.0; BLOCK],
            has_failure: false,
        };
        let (mut values, mut presences) = ([Value::BLANK; BLOCK], [Presence::Never; BLOCK]);
        vectorised(
            #[inline(always)]
            || {
                for term in terms {
                    let own = &array.values[*term..];
                    let own_presence = &array.presence[*term..][..own.len()];
                    for (at, start) in starts.iter().enumerate() {
                        (values[at], presences[at]) = (own[*start], own_presence[*start]);
                    }
                    all.take(&values, &presences, neutral, &step);
                }
            },
        );
        all
    }

    /// Takes in one more term of each cell.
    #[inline(always)]
    fn take(
        &mut self,
        values: &[Value; BLOCK],
        presences: &[Presence; BLOCK],
        neutral: f64,
        step: impl Fn([f64; 2], f64) -> [f64; 2],
    ) {
        for (at, presence) in presences.iter().enumerate() {
            self.strongest[at] = self.strongest[at].max(*presence);
            self.sure[at] += u32::from(!presence.may_be_blank());
            self.possible[at] += u32::from(*presence != Presence::Never);
        }
        let mut has_failure = false;
        for (at, value) in values.iter().enumerate() {
            let term = either(value.is_missing(), neutral, value.raw());
            [self.so_far[at], self.lost[at]] = step([self.so_far[at], self.lost[at]], term);
            self.last_term[at] = either(term == 0.0, self.last_term[at], term);
            self.numbers[at] += u32::from(!value.is_missing());
            has_failure |= value.has_failed();
        }
        self.has_failure |= has_failure;
    }

    #[inline(always)]
    pub fn at(&self, at: usize, residue: Residue) -> (Tally, f64) {
        let tally = Tally {
            numbers: self.numbers[at] as usize,
            sure: self.sure[at] as usize,
            possible: self.possible[at] as usize,
            strongest: self.strongest[at],
            missing: Value::BLANK,
        };
        (tally, residue.of_sum(self.so_far[at] + self.lost[at], self.last_term[at]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::NodeId;
    use crate::scalar::scramble;

    #[test]
    fn a_block_gives_the_bits_that_each_of_its_cells_would() {
        use Presence::{Always, Fixed, Never, Sometimes, Unguarded};
        let cell = |at: u64| Cell {
            value: match scramble(at) % 40 {
                0..15 => Value::BLANK,
                power => Value::of((scramble(at) as i32 as f64) * 7_f64.powi(power as i32 - 30)),
            },
            presence: [Never, Never, Fixed, Always, Unguarded, Sometimes]
                [scramble(!at) as usize % 6],
        };
        let mut array: Array = (0..1000).map(cell).collect();
        let starts = std::array::from_fn(|at| at * 13);
        for reducer in [Reducer::Sum, Reducer::Count, Reducer::Min, Reducer::Max] {
            for terms in [&[0][..], &[0, 1], &[0, 2, 4, 6, 8, 10, 12, 14, 16]] {
                let block = Tallies::of(reducer, &array, &starts, terms).unwrap();
                for (at, start) in starts.into_iter().enumerate() {
                    let (mut numbers, own) = ([0.0; 9], terms.iter());
                    let own = own.map(|term| [array.cell(start + term); 2]);
                    let tally = Tally::of(own, &mut numbers, &mut [0.0; 9]);
                    let residue = Residue::Dropped;
                    let number = math::reduce(reducer, residue, &mut numbers[..tally.numbers], &[]);
                    let bits = |(own, number): (Tally, f64)| {
                        let bits = [own.missing.raw(), number].map(f64::to_bits);
                        (own.numbers, own.sure, own.possible, own.strongest, bits)
                    };
                    assert_eq!(
                        bits(block.at(at, residue)),
                        bits((tally, number)),
                        "{reducer:?} at {at}"
                    );
                }
            }
        }
        array.values[14] = Value::failure(NodeId(3), 0);
        assert!(Tallies::of(Reducer::Count, &array, &starts, &[0, 1]).is_none());
    }
}
