//! Are these amounts to date, or increments?

use rustc_hash::FxHashMap;

use super::{Doubts, Facts, name_of};
use crate::data::spelling::words::has_word;
use crate::data::steps::whole_step;
use crate::data::triangle::Entry;

/// Words in the name of a triangle whose amounts may well fall.
const BALANCES: &str = "case outstanding os open reserve reserves unpaid ibnr bulk pending average avg \
    severity ratio ratios factor factors";

const INCREMENTS: &str = "incremental increments increment inkrementell";

/// Whether its author has said that falls are real, or its name does.
pub fn may_fall(facts: &Facts) -> bool {
    facts.options.incremental == Some(false) || has_word(facts.name, BALANCES)
}

/// How many links start from a positive amount, and how many of those pass `test`.
fn count_links(rows: &[&[Entry]], test: impl Fn(f64) -> bool) -> (usize, usize) {
    let links = rows.iter().flat_map(|row| row.windows(2)).filter(|pair| pair[0].amount > 0.0);
    let passing = links.clone().filter(|pair| test(pair[1].amount / pair[0].amount));
    (links.count(), passing.count())
}

fn is_fall(ratio: f64) -> bool {
    ratio < 0.9
}

/// Whether the longest rows of a segment all end far below their peaks, as increments die away.
fn dies_away(rows: &[&[Entry]]) -> bool {
    let longest = rows.iter().map(|row| row.len()).max().unwrap_or(0);
    let mature = rows.iter().filter(|row| row.len() >= 3 && row.len() + 1 >= longest);
    let ends_low = |row: &&[Entry]| {
        let peak = row.iter().map(|entry| entry.amount).fold(0.0, f64::max);
        peak > 0.0 && row[row.len() - 1].amount < 0.4 * peak
    };
    mature.clone().count() >= 2 && mature.clone().all(ends_low)
}

pub fn looks_incremental(facts: &Facts, doubts: &mut Doubts) {
    if facts.options.incremental.is_some() || may_fall(facts) {
        return;
    }
    let site = facts.site;
    let (links, falls) = count_links(&facts.rows, is_fall);
    // If only the latest diagonal falls, the rest are amounts to date.
    let before_latest: Vec<&[Entry]> = facts.rows.iter().map(|row| &row[..row.len() - 1]).collect();
    let (earlier_links, earlier_falls) = count_links(&before_latest, is_fall);
    if earlier_links >= 10 && earlier_falls == 0 {
        return;
    }
    let dying = facts.segments().filter(|rows| dies_away(rows)).count();
    let block = &facts.plan.block;
    let heading = if facts.plan.is_long() { block.heading(facts.plan.value) } else { "" };
    let file = site.file.rsplit(['/', '\\']).next().unwrap_or_default();
    let is_called_so = [site.sheet.as_deref().unwrap_or(file), heading]
        .iter()
        .any(|text| has_word(text, INCREMENTS));
    if (falls >= 2 && falls * 2 > links)
        || dying * 2 > facts.segments().count()
        || (is_called_so && falls * 10 > links)
    {
        let message =
            format!("the amounts in {site} look incremental: {falls} of {links} fall with age");
        let hint = "add `incremental: true`, or `incremental: false` if they are not";
        return doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
    // One segment may have been pasted in from another kind of triangle.
    for rows in facts.segments().filter(|rows| facts.is_small() && dies_away(rows)) {
        let (links, falls) = count_links(rows, is_fall);
        if falls >= 3 && falls * 2 > links {
            let part = facts.part(rows[0][0].segment, &[]);
            let message = format!(
                "the amounts of {} in {site} look incremental: {falls} of {links} fall with age",
                name_of(&part)
            );
            let hint = "make them amounts to date like the others, or say that they are with \
                `incremental: false`";
            doubts.raise(part, message, |warning| warning.hint(hint));
        }
    }
}

pub fn looks_cumulative(facts: &Facts, doubts: &mut Doubts) {
    if !facts.triangle.incremental {
        return;
    }
    let hardly_fall = |rows: &[&[Entry]], least: usize| {
        let (links, rises) = count_links(rows, |ratio| ratio >= 1.0);
        links >= least && rises * 20 >= links * 19
    };
    let has_claims = facts.watch.rows > facts.triangle.entries.len() as u64;
    if hardly_fall(&facts.rows, 6) || (has_claims && holds_snapshots(facts)) {
        let message = format!(
            "the amounts in {} look cumulative: they hardly ever fall with age",
            facts.site
        );
        let hint = match has_claims {
            true => {
                "if each is a claim's amount to date, leave out `incremental: true`, \
                     name the claims' column after `by`, and `sum` over it"
            }
            false => "if they are, leave out `incremental: true`",
        };
        return doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
    // One segment may have been pasted in from another kind of triangle.
    let rises = |rows: &&[&[Entry]]| {
        let (links, rising) = count_links(rows, |ratio| ratio > 1.0);
        rows.len() >= 3 && hardly_fall(rows, 10) && rising * 2 > links
    };
    for rows in facts.segments().filter(|rows| facts.is_small() && rises(rows)) {
        let part = facts.part(rows[0][0].segment, &[]);
        let message = format!(
            "the amounts of {} in {} look cumulative: they hardly ever fall with age",
            name_of(&part),
            facts.site
        );
        doubts.raise(part, message, |warning| warning.hint("make them increments like the others"));
    }
}

/// Whether the amounts of each claim, which a listing's first column is taken to name, hardly ever
/// fall from one row to the next.
fn holds_snapshots(facts: &Facts) -> bool {
    let mut before = FxHashMap::default();
    let mut moves = vec![];
    for row in &facts.watch.first_rows {
        moves.extend(before.insert(row.groups, row.amount).map(|earlier| row.amount - earlier));
    }
    let falls = moves.iter().filter(|change| **change < 0.0).count();
    // Equal amounts alone may be standard payments.
    let rises = moves.iter().filter(|change| **change > 0.0).count();
    // Payments on any day may be a pension, which stays level between its rises.
    match whole_step(facts.traces.by_month.keys().copied()).is_some_and(|step| step >= 3) {
        true => rises >= 5 && falls * 8 <= rises,
        false => rises >= 30 && rises * 10 >= moves.len() * 9,
    }
}
