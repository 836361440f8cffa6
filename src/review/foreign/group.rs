//! Gathers neighbouring cells that were edited in the same way into one change, and words it.

use super::edit::{Action, Edit, same_value};
use super::{Sheets, rewrite};
use crate::diagnostic::counted;
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{Area, Cell, Place, Value};
use crate::scalar::{Scalar, round, shortest};

/// Fewer cells than this are listed one by one, unless the very same was done to each.
const FEWEST_ALIKE: usize = 3;

/// The same for cells that took values or formulas with nothing in common.
const FEWEST_UNLIKE: usize = 6;

type Group<'a> = Vec<&'a Edit<'a>>;

pub fn changes(sheets: &Sheets, edits: &[Edit]) -> Vec<Change> {
    let mut changes = Vec::new();
    let mut add = |group: &[&Edit], is_uniform| {
        changes.push((group[0].at, change(sheets, group, is_uniform)));
    };
    let (rewritten, mut rest): (Group, Group) =
        edits.iter().partition(|edit| edit.action == Action::Rewritten);
    let each_cell = sheets.books.options.each_cell;
    for group in touching(&rewritten, |edit| rewrite::signature(sheets, edit)) {
        if group.len() > 1 && !each_cell { add(&group, true) } else { rest.extend(group) }
    }
    rest.sort_by_key(|edit| edit.at);
    for group in touching(&rest, |edit| (edit.action, kind(edit))) {
        let fewest = match group[0].action {
            Action::Rewritten => FEWEST_UNLIKE,
            Action::Retyped if group.iter().all(|edit| values(edit) == values(group[0])) => 2,
            Action::Retyped if pattern(&group).is_none() => FEWEST_UNLIKE,
            _ => FEWEST_ALIKE,
        };
        match group.len() >= fewest && !each_cell {
            true => add(&group, false),
            false => group.chunks(1).for_each(|single| add(single, true)),
        }
    }
    changes.sort_by_key(|(at, _)| *at);
    changes.into_iter().map(|(_, change)| change).collect()
}

/// The sets of edits with one key that touch at a side or a corner. `edits` are in order.
fn touching<'a, K: PartialEq>(edits: &[&'a Edit<'a>], key: impl Fn(&Edit) -> K) -> Vec<Group<'a>> {
    let keys: Vec<K> = edits.iter().map(|edit| key(edit)).collect();
    let (mut seen, mut groups) = (vec![false; edits.len()], Vec::new());
    for first in 0..edits.len() {
        if std::mem::replace(&mut seen[first], true) {
            continue;
        }
        let (mut members, mut done) = (vec![first], 0);
        while let Some(&member) = members.get(done) {
            let Place { row, column } = edits[member].at;
            for row in row.saturating_sub(1)..=row + 1 {
                let (left, right) = (
                    Place { row, column: column.saturating_sub(1) },
                    Place { row, column: column + 1 },
                );
                let from = edits.partition_point(|edit| edit.at < left);
                for other in (from..edits.len()).take_while(|other| edits[*other].at <= right) {
                    if keys[other] == keys[first] && !std::mem::replace(&mut seen[other], true) {
                        members.push(other);
                    }
                }
            }
            done += 1;
        }
        members.sort_unstable();
        groups.push(members.into_iter().map(|member| edits[member]).collect());
    }
    groups
}

fn kind(edit: &Edit) -> Kind {
    match edit.action {
        Action::TypedOver => Kind::HandEdit,
        _ if edit.old.iter().chain(&edit.new).any(|cell| cell.formula.is_some())
            && edit.action != Action::Retyped =>
        {
            Kind::Formula
        }
        _ => Kind::Value,
    }
}

fn values<'a>(edit: &Edit<'a>) -> [Option<&'a Value>; 2] {
    [edit.old, edit.new].map(|cell| cell.map(|cell| &cell.value))
}

fn numbers(edit: &Edit) -> Option<(f64, f64)> {
    match values(edit) {
        [Some(Value::Number(old)), Some(Value::Number(new))] => Some((*old, *new)),
        _ => None,
    }
}

/// What was done to all the values, if it is one thing.
fn pattern(group: &[&Edit]) -> Option<String> {
    if group.iter().all(|edit| values(edit)[1] == values(group[0])[1]) {
        return Some("set to one value".into());
    }
    let constant = |measure: fn(f64, f64) -> f64| {
        let of = |edit: &&Edit| numbers(edit).map(|(old, new)| measure(old, new));
        let first = of(&group[0]).filter(|first| first.is_finite())?;
        let agrees = |edit| of(edit).is_some_and(|own| (own - first).abs() <= first.abs() * 1e-9);
        let places = 8 - first.abs().max(1e-300).log10().floor() as i32;
        group.iter().all(agrees).then(|| shortest(round(first, places)))
    };
    let times = constant(|old, new| new / old).map(|factor| format!("multiplied by {factor}"));
    times.or_else(|| constant(|old, new| new - old).map(|sum| format!("changed by {sum} each")))
}

