//! `review`: the figures of an earlier workbook, found by name and matched by label.
//!
//! Each figure that is read becomes a source of its own, so the new workbook holds it as data and
//! can be computed again without the earlier one.

use std::path::Path;
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

use super::scope::{Group, ScopeId, WORKBOOK};
use super::slot::Recipe;
use super::{Compiled, Compiler, Reported, all};
use crate::data::{Cells, Column, MAX_CELLS, Reading};
use crate::diagnostic::{Diagnostic, Span, counted, listed};
use crate::graph::{AxisId, Item, NodeId, Op, Role, Source, in_words, without};
use crate::project::Project;
use crate::scalar::Scalar;
use crate::syntax::{self, Expr, Form, Word};

/// What an earlier workbook holds.
#[derive(Clone)]
pub struct Earlier {
    /// One with the review's name, whose column is the valuation date. Then one for each figure,
    /// named as a formula names it: `previous.results.ultimate`, `total(previous.results.ultimate)`.
    pub readings: Vec<Reading>,
    /// Number formats, by the same names.
    pub formats: IndexMap<String, String>,
    /// The checks that it failed.
    pub failed: Vec<String>,
}

/// Opens an earlier workbook, given the review's name, its path and what a reader sees that called.
pub type Recall = fn(&dyn Project, &str, &Path, &str) -> Result<Earlier, Diagnostic>;

pub struct Review<'a> {
    pub statement: &'a syntax::Review,
    /// Absent if it could not be opened.
    earlier: Option<Earlier>,
    /// The review itself, then the figures that have been read.
    sources: Vec<Source>,
}

impl<'a> Review<'a> {
    pub fn new(statement: &'a syntax::Review) -> Self {
        Self { statement, earlier: None, sources: vec![] }
    }

    pub fn take_sources(&mut self) -> Vec<Source> {
        std::mem::take(&mut self.sources)
    }

    fn reading(&self, name: &str) -> Option<&Reading> {
        self.earlier.as_ref()?.readings.iter().find(|reading| reading.name == name)
    }

    fn valuation(&self) -> Option<Scalar> {
        let column = self.reading(&self.statement.name.text)?.columns.first()?;
        column.cells.as_ref().ok()?.values.first()?.clone()
    }

    fn label(&self) -> String {
        match (&self.statement.label, in_words(&self.statement.name.text)) {
            (Some(label), _) => label.text.clone(),
            (None, words) if words.to_lowercase().contains("review") => words,
            (None, words) => format!("{words} review"),
        }
    }
}

impl<'a> Compiler<'a> {
    pub(super) fn read_reviews(&mut self, project: &dyn Project, recall: Recall) {
        for index in 0..self.reviews.len() {
            let syntax::Review { name, path: written, .. } = self.reviews[index].statement;
            let ((path, file), span) = (self.file_of(name, written), written.span);
            let opened = match &self.definition.readings {
                Some(held) => {
                    let (readings, formats) = (held.clone(), IndexMap::new());
                    Ok(Earlier { readings, formats, failed: vec![] })
                }
                None => {
                    let open = || recall(project, &name.text, &path, &file);
                    self.definition
                        .shelf
                        .as_ref()
                        .map_or_else(open, |shelf| shelf.review(&path, &name.text, open))
                }
            };
            let (review, findings) = (&mut self.reviews[index], &mut self.finished.diagnostics);
            match opened {
                Ok(earlier) => review.earlier = Some(earlier),
                Err(error) => {
                    findings.push(error.at(Some(span)));
                    continue;
                }
            }
            let Some(reading) = review.reading(&name.text).cloned() else {
                let message = format!("the workbook holds no data for `{}`", name.text);
                findings.push(Diagnostic::error(name.span, message));
                review.earlier = None;
                continue;
            };
            for check in review.earlier.iter().flat_map(|earlier| &earlier.failed) {
                let warning = Diagnostic::warning(
                    "review_failed",
                    span,
                    format!("{file} failed a check: {check}"),
                );
                findings.push(warning.hint("make sure that it is the review that was signed"));
            }
            if let (Some(Scalar::Date(then)), Some(now)) = (review.valuation(), self.valuation)
                && then > now
            {
                let message = format!("{file} is valued at {then}, after this workbook's {now}");
                let hint = "name the review before this one, or correct `valuation`";
                findings.push(Diagnostic::warning("review_later", span, message).hint(hint));
            }
            review.sources.push(Source {
                name: name.text.clone(),
                label: review.label(),
                axes: vec![],
                is_triangle: false,
                is_recalled: false,
                values: vec![],
                path,
                file,
                reading,
            });
        }
    }

