//! The doubts about a table: a row that is worked out from the others, and a cell out of scale.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::scale::{CHECK_THE_CELL, LEAST_FACTOR, OTHER_UNIT};
use super::totals::{ALL, MEANT_SUMS, agrees, leave_out};
use super::{Doubts, TableFacts, median, part_at, shown, significant_digits};
use crate::data::Column;
use crate::data::cell::{Place, quoted};
use crate::data::spelling::Period;
use crate::data::spelling::words::{has_word, mentions_total};
use crate::scalar::Scalar;

const AVERAGES: &str = "average averages avg mean";

/// A row of a table is the sum or the average of others.
pub fn total_rows(facts: &TableFacts, doubts: &mut Doubts) {
    for axis in 0..facts.axes.len() {
        let labels = &facts.axes[axis].labels;
        let is_plain = |label: &Scalar| match label {
            Scalar::Text(text) => Period::read(text).is_some() || text.parse::<f64>().is_ok(),
            _ => true,
        };
        let plain = labels.iter().filter(|label| is_plain(label)).count();
        if plain == labels.len() {
            continue;
        }
        // A word among years, or one that speaks of a total or an average.
        let stands_out = |label: &Scalar| {
            let text = label.to_string();
            !is_plain(label)
                && ((plain >= 2 && plain * 2 >= labels.len())
                    || mentions_total(&text)
                    || has_word(&text, AVERAGES)
                    || has_word(&text, ALL))
        };
        let mut families: IndexMap<Vec<usize>, Vec<usize>> = IndexMap::new();
        for (row, positions) in facts.rows.iter().enumerate() {
            let mut others = positions.clone();
            others.remove(axis);
            families.entry(others).or_default().push(row);
        }
        let label = |row: usize| &labels[facts.rows[row][axis]];
        let mut found: IndexMap<usize, (&str, Place)> = IndexMap::new();
        for family in families.values() {
            for column in facts.columns {
                let Ok(cells) = &column.cells else { continue };
                let line = |row: &usize| {
                    let text = label(*row).to_string();
                    Some(Line {
                        row: *row,
                        amount: cells.values[*row].as_ref()?.as_number()?,
                        stands_out: stands_out(label(*row)),
                        may_be_total: !is_plain(label(*row)) && !has_word(&text, MEANT_SUMS),
                    })
                };
                for (row, what) in worked_out(&family.iter().filter_map(line).collect::<Vec<_>>()) {
                    found.extend(column.places[row].map(|place| (row, (what, place))));
                }
            }
        }
        let all: IndexSet<&Scalar> = found.keys().map(|row| label(*row)).collect();
        let hint = leave_out(facts.block, axis, &all.into_iter().take(6).collect::<Vec<_>>());
        for (row, (what, place)) in found {
            let message = format!(
                "{} holds the {what} of other rows, and {} is read as a label like theirs",
                facts.site.cell(place),
                quoted(&label(row).to_string())
            );
            doubts.raise(part_at(facts.axes, &facts.rows[row]), message, |warning| {
                warning.hint(&hint)
            });
        }
    }
}

/// A row of a table, with its amount in one column.
struct Line {
    row: usize,
    amount: f64,
    /// Its label suggests that it is worked out.
    stands_out: bool,
    may_be_total: bool,
}

/// The rows that are the sum or the average of others.
fn worked_out(lines: &[Line]) -> Vec<(usize, &'static str)> {
    let ordinary = || lines.iter().filter(|line| !line.stands_out);
    let count = ordinary().count();
    let sum: f64 = ordinary().map(|line| line.amount).sum();
    let distinct = ordinary().filter(|line| line.amount != 0.0).map(|line| line.amount.to_bits());
    let distinct = distinct.collect::<FxHashSet<_>>().len();
    let last_ordinary = lines.iter().rposition(|line| !line.stands_out).unwrap_or(0);
    let mut found = vec![];
    let mut run = (0.0, 0);
    for (at, line) in lines.iter().enumerate() {
        let amount = line.amount;
        let is_at_an_end = at == 0 || at >= last_ordinary;
        if line.may_be_total && amount != 0.0 {
            if line.stands_out
                && ((count >= 2 && agrees(amount, sum, count))
                    || (run.1 >= 2 && agrees(amount, run.0, run.1)))
            {
                found.push((line.row, "sum"));
            } else if line.stands_out
                && is_at_an_end
                && distinct >= 2
                && agrees(amount, sum / count as f64, 0)
            {
                found.push((line.row, "average"));
            } else if !line.stands_out
                && is_at_an_end
                && distinct >= 3
                && significant_digits(amount) >= 2 + usize::from(amount.abs() < 100.0)
                && agrees(amount, sum - amount, 0)
            {
                found.push((line.row, "sum"));
            }
        }
        run = if line.stands_out { (0.0, 0) } else { (run.0 + amount, run.1 + 1) };
    }
    found
}

