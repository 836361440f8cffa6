//! The value and the presence of each operation's cells.

use std::borrow::Cow;

use super::cell::{Cell, Presence, Value};
use super::kernel::Job;
use super::walk::Walk;
use super::{Array, Values, math};
use crate::graph::{AxisId, Function, Graph, NodeId, Op, Place, Reducer, without};
use crate::scalar::{Date, Kind};
use crate::syntax::Operator;

/// The cells of one node that are computed together: all, or those at one position of an axis.
pub struct Batch<'a> {
    graph: &'a Graph,
    values: &'a Values,
    node: NodeId,
    slice: Option<(AxisId, usize)>,
}

impl<'a> Batch<'a> {
    pub fn new(
        graph: &'a Graph,
        values: &'a Values,
        node: NodeId,
        mut slice: Option<(AxisId, usize)>,
    ) -> Self {
        // A running total is taken afresh from its start; its later cells get their turn.
        if let Op::Running { axis, .. } = graph[node].op {
            slice = slice.filter(|(sliced, _)| *sliced != axis);
        }
        Self { graph, values, node, slice }
    }

    /// Which cells of the node they are.
    pub fn cells(&self) -> Walk {
        self.offsets(&self.graph[self.node].axes, &[])
    }

    /// For each cell, its partner in an array on `axes`, at the start of those that are `held`.
    fn offsets(&self, axes: &[AxisId], held: &[AxisId]) -> Walk {
        let stride = |axis| if held.contains(&axis) { 0 } else { self.graph.stride(axes, axis) };
        Walk::new(self.graph, &self.graph[self.node].axes, self.slice, stride)
    }

