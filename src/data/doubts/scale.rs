//! Does one amount, origin or diagonal stand far from its neighbours in size?
//!
//! Sizes are compared as logarithms of ratios. A large claim lifts a row for good and is no slip; a
//! slip lifts or drops one cell, or changes the unit of a whole row or diagonal.

use indexmap::IndexMap;

use super::diagonal::is_steady;
use super::direction::may_fall;
use super::{Doubts, Facts, median, name_of, shown};
use crate::data::triangle::Entry;

/// The least factor by which a cell of a regular triangle must be off. An extra digit makes it 10.
pub const LEAST_FACTOR: f64 = 6.0;
/// How many times further off a cell must be, in logarithms, than any link of another row is.
const TIMES_THE_NOISE: f64 = 5.0;
/// A factor that only another unit explains, as between ones and thousands.
pub const OTHER_UNIT: f64 = 200.0;
/// How many cells of a segment are looked into, the most doubtful first.
const MOST_SUSPECTS: usize = 4;

pub const CHECK_THE_CELL: &str = "check its digits, its sign and its unit against the source";

pub fn in_triangle(facts: &Facts, doubts: &mut Doubts) {
    // A listing is looked at row by row.
    for rows in facts.segments().filter(|_| !facts.plan.adds_up) {
        if facts.triangle.incremental {
            huge_increment(facts, rows, doubts);
            continue;
        }
        // The widest explanation comes first, and the first that fits is the only one given.
        let explanations = [line_in_other_unit, origin_in_other_unit, odd_cells, lone_falls];
        explanations.iter().find(|explain| explain(facts, rows, doubts));
    }
}

fn raise_cell(facts: &Facts, cell: &Entry, note: String, doubts: &mut Doubts) {
    let message = format!(
        "{} holds {}, which is out of scale",
        facts.site.cell(cell.place),
        shown(cell.amount)
    );
    let part = facts.part(cell.segment, &[cell.origin, cell.age]);
    doubts.raise(part, message, |warning| warning.note(note).hint(CHECK_THE_CELL));
}

/// Increments vary a great deal, so one must dwarf every other.
fn huge_increment(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) {
    let mut cells: Vec<&Entry> =
        rows.iter().flat_map(|row| *row).filter(|entry| entry.amount != 0.0).collect();
    if cells.len() < 6 {
        return;
    }
    cells.select_nth_unstable_by(1, |a, b| b.amount.abs().total_cmp(&a.amount.abs()));
    if cells[0].amount.abs() >= 75.0 * cells[1].amount.abs() {
        raise_cell(
            facts,
            cells[0],
            format!("the next largest increment is {}", shown(cells[1].amount)),
            doubts,
        );
    }
}

/// The neighbouring cells of a row whose earlier amount is above 0.
pub fn links(row: &[Entry]) -> impl Iterator<Item = (&Entry, &Entry)> + Clone {
    let pairs = row.windows(2).map(|pair| (&pair[0], &pair[1]));
    pairs.filter(|(from, to)| to.age == from.age + 1 && from.amount > 0.0)
}

fn is_beyond(ratio: f64, factor: f64) -> bool {
    ratio >= factor || ratio <= 1.0 / factor
}

/// Every link into one diagonal, or into one age, jumps by another unit or changes its sign.
fn line_in_other_unit(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) -> bool {
    let all = || rows.iter().flat_map(|row| links(row));
    let jumps = |(from, to): &(&Entry, &Entry)| {
        let ratio = to.amount / from.amount;
        let falls =
            (ratio > 0.0 && ratio <= 2.0 / OTHER_UNIT) || (ratio <= -0.9 && from.amount >= 100.0);
        ratio >= OTHER_UNIT / 2.0 || (falls && !may_fall(facts))
    };
    // The first amounts may be tiny, so a jump from them proves nothing alone.
    for (from, to) in all().filter(|link| link.0.age > 0 && jumps(link)).take(MOST_SUSPECTS) {
        for (what, is_diagonal) in [("diagonal", true), ("age", false)] {
            let line_of =
                |entry: &Entry| if is_diagonal { facts.step(entry) } else { entry.age as f64 };
            let mut line = all().filter(|(_, other)| line_of(other) == line_of(to));
            if line.clone().count() >= 2 && line.all(|link| jumps(&link)) {
                let site = facts.site;
                let message = format!("the {what} of {} is out of scale", site.cell(to.place));
                let note = format!(
                    "that amount is {}, after {}; the others of its {what} jump likewise",
                    shown(to.amount),
                    shown(from.amount)
                );
                doubts.raise(facts.part(to.segment, &[]), message, |warning| {
                    warning.note(note).hint("give all amounts one unit and one sign")
                });
                return true;
            }
        }
    }
    false
}

