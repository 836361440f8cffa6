//! Is a segment, an origin or a row the sum of others? Words help, but the arithmetic decides, so
//! that a total is found in any language.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Doubts, Facts, name_of, shown, significant_digits};
use crate::data::cell::{Place, quoted};
use crate::data::column_name;
use crate::data::layout::Block;
use crate::data::spelling::words::{has_word, mentions_total};
use crate::data::triangle::Entry;
use crate::data::triangle::watch::Row;
use crate::diagnostic::{counted, listed};
use crate::scalar::{Scalar, scramble};

/// The most members that a subtotal is looked for over. A total of all the others may have any number.
const LONGEST_RUN: usize = 50;

/// The most members among which every choice of parts is tried.
const FEW_MEMBERS: usize = 10;

/// Labels of a sum that is meant to stand beside its parts, as gross does beside ceded and net.
pub const MEANT_SUMS: &str = "gross net brutto netto brut incurred reported ultimate";

pub const ALL: &str = "all alle tous toutes todos tutti overall combined";

/// Amounts by a key of their cells, in the keys' order.
type Member = Vec<(u64, f64)>;

/// Whether a sum equals its parts, but for the rounding of each.
pub fn agrees(sum: f64, parts: f64, count: usize) -> bool {
    let unit = if sum.fract() == 0.0 { 1.0 } else { 0.01 };
    let rounding = (unit * (count + 1) as f64 / 2.0).min(sum.abs() * 0.005);
    (sum - parts).abs() <= rounding.max(sum.abs() * 1e-12)
}

/// Each member that is, cell by cell, the sum of others, with those. Among few members any may be
/// its parts, and among many all the others or a run beside it.
fn sums(members: &[Member]) -> Vec<(usize, Vec<usize>)> {
    // One weighted sum for each member rules out nearly every run at a glance.
    let weight = |key: u64| 1.0 + (scramble(key) >> 11) as f64 / (1_u64 << 53) as f64;
    let mut before = vec![0.0];
    let mut sizes = vec![];
    for member in members {
        let weighted = member.iter().map(|(key, amount)| weight(*key) * amount);
        before.push(before[before.len() - 1] + weighted.clone().sum::<f64>());
        sizes.push(weighted.map(f64::abs).sum::<f64>());
    }
    let over = |run: &Range<usize>| before[run.end] - before[run.start];
    let parts_of = |total: usize| {
        let earlier = (2..=LONGEST_RUN.min(total)).map(|length| total - length..total);
        let later = (2..=LONGEST_RUN.min(members.len() - total - 1))
            .map(|length| total + 1..total + 1 + length);
        let whole = over(&(total..total + 1));
        let is_near = |parts: f64| (parts - whole).abs() < sizes[total] * 0.005;
        let runs = std::iter::once(0..members.len()).chain(earlier).chain(later);
        let runs =
            runs.filter(|run| is_near(over(run) - if run.contains(&total) { whole } else { 0.0 }));
        let runs = runs.map(|run| run.filter(|at| *at != total).collect::<Vec<usize>>());
        let count = if members.len() <= FEW_MEMBERS { members.len() } else { 0 };
        let chosen = |bits: usize| (0..count).filter(move |at| bits >> at & 1 == 1);
        let subsets = (0..1_usize << count)
            .filter(|bits| bits.count_ones() >= 2 && chosen(*bits).all(|at| at != total));
        let subsets =
            subsets.filter(|bits| is_near(chosen(*bits).map(|at| over(&(at..at + 1))).sum()));
        runs.chain(subsets.map(|bits| chosen(bits).collect()))
            .find(|parts| is_sum(members, total, parts))
    };
    let varies = |member: &Member| {
        let amounts = member.iter().filter(|(_, amount)| *amount != 0.0);
        amounts.map(|(_, amount)| amount.to_bits()).collect::<FxHashSet<_>>().len()
            >= 3.min(member.len().max(2))
    };
    let found = (0..members.len()).filter_map(|total| Some((total, parts_of(total)?)));
    found.filter(|(total, _)| varies(&members[*total])).collect()
}

