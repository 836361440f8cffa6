//! Stored results, linear systems and distributions as cell formulas.

use super::formula::{Cells, Formula};
use super::guard::Guarded;
use super::lower::Lowerer;
use crate::eval::Presence;
use crate::graph::{AxisId, Function, NodeId, without};
use crate::layout::Shape;
use crate::syntax::Operator;

impl Lowerer<'_, '_> {
    /// The value itself, for the cell that stores it.
    pub(super) fn stored(&self, node: NodeId) -> Guarded {
        if self.cell(node).value.is_blank() { Guarded::BLANK } else { self.constant(node).into() }
    }

    /// One unknown of a system. It has a cell of its own, since that is entered as an array formula.
    pub(super) fn solution(
        &mut self,
        node: NodeId,
        [a, b]: [NodeId; 2],
        [equations, unknowns]: [AxisId; 2],
    ) -> Guarded {
        let owner = self.graph.item(self.owner).and_then(|item| item.formula);
        if owner != Some(node) && self.book.home(node).is_none() {
            self.spill(node, &[]);
            return self.lower(node);
        }
        let matrix = self.block(a, equations, Some(unknowns));
        let sides = self.block(b, equations, None);
        let times = |a: Formula, b: Formula| Formula::call("MMULT", [a, b]);
        let [rows, columns] = [equations, unknowns].map(|axis| self.graph[axis].labels.len());
        // Equations that all hold have the solution of their normal equations.
        let [matrix, sides] = [matrix.clone(), sides].map(|own| match rows > columns {
            true => times(Formula::call("TRANSPOSE", [matrix.clone()]), own),
            false => own,
        });
        let all = times(Formula::call("MINVERSE", [matrix]), sides);
        let row = Formula::Number(self.place.on(unknowns) as f64 + 1.0);
        Formula::call("INDEX", [all, row, Formula::Number(1.0)]).into()
    }

    /// The cells of a value as one rectangle, with one axis down and maybe another across.
    fn block(&mut self, of: NodeId, down: AxisId, across: Option<AxisId>) -> Formula {
        let home = match self.book.home(of).filter(|home| home.runs(down, across)) {
            Some(home) => home.clone(),
            None => {
                let axes = self.graph.in_key_order(&self.graph[of].axes);
                let mut rows = without(&axes, &[across.as_slice(), &[down]].concat());
                rows.push(down);
                self.book.table(of, &Shape { rows, across }, self.owner)
            }
        };
        let [first, last] = [false, true].map(|is_last| {
            let mut place = self.place.clone();
            for axis in across.into_iter().chain([down]) {
                place.set(axis, if is_last { self.graph[axis].labels.len() - 1 } else { 0 });
            }
            home.address(self.graph, &place)
        });
        Formula::Cells(Cells::range(first, last))
    }

    pub(super) fn distribution(
        &self,
        function: Function,
        of: [NodeId; 2],
        sides: &[Formula],
    ) -> Formula {
        use Formula::{Number, Truth};
        use Operator::*;
        let (x, parameter) = (sides[0].clone(), sides[1].clone());
        let (infix, today) =
            (Formula::infix, of.map(|node| self.cell(node).value.number().unwrap_or(0.0)));
        let half = infix(Divide, parameter.clone(), Number(2.0));
        // TDIST and TINV would cut off a fraction that is typed in.
        let is_whole = self.cell(of[1]).presence == Presence::Fixed
            && today[1].fract() == 0.0
            && today[1] < 1e10;
        let size = Formula::call("ABS", [x.clone()]);
        let signed =
            |by: Formula, size: Formula| infix(Multiply, Formula::call("SIGN", [by]), size);
        match function {
            Function::GammaCdf => {
                let x = if today[0] < 0.0 { Formula::call("MAX", [x, Number(0.0)]) } else { x };
                Formula::call("GAMMADIST", [x, parameter, Number(1.0), Truth(true)])
            }
            Function::GammaInverse => Formula::call("GAMMAINV", [x, parameter, Number(1.0)]),
            Function::StudentCdf if is_whole => {
                let tail = Formula::call("TDIST", [size, parameter, Number(1.0)]);
                Formula::when(
                    infix(Less, x, Number(0.0)),
                    tail.clone(),
                    infix(Subtract, Number(1.0), tail),
                )
            }
            Function::StudentCdf => {
                let square = infix(Power, x.clone(), Number(2.0));
                let share = infix(Divide, square.clone(), infix(Add, parameter, square));
                let within = Formula::call("BETADIST", [share, Number(0.5), half]);
                infix(Add, Number(0.5), infix(Divide, signed(x, within), Number(2.0)))
            }
            Function::StudentInverse => {
                let smaller =
                    Formula::call("MIN", [x.clone(), infix(Subtract, Number(1.0), x.clone())]);
                let tails = infix(Multiply, Number(2.0), smaller);
                let size = if is_whole {
                    Formula::call("TINV", [tails, parameter])
                } else {
                    let share = Formula::call("BETAINV", [tails, half, Number(0.5)]);
                    let odds = infix(Subtract, infix(Divide, Number(1.0), share), Number(1.0));
                    Formula::call("SQRT", [infix(Multiply, parameter, odds)])
                };
                let value = signed(infix(Subtract, x.clone(), Number(0.5)), size);
                // Excel's BETAINV has no value at 1, which is what the median asks of it.
                if is_whole || (x.is_constant() && today[0] != 0.5) {
                    return value;
                }
                Formula::when(infix(Equal, x, Number(0.5)), Number(0.0), value)
            }
            _ => {
                let mut value =
                    Formula::call("POISSON", [x.clone(), parameter.clone(), Truth(true)]);
                if today[1] == 0.0 {
                    value = Formula::when(infix(Equal, parameter, Number(0.0)), Number(1.0), value);
                }
                // A spreadsheet cuts -0.5 off to 0, so this guard can never be left out.
                Formula::when(infix(Less, x, Number(0.0)), Number(0.0), value)
            }
        }
    }
}
