//! Shares steps among threads. Each step is done by one thread, so no value depends on their number.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::Values;
use super::order::Step;
use super::spent::Readers;
use crate::graph::{Graph, NodeId, Op};
use crate::parallel::{self, lock};
use crate::project::Project;

/// Fewer cells for each thread than this are computed before it would have started.
const CELLS_FOR_A_THREAD: usize = 200_000;
/// The most cells that threads may be at work on, since each takes several times its own memory.
const CELLS_AT_ONCE: usize = 10_000_000;

impl Values {
    /// Takes steps that come after those which they read.
    pub(super) fn take_all(
        &mut self,
        project: Option<&dyn Project>,
        graph: &Graph,
        steps: &[Step],
        readers: &mut Readers,
    ) {
        let threads = project.map_or(1, Project::threads);
        for run in steps.chunk_by(|a, b| is_local(graph, a) && is_local(graph, b)) {
            match threads.min(most_threads(graph, run)) {
                0 | 1 => run.iter().for_each(|step| {
                    self.take(project, graph, step);
                    readers.release(&readers.keep.finished_with(graph, self, step.nodes()), self);
                }),
                threads => self.share(threads, graph, run, readers),
            }
        }
    }

    /// Each thread has values of its own, which hold only what its current step reads and gives.
    fn share(&mut self, threads: usize, graph: &Graph, steps: &[Step], readers: &mut Readers) {
        let reads = |step: &Step| step.nodes().iter().flat_map(|n| graph.precedents(*n)).collect();
        let reads: Vec<Vec<NodeId>> = steps.iter().map(reads).collect();
        let (keep, shared) = (readers.keep, Mutex::new((self, readers)));
        let work = |own: &mut Self, at: usize| {
            let (step, read) = (&steps[at], &reads[at]);
            own.borrow(lock(&shared).0, read);
            own.take(None, graph, step);
            let finished = keep.finished_with(graph, own, step.nodes());
            let (all, readers) = &mut *lock(&shared);
            all.borrow(own, step.nodes());
            all.recurrent.extend(own.recurrent.drain());
            read.iter().chain(step.nodes()).for_each(|node| own.arrays[node.0] = None);
            readers.release(&finished, all);
        };
        parallel::when_ready(threads, &needs(steps, &reads), || lock(&shared).0.emptied(), work);
    }

    fn emptied(&self) -> Self {
        Self {
            arrays: vec![None; self.arrays.len()],
            strides: self.strides.clone(),
            texts: self.texts.clone(),
            ..Self::default()
        }
    }

    fn borrow(&mut self, other: &Self, nodes: &[NodeId]) {
        nodes.iter().for_each(|node| self.arrays[node.0].clone_from(&other.arrays[node.0]));
    }
}

fn most_threads(graph: &Graph, steps: &[Step]) -> usize {
    let sizes = steps.iter().flat_map(Step::nodes).map(|node| graph.cell_count(&graph[*node].axes));
    let (all, largest) = sizes.fold((0, 1), |(all, largest), own| (all + own, own.max(largest)));
    steps.len().min(all / CELLS_FOR_A_THREAD).min(CELLS_AT_ONCE / largest)
}

/// Whether a step reads nothing but its operands' cells, and leaves nothing but its own.
fn is_local(graph: &Graph, step: &Step) -> bool {
    let looks_back = |node: &NodeId| {
        matches!(graph[*node].op, Op::Kernel(..)) || graph.summarised(*node).is_some()
    };
    !step.nodes().iter().any(looks_back)
}

/// For each step, the earlier ones that give what it `reads`.
fn needs(steps: &[Step], reads: &[Vec<NodeId>]) -> Vec<Vec<usize>> {
    let mut givers = FxHashMap::default();
    let needs = |(at, (step, read)): (usize, (&Step, &Vec<NodeId>))| {
        let needs = read.iter().filter_map(|node| givers.get(node).copied()).collect();
        givers.extend(step.nodes().iter().map(|node| (*node, at)));
        needs
    };
    steps.iter().zip(reads).enumerate().map(needs).collect()
}
