//! Time as actuaries count it: in months, between dates and the ends of origin periods.
//!
//! All of it is settled at the build, as the dates are labels or the valuation.

use super::calendar::are_years;
use super::formula::Operand;
use super::{At, Compiled, Compiler, Meaning, all};
use crate::data::spelling::{Day, Years, month_name};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, NodeId, Op, Piece};
use crate::scalar::{Date, Kind, Scalar};
use crate::syntax::{Expr, Operator};

/// A month, and the part of it that has passed.
type Moment = (i32, f64);

impl<'a> Compiler<'a> {
    pub(super) fn months_between(&mut self, at: &At, ends: [&'a Expr; 2]) -> Compiled<NodeId> {
        let dates = all(ends.map(|end| self.typed(at, end, Kind::Date)))?;
        let (axes, mut months) = (self.graph.axes_of(&dates), vec![]);
        for (date, Expr { span, .. }) in dates.iter().copied().zip(ends) {
            let node = self.graph.repeat(date, &axes);
            let node = self.sized(at.scope, node, *span)?;
            let settled = self.settle_now(at.scope, Operand { node, span: *span })?;
            let month = |cell: &Option<Scalar>| match cell {
                Some(Scalar::Date(date)) => Some(in_months(*date)),
                _ => None,
            };
            months.push(settled.cells.iter().map(month).collect::<Vec<_>>());
            if settled.is_live {
                let built_for = self.graph.array(&axes, Kind::Date, settled.cells);
                let unchanged = self.graph.infix(Operator::Equal, node, built_for);
                let what = self.graph.item(date).map_or("A date".into(), |item| item.title());
                let text = format!("{what} is still what this workbook's months were counted from");
                self.keep_shape(at.scope, text, unchanged, *span);
            }
        }
        let between = |(from, to): (&Option<Moment>, &Option<Moment>)| {
            let ((from, start), (to, end)) = from.zip(*to)?;
            Some(Scalar::Number(f64::from(to - from) + (end - start)))
        };
        let cells: Vec<_> = months[0].iter().zip(&months[1]).map(between).collect();
        let months = self.graph.array(&axes, Kind::Number, cells);
        let [from, to] = ["months from ", " to "].map(|words| Piece::Words(words.into()));
        let words = vec![from, Piece::Value(dates[0]), to, Piece::Value(dates[1])];
        Ok(self.graph.add(Op::Described(words, months)))
    }

    /// The first or the last day of each origin.
    pub(super) fn period(&mut self, at: &At, origin: &'a Expr, end: bool) -> Compiled<NodeId> {
        let axes = self.axes(at, origin)?;
        let axis = self.one_axis(at.scope, &axes, origin.span)?;
        let labels = self.labels_of(axis);
        self.lay_sources();
        let calendar = self.calendar_of_origins(axis).cloned().or_else(|| {
            crate::data::in_even_steps(&labels).then(|| self.calendar_from_labels(axis, &[], &[]))
        });
        let day = |place: usize| {
            let month = calendar.as_ref()?.start_of(place + usize::from(end))?;
            let day = if end { Day::end_of(month - 1) } else { Day { month, day: 1 } };
            day.date().map(Scalar::Date)
        };
        let days: Vec<Option<Scalar>> = (0..labels.len()).map(day).collect();
        let name = self.graph[axis].name.clone();
        if days.contains(&None) {
            let message = format!("the labels of `{name}` do not tell when each period starts");
            let hint = "label them with years, quarters or months in even steps; \
                        fiscal years need a triangle that is read with `year_end` or `year_start`";
            return self.fail(at.scope, Diagnostic::error(origin.span, message).hint(hint));
        }
        let is_assumed = self.calendar_of_origins(axis).is_none()
            && are_years(&labels)
            && calendar.is_some_and(|calendar| calendar.years(&labels) == Some(Years::default()));
        let fiscal = self.years_of_files().find(|(_, years)| *years != Years::default());
        if let Some((other, years)) = fiscal.filter(|_| is_assumed) {
            let other = &self.graph[other].name;
            let month = month_name(years.first_month(0));
            let message = format!(
                "the years of `{name}` are taken to start in January, but those of `{other}` \
                 start in {month}"
            );
            let hint = format!(
                "if they are the same years, use `{other}` itself, and give it all the labels \
                 with `axis {other} = …`"
            );
            self.report(
                at.scope,
                Diagnostic::warning("different_years", origin.span, message).hint(hint),
            );
        }
        let days = self.graph.array(&axes, Kind::Date, days);
        let words = format!("the {} of the {name}", if end { "end" } else { "start" });
        Ok(self.graph.add(Op::Described(vec![Piece::Words(words)], days)))
    }

    /// A value's age axis, or else its one axis of numbers or dates that is not an origin.
    pub(super) fn time_axis(&mut self, at: &At, value: &'a Expr) -> Compiled<Meaning> {
        let node = self.formula(at, value)?;
        let all = self.graph[node].axes.clone();
        let mut axes: Vec<AxisId> = all.clone();
        axes.retain(|axis| self.graph[*axis].kind() != Kind::Text && !self.graph[*axis].is_origin);
        if axes.iter().any(|axis| self.graph[*axis].is_age) {
            axes.retain(|axis| self.graph[*axis].is_age);
        }
        if axes.len() == 1 {
            return Ok(Meaning::Axes(axes));
        }
        let subject = self.subject(node, value.span);
        let error =
            Diagnostic::error(value.span, format!("{subject} has no one axis of ages or dates"))
                .note(format!("it has {}", self.axes_in_words(&all)))
                .hint("say which with `over:`, or select a label of each of the others");
        self.fail(at.scope, error)
    }
}

/// A month's last day counts as its end, so that both 1 July and 30 June are the middle of the year.
fn in_months(date: Date) -> Moment {
    let Day { month, day } = Day::of(date);
    match Day::end_of(month).day {
        days if day == days => (month + 1, 0.0),
        days => (month, f64::from(day - 1) / f64::from(days)),
    }
}
