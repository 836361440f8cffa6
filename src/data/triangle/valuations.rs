//! Turns valuations into ages in months, which count back from the latest one.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::account::VALUED_AFTER;
use super::ages::Valuations;
use super::diagonal::ends_short;
use super::origins::Origins;
use super::records::Stamp;
use super::{Aged, Late, Placed, Reader, Record, unit_name};
use crate::data::calendar::{Calendar, Timing};
use crate::data::cell::Place;
use crate::data::spelling::{Day, Month, Years};
use crate::data::{Outcome, fail};
use crate::diagnostic::{Diagnostic, counted};
use crate::scalar::Scalar;

const GIVE_YEAR_END: &str = "name their last month, as in `year_end: \"June\"`";

impl Reader<'_> {
    /// `months` holds the valuation of each record, and `own_step` the months between valuations,
    /// unless they are a listing's dates.
    pub fn valued(
        &mut self,
        records: &[Record],
        months: Vec<Month>,
        own_step: Option<i32>,
        origins: &Origins,
    ) -> Outcome<Aged> {
        let options = &self.job.options;
        let Some((first, origin_months)) = origins.dated else {
            let message = format!(
                "{} has valuations for its ages, but its origins are not dates or periods",
                self.site
            );
            return fail(
                self.site.error(message).hint("write the origins as years, or the ages as numbers"),
            );
        };
        let step =
            options.grain.map(|grain| grain.age).or(own_step.map(|step| step.min(origin_months)));
        let Some(step) = step else {
            return fail(self.needs_grain(self.plan.age_place(records[0].sum.first)));
        };
        let coarser = own_step.filter(|own| *own > step && options.is_incremental());
        if let (Some(own), Some(grain)) = (coarser, options.grain) {
            let message =
                format!("{} is valued once a {}, which cannot be split", self.site, unit_name(own));
            return fail(Diagnostic::error(grain.span, message));
        }
        let dated = self.in_time(records.iter().zip(months).collect(), own_step, origins)?;
        let filled = || dated.iter().filter(|(record, _)| record.sum.rows > 0);
        let Some((last_record, last)) = filled().max_by_key(|(_, month)| *month).copied() else {
            return fail(self.nothing_left());
        };
        if last >= 2201 * 12 {
            return fail(self.out_of_reach(self.plan.age_place(last_record.sum.first)));
        }
        if options.grain.is_none() || !options.is_incremental() {
            let months = filled().map(|(_, month)| *month).collect();
            self.refuse_short_last_step(months, step, last_record)?;
        }
        let end =
            self.last_valuation(last, step, own_step, origins.timing.years.unwrap_or_default());
        if !options.is_incremental() {
            self.refuse_missing_parts(&dated, origins, |month| (end - month) % step == 0)?;
        }
        let start = |origin: usize| first + origin as i32 * origin_months;
        let first_age = (end - first).rem_euclid(step) + 1;
        let (mut cells, mut between, mut places) = (Vec::new(), Vec::new(), Vec::new());
        places.resize(((end - first) / step + 1) as usize, None);
        for (record, month) in dated.into_iter().filter(|(_, month)| *month <= end) {
            if !options.is_incremental() && (end - month) % step != 0 {
                between.push(&record.sum);
                continue;
            }
            let origin = origins.of[&record.origin];
            let valuation = end - (end - month) / step * step;
            let age = ((valuation - start(origin.at) + 1 - first_age) / step) as usize;
            places[age].get_or_insert(self.plan.age_place(record.sum.first));
            cells.push(Placed {
                segment: record.segment,
                origin: origin.at,
                age,
                part: (origin.part as i16, month as i16),
                sum: record.sum,
            });
        }
        self.leave_out(format!("valued between the ends of {}s", unit_name(step)), between);
        let labels =
            (0..places.len() as i32).map(|at| Scalar::Number((first_age + at * step).into()));
        let axis = self.time_axis(1, labels.collect(), places);
        let timing = Timing { age_months: Some(step), ..origins.timing };
        let calendar = Calendar::new(&origins.axis.labels, &axis.labels, &[], timing);
        Ok(Aged { axis, cells, calendar, timing, valued: Some(end).filter(|_| self.plan.adds_up) })
    }

    /// The records that are valued from the start of their origins up to `as_of`.
    fn in_time<'r>(
        &mut self,
        mut dated: Vec<(&'r Record, Month)>,
        own_step: Option<i32>,
        origins: &Origins,
    ) -> Outcome<Vec<(&'r Record, Month)>> {
        // A wide file by valuation has blanks or zeros before each origin begins.
        let early: Vec<_> = dated
            .extract_if(.., |(record, month)| *month < origins.of[&record.origin].part)
            .collect();
        let wrong = early.iter().filter(|(record, _)| !record.sum.is_nil());
        if let Some(place) = wrong.clone().map(|(record, _)| record.sum.first).min() {
            if origins.is_vague {
                return fail(self.site.error(self.no_year_end()).hint(GIVE_YEAR_END));
            }
            let count = wrong.map(|(record, _)| u64::from(record.sum.rows)).sum();
            return fail(self.backward(place, count, origins.own_months.is_none()));
        }
        self.leave_out(
            "zeros before their origins".into(),
            early.iter().map(|(record, _)| &record.sum),
        );
        let Some(as_of) = self.job.options.as_of.map(|as_of| as_of.day) else { return Ok(dated) };
        let is_late = |(record, month): &mut (&Record, Month)| match record.age {
            Stamp::Late(written) if written == *month => true,
            Stamp::Dated(written) if written == *month && (own_step.is_none() || as_of.day > 1) => {
                *month > as_of.month
            }
            _ => *month > as_of.last_whole_month(),
        };
        let late: Vec<_> = dated.extract_if(.., is_late).collect();
        let kept = dated.iter().map(|(_, month)| *month).max().filter(|_| own_step.is_some());
        let late = late.into_iter().map(|(record, month)| Late {
            segment: record.segment,
            origin: origins.of[&record.origin].at,
            month,
            sum: record.sum,
        });
        self.leave_late(late.collect(), kept);
        Ok(dated)
    }

    /// The month that ages count back from, given the month of the latest amount.
    fn last_valuation(
        &mut self,
        last: Month,
        step: i32,
        own_step: Option<i32>,
        years: Years,
    ) -> Month {
        let (options, site) = (&self.job.options, self.site);
        if !self.plan.adds_up {
            return last;
        }
        let end = match (options.as_of, own_step) {
            (Some(as_of), None) => as_of.day.month,
            (Some(as_of), Some(own)) => {
                last + (as_of.day.last_whole_month() - last).max(0) / own * own
            }
            (None, Some(own)) if own == step => last,
            (None, _) => years.period_start(last, step) + step - 1,
        };
        // A row that `where` leaves out still shows how far the file goes.
        let is_cut = self.plan.cuts_time();
        let mut left_out = self.filtered_months.iter().filter(|_| !is_cut);
        let last = left_out.clone().filter(|month| *month <= end).fold(last, Month::max);
        let month = Day::end_of(last).to_string();
        let ends = Day::end_of(end);
        let short =
            format!("the last amount in {site} is in {}, but it is valued at {ends}", &month[..7]);
        match options.as_of {
            None if left_out.any(|month| (end + 1..=end + step).contains(&month)) => {
                let message = format!(
                    "the rows that `where` keeps are valued at {ends}, but {site} goes \
                     on after that"
                );
                let hint = format!(
                    "give the date of the file with `as_of`, such as `as_of: {}`",
                    Day::end_of(end + step)
                );
                self.notes.warn(site.warning("stops_early", message).hint(hint));
            }
            None if end - last > step / 12 => {
                let hint = format!(
                    "if the data stops there, add `as_of: {month}`; if not, `as_of: {ends}`"
                );
                let mut warning = site
                    .warning("stops_early", short)
                    .note("the latest diagonal counts as a whole step");
                if self.years.is_none() && step == 12 {
                    warning = warning.hint(format!(
                        "if the years are fiscal and end there, add `{}`",
                        Years::ending(last).option()
                    ));
                }
                self.notes.warn(warning.hint(hint));
            }
            Some(_) if end - last >= step => {
                self.notes.warn(
                    site.warning("stops_early", short)
                        .note("the time since then counts as having no amounts")
                        .hint(format!("if the data stops there, add `as_of: {month}`")),
                );
            }
            Some(as_of) if own_step.is_none() && as_of.day != ends => {
                let message =
                    format!("{} is not the end of a month, but ages count from {ends}", as_of.day);
                let warning =
                    Diagnostic::warning("mid_month", as_of.span.unwrap_or(site.span), message);
                let hint = format!(
                    "value it at the end of a month, such as `as_of: {}`",
                    Day::end_of(end - 1)
                );
                self.notes
                    .warn(warning.note("the latest diagonal lacks the days between").hint(hint));
            }
            _ => {}
        }
        end
    }

    /// Cumulative origins that `grain` puts together must all be valued whenever one of them is.
    fn refuse_missing_parts(
        &self,
        dated: &[(&Record, Month)],
        origins: &Origins,
        is_kept: impl Fn(Month) -> bool,
    ) -> Outcome<()> {
        let filled = || dated.iter().filter(|(record, _)| record.sum.rows > 0);
        let whole = |record: &Record| (record.segment, origins.of[&record.origin].at);
        let mut parts: FxHashMap<_, BTreeMap<Month, (Place, FxHashSet<Month>)>> =
            FxHashMap::default();
        for (record, month) in filled() {
            let part =
                parts.entry(whole(record)).or_default().entry(origins.of[&record.origin].part);
            part.or_insert_with(|| (record.sum.first, FxHashSet::default())).1.insert(*month);
        }
        for (record, month) in filled().filter(|(_, month)| is_kept(*month)) {
            let mut begun = parts[&whole(record)].range(..=*month).map(|(_, part)| part);
            if let Some((place, _)) = begun.find(|(_, months)| !months.contains(month)) {
                let (place, day) =
                    (self.site.cell(self.plan.origin_place(*place)), Day::end_of(*month));
                let error =
                    self.site.error(format!("the origin in {place} has no amount at {day}"));
                let note = "`grain` adds it to other origins, which have one";
                return fail(error.note(note).hint("give it one, even if the amount is unchanged"));
            }
        }
        Ok(())
    }

    fn refuse_short_last_step(
        &self,
        mut months: Vec<Month>,
        step: i32,
        last: &Record,
    ) -> Outcome<()> {
        months.sort_unstable();
        months.dedup();
        let numbers: Vec<f64> = months.iter().map(|month| f64::from(*month)).collect();
        let [.., before, latest] = months[..] else { return Ok(()) };
        // With `grain`, the last step may be short if earlier valuations are on its steps.
        let is_short = match self.job.options.grain {
            Some(_) => {
                months.iter().filter(|month| (latest - **month) % step == 0).count() == 1
                    && latest - months[0] > step
            }
            None => ends_short(&numbers),
        };
        if !is_short {
            return Ok(());
        }
        let (place, gap) =
            (self.site.address(self.plan.age_place(last.sum.first)), (latest - before) as usize);
        let cause = format!(
            "{place} is valued at {}, only {} after the valuation before",
            Day::end_of(latest),
            counted(gap, "month")
        );
        fail(self.partial(cause, Some(before), gap as f64))
    }

    /// Counts what is valued after `as_of`. `kept` is the latest valuation that remains.
    pub fn leave_late(&mut self, late: Vec<Late>, kept: Option<Month>) {
        let Some(as_of) = self.job.options.as_of else { return };
        if let Some(kept) = kept.filter(|kept| *kept < as_of.day.month)
            && late.iter().any(|late| !late.sum.is_nil())
        {
            let kept = Day::end_of(kept);
            let message = format!("no diagonal of {} is valued at {}", self.site, as_of.day);
            let note =
                format!("the latest that is kept is valued at {kept}; later ones are left out");
            let mut warning = self.site.warning("no_diagonal", message).note(note);
            if self.years.is_some() || kept.month % 12 == 11 {
                let month = as_of.day.last_whole_month();
                warning = warning.hint(format!(
                    "if the years end with the valuation, they need `{}` where they are named by their end, \
                     or `{}` where by their start",
                    Years::ending(month).option(),
                    Years::starting(month + 1).option()
                ));
            }
            self.notes
                .warn(warning.hint(format!("if that diagonal is meant, add `as_of: {kept}`")));
        }
        self.leave_out(format!("{VALUED_AFTER} {}", as_of.day), late.iter().map(|late| &late.sum));
        self.late = late;
    }

    /// For origins such as `2022-23` with no stated end: the years that yearly valuations suggest.
    /// The ages rest on that, so it comes with a warning, as does the lack of one.
    pub fn guess_years(&mut self, valuations: &Valuations) -> Option<Years> {
        if valuations.are_years {
            return None;
        }
        let yearly = valuations.of.values().min().filter(|_| valuations.step == Some(12));
        let years =
            yearly.map(|month| Years::ending(*month)).filter(|years| *years != Years::default());
        let warning = self.site.warning("year_end_guessed", self.no_year_end());
        self.notes.warn(match years {
            Some(years) => warning
                .note("they are taken to end at the valuations, so that the first age is 12 months")
                .hint(format!("add `{}` if that is right, or name another month", years.option())),
            None => warning
                .note("the ages count from January of each one's second year")
                .hint(GIVE_YEAR_END),
        });
        years
    }

    fn no_year_end(&self) -> String {
        format!("the origins of {} are fiscal years, and nothing says when they end", self.site)
    }
}
