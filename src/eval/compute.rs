//! The value and the presence of each operation's cells.

use std::borrow::Cow;

use super::array::Array;
use super::cell::{Cell, Presence, Value};
use super::kernel::Job;
use super::walk::Walk;
use super::{Values, elementwise, math, quick};
use crate::graph::{AxisId, Function, Graph, NodeId, Op, Place, without};
use crate::scalar::{Date, Kind};

/// The cells of one node that are computed together: all, or those at one position of an axis.
pub struct Batch<'a> {
    pub graph: &'a Graph,
    pub values: &'a Values,
    pub node: NodeId,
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
    pub fn offsets(&self, axes: &[AxisId], held: &[AxisId]) -> Walk {
        let stride = |axis| if held.contains(&axis) { 0 } else { self.graph.stride(axes, axis) };
        Walk::new(self.graph, &self.graph[self.node].axes, self.slice, stride)
    }

    /// The partner of each cell in an operand.
    fn partners(&self, operand: NodeId) -> Cow<'a, Array> {
        let (axes, array) = (&self.graph[operand].axes, self.values.array(operand));
        match self.slice {
            None if *axes == self.graph[self.node].axes => Cow::Borrowed(array),
            _ => Cow::Owned(self.offsets(axes, &[]).gather(array)),
        }
    }

    /// The same, but a single value is not repeated.
    fn side(&self, operand: NodeId) -> Cow<'a, Array> {
        match self.graph[operand].axes[..] {
            [] => Cow::Borrowed(self.values.array(operand)),
            _ => self.partners(operand),
        }
    }

    fn count(&self) -> usize {
        let sliced = self.slice.map(|(sliced, _)| sliced);
        self.graph.cell_count(&without(&self.graph[self.node].axes, sliced.as_slice()))
    }

    fn each<const N: usize>(
        &self,
        operands: [NodeId; N],
        combine: impl Fn([Cell; N]) -> Cell,
    ) -> Array {
        let arrays = operands.map(|operand| self.side(operand));
        Array::zip(self.count(), arrays.each_ref().map(|array| &**array), combine)
    }

    /// How many of its cells apart the labels of an axis lie, and how many labels there are.
    fn along(&self, axis: AxisId) -> (usize, usize) {
        let sliced = self.slice.map(|(sliced, _)| sliced);
        let axes = without(&self.graph[self.node].axes, sliced.as_slice());
        (self.graph.stride(&axes, axis), self.graph[axis].labels.len())
    }

    fn positions(&self, axis: AxisId) -> Walk {
        self.offsets(&[axis], &[])
    }

    /// Up to this presence, whether a cell is blank is known without its value. A simulated one may
    /// yet fail in some trial, which a count of it must pass on.
    pub fn settled(&self) -> Presence {
        if self.graph.is_swept(self.node) { Presence::Fixed } else { Presence::Always }
    }

    /// A result, which fails unless it is a finite number, and within the calendar if it is a date.
    #[inline(always)]
    pub fn result(&self, number: f64, cell: usize, kind: Kind) -> Value {
        if number.is_finite() && (kind != Kind::Date || Date::containing(number).is_some()) {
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
            Op::Item(item) => match graph[*item].formula {
                Some(formula) if graph[*item].editable => {
                    self.each([formula], elementwise::editable)
                }
                Some(formula) => self.partners(formula).into_owned(),
                None => Array::default(),
            },
            Op::Repeat(of, _) | Op::Described(_, of) => self.partners(*of).into_owned(),
            Op::Apply(function, operands) => self.apply(*function, operands),
            &Op::Logic { decided_by, sides } => {
                self.each(sides, move |sides| elementwise::logic(decided_by, sides))
            }
            Op::If(parts) => self.each(*parts, elementwise::choose),
            Op::IfBlank(sides) => self.each(*sides, elementwise::if_blank),
            Op::IsBlank(of) => {
                let settled = self.settled();
                self.each([*of], move |[cell]| elementwise::is_blank(cell, settled))
            }
            Op::Known(of) => self.each([*of], elementwise::known),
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

    /// Does all the cells the quick way, and then with care those that gave no finite number.
    fn apply(&self, function: Function, operands: &[NodeId]) -> Array {
        let kind = self.graph[self.node].kind;
        let [a, b] = [operands[0], operands[operands.len() - 1]].map(|side| self.side(side));
        let sides = Sides(self.count(), [&a, &b]);
        let quickly = match function {
            _ if kind == Kind::Date => None,
            Function::Divide => Some(Array::zip(sides.0, sides.1, elementwise::divide)),
            _ => quick::apply(function, self.graph.residue, sides),
        };
        let mut cells = quickly.unwrap_or_else(|| quick::Loop::run(sides, |_, _| f64::NAN));
        if cells.any(|cell| cell.value.is_pending()) {
            let pairs = a.values.iter().cycle().zip(b.values.iter().cycle());
            for ((value, (a, b)), cell) in cells.values.iter_mut().zip(pairs).zip(self.cells()) {
                if value.is_pending() {
                    *value = self.result(math::apply(function, a.raw(), b.raw()), cell, kind);
                }
            }
        }
        if function.refuses_blanks() { drop_needless_guards(cells) } else { cells }
    }

    fn select(&self, of: NodeId, picks: &[(AxisId, NodeId)], default: Option<NodeId>) -> Array {
        let (graph, array) = (self.graph, self.values.array(of));
        let picked: Vec<AxisId> = picks.iter().map(|(axis, _)| *axis).collect();
        let labels: Vec<_> = picks.iter().map(|(_, label)| self.partners(*label)).collect();
        let defaults = default.map(|default| self.partners(default));
        let strides: Vec<usize> =
            picked.iter().map(|a| graph.stride(&graph[of].axes, *a)).collect();
        let one = |(at, (base, cell)): (usize, (usize, usize))| {
            let fallback = defaults.as_ref().map(|defaults| defaults.cell(at));
            let (mut offset, mut settled, mut open) = (base, base, vec![]);
            let (mut missing, mut unknown, mut never_found) = (None, false, false);
            let mut asked = Presence::Fixed;
            for (pick, (axis, node)) in picks.iter().enumerate() {
                let label = labels[pick].cell(at);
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
        let (stride, length) = self.along(axis);
        if let Some((_, position)) = self.slice.filter(|(sliced, _)| *sliced == axis) {
            let beside = position.checked_add_signed(if ahead { 1 } else { -1 });
            return match beside.filter(|beside| *beside < length) {
                Some(beside) => Self { slice: Some((axis, beside)), ..*self }.partners(of),
                None => self.partners(edge),
            }
            .into_owned();
        }
        let (source, mut cells) = (self.partners(of), self.partners(edge).into_owned());
        let (from, to) = if ahead { (stride, 0) } else { (0, stride) };
        for start in (0..cells.values.len()).step_by(stride * length) {
            cells.copy(start + to, &source, start + from, stride * (length - 1));
        }
        cells
    }

    fn running(&self, product: bool, of: NodeId, axis: AxisId, backward: bool) -> Array {
        let (mut cells, (stride, length)) = (self.partners(of).into_owned(), self.along(axis));
        let numbers: Option<Vec<usize>> = self.slice.map(|_| self.cells().collect());
        let blocks = (0..cells.values.len()).step_by(stride * length);
        for start in blocks.flat_map(|block| block..block + stride) {
            let mut so_far: Option<Value> = None;
            let mut last_term = 0.0;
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
                let mut value = so_far.unwrap_or(Value::BLANK);
                // Each cell is a SUM of its own, so a residue that one drops stays in the next.
                if !product && let Some(total) = value.number() {
                    last_term =
                        term.value.number().filter(|term| *term != 0.0).unwrap_or(last_term);
                    value = Value::of(self.graph.residue.of_sum(total, last_term));
                }
                cells.set(at, Cell::new(value, presence));
            }
        }
        cells
    }
}

/// How many cells a function is applied to, and its operands.
#[derive(Clone, Copy)]
struct Sides<'a>(usize, [&'a Array; 2]);

impl quick::Loop for Sides<'_> {
    type Output = Array;

    fn run(self, function: impl Fn(f64, f64) -> f64) -> Array {
        Array::zip(self.0, self.1, |sides| elementwise::apply(&function, sides))
    }
}

/// Where a blank would show as an error anyway, and no cell is blank today, formulas go unguarded.
pub fn drop_needless_guards(mut cells: Array) -> Array {
    if !cells.any(|cell| (cell.presence == Presence::Sometimes) & cell.value.is_blank()) {
        cells.presence.iter_mut().for_each(|own| *own = Presence::Unguarded.min(*own));
    }
    cells
}
