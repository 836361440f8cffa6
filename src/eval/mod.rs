//! Graph to values, a whole array at a time.
//!
//! Knows nothing of sheets or addresses: moving a table cannot change a value.

mod array;
mod cell;
mod compute;
mod elementwise;
mod findings;
mod kernel;
pub mod linear;
pub mod math;
mod order;
mod quick;
mod random;
mod reduce;
mod sample;
mod search;
mod simulate;
mod special;
mod spent;
mod tape;
mod walk;
mod wide;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::Settled;
use crate::diagnostic::{Diagnostic, counted};
use crate::graph::{AxisId, Graph, NodeId, Op, Place};
use crate::project::Project;
use crate::scalar::{Date, Kind, Scalar};
use array::Array;
pub use cell::{Cell, Presence, Value};
use compute::Batch;
pub use findings::{failures, verdict};
use order::Step;
pub use spent::Keep;
use spent::Readers;

/// At nine bytes each, these leave room for the rest in 2 GB.
const MAX_CELLS_IN_ALL: usize = 150_000_000;

/// The cells of the nodes that have been computed.
#[derive(Default)]
pub struct Values {
    arrays: Vec<Option<Arc<Array>>>,
    cell_count: usize,
    /// A text's value is its place here.
    texts: IndexSet<String>,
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
    /// Computes `roots` and what they read. The errors are cycles; an undefined result is a value,
    /// which [`failures`] reports if it is used.
    pub fn compute(&mut self, graph: &Graph, roots: &[NodeId]) -> Result<(), Vec<Diagnostic>> {
        self.compute_for(None, graph, roots, Keep::Everything)
    }

    /// The same, with a project's threads, and telling it how a simulation is coming on.
    pub fn compute_for(
        &mut self,
        project: Option<&dyn Project>,
        graph: &Graph,
        roots: &[NodeId],
        keep: Keep,
    ) -> Result<(), Vec<Diagnostic>> {
        self.arrays.resize(graph.node_count(), None);
        let mut steps = order::plan(graph, roots, &|node| self.has(node))?;
        self.make_room(graph, &steps)?;
        steps.iter().flat_map(Step::nodes).for_each(|node| self.take_in_texts(graph, *node));
        let mut readers = Readers::new(graph, &steps, roots, keep);
        // Statistics wait until nothing else can be done, so that they share one run of the trials.
        while !steps.is_empty() {
            let (mut statistics, mut waiting) = (vec![], FxHashSet::default());
            steps.retain(|step| {
                let nodes = step.nodes();
                let waits =
                    |node: &NodeId| graph.precedents(*node).iter().any(|p| waiting.contains(p));
                if !waiting.is_empty() && nodes.iter().any(waits) {
                    waiting.extend(nodes);
                    return true;
                }
                match *step {
                    Step::Node(node) if graph.summarised(node).is_some() => {
                        statistics.push((node, (0..graph.cell_count(&graph[node].axes)).collect()));
                        waiting.insert(node);
                        return false;
                    }
                    Step::Node(node) => self.arrays[node.0] = Some(self.whole(graph, node)),
                    Step::Recurrence { axis, backward, .. } => {
                        self.recur(project, graph, nodes, axis, backward)
                    }
                }
                readers.done(graph, self, nodes);
                false
            });
            self.simulate(project, graph, &statistics);
            for (node, _) in statistics {
                self.arrays[node.0] = Some(self.whole(graph, node));
            }
        }
        Ok(())
    }

