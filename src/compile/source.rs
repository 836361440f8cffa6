//! Tables and triangles from files: what to read, the axes that they fix, and their values.

use std::path::PathBuf;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::formula::Operand;
use super::scope::{ScopeId, WORKBOOK};
use super::slot::{Recipe, SlotId};
use super::{Compiled, Compiler, Reported, all};
use crate::data::{self, Arranged, Calendar, Cells, Column, Dataset, Reading, Request};
use crate::diagnostic::{Diagnostic, listed};
use crate::graph::{self, AxisId, Item, NodeId, Op, Role, capitalised, in_words};
use crate::project::Project;
use crate::scalar::{Date, Scalar};
use crate::syntax::{self, Expr, Form, Keyword, Shape, Word};

pub struct Source<'a> {
    pub statement: &'a syntax::Source,
    dataset: Option<Dataset>,
    /// In place of a dataset: what a workbook holds.
    recorded: Option<&'a Reading>,
    /// The file as the project finds it, and as a reader sees it.
    file: Option<(PathBuf, String)>,
    laid: Option<Compiled<Laid>>,
}

/// A source on its axes.
#[derive(Clone)]
struct Laid {
    axes: Vec<AxisId>,
    /// A column with bad cells is an error only if it is used.
    columns: IndexMap<String, Result<NodeId, Vec<Diagnostic>>>,
    reading: Rc<Reading>,
}

impl<'a> Source<'a> {
    pub fn new(statement: &'a syntax::Source) -> Self {
        Self { statement, dataset: None, recorded: None, file: None, laid: None }
    }

    fn label(&self) -> String {
        let syntax::Source { name, label, .. } = self.statement;
        label.as_ref().map_or_else(|| in_words(&name.text), |label| label.text.clone())
    }

    fn laid(&self) -> Option<&Laid> {
        self.laid.as_ref()?.as_ref().ok()
    }

    /// Its dataset, and the place of an axis in its `by`.
    fn naming(&self, axis: &str) -> Option<(Option<&Dataset>, usize)> {
        let place = self.statement.by.iter().position(|mapping| mapping.axis.text == axis)?;
        Some((self.dataset.as_ref(), place))
    }
}

impl<'a> Compiler<'a> {
    /// Reads all sources together, so that a file is opened once.
    pub(super) fn read_sources(&mut self, project: &dyn Project, valuation: Option<Date>) {
        let names = self.sources.iter().map(|source| &source.statement.name);
        let names = names.chain(self.reviews.iter().map(|review| &review.statement.name));
        let names: Vec<&str> = names.map(|name| name.text.as_str()).collect();
        for (name, _) in self.definition.data.iter().filter(|(name, _)| !names.contains(&&**name)) {
            let error = Diagnostic::general(format!(
                "`--data` names `{name}`, which is not read from a file"
            ))
            .note(format!("the sources are {}", listed(&names, 12)));
            self.finished.diagnostics.push(error.suggest(name, &names));
        }
        let (mut requests, mut operands) = (vec![], IndexMap::new());
        for source in 0..self.sources.len() {
            let statement = self.sources[source].statement;
            let mut constants = IndexMap::new();
            for option in &statement.options {
                self.gather_constants(&option.value, &mut constants, &mut operands);
            }
            let (path, shown_path) = self.file_of(&statement.name, &statement.path);
            self.sources[source].file = Some((path.clone(), shown_path.clone()));
            requests.push(Request { source: statement, path, shown_path, valuation, constants });
        }
        if let Some(readings) = &self.definition.readings {
            return self.take_readings(readings);
        }
        let definition = self.definition;
        let results = match &definition.shelf {
            Some(shelf) => shelf
                .datasets
                .read(project, requests, |at| &definition.file(at.file).text[at.start..at.end]),
            None => data::read(project, &requests),
        };
        for (source, result) in results.into_iter().enumerate() {
            match result {
                Ok(mut dataset) => {
                    self.finished.diagnostics.append(&mut dataset.warnings);
                    for operand in
                        dataset.constants_used.iter().filter_map(|name| operands.get(name))
                    {
                        self.fix(WORKBOOK, *operand).ok();
                    }
                    self.sources[source].dataset = Some(dataset);
                }
                Err(errors) => self.finished.diagnostics.extend(errors),
            }
        }
    }