    fn gather(&self, operand: NodeId) -> impl Iterator<Item = Cell> + use<'a> {
        let array = self.values.array(operand);
        self.offsets(&self.graph[operand].axes, &[]).map(|offset| array.cell(offset))
    }

    /// Combines the partners of each cell. Operands are first laid out like the batch, so that the
    /// loop is a plain one over slices.
    #[inline(always)]
    fn each<const N: usize>(
        &self,
        operands: [NodeId; N],
        mut combine: impl FnMut([Cell; N]) -> Cell,
    ) -> Array {
        let arrays = operands.map(|operand| match self.slice {
            None if self.graph[operand].axes == self.graph[self.node].axes => {
                Cow::Borrowed(self.values.array(operand))
            }
            _ => Cow::Owned(
                self.offsets(&self.graph[operand].axes, &[]).gather(self.values.array(operand)),
            ),
        });
        let count = arrays[0].values.len();
        let parts =
            arrays.each_ref().map(|array| (&array.values[..count], &array.presence[..count]));
        let mut result =
            Array { values: vec![Value::BLANK; count], presence: vec![Presence::Never; count] };
        for (at, (value, presence)) in
            result.values.iter_mut().zip(&mut result.presence).enumerate()
        {
            Cell { value: *value, presence: *presence } = combine(std::array::from_fn(|side| {
                Cell { value: parts[side].0[at], presence: parts[side].1[at] }
            }));
        }
        result
    }

    fn positions(&self, axis: AxisId) -> Walk {
        self.offsets(&[axis], &[])
    }

    /// Up to this presence, whether a cell is blank is known without its value. A simulated one may
    /// yet fail in some trial, which a count of it must pass on.
    fn settled(&self) -> Presence {
        if self.graph.is_swept(self.node) { Presence::Fixed } else { Presence::Always }
    }

    /// A result, which fails unless it is a finite number, and a whole day if it is a date.
    #[inline(always)]
    fn result(&self, number: f64, cell: usize, kind: Kind) -> Value {
        if number.is_finite() && (kind != Kind::Date || Date::from_serial(number).is_some()) {
            Value::of(number)
        } else {
            Value::failure(self.node, cell)
        }
    }

    pub fn compute(&self) -> Array {
        let (graph, values) = (self.graph, self.values);
        let job = Job { graph, values, node: self.node };
        match &graph[self.node].op {
            Op::Kernel(kernel, operands) => job
                .kernel(kernel, operands, &self.cells().collect::<Vec<_>>())
                .into_iter()
                .collect(),
            Op::Reduce { .. } if graph.summarised(self.node).is_some() => job
                .statistics(self.node, 0, &self.cells().collect::<Vec<_>>())
                .into_iter()
                .collect(),
            Op::Labels(axis) | Op::Position(axis) if graph[*axis].sweep.is_some() => {
                [Cell::new(Value::of(1.0), Presence::Always)].into_iter().collect()
            }
            Op::Blank => [Cell::NEVER].into_iter().collect(),
            Op::Number(bits, _) => {
                [Cell::fixed(Value::of(f64::from_bits(*bits)))].into_iter().collect()
            }
            Op::Constant(value) => [values.encode(Some(value))].into_iter().collect(),
            Op::Labels(axis) => {
                graph[*axis].labels.iter().map(|l| values.encode(Some(l))).collect()
            }
            Op::Position(axis) => {
                self.positions(*axis).map(|at| Cell::fixed(Value::of(at as f64 + 1.0))).collect()
            }
            Op::Array(array) => {
                graph.arrays[array.0].iter().map(|value| values.encode(value.as_ref())).collect()
            }
            Op::Item(item) => {
                let item = &graph[*item];
                let opened = |cell: Cell| match cell.presence {
                    Presence::Fixed if item.editable => Cell::new(cell.value, Presence::Always),
                    _ => cell,
                };
                item.formula.map_or_else(Array::default, |formula| {
                    self.gather(formula).map(opened).collect()
                })
            }
            Op::Repeat(of, _) | Op::Described(_, of) => {
                self.offsets(&graph[*of].axes, &[]).gather(values.array(*of))
            }
            Op::Apply(function, operands) => self.apply(*function, operands),
            Op::Logic { decided_by, sides } => self.each(*sides, |[a, b]| logic(*decided_by, a, b)),
            Op::If(parts) => self.each(*parts, |[test, yes, no]| choose(test, yes, no)),
            Op::IfBlank(sides) => self.each(*sides, |[a, b]| if_blank(a, b)),
            Op::IsBlank(of) => {
                let settled = self.settled();
                self.each([*of], |[cell]| is_blank(cell, settled))
            }
            Op::Known(of) => self
                .each([*of], |[cell]| Cell::fixed(Value::truth(cell.presence != Presence::Never))),
            Op::Select { of, picks, default } => self.select(*of, picks, *default),
            Op::Shift { of, axis, ahead, edge } => self.shift(*of, *axis, *ahead, *edge),
            Op::Reduce { reducer, of, over } => self.reduce(*reducer, of, over),
            Op::Running { product, of, axis, backward } => {
                self.running(*product, *of, *axis, *backward)
            }
            Op::Stack(axis, parts) => {
                let mut place = Place::default();
                let at = |(position, cell): (usize, usize)| {
                    place.go_to(graph, &graph[self.node].axes, cell);
                    values.at(graph, parts[position], &place)
                };
                self.positions(*axis).zip(self.cells()).map(at).collect()
            }
        }
    }

    fn apply(&self, function: Function, operands: &[NodeId]) -> Array {
        // The commonest functions each get a loop of their own.
        let sides = [operands[0], operands[operands.len() - 1]];
        let cells = match function {
            Function::Infix(Operator::Add) => self.arithmetic(sides, false, |a, b| a + b),
            Function::Infix(Operator::Subtract) => self.arithmetic(sides, false, |a, b| a - b),
            Function::Infix(Operator::Multiply) => self.arithmetic(sides, false, |a, b| a * b),
            Function::Not => self.arithmetic(sides, false, |a, _| 1.0 - a),
            Function::Divide => self.arithmetic(sides, true, |a, b| a / b),
            _ => self.arithmetic(sides, false, |a, b| math::apply(function, a, b)),
        };
        if function.refuses_blanks() { drop_needless_guards(cells) } else { cells }
    }

    /// With `blanks_zero`, the result is blank where the second side is 0.
    #[inline(always)]
    fn arithmetic(
        &self,
        sides: [NodeId; 2],
        blanks_zero: bool,
        apply: impl Fn(f64, f64) -> f64,
    ) -> Array {
        let (kind, mut cells) = (self.graph[self.node].kind, self.cells());
        self.each(sides, |[a, b]| {
            let (mut presence, cell) = (a.presence.with(b.presence), cells.next().unwrap_or(0));
            if blanks_zero && b.presence.is_live() {
                presence = presence.with(Presence::Sometimes);
            } else if blanks_zero && b.value.number() == Some(0.0) {
                presence = Presence::Never;
            }
            let value = match (a.value.number(), b.value.number()) {
                (Some(_), Some(0.0)) if blanks_zero => Value::BLANK,
                (Some(a), Some(b)) => self.result(apply(a, b), cell, kind),
                _ => a.value.missing(b.value),
            };
            Cell::new(value, presence)
        })
    }

    fn select(&self, of: NodeId, picks: &[(AxisId, NodeId)], default: Option<NodeId>) -> Array {
        let (graph, array) = (self.graph, self.values.array(of));
        let picked: Vec<AxisId> = picks.iter().map(|(axis, _)| *axis).collect();
        let labels: Vec<Vec<Cell>> = picks.iter().map(|(_, l)| self.gather(*l).collect()).collect();
        let defaults: Option<Vec<Cell>> = default.map(|default| self.gather(default).collect());
        let strides: Vec<usize> =
            picked.iter().map(|a| graph.stride(&graph[of].axes, *a)).collect();
        let one = |(at, (base, cell)): (usize, (usize, usize))| {
            let fallback = defaults.as_ref().map(|defaults| defaults[at]);
            let (mut offset, mut settled, mut open) = (base, base, vec![]);
            let (mut missing, mut unknown, mut never_found) = (None, false, false);
            let mut asked = Presence::Fixed;
            for (pick, (axis, node)) in picks.iter().enumerate() {
                let label = labels[pick][at];
                let position = self.values.position(graph, *axis, *node, label.value);
                asked = asked.with(label.presence);
                offset += position.unwrap_or(0) * strides[pick];
                if label.presence.is_live() {
                    open.push(*axis);
                } else {
                    settled += position.unwrap_or(0) * strides[pick];
                    never_found |= position.is_none();
                }
                unknown |= position.is_none();
                if label.value.number().is_none() {
                    missing = Some(missing.unwrap_or(Value::BLANK).missing(label.value));
                }
            }
            let failed = Cell::fixed(Value::failure(self.node, cell));
            let found = if unknown { fallback.unwrap_or(failed) } else { array.cell(offset) };
            let mut presence = found.presence;
            if !open.is_empty() && !never_found {
                let others = graph.offsets(&open, None, |axis| graph.stride(&graph[of].axes, axis));
                let candidates = others.into_iter().map(|other| array.cell(settled + other));
                let all = candidates.chain(fallback).map(|candidate| candidate.presence);
                presence = all.reduce(Presence::or).unwrap_or(presence);
            }
            Cell::new(missing.unwrap_or(found.value), presence.with(asked))
        };
        self.offsets(&graph[of].axes, &picked).zip(self.cells()).enumerate().map(one).collect()
    }

    fn shift(&self, of: NodeId, axis: AxisId, ahead: bool, edge: NodeId) -> Array {
        let (axes, array) = (&self.graph[of].axes, self.values.array(of));
        let (stride, last) = (self.graph.stride(axes, axis), self.graph[axis].labels.len() - 1);
        let one = |((offset, position), edge): ((usize, usize), Cell)| match ahead {
            true if position < last => array.cell(offset + stride),
            false if position > 0 => array.cell(offset - stride),
            _ => edge,
        };
        let offsets = self.offsets(axes, &[]);
        offsets.zip(self.positions(axis)).zip(self.gather(edge)).map(one).collect()
    }

    fn reduce(&self, reducer: Reducer, of: &[NodeId], over: &[AxisId]) -> Array {
        let (graph, kind) = (self.graph, self.graph[self.node].kind);
        let [first, second] = [of[0], of[of.len() - 1]].map(|operand| {
            let axes = &graph[operand].axes;
            let terms = graph.offsets(over, None, |axis| graph.stride(axes, axis));
            (self.values.array(operand), terms)
        });
        let (mut numbers, mut others) = (vec![], vec![]);
        let one = |((start, other_start), cell): ((usize, usize), usize)| {
            numbers.clear();
            others.clear();
            let (mut missing, mut strongest) = (Value::BLANK, Presence::Fixed);
            let (mut sure, mut possible) = (0, 0);
            for (term, other) in first.1.iter().zip(&second.1) {
                let a = first.0.cell(start + term);
                let b = if reducer.is_paired() { second.0.cell(other_start + other) } else { a };
                let presence = a.presence.with(b.presence);
                strongest = strongest.max(presence);
                sure += usize::from(!presence.may_be_blank());
                possible += usize::from(presence != Presence::Never);
                if let (Some(a), Some(b)) = (a.value.number(), b.value.number()) {
                    numbers.push(a);
                    others.push(b);
                } else {
                    missing = missing.missing(a.value.missing(b.value));
                }
            }
            let mut presence = match reducer {
                Reducer::Count if strongest <= self.settled() => Presence::Fixed,
                _ if possible < reducer.fewest() => Presence::Never,
                Reducer::Whole => strongest,
                _ if sure < reducer.fewest() => Presence::Sometimes,
                _ => strongest.filled(),
            };
            let mut enough = numbers.len() >= reducer.fewest();
            if reducer == Reducer::Percentile {
                let level = second.0.cell(other_start);
                presence = presence.with(level.presence);
                missing = missing.missing(level.value);
                others.clear();
                others.extend(level.value.number());
                enough &= !others.is_empty();
            }
            let value = match reducer {
                _ if missing.has_failed() || !enough => missing,
                Reducer::Whole if numbers.len() < possible => Value::BLANK,
                Reducer::Total if numbers.len() < first.1.len() => Value::failure(self.node, cell),
                _ => self.result(math::reduce(reducer, &mut numbers, &others), cell, kind),
            };
            Cell::new(value, presence)
        };
        let [starts, other_starts] =
            [of[0], of[of.len() - 1]].map(|operand| self.offsets(&graph[operand].axes, &[]));
        let cells = starts.zip(other_starts).zip(self.cells()).map(one).collect();
        if reducer.refuses_too_few() { drop_needless_guards(cells) } else { cells }
    }

    fn running(&self, product: bool, of: NodeId, axis: AxisId, backward: bool) -> Array {
        let (graph, mut cells) = (self.graph, self.gather(of).collect::<Array>());
        let numbers: Option<Vec<usize>> = self.slice.map(|_| self.cells().collect());
        let sliced: Vec<AxisId> = self.slice.iter().map(|(sliced, _)| *sliced).collect();
        let axes = without(&graph[of].axes, &sliced);
        let (stride, length) = (graph.stride(&axes, axis), graph[axis].labels.len());
        for start in graph.offsets(&without(&axes, &[axis]), None, |a| graph.stride(&axes, a)) {
            let mut so_far: Option<Value> = None;
            let (mut strongest, mut begun, mut broken) = (Presence::Fixed, false, false);
            for step in 0..length {
                let at = start + stride * if backward { length - 1 - step } else { step };
                let (term, cell) =
                    (cells.cell(at), numbers.as_ref().map_or(at, |numbers| numbers[at]));
                so_far = match (so_far.map(|s| (s, s.number())), term.value.number()) {
                    (None, _) => Some(term.value).filter(|value| !value.is_blank()),
                    (Some((_, Some(a))), Some(b)) => {
                        let number = if product { a * b } else { a + b };
                        Some(self.result(number, cell, Kind::Number))
                    }
                    (Some((earlier, _)), _) => Some(earlier.missing(term.value)),
                };
                broken |= begun && term.presence == Presence::Never;
                begun |= !term.presence.may_be_blank();
                strongest = strongest.max(term.presence);
                let presence = if broken { Presence::Never } else { term.presence.with(strongest) };
                cells.set(at, Cell::new(so_far.unwrap_or(Value::BLANK), presence));
            }
        }
        cells
    }
}

