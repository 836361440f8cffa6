//! Adds a file's rows up by their labels as they go by, so that memory follows the triangle's size.
//!
//! Dates are kept as their months, and other labels as they are spelled: what they mean is decided
//! once all have been seen.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::plan::Plan;
use super::records::{Key, Records, Stamp};
use super::sum::Sum;
use super::watch::{MonthSet, Watch};
use crate::data::cell::{Cell, Place, field};
use crate::data::filter::{Mismatch, Searches};
use crate::data::layout::Form;
use crate::data::spelling::words::{is_earlier_years, mentions_total};
use crate::data::spelling::{Conventions, Day, Speller, Witness, means_blank};

/// How many bad rows are shown.
const SHOWN_FAULTS: usize = 3;

#[derive(Default)]
pub struct Gathered {
    pub speller: Speller,
    /// The cells of each combination of the axes before the origin, and the first row that has it.
    pub segments: IndexMap<String, (Vec<Cell<'static>>, u32), FxBuildHasher>,
    pub origins: Times,
    pub ages: Times,
    pub records: Records,
    pub left_out: Vec<(Reason, Sum)>,
    pub faults: Vec<(Place, Fault)>,
    pub fault_count: usize,
    /// Rows whose second date is before their first: in an earlier month, and in the same one.
    pub backward: [Witness; 2],
    /// The months that the rows which `where` leaves out are dated in.
    pub filtered_months: MonthSet,
    pub watch: Watch,
    pub searches: Searches,
    scratch: String,
    /// That of the row before, which the next row most often shares.
    last_segment: usize,
}

/// What a column of origins or ages has held.
#[derive(Default)]
pub struct Times {
    pub spellings: IndexMap<String, Place, FxBuildHasher>,
    /// The number of the last spelling that was met.
    last: usize,
    pub first_date: Option<Place>,
    /// A bit for each day of the month that a date falls on, with month ends as day 0. Two are
    /// enough to tell that there is no rule.
    days: u32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Condition,
    Undecided,
    Total,
    Note,
    EarlierYears,
}

pub enum Fault {
    /// The cell, and what should be there.
    Misfit(Cell<'static>, &'static str),
    /// The amount of a row that has no label in this place.
    Unlabelled(Option<f64>),
    Condition(Mismatch),
    Overflow,
}

/// An origin's or an age's cell, and the date that it is, if any.
struct Time<'a> {
    cell: &'a Cell<'a>,
    place: Place,
    day: Option<Day>,
}

impl Time<'_> {
    /// Whether it is a date or a whole number, and so no total, note or fault.
    #[inline(always)]
    fn is_plain(&self) -> bool {
        self.day.is_some()
            || matches!(self.cell, Cell::Text(text) if text.bytes().all(|byte| byte.is_ascii_digit()))
    }
}

impl Gathered {
    pub fn new(plan: &Plan, conventions: Conventions) -> Self {
        Self {
            speller: Speller::new(conventions),
            records: Records::new(plan.adds_up),
            ..Self::default()
        }
    }

    #[inline]
    pub fn row(&mut self, plan: &Plan, row: u32, cells: &[Cell]) {
        if plan.block.overflows(cells) {
            return self.fault(Place { row, column: 0 }, Fault::Overflow);
        }
        let (mut joined_origin, mut joined_age) = (None, None);
        let side = Place { row, column: plan.origin[0] };
        let side = self.time(plan.time_cell(&plan.origin, cells, &mut joined_origin), side);
        let Form::Wide { across, turned } = &plan.block.form else {
            let age = Place { row, column: plan.age[0] };
            let age = self.time(plan.time_cell(&plan.age, cells, &mut joined_age), age);
            return self.amount(plan, cells, Place { row, column: plan.value }, &side, &age);
        };
        for (column, heading) in across {
            let top = self.time(heading, Place { row: plan.block.area.top, column: *column });
            let (origin, age) = if *turned { (&top, &side) } else { (&side, &top) };
            self.amount(plan, cells, Place { row, column: *column }, origin, age);
        }
    }

    #[inline(always)]
    fn time<'a>(&mut self, cell: &'a Cell<'a>, place: Place) -> Time<'a> {
        let day = match cell {
            Cell::Text(text) if text.len() > 4 => self.speller.day_or_serial(text, place),
            Cell::Number(number) => self.speller.conventions.serial(*number),
            Cell::Day(day) => Some(*day),
            _ => None,
        };
        #[expect(clippy::map_identity, reason = "to copy it whole would stall the processor")]
        Time { cell, place, day: day.map(|Day { month, day }| Day { month, day }) }
    }