    /// A source's file as the project finds it, and as a reader sees it.
    pub(super) fn file_of(&self, source: &Word, written: &Word) -> (PathBuf, String) {
        match self.definition.data.iter().rfind(|(name, _)| *name == source.text) {
            Some((_, path)) => {
                (path.clone(), path.file_name().unwrap_or_default().to_string_lossy().into_owned())
            }
            None => {
                (self.definition.beside(written.span.file, &written.text), written.text.clone())
            }
        }
    }

    fn take_readings(&mut self, readings: &'a [Reading]) {
        for source in &mut self.sources {
            let syntax::Source { name, by, .. } = source.statement;
            source.recorded =
                readings.iter().find(|own| own.name == name.text && own.axes.len() == by.len());
            if source.recorded.is_none() {
                let message = format!("the workbook holds no data for `{}`", name.text);
                self.finished.diagnostics.push(Diagnostic::error(name.span, message));
            }
        }
    }

    /// The inputs and literal workings that an option names.
    fn gather_constants(
        &mut self,
        formula: &Expr,
        constants: &mut IndexMap<String, Scalar>,
        operands: &mut IndexMap<String, Operand>,
    ) {
        for child in formula.children() {
            self.gather_constants(child, constants, operands);
        }
        let Form::Name(name) = &formula.form else { return };
        let Some(slot) = self.find_value(WORKBOOK, name) else { return };
        let is_plain = match self.slots[slot.0].recipe {
            Recipe::Value(value) if value.by.is_empty() => {
                let is_literal = |formula: &Expr| super::input::first_name(formula).is_none();
                value.keyword == Keyword::Input || value.formula.as_ref().is_some_and(is_literal)
            }
            Recipe::Given(..) => true,
            _ => false,
        };
        if is_plain && let Ok(node) = self.resolve_value(slot) {
            let operand = Operand { node, span: formula.span };
            let value = self.settle_now(WORKBOOK, operand).ok().and_then(|mut s| s.cells.pop()?);
            constants.extend(value.map(|value| (name.clone(), value)));
            operands.insert(name.clone(), operand);
        }
    }

    /// The labels of an axis that has none of its own, and whether sources dispute their order.
    pub(super) fn labels_from_files(
        &mut self,
        scope: ScopeId,
        name: &Word,
    ) -> Compiled<(IndexSet<Scalar>, bool)> {
        let recorded = self.sources.iter().filter(|_| scope == WORKBOOK);
        let recorded =
            recorded.filter_map(|source| source.recorded?.axes.get(source.naming(&name.text)?.1));
        let recorded: IndexSet<Scalar> = recorded.flatten().cloned().collect();
        if !recorded.is_empty() {
            return Ok((recorded, false));
        }
        let of_shape = |shape| {
            let sources = self
                .sources
                .iter()
                .filter(move |s| s.statement.shape == shape && scope == WORKBOOK);
            sources.filter_map(|source| source.naming(&name.text)).collect::<Vec<_>>()
        };
        let (triangles, tables) = (of_shape(Shape::Triangle), of_shape(Shape::Table));
        let fixing = if triangles.is_empty() { &tables[..tables.len().min(1)] } else { &triangles };
        if fixing.is_empty() {
            let text = &name.text;
            let error = Diagnostic::error(name.span, format!("the axis `{text}` has no labels"))
                .hint(format!("write `axis {text} = […]`, or read a file `by {text}`"));
            return self.fail(scope, error);
        }
        let fixing = fixing.iter().map(|(dataset, place)| Some(((*dataset)?, *place)));
        let labels = match data::merge_labels(&fixing.collect::<Option<Vec<_>>>().ok_or(Reported)?)
        {
            Ok(labels) => labels,
            Err(errors) => {
                self.finished.diagnostics.extend(errors);
                return Err(Reported);
            }
        };
        let reversed: Vec<Scalar> = labels.iter().rev().cloned().collect();
        let roles = self.mentions.get(&*name.text).copied().unwrap_or_default();
        let is_sorted =
            (roles.origin || roles.age) && !triangles.is_empty() && !data::in_even_steps(&reversed);
        let agrees = |(dataset, place): &(Option<&Dataset>, usize)| {
            dataset.is_none_or(|dataset| dataset.agrees_on_order(*place, &labels))
        };
        let disputed = !is_sorted && !triangles.iter().chain(&tables).all(agrees);
        Ok((labels.into_iter().collect(), disputed))
    }

