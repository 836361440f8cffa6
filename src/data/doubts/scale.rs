//! Does one amount, origin or diagonal stand far from its neighbours in size?
//!
//! Sizes are compared as logarithms of ratios. A large claim lifts a row for good and is no slip; a
//! slip lifts or drops one cell, or changes the unit of a whole row or diagonal.

use std::ops::Range;

use indexmap::IndexMap;

use super::direction::may_fall;
use super::{Doubts, Facts, TableFacts, name_of, part_at, shown};
use crate::data::Column;
use crate::data::spelling::Period;
use crate::data::triangle::Entry;
use crate::scalar::Scalar;

/// The least factor by which a cell of a regular triangle must be off. An extra digit makes it 10.
const LEAST_FACTOR: f64 = 6.0;
/// How many times further off a cell must be, in logarithms, than any link of another row is.
const TIMES_THE_NOISE: f64 = 5.0;
/// A factor that only another unit explains, as between ones and thousands.
const OTHER_UNIT: f64 = 200.0;
/// How many cells of a segment are looked into, the most doubtful first.
const MOST_SUSPECTS: usize = 4;

const CHECK_THE_CELL: &str = "check its digits, its sign and its unit against the source";

pub fn in_triangle(facts: &Facts, doubts: &mut Doubts) {
    for rows in facts.segments() {
        if facts.triangle.incremental {
            huge_increment(facts, rows, doubts);
        } else if !line_in_other_unit(facts, rows, doubts)
            && !origin_in_other_unit(facts, rows, doubts)
        {
            odd_cells(facts, rows, doubts);
        }
    }
}

fn raise_cell(facts: &Facts, cell: &Entry, note: String, doubts: &mut Doubts) {
    let site = facts.site;
    let verb =
        if facts.plan.adds_up { "is in a cell of the triangle that adds to" } else { "holds" };
    let message =
        format!("{} {verb} {}, which is out of scale", site.cell(cell.place), shown(cell.amount));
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
fn links(row: &[Entry]) -> impl Iterator<Item = (&Entry, &Entry)> + Clone {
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

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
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

/// By what factor a cell is off from the cells beside it in its row, or else in its column.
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

fn odd_cells(facts: &Facts, rows: &[&[Entry]], doubts: &mut Doubts) {
    let cells = (0..rows.len()).flat_map(|row| (0..rows[row].len()).map(move |at| (row, at)));
    let suspects = cells.map(|(row, at)| (first_impression(rows, row, at), row, at));
    let mut suspects: Vec<_> =
        suspects.filter(|(factor, ..)| *factor >= LEAST_FACTOR / 2.0).collect();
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
        }
    }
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
    if may_fall(facts) {
        false
    } else if cell.amount > 0.0 {
        // A first amount may be small because little has happened yet.
        let needed = if is_first { needed.max(OTHER_UNIT * 2.5) } else { needed };
        let is_other_unit =
            !is_first && most <= 3.0 * least && cell.amount * OTHER_UNIT * 2.0 <= least;
        cell.amount * needed <= least || is_other_unit
    } else {
        let has_wrong_sign = -cell.amount >= least / 2.0;
        noise < 0.35 && (!is_first || has_wrong_sign)
    }
}

/// Among a table's amounts by period, which are otherwise of one size, one is in another unit.
pub fn in_column(facts: &TableFacts, column: &Column, doubts: &mut Doubts) {
    let Some(cells) = column.cells.as_ref().ok().filter(|cells| !cells.percent) else { return };
    let Some(periods) =
        facts.axes.iter().position(|axis| Period::of_labels(&axis.labels).is_some())
    else {
        return;
    };
    let mut series: IndexMap<Vec<usize>, Vec<(f64, usize)>> = IndexMap::new();
    for (row, positions) in facts.rows.iter().enumerate() {
        if let Some(Scalar::Number(amount)) = cells.values[row] {
            let mut others = positions.clone();
            others.remove(periods);
            series.entry(others).or_default().push((amount, row));
        }
    }
    for mut amounts in series.into_values().filter(|amounts| amounts.len() >= 3) {
        amounts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let last = amounts.len() - 1;
        let spread = |amounts: &[(f64, usize)]| amounts[amounts.len() - 1].0 / amounts[0].0;
        if amounts[0].0 <= 0.0 {
            continue;
        }
        // A book may be closed or have just begun, so it takes more for an amount to be too small.
        let is_too_large =
            is_far(spread(&amounts[last - 1..]), spread(&amounts[..last]), last, 7.0..OTHER_UNIT);
        let is_too_small =
            is_far(spread(&amounts[..2]), spread(&amounts[1..]), last, 60.0..3.0 * OTHER_UNIT);
        let (amount, row) = match (is_too_large, is_too_small) {
            (true, _) => amounts[last],
            (_, true) => amounts[0],
            _ => continue,
        };
        let Some(place) = column.places[row] else { continue };
        let message = format!(
            "{} holds {}, which is out of scale",
            facts.site.cell(place),
            Scalar::Number(amount)
        );
        let note = format!(
            "the other periods have about {}",
            Scalar::Number(amounts[last / 2 + last % 2].0)
        );
        doubts.raise(part_at(facts.axes, &facts.rows[row]), message, |warning| {
            warning.note(note).hint(CHECK_THE_CELL)
        });
    }
}

/// A column of percentages has one that has lost its sign, and is so 100 times too large.
pub fn among_percentages(facts: &TableFacts, column: &Column, doubts: &mut Doubts) {
    let Some(cells) = column.cells.as_ref().ok().filter(|cells| cells.percent) else { return };
    let sizes = || {
        cells
            .values
            .iter()
            .map(|value| value.as_ref().and_then(Scalar::as_number).map_or(0.0, f64::abs))
    };
    let Some(usual) = median(sizes().filter(|size| *size > 0.0).collect()) else { return };
    let least = sizes().filter(|size| *size > 0.0).fold(usual, f64::min);
    let usual = if sizes().count() == 2 { least } else { usual };
    for (row, size) in sizes().enumerate().filter(|(_, size)| *size >= 1.5 && *size >= 40.0 * usual)
    {
        let Some(place) = column.places[row] else { continue };
        let message = format!(
            "{} is {}%, far above the other percentages",
            facts.site.cell(place),
            shown(size * 100.0)
        );
        doubts.raise(part_at(facts.axes, &facts.rows[row]), message, |warning| {
            warning.hint("check that it has its `%`")
        });
    }
}

/// Whether an amount is far from the nearest of some `others`, whose largest is `spread` times
/// their smallest. The fewer they are and the more they vary, the higher in `needed` it must be.
fn is_far(factor: f64, spread: f64, others: usize, needed: Range<f64>) -> bool {
    let least = if others < 3 { 60.0 } else { needed.start };
    spread <= 10.0 && factor >= spread.powi(10).clamp(least, needed.end)
}
