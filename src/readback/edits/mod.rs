//! Finds what has been done to a workbook since it was built: the edits, then their effects.

mod effects;

use rustc_hash::FxHashSet;

use super::built::{self, Built};
use super::change::{Change, Kind};
use super::grid::{self, Area, Pairing, Sheet, SheetPair, Value, Workbook};
use super::recalculate::{CellId, agree};

use crate::diagnostic::counted;
use crate::scalar::Scalar;
use crate::xlsx::cell_name;
use crate::xlsx::manifest::{self, Datum, Holding, Manifest, Role};

/// A spreadsheet keeps 15 digits of a number that was typed.
const TYPED: f64 = 1e-14;

pub struct Edits {
    /// The edits, then the results that they moved.
    pub changes: Vec<Change>,
    pub entries: Vec<Entry>,
    /// What was not compared.
    pub remarks: Vec<String>,
    /// Where the sheets, rows and columns of the build have gone.
    pub pairing: Pairing,
}

/// A cell of the build that now holds something else.
pub struct Entry {
    /// Its place among the changes.
    pub change: usize,
    pub built: manifest::Cell,
    /// The constant, or the cached result of a formula that was typed.
    pub now: Option<Scalar>,
}

struct Inspection<'a> {
    manifest: &'a Manifest,
    old: &'a Workbook,
    new: &'a Workbook,
    pairing: &'a Pairing,
    edits: Vec<Change>,
    entries: Vec<Entry>,
    /// The cells whose formula or constant is as built, each with what the manifest has for it.
    kept: Vec<(CellId, &'a manifest::Cell, &'a Value)>,
    cleared: FxHashSet<(usize, u32, u32)>,
}

pub fn find(Built { manifest, workbook: new }: &Built) -> Edits {
    let old = built::as_built(manifest);
    let pairing = grid::pair_edited(&old, new);
    let (edits, entries, kept, cleared) = Default::default();
    let mut inspection =
        Inspection { manifest, old: &old, new, pairing: &pairing, edits, entries, kept, cleared };
    inspection.sheets();
    for pair in &pairing.sheets {
        inspection.lines(pair);
        inspection.cells(pair);
    }
    let mut remarks = new.remarks.clone();
    let effects = inspection.effects(&mut remarks);
    let Inspection { edits: mut changes, entries, .. } = inspection;
    changes.extend(effects);
    Edits { changes, entries, remarks, pairing }
}

fn structure(sheet: &str, cell: Option<String>, what: String) -> Change {
    Change { kind: Kind::Structure, sheet: Some(sheet.to_owned()), cell, what, ..Change::default() }
}

/// A value for a report, as a date if `like` is one.
fn scalar(value: &Value, like: Option<&Datum>) -> Option<Scalar> {
    value.unless_blank(matches!(like, Some(Datum::Date { .. })))
}

/// What a cell was given: its formula, or its constant.
fn entered(sheet: &Sheet, cell: &grid::Cell, like: Option<&Datum>) -> Option<Scalar> {
    sheet.formula_of(cell).or_else(|| scalar(&cell.value, like))
}

/// Whether a formula has lost the array entry that it needs, or fills other cells than its own.
/// Array entry of one cell does nothing to the others that Runoff writes, and some programs add it.
fn is_entered_otherwise(before: Option<&Area>, now: Option<&Area>) -> bool {
    now.map_or(before.is_some(), |area| (area.top, area.left) != (area.bottom, area.right))
}