/// Among a table's amounts by period, which otherwise move in small steps, one stands apart.
pub fn out_of_scale(facts: &TableFacts, column: &Column, doubts: &mut Doubts) {
    let Some(cells) = column.cells.as_ref().ok().filter(|cells| !cells.percent) else { return };
    let dated = facts
        .axes
        .iter()
        .enumerate()
        .find_map(|(at, axis)| Some((at, Period::of_labels(&axis.labels)?)));
    let Some((axis, periods)) = dated else { return };
    let mut all_series: IndexMap<Vec<usize>, Vec<(i32, usize, f64)>> = IndexMap::new();
    for (row, positions) in facts.rows.iter().enumerate() {
        if let Some(Scalar::Number(amount)) = cells.values[row] {
            let mut others = positions.clone();
            others.remove(axis);
            all_series.entry(others).or_default().push((
                periods[positions[axis]].index,
                row,
                amount,
            ));
        }
    }
    let is_small = all_series.len() <= super::MOST_SEGMENTS;
    for mut series in all_series.into_values().filter(|series| series.len() >= 3) {
        series.sort_by_key(|(period, ..)| *period);
        let amounts: Vec<f64> = series.iter().map(|(.., amount)| *amount).collect();
        let by_size = |a: &usize, b: &usize| amounts[*a].total_cmp(&amounts[*b]);
        let extremes = [(0..amounts.len()).max_by(by_size), (0..amounts.len()).min_by(by_size)];
        let odd = extremes
            .into_iter()
            .flatten()
            .find_map(|at| Some((at, usual_if_odd(&amounts, at, is_small)?)));
        let Some((at, usual)) = odd else { continue };
        let (_, row, amount) = series[at];
        let Some(place) = column.places[row] else { continue };
        let message = format!(
            "{} holds {}, which is out of scale",
            facts.site.cell(place),
            Scalar::Number(amount)
        );
        let note = format!("the period beside it has {}", Scalar::Number(usual));
        doubts.raise(part_at(facts.axes, &facts.rows[row]), message, |warning| {
            warning.note(note).hint(CHECK_THE_CELL)
        });
    }
}

/// The amount beside one of a series, if that one is far from it and from all the others.
/// Unless the table's series `are_few`, it must be in another unit.
fn usual_if_odd(amounts: &[f64], at: usize, are_few: bool) -> Option<f64> {
    let mut others = amounts.to_vec();
    let amount = others.remove(at);
    let least = others.iter().copied().fold(f64::MAX, f64::min);
    let most = others.iter().copied().fold(0.0, f64::max);
    if least <= 0.0 || most > 10.0 * least {
        return None;
    }
    let noise = others.windows(2).map(|pair| (pair[1] / pair[0]).ln().abs()).fold(0.0, f64::max);
    let is_regular = are_few && others.len() >= 3;
    let needed = match is_regular {
        true => (8.0 * noise).exp().clamp(LEAST_FACTOR, OTHER_UNIT),
        false => OTHER_UNIT,
    };
    // The first period may be a book's start, and the last may be a part of one.
    let is_at_an_end = at == 0 || at == others.len();
    let is_odd = if amount > most {
        amount >= needed * most
    } else if amount > 0.0 {
        amount * needed * (if is_at_an_end || !is_regular { 3.0 } else { 1.0 }) <= least
    } else {
        is_regular && at > 0 && noise < 0.25 && least >= 100.0
    };
    is_odd.then(|| others[at.saturating_sub(1)])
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
