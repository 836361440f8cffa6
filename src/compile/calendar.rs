//! The one calendar of a triangle, from a file or a formula, and the functions that ask it when the
//! cells are valued.

use super::formula::Operand;
use super::scope::ScopeId;
use super::{Compiled, Compiler};
use crate::data::Calendar;
use crate::data::spelling::{Day, Period, Years};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, NodeId, Op, Piece, Reducer};
use crate::scalar::{Kind, Scalar};
use crate::syntax::Operator;

pub const SAY_WHEN_YEARS_END: &str =
    "its years are fiscal: read a triangle on this axis with `year_end` or `year_start`";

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
        let calendar = self.calendar_of(scope, of, origin, age)?;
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
            let hint = match calendar.vague {
                true => SAY_WHEN_YEARS_END,
                false => {
                    "count diagonals with `periods_ago(t)`, or label the origins with \
                     years or dates"
                }
            };
            return self.fail(scope, Diagnostic::error(of.span, message).hint(hint));
        }
        let valued = self.graph.array(&[origin, age], kind, cells);
        let valued = self.graph.repeat(valued, &axes);
        Ok(self.graph.add(Op::Described(vec![Piece::Words(words.into())], valued)))
    }

    /// The calendar of a file on these axes, or else the one that the labels and the shape give.
    pub(super) fn calendar_of(
        &mut self,
        scope: ScopeId,
        of: Operand,
        origin: AxisId,
        age: AxisId,
    ) -> Compiled<Calendar> {
        let on_both = self.calendars_of_files().filter(|(axes, _)| *axes == [origin, age]);
        match best_known(on_both.map(|(_, calendar)| calendar)) {
            Some(calendar) => Ok(calendar.clone()),
            None => self.infer_calendar(scope, of, origin, age),
        }
    }

    /// The calendar of a file with these origins.
    pub(super) fn calendar_of_origins(&self, origin: AxisId) -> Option<&Calendar> {
        let on_axis = self.calendars_of_files().filter(|([origins, _], _)| *origins == origin);
        best_known(on_axis.map(|(_, calendar)| calendar))
    }

    /// When the years of each file's origins run, for those that are years and tell.
    pub(super) fn years_of_files(&self) -> impl Iterator<Item = (AxisId, Years)> {
        self.calendars_of_files().filter_map(|([origin, _], calendar)| {
            Some((origin, calendar.years(&self.labels_of(origin))?))
        })
    }

    /// A calendar for origins and ages that no one file has. The origins run as a file on their axis
    /// says. Without one, years run as all the files' years do, if they are origins or a copy of some.
    pub(super) fn calendar_from_labels(
        &self,
        origin: AxisId,
        ages: &[Scalar],
        latest: &[Option<usize>],
    ) -> Calendar {
        let labels = self.labels_of(origin);
        let with = |years| Calendar::infer(&labels, ages, latest, years);
        if let Some(calendar) = self.calendar_of_origins(origin) {
            return with(calendar.years(&labels));
        }
        let is_related = |other: AxisId| {
            self.graph[origin].is_origin || self.graph[other].labels == self.graph[origin].labels
        };
        let years: Vec<Years> = self
            .years_of_files()
            .filter(|(other, _)| is_related(*other))
            .map(|(_, years)| years)
            .collect();
        let fiscal = years.iter().copied().find(|years| *years != Years::default());
        let is_disputed = fiscal.is_some_and(|fiscal| years.iter().any(|years| *years != fiscal));
        match are_years(&labels) && (is_disputed || self.states_year_end(origin)) {
            true => Calendar { vague: true, ..with(None) },
            false => with(fiscal),
        }
    }

    pub(super) fn labels_of(&self, axis: AxisId) -> Vec<Scalar> {
        self.graph[axis].labels.iter().cloned().collect()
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
        Ok(self.calendar_from_labels(origin, &self.labels_of(age), &latest))
    }
}

/// The first of the calendars that knows when its years end, or else the first.
fn best_known<'a>(calendars: impl Iterator<Item = &'a Calendar>) -> Option<&'a Calendar> {
    calendars.min_by_key(|calendar| calendar.vague)
}

pub fn are_years(labels: &[Scalar]) -> bool {
    Period::of_labels(labels).is_some_and(|periods| periods[0].unit.months() == 12)
}