    #[inline]
    fn amount(&mut self, plan: &Plan, cells: &[Cell], place: Place, origin: &Time, age: &Time) {
        let cell = field(cells, place.column);
        let amount = match cell {
            Cell::Text(text) => self.speller.number(text, place),
            Cell::Number(number) => Some(*number),
            _ => None,
        };
        let is_ordinary = amount.is_some() && origin.is_plain() && age.is_plain();
        if !is_ordinary && let Some(reason) = set_aside(plan, cells, origin, age, amount) {
            return self.leave_out(reason, amount, place);
        }
        if let Some(filter) = &plan.filter {
            match filter.keeps(place.row, cells, &mut self.speller, &mut self.searches) {
                Ok(Some(true)) => {}
                Ok(Some(false)) => {
                    if let Some(day) = age.day {
                        self.filtered_months.insert(day.month);
                    }
                    return self.leave_out(Reason::Condition, amount, place);
                }
                Ok(None) => return self.leave_out(Reason::Undecided, amount, place),
                Err(cause) => {
                    return self.fault(Place { column: 0, ..place }, Fault::Condition(cause));
                }
            }
        }
        if !is_ordinary && let Some((place, fault)) = fault_in(cell, amount, place, origin, age) {
            return self.fault(place, fault);
        }
        if amount.is_some_and(|amount| amount != 0.0) && age.day.is_some() && age.day < origin.day {
            let same_month = age.day.map(|day| day.month) == origin.day.map(|day| day.month);
            self.backward[usize::from(same_month)].see(age.place, "");
        }
        let mut key = Key {
            segment: self.segment(plan, cells, place.row),
            origin: self.origins.stamp(origin, None),
            age: self.ages.stamp(age, plan.as_of),
        };
        if let Some(amount) = amount {
            if let Some(column) = plan.currency {
                self.watch.see_currency(
                    key.segment,
                    field(cells, column),
                    Place { column, ..place },
                );
            }
            if plan.adds_up {
                self.watch.see(plan, cells, place, amount, [origin.day, age.day]);
            }
        }
        // The fewer the records, the better they stay in the processor's cache.
        if let (Stamp::Dated(month), Some(_), Some((months, years))) =
            (&mut key.origin, age.day, plan.periods)
        {
            *month = years.period_start(*month, months);
        }
        self.records.add(key, amount, place);
    }

    #[inline]
    fn segment(&mut self, plan: &Plan, cells: &[Cell], row: u32) -> u32 {
        let name = match plan.segments[..] {
            [column] if let Cell::Text(text) = field(cells, column) => text,
            _ => {
                self.scratch.clear();
                for &column in &plan.segments {
                    match field(cells, column) {
                        Cell::Text(text) => self.scratch.push_str(text),
                        other => self.scratch.push_str(&other.spelling()),
                    }
                    self.scratch.push('\0');
                }
                self.scratch.as_str()
            }
        };
        // A listing's rows may come in any order, so that the guess would only cost time.
        let last = self.segments.get_index(self.last_segment).filter(|_| !plan.adds_up);
        if last.is_none_or(|(last, _)| last != name) {
            self.last_segment = self.segments.get_index_of(name).unwrap_or_else(|| {
                let labels = plan.segments.iter().map(|column| field(cells, *column).owned());
                self.segments.insert_full(name.into(), (labels.collect(), row)).0
            });
        }
        self.last_segment as u32
    }

    fn leave_out(&mut self, reason: Reason, amount: Option<f64>, place: Place) {
        self.tally(reason, place).add(amount, place);
    }

    fn tally(&mut self, reason: Reason, place: Place) -> &mut Sum {
        let at =
            self.left_out.iter().position(|(known, _)| *known == reason).unwrap_or_else(|| {
                self.left_out.push((reason, Sum::at(place)));
                self.left_out.len() - 1
            });
        &mut self.left_out[at].1
    }

    #[cold]
    fn fault(&mut self, place: Place, fault: Fault) {
        // Every amount of a wide row shares the row's labels, and their faults.
        if self.faults.iter().all(|(known, _)| *known != place) {
            self.fault_count += 1;
            if self.faults.len() < SHOWN_FAULTS {
                self.faults.push((place, fault));
            }
        }
    }

    /// Takes in what was gathered from other rows of the same file.
    pub fn absorb(&mut self, other: Self) {
        let segment = |(name, (labels, row)): (String, (_, u32))| {
            let entry = self.segments.entry(name);
            let at = entry.index() as u32;
            entry.and_modify(|(_, first)| *first = row.min(*first)).or_insert((labels, row));
            at
        };
        let segments: Vec<u32> = other.segments.into_iter().map(segment).collect();
        let (origins, ages) = (self.origins.absorb(other.origins), self.ages.absorb(other.ages));
        let renumbered = |stamp, numbers: &[u32]| match stamp {
            Stamp::Spelled(number) => Stamp::Spelled(numbers[number as usize]),
            dated => dated,
        };
        self.records.absorb(other.records, |key| Key {
            segment: segments[key.segment as usize],
            origin: renumbered(key.origin, &origins),
            age: renumbered(key.age, &ages),
        });
        for (reason, sum) in other.left_out {
            self.tally(reason, sum.first).absorb(&sum);
        }
        self.faults.extend(other.faults);
        self.faults.sort_by_key(|(place, _)| *place);
        self.faults.truncate(SHOWN_FAULTS);
        self.fault_count += other.fault_count;
        self.speller.absorb(other.speller);
        self.backward.iter_mut().zip(other.backward).for_each(|(own, other)| own.absorb(other));
        self.filtered_months.absorb(&other.filtered_months);
        self.watch.absorb(other.watch, &segments);
        self.searches.absorb(other.searches);
    }
}

