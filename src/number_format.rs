//! Excel's number formats: which are sound, and roughly what they show.

use crate::scalar::{grouped, shortest};

/// A character of a format, and whether it is quoted, escaped or in square brackets.
fn characters(format: &str) -> Option<Vec<(char, bool)>> {
    let (mut found, mut closing, mut escaped) = (vec![], None, false);
    for character in format.chars() {
        found.push((character, escaped || closing.is_some() || "\"[\\_*".contains(character)));
        match (closing, character) {
            _ if escaped => escaped = false,
            (Some(end), _) if end == character => closing = None,
            (None, '"') => closing = Some('"'),
            (None, '[') => closing = Some(']'),
            (None, ']') => return None,
            (None, '\\' | '_' | '*') => escaped = true,
            _ => {}
        }
    }
    (closing.is_none() && !escaped).then_some(found)
}

fn codes(format: &str) -> String {
    let characters = characters(format).unwrap_or_default();
    characters.into_iter().filter(|(_, quoted)| !quoted).map(|(character, _)| character).collect()
}

fn has_digits(format: &str) -> bool {
    codes(format).contains(['0', '#', '?'])
}

/// Whether a format shows a day or a year, and not just a time.
pub fn is_date(format: &str) -> bool {
    codes(format).contains(['d', 'D', 'y', 'Y']) && !has_digits(format)
}

/// Why Excel would refuse a format.
pub fn fault(format: &str) -> Option<&'static str> {
    let codes = codes(format).to_lowercase();
    let is_date = codes.contains(['d', 'm', 'y'])
        && codes.chars().all(|c| "dmy".contains(c) || !c.is_alphabetic());
    if characters(format).is_none() {
        Some("a quote or a bracket is left open")
    } else if format.chars().count() > 120 || format.contains(char::is_control) {
        Some("it must be one line of at most 120 characters")
    } else if codes.matches(';').count() > 3 {
        Some("it has more than four parts")
    } else if !(has_digits(format) || is_date || codes == "general") {
        Some("it has no place for a digit")
    } else {
        None
    }
}

/// With stray letters escaped, as Excel does when someone types `0.0x`.
pub fn for_excel(format: &str) -> String {
    let characters = characters(format).unwrap_or_default();
    let mut text = String::new();
    for (at, (character, quoted)) in characters.iter().enumerate() {
        let is_exponent =
            "eE".contains(*character) && matches!(characters.get(at + 1), Some(('+' | '-', _)));
        if character.is_alphabetic() && !quoted && !is_exponent && has_digits(format) {
            text.push('\\');
        }
        text.push(*character);
    }
    text
}

/// The decimal places of a format's first part, and whether it shows a percentage.
pub fn places(format: &str) -> (usize, bool) {
    let codes = codes(format);
    let first = codes.split(';').next().unwrap_or_default();
    let decimals = first.split_once('.').map_or("", |(_, decimals)| decimals);
    (decimals.chars().take_while(|c| "0#?".contains(*c)).count(), first.contains('%'))
}

/// The number with the format's places, grouping and percent sign, but not its other ornaments.
pub fn show(number: f64, format: &str) -> String {
    let ((places, percent), codes) = (places(format), codes(format));
    let text = match number * if percent { 100.0 } else { 1.0 } {
        shown if !has_digits(format) || !shown.is_finite() => return shortest(number),
        shown if codes.contains("E+") || codes.contains("e+") => format!("{shown:.places$e}"),
        shown if codes.contains(",#") || codes.contains(",0") => grouped(shown, places),
        shown => grouped(shown, places).replace(',', ""),
    };
    if percent { text + "%" } else { text }
}

/// About how many characters Excel needs for the number.
pub fn width(number: f64, format: &str) -> usize {
    let parts =
        format.split(';').map(|part| part.chars().filter(|c| !"0#?.,%\"\\_".contains(*c)).count());
    show(number, format).len() + parts.max().unwrap_or(0).min(12)
}
