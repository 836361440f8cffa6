//! The figures that moved: as a list, and as exhibits with old beside new.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::outline::prose;
use super::{Comparison, Facet, NEW, OLD};
use crate::readback::change::{Change, Kind};
use crate::scalar::Scalar;
use crate::syntax::sketch::Duty;
use crate::xlsx::manifest::Role;

pub struct Exhibit {
    pub title: String,
    pub blocks: Vec<Block>,
}

/// The items of an exhibit that have the same axes.
pub struct Block {
    /// The names of the axes.
    pub heading: String,
    /// Each one's title and number format.
    pub items: Vec<(String, String)>,
    /// By key, and then by item.
    pub rows: IndexMap<String, IndexMap<usize, Pair>>,
}

pub struct Pair {
    pub old: Option<Scalar>,
    pub new: Option<Scalar>,
    pub has_moved: bool,
    /// It was typed over in the new workbook.
    pub is_edited: bool,
}

/// A value that both sides have, and that is calculated.
struct Shared<'a> {
    name: &'a str,
    facet: Facet,
    role: Role,
    values: [usize; 2],
}

fn shared<'a>(comparison: &'a Comparison) -> impl Iterator<Item = Shared<'a>> {
    let manifest = comparison.versions[NEW].manifest();
    comparison.values[NEW].iter().filter_map(move |((name, facet), new)| {
        let own = &manifest.values[*new];
        // The sums of a triangle's increments are data, and a working may be shown under another name.
        let is_data = comparison.values[NEW].contains_key(&(name.clone(), Facet::Read));
        if is_data || own.role == Role::Input || own.shown_as.is_some() {
            return None;
        }
        Some(Shared {
            name,
            facet: *facet,
            role: own.role,
            values: [comparison.value(OLD, name, *facet)?, *new],
        })
    })
}

fn figures(
    comparison: &Comparison,
    values: [usize; 2],
    cells: [Option<usize>; 2],
) -> [Option<Scalar>; 2] {
    [OLD, NEW].map(|side| comparison.figure(side, values[side], cells[side])?.now.clone())
}

/// The addresses of the new workbook's edits.
fn edited(comparison: &Comparison) -> FxHashSet<String> {
    comparison.versions[NEW].edits.iter().map(Change::address).collect()
}

/// Totals come first, then checks, single figures, columns that have totals, other items and workings.
pub fn changes(comparison: &Comparison) -> Vec<Change> {
    let mut all: Vec<Shared> = shared(comparison).collect();
    all.sort_by_key(|own| match own.role {
        Role::Total => 0,
        Role::Check => 1,
        Role::Shown
            if comparison.versions[NEW].manifest().values[own.values[NEW]].axes.is_empty() =>
        {
            2
        }
        Role::Shown if comparison.value(NEW, own.name, Facet::Total).is_some() => 3,
        Role::Shown => 4,
        _ => 5,
    });
    let mut changes = Vec::new();
    for Shared { name, facet, values, .. } in all {
        for cells in comparison.paired_cells(values) {
            let [old, new] = figures(comparison, values, cells);
            if comparison.same(&old, &new, false) {
                continue;
            }
            let place = cells[NEW]
                .map(|cell| comparison.versions[NEW].at(values[NEW], cell))
                .unwrap_or_default();
            let (name, key) = (Some(name.to_owned()), Some(comparison.key(values, cells)));
            let what = if facet == Facet::Verdict { "check" } else { "" }.into();
            changes.push(Change { kind: Kind::Result, name, key, old, new, what, ..place });
        }
    }
    // A cell that was typed over is a cause, and is told once.
    let typed = comparison.versions[NEW].edits.iter().filter(|edit| edit.kind == Kind::HandEdit);
    let typed: FxHashSet<String> = typed.map(Change::address).collect();
    changes.retain(|change| typed.is_empty() || !typed.contains(&change.address()));
    changes
}

pub fn exhibits(comparison: &Comparison) -> Vec<Exhibit> {
    let (version, edited) = (comparison.versions[NEW], edited(comparison));
    let manifest = version.manifest();
    let mut groups: IndexMap<&str, IndexMap<&[usize], Block>> = IndexMap::new();
    for Shared { name, values, .. } in shared(comparison).filter(|own| own.facet == Facet::Cells) {
        let Some((exhibit, _)) = name.split_once('.') else { continue };
        let totals = comparison.value(OLD, name, Facet::Total).zip(comparison.value(
            NEW,
            name,
            Facet::Total,
        ));
        let mut pairs = Vec::new();
        for values in [values].into_iter().chain(totals.map(<[_; 2]>::from)) {
            pairs.extend(comparison.paired_cells(values).filter_map(|cells| {
                let [old, new] = figures(comparison, values, cells);
                let is_edited = cells[NEW]
                    .is_some_and(|cell| edited.contains(&version.at(values[NEW], cell).address()));
                let has_moved = !comparison.same(&old, &new, false);
                let is_blank = old.is_none() && new.is_none();
                (!is_blank).then(|| {
                    (comparison.key(values, cells), Pair { old, new, has_moved, is_edited })
                })
            }));
        }
        if pairs.iter().any(|(_, pair)| pair.has_moved || pair.is_edited) {
            let own = &manifest.values[values[NEW]];
            let names: Vec<&str> =
                own.axes.iter().map(|axis| &*manifest.axes[*axis].name).collect();
            let empty = || Block { heading: names.join("|"), items: vec![], rows: IndexMap::new() };
            let block = groups.entry(exhibit).or_default().entry(&own.axes).or_insert_with(empty);
            for (key, pair) in pairs {
                block.rows.entry(key).or_default().insert(block.items.len(), pair);
            }
            let label = own.title.rsplit_once(": ").map_or(&*own.title, |(_, label)| label);
            block.items.push((label.into(), own.format.clone()));
        }
    }
    let exhibit = |(name, blocks): (&str, IndexMap<_, Block>)| {
        let statement = comparison.outlines[NEW]
            .iter()
            .find(|(key, _)| key.sort == "exhibit" && key.name == name);
        let title = statement
            .map(|(_, own)| prose(&own.tokens, Duty::Look))
            .filter(|title| !title.is_empty());
        let mut blocks: Vec<Block> = blocks.into_values().collect();
        // An item may have cells that those before it lack, and totals still come last.
        blocks.iter_mut().for_each(|block| {
            block.rows.sort_by_cached_key(|key, _| key.split('|').any(|label| label == "Total"))
        });
        Exhibit { title: title.unwrap_or(name.into()), blocks }
    };
    groups.into_iter().map(exhibit).collect()
}
