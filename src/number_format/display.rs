//! The text that a sheet shows for a number, in a region that writes `1,234.5`.

use super::parse::{Code, Comma, Condition, Section, sections};
use crate::scalar::{grouped, shortest, significant};

/// With the format's scale, signs and words, but without its padding. A number in the format of a
/// date, a fraction or `General` has all its digits.
pub fn display(number: f64, format: &str) -> String {
    in_usual_format(number, format).unwrap_or_else(|| in_any_format(number, format))
}

/// The quick way, for `#,##0.00`, `0.0%` and their like, which nearly every cell has.
fn in_usual_format(number: f64, format: &str) -> Option<String> {
    let digits = format.strip_suffix('%').unwrap_or(format);
    let percent = &format[digits.len()..];
    let (whole, decimals) = digits.split_once(".0").unwrap_or((digits, ""));
    let places = digits.len().saturating_sub(whole.len() + 1);
    let shown = if percent.is_empty() { number } else { number * 100.0 };
    match whole {
        _ if !shown.is_finite() || decimals.contains(|c| c != '0') => None,
        "#,##0" => Some(grouped(shown, places) + percent),
        "0" => Some(grouped(shown, places).replace(',', "") + percent),
        _ => None,
    }
}

fn in_any_format(number: f64, format: &str) -> String {
    let sections = sections(format).unwrap_or_default();
    let is_understood = sections.iter().any(Section::has_digits);
    let shown =
        chosen(&sections, number).filter(|_| is_understood).and_then(|(section, is_signed)| {
            let size = size(section, number.abs())?;
            let is_negative = is_signed && number < 0.0 && size.is_above_zero;
            Some(format!("{}{}", if is_negative { "-" } else { "" }, size.text.trim()))
        });
    shown.unwrap_or_else(|| shortest(number))
}

/// The section for a number, and whether a minus sign goes before it. One that is for negative
/// numbers alone has its own way to mark them.
fn chosen<'a>(sections: &'a [Section<'a>], number: f64) -> Option<(&'a Section<'a>, bool)> {
    let count = sections.iter().take(3).filter(|section| !section.has(Code::Text)).count();
    let usual = |at: usize| match (at, count) {
        (0, 2) => Condition::read(">=0"),
        (0, 3) => Condition::read(">0"),
        (1, 2) if sections[0].condition().is_some() => None,
        (1, _) => Condition::read("<0"),
        _ => None,
    };
    // In `[>=-1]0;0` the first section leaves only negative numbers to the second.
    let rest_is_negative = count == 2
        && sections[0]
            .condition()
            .is_some_and(|test| test.above && !test.below && test.limit < 0.0);
    sections.iter().take(count).enumerate().find_map(|(at, section)| {
        let Some(test) = section.condition().or(usual(at)) else {
            return Some((section, !rest_is_negative));
        };
        let is_signed = test.above || test.limit > 0.0 || test.holds(0.0);
        test.holds(number).then_some((section, is_signed))
    })
}

struct Size {
    text: String,
    /// It has not been rounded to 0.
    is_above_zero: bool,
}

