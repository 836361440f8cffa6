//! Cuts any text into tokens, since the parser gives none for a statement that is half written.

use std::ops::Range;

#[derive(Clone)]
pub struct Token {
    pub kind: Kind,
    pub at: Range<usize>,
    pub starts_line: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Word,
    Number,
    Text,
    /// Text that runs to the end of its line.
    OpenText,
    Sign,
}

/// The tokens, and apart from them the comments.
pub fn of(text: &str) -> (Vec<Token>, Vec<Range<usize>>) {
    let (mut tokens, mut comments, mut start, mut starts_line) = (vec![], vec![], 0, true);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let until = |ends: fn(char) -> bool| rest.find(ends).unwrap_or(rest.len());
        let (kind, length) = match first {
            _ if first.is_whitespace() => (None, first.len_utf8()),
            '#' => (None, until(|letter| letter == '\n')),
            '"' => quoted(rest),
            '0'..='9' => (Some(Kind::Number), until(|letter| !is_letter(letter))),
            _ if is_letter(first) => (Some(Kind::Word), until(|letter| !is_letter(letter))),
            _ if rest.starts_with("..") => (Some(Kind::Sign), 2),
            _ => (Some(Kind::Sign), first.len_utf8()),
        };
        let at = start..start + length;
        start = at.end;
        match kind {
            Some(kind) => {
                tokens.push(Token { kind, at, starts_line: std::mem::take(&mut starts_line) })
            }
            None if first == '#' => comments.push(at),
            None => starts_line |= first == '\n',
        }
    }
    (tokens, comments)
}

fn is_letter(letter: char) -> bool {
    letter.is_alphanumeric()
        || letter == '_'
        || unicode_normalization::char::is_combining_mark(letter)
}

fn quoted(rest: &str) -> (Option<Kind>, usize) {
    let (bytes, mut at) = (rest.as_bytes(), 1);
    loop {
        match bytes[at..] {
            [b'"' | b'\\', b'"', ..] => at += 2,
            [b'"', ..] => return (Some(Kind::Text), at + 1),
            [] | [b'\n', ..] => return (Some(Kind::OpenText), at),
            _ => at += 1,
        }
    }
}
