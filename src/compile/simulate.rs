//! Trials, draws and random sums, and the rules for values that have no cells.

use indexmap::IndexSet;

use super::formula::Operand;
use super::scope::{Scope, ScopeId};
use super::slot::Recipe;
use super::{At, Compiled, Compiler, Meaning, Reported, all};
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::graph::{
    Axis, AxisId, Function, Item, Kernel, Law, NodeId, Op, Reducer, Role, Sweep, in_words, union,
    without,
};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Argument, Expr, Form, Operator, Word};

const MAX_TRIALS: usize = 100_000_000;
const SUMMARISE: &str = "take a statistic first, such as `mean(x, over: trial)`";

impl<'a> Compiler<'a> {
    /// `trials(count, seed: …)`
    pub(super) fn trials(
        &mut self,
        at: &At,
        arguments: &'a [Argument],
        span: Span,
    ) -> Compiled<Sweep> {
        let parameters = [("count", true), ("seed", true)];
        let matched = self.match_arguments(at.scope, ("trials", span), &parameters, arguments)?;
        let mut whole = |formula: Option<&'a Expr>, least: f64, most: f64, rule: String| {
            let formula = formula.ok_or(Reported)?;
            match self.label(at, formula)? {
                Scalar::Number(n) if n.fract() == 0.0 && (least..=most).contains(&n) => Ok(n),
                other => {
                    let message = format!("{rule}, not {}", other.literal());
                    let hint = "write, for example, `trials(100_000, seed: 7)`";
                    self.fail(at.scope, Diagnostic::error(formula.span, message).hint(hint))
                }
            }
        };
        let limit = counted(MAX_TRIALS, "trial");
        let count = whole(
            matched[0],
            1.0,
            MAX_TRIALS as f64,
            format!("a simulation runs a whole number from 1 up to the limit of {limit}"),
        );
        let seed =
            whole(matched[1], 0.0, 1e15, "a seed is a whole number from 0 to 1e15".to_owned());
        Ok(Sweep::Trials { count: count? as usize, seed: seed? as u64 })
    }

    /// An axis without cells.
    pub(super) fn swept_axis(&mut self, name: &str, sweep: Sweep) -> AxisId {
        self.graph.axes.push(Axis {
            name: name.to_owned(),
            heading: in_words(name),
            labels: IndexSet::from([Scalar::Number(1.0)]),
            is_origin: false,
            is_age: false,
            disputed: false,
            rank: usize::MAX,
            sweep: Some(sweep),
        });
        AxisId(self.graph.axes.len() - 1)
    }

    /// `matched` holds the law's parameters, `from` if it picks a cell, `over` and `shared`.
    pub(super) fn draw(
        &mut self,
        at: &At,
        law: Law,
        matched: &[Option<&'a Expr>],
        span: Span,
    ) -> Compiled<NodeId> {
        let (scope, picks) = (at.scope, matches!(law, Law::Discrete | Law::Resample));
        let (written, axes) = matched.split_at(matched.len() - 2 - usize::from(picks));
        let operands = all(written.iter().flatten().map(|formula| self.operand(at, formula)));
        let mut axes = all(axes.iter().map(|axes| self.optional_axes(at, *axes)))?;
        let [shared, mut over, from] =
            [(); 3].map(|()| union(&axes.pop().unwrap_or_default(), &[]));
        let operands = operands?;
        for (index, operand) in operands.iter().enumerate() {
            if index > 0 || !picks {
                self.expect(scope, *operand, Kind::Number)?;
            }
        }
        let mut nodes: Vec<NodeId> = operands.iter().map(|operand| operand.node).collect();
        if picks {
            self.with_cells(scope, &from, span, "picked from")?;
            nodes[0] = self.along(scope, operands[0], &from)?;
            if let Some(weights) = operands.get(1) {
                self.unswept(scope, *weights, "the probabilities of a draw")?;
            }
        }
        // The library draws along all the axes of its data, but for those that its caller shares.
        if self.definition.is_library(span) {
            over = without(&over, &shared);
        }
        let own = without(&self.graph.axes_of(&nodes), &from);
        if let Some(error) = self.misplaced_axis(&own, &over, &shared, span) {
            return self.fail(scope, error);
        }
        self.draws += 1;
        let stream = self.stream(scope, span);
        Ok(self.graph.add(Op::Kernel(Kernel::Draw { law, stream, over, from }, nodes)))
    }

    /// Every axis of a draw's arguments must be said to be independent or shared.
    fn misplaced_axis(
        &self,
        own: &[AxisId],
        over: &[AxisId],
        shared: &[AxisId],
        span: Span,
    ) -> Option<Diagnostic> {
        if self.graph.trials(over).is_none() {
            return Some(
                Diagnostic::error(span, "a draw needs an axis of trials in `over:`")
                    .hint("write `axis trial = trials(100_000, seed: 7)`, and `over: trial` here"),
            );
        }
        if let Some(axis) = shared.iter().find(|axis| over.contains(axis)) {
            let message = format!("`{}` is in both `over:` and `shared:`", self.graph[*axis].name);
            let hint = "`over:` gives its labels independent draws, and `shared:` the same ones";
            return Some(Diagnostic::error(span, message).hint(hint));
        }
        let axis = own.iter().find(|axis| !over.contains(axis) && !shared.contains(axis))?;
        let name = &self.graph[*axis].name;
        Some(
            Diagnostic::error(span, format!("this draw does not say what to do along `{name}`"))
                .hint(format!("for an independent draw for each {name}, list it in `over:`"))
                .hint(format!("for the same random numbers for each, write `shared: {name}`")),
        )
    }

    /// None for an argument that is left out, or that passes on a blank.
    pub(super) fn optional_axes(
        &mut self,
        at: &At,
        written: Option<&'a Expr>,
    ) -> Compiled<Vec<AxisId>> {
        let Some(formula) = written else { return Ok(vec![]) };
        if let Form::Name(name) = &formula.form
            && let Some(slot) = self.find_value(at.scope, name)
            && !matches!(self.slots[slot.0].recipe, Recipe::Value(_))
            && let Meaning::Value(node) = self.resolve(slot)?
            && self.graph[node].op == Op::Blank
        {
            return Ok(vec![]);
        }
        self.axes(at, formula)
    }

    /// `random_sum(term, count, each: claim)`
    pub(super) fn random_sum(
        &mut self,
        at: &At,
        call: &'a Word,
        [term, count, each]: [&'a Expr; 3],
    ) -> Compiled<NodeId> {
        let name = self.new_name(at.scope, each, "each: claim")?;
        let count = self.typed(at, count, Kind::Number)?;
        let axis = self.swept_axis(name, Sweep::Terms(count));
        let inner = self.with_name(at, call, name, Meaning::Axes(vec![axis]));
        let term = self.operand(&inner, term)?;
        self.expect(at.scope, term, Kind::Number)?;
        if !self.graph[term.node].axes.contains(&axis)
            || self.graph.trials(&self.graph[term.node].axes).is_none()
        {
            let error =
                Diagnostic::error(term.span, format!("nothing here is drawn for each `{name}`"))
                    .hint(format!("list it in the draw, as in `over: (trial, {name})`"));
            return self.fail(at.scope, error);
        }
        let terms = self.graph[count]
            .axes
            .iter()
            .find(|own| matches!(self.graph[**own].sweep, Some(Sweep::Terms(_))));
        if let Some(outer) = terms {
            return self.mixed_sweeps(at.scope, [*outer, axis], term.span);
        }
        Ok(self.graph.add(Op::Kernel(Kernel::RandomSum(axis), vec![term.node, count])))
    }

    /// The name that an argument such as `vary: x` brings in.
    pub(super) fn new_name(
        &mut self,
        scope: ScopeId,
        written: &'a Expr,
        example: &str,
    ) -> Compiled<&'a str> {
        if let Form::Name(name) = &written.form {
            return Ok(name);
        }
        let error = Diagnostic::error(written.span, "a new name is needed here");
        self.fail(scope, error.hint(format!("write `{example}`, and use that name in the formula")))
    }

    /// The same place, where `name` has a meaning of its own.
    pub(super) fn with_name(
        &mut self,
        at: &At,
        call: &'a Word,
        name: &'a str,
        meaning: Meaning,
    ) -> At {
        let (scope, rests_on) = (self.inner_scope(at.scope), self.frame().rests_on);
        let slot = self.add_slot(scope, call, Recipe::Given(meaning, rests_on));
        let Scope { rows, across, .. } = self.scopes[at.scope.0];
        let own = &mut self.scopes[scope.0];
        (own.rows, own.across) = (rows, across);
        own.values.insert(name, slot);
        At { scope, ..at.clone() }
    }

    /// `monte_carlo_error(x)`
    pub(super) fn error_of(&mut self, scope: ScopeId, of: Operand) -> Compiled<NodeId> {
        let passes_on = |node: &NodeId| match &self.graph[*node].op {
            Op::Item(item) => self.graph[*item].formula,
            Op::Repeat(of, _) | Op::Described(_, of) => Some(*of),
            _ => None,
        };
        let chain = std::iter::successors(Some(of.node), passes_on).take(self.graph.node_count());
        if let Some(error) = chain.last().and_then(|node| self.graph.monte_carlo_error(node)) {
            return Ok(self.graph.repeat(error, &self.graph[of.node].axes.clone()));
        }
        let message = format!("{} has no Monte Carlo error", self.subject(of.node, of.span));
        let hint = "give it a mean, a standard deviation or a percentile over the trials alone";
        self.fail(scope, Diagnostic::error(of.span, message).hint(hint))
    }

    /// Refuses to step along, select from or lay out an axis that has no cells.
    pub(super) fn with_cells(
        &mut self,
        scope: ScopeId,
        axes: &[AxisId],
        span: Span,
        done: &str,
    ) -> Compiled<()> {
        let Some(axis) = axes.iter().find(|axis| self.graph[**axis].sweep.is_some()) else {
            return Ok(());
        };
        let message = format!("`{}` has no cells, so it cannot be {done}", self.graph[*axis].name);
        self.fail(scope, Diagnostic::error(span, message).hint(SUMMARISE))
    }

    /// Refuses a value that varies with trials or candidates where `what` must not.
    pub(super) fn unswept(&mut self, scope: ScopeId, of: Operand, what: &str) -> Compiled<NodeId> {
        let mut axes = self.graph[of.node].axes.iter().map(|axis| &self.graph[*axis]);
        let Some(axis) = axes.find(|axis| axis.sweep.is_some()) else { return Ok(of.node) };
        let message = format!("{what} cannot vary with `{}`", axis.name);
        let hint = match axis.sweep {
            Some(Sweep::Candidates) => "work it out before the search",
            _ => "name it with `let`, and take a statistic such as `mean(x, over: trial)`",
        };
        self.fail(scope, Diagnostic::error(of.span, message).hint(hint))
    }

    /// Refuses a value that belongs to two simulations, searches or random sums at once.
    pub(super) fn one_sweep(&mut self, scope: ScopeId, node: NodeId, span: Span) -> Compiled<()> {
        let sweeps = self.graph[node].axes.iter().filter_map(|a| Some((*a, self.graph[*a].sweep?)));
        match sweeps.collect::<Vec<_>>()[..] {
            [] | [_] => Ok(()),
            [(_, Sweep::Trials { .. }), (_, Sweep::Terms(_))]
            | [(_, Sweep::Terms(_)), (_, Sweep::Trials { .. })] => Ok(()),
            [.., (one, _), (other, _)] => self.mixed_sweeps(scope, [one, other], span),
        }
    }

    fn mixed_sweeps<T>(&mut self, scope: ScopeId, axes: [AxisId; 2], span: Span) -> Compiled<T> {
        let [one, other] = axes.map(|axis| &self.graph[axis].name);
        let message =
            format!("this varies with both `{one}` and `{other}`, and one run cannot hold another");
        self.fail(
            scope,
            Diagnostic::error(span, message)
                .hint("draw along one axis of trials, or take a statistic of one part first"),
        )
    }

    /// An item that uses every cell of a named value in every trial, and so fails if one does.
    pub(super) fn every_trial_of(&mut self, value: NodeId) -> Option<NodeId> {
        let Item { name, label, span, .. } = self.graph.item(value)?;
        let item = Item::new(name, label, Role::Local { worth_showing: false }, *span);
        let over =
            without(&self.graph[value].axes, &[self.graph.trials(&self.graph[value].axes)?.0]);
        let cells = self.graph.add(Op::Reduce { reducer: Reducer::Count, of: vec![value], over });
        let count = self.graph.count_all(cells);
        Some(self.add_item(item, count))
    }

    /// A condition that holds where it does in every trial and every term of a random sum.
    pub(super) fn in_every_trial(&mut self, mut condition: NodeId) -> NodeId {
        let (one, zero) = (self.graph.number(1.0), self.graph.number(0.0));
        for axis in self.graph[condition].axes.clone().into_iter().rev() {
            let Some(Sweep::Terms(count)) = self.graph[axis].sweep else { continue };
            let fails = self.graph.add(Op::If([condition, zero, one]));
            let failures = self.graph.add(Op::Kernel(Kernel::RandomSum(axis), vec![fails, count]));
            condition = self.graph.infix(Operator::Equal, failures, zero);
        }
        let Some((trial, ..)) = self.graph.trials(&self.graph[condition].axes) else {
            return condition;
        };
        let fails = self.graph.add(Op::If([condition, zero, one]));
        let (of, over) = (vec![fails], vec![trial]);
        let failures = self.graph.add(Op::Reduce { reducer: Reducer::Sum, of, over });
        let some = self.graph.infix(Operator::Greater, failures, zero);
        self.graph.add(Op::Apply(Function::Not, vec![some]))
    }
}