    /// Refuses to start on more cells than memory may hold.
    fn make_room(&mut self, graph: &Graph, steps: &[Step]) -> Result<(), Vec<Diagnostic>> {
        let is_shared = |node: NodeId| matches!(graph[node].op, Op::Described(..) | Op::Item(_));
        let size = |node: &NodeId| graph.cell_count(&graph[*node].axes);
        let nodes = || steps.iter().flat_map(Step::nodes);
        self.cell_count += nodes().filter(|node| !is_shared(**node)).map(size).sum::<usize>();
        if self.cell_count <= MAX_CELLS_IN_ALL {
            return Ok(());
        }
        let largest =
            nodes().filter(|node| graph.item(**node).is_some()).max_by_key(|node| size(node));
        let message = format!(
            "a run is limited to {}, counting every step of every formula",
            counted(MAX_CELLS_IN_ALL, "cell")
        );
        let mut error = Diagnostic::general(message)
            .note(format!("this one needs {}", counted(self.cell_count, "cell")));
        error.span = largest.and_then(|node| graph.item(*node)).map(|item| item.span);
        Err(vec![
            error
                .hint("take fewer segments at a time with `where`, or reduce along an axis sooner"),
        ])
    }

    /// Gives a value to each text that a node brings in, or that it may have to look for.
    fn take_in_texts(&mut self, graph: &Graph, node: NodeId) {
        let mut take_in = |value: &Scalar| {
            if let Scalar::Text(text) = value
                && !self.texts.contains(text)
            {
                self.texts.insert(text.clone());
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

    fn refusals(&self) -> MutexGuard<'_, Refusals> {
        self.refusals.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A kernel's failure in one cell.
    fn refuse(&self, node: NodeId, cell: usize, cause: String, hint: &str) -> Value {
        self.refusals().insert((node, cell), (cause, hint.to_owned()));
        Value::failure(node, cell)
    }

    fn whole(&self, graph: &Graph, node: NodeId) -> Arc<Array> {
        let same = match graph[node].op {
            Op::Described(_, of) => Some(of),
            Op::Item(item) if !graph[item].editable => graph[item].formula,
            _ => None,
        };
        same.and_then(|same| self.arrays[same.0].clone())
            .unwrap_or_else(|| Arc::new(Batch::new(graph, self, node, None).compute()))
    }

    fn recur(
        &mut self,
        project: Option<&dyn Project>,
        graph: &Graph,
        nodes: &[NodeId],
        axis: AxisId,
        backward: bool,
    ) {
        for node in nodes {
            let blanks = Array::filled(Cell::NEVER, graph.cell_count(&graph[*node].axes));
            self.arrays[node.0] = Some(Arc::new(blanks));
        }
        self.recurrent.extend(nodes);
        let length = graph[axis].labels.len();
        for step in 0..length {
            let position = if backward { length - 1 - step } else { step };
            for node in nodes {
                if graph.summarised(*node).is_some() {
                    let cells =
                        Batch::new(graph, self, *node, Some((axis, position))).cells().collect();
                    self.simulate(project, graph, &[(*node, cells)]);
                }
                let batch = Batch::new(graph, self, *node, Some((axis, position)));
                let (cells, offsets) = (batch.compute(), batch.cells());
                let Some(array) = self.arrays[node.0].as_mut().map(Arc::make_mut) else { continue };
                offsets.enumerate().for_each(|(at, offset)| array.set(offset, cells.cell(at)));
            }
        }
    }

    pub fn has(&self, node: NodeId) -> bool {
        self.arrays.get(node.0).is_some_and(Option::is_some)
    }

    fn array(&self, node: NodeId) -> &Array {
        self.arrays[node.0].as_ref().expect("a node is computed before it is read")
    }

    pub fn at(&self, graph: &Graph, node: NodeId, place: &Place) -> Cell {
        self.array(node).cell(place.cell(graph, &graph[node].axes))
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

    /// Where on `axis` a value of the node `label` stands.
    pub fn position(
        &self,
        graph: &Graph,
        axis: AxisId,
        label: NodeId,
        value: Value,
    ) -> Option<usize> {
        graph[axis].labels.get_index_of(&self.decode(graph[label].kind, value)?)
    }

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
            Kind::Date => Date::from_serial(number).map(Scalar::Date),
            Kind::Text => self.texts.get_index(number as usize).cloned().map(Scalar::Text),
            Kind::Blank => None,
        }
    }
}
