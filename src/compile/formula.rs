//! Formulas to nodes, with the checks on what kind of value each operator takes.

use super::scope::ScopeId;
use super::{At, Compiled, Compiler, Meaning, Reported, all};
use crate::data::MAX_CELLS;
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::graph::{AxisId, Function, NodeId, Op, deeper};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Expr, Form, Operator};

/// How many pieces of formula one definition may expand to through its calls.
const MAX_STEPS: usize = 1_000_000;
/// Nobody reads more errors than this, and each costs a search for its hint.
const MAX_ERRORS: usize = 100;

/// A compiled formula, and where it is written.
#[derive(Clone, Copy)]
pub struct Operand {
    pub node: NodeId,
    pub span: Span,
}

impl<'a> Compiler<'a> {
    pub(super) fn formula(&mut self, at: &At, formula: &'a Expr) -> Compiled<NodeId> {
        let meaning = self.meaning(at, formula)?;
        self.as_value(at.scope, meaning, formula.span)
    }

    pub(super) fn operand(&mut self, at: &At, formula: &'a Expr) -> Compiled<Operand> {
        Ok(Operand { node: self.formula(at, formula)?, span: formula.span })
    }

    pub(super) fn typed(&mut self, at: &At, formula: &'a Expr, kind: Kind) -> Compiled<NodeId> {
        let operand = self.operand(at, formula)?;
        self.expect(at.scope, operand, kind)
    }

    /// A value, or one or more axes.
    pub(super) fn meaning(&mut self, at: &At, formula: &'a Expr) -> Compiled<Meaning> {
        if self
            .finished
            .diagnostics
            .get(MAX_ERRORS..)
            .and_then(<[_]>::last)
            .is_some_and(Diagnostic::is_error)
        {
            self.give_up();
        }
        self.steps += 1;
        if self.steps == MAX_STEPS {
            let span = self.site(at.scope, formula.span);
            let message = format!("the calls expand to more than {}", counted(MAX_STEPS, "step"));
            let hint = "name a result that is used several times with `let`, or write a recurrence";
            self.finished.diagnostics.push(Diagnostic::error(span, message).hint(hint));
        }
        if self.steps >= MAX_STEPS {
            return Err(Reported);
        }
        match deeper(|| self.form(at, formula)) {
            Ok(Meaning::Value(node)) => {
                self.sized(at.scope, node, formula.span).map(Meaning::Value)
            }
            Err(_) if self.may_stumble() => Ok(Meaning::Value(self.graph.add(Op::Blank))),
            result => result,
        }
    }

    /// Stops all further work, after an error that every call would repeat.
    pub(super) fn give_up(&mut self) {
        self.steps = MAX_STEPS;
    }

    pub(super) fn as_value(
        &mut self,
        scope: ScopeId,
        meaning: Meaning,
        span: Span,
    ) -> Compiled<NodeId> {
        match meaning {
            Meaning::Value(node) => Ok(node),
            Meaning::Axes(axes) => {
                let axis = self.one_axis(scope, &axes, span)?;
                Ok(self.graph.add(Op::Labels(axis)))
            }
        }
    }

    /// The axes that an argument such as `over:` names.
    pub(super) fn axes(&mut self, at: &At, formula: &'a Expr) -> Compiled<Vec<AxisId>> {
        let names_an_axis = |name: &str| {
            let slot = self.find_value(at.scope, name).map(|slot| &self.slots[slot.0].recipe);
            matches!(slot, None | Some(super::slot::Recipe::Value(_)))
        };
        if let Form::Name(text) = &formula.form
            && names_an_axis(text)
        {
            let name = crate::syntax::Word { text: text.clone(), span: formula.span };
            return Ok(vec![self.axis_named(at.scope, &name)?]);
        }
        match self.form(at, formula)? {
            Meaning::Axes(axes) => Ok(axes),
            Meaning::Value(node) => {
                let message = format!("{} is not an axis", self.subject(node, formula.span));
                let hint = "name an axis without quotes, such as `year`, or several: `(year, age)`";
                self.fail(at.scope, Diagnostic::error(formula.span, message).hint(hint))
            }
        }
    }

