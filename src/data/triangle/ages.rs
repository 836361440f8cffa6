//! Gives each amount its age: as the file writes it, or counted from its origin to its valuation.

use rustc_hash::FxHashMap;

use super::gather::Times;
use super::origins::Origins;
use super::records::Stamp;
use super::{Aged, Late, Placed, Reader, Record, latest_ages};
use crate::data::calendar::{Calendar, Timing};
use crate::data::cell::{Cell, Place};
use crate::data::spelling::{Age, Month, Period, any_day, any_number};
use crate::data::steps::{self, whole_step};
use crate::data::{Outcome, fail};
use crate::diagnostic::Diagnostic;
use crate::scalar::Scalar;

/// What a column of ages turns out to hold.
pub enum Ages {
    Written(Written),
    Valuations(Valuations),
}

pub struct Written {
    /// The age that each spelling stands for, and where it is first written.
    labels: Vec<(Scalar, Place)>,
    in_months: bool,
}

pub struct Valuations {
    /// The month at whose end each of the file's dates or periods is valued.
    pub of: FxHashMap<Stamp, Month>,
    /// The months between them. None for a listing's dates.
    pub step: Option<i32>,
    /// They are written as years, which are taken to run as the origins do.
    pub are_years: bool,
}

impl Reader<'_> {
    pub fn ages(&mut self, times: &Times, records: &[Record], origins: &Origins) -> Outcome<Ages> {
        let spellings: Vec<(Stamp, &str, Place)> = (0..)
            .zip(&times.spellings)
            .map(|(number, (text, place))| (Stamp::Spelled(number), text.as_str(), *place))
            .collect();

        let texts: Vec<&str> = spellings.iter().map(|(_, text, _)| *text).collect();
        let misfit =
            |at: usize, wanted| fail(self.misfit(&Cell::text(texts[at]), spellings[at].2, wanted));
        match (texts.is_empty(), times.first_date) {
            (true, _) => {
                return Ok(Ages::Valuations(self.of_valuation_dates(times, records, origins)));
            }
            (false, Some(_)) => return misfit(0, "a date like the others"),
            (false, None) => {}
        }
        let periods = Period::read_all(&texts);
        if let Some(unit) = periods.iter().flatten().next().map(|period| period.unit)
            && periods.iter().flatten().count() * 2 > periods.len()
        {
            if let Some(at) =
                periods.iter().position(|period| period.is_none_or(|p| p.unit != unit))
            {
                return misfit(at, "a valuation like the others");
            }
            let end = |period: Period| {
                period.start(origins.timing.years.unwrap_or_default()) + unit.months() - 1
            };
            let of: FxHashMap<_, _> =
                spellings.iter().map(|s| s.0).zip(periods.into_iter().flatten().map(end)).collect();
            let listing = self.job.options.grain.is_some() && self.plan.adds_up;
            let step = self.step_between(&of).filter(|_| unit.months() == 1 && !listing);
            let step = step.or(Some(unit.months()));
            return Ok(Ages::Valuations(Valuations { of, step, are_years: unit.months() == 12 }));
        }
        let ages: Vec<Option<Age>> = texts.iter().map(|text| Age::read(text)).collect();
        let is_figure = |text: &&str| {
            any_number(&Cell::text(text)).is_some() || any_day(&Cell::text(text)).is_some()
        };
        let worded = ages.iter().all(Option::is_none) && !texts.iter().any(is_figure);
        if let Some(at) = ages.iter().position(Option::is_none).filter(|_| !worded) {
            return misfit(at, "an age");
        }
        let in_months = ages.iter().flatten().any(Age::is_in_months);
        let label = |((_, text, place), age): (&(Stamp, &str, Place), Option<Age>)| match age {
            Some(age) => (Scalar::Number(age.value), *place),
            None => (Scalar::Text((*text).into()), *place),
        };
        let labels = spellings.iter().zip(ages).map(label).collect();
        Ok(Ages::Written(Written { labels, in_months }))
    }

    fn of_valuation_dates(
        &mut self,
        times: &Times,
        records: &[Record],
        origins: &Origins,
    ) -> Valuations {
        let mut of: FxHashMap<Stamp, Month> =
            records.iter().filter_map(|r| Some((r.age, r.age.month()?))).collect();
        let listing = self.job.options.grain.is_some() && self.plan.adds_up;
        let own = origins.dated.map(|(_, months)| months);
        let step = self.step_between(&of).or(own).map(|step| step.min(own.unwrap_or(step)));
        let step = step.filter(|_| times.are_regular() && !listing);
        if let Some(step) = step.filter(|_| times.are_month_starts()) {
            // The first of a month is either the name of a period, or the morning after its end.
            let at_start =
                |r: &Record| !r.sum.is_nil() && r.age.month() == Some(origins.of[&r.origin].part);
            let names_period = self.job.options.is_incremental() || records.iter().any(at_start);
            of.values_mut().for_each(|month| *month += if names_period { step - 1 } else { -1 });
            self.notes.guess(match names_period {
                true => "took each valuation date for the period that it begins",
                false => "took each valuation date for the end of the day before",
            });
        }
        Valuations { of, step, are_years: false }
    }

    /// Keeps the ages as they are written.
    pub fn written(
        &self,
        records: Vec<Record>,
        origins: &Origins,
        ages: &Written,
    ) -> Outcome<Aged> {
        let place = |record: Record| {
            let (origin, Stamp::Spelled(age)) = (origins.of[&record.origin].at, record.age) else {
                return None;
            };
            let (segment, age, sum) = (record.segment, age as usize, record.sum);
            Some(Placed { segment, origin, age, part: (0, 0), sum })
        };
        self.on_steps(records.into_iter().filter_map(place).collect(), origins, ages)
    }

    /// Moves each cell from the position of its age in `ages` to that on an axis in even steps.
    fn on_steps(&self, mut cells: Vec<Placed>, origins: &Origins, ages: &Written) -> Outcome<Aged> {
        let mut unseen = vec![true; ages.labels.len()];
        let all = cells.iter().map(|cell| cell.age);
        let used: Vec<usize> = all.filter(|age| std::mem::take(&mut unseen[*age])).collect();
        let given = used.iter().map(|age| ages.labels[*age].clone()).collect();
        let (axis, positions) = self.stepped(1, given)?;
        let mut moved = vec![0; ages.labels.len()];
        used.into_iter().zip(positions).for_each(|(age, position)| moved[age] = position);
        cells.iter_mut().for_each(|cell| cell.age = moved[cell.age]);
        let in_months = ages.in_months;
        let step =
            steps::step_of(&axis.labels).map(|step| step as i32).or(origins.timing.origin_months);
        let timing = Timing { age_months: step.filter(|_| in_months), ..origins.timing };
        // Zeros that fill the square would hide its shape.
        let is_filled = cells.iter().any(|cell| {
            (cell.origin + 1, cell.age + 1) == (origins.axis.labels.len(), axis.labels.len())
                && cell.sum.amount() == Some(0.0)
        });
        let shaped =
            cells.iter().filter(|cell| cell.sum.rows > 0 && !(is_filled && cell.sum.is_nil()));
        let latest =
            latest_ages(origins.axis.labels.len(), shaped.map(|cell| (cell.origin, cell.age)));
        let calendar = Calendar::new(&origins.axis.labels, &axis.labels, &latest, timing);
        Ok(Aged { axis, cells, calendar, timing, valued: None })
    }

    /// Leaves out the cells that are valued after `as_of`.
    pub fn cut(&mut self, mut aged: Aged, origins: &Origins) -> Outcome<Aged> {
        let Some(as_of) = self.job.options.as_of else { return Ok(aged) };
        let Some(first) = aged.calendar.month(0, 0) else {
            let Some(span) = as_of.span else {
                self.notes
                    .guess("kept every cell, since the origins do not tell when it is valued");
                return Ok(aged);
            };
            let error = Diagnostic::error(span, "nothing tells when each cell is valued");
            return fail(error.hint("say when the fiscal years end, as in `year_end: \"June\"`"));
        };
        let was_partial = self.partial_diagonal(&aged).is_some();
        let last = as_of.day.last_whole_month();
        let month = |cell: &Placed| aged.calendar.month(cell.origin, cell.age).unwrap_or(first);
        let months: Vec<Month> = aged.cells.iter().map(month).collect();
        let dated = || aged.cells.iter().zip(months.iter().copied());
        let kept = dated().filter(|(cell, month)| *month <= last && cell.sum.rows > 0);
        let kept = kept.map(|(_, month)| month).max();
        let late = dated().filter(|(_, month)| *month > last).map(|(cell, month)| Late {
            segment: cell.segment,
            origin: cell.origin,
            month,
            sum: cell.sum,
        });
        self.leave_late(late.collect(), kept);
        let mut months = months.into_iter();
        aged.cells.retain(|_| months.next() <= Some(last));
        if was_partial && kept.is_some() {
            // The ages that only the partial diagonal had go with it.
            aged.cells.retain(|cell| cell.sum.rows > 0);
            let places = aged.axis.places.iter().map(|place| place.unwrap_or_default());
            let labels = aged.axis.labels.into_iter().zip(places).collect();
            let ages = Written { labels, in_months: aged.timing.age_months.is_some() };
            aged = self.on_steps(aged.cells, origins, &ages)?;
        }
        let first = aged.calendar.month(0, 0).unwrap_or(first);
        let step = aged.calendar.months().map_or(12.0, |(_, age)| age) as i32;
        aged.valued =
            Some(last - (last - first).rem_euclid(step.max(1))).filter(|_| self.plan.adds_up);
        Ok(aged)
    }

    /// Written ages as valuations, so that `grain` can regroup them.
    pub fn revalued(&self, aged: &Aged) -> Option<(Vec<Month>, i32)> {
        let (_, step) = aged.calendar.months()?;
        let months = aged.cells.iter().map(|cell| aged.calendar.month(cell.origin, cell.age));
        Some((months.collect::<Option<_>>()?, step as i32))
    }

    /// The step between the valuations that `as_of` keeps. Those after it may be irregular.
    fn step_between(&self, of: &FxHashMap<Stamp, Month>) -> Option<i32> {
        let last = self.job.options.as_of.map_or(Month::MAX, |as_of| as_of.day.month);
        whole_step(of.values().copied().filter(|month| *month <= last))
    }
}
