//! Finds the arrays that nothing will read again, so that their memory can serve the next.

use rustc_hash::FxHashMap;

use super::Values;
use super::order::Step;
use crate::graph::{Graph, NodeId, Op};

/// What is kept of the values on the way to those that were asked for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// A workbook has a formula for every step.
    Everything,
    /// The items, and whatever a message may quote.
    Items,
}

impl Keep {
    /// The arrays that `nodes`, now computed, have read and need no more.
    pub(super) fn finished_with(
        self,
        graph: &Graph,
        values: &Values,
        nodes: &[NodeId],
    ) -> Vec<NodeId> {
        if self == Self::Everything {
            return vec![];
        }
        // The operands of a failure are kept, to explain it.
        let is_sound = |node: &&NodeId| {
            let only_chooses = matches!(
                graph[**node].op,
                Op::If(_) | Op::Logic { .. } | Op::IfBlank(_) | Op::IsBlank(_) | Op::Known(_)
            );
            only_chooses || !values.array(**node).any(|cell| cell.value.arose_in(**node))
        };
        nodes.iter().filter(is_sound).flat_map(|node| graph.precedents(*node)).collect()
    }
}

pub struct Readers {
    pub keep: Keep,
    /// For each array that may be dropped, how many nodes are still to read it.
    left: FxHashMap<NodeId, usize>,
}

impl Readers {
    pub fn new(graph: &Graph, steps: &[Step], roots: &[NodeId], keep: Keep) -> Self {
        let mut left = FxHashMap::default();
        if keep == Keep::Everything {
            return Self { keep, left };
        }
        let nodes = || steps.iter().flat_map(Step::nodes).copied();
        for operand in nodes().flat_map(|node| graph.precedents(node)) {
            *left.entry(operand).or_default() += 1;
        }
        // A tape is recorded from all that lies behind it, and a failed check quotes its sides.
        let looks_back = |node: &NodeId| {
            matches!(graph[*node].op, Op::Kernel(..))
                || graph.is_swept(*node)
                || graph.is_stored(*node)
        };
        for node in nodes().filter(looks_back).chain(roots.iter().copied()) {
            for kept in graph.precedents(node).into_iter().chain([node]) {
                left.remove(&kept);
            }
        }
        left.retain(|node, _| !matches!(graph[*node].op, Op::Item(_)));
        Self { keep, left }
    }

    /// Counts a reading of each of these arrays, and drops those for which it was the last.
    pub fn release(&mut self, read: &[NodeId], values: &mut Values) {
        for operand in read {
            match self.left.get_mut(operand) {
                Some(1) => values.arrays[operand.0] = None,
                Some(left) => *left -= 1,
                None => {}
            }
        }
    }
}
