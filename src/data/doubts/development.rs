//! Does the latest diagonal move as the earlier ones did, and each segment as the others do?

use rustc_hash::FxHashMap;

use super::direction::may_fall;
use super::scale::links;
use super::{Doubts, Facts, name_of};
use crate::data::spelling::words::has_word;
use crate::data::triangle::Entry;
use crate::diagnostic::counted;

/// The most cells for which increments are added up, to be looked at as amounts to date.
const MOST_CELLS: usize = 500_000;

/// How a link of the latest diagonal departs from all those above it.
#[derive(Clone, Copy, PartialEq)]
enum Departure {
    StandsStill,
    Falls,
    Jumps,
}

/// Several links of a segment's latest diagonal lie outside all that their ages have seen, and in the
/// same way. One large claim moves one link; a slip in bringing the triangle up to date moves many.
pub fn odd_diagonal(facts: &Facts, doubts: &mut Doubts) {
    let cells = facts.rows.len() * facts.ages().labels.len();
    if !facts.is_small() || may_fall(facts) || cells > MOST_CELLS {
        return;
    }
    let last = facts.triangle.zero_until.unwrap_or(facts.step(facts.latest()));
    for rows in facts.segments() {
        let to_date: Vec<Vec<Entry>> = rows.iter().map(|row| to_date(facts, row, last)).collect();
        let mut earlier: FxHashMap<usize, Vec<f64>> = FxHashMap::default();
        let mut latest = vec![];
        for (from, to) in to_date.iter().flat_map(|row| links(row)) {
            match facts.step(to) == last {
                true => latest.push((from, to)),
                false => earlier.entry(from.age).or_default().push(to.amount / from.amount),
            }
        }
        latest.retain(|(from, _)| earlier.get(&from.age).is_some_and(|ratios| ratios.len() >= 2));
        let kinds = [
            (Departure::StandsStill, 2, "have not moved, though they always did at those ages"),
            (Departure::Falls, 3, "fall, though they never did at those ages"),
            (Departure::Jumps, 3, "rise far more than they ever did at those ages"),
        ];
        for (kind, least, what) in kinds {
            let odd = latest.iter().filter(|(from, to)| {
                departure(to.amount / from.amount, &earlier[&from.age]) == Some(kind)
            });
            let odd: Vec<&Entry> = odd.map(|(_, to)| *to).collect();
            if odd.len() >= least && odd.len() * 4 >= latest.len() {
                let site = facts.site;
                let message = format!(
                    "on the latest diagonal of {site}, {} {what}",
                    counted(odd.len(), "amount")
                );
                let first = name_of(&facts.part(odd[0].segment, &[odd[0].origin]));
                let hint = match facts.triangle.incremental {
                    true => {
                        "check that the latest period has all its rows, in the same unit and \
                         with the same sign"
                    }
                    false => {
                        "check that each is the new amount to date, and not the old one, an \
                         increment or the sum of both"
                    }
                };
                doubts.raise(facts.part(odd[0].segment, &[]), message, |warning| {
                    warning
                        .note(format!(
                            "the first is that of {first}: see {}",
                            site.address(odd[0].place)
                        ))
                        .hint(hint)
                });
            }
        }
    }
}

/// A row as amounts to date. A listing's goes on to the step `last`, and a cell with no row of its own
/// has the place of the one before.
fn to_date(facts: &Facts, row: &[Entry], last: f64) -> Vec<Entry> {
    if !facts.triangle.incremental {
        return row.to_vec();
    }
    let end =
        if facts.plan.adds_up { facts.ages().labels.len() } else { row[row.len() - 1].age + 1 };
    let mut cell = Entry { amount: 0.0, ..row[0] };
    let mut increments = row.iter().peekable();
    let ages =
        (row[0].age..end).take_while(|age| facts.calendar().step(row[0].origin, *age) <= last);
    let next = |age: usize| {
        if let Some(increment) = increments.next_if(|entry| entry.age == age) {
            cell.amount += increment.amount;
            cell.place = increment.place;
        }
        Entry { age, ..cell }
    };
    ages.map(next).collect()
}

fn departure(ratio: f64, earlier: &[f64]) -> Option<Departure> {
    let least = earlier.iter().copied().fold(f64::MAX, f64::min) - 1.0;
    let most = earlier.iter().copied().fold(f64::MIN, f64::max) - 1.0;
    let growth = ratio - 1.0;
    if growth == 0.0 && least >= 0.03 && most <= 2.5 * least && earlier.len() >= 3 {
        Some(Departure::StandsStill)
    } else if growth <= -0.25 && least >= -0.02 {
        Some(Departure::Falls)
    } else {
        (growth > 2.0 * most.max(0.0) + 0.5).then_some(Departure::Jumps)
    }
}

/// Words in the label of a segment that is meant to be negative.
const CREDITS: &str = "recovery recoveries recovered salvage subrogation ceded reinsurance ri \
    refund refunds credit credits";

/// One segment is negative throughout, and the others are positive.
pub fn odd_sign(facts: &Facts, doubts: &mut Doubts) {
    let all_are = |rows: &[&[Entry]], sign: f64| {
        rows.iter().flat_map(|row| *row).all(|entry| entry.amount * sign >= 0.0)
    };
    let positive = facts.segments().filter(|rows| all_are(rows, 1.0)).count();
    if positive < 2 || positive + 1 != facts.segments().count() || !facts.is_small() {
        return;
    }
    for rows in facts.segments().filter(|rows| rows.len() >= 3 && all_are(rows, -1.0)) {
        let part = facts.part(rows[0][0].segment, &[]);
        let name = name_of(&part);
        if !has_word(&name, CREDITS) {
            let message = format!(
                "the amounts of {name} in {} are negative, and those of the other segments \
                 are positive",
                facts.site
            );
            doubts.raise(part, message, |warning| {
                warning.hint("give all amounts one sign, unless these are recoveries")
            });
        }
    }
}
