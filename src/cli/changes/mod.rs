//! Prints what `diff` and `verify` found: for a terminal, for a pull request or for a program.

mod figures;
mod json;
mod markdown;
mod text;

use std::io::{self, Write};

use clap::ValueEnum;

use crate::diagnostic::counted;
use crate::readback::change::{Change, Kind};
use crate::review::report::Report;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Markdown,
    Json,
}

/// Text is in colour if standard output takes colour.
pub fn write(out: &mut dyn Write, report: &Report, format: Format) -> io::Result<()> {
    match format {
        Format::Text => {
            let choice = anstream::AutoStream::choice(&io::stdout());
            text::write(out, report, choice != anstream::ColorChoice::Never)
        }
        Format::Markdown => markdown::write(out, report),
        Format::Json => json::write(out, report),
    }
}

/// The changes of one kind that a person is shown, and a line about the rest.
fn shown<'a>(
    report: &Report,
    kind: Kind,
    all: &'a [&'a Change],
) -> (&'a [&'a Change], Option<String>) {
    let most = if kind == Kind::Result { 20 } else { 100 };
    if report.in_full || all.len() <= most + 2 {
        return (all, None);
    }
    let rest = counted(all.len() - most, &format!("other {}", kind.noun()));
    (&all[..most], Some(format!("… and {rest}; `--format json` lists them all")))
}
