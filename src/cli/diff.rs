//! `runoff diff`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::changes::{self, Format};
use super::disk::Disk;
use super::{Session, Status, plain, print};
use crate::diagnostic::Diagnostic;
use crate::review::change::Report;
use crate::review::foreign::{self, Options};
use crate::review::grid::{self, Workbook};
use crate::review::tolerance::Tolerance;

#[derive(Args)]
pub struct Diff {
    /// The earlier workbook or definition
    #[arg(required_unless_present = "git")]
    old: Option<PathBuf>,
    /// The later one
    #[arg(required_unless_present = "git")]
    new: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Numbers no further apart than this are the same [default: 1e-7 if calculated, else 0]
    #[arg(long, value_name = "AMOUNT", value_parser = allowance)]
    absolute: Option<f64>,
    /// The same as a share of the larger number [default: 1e-9 if calculated, else 15 digits]
    #[arg(long, value_name = "SHARE", value_parser = allowance)]
    relative: Option<f64>,
    /// List every result, and each cell of a range by itself
    #[arg(long)]
    all: bool,
    /// Take the arguments that git gives a diff driver; this comes last
    #[arg(long, value_name = "ARGUMENT", num_args = 1..=9, allow_hyphen_values = true, conflicts_with_all = ["old", "new"])]
    git: Vec<OsString>,
}

fn allowance(text: &str) -> Result<f64, String> {
    let (digits, scale) = text.strip_suffix('%').map_or((text, 1.0), |digits| (digits, 0.01));
    let number = digits.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number
        .map(|number| number * scale)
        .ok_or("write a number that is not negative, such as 0.5, 1e-6 or 0.1%".into())
}

impl Diff {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        let differs = match self.git.is_empty() {
            true => compare(self, [&self.old, &self.new].map(Option::as_deref)),
            false => for_git(self),
        }?;
        if differs {
            session.status = session.status.max(Status::Findings);
        }
        Ok(())
    }
}
/// Git gives up on all files at any exit status but 0, so even a failure is part of the output.
fn for_git(arguments: &Diff) -> Result<bool, Diagnostic> {
    let name = |name: &OsString| plain(&name.to_string_lossy());
    let (path, sides, renamed) = match &arguments.git[..] {
        [path] => {
            return print(|out| writeln!(out, "{} is not merged yet", name(path))).map(|()| false);
        }
        [path, old, _, old_mode, new, _, new_mode, renamed @ ..] => {
            (path, [(old, old_mode), (new, new_mode)], renamed.first())
        }
        _ => {
            let error =
                Diagnostic::general("`--git` takes the 1, 7 or 9 arguments that git passes");
            return Err(error.hint("run `git config diff.runoff.command \"runoff diff --git\"`"));
        }
    };
    print(|out| writeln!(out, "runoff diff a/{} b/{}", name(path), name(renamed.unwrap_or(path))))?;
    // A file that was added or deleted has no mode on the other side.
    let failure =
        compare(arguments, sides.map(|(file, mode)| (mode != ".").then_some(Path::new(file))))
            .err();
    print(|out| {
        failure
            .iter()
            .try_for_each(|error| writeln!(out, "Not compared: {}", plain(&error.message)))?;
        writeln!(out)
    })?;
    Ok(false)
}

/// Prints the report, and tells whether anything differs. A side without a path is empty.
fn compare(arguments: &Diff, paths: [Option<&Path>; 2]) -> Result<bool, Diagnostic> {
    let disk = Disk::default();
    let read =
        |path: Option<&Path>| path.map_or(Ok(Workbook::default()), |path| grid::read(&disk, path));
    let (old, new) = std::thread::scope(|scope| {
        let old = scope.spawn(|| read(paths[0]));
        let new = read(paths[1]);
        (old.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), new)
    });
    let tolerance = Tolerance { absolute: arguments.absolute, relative: arguments.relative };
    let report = foreign::compare(&old?, &new?, Options { tolerance, each_cell: arguments.all });
    let report = Report { in_full: arguments.all, ..report };
    print(|out| changes::write(out, &report, arguments.format))?;
    Ok(!report.changes.is_empty())
}