    fn form(&mut self, at: &At, formula: &'a Expr) -> Compiled<Meaning> {
        let (scope, span) = (at.scope, formula.span);
        Ok(Meaning::Value(match &formula.form {
            Form::Blank => self.graph.add(Op::Blank),
            Form::Literal(Scalar::Number(number), notation) => {
                self.graph.add(Op::Number(number.to_bits(), *notation))
            }
            Form::Literal(value, _) => self.graph.add(Op::Constant(value.clone())),
            Form::Name(name) => return self.name(scope, name, span),
            Form::Member(group, name) => return self.member(at, group, name),
            Form::Negate(inner) => {
                let inner = self.typed(at, inner, Kind::Number)?;
                self.graph.add(match self.graph[inner].op {
                    Op::Number(bits, notation) => {
                        Op::Number((0.0 - f64::from_bits(bits)).to_bits(), notation)
                    }
                    _ => Op::Apply(Function::Negate, vec![inner]),
                })
            }
            Form::Not(inner) => {
                let inner = self.typed(at, inner, Kind::Truth)?;
                self.graph.not(inner)
            }
            Form::Binary(operator, left, _)
                if operator.is_comparison()
                    && !matches!(operator, Operator::Equal | Operator::NotEqual)
                    && matches!(left.form, Form::Binary(inner, ..) if inner.is_comparison()) =>
            {
                let error = Diagnostic::error(span, "comparisons cannot follow one another");
                return self.fail(scope, error.hint("join them with `and`: `a < b and b < c`"));
            }
            Form::Binary(operator, left, right) => {
                let (left, right) = (self.operand(at, left), self.operand(at, right));
                let node = self.binary(scope, *operator, left?, right?)?;
                self.written_at(scope, node, span)
            }
            Form::If(parts) => self.conditional(at, parts)?,
            Form::Call(name, arguments) => return self.call(at, name, arguments, span),
            Form::Select(base, selectors) => self.selection(at, base, selectors, span)?,
            Form::List(entries) => self.list(at, entries, span)?,
            Form::Tuple(parts) => {
                let axes =
                    all(parts.iter().map(|part| self.optional_axes(at, Some(part))))?.concat();
                if let Some(twice) = (1..axes.len()).find(|at| axes[..*at].contains(&axes[*at])) {
                    let message = format!("`{}` is listed twice", self.graph[axes[twice]].name);
                    return self
                        .fail(scope, Diagnostic::error(span, message).hint("list each axis once"));
                }
                return Ok(Meaning::Axes(axes));
            }
        }))
    }

    fn conditional(&mut self, at: &At, [test, yes, no]: &'a [Expr; 3]) -> Compiled<NodeId> {
        let condition = self.typed(at, test, Kind::Truth);
        // A parameter that was left out has no axes to offer, so only one branch is compiled.
        if matches!(&test.form, Form::Call(name, _) if name.text == "given" || name.text == "_is_measured")
            && let Some(Scalar::Truth(given)) = self.graph.constant(condition?)
        {
            return self.formula(at, if given { yes } else { no });
        }
        // Nor does a method's note mention the options that were not chosen.
        if let Ok(Op::Apply(Function::Infix(Operator::Equal), sides)) =
            condition.map(|node| &self.graph[node].op)
            && let [Op::Constant(a @ Scalar::Text(_)), Op::Constant(b)] =
                [0, 1].map(|side| &self.graph[sides[side]].op)
            && self.definition.is_library(test.span)
        {
            return self.formula(at, if a == b { yes } else { no });
        }
        let (yes, no) = (self.operand(at, yes), self.operand(at, no));
        let (condition, yes, no) = (condition?, yes?, no?);
        self.alike(at.scope, &[yes, no])?;
        Ok(self.graph.add(Op::If([condition, yes.node, no.node])))
    }