/// Where a blank would show as an error anyway, and no cell is blank today, formulas go unguarded.
fn drop_needless_guards(mut cells: Array) -> Array {
    let needs_guard = |(value, presence): (&Value, &Presence)| {
        *presence == Presence::Sometimes && value.is_blank()
    };
    if !cells.values.iter().zip(&cells.presence).any(needs_guard) {
        cells
            .presence
            .iter_mut()
            .for_each(|presence| *presence = (*presence).min(Presence::Unguarded));
    }
    cells
}

#[inline(always)]
fn logic(decided_by: bool, a: Cell, b: Cell) -> Cell {
    let value = a.value.logic(decided_by, b.value);
    let decides = |side: Cell| side.presence == Presence::Fixed && side.value.is(decided_by);
    let presence = match a.presence.max(b.presence) {
        _ if decides(a) || decides(b) => Presence::Fixed,
        Presence::Never | Presence::Fixed => a.presence.with(b.presence),
        _ => a.presence.or(b.presence),
    };
    Cell::new(value, presence)
}

#[inline(always)]
fn choose(condition: Cell, yes: Cell, no: Cell) -> Cell {
    let chosen = match condition.value.number() {
        Some(_) if condition.value.is(true) => yes,
        Some(_) => no,
        None => condition,
    };
    if condition.presence.is_live() {
        Cell::new(chosen.value, yes.presence.or(no.presence).with(condition.presence))
    } else {
        chosen
    }
}

#[inline(always)]
fn if_blank(a: Cell, b: Cell) -> Cell {
    let presence = match a.presence {
        Presence::Never => b.presence,
        Presence::Sometimes if !b.presence.may_be_blank() => Presence::Unguarded,
        own => own,
    };
    Cell::new(if a.value.is_blank() { b.value } else { a.value }, presence)
}

fn is_blank(cell: Cell, settled: Presence) -> Cell {
    let value =
        if cell.value.has_failed() { cell.value } else { Value::truth(cell.value.is_blank()) };
    Cell::new(value, if cell.presence <= settled { Presence::Fixed } else { Presence::Unguarded })
}
