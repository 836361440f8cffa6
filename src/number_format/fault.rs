//! The formats that Excel does not read, and for which it would offer to repair the file.

use super::parse::{Code, Condition, Section, sections};

const COLOURS: [&str; 8] = ["black", "blue", "cyan", "green", "magenta", "red", "white", "yellow"];

/// Why Excel would refuse a format.
pub fn fault(format: &str) -> Option<String> {
    let Some(sections) = sections(format) else {
        return Some("a quote or a bracket is left open".into());
    };
    let has_digits = sections.iter().any(Section::has_digits);
    let cause = if format.chars().count() > 120 || format.contains(char::is_control) {
        "it must be one line of at most 120 characters"
    } else if sections.len() > 4 {
        "it has more than four parts"
    } else if !(has_digits || is_date(&sections) || is_general(&sections)) {
        "it has no place for a digit"
    } else if sections.iter().rev().skip(1).any(|section| section.has(Code::Text)) {
        "`@` stands for text, so only the last part can have it"
    } else if sections.iter().skip(2).any(|section| section.condition().is_some()) {
        "only the first two parts can have a condition"
    } else if sections.get(3).is_some_and(|section| shows_number(section, has_digits)) {
        "the fourth part is for text, so it can have no place for a number"
    } else {
        return sections.iter().find_map(|section| fault_in(section, has_digits));
    };
    Some(cause.into())
}

fn is_date(sections: &[Section]) -> bool {
    let codes = || sections.iter().flat_map(Section::codes);
    let is_date_part = |code| matches!(code, Code::Letter(letter) if "dmyDMY".contains(letter));
    let is_word = |code| matches!(code, Code::Letter(_) | Code::General | Code::Exponent);
    codes().any(is_date_part) && codes().all(|code| is_date_part(code) || !is_word(code))
}

fn is_general(sections: &[Section]) -> bool {
    let [section] = sections else { return false };
    let is_ornament = |code: &Code| matches!(code, Code::Literal(_) | Code::Bracket(_));
    section.codes().filter(|code| !is_ornament(code)).eq([Code::General])
}

/// In a format that `has_digits`, a letter is a stray, and not a part of a date.
fn shows_number(section: &Section, has_digits: bool) -> bool {
    section.has_digits()
        || (!has_digits && section.codes().any(|code| matches!(code, Code::Letter(_))))
}

fn fault_in(section: &Section, has_digits: bool) -> Option<String> {
    let mut colours = 0;
    let mut conditions = 0;
    for code in section.codes() {
        let Code::Bracket(text) = code else { continue };
        let lower = text.to_lowercase();
        if is_colour(&lower) {
            colours += 1;
        } else if Condition::read(text).is_some() {
            conditions += 1;
        } else if !(is_locale(&lower) || (is_duration(&lower) && allows_duration(section))) {
            return Some(format!(
                "`[{text}]` is not a colour in English, a condition or a currency such as `[$USD]`"
            ));
        }
    }
    let (mantissa, exponent) = section.0.split_at(section.mantissa_end());
    let is_whole_exponent = section.count(Code::Exponent) == 1
        && [mantissa, exponent].iter().all(|side| side.iter().any(|piece| piece.code.is_digit()));
    let cause = if colours > 1 || conditions > 1 {
        "a part can have only one colour and one condition"
    } else if section.has(Code::Text) && shows_number(section, has_digits) {
        "`@` stands for text, and cannot share a part with a number"
    } else if !exponent.is_empty() && !is_whole_exponent {
        "a part can have one exponent, with digits before and after it, as in `0.0E+00`"
    } else {
        return None;
    };
    Some(cause.into())
}

fn is_colour(text: &str) -> bool {
    let number = text.strip_prefix("color").and_then(|number| number.trim().parse().ok());
    COLOURS.contains(&text) || matches!(number, Some(1..=56_u8))
}

/// A currency, a language, or a system of numerals.
fn is_locale(text: &str) -> bool {
    text.starts_with('$') || matches!(text.strip_prefix("dbnum"), Some("1" | "2" | "3" | "4"))
}

/// Hours, minutes or seconds that have passed: `[h]`, `[mm]`.
fn is_duration(text: &str) -> bool {
    !text.is_empty() && ['h', 'm', 's'].iter().any(|unit| text.chars().all(|c| c == *unit))
}

/// The only digits that go with a duration are those of a part of a second.
fn allows_duration(section: &Section) -> bool {
    !section.0[..section.point()].iter().any(|piece| piece.code.is_digit())
}