    fn lay(&mut self, source: usize) -> Compiled<Laid> {
        if let Some(laid) = &self.sources[source].laid {
            return laid.clone();
        }
        let statement = self.sources[source].statement;
        let axes =
            all(statement.by.iter().map(|mapping| self.axis_named(WORKBOOK, &mapping.axis)))?;
        let laid = self.arrange(source, axes);
        self.sources[source].laid = Some(laid.clone());
        laid
    }

    fn arrange(&mut self, source: usize, axes: Vec<AxisId>) -> Compiled<Laid> {
        let statement = self.sources[source].statement;
        if statement.shape == Shape::Triangle {
            self.check_steps(WORKBOOK, &axes, statement.name.span)?;
        }
        let labels = |axis: &AxisId| self.graph[*axis].labels.iter().cloned().collect::<Vec<_>>();
        let labels: Vec<Vec<Scalar>> = axes.iter().map(labels).collect();
        let lists: Vec<&[Scalar]> = labels.iter().map(Vec::as_slice).collect();
        let (arranged, report, sha256) = match &self.sources[source] {
            Source { dataset: Some(dataset), .. } => {
                (dataset.arrange(&lists), dataset.report.clone(), String::new())
            }
            Source { recorded: Some(reading), .. } => {
                let unknown = |label: Scalar| {
                    let message = format!(
                        "the workbook's data has the label {}, which its axis lacks",
                        label.literal()
                    );
                    vec![Diagnostic::error(statement.name.span, message)]
                };
                (
                    reading.arrange(&lists).map_err(unknown),
                    reading.report.clone(),
                    reading.sha256.clone(),
                )
            }
            _ => return Err(Reported),
        };
        let Arranged { columns, incremental, calendar, warnings } = arranged.map_err(|errors| {
            self.finished.diagnostics.extend(errors);
            Reported
        })?;
        self.finished.diagnostics.extend(warnings);
        let (name, label) = (&statement.name.text, self.sources[source].label());
        let parts =
            |column: &Column| (column.name.clone(), column.heading.clone(), column.cells.clone());
        let all_columns: Vec<_> = columns.iter().map(parts).collect();
        let reading = Reading {
            name: name.clone(),
            sha256,
            axes: labels,
            axis_names: axes.iter().map(|axis| self.graph[*axis].name.clone()).collect(),
            columns: columns.into_iter().filter(|column| column.cells.is_ok()).collect(),
            incremental,
            calendar,
            report,
        };
        let mut laid = Laid { axes, columns: IndexMap::new(), reading: Rc::new(reading) };
        for (column, heading, cells) in all_columns {
            let (name, label) = match statement.shape {
                Shape::Table => {
                    let heading = capitalised(heading.replace('_', " ").trim());
                    (format!("{name}.{column}"), heading)
                }
                Shape::Triangle if incremental => (name.clone(), format!("{label}, incremental")),
                Shape::Triangle => (name.clone(), label.clone()),
            };
            let value = cells.map(|Cells { kind, values, percent }| {
                let mut item = Item::new(name, label, Role::Data, statement.name.span);
                let format = statement.format.as_ref().map(|format| format.text.clone());
                item.format = format.or(percent.then(|| "0.0%".to_owned()));
                let array = self.graph.array(&laid.axes, kind, values);
                self.add_item(item, array)
            });
            laid.columns.insert(column, value);
        }
        if let (true, Some(Ok(increments)), Some(age)) =
            (incremental, laid.columns.values().next().cloned(), laid.axes.last())
        {
            let mut item = Item::new(name, label, Role::Data, statement.name.span);
            (item.format, item.editable) =
                (self.graph.item(increments).and_then(|i| i.format.clone()), false);
            let sums = self.graph.add(Op::Running {
                product: false,
                of: increments,
                axis: *age,
                backward: false,
            });
            laid.columns.insert(" cumulative".into(), Ok(self.add_item(item, sums)));
        }
        Ok(laid)
    }

