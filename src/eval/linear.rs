//! Linear systems and Fourier deconvolution, on plain numbers.

use std::f64::consts::TAU;

/// A pivot below this, in a matrix scaled to 1, leaves too few digits of the answer to trust.
const SINGULAR: f64 = 1e-12;

/// A matrix after Gaussian elimination with full pivoting. It may have more rows than columns; the
/// answer then rests on the rows with the best pivots.
pub struct Factored {
    rows: Vec<Vec<f64>>,
    row_order: Vec<usize>,
    column_order: Vec<usize>,
    row_scales: Vec<f64>,
    column_scales: Vec<f64>,
}

/// The power of 2 that brings the largest of some numbers near 1, which changes none of their digits.
fn scale(numbers: impl Iterator<Item = f64>) -> f64 {
    libm::ldexp(1.0, -libm::frexp(numbers.map(f64::abs).fold(0.0, f64::max)).1.max(-1000))
}

impl Factored {
    /// Nothing, if the matrix is singular.
    pub fn new(mut rows: Vec<Vec<f64>>) -> Option<Self> {
        let width = rows.first()?.len();
        let row_scales: Vec<f64> = rows.iter().map(|row| scale(row.iter().copied())).collect();
        let scaled =
            |column: usize| scale(rows.iter().zip(&row_scales).map(|(row, by)| row[column] * by));
        let column_scales: Vec<f64> = (0..width).map(scaled).collect();
        for (row, by) in rows.iter_mut().zip(&row_scales) {
            row.iter_mut().zip(&column_scales).for_each(|(entry, and)| *entry = *entry * by * and);
        }
        let (mut row_order, mut column_order): (Vec<_>, Vec<_>) =
            ((0..rows.len()).collect(), (0..width).collect());
        for step in 0..width {
            let mut best = (0.0, step, step);
            for (row, entries) in rows.iter().enumerate().skip(step) {
                for (column, entry) in entries.iter().enumerate().skip(step) {
                    if entry.abs() > best.0 {
                        best = (entry.abs(), row, column);
                    }
                }
            }
            if best.0 < SINGULAR {
                return None;
            }
            rows.swap(step, best.1);
            row_order.swap(step, best.1);
            rows.iter_mut().for_each(|row| row.swap(step, best.2));
            column_order.swap(step, best.2);
            let (pivot, below) = rows[step..].split_first_mut()?;
            for row in below {
                row[step] /= pivot[step];
                let times = row[step];
                row.iter_mut()
                    .zip(&*pivot)
                    .skip(step + 1)
                    .for_each(|(own, above)| *own -= times * above);
            }
        }
        rows.truncate(width);
        Some(Self { rows, row_order, column_order, row_scales, column_scales })
    }

    pub fn solve(&self, sides: &[f64]) -> Vec<f64> {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mut found: Vec<f64> = vec![];
        for (row, original) in self.rows.iter().zip(&self.row_order) {
            found.push(sides[*original] * self.row_scales[*original] - dot(row, &found));
        }
        for (at, row) in self.rows.iter().enumerate().rev() {
            found[at] = (found[at] - dot(&row[at + 1..], &found[at + 1..])) / row[at];
        }
        let mut answer = vec![0.0; found.len()];
        for (value, column) in found.into_iter().zip(&self.column_order) {
            answer[*column] = value * self.column_scales[*column];
        }
        answer
    }
}

type Complex = (f64, f64);

/// The masses at the indices `wanted` that convolve with `part` to `whole`. Nothing, if the
/// transform of `part` is 0 at some frequency.
pub fn deconvolve(whole: &[(i64, f64)], part: &[(i64, f64)], wanted: &[i64]) -> Option<Vec<f64>> {
    fn span(indices: impl Iterator<Item = i64> + Clone) -> i64 {
        indices.clone().max().zip(indices.min()).map_or(1, |(high, low)| high - low + 1)
    }
    let [of_whole, of_part] = [whole, part].map(|masses| span(masses.iter().map(|mass| mass.0)));
    let length =
        (of_whole.max(of_part + span(wanted.iter().copied()) - 1) as usize).next_power_of_two();
    let place = |index: i64| index.rem_euclid(length as i64) as usize;
    let [mut ratio, divisor] = [whole, part].map(|masses| {
        let mut padded = vec![(0.0, 0.0); length];
        masses.iter().for_each(|(index, mass)| padded[place(*index)].0 = *mass);
        transform(padded, 1.0)
    });
    let least = SINGULAR * part.iter().map(|(_, mass)| mass.abs()).sum::<f64>();
    for ((a, b), (c, d)) in ratio.iter_mut().zip(divisor) {
        let size = Some(c * c + d * d).filter(|size| size.sqrt() > least)?;
        (*a, *b) = ((*a * c + *b * d) / size, (*b * c - *a * d) / size);
    }
    let masses = transform(ratio, -1.0);
    Some(wanted.iter().map(|index| masses[place(*index)].0 / length as f64).collect())
}

/// The discrete Fourier transform of a power of 2 of terms, with `libm`'s sines.
fn transform(terms: Vec<Complex>, sign: f64) -> Vec<Complex> {
    let length = terms.len();
    if length == 1 {
        return terms;
    }
    let [even, odd] =
        [0, 1].map(|from| transform(terms[from..].iter().copied().step_by(2).collect(), sign));
    let mut result = terms;
    for (at, ((a, b), (c, d))) in even.into_iter().zip(odd).enumerate() {
        let (sine, cosine) = libm::sincos(sign * TAU * at as f64 / length as f64);
        let (c, d) = (c * cosine - d * sine, c * sine + d * cosine);
        (result[at], result[at + length / 2]) = ((a + c, b + d), (a - c, b - d));
    }
    result
}
