//! Splits the move in a figure among its causes, by applying them one at a time and calculating again.

mod figure;
mod mixture;

use indexmap::IndexSet;

use super::{Cause, Comparison, NEW, OLD, Switch, Version};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::readback::change::Kind;
use crate::review::report::{Bridge, Step};
use figure::{Amounts, Target};
use mixture::Mixer;

/// Each step costs a calculation. Beyond these numbers, the causes of a kind are applied together.
const MOST_CAUSES: usize = 100;
const MOST_EDITS: usize = 20;

/// What is applied in one step, or in one with others.
struct Move {
    name: String,
    kind: Kind,
    switches: Vec<Switch>,
    /// The report lists no change for it, so it is named only if it moves the figure.
    is_silent: bool,
}

/// The figure after a step.
struct Stage {
    cause: String,
    kind: Option<Kind>,
    amounts: Amounts,
    /// It is left out if it moves nothing.
    is_silent: bool,
}

pub fn bridge(comparison: &Comparison, name: &str) -> Result<Bridge, Diagnostic> {
    let target = Target::new(comparison, name)?;
    let read = |side: usize, version: &Version| target.read(comparison, side, version, false);
    let built = |side: usize| target.read(comparison, side, comparison.versions[side], true);
    let [old, new] = comparison.versions;
    let mut stages = Vec::new();
    let unexplained =
        |cause: &str, amounts| Stage { cause: cause.into(), kind: None, amounts, is_silent: true };
    if !old.edits.is_empty() {
        let cause = "edits of the old workbook, taken back".into();
        stages.push(Stage {
            cause,
            kind: Some(Kind::HandEdit),
            amounts: built(OLD),
            is_silent: false,
        });
    } else {
        stages.push(unexplained("not explained: the old workbook's stored results", built(OLD)));
    }
    let mixer = Mixer::new(comparison, &target);
    let start = mixer.calculate(&[]);
    stages.extend(start.map(|start| {
        unexplained("not explained: the old definition now calculates differently", start)
    }));
    apply(&mixer, moves(comparison.causes()), built(NEW), &mut stages);
    stages.push(unexplained(
        "not explained: the new definition now calculates differently",
        built(NEW),
    ));
    let apart = (1..=new.edits.len()).map(|count| Some(read(NEW, &new.with_edits(count)?)));
    match (new.edits.len() <= MOST_EDITS).then(|| apart.collect::<Option<Vec<_>>>()).flatten() {
        Some(each) => stages.extend(new.edits.iter().zip(each).map(|(edit, amounts)| {
            let place = Some(edit.subject())
                .filter(|subject| !subject.is_empty())
                .unwrap_or(edit.address());
            Stage {
                cause: format!("hand edit of {place}"),
                kind: Some(edit.kind),
                amounts,
                is_silent: false,
            }
        })),
        None => {
            let cause = format!("{}, not separated", counted(new.edits.len(), "hand edit"));
            stages.push(Stage {
                cause,
                kind: Some(Kind::HandEdit),
                amounts: read(NEW, new),
                is_silent: false,
            });
        }
    }
    stages.push(unexplained("not explained: the new workbook's stored results", read(NEW, new)));
    Ok(summed(&target, &read(OLD, old), stages))
}

fn moves(causes: Vec<Cause>) -> Vec<Move> {
    let of = |cause: Cause| {
        let (name, switches) = cause.step?;
        Some(Move { name, kind: cause.kind, switches, is_silent: cause.changes.is_empty() })
    };
    let (silent, mut moves): (Vec<Move>, Vec<Move>) =
        causes.into_iter().filter_map(of).partition(|own| own.is_silent);
    if moves.len() > MOST_CAUSES {
        let together = |same: &[Move]| Move {
            name: format!("{}, not separated", counted(same.len(), same[0].kind.noun())),
            kind: same[0].kind,
            switches: same.iter().flat_map(|own| own.switches.clone()).collect(),
            is_silent: false,
        };
        moves = moves.chunk_by(|a, b| a.kind == b.kind).map(together).collect();
    }
    let switches = silent.into_iter().flat_map(|own| own.switches).collect();
    let name = "differences within the tolerance".into();
    moves.push(Move { name, kind: Kind::Structure, switches, is_silent: true });
    moves
}

