//! The few operations that every definition compiles to.

use super::{ArrayId, AxisId, ItemId, Kernel, NodeId};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{Notation, Operator};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Blank,
    /// A number as written, by its bits.
    Number(u64, Notation),
    /// Any other value that is the same in every cell, such as a text or an axis's first label.
    Constant(Scalar),
    Labels(AxisId),
    Position(AxisId),
    Array(ArrayId),
    /// A named value. Only these can close a loop.
    Item(ItemId),
    /// Blank wherever an operand is.
    Apply(Function, Vec<NodeId>),
    /// `or` is decided by true, and `and` by false.
    Logic {
        decided_by: bool,
        sides: [NodeId; 2],
    },
    If([NodeId; 3]),
    IfBlank([NodeId; 2]),
    IsBlank(NodeId),
    Known(NodeId),
    Repeat(NodeId, Vec<AxisId>),
    /// `default` stands in for a label that the axis lacks.
    Select {
        of: NodeId,
        picks: Vec<(AxisId, NodeId)>,
        default: Option<NodeId>,
    },
    /// `ahead` is `next`; otherwise `prior`.
    Shift {
        of: NodeId,
        axis: AxisId,
        ahead: bool,
        edge: NodeId,
    },
    /// A second operand is the other of a pair, or a percentile's level.
    Reduce {
        reducer: Reducer,
        of: Vec<NodeId>,
        over: Vec<AxisId>,
    },
    Running {
        product: bool,
        of: NodeId,
        axis: AxisId,
        backward: bool,
    },
    /// A formula for each label.
    Stack(AxisId, Vec<NodeId>),
    /// The same value, with the words that a note prints for it.
    Described(Vec<Piece>, NodeId),
    Kernel(Kernel, Vec<NodeId>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Words(String),
    Value(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// Arithmetic or a comparison; `and` and `or` are [`Op::Logic`].
    Infix(Operator),
    Negate,
    Not,
    /// Blank where the divisor is 0.
    Divide,
    /// A subtraction that keeps its [`Residue`](super::Residue), for the bootstrap: seeded results
    /// rest on the last bits of its residuals.
    BinaryDifference,
    Min,
    Max,
    Sqrt,
    Abs,
    Exp,
    Ln,
    Round,
    Floor,
    NormalCdf,
    NormalInverse,
    /// The second operand is the shape; the scale is 1.
    GammaCdf,
    GammaInverse,
    /// The second operand is the mean.
    PoissonCdf,
    PoissonInverse,
    /// The second operand is the degrees of freedom.
    StudentCdf,
    StudentInverse,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reducer {
    Sum,
    /// A sum that fails on a blank.
    Total,
    /// A sum that is blank if an amount made any of its terms blank.
    Whole,
    Mean,
    Min,
    Max,
    Product,
    Count,
    Median,
    Stdev,
    Variance,
    Percentile,
    Slope,
    Intercept,
    Correlation,
}

impl Op {
    /// The nodes that this one is computed from. An item's formula is not among them.
    pub fn operands(&self) -> Vec<NodeId> {
        let mut operands = vec![];
        self.clone().visit(|operand| operands.push(*operand));
        operands
    }

    /// Visits the operands, so that they can be replaced.
    pub fn visit(&mut self, mut visit: impl FnMut(&mut NodeId)) {
        match self {
            Self::Blank
            | Self::Number(..)
            | Self::Constant(_)
            | Self::Labels(_)
            | Self::Position(_)
            | Self::Array(_)
            | Self::Item(_) => {}
            Self::Apply(_, all)
            | Self::Reduce { of: all, .. }
            | Self::Stack(_, all)
            | Self::Kernel(_, all) => {
                all.iter_mut().for_each(visit);
            }
            Self::Logic { sides, .. } | Self::IfBlank(sides) => sides.iter_mut().for_each(visit),
            Self::If(parts) => parts.iter_mut().for_each(visit),
            Self::IsBlank(of)
            | Self::Known(of)
            | Self::Repeat(of, _)
            | Self::Running { of, .. }
            | Self::Described(_, of) => visit(of),
            Self::Select { of, picks, default } => {
                visit(of);
                picks.iter_mut().map(|(_, label)| label).chain(default).for_each(visit);
            }
            Self::Shift { of, edge, .. } => [of, edge].into_iter().for_each(visit),
        }
    }
}

impl Function {
    /// Whether a spreadsheet gives an error when an operand is the empty text that stands for a
    /// blank. The others would pass over it in silence.
    pub fn refuses_blanks(self) -> bool {
        match self {
            Self::Infix(operator) => !operator.is_comparison(),
            Self::Not | Self::Min | Self::Max => false,
            Self::Negate
            | Self::Divide
            | Self::BinaryDifference
            | Self::Sqrt
            | Self::Abs
            | Self::Exp
            | Self::Ln
            | Self::Round
            | Self::Floor
            | Self::NormalCdf
            | Self::NormalInverse
            | Self::GammaCdf
            | Self::GammaInverse
            | Self::PoissonCdf
            | Self::PoissonInverse
            | Self::StudentCdf
            | Self::StudentInverse => true,
        }
    }

    pub(super) fn result(self, operands: &[Kind]) -> Kind {
        let dates = operands.iter().filter(|kind| **kind == Kind::Date).count();
        match self {
            Self::Not => Kind::Truth,
            Self::Infix(operator) if operator.is_comparison() => Kind::Truth,
            Self::Infix(Operator::Add | Operator::Subtract) if dates == 1 => Kind::Date,
            Self::Min | Self::Max if dates > 0 => Kind::Date,
            _ => Kind::Number,
        }
    }
}

impl Reducer {
    /// Whether it reads two values, cell by cell.
    pub fn is_paired(self) -> bool {
        matches!(self, Self::Slope | Self::Intercept | Self::Correlation)
    }

    /// With fewer numbers than this the result is blank.
    pub fn fewest(self) -> usize {
        match self {
            Self::Count | Self::Total => 0,
            Self::Sum
            | Self::Whole
            | Self::Mean
            | Self::Min
            | Self::Max
            | Self::Product
            | Self::Median
            | Self::Percentile => 1,
            Self::Stdev | Self::Variance | Self::Slope | Self::Intercept | Self::Correlation => 2,
        }
    }

    /// Whether a spreadsheet gives an error for too few numbers. The others give 0.
    pub fn refuses_too_few(self) -> bool {
        !matches!(self, Self::Sum | Self::Whole | Self::Min | Self::Max | Self::Product)
    }
}
