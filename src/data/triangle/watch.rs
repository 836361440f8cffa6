//! Keeps what the doubts need to know of a listing's single rows, in memory that does not grow with
//! the file: its first rows, a sample of all of them, and a few extremes.

use std::hash::{BuildHasher, Hasher};

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::plan::Plan;
use crate::data::cell::{Cell, Place, field};
use crate::data::spelling::words::{is_subtotal, mentions_total};
use crate::data::spelling::{Day, Month, Witness, currency_named};
use crate::scalar::scramble;

/// How many rows are kept from the start of the file.
const FIRST_ROWS: usize = 2_000;
/// How many rows the sample of each thread holds before it is thinned out.
const MOST_SAMPLED: usize = 4_096;

#[derive(Default)]
pub struct Watch {
    /// In file order.
    pub first_rows: Vec<Row>,
    /// In file order. Rows that are equal are either all in it, or all out.
    pub sample: Vec<Sampled>,
    /// A row is in the sample if its lot has none of these bits.
    thinning: u64,
    pub rows: u64,
    pub total: f64,
    /// The amount of the greatest size, and the size of the next.
    pub largest: (f64, Place),
    pub second_largest: f64,
    pub last_row: u32,
    /// Rows that say `Total` in a column that is not read.
    pub totals: Witness,
    /// Where each segment first has each currency, if a column names them.
    pub currencies: FxHashMap<(u32, &'static str), Place>,
    /// What that column last said for each segment.
    last_currencies: Vec<String>,
}

#[derive(Clone, Copy)]
pub struct Row {
    pub place: Place,
    pub amount: f64,
    /// A hash of which cells are empty, figures or words.
    pub shape: u64,
    /// Hashes of its first cell and of its origin, by either of which rows may be grouped.
    pub groups: [u64; 2],
    pub says_total: bool,
}

pub struct Sampled {
    /// A hash of its size and its dates, which is quick to make for every row.
    lot: u64,
    /// A hash of all its cells.
    pub content: u64,
    pub place: Place,
    pub amount: f64,
    /// The month of its valuation, if that is a date.
    pub month: Option<Month>,
}

impl Watch {
    /// `days` are those of the row's origin and of its age.
    #[inline(always)]
    pub fn see(
        &mut self,
        plan: &Plan,
        cells: &[Cell],
        place: Place,
        amount: f64,
        days: [Option<Day>; 2],
    ) {
        self.rows += 1;
        self.total += amount;
        self.last_row = place.row;
        if amount.abs() > self.second_largest {
            self.rank(amount, place);
        }
        let [origin, age] = days.map(|day| day.map_or(0, |day| (day.month * 32 + day.day) as u64));
        let lot = scramble(amount.abs().to_bits() ^ (origin << 24) ^ age);
        if lot & self.thinning == 0 {
            let month = days[1].map(|day| day.month);
            self.keep(plan, cells, Sampled { lot, content: 0, place, amount, month });
        }
        for &column in &plan.unread {
            if let Cell::Text(text) = field(cells, column)
                && may_be_total(text.as_bytes())
                && is_subtotal(text)
            {
                self.totals.see(Place { column, ..place }, text);
            }
        }
    }

    #[cold]
    fn rank(&mut self, amount: f64, place: Place) {
        self.second_largest = self.second_largest.max(amount.abs().min(self.largest.0.abs()));
        if amount.abs() > self.largest.0.abs() {
            self.largest = (amount, place);
        }
    }

    #[inline(never)]
    fn keep(&mut self, plan: &Plan, cells: &[Cell], sampled: Sampled) {
        let Sampled { place, amount, .. } = sampled;
        let area = plan.block.area;
        let row = || (area.left..=area.right).map(|column| field(cells, column));
        let hash = |cell: &Cell| FxBuildHasher.hash_one(cell.spelling());
        if self.first_rows.len() < FIRST_ROWS {
            let others = (area.left..).zip(row()).filter(|(column, _)| *column != place.column);
            self.first_rows.push(Row {
                place,
                amount,
                shape: combined(others.map(|(_, cell)| shape_of(cell))),
                groups: [area.left, plan.origin[0]].map(|column| hash(field(cells, column))),
                says_total: plan
                    .unread
                    .iter()
                    .any(|column| mentions_total(&field(cells, *column).spelling())),
            });
        }
        self.sample.push(Sampled { content: combined(row().map(hash)), ..sampled });
        self.thin_out();
    }

