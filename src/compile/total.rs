//! Totals. Each is an item of its own, so a column may use another's total.

use rustc_hash::FxHashMap;

use super::formula::Operand;
use super::scope::ScopeId;
use super::slot::{Recipe, SlotId};
use super::{Compiled, Compiler, Reported};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{AxisId, Function, Item, NodeId, Op, Reducer, Role, deeper, without};
use crate::scalar::Kind;
use crate::syntax::{Keyword, Operator, Total, TotalRule, ValueDef};

const OWN_TOTAL: &str = "give the column a total of its own: `total sum` or `total = …`";

/// A column or a grid of an exhibit.
#[derive(Clone, Copy)]
pub struct Column {
    pub rows: AxisId,
    pub total: Option<SlotId>,
    /// Its own formula also gives its total.
    pub is_same: bool,
}

/// One formula on its way from the rows to the totals.
struct Totalling {
    scope: ScopeId,
    rows: AxisId,
    span: Span,
    done: FxHashMap<NodeId, Option<NodeId>>,
}

impl<'a> Compiler<'a> {
    /// The slot of the total of the member in `slot`, which is declared right after it.
    pub(super) fn total_slot(&self, slot: SlotId) -> Option<SlotId> {
        let next = SlotId(slot.0 + 1);
        match (&self.slots.get(next.0)?.recipe, &self.slots[slot.0].recipe) {
            (Recipe::Total(_, column), _) => Some(next).filter(|_| *column == slot),
            (Recipe::Page { of: total, .. }, Recipe::Page { of, .. }) => {
                Some(next).filter(|_| self.total_slot(*of) == Some(*total))
            }
            _ => None,
        }
    }

    pub(super) fn register_column(&mut self, slot: SlotId, value: &ValueDef) -> Compiled<()> {
        if let (Keyword::Column | Keyword::Grid, [Some(rows), _]) =
            (value.keyword, self.layout(self.slots[slot.0].scope)?)
        {
            let (item, total) = (self.item_of(slot), self.total_slot(slot));
            let is_same = matches!(value.total, Some(Total { rule: TotalRule::Same, .. }));
            self.columns.insert(item, Column { rows, total, is_same });
        }
        Ok(())
    }

    pub(super) fn total(
        &mut self,
        slot: SlotId,
        value: &'a ValueDef,
        of: SlotId,
    ) -> Compiled<NodeId> {
        let (scope, item, name) = (self.slots[slot.0].scope, self.item_of(slot), &value.name.text);
        let column = self.resolve_value(of)?;
        let ([Some(rows), across], Some(total)) = (self.layout(scope)?, &value.total) else {
            return Err(Reported);
        };
        let shown = self.graph.item(column).ok_or(Reported)?.clone();
        let entry = &mut self.graph.items[item.0];
        entry.role = if matches!(shown.role, Role::Shown(_)) { Role::Total } else { shown.role };
        (entry.label, entry.format, entry.span) =
            (format!("{}, total", shown.label), shown.format, shown.span);
        entry.statement = shown.statement;
        let (at, _) = self.axes_declared(scope, value)?;
        let formula = match &total.rule {
            TotalRule::Sum => {
                let column = Operand { node: column, span: value.name.span };
                self.expect(scope, column, Kind::Number)?;
                let of = vec![self.along(scope, column, &[rows])?];
                let sum =
                    self.graph.add(Op::Reduce { reducer: Reducer::Total, of, over: vec![rows] });
                self.written_at(scope, sum, total.span)
            }
            TotalRule::Same if shown.judgements.is_empty() => {
                let formula = self.own_formula(&at, value)?.node;
                let same = self.of_totals(
                    &mut Totalling { scope, rows, span: total.span, done: Default::default() },
                    formula,
                )?;
                if !self.definition.is_library(total.span) && self.bends_sums(formula, rows) {
                    self.watch_footing(scope, [column, same], rows, total.span);
                }
                same
            }
            TotalRule::Same => {
                let message = format!("`total same` would pass over the judgement in `{name}`");
                let hint = "write `total sum`, or a formula of its own: `total = …`";
                return self.fail(scope, Diagnostic::error(total.span, message).hint(hint));
            }
            TotalRule::Formula(formula) => {
                let formula = self.operand(&at, formula)?;
                self.unswept(scope, formula, "a total")?
            }
        };
        let spread = across.filter(|axis| !self.graph[column].axes.contains(axis));
        if let Some(axis) =
            spread.into_iter().chain([rows]).find(|a| self.graph[formula].axes.contains(a))
        {
            let axis = &self.graph[axis].name;
            let error = Diagnostic::error(
                total.span,
                format!("the total of `{name}` has a value for every {axis}"),
            )
            .hint(format!(
                "read another column's total with `total(x)`, or reduce with `sum(x, over: {axis})`"
            ));
            return self.fail(scope, error);
        }
        let formula = self.graph.repeat(formula, &without(&self.graph[column].axes, &[rows]));
        Ok(self.define(item, formula))
    }

