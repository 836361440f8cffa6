//! The words for draws, solvers and distributions.

use super::{Binding, Printer, axes};
use crate::graph::{AxisId, Kernel, Law, NodeId};

impl Printer<'_> {
    pub(super) fn kernel(&mut self, kernel: &Kernel, operands: &[NodeId]) -> (String, Binding) {
        let graph = self.notes.graph;
        let of: Vec<String> =
            operands.iter().map(|node| self.operand(*node, Binding::Sum)).collect();
        let named = |axis: &AxisId| axes(graph, &[*axis]);
        let text = match kernel {
            Kernel::Draw { law, over, from, .. } => {
                let (first, last, from) = (&of[0], &of[of.len() - 1], axes(graph, from));
                let draw = match law {
                    Law::Uniform => format!("a uniform draw from {first} to {last}"),
                    Law::Normal if first == "0" && last == "1" => "a standard normal draw".into(),
                    Law::Normal => {
                        format!("a normal draw with mean {first} and standard deviation {last}")
                    }
                    Law::Lognormal => format!("a lognormal draw with mean {first} and CV {last}"),
                    Law::Gamma => format!("a gamma draw with shape {first} and scale {last}"),
                    Law::Poisson => format!("a Poisson draw with mean {first}"),
                    Law::Discrete => format!("{first} of a {from} drawn by {last}"),
                    Law::Resample => format!("a cell of {first}, drawn with replacement"),
                };
                format!("{draw} for each {}", axes(graph, &graph.in_key_order(over)))
            }
            Kernel::RandomSum(each) => {
                format!("sum of {} over each {}, of which there are {}", of[0], named(each), of[1])
            }
            Kernel::Candidate { search, .. } => return (named(search), Binding::Atom),
            Kernel::Minimize { search, .. } => {
                format!(
                    "the {} from {} to {} that minimises {}",
                    named(search),
                    of[1],
                    of[2],
                    of[0]
                )
            }
            Kernel::Solve { unknowns, .. } => format!(
                "the x for which the sum over {} of {} × x is {}",
                named(unknowns),
                of[0],
                of[1]
            ),
            Kernel::Deconvolve { .. } => {
                format!(
                    "the masses that convolve with {} to {}, by Fourier transform",
                    of[1], of[0]
                )
            }
            Kernel::MonteCarloError => format!("Monte Carlo error of {}", of[0]),
            Kernel::Snapshot => format!("{} at the build", of[0]),
        };
        (text, Binding::Phrase)
    }

    /// A probability or else a quantile, of a law with one parameter.
    pub(super) fn distribution(
        &mut self,
        is_probability: bool,
        [law, parameter]: [&str; 2],
        operands: [NodeId; 2],
    ) -> (String, Binding) {
        let what = if is_probability { "probability up to" } else { "quantile at" };
        let [at, value] = operands.map(|node| self.operand(node, Binding::Prefix));
        (format!("{law} {what} {at}, with {parameter} {value}"), Binding::Phrase)
    }
}
