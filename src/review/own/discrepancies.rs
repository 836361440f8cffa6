//! Where a manifest departs from what it should be.
//!
//! It may have been forged, so every figure is compared, whether or not a cause accounts for it.

use rustc_hash::FxHashSet;

use super::version::Figure;
use super::{Comparison, Facet, NEW, OLD, either, statements};
use crate::readback::change::{Change, Kind};
use crate::xlsx::manifest::Role;

impl Comparison<'_> {
    /// The statements in which the new side differs from the old, and then the figures. A routine
    /// of the library counts only by the figures that it moves, since each release has its own.
    pub fn discrepancies(&self) -> Vec<Change> {
        let causes = statements::causes(self).into_iter();
        let mut changes: Vec<Change> = causes.flat_map(|cause| cause.changes).collect();
        let has_causes = !changes.is_empty();
        let subject = |change: &Change| (change.kind, change.subject());
        let told: FxHashSet<_> = changes.iter().map(subject).collect();
        for (name, facet) in either(self.values.each_ref()) {
            let figures = self.differing_figures(name, *facet).into_iter();
            // Another statement may well give a constant in place of a formula.
            let figures = figures.filter(|change| change.kind != Kind::HandEdit || !has_causes);
            changes.extend(figures.filter(|change| !told.contains(&subject(change))));
        }
        let is_total = |change: &Change| change.key.iter().any(|key| key.ends_with("Total"));
        changes.sort_by_key(|change| (change.kind == Kind::Result, !is_total(change)));
        changes
    }

    /// A value that one side lacks is blank there.
    fn differing_figures(&self, name: &str, facet: Facet) -> Vec<Change> {
        let named = |side: usize| {
            let value = *self.values[side].get(&(name.to_owned(), facet))?;
            Some(&self.versions[side].manifest().values[value])
        };
        let Some(own) = named(OLD).or(named(NEW)) else { return vec![] };
        // A number in a call is part of a statement, and a shown working has another's cells.
        let is_argument = own.role == Role::Input && own.text.is_none();
        if facet == Facet::Verdict || is_argument || own.shown_as.is_some() {
            return vec![];
        }
        let values = [OLD, NEW].map(|side| named(side).and(self.value(side, name, facet)));
        let change = |cells: [Option<usize>; 2]| {
            let [was, is] = [OLD, NEW].map(|side| self.figure(side, values[side]?, cells[side]));
            let [old, new] = [was, is].map(|figure| figure?.as_built.clone());
            let is_pasted = |(was, is): (&Figure, &Figure)| was.is_formula && !is.is_formula;
            let (kind, what) = match (self.same(&old, &new, false), own.role) {
                (true, _) if was.zip(is).is_some_and(is_pasted) => {
                    (Kind::HandEdit, "a constant where the definition gives a formula")
                }
                (true, _) => return None,
                (false, Role::Data) => (Kind::Data, "other data"),
                (false, Role::Input) => (Kind::Input, "another input"),
                (false, _) => (Kind::Result, "moved"),
            };
            let key = self.key(values.map(Option::unwrap_or_default), cells);
            let at = |(value, cell)| self.versions[NEW].at(value, cell);
            let place = values[NEW].zip(cells[NEW]).map(at).unwrap_or_default();
            let (name, key) = (Some(name.to_owned()), Some(key));
            Some(Change { kind, name, key, old, new, what: what.into(), ..place })
        };
        self.cells_of_either(values).into_iter().filter_map(change).collect()
    }

    /// The number of each cell on each side.
    fn cells_of_either(&self, values: [Option<usize>; 2]) -> Vec<[Option<usize>; 2]> {
        if let [Some(old), Some(new)] = values {
            return self.paired_cells([old, new]).collect();
        }
        let side = if values[NEW].is_some() { NEW } else { OLD };
        let figures = values[side].iter().flat_map(|value| &self.versions[side].figures[*value]);
        let alone = |(cell, _): (&usize, _)| [OLD, NEW].map(|own| (own == side).then_some(*cell));
        let mut cells: Vec<_> = figures.map(alone).collect();
        cells.sort_unstable();
        cells
    }
}
