//! Whether two formulas say the same, once their references are followed to where the cells went.

use super::tokens::{Reference, Token, spanned};
use super::{Pairing, SheetPair, Workbook};
use crate::scalar::round;

/// LibreOffice saves a number in a formula with no more decimal places than these,
const SAVED_PLACES: i32 = 20;

/// unless it is smaller than this. Then it has an exponent, and keeps its 15 digits.
const SMALLEST_WITHOUT_EXPONENT: f64 = 1e-15;

impl Pairing {
    /// For two formulas on the sheets of `pair`. Spelling is forgiven: `TRUE()`, `0.0000001`,
    /// quotes around a sheet's name, `$`, case, array separators and digits that saving drops.
    pub fn same_formula(
        &self,
        old: &Workbook,
        new: &Workbook,
        pair: &SheetPair,
        old_text: &str,
        new_text: &str,
    ) -> bool {
        if self.nothing_moved && old_text == new_text {
            return true;
        }
        let names = (&*old.sheets[pair.old].name, &*new.sheets[pair.new].name);
        same_tokens(old_text, new_text, |old, new| self.same_reference(names, old, new))
    }

    /// `names` are those of the sheets that the two formulas are on.
    pub fn same_reference(&self, names: (&str, &str), old: &Reference, new: &Reference) -> bool {
        let old_name = old.sheet.as_deref().unwrap_or(names.0);
        let new_name = new.sheet.as_deref().unwrap_or(names.1);
        match (self.by_old_name(old_name), self.by_new_name(new_name)) {
            (Some(pair), Some(other)) if pair.old == other.old => {
                pair.rows.same_span((old.first.0, old.last.0), (new.first.0, new.last.0))
                    && pair.columns.same_span((old.first.1, old.last.1), (new.first.1, new.last.1))
            }
            (None, None) => {
                same_word(old_name, new_name) && (old.first, old.last) == (new.first, new.last)
            }
            _ => false,
        }
    }
}

/// Whether two formulas are alike in all but their references, and those are `same`.
pub fn same_tokens(
    old: &str,
    new: &str,
    mut same: impl FnMut(&Reference, &Reference) -> bool,
) -> bool {
    let (mut others, mut in_array) = (spanned(new), false);
    let alike = spanned(old).all(|(_, token)| {
        let Some((_, other)) = others.next() else { return false };
        if let Token::Symbol(brace @ ("{" | "}")) = token {
            in_array = brace == "{";
        }
        match (&token, &other) {
            (Token::Reference(old), Token::Reference(new)) => same(old, new),
            (Token::Number(old), Token::Number(new)) => same_number(*old, *new),
            (Token::Name(old), Token::Name(new)) | (Token::Error(old), Token::Error(new)) => {
                same_word(old, new)
            }
            (Token::Symbol("," | ";"), Token::Symbol("," | ";")) if in_array => true,
            _ => token == other,
        }
    });
    alike && others.next().is_none()
}

/// Excel cuts a number in a formula after its 15th digit, and LibreOffice rounds it there or at
/// its 20th decimal place, whichever comes first.
fn same_number(a: f64, b: f64) -> bool {
    let gap = (a - b).abs();
    let last_digit = 1e-14 * a.abs().max(b.abs()) + f64::MIN_POSITIVE;
    let half_a_place = 0.5 / 10_f64.powi(SAVED_PLACES);
    let may_be_rounded =
        |number: f64| number >= SMALLEST_WITHOUT_EXPONENT && round(number, SAVED_PLACES) == number;
    gap <= last_digit
        || gap <= last_digit + half_a_place && (may_be_rounded(a) || may_be_rounded(b))
}

/// A number in a formula without the decimal places that LibreOffice would drop.
pub(super) fn to_saved_places(number: f64) -> f64 {
    // From a millionth up, the places hold all 15 digits.
    if (SMALLEST_WITHOUT_EXPONENT..1e-6).contains(&number) {
        round(number, SAVED_PLACES)
    } else {
        number
    }
}

fn same_word(a: &str, b: &str) -> bool {
    a == b || a.to_lowercase() == b.to_lowercase()
}