fn size(section: &Section, number: f64) -> Option<Size> {
    let thousands = libm::pow(1000.0, section.commas(Comma::Scales) as f64);
    let number = number * libm::pow(100.0, section.count(Code::Percent) as f64) / thousands;
    if !number.is_finite() || section.is_fraction() {
        return None;
    }
    let point = section.point();
    let end = section.mantissa_end();
    let (mantissa, power) =
        if end < section.0.len() { scientific(section, number) } else { (number, 0) };
    let digits = grouped(mantissa, section.places()).replace(',', "");
    let (whole, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let is_grouped = section.commas(Comma::Groups) > 0;
    let mut places = whole_places(&placeholders(section, 0..point), whole, is_grouped);
    let unplaced = if places.is_empty() { whole.trim_start_matches('0') } else { "" };
    places.extend(decimal_places(&placeholders(section, point..end), decimals));
    let exponent = placeholders(section, end..section.0.len());
    places.extend(whole_places(&exponent, &power.abs().to_string(), false));
    let mut places = places.into_iter();
    let mut text = String::new();
    for (at, piece) in section.0.iter().enumerate() {
        match piece.code {
            Code::Digit(_) => text.extend(places.next()),
            Code::Point if at == point && section.has_digits() => text.extend([unplaced, "."]),
            Code::Comma if section.comma(at) != Comma::Shown => {}
            Code::Exponent if power < 0 => text.extend([&piece.written[..1], "-"]),
            Code::Exponent => text.push_str(piece.written.trim_end_matches('-')),
            Code::General if !section.has_digits() => text.push_str(&shortest(number)),
            Code::Bracket(inside) => {
                text.extend(inside.strip_prefix('$').and_then(|rest| rest.split('-').next()));
            }
            Code::Literal(literal) => text.push_str(literal),
            _ => text.push_str(piece.written),
        }
    }
    let is_above_zero = !section.has_digits() || digits.contains(|c| !"0.".contains(c));
    Some(Size { text, is_above_zero })
}

/// The mantissa and the power of ten. With several whole places the power is a multiple of their count.
fn scientific(section: &Section, number: f64) -> (f64, i32) {
    if number == 0.0 {
        return (0.0, 0);
    }
    let step = placeholders(section, 0..section.point()).len().max(1) as i32;
    let at = |power: i32| (number / libm::pow(10.0, power.into()), power);
    let power = (libm::log10(significant(number)).floor() as i32).div_euclid(step) * step;
    let rounded = crate::scalar::round(at(power).0, section.places() as i32);
    if rounded < libm::pow(10.0, step.into()) { at(power) } else { at(power + step) }
}

fn placeholders(section: &Section, range: std::ops::Range<usize>) -> Vec<char> {
    let digit = |code| if let Code::Digit(digit) = code { Some(digit) } else { None };
    section.0[range].iter().filter_map(|piece| digit(piece.code)).collect()
}

/// What stands at each placeholder of a whole number. The first takes the digits that have none.
fn whole_places(placeholders: &[char], digits: &str, is_grouped: bool) -> Vec<String> {
    let needed = placeholders.iter().skip_while(|placeholder| **placeholder != '0').count();
    let digits = format!("{:0>needed$}", digits.trim_start_matches('0'));
    let mut places = vec![String::new(); placeholders.len()];
    for (at, digit) in digits.char_indices() {
        let later = digits.len() - 1 - at;
        if let Some(place) = places.get_mut(placeholders.len().saturating_sub(later + 1)) {
            place.push(digit);
            place.extend((is_grouped && later > 0 && later % 3 == 0).then_some(','));
        }
    }
    places
}

/// What stands at each placeholder after the point. Only a `0` shows a zero at the end.
fn decimal_places(placeholders: &[char], digits: &str) -> Vec<String> {
    let needed =
        placeholders.iter().rposition(|placeholder| *placeholder == '0').map_or(0, |at| at + 1);
    let shown = digits.trim_end_matches('0').len().max(needed);
    let place = |(at, digit): (usize, char)| if at < shown { digit.into() } else { String::new() };
    digits.char_indices().map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_way_agrees_with_the_other() {
        for format in ["0", "0%", "0.0", "0.00%", "#,##0", "#,##0.000", "#,##0.0%"] {
            for number in [0.0, -0.0004, 0.5, -2.675, 999.9996, -1_234_567.891, 1e20] {
                let quick = in_usual_format(number, format);
                assert_eq!(quick, Some(in_any_format(number, format)), "{number} as {format}");
            }
        }
        for format in ["0.0,", "#,##0,", "0.0#", "0.00E+00", "0.", "0%%"] {
            assert_eq!(in_usual_format(1.0, format), None, "{format}");
        }
    }
}
