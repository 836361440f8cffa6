//! Excel formulas as tokens, without the differences in how programs spell them.
//!
//! Accepts any text: what it does not know is a symbol.

use std::fmt::Write;
use std::ops::Range;

use super::LAST;
use crate::data::cell::column_letters;

#[derive(Clone, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Text(String),
    Truth(bool),
    Error(&'a str),
    /// A function's name, in upper case and without `_xlfn.`. It stands for its open bracket too.
    Function(String),
    Reference(Reference),
    /// A defined name, or a column of a table.
    Name(&'a str),
    /// An operator, a bracket, a brace, `,` or `;`.
    Symbol(&'a str),
}

/// A cell or a range. Whole columns and rows reach to [`LAST`].
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    pub sheet: Option<String>,
    /// The row and column, from 0.
    pub first: (u32, u32),
    pub last: (u32, u32),
    /// Whether the row and the column of `first` and of `last` stay when the formula is copied.
    pub fixed: [(bool, bool); 2],
}

pub fn tokens(formula: &str) -> Vec<Token<'_>> {
    spanned(formula).map(|(_, token)| token).collect()
}

/// Each token with its bytes in the formula. Those of a reference leave out its sheet.
pub fn spanned(formula: &str) -> impl Iterator<Item = (Range<usize>, Token<'_>)> {
    let mut at = 0;
    std::iter::from_fn(move || {
        let rest = formula[at..].trim_start();
        let start = formula.len() - rest.len();
        let (own, token) = next(rest)?;
        at = start + own.end;
        Some((start + own.start..at, token))
    })
}

fn next(text: &str) -> Option<(Range<usize>, Token<'_>)> {
    let first = text.chars().next()?;
    let (length, token) = match first {
        '"' => {
            let (length, inner) = quoted(text, '"');
            (length, Token::Text(inner))
        }
        '#' if error_length(text) > 1 => {
            (error_length(text), Token::Error(&text[..error_length(text)]))
        }
        _ if is_word(first) || "'[$".contains(first) => return Some(operand(text)),
        _ => {
            let is_double = ["<=", ">=", "<>"].iter().any(|symbol| text.starts_with(symbol));
            let length = if is_double { 2 } else { first.len_utf8() };
            (length, Token::Symbol(&text[..length]))
        }
    };
    Some((0..length, token))
}

fn operand(text: &str) -> (Range<usize>, Token<'_>) {
    let (start, sheet) = sheet(text).map_or((0, None), |(length, name)| (length, Some(name)));
    let rest = &text[start..];
    if let Some((length, reference)) = range(rest) {
        return (start..start + length, Token::Reference(Reference { sheet, ..reference }));
    }
    if rest.starts_with('#') {
        let end = start + error_length(rest);
        return (0..end, Token::Error(&text[start..end]));
    }
    if let Some((length, number)) = number(text).filter(|_| start == 0) {
        return (0..length, Token::Number(number));
    }
    let end = (start + name_length(rest)).max(1);
    let (name, after) = text.split_at(end);
    let truth = ["FALSE", "TRUE"].iter().position(|truth| name.eq_ignore_ascii_case(truth));
    match truth {
        Some(truth) if after.starts_with("()") => (0..end + 2, Token::Truth(truth == 1)),
        _ if after.starts_with('(') => {
            let name = name.to_uppercase();
            let bare = name.trim_start_matches("_XLFN.").trim_start_matches("_XLWS.");
            (0..end + 1, Token::Function(bare.to_owned()))
        }
        Some(truth) => (0..end, Token::Truth(truth == 1)),
        None => (0..end, Token::Name(name)),
    }
}

fn is_word(letter: char) -> bool {
    letter.is_ascii_alphanumeric()
        || matches!(letter, '_' | '.' | '\\' | '?')
        || !(letter.is_ascii() || letter.is_whitespace())
}

fn word_length(text: &str) -> usize {
    text.find(|letter| !is_word(letter)).unwrap_or(text.len())
}

/// Of a word with whatever it has in square brackets: `[1]Paid`, `Claims[[#This Row],[Paid]]`.
fn name_length(text: &str) -> usize {
    let (mut depth, mut escaped) = (0_usize, false);
    for (at, letter) in text.char_indices() {
        match letter {
            _ if escaped => escaped = false,
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            '\'' if depth > 0 => escaped = true,
            _ if depth == 0 && !is_word(letter) => return at,
            _ => {}
        }
    }
    text.len()
}

fn error_length(text: &str) -> usize {
    if text.get(..4).is_some_and(|start| start.eq_ignore_ascii_case("#N/A")) {
        return 4;
    }
    let body = text.bytes().skip(1).take_while(|b| b.is_ascii_alphanumeric() || b"/_".contains(b));
    let end = 1 + body.count();
    end + usize::from(text[end..].starts_with(['!', '?']))
}

