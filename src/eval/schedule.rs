//! Computes nodes in their order: whole, a step of a recurrence at a time, or by a run of trials.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::array::Array;
use super::compute::Batch;
use super::order::{self, Step};
use super::spent::{Keep, Readers};
use super::{Cell, Values};
use crate::diagnostic::{Diagnostic, counted};
use crate::graph::{AxisId, Graph, NodeId, Op};
use crate::project::Project;

/// At nine bytes each, these leave room for the rest in 2 GB.
const MAX_CELLS_IN_ALL: usize = 150_000_000;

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
        self.strides.resize(graph.node_count(), None);
        for node in steps.iter().flat_map(Step::nodes) {
            self.take_in_texts(graph, *node);
            self.note_strides(graph, *node);
        }
        let mut readers = Readers::new(graph, &steps, roots, keep);
        // Statistics wait until nothing else can be done, so that they share one run of the trials.
        while !steps.is_empty() {
            let (mut statistics, mut waiting) = (vec![], FxHashSet::default());
            let mut due = vec![];
            for step in std::mem::take(&mut steps) {
                let waits =
                    |node: &NodeId| graph.precedents(*node).iter().any(|p| waiting.contains(p));
                match step {
                    _ if !waiting.is_empty() && step.nodes().iter().any(waits) => {
                        waiting.extend(step.nodes());
                        steps.push(step);
                    }
                    Step::Node(node) if graph.summarised(node).is_some() => {
                        statistics.push((node, (0..graph.cell_count(&graph[node].axes)).collect()));
                        waiting.insert(node);
                    }
                    _ => due.push(step),
                }
            }
            self.take_all(project, graph, &due, &mut readers);
            self.simulate(project, graph, &statistics);
            for (node, _) in statistics {
                self.arrays[node.0] = Some(self.whole(graph, node));
            }
        }
        Ok(())
    }

    pub(super) fn take(&mut self, project: Option<&dyn Project>, graph: &Graph, step: &Step) {
        match *step {
            Step::Node(node) => self.arrays[node.0] = Some(self.whole(graph, node)),
            Step::Recurrence { ref nodes, axis, backward } => {
                self.recur(project, graph, nodes, axis, backward);
            }
        }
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
}
