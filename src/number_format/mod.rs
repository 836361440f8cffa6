//! Excel's number formats: which are sound, and what they show.

mod display;
mod fault;
mod parse;

pub use display::display;
pub use fault::fault;

use crate::scalar::{grouped, shortest};
use parse::{Code, Comma, Section, sections};

/// The format of an amount that is not scaled.
pub const IN_UNITS: &str = "#,##0";

/// Words after a scaled number that tell a reader its scale.
const SCALE_WORDS: [&str; 15] = [
    "k",
    "m",
    "mm",
    "mn",
    "mio",
    "b",
    "bn",
    "mrd",
    "tsd",
    "thousand",
    "thousands",
    "million",
    "millions",
    "billion",
    "billions",
];

/// That for positive numbers. It is empty if the format cannot be read.
fn first_section(format: &str) -> Section<'_> {
    sections(format).into_iter().flatten().next().unwrap_or_default()
}

fn has_digits(format: &str) -> bool {
    sections(format).iter().flatten().any(Section::has_digits)
}

/// Whether a format shows a day or a year, and not just a time.
pub fn is_date(format: &str) -> bool {
    let is_day_or_year = |code| matches!(code, Code::Letter('d' | 'D' | 'y' | 'Y'));
    sections(format).iter().flatten().flat_map(Section::codes).any(is_day_or_year)
        && !has_digits(format)
}

/// With stray letters and slashes escaped, as Excel does when someone types `0.0x`.
pub fn for_excel(format: &str) -> String {
    let Some(sections) = sections(format).filter(|_| has_digits(format)) else {
        return format.to_owned();
    };
    let written = |section: &Section| {
        let mut text = String::new();
        for piece in &section.0 {
            let is_stray = match piece.code {
                Code::Letter(_) => true,
                Code::General => section.has_digits(),
                Code::Slash => !section.is_fraction(),
                _ => false,
            };
            for character in piece.written.chars() {
                text.extend(is_stray.then_some('\\'));
                text.push(character);
            }
        }
        text
    };
    sections.iter().map(written).collect::<Vec<_>>().join(";")
}

/// The part of a format that is for positive numbers, as it is written.
pub fn for_positives(format: &str) -> String {
    first_section(format).0.iter().map(|piece| piece.written).collect()
}

/// The decimal places of a format's first part, and whether it shows a percentage.
pub fn places(format: &str) -> (usize, bool) {
    let section = first_section(format);
    (section.places(), section.has(Code::Percent))
}

/// How many times a format divides by a thousand without saying so: 1 for `#,##0,`, and 0 for
/// `#,##0` or `#,##0,"k"`.
pub fn unspoken_scale(format: &str) -> usize {
    let section = first_section(format);
    let last_digit = section.codes().rposition(Code::is_digit).unwrap_or(0);
    let mut words = String::new();
    for piece in section.0.iter().skip(last_digit) {
        match piece.code {
            Code::Literal(text) => words.push_str(text),
            Code::Letter(letter) => words.push(letter),
            _ => {}
        }
    }
    let words = words.to_lowercase();
    let says_so = words.split(|c: char| !c.is_alphabetic()).any(|word| SCALE_WORDS.contains(&word));
    if says_so { 0 } else { section.commas(Comma::Scales) }
}

/// For a line of text: the number in units, with the format's places, grouping and percent sign.
pub fn show(number: f64, format: &str) -> String {
    let section = first_section(format);
    let places = section.places();
    let percent = section.has(Code::Percent);
    let text = match number * if percent { 100.0 } else { 1.0 } {
        shown if !section.has_digits() || !shown.is_finite() => return shortest(number),
        shown if section.has(Code::Exponent) => format!("{shown:.places$e}"),
        shown if section.commas(Comma::Groups) > 0 => grouped(shown, places),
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
