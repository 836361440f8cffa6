//! What a file's origins mean: periods of one length, plain numbers, or text.

use rustc_hash::FxHashMap;

use super::gather::Times;
use super::records::Stamp;
use super::{Reader, Record, unit_name};
use crate::data::calendar::Timing;
use crate::data::cell::{Cell, Place, quoted};
use crate::data::labels::{self, Axis};
use crate::data::spelling::{Month, Period, Unit, Years};
use crate::data::steps::whole_step;
use crate::data::{Outcome, fail};
use crate::diagnostic::Diagnostic;
use crate::scalar::{Kind, Scalar};

pub struct Origins {
    pub axis: Axis,
    pub of: FxHashMap<Stamp, Origin>,
    /// The first month of the first origin, and the months in each.
    pub dated: Option<(Month, i32)>,
    pub timing: Timing,
    /// The months in each period as the file has them, before `grain`. None for a listing's dates.
    pub own_months: Option<i32>,
    /// They are fiscal years, such as `2022-23`, and nothing says when they end.
    pub is_vague: bool,
}

#[derive(Clone, Copy)]
pub struct Origin {
    pub at: usize,
    /// Tells apart the file's origins that `grain` puts together. If dated, their first month.
    pub part: i32,
}

/// Each of the file's origins with its first month and place, and the periods that they are.
struct Dated {
    starts: Vec<(Stamp, Month, Place)>,
    months: Option<i32>,
    years: Option<Years>,
    is_split: bool,
}

