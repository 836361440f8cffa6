//! Tables and triangles from files, once they are read: the axes that they fix, and their values.

use std::path::PathBuf;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};

use super::scope::{ScopeId, WORKBOOK};
use super::slot::SlotId;
use super::{Compiled, Compiler, Reported, all};
use crate::data::{self, Arranged, Calendar, Cells, Column, Dataset, Reading};
use crate::diagnostic::{Diagnostic, listed};
use crate::graph::{self, AxisId, Item, NodeId, Op, Role, capitalised, in_words};
use crate::scalar::Scalar;
use crate::syntax::{self, Shape, Word};

pub struct Source<'a> {
    pub statement: &'a syntax::Source,
    pub dataset: Option<Dataset>,
    /// In place of a dataset: what a workbook holds.
    pub recorded: Option<&'a Reading>,
    /// The file as the project finds it, and as a reader sees it.
    pub file: Option<(PathBuf, String)>,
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
            let doubts = self.sources[source]
                .dataset
                .iter()
                .flat_map(|dataset| dataset.doubts_of(&data::column_name(&name.text)));
            self.finished.diagnostics.extend(doubts.cloned());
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

    /// The axes and the calendar of each triangle that has been laid on its axes so far.
    pub(super) fn calendars_of_files(&self) -> impl Iterator<Item = ([AxisId; 2], &Calendar)> {
        let laid = self.sources.iter().filter_map(Source::laid);
        laid.filter_map(|laid| Some((*laid.axes.last_chunk()?, laid.reading.calendar.as_ref()?)))
    }

    /// Lays every source on its axes, so that all calendars are known.
    pub(super) fn lay_sources(&mut self) {
        for source in 0..self.sources.len() {
            self.lay(source).ok();
        }
    }

    /// Whether a source on this axis says when its years end.
    pub(super) fn states_year_end(&self, axis: AxisId) -> bool {
        let name = &self.graph[axis].name;
        self.sources
            .iter()
            .any(|source| source.naming(name).is_some() && source.statement.states_years())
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
