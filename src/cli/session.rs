//! What every command does alike: runs a definition, shows its messages and keeps the exit status.

use std::io::Write;
use std::path::Path;

use super::disk::Disk;
use super::{Input, Settings, messages, print};
use crate::compile::{Definition, Overrides};
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::graph::Residue;
use crate::readback::change::Kind;
use crate::readback::{built, edits};
use crate::run::{Results, Run};
use crate::xlsx::manifest::Manifest;

/// The exit status.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Fine = 0,
    Findings = 1,
    Failed = 2,
}

/// What a command works with, and how it has gone so far.
#[derive(Default)]
pub struct Session {
    pub disk: Disk,
    pub status: Status,
}

impl Session {
    pub(super) fn run(&self, Input { file, settings }: &Input, names: &[String]) -> Run {
        Run::new(&self.disk, file, &settings.overrides(), names)
    }

    /// Shows messages, and lets them decide the exit status.
    pub(super) fn say(&mut self, definition: &Definition, diagnostics: &[Diagnostic]) {
        messages::show(definition, diagnostics);
        let status = |diagnostic: &Diagnostic| match diagnostic.severity {
            Severity::Error => Status::Failed,
            Severity::FailedCheck => Status::Findings,
            Severity::Warning => Status::Fine,
        };
        self.status = diagnostics.iter().map(status).fold(self.status, Status::max);
    }

    pub(super) fn show(
        &mut self,
        input: &Input,
        names: &[String],
        write: impl FnOnce(&mut dyn Write, &Results, &[Diagnostic]) -> std::io::Result<()>,
    ) -> Result<(), Diagnostic> {
        let run = self.run(input, names);
        let done = run
            .results
            .as_ref()
            .map_or(Ok(()), |results| print(|out| write(out, results, &run.diagnostics)));
        self.say(&run.definition, &run.diagnostics);
        done
    }

    /// That of a built workbook, or of the workbook that a definition would give. There is none if
    /// the definition has errors, which have then been shown.
    pub(super) fn manifest_of(&mut self, input: &Input) -> Result<Option<Manifest>, Diagnostic> {
        self.manifest_with(input, Residue::default())
    }

    /// Like [`Self::manifest_of`], but a definition is computed with the given arithmetic.
    pub(super) fn manifest_with(
        &mut self,
        input: &Input,
        residue: Residue,
    ) -> Result<Option<Manifest>, Diagnostic> {
        if built::is_workbook(&self.disk, &input.file) {
            return self.manifest_in(&input.file, &input.settings).map(Some);
        }
        let overrides = Overrides { residue, ..input.settings.overrides() };
        let mut run = Run::new(&self.disk, &input.file, &overrides, &[]);
        let manifest = run.manifest(&self.disk);
        run.diagnostics.retain(Diagnostic::is_error);
        self.say(&run.definition, &run.diagnostics);
        Ok(manifest)
    }

    fn manifest_in(&mut self, path: &Path, settings: &Settings) -> Result<Manifest, Diagnostic> {
        if !settings.is_empty() {
            let error = Diagnostic::general(
                "`--set` and `--data` apply to a definition, not to a workbook",
            );
            return Err(error.hint("name the `.exh` file"));
        }
        let built = built::open(&self.disk, path)?;
        let changes = edits::find(&built).changes;
        if let edits @ 1.. = changes.iter().filter(|change| change.kind != Kind::Result).count() {
            let message =
                format!("`{}` has {} since it was built", path.display(), counted(edits, "edit"));
            let warning = Diagnostic::general(message)
                .into_warning("edited")
                .note("the figures and addresses here are those of the build")
                .hint("`runoff verify` lists the changes");
            self.say(&Definition::default(), &[warning]);
        }
        Ok(built.manifest)
    }
}