impl Inspection<'_> {
    fn sheets(&mut self) {
        for (index, sheet) in self.old.sheets.iter().enumerate() {
            let now = self.pairing.sheets.iter().find(|pair| pair.old == index);
            match now.map(|pair| &self.new.sheets[pair.new].name) {
                None => self.edits.push(structure(&sheet.name, None, "sheet deleted".into())),
                Some(name) if *name != sheet.name => {
                    let [old, new] =
                        [&sheet.name, name].map(|name| Some(Scalar::Text(name.clone())));
                    self.edits.push(Change {
                        old,
                        new,
                        ..structure(name, None, "sheet renamed".into())
                    });
                }
                Some(_) => {}
            }
        }
        for (index, sheet) in self.new.sheets.iter().enumerate() {
            if self.pairing.sheets.iter().all(|pair| pair.new != index) {
                let what = format!("sheet added, with {}", counted(sheet.cells.len(), "cell"));
                self.edits.push(structure(&sheet.name, None, what));
            }
        }
    }

    /// Rows and columns that were inserted, deleted or moved.
    fn lines(&mut self, pair: &SheetPair) {
        for (direction, alignment) in pair.lines() {
            for (lines, verb) in [
                (alignment.inserted(), "inserted"),
                (alignment.deleted(), "deleted"),
                (alignment.moved(), "moved"),
            ] {
                for run in lines.chunk_by(|a, b| a + 1 == *b) {
                    let range = direction.address(&(run[0]..run[run.len() - 1] + 1));
                    let what = format!("{} {verb}", counted(run.len(), direction.noun()));
                    self.edits.push(structure(&self.new.sheets[pair.new].name, Some(range), what));
                }
            }
        }
    }

    fn cells(&mut self, pair: &SheetPair) {
        let (old, new) = (&self.old.sheets[pair.old], &self.new.sheets[pair.new]);
        let mut is_paired = vec![false; new.cells.len()];
        for (before, own) in old.cells.iter().zip(&self.manifest.sheets[pair.old].cells) {
            let Some(place) = pair.rows.to_new(before.row).zip(pair.columns.to_new(before.column))
            else {
                continue;
            };
            let found = new.cells.binary_search_by_key(&place, |cell| (cell.row, cell.column)).ok();
            found.into_iter().for_each(|at| is_paired[at] = true);
            let now = found.map(|at| &new.cells[at]);
            let is_kept = now.is_some_and(|now| match (&before.formula, &now.formula) {
                (Some(a), Some(b)) => {
                    self.pairing.same_formula(self.old, self.new, pair, a, b)
                        && !is_entered_otherwise(old.array(before.place()), new.array(now.place()))
                }
                (None, _) => {
                    now.constant().is_some_and(|value| agree(&before.value, &value, 0.0, TYPED))
                }
                (Some(_), None) => false,
            });
            if let Some(at) = found.filter(|_| is_kept) {
                self.kept.push(((pair.new, at), own, &before.value));
                continue;
            }
            self.cleared.extend(now.is_none().then_some((pair.new, place.0, place.1)));
            self.edited(pair, place, (own, before), now);
        }
        for (cell, _) in new.cells.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            let is_in_old_lines =
                pair.rows.to_old(cell.row).zip(pair.columns.to_old(cell.column)).is_some();
            if let Some(value) = entered(new, cell, None) {
                let what = if is_in_old_lines {
                    "cell added"
                } else {
                    "cell added in an inserted row or column"
                };
                self.edits.push(Change {
                    new: Some(value),
                    what: what.into(),
                    ..self.at(pair.new, (cell.row, cell.column), None)
                });
            }
        }
    }

    /// Records the edit of a cell that was built as `own`, which is `before` as a sheet has it.
    fn edited(
        &mut self,
        pair: &SheetPair,
        place: (u32, u32),
        (own, before): (&manifest::Cell, &grid::Cell),
        now: Option<&grid::Cell>,
    ) {
        let ((kind, what), like) = (self.classify(own, now), Some(&own.content));
        let (old, what) = match &own.formula {
            Some(formula) if now.is_some_and(|now| now.formula.is_none()) => {
                (own.content.unless_blank(), format!("{what}: ={formula}"))
            }
            _ => (entered(&self.old.sheets[pair.old], before, like), what.into()),
        };
        let new = now.and_then(|now| entered(&self.new.sheets[pair.new], now, like));
        let now = now.map(|now| now.constant().unwrap_or_else(|| now.value.clone()));
        let now = now.filter(|now| !matches!(now, Value::Error(_)));
        let now = now.and_then(|now| scalar(&now, like));
        self.entries.push(Entry { change: self.edits.len(), built: own.clone(), now });
        self.edits.push(Change { kind, old, new, what, ..self.at(pair.new, place, own.holds) });
    }

    /// A change at a cell of the workbook as it is now, named by what the cell holds.
    fn at(&self, sheet: usize, (row, column): (u32, u32), holds: Option<Holding>) -> Change {
        let mut change =
            structure(&self.new.sheets[sheet].name, Some(cell_name(row, column)), String::new());
        if let Some(Holding { value, cell, .. }) = holds {
            let own = &self.manifest.values[value];
            change.name = own.name.clone().or_else(|| Some(own.title.clone()));
            change.key = Some(self.manifest.labels(value, cell).join("|"));
        }
        change
    }

    fn classify(&self, own: &manifest::Cell, now: Option<&grid::Cell>) -> (Kind, &'static str) {
        let value = own.holds.map(|holds| (&self.manifest.values[holds.value], holds.cell));
        let is_judged = value.is_some_and(|(value, cell)| {
            let is_flag = value.is_flags;
            value.judgements.iter().any(|judgement| is_flag || judgement.cells.contains(&cell))
        });
        match (&own.formula, now.map(grid::Cell::constant), value.map(|(value, _)| value.role)) {
            (None, None, Some(Role::Data)) => (Kind::Data, "datum deleted"),
            (None, None, Some(Role::Input)) => (Kind::Input, "input deleted"),
            (_, None, _) => (Kind::Structure, "cell deleted"),
            (Some(_), Some(None), _) => (Kind::Formula, "formula changed"),
            (Some(_), ..) => (Kind::HandEdit, "typed over the formula"),
            (None, _, Some(Role::Data)) => (Kind::Data, "datum changed"),
            (None, _, Some(Role::Input)) => (Kind::Input, "input changed"),
            (None, _, role) if is_judged || role == Some(Role::Choice) => {
                (Kind::Judgement, "judgement changed, with no reason given")
            }
            (None, Some(None), _) => (Kind::Formula, "formula put in place of a constant"),
            (None, _, Some(_)) => {
                (Kind::HandEdit, "typed over a figure that was settled at the build")
            }
            (None, _, None) => (Kind::HandEdit, "label or text changed"),
        }
    }
}