/// A cause that cannot be calculated by itself takes with it the fewest later ones that it needs.
/// Those of them that can go first do so, and the rest are one step. `end` is what all causes give.
fn apply(mixer: &Mixer, moves: Vec<Move>, end: Amounts, stages: &mut Vec<Stage>) {
    let (mut left, mut applied): (Vec<&Move>, Vec<&Move>) = (moves.iter().collect(), Vec::new());
    let with = |applied: &[&Move], more: &[&Move]| {
        let switches: Vec<&Switch> =
            applied.iter().chain(more).flat_map(|own| &own.switches).collect();
        mixer.calculate(&switches)
    };
    while let Some(&first) = left.first() {
        let (mut group, mut amounts) = (vec![first], with(&applied, &[first]));
        if amounts.is_none() {
            (group, amounts) = (left.clone(), with(&applied, &left));
            let mut tried = 0;
            while amounts.is_some() && std::mem::replace(&mut tried, group.len()) != group.len() {
                for at in (1..group.len()).rev() {
                    let fewer = [&group[..at], &group[at + 1..]].concat();
                    if let Some(found) = with(&applied, &fewer) {
                        (group, amounts) = (fewer, Some(found));
                    }
                }
            }
            if let Some(alone) =
                group[1..].iter().find_map(|own| Some((*own, with(&applied, &[own])?)))
            {
                (group, amounts) = (vec![alone.0], Some(alone.1));
            }
        }
        let told: Vec<&&Move> = group.iter().filter(|own| !own.is_silent).collect();
        let (cause, kind) = match told[..] {
            [] => (group[0].name.clone(), None),
            [only] => (only.name.clone(), Some(only.kind)),
            _ => (
                format!(
                    "together, as they cannot be separated: {}",
                    listed(told.iter().map(|own| &own.name), 6)
                ),
                None,
            ),
        };
        let is_silent = told.iter().all(|own| own.kind == Kind::Structure);
        stages.push(Stage {
            cause,
            kind,
            amounts: amounts.unwrap_or_else(|| end.clone()),
            is_silent,
        });
        left.retain(|own| !group.iter().any(|other| std::ptr::eq(*own, *other)));
        applied.extend(group);
    }
}

fn summed(target: &Target, start: &Amounts, stages: Vec<Stage>) -> Bridge {
    let end = stages.last().map_or(start, |stage| &stage.amounts).clone();
    let all = || [&end, start].into_iter().chain(stages.iter().map(|stage| &stage.amounts));
    let segments: IndexSet<&String> = all().flat_map(Amounts::keys).collect();
    let amount = |amounts: &Amounts, segment: &String| amounts.get(segment).copied().unwrap_or(0.0);
    // What is left out is at most a difference in the last digits, which the next step takes in.
    let (mut kept, mut before): (Vec<&Stage>, _) = (Vec::new(), start);
    for stage in &stages {
        let differs = |segment: &&String| {
            let (a, b) = (amount(before, segment), amount(&stage.amounts, segment));
            (a - b).abs() > 1e-12 * a.abs().max(b.abs())
        };
        if !stage.is_silent || segments.iter().any(differs) {
            before = &stage.amounts;
            kept.push(stage);
        }
    }
    let bridge = |name: &str, figure: &dyn Fn(&Amounts) -> f64| {
        let (old, new, mut before) = (figure(start), figure(&end), figure(start));
        let step = |stage: &&Stage| {
            let after = figure(&stage.amounts);
            Step {
                cause: stage.cause.clone(),
                kind: stage.kind,
                amount: after - std::mem::replace(&mut before, after),
            }
        };
        let mut steps: Vec<Step> = kept.iter().map(step).collect();
        // The last step that moves anything takes the rounding, so that the sum is the move.
        if let Some(last) = steps.iter().rposition(|step| step.amount != 0.0) {
            steps[last].amount =
                (new - old) - steps[..last].iter().map(|step| step.amount).sum::<f64>();
        }
        Bridge { name: name.into(), old, new, steps, segments: vec![] }
    };
    let mut whole = bridge(&target.title(segments.len()), &|amounts| amounts.values().sum());
    if segments.len() > 1 {
        whole.segments = segments
            .iter()
            .map(|segment| bridge(segment, &|amounts| amount(amounts, segment)))
            .collect();
    }
    whole
}
