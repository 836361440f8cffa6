//! Functions of two numbers without branches, so that a loop over them is vectorised.
//!
//! Each gives what [`math::apply`](super::math::apply) does, but for the sign of a zero; or NaN,
//! where it is unsure or an operand is NaN. Only here can a sum keep its [`Residue`].

use crate::graph::{Function, Residue, without_residue};
use crate::syntax::Operator;

/// A loop that is compiled anew for each function.
pub trait Loop {
    type Output;

    fn run(self, function: impl Fn(f64, f64) -> f64) -> Self::Output;
}

/// Runs the loop, if the function has a quick form.
pub fn apply<L: Loop>(function: Function, residue: Residue, over: L) -> Option<L::Output> {
    use Operator::*;
    Some(match function {
        Function::Infix(Add) if residue == Residue::Kept => over.run(|a, b| a + b),
        Function::Infix(Subtract) if residue == Residue::Kept => over.run(|a, b| a - b),
        Function::Infix(Add) => over.run(|a, b| without_residue(a + b, b)),
        Function::Infix(Subtract) => over.run(|a, b| without_residue(a - b, b)),
        Function::Infix(Multiply) => over.run(|a, b| a * b),
        Function::Infix(Divide) | Function::Divide => over.run(|a, b| a / b),
        Function::Infix(Power) => over.run(|a, b| if b == 2.0 { a * a } else { f64::NAN }),
        Function::Negate => over.run(|a, _| -a),
        Function::Not => over.run(|a, _| 1.0 - a),
        Function::Abs => over.run(|a, _| a.abs()),
        Function::Sqrt => over.run(|a, _| a.sqrt()),
        Function::Min => over.run(|a, b| (if a < b { a } else { b }) + a * 0.0),
        Function::Max => over.run(|a, b| (if a > b { a } else { b }) + a * 0.0),
        Function::Infix(Less) => over.run(|a, b| compared(a, b, a < b)),
        Function::Infix(AtMost) => over.run(|a, b| compared(a, b, a <= b)),
        Function::Infix(Greater) => over.run(|a, b| compared(a, b, a > b)),
        Function::Infix(AtLeast) => over.run(|a, b| compared(a, b, a >= b)),
        Function::Infix(Equal) => over.run(|a, b| compared(a, b, a == b)),
        Function::Infix(NotEqual) => over.run(|a, b| compared(a, b, a != b)),
        Function::Floor => over.run(|a, _| floor(a)),
        _ => return None,
    })
}

/// Whether the quick form is never unsure, so that no other need be tried.
pub fn is_sure(function: Function) -> bool {
    use Operator::*;
    matches!(
        function,
        Function::Infix(Add | Subtract | Multiply | Divide)
            | Function::Divide
            | Function::Negate
            | Function::Not
            | Function::Abs
            | Function::Sqrt
    )
}

/// Unsure of numbers that may agree to 15 digits without being equal.
#[inline(always)]
fn compared(a: f64, b: f64, holds: bool) -> f64 {
    let is_sure = (a == b) | ((a - b).abs() > (a.abs() + b.abs()) * 1e-13);
    let truth = if holds { 1.0 } else { 0.0 };
    if is_sure { truth } else { f64::NAN }
}

/// Unsure of a number that may be another whole one at 15 digits.
#[inline(always)]
fn floor(number: f64) -> f64 {
    let (below, doubt) = (number.floor(), number.abs() * 1e-13);
    let is_sure = (doubt < 0.1) & (below + 1.0 - number > doubt);
    if is_sure { below } else { f64::NAN }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::math;

    struct Once(f64, f64);

    impl Loop for Once {
        type Output = f64;

        fn run(self, function: impl Fn(f64, f64) -> f64) -> f64 {
            function(self.0, self.1)
        }
    }

    #[test]
    fn a_quick_form_agrees_with_the_careful_one_or_is_unsure() {
        use Function::{Abs, Floor, Infix, Max, Min, Negate, Not, Sqrt};
        use Operator::*;
        let round = [0.0, 1e-300, 0.3, 1.0, 2.0, 2.5, 1e12, 123_456_789_012_345_680.0, f64::MAX];
        let near = |number: f64| [1.0, 1.0 - 2e-16, 1.0 - 4e-15, 1.0 - 3e-13].map(|x| number * x);
        let numbers: Vec<f64> = round.into_iter().flat_map(near).flat_map(|x| [x, -x]).collect();
        let arithmetic = [Add, Subtract, Multiply, Divide, Power];
        let comparisons = [Less, AtMost, Greater, AtLeast, Equal, NotEqual];
        let operators = arithmetic.into_iter().chain(comparisons).map(Infix);
        for function in operators.chain([Negate, Not, Abs, Sqrt, Min, Max, Floor]) {
            for (a, b) in numbers.iter().flat_map(|a| numbers.iter().map(move |b| (*a, *b))) {
                let quick = apply(function, Residue::Dropped, Once(a, b)).unwrap();
                let careful = math::apply(function, a, b);
                let may_pass = quick.is_nan() && (careful.is_nan() || !is_sure(function));
                assert!(quick == careful || may_pass, "{function:?} of {a} and {b}");
            }
            assert!(
                apply(function, Residue::Dropped, Once(f64::NAN, 2.0)).unwrap().is_nan(),
                "{function:?}"
            );
        }
    }
}