    fn binary(
        &mut self,
        scope: ScopeId,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Compiled<NodeId> {
        if operator.is_comparison() {
            return self.comparison(scope, operator, left, right);
        }
        let wanted = match (operator, self.graph[left.node].kind, self.graph[right.node].kind) {
            (Operator::And | Operator::Or, ..) => [Kind::Truth; 2],
            (Operator::Subtract, Kind::Date, Kind::Date) => [Kind::Date; 2],
            (Operator::Add | Operator::Subtract, Kind::Date, _) => [Kind::Date, Kind::Number],
            (Operator::Add, _, Kind::Date) => [Kind::Number, Kind::Date],
            _ => [Kind::Number; 2],
        };
        let (left, right) =
            (self.expect(scope, left, wanted[0]), self.expect(scope, right, wanted[1]));
        Ok(self.graph.infix(operator, left?, right?))
    }

    fn comparison(
        &mut self,
        scope: ScopeId,
        operator: Operator,
        left: Operand,
        right: Operand,
    ) -> Compiled<NodeId> {
        let kind = self.alike(scope, &[left, right])?;
        let span = left.span.to(right.span);
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        let mut labelled = None;
        for (side, other) in [(left, right), (right, left)] {
            if let Op::Labels(axis) = self.graph[side.node].op {
                labelled = Some(axis);
                if let Some(label) = self.graph.constant(other.node).filter(|_| is_equality)
                    && self.graph[axis].sweep.is_none()
                    && !self.definition.is_library(span)
                    && let Some(error) = self.unknown_label(axis, &label, other.span)
                {
                    self.report(scope, error.into_warning("unknown_label"));
                }
            }
            if is_equality && !self.definition.is_library(span) {
                self.watch_link_ends(scope, side.node, other);
            }
            if self.graph[side.node].op == Op::Blank && !self.definition.is_library(span) {
                let warning = Diagnostic::warning(
                    "compared_with_blank",
                    span,
                    "a comparison with a blank is always blank",
                );
                self.report(scope, warning.hint("to test for a blank, write `is_blank(x)`"));
            }
        }
        match (kind, labelled) {
            (Kind::Text, Some(axis)) if !is_equality => {
                let (left, right) =
                    (self.position_of(scope, axis, left), self.position_of(scope, axis, right));
                Ok(self.graph.infix(operator, left?, right?))
            }
            (Kind::Text | Kind::Truth, _) if !is_equality => {
                let message = format!("`{}` cannot order {}", operator.symbol(), kind.described());
                let hint =
                    "compare with `==` or `!=`; the labels of an axis are ordered as the axis is";
                self.fail(scope, Diagnostic::error(span, message).hint(hint))
            }
            _ => Ok(self.graph.infix(operator, left.node, right.node)),
        }
    }

    pub(super) fn expect(
        &mut self,
        scope: ScopeId,
        operand: Operand,
        kind: Kind,
    ) -> Compiled<NodeId> {
        let found = self.graph[operand.node].kind;
        if found == kind || found == Kind::Blank {
            return Ok(operand.node);
        }
        let subject = self.subject(operand.node, operand.span);
        let message =
            format!("{subject} is {}, where {} is needed", found.described(), kind.described());
        let hint = match (found, kind) {
            (Kind::Truth, Kind::Number) => "to count it as 1 or 0, write `if … then 1 else 0`",
            (Kind::Number, Kind::Truth) => "compare it with something, as in `x > 0`",
            (Kind::Text, Kind::Number) => {
                "write a number without quotes; `position(axis)` numbers an axis's labels"
            }
            (Kind::Date, Kind::Number) => "one date less another gives days",
            _ => "check that this is the value that you meant",
        };
        self.fail(scope, Diagnostic::error(operand.span, message).hint(hint))
    }

    /// The one kind of values that stand in for each other.
    pub(super) fn alike(&mut self, scope: ScopeId, operands: &[Operand]) -> Compiled<Kind> {
        let mut kinds = operands.iter().map(|operand| (self.graph[operand.node].kind, operand));
        let Some((kind, first)) = kinds.find(|(kind, _)| *kind != Kind::Blank) else {
            return Ok(Kind::Blank);
        };
        let Some((other, odd)) = kinds.find(|(other, _)| ![kind, Kind::Blank].contains(other))
        else {
            return Ok(kind);
        };
        let subject = self.subject(odd.node, odd.span);
        let message = format!(
            "{subject} is {}, and does not go with {}",
            other.described(),
            kind.described()
        );
        let error = Diagnostic::error(odd.span, message)
            .label(first.span, format!("this is {}", kind.described()))
            .hint("give both the same kind of value; `blank` goes with any");
        self.fail(scope, error)
    }

    /// Remembers where a node that can fail was written.
    pub(super) fn written_at(&mut self, scope: ScopeId, node: NodeId, span: Span) -> NodeId {
        let site = self.site(scope, span);
        self.graph.sites.entry(node).or_default().push(site);
        node
    }

    pub(super) fn sized(&mut self, scope: ScopeId, node: NodeId, span: Span) -> Compiled<NodeId> {
        self.one_sweep(scope, node, span)?;
        self.watch_twins(scope, node, span);
        self.watch_second_origin(scope, node, span);
        let axes = &self.graph[node].axes;
        if self.graph.cell_count(axes) <= MAX_CELLS {
            return Ok(node);
        }
        let error = Diagnostic::error(
            span,
            format!("a value is limited to {}", counted(MAX_CELLS, "cell")),
        )
        .note(format!("this one has {}", self.axes_in_words(axes)))
        .hint("reduce or select along an axis first");
        self.fail(scope, error)
    }

    /// Refuses a value that lacks an axis which is to be reduced, shifted or selected along.
    pub(super) fn along(
        &mut self,
        scope: ScopeId,
        of: Operand,
        axes: &[AxisId],
    ) -> Compiled<NodeId> {
        let own = &self.graph[of.node].axes;
        let Some(missing) = axes.iter().find(|axis| !own.contains(axis)) else {
            return Ok(of.node);
        };
        let (name, subject) = (&self.graph[*missing].name, self.subject(of.node, of.span));
        let twin_hint = own.iter().find_map(|axis| self.twin_hint([*axis, *missing]));
        let hint = match &own[..] {
            _ if let Some(hint) = twin_hint => hint,
            [] => format!(
                "if it is the same for every {name}, give it the axis: `let x by {name} = …`"
            ),
            [other, ..] => format!("name one of its axes, such as `{}`", self.graph[*other].name),
        };
        let error = Diagnostic::error(of.span, format!("{subject} has no axis `{name}`"))
            .note(format!("it has {}", self.axes_in_words(own)))
            .hint(hint);
        if self.may_stumble() {
            return Ok(self.graph.repeat(of.node, axes));
        }
        self.fail(scope, error)
    }
}
