//! Runs every example in the manual.
//!
//! A page's blocks share a folder, in order. One fenced with a file's name, as in ```` ```csv paid.csv ````,
//! is saved there. An `exh` block must pass `runoff check` and build. In a `console` block each line
//! after `$ runoff` is run, and must print the lines that follow it, if there are any. A line of
//! `…` stands for several.

#[path = "../common/mod.rs"]
mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Folder, office, repository};
use regex::Regex;

/// The library's pages are generated, and their examples are run with the library's tests.
fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|own| own == "md"))
        .chain([repository("README.md")])
        .collect()
}

fn read(page: &Path) -> String {
    fs::read_to_string(page).unwrap().replace("\r\n", "\n")
}

fn run_session(folder: &Folder, session: &str) {
    let word = Regex::new(r#""([^"]*)"|(\S+)"#).unwrap();
    for exchange in format!("\n{session}").split("\n$ runoff ").skip(1) {
        let (command, expected) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let words = word
            .captures_iter(command)
            .map(|found| found.get(1).or(found.get(2)).unwrap().as_str());
        let outcome = folder.run(&words.collect::<Vec<_>>());
        assert!(
            outcome.status == 0 || (outcome.status == 1 && !expected.is_empty()),
            "{command}:\n{}",
            outcome.err
        );
        let parts: Vec<String> = expected.trim_end().split("\n…\n").map(regex::escape).collect();
        let pattern = Regex::new(&format!("(?s)^{}$", parts.join("\n.*\n"))).unwrap();
        assert!(
            expected.is_empty() || pattern.is_match(outcome.out.trim_end()),
            "{command} prints:\n{}",
            outcome.out
        );
    }
}

#[test]
fn every_example_runs_and_recalculates() {
    let (fence, mut books) = (Regex::new(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```$").unwrap(), vec![]);
    // The tutorial edits files between its commands, and is followed in `tests/quarterly`.
    for page in pages().into_iter().filter(|page| !page.ends_with("tutorial.md")) {
        println!("{}", page.display());
        let is_readme = page.ends_with("README.md");
        let folder = if is_readme { Folder::copy_of("workbooks/motor") } else { Folder::new() };
        let text = read(&page);
        for (_, [language, name, body]) in fence.captures_iter(&text).map(|found| found.extract()) {
            let name = if name.is_empty() && language == "exh" { "example.exh" } else { name };
            if !name.is_empty() {
                folder.write(name, body);
            }
            if language == "exh" {
                folder.run(&["check", name]).exits(0);
                books.push(folder.build(name));
            } else if language == "console" {
                run_session(&folder, body);
            }
        }
    }
    assert!(books.len() >= 10, "the examples were not found");
    books.retain(|book| !book.formulas.is_empty());
    office::assert_recalculate(&books);
}

/// `docs/exhibit.png` is the second page of this workbook, as LibreOffice prints it, at 100 dots an inch.
#[test]
fn the_readme_shows_the_definition_that_makes_its_picture() {
    let definition = read(&repository("workbooks/motor/motor.exh"));
    assert!(read(&repository("README.md")).contains(&format!("motor.exh\n{definition}```")));
    let book = Folder::copy_of("workbooks/motor").build("motor.exh");
    let total = |column| book.number(&book.at("Unpaid losses", "Total", column)).map(f64::round);
    assert_eq!(["Paid", "Ultimate", "Unpaid"].map(total), [10_570.0, 14_824.0, 4_254.0].map(Some));
}

/// The library's own are on a page that is generated.
#[test]
fn every_warning_has_its_name_in_the_manual() {
    let raised =
        r#"(?:warning\(|advise\(\s*[\w.]+,)\s*"([a-z_]+)"|^\s*\(\s*"([a-z_]+)",\s*(?:\||\w+::)"#;
    let raised = Regex::new(&format!("(?m){raised}")).unwrap();
    let manual = read(&repository("docs/warnings.md"));
    let mut names = 0;
    let mut pending = ["data", "compile", "cli", "layout", "run"]
        .map(|folder| repository("src").join(folder))
        .to_vec();
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
            continue;
        }
        for found in raised.captures_iter(&read(&path)) {
            if found.get(1).is_some() || path.ends_with("doubts/mod.rs") {
                let name = found.get(1).or(found.get(2)).unwrap().as_str();
                assert!(
                    manual.contains(&format!("`{name}`")),
                    "`{name}` of {} is not there",
                    path.display()
                );
                names += 1;
            }
        }
    }
    assert!(names > 50, "only {names} warnings were found");
}

#[test]
fn every_link_leads_to_a_file_and_its_heading() {
    let link = Regex::new(r##"(?:\]\(|src=")([^)"#:]*)(?:#([^)]*))?[)"]"##).unwrap();
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    for page in pages() {
        for found in link.captures_iter(&read(&page)) {
            let file =
                if found[1].is_empty() { page.clone() } else { page.with_file_name(&found[1]) };
            let has = |wanted: regex::Match| {
                read(&file)
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == wanted.as_str())
            };
            assert!(
                file.exists() && found.get(2).is_none_or(has),
                "{}: {}",
                page.display(),
                &found[0]
            );
        }
    }
}
