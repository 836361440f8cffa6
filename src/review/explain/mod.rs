//! Traces a figure down to its data, inputs and judgements, or up to the exhibits that it moves.
//!
//! It reads only a manifest, so a workbook is explained by the formulas that it was built with.

mod target;
mod tree;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::cells::reordered;
use crate::diagnostic::{counted, listed};
use crate::number_format;
use crate::readback::grid::tokens::{Reference, Token, tokens};
use crate::scalar::{Scalar, shortest};
use crate::xlsx::cell_name;
use crate::xlsx::manifest::{Cell, Datum, Holding, Manifest, Role, Value};
pub use target::Target;
pub use tree::Branch;

/// A sheet, and a place among its cells.
pub type CellId = (usize, usize);

pub struct Explainer<'a> {
    pub manifest: &'a Manifest,
    /// The home of each cell of each value.
    homes: FxHashMap<(usize, usize), CellId>,
}

/// What a figure finally rests on, a line for each.
#[derive(Default)]
pub struct Grounds {
    pub data: Vec<String>,
    pub inputs: Vec<String>,
    pub judgements: Vec<String>,
}

impl<'a> Explainer<'a> {
    pub fn new(manifest: &'a Manifest) -> Self {
        let mut explainer = Self { manifest, homes: FxHashMap::default() };
        let home = |id| {
            explainer
                .cell(id)
                .holds
                .filter(|holds| holds.is_home)
                .map(|own| ((own.value, own.cell), id))
        };
        explainer.homes = explainer.all_cells().filter_map(home).collect();
        explainer
    }