/// `is_uniform` if the formulas were all rewritten in one way.
fn change(sheets: &Sheets, group: &[&Edit], is_uniform: bool) -> Change {
    let (first, last) = (group[0], group[group.len() - 1]);
    let columns = || group.iter().map(|edit| edit.at.column);
    let (left, right) = (columns().min().unwrap_or(0), columns().max().unwrap_or(0));
    let area = Area { top: first.at.row, left, bottom: last.at.row, right };
    let moved = |edit: &Edit| {
        let (old, new) = (edit.old?, edit.new?);
        let is_known = sheets.old.knows(old) && sheets.new.knows(new);
        is_known.then(|| !same_value(sheets, &old.value, &new.value, true))
    };
    // The cell that stands for the group is the one whose value moved most.
    let size = |edit: &Edit| {
        numbers(edit).filter(|_| moved(edit).is_some()).map_or(0.0, |(old, new)| (new - old).abs())
    };
    let shown = match first.action {
        Action::Retyped | Action::TypedOver => {
            group.iter().rev().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(&first)
        }
        _ => &first,
    };
    let noun = if kind(first) == Kind::Formula { "formula" } else { "value" };
    let (count, is_single) = (group.len(), group.len() == 1);
    let several = |noun: &str| if is_single { noun.to_owned() } else { counted(count, noun) };
    let mut what = match first.action {
        Action::Added => format!("{} added", several(noun)),
        Action::Cleared => format!("{} cleared", several(noun)),
        Action::Retyped if is_single => retyped(first).into(),
        Action::Retyped => {
            format!("{} {}", several(noun), pattern(group).unwrap_or_else(|| "changed".into()))
        }
        Action::TypedOver => format!("{} typed over", several("formula")),
        Action::MadeFormula if is_single => "a typed value became a formula".into(),
        Action::MadeFormula => format!("{} became formulas", several("typed value")),
        Action::Rewritten if is_uniform => {
            format!("{} {}", several(noun), rewrite::described(sheets, first))
        }
        Action::Rewritten => format!("{} rewritten, in different ways", several(noun)),
    };
    if first.action != Action::Retyped && group.iter().all(|edit| moved(edit) == Some(false)) {
        what += if is_single { ", with the same value" } else { ", with the same values" };
    }
    if !is_single {
        let is_full =
            count as u64 == u64::from(area.bottom - area.top + 1) * u64::from(right - left + 1);
        what += if is_full { "" } else { ", within this range" };
        what += &format!("; {} is shown", shown.at);
    }
    let [old, new] = contents(sheets, shown, &mut what);
    let headings = &sheets.new.headings;
    let corner = |row, column| Place { row, column };
    Change {
        kind: kind(first),
        name: span(headings.of_column(area.corner()), headings.of_column(corner(area.top, right))),
        key: span(headings.of_row(area.corner()), headings.of_row(corner(area.bottom, left))),
        sheet: Some(sheets.new.sheet.name.clone()),
        cell: Some(if is_single { first.at.to_string() } else { area.to_string() }),
        old,
        new,
        what,
    }
}

/// A formula that was typed over is told by its result, if that is known, and named in `what`.
fn contents(sheets: &Sheets, edit: &Edit, what: &mut String) -> [Option<Scalar>; 2] {
    let values = [
        edit.old.and_then(|cell| sheets.old.value(cell)),
        edit.new.and_then(|cell| sheets.new.value(cell)),
    ];
    match (edit.action, edit.old) {
        (Action::Retyped, _) => values,
        (Action::TypedOver, Some(Cell { formula: Some(formula), .. })) if values[0].is_some() => {
            *what += &format!("; it was ={}", super::headings::shortened(formula, 120));
            values
        }
        _ => [
            edit.old.and_then(|cell| sheets.old.content(cell)),
            edit.new.and_then(|cell| sheets.new.content(cell)),
        ],
    }
}

fn retyped(edit: &Edit) -> &'static str {
    match values(edit) {
        [Some(Value::Number(_)), Some(Value::Text(_))] => "a number became text",
        [Some(Value::Text(_)), Some(Value::Number(_))] => "text became a number",
        [Some(Value::Text(_)), Some(Value::Text(_))] => "text changed",
        _ => "value changed",
    }
}

fn span(first: Option<String>, last: Option<String>) -> Option<String> {
    match (first, last) {
        (Some(first), Some(last)) if first != last => Some(format!("{first} to {last}")),
        (first, last) => first.or(last),
    }
}
