//! The `runoff` program: arguments, files and the terminal.

mod adopt;
mod build;
mod changes;
mod check;
mod diff;
pub mod disk;
mod doc;
mod explain;
mod format;
mod graph;
mod listing;
mod lsp;
pub mod messages;
mod new;
pub mod overwrite;
mod session;
mod stamps;
mod table;
mod text;
mod verify;
mod watch;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;

use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};

use crate::compile::{Definition, Overrides};
use crate::diagnostic::Diagnostic;
use session::{Session, Status};
use text::plain;

/// Loss reserving exhibits as text, built into Excel workbooks with live formulas.
#[derive(Parser)]
#[command(name = "runoff", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    manner: messages::Manner,
}

const EXIT_STATUS: &str =
    "Exit status: 0 fine; 1 a check failed or a change was found; 2 the job could not be done.";

#[derive(Subcommand)]
enum Command {
    /// Start a review in a folder, on sample data or on a file of your own
    #[command(after_help = "Example: runoff new motor --from triangles.xlsx")]
    New(new::New),
    /// Write the workbook
    #[command(after_help = "Example: runoff build review.exh --set tail=1.05 -o review.xlsx")]
    Build(build::Build),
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
    /// Trace a figure of a definition or a built workbook to its data and judgements
    #[command(after_help = "Example: runoff explain review.xlsx 'results.ultimate[2025]'")]
    Explain(explain::Explain),
    /// List every cell of a workbook that has changed since it was built
    #[command(after_help = "Example: runoff verify review.xlsx --against review.exh")]
    Verify(verify::Verify),
    /// Say what changed between two workbooks or definitions, and why
    #[command(after_help = "Example: runoff diff 2025.xlsx 2026.xlsx --bridge results.reserve")]
    Diff(diff::Diff),
    /// Lay out definitions in the standard way, in place
    #[command(after_help = "Example: runoff fmt review.exh")]
    Fmt(format::Fmt),
    /// Look up a function, a method or a keyword
    #[command(after_help = "Example: runoff doc volume_weighted")]
    Doc(doc::Doc),
    /// Draw what is computed from what
    #[command(after_help = "Example: runoff graph review.exh --by item --format mermaid")]
    Graph(graph::Graph),
    /// Serve an editor by the Language Server Protocol, on standard input and output
    #[command(after_help = "Example: runoff lsp")]
    Lsp {
        /// Some editors pass this; there is no other way to connect
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that lets a shell complete commands and options
    #[command(
        after_help = "Example: runoff completions powershell | Out-String | Invoke-Expression"
    )]
    Completions {
        #[arg(value_enum)]
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
struct Input {
    /// The definition (.exh)
    #[arg(value_parser = path())]
    file: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Args, Clone, Default)]
struct Settings {
    /// Give an input another value: `tail=1.05`, or `trend[Auto]=5%` for one label
    #[arg(long, value_name = "INPUT=VALUE")]
    set: Vec<String>,
    /// Read a table or a triangle from another file
    #[arg(long, value_name = "SOURCE=PATH", value_parser = source_and_path)]
    data: Vec<(String, PathBuf)>,
}

impl Settings {
    fn is_empty(&self) -> bool {
        self.set.is_empty() && self.data.is_empty()
    }

    fn overrides(&self) -> Overrides {
        Overrides { inputs: self.set.clone(), data: self.data.clone(), ..Overrides::default() }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

fn source_and_path(text: &str) -> Result<(String, PathBuf), String> {
    let (source, path) = text.split_once('=').ok_or("write the source's name, `=` and the path")?;
    Ok((source.trim().to_owned(), with_any_slash(path.into())))
}

/// Reads the path of a file that should be there.
fn path() -> impl TypedValueParser<Value = PathBuf> {
    PathBufValueParser::new().map(with_any_slash)
}

/// A script that was written on Windows should run anywhere, as a definition does.
fn with_any_slash(path: PathBuf) -> PathBuf {
    let other = path.to_str().map(|text| PathBuf::from(text.replace('\\', "/")));
    other.filter(|other| !path.exists() && other.exists()).unwrap_or(path)
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    // The readers of spreadsheets catch another crate's panics, which must not print.
    static PANIC: Mutex<String> = Mutex::new(String::new());
    std::panic::set_hook(Box::new(|panic| {
        drop(PANIC.lock().map(|mut last| *last = panic.to_string()))
    }));
    let status = std::panic::catch_unwind(|| obey(Arguments::parse())).unwrap_or_else(|_| {
        let fault = Diagnostic::general(
            "internal error: this is a fault in Runoff, and nothing was written",
        )
        .note(PANIC.lock().map(|last| last.replace('\n', " ")).unwrap_or_default())
        .hint("please report it, with the files if you can share them");
        messages::show(&Definition::default(), &[fault]);
        Status::Failed
    });
    ExitCode::from(status as u8)
}

fn obey(Arguments { command, manner }: Arguments) -> Status {
    messages::MANNER.get_or_init(|| manner);
    let mut session = Session::default();
    let done = match command {
        Command::Build(build) => build.run(&mut session),
        Command::Eval { input, names, format } => {
            session.show(&input, &names, |out, results, _| match format {
                Format::Table => table::write(out, results),
                Format::Csv => listing::csv(out, results),
                Format::Json => listing::json(out, results),
            })
        }
        Command::Check { input } => session.show(&input, &[], check::write),
        Command::New(new) => new.run(&mut session),
        Command::Explain(explain) => explain.run(&mut session),
        Command::Verify(verify) => verify.run(&mut session),
        Command::Diff(diff) => diff.run(&mut session),
        Command::Fmt(format) => format.run(&mut session),
        Command::Doc(doc) => doc.run(),
        Command::Graph(graph) => graph.run(&mut session),
        Command::Lsp { .. } => lsp::serve(&mut session),
        Command::Completions { shell } => {
            let mut script = vec![];
            clap_complete::generate(shell, &mut Arguments::command(), "runoff", &mut script);
            print(|out| out.write_all(&script))
        }
    };
    session.say(&Definition::default(), done.err().as_slice());
    session.status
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
