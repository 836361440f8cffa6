//! Errors and warnings: a place, a cause and a repair.
//!
//! Knows nothing of terminals; `cli` draws them.

use indexmap::IndexMap;

use crate::scalar::{Scalar, grouped};

/// A definition file, in the order in which files were loaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

/// A stretch of a definition file, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// From the start of this span to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn contains(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Severity {
    /// The job cannot be done.
    Error,
    /// The job was done, and a check does not hold.
    FailedCheck,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub span: Option<Span>,
    /// Other places that explain this one.
    pub labels: Vec<(Span, String)>,
    /// Facts that help to find the cause.
    pub notes: Vec<String>,
    /// Repairs.
    pub hints: Vec<String>,
    /// Every warning has one, and nothing else has.
    warning: Option<Box<Warning>>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Warning {
    /// What `accept` knows it by. Names are released for good.
    name: String,
    part: Part,
    /// The message is the text of a user's advisory check, and so says what does not hold.
    is_advisory: bool,
}

/// The axes and labels of the part of a source that a warning is about. None stand for the whole.
pub type Part = Vec<(String, Scalar)>;

impl Diagnostic {
    pub fn new(severity: Severity, span: Option<Span>, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            severity,
            message,
            span,
            labels: vec![],
            notes: vec![],
            hints: vec![],
            warning: None,
        }
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, Some(span), message)
    }

    /// `docs/warnings.md` lists every `name`.
    pub fn warning(name: &str, span: Span, message: impl Into<String>) -> Self {
        Self::error(span, message).into_warning(name)
    }

    pub fn into_warning(self, name: &str) -> Self {
        let warning = Warning { name: name.to_owned(), part: vec![], is_advisory: false };
        Self { severity: Severity::Warning, warning: Some(warning.into()), ..self }
    }

    /// Limits a warning to a part of its source.
    pub fn about(mut self, part: Part) -> Self {
        self.warning.as_mut().expect("only a warning is about a part").part = part;
        self
    }

    /// Marks a warning as that of a user's advisory check.
    pub fn of_advisory(mut self) -> Self {
        self.warning.as_mut().expect("an advisory gives a warning").is_advisory = true;
        self
    }

    pub fn at(self, span: Option<Span>) -> Self {
        Self { span, ..self }
    }

    /// An error that belongs to no line of a definition.
    pub fn general(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, None, message)
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    pub fn hint(mut self, text: impl Into<String>) -> Self {
        self.hints.push(text.into());
        self
    }

    /// Adds "did you mean…" when one of `known` is close to `written`.
    pub fn suggest<S: AsRef<str>>(self, written: &str, known: impl IntoIterator<Item = S>) -> Self {
        match nearest(written, known) {
            Some(name) => self.hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The message, in words that a reader cannot take for good news.
    pub fn headline(&self) -> String {
        match self.is_advisory() {
            true => format!("check failed: {}", self.message),
            false => self.message.clone(),
        }
    }

    pub fn name(&self) -> Option<&str> {
        self.warning.as_ref().map(|warning| warning.name.as_str())
    }

    pub fn part(&self) -> &[(String, Scalar)] {
        self.warning.as_ref().map_or(&[], |warning| &warning.part)
    }

    pub fn is_advisory(&self) -> bool {
        self.warning.as_ref().is_some_and(|warning| warning.is_advisory)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// Makes one of the warnings that share their name and place, and differ in their `part`. The
/// first stands for all, with a note that names the others.
pub fn merge_alike(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const MOST_NAMED: usize = 4;
    let mut groups: IndexMap<_, (Diagnostic, Vec<String>)> = IndexMap::new();
    for (at, diagnostic) in diagnostics.into_iter().enumerate() {
        let alone = diagnostic.part().is_empty().then_some(at);
        let key = (alone, diagnostic.name().map(str::to_owned), diagnostic.span);
        match groups.get_mut(&key) {
            Some((_, others)) => others.push(part_in_words(diagnostic.part())),
            None => drop(groups.insert(key, (diagnostic, vec![]))),
        }
    }
    let merge = |(first, mut others): (Diagnostic, Vec<String>)| {
        if others.len() > MOST_NAMED {
            let more = others.split_off(MOST_NAMED).len();
            others.push(format!("and {} more", grouped(more as f64, 0)));
        }
        if others.is_empty() {
            first
        } else {
            first.note(format!("likewise {}", others.join("; ")))
        }
    };
    groups.into_values().map(merge).collect()
}

/// `line "Auto", year 2022`
fn part_in_words(part: &[(String, Scalar)]) -> String {
    let labels = part.iter().map(|(axis, label)| format!("{axis} {}", label.literal()));
    labels.collect::<Vec<_>>().join(", ")
}

/// The one of `known` that `written` is most likely a slip for.
pub fn nearest<S: AsRef<str>>(written: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    let lower = written.to_lowercase();
    let length = lower.chars().count();
    let allowed = if length < 3 { 0 } else { (length / 3).min(4) };
    known
        .into_iter()
        .filter(|name| name.as_ref() != written && length <= 200)
        .filter(|name| name.as_ref().chars().count().abs_diff(length) <= allowed)
        .map(|name| (strsim::osa_distance(&lower, &name.as_ref().to_lowercase()), name))
        .filter(|(distance, _)| *distance <= allowed)
        .map(|(distance, name)| (distance, name.as_ref().to_owned()))
        .min()
        .map(|(_, name)| name)
}

/// "a, b and c", cut short after `most` entries.
pub fn listed<S: AsRef<str>>(entries: impl IntoIterator<Item = S>, most: usize) -> String {
    let mut entries = entries.into_iter();
    let mut shown: Vec<String> = entries.by_ref().take(most).map(|e| e.as_ref().into()).collect();
    match entries.count() {
        0 => {}
        more => shown.push(format!("{} more", grouped(more as f64, 0))),
    }
    match shown.pop() {
        Some(last) if shown.is_empty() => last,
        Some(last) => format!("{} and {last}", shown.join(", ")),
        None => String::new(),
    }
}

/// "1 cell", "2 cells".
pub fn counted(count: usize, noun: &str) -> String {
    let number = grouped(count as f64, 0);
    format!("{number} {noun}{}", if count == 1 { "" } else { "s" })
}
