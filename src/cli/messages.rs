//! Draws errors and warnings on standard error.

use std::io::{IsTerminal, Write};
use std::sync::OnceLock;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use clap::{Args, ValueEnum};
use serde_json::{Value, json};

use super::plain;
use crate::compile::Definition;
use crate::diagnostic::{Diagnostic, Severity, Span, counted};

/// More than this many would bury the first.
const MOST: usize = 50;
/// The most characters in a line of a message, which may quote a file at any length.
const LONGEST: usize = 600;

/// How the program speaks. It is not set where Runoff is called as a library.
pub static MANNER: OnceLock<Manner> = OnceLock::new();

#[derive(Args)]
#[command(next_help_heading = "Messages")]
pub struct Manner {
    /// Say nothing of progress; results, errors and warnings are still printed
    #[arg(short, long, global = true)]
    quiet: bool,
    /// `json` gives an object on a line for each error and warning
    #[arg(long, global = true, value_enum, value_name = "FORMAT", default_value_t = Format::Text)]
    message_format: Format,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Format {
    Text,
    Json,
}

pub fn show(definition: &Definition, diagnostics: &[Diagnostic]) {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_key(|diagnostic| diagnostic.severity as u8);
    let mut terminal = anstream::stderr().lock();
    if MANNER.get().is_some_and(|manner| manner.message_format == Format::Json) {
        for diagnostic in ordered {
            writeln!(terminal, "{}", as_json(definition, diagnostic)).ok();
        }
        return;
    }
    for diagnostic in ordered.iter().take(MOST) {
        writeln!(terminal, "{}\n", draw(definition, diagnostic)).ok();
    }
    if ordered.len() > MOST {
        writeln!(terminal, "… and {}", counted(ordered.len() - MOST, "other message")).ok();
    }
}

pub fn status(line: &str) {
    if is_talkative() {
        writeln!(anstream::stderr(), "{}", plain(line)).ok();
    }
}

pub fn shows_progress() -> bool {
    is_talkative() && std::io::stderr().is_terminal()
}

fn is_talkative() -> bool {
    MANNER.get().is_some_and(|manner| !manner.quiet && manner.message_format == Format::Text)
}

/// Plain text, without the middle of a very long one.
fn brief(text: &str) -> String {
    match text.chars().count().checked_sub(LONGEST) {
        None | Some(0) => plain(text),
        Some(over) => {
            let start: String = text.chars().take(LONGEST / 2).collect();
            let end: String = text.chars().skip(LONGEST / 2 + over).collect();
            plain(&format!("{start}…{end}"))
        }
    }
}

fn as_json(definition: &Definition, diagnostic: &Diagnostic) -> Value {
    let place = |span: Span| {
        let file = definition.file(span.file);
        let [(line, column), (end_line, end_column)] =
            [span.start, span.end].map(|at| file.line_and_column(at));
        json!({
            "file": file.path.to_string_lossy(),
            "line": line,
            "column": column,
            "end_line": end_line,
            "end_column": end_column,
        })
    };
    let severity = match diagnostic.severity {
        Severity::Error => "error",
        Severity::FailedCheck => "failed_check",
        Severity::Warning => "warning",
    };
    let related = diagnostic
        .labels
        .iter()
        .map(|(span, text)| json!({"message": text, "place": place(*span)}));
    let mut object = json!({
        "severity": severity,
        "name": diagnostic.name(),
        "message": diagnostic.message,
        "advisory": diagnostic.is_advisory(),
        "place": diagnostic.span.map(place),
        "related": related.collect::<Vec<_>>(),
        "notes": diagnostic.notes,
        "hints": diagnostic.hints,
    });
    if let (None, Value::Object(fields)) = (diagnostic.name(), &mut object) {
        fields.retain(|field, _| field != "name" && field != "advisory");
    }
    object
}

pub fn colourless(definition: &Definition, diagnostic: &Diagnostic) -> String {
    anstream::adapter::strip_str(&draw(definition, diagnostic)).to_string()
}

fn draw(definition: &Definition, diagnostic: &Diagnostic) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::FailedCheck => Level::ERROR.with_name("check failed"),
        Severity::Warning => Level::WARNING,
    };
    let mut title = level.primary_title(brief(&diagnostic.headline()));
    if let Some(name) = diagnostic.name() {
        title = title.id(name);
    }
    let mut group = Group::with_title(title);
    let primary = diagnostic.span.map(|span| (span, None));
    let places: Vec<(Span, Option<&String>)> = primary
        .into_iter()
        .chain(diagnostic.labels.iter().map(|(span, text)| (*span, Some(text))))
        .collect();
    let files: indexmap::IndexSet<_> = places.iter().map(|(span, _)| span.file).collect();
    for id in files {
        let file = definition.file(id);
        let marks = places.iter().filter(|(span, _)| span.file == id).map(|(span, label)| {
            let start = file.text.floor_char_boundary(span.start);
            let end = file.text.floor_char_boundary(span.end).max(start);
            match label {
                // Another place is marked on its first line only.
                Some(label) => {
                    let end = file.text[start..end].find('\n').map_or(end, |length| start + length);
                    AnnotationKind::Context.span(start..end).label(brief(label))
                }
                None => AnnotationKind::Primary.span(start..end),
            }
        });
        let path = plain(&file.path.display().to_string());
        group = group.element(Snippet::source(&*file.text).path(path).annotations(marks));
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(brief(note)));
    let hints = diagnostic.hints.iter().map(|hint| Level::HELP.message(brief(hint)));
    Renderer::styled().render(&[group.elements(notes.chain(hints))])
}