    fn usable(&mut self, column: Result<NodeId, Vec<Diagnostic>>) -> Compiled<NodeId> {
        column.map_err(|errors| {
            self.finished.diagnostics.extend(errors);
            Reported
        })
    }

    pub(super) fn triangle(&mut self, slot: SlotId, source: usize) -> Compiled<NodeId> {
        if let Some(format) = &self.sources[source].statement.format {
            self.number_format(self.slots[slot.0].scope, format)?;
        }
        let column = self.lay(source)?.columns.into_values().next_back().ok_or(Reported)?;
        self.usable(column)
    }

    pub(super) fn table_column(
        &mut self,
        scope: ScopeId,
        source: usize,
        name: &Word,
    ) -> Compiled<NodeId> {
        let (columns, statement) = (self.lay(source)?.columns, self.sources[source].statement);
        if let Some(column) = columns.get(&data::column_name(&name.text)) {
            return self.usable(column.clone());
        }
        let table = &statement.name.text;
        let error =
            Diagnostic::error(name.span, format!("`{table}` has no column `{}`", name.text))
                .note(format!(
                    "beside its labels, {} has: {}",
                    statement.path.text,
                    listed(columns.keys(), 20)
                ))
                .suggest(&name.text, columns.keys());
        let is_axis = statement.by.iter().any(|mapping| mapping.axis.text == name.text);
        let hint = is_axis.then(|| format!("an axis stands alone: `{}`", name.text));
        self.fail(scope, hint.into_iter().fold(error, Diagnostic::hint))
    }

    /// The table that has a column of this name.
    pub(super) fn table_with(&self, name: &str) -> Option<&'a str> {
        let has =
            |source: &&Source| source.laid().is_some_and(|laid| laid.columns.contains_key(name));
        let mut tables =
            self.sources.iter().filter(|source| source.statement.shape == Shape::Table);
        tables.find(has).map(|source| source.statement.name.text.as_str())
    }

    /// When the cells of a file on these two axes are valued.
    pub(super) fn calendar_of_files(&self, origin: AxisId, age: AxisId) -> Option<Calendar> {
        let laid = self.sources.iter().filter_map(Source::laid);
        laid.filter(|laid| laid.axes.ends_with(&[origin, age]))
            .find_map(|laid| laid.reading.calendar.clone())
    }

    /// The calendar of any triangle that is read with these origins.
    pub(super) fn calendar_of_origins(&mut self, origin: AxisId) -> Option<Calendar> {
        let laid: Vec<Laid> = (0..self.sources.len()).filter_map(|at| self.lay(at).ok()).collect();
        let own = laid.iter().filter(|laid| laid.axes.iter().rev().nth(1) == Some(&origin));
        own.filter_map(|laid| laid.reading.calendar.clone()).next()
    }

    /// Whether a source on this axis says when its years end.
    pub(super) fn states_year_end(&self, axis: AxisId) -> bool {
        let own = self.sources.iter().filter(|s| s.naming(&self.graph[axis].name).is_some());
        own.flat_map(|source| &source.statement.options).any(|option| option.is_named("year_end"))
    }

    pub(super) fn finish_source(&mut self, source: usize) -> Compiled<graph::Source> {
        let laid = self.lay(source)?;
        let source = &self.sources[source];
        let (path, file) = source.file.clone().ok_or(Reported)?;
        Ok(graph::Source {
            name: source.statement.name.text.clone(),
            label: source.label(),
            axes: laid.axes,
            is_triangle: source.statement.shape == Shape::Triangle,
            is_recalled: false,
            values: laid.columns.into_values().flatten().collect(),
            path,
            file,
            reading: Reading::clone(&laid.reading),
        })
    }
}
