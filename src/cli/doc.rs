//! `runoff doc`: the entries of the library, the core and the statements, for a terminal.

use std::collections::BTreeSet;
use std::io::{self, Write};

use clap::Args;

use super::{print, text};
use crate::compile::usual_name;
use crate::diagnostic::{Diagnostic, listed};
use crate::library::entries::{Entry, Kind, Subject};
use crate::library::manual;
use crate::library::warnings::{self, Warning};

const WIDTH: usize = 100;

#[derive(Args)]
pub struct Doc {
    /// A function, a template, a keyword, a subject or a warning of the library [default: list them all]
    name: Vec<String>,
}

impl Doc {
    pub fn run(&self) -> Result<(), Diagnostic> {
        let written = self.name.join(" ");
        let name = written.trim_end_matches(['(', ')']).to_lowercase().replace([' ', '-'], "_");
        let entries: Vec<&Entry> = all().filter(|entry| entry.name == name).collect();
        match manual().iter().find(|subject| subject.stem == name) {
            _ if self.name.is_empty() => print(|out| {
                manual().iter().try_for_each(|subject| index(out, subject, ""))?;
                writeln!(out, "`runoff doc NAME` says more of each.")
            }),
            _ if !entries.is_empty() => print(|out| {
                let pages: Vec<String> = entries.into_iter().map(page).collect();
                writeln!(out, "{}", pages.join("\n\n\n"))
            }),
            Some(subject) => print(|out| index(out, subject, &subject.introduction)),
            None if warnings::all().iter().any(|warning| warning.name == name) => {
                print(|out| writeln!(out, "{}", warning_page(&name)))
            }
            None => Err(unknown(&written, &name)),
        }
    }
}

fn all() -> impl Iterator<Item = &'static Entry> {
    manual().iter().flat_map(|subject| &subject.entries)
}

fn unknown(written: &str, name: &str) -> Diagnostic {
    let error = Diagnostic::general(format!("nothing in the library is called `{written}`"));
    let mut error = match usual_name(name) {
        Some(usual) => error.hint(format!("here it is {usual}")),
        None => error.suggest(name, all().map(|entry| &entry.name)),
    };
    let is_about = |entry: &&Entry| {
        let text =
            format!("{} {} {}", entry.name, entry.purpose, entry.sources.join(" ")).to_lowercase();
        name.len() > 2 && name.split('_').all(|word| text.contains(word))
    };
    let mut related: Vec<&Entry> = all().filter(is_about).collect();
    related.sort_by_key(|entry| !entry.name.contains(name));
    if !related.is_empty() {
        let names = related.iter().map(|entry| format!("`{}`", entry.name));
        error = error.hint(format!("it is mentioned by {}", listed(names, 8)));
    }
    error.hint("`runoff doc` lists everything")
}

fn index(out: &mut dyn Write, subject: &Subject, introduction: &str) -> io::Result<()> {
    writeln!(out, "{} ({})", subject.title, subject.stem)?;
    for paragraph in introduction.split_terminator("\n\n") {
        writeln!(out, "{}\n", wrapped(paragraph, 0))?;
    }
    let rows = subject.entries.iter().map(|entry| (entry.name.clone(), entry.summary()));
    match subject.stem.as_str() {
        "warnings" => writeln!(out, "{}\n", warning_list(warnings::all())),
        _ => writeln!(out, "{}\n", two_columns(rows.collect())),
    }
}

/// Each name once, with the first of its texts.
fn warning_list(warnings: BTreeSet<&Warning>) -> String {
    let rows = warnings.iter().map(|warning| (warning.name.to_owned(), warning.text.clone()));
    let mut rows: Vec<(String, String)> = rows.collect();
    rows.dedup_by(|later, earlier| later.0 == earlier.0);
    two_columns(rows)
}

fn warning_page(name: &str) -> String {
    let mut parts = vec![format!("warning[{name}]")];
    for warning in warnings::all().into_iter().filter(|warning| warning.name == name) {
        let repair =
            warning.repair.iter().map(|repair| format!("\n  help: {}", wrapped(repair, 8)));
        parts.push(wrapped(&warning.text, 0) + &repair.collect::<String>());
    }
    let can_give = |entry: &&Entry| {
        warnings::of_routine(&entry.name).iter().any(|warning| warning.name == name)
    };
    let routines: Vec<&str> = all().filter(can_give).map(|entry| entry.name.as_str()).collect();
    parts.push(format!("Given by:\n  {}", wrapped(&routines.join(", "), 2)));
    parts.join("\n\n")
}

fn page(entry: &Entry) -> String {
    let parameter = |(name, _): &(String, Option<String>)| {
        let default = entry.default_of(name).map(|default| match default.starts_with('`') {
            true => format!("by default {default}"),
            false => default,
        });
        let words: Vec<&str> = entry.meaning(name).into_iter().chain(default.as_deref()).collect();
        let words = match words[..] {
            [meaning, default] => format!("{meaning} ({default})"),
            _ => words.concat(),
        };
        (!words.is_empty()).then(|| (name.clone(), words))
    };
    let item = |[kind, name, label]: &[String; 3]| (name.clone(), format!("{label} ({kind})"));
    let indented =
        |text: &str| text.lines().map(|line| format!("  {line}")).collect::<Vec<_>>().join("\n");
    let parts = [
        (
            if entry.kind == Kind::Word { "Options" } else { "Parameters" },
            two_columns(entry.parameters.iter().filter_map(parameter).collect()),
        ),
        ("Items", two_columns(entry.items.iter().map(item).collect())),
        ("Warnings", warning_list(warnings::of_routine(&entry.name))),
        ("Formula", indented(&entry.in_symbols())),
        ("Source", indented(&entry.sources.join("; "))),
        ("Example", indented(&entry.example)),
        ("This gives", indented(&entry.gives.join("\n"))),
    ];
    let parts = parts.iter().filter(|(_, text)| !text.is_empty());
    let parts: String = parts.map(|(heading, text)| format!("\n\n{heading}:\n{text}")).collect();
    format!("{}\n\n{}{parts}", entry.call(), wrapped(&entry.purpose, 0))
}

fn two_columns(rows: Vec<(String, String)>) -> String {
    let width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let row = |(name, words): &(String, String)| {
        format!("  {name:width$}  {}", wrapped(words, width + 4))
    };
    rows.iter().map(row).collect::<Vec<_>>().join("\n")
}

/// Words that start at the column `indent`, and go on below it.
fn wrapped(text: &str, indent: usize) -> String {
    let lines = text::wrapped(text, WIDTH.saturating_sub(indent));
    lines.join(&format!("\n{}", " ".repeat(indent)))
}
