//! Rows to a triangle. A wide file is read as the long one that it stands for, an amount at a time.

mod account;
mod ages;
mod axes;
mod diagonal;
mod faults;
mod gather;
mod origins;
mod plan;
mod records;
mod sum;
mod summary;
mod traces;
mod valuations;
pub mod watch;

pub use gather::Gathered;
pub use plan::Plan;

use super::calendar::{Calendar, Timing};
use super::cell::{Place, Site};
use super::doubts::{self, Facts};
use super::labels::Axis;
use super::spelling::words::is_total;
use super::spelling::{Month, Speller, Years};
use super::{Body, Dataset, Job, Notes, Outcome, Report, Tally, column_name, fail};
use crate::diagnostic::counted;
use ages::{Ages, Written};
use axes::Segments;
use origins::Origins;
use records::Record;
use sum::Sum;
use watch::MonthSet;

#[derive(Clone)]
pub struct Triangle {
    /// The positions of each segment's labels on the axes before the origin.
    pub segments: Vec<Vec<usize>>,
    /// In order of segment, origin and age.
    pub entries: Vec<Entry>,
    pub incremental: bool,
    pub calendar: Calendar,
    pub timing: Timing,
    /// The step of the calendar up to which a cell with no entry is 0.
    pub zero_until: Option<f64>,
    /// The month at whose end a listing is valued, if only its own last row says so.
    pub open_end: Option<Month>,
    /// The file has amounts that are valued after `as_of`.
    pub goes_on: bool,
}

#[derive(Clone, Copy)]
pub struct Entry {
    pub segment: usize,
    pub origin: usize,
    pub age: usize,
    pub amount: f64,
    pub place: Place,
}

/// One triangle on its way from gathered rows to a dataset.
struct Reader<'a> {
    job: &'a Job<'a>,
    plan: &'a Plan,
    site: &'a Site,
    speller: Speller,
    notes: Notes,
    left_out: Vec<Tally>,
    /// As the options state them, or as they have been guessed.
    years: Option<Years>,
    filtered_months: MonthSet,
    late: Vec<Late>,
}

/// Rows that are valued after `as_of`.
struct Late {
    segment: u32,
    origin: usize,
    month: Month,
    sum: Sum,
}

/// A record, with its positions on the axes of origins and ages.
struct Placed {
    segment: u32,
    origin: usize,
    age: usize,
    /// The months of the origin and the valuation before `grain` put several together. Small, so
    /// that a record's memory can become its cell's.
    part: (i16, i16),
    sum: Sum,
}

struct Aged {
    axis: Axis,
    cells: Vec<Placed>,
    calendar: Calendar,
    timing: Timing,
    /// The month up to which a listing is complete, if its rows do not simply stop there.
    valued: Option<Month>,
}

pub fn read(job: &Job, plan: &Plan, mut gathered: Gathered) -> Outcome<Dataset> {
    let mut reader = Reader {
        job,
        plan,
        site: &plan.site,
        speller: std::mem::take(&mut gathered.speller),
        notes: plan.block.notes.clone(),
        left_out: vec![],
        years: job.options.years,
        filtered_months: std::mem::take(&mut gathered.filtered_months),
        late: vec![],
    };
    let Some(mut records) = std::mem::take(&mut gathered.records).finish() else {
        return fail(reader.too_many_records());
    };
    reader.review(&records, &mut gathered)?;
    let totals: Vec<bool> = gathered
        .segments
        .values()
        .map(|(cells, _)| cells.iter().any(|c| is_total(&c.spelling())))
        .collect();
    if totals.contains(&true) {
        reader.without_totals(&mut records, |segment| totals[segment as usize]);
    }
    if records.iter().all(|record| record.sum.rows == 0) {
        return fail(reader.nothing_left());
    }
    let (origins, aged) = reader.place(records, &gathered)?;
    if let Some(error) = reader.partial_diagonal(&aged) {
        return fail(error);
    }
    reader.finish(origins, aged, &gathered)
}

