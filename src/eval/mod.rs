//! Graph to values, a whole array at a time.
//!
//! Knows nothing of sheets or addresses: moving a table cannot change a value.

mod array;
mod cell;
mod compute;
mod elementwise;
mod findings;
mod kernel;
mod laws;
pub mod linear;
pub mod math;
mod order;
mod quick;
mod random;
mod reduce;
mod sample;
mod schedule;
mod search;
mod share;
mod simulate;
mod special;
mod spent;
mod tally;
mod tape;
mod walk;
mod wide;

use std::sync::{Arc, Mutex, MutexGuard};

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::Settled;
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, Graph, NodeId, Op, Place};
use crate::parallel::lock;
use crate::scalar::{Date, Kind, Scalar};
use array::Array;
pub use cell::{Cell, Presence, Value};
pub use findings::{failures, verdict};
pub use spent::Keep;

/// The cells of the nodes that have been computed.
#[derive(Default)]
pub struct Values {
    arrays: Vec<Option<Arc<Array>>>,
    /// For a node on at most three axes, each with its stride. With no loop, a cell is found sooner.
    strides: Vec<Option<[(AxisId, usize); 3]>>,
    /// Of all the nodes that have been computed, whether or not they are kept.
    cell_count: usize,
    /// A text's value is its place here.
    texts: Arc<IndexSet<String>>,
    recurrent: FxHashSet<NodeId>,
    /// Each statistic of trials with its Monte Carlo error.
    statistics: FxHashMap<Site, [Value; 2]>,
    incidents: FxHashMap<Site, tape::Incident>,
    refusals: Mutex<Refusals>,
}

/// A node, and one of its cells.
type Site = (NodeId, usize);

/// Why a kernel gave no number, and a repair.
type Refusals = FxHashMap<Site, (String, String)>;

/// Computes one node while the graph is still being built, for an axis's ends and the like.
pub fn settle(graph: &Graph, node: NodeId) -> Result<Settled, Vec<Diagnostic>> {
    let mut values = Values::default();
    values.compute(graph, &[node])?;
    let errors = failures(graph, &values, &[node]);
    if !errors.is_empty() {
        return Err(errors);
    }
    Ok(Settled {
        cells: values.cells(node).map(|cell| values.decode(graph[node].kind, cell.value)).collect(),
        is_live: values.is_live(node),
    })
}

/// The cycles behind `roots`, found without computing anything.
pub fn cycles(graph: &Graph, roots: &[NodeId]) -> Vec<Diagnostic> {
    order::plan(graph, roots, &|_| false).err().unwrap_or_default()
}

impl Values {
    /// Gives a value to each text that a node brings in, or that it may have to look for.
    fn take_in_texts(&mut self, graph: &Graph, node: NodeId) {
        let mut take_in = |value: &Scalar| {
            if let Scalar::Text(text) = value
                && !self.texts.contains(text)
            {
                Arc::make_mut(&mut self.texts).insert(text.clone());
            }
        };
        match &graph[node].op {
            Op::Constant(value) => take_in(value),
            Op::Labels(axis) => graph[*axis].labels.iter().for_each(take_in),
            Op::Array(array) => graph.arrays[array.0].iter().flatten().for_each(take_in),
            Op::Select { picks, .. } if graph.is_swept(node) => {
                picks.iter().flat_map(|(axis, _)| &graph[*axis].labels).for_each(take_in);
            }
            _ => {}
        }
    }

    fn note_strides(&mut self, graph: &Graph, node: NodeId) {
        let (axes, mut strides) = (&graph[node].axes, [(AxisId(0), 0); 3]);
        for (slot, axis) in strides.iter_mut().zip(axes) {
            *slot = (*axis, graph.stride(axes, *axis));
        }
        self.strides[node.0] = (axes.len() <= strides.len()).then_some(strides);
    }

    fn refusals(&self) -> MutexGuard<'_, Refusals> {
        lock(&self.refusals)
    }

    /// A kernel's failure in one cell.
    fn refuse(&self, node: NodeId, cell: usize, cause: String, hint: &str) -> Value {
        self.refusals().insert((node, cell), (cause, hint.to_owned()));
        Value::failure(node, cell)
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.arrays.get(node.0).is_some_and(Option::is_some)
    }

    fn array(&self, node: NodeId) -> &Array {
        self.arrays[node.0].as_ref().expect("a node is computed before it is read")
    }

    #[inline(always)]
    pub fn at(&self, graph: &Graph, node: NodeId, place: &Place) -> Cell {
        self.array(node).cell(match &self.strides[node.0] {
            Some(strides) => strides.iter().map(|(axis, stride)| place.on(*axis) * stride).sum(),
            None => place.cell(graph, &graph[node].axes),
        })
    }

    pub fn cell(&self, node: NodeId, at: usize) -> Cell {
        self.array(node).cell(at)
    }

    pub fn cells(&self, node: NodeId) -> impl Iterator<Item = Cell> + '_ {
        let array = self.array(node);
        (0..array.values.len()).map(|offset| array.cell(offset))
    }

    /// The value at a place, unless it is blank or has failed.
    pub fn scalar(&self, graph: &Graph, node: NodeId, place: &Place) -> Option<Scalar> {
        self.decode(graph[node].kind, self.at(graph, node, place).value)
    }

    /// Whether any cell follows the amounts.
    pub fn is_live(&self, node: NodeId) -> bool {
        self.array(node).presence.iter().any(|presence| presence.is_live())
    }

    pub fn is_recurrent(&self, node: NodeId) -> bool {
        self.recurrent.contains(&node)
    }

    /// Where on `axis` a value of the node `label` stands. A date with a part of a day is no label.
    pub fn position(
        &self,
        graph: &Graph,
        axis: AxisId,
        label: NodeId,
        value: Value,
    ) -> Option<usize> {
        if graph[label].kind == Kind::Date && value.number()?.fract() != 0.0 {
            return None;
        }
        graph[axis].labels.get_index_of(&self.decode(graph[label].kind, value)?)
    }

    #[inline]
    fn encode(&self, value: Option<&Scalar>) -> Cell {
        Cell::fixed(match value {
            None => Value::BLANK,
            Some(Scalar::Number(number)) => Value::of(*number),
            Some(Scalar::Truth(truth)) => Value::truth(*truth),
            Some(Scalar::Date(date)) => Value::of(date.serial()),
            Some(Scalar::Text(text)) => {
                let place = self.texts.get_index_of(text);
                Value::of(place.expect("a text is taken in before it is used") as f64)
            }
        })
    }

    pub fn decode(&self, kind: Kind, value: Value) -> Option<Scalar> {
        let number = value.number()?;
        match kind {
            Kind::Number => Some(Scalar::Number(number)),
            Kind::Truth => Some(Scalar::Truth(number != 0.0)),
            Kind::Date => Date::containing(number).map(Scalar::Date),
            Kind::Text => self.texts.get_index(number as usize).cloned().map(Scalar::Text),
            Kind::Blank => None,
        }
    }
}
