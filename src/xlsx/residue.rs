//! Formulas that give 0 in every spreadsheet program where Runoff has dropped a residue.
//!
//! LibreOffice drops what rounding leaves of any sum. Excel does so only in a formula's last step,
//! and within a narrower margin. So a sum that cancels in today's data is wrapped in ROUND, at about
//! the fourteenth digit of its terms, and a difference that is tested against 0 compares its sides.

use super::formula::Formula;
use super::lower::Lowerer;
use crate::eval::math;
use crate::graph::{Function, NodeId, Op, RESIDUE_SHARE, Reducer, Residue, deeper};
use crate::scalar::compare;
use crate::syntax::Operator;

/// Excel drops a residue below this share of the terms itself, if the sum is the last step.
const EXCEL_SHARE: f64 = RESIDUE_SHARE / 8.0;

impl Lowerer<'_, '_> {
    /// The formula for the sum or difference of two operands, which is `plain` unless they cancel.
    pub(super) fn cancelling(
        &mut self,
        node: NodeId,
        operator: Operator,
        operands: [NodeId; 2],
        plain: Formula,
    ) -> Formula {
        if !self.is_zero(node) {
            return plain;
        }
        let [Some(a), Some(b)] = operands.map(|side| self.cell(side).value.number()) else {
            return plain;
        };
        let residue = if operator == Operator::Add { a + b } else { a - b };
        if residue == 0.0 {
            return plain;
        }
        let formula = rounded(plain, b.abs() * RESIDUE_SHARE);
        if residue.abs() < b.abs() * EXCEL_SHARE {
            self.needless_if_last = Some(formula.clone());
        }
        formula
    }

    /// A cell's whole formula, without a ROUND that Excel does not need.
    pub(super) fn as_last_step(&mut self, formula: Formula) -> Formula {
        match self.needless_if_last.take() {
            Some(needless) if needless == formula => formula.parts()[0].clone(),
            _ => formula,
        }
    }

    /// The test of an operand against 0. `a-b>0` is written as `a>b`, which needs no residue dropped.
    pub(super) fn against_zero(
        &self,
        operator: Operator,
        node: NodeId,
        operand: Formula,
    ) -> Formula {
        match operand {
            // A side that may be blank makes the difference an error, and must go on doing so.
            Formula::Infix(Operator::Subtract, sides)
                if sides.iter().all(Formula::is_surely_number)
                    && self.is_clear_difference(node) =>
            {
                Formula::Infix(operator, sides)
            }
            operand => Formula::infix(operator, operand, Formula::Number(0.0)),
        }
    }

    /// Whether a node is a difference that is 0 today exactly if its sides agree to 15 digits.
    fn is_clear_difference(&self, node: NodeId) -> bool {
        match &self.graph[node].op {
            Op::Item(item) => {
                self.graph[*item].formula.is_some_and(|of| deeper(|| self.is_clear_difference(of)))
            }
            Op::Repeat(of, _) | Op::Described(_, of) => self.is_clear_difference(*of),
            Op::Apply(Function::Infix(Operator::Subtract), sides) => {
                let [a, b] = [sides[0], sides[1]].map(|side| self.cell(side).value.number());
                a.zip(b).is_none_or(|(a, b)| compare(a, b).is_eq() == self.is_zero(node))
            }
            _ => false,
        }
    }

    pub(super) fn is_zero(&self, node: NodeId) -> bool {
        self.cell(node).value.number() == Some(0.0)
    }
}

/// The formula for a reduction of `numbers`, and in a pair of `others`, that Runoff makes 0.
pub fn zero_reduction(
    reducer: Reducer,
    numbers: &mut [f64],
    others: &[f64],
    plain: Formula,
) -> Formula {
    let largest = numbers.iter().fold(0.0, |most: f64, number| most.max(number.abs()));
    let margin = largest * RESIDUE_SHARE;
    let sum_in_order: f64 = numbers.iter().sum();
    let mut residue = || math::reduce(reducer, Residue::Kept, numbers, others).abs();
    match reducer {
        // Excel adds term by term, which may leave a residue where a compensated sum does not.
        Reducer::Sum | Reducer::Total | Reducer::Whole | Reducer::Mean
            if sum_in_order != 0.0 || residue() > 0.0 =>
        {
            rounded(plain, margin)
        }
        Reducer::Stdev | Reducer::Variance | Reducer::Slope => match residue() {
            0.0 => plain,
            residue if reducer == Reducer::Variance => rounded(plain, residue.max(margin * margin)),
            residue => rounded(plain, residue.max(margin)),
        },
        _ => plain,
    }
}

/// Rounded to the most places at which twice `margin` is still 0.
fn rounded(formula: Formula, margin: f64) -> Formula {
    let places = -libm::log10(4.0 * margin).max(-300.0);
    Formula::call("ROUND", [formula, Formula::Number(places.floor())])
}