    /// `group.name`, if the group is a review, or an exhibit or a table of one.
    pub(super) fn recalled(
        &mut self,
        scope: ScopeId,
        group: &Expr,
        last: &Word,
    ) -> Option<Compiled<NodeId>> {
        let (head, name) = match &group.form {
            Form::Name(head) => (head, format!("{head}.{}", last.text)),
            Form::Member(outer, inner) if let Form::Name(head) = &outer.form => {
                (head, format!("{head}.{}.{}", inner.text, last.text))
            }
            _ => return None,
        };
        let Group::Review(review) = self.find_group(scope, head)? else { return None };
        Some(match self.reviews[review].valuation() {
            Some(date) if name == format!("{head}.valuation") => {
                Ok(self.graph.add(Op::Constant(date)))
            }
            _ => self.figure(scope, review, &name, group.span.to(last.span)),
        })
    }

    /// The review and the source that a node was read as.
    fn source_of(&self, node: NodeId) -> Option<(usize, &Source)> {
        self.reviews.iter().enumerate().find_map(|(index, review)| {
            Some((index, review.sources.iter().find(|source| source.values == [node])?))
        })
    }

    /// For a column of a review that has a total: the axis of its rows.
    pub(super) fn recalled_rows(&self, node: NodeId) -> Option<AxisId> {
        let (review, source) = self.source_of(node)?;
        let total = self.reviews[review].reading(&format!("total({})", source.name))?;
        source.axes.iter().copied().find(|axis| !total.axis_names.contains(&self.graph[*axis].name))
    }

    /// The total that the review showed, which may take in rows that this workbook has dropped.
    pub(super) fn recalled_total(
        &mut self,
        scope: ScopeId,
        column: NodeId,
        span: Span,
    ) -> Compiled<NodeId> {
        let (review, source) = self.source_of(column).ok_or(Reported)?;
        self.figure(scope, review, &format!("total({})", source.name), span)
    }

    fn figure(&mut self, scope: ScopeId, index: usize, name: &str, span: Span) -> Compiled<NodeId> {
        let review = &self.reviews[index];
        if let Some(source) = review.sources.iter().find(|source| source.name == name) {
            return source.values.first().copied().ok_or(Reported);
        }
        let (earlier, head) =
            review.earlier.as_ref().zip(review.sources.first()).ok_or(Reported)?;
        let (path, file, title) = (head.path.clone(), head.file.clone(), head.label.clone());
        let format = earlier.formats.get(name).cloned();
        let Some(reading) = review.reading(name).cloned() else {
            return self.fail(scope, missing(earlier, name, &file, span));
        };
        let axes = all(reading.axis_names.iter().map(|axis| self.same_axis(scope, axis, span)))?;
        let reading = self.matched(scope, reading, &axes, span)?;
        let Some(Column { heading, cells: Ok(cells), .. }) = reading.columns.first().cloned()
        else {
            return Err(Reported);
        };
        let declared = self.reviews[index].statement.name.span;
        let mut item = Item::new(name, format!("{title}: {heading}"), Role::Data, declared);
        item.format = format;
        let array = self.graph.array(&axes, cells.kind, cells.values);
        let node = self.add_item(item, array);
        self.reviews[index].sources.push(Source {
            name: name.to_owned(),
            label: title,
            axes,
            is_triangle: false,
            is_recalled: true,
            values: vec![node],
            path,
            file,
            reading,
        });
        Ok(node)
    }

    /// The workbook's axis that has the name of one of the review's.
    fn same_axis(&mut self, scope: ScopeId, name: &str, span: Span) -> Compiled<AxisId> {
        let slot = self.find_value(WORKBOOK, name);
        if slot.is_some_and(|slot| matches!(self.slots[slot.0].recipe, Recipe::Axis(_))) {
            let axis = self.axis_named(WORKBOOK, &Word { text: name.into(), span })?;
            self.with_cells(scope, &[axis], span, "read from a review")?;
            return Ok(axis);
        }
        self.unless_broken(WORKBOOK, name)?;
        let message = format!("this figure is by `{name}`, and this workbook has no such axis");
        let hint = self.hint_to_share(name).unwrap_or_else(|| {
            format!("define `axis {name} = …` outside any exhibit, with the labels to match")
        });
        self.fail(scope, Diagnostic::error(span, message).hint(hint))
    }

