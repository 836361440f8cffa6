//! Computes the changed definition, and holds its figures to those of the edited workbook.

use rustc_hash::FxHashMap;

use super::{Draft, patch};
use crate::diagnostic::{Diagnostic, counted};
use crate::readback::change::{Change, Kind};
use crate::review::rerun;
use crate::scalar::Scalar;
use crate::xlsx::manifest::{Manifest, Role};

type Key = (Option<String>, Option<String>);

/// What is wrong with the changes, given all that `verify` found.
pub(super) fn doubt(draft: &Draft, changes: &[Change]) -> Option<String> {
    let files = patch::applied(&draft.manifest.definition.files, &draft.patches, "Typed");
    let mut overrides = rerun::overrides(draft.manifest);
    let is_rewritten = |name: &str| draft.inputs.iter().any(|input| input == name);
    overrides.inputs.retain(|setting| !is_rewritten(rerun::input_of(setting)));
    let rebuilt = match rerun::manifest(&files, &overrides) {
        Ok(rebuilt) => rebuilt,
        Err(Diagnostic { message, .. }) => {
            return Some(format!("with these lines the definition does not build: {message}"));
        }
    };
    let (mut due, found) = (figures(draft.manifest), figures(&rebuilt));
    for change in changes {
        let key = (change.name.clone(), change.key.clone());
        match change.kind {
            Kind::Result => drop(due.get_mut(&key).map(|own| *own = change.new.clone())),
            _ => drop(due.remove(&key)),
        }
    }
    let is_same = |a: &Option<Scalar>, b: &Option<Scalar>| match (a, b) {
        (Some(Scalar::Number(a)), Some(Scalar::Number(b))) => {
            (a - b).abs() <= 1e-9 * a.abs().max(b.abs()).max(1.0)
        }
        _ => a == b,
    };
    let differs = |(key, due): &(&Key, &Option<Scalar>)| {
        found.get(*key).is_some_and(|found| !is_same(due, found))
    };
    let differing: Vec<&Key> = due.iter().filter(differs).map(|(key, _)| key).collect();
    let (name, key) = (*differing.iter().min()?).clone();
    let example = Change { name, key, ..Change::default() }.subject();
    let count = counted(differing.len(), "figure");
    Some(format!("with these lines, {count} will differ from the workbook, such as {example}"))
}

/// The figures of the exhibits and the workings, by name and key. Flags are left out, as another
/// judgement turns truth values into them.
fn figures(manifest: &Manifest) -> FxHashMap<Key, Option<Scalar>> {
    let cells = manifest.sheets.iter().flat_map(|sheet| &sheet.cells);
    let figures = cells.filter_map(|cell| {
        let holds = cell.holds.filter(|holds| holds.is_home)?;
        let value = &manifest.values[holds.value];
        let is_figure = matches!(value.role, Role::Shown | Role::Total | Role::Working);
        let name = value.name.clone().filter(|_| is_figure && !value.is_flags)?;
        let key = manifest.labels(holds.value, holds.cell).join("|");
        Some(((Some(name), Some(key)), cell.content.unless_blank()))
    });
    figures.collect()
}
