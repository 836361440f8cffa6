//! Does the data stand at the valuation date, and does a listing's time run without a break?

use std::collections::BTreeMap;

use super::{Activity, Doubts, Facts, part_at};
use crate::data::spelling::words::{Token, full_year, tokens};
use crate::data::spelling::{Day, Month, Years, month_name};
use crate::data::steps::whole_step;
use crate::data::triangle::Entry;
use crate::diagnostic::{counted, listed};
use crate::scalar::Scalar;

/// A period between periods with this many rows each does not go without any by chance.
const BUSY: u64 = 12;

/// The workbook's valuation, unless the source states a date of its own.
fn valuation(facts: &Facts) -> Option<Day> {
    facts.options.as_of.filter(|as_of| as_of.span.is_none()).map(|as_of| as_of.day)
}

pub fn before_valuation(facts: &Facts, doubts: &mut Doubts) {
    let latest = facts.latest();
    let month = facts.calendar().month(latest.origin, latest.age);
    let Some((valuation, month)) = valuation(facts).zip(month) else { return };
    let last_month = valuation.last_whole_month();
    // If the file goes on, the reader has said that no diagonal falls on the date.
    if facts.plan.adds_up || facts.triangle.goes_on || month >= last_month {
        return;
    }
    let day = Day::end_of(month);
    let message = format!("{} stops at {day}, before the valuation date {valuation}", facts.site);
    let may_be_fiscal = facts.triangle.timing.years.is_none()
        && facts.triangle.timing.origin_months == Some(12)
        && last_month - month < 12;
    doubts.raise(vec![], message, |mut warning| {
        if may_be_fiscal {
            let first = last_month - month;
            warning = warning.hint(format!(
                "if the years run from {} and are named by their start, add `{}`",
                month_name(first),
                Years::starting(first).option()
            ));
        }
        warning.hint(format!("if it is meant to stop there, add `as_of: {day}`"))
    });
}

/// The origins have no dates that would hold them to the valuation, and they look as if they miss it.
pub fn undated_origins(facts: &Facts, doubts: &mut Doubts) {
    let Some(valuation) = valuation(facts) else { return };
    let calendar = facts.calendar();
    let latest = facts.latest();
    let site = facts.site;
    let labels = &facts.origins().labels;
    if calendar.vague {
        // The years end in some month from January to November.
        let Some(in_december) = calendar.any_month(latest.origin, latest.age) else { return };
        if !facts.plan.adds_up
            && !(in_december - 11..in_december).contains(&valuation.last_whole_month())
        {
            let message = format!(
                "the latest diagonal of {site} is not valued at {valuation}, whenever its fiscal years end"
            );
            doubts.raise(vec![], message, |warning| {
                warning
                    .note("every cell is kept")
                    .hint("name their last month, as in `year_end: \"June\"`")
            });
        }
        return;
    }
    let Some(years) = labels.iter().map(year_in).collect::<Option<Vec<i32>>>() else { return };
    let are_in_a_row = years
        .windows(2)
        .all(|pair| pair[1] - pair[0] == years[1] - years[0] && (pair[1] - pair[0]).abs() == 1);
    // Periods that are numbered from 0 or 1 are no years.
    let is_numbered = labels[0].as_number().is_some_and(|first| first <= 1.0);
    let year = years[latest.origin] + (latest.age as f64 / calendar.steps_per_origin()) as i32;
    let years_apart = (year - valuation.month / 12).abs();
    if calendar.first.is_none() && are_in_a_row && !is_numbered && (1..=10).contains(&years_apart) {
        let message = format!(
            "the origins of {site} are not read as dates, so nothing holds it to the valuation date {valuation}"
        );
        doubts.raise(vec![], message, |warning| {
            warning
                .note(format!(
                    "if {} is the year {}, the latest diagonal is valued in {year}",
                    labels[0].literal(),
                    years[0]
                ))
                .hint(format!("write the origins as years of four digits, such as {}", years[0]))
        });
    }
}