impl Reader<'_> {
    fn place(&mut self, records: Vec<Record>, gathered: &Gathered) -> Outcome<(Origins, Aged)> {
        let grain = self.job.options.grain;
        let origin_months = grain.map(|grain| grain.origin);
        let mut origins = self.origins(&gathered.origins, &records, origin_months)?;
        let (months, step) = match self.ages(&gathered.ages, &records, &origins)? {
            Ages::Valuations(valuations) => {
                if origins.is_vague
                    && let Some(years) = self.guess_years(&valuations)
                {
                    self.years = Some(years);
                    origins = self.origins(&gathered.origins, &records, origin_months)?;
                }
                (records.iter().map(|record| valuations.of[&record.age]).collect(), valuations.step)
            }
            Ages::Written(ages) => match self.regrouped(&records, gathered, &origins, &ages)? {
                Some((months, step)) => (months, Some(step)),
                None => {
                    let mut aged = self.written(records, &origins, &ages)?;
                    self.clear_filled_zeros(&mut aged);
                    let aged = self.cut(aged, &origins)?;
                    return Ok((origins, aged));
                }
            },
        };
        let aged = self.valued(&records, months, step, &origins)?;
        Ok((origins, aged))
    }

    /// If `grain` is coarser than the file, the valuation of each record and the step between them.
    fn regrouped(
        &mut self,
        records: &[Record],
        gathered: &Gathered,
        origins: &Origins,
        ages: &Written,
    ) -> Outcome<Option<(Vec<Month>, i32)>> {
        let (Some(grain), Some(months)) = (self.job.options.grain, origins.own_months) else {
            return Ok(None);
        };
        let own = self.origins(&gathered.origins, records, Some(months))?;
        let revalued = self.revalued(&self.written(records.to_vec(), &own, ages)?);
        let revalued = revalued.filter(|(_, step)| months != grain.origin || *step < grain.age);
        if let Some((_, step)) = revalued {
            self.notes
                .guess(format!("took each of the file's ages for a step of a {}", unit_name(step)));
        }
        Ok(revalued)
    }

    fn finish(mut self, origins: Origins, aged: Aged, gathered: &Gathered) -> Outcome<Dataset> {
        let Aged { axis: mut ages, mut cells, calendar, timing, valued } = aged;
        if self.plan.adds_up {
            self.without_blanks(&mut cells, &calendar);
        }
        if cells.iter().all(|cell| cell.sum.rows == 0) {
            return fail(self.nothing_left());
        }
        let Segments { mut axes, positions: segments, of: segment_of } =
            self.segments(&cells, gathered)?;
        let mut origins = origins.axis;
        let (first_origin, last_origin) = span(cells.iter().map(|cell| cell.origin));
        let (mut first_age, mut last_age) = span(cells.iter().map(|cell| cell.age));
        let step_at = |month| calendar.step_at(month);
        let horizon = valued.and_then(step_at).map(|step| step - calendar.step(first_origin, 0));
        if let Some(horizon) = horizon.filter(|_| timing.age_months.is_some()) {
            (first_age, last_age) = (0, last_age.max(horizon as usize).min(ages.labels.len() - 1));
        }
        origins.keep(first_origin..=last_origin);
        ages.keep(first_age..=last_age);
        axes.extend([origins, ages]);
        let position = |cell: &Placed| {
            (segment_of[cell.segment as usize], cell.origin - first_origin, cell.age - first_age)
        };
        let used = self.tally("Used".into(), cells.iter().map(|cell| &cell.sum));
        let traces =
            self.traces(&cells, &calendar, &segment_of, [first_origin, first_age], gathered);
        cells.retain(|cell| cell.sum.rows > 0);
        cells.sort_unstable_by_key(|cell| (position(cell), cell.part, cell.sum.first));
        let mut triangle = Triangle {
            segments,
            entries: Vec::with_capacity(cells.len()),
            incremental: self.job.options.is_incremental(),
            calendar,
            timing,
            zero_until: None,
            open_end: None,
            goes_on: self.late.iter().any(|late| !late.sum.is_nil()),
        };
        for same in cells.chunk_by(|a, b| position(a) == position(b)) {
            let entry = self.entry(position(&same[0]), same, &triangle, &axes)?;
            triangle.entries.push(entry);
        }
        let [.., origins, ages] = &axes[..] else { return fail(self.nothing_left()) };
        let latest =
            latest_ages(origins.labels.len(), triangle.entries.iter().map(|e| (e.origin, e.age)));
        triangle.calendar = Calendar::new(&origins.labels, &ages.labels, &latest, timing);
        if self.plan.adds_up {
            let last = triangle
                .entries
                .iter()
                .map(|e| triangle.calendar.step(e.origin, e.age))
                .reduce(f64::max);
            triangle.zero_until =
                valued.and_then(|month| triangle.calendar.step_at(month)).or(last);
            if self.job.options.as_of.is_none() && !self.plan.cuts_time() {
                let months = triangle
                    .entries
                    .iter()
                    .filter_map(|e| triangle.calendar.month(e.origin, e.age));
                triangle.open_end = months.max().max(valued);
            }
        }
        self.remark_on_gaps(&axes);
        let facts = Facts {
            name: &self.job.source.name.text,
            options: &self.job.options,
            plan: self.plan,
            site: self.site,
            triangle: &triangle,
            axes: &axes,
            rows: triangle.rows().collect(),
            valued,
            traces,
            watch: &gathered.watch,
            speller: &self.speller,
        };
        let doubts = doubts::of_triangle(&facts);
        // A far date is the cause of this warning, whose hints would then only confirm the slip.
        if doubts.iter().any(|doubt| doubt.name() == Some("far_date"))
            && self.job.options.as_of.is_none()
        {
            self.notes.warnings.retain(|warning| warning.name() != Some("stops_early"));
        }
        self.notes.warnings.extend(doubts);
        let reconciliation = self.account(used, triangle.entries.len());
        let report =
            Report { summary: triangle.summary(&axes), reconciliation, ..Report::default() };
        let filter = self.plan.filter.as_ref();
        Ok(Dataset::new(
            self.job,
            (self.site, &self.plan.block, filter),
            axes,
            Body::Triangle(triangle),
            report,
            self.notes,
        ))
    }

    /// Adds up the records that fall in one cell, if they may be added.
    #[inline(always)]
    fn entry(
        &self,
        position: (usize, usize, usize),
        same: &[Placed],
        triangle: &Triangle,
        axes: &[Axis],
    ) -> Outcome<Entry> {
        let (segment, origin, age) = position;
        let entry =
            |sum: &Sum| Entry { segment, origin, age, amount: sum.total(), place: sum.first };
        if let [Placed { sum, .. }] = same
            && sum.rows == 1
            && sum.total().is_finite()
        {
            return Ok(entry(sum));
        }
        let mut sum = same[0].sum;
        same[1..].iter().for_each(|cell| sum.absorb(&cell.sum));
        let entry = entry(&sum);
        let labels = || {
            format!(
                "{} at age {}",
                triangle.row_name(&entry, axes),
                axes[axes.len() - 1].labels[age]
            )
        };
        let within = same
            .iter()
            .find(|cell| cell.sum.rows > 1)
            .map(|cell| (cell.sum.first, cell.sum.second));
        let between = same
            .windows(2)
            .find(|pair| pair[0].part == pair[1].part)
            .map(|pair| (pair[0].sum.first, pair[1].sum.first));
        match within.or(between).filter(|_| !self.plan.adds_up) {
            Some((first, second)) => fail(self.repeated(&labels(), first, second)),
            None if entry.amount.is_finite() => Ok(entry),
            None => fail(self.site.error(format!(
                "the amounts of {} for {} are too large to add up",
                self.site,
                labels()
            ))),
        }
    }

    /// A listing's rows with no amount add nothing, not even labels.
    fn without_blanks(&mut self, cells: &mut Vec<Placed>, calendar: &Calendar) {
        let step = |cell: &Placed| calendar.step(cell.origin, cell.age);
        let last = cells.iter().filter(|cell| cell.sum.rows > 0).map(step).fold(f64::MIN, f64::max);
        let past = || cells.iter().filter(|cell| cell.sum.blanks > 0 && step(cell) <= last);
        let count: usize = past().map(|cell| cell.sum.blanks as usize).sum();
        if count > 0 {
            let alone = past()
                .find(|cell| cell.sum.rows == 0)
                .map(|cell| format!("one is {}", self.site.row(cell.sum.first.row)));
            let mut warning = self.site.warning(
                "no_amount",
                format!("{} has {} with no amount, counted as 0", self.site, counted(count, "row")),
            );
            warning.notes.extend(alone);
            let column = column_name(self.plan.block.heading(self.plan.value));
            let warning = warning.hint(format!(
                "fill them in, or leave them out with `where: not is_blank({column})`"
            ));
            self.notes.warn(warning);
        }
        let blanks: Vec<Sum> = cells.iter_mut().map(|cell| cell.sum.take_blanks()).collect();
        self.leave_out("no amount".into(), &blanks);
        cells.retain(|cell| cell.sum.rows > 0);
    }
}

impl Triangle {
    /// The entries of each segment's origins.
    pub fn rows(&self) -> impl Iterator<Item = &[Entry]> {
        self.entries.chunk_by(|a, b| (a.segment, a.origin) == (b.segment, b.origin))
    }
}

/// The position of each origin's last age, given the positions of the cells that are filled.
pub fn latest_ages(
    origins: usize,
    cells: impl Iterator<Item = (usize, usize)>,
) -> Vec<Option<usize>> {
    let mut lengths = vec![0; origins];
    for (origin, age) in cells {
        if age >= lengths[origin] {
            lengths[origin] = age + 1;
        }
    }
    lengths.into_iter().map(|length| length.checked_sub(1)).collect()
}

/// The least and the greatest of some positions.
fn span(positions: impl Iterator<Item = usize>) -> (usize, usize) {
    positions.fold((usize::MAX, 0), |(least, greatest), at| (least.min(at), greatest.max(at)))
}

fn unit_name(months: i32) -> &'static str {
    match months {
        12 => "year",
        6 => "half-year",
        3 => "quarter",
        _ => "month",
    }
}
