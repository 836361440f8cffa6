//! Changes to the text of a definition, and the same as whole lines for a person to paste.

use std::ops::Range;

use crate::diagnostic::Span;
use crate::xlsx::manifest::File;

pub struct Patch {
    /// What it replaces, which may be nothing.
    pub span: Span,
    pub text: Text,
    /// The edits that it makes.
    pub about: Vec<String>,
}

pub enum Text {
    Inline(String),
    /// A reason to fill in, without `because` and with it.
    Reason,
    Because,
    /// A line with a reason to fill in: the end of a statement, or one of its own.
    Clause(String),
    Statement(String),
}

/// Lines to put into a file.
pub struct Hunk {
    pub file: String,
    /// The lines that they replace, from 1. If it is empty, they go before its start.
    pub replaces: Range<usize>,
    pub lines: Vec<String>,
    pub about: Vec<String>,
}

/// The start and the end of the lines that a stretch of text lies on.
fn lines_around(text: &str, span: Span) -> Range<usize> {
    let start = text[..span.start].rfind('\n').map_or(0, |at| at + 1);
    start..text[span.end..].find('\n').map_or(text.len(), |at| span.end + at)
}

/// What a patch replaces, and with what.
fn resolved(text: &str, patch: &Patch, reason: &str) -> (Range<usize>, String) {
    let (span, line) = (patch.span.start..patch.span.end, lines_around(text, patch.span));
    let rest = text[span.end..line.end].trim_start();
    let after = if rest.is_empty() || rest.starts_with('#') { line.end } else { span.end };
    let own = &text[line.clone()];
    let margin = &own[..own.len() - own.trim_start().len()];
    let depth = if own.trim_start().starts_with("except") || own.trim_start().starts_with("because")
    {
        ""
    } else {
        "  "
    };
    match &patch.text {
        Text::Inline(new) => (span, new.clone()),
        Text::Reason => (span, format!("\"{reason}\"")),
        Text::Because => (span, format!(" because \"{reason}\"")),
        Text::Clause(new) => (after..after, format!("\n{margin}{depth}{new} because \"{reason}\"")),
        Text::Statement(new) => (after..after, format!("\n{new} because \"{reason}\"")),
    }
}

/// A stretch of a file with its patches made.
fn patched(text: &str, part: Range<usize>, patches: &[&Patch], reason: &str) -> String {
    let mut changes: Vec<_> =
        patches.iter().map(|own| (resolved(text, own, reason), own)).collect();
    changes.sort_by_key(|((place, _), own)| (place.start, matches!(own.text, Text::Statement(_))));
    let (mut new, mut done) = (String::new(), part.start);
    for ((place, replacement), _) in changes {
        new += &text[done..place.start.max(done)];
        new += &replacement;
        done = place.end.max(done);
    }
    new + &text[done..part.end.max(done)]
}

fn in_file(patches: &[Patch], file: usize) -> Vec<&Patch> {
    let mut own: Vec<&Patch> =
        patches.iter().filter(|own| own.span.file.0 as usize == file).collect();
    own.sort_by_key(|patch| patch.span.start);
    own
}

/// The files with every patch made, and every reason filled in alike.
pub fn applied(files: &[File], patches: &[Patch], reason: &str) -> Vec<File> {
    let apply = |(index, File { path, text }): (usize, &File)| File {
        path: path.clone(),
        text: patched(text, 0..text.len(), &in_file(patches, index), reason),
    };
    files.iter().enumerate().map(apply).collect()
}

/// In each file the last comes first, so that pasting one moves no line that another names.
pub fn hunks(files: &[File], patches: &[Patch]) -> Vec<Hunk> {
    let mut hunks = vec![];
    for (index, File { path, text }) in files.iter().enumerate() {
        let mut groups: Vec<(Range<usize>, Vec<&Patch>)> = vec![];
        for patch in in_file(patches, index) {
            let lines = lines_around(text, patch.span);
            match groups.last_mut().filter(|(own, _)| lines.start <= own.end) {
                Some((own, patches)) => {
                    own.end = own.end.max(lines.end);
                    patches.push(patch);
                }
                None => groups.push((lines, vec![patch])),
            }
        }
        for (part, patches) in groups.into_iter().rev() {
            let (old, new) = (&text[part.clone()], patched(text, part.clone(), &patches, ""));
            let first = text[..part.start].matches('\n').count() + 1;
            let kept = old.lines().zip(new.lines()).take_while(|(old, new)| old == new).count();
            let lines = new.lines().skip(kept).filter(|line| !line.trim().is_empty());
            hunks.push(Hunk {
                file: path.clone(),
                replaces: first + kept..first + old.lines().count(),
                lines: lines.map(str::to_owned).collect(),
                about: patches.iter().flat_map(|patch| patch.about.clone()).collect(),
            });
        }
    }
    hunks
}