/// The year that a label such as `23`, `'23` or `Schadenjahr 2023` may stand for.
fn year_in(label: &Scalar) -> Option<i32> {
    let text = label.to_string();
    tokens(&text).find_map(|token| match token {
        Token::Digits(year, 1) => full_year(year, 2),
        Token::Digits(year, digits) => full_year(year, digits),
        Token::Word(_) => None,
    })
}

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
        is_few
            && (gap >= 96
                || (gap >= 24 && expected >= 6.0)
                || (is_used && expected >= 20.0 && rows(stray) as f64 * 20.0 <= expected))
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
        match facts.options.as_of.filter(|_| !traces.by_month.contains_key(&month)) {
            Some(as_of) => warning
                .note(format!("it is left out, as it is valued after {}", as_of.day))
                .hint("correct its date, if the amount belongs in the triangle"),
            None => {
                let step = facts.calendar().age_step as i32;
                let valued = facts.valued.unwrap_or(month);
                let day = Day::end_of(valued - (valued - end) / step * step);
                warning
                    .note("the time between counts as having no amounts, so the triangle looks settled")
                    .hint(format!("correct its date, or leave it out with `as_of: {day}`"))
            }
        }
    });
}

/// "December 2023"
fn in_words(month: Month) -> String {
    format!("{} {}", month_name(month), month / 12)
}

/// The runs of periods with no row that have three busy periods beside them, or two very busy ones.
/// That includes a run up to `end`.
fn silences(counts: &BTreeMap<i32, Activity>, step: i32, end: Option<i32>) -> Vec<(i32, i32)> {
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
    if let Some((last, end)) = periods.last().zip(end)
        && end - last >= step
        && (0..3).all(|back| is_busy(last - back * step))
    {
        found.push((last + step, end));
    }
    found
}

/// A busy listing has no row for a while, as when an extract is missing or was taken early.
pub fn quiet_months(facts: &Facts, doubts: &mut Doubts) {
    let by_month = &facts.traces.by_month;
    let Some(step) = whole_step(by_month.keys().copied()).filter(|_| !facts.plan.cuts_time())
    else {
        return;
    };
    // The reader has spoken of a listing that stops early by a whole step, or has no stated date.
    let last = by_month.keys().next_back().copied().unwrap_or(0);
    let is_within_step = |end: &Month| f64::from(end - last) < facts.calendar().age_step;
    let end = facts.options.as_of.and(facts.valued).filter(is_within_step);
    let silences = silences(by_month, step, end);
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
    for origin in
        silences(&facts.traces.by_origin, 1, None).into_iter().flat_map(|(from, to)| from..=to)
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

/// Most origins or ages had to be added, because one label lies far from the others.
pub fn missing_steps(facts: &Facts, doubts: &mut Doubts) {
    let site = facts.site;
    for axis in
        [facts.origins(), facts.ages()].into_iter().take(if facts.plan.adds_up { 1 } else { 2 })
    {
        let count = axis.added().count();
        if count * 2 <= axis.labels.len() || count <= 6 {
            continue;
        }
        let names = listed(axis.added().map(ToString::to_string), 4);
        let last = axis.labels.len() - 1;
        let ends = [axis.places[0], axis.places[last]].into_iter().flatten();
        let ends = listed(ends.map(|place| site.address(place)), 2);
        let message = format!("{site} has nothing for {} {names}", axis.name.text);
        doubts.raise(vec![], message, |warning| {
            warning
                .note(format!(
                    "it runs from {} to {}: see {ends}",
                    axis.labels[0], axis.labels[last]
                ))
                .hint("if one of those is a slip or stands for an unknown date, correct it")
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
            super::shown(rows as f64)
        );
        let hint = "if it has passed through a spreadsheet, export it again as CSV, and do not save it from there";
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}
