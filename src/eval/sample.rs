//! What is kept of one cell's trials, and the statistics that follow from it.

use super::Value;
use crate::graph::Reducer;

/// Sums about the means, which can be merged without loss (Pébay, 2008).
#[derive(Clone)]
pub struct Sample {
    /// Trials, blank or not.
    seen: f64,
    count: f64,
    /// With what rounding has taken from it.
    sum: [f64; 2],
    /// Of the deviations' squares, cubes and fourth powers.
    powers: [f64; 3],
    range: [f64; 2],
    product: f64,
    /// For a pair: the other's mean, its squared deviations, and the products of both deviations.
    other: [f64; 3],
    /// The first failure.
    missing: Value,
    /// Every number, if a percentile is wanted.
    kept: Vec<f64>,
}

/// What a sample must be able to tell beyond its count and its mean.
#[derive(Clone, Copy, Default)]
pub struct Needs {
    pub order: bool,
    pub pairs: bool,
    pub product: bool,
}

impl Default for Sample {
    fn default() -> Self {
        Self {
            seen: 0.0,
            count: 0.0,
            sum: [0.0; 2],
            powers: [0.0; 3],
            range: [f64::INFINITY, f64::NEG_INFINITY],
            product: 1.0,
            other: [0.0; 3],
            missing: Value::BLANK,
            kept: vec![],
        }
    }
}

/// Folds in four interleaved runs, in a fixed order that the processor can overlap.
#[inline(always)]
fn folded(
    numbers: &[f64],
    start: f64,
    term: impl Fn(f64) -> f64,
    join: impl Fn(f64, f64) -> f64,
) -> f64 {
    let (quads, rest) = numbers.as_chunks::<4>();
    let [mut a, mut b, mut c, mut d] = [start; 4];
    for &[w, x, y, z] in quads {
        (a, b, c, d) = (join(a, term(w)), join(b, term(x)), join(c, term(y)), join(d, term(z)));
    }
    rest.iter().fold(join(join(a, b), join(c, d)), |so_far, number| join(so_far, term(*number)))
}

impl Sample {
    /// Takes in a block of trials. Unless they are pairs, `others` are the same again.
    pub fn add(&mut self, values: &[f64], others: &[f64], needs: Needs) {
        let has_gaps = |block: &[f64]| block.iter().fold(false, |any, raw| any | raw.is_nan());
        self.seen += values.len() as f64;
        if !has_gaps(values) && !has_gaps(others) {
            return self.add_numbers(values, others, needs);
        }
        let mut whole = (vec![], vec![]);
        for (a, b) in values.iter().zip(others) {
            match a.is_nan() || b.is_nan() {
                true => {
                    self.missing =
                        self.missing.missing(Value::from_raw(*a).missing(Value::from_raw(*b)))
                }
                false => whole.extend([(*a, *b)]),
            }
        }
        self.add_numbers(&whole.0, &whole.1, needs);
    }

    fn add_numbers(&mut self, numbers: &[f64], others: &[f64], needs: Needs) {
        let (count, plus) = (numbers.len() as f64, |a: f64, b: f64| a + b);
        let sum = folded(numbers, 0.0, |x| x, plus);
        let (mean, square) = (sum / count, |x: f64| x * x);
        let mut block = Self {
            count,
            sum: [sum, 0.0],
            powers: [
                folded(numbers, 0.0, |x| square(x - mean), plus),
                folded(numbers, 0.0, |x| square(x - mean) * (x - mean), plus),
                folded(numbers, 0.0, |x| square(square(x - mean)), plus),
            ],
            range: [
                folded(numbers, f64::INFINITY, |x| x, |a, b| if b < a { b } else { a }),
                folded(numbers, f64::NEG_INFINITY, |x| x, |a, b| if b > a { b } else { a }),
            ],
            ..Self::default()
        };
        if needs.product {
            block.product = numbers.iter().product();
        }
        if needs.pairs && count > 0.0 {
            let is_level = others.iter().all(|other| *other == others[0]);
            let centre = if is_level { others[0] } else { others.iter().sum::<f64>() / count };
            let crossed = numbers.iter().zip(others).map(|(x, y)| (x - mean) * (y - centre));
            block.other =
                [centre, folded(others, 0.0, |y| square(y - centre), plus), crossed.sum()];
        }
        if needs.order {
            self.kept.extend_from_slice(numbers);
        }
        self.merge(block);
    }