/// From one origin to the next the amounts jump by another unit, in a book that is otherwise steady.
fn origin_in_other_unit(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) -> bool {
    let pairs = rows.windows(2).map(|pair| {
        let later =
            pair[1].iter().rev().find_map(|entry| Some((at_age(pair[0], entry.age)?, entry)));
        later.filter(|(earlier, later)| earlier.amount > 0.0 && later.amount > 0.0)
    });
    let Some(pairs) = pairs.collect::<Option<Vec<_>>>() else { return false };
    let ratio = |(earlier, later): &(&Entry, &Entry)| later.amount / earlier.amount;
    let jumps: Vec<usize> =
        (0..pairs.len()).filter(|at| is_beyond(ratio(&pairs[*at]), OTHER_UNIT)).collect();
    let steady = pairs.iter().filter(|pair| !is_beyond(ratio(pair), 4.0)).count();
    let &[at, ..] = &jumps[..] else { return false };
    // One odd cell also makes a jump, so both rows must differ in their first amounts too.
    let is_whole_row = rows[at + 1].len() > 1
        && is_beyond(rows[at + 1][0].amount / rows[at][0].amount, OTHER_UNIT / 4.0);
    if !is_whole_row || jumps.len() > 2 || steady == 0 || steady + jumps.len() < pairs.len() {
        return false;
    }
    let (earlier, later) = pairs[at];
    let (odd, usual) =
        if at == 0 && jumps.len() == 1 { (earlier, later) } else { (later, earlier) };
    let part = facts.part(odd.segment, &[odd.origin]);
    let site = facts.site;
    let message = format!("the amounts of {} in {site} are out of scale", name_of(&part));
    let note = format!(
        "{} holds {}, beside {} in {}",
        site.address(odd.place),
        shown(odd.amount),
        shown(usual.amount),
        site.address(usual.place)
    );
    doubts.raise(part, message, |warning| warning.note(note).hint("give all amounts one unit"));
    true
}

fn at_age(row: &[Entry], age: usize) -> Option<&Entry> {
    row.binary_search_by_key(&age, |entry| entry.age).ok().map(|at| &row[at])
}

/// The amounts at an age of up to two rows on either side of one.
fn beside(rows: &[&[Entry]], row: usize, age: usize) -> Vec<f64> {
    let near = (row.saturating_sub(2)..rows.len().min(row + 3)).filter(|other| *other != row);
    near.filter_map(|other| Some(at_age(rows[other], age)?.amount)).collect()
}

/// How a segment develops, going by all its rows but one.
struct Pattern {
    /// The median logarithm of the link ratios, by the age that they start from.
    typical: IndexMap<usize, f64>,
    /// How far the least typical link is off. It is infinite if there are too few to tell, or if
    /// any amount is not above 0.
    noise: f64,
    /// The same for the steps between the first amounts of one origin and the next.
    noise_of_firsts: f64,
    /// How many links these rest on.
    links: usize,
}

impl Pattern {
    fn without(rows: &[&[Entry]], left_out: usize) -> Self {
        let others =
            || rows.iter().enumerate().filter(|(at, _)| *at != left_out).map(|(_, row)| *row);
        let mut ratios: IndexMap<usize, Vec<f64>> = IndexMap::new();
        for (from, to) in others().flat_map(links).filter(|(_, to)| to.amount > 0.0) {
            ratios.entry(from.age).or_default().push((to.amount / from.amount).ln());
        }
        let typical: IndexMap<usize, f64> = ratios
            .iter()
            .filter_map(|(age, ratios)| Some((*age, median(ratios.clone())?)))
            .collect();
        let by_age = ratios.values().zip(typical.values());
        let misses = by_age
            .flat_map(|(ratios, usual)| ratios.iter().map(move |ratio| (ratio - usual).abs()));
        let firsts: Vec<f64> = others().map(|row| row[0].amount.ln()).collect();
        let steps = firsts.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        let links = misses.clone().count();
        let can_tell = links >= 3 && others().flatten().all(|entry| entry.amount > 0.0);
        let noise = if can_tell { misses.fold(0.0, f64::max) } else { f64::INFINITY };
        Self { typical, noise, noise_of_firsts: steps.fold(noise, f64::max), links }
    }

    /// What the cell would be by the one before it, by the one after it, and by the rows beside it.
    fn expectations(&self, rows: &[&[Entry]], row: usize, cell: &Entry) -> Vec<f64> {
        let growth = |age: usize| self.typical.get(&age).map_or(1.0, |ratio| ratio.exp());
        let before = cell.age.checked_sub(1).and_then(|age| at_age(rows[row], age));
        let after = at_age(rows[row], cell.age + 1);
        let by_before = before.map(|before| before.amount * growth(before.age));
        let by_after = after.map(|after| after.amount / growth(cell.age));
        [by_before, by_after, median(beside(rows, row, cell.age))].into_iter().flatten().collect()
    }
}

/// By what factor a cell is off from the cells beside it in its row, or else in its column. It is the
/// greatest number for a cell that is not above 0.
fn first_impression(rows: &[&[Entry]], row: usize, at: usize) -> f64 {
    let amount = rows[row][at].amount;
    let in_row =
        [at.checked_sub(1), Some(at + 1)].into_iter().flatten().filter_map(|at| rows[row].get(at));
    let above = row.checked_sub(1).map(|above| &rows[above][0]).filter(|_| rows[row].len() == 1);
    let factor = |other: &Entry| match (amount > 0.0, other.amount > 0.0) {
        (true, true) => (amount / other.amount).max(other.amount / amount),
        (false, true) => f64::MAX,
        _ => 1.0,
    };
    in_row.chain(above).map(factor).fold(1.0, f64::max)
}

