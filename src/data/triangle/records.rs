//! The sum of a file's amounts for each combination of labels, as the file has them.

use std::hash::{Hash, Hasher};

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::sum::Sum;
use crate::data::cell::Place;
use crate::data::spelling::Month;
use crate::scalar::scramble;

/// The most combinations of labels that one file may hold amounts for.
pub const MAX_RECORDS: usize = 2_500_000;

/// How many amounts wait to be added together.
const BATCH: usize = 256;

#[derive(Default)]
pub struct Records {
    sums: IndexMap<Key, Sum, FxBuildHasher>,
    pending: Vec<(Key, Option<f64>, Place)>,
}

/// The rows that share their labels as the file has them.
pub struct Record {
    pub segment: u32,
    pub origin: Stamp,
    pub age: Stamp,
    pub sum: Sum,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Key {
    pub segment: u32,
    pub origin: Stamp,
    pub age: Stamp,
}

/// An origin or an age, as far as one cell tells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Stamp {
    /// The spelling with this number.
    Spelled(u32),
    Dated(Month),
    /// A date in the month of `as_of`, but after it.
    Late(Month),
}

impl Records {
    /// Rows must come in file order.
    #[inline(always)]
    pub fn add(&mut self, key: Key, amount: Option<f64>, place: Place) {
        self.pending.push((key, amount, place));
        if self.pending.len() == BATCH {
            self.settle();
        }
    }

    /// Adds the pending amounts. Done in short loops, the look-ups overlap their waits for memory.
    fn settle(&mut self) {
        if self.sums.len() > MAX_RECORDS {
            return self.pending.clear();
        }
        let mut positions = [0; BATCH];
        for (position, (key, _, place)) in positions.iter_mut().zip(&self.pending) {
            let entry = self.sums.entry(*key);
            *position = entry.index();
            entry.or_insert_with(|| Sum::at(*place));
        }
        for (position, (_, amount, place)) in positions.into_iter().zip(self.pending.drain(..)) {
            self.sums[position].add(amount, place);
        }
    }

    /// Takes in those of other rows of the same file, whose keys are `renumbered` like its own.
    pub fn absorb(&mut self, mut other: Self, renumbered: impl Fn(Key) -> Key) {
        self.settle();
        other.settle();
        self.sums.reserve(other.sums.len());
        for (key, sum) in other.sums {
            self.sums.entry(renumbered(key)).and_modify(|known| known.absorb(&sum)).or_insert(sum);
        }
    }

    /// All of them in the order of their first rows, unless there are over [`MAX_RECORDS`].
    pub fn finish(mut self) -> Option<Vec<Record>> {
        self.settle();
        let mut order: Vec<(Place, u32)> =
            self.sums.values().map(|sum| sum.first).zip(0..).collect();
        // They are in a few runs already, which a stable sort has only to merge.
        order.sort_by_key(|(first, _)| *first);
        let record = |(_, at): (Place, u32)| {
            let (&Key { segment, origin, age }, &sum) = self.sums.get_index(at as usize)?;
            Some(Record { segment, origin, age, sum })
        };
        let mut records = Vec::with_capacity(order.len());
        records.extend(order.into_iter().filter_map(record));
        (records.len() <= MAX_RECORDS).then_some(records)
    }
}

impl Stamp {
    pub fn month(self) -> Option<Month> {
        match self {
            Self::Dated(month) | Self::Late(month) => Some(month),
            Self::Spelled(_) => None,
        }
    }
}

/// One word to hash, since it is done for every row.
impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let number = |stamp| match stamp {
            Stamp::Spelled(number) => u64::from(number),
            Stamp::Dated(month) | Stamp::Late(month) => month as u64,
        };
        let word = u64::from(self.segment) << 40 ^ number(self.origin) << 20 ^ number(self.age);
        state.write_u64(scramble(word));
    }
}
