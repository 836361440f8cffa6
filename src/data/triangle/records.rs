//! The sum of a file's amounts for each combination of labels, as the file has them.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHashMap;

use super::sum::Sum;
use crate::data::cell::Place;
use crate::data::file::LANES;
use crate::data::spelling::Month;
use crate::scalar::scramble;

/// The most combinations of labels that one file may hold amounts for.
pub const MAX_RECORDS: usize = 2_500_000;

/// How many records make a list, and how many lists a thread fills before it starts to look its
/// amounts up like any others.
const LIST: usize = 1024;
const MOST_LISTS: usize = MAX_RECORDS / LIST / LANES / 2;

/// How many amounts wait to be added together.
const BATCH: usize = 256;

#[derive(Default)]
pub struct Records {
    /// Amounts that were not looked up. Each list is in file order, and is never moved to grow.
    lists: Vec<Vec<Record>>,
    sums: FxHashMap<Code, Sum>,
    pending: Vec<(Code, Option<f64>, Place)>,
}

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
    /// Adds an amount whose labels no other row should have, and so saves looking them up.
    #[inline(always)]
    pub fn list(&mut self, key: Key, amount: Option<f64>, place: Place) {
        if self.lists.last().is_none_or(|last| last.len() == LIST) {
            if self.lists.len() == MOST_LISTS {
                return self.add(key, amount, place);
            }
            self.lists.push(Vec::with_capacity(LIST));
        }
        let mut sum = Sum::at(place);
        sum.add(amount, place);
        let last = self.lists.len() - 1;
        self.lists[last].push(key.with(sum));
    }

    /// Rows must come in file order.
    #[inline(always)]
    pub fn add(&mut self, key: Key, amount: Option<f64>, place: Place) {
        self.pending.push((key.code(), amount, place));
        if self.pending.len() == BATCH {
            self.settle();
        }
    }

    /// Adds the pending amounts. Done in a short loop, the look-ups overlap their waits for memory.
    fn settle(&mut self) {
        if self.sums.len() > MAX_RECORDS {
            return self.pending.clear();
        }
        for (code, amount, place) in self.pending.drain(..) {
            self.sums.entry(code).or_insert_with(|| Sum::at(place)).add(amount, place);
        }
    }

    /// Takes in those of other rows of the same file, whose keys are `renumbered` like its own.
    pub fn absorb(&mut self, mut other: Self, renumbered: impl Fn(Key) -> Key) {
        self.settle();
        other.settle();
        for record in other.lists.iter_mut().flatten() {
            let Record { segment, origin, age, sum } = *record;
            *record = renumbered(Key { segment, origin, age }).with(sum);
        }
        self.lists.append(&mut other.lists);
        for (code, sum) in other.sums {
            if self.sums.len() <= MAX_RECORDS {
                let known = self.sums.entry(renumbered(code.key()).code());
                known.and_modify(|known| known.absorb(&sum)).or_insert(sum);
            }
        }
    }

    /// All of them in the order of their first rows, unless there are over [`MAX_RECORDS`].
    pub fn finish(mut self) -> Option<Vec<Record>> {
        self.settle();
        if self.sums.len() + self.lists.iter().map(Vec::len).sum::<usize>() > MAX_RECORDS {
            return None;
        }
        let mut added: Vec<Record> =
            self.sums.into_iter().map(|(code, sum)| code.key().with(sum)).collect();
        added.sort_unstable_by_key(|record| record.sum.first);
        if self.lists.is_empty() {
            return Some(added);
        }
        Some(merged(self.lists.iter().chain([&added]).map(Vec::as_slice).collect()))
    }
}

/// One list in file order, from several that take long turns.
fn merged(mut lists: Vec<&[Record]>) -> Vec<Record> {
    let mut all = Vec::with_capacity(lists.iter().map(|list| list.len()).sum());
    loop {
        lists.retain(|list| !list.is_empty());
        lists.sort_by_key(|list| list[0].sum.first);
        let [first, others @ ..] = &mut lists[..] else { return all };
        let is_due = |record: &Record| {
            others.first().is_none_or(|second| record.sum.first <= second[0].sum.first)
        };
        let (turn, rest) = first.split_at(first.partition_point(is_due));
        all.extend_from_slice(turn);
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
