//! The arguments of a call: which parameter each is for, and which get a cell to type in.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::formula::Operand;
use super::scope::{LIBRARY, NO_ADDRESSES, ScopeId, is_address};
use super::slot::SlotId;
use super::{At, Compiled, Compiler, Meaning, Reported};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::graph::{Function, Item, NodeId, Op, Role, in_words, without};
use crate::scalar::Kind;
use crate::syntax::{Argument, Expr, Form, Operator, Word};

/// Words in the name of an axis that runs along a yield curve.
const TERM_WORDS: [&str; 4] = ["term", "maturit", "tenor", "duration"];

impl<'a> Compiler<'a> {
    /// The argument for each of the parameters, which are names with whether each is needed.
    pub(super) fn match_arguments(
        &mut self,
        scope: ScopeId,
        (routine, span): (&str, Span),
        parameters: &[(&str, bool)],
        arguments: &'a [Argument],
    ) -> Compiled<Vec<Option<&'a Expr>>> {
        let names = || parameters.iter().map(|(name, _)| *name);
        let signature =
            format!("it is written `{routine}({})`", names().collect::<Vec<_>>().join(", "));
        let mut matched = vec![None; parameters.len()];
        for (index, Argument { name, value }) in arguments.iter().enumerate() {
            let place =
                name.as_ref().map_or(Some(index), |name| names().position(|own| own == name.text));
            let error = match (name, place.and_then(|place| matched.get_mut(place))) {
                (None, _) if arguments[..index].iter().any(|earlier| earlier.name.is_some()) => {
                    Diagnostic::error(
                        value.span,
                        "an argument after a named one needs its name too",
                    )
                }
                (_, Some(slot @ None)) => {
                    *slot = Some(value);
                    continue;
                }
                (Some(name), Some(_)) => {
                    Diagnostic::error(name.span, format!("`{}` is given twice", name.text))
                }
                (Some(name), None) if is_address(&name.text) => {
                    Diagnostic::error(name.span.to(value.span), "this looks like a range of cells")
                        .hint(NO_ADDRESSES)
                }
                (Some(name), None) => {
                    Diagnostic::error(name.span, format!("`{routine}` has no `{}:`", name.text))
                        .suggest(&name.text, names())
                }
                (None, _) => Diagnostic::error(
                    value.span,
                    format!("this is one argument too many for `{routine}`"),
                ),
            };
            return self.fail(scope, error.note(signature));
        }
        let absent = parameters
            .iter()
            .zip(&matched)
            .filter(|((_, needed), found)| *needed && found.is_none());
        let absent = listed(absent.map(|((name, _), _)| format!("`{name}`")), 8);
        if absent.is_empty() {
            return Ok(matched);
        }
        self.fail(
            scope,
            Diagnostic::error(span, format!("`{routine}` needs {absent}")).hint(signature),
        )
    }

    /// A number written in a call is an assumption, so it gets a cell of its own.
    pub(super) fn argument(
        &mut self,
        at: &At,
        formula: &'a Expr,
        parameter: &Word,
        title: &str,
    ) -> Compiled<Meaning> {
        let meaning = self.meaning(at, formula)?;
        let is_literal = matches!(formula.form, Form::Literal(..) | Form::Negate(_));
        let Meaning::Value(node) = meaning else { return Ok(meaning) };
        let Op::Number(bits, notation) = self.graph[node].op else { return Ok(meaning) };
        let is_whole =
            f64::from_bits(bits).fract() == 0.0 && !notation.percent && notation.places == 0;
        if !is_literal || (is_whole && self.definition.is_library(formula.span)) {
            return Ok(meaning);
        }
        let key = (formula.span, self.site(at.scope, formula.span));
        if !self.arguments.contains_key(&key) {
            let mut item =
                Item::new(&parameter.text, in_words(&parameter.text), Role::Argument, key.1);
            (item.context, item.editable) = (Some(title.to_owned()), !is_whole);
            let argument = self.add_item(item, node);
            self.arguments.insert(key, argument);
        }
        Ok(Meaning::Value(self.arguments[&key]))
    }

    /// Whether an argument holds what a function of the library gave, under any name, selection,
    /// judgement or further condition. Factors to ultimate cannot be told by their values alone.
    pub(super) fn is_result_of(
        &mut self,
        at: &At,
        argument: &'a Expr,
        function: &'a Expr,
    ) -> Compiled<NodeId> {
        let argument = self.formula(at, argument)?;
        let function = self.label(at, function)?.to_string();
        let is_result = self.holds_result_of(argument, &function);
        Ok(self.graph.truth(is_result))
    }

    fn holds_result_of(&self, argument: NodeId, function: &str) -> bool {
        let routine = self.find_routine(LIBRARY, function).map(|(_, routine)| routine.name().span);
        // A function that the definition never comes to call is not even read.
        let Some(routine) = routine else { return false };
        let mut held = IndexSet::from([argument]);
        let mut done = 0;
        while let Some(node) = held.get_index(done).copied() {
            held.extend(self.passed_on_by(node));
            done += 1;
        }
        held.iter().any(|node| self.results.contains(&(routine, *node)))
    }

    /// Warns if `ends` tells when links end, and is compared with one year or date at which none does.
    pub(super) fn watch_link_ends(&mut self, scope: ScopeId, ends: NodeId, wanted: Operand) {
        let is_ends = |function: &&str| self.holds_result_of(ends, function);
        if !self.graph[wanted.node].axes.is_empty()
            || !["link_year", "link_date"].iter().any(is_ends)
        {
            return;
        }
        let is_wanted = self.graph.infix(Operator::Equal, ends, wanted.node);
        let matched = self.graph.only(is_wanted, is_wanted);
        let count = self.graph.count_all(matched);
        let zero = self.graph.number(0.0);
        let matches = self.graph.infix(Operator::Greater, count, zero);
        let text = "No link ends at this year or date, so the comparison picks out none";
        let hint = "write a year in full, as in `link_year(t) != 2021`, and a date as that of a \
                    diagonal, as in `link_date(t) != 2021-12-31`";
        self.advise(scope, "no_such_link", text, matches, wanted.span, hint);
    }

    /// Whether an argument runs along the terms of a yield curve, and `beside` does not.
    /// Only the axis's name tells such rates from those of numbered scenarios.
    pub(super) fn is_by_term(
        &mut self,
        at: &At,
        argument: &'a Expr,
        beside: &'a Expr,
    ) -> Compiled<NodeId> {
        let argument = self.formula(at, argument)?;
        let beside = self.formula(at, beside)?;
        let graph = &self.graph;
        let unpaired = without(&graph[argument].axes, &graph[beside].axes);
        let is_by_term = unpaired.iter().map(|axis| &graph[*axis]).any(|axis| {
            axis.kind() == Kind::Number && TERM_WORDS.iter().any(|word| axis.name.contains(word))
        });
        Ok(self.graph.truth(is_by_term))
    }

    /// Whether an argument is computed from a triangle, with no number of a judgement in it.
    pub(super) fn is_measured(&mut self, at: &At, argument: &'a Expr) -> Compiled<NodeId> {
        let argument = self.formula(at, argument)?;
        let graph = &self.graph;
        let reached = graph.reach(&[argument], |node| !matches!(graph[node].op, Op::Known(_)));
        let has_role =
            |node: &NodeId, role| graph.item(*node).is_some_and(|item| item.role == role);
        let is_triangle = |node: &NodeId| {
            let axes = || graph[*node].axes.iter().map(|axis| &graph[*axis]);
            has_role(node, Role::Data)
                && axes().any(|axis| axis.is_origin)
                && axes().any(|axis| axis.is_age)
        };
        let is_measured = reached.iter().any(is_triangle)
            && !reached.iter().any(|node| has_role(node, Role::Choice));
        Ok(self.graph.truth(is_measured))
    }

    /// The values whose cells a node gives as they are. A judgement's own value is not among them.
    fn passed_on_by(&self, node: NodeId) -> Vec<NodeId> {
        match &self.graph[node].op {
            Op::Item(item) => self.graph[*item].formula.into_iter().collect(),
            Op::If([_, of, otherwise]) if self.graph[*otherwise].op == Op::Blank => vec![*of],
            Op::If([_, _, of]) | Op::Described(_, of) | Op::Repeat(of, _) => vec![*of],
            Op::Select { of, .. } => vec![*of],
            Op::Stack(_, parts) => parts.clone(),
            Op::Apply(Function::Round, parts) => vec![parts[0]],
            Op::Logic { decided_by: false, sides } => sides.to_vec(),
            _ => vec![],
        }
    }

    /// Opens to typing the whole numbers among the arguments, unless they choose cells, as in `last: 5`.
    pub(super) fn open_arguments(&mut self) {
        let graph = &self.graph;
        let mut deciding = self.settled.clone();
        let only_doubting = self.only_in_doubts();
        for node in (0..graph.node_count()).map(NodeId).filter(|it| !only_doubting.contains(it)) {
            match &graph[node].op {
                Op::Apply(Function::Infix(operator), sides) if operator.is_comparison() => {
                    deciding.extend(sides)
                }
                Op::Apply(Function::Round, operands) => deciding.push(operands[1]),
                Op::Select { picks, .. } => deciding.extend(picks.iter().map(|(_, label)| label)),
                _ => {}
            }
        }
        let is_data = |node: &NodeId| graph.item(*node).is_some_and(|item| item.editable);
        let is_plain = |node| {
            !graph.reach(&[node], |n| !matches!(graph[n].op, Op::Known(_))).iter().any(is_data)
        };
        deciding.sort_unstable();
        deciding.dedup();
        deciding.retain(|node| graph[*node].axes.is_empty() || is_plain(*node));
        let deciding = graph.reach(&deciding, |node| !matches!(graph[node].op, Op::Known(_)));
        for argument in self.arguments.values().filter(|argument| !deciding.contains(argument)) {
            if let Op::Item(item) = self.graph[*argument].op {
                self.graph.items[item.0].editable = true;
            }
        }
    }

    /// The nodes that only the library's advisories read. What they compare chooses no cell.
    fn only_in_doubts(&self) -> FxHashSet<NodeId> {
        let graph = &self.graph;
        let conditions = |is_doubt: bool| {
            let checks = self.finished.checks.iter();
            checks.filter(move |rule| rule.is_doubt() == is_doubt).map(|rule| rule.condition)
        };
        let named = graph.items.iter().filter(|item| !matches!(item.role, Role::Local { .. }));
        let others: Vec<NodeId> =
            named.filter_map(|item| item.formula).chain(conditions(false)).collect();
        let doubts: Vec<NodeId> = conditions(true).collect();
        let mut nodes: FxHashSet<NodeId> = graph.reach(&doubts, |_| true).into_iter().collect();
        for node in graph.reach(&others, |_| true) {
            nodes.remove(&node);
        }
        nodes
    }

    /// A parameter whose formula was not compiled at the call: a default, or a template's argument.
    pub(super) fn parameter(
        &mut self,
        slot: SlotId,
        formula: &'a Expr,
        from: ScopeId,
    ) -> Compiled<Meaning> {
        let (name, owner) =
            (self.slots[slot.0].name, self.scopes[self.slots[slot.0].scope.0].owner.clone());
        let owner = owner.ok_or(Reported)?;
        let meaning = self.argument(&At::plain(from), formula, name, &owner.title)?;
        let Meaning::Value(node) = meaning else { return Ok(meaning) };
        let is_leaf = self.graph[node].op.operands().is_empty();
        if !self.has_item(slot) && (is_leaf || !owner.is_shown) {
            return Ok(meaning);
        }
        let item = self.item_of(slot);
        self.graph.items[item.0].role = Role::Local { worth_showing: true };
        Ok(Meaning::Value(self.define(item, node)))
    }
}
