//! Holds a triangle from a formula to the date of its data, where a library routine is given one.
//!
//! A method takes the last cell of each row for the latest amount. That is wrong if the formula has
//! filled the square, as `count` and `if_blank` do. It changes no figure.

use rustc_hash::FxHashSet;

use super::Compiler;
use super::diagonals::{Dated, Diagonal};
use super::formula::Operand;
use super::scope::WORKBOOK;
use crate::data::Calendar;
use crate::data::spelling::{Day, Month};
use crate::diagnostic::{Diagnostic, Span};
use crate::graph::{Axis, AxisId, Graph, NodeId, Place, Role, Source};
use crate::scalar::Scalar;

/// A value that the author gives to a library routine as its triangle.
#[derive(Clone, Copy)]
pub struct GivenTriangle {
    pub node: NodeId,
    /// The call.
    pub span: Span,
    pub is_for_template: bool,
}

/// The last diagonal on which a triangle should have amounts.
#[derive(Clone, Copy)]
enum Due {
    Month(Month),
    /// For origins with no dates.
    Step(f64),
}

/// A given triangle with its values.
struct Computed {
    cells: Vec<Option<Scalar>>,
    calendar: Calendar,
    origins: Along,
    ages: Along,
}

/// How the labels of one axis lie among a value's cells.
#[derive(Clone, Copy)]
struct Along {
    stride: usize,
    count: usize,
}

impl Compiler<'_> {
    pub(super) fn hold_formulas(&mut self, sources: &[Source], files: &[Dated]) -> Vec<Diagnostic> {
        let mut seen = FxHashSet::default();
        let mut given = std::mem::take(&mut self.given_triangles);
        given.retain(|given| {
            seen.insert((given.node, given.is_for_template))
                && self.graph.is_known_asked(given.node)
                && !is_file(&self.graph, given.node, sources)
        });
        given.into_iter().filter_map(|given| self.hold_formula(given, sources, files)).collect()
    }

    fn hold_formula(
        &mut self,
        given: GivenTriangle,
        sources: &[Source],
        files: &[Dated],
    ) -> Option<Diagnostic> {
        let origin = only_axis(&self.graph, given.node, |axis| axis.is_origin)?;
        let age = only_axis(&self.graph, given.node, |axis| axis.is_age)?;
        let reached: FxHashSet<NodeId> =
            self.graph.reach(&[given.node], |_| true).into_iter().collect();
        // To compute it here would run the trials twice.
        if reached.iter().any(|node| self.graph.is_swept(*node)) {
            return None;
        }
        let is_read = |source: &Source| source.values.iter().any(|value| reached.contains(value));
        let data = files.iter().filter(|file| file.axes[0] == origin && is_read(file.source));
        let due = match data
            .reduce(|latest, file| if latest.is_before(file) { file } else { latest })
        {
            Some(Dated { diagonal: Diagonal { month: Some(month), .. }, .. }) => Due::Month(*month),
            Some(file) => (file.axes[1] == age).then_some(Due::Step(file.diagonal.step))?,
            None => Due::Month(Day::of(self.valuation?).last_whole_month()),
        };
        let computed = self.compute_given(given, origin, age)?;
        let is_from_triangles = sources
            .iter()
            .any(|source| (source.is_triangle || source.is_recalled) && is_read(source));
        match computed.late_cells(due).next() {
            // A projection may be meant to fill the square, unless it is then to be projected.
            Some(first)
                if given.is_for_template
                    || computed.late_cells(due).all(|cell| computed.is_filler(cell)) =>
            {
                Some(too_late(&self.graph, given, due, first))
            }
            None if !is_from_triangles => too_early(&self.graph, given, due, &computed),
            _ => None,
        }
    }

    fn compute_given(
        &mut self,
        given: GivenTriangle,
        origin: AxisId,
        age: AxisId,
    ) -> Option<Computed> {
        let GivenTriangle { node, span, .. } = given;
        let cells = (self.settle)(&self.graph, node).ok()?.cells;
        let calendar = self.calendar_of(WORKBOOK, Operand { node, span }, origin, age).ok()?;
        let along = |axis: AxisId| Along {
            stride: self.graph.stride(&self.graph[node].axes, axis),
            count: self.graph[axis].labels.len(),
        };
        Some(Computed { cells, calendar, origins: along(origin), ages: along(age) })
    }
}

