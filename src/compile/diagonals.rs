//! Holds the triangles of files to each other, and to the date on the cover.
//!
//! The reader has held each file to the valuation. This pass needs the finished graph, to see which
//! triangles meet. It changes no figure.

use rustc_hash::FxHashSet;

use super::Compiler;
use crate::data::Calendar;
use crate::data::spelling::{Day, Month, Years, month_name};
use crate::diagnostic::Diagnostic;
use crate::graph::{AxisId, Function, Graph, NodeId, Op, Reducer, Source};
use crate::scalar::{Kind, Scalar};
use crate::syntax::{self, Operator, Shape};

/// A triangle from a file, and where its latest diagonal lies.
pub struct Dated<'a> {
    pub source: &'a Source,
    statement: &'a syntax::Source,
    /// Its origins and its ages.
    pub axes: [AxisId; 2],
    calendar: &'a Calendar,
    cells: &'a [Option<Scalar>],
    pub diagonal: Diagonal,
    /// Its own `as_of` leaves out later amounts.
    is_cut: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Diagonal {
    /// In age steps after the first cell.
    pub step: f64,
    /// The month at whose end it is valued, if the origins tell.
    pub month: Option<Month>,
}

impl Diagonal {
    pub fn at(calendar: &Calendar, origin: usize, age: usize) -> Self {
        Self { step: calendar.step(origin, age), month: calendar.month(origin, age) }
    }

    pub fn latest(
        calendar: &Calendar,
        cells: impl Iterator<Item = (usize, usize)>,
    ) -> Option<Self> {
        let (origin, age) =
            cells.max_by(|a, b| calendar.step(a.0, a.1).total_cmp(&calendar.step(b.0, b.1)))?;
        Some(Self::at(calendar, origin, age))
    }
}

impl Dated<'_> {
    pub fn is_before(&self, other: &Self) -> bool {
        match self.diagonal.month.zip(other.diagonal.month) {
            Some((month, later)) => self.axes[0] == other.axes[0] && month < later,
            None => {
                let steps = |dated: &Self| dated.calendar.step(1, 0);
                self.axes == other.axes
                    && steps(self) == steps(other)
                    && self.diagonal.step < other.diagonal.step
            }
        }
    }

    /// Whether this is the same triangle as a `later` one, as it stood before.
    fn is_edition_of(&self, later: &Self) -> bool {
        let filled = self
            .cells
            .iter()
            .zip(later.cells)
            .filter(|(cell, _)| !matches!(cell, None | Some(Scalar::Number(0.0))));
        let equal = filled.clone().filter(|(cell, other)| cell == other).count();
        let is_same_file = self.source.path == later.source.path && self.is_cut;
        match self.source.axes == later.source.axes {
            true => equal * 5 > filled.count() * 4,
            false => is_same_file,
        }
    }
}

