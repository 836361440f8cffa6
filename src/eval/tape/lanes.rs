//! Arithmetic on a block of trials, in loops without branches, which the compiler vectorises.

use std::hint::select_unpredictable as either;

use super::LANES;
use crate::eval::wide::vectorised;
use crate::eval::{Value, math, quick};
use crate::graph::{Function, Residue};

/// An operand in each trial of a block.
#[derive(Clone, Copy)]
pub enum Lanes<'a> {
    Same(f64),
    Each(&'a [f64]),
}

impl<'a> Lanes<'a> {
    #[inline(always)]
    pub fn at(self, lane: usize) -> Value {
        Value::from_raw(match self {
            Self::Same(value) => value,
            Self::Each(values) => values[lane],
        })
    }

    /// At least a value for each trial.
    #[inline(always)]
    pub fn spread(self, room: &'a mut Option<[f64; LANES]>) -> &'a [f64] {
        match self {
            Self::Same(value) => room.insert([value; LANES]),
            Self::Each(values) => values,
        }
    }
}

/// Returns whether every result is finite. One that is not may be any NaN, and must be mended.
pub fn apply(function: Function, residue: Residue, out: &mut [f64], a: Lanes, b: Lanes) -> bool {
    // Where a quick way is unsure, the block is done again with care.
    let is_done = match function {
        Function::Exp => zip(out, a, b, |a, _| exp(a)),
        _ => quick::apply(function, residue, Zip(out, a, b)) == Some(true),
    };
    if is_done || quick::is_sure(function) {
        return is_done;
    }
    each(out, |lane| match (a.at(lane).number(), b.at(lane).number()) {
        (Some(a), Some(b)) => Value::from_raw(math::apply(function, a, b)),
        _ => Value::BLANK,
    });
    are_finite(out)
}

struct Zip<'a>(&'a mut [f64], Lanes<'a>, Lanes<'a>);

impl quick::Loop for Zip<'_> {
    type Output = bool;

    fn run(self, function: impl Fn(f64, f64) -> f64) -> bool {
        zip(self.0, self.1, self.2, function)
    }
}

/// By the rational approximation of fdlibm, which `libm` uses too. Unsure near the ends of the range.
#[inline(always)]
fn exp(x: f64) -> f64 {
    const LN_2: [u64; 2] = [0x3fe6_2e42_fee0_0000, 0x3dea_39ef_3579_3c76];
    const TERMS: [u64; 5] = [
        0x3fc5_5555_5555_553e,
        0xbf66_c16c_16be_bd93,
        0x3f11_566a_af25_de2c,
        0xbebb_bd41_c5d2_6bf1,
        0x3e66_3769_72be_a4d0,
    ];
    /// Adding this rounds to a whole number, and leaves that in the last bits.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    let (term, shifted) =
        (|at: usize| f64::from_bits(TERMS[at]), x * std::f64::consts::LOG2_E + ROUNDER);
    let power = shifted - ROUNDER;
    let (high, low) = (x - power * f64::from_bits(LN_2[0]), power * f64::from_bits(LN_2[1]));
    let (rest, square) = (high - low, (high - low) * (high - low));
    let c = rest
        - square
            * (term(0)
                + square * (term(1) + square * (term(2) + square * (term(3) + square * term(4)))));
    let near_one = 1.0 + (rest * c / (2.0 - c) - low + high);
    let scaled = f64::from_bits(near_one.to_bits().wrapping_add(shifted.to_bits() << 52));
    if x.abs() < 700.0 { scaled } else { f64::NAN }
}

/// Returns whether every result is finite.
pub fn zip(out: &mut [f64], a: Lanes, b: Lanes, function: impl Fn(f64, f64) -> f64) -> bool {
    vectorised(
        #[inline(always)]
        move || {
            let count = out.len();
            match (a, b) {
                (Lanes::Each(a), Lanes::Each(b)) => {
                    let (a, b) = (&a[..count], &b[..count]);
                    fill(out, |lane| function(a[lane], b[lane]))
                }
                (Lanes::Each(a), Lanes::Same(b)) => {
                    let a = &a[..count];
                    fill(out, |lane| function(a[lane], b))
                }
                (Lanes::Same(a), Lanes::Each(b)) => {
                    let b = &b[..count];
                    fill(out, |lane| function(a, b[lane]))
                }
                (Lanes::Same(a), Lanes::Same(b)) => fill(out, |_| function(a, b)),
            }
        },
    )
}

/// Returns whether every result is finite.
#[inline(always)]
fn fill(out: &mut [f64], number: impl Fn(usize) -> f64) -> bool {
    // Times 0, a finite number has no bit set but its sign.
    let mut stray = 0;
    for (lane, out) in out.iter_mut().enumerate() {
        *out = number(lane);
        stray |= (*out * 0.0).to_bits();
    }
    stray << 1 == 0
}

pub fn are_finite(numbers: &[f64]) -> bool {
    numbers.iter().fold(0, |stray, number| stray | (number * 0.0).to_bits()) << 1 == 0
}

/// A test that is not a number passes on.
pub fn choose(out: &mut [f64], tests: &[f64], yes: &[f64], no: &[f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for ((out, test), (yes, no)) in out.iter_mut().zip(tests).zip(yes.iter().zip(no)) {
                *out = either(test.is_nan(), *test, either(*test == 0.0, *no, *yes));
            }
        },
    )
}

#[inline(always)]
pub fn each(out: &mut [f64], mut value: impl FnMut(usize) -> Value) {
    out.iter_mut().enumerate().for_each(|(lane, out)| *out = value(lane).raw());
}

/// Replaces each result that is not finite.
pub fn mend(out: &mut [f64], value: impl Fn(usize) -> Value) {
    for (lane, out) in out.iter_mut().enumerate().filter(|(_, out)| !out.is_finite()) {
        *out = value(lane).raw();
    }
}
