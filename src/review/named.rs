//! Compares what two manifests mean: by name and label, never by address.

use indexmap::{IndexMap, IndexSet};

use super::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::xlsx::cell_name;
use crate::xlsx::manifest::{Cell, Manifest, Role, Value};

/// A value's name, and whether it is a total, or else the increments of a triangle.
type Identity<'a> = (&'a str, Option<Role>);

/// A number written in a call or an `except` is part of that statement, and has none.
fn identity(value: &Value) -> Option<Identity<'_>> {
    let is_part = matches!(value.role, Role::Input | Role::Choice) && value.text.is_none();
    let role = Some(value.role).filter(|role| matches!(role, Role::Total | Role::Data));
    Some((value.name.as_deref().filter(|_| !is_part)?, role))
}

/// The home cells of the named values, with their sheets.
fn figures(manifest: &Manifest) -> IndexMap<(Identity<'_>, String), (Role, &str, &Cell)> {
    let cells = manifest
        .sheets
        .iter()
        .flat_map(|sheet| sheet.cells.iter().map(move |cell| (&*sheet.name, cell)));
    let figure = |(sheet, cell): (_, &'_ Cell)| {
        let holds = cell.holds.filter(|holds| holds.is_home)?;
        let value = &manifest.values[holds.value];
        Some((
            (identity(value)?, manifest.labels(holds.value, holds.cell).join("|")),
            (value.role, sheet),
        ))
    };
    cells
        .filter_map(|(sheet, cell)| {
            figure((sheet, cell)).map(|(key, (role, sheet))| (key, (role, sheet, cell)))
        })
        .collect()
}

/// Text without its comments and spacing.
fn essence(text: &str) -> String {
    let line = |line: &str| {
        let mut is_quoted = false;
        let marked = line.chars().map(|character| {
            is_quoted ^= character == '"';
            (character, is_quoted)
        });
        let code = marked.take_while(|mark| *mark != ('#', false));
        code.filter(|(character, is_quoted)| *is_quoted || !character.is_whitespace())
            .map(|(character, _)| character)
            .collect::<String>()
    };
    text.lines().map(line).collect()
}

/// Causes first: data, inputs, judgements and formulas. Then the results.
pub fn compare(old: &Manifest, new: &Manifest) -> Vec<Change> {
    let mut changes = statements(old, new);
    let (before, after) = (figures(old), figures(new));
    for key in before.keys().chain(after.keys()).collect::<IndexSet<_>>() {
        let (was, is) = (before.get(key), after.get(key));
        let [old, new] =
            [was, is].map(|figure| figure.and_then(|(_, _, cell)| cell.content.unless_blank()));
        let is_same = match (&old, &new) {
            (Some(Scalar::Number(a)), Some(Scalar::Number(b))) => {
                (a - b).abs() <= 1e-12 * a.abs().max(b.abs())
            }
            _ => old == new,
        };
        let is_pasted =
            was.zip(is).is_some_and(|(was, is)| was.2.formula.is_some() && is.2.formula.is_none());
        let (kind, what) = match was.or(is).map(|(role, ..)| *role) {
            _ if is_same && is_pasted && changes.is_empty() => {
                (Kind::HandEdit, "a constant where the definition gives a formula")
            }
            _ if is_same => continue,
            Some(Role::Data) => (Kind::Data, "other data"),
            Some(Role::Input) => (Kind::Input, "another input"),
            _ => (Kind::Result, "moved"),
        };
        let (sheet, cell) = is
            .map(|(_, sheet, cell)| ((*sheet).to_owned(), cell_name(cell.row, cell.column)))
            .unzip();
        changes.push(Change {
            kind,
            name: Some(key.0.0.into()),
            key: Some(key.1.clone()),
            sheet,
            cell,
            old,
            new,
            what: what.into(),
        });
    }
    changes.sort_by_key(|change| {
        (
            change.kind == Kind::Result,
            !change.key.as_ref().is_some_and(|key| key.ends_with("Total")),
        )
    });
    changes
}

/// The statements that differ. What no named value accounts for is reported by its file.
fn statements(old: &Manifest, new: &Manifest) -> Vec<Change> {
    let mut changes = vec![];
    let mut report = |kind, name: &str, [old, new]: [Option<&str>; 2], what: &str| {
        let [old, new] = [old, new].map(|text| {
            text.map(|text| Scalar::Text(text.split_whitespace().collect::<Vec<_>>().join(" ")))
        });
        let (key, sheet, cell) = Default::default();
        changes.push(Change {
            kind,
            name: Some(name.into()),
            key,
            sheet,
            cell,
            old,
            new,
            what: what.into(),
        });
    };
    let [before, after] = [old, new].map(|manifest| {
        let is_own =
            |value: &&Value| value.role != Role::Total && value.text.is_some() && !value.in_library;
        let stated = manifest
            .values
            .iter()
            .filter(is_own)
            .filter_map(|value| Some((identity(value)?.0, value)));
        stated.collect::<IndexMap<&str, &Value>>()
    });
    for name in before.keys().chain(after.keys()).collect::<IndexSet<_>>() {
        let sides = [before.get(name), after.get(name)];
        let texts = sides.map(|value| value.and_then(|value| value.text.as_deref()));
        let bare = |value: &&Value| {
            value.judgements.iter().fold(value.text.clone().unwrap_or_default(), |text, own| {
                text.replace(&own.text, "")
            })
        };
        match sides {
            _ if texts[0].map(essence) == texts[1].map(essence) => {}
            [Some(a), Some(b)] if a.role == Role::Input && b.role == Role::Input => {
                if a.reason != b.reason || a.title != b.title {
                    report(Kind::Input, name, texts, "another reason or label");
                }
            }
            [Some(a), Some(b)] if essence(&bare(a)) == essence(&bare(b)) => {
                report(Kind::Judgement, name, texts, "other judgements")
            }
            [Some(_), Some(_)] => report(Kind::Formula, name, texts, "another formula"),
            _ => report(Kind::Structure, name, texts, "only one side has it"),
        }
    }
    let [rest_before, rest_after] = [(old, &before), (new, &after)].map(|(manifest, values)| {
        let mut stated: Vec<&str> =
            values.values().filter_map(|value| value.text.as_deref()).collect();
        stated.sort_by_key(|text| std::cmp::Reverse(text.len()));
        let texts =
            manifest.definition.files.iter().map(|file| {
                stated.iter().fold(file.text.clone(), |text, own| text.replace(own, ""))
            });
        texts.collect::<Vec<_>>().join("\n")
    });
    if essence(&rest_before) != essence(&rest_after) {
        let [old_lines, new_lines] = [&rest_before, &rest_after]
            .map(|rest| rest.lines().map(|line| (essence(line), line)).collect::<IndexMap<_, _>>());
        let only = |own: &'_ IndexMap<String, &'_ str>, other: &IndexMap<String, &str>| {
            own.iter()
                .find(|(line, _)| !other.contains_key(*line))
                .map(|(_, line)| (*line).to_owned())
        };
        let (was, is) = (only(&old_lines, &new_lines), only(&new_lines, &old_lines));
        report(
            Kind::Formula,
            &new.definition.files[0].path,
            [was.as_deref(), is.as_deref()],
            "the definition differs",
        );
    }
    changes
}