/// Why a row is no part of the data, if it is a total, a note or the headings again.
fn set_aside(
    plan: &Plan,
    cells: &[Cell],
    origin: &Time,
    age: &Time,
    amount: Option<f64>,
) -> Option<Reason> {
    let says = |time: &Time, test: fn(&str) -> bool| match time.cell {
        Cell::Text(text) => !time.is_plain() && test(text),
        _ => false,
    };
    let unlabelled = origin.cell.is_empty() || age.cell.is_empty();
    let is_heading = |column| field(cells, column).spelling() == plan.block.heading(column);
    if says(origin, mentions_total)
        || says(age, mentions_total)
        || (unlabelled && cells.iter().any(|cell| mentions_total(&cell.spelling())))
    {
        Some(Reason::Total)
    } else if says(origin, is_earlier_years) {
        Some(Reason::EarlierYears)
    } else if plan.is_long() && amount.is_none() {
        let is_bare =
            field(cells, plan.value).is_empty() && age.cell.is_empty() && origin.day.is_none();
        let is_rule = says(origin, |text| text.len() > 2 && text.bytes().all(|byte| byte == b'-'));
        (is_bare || is_rule || (is_heading(plan.value) && is_heading(plan.age[0])))
            .then_some(Reason::Note)
    } else {
        None
    }
}

fn fault_in(
    cell: &Cell,
    amount: Option<f64>,
    place: Place,
    origin: &Time,
    age: &Time,
) -> Option<(Place, Fault)> {
    for (time, wanted) in [(origin, "an origin"), (age, "an age or a date")] {
        if time.cell.is_broken() {
            return Some((time.place, Fault::Misfit(time.cell.owned(), wanted)));
        } else if time.cell.is_empty() || means_blank(&time.cell.spelling()) {
            return Some((time.place, Fault::Unlabelled(amount)));
        }
    }
    let is_unknown = || cell.is_empty() || means_blank(&cell.spelling());
    (amount.is_none() && !is_unknown()).then(|| (place, Fault::Misfit(cell.owned(), "an amount")))
}

impl Times {
    #[inline(always)]
    fn stamp(&mut self, time: &Time, as_of: Option<Day>) -> Stamp {
        let Some(day) = time.day else {
            self.last = match time.cell {
                Cell::Text(text) => self.number(text, time.place),
                other => self.number(&other.spelling(), time.place),
            };
            return Stamp::Spelled(self.last as u32);
        };
        self.first_date.get_or_insert(time.place);
        if self.days & self.days.wrapping_sub(1) == 0 {
            self.days |= 1 << if day == Day::end_of(day.month) { 0 } else { day.day };
        }
        match as_of {
            Some(as_of) if day.month == as_of.month && day.day > as_of.day => {
                Stamp::Late(day.month)
            }
            _ => Stamp::Dated(day.month),
        }
    }

    /// In a file that is in order, a spelling is most often the last one again or the next.
    #[inline(always)]
    fn number(&mut self, text: &str, place: Place) -> usize {
        let is_at = |at: &usize| {
            self.spellings.get_index(*at).is_some_and(|(known, _)| known.bytes().eq(text.bytes()))
        };
        let known = [self.last, self.last + 1].into_iter().find(is_at);
        let known = known.or_else(|| self.spellings.get_index_of(text));
        known.unwrap_or_else(|| self.spellings.insert_full(text.into(), place).0)
    }

    pub fn are_month_ends(&self) -> bool {
        self.days == 1
    }

    pub fn are_month_starts(&self) -> bool {
        self.days == 1 << 1
    }

    /// Whether all the dates fall on the same day of their months.
    pub fn are_regular(&self) -> bool {
        self.days.count_ones() == 1
    }

    /// Gives the new number of each of the other's spellings.
    fn absorb(&mut self, other: Self) -> Vec<u32> {
        self.days |= other.days;
        self.first_date = self.first_date.into_iter().chain(other.first_date).min();
        let number = |(text, place): (String, Place)| {
            let entry = self.spellings.entry(text);
            let number = entry.index() as u32;
            entry.and_modify(|first| *first = place.min(*first)).or_insert(place);
            number
        };
        other.spellings.into_iter().map(number).collect()
    }
}
