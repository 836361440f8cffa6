//! Reads the library's comments, as `src/library/README.md` describes them.

use std::fs;

use regex::Regex;

use crate::common::repository;

/// One file of the library.
pub struct Subject {
    /// The file's name without `.exh`.
    pub stem: String,
    pub title: String,
    pub introduction: String,
    pub entries: Vec<Entry>,
}

/// A function or a template that users can call.
#[derive(Default)]
pub struct Entry {
    pub name: String,
    pub is_template: bool,
    /// Each with its default.
    pub parameters: Vec<(String, Option<String>)>,
    pub purpose: String,
    /// The names that one line describes, and its words.
    pub meanings: Vec<(Vec<String>, String)>,
    pub formula: String,
    pub note: String,
    pub sources: Vec<String>,
    pub example: String,
    /// Such as `ladder.reserve[Total] = 52,135`.
    pub gives: Vec<String>,
    /// A template's items: kind, name and label.
    pub items: Vec<[String; 3]>,
}

/// The library, in the order in which the program lists its files.
pub fn subjects() -> Vec<Subject> {
    let read = |name: &str| fs::read_to_string(repository("src/library").join(name)).unwrap();
    let list = read("mod.rs");
    let file = Regex::new(r#""(\w+)\.exh""#).unwrap();
    let stems = file.captures_iter(&list).map(|found| found[1].to_owned());
    stems.map(|stem| subject(&stem, &read(&format!("{stem}.exh")))).collect()
}

fn subject(stem: &str, text: &str) -> Subject {
    let lines: Vec<&str> = text.lines().collect();
    let opening = lines.iter().map_while(|line| line.strip_prefix('#')).map(str::trim);
    let opening = opening.collect::<Vec<_>>().join("\n");
    let (title, introduction) = opening.split_once("\n\n").unwrap_or((&opening, ""));
    let entries = (0..lines.len()).filter_map(|at| entry(&lines[..at], &lines[at..])).collect();
    Subject { stem: stem.into(), title: title.into(), introduction: introduction.into(), entries }
}

/// The entry of the definition that `rest` starts with, if there is one and it is public.
fn entry(above: &[&str], rest: &[&str]) -> Option<Entry> {
    let (keyword, after) = rest[0].split_once(' ')?;
    let name = after.split_once('(')?.0;
    if !["fn", "exhibit"].contains(&keyword) || name.starts_with('_') {
        return None;
    }
    let mut entry = Entry {
        name: name.into(),
        is_template: keyword == "exhibit",
        parameters: parameters(rest.join(" ").split_once('(')?.1),
        ..Entry::default()
    };
    let count = above.iter().rev().take_while(|line| line.starts_with("##")).count();
    for paragraph in paragraphs(&above[above.len() - count..]) {
        entry.describe(&paragraph);
    }
    if entry.is_template {
        entry.items = items(&[above, rest].concat(), name);
    }
    Some(entry)
}

/// The items of a template, or of the one in the same file that it calls.
fn items(lines: &[&str], template: &str) -> Vec<[String; 3]> {
    let opening = format!("exhibit {template}(");
    let rest = lines.iter().skip_while(|line| !line.starts_with(&opening));
    let head = rest.clone().take_while(|line| !line.is_empty() && !line.ends_with('{'));
    let call = Regex::new(r#"[")] =\s+(\w+)\("#).unwrap();
    match call.captures(&head.copied().collect::<Vec<_>>().join(" ")) {
        Some(other) => items(lines, &other[1]),
        None => rest.take_while(|line| **line != "}").filter_map(|line| item(line)).collect(),
    }
}

/// The parameters that `text` starts with, up to the bracket that closes them.
fn parameters(text: &str) -> Vec<(String, Option<String>)> {
    let (mut written, mut depth) = (vec![String::new()], 0);
    for letter in text.chars() {
        depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
        match letter {
            _ if depth < 0 => break,
            ',' if depth == 0 => written.push(String::new()),
            _ => written.last_mut().unwrap().push(letter),
        }
    }
    let parameter = |written: &String| {
        let name = written.split(['[', '=']).next().unwrap().trim().to_owned();
        (name, written.split_once('=').map(|(_, default)| default.trim().to_owned()))
    };
    written.iter().map(parameter).filter(|(name, _)| !name.is_empty()).collect()
}

/// Comment lines, each with the indented ones that continue it.
fn paragraphs(comments: &[&str]) -> Vec<String> {
    let mut paragraphs: Vec<String> = vec![];
    for line in comments.iter().map(|line| &line[2..]) {
        match (line.strip_prefix("   "), paragraphs.last_mut()) {
            (Some(more), Some(last)) => *last += &format!("\n{more}"),
            _ => paragraphs.push(line.trim().to_owned()),
        }
    }
    paragraphs
}

fn item(line: &str) -> Option<[String; 3]> {
    let (kind, rest) = line.trim().split_once(' ')?;
    let (name, rest) = rest.split_once(' ').unwrap_or((rest, ""));
    let label = rest.strip_prefix('"').and_then(|rest| rest.split('"').next()).unwrap_or_default();
    ["column", "row", "grid", "figure"].contains(&kind).then(|| [kind, name, label].map(Into::into))
}

impl Entry {
    fn describe(&mut self, paragraph: &str) {
        match paragraph.split_once(": ").unwrap_or_default() {
            ("formula", text) => self.formula = text.into(),
            ("note", text) => self.note = text.into(),
            ("source", text) => self.sources = text.split("; ").map(Into::into).collect(),
            ("example", text) => self.example = text.into(),
            ("gives", text) => self.gives.push(text.into()),
            (names, text) if names.starts_with("- ") => {
                let names = names[2..].split(", ").map(Into::into).collect();
                self.meanings.push((names, text.replace('\n', " ")));
            }
            _ => self.purpose = format!("{}\n{paragraph}", self.purpose).trim().into(),
        }
    }
}
