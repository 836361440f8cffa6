//! Cuts a file that has mistakes into its statements, so that each mistake is reported at its own
//! place and the sound statements are still read.

use std::ops::Range;

use super::{ExhibitBody, Reader, Rule, Statement, Word};
use crate::diagnostic::Diagnostic;

const MAX_BRACKETS: usize = 100;

pub const STATEMENTS: [&str; 12] = [
    "workbook", "import", "axis", "table", "triangle", "input", "let", "fn", "exhibit", "check",
    "require", "review",
];
pub const MEMBERS: [&str; 10] =
    ["column", "row", "grid", "figure", "let", "axis", "check", "require", "note", "chart"];
pub const BODY_LINES: [&str; 5] = ["let", "axis", "check", "require", "return"];

/// Words after which a keyword at the start of a line is a value's name, and no statement.
const CONTINUATIONS: [&str; 5] = ["and", "or", "then", "else", "except"];

/// The characters outside texts and comments, with their places.
pub(super) fn code(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quoted, mut comment, mut previous) = (false, false, ' ');
    text.char_indices().filter(move |&(_, character)| {
        match character {
            '\n' | '\r' => (quoted, comment) = (false, false),
            '"' if !comment && (!quoted || previous != '\\') => quoted = !quoted,
            '#' if !quoted => comment = true,
            _ => {}
        }
        previous = character;
        !comment && (!quoted || character == '"')
    })
}

pub(super) fn first_word(text: &str) -> &str {
    &text[..text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len())]
}

/// The first two words of a line that looks like the start of a statement.
fn opening(line: &str) -> Option<(&str, &str)> {
    let keyword = first_word(line);
    let rest = line[keyword.len()..].trim_start_matches([' ', '\t']);
    let name = first_word(rest);
    let named = !name.is_empty() && !CONTINUATIONS.contains(&name);
    (named || rest.starts_with('"') || keyword == "return").then_some((keyword, name))
}

impl Reader<'_> {
    pub(super) fn check_nesting(&self) -> Result<(), Diagnostic> {
        let mut depth = 0_usize;
        for (at, character) in code(self.text) {
            match character {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_BRACKETS {
                let message = format!("brackets are nested more than {MAX_BRACKETS} deep");
                return Err(Diagnostic::error(self.at(at, at + 1), message)
                    .hint("name the inner parts with `let`"));
            }
        }
        Ok(())
    }

    pub(super) fn piece_by_piece(&mut self) -> Vec<Statement> {
        let mut statements = vec![];
        for piece in self.cut(0..self.text.len(), &STATEMENTS) {
            match self.read(Rule::file, piece.clone()) {
                Ok(pair) => statements.extend(self.statements(pair)),
                Err(error) => {
                    let before = self.errors.len();
                    let block = self.block(piece.clone());
                    if self.errors.len() == before {
                        self.errors.push(error);
                    }
                    statements.extend(block.or_else(|| self.broken(piece)));
                }
            }
        }
        statements
    }

    /// Reads the lines between a statement's braces one by one. An exhibit survives with those
    /// that are sound.
    fn block(&mut self, piece: Range<usize>) -> Option<Statement> {
        let text = &self.text[piece.clone()];
        let open = piece.start + code(text).find(|&(_, c)| c == '{')?.0 + 1;
        let close = piece.start + code(text).find(|&(_, c)| c == '}')?.0;
        let (rule, keywords) = match first_word(text) {
            "exhibit" if open <= close => (Rule::members, &MEMBERS[..]),
            "fn" if open <= close => (Rule::body_lines, &BODY_LINES[..]),
            _ => return None,
        };
        let head = match rule {
            Rule::members => Some(self.read(Rule::exhibit_start, piece.start..open).ok()?),
            _ => None,
        };
        let exhibit = head.and_then(|head| self.exhibit(head).ok());
        let mut lines = vec![];
        for line in self.cut(open..close, keywords) {
            match self.read(rule, line.clone()) {
                Ok(pair) => lines.extend(self.statements(pair)),
                Err(error) => {
                    self.errors.push(error);
                    lines.extend(self.broken(line));
                }
            }
        }
        let mut exhibit = exhibit?;
        if let ExhibitBody::Items { members, .. } = &mut exhibit.body {
            *members = lines;
        }
        Some(Statement::Exhibit(exhibit))
    }

    fn broken(&self, piece: Range<usize>) -> Option<Statement> {
        let (_, name) = opening(&self.text[piece.clone()])?;
        let span = self.at(piece.start, piece.start);
        Some(Statement::Broken(Word { text: name.to_owned(), span }))
    }

    /// Cuts before each line that opens a statement. Between braces only a keyword that cannot be
    /// there does so, which keeps a missing `}` from swallowing the rest of the file.
    fn cut(&self, whole: Range<usize>, keywords: &[&str]) -> Vec<Range<usize>> {
        let text = &self.text[whole.clone()];
        let mut starts = vec![whole.start];
        let (mut fresh_line, mut braced) = (true, false);
        for (at, character) in code(text) {
            if character.is_whitespace() || character == '\u{feff}' {
                fresh_line |= matches!(character, '\n' | '\r');
                continue;
            }
            if fresh_line && let Some((word, _)) = opening(&text[at..]) {
                let misspelt =
                    word.len() > 3 && crate::diagnostic::nearest(word, keywords).is_some();
                let opens = keywords.contains(&word) || misspelt && !braced;
                if opens && !(braced && MEMBERS.contains(&word)) {
                    starts.push(whole.start + at);
                    braced = false;
                }
            }
            fresh_line = false;
            braced = character == '{' || braced && character != '}';
        }
        starts.push(whole.end);
        starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
    }
}
