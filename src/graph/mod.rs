//! The core: a graph of a few operations on arrays with named axes.
//!
//! Knows nothing of values, sheets or addresses. Equal operations on equal operands are one node.

pub mod flow;
mod kernel;
mod model;
pub mod note;
mod op;
mod residue;

use std::ops::Index;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::diagnostic::Span;
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Notation, Operator};
pub use kernel::*;
pub use model::*;
pub use op::*;
pub use residue::*;

macro_rules! identifiers {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub usize);
    )*};
}

identifiers!(AxisId, NodeId, ItemId, ArrayId);

#[derive(Default)]
pub struct Graph {
    pub axes: Vec<Axis>,
    pub items: Vec<Item>,
    /// Values by cell, from a file or from the calendar.
    pub arrays: Vec<Arc<Vec<Option<Scalar>>>>,
    /// Where the nodes that can fail were written. For the library, that is the user's call.
    pub sites: FxHashMap<NodeId, Vec<Span>>,
    pub residue: Residue,
    nodes: IndexSet<Node, FxBuildHasher>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub op: Op,
    /// In ascending order; the last runs fastest through the cells.
    pub axes: Vec<AxisId>,
    pub kind: Kind,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub name: String,
    pub heading: String,
    /// At least one, and all of one kind.
    pub labels: IndexSet<Scalar>,
    pub is_origin: bool,
    pub is_age: bool,
    /// Sources list the labels in different orders, so there is no "prior" or "next".
    pub disputed: bool,
    /// Its place among the labels of a key.
    pub rank: usize,
    /// It has no cells, and its one label stands for all the steps of a run.
    pub sweep: Option<Sweep>,
}

/// A position on every axis. Each node reads those of its own axes.
#[derive(Clone, Debug, Default)]
pub struct Place(Vec<usize>);

impl Graph {
    /// The node for an operation, whose axes and kind follow from its operands.
    pub fn add(&mut self, op: Op) -> NodeId {
        let operands = op.operands();
        let all = self.axes_of(&operands);
        let kinds: Vec<Kind> = operands.iter().map(|operand| self[*operand].kind).collect();
        let any =
            |kinds: &[Kind]| *kinds.iter().find(|k| **k != Kind::Blank).unwrap_or(&Kind::Blank);
        let (axes, kind) = match &op {
            Op::Blank => (all, Kind::Blank),
            Op::Number(..) => (all, Kind::Number),
            Op::Constant(value) => (all, value.kind()),
            Op::Labels(axis) => (vec![*axis], self[*axis].kind()),
            Op::Position(axis) => (vec![*axis], Kind::Number),
            Op::Array(_) | Op::Item(_) => unreachable!("a leaf is added with its axes"),
            Op::Apply(function, _) => (all, function.result(&kinds)),
            Op::Logic { .. } | Op::IsBlank(_) | Op::Known(_) => (all, Kind::Truth),
            Op::If(_) => (all, any(&kinds[1..])),
            Op::IfBlank(_) | Op::Shift { .. } | Op::Described(..) => (all, any(&kinds)),
            Op::Running { .. } => (all, Kind::Number),
            Op::Repeat(of, over) if over.iter().all(|axis| all.contains(axis)) => return *of,
            Op::Repeat(_, over) => (union(&all, over), kinds[0]),
            Op::Stack(axis, _) => (union(&all, &[*axis]), any(&kinds)),
            Op::Select { of, picks, default } => {
                let picked: Vec<AxisId> = picks.iter().map(|(axis, _)| *axis).collect();
                let kept = without(&self[*of].axes, &picked);
                let fallback = default.map_or(Kind::Blank, |default| self[default].kind);
                (union(&kept, &self.axes_of(&operands[1..])), any(&[kinds[0], fallback]))
            }
            Op::Reduce { reducer, over, .. } => {
                let dated =
                    matches!(reducer, Reducer::Min | Reducer::Max) && kinds[0] == Kind::Date;
                (without(&all, over), if dated { Kind::Date } else { Kind::Number })
            }
            Op::Kernel(kernel, _) => kernel.shape(&all, &kinds),
        };
        self.leaf(op, axes, kind)
    }

    /// Whether some formula asks which cells this value has.
    pub fn is_known_asked(&self, of: NodeId) -> bool {
        self.nodes.contains(&Node {
            op: Op::Known(of),
            axes: self[of].axes.clone(),
            kind: Kind::Truth,
        })
    }

