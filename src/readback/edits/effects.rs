//! What the formulas that nobody touched now give, and whether their cached values say so.

use super::{Inspection, scalar};
use crate::diagnostic::counted;
use crate::graph::STALE;
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{SheetPair, Value};
use crate::readback::recalculate::{Outcome, Recalculation, agree, is_cached};
use crate::xlsx::manifest::Role;

/// In the order in which they are reported.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Effect {
    FalseCache,
    Stale,
    Check,
    Total,
    Shown,
    Working,
}

impl Effect {
    /// Of a home cell that has come to give another value. A step has no name to report it by.
    fn of(role: Role, now: &Value) -> Option<Self> {
        Some(match role {
            Role::Step => return None,
            Role::Check if *now == Value::Text(STALE.into()) => Self::Stale,
            Role::Check => Self::Check,
            Role::Total => Self::Total,
            Role::Shown => Self::Shown,
            Role::Data | Role::Input | Role::Choice | Role::Working => Self::Working,
        })
    }

    fn words(self) -> &'static str {
        match self {
            Self::FalseCache => "false cached value: the formula does not give it",
            Self::Stale => "stored at the build, and now stale",
            Self::Check => "check",
            Self::Total | Self::Shown | Self::Working => "moved",
        }
    }
}

impl Inspection<'_> {
    pub(super) fn effects(&self, remarks: &mut Vec<String>) -> Vec<Change> {
        let mut recalculation = self.recalculation();
        let mut effects = vec![];
        let mut uncached = 0;
        let mut outdated = 0;
        let mut near_ties = vec![];
        for &(id, own, built) in self.kept.iter().filter(|(_, own, _)| own.formula.is_some()) {
            let cell = &self.new.sheets[id.0].cells[id.1];
            let outcome =
                if self.edits.is_empty() { Outcome::AsBuilt } else { recalculation.outcome(id) };
            let due = match &outcome {
                Outcome::AsBuilt => built,
                Outcome::Now(value) => value,
                Outcome::Unknown if cell.value == Value::Missing => built,
                Outcome::Unknown => &cell.value,
            };
            let mut report = |effect: Effect, old: &Value, new: &Value| {
                let [old, new] = [old, new].map(|value| scalar(value, Some(&own.content)));
                let (kind, what) = (Kind::Result, effect.words().into());
                let place = self.at(id.0, (cell.row, cell.column), own.holds);
                effects.push((effect, Change { kind, old, new, what, ..place }));
            };
            // Some programs save a formula's empty text as no value at all.
            if cell.value == Value::Missing {
                uncached += usize::from(scalar(due, None).is_some());
            } else if !is_cached(cell, due, 0.0) {
                if is_cached(cell, built, 0.0) {
                    outdated += 1;
                } else if !recalculation.follows_from_caches(id) {
                    if recalculation.follows_from_last_digits(id, own.formula.as_deref()) {
                        near_ties.push(self.at(id.0, (cell.row, cell.column), None).address());
                    } else {
                        report(Effect::FalseCache, due, &cell.value);
                    }
                }
            }
            if let Some(home) = own.holds.filter(|holds| holds.is_home)
                && !agree(built, due, 0.0, 1e-12)
                && let Some(effect) = Effect::of(self.manifest.values[home.value].role, due)
            {
                report(effect, built, due);
            }
        }
        for (count, words) in [
            (uncached, "had no cached value to test"),
            (outdated, "had not been recalculated since the edits"),
        ] {
            remarks.extend((count > 0).then(|| format!("{} {words}", counted(count, "formula"))));
        }
        if let Some(first) = near_ties.first() {
            remarks.push(format!(
                "the last digits of a number, on which spreadsheet programs differ, gave another \
                 result in {}, first at {first}",
                counted(near_ties.len(), "formula")
            ));
        }
        effects.sort_by_key(|(effect, _)| *effect);
        effects.into_iter().map(|(_, change)| change).collect()
    }

    fn recalculation(&self) -> Recalculation<'_> {
        let unedited = self.kept.iter().map(|(id, _, value)| (*id, *value)).collect();
        let has_lost = |pair: &&SheetPair| {
            !pair.rows.deleted().is_empty() || !pair.columns.deleted().is_empty()
        };
        let shrunk = self.pairing.sheets.iter().filter(has_lost).map(|pair| pair.new).collect();
        Recalculation::new(self.new, unedited, self.cleared.clone(), shrunk)
    }
}
