//! Linear systems, searches and deconvolution.

use super::formula::Operand;
use super::{At, Compiled, Compiler, Meaning, all};
use crate::diagnostic::{Diagnostic, Span, counted};
use crate::graph::{AxisId, Function, Kernel, NodeId, Op, Reducer, Sweep};
use crate::scalar::Kind;
use crate::syntax::{Expr, Operator, Word};

const MAX_UNKNOWNS: usize = 2_000;
const MAX_VARIABLES: usize = 12;
/// The largest size of a label that a convolution takes as an index.
const MAX_INDEX: f64 = 1_000_000.0;

impl<'a> Compiler<'a> {
    /// `solve(a, b, equations: k, over: j)`
    pub(super) fn solve(
        &mut self,
        at: &At,
        [a, b, equations]: [&'a Expr; 3],
        over: Option<&'a Expr>,
        span: Span,
    ) -> Compiled<NodeId> {
        let (scope, (a, b)) = (at.scope, (self.fixed_numbers(at, a), self.fixed_numbers(at, b)));
        let (a, b, equations) = (a?, b?, self.axis_with_cells(at, equations)?);
        let unknowns = match over {
            Some(over) => self.axis_with_cells(at, over)?,
            None => self.default_axis(scope, &[a.node], span)?,
        };
        let [rows, columns] = [equations, unknowns].map(|axis| self.graph[axis].labels.len());
        let [k, j] = [equations, unknowns].map(|axis| self.graph[axis].name.clone());
        let copy = format!("put the equations on a copy of the axis: `axis {j}2 = {j}`");
        let fault = if equations == unknowns {
            Some((format!("the equations and the unknowns are both on `{j}`"), copy))
        } else if self.graph[b.node].axes.contains(&unknowns) {
            let hint = format!("give it one value for each `{k}`, as in `b[{j}: {k}]`");
            Some((format!("the right-hand side varies with the unknowns, `{j}`"), hint))
        } else if rows < columns {
            let (rows, columns) = (counted(rows, "equation"), counted(columns, "unknown"));
            let message = format!("the system is singular: {rows} cannot settle {columns}");
            Some((message, "add equations, or take fewer unknowns".to_owned()))
        } else if columns > MAX_UNKNOWNS {
            let message = format!("a system is limited to {}", counted(MAX_UNKNOWNS, "unknown"));
            Some((message, "take a coarser grid".to_owned()))
        } else {
            None
        };
        if let Some((message, hint)) = fault {
            return self.fail(scope, Diagnostic::error(span, message).hint(hint));
        }
        let a = self.along(scope, a, &[equations, unknowns])?;
        let b = self.graph.repeat(b.node, &[equations]);
        let solution =
            self.graph.add(Op::Kernel(Kernel::Solve { equations, unknowns }, vec![a, b]));
        if rows > columns {
            let holds = self.satisfies([a, solution, b], equations, unknowns);
            let text = "With more equations than unknowns, all must hold at once".to_owned();
            let hint = "for the closest fit, write `least_squares` in place of `solve`".to_owned();
            self.require(scope, text, holds, span, hint);
        }
        Ok(solution)
    }

    fn satisfies(&mut self, [a, x, b]: [NodeId; 3], equations: AxisId, unknowns: AxisId) -> NodeId {
        let graph = &mut self.graph;
        let terms = graph.infix(Operator::Multiply, a, x);
        let left =
            graph.add(Op::Reduce { reducer: Reducer::Sum, of: vec![terms], over: vec![unknowns] });
        let [gap, size] = [graph.infix(Operator::Subtract, left, b), b].map(|value| {
            let of = vec![graph.add(Op::Apply(Function::Abs, vec![value]))];
            graph.add(Op::Reduce { reducer: Reducer::Sum, of, over: vec![equations] })
        });
        let share = graph.number(1e-9);
        let allowed = graph.infix(Operator::Multiply, share, size);
        graph.infix(Operator::AtMost, gap, allowed)
    }

    /// `minimize(formula, vary: x, from:, to:, over:)`
    pub(super) fn minimize(
        &mut self,
        at: &At,
        call: &'a Word,
        [formula, vary, from, to]: [&'a Expr; 4],
        over: Option<&'a Expr>,
    ) -> Compiled<NodeId> {
        let (scope, name) = (at.scope, self.new_name(at.scope, vary, "vary: x")?);
        let over = over.map(|over| self.axis_with_cells(at, over)).transpose()?;
        if over.is_some_and(|axis| self.graph[axis].labels.len() > MAX_VARIABLES) {
            let message = format!("a search is limited to {}", counted(MAX_VARIABLES, "variable"));
            let hint = "for a formula that is linear in them, use `least_squares`";
            return self.fail(scope, Diagnostic::error(vary.span, message).hint(hint));
        }
        let mut listing = at.clone();
        listing.lists.extend(over.filter(|axis| !at.lists.contains(axis)));
        let ends = all([from, to].map(|end| self.fixed_numbers(&listing, end)))?;
        let search = self.swept_axis(name, Sweep::Candidates);
        let candidate = self.graph.add(Op::Kernel(Kernel::Candidate { search, over }, vec![]));
        let (inner, deferred) =
            (self.with_name(at, call, name, Meaning::Value(candidate)), self.deferred_checks);
        let objective = self.typed(&inner, formula, Kind::Number)?;
        let axes = &self.graph[objective].axes;
        let error = if !axes.contains(&search) {
            Diagnostic::error(formula.span, format!("this formula does not depend on `{name}`"))
                .hint("use the name after `vary:` in it")
        } else if let Some(axis) = over.filter(|axis| axes.contains(axis)) {
            let axis = &self.graph[axis].name;
            Diagnostic::error(formula.span, format!("this formula has a value for every {axis}"))
                .hint(format!("a search makes one number least; read each variable as `{name}[…]`"))
        } else {
            let operands = vec![objective, ends[0].node, ends[1].node];
            let best = self.graph.add(Op::Kernel(Kernel::Minimize { search, over }, operands));
            // The checks inside the formula are to hold at the answer, not at every value tried.
            if self.deferred_checks > deferred {
                let at_best = self.with_name(at, call, name, Meaning::Value(best));
                self.formula(&at_best, formula)?;
            }
            return Ok(best);
        };
        self.fail(scope, error)
    }

    /// `deconvolve(w, k, u, i, over: j)`
    pub(super) fn deconvolve(
        &mut self,
        at: &At,
        [w, k, u, i]: [&'a Expr; 4],
        over: Option<&'a Expr>,
        span: Span,
    ) -> Compiled<NodeId> {
        let (scope, masses) = (at.scope, all([w, u].map(|masses| self.fixed_numbers(at, masses))));
        let (whole, part) = (self.axis_with_cells(at, k)?, self.axis_with_cells(at, i)?);
        let other = match (over, self.layout(scope)?[0]) {
            (Some(over), _) => self.axis_with_cells(at, over)?,
            (None, rows) => rows.unwrap_or(whole),
        };
        let is_index = |number: f64| number.fract() == 0.0 && number.abs() <= MAX_INDEX;
        for axis in [whole, part, other] {
            let axis = &self.graph[axis];
            if !axis.labels.iter().all(|label| label.as_number().is_some_and(is_index)) {
                let message =
                    format!("the labels of `{}` are not whole numbers up to a million", axis.name);
                let hint = "number the points of the grid: `axis k = 0..7`";
                return self.fail(scope, Diagnostic::error(span, message).hint(hint));
            }
        }
        let masses = masses?;
        for (own, mine, others) in [(masses[0], whole, part), (masses[1], part, whole)] {
            self.along(scope, own, &[mine])?;
            let stray = |axis: &&AxisId| **axis != mine && [others, other].contains(axis);
            if let Some(axis) = self.graph[own.node].axes.iter().find(stray) {
                let message = format!("these masses also vary with `{}`", self.graph[*axis].name);
                let hint = "give each set of masses one index of its own";
                return self.fail(scope, Diagnostic::error(own.span, message).hint(hint));
            }
        }
        let operands = masses.iter().map(|masses| masses.node).collect();
        Ok(self.graph.add(Op::Kernel(Kernel::Deconvolve { whole, part, other }, operands)))
    }

    /// Numbers that are the same in every trial.
    fn fixed_numbers(&mut self, at: &At, formula: &'a Expr) -> Compiled<Operand> {
        let operand = self.operand(at, formula)?;
        self.expect(at.scope, operand, Kind::Number)?;
        self.unswept(at.scope, operand, "what a solver is given").map(|_| operand)
    }

    fn axis_with_cells(&mut self, at: &At, formula: &'a Expr) -> Compiled<AxisId> {
        let axes = self.axes(at, formula)?;
        self.with_cells(at.scope, &axes, formula.span, "solved along")?;
        self.one_axis(at.scope, &axes, formula.span)
    }
}