impl Compiler<'_> {
    pub(super) fn hold_to_dates(&mut self, sources: &[Source]) {
        let mut files: Vec<Dated> = vec![];
        for read in &self.sources {
            let source = sources
                .iter()
                .find(|source| source.is_triangle && source.name == read.statement.name.text);
            let is_cut = read.statement.option("as_of").is_some()
                && read.dataset.as_ref().is_some_and(|dataset| dataset.goes_on());
            files.extend(source.and_then(|source| dated(source, read.statement, is_cut)));
        }
        let mut warnings = different_years(&self.graph, &files);
        if warnings.is_empty() {
            warnings = different_diagonals(&self.graph, &files, self.valuation.is_some());
        }
        warnings.extend(self.off_the_valuation(&files));
        warnings.extend(self.tables_in_calendar_years());
        warnings.extend(self.hold_formulas(sources, &files));
        self.finished.diagnostics.extend(warnings);
    }

    /// A table's dates are matched to years as calendar years, unless it says otherwise.
    fn tables_in_calendar_years(&self) -> Vec<Diagnostic> {
        let mut warnings = vec![];
        for (axis, years) in self.years_of_files().filter(|(_, years)| *years != Years::default()) {
            let name = &self.graph[axis].name;
            for table in self.sources.iter().filter(|source| source.statement.shape == Shape::Table)
            {
                let statement = table.statement;
                let place = statement.by.iter().position(|mapping| mapping.axis.text == *name);
                let labels = table
                    .dataset
                    .as_ref()
                    .zip(place)
                    .map(|(dataset, place)| dataset.labels().swap_remove(place));
                let has_dates = labels.is_some_and(|labels| labels[0].kind() == Kind::Date);
                let has_grain = statement.option("grain").is_some();
                if (has_dates || (has_grain && place.is_some())) && !statement.states_years() {
                    let message = format!(
                        "the dates of `{}` are matched to calendar years, but the years of \
                         `{name}` start in {}",
                        statement.name.text,
                        month_name(years.first_month(0))
                    );
                    let hint = format!(
                        "give it amounts for those years, and the option `{}`",
                        years.option()
                    );
                    warnings.push(
                        Diagnostic::warning("different_years", statement.name.span, message)
                            .hint(hint),
                    );
                }
            }
        }
        warnings
    }

    /// Every triangle has an `as_of` of its own, and none stands at the date on the cover.
    fn off_the_valuation(&self, files: &[Dated]) -> Option<Diagnostic> {
        let valuation = self.valuation?;
        let month = Day::of(valuation).last_whole_month();
        let is_off = |file: &Dated| {
            file.diagonal.month.is_some_and(|diagonal| {
                diagonal > month + 1
                    || (file.is_cut && f64::from(month - diagonal) >= file.calendar.age_step)
            })
        };
        let first = files.first().filter(|_| files.iter().all(is_off))?;
        let as_of = first.statement.option("as_of")?;
        let diagonal = first.diagonal.month?;
        let name = if diagonal > month { "after_valuation" } else { "before_valuation" };
        let message = format!(
            "`{}` is valued at {}, and no triangle at the valuation date {valuation}",
            first.source.name,
            Day::end_of(diagonal)
        );
        Some(
            Diagnostic::warning(name, as_of.value.span, message)
                .hint("remove this `as_of`, or correct `valuation`"),
        )
    }
}

fn dated<'a>(source: &'a Source, statement: &'a syntax::Source, is_cut: bool) -> Option<Dated<'a>> {
    let reading = &source.reading;
    let calendar = reading.calendar.as_ref()?;
    let cells = &reading.columns.first()?.cells.as_ref().ok()?.values[..];
    let [origins, ages] = reading.axes.last_chunk()?.each_ref().map(Vec::len);
    let ends = cells
        .chunks(ages)
        .enumerate()
        .filter_map(|(row, cells)| Some((row % origins, cells.iter().rposition(Option::is_some)?)));
    let diagonal = Diagonal::latest(calendar, ends)?;
    Some(Dated {
        source,
        statement,
        axes: *source.axes.last_chunk()?,
        calendar,
        cells,
        diagonal,
        is_cut,
    })
}

/// Files that share their origins, and disagree on when those start.
fn different_years(graph: &Graph, files: &[Dated]) -> Vec<Diagnostic> {
    let mut warnings = vec![];
    for (at, file) in files.iter().enumerate() {
        let start = |dated: &Dated| dated.calendar.start_of(0);
        let first = files[..at]
            .iter()
            .find(|other| other.axes[0] == file.axes[0] && start(other).is_some());
        let Some((first, (month, usual))) =
            first.and_then(|first| Some((first, start(file).zip(start(first))?)))
        else {
            continue;
        };
        if month != usual {
            let axis = &graph[file.axes[0]];
            let message = format!(
                "{} {} starts in {} {} for `{}`, and in {} {} for `{}`",
                axis.name,
                axis.labels[0],
                month_name(month),
                month / 12,
                file.source.name,
                month_name(usual),
                usual / 12,
                first.source.name
            );
            let warning = Diagnostic::warning("different_years", file.statement.name.span, message)
                .label(first.statement.name.span, "the other triangle")
                .hint(
                    "give both the same `year_end` or `year_start`, or give one an axis of \
                    another name",
                );
            warnings.push(warning);
        }
    }
    warnings
}

