//! What can be told of a text without parsing it: where its code is, and which words open what.

pub const STATEMENTS: [&str; 13] = [
    "workbook", "import", "axis", "table", "triangle", "input", "let", "fn", "exhibit", "check",
    "require", "review", "accept",
];
pub const MEMBERS: [&str; 10] =
    ["column", "row", "grid", "figure", "let", "axis", "check", "require", "note", "chart"];
pub const BODY_LINES: [&str; 5] = ["let", "axis", "check", "require", "return"];

/// Words after which a keyword at the start of a line is a value's name, and no statement.
pub const CONTINUATIONS: [&str; 5] = ["and", "or", "then", "else", "except"];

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
