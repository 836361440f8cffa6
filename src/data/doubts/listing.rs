//! Does a listing's time run without a break, and are its amounts of one kind throughout?

use std::collections::BTreeMap;

use super::scale::CHECK_THE_CELL;
use super::{Activity, Doubts, Facts, median, name_of, part_at, shown};
use crate::data::spelling::{Day, Month, month_name};
use crate::data::steps::whole_step;
use crate::data::triangle::Entry;
use crate::data::triangle::watch::Sampled;
use crate::diagnostic::{counted, listed};

/// A period between periods with this many rows each does not go without any by chance.
const BUSY: u64 = 12;

/// A few rows are dated long after the rest. They set the valuation, unless that is given.
pub fn far_date(facts: &Facts, doubts: &mut Doubts) {
    let traces = &facts.traces;
    let months: Vec<(Month, Activity)> = traces
        .by_month
        .iter()
        .chain(&traces.by_late_month)
        .map(|(month, activity)| (*month, *activity))
        .collect();
    let rows = |months: &[(Month, Activity)]| {
        months.iter().map(|(_, activity)| activity.rows).sum::<u64>()
    };
    let all = rows(&months);
    let is_far = |at: &usize| {
        let (bulk, stray) = months.split_at(*at);
        let end = bulk[bulk.len() - 1].0;
        let step = whole_step(bulk.iter().map(|(month, _)| *month)).unwrap_or(12);
        let gap = stray[0].0 - end - step;
        let in_year = |back: i32| {
            let within = bulk.iter().filter(|(month, _)| (end - month) / 12 == back);
            within.map(|(_, activity)| activity.rows).sum::<u64>()
        };
        let yearly = if end - bulk[0].0 < 12 { in_year(0) } else { in_year(0).min(in_year(1)) };
        let expected = yearly as f64 * f64::from(gap) / 12.0;
        let is_used = traces.by_month.contains_key(&stray[0].0);
        let is_few = rows(stray) <= (all / 100).max(2) && rows(stray) * 4 <= all;
        // Up to a stated date, late rows change nothing else: a closed claim may be reopened.
        match (is_used, facts.options.as_of) {
            (true, Some(_)) => false,
            _ if gap >= 96 || (gap >= 24 && expected >= 6.0) => is_few,
            _ => is_few && is_used && rows(stray) as f64 * 20.0 <= expected,
        }
    };
    // A long listing has many months, and only its last few can be few enough.
    let Some(at) = (months.len().saturating_sub(24).max(1)..months.len()).find(is_far) else {
        return;
    };
    let site = facts.site;
    let (month, activity) = months[at];
    let end = months[at - 1].0;
    let message = format!(
        "{} of {site} is dated in {}, long after the rest, which stop in {}",
        site.row(activity.first.row),
        in_words(month),
        in_words(end)
    );
    doubts.raise(vec![], message, |mut warning| {
        if let others @ 1.. = rows(&months[at..]) - 1 {
            warning = warning.note(format!("as late: {} more", counted(others as usize, "row")));
        }
        match facts.options.as_of {
            Some(as_of) => warning
                .note(format!("it is left out, as it is valued after {}", as_of.day))
                .hint("correct its date, if the amount belongs in the triangle"),
            None => {
                let day = date_without(facts, end, month);
                warning
                    .note("the time between counts as having no amounts")
                    .hint(format!("correct its date, or leave it out with `as_of: {day}`"))
            }
        }
    });
}

/// The date of a listing whose rows stop in the month `last`, without those of the month `stray`:
/// the end of the period if they all but reach it, and else the end of their last month.
fn date_without(facts: &Facts, last: Month, stray: Month) -> Day {
    let step = facts.calendar().age_step as i32;
    let valued = facts.valued.unwrap_or(stray);
    let period_end = valued - (valued - last) / step * step;
    Day::end_of(if period_end < stray && period_end - last <= 1 { period_end } else { last })
}

/// "December 2023"
fn in_words(month: Month) -> String {
    format!("{} {}", month_name(month), month / 12)
}

/// The runs of periods with no row that have three busy periods beside them, or two very busy ones.
fn silences(counts: &BTreeMap<i32, Activity>, step: i32) -> Vec<(i32, i32)> {
    let is_busy = |period: i32| counts.get(&period).is_some_and(|activity| activity.rows >= BUSY);
    let periods: Vec<i32> = counts.keys().copied().collect();
    let mut found = vec![];
    for pair in periods.windows(2).filter(|pair| pair[1] - pair[0] > step) {
        let is_lasting = is_busy(pair[0] - step) || is_busy(pair[1] + step);
        let is_very_busy = pair.iter().all(|period| counts[period].rows >= 5 * BUSY);
        if is_very_busy || (is_busy(pair[0]) && is_busy(pair[1]) && is_lasting) {
            found.push((pair[0] + step, pair[1] - step));
        }
    }
    found
}

