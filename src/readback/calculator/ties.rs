//! The ways in which a spreadsheet may decide between numbers that differ only in their last bits.
//!
//! Programs differ on where equality ends, and their last bits differ too. Equal numbers are equal
//! under every rule, and numbers that are two parts in 10¹⁴ apart are equal under none.

use std::cmp::Ordering;

use crate::graph::RESIDUE_SHARE;
use crate::scalar::{compare, significant};

/// One unit of the 15th digit is at most this share of a number.
const LAST_DIGIT: f64 = 1e-14;

#[derive(Clone, Copy)]
pub enum Ties {
    /// Runoff's rule: the first 15 digits decide.
    Digits,
    /// LibreOffice's: numbers are equal within 2⁻⁴⁸ of their size, unless both are whole.
    LibreOffice,
    /// As if the numbers had come out a few bits further from the tie.
    Strict,
    /// As if they had come out at the tie, or been rounded from its other side.
    Loose,
}

impl Ties {
    pub const ALL: [Self; 4] = [Self::Digits, Self::LibreOffice, Self::Strict, Self::Loose];

    pub fn compare(self, a: f64, b: f64) -> Ordering {
        let share = match self {
            Self::Digits => return compare(a, b),
            Self::LibreOffice | Self::Strict if is_exact_whole(a) && is_exact_whole(b) => 0.0,
            Self::LibreOffice => RESIDUE_SHARE,
            Self::Strict => RESIDUE_SHARE / 2.0,
            Self::Loose => 2.0 * LAST_DIGIT,
        };
        if (a - b).abs() <= share * a.abs().min(b.abs()) {
            Ordering::Equal
        } else {
            a.total_cmp(&b)
        }
    }

    /// The number that ROUND or INT starts from. One that has no digits past the 15th, such as
    /// 2.675, is rounded alike by every program.
    pub fn before_rounding(self, number: f64) -> f64 {
        let past_the_15th = number - significant(number);
        let step = (LAST_DIGIT * number).copysign(past_the_15th);
        match self {
            _ if past_the_15th == 0.0 => number,
            Self::Digits | Self::LibreOffice => number,
            Self::Strict => number + step,
            Self::Loose => number - step,
        }
    }
}

fn is_exact_whole(number: f64) -> bool {
    number.fract() == 0.0 && number.abs() < (1_u64 << 53) as f64
}
