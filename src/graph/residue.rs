//! What becomes of a sum whose terms cancel, but for the rounding of their last bits.
//!
//! `500.10 + 700.20 - 1200.30` leaves 2.3e-13 in binary arithmetic, and a spreadsheet shows 0.

use std::hint::select_unpredictable as either;

use super::Reducer;

/// LibreOffice's rule: a total below this share of the last term that went into it is 0.
pub const RESIDUE_SHARE: f64 = 1.0 / (1_u64 << 48) as f64;

/// Below this size every whole number is exact, so a difference of 1 or more is real.
const EXACT_WHOLES: f64 = (1_u64 << 53) as f64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Residue {
    /// The sum is 0, as in a spreadsheet.
    #[default]
    Dropped,
    /// It is what binary arithmetic leaves, as in the first release's workbooks.
    Kept,
}

/// A total, or 0 if it is only what rounding left when `last_term` was added. It does not branch,
/// so that a loop over it is vectorised.
#[inline(always)]
pub fn without_residue(total: f64, last_term: f64) -> f64 {
    let limit = last_term.abs() * RESIDUE_SHARE;
    let limit =
        either(limit < EXACT_WHOLES * RESIDUE_SHARE, either(limit < 1.0, limit, 1.0), limit);
    either(total.abs() < limit, 0.0, total)
}

impl Residue {
    /// The result of a sum, whose last term other than 0 was `last_term`.
    #[inline(always)]
    pub fn of_sum(self, total: f64, last_term: f64) -> f64 {
        match self {
            Self::Dropped => without_residue(total, last_term),
            Self::Kept => total,
        }
    }

    /// The result of a reduction, given what binary arithmetic made of `numbers` and, in a pair,
    /// of `others`. No line fits numbers that vary only by rounding, so that result is NaN.
    pub fn of_reduction(
        self,
        reducer: Reducer,
        result: f64,
        numbers: &[f64],
        others: &[f64],
    ) -> f64 {
        let last_term = || numbers.iter().copied().rfind(|number| *number != 0.0).unwrap_or(0.0);
        let is_flat =
            |all: &[f64]| all.iter().all(|number| without_residue(number - all[0], *number) == 0.0);
        match reducer {
            _ if self == Self::Kept => result,
            Reducer::Sum | Reducer::Total | Reducer::Whole => without_residue(result, last_term()),
            Reducer::Mean if without_residue(result * numbers.len() as f64, last_term()) == 0.0 => {
                0.0
            }
            Reducer::Stdev | Reducer::Variance if is_flat(numbers) => 0.0,
            _ if reducer.is_paired() && is_flat(others) => f64::NAN,
            Reducer::Correlation if is_flat(numbers) => f64::NAN,
            Reducer::Slope if is_flat(numbers) => 0.0,
            _ => result,
        }
    }
}
