//! What one run of a definition tells an editor: its messages, its values and its axes.

use std::path::Path;
use std::sync::Arc;

use indexmap::IndexMap;

use super::preview::preview;
use crate::compile::{Definition, Overrides, Shelf};
use crate::diagnostic::Diagnostic;
use crate::graph::{Axis, Role};
use crate::layout::Formats;
use crate::project::Project;
use crate::run::{Results, Run};
use crate::scalar::Scalar;

/// No more labels of an axis than this are offered.
const MOST_LABELS: usize = 1_000;

#[derive(Default)]
pub struct Analysis {
    pub definition: Definition,
    pub diagnostics: Vec<Diagnostic>,
    /// By `exhibit.item` or a bare name.
    pub(super) values: IndexMap<String, Value>,
    pub(super) axes: IndexMap<String, Labels>,
}

#[derive(Clone)]
pub struct Value {
    pub label: String,
    pub axes: Vec<String>,
    /// Some of its cells as lines of text, if they could be computed.
    pub preview: Option<String>,
    /// The preview is from an earlier run.
    pub is_stale: bool,
}

/// Labels as a formula would write them.
#[derive(Clone)]
pub struct Labels {
    pub first: Vec<String>,
    pub last: String,
    pub count: usize,
}

impl Analysis {
    /// What an error has put out of reach is kept from `earlier`, as there mostly is one while
    /// the author types.
    pub fn new(
        project: &dyn Project,
        path: &Path,
        shelf: &Arc<Shelf>,
        earlier: Option<&Self>,
    ) -> Self {
        let overrides = Overrides { shelf: Some(Arc::clone(shelf)), ..Overrides::default() };
        let Run { definition, diagnostics, results } =
            Run::despite_errors(project, path, &overrides, &[]);
        let has_errors = diagnostics.iter().any(Diagnostic::is_error);
        let mut analysis = Self { definition, diagnostics, ..Self::default() };
        results.iter().for_each(|results| analysis.take(results));
        let Some(earlier) = earlier.filter(|_| has_errors) else { return analysis };
        for (name, old) in &earlier.values {
            if analysis.values.get(name).is_none_or(|new| new.preview.is_none()) {
                analysis.values.insert(name.clone(), Value { is_stale: true, ..old.clone() });
            }
        }
        for (name, labels) in &earlier.axes {
            analysis.axes.entry(name.clone()).or_insert_with(|| labels.clone());
        }
        analysis
    }

    fn take(&mut self, results: &Results) {
        let Results { model, values, .. } = results;
        let graph = &model.graph;
        let formats = Formats::new(model, values);
        for node in &model.named {
            let Some(item) = graph.item(*node).filter(|item| item.role != Role::Total) else {
                continue;
            };
            let axes = graph.in_key_order(&graph[*node].axes);
            for axis in axes.iter().map(|axis| &graph[*axis]) {
                self.axes.entry(axis.name.clone()).or_insert_with(|| Labels::of(axis));
            }
            let value = Value {
                label: item.label.clone(),
                axes: axes.iter().map(|axis| graph[*axis].name.clone()).collect(),
                preview: values.has(*node).then(|| preview(results, &formats, *node)),
                is_stale: false,
            };
            self.values.insert(item.name.clone(), value);
        }
        // These come second, since an axis inside a call may have the name of one of the user's.
        for axis in graph.axes.iter().filter(|axis| axis.sweep.is_none()) {
            self.axes.entry(axis.name.clone()).or_insert_with(|| Labels::of(axis));
        }
    }

    /// The items of an exhibit or the columns of a table, by their own names.
    pub(super) fn members<'a>(
        &'a self,
        group: &'a str,
    ) -> impl Iterator<Item = (&'a str, &'a Value)> {
        let own = move |name: &'a str| name.strip_prefix(group)?.strip_prefix('.');
        self.values.iter().filter_map(move |(name, value)| Some((own(name)?, value)))
    }
}

impl Labels {
    fn of(axis: &Axis) -> Self {
        Self {
            first: axis.labels.iter().take(MOST_LABELS).map(Scalar::literal).collect(),
            last: axis.labels.last().map(Scalar::literal).unwrap_or_default(),
            count: axis.labels.len(),
        }
    }
}
