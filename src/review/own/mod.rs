//! Compares two of Runoff's own workbooks or definitions: by name and label, never by address.

pub mod bridge;
mod data;
mod discrepancies;
mod judgements;
mod labels;
mod library;
mod outline;
mod rename;
mod results;
mod statements;
mod version;

use indexmap::{IndexMap, IndexSet};

use super::foreign::{self, Options};
use super::report::Report;
use crate::diagnostic::Diagnostic;
use crate::readback::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::xlsx::manifest::{Role, Value};
use outline::{Key, Outline};
use rename::Renames;
pub use results::{Block, Exhibit, Pair};
pub use version::Version;

const OLD: usize = 0;
const NEW: usize = 1;
const SIDES: [&str; 2] = ["old", "new"];

/// Two versions, and what is the same thing in both. Whatever comes in twos is old, then new.
pub struct Comparison<'a> {
    versions: [&'a Version; 2],
    /// The old one has the new names.
    outlines: [Outline; 2],
    renames: Renames,
    /// The values that a reader can name, by their new names.
    values: [IndexMap<(String, Facet), usize>; 2],
    options: Options,
}

/// Several values may have one name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Facet {
    Cells,
    Total,
    /// A source's column as it was read, which for a triangle may be its increments.
    Read,
    Verdict,
}

/// Something that was done, as the reader is told of it and as the bridge applies it.
struct Cause {
    /// For the bridge. A cause without one cannot move a figure.
    step: Option<(String, Vec<Switch>)>,
    kind: Kind,
    changes: Vec<Change>,
}

/// A part of the old version that can be exchanged for the new one's.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Switch {
    /// With its `--set`, but without the exceptions and the members of one that both sides have.
    Statement(Path),
    /// Which labels an input lists.
    Labels(Path),
    Exception(Path, String),
    /// The amounts of a source in the period that both sides cover.
    History(String),
    /// Which cells the sources have.
    Extent,
    Library,
}

/// A statement, and the exhibit that it is a member of.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Path {
    exhibit: Option<String>,
    key: Key,
}

impl Path {
    fn name(&self) -> String {
        match &self.exhibit {
            Some(exhibit) if self.key.sort == "value" => format!("{exhibit}.{}", self.key.name),
            _ => self.key.name.clone(),
        }
    }
}

