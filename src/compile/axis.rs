//! Gives axes their labels, and settles the values that a shape depends on.

use indexmap::IndexSet;

use super::formula::Operand;
use super::scope::{ScopeId, WORKBOOK};
use super::{At, Compiled, Compiler, Reported, Settled, all};
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::graph::{Axis, AxisId, Op, Role, in_words};
use crate::scalar::{Kind, Scalar, compare, significant};
use crate::syntax::{AxisDef, Expr, Labels, Operator, Word};

const MAX_LABELS: usize = 1_000_000;
const MAX_LABELS_IN_ALL: usize = 4_000_000;

#[derive(Clone, Copy, Default)]
pub struct Roles {
    pub origin: bool,
    pub age: bool,
}

impl<'a> Compiler<'a> {
    pub(super) fn axis(
        &mut self,
        scope: ScopeId,
        name: &Word,
        statement: Option<&'a AxisDef>,
    ) -> Compiled<AxisId> {
        if self.labels > MAX_LABELS_IN_ALL {
            return Err(Reported);
        }
        let at = At::plain(scope);
        let mut heading = in_words(&name.text);
        let (labels, disputed) = match statement.and_then(|statement| statement.labels.as_ref()) {
            Some(Labels::List(labels)) => (self.listed_labels(&at, labels)?, false),
            Some(Labels::Range { from, to, step }) => {
                (self.range(&at, from, to, step.as_deref())?, false)
            }
            Some(Labels::Copy(other)) => {
                let (span, other) = (other.span, self.axis_named(scope, other)?);
                self.with_cells(scope, &[other], span, "copied or ranked along")?;
                heading = format!("{} ({})", self.graph[other].heading, name.text);
                (self.graph[other].labels.clone(), self.graph[other].disputed)
            }
            Some(Labels::Shared(written)) => {
                let axes = self.axes(&at, written)?;
                let axis = self.one_axis(scope, &axes, written.span)?;
                if let Some(heading) = statement.and_then(|statement| statement.heading.as_ref()) {
                    self.graph.axes[axis.0].heading.clone_from(&heading.text);
                }
                return Ok(axis);
            }
            Some(Labels::Trials(arguments, span)) => {
                let sweep = self.trials(&at, arguments, *span)?;
                return Ok(self.swept_axis(&name.text, sweep));
            }
            None => self.labels_from_files(scope, name)?,
        };
        self.labels += labels.len();
        if self.labels > MAX_LABELS_IN_ALL {
            let most = counted(MAX_LABELS_IN_ALL, "label");
            let error = Diagnostic::error(
                self.site(scope, name.span),
                format!("all axes together are limited to {most}"),
            );
            self.finished.diagnostics.push(error.hint("take shorter axes, or fewer of them"));
            self.give_up();
            return Err(Reported);
        }
        let mention =
            self.mentions.get_full(&*name.text).filter(|_| self.scopes[scope.0].call.is_none());
        let roles =
            mention.filter(|_| scope == WORKBOOK).map_or(Roles::default(), |found| *found.2);
        let written = statement.and_then(|statement| statement.heading.as_ref());
        self.graph.axes.push(Axis {
            name: name.text.clone(),
            heading: written.map_or(heading, |heading| heading.text.clone()),
            labels,
            is_origin: roles.origin,
            is_age: roles.age,
            disputed,
            rank: mention.map_or(self.mentions.len() + self.graph.axes.len(), |found| found.0),
            sweep: None,
        });
        Ok(AxisId(self.graph.axes.len() - 1))
    }

    fn listed_labels(&mut self, at: &At, written: &'a [Expr]) -> Compiled<IndexSet<Scalar>> {
        let mut labels: IndexSet<Scalar> = IndexSet::new();
        for (label, formula) in
            all(written.iter().map(|l| self.label(at, l)))?.into_iter().zip(written)
        {
            let (message, hint) = match labels.first() {
                _ if labels.contains(&label) => {
                    (format!("{} is listed twice", label.literal()), "remove one")
                }
                _ if label.kind() == Kind::Truth || label == Scalar::Text(String::new()) => (
                    format!("{} cannot be a label", label.literal()),
                    "write a number, a date or some text",
                ),
                Some(first) if first.kind() != label.kind() => {
                    let message = format!(
                        "the labels of an axis are of one kind, and the first is {}",
                        first.kind().described()
                    );
                    (message, "put them all in quotes")
                }
                _ => {
                    labels.insert(label);
                    continue;
                }
            };
            return self.fail(at.scope, Diagnostic::error(formula.span, message).hint(hint));
        }
        Ok(labels)
    }

