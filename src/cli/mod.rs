//! The `runoff` program: arguments, files and the terminal.

mod changes;
mod disk;
mod listing;
mod messages;
mod table;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueEnum};

use crate::compile::Overrides;
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::graph::Origin;
use crate::run::{Results, Run};
use crate::syntax::Force;
use disk::Disk;
use messages::plain;

/// Loss reserving exhibits as text, built into Excel workbooks with live formulas.
#[derive(Parser)]
#[command(name = "runoff", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 fine; 1 a check failed; 2 the job could not be done.";

#[derive(Subcommand)]
enum Command {
    /// Write the workbook
    #[command(after_help = "Example: runoff build review.exh --set tail=1.05 -o review.xlsx")]
    Build {
        #[command(flatten)]
        input: Input,
        /// Where to write it [default: beside the definition]
        #[arg(short, long, value_name = "OUT.xlsx")]
        output: Option<PathBuf>,
    },
    /// Print all values, or those of the named exhibits and items
    #[command(after_help = "Example: runoff eval review.exh results.ultimate --format csv")]
    Eval {
        #[command(flatten)]
        input: Input,
        /// An exhibit, `exhibit.item` or a value
        #[arg(value_name = "NAME")]
        names: Vec<String>,
        #[arg(long, value_enum, default_value_t = Format::Table)]
        format: Format,
    },
    /// Say what was read, and report every error and failed check
    #[command(after_help = "Example: runoff check review.exh --data paid=2026Q1.xlsx")]
    Check {
        #[command(flatten)]
        input: Input,
    },
}

#[derive(Args)]
struct Input {
    /// The definition (.exh)
    file: PathBuf,
    /// Give an input another value: `tail=1.05`, or `trend[Auto]=5%` for one label
    #[arg(long, value_name = "INPUT=VALUE")]
    set: Vec<String>,
    /// Read a table or a triangle from another file
    #[arg(long, value_name = "SOURCE=PATH", value_parser = source_and_path)]
    data: Vec<(String, PathBuf)>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

fn source_and_path(text: &str) -> Result<(String, PathBuf), String> {
    let (source, path) = text.split_once('=').ok_or("write the source's name, `=` and the path")?;
    Ok((source.trim().to_owned(), path.into()))
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let command = Arguments::parse().command;
    let disk = Disk::default();
    let (input, names) = match &command {
        Command::Eval { input, names, .. } => (input, &names[..]),
        Command::Build { input, .. } | Command::Check { input } => (input, &[][..]),
    };
    let overrides = Overrides { inputs: input.set.clone(), data: input.data.clone() };
    let mut run = Run::new(&disk, &input.file, &overrides, names);
    if let Some(results) = &mut run.results {
        let done = match &command {
            Command::Build { output, .. } => build(&disk, results, &input.file, output.as_deref()),
            Command::Eval { format: Format::Table, .. } => print(|out| table::write(out, results)),
            Command::Eval { format: Format::Csv, .. } => print(|out| listing::csv(out, results)),
            Command::Eval { format: Format::Json, .. } => print(|out| listing::json(out, results)),
            Command::Check { .. } => print(|out| report(out, results, &run.diagnostics)),
        };
        run.diagnostics.extend(done.err());
    }
    messages::show(&run.definition, &run.diagnostics);
    match (run.count(Severity::Error), run.count(Severity::FailedCheck)) {
        (0, 0) => ExitCode::SUCCESS,
        (0, _) => ExitCode::from(1),
        _ => ExitCode::from(2),
    }
}

fn build(
    disk: &Disk,
    results: &mut Results,
    file: &Path,
    output: Option<&Path>,
) -> Result<(), Diagnostic> {
    let path = output.map_or_else(|| file.with_extension("xlsx"), Path::to_owned);
    disk.check_output(&path)?;
    disk::replace(&path, &crate::xlsx::write(&results.model, &mut results.values)?)?;
    messages::status(&format!("Wrote {}", path.display()));
    Ok(())
}

/// Writes to standard output. A reader that has stopped listening is no error.
fn print(write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>) -> Result<(), Diagnostic> {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::general(format!("cannot write the results: {error}")))
        }
        _ => Ok(()),
    }
}

fn report(out: &mut dyn Write, results: &Results, findings: &[Diagnostic]) -> std::io::Result<()> {
    for source in &results.model.sources {
        let report = &source.report;
        writeln!(
            out,
            "{}",
            plain(&format!("{}: {}; {}", source.name, report.place, report.summary))
        )?;
        if !report.remarks.is_empty() {
            writeln!(out, "  {}", plain(&report.remarks.join("; ")))?;
        }
    }
    let checks = results.model.checks.iter();
    let checks =
        checks.filter(|check| check.force == Force::Check && check.origin != Origin::Shape).count();
    let count = |severity| findings.iter().filter(|finding| finding.severity == severity).count();
    let (failed, warnings) =
        (count(Severity::FailedCheck), counted(count(Severity::Warning), "warning"));
    writeln!(out, "No errors; {}, {failed} failed; {warnings}", counted(checks, "check"))
}
