//! Generates the library's pages of the manual, and fails when those on disk differ.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::common::{Folder, repository};
use crate::library::entries::{Entry, Kind, Subject};
use crate::library::warnings::{self, Warning};
use crate::subjects;

const FOLDER: &str = "docs/library";
/// The one page of the folder that is written by hand.
const LITERATURE: &str = "literature.md";
/// The subject that has the library's warnings in place of entries.
const WARNINGS: &str = "warnings";
const REWRITE: &str = "UPDATE_PAGES=1 cargo test --test library pages";

const INTRODUCTION: &str = "\
The library needs no import, and a definition of your own with the same name wins over it. A function gives a
value. A template makes a whole exhibit, as in `exhibit errors = mack(paid)`; `mack(paid).std_error` reads one item
without showing the page. Give an argument a further axis, such as a line or a scenario, and the method runs for each
label. An entry's warnings include those of the routines that it calls.

In the formulas, C(i, k) is the cumulative amount of origin i at age k, and L(i) its latest. f(k) is the factor from
age k to the next, cdf(k) the factor to ultimate, and U(i) the ultimate. The examples run as they stand in
[`workbooks/methods/`](../../workbooks/methods). The sources are listed in full under [Literature](literature.md).";

#[test]
fn pages_are_up_to_date() {
    let (folder, subjects) = (repository(FOLDER), subjects());
    let mut pages: BTreeMap<String, String> =
        subjects.iter().map(|subject| (format!("{}.md", subject.stem), page(subject))).collect();
    pages.insert("README.md".into(), index(&subjects));
    let files = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().file_name());
    let mut stray: Vec<String> = files.map(|name| name.into_string().unwrap()).collect();
    stray.retain(|name| name != LITERATURE && !pages.contains_key(name));
    assert!(stray.is_empty(), "no file of the library gives {stray:?} in {FOLDER}");
    for (name, text) in pages {
        if std::env::var_os("UPDATE_PAGES").is_some() {
            fs::write(folder.join(&name), &text).unwrap();
        }
        let found = fs::read_to_string(folder.join(&name)).unwrap_or_default();
        assert!(found.replace('\r', "") == text, "{FOLDER}/{name} is out of date; run `{REWRITE}`");
    }
}

