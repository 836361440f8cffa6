//! The distributions and the matrix functions, in the forms in which Runoff writes them.

use super::{Operand, Outcome, Value, error, finite, number};
use crate::eval::linear::Factored;
use crate::eval::math::apply;
use crate::graph::Function;

type Matrix = Vec<Vec<f64>>;

const DISTRIBUTIONS: [&str; 8] =
    ["SIGN", "GAMMADIST", "GAMMAINV", "POISSON", "TDIST", "TINV", "BETADIST", "BETAINV"];

/// Nothing for another function, or another form.
pub fn function(name: &str, arguments: &[Operand]) -> Option<Operand> {
    let result = match (name, arguments) {
        ("TRANSPOSE", [a]) => matrix(a).map(|a| transposed(&a)),
        ("MINVERSE", [a]) => matrix(a).and_then(inverse),
        ("MMULT", [a, b]) => matrix(a).and_then(|a| product(&a, &matrix(b)?)),
        _ => {
            let singles: Vec<Value> =
                arguments.iter().map(Operand::single).collect::<Option<_>>()?;
            return Some(Operand::of(
                match singles.iter().map(number).collect::<Outcome<Vec<_>>>() {
                    Ok(numbers) => finite(distribution(name, &numbers)?),
                    Err(fault) => DISTRIBUTIONS.contains(&name).then_some(Err(fault))?,
                },
            ));
        }
    };
    Some(match result {
        Ok(rows) => Operand {
            columns: rows.first().map_or(1, Vec::len),
            values: rows
                .concat()
                .into_iter()
                .map(|n| finite(n).unwrap_or_else(|fault| fault))
                .collect(),
            is_range: true,
        },
        Err(fault) => Operand::of(Err(fault)),
    })
}

fn distribution(name: &str, numbers: &[f64]) -> Option<f64> {
    Some(match (name, numbers) {
        ("SIGN", &[x]) => {
            if x == 0.0 {
                0.0
            } else {
                x.signum()
            }
        }
        ("GAMMADIST" | "TDIST", &[x, ..]) if x < 0.0 => f64::NAN,
        ("GAMMADIST", &[x, shape, 1.0, 1.0]) => apply(Function::GammaCdf, x, shape),
        ("GAMMAINV", &[level, shape, 1.0]) => apply(Function::GammaInverse, level, shape),
        ("POISSON", &[x, mean, 1.0]) => apply(Function::PoissonCdf, x, mean),
        ("TDIST", &[x, degrees, 1.0]) => apply(Function::StudentCdf, -x, degrees.floor()),
        ("TINV", &[tails, degrees]) => {
            -apply(Function::StudentInverse, tails / 2.0, degrees.floor())
        }
        // With a parameter of one half, a beta is a t in disguise.
        ("BETADIST", &[share, 0.5, half]) => {
            let t = (2.0 * half * share / (1.0 - share)).sqrt();
            2.0 * apply(Function::StudentCdf, t, 2.0 * half) - 1.0
        }
        // As in Excel. The first release wrote this for the median of a t distribution.
        ("BETAINV", &[1.0, ..]) => f64::NAN,
        ("BETAINV", &[tails, half, 0.5]) => {
            let t = apply(Function::StudentInverse, tails / 2.0, 2.0 * half);
            2.0 * half / (2.0 * half + t * t)
        }
        _ => return None,
    })
}

fn matrix(operand: &Operand) -> Outcome<Matrix> {
    let entry = |value: &Value| match value {
        Value::Number(_) | Value::Error(_) => number(value),
        _ => Err(error("#VALUE!")),
    };
    let entries: Vec<f64> = operand.values.iter().map(entry).collect::<Outcome<_>>()?;
    let rows = entries.chunks_exact(operand.columns.max(1)).map(<[f64]>::to_vec);
    Some(rows.collect::<Matrix>()).filter(|rows| !rows.is_empty()).ok_or_else(|| error("#VALUE!"))
}

fn transposed(rows: &Matrix) -> Matrix {
    (0..rows[0].len()).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

fn inverse(rows: Matrix) -> Outcome<Matrix> {
    let size =
        Some(rows.len()).filter(|size| *size == rows[0].len()).ok_or_else(|| error("#VALUE!"))?;
    let factored = Factored::new(rows).ok_or_else(|| error("#NUM!"))?;
    let unit = |one: usize| (0..size).map(|at| f64::from(u8::from(at == one))).collect::<Vec<_>>();
    Ok(transposed(&(0..size).map(|one| factored.solve(&unit(one))).collect()))
}

fn product(a: &Matrix, b: &Matrix) -> Outcome<Matrix> {
    let columns = transposed(b);
    let row = |row: &Vec<f64>| {
        columns.iter().map(|column| row.iter().zip(column).map(|(a, b)| a * b).sum()).collect()
    };
    if a[0].len() == b.len() { Ok(a.iter().map(row).collect()) } else { Err(error("#VALUE!")) }
}
