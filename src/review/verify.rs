//! Finds what has been done to a workbook since it was built: the edits, then their effects.

use rustc_hash::{FxHashMap, FxHashSet};

use super::change::{Change, Kind, Report};
use super::grid::{self, Alignment, Pairing, SheetPair, Value, Workbook};
use super::recalculate::{CellId, Outcome, Recalculation, agree};
use super::record::{self, Built};
use crate::data::cell::column_letters;
use crate::diagnostic::counted;
use crate::graph::STALE;
use crate::scalar::{Date, Scalar};
use crate::xlsx::cell_name;
use crate::xlsx::manifest::{self, Datum, Holding, Manifest, Role};

/// A spreadsheet keeps 15 digits of a number that was typed.
const TYPED: f64 = 1e-14;
/// And rounds its results in its own way.
const COMPUTED: f64 = 1e-9;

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

/// A cell of the build that now holds something else.
pub struct Entry {
    /// Its place among the report's changes.
    pub change: usize,
    pub built: manifest::Cell,
    /// The constant, or the cached result of a formula that was typed.
    pub now: Option<Scalar>,
}

pub fn verify(built: &Built) -> Report {
    inspect(built).0
}

pub fn inspect(Built { manifest, workbook: new }: &Built) -> (Report, Vec<Entry>) {
    let old = record::as_built(manifest);
    let pairing = grid::pair_edited(&old, new);
    let (edits, entries, kept, cleared) = Default::default();
    let mut inspection =
        Inspection { manifest, old: &old, new, pairing: &pairing, edits, entries, kept, cleared };
    inspection.sheets();
    for pair in &pairing.sheets {
        inspection.lines(pair);
        inspection.cells(pair);
    }
    let mut report = Report {
        remarks: new.remarks.clone(),
        all_clear: Some("The workbook is as it was built".into()),
        ..Report::default()
    };
    let effects = inspection.effects(&mut report.remarks);
    report.changes = inspection.edits;
    report.changes.extend(effects);
    (report, inspection.entries)
}

fn structure(sheet: &str, cell: Option<String>, what: String) -> Change {
    let (name, key, old, new) = Default::default();
    Change { kind: Kind::Structure, name, key, sheet: Some(sheet.to_owned()), cell, old, new, what }
}

/// A value for a report, as a date if `like` is one.
fn scalar(value: &Value, like: Option<&Datum>) -> Option<Scalar> {
    match value {
        Value::Missing => None,
        Value::Number(number) => {
            let date =
                Date::from_serial(*number).filter(|_| matches!(like, Some(Datum::Date { .. })));
            Some(date.map_or(Scalar::Number(*number), Scalar::Date))
        }
        Value::Truth(truth) => Some(Scalar::Truth(*truth)),
        Value::Text(text) | Value::Error(text) => {
            Some(Scalar::Text(text.to_string())).filter(|_| !text.is_empty())
        }
    }
}

/// What a cell was given: its formula, or its constant.
fn entered(cell: &grid::Cell, like: Option<&Datum>) -> Option<Scalar> {
    cell.formula
        .as_ref()
        .map(|formula| Scalar::Text(format!("={formula}")))
        .or_else(|| scalar(&cell.value, like))
}

/// LibreOffice saves a truth value as a formula.
fn constant(cell: &grid::Cell) -> Option<Value> {
    match cell.formula.as_deref() {
        None => Some(cell.value.clone()),
        Some(truth @ ("TRUE()" | "FALSE()")) => Some(Value::Truth(truth == "TRUE()")),
        Some(_) => None,
    }
}

