//! Keeps datasets from one run to the next, though their statements move about in the text.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use super::{Body, Dataset, Outcome, Request};
use crate::diagnostic::{Diagnostic, Span};
use crate::parallel::lock;
use crate::project::Project;
use crate::scalar::{Date, Scalar};
use crate::syntax::Shape;

/// How many readings are kept beside those of the latest run.
const SPARE: usize = 32;

/// It does not notice that a file has changed: its owner must say so.
#[derive(Default)]
pub struct Datasets(Mutex<Vec<Kept>>);

struct Kept {
    key: Key,
    /// Where the statement stood, which the places in `outcome` go by.
    name: Span,
    outcome: Outcome<Dataset>,
}

/// All but its file's content that decides what a source gives.
#[derive(PartialEq)]
struct Key {
    path: PathBuf,
    shape: Shape,
    statement: String,
    valuation: Option<Date>,
    constants: Vec<(String, Scalar)>,
}

impl Datasets {
    /// As [`super::read`], but opens no file for a source that it has read before, wherever its
    /// statement has moved to. `written` gives the text at a place.
    pub fn read<'a>(
        &self,
        project: &dyn Project,
        requests: Vec<Request>,
        written: impl Fn(Span) -> &'a str,
    ) -> Vec<Outcome<Dataset>> {
        let (mut kept, mut found, mut missing) = (self.kept(), vec![], vec![]);
        for request in requests {
            let Request { source, path, valuation, constants, .. } = &request;
            let end = source.options.last().map_or(source.path.span, |option| option.value.span);
            let key = Key {
                path: path.clone(),
                shape: source.shape,
                statement: written(source.name.span.to(end)).to_owned(),
                valuation: *valuation,
                constants: constants.clone().into_iter().collect(),
            };
            let name = source.name.span;
            match kept.iter().position(|old| old.key == key) {
                Some(at) => found.push((key, name, Some(kept.remove(at).moved_to(name)))),
                None => {
                    found.push((key, name, None));
                    missing.push(request);
                }
            }
        }
        let oldest = kept.len().saturating_sub(SPARE);
        kept.drain(..oldest);
        let mut fresh = super::read(project, &missing).into_iter();
        let keep = |(key, name, old): (Key, Span, Option<Outcome<Dataset>>)| {
            let outcome = old.or_else(|| fresh.next())?;
            kept.push(Kept { key, name, outcome: outcome.clone() });
            Some(outcome)
        };
        found.into_iter().filter_map(keep).collect()
    }

    pub fn forget(&self, path: &Path) {
        self.kept().retain(|kept| kept.key.path != path);
    }

    fn kept(&self) -> MutexGuard<'_, Vec<Kept>> {
        lock(&self.0)
    }
}

impl Kept {
    fn moved_to(mut self, name: Span) -> Outcome<Dataset> {
        let place = |old: usize| (old + name.start).saturating_sub(self.name.start);
        let shift = |span: &mut Span| {
            *span = Span { start: place(span.start), end: place(span.end), ..name }
        };
        let shift_all = |diagnostics: &mut Vec<Diagnostic>| {
            for Diagnostic { span, labels, .. } in diagnostics {
                span.iter_mut().chain(labels.iter_mut().map(|(span, _)| span)).for_each(shift);
            }
        };
        match &mut self.outcome {
            Err(errors) => shift_all(errors),
            Ok(Dataset { warnings, site, axes, body, .. }) => {
                shift_all(warnings);
                shift(&mut site.span);
                axes.iter_mut().for_each(|axis| shift(&mut axis.name.span));
                if let Body::Table(table) = body {
                    let columns = table.columns.iter_mut();
                    columns.filter_map(|column| column.cells.as_mut().err()).for_each(shift_all);
                    table.doubts.values_mut().for_each(shift_all);
                }
            }
        }
        self.outcome
    }
}