fn is_sum(members: &[Member], total: usize, chosen: &[usize]) -> bool {
    let parts = || chosen.iter().map(|at| &members[*at]);
    let at_key = |member: &Member, key: u64| {
        member.binary_search_by_key(&key, |(key, _)| *key).map_or(0.0, |at| member[at].1)
    };
    let size = |member: &Member| member.iter().map(|(_, amount)| amount.abs()).sum::<f64>();
    let adds_up = members[total].iter().all(|(key, amount)| {
        agrees(*amount, parts().map(|part| at_key(part, *key)).sum(), chosen.len())
    });
    adds_up && parts().filter(|part| size(part) > size(&members[total]) * 0.005).count() >= 2
}

/// The repair that leaves out the rows with these labels in an axis's column.
pub fn leave_out(block: &Block, axis: usize, labels: &[&Scalar]) -> String {
    let name = match block.keys[axis][..] {
        [column] => column_name(block.heading(column)),
        _ => String::new(),
    };
    if name.is_empty() {
        return "if it is their total, delete it from the file".into();
    }
    let tests: Vec<String> =
        labels.iter().map(|label| format!("{name} != {}", label.literal())).collect();
    format!("if it is worked out from them, leave it out with `where: {}`", tests.join(" and "))
}

pub fn among_segments(facts: &Facts, doubts: &mut Doubts) {
    for axis in 0..facts.axes.len() - 2 {
        // The segments that differ on this axis alone.
        let mut families: IndexMap<Vec<usize>, Vec<(usize, Member)>> = IndexMap::new();
        for rows in facts.segments() {
            let segment = rows[0][0].segment;
            let mut others = facts.triangle.segments[segment].clone();
            others.remove(axis);
            let cells = rows.iter().flat_map(|row| *row);
            let member =
                cells.map(|entry| ((entry.origin as u64) << 32 | entry.age as u64, entry.amount));
            families.entry(others).or_default().push((segment, member.collect()));
        }
        for family in families.into_values().filter(|family| family.len() >= 3) {
            let (segments, members): (Vec<usize>, Vec<Member>) = family.into_iter().unzip();
            let label =
                |at: usize| &facts.axes[axis].labels[facts.triangle.segments[segments[at]][axis]];
            for (total, parts) in sums(&members) {
                let text = label(total).to_string();
                let is_named = mentions_total(&text) || has_word(&text, ALL);
                // Small counts add up by chance, and so do single claims, which have one origin.
                let cells = &members[total];
                let is_small = cells.iter().all(|(_, amount)| amount.abs() < 30.0);
                let is_claim = cells[0].0 >> 32 == cells[cells.len() - 1].0 >> 32;
                if !is_named && (is_small || is_claim || has_word(&text, MEANT_SUMS)) {
                    continue;
                }
                let part = facts.part(segments[total], &[]);
                let parts = listed(parts.into_iter().map(|at| quoted(&label(at).to_string())), 4);
                let message =
                    format!("{} in {} is the sum of {parts}", quoted(&name_of(&part)), facts.site);
                doubts.raise(part, message, |warning| {
                    warning
                        .note(
                            "it is read as a segment like them, so a sum over all \
                            counts them twice",
                        )
                        .hint(leave_out(&facts.plan.block, axis, &[label(total)]))
                });
            }
        }
    }
}

/// Where the origins are names, a row of totals passes for one of them.
pub fn among_origins(facts: &Facts, doubts: &mut Doubts) {
    let labels = &facts.origins().labels;
    if facts.calendar().first.is_some() || labels[0].as_number().is_some() {
        return;
    }
    for rows in facts.segments().filter(|rows| rows.len() >= 3) {
        let member =
            |row: &&[Entry]| row.iter().map(|entry| (entry.age as u64, entry.amount)).collect();
        for (total, _) in sums(&rows.iter().map(member).collect::<Vec<Member>>()) {
            let first = &rows[total][0];
            let label = &labels[first.origin];
            let site = facts.site;
            let message = format!(
                "{} in {} of {site} is the sum of other origins",
                quoted(&label.to_string()),
                site.row(first.place.row)
            );
            let hint = leave_out(&facts.plan.block, facts.axes.len() - 2, &[label]);
            doubts.raise(facts.part(first.segment, &[first.origin]), message, |warning| {
                warning.hint(hint)
            });
        }
    }
}