impl<'a> Inspection<'a> {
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
        let rows: (&Alignment, _, fn(u32) -> String) =
            (&pair.rows, "row", |row| (row + 1).to_string());
        for (alignment, noun, name) in [rows, (&pair.columns, "column", column_letters)] {
            for (lines, verb) in [
                (alignment.inserted(), "inserted"),
                (alignment.deleted(), "deleted"),
                (alignment.moved(), "moved"),
            ] {
                for run in lines.chunk_by(|a, b| a + 1 == *b) {
                    let range = format!("{}:{}", name(run[0]), name(run[run.len() - 1]));
                    let what = format!("{} {verb}", counted(run.len(), noun));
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
                (Some(a), Some(b)) => self.pairing.same_formula(self.old, self.new, pair, a, b),
                (None, _) => {
                    constant(now).is_some_and(|value| agree(&before.value, &value, 0.0, TYPED))
                }
                (Some(_), None) => false,
            });
            if let Some(at) = found.filter(|_| is_kept) {
                self.kept.push(((pair.new, at), own, &before.value));
                continue;
            }
            self.cleared.extend(now.is_none().then_some((pair.new, place.0, place.1)));
            let (kind, what) = self.classify(own, now);
            let is_typed_over =
                before.formula.is_some() && now.is_some_and(|now| now.formula.is_none());
            let what = if is_typed_over {
                format!("{what}: ={}", own.formula.as_deref().unwrap_or_default())
            } else {
                what.into()
            };
            let old = if is_typed_over {
                own.content.unless_blank()
            } else {
                entered(before, Some(&own.content))
            };
            let change = Change {
                kind,
                old,
                new: now.and_then(|now| entered(now, Some(&own.content))),
                what,
                ..self.at(pair.new, place, own.holds)
            };
            let now = now.map(|now| constant(now).unwrap_or_else(|| now.value.clone()));
            let now = now.filter(|now| !matches!(now, Value::Error(_)));
            let now = now.and_then(|now| scalar(&now, Some(&own.content)));
            self.entries.push(Entry { change: self.edits.len(), built: own.clone(), now });
            self.edits.push(change);
        }
        for (cell, _) in new.cells.iter().zip(is_paired).filter(|(_, is_paired)| !is_paired) {
            let is_in_old_lines =
                pair.rows.to_old(cell.row).zip(pair.columns.to_old(cell.column)).is_some();
            if let Some(value) = entered(cell, None) {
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
        match (&own.formula, now.map(constant), value.map(|(value, _)| value.role)) {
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

    /// False cached values, stale stored results and the figures that the edits move, in that order.
    fn effects(&self, remarks: &mut Vec<String>) -> Vec<Change> {
        let unedited: FxHashMap<CellId, &Value> =
            self.kept.iter().map(|(id, _, value)| (*id, *value)).collect();
        let has_lost = |pair: &&SheetPair| {
            !pair.rows.deleted().is_empty() || !pair.columns.deleted().is_empty()
        };
        let shrunk = self.pairing.sheets.iter().filter(has_lost).map(|pair| pair.new).collect();
        let mut recalculation =
            Recalculation::new(self.new, unedited, self.cleared.clone(), shrunk);
        let (mut effects, mut uncached, mut outdated) = (vec![], 0, 0);
        for (id, own, built) in
            self.kept.iter().copied().filter(|(_, own, _)| own.formula.is_some())
        {
            let cell = &self.new.sheets[id.0].cells[id.1];
            let outcome =
                if self.edits.is_empty() { Outcome::AsBuilt } else { recalculation.outcome(id) };
            let due = match &outcome {
                Outcome::AsBuilt => built,
                Outcome::Now(value) => value,
                Outcome::Unknown if cell.value == Value::Missing => built,
                Outcome::Unknown => &cell.value,
            };
            let change = |old: &Value, new: &Value, what: &str| Change {
                kind: Kind::Result,
                old: scalar(old, Some(&own.content)),
                new: scalar(new, Some(&own.content)),
                what: what.into(),
                ..self.at(id.0, (cell.row, cell.column), own.holds)
            };
            // Some programs save a formula's empty text as no value at all.
            if cell.value == Value::Missing {
                uncached += usize::from(scalar(due, None).is_some());
            } else if !agree(&cell.value, due, 0.0, COMPUTED) {
                if agree(&cell.value, built, 0.0, COMPUTED) {
                    outdated += 1;
                } else if !recalculation.follows_from_caches(id) {
                    effects.push((
                        0,
                        change(
                            due,
                            &cell.value,
                            "false cached value: the formula does not give it",
                        ),
                    ));
                }
            }
            let role = own
                .holds
                .filter(|holds| holds.is_home)
                .map(|holds| self.manifest.values[holds.value].role);
            let (rank, what) =
                match role.filter(|role| *role != Role::Step && !agree(built, due, 0.0, 1e-12)) {
                    Some(Role::Check) if *due == Value::Text(STALE.into()) => {
                        (1, "stored at the build, and now stale")
                    }
                    Some(Role::Check) => (2, "check"),
                    Some(Role::Total) => (3, "moved"),
                    Some(Role::Shown) => (4, "moved"),
                    Some(_) => (5, "moved"),
                    None => continue,
                };
            effects.push((rank, change(built, due, what)));
        }
        if uncached > 0 {
            remarks.push(format!("{} had no cached value to test", counted(uncached, "formula")));
        }
        if outdated > 0 {
            remarks.push(format!(
                "{} had not been recalculated since the edits",
                counted(outdated, "formula")
            ));
        }
        effects.sort_by_key(|(rank, _)| *rank);
        effects.into_iter().map(|(_, change)| change).collect()
    }
}
