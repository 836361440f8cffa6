//! Judges where a triangle ends: refuses a last diagonal that is only part of a step, and clears
//! the zeros that fill a square.

use super::account::FILLER_ZEROS;
use super::{Aged, Placed, Reader};
use crate::data::spelling::{Day, Month};
use crate::diagnostic::Diagnostic;

/// Whether all steps between these ascending times are alike, but for a shorter last one.
pub fn ends_short(times: &[f64]) -> bool {
    let gaps: Vec<f64> =
        times.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 1e-9).collect();
    let Some((last, whole @ [first, ..])) = gaps.split_last() else { return false };
    *last < first * 0.999 && whole.iter().all(|gap| (gap - first).abs() < 1e-9)
}

impl Reader<'_> {
    /// The refusal of a triangle whose last diagonal is less than a step after the one before.
    pub fn partial(&self, cause: String, before: Option<Month>, months: f64) -> Diagnostic {
        let as_of =
            before.map_or("`as_of`".into(), |month| format!("`as_of: {}`", Day::end_of(month)));
        let grain = format!(
            "`grain: (\"year\", \"{}\")`",
            if months % 3.0 == 0.0 { "quarter" } else { "month" }
        );
        self.site
            .error(format!("the last diagonal of {} is partial: {cause}", self.site))
            .note("to treat it as a whole step would understate the factors and the ultimates")
            .hint(format!("leave it out with {as_of}"))
            .hint(format!(
                "or read it with {grain}, sample the whole steps, and interpolate with `developed`"
            ))
    }

    /// That refusal, if the valuations or the ages end in a part of a step. `grain` overrules it.
    pub fn partial_diagonal(&self, aged: &Aged) -> Option<Diagnostic> {
        let Aged { axis, cells, calendar, .. } = aged;
        if self.job.options.grain.is_some() || calendar.steps_per_origin() <= 1.0 {
            return None;
        }
        let filled = || cells.iter().filter(|cell| cell.sum.rows > 0);
        let times: [&dyn Fn(&Placed) -> f64; 2] =
            [&|cell| calendar.step(cell.origin, cell.age), &|cell| cell.age as f64];
        times.into_iter().find_map(|time| {
            let mut steps: Vec<f64> = filled().map(time).collect();
            steps.sort_by(f64::total_cmp);
            steps.dedup();
            // A listing may have quiet steps, but not as a rule a whole origin's worth.
            let is_quiet =
                self.plan.adds_up && steps.get(1)? - steps[0] != calendar.steps_per_origin();
            let (true, [.., before, last]) = (ends_short(&steps) && !is_quiet, &steps[..]) else {
                return None;
            };
            let at = |step: f64| filled().find(|cell| time(cell) == step);
            let months = (last - before) * calendar.months().map_or(3.0, |(_, age)| age);
            let (before, last) = (at(*before)?, at(*last)?);
            let (place, age) = (self.site.address(last.sum.first), &axis.labels[last.age]);
            let cause =
                format!("{place}, at age {age}, is only part of a step after the one before");
            Some(self.partial(cause, calendar.month(before.origin, before.age), months))
        })
    }

    /// Spreadsheets often fill the unknown half of the square with zeros or dashes.
    pub fn clear_filled_zeros(&mut self, aged: &mut Aged) {
        let filled = || aged.cells.iter().filter(|cell| cell.sum.rows > 0);
        let step = |cell: &Placed| aged.calendar.step(cell.origin, cell.age);
        let Some(last) = filled().filter(|cell| !cell.sum.is_nil()).map(step).reduce(f64::max)
        else {
            return;
        };
        if aged.cells.iter().all(|cell| !cell.sum.is_nil() || step(cell) <= last) {
            return;
        }
        let newest =
            filled().map(|cell| aged.calendar.step(cell.origin, 0)).fold(f64::MIN, f64::max);
        let oldest = filled().map(|cell| cell.age).max().unwrap_or(0) as f64;
        let is_square = filled().any(|cell| step(cell) == newest + oldest);
        let several = filled().any(|cell| aged.calendar.step(cell.origin, 0) < newest);
        let is_usual = (newest..newest + aged.calendar.steps_per_origin()).contains(&last);
        // Increments die away of themselves, but balances do not all vanish on one diagonal.
        let on_last = filled()
            .filter(|cell| step(cell) == last && !cell.sum.is_nil())
            .map(|cell| cell.origin);
        let is_sharp = on_last.clone().min() != on_last.max()
            && (last < newest || !self.job.options.is_incremental());
        if is_square && several && (is_usual || is_sharp) {
            let cleared: Vec<Placed> =
                aged.cells.extract_if(.., |cell| cell.sum.rows > 0 && step(cell) > last).collect();

            self.leave_out(FILLER_ZEROS.into(), cleared.iter().map(|cell| &cell.sum));
        }
    }
}