    fn all_cells(&self) -> impl Iterator<Item = CellId> + use<'a> {
        let sheets = self.manifest.sheets.iter().enumerate();
        sheets.flat_map(|(index, sheet)| (0..sheet.cells.len()).map(move |at| (index, at)))
    }

    pub fn cell(&self, (sheet, at): CellId) -> &'a Cell {
        &self.manifest.sheets[sheet].cells[at]
    }

    pub fn value(&self, id: CellId) -> Option<&'a Value> {
        self.cell(id).holds.map(|holds| &self.manifest.values[holds.value])
    }

    /// The sheet's name and the cell's.
    pub fn address(&self, id: CellId) -> (&'a str, String) {
        (&self.manifest.sheets[id.0].name, cell_name(self.cell(id).row, self.cell(id).column))
    }

    /// `table3_2.unpaid[1997]`, or an address for a cell that has no name.
    pub fn name(&self, id: CellId) -> String {
        let Some(Holding { value, cell, .. }) = self.cell(id).holds else {
            let (sheet, cell) = self.address(id);
            return format!("{sheet}!{cell}");
        };
        let (own, labels) = (&self.manifest.values[value], self.manifest.labels(value, cell));
        let name = own.name.as_ref().unwrap_or(&own.title);
        if labels.is_empty() { name.clone() } else { format!("{name}[{}]", labels.join(", ")) }
    }

    /// The figure as its cell shows it.
    pub fn shown(&self, id: CellId) -> String {
        match (self.cell(id).content.unless_blank(), self.value(id)) {
            (Some(Scalar::Number(number)), Some(value)) => {
                number_format::show(number, &value.format)
            }
            (value, _) => value.map_or("blank".into(), |value| value.literal()),
        }
    }

    fn within(&self, from: usize, reference: &Reference) -> Vec<CellId> {
        let named =
            |name: &String| self.manifest.sheets.iter().position(|sheet| sheet.name == *name);
        let Some(sheet) = reference.sheet.as_ref().map_or(Some(from), named) else { return vec![] };
        let (cells, Reference { first, last, .. }) =
            (&self.manifest.sheets[sheet].cells, reference);
        let start = cells.partition_point(|cell| (cell.row, cell.column) < *first);
        let rows =
            (start..cells.len()).take_while(|at| (cells[*at].row, cells[*at].column) <= *last);
        rows.filter(|at| (first.1..=last.1).contains(&cells[*at].column))
            .map(|at| (sheet, at))
            .collect()
    }

    /// The cells that a cell is computed from, in a list for each reference. A stored result has no
    /// formula, and reads all of each value that its definition names.
    pub fn precedents(&self, id: CellId) -> Vec<Vec<CellId>> {
        let lists: IndexSet<Vec<CellId>> = match (&self.cell(id).formula, self.value(id)) {
            (Some(formula), _) => {
                let cells = |token: &Token| {
                    if let Token::Reference(range) = token {
                        self.within(id.0, range)
                    } else {
                        vec![]
                    }
                };
                tokens(formula).iter().map(cells).collect()
            }
            (None, Some(value)) if self.cell(id).is_stored => {
                value.reads.iter().map(|read| self.cells_of(*read)).collect()
            }
            _ => IndexSet::new(),
        };
        lists.into_iter().filter(|cells| !cells.is_empty()).collect()
    }

    pub fn cells_of(&self, value: usize) -> Vec<CellId> {
        let value = self.manifest.values[value].shown_as.unwrap_or(value);
        let cells = 0..self.manifest.cell_count(&self.manifest.values[value].axes);
        cells.filter_map(|cell| self.homes.get(&(value, cell)).copied()).collect()
    }

    /// The cell's formula with the numbers put in.
    pub fn worked(&self, id: CellId) -> Option<String> {
        let piece = |token: &Token| match token {
            Token::Number(number) => shortest(*number),
            Token::Text(text) => Scalar::Text(text.clone()).literal(),
            Token::Truth(truth) => truth.to_string().to_uppercase(),
            Token::Function(name) => format!("{}(", name.trim_end_matches('(')),
            // The figures have commas of their own.
            Token::Symbol("," | ";") => "; ".into(),
            Token::Error(text) | Token::Name(text) | Token::Symbol(text) => (*text).to_owned(),
            Token::Reference(range) => {
                let figures: Vec<String> =
                    self.within(id.0, range).into_iter().map(|cell| self.shown(cell)).collect();
                match &figures[..] {
                    [only] if only.starts_with('-') => format!("({only})"),
                    [only] if range.first == range.last => only.clone(),
                    [a, b, _, _, _, .., z] => format!("{{{a}; {b}; …; {z}}}"),
                    _ => format!("{{{}}}", figures.join("; ")),
                }
            }
        };
        Some(tokens(self.cell(id).formula.as_ref()?).iter().map(piece).collect())
    }

    /// The reason for the judgement that replaces a cell.
    pub fn judgement(&self, id: CellId) -> Option<&'a str> {
        let (holds, value) = (self.cell(id).holds?, self.value(id)?);
        let own = value
            .judgements
            .iter()
            .find(|judgement| judgement.cells.binary_search(&holds.cell).is_ok());
        own.map(|judgement| &*judgement.reason)
            .or(value.reason.as_deref().filter(|_| value.role == Role::Choice))
    }

    /// The source of a datum, and its row and column in the file, from 0.
    fn place_in_file(&self, id: CellId) -> Option<(usize, Option<(u32, u32)>)> {
        let (holds, value) = (self.cell(id).holds?, self.value(id)?);
        let (index, column) = value.source?;
        let source = &self.manifest.sources[index];
        let cell = reordered(self.manifest, holds.cell, &value.axes, &source.axes);
        Some((index, source.columns[column].places[cell]))
    }

    /// Where a cell that has no formula comes from, or why a judgement replaces one.
    pub fn origin(&self, id: CellId) -> Option<String> {
        let value = self.value(id)?;
        if let Some(reason) = self.judgement(id) {
            let cell = self.cell(id).holds?.cell;
            let replaced = value
                .judgements
                .iter()
                .find_map(|own| own.replaced.get(own.cells.binary_search(&cell).ok()?)?.as_ref());
            let instead = match replaced.map(Datum::scalar) {
                Some(Scalar::Number(number)) => {
                    format!(" in place of {}", number_format::show(number, &value.format))
                }
                _ => String::new(),
            };
            return Some(format!("a judgement{instead}, because {reason}"));
        }
        if let Some((source, place)) = self.place_in_file(id) {
            let source = &self.manifest.sources[source];
            return Some(match place {
                Some((row, _)) if !source.reconciliation.is_empty() => {
                    format!("the sum of its rows in {}, from row {}", source.place, row + 1)
                }
                Some((row, column)) => format!(
                    "{}, row {}, column {}",
                    source.place,
                    u64::from(row) + 1,
                    u64::from(column) + 1
                ),
                None => format!("{} has no row for it", source.place),
            });
        }
        self.cell(id).formula.is_none().then(|| match (value.role, &value.reason) {
            (Role::Input, Some(reason)) => format!("an input, because {reason}"),
            (Role::Input, None) => "an input".into(),
            _ if !value.judgements.is_empty() && value.format == "General" => "not left out".into(),
            _ if self.cell(id).is_stored => "stored at the build".into(),
            _ => "settled by the labels and the data's shape".into(),
        })
    }

    pub fn grounds(&self, id: CellId) -> Grounds {
        let (mut reached, mut next, mut grounds) = (IndexSet::from([id]), 0, Grounds::default());
        while let Some(cell) = reached.get_index(next).copied() {
            reached.extend(self.precedents(cell).into_iter().flatten());
            next += 1;
        }
        reached.sort_unstable();
        let (mut rows, mut reasons) =
            (IndexMap::<usize, Vec<Option<u32>>>::new(), IndexMap::<&str, Vec<CellId>>::new());
        for cell in reached {
            if let Some(reason) = self.judgement(cell) {
                reasons.entry(reason).or_default().push(cell);
            } else if let Some((source, place)) = self.place_in_file(cell) {
                rows.entry(source).or_default().push(place.map(|(row, _)| row.saturating_add(1)));
            } else if let Some(input) = self
                .value(cell)
                .filter(|value| value.role == Role::Input && self.cell(cell).formula.is_none())
            {
                let reason = input
                    .reason
                    .as_ref()
                    .map(|reason| format!(", because {reason}"))
                    .unwrap_or_default();
                grounds.inputs.push(format!("{} = {}{reason}", self.name(cell), self.shown(cell)));
            }
        }
        for (source, cells) in rows {
            let source = &self.manifest.sources[source];
            let rows = match (cells.iter().flatten().min(), cells.iter().flatten().max()) {
                _ if !source.reconciliation.is_empty() => ", as sums of its rows".into(),
                (Some(first), Some(last)) if first < last => format!(", rows {first} to {last}"),
                (first, _) => first.map(|row| format!(", row {row}")).unwrap_or_default(),
            };
            grounds.data.push(format!(
                "{}: {} from {}{rows}",
                source.name,
                counted(cells.len(), "cell"),
                source.place
            ));
        }
        for (reason, cells) in reasons {
            let cells =
                cells.iter().map(|cell| format!("{} = {}", self.name(*cell), self.shown(*cell)));
            grounds.judgements.push(format!("{}, because {reason}", listed(cells, 3)));
        }
        grounds
    }

    /// The named values that follow from some cells, by sheet, each with how many of its cells do.
    pub fn dependents(&self, cells: &[CellId]) -> IndexMap<&'a str, IndexMap<String, usize>> {
        let mut readers: FxHashMap<CellId, Vec<CellId>> = FxHashMap::default();
        for reader in self.all_cells() {
            self.precedents(reader)
                .into_iter()
                .flatten()
                .for_each(|read| readers.entry(read).or_default().push(reader));
        }
        let (mut reached, mut next) = (cells.iter().copied().collect::<IndexSet<_>>(), 0);
        while let Some(cell) = reached.get_index(next).copied() {
            reached.extend(readers.get(&cell).into_iter().flatten());
            next += 1;
        }
        let mut reached = reached.split_off(cells.len());
        reached.sort_unstable();
        let mut moved: IndexMap<&str, IndexMap<String, usize>> = IndexMap::new();
        for cell in reached
            .into_iter()
            .filter(|cell| self.cell(*cell).holds.is_some_and(|holds| holds.is_home))
        {
            let name = self.value(cell).and_then(|value| match (value.role, &value.name) {
                (Role::Check, _) => Some(format!("the check “{}”", value.title)),
                (Role::Total, Some(name)) => Some(format!("total({name})")),
                (_, name) => name.clone(),
            });
            if let Some(name) = name {
                *moved.entry(self.address(cell).0).or_default().entry(name).or_default() += 1;
            }
        }
        moved
    }
}