pub fn in_listing(facts: &Facts, doubts: &mut Doubts) {
    let site = facts.site;
    let watch = facts.watch;
    if let Some((place, text)) = &watch.totals.first {
        let name = column_name(facts.plan.block.heading(place.column));
        let message = format!(
            "{} holds {}, and its row is added to the others",
            site.cell(*place),
            quoted(text)
        );
        let hint = format!(
            "if it is their total, add `where: {name} != {}`",
            Scalar::Text(text.clone()).literal()
        );
        return doubts.raise(vec![], message, |warning| match watch.totals.count {
            1 => warning.hint(hint),
            count => warning
                .note(format!("{} are like that", counted(count as usize, "row")))
                .hint(hint)
                .hint(DELETE_TOTALS),
        });
    }
    let (largest, place) = watch.largest;
    let is_at_an_end = place.row == watch.last_row
        || watch.first_rows.first().is_some_and(|row| row.place == place);
    let is_grand_total = is_at_an_end
        && watch.rows > 5
        && significant_digits(largest) >= 2
        && (watch.total - 2.0 * largest).abs() <= 0.005 + largest.abs() * 1e-9;
    let backwards: Vec<Row> = watch.first_rows.iter().rev().copied().collect();
    let found = is_grand_total.then_some((place, largest));
    let found = found.or_else(|| subtotal(&watch.first_rows)).or_else(|| subtotal(&backwards));
    if let Some((place, amount)) = found {
        let message = format!(
            "{} holds {}, the sum of other rows, and is added to them",
            site.cell(place),
            shown(amount)
        );
        doubts.raise(vec![], message, |warning| warning.hint(DELETE_TOTALS));
    }
}

const DELETE_TOTALS: &str =
    "delete the totals and subtotals from the file, or leave them all out with `where`";

/// The first row that is a subtotal of the group of rows before it. Honest amounts add up now and
/// then, so it must say so, or rows that look like it must nearly all add up too.
fn subtotal(rows: &[Row]) -> Option<(Place, f64)> {
    let mut found: Vec<(&Row, &[Row])> = vec![];
    let mut start = 0;
    for (at, row) in rows.iter().enumerate() {
        let is_group = |from: usize| {
            let is_whole = |by: usize| {
                let group = rows[from].groups[by];
                rows[from..at].iter().all(|part| part.groups[by] == group)
                    && rows[from - 1].groups[by] != group
            };
            from == start || is_whole(0) || is_whole(1)
        };
        let mut sum = 0.0;
        let from = (start.max(at.saturating_sub(LONGEST_RUN))..at).rev().find(|from| {
            sum += rows[*from].amount;
            row.amount != 0.0 && (sum - row.amount).abs() < 0.005 && is_group(*from)
        });
        if let Some(from) = from {
            found.push((row, &rows[from..at]));
            start = at + 1;
        }
    }
    let mut by_shape: FxHashMap<u64, [usize; 2]> = FxHashMap::default();
    rows.iter().for_each(|row| by_shape.entry(row.shape).or_default()[0] += 1);
    found.iter().for_each(|(row, _)| by_shape.entry(row.shape).or_default()[1] += 1);
    let of_several = || {
        found
            .iter()
            .filter(|(_, parts)| parts.iter().filter(|part| part.amount != 0.0).count() >= 2)
    };
    let covered: usize = found.iter().map(|(_, parts)| parts.len() + 1).sum();
    let is_the_rule =
        of_several().count() >= 2 && found.len() >= 3 && covered * 4 >= rows.len() * 3;
    let is_marked = |(row, parts): &&(&Row, &[Row])| {
        let [alike, adding_up] = by_shape[&row.shape];
        let looks_apart =
            parts.iter().all(|part| part.shape != row.shape) && adding_up * 5 >= alike * 4;
        let is_telling = significant_digits(row.amount) >= 2 || of_several().count() >= 4;
        is_telling && (is_the_rule || looks_apart || (row.says_total && !parts[0].says_total))
    };
    of_several().find(is_marked).map(|(row, _)| (row.place, row.amount))
}