    pub fn leaf(&mut self, op: Op, axes: Vec<AxisId>, kind: Kind) -> NodeId {
        NodeId(self.nodes.insert_full(Node { op, axes, kind }).0)
    }

    pub fn number(&mut self, number: f64) -> NodeId {
        self.add(Op::Number(number.to_bits(), Notation::default()))
    }

    pub fn truth(&mut self, truth: bool) -> NodeId {
        self.add(Op::Constant(Scalar::Truth(truth)))
    }

    pub fn infix(&mut self, operator: Operator, left: NodeId, right: NodeId) -> NodeId {
        self.add(match operator {
            Operator::And => Op::Logic { decided_by: false, sides: [left, right] },
            Operator::Or => Op::Logic { decided_by: true, sides: [left, right] },
            _ => Op::Apply(Function::Infix(operator), vec![left, right]),
        })
    }

    pub fn not(&mut self, condition: NodeId) -> NodeId {
        self.add(Op::Apply(Function::Not, vec![condition]))
    }

    /// `value` where `condition` holds, and blank elsewhere.
    pub fn only(&mut self, value: NodeId, condition: NodeId) -> NodeId {
        let blank = self.add(Op::Blank);
        self.add(Op::If([condition, value, blank]))
    }

    pub fn repeat(&mut self, value: NodeId, over: &[AxisId]) -> NodeId {
        let missing = without(&union(over, &[]), &self[value].axes);
        self.add(Op::Repeat(value, missing))
    }

    /// How many of all the cells are not blank.
    pub fn count_all(&mut self, value: NodeId) -> NodeId {
        let over = self[value].axes.clone();
        self.add(Op::Reduce { reducer: Reducer::Count, of: vec![value], over })
    }

    /// An array whose cells come in the order of `axes`, the last running fastest.
    pub fn array(
        &mut self,
        axes: &[AxisId],
        kind: Kind,
        cells: impl Into<Arc<Vec<Option<Scalar>>>>,
    ) -> NodeId {
        let (sorted, mut cells) = (union(axes, &[]), cells.into());
        if sorted != axes {
            let offsets = self.offsets(&sorted, None, |axis| self.stride(axes, axis));
            cells = Arc::new(offsets.into_iter().map(|offset| cells[offset].clone()).collect());
        }
        self.arrays.push(cells);
        self.leaf(Op::Array(ArrayId(self.arrays.len() - 1)), sorted, kind)
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    pub fn axes_of(&self, nodes: &[NodeId]) -> Vec<AxisId> {
        nodes.iter().fold(vec![], |axes, node| union(&axes, &self[*node].axes))
    }

    pub fn cell_count(&self, axes: &[AxisId]) -> usize {
        axes.iter().fold(1, |count: usize, axis| count.saturating_mul(self[*axis].labels.len()))
    }

    /// How many cells apart the labels of `axis` lie in an array on `axes`; 0 if it lacks it.
    pub fn stride(&self, axes: &[AxisId], axis: AxisId) -> usize {
        axes.iter().position(|own| *own == axis).map_or(0, |at| self.cell_count(&axes[at + 1..]))
    }

    /// For each cell on `axes`, or each at one position of an axis, the sum of its positions
    /// times their strides.
    pub fn offsets(
        &self,
        axes: &[AxisId],
        slice: Option<(AxisId, usize)>,
        stride: impl Fn(AxisId) -> usize,
    ) -> Vec<usize> {
        let mut offsets = vec![0];
        for axis in axes {
            let positions = match slice {
                Some((sliced, at)) if sliced == *axis => at..at + 1,
                _ => 0..self[*axis].labels.len(),
            };
            let stride = stride(*axis);
            if positions.len() == 1 {
                offsets.iter_mut().for_each(|base| *base += positions.start * stride);
                continue;
            }
            let mut longer = Vec::with_capacity(offsets.len() * positions.len());
            for base in &offsets {
                longer.extend(positions.clone().map(|at| base + at * stride));
            }
            offsets = longer;
        }
        offsets
    }

    /// What a node is computed from, an item's formula included.
    pub fn precedents(&self, node: NodeId) -> Vec<NodeId> {
        match &self[node].op {
            Op::Item(item) => self[*item].formula.into_iter().collect(),
            op => op.operands(),
        }
    }

    /// The roots and all that they are computed from, not looking behind a node that `enter` refuses.
    pub fn reach(&self, roots: &[NodeId], enter: impl Fn(NodeId) -> bool) -> Vec<NodeId> {
        let (mut seen, mut found) = (FxHashSet::default(), vec![]);
        let mut pending: Vec<NodeId> = roots.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            if seen.insert(node) {
                found.push(node);
                if enter(node) {
                    pending.extend(self.precedents(node).into_iter().rev());
                }
            }
        }
        found
    }

