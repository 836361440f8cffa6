//! Which numbers and texts can stand in a formula as they are.

use crate::scalar::significant;

/// Whether a number in a formula stays as it is when Excel cuts it to 15 digits.
pub fn survives_cutting(number: f64) -> bool {
    significant(number) == number
}

/// A number such as 2/3, whose decimals Excel would cut, as its numerator and its denominator.
pub fn as_fraction(number: f64) -> Option<(i64, u32)> {
    // Enough for days in a year.
    const LARGEST_DENOMINATOR: u32 = 400;
    if survives_cutting(number) || number.abs() > 1e9 {
        return None;
    }
    let above = |below: u32| (number * f64::from(below)).round();
    let below =
        (3..=LARGEST_DENOMINATOR).find(|below| above(*below) / f64::from(*below) == number)?;
    Some((above(below) as i64, below))
}

pub const LONGEST_LITERAL: usize = 250;

/// Other text is joined from pieces: a literal holds 255 characters, and programs differ on how a
/// control character, or the `_x` that stands for one, is written in a formula.
pub fn is_one_literal(text: &str) -> bool {
    text.encode_utf16().count() <= LONGEST_LITERAL
        && !text.contains(|c| c < ' ')
        && !text.contains("_x")
}
