//! Arithmetic on a block of trials, in loops without branches, which the compiler vectorises.

use super::LANES;
use crate::eval::{Value, math};
use crate::graph::Function;
use crate::syntax::Operator;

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

    /// At least a value for each trial, written out in `room` if they are all the same.
    #[inline(always)]
    pub fn spread(self, room: &'a mut [f64; LANES]) -> &'a [f64] {
        match self {
            Self::Same(value) => {
                room.fill(value);
                room
            }
            Self::Each(values) => values,
        }
    }
}

/// Returns whether every result is finite. One that is not may be any NaN, and must be mended.
pub fn apply(function: Function, out: &mut [f64], a: Lanes, b: Lanes) -> bool {
    use Operator::*;
    // A quick way gives NaN where it is unsure, and the block is then done again with care.
    let is_done = match function {
        Function::Infix(Add) => return zip(out, a, b, |a, b| a + b),
        Function::Infix(Subtract) => return zip(out, a, b, |a, b| a - b),
        Function::Infix(Multiply) => return zip(out, a, b, |a, b| a * b),
        Function::Infix(Divide) | Function::Divide => return zip(out, a, b, |a, b| a / b),
        Function::Negate => return zip(out, a, b, |a, _| -a),
        Function::Not => return zip(out, a, b, |a, _| 1.0 - a),
        Function::Abs => return zip(out, a, b, |a, _| a.abs()),
        Function::Sqrt => return zip(out, a, b, |a, _| a.sqrt()),
        Function::Min => zip(out, a, b, |a, b| (if a < b { a } else { b }) + a * 0.0),
        Function::Max => zip(out, a, b, |a, b| (if a > b { a } else { b }) + a * 0.0),
        Function::Exp => zip(out, a, b, |a, _| exp(a)),
        Function::Infix(Less) => zip(out, a, b, |a, b| compared(a, b, a < b)),
        Function::Infix(AtMost) => zip(out, a, b, |a, b| compared(a, b, a <= b)),
        Function::Infix(Greater) => zip(out, a, b, |a, b| compared(a, b, a > b)),
        Function::Infix(AtLeast) => zip(out, a, b, |a, b| compared(a, b, a >= b)),
        Function::Infix(Equal) => zip(out, a, b, |a, b| compared(a, b, a == b)),
        _ => false,
    };
    is_done
        || zip(out, a, b, |a, b| {
            if a.is_nan() | b.is_nan() { f64::NAN } else { math::apply(function, a, b) }
        })
}

/// Unsure of numbers that may agree to 15 digits without being equal.
#[inline(always)]
fn compared(a: f64, b: f64, holds: bool) -> f64 {
    let is_sure = (a == b) | ((a - b).abs() > (a.abs() + b.abs()) * 1e-13);
    let truth = if holds { 1.0 } else { 0.0 };
    if is_sure { truth } else { f64::NAN }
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
#[inline(always)]
pub fn zip(out: &mut [f64], a: Lanes, b: Lanes, function: impl Fn(f64, f64) -> f64) -> bool {
    // Times 0, a finite number has no bit set but its sign.
    let mut stray = 0;
    let mut put = |out: &mut f64, a: f64, b: f64| {
        *out = function(a, b);
        stray |= (*out * 0.0).to_bits();
    };
    match (a, b) {
        (Lanes::Each(a), Lanes::Each(b)) => {
            out.iter_mut().zip(a).zip(b).for_each(|((out, a), b)| put(out, *a, *b));
        }
        (Lanes::Each(a), Lanes::Same(b)) => {
            out.iter_mut().zip(a).for_each(|(out, a)| put(out, *a, b))
        }
        (Lanes::Same(a), Lanes::Each(b)) => {
            out.iter_mut().zip(b).for_each(|(out, b)| put(out, a, *b))
        }
        (Lanes::Same(a), Lanes::Same(b)) => out.iter_mut().for_each(|out| put(out, a, b)),
    }
    stray << 1 == 0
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
