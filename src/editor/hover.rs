//! What to say of the name under the pointer, as Markdown in which the user's text stays text.

use std::ops::Range;

use super::lookup::{Home, Meaning, View, documented};
use crate::diagnostic::counted;
use crate::library::entries::Entry;

/// An axis with more labels than this is shown by its ends.
const MOST_LISTED: usize = 6;

impl View<'_> {
    /// With the place of the word that it is about.
    pub fn hover(&self, at: usize) -> Option<(Range<usize>, String)> {
        let index = self.word_at(at)?;
        let word = self.file.word(index);
        let mut parts = match self.meaning(index)? {
            Meaning::Routine(_, entry) => routine(&entry),
            Meaning::Argument(entry) => vec![parameter(&entry, word)?],
            Meaning::Bound(home @ (_, owner), _) if owner.is_routine => {
                let meaning = documented(home).meaning(word).map(escaped).unwrap_or_default();
                vec![fenced("runoff", word), format!("A parameter of `{}`", owner.name), meaning]
            }
            Meaning::Bound(..) => vec![fenced("runoff", &format!("axis {word}")), self.axis(word)],
            Meaning::Named(home, name) => self.statement(home, name.as_deref()),
        };
        parts.retain(|part| !part.is_empty());
        Some((self.file.tokens[index].at.clone(), parts.join("\n\n")))
    }

    fn statement(&self, home @ (_, symbol): Home, name: Option<&str>) -> Vec<String> {
        let shown = name.unwrap_or(&symbol.name);
        let is_column = symbol.is_group() && shown != symbol.name;
        let value = name.filter(|_| symbol.is_value() || is_column);
        let value = value.and_then(|name| self.analysis.values.get(name));
        let heading = if is_column { shown.into() } else { format!("{} {shown}", symbol.keyword) };
        let label = value.map_or(&symbol.label, |value| &value.label);
        let mut parts =
            vec![fenced("runoff", &heading), escaped(label), prose(&documented(home).purpose)];
        if let Some(value) = value {
            let axes: Vec<String> =
                value.axes.iter().map(|axis| format!("- `{axis}`: {}", self.axis(axis))).collect();
            parts.push(axes.join("\n"));
            if let Some(preview) = &value.preview {
                parts.extend(value.is_stale.then(|| "As it was before the present errors:".into()));
                parts.push(fenced("text", preview));
            }
        } else if symbol.keyword == "axis" {
            parts.push(self.axis(&symbol.name));
        } else if symbol.is_group() {
            let members = self.analysis.members(shown);
            let members =
                members.map(|(name, value)| format!("- `{name}`: {}", escaped(&value.label)));
            parts.push(members.collect::<Vec<_>>().join("\n"));
        }
        parts
    }

    /// "2016 to 2025, 10 labels"
    fn axis(&self, name: &str) -> String {
        let Some(labels) = self.analysis.axes.get(name) else { return String::new() };
        escaped(&match &labels.first[..] {
            [first, ..] if labels.count > MOST_LISTED => {
                format!("{first} to {}, {}", labels.last, counted(labels.count, "label"))
            }
            all => all.join(", "),
        })
    }
}

pub fn routine(entry: &Entry) -> Vec<String> {
    let described = entry
        .parameters
        .iter()
        .filter(|(name, _)| entry.meaning(name).is_some() || entry.default_of(name).is_some());
    let parameters =
        described.filter_map(|(name, _)| Some(format!("- {}", parameter(entry, name)?)));
    let items = entry.items.iter().map(|[_, name, _]| format!("`{name}`"));
    let after = |heading: &str, text: String| {
        if text.is_empty() { text } else { format!("{heading}: {text}") }
    };
    let mut parts = vec![
        fenced("runoff", &entry.call()),
        prose(&entry.purpose),
        parameters.collect::<Vec<_>>().join("\n"),
        after("Items", items.collect::<Vec<_>>().join(", ")),
        fenced("text", &entry.formula.replace('`', "")),
        after("Source", escaped(&entry.sources.join("; "))),
        fenced("runoff", &entry.example),
    ];
    parts.retain(|part| !part.is_empty());
    parts
}

fn parameter(entry: &Entry, name: &str) -> Option<String> {
    entry.parameters.iter().find(|(own, _)| own == name)?;
    let default = entry.default_of(name).map(|default| format!(" ({})", prose(&default)));
    let meaning = entry.meaning(name).map(|meaning| format!(": {}", prose(meaning)));
    Some(format!(
        "`{}`{}{}",
        name.replace('`', ""),
        default.unwrap_or_default(),
        meaning.unwrap_or_default()
    ))
}

/// A comment, of whose marks only a pair of backticks keeps a meaning.
fn prose(text: &str) -> String {
    let text = text.replace('\n', " ");
    let pieces: Vec<&str> = text.split('`').collect();
    if pieces.len().is_multiple_of(2) || text.contains("``") {
        return escaped(&text);
    }
    let piece = |(index, piece): (usize, &&str)| match index % 2 {
        0 => escaped(piece),
        _ => format!("`{piece}`"),
    };
    pieces.iter().enumerate().map(piece).collect()
}

fn escaped(text: &str) -> String {
    let escape = |(index, letter): (usize, char)| match letter {
        _ if letter.is_control() => " ".into(),
        _ if "\\`*_[]<>&#|~$:@".contains(letter) || (index == 0 && "+-=".contains(letter)) => {
            format!("\\{letter}")
        }
        _ => letter.to_string(),
    };
    text.char_indices().map(escape).collect()
}

/// A block of code, in a fence that nothing inside can close.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|letter| letter != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    if text.is_empty() { String::new() } else { format!("{fence}{language}\n{text}\n{fence}") }
}
