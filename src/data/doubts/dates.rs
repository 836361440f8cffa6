//! Does the data stand at the date that the workbook and the file itself give?

use super::{Doubts, Facts};
use crate::data::spelling::words::{Token, full_year, tokens};
use crate::data::spelling::{Day, Years, month_name};
use crate::diagnostic::listed;
use crate::scalar::Scalar;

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
    let timing = facts.triangle.timing;
    let may_be_fiscal = timing.origin_months == Some(12) && last_month - month < 12;
    doubts.raise(vec![], message, |mut warning| {
        let shift = last_month - month;
        match timing.years.filter(|_| may_be_fiscal) {
            Some(years) => {
                let right = Years::naming(0, years.first_month(0) + shift);
                let option =
                    if right.first_month(0) < 12 { right } else { right.by_end() }.option();
                warning = warning.hint(format!(
                    "if the latest diagonal is at the valuation, the years need `{option}`"
                ));
            }
            None if may_be_fiscal => {
                warning = warning.hint(format!(
                    "if the years run from {} and are named by their start, add `{}`",
                    month_name(shift),
                    Years::starting(shift).option()
                ));
            }
            None => {}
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
                "the latest diagonal of {site} is not valued at {valuation}, whenever its \
                 fiscal years end"
            );
            doubts.raise(vec![], message, |warning| {
                warning
                    .note("every cell is kept")
                    .hint("name their last month, as in `year_end: \"June\"`")
            });
        }
        return;
    }
    let spans = labels.iter().map(years_in).collect::<Option<Vec<_>>>().unwrap_or_default();
    let years: Vec<i32> = spans.iter().map(|(_, last)| *last).collect();
    if years.is_empty() {
        return;
    }
    let are_in_a_row = years
        .windows(2)
        .all(|pair| pair[1] - pair[0] == years[1] - years[0] && (pair[1] - pair[0]).abs() == 1);
    // Periods that are numbered from 0 or 1 are no years.
    let is_numbered = labels[0].as_number().is_some_and(|first| first <= 1.0);
    let year = years[latest.origin] + (latest.age as f64 / calendar.steps_per_origin()) as i32;
    // A period that starts in one year and ends in the next may be valued in either.
    let (first, last) = spans[latest.origin];
    let years_apart =
        (year - (last - first) - valuation.month / 12).max(valuation.month / 12 - year);
    if calendar.first.is_none() && are_in_a_row && !is_numbered && (1..=10).contains(&years_apart) {
        let message = format!(
            "the origins of {site} are not read as dates, so nothing holds it to the valuation \
             date {valuation}"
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

/// The first and the last year that a label such as `23`, `Schadenjahr 2023` or `7/1/23-6/30/24` names.
fn years_in(label: &Scalar) -> Option<(i32, i32)> {
    let text = label.to_string();
    let numbers: Vec<(i32, usize)> = tokens(&text)
        .filter_map(|token| match token {
            Token::Digits(number, digits) => Some((number, digits.max(2))),
            Token::Word(_) => None,
        })
        .collect();
    let in_full: Vec<_> = numbers.iter().copied().filter(|(_, digits)| *digits == 4).collect();
    let (first, last) = match (&in_full[..], &numbers[..]) {
        ([only], _) | ([], [only]) => (only, only),
        ([first, last], _) | ([], [first, last] | [_, _, first, _, _, last]) => (first, last),
        _ => return None,
    };
    full_year(first.0, first.1).zip(full_year(last.0, last.1))
}

/// Years that are named by their start end a year later than those named by their end, so to take one
/// for the other loses exactly the newest diagonal.
pub fn a_year_too_late(facts: &Facts, doubts: &mut Doubts) {
    let years = facts.options.years.filter(|years| years.first_month(0) > 0);
    let Some((valuation, years)) = valuation(facts).zip(years) else { return };
    let last =
        facts.traces.last_late_month.filter(|_| !facts.plan.adds_up && facts.triangle.goes_on);
    if last == Some(valuation.last_whole_month() + 12) {
        let message = format!(
            "the newest diagonal of {} is valued a year after {valuation}, and is left out",
            facts.site
        );
        doubts.raise(vec![], message, |warning| {
            warning
                .hint(format!(
                    "if the years are named by their end, write `{}` in place of `year_start`",
                    years.by_end().option()
                ))
                .hint(format!("if it is to be left out, add `as_of: {valuation}`"))
        });
    }
}

/// The title above the data gives a date, and the labels give another.
pub fn title_date(facts: &Facts, doubts: &mut Doubts) {
    let Some(title) = &facts.plan.block.title_date else { return };
    let latest = facts.latest();
    let month = facts.valued.or(facts.calendar().month(latest.origin, latest.age));
    let Some(month) = month.filter(|_| !facts.triangle.goes_on) else { return };
    // A title may name the first day of the next month.
    if title.days.iter().all(|day| day.month != month && day.last_whole_month() != month) {
        let site = facts.site;
        let message = format!(
            "{} dates it at {}, but it is read as valued at {}",
            site.cell(title.place),
            title.days[0],
            Day::end_of(month)
        );
        let hint = match facts.plan.adds_up {
            true => "give its date with `as_of`, and fiscal years with `year_end` or `year_start`",
            false => {
                "check the ages of the latest diagonal; fiscal years need `year_end` or \
                 `year_start`"
            }
        };
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}

/// An option for fiscal years does not make `2023Q1` a fiscal quarter, though it may be meant to.
pub fn calendar_quarters(facts: &Facts, doubts: &mut Doubts) {
    let is_fiscal = facts.options.years.is_some_and(|years| years != Years::default());
    let is_part_of_year = matches!(facts.triangle.timing.origin_months, Some(3 | 6));
    if is_fiscal && is_part_of_year && facts.traces.has_named_origins {
        let label = &facts.origins().labels[0];
        let message = format!(
            "{label} in {} is read as a part of the calendar year, though the years are fiscal",
            facts.site
        );
        let hint = "if the labels count within fiscal years, write the first day of each period \
            in their place";
        doubts.raise(vec![], message, |warning| warning.hint(hint));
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
