//! Twin axes: an exhibit's own axis and another of the same name, or the origins under two names.
//!
//! Operators pair cells by axis, not by name, so twins give every pair of their labels.

use super::Compiler;
use super::scope::{ScopeId, WORKBOOK};
use super::slot::{Recipe, Slot};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Axis, AxisId, NodeId, Op};
use crate::scalar::Scalar;
use crate::syntax::Labels;

/// Where an axis that users can see is defined.
enum Home {
    Workbook,
    /// With the exhibit's name, unless it is a template's call that is not shown.
    Exhibit(Option<String>),
}

impl Compiler<'_> {
    /// Warns if twins with a label in common first meet in this node, once in a statement.
    pub(super) fn watch_twins(&mut self, scope: ScopeId, node: NodeId, span: Span) {
        let graph = &self.graph;
        let axes = &graph[node].axes;
        let pairs =
            (1..axes.len()).flat_map(|at| (0..at).map(move |before| [axes[before], axes[at]]));
        let meet_here = |[a, b]: &[AxisId; 2]| {
            let has_both = |of: &NodeId| [a, b].iter().all(|axis| graph[*of].axes.contains(axis));
            graph[*a].name == graph[*b].name
                && graph[*a].labels.iter().any(|label| graph[*b].labels.contains(label))
                && !graph.precedents(node).iter().any(has_both)
        };
        let twins = pairs.filter(meet_here).find_map(|pair| Some((pair[0], self.twin_hint(pair)?)));
        let Some((axis, hint)) = twins else { return };
        let message = format!(
            "two different axes are called `{}`, so this has a cell for every pair of their labels",
            graph[axis].name
        );
        if self.frame().findings.diagnostics.iter().all(|said| said.message != message) {
            self.report(scope, Diagnostic::warning("twin_axis", span, message).hint(hint));
        }
    }

    /// Warns if the origins first meet, in this node, another axis that has much the same labels.
    pub(super) fn watch_second_origin(&mut self, scope: ScopeId, node: NodeId, span: Span) {
        let graph = &self.graph;
        let axes = &graph[node].axes;
        let origins = axes.iter().filter(|axis| graph[**axis].is_origin);
        let mut pairs = origins.flat_map(|origin| axes.iter().map(|other| [*origin, *other]));
        let is_slip = |pair @ [origin, other]: &[AxisId; 2]| {
            let has_both = |of: &NodeId| pair.iter().all(|axis| graph[*of].axes.contains(axis));
            graph[*origin].name != graph[*other].name
                && has_same_periods(&graph[*origin], &graph[*other])
                && !graph.precedents(node).iter().any(has_both)
                && self.stands_apart(*other)
                && (self.definition.is_library(span) || !self.reads_labels(node, *other))
        };
        let Some(pair) = pairs.find(is_slip) else { return };
        let [origin, other] = pair.map(|axis| &graph[axis].name);
        let message = format!(
            "`{origin}` and `{other}` are different axes, so this has a cell for every pair of \
             their labels"
        );
        let hint = format!(
            "to pair each label with itself, write `x[{other}: {origin}]` for the value `x` that \
             is by `{other}`, or declare it by `{origin}`"
        );
        if self.frame().findings.diagnostics.iter().all(|said| said.message != message) {
            self.report(scope, Diagnostic::warning("twin_axis", span, message).hint(hint));
        }
    }

    /// Whether it is an axis of the workbook, and no copy. A copy is made to give every pair.
    fn stands_apart(&self, axis: AxisId) -> bool {
        self.slots.iter().any(|slot| {
            let Recipe::Axis(statement) = slot.recipe else { return false };
            let labels = statement.and_then(|statement| statement.labels.as_ref());
            slot.scope == WORKBOOK
                && slot.is_axis(axis)
                && !matches!(labels, Some(Labels::Copy(_) | Labels::Shared(_)))
        })
    }

    /// Whether a formula computes with an axis's labels, as one that means every pair does.
    fn reads_labels(&self, node: NodeId, axis: AxisId) -> bool {
        let reached = self.graph.reach(&[node], |_| true);
        let mut ops = reached.iter().map(|node| &self.graph[*node].op);
        ops.any(|op| matches!(op, Op::Labels(read) | Op::Position(read) if *read == axis))
    }

    /// How to make one axis of two, if they are twins.
    pub(super) fn twin_hint(&self, mut pair: [AxisId; 2]) -> Option<String> {
        let name = &self.graph[pair[0]].name;
        if *name != self.graph[pair[1]].name {
            return None;
        }
        pair.sort_by_key(|axis| self.graph[*axis].labels.len());
        Some(match [self.home_of(pair[0])?, self.home_of(pair[1])?] {
            [Home::Workbook, Home::Exhibit(Some(exhibit))]
            | [Home::Exhibit(Some(exhibit)), Home::Workbook] => share(name, &exhibit),
            [Home::Exhibit(Some(shorter)), Home::Exhibit(Some(longer))] => format!(
                "each exhibit has its own; put a value `x` of `{shorter}` on the other's with \
                 `get(x, over: {shorter}.{name}, at: {longer}.{name}, default: 0)`"
            ),
            _ => format!("name the call with `exhibit e = …`, and its axis is `e.{name}`"),
        })
    }

    /// The repair for a missing axis, if an exhibit has one of that name.
    pub(super) fn hint_to_share(&self, name: &str) -> Option<String> {
        Some(share(name, self.exhibit_with_axis(name)?))
    }

    /// Nothing for an axis that only serves a function or an exhibit's workings.
    fn home_of(&self, axis: AxisId) -> Option<Home> {
        let is_definition = |slot: &&Slot| {
            matches!(slot.recipe, Recipe::Axis(statement) if !statement.is_some_and(|it| it.is_shared()))
                && slot.is_axis(axis)
        };
        let slot = self.slots.iter().find(is_definition)?;
        let scope = &self.scopes[slot.scope.0];
        let is_laid_out =
            scope.rows.iter().chain(&scope.across).any(|it| it.text == slot.name.text);
        let shown = scope.owner.as_ref().filter(|owner| owner.is_shown);
        match slot.scope {
            WORKBOOK => Some(Home::Workbook),
            _ => is_laid_out.then(|| Home::Exhibit(shown.map(|owner| owner.name.clone()))),
        }
    }
}

fn share(axis: &str, exhibit: &str) -> String {
    format!(
        "`{exhibit}` has an axis of its own; to use that one, write `axis {axis} = {exhibit}.{axis}`"
    )
}

/// Whether three quarters of each axis's labels are in the other. Small numbers may count anything.
fn has_same_periods(origin: &Axis, other: &Axis) -> bool {
    let is_period = |label: &&Scalar| !matches!(label, Scalar::Number(number) if *number < 1000.0);
    let periods = origin.labels.iter().filter(is_period);
    let shared = periods.filter(|label| other.labels.contains(*label)).count();
    shared > 1 && 4 * shared >= 3 * origin.labels.len().max(other.labels.len())
}