/// The length of the quotation that `text` starts with, and what it says.
fn quoted(text: &str, quote: char) -> (usize, String) {
    let (mut inner, mut rest) = (String::new(), &text[1..]);
    while let Some((piece, after)) = rest.split_once(quote) {
        inner.push_str(piece);
        match after.strip_prefix(quote) {
            Some(after) => rest = after,
            None => return (text.len() - after.len(), inner),
        }
        inner.push(quote);
    }
    (text.len(), inner + rest)
}

/// The name before a `!`, and its length with that.
fn sheet(text: &str) -> Option<(usize, String)> {
    if text.starts_with('\'') {
        let (length, name) = quoted(text, '\'');
        return text[length..].starts_with('!').then_some((length + 1, name));
    }
    let mut length = name_length(text);
    // `First:Last!A1` names a run of sheets, but `A1:Last!B2` does not.
    if text[length..].starts_with(':') && range(&text[..length]).is_none() {
        length += 1 + word_length(&text[length + 1..]);
    }
    text[length..].starts_with('!').then(|| (length + 1, text[..length].to_owned()))
}

fn number(text: &str) -> Option<(usize, f64)> {
    let mut length = text.bytes().take_while(|byte| byte.is_ascii_digit() || *byte == b'.').count();
    if let Some(exponent) = text[length..].strip_prefix(['e', 'E']) {
        let digits = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
        let count = digits.bytes().take_while(u8::is_ascii_digit).count();
        if count > 0 {
            length = text.len() - digits.len() + count;
        }
    }
    Some((length, text[..length].parse().ok().filter(|number: &f64| number.is_finite())?))
}

/// A row or a column of a reference, and whether it has a `$`.
type Coordinate = Option<(u32, bool)>;

/// The length, row and column of `$B$2`, `B` or `2`.
pub fn corner(text: &str) -> (usize, Coordinate, Coordinate) {
    let bytes = text.as_bytes();
    let read = |at: usize, most: u32, base: u32, digit: fn(&u8) -> Option<u8>| {
        let fixed = bytes.get(at) == Some(&b'$');
        let (mut end, mut count) = (at + usize::from(fixed), 0_u32);
        while let Some(digit) = bytes.get(end).and_then(digit) {
            (end, count) = (end + 1, count.saturating_mul(base).saturating_add(digit.into()));
        }
        if (1..=most + 1).contains(&count) { (end, Some((count - 1, fixed))) } else { (at, None) }
    };
    let (at, column) = read(0, LAST.1, 26, |byte| byte.is_ascii_alphabetic().then_some(byte & 31));
    let (at, row) = read(at, LAST.0, 10, |byte| byte.is_ascii_digit().then_some(byte & 15));
    (at, row, column)
}

/// The reference that `text` starts with, and its length.
pub fn range(text: &str) -> Option<(usize, Reference)> {
    let ends = |at: usize| !text[at..].starts_with(|c| is_word(c) || "([!".contains(c));
    let (length, top, left) = corner(text);
    let second = text[length..].strip_prefix(':').map(corner).filter(|(more, bottom, right)| {
        (bottom.is_some(), right.is_some()) == (top.is_some(), left.is_some())
            && *more > 0
            && ends(length + 1 + more)
    });
    let (length, bottom, right) = match second {
        Some((more, bottom, right)) => (length + 1 + more, bottom, right),
        None if top.is_some() && left.is_some() && ends(length) => (length, top, left),
        None => return None,
    };
    let ordered = |from: Coordinate, to: Coordinate, last| match from.zip(to) {
        Some((from, to)) if from.0 > to.0 => (to, from),
        both => both.unwrap_or(((0, true), (last, true))),
    };
    let ((top, bottom), (left, right)) =
        (ordered(top, bottom, LAST.0), ordered(left, right, LAST.1));
    let fixed = [(top.1, left.1), (bottom.1, right.1)];
    Some((
        length,
        Reference { sheet: None, first: (top.0, left.0), last: (bottom.0, right.0), fixed },
    ))
}

impl Reference {
    /// Writes the address as it is in a copy of the formula that many rows down and columns across.
    pub fn write_copied(&self, out: &mut String, by: (i64, i64)) {
        let whole_columns = (self.first.0, self.last.0) == (0, LAST.0);
        let whole_rows = (self.first.1, self.last.1) == (0, LAST.1) && !whole_columns;
        let is_cell = self.first == self.last && self.fixed[0] == self.fixed[1];
        // A reference that is copied past an edge comes in at the other.
        let copied = |at: u32, fixed: bool, by: i64, last: u32| {
            (i64::from(at) + if fixed { 0 } else { by }).rem_euclid(i64::from(last) + 1) as u32
        };
        let corners = [self.first, self.last].into_iter().zip(self.fixed);
        for (index, (at, fixed)) in corners.take(if is_cell { 1 } else { 2 }).enumerate() {
            out.extend((index > 0).then_some(':'));
            if !whole_rows {
                out.extend(fixed.1.then_some('$'));
                out.push_str(&column_letters(copied(at.1, fixed.1, by.1, LAST.1)));
            }
            if !whole_columns {
                out.extend(fixed.0.then_some('$'));
                write!(out, "{}", copied(at.0, fixed.0, by.0, LAST.0) + 1).ok();
            }
        }
    }
}