    /// Makes room for the numbers of all the trials at once.
    pub fn reserve(&mut self, count: usize) {
        self.kept.reserve_exact(count);
    }

    /// Takes in the trials that follow its own.
    pub fn merge(&mut self, later: Self) {
        self.seen += later.seen;
        self.missing = self.missing.missing(later.missing);
        self.kept.extend(&later.kept);
        if later.count == 0.0 {
            return;
        }
        let (a, b, n) = (self.count, later.count, self.count + later.count);
        let gap = if a == 0.0 { 0.0 } else { later.mean() - self.mean() };
        let ([a2, a3, a4], [b2, b3, b4], step) = (self.powers, later.powers, gap / n);
        let spread = gap * step * a * b;
        self.powers = [
            a2 + b2 + spread,
            a3 + b3 + spread * step * (a - b) + 3.0 * step * (a * b2 - b * a2),
            a4 + b4
                + spread * step * step * (a * a - a * b + b * b)
                + 6.0 * step * step * (a * a * b2 + b * b * a2)
                + 4.0 * step * (a * b3 - b * a3),
        ];
        let apart = later.other[0] - self.other[0];
        self.other = [
            self.other[0] + apart * (b / n),
            self.other[1] + later.other[1] + apart * (a * b / n) * apart,
            self.other[2] + later.other[2] + apart * step * a * b,
        ];
        let sum = self.sum[0] + later.sum[0];
        let taken = sum - self.sum[0];
        let lost = (self.sum[0] - (sum - taken)) + (later.sum[0] - taken);
        self.sum = [sum, self.sum[1] + later.sum[1] + lost];
        self.range = [self.range[0].min(later.range[0]), self.range[1].max(later.range[1])];
        self.product *= later.product;
        self.count = n;
    }

    /// Puts in their places the numbers that percentiles at these levels rest on. It must come
    /// before they are asked for.
    pub fn order(&mut self, levels: impl Iterator<Item = f64>) {
        let mut ranks = vec![];
        for level in levels.filter(|level| (0.0..=1.0).contains(level) && !self.kept.is_empty()) {
            for level in self.around(level) {
                let below = self.rank(level) as usize;
                ranks.extend((below..self.kept.len()).take(2));
            }
        }
        ranks.sort_unstable();
        ranks.dedup();
        place(&mut self.kept, 0, &ranks);
    }

    fn is_level(&self) -> bool {
        self.range[0] == self.range[1]
    }

    fn mean(&self) -> f64 {
        if self.is_level() { self.range[0] } else { (self.sum[0] + self.sum[1]) / self.count }
    }

    /// Why there is no statistic, if there is none.
    pub fn lacks(&self, reducer: Reducer) -> Option<Value> {
        let is_broken = reducer == Reducer::Whole && self.count < self.seen;
        let is_short = is_broken || self.count < reducer.fewest() as f64;
        (self.missing.has_failed() || is_short).then_some(self.missing)
    }

