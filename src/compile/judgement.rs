//! `except`: replaces some cells of a formula, for a stated reason.

use std::iter::successors;

use rustc_hash::FxHashSet;

use super::formula::Operand;
use super::scope::{ScopeId, WORKBOOK};
use super::select::Picked;
use super::slot::SlotId;
use super::{At, Compiled, Compiler, all};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{
    Axis, Function, Graph, Item, ItemId, Judgement, NodeId, Op, Reducer, Role, union,
};
use crate::scalar::Kind;
use crate::syntax::{Exception, Expr, Operator, Pick, Selector, ValueDef};

/// A judgement is held against this many before it one by one, and against the rest together.
const MOST_NAMED: usize = 10;

/// A judgement on a method's item is doubted if it is this many times off all that the method gives.
const FAR_OFF: f64 = 30.0;

impl<'a> Compiler<'a> {
    /// The formula of an item, with its exceptions applied.
    pub(super) fn judge(
        &mut self,
        at: &At,
        slot: SlotId,
        value: &'a ValueDef,
        own: Compiled<Operand>,
    ) -> Compiled<NodeId> {
        let (own, item) = (own?, self.item_of(slot));
        let outside = self.amendments.iter().filter(|(of, _)| *of == slot);
        let outside: Vec<&Exception> = outside.map(|(_, exception)| *exception).collect();
        let from = At { scope: WORKBOOK, lists: at.lists.clone() };
        let exceptions = value.exceptions.iter().map(|exception| (at, exception));
        let exceptions = exceptions.chain(outside.into_iter().map(|exception| (&from, exception)));
        let judgements = all(exceptions.map(|(at, e)| self.judgement(at, item, e, own)))?;
        let (mut formula, mut rest) = (own.node, None);
        for (index, judgement) in judgements.iter().enumerate() {
            formula = self.graph.add(Op::If([judgement.cells, judgement.value, formula]));
            let judged = Operand { node: formula, span: judgement.span };
            self.unswept(at.scope, judged, "a value with a judgement")?;
            if self.definition.is_library(value.span) && self.graph[formula].kind == Kind::Number {
                self.watch_size(judgement);
            }
            if let Some(far) = index.checked_sub(MOST_NAMED + 1).map(|at| judgements[at].cells) {
                rest = Some(rest.map_or(far, |rest| self.graph.infix(Operator::Or, rest, far)));
            }
            let named = judgements[index.saturating_sub(MOST_NAMED)..index].iter();
            let named = named.map(|own| (own.cells, format!("the one because \"{}\"", own.reason)));
            for (cells, which) in named.chain(rest.map(|cells| (cells, "an earlier one".into()))) {
                let both = self.graph.infix(Operator::And, cells, judgement.cells);
                let (apart, name) = (self.graph.not(both), &value.name.text);
                let text = format!("Two judgements on `{name}` must not replace the same cell");
                let hint = format!("this overlaps {which}; narrow one of them");
                self.require(at.scope, text, apart, judgement.span, hint);
            }
        }
        let entry = &mut self.graph.items[item.0];
        if !judgements.is_empty() {
            if let Role::Local { worth_showing } = &mut entry.role {
                *worth_showing = true;
            }
            entry.judgements = judgements;
            // Exclusions are a grid of 1 and 0, each open to typing.
            self.graph.items[item.0].editable = self.graph[formula].kind == Kind::Truth;
        }
        Ok(formula)
    }