impl Reader<'_> {
    pub fn origins(
        &mut self,
        times: &Times,
        records: &[Record],
        grain: Option<i32>,
    ) -> Outcome<Origins> {
        let mut firsts: FxHashMap<Stamp, Place> = FxHashMap::default();
        for same in records.chunk_by(|a, b| a.origin == b.origin) {
            let record = &same[0];
            firsts.entry(record.origin).or_insert_with(|| self.plan.origin_place(record.sum.first));
        }
        let mut firsts: Vec<(Stamp, Place)> = firsts.into_iter().collect();
        firsts.sort_by_key(|(_, place)| *place);
        let spelled = |stamp: &Stamp| match stamp {
            Stamp::Spelled(number) => {
                times.spellings.get_index(*number as usize).map(|(text, _)| text.as_str())
            }
            _ => None,
        };
        let spellings: Vec<&str> = firsts.iter().filter_map(|(stamp, _)| spelled(stamp)).collect();
        if spellings.is_empty() {
            return self.periods(self.of_dates(times, &firsts, grain), grain);
        }
        let odd_one = |at: usize, wanted: &str| {
            let place = firsts.iter().filter(|(stamp, _)| spelled(stamp).is_some()).nth(at);
            fail(self.misfit(&Cell::text(spellings[at]), place.unwrap_or(&firsts[0]).1, wanted))
        };
        if spellings.len() < firsts.len() {
            return odd_one(0, "a date like the others");
        }
        let periods = Period::read_all(&spellings);
        let units = periods.iter().flatten().map(|period| period.unit);
        let count = |unit: &Unit| units.clone().filter(|other| other == unit).count();
        let all = [Unit::Month, Unit::Quarter, Unit::Half, Unit::SplitYear, Unit::Year];
        let unit =
            all.into_iter().max_by_key(count).filter(|unit| count(unit) * 2 >= periods.len());
        let Some(unit) = unit else { return self.undated(&firsts, &spellings) };
        if let Some(at) = periods.iter().position(|period| period.is_none_or(|p| p.unit != unit)) {
            return odd_one(at, &format!("a {} like the others", unit_name(unit.months())));
        }
        let years = self.years;
        let starts = firsts.iter().zip(periods.into_iter().flatten());
        let starts =
            starts.map(|((stamp, place), p)| (*stamp, p.start(years.unwrap_or_default()), *place));
        let mut dated = Dated {
            starts: starts.collect(),
            months: Some(unit.months()),
            years,
            is_split: unit == Unit::SplitYear,
        };
        // `Mar-23`, `Jun-23` and `Sep-23` name quarters.
        let step = whole_step(dated.starts.iter().map(|(_, start, _)| *start));
        if let Some(step @ 3..) =
            step.filter(|_| unit == Unit::Month && firsts.len() > 2 && grain != Some(1))
        {
            let ends = dated.starts[0].1 % 3 == 2;
            dated.widen(step, ends);
        }
        self.periods(dated, grain)
    }

    fn of_dates(&self, times: &Times, firsts: &[(Stamp, Place)], grain: Option<i32>) -> Dated {
        let starts =
            firsts.iter().filter_map(|(stamp, place)| Some((*stamp, stamp.month()?, *place)));
        let years = self.years;
        let mut dated = Dated { starts: starts.collect(), months: None, years, is_split: false };
        let first = dated.starts[0].1;
        let ends = times.are_month_ends();
        let years = years.unwrap_or_default();
        let boundary = first + i32::from(ends);
        let bounds_year = years.period_start(boundary, 12) == boundary;
        let step = whole_step(dated.starts.iter().map(|(_, start, _)| *start));
        let step = step.or(grain).or(bounds_year.then_some(12)).filter(|_| times.are_regular());
        // With `grain`, a few far-apart dates are still only dates in their periods.
        match (step, grain) {
            (Some(step), None) if ends || times.are_month_starts() => dated.widen(step, ends),
            (Some(step), None) => {
                dated.months = Some(step);
                dated
                    .starts
                    .iter_mut()
                    .for_each(|(_, start, _)| *start = years.period_start(*start, step));
            }
            (Some(step), Some(grain)) if ends || times.are_month_starts() => {
                let step = step.min(grain);
                dated.months = Some(step);
                dated
                    .starts
                    .iter_mut()
                    .for_each(|(_, start, _)| *start = years.period_start(*start, step));
            }
            _ => {}
        }
        dated
    }

    fn periods(&mut self, dated: Dated, grain: Option<i32>) -> Outcome<Origins> {
        let Dated { starts, months: own_months, years: stated, is_split } = dated;
        let years = stated.unwrap_or_default();
        let Some(months) = grain.or(own_months) else { return fail(self.needs_grain(starts[0].2)) };
        if let (Some(own), Some(grain)) =
            (own_months.filter(|own| months % own != 0), self.job.options.grain)
        {
            let message = format!(
                "the origins of {} are {}s, which cannot be split",
                self.site,
                unit_name(own)
            );
            return fail(Diagnostic::error(grain.span, message));
        }
        let start = |month| {
            if own_months == Some(months) { month } else { years.period_start(month, months) }
        };
        if let Some((_, _, place)) = starts
            .iter()
            .find(|(_, month, _)| month - start(*month) + own_months.unwrap_or(1) > months)
        {
            let message = format!(
                "the origin in {} lies in two {}s",
                self.site.cell(*place),
                unit_name(months)
            );
            return fail(self.site.error(message).hint("check `year_end` or `year_start`"));
        }
        let first = starts.iter().map(|(_, month, _)| start(*month)).min().unwrap_or(0);
        let position = |month| ((start(month) - first) / months) as usize;
        let count = starts.iter().map(|(_, month, _)| position(*month) + 1).max().unwrap_or(0);
        let label = |at: usize| {
            let naming = if is_split { years.by_end() } else { years };
            let period = Period::starting(first + at as i32 * months, months, naming);
            if is_split { Period { unit: Unit::SplitYear, ..period } } else { period }.label()
        };
        let mut places = vec![None; count];
        for (_, month, place) in &starts {
            places[position(*month)].get_or_insert(*place);
        }
        if Period::of_labels(&[label(0), label(count - 1)]).is_none() {
            let far = starts
                .iter()
                .max_by_key(|(_, month, _)| (month - 2000 * 12).abs())
                .unwrap_or(&starts[0]);
            return fail(self.out_of_reach(far.2));
        }
        let of = starts
            .iter()
            .map(|(stamp, part, _)| (*stamp, Origin { at: position(*part), part: *part }));
        if stated != self.years {
            self.notes.guess("named each fiscal year after the year in which it ends");
        }
        Ok(Origins {
            axis: self.time_axis(2, (0..count).map(label).collect(), places),
            of: of.collect(),
            dated: Some((first, months)),
            timing: Timing { years: stated, origin_months: Some(months), age_months: None },
            own_months,
            is_vague: is_split && stated.is_none(),
        })
    }

    fn undated(&mut self, firsts: &[(Stamp, Place)], spellings: &[&str]) -> Outcome<Origins> {
        let cells: Vec<_> =
            spellings.iter().zip(firsts).map(|(text, f)| (Cell::text(text), f.1)).collect();
        let mut given = labels::typed(&cells, &mut self.speller);
        if given[0].0.kind() != Kind::Number {
            given = cells
                .iter()
                .map(|(cell, place)| (Scalar::Text(cell.spelling().into()), *place))
                .collect();
        }
        let options = &self.job.options;
        if let Some(span) =
            options.grain.map(|grain| grain.span).or(options.as_of.and_then(|a| a.span))
        {
            let message = format!("the origins of {} are not dates or periods", self.site);
            let note = format!("{} holds {}", self.site.address(firsts[0].1), quoted(spellings[0]));
            return fail(Diagnostic::error(span, message).note(note).hint("leave this option out"));
        }
        let (axis, positions) = self.stepped(2, given)?;
        let of = firsts
            .iter()
            .zip(positions)
            .map(|((stamp, _), at)| (*stamp, Origin { at, part: at as i32 }));
        Ok(Origins {
            axis,
            of: of.collect(),
            dated: None,
            timing: Timing::default(),
            own_months: None,
            is_vague: false,
        })
    }
}

impl Dated {
    /// Takes each month for the first of a longer period, or for the last.
    fn widen(&mut self, months: i32, ends: bool) {
        self.months = Some(months);
        for (_, start, _) in &mut self.starts {
            *start -= if ends { months - 1 } else { 0 };
        }
        let start = self.starts[0].1;
        match self.years {
            None if months == 12 && start % 12 != 0 => self.years = Some(Years::ending(start - 1)),
            Some(years) => self.starts.iter_mut().for_each(|(_, start, _)| {
                *start = years.period_start(*start + if ends { months - 1 } else { 0 }, months);
            }),
            None => {}
        }
    }
}
