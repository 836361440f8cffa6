//! The sum of a file's amounts for each combination of labels, as the file has them.

use std::collections::hash_map::Entry;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::sum::Sum;
use crate::data::cell::Place;
use crate::data::file::LANES;
use crate::data::spelling::Month;
use crate::scalar::scramble;

/// The most combinations of labels that one file may hold amounts for.
pub const MAX_RECORDS: usize = 2_500_000;

/// How many amounts are put aside or added together.
const BATCH: usize = 1024;
/// How many batches a thread puts aside before it starts to add them up like any others.
const MOST_ASIDE: usize = MAX_RECORDS / BATCH / LANES / 2;

#[derive(Default)]
pub struct Records {
    /// Whether rows may share their labels. If not, to look them up is a waste of time.
    repeat: bool,
    /// Where each sum is. Apart from them, it is small enough for the processor's cache.
    index: FxHashMap<Code, u32>,
    sums: Vec<Sum>,
    pending: Vec<Amount>,
    /// Batches that were not added up, each in file order.
    aside: Vec<Vec<Amount>>,
}

type Amount = (Code, Option<f64>, Place);

/// Rows that share their labels as the file has them. Other records may have those labels too.
#[derive(Clone, Copy)]
pub struct Record {
    pub segment: u32,
    pub origin: Stamp,
    pub age: Stamp,
    pub sum: Sum,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub segment: u32,
    pub origin: Stamp,
    pub age: Stamp,
}

/// A key in little room, which is compared without branches.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Code([u32; 3]);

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
    pub fn new(repeat: bool) -> Self {
        Self { repeat, ..Self::default() }
    }

    /// Rows must come in file order.
    #[inline(always)]
    pub fn add(&mut self, key: Key, amount: Option<f64>, place: Place) {
        self.pending.push((key.code(), amount, place));
        if self.pending.len() == BATCH {
            self.settle();
        }
    }

    /// Done in short loops, the look-ups overlap their waits for memory.
    fn settle(&mut self) {
        if !self.repeat && self.aside.len() < MOST_ASIDE {
            return self
                .aside
                .push(std::mem::replace(&mut self.pending, Vec::with_capacity(BATCH)));
        } else if self.sums.len() > MAX_RECORDS {
            return self.pending.clear();
        }
        let mut found = [0; BATCH];
        for (found, (code, _, place)) in found.iter_mut().zip(&self.pending) {
            *found = *self.index.entry(*code).or_insert_with(|| {
                self.sums.push(Sum::at(*place));
                self.sums.len() as u32 - 1
            });
        }
        for (found, (_, amount, place)) in found.iter().zip(self.pending.drain(..)) {
            self.sums[*found as usize].add(amount, place);
        }
    }

    /// Takes in those of other rows of the same file, whose keys are `renumbered` like its own.
    pub fn absorb(&mut self, mut other: Self, renumbered: impl Fn(Key) -> Key) {
        self.settle();
        other.settle();
        for (code, ..) in other.aside.iter_mut().flatten() {
            *code = renumbered(code.key()).code();
        }
        self.aside.append(&mut other.aside);
        for (code, at) in other.index {
            let sum = other.sums[at as usize];
            match self.index.entry(renumbered(code.key()).code()) {
                Entry::Occupied(known) => self.sums[*known.get() as usize].absorb(&sum),
                Entry::Vacant(_) if self.sums.len() > MAX_RECORDS => {}
                Entry::Vacant(new) => {
                    new.insert(self.sums.len() as u32);
                    self.sums.push(sum);
                }
            }
        }
    }

    /// All of them in the order of their first rows, unless there are over [`MAX_RECORDS`].
    pub fn finish(mut self) -> Option<Vec<Record>> {
        self.settle();
        let batches = self.aside.iter().map(Vec::as_slice);
        let count = self.sums.len() + batches.clone().map(<[_]>::len).sum::<usize>();
        let mut records = Vec::with_capacity(Some(count).filter(|count| *count <= MAX_RECORDS)?);
        let record = |&(code, amount, place): &Amount| code.key().with(Sum::of(amount, place));
        in_file_order(batches.collect(), |turn| records.extend(turn.iter().map(record)));
        if !self.sums.is_empty() {
            let record = |(code, at): (Code, u32)| code.key().with(self.sums[at as usize]);
            records.extend(self.index.into_iter().map(record));
            records.sort_unstable_by_key(|record| record.sum.first);
        }
        Some(records)
    }
}

/// Shows the long turns that batches take.
fn in_file_order(mut batches: Vec<&[Amount]>, mut each: impl FnMut(&[Amount])) {
    loop {
        batches.retain(|batch| !batch.is_empty());
        batches.sort_by_key(|batch| batch[0].2);
        let [first, others @ ..] = &mut batches[..] else { return };
        let is_due = |own: &Amount| others.first().is_none_or(|second| own.2 <= second[0].2);
        let (turn, rest) = first.split_at(first.partition_point(is_due));
        each(turn);
        *first = rest;
    }
}

impl Key {
    fn with(self, sum: Sum) -> Record {
        Record { segment: self.segment, origin: self.origin, age: self.age, sum }
    }

    #[inline(always)]
    fn code(self) -> Code {
        let code = |stamp| match stamp {
            Stamp::Spelled(number) => number << 2,
            Stamp::Dated(month) => (month as u32) << 2 | 1,
            Stamp::Late(month) => (month as u32) << 2 | 2,
        };
        Code([self.segment, code(self.origin), code(self.age)])
    }
}

impl Code {
    fn key(self) -> Key {
        let Self([segment, origin, age]) = self;
        let stamp = |code: u32| match code & 3 {
            0 => Stamp::Spelled(code >> 2),
            1 => Stamp::Dated((code >> 2) as Month),
            _ => Stamp::Late((code >> 2) as Month),
        };
        Key { segment, origin: stamp(origin), age: stamp(age) }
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
impl Hash for Code {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [segment, origin, age] = self.0.map(u64::from);
        state.write_u64(scramble(segment << 40 ^ origin << 20 ^ age));
    }
}