    fn judgement(
        &mut self,
        at: &At,
        item: ItemId,
        exception: &'a Exception,
        own: Operand,
    ) -> Compiled<Judgement> {
        let scope = at.scope;
        let is_condition =
            |selector: &&Selector| selector.axis.as_ref().is_some_and(|name| name.text == "where");
        let candidates = self.graph[own.node].axes.clone();
        let picks =
            self.picks(at, exception.selectors.iter().filter(|s| !is_condition(s)), &candidates);
        let conditions =
            all(exception.selectors.iter().filter(is_condition).map(|s| self.condition(at, s)));
        let (picks, conditions) = (picks?, conditions?);
        let mut tests = all(picks.iter().map(|pick| self.cells_picked(scope, *pick)))?;
        tests.extend(conditions);
        let cells = tests
            .into_iter()
            .reduce(|a, b| self.graph.infix(Operator::And, a, b))
            .unwrap_or_else(|| self.graph.truth(true));
        let no = self.graph.truth(false);
        let cells = self.graph.add(Op::IfBlank([cells, no]));

        let mut inner = at.clone();
        let axes = union(&candidates, &self.graph[cells].axes);
        inner.lists.extend(axes.iter().filter(|axis| !at.lists.contains(axis)));
        let before = self.narrowed.len();
        let reaches: Vec<_> = picks.iter().filter_map(|pick| self.reach_of(*pick)).collect();
        self.narrowed.extend(reaches.into_iter().map(|reach| (exception.value.span, reach)));
        let value = self.operand(&inner, &exception.value);
        self.narrowed.truncate(before);
        let value = value?;
        let is_truth = self.alike(scope, &[own, value])? == Kind::Truth;
        let span = self.site(scope, exception.span);
        let value = if is_truth { value.node } else { self.choices(item, value.node, exception) };

        let matched =
            if is_truth { self.graph.only(own.node, cells) } else { self.graph.only(cells, cells) };
        let (count, zero) = (self.graph.count_all(matched), self.graph.number(0.0));
        let matches = self.graph.infix(Operator::Greater, count, zero);
        let text = format!("A judgement on `{}` must match a cell", self.graph[item].name);
        let hint = match is_truth {
            true => {
                "this one matches none, or only blanks; correct its labels. A link stands at the \
                 cell that it starts from, and `link_year(t)` is the year in which it ends"
            }
            false => "this one matches none; correct its condition, or remove it",
        };
        self.require(scope, text, matches, span, hint.to_owned());
        if !is_truth {
            self.watch_diagonal(scope, [own.node, cells, value], &picks, span);
        }
        let reason = self.dated_reason((scope, item), &exception.reason.text, exception.until)?;
        Ok(Judgement { cells, replaced: own.node, value, reason, span })
    }

    /// Warns of a judgement that seems to be in another unit than the cells among which it stands.
    fn watch_size(&mut self, judgement: &Judgement) {
        let graph = &mut self.graph;
        let zero = graph.number(0.0);
        let far_off = graph.number(FAR_OFF);
        let [computed, selected] = [judgement.replaced, judgement.value].map(|value| {
            let size = graph.add(Op::Apply(Function::Abs, vec![value]));
            let has_size = graph.infix(Operator::Greater, size, zero);
            graph.only(size, has_size)
        });
        let [least, most] = [Reducer::Min, Reducer::Max].map(|reducer| {
            let over = graph[computed].axes.clone();
            graph.add(Op::Reduce { reducer, of: vec![computed], over })
        });
        let [is_large_enough, is_small_enough] =
            [[least, selected], [selected, most]].map(|[smaller, larger]| {
                let shrunk = graph.infix(Operator::Divide, smaller, far_off);
                graph.infix(Operator::AtMost, shrunk, larger)
            });
        let is_near = graph.infix(Operator::And, is_large_enough, is_small_enough);
        let is_near = graph.only(is_near, judgement.cells);
        let text = "A judgement is out of all proportion to the figures that the method gives";
        let hint = "write 70% as 70% or 0.7, and an amount in the triangle's units";
        self.advise(WORKBOOK, "judgement_size", text, is_near, judgement.span, hint);
    }

    /// `_judged(x)`: the cells of `x` that a judgement replaces, or the literal blank if it has none.
    pub(super) fn judged(&mut self, at: &At, argument: &'a Expr) -> Compiled<NodeId> {
        let value = self.formula(at, argument)?;
        let cells: Vec<NodeId> = self.judgements_in(value).iter().map(|it| it.cells).collect();
        Ok(match cells.into_iter().reduce(|a, b| self.graph.infix(Operator::Or, a, b)) {
            Some(cells) => self.graph.only(value, cells),
            None => self.graph.add(Op::Blank),
        })
    }

    /// `_unjudged(x)`: what `x` would be without its judgements.
    pub(super) fn unjudged(&mut self, at: &At, argument: &'a Expr) -> Compiled<NodeId> {
        let value = self.formula(at, argument)?;
        Ok(self.judgements_in(value).last().map_or(value, |innermost| innermost.replaced))
    }

