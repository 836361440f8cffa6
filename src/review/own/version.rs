//! One side of a comparison: what was built, what has been done to it since, and its figures now.

use rustc_hash::FxHashMap;

use crate::readback::built::{self, Built};
use crate::readback::change::{Change, Kind};
use crate::readback::edits::{self, Edits};
use crate::readback::grid::{self, Pairing, Place, Value, tokens};
use crate::readback::recalculate::afresh;
use crate::readback::unseen;
use crate::scalar::Scalar;
use crate::xlsx::manifest::Manifest;

pub struct Version {
    pub built: Built,
    /// The causes that `verify` finds.
    pub edits: Vec<Change>,
    pub remarks: Vec<String>,
    /// By value, then by cell.
    pub figures: Vec<FxHashMap<usize, Figure>>,
    /// The name of each of the manifest's sheets now.
    sheets: Vec<String>,
}

/// One cell of a value.
pub struct Figure {
    /// After the edits, as a spreadsheet would calculate it.
    pub now: Option<Scalar>,
    pub as_built: Option<Scalar>,
    /// It was built as a formula.
    pub is_formula: bool,
    /// Its sheet and cell, unless those have been deleted.
    at: Option<(usize, Place)>,
}

impl Version {
    /// For the workbook that a definition would give.
    pub fn unedited(manifest: Manifest) -> Self {
        let built = Built { manifest, workbook: grid::Workbook::default() };
        Self::with(built, vec![], vec![], None)
    }

    pub fn of(built: Built) -> Self {
        let Edits { changes, mut remarks, pairing, .. } = edits::find(&built);
        if !changes.is_empty() && changes.iter().all(|change| change.kind == Kind::Result) {
            let remark =
                "some stored results are not what their formulas give: `runoff verify` lists them";
            remarks.push(remark.into());
        }
        remarks.extend(unseen::find(&built.workbook, &pairing).into_iter().map(|change| {
            match change.subject() + &change.address() {
                place if place.is_empty() => change.what,
                place => format!("{place}: {}", change.what),
            }
        }));
        Self::with(built, changes, remarks, Some(pairing))
    }

    /// Without a `pairing`, every cell is where it was built.
    fn with(
        built: Built,
        found: Vec<Change>,
        remarks: Vec<String>,
        pairing: Option<Pairing>,
    ) -> Self {
        let Built { manifest, workbook } = &built;
        let mut changed: FxHashMap<(&str, Place), &Change> = FxHashMap::default();
        changed.extend(
            found
                .iter()
                .filter_map(|change| Some(((change.sheet.as_deref()?, place(change)?), change))),
        );
        let mut figures: Vec<FxHashMap<usize, Figure>> =
            manifest.values.iter().map(|_| Default::default()).collect();
        let mut sheets = Vec::new();
        for (index, sheet) in manifest.sheets.iter().enumerate() {
            let pair = pairing.as_ref().map(|pairing| pairing.by_old_name(&sheet.name));
            let name = pair.flatten().map_or(&sheet.name, |pair| &workbook.sheets[pair.new].name);
            for cell in &sheet.cells {
                let Some(holds) = cell.holds else { continue };
                let at = match pair {
                    None => Some((cell.row, cell.column)),
                    Some(pair) => pair.and_then(|pair| {
                        pair.rows.to_new(cell.row).zip(pair.columns.to_new(cell.column))
                    }),
                };
                let (at, as_built) =
                    (at.map(|(row, column)| Place { row, column }), cell.content.unless_blank());
                let now = at.and_then(|at| match changed.get(&(&**name, at)) {
                    None => as_built.clone(),
                    Some(change) if change.kind == Kind::Result => change.new.clone(),
                    Some(change) => entered(workbook, change, at),
                });
                let at = at.map(|at| (index, at));
                let figure = Figure { now, as_built, is_formula: cell.formula.is_some(), at };
                if holds.is_home || !figures[holds.value].contains_key(&holds.cell) {
                    figures[holds.value].insert(holds.cell, figure);
                }
            }
            sheets.push(name.clone());
        }
        let edits = found.iter().filter(|change| change.kind != Kind::Result).cloned().collect();
        Self { built, edits, remarks, figures, sheets }
    }

    pub fn manifest(&self) -> &Manifest {
        &self.built.manifest
    }

    /// The version with only its first edits, unless the others cannot be taken back cell by cell.
    pub fn with_edits(&self, count: usize) -> Option<Self> {
        if self.edits.iter().any(|edit| edit.kind == Kind::Structure && place(edit).is_none()) {
            return None;
        }
        let mut workbook = built::as_built(self.manifest());
        for edit in self.edits.iter().take(count) {
            let (name, at) = (edit.sheet.as_ref()?, place(edit)?);
            let now = self
                .built
                .workbook
                .sheets
                .iter()
                .find(|sheet| sheet.name == *name)?
                .get(at.row, at.column);
            let cells = &mut workbook.sheets.iter_mut().find(|sheet| sheet.name == *name)?.cells;
            let from = cells.partition_point(|cell| cell.place() < at);
            let to = cells.partition_point(|cell| cell.place() <= at);
            // What a formula gave with all the edits in place is not what it gives with some.
            let now = now.cloned().map(|cell| match cell.formula {
                Some(_) => grid::Cell { value: Value::Missing, ..cell },
                None => cell,
            });
            cells.splice(from..to, now);
        }
        Some(Self::of(Built { manifest: self.manifest().clone(), workbook }))
    }

    /// A change that stands at a value's cell.
    pub fn at(&self, value: usize, cell: usize) -> Change {
        let at = self.figures[value].get(&cell).and_then(|figure| figure.at);
        let (sheet, cell) =
            at.map(|(sheet, place)| (self.sheets[sheet].clone(), place.to_string())).unzip();
        Change { sheet, cell, ..Change::default() }
    }

    /// A change that stands at a value's first cell.
    pub fn at_first(&self, value: usize) -> Change {
        self.at(value, self.figures[value].keys().copied().min().unwrap_or(0))
    }
}

/// Unless the change is at a range, or at no cell.
fn place(change: &Change) -> Option<Place> {
    let text = change.cell.as_deref()?;
    let (length, row, column) = tokens::corner(text);
    Some(Place { row: row?.0, column: column?.0 }).filter(|_| length == text.len())
}

/// What an edited cell gives.
fn entered(workbook: &grid::Workbook, edit: &Change, at: Place) -> Option<Scalar> {
    let sheet =
        workbook.sheets.iter().position(|sheet| Some(&sheet.name) == edit.sheet.as_ref())?;
    let cells = &workbook.sheets[sheet].cells;
    let index = cells.binary_search_by_key(&at, grid::Cell::place).ok()?;
    if cells[index].formula.is_none() {
        return edit.new.clone();
    }
    afresh(workbook, (sheet, index)).unless_blank(false)
}
