//! `runoff diff`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::Args;

use super::changes::{self, Format};
use super::disk;
use super::{Input, Session, Settings, Status, messages, overwrite, plain, print};
use crate::diagnostic::Diagnostic;
use crate::readback::built;
use crate::readback::grid::Workbook;
use crate::review::foreign::{self, Options};
use crate::review::own::bridge::bridge;
use crate::review::own::{Comparison, Version};
use crate::review::report::Report;
use crate::review::side::Side;
use crate::review::signoff::Review;
use crate::review::tolerance::Tolerance;

#[derive(Args)]
pub struct Diff {
    /// The earlier workbook or definition
    #[arg(required_unless_present = "git", value_parser = super::path())]
    old: Option<PathBuf>,
    /// The later one
    #[arg(required_unless_present = "git", value_parser = super::path())]
    new: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Also write a workbook for the reviewer to comment on and sign
    #[arg(short, long, value_name = "OUT.xlsx")]
    output: Option<PathBuf>,
    /// Replace that file, even if someone has written in it
    #[arg(long, requires = "output")]
    force: bool,
    /// Split the move in a figure among its causes: `results.reserve`, `results.reserve[2024]`
    #[arg(long, value_name = "NAME")]
    bridge: Option<String>,
    /// Compare cells, even of workbooks that Runoff built
    #[arg(long)]
    cells: bool,
    #[command(flatten)]
    settings: Settings,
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
    #[arg(long, value_name = "ARGUMENT", num_args = 1..=9, allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["old", "new"])]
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
    pub(super) fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        if !self.git.is_empty() {
            return self.for_git(session);
        }
        self.compare(session, [&self.old, &self.new].map(Option::as_deref))
    }

    /// Git gives up on all files at any exit status but 0, so even a failure is part of the output.
    fn for_git(&self, session: &mut Session) -> Result<(), Diagnostic> {
        let name = |name: &OsString| plain(&name.to_string_lossy());
        let (path, sides, renamed) = match &self.git[..] {
            [path] => return print(|out| writeln!(out, "{} is not merged yet", name(path))),
            [path, old, _, old_mode, new, _, new_mode, renamed @ ..] => {
                (path, [(old, old_mode), (new, new_mode)], renamed.first())
            }
            _ => {
                let error =
                    Diagnostic::general("`--git` takes the 1, 7 or 9 arguments that git passes");
                return Err(
                    error.hint("run `git config diff.runoff.command \"runoff diff --git\"`")
                );
            }
        };
        print(|out| {
            writeln!(out, "runoff diff a/{} b/{}", name(path), name(renamed.unwrap_or(path)))
        })?;
        // A file that was added or deleted has no mode on the other side.
        let paths = sides.map(|(file, mode)| (mode != ".").then_some(Path::new(file)));
        let failure = self.compare(session, paths).err();
        session.status = Status::Fine;
        print(|out| {
            failure
                .iter()
                .try_for_each(|error| writeln!(out, "Not compared: {}", plain(&error.message)))?;
            writeln!(out)
        })
    }

    /// A side without a path is empty.
    fn compare(&self, session: &mut Session, paths: [Option<&Path>; 2]) -> Result<(), Diagnostic> {
        let Some(sides) = self.open(session, paths)? else { return Ok(()) };
        let tolerance = Tolerance { absolute: self.absolute, relative: self.relative };
        let options = Options { tolerance, each_cell: self.all };
        let mut report: Report;
        let mut exhibits = vec![];
        if let [Side::Own(old), Side::Own(new)] = &sides {
            let comparison = Comparison::new([old, new], options)?;
            report = comparison.report();
            report.bridge =
                self.bridge.as_ref().map(|name| bridge(&comparison, name)).transpose()?;
            exhibits = if self.output.is_some() { comparison.exhibits() } else { vec![] };
        } else if self.bridge.is_some() {
            let error = Diagnostic::general(
                "a bridge needs a definition, or a workbook that Runoff built, on both sides",
            );
            return Err(error.hint("leave out `--bridge`, and `--cells` if it is given"));
        } else {
            let is_mixed = !self.cells
                && paths.iter().all(Option::is_some)
                && sides.iter().any(|side| matches!(side, Side::Own(_)));
            let [old, new] = sides.map(Side::cells);
            report = foreign::compare(&old, &new, options);
            report.remarks.extend(is_mixed.then(|| {
                "Only one side holds Runoff's record of its names, so cells are compared.".into()
            }));
            // The program ends before it would gain anything from freeing a million cells.
            std::mem::forget((old, new));
        }
        report.in_full = self.all;
        if let Some(path) = &self.output {
            let name = |path: Option<&Path>| {
                path.map(|path| path.display().to_string()).unwrap_or_default()
            };
            let review = Review { files: paths.map(name), report: &report, exhibits: &exhibits };
            session.disk.check_output(path)?;
            if !self.force {
                overwrite::check_review(path)?;
            }
            disk::replace(path, &review.bytes()?)?;
            messages::status(&format!("Wrote {}", path.display()));
        }
        if !report.changes.is_empty() {
            session.status = session.status.max(Status::Findings);
        }
        print(|out| changes::write(out, &report, self.format))
    }

    /// There are none if a definition has errors, which have then been shown.
    fn open(
        &self,
        session: &mut Session,
        paths: [Option<&Path>; 2],
    ) -> Result<Option<[Side; 2]>, Diagnostic> {
        let definitions = paths.map(|path| path.filter(|path| disk::is_definition(path)));
        if definitions == [None, None] && !self.settings.is_empty() {
            let error = Diagnostic::general(
                "`--set` and `--data` apply to a definition, not to a workbook",
            );
            return Err(error.hint("name the `.exh` file as one side"));
        }
        let disk = &session.disk;
        let read = |side: usize| match (paths[side], definitions[side]) {
            (Some(path), None) => Side::of_workbook(disk, path, self.cells),
            _ => Ok(Side::Foreign(Workbook::default())),
        };
        let (old, new) = std::thread::scope(|scope| {
            let old = scope.spawn(|| read(0));
            let new = read(1);
            (old.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)), new)
        });
        let mut sides = [old?, new?];
        for (side, file) in definitions.into_iter().enumerate() {
            let Some(file) = file else { continue };
            // Of two definitions, the settings are for the new one.
            let is_set = side == 1 || definitions[1].is_none();
            let settings = if is_set { self.settings.clone() } else { Settings::default() };
            let Some(manifest) = session.manifest_of(&Input { file: file.into(), settings })?
            else {
                return Ok(None);
            };
            sides[side] = match self.cells {
                true => Side::Foreign(built::as_built(&manifest)),
                false => Side::Own(Box::new(Version::unedited(manifest))),
            };
        }
        Ok(Some(sides))
    }
}