    pub fn item(&self, node: NodeId) -> Option<&Item> {
        match self[node].op {
            Op::Item(item) => Some(&self[item]),
            _ => None,
        }
    }

    /// The value of a node that is the same in every cell without being computed.
    pub fn constant(&self, node: NodeId) -> Option<Scalar> {
        match &self[node].op {
            Op::Number(bits, _) => Some(Scalar::Number(f64::from_bits(*bits))),
            Op::Constant(value) => Some(value.clone()),
            _ => None,
        }
    }

    /// Axes in the order in which their labels are joined into a key.
    pub fn in_key_order(&self, axes: &[AxisId]) -> Vec<AxisId> {
        let mut axes = axes.to_vec();
        axes.sort_by_key(|axis| self[*axis].rank);
        axes
    }

    /// "year 1990, age 24"; empty without axes.
    pub fn describe(&self, axes: &[AxisId], place: &Place) -> String {
        let named =
            |axis: AxisId| format!("{} {}", self[axis].name, self.label(axis, place).literal());
        let labelled = self.in_key_order(axes).into_iter().filter(|a| self[*a].sweep.is_none());
        labelled.map(named).collect::<Vec<_>>().join(", ")
    }

    pub fn label(&self, axis: AxisId, place: &Place) -> &Scalar {
        &self[axis].labels[place.on(axis)]
    }

    /// Every place on `axes`, the last running fastest, and otherwise at `around`.
    pub fn places<'a>(
        &'a self,
        axes: &'a [AxisId],
        around: &'a Place,
    ) -> impl Iterator<Item = Place> + 'a {
        (0..self.cell_count(axes)).map(move |cell| {
            let mut place = around.clone();
            place.go_to(self, axes, cell);
            place
        })
    }
}

impl Axis {
    pub fn kind(&self) -> Kind {
        self.labels.first().map_or(Kind::Blank, Scalar::kind)
    }
}

impl Place {
    pub fn of(graph: &Graph, node: NodeId, cell: usize) -> Self {
        let mut place = Self::default();
        place.go_to(graph, &graph[node].axes, cell);
        place
    }

    pub fn on(&self, axis: AxisId) -> usize {
        self.0.get(axis.0).copied().unwrap_or(0)
    }

    pub fn set(&mut self, axis: AxisId, position: usize) {
        if self.0.len() <= axis.0 {
            self.0.resize(axis.0 + 1, 0);
        }
        self.0[axis.0] = position;
    }

    /// Moves to a cell of an array on `axes`.
    pub fn go_to(&mut self, graph: &Graph, axes: &[AxisId], mut cell: usize) {
        for axis in axes.iter().rev() {
            let size = graph[*axis].labels.len();
            self.set(*axis, cell % size);
            cell /= size;
        }
    }

    /// Which cell of an array on `axes` this is.
    pub fn cell(&self, graph: &Graph, axes: &[AxisId]) -> usize {
        axes.iter().fold(0, |cell, axis| cell * graph[*axis].labels.len() + self.on(*axis))
    }
}

/// The axes of either, in ascending order.
pub fn union(a: &[AxisId], b: &[AxisId]) -> Vec<AxisId> {
    let mut axes = [a, b].concat();
    axes.sort_unstable();
    axes.dedup();
    axes
}

pub fn without(axes: &[AxisId], dropped: &[AxisId]) -> Vec<AxisId> {
    axes.iter().copied().filter(|axis| !dropped.contains(axis)).collect()
}

impl Index<NodeId> for Graph {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node.0]
    }
}

impl Index<AxisId> for Graph {
    type Output = Axis;

    fn index(&self, axis: AxisId) -> &Axis {
        &self.axes[axis.0]
    }
}

impl Index<ItemId> for Graph {
    type Output = Item;

    fn index(&self, item: ItemId) -> &Item {
        &self.items[item.0]
    }
}

/// Runs one step of a recursion that follows a user's formula, on a stack that grows as needed.
pub fn deeper<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 * 1024, 4 * 1024 * 1024, step)
}