    /// A statistic and its Monte Carlo standard error. Either is NaN if it is undefined.
    pub fn statistic(&self, reducer: Reducer, level: f64) -> [f64; 2] {
        let (n, [squares, _, fourths]) =
            (self.count, if self.is_level() { [0.0; 3] } else { self.powers });
        let [centre, spread, crossed] = self.other;
        let variance = squares / (n - 1.0);
        let wobble =
            ((fourths / n - variance * variance * (n - 3.0) / (n - 1.0)) / n).max(0.0).sqrt();
        let slope = crossed / spread;
        let tilt = ((squares / spread - slope * slope).max(0.0) / (n - 2.0)).sqrt();
        match reducer {
            Reducer::Sum | Reducer::Total | Reducer::Whole => {
                let gaps = self.mean() * self.mean() * n * (1.0 - n / self.seen);
                [self.sum[0] + self.sum[1], (variance * n + gaps).sqrt()]
            }
            Reducer::Mean => [self.mean(), (variance / n).sqrt()],
            Reducer::Count => [n, (n * (1.0 - n / self.seen.max(1.0))).sqrt()],
            Reducer::Min => [self.range[0], f64::NAN],
            Reducer::Max => [self.range[1], f64::NAN],
            Reducer::Product => [self.product, f64::NAN],
            Reducer::Variance => [variance, wobble],
            Reducer::Stdev if variance == 0.0 => [0.0, 0.0],
            Reducer::Stdev => [variance.sqrt(), wobble / (2.0 * variance.sqrt())],
            Reducer::Median | Reducer::Percentile => self.percentile(level),
            Reducer::Slope => [slope, tilt],
            Reducer::Intercept => {
                [self.mean() - slope * centre, tilt * (spread / n + centre * centre).sqrt()]
            }
            Reducer::Correlation if squares == 0.0 => [f64::NAN; 2],
            Reducer::Correlation => {
                let r = (crossed / (squares.sqrt() * spread.sqrt())).clamp(-1.0, 1.0);
                [r, (1.0 - r * r) / (n - 1.0).sqrt()]
            }
        }
    }

    fn percentile(&self, level: f64) -> [f64; 2] {
        if !(0.0..=1.0).contains(&level) {
            return [f64::NAN; 2];
        }
        let at = |level: f64| {
            let rank = self.rank(level);
            let below = self.kept[rank as usize];
            below + (self.kept.get(rank as usize + 1).unwrap_or(&below) - below) * rank.fract()
        };
        let [low, _, high] = self.around(level);
        [at(level), (at(high) - at(low)) * self.doubt(level) / (high - low)]
    }

    fn rank(&self, level: f64) -> f64 {
        level * (self.kept.len() - 1) as f64
    }

    /// The binomial standard error of a level.
    fn doubt(&self, level: f64) -> f64 {
        (level * (1.0 - level) / self.count).sqrt()
    }

    /// A percentile's error is read off the sample, two standard errors to either side of its level.
    fn around(&self, level: f64) -> [f64; 3] {
        let reach = 2.0 * self.doubt(level);
        [level - reach, level, level + reach].map(|end| end.clamp(0.0, 1.0))
    }
}

/// Gives each of the ascending `ranks` the number that a sort would. Those of `numbers` start at
/// `first`.
fn place(numbers: &mut [f64], first: usize, ranks: &[usize]) {
    let middle = first + numbers.len() / 2;
    let Some(at) = (0..ranks.len()).min_by_key(|at| ranks[*at].abs_diff(middle)) else { return };
    let (below, _, above) = numbers.select_nth_unstable_by(ranks[at] - first, f64::total_cmp);
    place(below, first, &ranks[..at]);
    place(above, ranks[at] + 1, &ranks[at + 1..]);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scalar::scramble;

    #[test]
    fn percentiles_are_those_of_a_full_sort() {
        for count in [1, 2, 7, 1000] {
            let numbers: Vec<f64> = (0..count).map(|at| (scramble(at) % 300) as f64).collect();
            let mut sample = Sample::default();
            sample.add(&numbers, &numbers, Needs { order: true, ..Needs::default() });
            let (mut sorted, levels) = (sample.clone(), [0.0, 0.001, 0.5, 0.75, 0.995, 1.0]);
            sorted.kept.sort_by(f64::total_cmp);
            sample.order(levels.into_iter());
            for level in levels {
                let bits = |sample: &Sample| sample.percentile(level).map(f64::to_bits);
                assert_eq!(bits(&sample), bits(&sorted), "{level} of {count}");
            }
        }
    }
}