    /// The judgements on a value, and on those that it only names again, from the outermost in.
    fn judgements_in(&self, value: NodeId) -> Vec<&Judgement> {
        let graph = &self.graph;
        let source = |node: &NodeId| match &graph[*node].op {
            Op::Item(item) => {
                graph[*item].judgements.first().map(|first| first.replaced).or(graph[*item].formula)
            }
            Op::Described(_, of) | Op::Repeat(of, _) => Some(*of),
            _ => None,
        };
        // A value that is defined as itself is refused later.
        let mut seen = FxHashSet::default();
        let sources = successors(Some(value), source).take_while(|node| seen.insert(*node));
        sources.filter_map(|node| graph.item(node)).flat_map(|item| &item.judgements).collect()
    }

    /// Warns of a judgement that moves a triangle's latest diagonal, as its author may not have meant to.
    fn watch_diagonal(
        &mut self,
        scope: ScopeId,
        [own, cells, value]: [NodeId; 3],
        picks: &[Picked],
        span: Span,
    ) {
        let graph = &mut self.graph;
        let with_role = |has: fn(&Axis) -> bool| {
            graph[own].axes.iter().copied().find(|axis| has(&graph[*axis]))
        };
        let (Some(origin), Some(age)) =
            (with_role(|axis| axis.is_origin), with_role(|axis| axis.is_age))
        else {
            return;
        };
        let edge = graph.truth(false);
        let [was_known, is_known] = [own, value].map(|node| graph.add(Op::Known(node)));
        let goes_on = graph.add(Op::Shift { of: was_known, axis: age, ahead: true, edge });
        let all_of = |graph: &mut Graph, tests: &[NodeId]| {
            tests.iter().fold(cells, |all, test| graph.infix(Operator::And, all, *test))
        };
        let [was_unknown, is_unknown, is_last] =
            [was_known, is_known, goes_on].map(|test| graph.not(test));
        let (replaced, zero) = (all_of(graph, &[was_known]), graph.number(0.0));
        let replaced = graph.only(replaced, replaced);
        let replaced = graph.count_all(replaced);
        let replaces_some = graph.infix(Operator::Greater, replaced, zero);
        let [fills, empties] =
            [[was_unknown, is_known, replaces_some], [was_known, is_unknown, is_last]].map(
                |tests| {
                    let moves = all_of(graph, &tests);
                    graph.not(moves)
                },
            );
        if ![origin, age].iter().all(|axis| picks.iter().any(|pick| pick.axis() == *axis)) {
            let hint = "to replace only the cells that it has, add `where: known(…)`; \
                        to fill these, name both the origin and the age";
            self.advise(
                scope,
                "fills_cells",
                "A judgement also fills cells that the triangle did not have",
                fills,
                span,
                hint,
            );
        }
        let hint = "to leave a link out of the averages, write `links(…) except […] = false`";
        self.advise(
            scope,
            "blanks_latest",
            "A judgement blanks an origin's last cell, so `latest` takes an older one",
            empties,
            span,
            hint,
        );
    }

    fn condition(&mut self, at: &At, selector: &'a Selector) -> Compiled<NodeId> {
        match &selector.pick {
            Pick::One(condition) => self.typed(at, condition, Kind::Truth),
            Pick::Range(..) => {
                let error =
                    Diagnostic::error(selector.span, "`where:` takes a condition, not a range");
                self.fail(at.scope, error.hint("write `where: year >= 2019`, or `year: 2019..`"))
            }
        }
    }

    /// Makes each number that a judgement selects a cell to type in.
    fn choices(&mut self, item: ItemId, value: NodeId, exception: &Exception) -> NodeId {
        match self.graph[value].op.clone() {
            Op::Number(..) => {
                let judged = &self.graph[item];
                let label = format!("{}, as selected", judged.label);
                let mut choice = Item::new(&judged.name, label, Role::Choice, exception.value.span);
                (choice.context, choice.format) = (judged.context.clone(), judged.format.clone());
                choice.reason = Some(exception.reason.text.clone());
                self.add_item(choice, value)
            }
            Op::Stack(axis, parts) => {
                let parts =
                    parts.into_iter().map(|part| self.choices(item, part, exception)).collect();
                self.graph.add(Op::Stack(axis, parts))
            }
            _ => value,
        }
    }
}