    fn range(
        &mut self,
        at: &At,
        from: &'a Expr,
        to: &'a Expr,
        step: Option<&'a Expr>,
    ) -> Compiled<IndexSet<Scalar>> {
        let span = from.span.to(step.unwrap_or(to).span);
        let mut number = |formula: &'a Expr| match self.label(at, formula)? {
            Scalar::Number(number) => Ok(number),
            other => {
                let message =
                    format!("a range is of numbers, and this is {}", other.kind().described());
                let hint = "list other labels in brackets: `[\"Low\", \"High\"]`";
                self.fail(at.scope, Diagnostic::error(formula.span, message).hint(hint))
            }
        };
        let (from, to, step) = (number(from), number(to), step.map_or(Ok(1.0), number));
        let (from, to, step) = (from?, to?, step?);
        let places =
            [from, step].map(|n| (0..15).find(|p| crate::scalar::round(n, *p) == significant(n)));
        let label = |count: f64| match places {
            [Some(a), Some(b)] if a.max(b) > 0 => {
                crate::scalar::round(from + count * step, a.max(b))
            }
            _ => from + count * step,
        };
        let nearest = ((to - from) / step).round();
        let overshoots = compare(label(nearest) * step.signum(), to * step.signum()).is_gt();
        let count = nearest + if overshoots { 0.0 } else { 1.0 };
        let error = if step == 0.0 {
            Diagnostic::error(span, "a step of 0 never reaches the end")
                .hint("write a step such as 12")
        } else if count < 1.0 {
            Diagnostic::error(span, format!("there are no labels from {from} to {to}"))
                .hint("put the smaller end first, or write a negative `step`")
        } else if count > MAX_LABELS as f64 {
            Diagnostic::error(
                span,
                format!("an axis is limited to {}", counted(MAX_LABELS, "label")),
            )
            .hint("take a larger `step`, or a shorter range")
        } else {
            return Ok((0..count as usize).map(|at| Scalar::Number(label(at as f64))).collect());
        };
        self.fail(at.scope, error)
    }

    /// Refuses axes that a triangle's cells could not be stepped along.
    pub(super) fn check_steps(
        &mut self,
        scope: ScopeId,
        axes: &[AxisId],
        span: Span,
    ) -> Compiled<()> {
        for axis in axes.iter().rev().take(2) {
            let axis = &self.graph[*axis];
            let labels: Vec<Scalar> = axis.labels.iter().cloned().collect();
            if !crate::data::in_even_steps(&labels) {
                let shown = crate::diagnostic::listed(labels.iter().map(Scalar::literal), 12);
                let error = Diagnostic::error(
                    span,
                    format!("`{}` does not ascend in even steps", axis.name),
                )
                .note(format!("its labels are {shown}"))
                .hint(
                    "a triangle's origins and ages must; write a range such as `12..120 step 12`",
                );
                return self.fail(scope, error);
            }
        }
        Ok(())
    }

    /// One value that the shape of the workbook depends on.
    pub(super) fn label(&mut self, at: &At, formula: &'a Expr) -> Compiled<Scalar> {
        let operand = self.operand(at, formula)?;
        self.fix(at.scope, operand)
    }

    /// The workbook cannot follow a change in such a value, so it gets a check that says so.
    pub(super) fn fix(&mut self, scope: ScopeId, operand: Operand) -> Compiled<Scalar> {
        let (subject, axes) =
            (self.subject(operand.node, operand.span), &self.graph[operand.node].axes);
        if !axes.is_empty() {
            let error = Diagnostic::error(
                operand.span,
                format!("one value is needed here, and {subject} has {}", self.axes_in_words(axes)),
            )
            .hint("take one with `first(axis)`, `last(axis)`, `max(…)` or a selection");
            return self.fail(scope, error);
        }
        let settled = self.settle_now(scope, operand)?;
        let Some(value) = settled.cells.into_iter().flatten().next() else {
            let error = Diagnostic::error(
                operand.span,
                format!("a value is needed here, and {subject} is blank"),
            );
            return self.fail(scope, error.hint("fill it with `if_blank(x, y)`"));
        };
        self.settled.push(operand.node);
        if settled.is_live {
            let built_for = self.graph.add(Op::Constant(value.clone()));
            let unchanged = self.graph.infix(Operator::Equal, operand.node, built_for);
            let named = self.graph.item(operand.node).filter(|item| item.role != Role::Total);
            let what = named.map_or(subject.replace('`', ""), |item| item.title());
            let text =
                format!("{what} is still {value}, which this workbook's shape was built for");
            self.keep_shape(scope, text, unchanged, operand.span);
        }
        Ok(value)
    }

    pub(super) fn settle_now(&mut self, scope: ScopeId, operand: Operand) -> Compiled<Settled> {
        if let Some(value) = self.graph.constant(operand.node) {
            return Ok(Settled { cells: vec![Some(value)], is_live: false });
        }
        self.unswept(scope, operand, "a label whose axis is not named")?;
        let reached = self.graph.reach(&[operand.node], |_| true);
        let open = reached
            .iter()
            .filter_map(|node| self.graph.item(*node))
            .find(|item| item.formula.is_none());
        if let Some(item) = open {
            let message = format!("this must be known before `{}`, which it depends on", item.name);
            let hint =
                "take labels from an axis, an input or data, and name the axis in a selection";
            return self.fail(scope, Diagnostic::error(operand.span, message).hint(hint));
        }
        (self.settle)(&self.graph, operand.node).map_err(|errors| {
            self.frame().findings.diagnostics.extend(errors);
            Reported
        })
    }
}
