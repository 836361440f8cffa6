//! Twin axes: an exhibit's own axis, and another of the same name that is defined elsewhere.
//!
//! Operators pair cells by axis, not by name, so twins give every pair of their labels.

use super::Compiler;
use super::scope::{ScopeId, WORKBOOK};
use super::slot::{Recipe, Slot};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{AxisId, NodeId};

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
