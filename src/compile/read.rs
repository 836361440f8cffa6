//! Asks the data reader for every source: which file, with which options and at which date.

use std::path::PathBuf;

use indexmap::IndexMap;

use super::Compiler;
use super::formula::Operand;
use super::scope::WORKBOOK;
use super::slot::Recipe;
use crate::data::{self, Dataset, Reading, Request};
use crate::diagnostic::{Diagnostic, listed};
use crate::project::Project;
use crate::scalar::{Date, Scalar};
use crate::syntax::{self, Expr, Form, Keyword, Word};

type Read = Result<Dataset, Vec<Diagnostic>>;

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
        let mut requests = vec![];
        let mut operands = IndexMap::new();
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
        let mut results = self.read_all(project, requests.clone());
        self.value_listings_alike(project, &requests, &mut results);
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

    fn read_all(&self, project: &dyn Project, requests: Vec<Request>) -> Vec<Read> {
        let definition = self.definition;
        match &definition.shelf {
            Some(shelf) => shelf
                .datasets
                .read(project, requests, |at| &definition.file(at.file).text[at.start..at.end]),
            None => data::read(project, &requests),
        }
    }

    /// Listings of one file on the same axes stand at one date, though `where` may leave one of
    /// them no row in the last period. That one is read again at the date of the others.
    fn value_listings_alike(
        &self,
        project: &dyn Project,
        requests: &[Request],
        results: &mut [Read],
    ) {
        let open_end = |read: &Read| read.as_ref().ok()?.open_end();
        let ends: Vec<Option<Date>> = results.iter().map(open_end).collect();
        // The file with its sheet, and the origins and the ages with their columns.
        let identity = |at: usize| {
            let times = requests[at].source.by.iter().rev().take(2);
            let words =
                times.flat_map(|mapping| [&mapping.axis].into_iter().chain(&mapping.columns));
            let place = results[at].as_ref().ok().map(|dataset| dataset.report.place.clone());
            (&requests[at].path, place, words.map(|word| &word.text).collect::<Vec<_>>())
        };
        let mut early = vec![];
        for at in (0..requests.len()).filter(|at| ends[*at].is_some()) {
            let alike = (0..requests.len())
                .filter(|other| ends[*other] > ends[at] && identity(*other) == identity(at));
            early.extend(alike.max_by_key(|other| ends[*other]).map(|latest| (at, latest)));
        }
        if early.is_empty() {
            return;
        }
        let dated = early
            .iter()
            .map(|(at, latest)| Request { valuation: ends[*latest], ..requests[*at].clone() });
        for ((at, latest), mut read) in early.iter().zip(self.read_all(project, dated.collect())) {
            if let (Ok(dataset), Some(date)) = (&mut read, ends[*latest]) {
                let other = &requests[*latest].source.name.text;
                dataset
                    .report
                    .guess(format!("valued it at {date}, as `{other}` from the same file is"));
            }
            results[*at] = read;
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
            source.recorded = readings
                .iter()
                .find(|reading| reading.name == name.text && reading.axes.len() == by.len());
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
}
