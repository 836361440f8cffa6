//! Selections. A settled label is a plain reference; one that follows the amounts is looked up.

use super::formula::{Cells, Formula};
use super::guard::Guarded;
use super::literal::{is_one_literal, survives_cutting};
use super::lower::Lowerer;
use super::vector::ranges;
use crate::eval::Presence;
use crate::graph::{AxisId, NodeId};
use crate::scalar::{Kind, Scalar};
use crate::syntax::Operator;

/// More labels than this are listed on the Workings sheet, not in the formula.
const MOST_IN_PLACE: usize = 12;

/// A label that is looked up.
struct Lookup {
    axis: AxisId,
    position: Formula,
    /// The position is 0 for an unknown label, where otherwise it is an error.
    may_be_zero: bool,
}

impl Lowerer<'_, '_> {
    pub(super) fn select(
        &mut self,
        node: NodeId,
        of: NodeId,
        picks: &[(AxisId, NodeId)],
        default: Option<NodeId>,
    ) -> Guarded {
        let (mut needs, mut lookups, mut there) = (vec![], vec![], self.place.clone());
        for (axis, label) in picks.iter().copied() {
            let cell = self.cell(label);
            if cell.presence.is_live() {
                let label = self.operand(label).strict().after(needs);
                needs = label.needs;
                lookups.push(self.lookup(axis, label.value, default.is_some()));
            } else if let Some(position) = self.values.position(self.graph, axis, label, cell.value)
            {
                there.set(axis, position);
            } else {
                return default
                    .map_or(Formula::call("NA", []).into(), |default| self.lower(default));
            }
        }
        let here = std::mem::replace(&mut self.place, there);
        let mut found = self.choose(of, &lookups);
        self.place = here;
        if let Some((default, lookup)) = default.zip(lookups.first()) {
            let is_unknown =
                Formula::infix(Operator::Equal, lookup.position.clone(), Formula::Number(0.0));
            found =
                Formula::when(is_unknown, self.operand(default).closed(), found.closed()).into();
        }
        found.is_open |= !lookups.is_empty() && self.cell(node).presence == Presence::Sometimes;
        found.after(needs)
    }

    fn lookup(&mut self, axis: AxisId, label: Formula, has_default: bool) -> Lookup {
        let labels = &self.graph[axis].labels;
        let is_short = |label: &Scalar| {
            label.to_string().len() < 40
                && is_one_literal(&label.to_string())
                && label.as_number().is_none_or(survives_cutting)
        };
        let [list, positions] = if labels.len() <= MOST_IN_PLACE && labels.iter().all(is_short) {
            let item = |label: &Scalar| match label {
                Scalar::Date(date) => Formula::Number(date.serial()),
                other => other.clone().into(),
            };
            let positions = (1..=labels.len()).map(|position| Formula::Number(position as f64));
            [labels.iter().map(item).collect(), positions.collect()]
                .map(|items| Formula::Array { items, down: false })
        } else {
            let first = self.book.list_of_labels(axis);
            let column = |at| Cells::range(first.offset(0, at), first.offset(labels.len() - 1, at));
            [0, 1].map(|at| Formula::Cells(Cells { is_anchored: true, ..column(at) }))
        };
        // MATCH ignores case, takes `*` as a wildcard, and compares more digits than `=` does.
        let is_whole =
            |label: &Scalar| label.as_number().is_none_or(|number| number.fract() == 0.0);
        let matches = match self.graph[axis].kind() {
            Kind::Text => Formula::call("EXACT", [label, list]),
            _ if has_default
                || !labels.iter().all(is_whole)
                || !matches!(label, Formula::Cells(_)) =>
            {
                Formula::infix(Operator::Equal, label, list)
            }
            _ => {
                let position = Formula::call("MATCH", [label, list, Formula::Number(0.0)]);
                return Lookup { axis, position, may_be_zero: false };
            }
        };
        let position =
            Formula::call("SUMPRODUCT", [Formula::infix(Operator::Multiply, matches, positions)]);
        Lookup { axis, position, may_be_zero: true }
    }

    fn choose(&mut self, of: NodeId, lookups: &[Lookup]) -> Guarded {
        let Some((Lookup { axis, position, may_be_zero }, rest)) = lookups.split_first() else {
            return self.lower(of);
        };
        let count = self.graph[*axis].labels.len();
        let candidates =
            (0..count).map(|at| self.moved(*axis, at, |lowerer| lowerer.choose(of, rest).closed()));
        let candidates: Vec<Formula> = candidates.collect();
        let length: usize =
            candidates.iter().map(|candidate| candidate.length(self.here.sheet) + 1).sum();
        let is_line = |cells: &Cells| {
            cells.first.row == cells.last.row || cells.first.column == cells.last.column
        };
        let in_order = |cells: &Cells| matches!(&candidates[0], Formula::Cells(first) if first.first == cells.first);
        let range = match ranges(&candidates).as_deref() {
            Some([Formula::Cells(cells)]) if is_line(cells) && in_order(cells) && count > 4 => {
                Formula::Cells(*cells)
            }
            _ if length <= 120 || !rest.is_empty() => {
                return Formula::Call(
                    "CHOOSE",
                    [position.clone()].into_iter().chain(candidates).collect(),
                )
                .into();
            }
            _ => {
                let home = self.spill(of, &[*axis]);
                let [first, last] = [0, count - 1]
                    .map(|at| self.moved(*axis, at, |l| home.address(l.graph, &l.place)));
                Formula::Cells(Cells::range(first, last))
            }
        };
        // INDEX takes 0 to mean the whole range, and reads an empty cell as 0.
        let is_unknown = Formula::infix(Operator::Equal, position.clone(), Formula::Number(0.0));
        let unknown = if *may_be_zero { is_unknown } else { Formula::Truth(false) };
        let mut found = Formula::call("INDEX", [range, position.clone()]);
        let needs = candidates.contains(&super::formula::EMPTY).then(|| found.clone().not_empty());
        if self.graph[of].kind == Kind::Truth {
            let is_empty = Formula::infix(Operator::Equal, found.clone(), super::formula::EMPTY);
            found = Formula::when(is_empty, super::formula::EMPTY, Formula::call("AND", [found]));
        }
        let found = Guarded { needs: needs.into_iter().collect(), ..found.into() }.closed();
        Formula::when(unknown, Formula::call("NA", []), found).into()
    }
}
