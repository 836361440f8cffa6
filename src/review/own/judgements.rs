//! Judgements that were made, changed or withdrawn, each with its reason.

use indexmap::IndexMap;

use super::labels::CellMap;
use super::outline::{essence, of_duty, reason, written};
use super::{Cause, Comparison, Facet, NEW, OLD, Path, Switch, text};
use crate::readback::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::syntax::sketch::{Duty, Token};

/// Those that are withdrawn come first, since a new one may pick the same cells in other words.
pub fn causes(
    comparison: &Comparison,
    path: &Path,
    sides: [&IndexMap<String, Vec<Token>>; 2],
) -> Vec<Cause> {
    let withdrawn = sides[OLD].keys().filter(|cells| !sides[NEW].contains_key(*cells));
    let cause = |cells: &String| {
        let found = sides.map(|own| own.get_full(cells).map(|(at, _, tokens)| (at, &tokens[..])));
        let tokens = found.map(|own| own.map(|(_, tokens)| tokens));
        let values = tokens.map(|own| own.map(|own| essence(of_duty(own, Duty::Meaning))));
        let reasons = tokens.map(|own| own.map(reason));
        if values[OLD] == values[NEW] && reasons[OLD] == reasons[NEW] {
            return None;
        }
        let side = if found[NEW].is_some() { NEW } else { OLD };
        let item = item_of(tokens[side]?);
        let picked = written(of_duty(tokens[side]?, Duty::Identity).skip(item.iter().len()));
        let name = item.map_or(path.name(), |item| format!("{}.{item}", path.name()));
        let earlier = sides[side].values().take(found[side]?.0).filter(|own| item_of(own) == item);
        let mut change = placed(comparison, &name, side, earlier.count());
        change
            .key
            .get_or_insert_with(|| picked.trim_start_matches('[').trim_end_matches(']').into());
        let is_reworded = values[OLD] == values[NEW];
        // Where the judgement is absent, the figure that stood or stands in its cell is told.
        change.old = tokens[OLD].map_or(change.old, selected);
        change.new = tokens[NEW].map_or(change.new, selected);
        change.what = match reasons {
            [Some(old), Some(new)] if is_reworded => {
                (change.old, change.new) = (text(old), text(new));
                "reason changed".into()
            }
            [Some(old), Some(new)] if old == new => format!("changed, still because {new}"),
            [Some(old), Some(new)] => {
                format!("changed, because {new}; before, because {old}")
            }
            [None, Some(new)] => format!("made, because {new}"),
            [old, None] => format!("withdrawn; it was because {}", old?),
        };
        let step =
            format!("judgement on {name}{picked}{}", if side == OLD { " withdrawn" } else { "" });
        let step =
            (!is_reworded).then(|| (step, vec![Switch::Exception(path.clone(), cells.clone())]));
        Some(Cause { step, kind: Kind::Judgement, changes: vec![change] })
    };
    withdrawn.chain(sides[NEW].keys()).filter_map(cause).collect()
}

/// The item that an exception after a template's call names.
fn item_of(tokens: &[Token]) -> Option<&str> {
    of_duty(tokens, Duty::Identity).next().filter(|first| first.is_name).map(|name| &*name.text)
}

/// What an exception puts in its cells: a literal, or else its formula.
fn selected(tokens: &[Token]) -> Option<Scalar> {
    let formula: Vec<&Token> = of_duty(tokens, Duty::Meaning).skip(2).collect();
    let literal = match formula[..] {
        [only] => only.text.parse().ok().map(Scalar::Truth).or(only.number().map(Scalar::Number)),
        [sign, number] if sign.text == "-" => number.number().map(|number| Scalar::Number(-number)),
        _ => None,
    };
    literal.or_else(|| text(written(formula)))
}

/// A change at the cells that a side's judgement replaces. If that is one cell, it has its key and
/// its figures.
fn placed(comparison: &Comparison, name: &str, side: usize, index: usize) -> Change {
    let values = [OLD, NEW].map(|side| comparison.value(side, name, Facet::Cells));
    let axes = |side: usize| {
        let manifest = comparison.versions[side].manifest();
        Some((manifest, &manifest.values[values[side]?].axes[..]))
    };
    let manifest = comparison.versions[side].manifest();
    let judgement = values[side].and_then(|value| manifest.values[value].judgements.get(index));
    let replaced = judgement.map_or(&[][..], |judgement| &judgement.cells);
    let mut cells = [None, None];
    cells[side] = axes(side).and_then(|(_, axes)| {
        replaced.first().copied().filter(|cell| *cell < manifest.cell_count(axes))
    });
    cells[1 - side] =
        cells[side].and_then(|cell| CellMap::new(axes(side)?, axes(1 - side)?)?.get(cell));
    let place =
        values[NEW].zip(cells[NEW]).map(|(value, cell)| comparison.versions[NEW].at(value, cell));
    let mut change =
        Change { kind: Kind::Judgement, name: Some(name.into()), ..place.unwrap_or_default() };
    if let (Some(value), Some(cell), 1) = (values[side], cells[side], replaced.len()) {
        change.key = Some(manifest.labels(value, cell).join("|"));
        [change.old, change.new] = [OLD, NEW]
            .map(|side| comparison.figure(side, values[side]?, cells[side])?.as_built.clone());
    }
    change
}
