//! The routines of the library that differ, and that either definition comes to call.

use indexmap::IndexSet;

use super::outline::{self, Outline, Statement, essence, written};
use super::{Cause, Comparison, NEW, OLD, Switch, Version, results, text};
use crate::diagnostic::listed;
use crate::readback::change::{Change, Kind};
use crate::review::rerun;
use crate::syntax::sketch::Duty;

/// There is none if both sides have the very same library.
pub fn cause(comparison: &Comparison) -> Option<Cause> {
    let files = comparison.versions.map(|version| &version.manifest().definition.library);
    if files[OLD] == files[NEW] {
        return None;
    }
    let libraries = files.map(|files| outline::of_files(files).unwrap_or_default());
    let is_users = |name: &String| routine(&comparison.outlines[NEW], name).is_some();
    let statements = comparison.outlines.iter().flat_map(Outline::values);
    let mut called: IndexSet<String> =
        statements.flat_map(calls).filter(|name| !is_users(name)).collect();
    let (mut changes, mut done) = (Vec::new(), 0);
    while let Some(name) = called.get_index(done).cloned() {
        let routines = libraries.each_ref().map(|library| routine(library, &name));
        called.extend(routines.into_iter().flatten().flat_map(calls));
        if let [Some(old), Some(new)] = routines
            && meaning(old) != meaning(new)
        {
            let [old, new] = [old, new].map(|own| text(written(own.all_tokens())));
            let (name, what) = (Some(name), "changed in the library".into());
            changes.push(Change { kind: Kind::Formula, name, old, new, what, ..Change::default() });
        }
        done += 1;
    }
    let step = match listed(changes.iter().filter_map(|change| change.name.as_ref()), 3) {
        names if names.is_empty() => "the library".into(),
        names => format!("the library's {names}"),
    };
    Some(Cause { step: Some((step, vec![Switch::Library])), kind: Kind::Formula, changes })
}

/// Whether this is the library's cause, and the new side has the same figures with the old library.
/// A release that only rewords or adds warnings changes the text of many routines.
pub fn moves_nothing(comparison: &Comparison, cause: &Cause) -> bool {
    let is_library =
        cause.step.as_ref().is_some_and(|(_, switches)| *switches == [Switch::Library]);
    if !is_library || cause.changes.is_empty() {
        return false;
    }
    let [old, new] = comparison.versions.map(Version::manifest);
    let mut overrides = rerun::overrides(new);
    overrides.library = rerun::overrides(old).library;
    let Ok(with_old) = rerun::manifest(&new.definition.files, &overrides) else { return false };
    let versions = [with_old, new.clone()].map(Version::unedited);
    Comparison::new(versions.each_ref(), comparison.options)
        .is_ok_and(|libraries| results::changes(&libraries).is_empty())
}

fn routine<'a>(outline: &'a Outline, name: &str) -> Option<&'a Statement> {
    outline.values().find(|own| own.is_routine() && own.name() == Some(name))
}

fn meaning(routine: &Statement) -> String {
    essence(routine.all_tokens().into_iter().filter(|token| token.duty != Duty::Look))
}

fn calls(statement: &Statement) -> Vec<String> {
    let tokens = statement.all_tokens();
    let calls = tokens.windows(2).filter(|pair| pair[0].is_name && pair[1].text == "(");
    calls.map(|pair| pair[0].text.clone()).collect()
}
