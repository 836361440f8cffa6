//! What each function and each reducer makes of numbers. An undefined result is NaN or infinite.
//!
//! `libm` gives the same bits on every platform, which the system's functions do not.

use std::hint::select_unpredictable;

use super::special;
use crate::graph::{Function, Reducer, Residue, without_residue};
use crate::scalar::{compare, round, significant};
use crate::syntax::Operator;

/// A function of one operand ignores `b`.
#[inline(always)]
pub fn apply(function: Function, a: f64, b: f64) -> f64 {
    match function {
        Function::Infix(Operator::Add) => without_residue(a + b, b),
        Function::Infix(Operator::Subtract) => without_residue(a - b, b),
        Function::Infix(Operator::Multiply) => a * b,
        Function::Infix(Operator::Divide) | Function::Divide => a / b,
        Function::Infix(Operator::Power) if b == 2.0 => a * a,
        Function::Infix(Operator::Power) => libm::pow(a, b),
        Function::Infix(comparison) => {
            comparison.holds(compare(a, b)).map_or(f64::NAN, |holds| f64::from(u8::from(holds)))
        }
        Function::BinaryDifference => a - b,
        Function::Negate => -a,
        Function::Not => 1.0 - a,
        Function::Min => a.min(b),
        Function::Max => a.max(b),
        Function::Sqrt => a.sqrt(),
        Function::Abs => a.abs(),
        Function::Exp => libm::exp(a),
        Function::Ln => libm::log(a),
        // A spreadsheet cuts the fraction off the number of places.
        Function::Round => round(a, significant(b).clamp(-400.0, 400.0) as i32),
        Function::Floor => significant(a).floor(),
        Function::NormalCdf => special::normal_cdf(a),
        Function::NormalInverse => special::normal_inverse(a),
        Function::GammaCdf => special::gamma_cdf(a, b),
        Function::GammaInverse => special::gamma_inverse(a, b),
        Function::PoissonCdf => special::poisson_cdf(a, b),
        Function::PoissonInverse => special::poisson_inverse(a, b),
        Function::StudentCdf => special::student_cdf(a, b),
        Function::StudentInverse => special::student_inverse(a, b),
    }
}

/// `others` holds the second of each pair, or a percentile's level. There are at least
/// [`Reducer::fewest`] numbers.
pub fn reduce(reducer: Reducer, residue: Residue, numbers: &mut [f64], others: &[f64]) -> f64 {
    let result = reduce_in_binary(reducer, numbers, others);
    residue.of_reduction(reducer, result, numbers, others)
}

fn reduce_in_binary(reducer: Reducer, numbers: &mut [f64], others: &[f64]) -> f64 {
    let count = numbers.len() as f64;
    match reducer {
        Reducer::Sum | Reducer::Total | Reducer::Whole => sum(numbers.iter().copied()),
        Reducer::Mean => mean(numbers),
        Reducer::Min => numbers.iter().copied().fold(f64::INFINITY, f64::min),
        Reducer::Max => numbers.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        Reducer::Product => numbers.iter().product(),
        Reducer::Count => count,
        Reducer::Median => percentile(numbers, 0.5),
        Reducer::Percentile => percentile(numbers, others[0]),
        Reducer::Variance => comoment(numbers, numbers) / (count - 1.0),
        Reducer::Stdev => (comoment(numbers, numbers) / (count - 1.0)).sqrt(),
        Reducer::Slope => slope(numbers, others),
        Reducer::Intercept => mean(numbers) - slope(numbers, others) * mean(others),
        Reducer::Correlation => {
            let spread = comoment(numbers, numbers).sqrt() * comoment(others, others).sqrt();
            (comoment(numbers, others) / spread).clamp(-1.0, 1.0)
        }
    }
}

/// Compensated, so that the order of the labels hardly matters.
fn sum(numbers: impl Iterator<Item = f64>) -> f64 {
    let [total, lost] = numbers.fold([0.0; 2], add);
    total + lost
}

/// Adds to a total, and to what rounding has lost of it.
#[inline(always)]
pub fn add([total, lost]: [f64; 2], number: f64) -> [f64; 2] {
    let (next, is_larger) = (total + number, total.abs() >= number.abs());
    [next, lost + select_unpredictable(is_larger, total - next + number, number - next + total)]
}

/// Exact for equal numbers, so that their spread is exactly 0.
fn mean(numbers: &[f64]) -> f64 {
    match numbers {
        [first, rest @ ..] if rest.iter().all(|number| number == first) => *first,
        _ => sum(numbers.iter().copied()) / numbers.len() as f64,
    }
}

fn comoment(a: &[f64], b: &[f64]) -> f64 {
    let (centre_a, centre_b) = (mean(a), mean(b));
    sum(a.iter().zip(b).map(|(a, b)| (a - centre_a) * (b - centre_b)))
}

fn slope(y: &[f64], x: &[f64]) -> f64 {
    comoment(y, x) / comoment(x, x)
}

fn percentile(numbers: &mut [f64], level: f64) -> f64 {
    if !(0.0..=1.0).contains(&level) {
        return f64::NAN;
    }
    let at = level * (numbers.len() - 1) as f64;
    let (_, below, above) = numbers.select_nth_unstable_by(at as usize, f64::total_cmp);
    let next = above.iter().copied().reduce(f64::min).unwrap_or(*below);
    *below + (next - *below) * at.fract()
}
