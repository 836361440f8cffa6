//! Has something been pasted twice?

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagonal::{as_of_before, is_steady};
use super::{Doubts, Facts, name_of, significant_digits};
use crate::data::triangle::Entry;

/// A run of a listing's rows all stand twice, or three times, in every column. A few equal rows
/// are normal, and the more there are elsewhere, the longer the run must be.
pub fn rows_of_listing(facts: &Facts, doubts: &mut Doubts) {
    let sample = &facts.watch.sample;
    let mut copies: FxHashMap<u64, Vec<u32>> = FxHashMap::default();
    for row in sample {
        copies.entry(row.content).or_default().push(row.row);
    }
    if copies.len() == sample.len() {
        return;
    }
    for times in [2, 3] {
        let is_repeated = |content: u64| copies[&content].len().is_multiple_of(times);
        let repeated = copies.keys().filter(|content| is_repeated(**content)).count();
        let runs = sample.chunk_by(|a, b| is_repeated(a.content) == is_repeated(b.content));
        for run in runs.filter(|run| is_repeated(run[0].content)) {
            let distinct = run.iter().map(|row| row.content).collect::<FxHashSet<_>>().len();
            let share_elsewhere =
                (repeated - distinct) as f64 / (copies.len() - distinct).max(1) as f64;
            let chance = sample.len() as f64 * share_elsewhere.powi(distinct as i32);
            let least = if run.len() == sample.len() { 3 } else { 4 };
            if distinct >= least && chance < 1e-3 {
                let site = facts.site;
                let rows = &copies[&run[0].content];
                let message = format!(
                    "a block of rows stands more than once in {site}, and every copy is added"
                );
                let note = format!(
                    "{} is the same as {}, and the rows around it are repeated too",
                    site.row(rows[1]),
                    site.row(rows[0])
                );
                return doubts.raise(vec![], message, |warning| {
                    warning.note(note).hint("delete all but one copy")
                });
            }
        }
    }
}

/// An origin has the very amounts of the one before, and they are too exact to agree by chance.
pub fn origins(facts: &Facts, doubts: &mut Doubts) {
    let is_copy = |pair: &&[&[Entry]]| {
        let same = pair[0].iter().zip(pair[1]).all(|(a, b)| a.age == b.age && a.amount == b.amount);
        let exact = || {
            pair[1]
                .iter()
                .filter(|entry| significant_digits(entry.amount) >= 3)
                .map(|entry| entry.amount.to_bits())
        };
        same && pair[0].len() >= pair[1].len() && exact().collect::<FxHashSet<_>>().len() >= 2
    };
    for rows in facts.segments() {
        let copies: Vec<_> = rows.windows(2).filter(is_copy).collect();
        // A model's triangle may have equal rows throughout.
        let &[pair] = &copies[..] else { continue };
        if rows.len() < 4 {
            continue;
        }
        let [earlier, later] =
            [pair[0], pair[1]].map(|row| facts.part(row[0].segment, &[row[0].origin]));
        let site = facts.site;
        let message =
            format!("{} has the same amounts as {} in {site}", name_of(&later), name_of(&earlier));
        let note = format!(
            "they start in {} and in {}",
            site.address(pair[1][0].place),
            site.address(pair[0][0].place)
        );
        doubts.raise(later, message, |warning| {
            warning.note(note).hint("check both against the source")
        });
    }
}

/// No amount has moved on the latest diagonal, at ages where they always did before.
pub fn latest_diagonal(facts: &Facts, doubts: &mut Doubts) {
    // A small book with few claims may well have a year without a payment.
    if facts.triangle.incremental || (facts.rows.len() <= 6 && !is_steady(&facts.rows)) {
        return;
    }
    let last = facts.step(facts.latest());
    let links =
        facts.rows.iter().flat_map(|row| row.windows(2)).filter(|pair| pair[0].amount != 0.0);
    let is_latest = |pair: &&[Entry]| facts.step(&pair[1]) == last;
    let has_moved = |pair: &[Entry]| pair[0].amount != pair[1].amount;
    let latest = links.clone().filter(is_latest);
    if latest.clone().count() < 3 || latest.clone().any(has_moved) {
        return;
    }
    let ages: FxHashSet<usize> = latest.clone().map(|pair| pair[0].age).collect();
    let earlier = links.filter(|pair| !is_latest(pair) && ages.contains(&pair[0].age));
    let count = earlier.clone().count();
    if count >= 3 && earlier.filter(|pair| has_moved(pair)).count() * 10 >= count * 9 {
        let message = format!("the latest diagonal of {} repeats the one before", facts.site);
        let hint = format!("fill in the new amounts, or leave it out with {}", as_of_before(facts));
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}
