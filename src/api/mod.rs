//! The few calls that other programs may make. No type of the stages shows through them.

mod compare;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::cli::disk::{self, Disk};
use crate::cli::{messages, overwrite};
use crate::compile::{self, Overrides};
use crate::diagnostic::{Diagnostic, Severity};
use crate::run::Run;
use crate::scalar::Scalar;
use crate::xlsx::Draft;
pub use compare::{Change, Comparison, diff};

/// A definition file, with the inputs that have been given other values.
#[derive(Clone, Debug)]
pub struct Definition {
    path: PathBuf,
    /// Each input, and its value as a definition would write it.
    settings: Vec<(String, String)>,
}

/// The values of a definition, as its files stood when it was evaluated.
pub struct Evaluation {
    run: Run,
    disk: Disk,
}

/// What one cell holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Always finite.
    Number(f64),
    /// True or false.
    Truth(bool),
    /// Text, such as a label.
    Text(String),
    /// A date, written as `2025-12-31`.
    Date(String),
}

/// Why a call could not do its job. It prints as the messages that the program would show.
#[derive(Clone)]
pub struct Error(String);

impl Definition {
    /// Opens a definition and its imports. The data is not read yet.
    ///
    /// # Errors
    ///
    /// If a file cannot be read, or a statement is not well formed.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        let (files, diagnostics) =
            compile::Definition::load(&Disk::default(), &path, &Overrides::default());
        match diagnostics.iter().any(Diagnostic::is_error) {
            true => Err(Error::of(&files, &diagnostics)),
            false => Ok(Self { path, settings: vec![] }),
        }
    }

    /// Gives an input another value, as `--set` does: `set("tail", 1.05)`, or `set("trend[Auto]", "5%")`
    /// for one label. It replaces any value that this input was set to before.
    ///
    /// A name or a value that does not fit is reported by [`Self::evaluate`].
    pub fn set(&mut self, input: &str, value: impl fmt::Display) -> &mut Self {
        self.settings.retain(|(other, _)| other != input);
        self.settings.push((input.to_owned(), value.to_string()));
        self
    }

    /// Reads the files as they now are, and computes every value.
    ///
    /// # Errors
    ///
    /// Wherever `runoff check` would find an error. A failed check is none: see
    /// [`Evaluation::failed_checks`].
    pub fn evaluate(&self) -> Result<Evaluation, Error> {
        let inputs =
            self.settings.iter().map(|(input, value)| format!("{input}={value}")).collect();
        let disk = Disk::default();
        let run = Run::new(&disk, &self.path, &Overrides { inputs, ..Overrides::default() }, &[]);
        match run.results {
            Some(_) => Ok(Evaluation { run, disk }),
            None => Err(Error::of(&run.definition, &run.diagnostics)),
        }
    }
}

impl Evaluation {
    /// The cells of a value that are not blank, and then its totals, each under its key. Names and keys
    /// are those of `runoff eval --format csv`.
    ///
    /// # Errors
    ///
    /// If no value has the name.
    pub fn cells(&self, name: &str) -> Result<Vec<(String, Value)>, Error> {
        let Some(results) = &self.run.results else { return Ok(vec![]) };
        let name_of = |node| results.model.graph.item(node).map_or("", |item| item.name.as_str());
        let mut nodes =
            results.chosen.iter().copied().filter(|node| name_of(*node) == name).peekable();
        if nodes.peek().is_none() {
            let names = results.chosen.iter().map(|node| name_of(*node));
            return Err(Error::plain(
                Diagnostic::general(format!("no value is called `{name}`")).suggest(name, names),
            ));
        }
        let records = nodes.flat_map(|node| results.records(node));
        Ok(records.map(|record| (record.key(), Value::of(record.value))).collect())
    }

    /// One number, such as `number("results.reserve", "Total")`. The key of a value without axes is `""`.
    ///
    /// # Errors
    ///
    /// If there is no such cell, or it is blank or not a number.
    pub fn number(&self, name: &str, key: &str) -> Result<f64, Error> {
        match self.cells(name)?.into_iter().find(|(own, _)| own == key) {
            Some((_, Value::Number(number))) => Ok(number),
            _ => Err(Error::plain(Diagnostic::general(format!(
                "`{name}` has no number at the key `{key}`"
            )))),
        }
    }

    /// A message for each check that does not hold.
    pub fn failed_checks(&self) -> Vec<String> {
        self.messages(Severity::FailedCheck)
    }

    /// A message for each warning.
    pub fn warnings(&self) -> Vec<String> {
        self.messages(Severity::Warning)
    }

    fn messages(&self, severity: Severity) -> Vec<String> {
        let found = self.run.diagnostics.iter().filter(|found| found.severity == severity);
        found.map(|found| messages::colourless(&self.run.definition, found)).collect()
    }

    /// Writes the workbook, as `runoff build` does.
    ///
    /// # Errors
    ///
    /// If it cannot be written, or would replace a file that the definition reads or that holds
    /// someone's edits. An earlier file is then left whole.
    pub fn write(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, workbook) = (path.as_ref(), self.with_draft(|draft| draft.finish())?);
        self.disk.check_output(path).map_err(Error::plain)?;
        overwrite::check(&Disk::default(), path, &workbook).map_err(Error::plain)?;
        disk::replace(path, &workbook.bytes).map_err(Error::plain)
    }

    fn with_draft<T>(
        &mut self,
        take: impl FnOnce(Draft) -> Result<T, Diagnostic>,
    ) -> Result<T, Error> {
        let taken = self.run.draft(&self.disk).map(|draft| take(draft?));
        match taken {
            Some(taken) => taken.map_err(|error| Error::of(&self.run.definition, &[error])),
            None => Err(Error::of(&self.run.definition, &self.run.diagnostics)),
        }
    }
}

impl fmt::Debug for Evaluation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Evaluation").finish_non_exhaustive()
    }
}

impl Value {
    fn of(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Number(number) => Self::Number(number),
            Scalar::Truth(truth) => Self::Truth(truth),
            Scalar::Text(text) => Self::Text(text),
            Scalar::Date(_) => Self::Date(scalar.to_string()),
        }
    }
}

impl Error {
    fn of(definition: &compile::Definition, diagnostics: &[Diagnostic]) -> Self {
        let errors = diagnostics.iter().filter(|found| found.is_error());
        Self(
            errors
                .map(|error| messages::colourless(definition, error))
                .collect::<Vec<_>>()
                .join("\n\n"),
        )
    }

    fn plain(error: Diagnostic) -> Self {
        Self::of(&compile::Definition::default(), &[error])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// The same as it displays, since this is what a `main` that returns it prints.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
