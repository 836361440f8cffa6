//! What a cell formula cannot do, or does only through a matrix: draws, searches and transforms.
//!
//! A simulation or a search runs along an axis that has no cells. Such an axis has one label, which
//! stands for all of its steps, so a value on it has a shape and a presence but no values of its own.

use super::{AxisId, Function, Graph, NodeId, Op, Reducer, union, without};
use crate::scalar::Kind;

/// Each cell of a solution inverts the matrix anew, so a larger system is stored.
const MOST_LIVE_UNKNOWNS: usize = 60;

/// What an axis without cells steps through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sweep {
    Trials {
        count: usize,
        seed: u64,
    },
    /// The terms of a random sum, as many in each trial as this node says.
    Terms(NodeId),
    /// The values that a search tries.
    Candidates,
}

/// The operands of each are listed in its comment.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Kernel {
    /// The law's parameters. Cells that differ along `over` get other random numbers. A law that
    /// picks one of several cells picks along `from`.
    Draw { law: Law, stream: u64, over: Vec<AxisId>, from: Vec<AxisId> },
    /// A term, and how many of them there are along this axis.
    RandomSum(AxisId),
    /// None. The variables of a search, one for each label of `over`.
    Candidate { search: AxisId, over: Option<AxisId> },
    /// The formula, and the least and the greatest value to try.
    Minimize { search: AxisId, over: Option<AxisId> },
    /// The coefficients and the right-hand sides, each on the axes that it needs.
    Solve { equations: AxisId, unknowns: AxisId },
    /// The masses of a sum on `whole`, and those of one of its parts on `part`.
    Deconvolve { whole: AxisId, part: AxisId, other: AxisId },
    /// A statistic of trials.
    MonteCarloError,
    /// A value, as it was at the build.
    Snapshot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Law {
    Uniform,
    Normal,
    Lognormal,
    Gamma,
    Poisson,
    /// One of some values, by their probabilities.
    Discrete,
    /// One of some values, each as likely as the others.
    Resample,
}

impl Kernel {
    /// The axes and the kind of the result, given all the axes of the operands and their kinds.
    pub(super) fn shape(&self, all: &[AxisId], kinds: &[Kind]) -> (Vec<AxisId>, Kind) {
        let (dropped, added) = self.axes();
        let keeps_kind =
            matches!(self, Self::Snapshot | Self::Draw { law: Law::Discrete | Law::Resample, .. });
        (union(&without(all, &dropped), &added), if keeps_kind { kinds[0] } else { Kind::Number })
    }

    /// Whether it does more along an axis than pair the cells of its operands.
    pub fn works_along(&self, axis: AxisId) -> bool {
        let (dropped, added) = self.axes();
        dropped.contains(&axis) || added.contains(&axis)
    }

    /// The axes that it takes from its operands, and those that it gives to its result.
    pub fn axes(&self) -> (Vec<AxisId>, Vec<AxisId>) {
        match self {
            Self::Draw { over, from, .. } => (from.clone(), over.clone()),
            Self::RandomSum(each) => (vec![*each], vec![]),
            Self::Candidate { search, over } => (vec![], union(&[*search], over.as_slice())),
            Self::Minimize { search, over } => (vec![*search], over.as_slice().to_vec()),
            Self::Solve { equations, unknowns } => (vec![*equations], vec![*unknowns]),
            Self::Deconvolve { whole, part, other } => (vec![*whole, *part], vec![*other]),
            Self::MonteCarloError | Self::Snapshot => (vec![], vec![]),
        }
    }
}

impl Graph {
    /// Whether a value varies with trials or candidates, and so has no cells.
    pub fn is_swept(&self, node: NodeId) -> bool {
        self[node].axes.iter().any(|axis| self[*axis].sweep.is_some())
    }

    /// The axes of some values as their author sees them: the variable of a search is no axis.
    pub fn written_axes(&self, nodes: &[NodeId]) -> Vec<AxisId> {
        let mut axes = self.axes_of(nodes);
        axes.retain(|axis| self[*axis].sweep != Some(Sweep::Candidates));
        axes
    }

    /// The axis of trials among `axes`, with their count and their seed.
    pub fn trials(&self, axes: &[AxisId]) -> Option<(AxisId, usize, u64)> {
        axes.iter().find_map(|axis| match self[*axis].sweep? {
            Sweep::Trials { count, seed } => Some((*axis, count, seed)),
            Sweep::Terms(_) | Sweep::Candidates => None,
        })
    }

    /// The [`Self::trials`] that a node is a statistic of.
    pub fn summarised(&self, node: NodeId) -> Option<(AxisId, usize, u64)> {
        match &self[node].op {
            Op::Reduce { over, .. } => self.trials(over),
            _ => None,
        }
    }

    /// Whether the workbook holds a node's values where others have formulas.
    pub fn is_stored(&self, node: NodeId) -> bool {
        !self.is_swept(node)
            && match &self[node].op {
                Op::Reduce { .. } => self.summarised(node).is_some(),
                Op::Apply(function, _) => *function == Function::PoissonInverse,
                Op::Kernel(Kernel::Solve { unknowns, .. }, _) => {
                    self[*unknowns].labels.len() > MOST_LIVE_UNKNOWNS
                }
                Op::Kernel(kernel, _) => *kernel != Kernel::Snapshot,
                _ => false,
            }
    }

    /// The Monte Carlo error of a statistic of trials, if it has one: the cells of one trial need
    /// not be independent, and an extreme has none.
    pub fn monte_carlo_error(&mut self, statistic: NodeId) -> Option<NodeId> {
        self.summarised(statistic)?;
        match &self[statistic].op {
            Op::Reduce { reducer: Reducer::Min | Reducer::Max | Reducer::Product, .. } => None,
            Op::Reduce { over, .. } if over.len() > 1 => None,
            _ => Some(self.add(Op::Kernel(Kernel::MonteCarloError, vec![statistic]))),
        }
    }
}
