//! Reductions, and the axis that they and other functions work along.

use super::formula::Operand;
use super::scope::ScopeId;
use super::{At, Compiled, Compiler, Reported, all};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{AxisId, Function, NodeId, Op, Reducer, without};
use crate::scalar::Kind;
use crate::syntax::{Argument, Expr};

impl<'a> Compiler<'a> {
    /// The least or the greatest of several values, cell by cell.
    pub(super) fn extreme(
        &mut self,
        at: &At,
        function: Function,
        arguments: &'a [Argument],
    ) -> Compiled<NodeId> {
        let operands = all(arguments.iter().map(|argument| self.operand(at, &argument.value)))?;
        if let [first, second] = operands[..]
            && let Op::Labels(axis) = self.graph[second.node].op
            && self.graph[first.node].axes.contains(&axis)
            && self.graph.item(first.node).is_some()
            && !self.definition.is_library(second.span)
        {
            let name = &self.graph[axis].name;
            let warning = Diagnostic::warning(
                "compared_with_label",
                second.span,
                format!("this compares each cell with its own label of `{name}`"),
            )
            .hint(format!(
                "to reduce along the axis, write `over: {name}`; to compare, put `{name}` first"
            ));
            self.report(at.scope, warning);
        }
        if self.alike(at.scope, &operands)? != Kind::Date {
            all(operands.iter().map(|operand| self.expect(at.scope, *operand, Kind::Number)))?;
        }
        let nodes = operands.into_iter().map(|operand| operand.node);
        nodes.reduce(|a, b| self.graph.add(Op::Apply(function, vec![a, b]))).ok_or(Reported)
    }

    pub(super) fn reduction(
        &mut self,
        at: &At,
        reducer: Reducer,
        matched: &[Option<&'a Expr>],
        span: Span,
    ) -> Compiled<NodeId> {
        let (scope, (over, written)) = (at.scope, matched.split_last().ok_or(Reported)?);
        let operands = all(written.iter().flatten().map(|formula| self.operand(at, formula)))?;
        let mut of: Vec<NodeId> = operands.iter().map(|operand| operand.node).collect();
        let reduced = if reducer.is_paired() { &of[..] } else { &of[..1] };
        let mut over = self.over(at, *over, reduced, span)?;
        over.sort_unstable();
        if let Some(level) = operands.get(1).filter(|_| !reducer.is_paired())
            && self.graph.trials(&over).is_some()
        {
            self.unswept(scope, *level, "the level of a percentile")?;
        }
        let trial = self.graph.trials(&over).map(|(trial, ..)| trial);
        self.with_cells(scope, &without(&over, trial.as_slice()), span, "reduced along")?;
        if trial.is_some() {
            let others = without(&self.graph.axes_of(&of), &over);
            self.with_cells(scope, &others, span, "kept in a statistic of trials")?;
        }
        match (reducer, self.graph[of[0]].kind, &self.graph[of[0]].op) {
            (Reducer::Count, Kind::Truth, Op::Apply(..)) if !self.definition.is_library(span) => {
                let warning = Diagnostic::warning(
                    "counts_false",
                    span,
                    "`count` counts the cells that are not blank, false ones too",
                );
                self.report(
                    scope,
                    warning.hint(
                        "to count where a condition holds, write `count(only(x, condition))`",
                    ),
                );
            }
            (Reducer::Count, ..) | (Reducer::Min | Reducer::Max, Kind::Date, _) => {}
            _ => drop(all(operands
                .iter()
                .map(|operand| self.expect(scope, *operand, Kind::Number)))?),
        }
        of[0] = self.along(scope, operands[0], &over)?;
        if reducer.is_paired() {
            of[1] = self.along(scope, operands[1], &over)?;
            let axes = self.graph.axes_of(&of);
            of = of.into_iter().map(|node| self.graph.repeat(node, &axes)).collect();
            self.sized(scope, of[0], span)?;
        } else if let Some(axis) =
            of.get(1).and_then(|level| over.iter().find(|a| self.graph[*level].axes.contains(a)))
        {
            let message = format!(
                "the level varies with `{}`, which the percentile is taken over",
                self.graph[*axis].name
            );
            let error = Diagnostic::error(operands[1].span, message)
                .hint("say which axis to take it over: `over: …`");
            return self.fail(scope, error);
        }
        Ok(self.graph.add(Op::Reduce { reducer, of, over }))
    }

    pub(super) fn over(
        &mut self,
        at: &At,
        written: Option<&'a Expr>,
        of: &[NodeId],
        span: Span,
    ) -> Compiled<Vec<AxisId>> {
        match written {
            Some(axes) => self.axes(at, axes),
            None => Ok(vec![self.default_axis(at.scope, of, span)?]),
        }
    }

    /// What a missing `over:` means.
    pub(super) fn default_axis(
        &mut self,
        scope: ScopeId,
        of: &[NodeId],
        span: Span,
    ) -> Compiled<AxisId> {
        let axes = self.graph.written_axes(of);
        let error = match (self.layout(scope)?[0], &axes[..]) {
            (Some(axis), _) | (None, &[axis]) => return Ok(axis),
            (None, []) => {
                let hint = "give it a value that varies; a recurrence may need `by`, as in \
                            `let x by year = …`";
                Diagnostic::error(span, "this works along an axis, and its value has none")
                    .hint(hint)
            }
            (None, [example, ..]) => {
                let example = &self.graph[*example].name;
                Diagnostic::error(span, "this does not say which axis to work along")
                    .note(format!("its value has {}", self.axes_in_words(&axes)))
                    .hint(format!("add `over: {example}`, or another of them"))
            }
        };
        self.fail(scope, error)
    }

    /// A value, and the axis to step along.
    pub(super) fn stepping(
        &mut self,
        at: &At,
        of: &'a Expr,
        over: Option<&'a Expr>,
        span: Span,
    ) -> Compiled<(Operand, AxisId)> {
        let of = self.operand(at, of)?;
        let axes = self.over(at, over, &[of.node], span)?;
        let axis = self.one_axis(at.scope, &axes, span)?;
        self.with_cells(at.scope, &axes, span, "stepped along")?;
        if self.graph[axis].disputed {
            let name = &self.graph[axis].name;
            let error = Diagnostic::error(
                span,
                format!("the files list the labels of `{name}` in different orders"),
            )
            .hint(format!("to step along it, state the order: `axis {name} = […]`"));
            return self.fail(at.scope, error);
        }
        Ok((Operand { node: self.along(at.scope, of, &axes)?, ..of }, axis))
    }
}