#[test]
fn pages_describe_every_routine_whole() {
    let literature = fs::read_to_string(repository(FOLDER).join(LITERATURE)).unwrap();
    let mut faults = vec![];
    for entry in subjects().iter().flat_map(|subject| &subject.entries) {
        let mut lacks = |what: String| faults.push(format!("`{}` lacks {what}", entry.name));
        let parts = [
            ("a purpose", entry.purpose.is_empty()),
            ("a formula", entry.formula.is_empty() && entry.note.is_empty()),
            ("an example", entry.example.is_empty() || entry.gives.is_empty()),
        ];
        parts.iter().filter(|part| part.1).for_each(|part| lacks(part.0.into()));
        for (name, _) in entry.parameters.iter().filter(|(name, _)| entry.meaning(name).is_none()) {
            lacks(format!("words for `{name}`"));
        }
        for name in entry.meanings.iter().flat_map(|(names, _)| names) {
            if !entry.parameters.iter().any(|(own, _)| own == name) {
                lacks(format!("the parameter `{name}`, which it describes"));
            }
        }
        for source in entry.sources.iter().filter(|s| !literature.contains(&format!("| {s} |"))) {
            lacks(format!("a line in {LITERATURE} for {source}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_advisory_has_a_name() {
    let mut count = 0;
    for (file, text) in crate::library::FILES {
        let code = text.lines().filter(|line| !line.trim_start().starts_with('#'));
        let mut opening = "";
        for line in code.map(str::trim) {
            opening = line.strip_prefix("check ").unwrap_or(opening);
            if line.ends_with(" advisory") {
                let name = opening.split(' ').next().unwrap();
                let is_plain = name.chars().all(|letter| matches!(letter, 'a'..='z' | '_'));
                assert!(is_plain, "{file}: this advisory needs a name: {opening}");
                assert!(warnings::all().iter().any(|warning| warning.name == name), "{name}");
                count += 1;
            }
        }
    }
    assert!(count >= warnings::all().len());
}

#[test]
fn doc_lists_the_warnings_of_a_routine_and_explains_each() {
    let doc = |name: &str| Folder::new().run(&["doc", name]).exits(0).out;
    let entry = doc("cape_cod");
    assert!(entry.contains("part_year") && entry.contains("tail_size"), "{entry}");
    assert!(!entry.contains("whole_year"), "only its hints name `interim_cape_cod`");
    let warning = doc("part_year");
    assert!(warning.contains("still running") && warning.contains("benktander"), "{warning}");
}

fn generated_from(source: &str) -> String {
    format!("<!-- Generated from {source} by `{REWRITE}`. -->")
}

fn row(cells: &[&str]) -> String {
    let cells: Vec<String> = cells.iter().map(|cell| cell.replace('|', "\\|")).collect();
    format!("| {} |", cells.join(" | "))
}

fn table(heading: &[&str], rows: impl IntoIterator<Item = String>) -> String {
    let top = [row(heading), row(&vec!["---"; heading.len()])];
    top.into_iter().chain(rows).collect::<Vec<_>>().join("\n")
}

fn index(subjects: &[Subject]) -> String {
    let mut parts =
        vec![generated_from("src/library/"), "# The library".into(), INTRODUCTION.into()];
    for Subject { stem, title, entries, .. } in subjects {
        let line = |entry @ Entry { name, kind, .. }: &Entry| {
            let kind = if *kind == Kind::Template { "template" } else { "function" };
            row(&[&format!("[`{name}`]({stem}.md#{name})"), kind, &entry.summary()])
        };
        parts.push(format!("## [{title}]({stem}.md)"));
        parts.push(match stem.as_str() {
            WARNINGS => linked(warnings::all()) + ".",
            _ => table(&["name", "kind", "gives"], entries.iter().map(line)),
        });
    }
    parts.join("\n\n") + "\n"
}

fn page(subject: &Subject) -> String {
    let mut parts = vec![
        generated_from(&format!("src/library/{}.exh", subject.stem)),
        format!("# {}", subject.title),
        subject.introduction.clone(),
    ];
    parts.extend(subject.entries.iter().flat_map(section));
    if subject.stem == WARNINGS {
        let all: Vec<&Warning> = warnings::all().into_iter().collect();
        parts.extend(all.chunk_by(|a, b| a.name == b.name).flat_map(warning_section));
    }
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n") + "\n"
}

/// The checks that share a name.
fn warning_section(checks: &[&Warning]) -> [String; 2] {
    let line = |check: &&Warning| row(&[&check.text, check.repair.as_deref().unwrap_or_default()]);
    [format!("## {}", checks[0].name), table(&["it says", "repair"], checks.iter().map(line))]
}

/// Each name once, as a link to its section.
fn linked(warnings: BTreeSet<&Warning>) -> String {
    let names: BTreeSet<&str> = warnings.iter().map(|warning| warning.name).collect();
    let links = names.iter().map(|name| format!("[`{name}`]({WARNINGS}.md#{name})"));
    links.collect::<Vec<_>>().join(", ")
}

fn section(entry: &Entry) -> Vec<String> {
    let Entry { name, purpose, example, .. } = entry;
    let parameter = |(name, _): &(String, Option<String>)| {
        let default = entry.default_of(name).unwrap_or_default();
        row(&[&format!("`{name}`"), &default, entry.meaning(name).unwrap_or_default()])
    };
    let mut parts = vec![
        format!("## {name}"),
        format!("`{}`", entry.call()),
        purpose.clone(),
        table(&["parameter", "default", "meaning"], entry.parameters.iter().map(parameter)),
    ];
    if !entry.items.is_empty() {
        let item = |[kind, name, label]: &[String; 3]| row(&[&format!("`{name}`"), kind, label]);
        parts.push(table(&["item", "kind", "label"], entry.items.iter().map(item)));
    }
    let warnings = warnings::of_routine(name);
    if !warnings.is_empty() {
        parts.push(format!("Warnings: {}.", linked(warnings)));
    }
    let formula = entry.in_symbols();
    parts.push(format!("Formula:\n\n```text\n{formula}\n```"));
    if !entry.sources.is_empty() {
        parts.push(format!("Source: [{}]({LITERATURE}).", entry.sources.join("; ")));
    }
    let gives: Vec<String> = entry.gives.iter().map(|figure| format!("`{figure}`")).collect();
    parts
        .push(format!("Example:\n\n```exh\n{example}\n```\n\nThis gives {}.", gives.join(" and ")));
    parts
}