    /// Lays a figure on this workbook's labels. It is blank at the new ones.
    fn matched(
        &mut self,
        scope: ScopeId,
        mut reading: Reading,
        axes: &[AxisId],
        span: Span,
    ) -> Compiled<Reading> {
        let (size, name) = (self.graph.cell_count(axes), reading.name.clone());
        let is_repeated = |axis: &AxisId| without(axes, &[*axis]).len() + 1 < axes.len();
        let column = Arc::make_mut(&mut reading.columns).first_mut().filter(|_| size <= MAX_CELLS);
        let Some(Column { cells: Ok(Cells { values, .. }), places, .. }) =
            column.filter(|_| !axes.iter().any(is_repeated))
        else {
            let message = format!("`{name}` cannot be laid on {}", self.axes_in_words(axes));
            let hint =
                format!("a value has each axis once, and at most {}", counted(MAX_CELLS, "cell"));
            return self.fail(scope, Diagnostic::error(span, message).hint(hint));
        };
        let (mut laid, mut laid_places) = (vec![None; size], vec![None; size]);
        let mut dropped: IndexMap<AxisId, IndexSet<&Scalar>> = IndexMap::new();
        for (cell, value) in values.iter().enumerate().filter(|(_, value)| value.is_some()) {
            let (mut rest, mut stride, mut offset) = (cell, 1, Some(0));
            for (own, axis) in reading.axes.iter().zip(axes).rev() {
                let (label, known) = (&own[rest % own.len()], &self.graph[*axis].labels);
                let place = known.get_index_of(label);
                if place.is_none() {
                    dropped.entry(*axis).or_default().insert(label);
                }
                offset = offset.zip(place).map(|(offset, place)| offset + place * stride);
                (rest, stride) = (rest / own.len(), stride * known.len());
            }
            if let Some(offset) = offset {
                (laid[offset], laid_places[offset]) = (value.clone(), places[cell]);
            }
        }
        let is_lost = laid.iter().all(Option::is_none);
        for (axis, labels) in dropped {
            let axis = &self.graph[axis];
            let theirs = listed(labels.iter().map(|label| label.literal()), 6);
            let message = format!(
                "`{name}` has figures for {} {theirs}, which this workbook lacks",
                axis.name
            );
            let ours = listed(axis.labels.iter().map(Scalar::literal), 6);
            if is_lost {
                let error = Diagnostic::error(span, message)
                    .note(format!("no figure can be matched, as the labels here are {ours}"))
                    .hint(
                        "use the same labels in both reviews, or read a figure without that axis",
                    );
                return self.fail(scope, error);
            }
            reading.report.remarks.push(format!("left out {} {theirs}", axis.name));
            let warning = Diagnostic::warning("review_labels", span, message)
                .note("those figures are left out");
            self.finished.diagnostics.push(warning.hint("if a label was renamed, change it back"));
        }
        (*values, *places) = (laid.into(), laid_places);
        let labels = |axis: &AxisId| self.graph[*axis].labels.iter().cloned().collect();
        Ok(Reading { axes: axes.iter().map(labels).collect(), ..reading })
    }
}

fn missing(earlier: &Earlier, name: &str, file: &str, span: Span) -> Diagnostic {
    let names = || earlier.readings.iter().map(|reading| reading.name.as_str());
    let (group, own) = name.rsplit_once('.').unwrap_or_default();
    let after = |start: &str| -> IndexSet<&str> {
        let rests = names().filter_map(|name| name.strip_prefix(start)?.strip_prefix('.'));
        rests.filter_map(|rest| rest.split('.').next()).collect()
    };
    let (review, bare) = name.split_once('.').unwrap_or_default();
    let error = Diagnostic::error(span, format!("{file} has no figure `{bare}`"));
    match (after(name), after(group)) {
        (items, _) if !items.is_empty() => {
            error.hint(format!("name one of its items after a dot: {}", listed(items, 20)))
        }
        _ if own == "valuation" => {
            error.hint("give that workbook a `valuation`, and build it again")
        }
        (_, beside) => {
            let beside = if beside.is_empty() { after(review) } else { beside };
            error.note(format!("it has {}", listed(beside, 30))).suggest(name, names())
        }
    }
}
