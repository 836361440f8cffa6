//! `total(exhibit, over: line)`: the pages of an exhibit added up, each column by the rule of its
//! own total. What has no such rule, such as a factor or a standard error, is left blank.

use rustc_hash::FxHashMap;

use super::scope::ScopeId;
use super::slot::{Recipe, SlotId};
use super::{At, Compiled, Compiler};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, Function, NodeId, Op, Piece, Reducer, Role, deeper, without};
use crate::syntax::{Expr, Operator};

/// One formula on its way from the pages to their total.
struct Adding {
    scope: ScopeId,
    over: Vec<AxisId>,
    /// The exhibit's other members and totals, with their slots in the new one.
    siblings: FxHashMap<NodeId, SlotId>,
    done: FxHashMap<NodeId, Option<NodeId>>,
    /// The first named value that had no rule.
    obstacle: Option<NodeId>,
}

/// A total that adds up a column, wherever its conditions hold.
struct Sum {
    reducer: Reducer,
    column: NodeId,
    rows: Vec<AxisId>,
    conditions: Vec<NodeId>,
}

impl<'a> Compiler<'a> {
    /// The formula of a member or a total in the new exhibit.
    pub(super) fn added_up(
        &mut self,
        slot: SlotId,
        value: NodeId,
        written: &'a Expr,
        pages: &[AxisId],
    ) -> Compiled<NodeId> {
        let scope = self.slots[slot.0].scope;
        let mut over = self.axes(&At::plain(scope), written)?;
        over.sort_unstable();
        self.with_cells(scope, &over, written.span, "added up as pages")?;
        if let Some(axis) = without(&over, pages).first() {
            let error = self
                .no_page(*axis, pages, written.span)
                .hint("name one of those; its rows are added up by each column's `total`");
            return self.fail(scope, error);
        }
        let mut siblings = FxHashMap::default();
        for other in (0..self.slots.len()).map(SlotId).filter(|other| *other != slot) {
            if let (Recipe::Page { of, .. }, true) =
                (&self.slots[other.0].recipe, self.slots[other.0].scope == scope)
            {
                siblings.insert(self.resolve_value(*of)?, other);
            }
        }
        let mut task = Adding { scope, over, siblings, done: FxHashMap::default(), obstacle: None };
        let formula = self.add_item_up(&mut task, value, true)?;
        let is_stated = matches!(self.graph[value].op, Op::Item(item)
            if self.columns.get(&item).is_some_and(|column| column.is_same)
                && self.graph[item].statement.is_some_and(|own| !self.definition.is_library(own)));
        if formula.is_none() && is_stated {
            let name = |node: NodeId| self.graph.item(node).map(|item| format!("`{}`", item.name));
            let cause = task.obstacle.and_then(name).unwrap_or("its formula".into());
            let message = format!(
                "{} cannot be added up, as {cause} differs from page to page and has no total",
                name(value).unwrap_or_default()
            );
            let hint = "make that a column with `total sum`, or give this one `total sum`";
            return self.fail(scope, Diagnostic::error(written.span, message).hint(hint));
        }
        let (blank, rest) =
            (self.graph.add(Op::Blank), without(&self.graph[value].axes, &task.over));
        Ok(formula.unwrap_or_else(|| self.graph.repeat(blank, &rest)))
    }

    /// A named value over all the pages. One that `is_shown` on each counts once for each.
    fn add_item_up(
        &mut self,
        task: &mut Adding,
        node: NodeId,
        is_shown: bool,
    ) -> Compiled<Option<NodeId>> {
        let Op::Item(id) = self.graph[node].op else { return Ok(None) };
        let (item, varies) = (self.graph[id].clone(), self.varies(task, node));
        let Some(formula) = item.formula.filter(|_| varies || is_shown) else {
            return Ok(Some(node).filter(|_| !varies));
        };
        let column = self.columns.get(&id).copied();
        let total = column.and_then(|column| column.total).map(|slot| self.resolve_value(slot));
        let total = total.transpose()?.and_then(|total| self.graph.item(total)?.formula);
        if let Some(sum) = total.and_then(|total| self.sum_in(total)).filter(|s| s.column == node) {
            let of = vec![self.graph.repeat(node, &task.over)];
            let added =
                self.graph.add(Op::Reduce { reducer: sum.reducer, of, over: task.over.clone() });
            return Ok(Some(self.on_every_page(task, added, &sum.conditions)));
        } else if column.is_some_and(|column| column.is_same) {
            return self.add_formula_up(task, formula);
        } else if let Some(ratio) = total.and_then(|total| self.ratio_in(total)) {
            return self.add_formula_up(task, ratio);
        }
        let is_step = matches!(item.role, Role::Total | Role::Local { .. });
        if column.is_some() || !is_step || !item.judgements.is_empty() {
            task.obstacle = task.obstacle.or(Some(node).filter(|_| varies));
            return Ok(Some(node).filter(|_| !varies));
        }
        let Some(Sum { reducer, column, rows, conditions }) = self.sum_in(formula) else {
            return self.add_formula_up(task, formula);
        };
        let Some(column) = self.add_formula_up(task, column)? else { return Ok(None) };
        let total = self.graph.add(Op::Reduce { reducer, of: vec![column], over: rows });
        Ok(Some(self.on_every_page(task, total, &conditions)))
    }

