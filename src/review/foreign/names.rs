//! Defined names: one that is pointed elsewhere changes every formula that uses it.

use indexmap::IndexMap;

use super::Books;
use crate::diagnostic::{counted, listed};
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{DefinedName, same_tokens};
use crate::scalar::Scalar;

pub fn compare(books: &Books) -> Vec<Change> {
    if books.old.values_only || books.new.values_only {
        return vec![];
    }
    let key = |name: &DefinedName, sheet: Option<usize>| (name.name.to_lowercase(), sheet);
    // A name that is confined to a sheet comes and goes with it.
    let olds = books.old.names.iter().filter_map(|name| match name.sheet {
        Some(own) => Some((
            key(name, Some(books.pairing.by_old_name(&books.old.sheets.get(own)?.name)?.new)),
            name,
        )),
        None => Some((key(name, None), name)),
    });
    let mut olds: IndexMap<_, _> = olds.collect();
    let (mut changes, mut added) = (Vec::new(), Vec::new());
    let formula = |name: &DefinedName| Some(Scalar::Text(format!("={}", name.formula)));
    for new in &books.new.names {
        let sheet = new.sheet.and_then(|own| Some(books.new.sheets.get(own)?.name.clone()));
        match olds.swap_remove(&key(new, new.sheet)) {
            None if sheet
                .as_ref()
                .is_some_and(|sheet| books.pairing.by_new_name(sheet).is_none()) => {}
            None => added.push(new),
            Some(old)
                if same_tokens(&old.formula, &new.formula, |old, new| {
                    books.pairing.same_reference(("", ""), old, new)
                }) => {}
            Some(old) => changes.push(Change {
                kind: Kind::Formula,
                name: Some(new.name.clone()),
                sheet,
                old: formula(old),
                new: formula(new),
                what: "defined name changed".into(),
                ..Change::default()
            }),
        }
    }
    for (names, is_new) in [(added, true), (olds.into_values().collect(), false)] {
        let all = (!names.is_empty()).then(|| {
            let each = names.iter().map(|name| format!("{} ={}", name.name, name.formula));
            Scalar::Text(listed(each, usize::MAX))
        });
        let what = format!(
            "{} {}",
            counted(names.len(), "defined name"),
            if is_new { "added" } else { "removed" }
        );
        let (old, new) = if is_new { (None, all) } else { (all, None) };
        let change = Change { kind: Kind::Structure, old, new, what, ..Change::default() };
        changes.extend((!names.is_empty()).then_some(change));
    }
    changes
}