/// Files whose amounts meet origin by origin, though one stops at an earlier diagonal.
fn different_diagonals(graph: &Graph, files: &[Dated], has_valuation: bool) -> Vec<Diagnostic> {
    let pairs = || {
        files
            .iter()
            .flat_map(|early| files.iter().map(move |late| (early, late)))
            .filter(|(early, late)| early.is_before(late))
    };
    // An author who reads one triangle at two dates is comparing those dates.
    let compared: Vec<_> = pairs()
        .filter(|(early, late)| early.is_edition_of(late))
        .map(|(early, late)| (early.diagonal, late.diagonal))
        .collect();
    let mut readers = None;
    let mut warned = FxHashSet::default();
    let mut warnings = vec![];
    for (early, late) in pairs() {
        let states_date = early.statement.option("as_of").is_some();
        let reader_has_warned = has_valuation && !states_date && early.diagonal.month.is_some();
        if reader_has_warned
            || compared.contains(&(early.diagonal, late.diagonal))
            || warned.contains(&early.source.name)
        {
            continue;
        }
        let readers = readers.get_or_insert_with(|| readers_of(graph));
        if by_origin(graph, readers, early).is_disjoint(&by_origin(graph, readers, late)) {
            continue;
        }
        warned.insert(&early.source.name);
        let [name, other] = [early, late].map(|file| &file.source.name);
        let days =
            early.diagonal.month.zip(late.diagonal.month).map(|(a, b)| [a, b].map(Day::end_of));
        let message = match days {
            Some([day, later]) => format!(
                "`{name}` is valued at {day}, but is combined with `{other}`, which is \
                 valued at {later}"
            ),
            None => format!(
                "`{name}` stops at an earlier diagonal than `{other}`, which it is combined with"
            ),
        };
        let mut warning = Diagnostic::warning(
            "different_diagonals",
            early.statement.name.span,
            message,
        )
        .label(late.statement.name.span, "the later triangle")
        .note("cell by cell the later diagonal is lost, and origin by origin two dates are mixed");
        if let Some([day, later]) = days {
            if early.source.reading.incremental && !states_date {
                warning = warning.hint(format!(
                    "if `{name}` is a listing with no row since, give it `as_of: {later}`"
                ));
            }
            warning = warning
                .hint(format!("bring `{name}` up to date, or read `{other}` with `as_of: {day}`"));
        } else {
            warning = warning.hint(format!("bring `{name}` up to date"));
        }
        warnings.push(warning);
    }
    warnings
}

/// For each node, those that are computed directly from it.
fn readers_of(graph: &Graph) -> Vec<Vec<NodeId>> {
    let mut readers = vec![vec![]; graph.node_count()];
    for node in (0..graph.node_count()).map(NodeId) {
        graph.precedents(node).into_iter().for_each(|precedent| readers[precedent.0].push(node));
    }
    readers
}

/// All that is computed from a triangle origin by origin, and what is added up from that. Its factors
/// are neither, and have no date.
fn by_origin(graph: &Graph, readers: &[Vec<NodeId>], file: &Dated) -> FxHashSet<NodeId> {
    let [origin, age] = file.axes;
    let adds_up = |node: NodeId| match &graph[node].op {
        Op::Reduce { reducer: Reducer::Sum | Reducer::Total | Reducer::Whole, of, .. } => {
            !graph[of[0]].axes.contains(&age)
        }
        Op::Apply(Function::Infix(operator), _) => {
            matches!(operator, Operator::Add | Operator::Subtract)
        }
        Op::Item(_) | Op::Described(..) | Op::If(_) => true,
        _ => false,
    };
    let mut found = FxHashSet::default();
    let mut pending = file.source.values.clone();
    while let Some(node) = pending.pop() {
        if (graph[node].axes.contains(&origin) || adds_up(node)) && found.insert(node) {
            pending.extend(&readers[node.0]);
        }
    }
    found
}