/// The rows of a listing, or of one of its segments, dry up before its date, as when an extract is
/// taken early.
pub fn early_end(facts: &Facts, doubts: &mut Doubts) {
    // The reader has spoken of a listing with no stated date, and of one that stops a whole step early.
    let Some(valued) = facts.options.as_of.and(facts.valued) else { return };
    let traces = &facts.traces;
    let Some(step) = whole_step(traces.by_month.keys().copied()) else { return };
    if traces.by_month.keys().all(|month| f64::from(valued - month) >= facts.calendar().age_step) {
        return;
    }
    let whole = dries_up(&traces.by_month, step, valued).map(|found| (vec![], found));
    // A segment with one or two origins may be a single claim, which has simply been settled.
    let segments =
        facts.segments().filter(|rows| whole.is_none() && facts.is_small() && rows.len() >= 3);
    let segments = segments.map(|rows| rows[0][0].segment).filter_map(|segment| {
        Some((facts.part(segment, &[]), dries_up(traces.by_segment.get(&segment)?, step, valued)?))
    });
    for (part, (last, rows)) in segments.collect::<Vec<_>>().into_iter().chain(whole) {
        let subject =
            if part.is_empty() { String::new() } else { format!("{} in ", name_of(&part)) };
        let message = format!(
            "{subject}{} has {} after {}, though it is valued at {}",
            facts.site,
            if rows == 0 {
                "no row".into()
            } else {
                format!("only {}", counted(rows as usize, "row"))
            },
            in_words(last),
            Day::end_of(valued)
        );
        doubts.raise(part, message, |warning| {
            warning
                .note("the time before has many, and the rest counts as it stands")
                .hint("look for rows that are missing from the file, or that `where` leaves out")
        });
    }
}

/// The last month with the usual number of rows, if far too few follow up to `end`; and how many do.
fn dries_up(months: &BTreeMap<Month, Activity>, step: i32, end: Month) -> Option<(Month, u64)> {
    let rows = |from: Month, to: Month| {
        months.range(from + 1..=to).map(|(_, activity)| activity.rows).sum::<u64>()
    };
    let lasts = months.keys().rev().filter(|last| end - **last >= step).take(3);
    let found = lasts.map(|last| (*last, rows(*last, end))).filter(|&(last, after)| {
        // The lowest rate of the last few stretches allows for a book that is running off.
        let stretch = step.max(3);
        let lowest = (0..3)
            .map(|back| rows(last - (back + 1) * stretch, last - back * stretch))
            .min()
            .unwrap_or(0);
        let expected = (lowest * ((end - last) / step * step) as u64) as f64 / f64::from(stretch);
        // If the same time was as quiet a year before, it is the book's season.
        let is_seasonal = months.range(..=last - 12).next().is_some()
            && (rows(last - 12, end - 12) as f64) < expected / 4.0;
        let after = after as f64;
        !is_seasonal
            && (expected >= 9.0 + 6.0 * after || (expected >= 40.0 && after <= 0.45 * expected))
    });
    found.min_by_key(|(_, after)| *after)
}

/// A busy listing has no row for a while, as when one extract of several is missing.
pub fn quiet_months(facts: &Facts, doubts: &mut Doubts) {
    let by_month = &facts.traces.by_month;
    let Some(step) = whole_step(by_month.keys().copied()).filter(|_| !facts.plan.cuts_time())
    else {
        return;
    };
    let silences = silences(by_month, step);
    // Many breaks are the rhythm of the bookings, as when older years are valued less often.
    if silences.is_empty() || silences.len() > 3 {
        return;
    }
    let named = silences.iter().map(|(from, to)| match from == to {
        true => in_words(*from),
        false => format!("{} to {}", in_words(*from), in_words(*to)),
    });
    let message = format!("{} has no row that is valued in {}", facts.site, listed(named, 3));
    doubts.raise(vec![], message, |warning| {
        warning
            .note("the periods around have many, and this one counts as having no amounts")
            .hint("look for rows that are missing from the file")
    });
}

pub fn quiet_origins(facts: &Facts, doubts: &mut Doubts) {
    let plan = facts.plan;
    if plan
        .filter
        .as_ref()
        .is_some_and(|filter| plan.origin.iter().any(|at| filter.columns.contains(at)))
    {
        return;
    }
    for origin in silences(&facts.traces.by_origin, 1).into_iter().flat_map(|(from, to)| from..=to)
    {
        let part = part_at(std::slice::from_ref(facts.origins()), &[origin as usize]);
        let message = format!("{} has no row for {} {}", facts.site, part[0].0, part[0].1);
        doubts.raise(part, message, |warning| {
            warning
                .note("the origins around have many, and this one counts as having no amounts")
                .hint("look for rows that are missing from the file")
        });
    }
}