impl Along {
    fn position(self, cell: usize) -> usize {
        cell / self.stride % self.count
    }
}

impl Computed {
    /// The cells that are not blank, each with the positions of its origin and its age.
    fn filled(&self) -> impl Iterator<Item = (usize, (usize, usize))> {
        let cells = (0..self.cells.len()).filter(|cell| self.cells[*cell].is_some());
        cells.map(|cell| (cell, (self.origins.position(cell), self.ages.position(cell))))
    }

    fn late_cells(&self, due: Due) -> impl Iterator<Item = usize> {
        let is_late = move |(origin, age): (usize, usize)| match due {
            Due::Month(month) => self.calendar.month(origin, age) > Some(month),
            Due::Step(step) => self.calendar.step(origin, age) > step,
        };
        self.filled().filter(move |(_, place)| is_late(*place)).map(|(cell, _)| cell)
    }

    /// Whether a cell is 0, or only repeats the one before.
    fn is_filler(&self, cell: usize) -> bool {
        let repeats =
            self.ages.position(cell) > 0 && self.cells[cell] == self.cells[cell - self.ages.stride];
        repeats || self.cells[cell] == Some(Scalar::Number(0.0))
    }
}

fn too_late(graph: &Graph, given: GivenTriangle, due: Due, first: usize) -> Diagnostic {
    let name = name_of(graph, given.node);
    let written = name.unwrap_or("…");
    let (when, test) = match due {
        Due::Month(month) => {
            let day = Day::end_of(month);
            (day.to_string(), format!("valued_at({written}) <= {day}"))
        }
        Due::Step(step) => (
            "the latest diagonal of its data".into(),
            format!("calendar_step({written}) <= {step}"),
        ),
    };
    let first = graph.describe(&graph[given.node].axes, &Place::of(graph, given.node, first));
    let message = format!("{} has amounts that are valued after {when}", subject(name));
    Diagnostic::warning("after_valuation", given.span, message)
        .note(format!("they are taken for its latest amounts; the first is at {first}"))
        .hint(format!("in this call, give `only({written}, {test})` in its place"))
}

fn too_early(
    graph: &Graph,
    given: GivenTriangle,
    due: Due,
    computed: &Computed,
) -> Option<Diagnostic> {
    let Due::Month(valuation) = due else { return None };
    let latest = Diagonal::latest(&computed.calendar, computed.filled().map(|(_, place)| place))?;
    let month = latest.month.filter(|month| *month < valuation)?;
    let message = format!(
        "{} stops at {}, before the valuation date {}",
        subject(name_of(graph, given.node)),
        Day::end_of(month),
        Day::end_of(valuation)
    );
    let warning = Diagnostic::warning("before_valuation", given.span, message)
        .hint("bring its amounts up to date, or correct `valuation`")
        .hint("if its years are fiscal, read it as a `triangle` from its file, with `year_start`");
    Some(warning)
}

fn only_axis(graph: &Graph, node: NodeId, has_role: fn(&Axis) -> bool) -> Option<AxisId> {
    let mut axes = graph[node].axes.iter().copied().filter(|axis| has_role(&graph[*axis]));
    axes.next().filter(|_| axes.next().is_none())
}

/// Whether a value is a file's triangle under another name.
fn is_file(graph: &Graph, mut node: NodeId, sources: &[Source]) -> bool {
    let mut seen = FxHashSet::default();
    while !sources.iter().any(|source| source.is_triangle && source.values.contains(&node)) {
        match graph.item(node).and_then(|item| item.formula).filter(|_| seen.insert(node)) {
            Some(formula) => node = formula,
            None => return false,
        }
    }
    true
}

/// The author's name for a value, if it has one.
fn name_of(graph: &Graph, node: NodeId) -> Option<&str> {
    let item = graph.item(node).filter(|item| !matches!(item.role, Role::Local { .. }))?;
    Some(&item.name)
}

fn subject(name: Option<&str>) -> String {
    name.map_or("the triangle of this call".into(), |name| format!("`{name}`"))
}
