//! Has something been pasted twice?

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagonal::{as_of_before, is_steady};
use super::scale::links;
use super::totals::MEANT_SUMS;
use super::{Doubts, Facts, name_of, significant_digits};
use crate::data::spelling::words::has_word;
use crate::data::triangle::Entry;
use crate::data::triangle::watch::Sampled;

/// The rows of a listing's sample that have each content.
type Copies = FxHashMap<u64, Vec<u32>>;

/// Rows of a listing stand twice, in every column. A few equal rows are normal.
pub fn rows_of_listing(facts: &Facts, doubts: &mut Doubts) {
    let sample = &facts.watch.sample;
    let mut copies = Copies::default();
    for row in sample {
        copies.entry(row.content).or_default().push(row.place.row);
    }
    if copies.len() == sample.len() {
        return;
    }
    let twin = in_a_run(sample, &copies).or_else(|| scattered(facts, &copies));
    if let Some(row) = twin {
        let site = facts.site;
        let rows = &copies[&row.content];
        let message = format!("rows stand more than once in {site}, and every copy is added");
        let note =
            format!("{} is the same as {}, in every column", site.row(rows[1]), site.row(rows[0]));
        doubts.raise(vec![], message, |warning| warning.note(note).hint("delete all but one copy"));
    }
}

/// The first row of a run whose rows all stand twice, or all three times. The more equal rows there
/// are elsewhere, the longer the run must be.
fn in_a_run<'a>(sample: &'a [Sampled], copies: &Copies) -> Option<&'a Sampled> {
    [2, 3].into_iter().find_map(|times| {
        let is_repeated = |content: u64| copies[&content].len().is_multiple_of(times);
        let repeated = copies.keys().filter(|content| is_repeated(**content)).count();
        let runs = sample.chunk_by(|a, b| is_repeated(a.content) == is_repeated(b.content));
        let run = runs.filter(|run| is_repeated(run[0].content)).find(|run| {
            let distinct = run.iter().map(|row| row.content).collect::<FxHashSet<_>>().len();
            let share_elsewhere =
                (repeated - distinct) as f64 / (copies.len() - distinct).max(1) as f64;
            let chance = sample.len() as f64 * share_elsewhere.powi(distinct as i32);
            distinct >= (if run.len() == sample.len() { 3 } else { 4 }) && chance < 1e-3
        });
        run?.first()
    })
}

/// The first of many repeated rows whose amounts are too exact and too varied for standard fees; or any
/// repeated row, in a file that otherwise has one row for each cell.
fn scattered<'a>(facts: &Facts<'a>, copies: &Copies) -> Option<&'a Sampled> {
    let sample = &facts.watch.sample;
    // A payment may be reversed and made again.
    let all_amounts: FxHashSet<u64> = sample.iter().map(|row| row.amount.to_bits()).collect();
    let is_reversed = |row: &Sampled| all_amounts.contains(&(-row.amount).to_bits());
    let repeated = sample.iter().filter(|row| copies[&row.content].len() > 1 && !is_reversed(row));
    let mut exact = repeated.filter(|row| significant_digits(row.amount) >= 4);
    let amounts = exact.clone().map(|row| row.amount.to_bits()).collect::<FxHashSet<_>>().len();
    let cells = facts.triangle.entries.len();
    let has_row_per_cell = facts.options.grain.is_none()
        && cells >= 10
        && copies.len() == cells
        && sample.len() as u64 == facts.watch.rows;
    exact.next().filter(|_| has_row_per_cell || (amounts >= 10 && amounts * 50 >= copies.len()))
}

/// Whether two lists of cells have equal amounts at the same ages as far as both go, and those are too
/// exact to agree by chance.
fn are_copies<'a>(
    first: impl Iterator<Item = &'a Entry>,
    second: impl Iterator<Item = &'a Entry> + Clone,
) -> bool {
    let exact = second.clone().filter(|entry| significant_digits(entry.amount) >= 3);
    first.zip(second).all(|(a, b)| a.age == b.age && a.amount == b.amount)
        && exact.map(|entry| entry.amount.to_bits()).collect::<FxHashSet<_>>().len() >= 2
}

/// An origin has the very amounts of an earlier one.
pub fn origins(facts: &Facts, doubts: &mut Doubts) {
    for rows in facts.segments().filter(|rows| rows.len() >= 4) {
        let mut by_first = FxHashMap::default();
        let mut copies = vec![];
        for row in rows {
            let earlier: &[Entry] =
                by_first.insert(row[0].amount.to_bits(), *row).unwrap_or_default();
            if earlier.len() >= row.len()
                && row[0].amount != 0.0
                && are_copies(earlier.iter(), row.iter())
            {
                copies.push([earlier, row]);
            }
        }
        // A model's triangle may have equal rows throughout.
        let &[pair] = &copies[..] else { continue };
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

/// A segment has the very amounts of an earlier one, under another name.
pub fn segments(facts: &Facts, doubts: &mut Doubts) {
    let all: Vec<&[&[Entry]]> =
        facts.segments().filter(|rows| facts.is_small() && rows.len() >= 3).collect();
    let part = |rows: &[&[Entry]]| facts.part(rows[0][0].segment, &[]);
    let cells = |at: usize| all[at].iter().flat_map(|row| *row);
    // Two classes may well be planned at one premium, which is then the same at every age.
    let varies = |at: &usize| {
        let amounts: FxHashSet<u64> = cells(*at).map(|entry| entry.amount.to_bits()).collect();
        amounts.len() * 2 > cells(*at).count()
    };
    for later in (0..all.len()).filter(varies) {
        let is_copy = |earlier: &usize| {
            cells(*earlier).count() == cells(later).count()
                && are_copies(cells(*earlier), cells(later))
        };
        let Some(earlier) = (0..later).find(is_copy) else { continue };
        let [name, other] = [later, earlier].map(|at| name_of(&part(all[at])));
        // Net is gross where nothing is ceded.
        if !has_word(&name, MEANT_SUMS) && !has_word(&other, MEANT_SUMS) {
            let message = format!("{name} has the same amounts as {other} in {}", facts.site);
            doubts.raise(part(all[later]), message, |warning| {
                warning.hint("check both against the source")
            });
        }
    }
}

/// No amount moves into one age, and every amount moves well out of it.
pub fn ages(facts: &Facts, doubts: &mut Doubts) {
    for rows in facts.segments().filter(|_| facts.is_small() && !facts.triangle.incremental) {
        let mut by_age: BTreeMap<usize, Vec<(f64, &Entry)>> = BTreeMap::new();
        for (from, to) in rows.iter().flat_map(|row| links(row)) {
            by_age.entry(to.age).or_default().push((to.amount / from.amount, to));
        }
        let all_are = |age: usize, test: fn(f64) -> bool| {
            by_age.get(&age).is_some_and(|links| {
                links.len() >= 3 && links.iter().all(|(ratio, _)| test(*ratio))
            })
        };
        let is_copy = |age: &&usize| {
            all_are(**age, |ratio| ratio == 1.0) && all_are(**age + 1, |ratio| ratio >= 1.05)
        };
        // Amounts that are brought up to date only now and then stand still at many ages.
        let &[age] = &by_age.keys().filter(is_copy).collect::<Vec<_>>()[..] else { continue };
        let cell = by_age[age][0].1;
        let message = format!(
            "the age of {} repeats the one before in every row",
            facts.site.cell(cell.place)
        );
        doubts.raise(facts.part(cell.segment, &[]), message, |warning| {
            warning.hint("check both against the source")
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