    /// Whether a formula is a floor or a cap on summed columns, or a product of them. It is then an
    /// amount, and no ratio, yet the formula of the sums is not the sum of the formula.
    fn bends_sums(&self, formula: NodeId, rows: AxisId) -> bool {
        let is_summed = |node: &NodeId| self.is_summed(*node, rows);
        match &self.graph[formula].op {
            Op::Apply(Function::Min | Function::Max, operands) => operands.iter().any(is_summed),
            Op::Apply(Function::Infix(Operator::Multiply), sides) => sides.iter().all(is_summed),
            _ => false,
        }
    }

    /// Whether it is a column with `total sum`, or a sum or a difference of such columns.
    fn is_summed(&self, node: NodeId, rows: AxisId) -> bool {
        match &self.graph[node].op {
            Op::Item(item) => {
                let column = self.columns.get(item).filter(|column| column.rows == rows);
                column.and_then(|column| column.total).is_some_and(|total| {
                    matches!(
                        self.slots[total.0].recipe,
                        Recipe::Total(
                            ValueDef { total: Some(Total { rule: TotalRule::Sum, .. }), .. },
                            _
                        )
                    )
                })
            }
            Op::Apply(Function::Infix(Operator::Add | Operator::Subtract), sides) => {
                sides.iter().all(|side| deeper(|| self.is_summed(*side, rows)))
            }
            _ => false,
        }
    }

    /// Warns wherever a column's total is not the sum of its rows.
    fn watch_footing(
        &mut self,
        scope: ScopeId,
        [column, total]: [NodeId; 2],
        rows: AxisId,
        span: Span,
    ) {
        let graph = &mut self.graph;
        let sum =
            graph.add(Op::Reduce { reducer: Reducer::Sum, of: vec![column], over: vec![rows] });
        let gap = graph.infix(Operator::Subtract, total, sum);
        let [gap, size] = [gap, sum].map(|node| graph.add(Op::Apply(Function::Abs, vec![node])));
        let precision = graph.number(1e-9);
        let allowed = graph.infix(Operator::Multiply, size, precision);
        let foots = graph.infix(Operator::AtMost, gap, allowed);
        let text = "`total same` on a column of amounts gives a total that is not their sum";
        let hint = "to add up the rows, write `total sum`";
        self.advise(scope, "total_not_sum", text, foots, span, hint);
    }

    /// `total(x)`
    pub(super) fn read_total(&mut self, scope: ScopeId, of: Operand) -> Compiled<NodeId> {
        let column = |node: NodeId| match self.graph[node].op {
            Op::Item(item) => {
                self.columns.get(&item).map(|own| own.rows).or(self.recalled_rows(node))
            }
            _ => None,
        };
        let reached = self.graph.reach(&[of.node], |node| column(node).is_none());
        let Some(rows) = reached.into_iter().find_map(column) else {
            let message = format!(
                "{} is not a column of an exhibit, so it has no total",
                self.subject(of.node, of.span)
            );
            return self.fail(
                scope,
                Diagnostic::error(of.span, message).hint("to add it up, write `sum(…)`"),
            );
        };
        if column(of.node).is_none() {
            self.along(scope, of, &[rows])?;
        }
        self.of_totals(
            &mut Totalling { scope, rows, span: of.span, done: Default::default() },
            of.node,
        )
    }

