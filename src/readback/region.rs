//! Numbers inside a formula's text result, which a spreadsheet spells for its reader's region.
//!
//! `FIXED(1234,2)` is `1,234.00` in London, `1.234,00` in Munich and `1’234.00` in Zurich.

use super::grid::Value;
use super::grid::tokens::{Token, spanned};

const DECIMAL_MARKS: [char; 3] = ['.', ',', '\u{66b}'];
const GROUP_MARKS: [char; 9] =
    [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', '\u{66c}'];

/// Whether two results of a formula are one text, as two regions spell it.
pub fn is_respelt(formula: &str, a: &Value, b: &Value) -> bool {
    let (Value::Text(a), Value::Text(b)) = (a, b) else { return false };
    spells_numbers(formula) && same_text(a, b)
}

/// Whether a formula can turn a number into text.
fn spells_numbers(formula: &str) -> bool {
    spanned(formula).any(|(_, token)| match token {
        Token::Function(name) => {
            ["FIXED", "TEXT", "DOLLAR", "CONCAT", "CONCATENATE", "TEXTJOIN"].contains(&&*name)
        }
        other => other == Token::Symbol("&"),
    })
}

fn same_text(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|text| text.replace('\u{2212}', "-"));
    let mut others = pieces(&b);
    pieces(&a).all(|piece| others.next().is_some_and(|other| same_piece(piece, other)))
        && others.next().is_none()
}

/// The numbers of a text, each with the marks among its digits, and every other character singly.
fn pieces(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let first = text.chars().next()?;
        let length = if first.is_ascii_digit() { number_length(text) } else { first.len_utf8() };
        let (piece, rest) = text.split_at(length);
        text = rest;
        Some(piece)
    })
}

fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mut length = digits(text);
    let may_be_grouped = length <= 3;
    while let Some(mark) = text[length..].chars().next() {
        let following = digits(&text[length + mark.len_utf8()..]);
        let is_group_mark = may_be_grouped && following == 3 && GROUP_MARKS.contains(&mark);
        if following == 0 || !(is_group_mark || DECIMAL_MARKS.contains(&mark)) {
            break;
        }
        length += mark.len_utf8() + following;
    }
    length
}

fn same_piece(a: &str, b: &str) -> bool {
    let digits = |number: &str| number.replace(|c: char| !c.is_ascii_digit(), "");
    let has_marks = |number: &str| number.contains(|c: char| !c.is_ascii_digit());
    a == b
        || (a.starts_with(|c: char| c.is_ascii_digit())
            && digits(a) == digits(b)
            && has_marks(a) == has_marks(b)
            && possible_places(a).iter().any(|places| possible_places(b).contains(places)))
}

/// How many decimal places a number may have: `1,234` has none or three.
fn possible_places(number: &str) -> Vec<usize> {
    let marks: Vec<char> = number.chars().filter(|c| !c.is_ascii_digit()).collect();
    let groups: Vec<&str> = number.split(|c: char| !c.is_ascii_digit()).collect();
    // India groups by two above the thousands.
    let is_whole = |groups: &[&str], marks: &[char]| match groups {
        [first, middle @ .., last] => {
            marks.iter().all(|mark| *mark == marks[0] && GROUP_MARKS.contains(mark))
                && first.len() <= 3
                && !first.starts_with('0')
                && middle.iter().all(|group| matches!(group.len(), 2 | 3))
                && last.len() == 3
        }
        _ => true,
    };
    let mut places = Vec::from_iter(is_whole(&groups, &marks).then_some(0));
    if let Some((point, group_marks)) = marks.split_last()
        && let Some((decimals, whole)) = groups.split_last()
        && DECIMAL_MARKS.contains(point)
        && !group_marks.contains(point)
        && is_whole(whole, group_marks)
    {
        places.push(decimals.len());
    }
    places
}

#[cfg(test)]
mod tests {
    use super::same_text;

    #[test]
    fn only_the_marks_may_differ() {
        let english = "Paid in 2024: -1,234,567.50, or 0.125 of 1,000.";
        for regional in [
            "Paid in 2024: -1.234.567,50, or 0,125 of 1.000.",
            "Paid in 2024: -1 234 567,50, or 0,125 of 1\u{202f}000.",
            "Paid in 2024: \u{2212}1’234’567.50, or 0.125 of 1'000.",
            "Paid in 2024: -12,34,567.50, or 0.125 of 1,000.",
        ] {
            assert!(same_text(english, regional), "{regional}");
        }
        for (from, to) in [
            ("567.50", "567.51"),
            ("-1,", "1,"),
            ("1,234,567.50", "123.456,750"),
            ("1,234,567.50", "123,456,750"),
            ("0.125", "01,25"),
            ("1,000", "1000"),
            ("1,000", "10,00"),
            ("Paid", "Owed"),
            ("1,000.", "1,000"),
        ] {
            assert!(!same_text(english, &english.replace(from, to)), "{to}");
        }
    }
}
