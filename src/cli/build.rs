//! `runoff build`: a definition to a workbook on disk.

use std::path::PathBuf;

use clap::Args;

use super::disk::Disk;
use super::{Input, Session, disk, messages, overwrite, watch};
use crate::diagnostic::Diagnostic;
use crate::run::Run;
use crate::xlsx::Finished;

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    input: Input,
    /// Where to write it [default: beside the definition]
    #[arg(short, long, value_name = "OUT.xlsx")]
    output: Option<PathBuf>,
    /// Replace it even if Runoff did not build it, or it has been edited since
    #[arg(long)]
    force: bool,
    /// Build again whenever a definition or a data file changes, and print the totals that moved
    #[arg(short, long)]
    watch: bool,
}

impl Build {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        if self.watch {
            session.disk.check_output(&self.path())?;
            watch::watch(self);
        }
        self.prepare(session).1.map_or(Ok(()), |workbook| self.save(session, &workbook))
    }

    pub fn path(&self) -> PathBuf {
        self.output.clone().unwrap_or_else(|| self.input.file.with_extension("xlsx"))
    }

    /// Shows the run's messages. After an error there is no workbook.
    pub fn prepare(&self, session: &mut Session) -> (Run, Option<Finished>) {
        let mut run = session.run(&self.input, &[]);
        let workbook = run.draft(&session.disk).map(|draft| {
            let draft = draft?;
            let workbook = draft.finish();
            if !self.watch {
                // The process is about to end, which frees millions of cells far sooner.
                std::mem::forget(draft);
            }
            workbook
        });
        run.diagnostics.extend(workbook.as_ref().and_then(|made| made.as_ref().err()).cloned());
        for source in run.results.iter().flat_map(|results| &results.model.sources) {
            let guesses = &source.reading.report.guesses;
            if !guesses.is_empty() {
                messages::status(&format!(
                    "note: {} from {}: {}",
                    source.name,
                    source.file,
                    guesses.join("; ")
                ));
            }
        }
        session.say(&run.definition, &run.diagnostics);
        (run, workbook.and_then(Result::ok))
    }

    pub fn save(&self, session: &Session, workbook: &Finished) -> Result<(), Diagnostic> {
        let path = self.path();
        session.disk.check_output(&path)?;
        if !self.force {
            // Apart from the run's files, or `--watch` would follow its own output.
            overwrite::check(&Disk::default(), &path, workbook)?;
        }
        disk::replace(&path, &workbook.bytes)?;
        messages::status(&format!("Wrote {}", path.display()));
        Ok(())
    }
}