    /// The formula with each column replaced by its total.
    fn of_totals(&mut self, task: &mut Totalling, node: NodeId) -> Compiled<NodeId> {
        let (mut op, rows) = (self.graph[node].op.clone(), task.rows);
        let refuse = |compiler: &mut Self, task: &Totalling, cause: String, hint: &str| {
            compiler.fail(task.scope, Diagnostic::error(task.span, cause).hint(hint))
        };
        if self.recalled_rows(node) == Some(rows) {
            return self.recalled_total(task.scope, node, task.span);
        }
        if let Op::Item(item) = op
            && let Some(column) = self.columns.get(&item).filter(|column| column.rows == rows)
        {
            return match column.total {
                Some(total) => self.resolve_value(total),
                None => {
                    let cause = format!("`{}` has no total", self.graph[item].name);
                    let hint = "give it one: `total sum`, `total same` or `total = …`";
                    refuse(self, task, cause, hint)
                }
            };
        }
        let axis = self.graph[rows].name.clone();
        match task.done.get(&node) {
            _ if !self.graph[node].axes.contains(&rows) => return Ok(node),
            Some(Some(done)) => return Ok(*done),
            Some(None) => {
                return refuse(self, task, "a recurrence has no total".into(), OWN_TOTAL);
            }
            None => task.done.insert(node, None),
        };
        if let Some(cause) = why_no_total(&op, rows, &axis) {
            return refuse(self, task, cause, OWN_TOTAL);
        }
        let result = match &op {
            Op::Item(item) => match &self.graph[*item] {
                step @ Item { role: Role::Local { .. }, formula: Some(formula), .. }
                    if step.judgements.is_empty() =>
                {
                    let formula = *formula;
                    deeper(|| self.of_totals(task, formula))?
                }
                other => {
                    let cause =
                        format!("`{}` has a value for every {axis}, and no total", other.name);
                    let hint = "make it a column with a total, or write `total = …`";
                    return refuse(self, task, cause, hint);
                }
            },
            Op::Described(_, of) => deeper(|| self.of_totals(task, *of))?,
            _ => {
                let mut outcome = Ok(());
                op.visit(|operand| match deeper(|| self.of_totals(task, *operand)) {
                    Ok(total) => *operand = total,
                    Err(reported) => outcome = Err(reported),
                });
                if outcome.is_err() {
                    task.done.remove(&node);
                }
                outcome?;
                if let Op::Repeat(_, over) = &mut op {
                    over.retain(|axis| *axis != rows);
                }
                let total = self.graph.add(op);
                self.written_at(task.scope, total, task.span)
            }
        };
        task.done.insert(node, Some(result));
        Ok(result)
    }
}

/// For an operation that varies along `rows`, whose name is `axis`.
fn why_no_total(op: &Op, rows: AxisId, axis: &str) -> Option<String> {
    Some(match op {
        Op::Shift { axis: along, .. } | Op::Running { axis: along, .. } if *along == rows => {
            format!("the formula steps along `{axis}`, and a total has no row before or after it")
        }
        Op::Labels(_) | Op::Position(_) | Op::Array(_) | Op::Known(_) => {
            format!("the formula depends on the {axis}, which a total does not have")
        }
        Op::Kernel(kernel, _) if kernel.works_along(rows) => {
            format!("the formula draws or solves along `{axis}`, which a total does not have")
        }
        Op::Stack(along, _) if *along == rows => {
            format!("the list has a formula for each {axis}, and none for a total")
        }
        Op::Select { picks, .. } if picks.iter().any(|(along, _)| *along == rows) => {
            format!("the formula selects along `{axis}`, which a total does not have")
        }
        _ => return None,
    })
}
