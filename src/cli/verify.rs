//! `runoff verify`: holds a workbook to its manifest, and the manifest to a definition.

use std::path::PathBuf;

use clap::{Args, ValueEnum};

use super::{Input, Session, Settings, Status, adopt, changes, print};
use crate::diagnostic::Diagnostic;
use crate::readback::built;
use crate::review::verify::verify;

#[derive(Args)]
pub struct Verify {
    /// A workbook that Runoff built
    #[arg(value_name = "BOOK.xlsx", value_parser = super::path())]
    book: PathBuf,
    /// Also hold it to this definition and its data, such as those in version control
    #[arg(long, value_name = "FILE", value_parser = super::path())]
    against: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Markdown,
    Json,
    /// The lines of a definition that reproduce what was typed
    Exh,
}

impl Verify {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        if self.against.is_none() && !self.settings.is_empty() {
            let error =
                Diagnostic::general("`--set` and `--data` apply to the definition of `--against`");
            return Err(
                error.hint("leave them out: a workbook holds the options that it was built with")
            );
        }
        let built = built::open(&session.disk, &self.book)?;
        let format = match self.format {
            Format::Text => changes::Format::Text,
            Format::Markdown => changes::Format::Markdown,
            Format::Json => changes::Format::Json,
            Format::Exh if self.against.is_some() => {
                let message = "`--format exh` works on the definition that the workbook holds";
                return Err(Diagnostic::general(message).hint("leave out `--against`"));
            }
            Format::Exh => {
                let adoption = crate::review::adopt::adopt(&built);
                if !adoption.hunks.is_empty() || !adoption.left.is_empty() {
                    session.status = session.status.max(Status::Findings);
                }
                return print(|out| adopt::write(out, &adoption));
            }
        };
        let mut against = None;
        if let Some(file) = self.against.clone() {
            let input = Input { file, settings: self.settings.clone() };
            against = session.manifest_with(&input, built.manifest.residue())?;
            if against.is_none() {
                return Ok(());
            }
        }
        let report = verify(built, against).map_err(|cause| {
            let book = self.book.display();
            let hint =
                "its manifest may have been forged; build the workbook again from its definition";
            Diagnostic::general(format!("the definition in `{book}` cannot be computed again"))
                .note(cause.message)
                .hint(hint)
        })?;
        if !report.changes.is_empty() {
            session.status = session.status.max(Status::Findings);
        }
        print(|out| changes::write(out, &report, format))
    }
}