impl<'a> Comparison<'a> {
    pub fn new(versions: [&'a Version; 2], options: Options) -> Result<Self, Diagnostic> {
        let outline = |side: usize| {
            outline::of_files(&versions[side].manifest().definition.files).ok_or_else(|| {
                let message =
                    format!("cannot read the definition that the {} workbook holds", SIDES[side]);
                Diagnostic::general(message).hint("compare their cells alone, with `--cells`")
            })
        };
        let (mut old, new) = (outline(OLD)?, outline(NEW)?);
        let renames = rename::find(&mut old, &new);
        let values = [OLD, NEW].map(|side| {
            let named =
                versions[side].manifest().values.iter().enumerate().filter_map(|(at, value)| {
                    let (name, facet) = identity(value)?;
                    let name = if side == OLD && facet != Facet::Verdict {
                        renames.new_name(name)
                    } else {
                        name.into()
                    };
                    Some(((name, facet), at))
                });
            // What the definition names comes first, before a call's argument of the same name.
            let mut values = IndexMap::new();
            named.for_each(|(identity, at)| _ = values.entry(identity).or_insert(at));
            values
        });
        Ok(Self { versions, outlines: [old, new], renames, values, options })
    }

    pub fn report(&self) -> Report {
        let (idle, causes): (Vec<Cause>, Vec<Cause>) =
            self.causes().into_iter().partition(|cause| library::moves_nothing(self, cause));
        let mut changes: Vec<Change> = causes.into_iter().flat_map(|cause| cause.changes).collect();
        changes.extend(self.edits());
        changes.extend(results::changes(self));
        changes.sort_by_key(|change| change.kind);
        let [old, new] = self.versions;
        let mut remarks = foreign::unread(&old.remarks, &new.remarks);
        if !idle.is_empty() {
            remarks.push("Routines of the library differ, but give the same figures here.".into());
        }
        let [was, is] = self.versions.map(|version| &version.manifest().runoff);
        remarks.extend(
            (was != is)
                .then(|| format!("The old file is from Runoff {was}, and the new one from {is}.")),
        );
        Report { changes, remarks, ..Report::default() }
    }

    /// The exhibits in which a figure moved, with old beside new.
    pub fn exhibits(&self) -> Vec<Exhibit> {
        results::exhibits(self)
    }

    /// In the order in which the bridge applies them.
    fn causes(&self) -> Vec<Cause> {
        let mut causes = data::causes(self);
        causes.extend(statements::causes(self));
        causes.extend(library::cause(self));
        causes.sort_by_key(|cause| cause.kind);
        causes
    }

    /// What was done in a spreadsheet program to one side and not to the other.
    fn edits(&self) -> Vec<Change> {
        let identity = |side: usize, edit: &Change| match &edit.name {
            Some(name) if side == OLD => (edit.kind, self.renames.new_name(name), edit.key.clone()),
            Some(name) => (edit.kind, name.clone(), edit.key.clone()),
            None => (edit.kind, edit.address(), None),
        };
        let mut earlier: IndexMap<_, Vec<&Change>> = IndexMap::new();
        for edit in self.versions[OLD].edits.iter().rev() {
            earlier.entry(identity(OLD, edit)).or_default().push(edit);
        }
        let mut changes = Vec::new();
        for edit in &self.versions[NEW].edits {
            match earlier.get_mut(&identity(NEW, edit)).and_then(Vec::pop) {
                Some(was) if self.same(&was.new, &edit.new, true) => {}
                Some(was) => changes.push(Change { old: was.new.clone(), ..edit.clone() }),
                None => changes.push(edit.clone()),
            }
        }
        changes.extend(earlier.into_iter().rev().flat_map(|((_, name, _), edits)| {
            edits.into_iter().map(move |edit| {
                let name = edit.name.as_ref().map(|_| name.clone());
                let now =
                    name.as_ref().and_then(|name| self.cell_named(name, edit.key.as_deref()?));
                let figure =
                    now.and_then(|(value, cell)| self.versions[NEW].figures[value].get(&cell));
                Change {
                    kind: edit.kind,
                    name,
                    key: edit.key.clone(),
                    old: edit.new.clone(),
                    new: figure.map_or(edit.old.clone(), |figure| figure.now.clone()),
                    what: format!(
                        "an edit of the old workbook is gone ({}: {})",
                        edit.address(),
                        edit.what
                    ),
                    ..now
                        .map(|(value, cell)| self.versions[NEW].at(value, cell))
                        .unwrap_or_default()
                }
            })
        }));
        changes
    }

    /// The new value and cell with this name and key.
    fn cell_named(&self, name: &str, key: &str) -> Option<(usize, usize)> {
        let new = self.versions[NEW];
        [Facet::Read, Facet::Cells, Facet::Total].into_iter().find_map(|facet| {
            let value = self.value(NEW, name, facet)?;
            let mut cells = new.figures[value].keys();
            Some((
                value,
                *cells.find(|cell| new.manifest().labels(value, **cell).join("|") == key)?,
            ))
        })
    }

    /// The value whose cells hold one of this name. A working may live in an exhibit's.
    fn value(&self, side: usize, name: &str, facet: Facet) -> Option<usize> {
        let find = |facet| self.values[side].get(&(name.to_owned(), facet)).copied();
        let value = find(facet).or_else(|| find(Facet::Read).filter(|_| facet == Facet::Cells))?;
        Some(self.versions[side].manifest().values[value].shown_as.unwrap_or(value))
    }

    /// The number on each side of each cell that either has, in the new order and then the old.
    fn paired_cells(&self, values: [usize; 2]) -> impl Iterator<Item = [Option<usize>; 2]> {
        let axes = [OLD, NEW].map(|side| {
            let manifest = self.versions[side].manifest();
            (manifest, &manifest.values[values[side]].axes[..])
        });
        let map = labels::CellMap::new(axes[OLD], axes[NEW]);
        let mut pairs: Vec<(usize, Option<usize>)> =
            self.versions[NEW].figures[values[NEW]].keys().map(|cell| (*cell, None)).collect();
        let mut gone = Vec::new();
        for cell in self.versions[OLD].figures[values[OLD]].keys() {
            match map.as_ref().and_then(|map| map.get(*cell)) {
                Some(new) => pairs.push((new, Some(*cell))),
                None => gone.push(*cell),
            }
        }
        pairs.sort_unstable_by_key(|(new, old)| (*new, old.is_none()));
        pairs.dedup_by_key(|(new, _)| *new);
        gone.sort_unstable();
        let pairs = pairs.into_iter().map(|(new, old)| [old, Some(new)]);
        pairs.chain(gone.into_iter().map(|old| [Some(old), None]))
    }

    fn key(&self, values: [usize; 2], cells: [Option<usize>; 2]) -> String {
        let side = if cells[NEW].is_some() { NEW } else { OLD };
        self.versions[side].manifest().labels(values[side], cells[side].unwrap_or(0)).join("|")
    }

    fn figure(&self, side: usize, value: usize, cell: Option<usize>) -> Option<&version::Figure> {
        self.versions[side].figures[value].get(&cell?)
    }

    fn same(&self, old: &Option<Scalar>, new: &Option<Scalar>, is_typed: bool) -> bool {
        let tolerance = self.options.tolerance;
        match (old, new) {
            (Some(Scalar::Number(old)), Some(Scalar::Number(new))) if is_typed => {
                tolerance.same_typed(*old, *new)
            }
            (Some(Scalar::Number(old)), Some(Scalar::Number(new))) => {
                tolerance.same_calculated(*old, *new)
            }
            _ => old == new,
        }
    }
}

fn identity(value: &Value) -> Option<(&str, Facet)> {
    match value.role {
        Role::Check => Some((&value.title, Facet::Verdict)),
        Role::Choice | Role::Step => None,
        Role::Data => Some((value.name.as_deref()?, Facet::Read)),
        Role::Total => Some((value.name.as_deref()?, Facet::Total)),
        Role::Input | Role::Working | Role::Shown => Some((value.name.as_deref()?, Facet::Cells)),
    }
}

/// The keys of either map, in the new one's order and then the old one's.
fn either<K: std::hash::Hash + Eq, V>(maps: [&IndexMap<K, V>; 2]) -> IndexSet<&K> {
    maps[NEW].keys().chain(maps[OLD].keys()).collect()
}

fn text(text: impl Into<String>) -> Option<Scalar> {
    Some(text.into()).filter(|text| !text.is_empty()).map(Scalar::Text)
}