    /// The formula with each column replaced by its total over the pages.
    fn add_formula_up(&mut self, task: &mut Adding, node: NodeId) -> Compiled<Option<NodeId>> {
        if let Some(done) = task.done.get(&node) {
            return Ok(*done);
        } else if let Some(sibling) = task.siblings.get(&node) {
            let sibling = self.resolve_value(*sibling)?;
            let is_blank = self.is_left_out(sibling);
            task.obstacle = task.obstacle.or(Some(node).filter(|_| is_blank));
            return Ok(Some(sibling).filter(|_| !is_blank));
        }
        task.done.insert(node, None);
        let (mut op, varies) = (self.graph[node].op.clone(), self.varies(task, node));
        let is_added = |axis: &AxisId| task.over.contains(axis);
        let is_opaque = match &op {
            Op::Reduce { over, .. } => over.iter().any(is_added),
            Op::Select { picks, .. } => picks.iter().any(|(axis, _)| is_added(axis)),
            Op::Stack(axis, _) | Op::Shift { axis, .. } | Op::Running { axis, .. } => {
                is_added(axis)
            }
            Op::Known(_) | Op::Kernel(..) => true,
            op => op.operands().is_empty(),
        };
        let result = match op {
            Op::Item(_) => deeper(|| self.add_item_up(task, node, false))?,
            _ if is_opaque => Some(node).filter(|_| !varies),
            Op::Described(_, of) if varies => deeper(|| self.add_formula_up(task, of))?,
            _ => {
                let mut outcome = Ok(true);
                op.visit(|operand| match deeper(|| self.add_formula_up(task, *operand)) {
                    Ok(Some(added)) => *operand = added,
                    other => outcome = outcome.and(other.map(|_| false)),
                });
                if let Op::Repeat(_, over) = &mut op {
                    *over = without(over, &task.over);
                }
                let (span, is_whole) = (self.graph.sites.get(&node).map(|all| all[0]), outcome?);
                let added = is_whole.then(|| self.graph.add(op));
                added.map(|added| {
                    span.map_or(added, |span| self.written_at(task.scope, added, span))
                })
            }
        };
        task.done.insert(node, result);
        Ok(result)
    }

    fn varies(&self, task: &Adding, node: NodeId) -> bool {
        self.graph[node].axes.iter().any(|axis| task.over.contains(axis))
    }

    /// `value`, unless one of the conditions fails on some page.
    fn on_every_page(&mut self, task: &Adding, value: NodeId, conditions: &[NodeId]) -> NodeId {
        conditions.iter().fold(value, |value, condition| {
            let graph = &mut self.graph;
            let (yes, zero, fails) = (graph.truth(true), graph.number(0.0), graph.not(*condition));
            let failing = graph.only(yes, fails);
            let of = vec![graph.repeat(failing, &task.over)];
            let count =
                graph.add(Op::Reduce { reducer: Reducer::Count, of, over: task.over.clone() });
            let holds = graph.infix(Operator::Equal, count, zero);
            let guarded = graph.only(value, holds);
            graph.add(Op::Described(vec![Piece::Value(value)], guarded))
        })
    }

    fn sum_in(&self, mut total: NodeId) -> Option<Sum> {
        let mut conditions = vec![];
        loop {
            total = match &self.graph[total].op {
                Op::Described(_, of) | Op::Repeat(of, _) => *of,
                Op::If([condition, of, otherwise]) if self.graph[*otherwise].op == Op::Blank => {
                    conditions.push(*condition);
                    *of
                }
                Op::Reduce {
                    reducer: reducer @ (Reducer::Total | Reducer::Sum | Reducer::Whole),
                    of,
                    over,
                } => {
                    let Op::Item(item) = self.graph[of[0]].op else { return None };
                    let rows = self.columns.get(&item).map(|column| vec![column.rows]);
                    let rows = rows.filter(|rows| rows == over)?;
                    return Some(Sum { reducer: *reducer, column: of[0], rows, conditions });
                }
                _ => return None,
            };
        }
    }

    /// For a total that divides one column's sum by another's: the ratio of those columns.
    fn ratio_in(&mut self, total: NodeId) -> Option<NodeId> {
        let Op::Apply(function @ (Function::Divide | Function::Infix(Operator::Divide)), sides) =
            &self.graph[total].op
        else {
            return None;
        };
        let column = |side: &NodeId| Some(self.sum_in(self.graph.item(*side)?.formula?)?.column);
        let ratio = Op::Apply(*function, sides.iter().map(column).collect::<Option<_>>()?);
        Some(self.graph.add(ratio))
    }
}
