//! The functions that tell when a triangle's cells are valued.

use super::formula::Operand;
use super::scope::ScopeId;
use super::{Compiled, Compiler};
use crate::data::Calendar;
use crate::data::spelling::Day;
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, NodeId, Op, Piece, Reducer};
use crate::scalar::{Kind, Scalar};
use crate::syntax::Operator;

/// What is asked of a triangle's calendar.
#[derive(Clone, Copy, PartialEq)]
pub enum Asked {
    /// The year in which each cell is valued.
    Year,
    /// Each cell's valuation, in age steps after that of the first cell.
    Step,
    /// The day on which it is valued.
    Date,
    StepsPerYear,
}

impl Compiler<'_> {
    pub(super) fn calendar(
        &mut self,
        scope: ScopeId,
        of: Operand,
        asked: Asked,
    ) -> Compiled<NodeId> {
        let axes = self.graph[of.node].axes.clone();
        let origins: Vec<AxisId> =
            axes.iter().copied().filter(|axis| self.graph[*axis].is_origin).collect();
        let ages: Vec<AxisId> =
            axes.iter().copied().filter(|axis| self.graph[*axis].is_age).collect();
        let (&[origin], &[age]) = (&origins[..], &ages[..]) else {
            let error = Diagnostic::error(
                of.span,
                format!("{} is not a triangle", self.subject(of.node, of.span)),
            )
            .note(format!("it has {}", self.axes_in_words(&axes)))
            .hint("it needs one origin and one age: `triangle t by year, age = …`");
            return self.fail(scope, error);
        };
        let calendar = match self.calendar_of_files(origin, age) {
            Some(calendar) => calendar,
            None => self.infer_calendar(scope, of, origin, age)?,
        };
        if asked == Asked::StepsPerYear {
            let ages: Vec<Scalar> = self.graph[age].labels.iter().take(2).cloned().collect();
            return Ok(self
                .graph
                .add(Op::Constant(Scalar::Number(calendar.steps_per_year(&ages)))));
        }
        let (rows, columns) = (self.graph[origin].labels.len(), self.graph[age].labels.len());
        let cells = (0..rows * columns).map(|cell| {
            let (origin, age) = (cell / columns, cell % columns);
            match asked {
                Asked::Year => calendar.year(origin, age).map(Scalar::Number),
                Asked::Date => Day::end_of(calendar.month(origin, age)?).date().map(Scalar::Date),
                _ => Some(Scalar::Number(calendar.step(origin, age))),
            }
        });
        let (words, kind) = match asked {
            Asked::Year => ("calendar year", Kind::Number),
            Asked::Date => ("valuation date", Kind::Date),
            _ => ("calendar period", Kind::Number),
        };
        let cells: Vec<Option<Scalar>> = cells.collect();
        if cells.contains(&None) {
            let message =
                format!("the labels of `{}` do not tell the {words}", self.graph[origin].name);
            let hint =
                "count diagonals with `periods_ago(t)`, or label the origins with years or dates";
            return self.fail(scope, Diagnostic::error(of.span, message).hint(hint));
        }
        let valued = self.graph.array(&[origin, age], kind, cells);
        let valued = self.graph.repeat(valued, &axes);
        Ok(self.graph.add(Op::Described(vec![Piece::Words(words.into())], valued)))
    }

    fn infer_calendar(
        &mut self,
        scope: ScopeId,
        of: Operand,
        origin: AxisId,
        age: AxisId,
    ) -> Compiled<Calendar> {
        let (known, position, one) = (
            self.graph.add(Op::Known(of.node)),
            self.graph.add(Op::Position(age)),
            self.graph.number(1.0),
        );
        let index = self.graph.infix(Operator::Subtract, position, one);
        let reached = self.graph.only(index, known);
        let over = crate::graph::without(&self.graph[reached].axes, &[origin]);
        let node = self.graph.add(Op::Reduce { reducer: Reducer::Max, of: vec![reached], over });
        let latest = self.settle_now(scope, Operand { node, ..of })?.cells;
        let latest: Vec<_> =
            latest.iter().map(|at| Some(at.as_ref()?.as_number()? as usize)).collect();
        let labels = |axis: AxisId| self.graph[axis].labels.iter().cloned().collect::<Vec<_>>();
        Ok(Calendar::infer(&labels(origin), &labels(age), &latest))
    }
}