    fn thin_out(&mut self) {
        while self.sample.len() > MOST_SAMPLED {
            // Rows that all draw one lot cannot be thinned, and tell nothing.
            if self.thinning == u64::MAX {
                return self.sample.clear();
            }
            self.thinning = self.thinning << 1 | 1;
            self.sample.retain(|row| row.lot & self.thinning == 0);
        }
    }

    pub fn see_currency(&mut self, segment: u32, cell: &Cell, place: Place) {
        let Cell::Text(text) = cell else { return };
        if self.last_currencies.len() <= segment as usize {
            self.last_currencies.resize(segment as usize + 1, String::new());
        }
        let last = &mut self.last_currencies[segment as usize];
        if last == text {
            return;
        }
        last.replace_range(.., text);
        if let Some(name) = currency_named(text) {
            self.currencies.entry((segment, name)).or_insert(place);
        }
    }

    /// Takes in the watch of other rows of the file. `segments` gives their segments' new numbers.
    pub fn absorb(&mut self, other: Self, segments: &[u32]) {
        self.first_rows.extend(other.first_rows);
        self.first_rows.sort_by_key(|row| row.place);
        self.first_rows.truncate(FIRST_ROWS);
        self.thinning |= other.thinning;
        self.sample.extend(other.sample);
        self.sample.retain(|row| row.lot & self.thinning == 0);
        self.sample.sort_by_key(|row| row.place);
        self.rows += other.rows;
        self.total += other.total;
        self.last_row = self.last_row.max(other.last_row);
        self.rank(other.largest.0, other.largest.1);
        self.second_largest = self.second_largest.max(other.second_largest);
        self.totals.absorb(other.totals);
        for ((segment, name), place) in other.currencies {
            let first = self.currencies.entry((segments[segment as usize], name)).or_insert(place);
            *first = place.min(*first);
        }
    }
}

/// Rules out nearly every cell by the letters at its ends, as `Total`, `Grand total` and `1 Summe`
/// have them.
#[inline(always)]
fn may_be_total(text: &[u8]) -> bool {
    let lower = |letters: &[u8; 4]| (u32::from_le_bytes(*letters) | 0x2020_2020).to_le_bytes();
    match text.first_chunk().zip(text.last_chunk()) {
        Some((start, end)) => {
            matches!(&lower(start), b"tota" | b"summ" | b"sum " | b"gesa")
                || matches!(&lower(end), b"otal" | b"tals" | b"umme" | b"samt" | b"taal" | b" sum")
        }
        None => text.eq_ignore_ascii_case(b"sum"),
    }
}

fn shape_of(cell: &Cell) -> u64 {
    match cell {
        Cell::Empty => 0,
        Cell::Text(text) if !text.ends_with(char::is_numeric) => 1,
        _ => 2,
    }
}

fn combined(hashes: impl Iterator<Item = u64>) -> u64 {
    let mut hasher = FxBuildHasher.build_hasher();
    hashes.for_each(|hash| hasher.write_u64(scramble(hash)));
    hasher.finish()
}

/// Months from 1900 on, a bit for each.
#[derive(Default)]
pub struct MonthSet(Vec<u64>);

impl MonthSet {
    const FIRST: Month = 1900 * 12;

    #[inline]
    pub fn insert(&mut self, month: Month) {
        let bit = (month - Self::FIRST).max(0) as usize;
        if self.0.len() <= bit / 64 {
            self.0.resize(bit / 64 + 1, 0);
        }
        self.0[bit / 64] |= 1 << (bit % 64);
    }

    pub fn iter(&self) -> impl Iterator<Item = Month> + Clone {
        let bits = (0..self.0.len() * 64).filter(|bit| self.0[bit / 64] >> (bit % 64) & 1 == 1);
        bits.map(|bit| Self::FIRST + bit as Month)
    }

    pub fn absorb(&mut self, other: &Self) {
        other.iter().for_each(|month| self.insert(month));
    }
}
