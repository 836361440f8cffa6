//! Collects what a file shows beside its triangle's amounts, for the doubts to look at.

use std::collections::BTreeMap;

use super::{Gathered, Placed, Reader};
use crate::data::calendar::Calendar;
use crate::data::doubts::{Activity, Currency, LateCell, Traces, Unfilled};

impl Reader<'_> {
    /// `segment_of` and the `first` origin and age take a cell's positions to the triangle's.
    pub fn traces(
        &self,
        cells: &[Placed],
        calendar: &Calendar,
        segment_of: &[usize],
        [first_origin, first_age]: [usize; 2],
        gathered: &Gathered,
    ) -> Traces {
        let mut segments = vec![None; segment_of.len()];
        for cell in cells {
            segments[cell.segment as usize] = Some(segment_of[cell.segment as usize]);
        }
        let unfilled = cells.iter().filter(|cell| cell.sum.rows == 0).map(|cell| Unfilled {
            segment: segment_of[cell.segment as usize],
            origin: cell.origin - first_origin,
            age: cell.age - first_age,
            place: cell.sum.first,
        });
        let late = self.late.iter().filter(|late| late.sum.rows > 0).filter_map(|late| {
            Some(LateCell {
                segment: segments[late.segment as usize]?,
                origin: late.origin.checked_sub(first_origin)?,
                place: late.sum.first,
                is_zero: late.sum.is_nil(),
            })
        });
        let currencies = gathered.watch.currencies.iter().filter_map(|((segment, name), place)| {
            Some(Currency { segment: segments[*segment as usize]?, place: *place, name })
        });
        let mut traces = Traces {
            unfilled: unfilled.collect(),
            late: late.collect(),
            last_late_month: self
                .late
                .iter()
                .filter(|late| late.sum.rows > 0)
                .map(|late| late.month)
                .max(),
            has_named_origins: !gathered.origins.spellings.is_empty(),
            currencies: currencies.collect(),
            ..Traces::default()
        };
        traces.unfilled.sort_unstable();
        traces.currencies.sort_unstable();
        if self.plan.adds_up {
            self.count_rows(cells, calendar, segment_of, first_origin, &mut traces);
        }
        traces
    }

    /// Counts a listing's rows by the month of their valuation, and by their origin.
    fn count_rows(
        &self,
        cells: &[Placed],
        calendar: &Calendar,
        segment_of: &[usize],
        first_origin: usize,
        traces: &mut Traces,
    ) {
        let count = |counts: &mut BTreeMap<i32, Activity>, key, sum: &super::Sum| {
            let activity = counts.entry(key).or_insert(Activity { rows: 0, first: sum.first });
            activity.rows += u64::from(sum.rows);
            activity.first = activity.first.min(sum.first);
        };
        for cell in cells {
            let month = match cell.part {
                (_, 0) => calendar.any_month(cell.origin, cell.age),
                (_, month) => Some(month.into()),
            };
            if let Some(month) = month {
                count(&mut traces.by_month, month, &cell.sum);
                let segment = segment_of[cell.segment as usize];
                count(traces.by_segment.entry(segment).or_default(), month, &cell.sum);
            }
            count(&mut traces.by_origin, (cell.origin - first_origin) as i32, &cell.sum);
        }
        for late in self.late.iter().filter(|late| late.sum.rows > 0) {
            count(&mut traces.by_late_month, late.month, &late.sum);
        }
    }
}