/// A listing that begins after its oldest origins has their early amounts taken for 0.
pub fn late_start(facts: &Facts, doubts: &mut Doubts) {
    if !facts.plan.adds_up {
        return;
    }
    let firsts = facts.rows.iter().map(|row| &row[0]);
    let start = firsts.clone().map(|entry| facts.step(entry)).fold(f64::MAX, f64::min);
    let had_ended = |entry: &&Entry| facts.calendar().step(entry.origin + 1, 0) <= start;
    let mut earlier: Vec<usize> = firsts.filter(had_ended).map(|entry| entry.origin).collect();
    earlier.sort_unstable();
    earlier.dedup();
    if earlier.len() > 1 {
        let names =
            listed(earlier.iter().map(|origin| facts.origins().labels[*origin].to_string()), 4);
        let message =
            format!("the amounts in {} begin after the origins {names} have ended", facts.site);
        let hint = "if their earlier amounts are not 0, leave those origins out with `where`";
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}

/// A listing ends on the last row that a spreadsheet has, which has then most likely lost the rest.
pub fn cut_off(facts: &Facts, doubts: &mut Doubts) {
    let rows = u64::from(facts.watch.last_row) + 1;
    if [65_536, 1_048_576].contains(&rows) {
        let message = format!(
            "{} ends at row {}, which is the last that a sheet can have",
            facts.site,
            shown(rows as f64)
        );
        let hint = "if it has passed through a spreadsheet, export it again as CSV, and do not \
            save it from there";
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}

/// One row is far larger than any other, as when a date or a claim's number has slipped into its place.
pub fn huge_row(facts: &Facts, doubts: &mut Doubts) {
    let watch = facts.watch;
    let (amount, place) = watch.largest;
    let factor = if watch.rows < 20 { 200.0 } else { 50.0 };
    let dwarfs_next = watch.second_largest > 0.0 && amount.abs() >= factor * watch.second_largest;
    if watch.rows >= 6 && dwarfs_next && amount.abs() >= (watch.total - amount).abs() / 4.0 {
        let message =
            format!("{} holds {}, which is out of scale", facts.site.cell(place), shown(amount));
        let note = format!("the next largest amount is {}", shown(watch.second_largest));
        doubts.raise(vec![], message, |warning| warning.note(note).hint(CHECK_THE_CELL));
    }
}

/// The usual row of some month is in another unit than that of the rest, or has the other sign.
pub fn odd_months(facts: &Facts, doubts: &mut Doubts) {
    let mut months: BTreeMap<Month, Vec<&Sampled>> = BTreeMap::new();
    for row in facts.watch.sample.iter().filter(|row| row.amount != 0.0) {
        if let Some(month) = row.month.filter(|month| facts.traces.by_month.contains_key(month)) {
            months.entry(month).or_default().push(row);
        }
    }
    months.retain(|_, rows| rows.len() as u64 >= BUSY);
    let size = |rows: &[&Sampled]| {
        median(rows.iter().map(|row| row.amount.abs()).collect()).unwrap_or(0.0)
    };
    let negative = |rows: &[&Sampled]| {
        rows.iter().filter(|row| row.amount < 0.0).count() as f64 / rows.len() as f64
    };
    let usual_size = median(months.values().map(|rows| size(rows)).collect());
    let usually_negative = median(months.values().map(|rows| negative(rows)).collect());
    let Some((usual_size, usually_negative)) =
        usual_size.zip(usually_negative).filter(|_| months.len() >= 3)
    else {
        return;
    };
    let is_odd = |rows: &&Vec<&Sampled>| {
        !(1.0 / 30.0..30.0).contains(&(size(rows) / usual_size))
            || (negative(rows) - usually_negative).abs() >= 0.8
    };
    let mut odd = months.iter().filter(|(_, rows)| is_odd(rows));
    let Some((month, rows)) = odd.next() else { return };
    let site = facts.site;
    let message = format!(
        "the amounts of {} in {site} are unlike those of other months in size or in sign",
        in_words(*month)
    );
    let note = format!(
        "{} holds {}, and the usual size is {}",
        site.address(rows[0].place),
        shown(rows[0].amount),
        shown(usual_size)
    );
    let others = listed(odd.map(|(month, _)| in_words(*month)), 3);
    doubts.raise(vec![], message, |mut warning| {
        warning = warning.note(note);
        warning.notes.extend((!others.is_empty()).then(|| format!("likewise {others}")));
        warning.hint("give all amounts one unit and one sign")
    });
}