/// In a steady book whose amounts never fall, those of a row or two drop by a quarter or more.
fn lone_falls(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) -> bool {
    if !facts.is_small() || may_fall(facts) {
        return false;
    }
    let ratio = |(from, to): &(&Entry, &Entry)| to.amount / from.amount;
    let (falling, others): (Vec<&[Entry]>, Vec<_>) =
        rows.iter().partition(|row| links(row).any(|link| ratio(&link) < 1.0));
    let developed: Vec<&[Entry]> = others.into_iter().filter(|row| row.len() > 1).collect();
    let growing = developed.iter().flat_map(|row| links(row)).filter(|link| ratio(link) > 1.0);
    if falling.len() > 2 || growing.count() < 12 || !is_steady(&developed) {
        return false;
    }
    let falls = falling.iter().filter_map(|row| links(row).find(|link| ratio(link) <= 0.75));
    if falls.clone().count() < falling.len() {
        return false;
    }
    for (from, to) in falls {
        raise_cell(
            facts,
            to,
            format!("it falls from {}, and the other rows never fall", shown(from.amount)),
            doubts,
        );
    }
    !falling.is_empty()
}

fn odd_cells(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) -> bool {
    let suspicious = if facts.is_small() {
        LEAST_FACTOR / 2.0..f64::INFINITY
    } else {
        OTHER_UNIT / 4.0..f64::MAX
    };
    let mut is_found = false;
    let cells = (0..rows.len()).flat_map(|row| (0..rows[row].len()).map(move |at| (row, at)));
    let suspects = cells.map(|(row, at)| (first_impression(rows, row, at), row, at));
    let mut suspects: Vec<_> =
        suspects.filter(|(factor, ..)| suspicious.contains(factor)).collect();
    // Every first link of a slow line is large, so the rows beside a cell must bear it out.
    suspects.retain_mut(|(factor, row, at)| {
        let cell = &rows[*row][*at];
        if let Some(usual) = median(beside(rows, *row, cell.age)) {
            let ratio = cell.amount / usual;
            *factor = factor.min(if ratio > 0.0 {
                ratio.max(1.0 / ratio)
            } else if usual > 0.0 {
                f64::MAX
            } else {
                1.0
            });
        }
        *factor >= LEAST_FACTOR / 2.0
    });
    suspects.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, row, at) in suspects.into_iter().take(MOST_SUSPECTS) {
        let cell = &rows[row][at];
        let pattern = Pattern::without(rows, row);
        let expected = pattern.expectations(rows, row, cell);
        if is_odd(facts, rows, row, cell, &pattern, &expected) {
            let expected = median(expected).unwrap_or_default();
            let rounded = if expected >= 100.0 { expected.round() } else { expected };
            raise_cell(
                facts,
                cell,
                format!("the amounts around it suggest about {}", shown(rounded)),
                doubts,
            );
            is_found = true;
        }
    }
    is_found
}

fn is_odd(
    facts: &Facts,
    rows: &[&[Entry]],
    row: usize,
    cell: &Entry,
    pattern: &Pattern,
    expected: &[f64],
) -> bool {
    if expected.is_empty() || expected.iter().any(|amount| *amount <= 0.0) {
        return false;
    }
    let least = expected.iter().copied().fold(f64::MAX, f64::min);
    let most = expected.iter().copied().fold(0.0, f64::max);
    let is_first = cell.age == rows[row][0].age;
    let noise = if rows[row].len() == 1 { pattern.noise_of_firsts } else { pattern.noise };
    // A few links may agree by chance.
    let times = TIMES_THE_NOISE + 12.0 / pattern.links as f64;
    let needed = LEAST_FACTOR.max((times * noise).exp());
    if cell.amount > most {
        let peaks = rows.iter().enumerate().filter(|(at, _)| *at != row);
        let peaks = peaks.map(|(_, row)| row.iter().map(|entry| entry.amount).fold(0.0, f64::max));
        let dwarfs_others = median(peaks.collect()).is_some_and(|peak| cell.amount >= 30.0 * peak);
        return cell.amount >= needed * most
            || (cell.amount >= OTHER_UNIT * most.max(4.0) && dwarfs_others);
    }
    let is_newest = rows[row].len() == 1 && rows.len() > 3 && facts.is_small();
    if may_fall(facts) {
        false
    } else if cell.amount > 0.0 {
        // A first amount may be small because little has happened yet.
        let needed = if is_first && !is_newest { needed.max(OTHER_UNIT * 2.5) } else { needed };
        let is_other_unit =
            !is_first && most <= 3.0 * least && cell.amount * OTHER_UNIT * 2.0 <= least;
        cell.amount * needed <= least || is_other_unit
    } else {
        let has_wrong_sign = -cell.amount >= least / 2.0;
        noise < 0.35 && (!is_first || has_wrong_sign || is_newest)
    }
}
