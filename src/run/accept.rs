//! Takes the accepted warnings out of a run's diagnostics, and keeps them for the Audit sheet.

use crate::compile::{Definition, UNUSED_ACCEPT};
use crate::diagnostic::{Diagnostic, listed, merge_alike};
use crate::eval::{self, Values};
use crate::graph::{Acceptance, Model};

/// Moves each warning of the reader or the compiler to the first acceptance that covers it.
pub fn take_accepted(acceptances: &mut [Acceptance], diagnostics: &mut Vec<Diagnostic>) {
    for acceptance in acceptances {
        let accepted = diagnostics.extract_if(.., |warning| covers(acceptance, warning)).collect();
        acceptance.accepted = merge_alike(accepted);
    }
}

fn covers(acceptance: &Acceptance, warning: &Diagnostic) -> bool {
    let places = warning.span.into_iter().chain(warning.labels.iter().map(|(span, _)| *span));
    // A file may spell a label in other capitals than its axis does.
    let spelling = |label: &dyn ToString| label.to_string().to_lowercase();
    let lies_within = acceptance.labels.iter().all(|(axis, labels)| {
        let part = warning.part().iter().find(|(name, _)| name == axis);
        part.is_some_and(|(_, label)| labels.iter().any(|known| spelling(known) == spelling(label)))
    });
    acceptance.concerns(warning.name(), places) && lies_within
}

/// Records what each acceptance hides of the advisories, and warns of any that hides nothing at all.
/// It needs the values of the whole definition.
pub fn finish(
    definition: &Definition,
    model: &mut Model,
    values: &Values,
    diagnostics: &mut Vec<Diagnostic>,
) {
    for acceptance in &mut model.acceptances {
        let hidden =
            acceptance.checks.iter().filter_map(|check| eval::verdict(&model.graph, values, check));
        acceptance.accepted.extend(hidden);
        if acceptance.accepted.is_empty() {
            diagnostics.push(unused(definition, acceptance, diagnostics));
        }
    }
}

fn unused(definition: &Definition, acceptance: &Acceptance, raised: &[Diagnostic]) -> Diagnostic {
    let name = &acceptance.warning.text;
    let on = acceptance.target.as_ref().map(|(written, _)| format!(" on `{written}`"));
    let message = format!("there is no warning `{name}` to accept{}", on.unwrap_or_default());
    let mut warning = Diagnostic::warning(UNUSED_ACCEPT, acceptance.warning.span, message);
    let namesakes = raised.iter().filter(|other| other.name() == Some(name));
    let mut lines: Vec<String> =
        namesakes.filter_map(|other| Some(definition.line_of(other.span?))).collect();
    lines.dedup();
    if lines.is_empty() {
        let names = raised.iter().filter_map(Diagnostic::name);
        warning = warning.suggest(name, names).hint("if its cause is gone, remove the `accept`");
    } else {
        warning = warning.note(format!("`{name}` arises in {}", listed(lines, 4))).hint(
            "name that statement after `on`, with no labels but those that the warning names",
        );
    }
    warning
}
