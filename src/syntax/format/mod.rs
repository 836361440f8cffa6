//! Lays out a definition in the standard way: its spaces, its indents, and a line for each statement.
//!
//! Works on tokens, so it knows little of any one statement. The author's line breaks stay.

mod lines;
mod tokens;

use super::{Reader, Rule, parse};
use crate::diagnostic::{Diagnostic, FileId};
use tokens::Token;

/// The text with `\n` between its lines. One with a mistake is refused, as its meaning is unknown.
pub fn format(file: FileId, text: &str) -> Result<String, Vec<Diagnostic>> {
    let (_, mistakes) = parse(file, text);
    if mistakes.iter().any(Diagnostic::is_error) {
        return Err(mistakes);
    }
    let before = read(file, text).map_err(|mistake| vec![mistake])?;
    let formatted = lines::write(&before);
    let is_same =
        |after: Vec<Token>| after.iter().map(Token::meaning).eq(before.iter().map(Token::meaning));
    if read(file, &formatted).is_ok_and(is_same) {
        return Ok(formatted);
    }
    let fault =
        Diagnostic::general("formatting would change what this file says, so it is left alone");
    Err(vec![fault.hint("this is a fault in Runoff; please report it, with the file if you can")])
}

fn read(file: FileId, text: &str) -> Result<Vec<Token<'_>>, Diagnostic> {
    let mut reader = Reader::new(file, text);
    Ok(tokens::of(text, reader.read(Rule::file, 0..text.len())?))
}
