//! Cuts a file that has mistakes into its statements, so that each mistake is reported at its own
//! place and the sound statements are still read.

use std::ops::Range;

use super::words::{BODY_LINES, CONTINUATIONS, MEMBERS, STATEMENTS, code, first_word};
use super::{ExhibitBody, Reader, Rule, Statement, Word};
use crate::diagnostic::nearest;

/// The first two words of a line that looks like the start of a statement.
fn opening(line: &str) -> Option<(&str, &str)> {
    let keyword = first_word(line);
    let rest = line[keyword.len()..].trim_start_matches([' ', '\t']);
    let name = first_word(rest);
    let named = !name.is_empty() && !CONTINUATIONS.contains(&name);
    (named || rest.starts_with('"') || keyword == "return").then_some((keyword, name))
}

impl Reader<'_> {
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
        let (keyword, name) = opening(&self.text[piece.clone()])?;
        if keyword == "accept" {
            return None;
        }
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
                let misspelt = word.len() > 3 && nearest(word, keywords).is_some();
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
