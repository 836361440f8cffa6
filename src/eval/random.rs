//! Random numbers that are a function of a key and a trial, and the samplers on top of them.
//!
//! No generator is shared between trials, so threads cannot change a draw, and cells that share a
//! key stay in step even where a sampler rejects. All arithmetic is IEEE or `libm`. The tests pin
//! the bits: a change here changes every seeded result.

use std::hint::select_unpredictable as either;
use std::sync::LazyLock;

use super::special;
use super::wide::vectorised;
use crate::graph::Law;
use crate::scalar::scramble;

/// The step of the SplitMix64 generator (Steele, Lea and Flood, 2014).
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
const LAYERS: usize = 256;
/// Where the tail of the normal ziggurat starts, and the area of each layer (Marsaglia and Tsang, 2000).
const TAIL: f64 = 3.654_152_885_361_009;
const AREA: f64 = 0.004_928_673_233_974_655;

/// The random numbers of one cell of one draw, from some trial on.
#[derive(Clone, Copy)]
pub struct Stream(u64);

/// Those of one trial.
struct Bits(u64);

impl Stream {
    /// `term` counts the terms of a random sum, and is 0 outside one.
    pub fn new(key: u64, term: usize, first_trial: usize) -> Self {
        let start = scramble(key ^ scramble(term as u64));
        Self(start.wrapping_add((first_trial as u64).wrapping_mul(STEP)))
    }

    /// A number strictly between 0 and 1 for each trial.
    pub fn shares(mut self, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                for out in out {
                    *out = self.next_trial().uniform();
                }
            },
        )
    }

    /// A draw for each trial, from its two parameters. It is NaN if either is out of range or NaN.
    pub fn draw(self, law: Law, out: &mut [f64], a: &[f64], b: &[f64]) {
        let (ziggurat, mut logs) = (&*ZIGGURAT, Logs::default());
        match law {
            Law::Uniform | Law::Discrete | Law::Resample => self.each(out, a, b, uniform),
            Law::Normal => {
                self.quickly(out, a, b, quick_normal);
                self.mend(out, a, b, |bits, a, b| ziggurat.normal(bits, a, b));
            }
            Law::Gamma => {
                self.quickly(out, a, b, quick_gamma);
                self.mend(out, a, b, |bits, a, b| ziggurat.gamma(bits, a, b));
            }
            Law::Lognormal => {
                self.each(out, a, b, |bits, a, b| ziggurat.lognormal(bits, a, b, &mut logs));
            }
            // By inversion, so that a larger mean never gives a smaller count from the same numbers.
            Law::Poisson => {
                self.each(out, a, b, |mut bits, a, _| special::poisson_inverse(bits.uniform(), a));
            }
        }
    }

    #[inline(always)]
    fn next_trial(&mut self) -> Bits {
        let bits = Bits(scramble(self.0));
        self.0 = self.0.wrapping_add(STEP);
        bits
    }

    fn each(
        mut self,
        out: &mut [f64],
        a: &[f64],
        b: &[f64],
        mut law: impl FnMut(Bits, f64, f64) -> f64,
    ) {
        for (out, (a, b)) in out.iter_mut().zip(a.iter().zip(b)) {
            *out = law(self.next_trial(), *a, *b);
        }
    }

    /// Gives a sampler each trial's first standard normal, or NaN if the first try at one is not
    /// sure to be accepted. Tables are read in a loop of their own, so that the other is vectorised.
    fn quickly(
        mut self,
        out: &mut [f64],
        a: &[f64],
        b: &[f64],
        law: impl Fn(Bits, f64, f64, f64) -> f64,
    ) {
        let (mut again, ziggurat) = (self, &*ZIGGURAT);
        for out in out.iter_mut() {
            let (x, _, is_inside) = ziggurat.point(&mut self.next_trial());
            *out = either(is_inside, x, f64::NAN);
        }
        vectorised(
            #[inline(always)]
            move || {
                for (out, (a, b)) in out.iter_mut().zip(a.iter().zip(b)) {
                    let mut bits = again.next_trial();
                    bits.next();
                    *out = law(bits, *out, *a, *b);
                }
            },
        )
    }

    /// Draws again in the trials that a quick sampler was unsure of.
    fn mend(self, out: &mut [f64], a: &[f64], b: &[f64], law: impl Fn(Bits, f64, f64) -> f64) {
        for (at, out) in out.iter_mut().enumerate().filter(|(_, out)| out.is_nan()) {
            let mut own = Self(self.0.wrapping_add((at as u64).wrapping_mul(STEP)));
            *out = law(own.next_trial(), a[at], b[at]);
        }
    }
}

impl Bits {
    #[inline(always)]
    fn next(&mut self) -> u64 {
        let bits = self.0;
        self.0 = scramble(bits.wrapping_add(STEP));
        bits
    }

    /// Strictly between 0 and 1.
    #[inline(always)]
    fn uniform(&mut self) -> f64 {
        f64::from_bits(1.0_f64.to_bits() | self.next() >> 12) - (1.0 - f64::EPSILON / 2.0)
    }
}

/// The right edge of each layer, and the density there.
struct Ziggurat {
    edges: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

fn bell(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let mut edges = [0.0; LAYERS + 1];
    (edges[0], edges[1]) = (AREA / bell(TAIL), TAIL);
    for layer in 2..LAYERS {
        let below = edges[layer - 1];
        edges[layer] = (-2.0 * libm::log(AREA / below + bell(below))).sqrt();
    }
    Ziggurat { edges, heights: edges.map(bell) }
});

#[inline(always)]
fn uniform(mut bits: Bits, low: f64, high: f64) -> f64 {
    either(low <= high, low + (high - low) * bits.uniform(), f64::NAN)
}

/// The last parameters of a lognormal, with its mu and sigma.
type Logs = Option<([f64; 2], [f64; 2])>;

impl Ziggurat {
    fn normal(&self, mut bits: Bits, mean: f64, sd: f64) -> f64 {
        if sd >= 0.0 { mean + sd * self.standard(&mut bits) } else { f64::NAN }
    }

    #[inline(always)]
    fn lognormal(&self, mut bits: Bits, mean: f64, cv: f64, logs: &mut Logs) -> f64 {
        if mean < 0.0 || cv < 0.0 {
            return f64::NAN;
        }
        logs.take_if(|(parameters, _)| *parameters != [mean, cv]);
        let (_, [mu, sigma]) = *logs.get_or_insert_with(|| {
            let variance = libm::log1p(cv * cv);
            ([mean, cv], [-variance / 2.0, variance.sqrt()])
        });
        mean * libm::exp(mu + sigma * self.standard(&mut bits))
    }

    /// By Marsaglia and Tsang (2000). A shape of 0 gives 0.
    fn gamma(&self, mut bits: Bits, shape: f64, scale: f64) -> f64 {
        if !(shape >= 0.0 && scale >= 0.0) {
            return f64::NAN;
        }
        let d = shape + if shape < 1.0 { 2.0 / 3.0 } else { -1.0 / 3.0 };
        let drawn = loop {
            let (x, u) = (self.standard(&mut bits), bits.uniform());
            let (cube, is_possible, is_sure) = gamma_try(d, x, u);
            if is_possible
                && (is_sure || libm::log(u) < x * x / 2.0 + d * (1.0 - cube + libm::log(cube)))
            {
                break d * cube;
            }
        };
        let boost = if shape < 1.0 { libm::exp(libm::log(bits.uniform()) / shape) } else { 1.0 };
        drawn * boost * scale
    }

    /// A point, its layer, and whether it is under the layer above and so under the curve.
    #[inline(always)]
    fn point(&self, bits: &mut Bits) -> (f64, usize, bool) {
        let raw = bits.next();
        let layer = raw as usize % LAYERS;
        let x = (f64::from_bits(2.0_f64.to_bits() | raw >> 12) - 3.0) * self.edges[layer];
        (x, layer, x.abs() < self.edges[layer + 1])
    }

    #[inline(always)]
    fn standard(&self, bits: &mut Bits) -> f64 {
        let heights = &self.heights;
        loop {
            let (x, layer, is_inside) = self.point(bits);
            if is_inside {
                return x;
            }
            if layer == 0 {
                return tail(bits).copysign(x);
            }
            if heights[layer] + (heights[layer + 1] - heights[layer]) * bits.uniform() < bell(x) {
                return x;
            }
        }
    }
}

/// A quick sampler has no branches. From a standard normal `x` it gives what the plain one does, if
/// that is sure to need no second try, and otherwise NaN.
#[inline(always)]
fn quick_normal(_: Bits, x: f64, mean: f64, sd: f64) -> f64 {
    either(sd >= 0.0, mean + sd * x, f64::NAN)
}

#[inline(always)]
fn quick_gamma(mut bits: Bits, x: f64, shape: f64, scale: f64) -> f64 {
    let d = shape - 1.0 / 3.0;
    let (cube, is_possible, is_sure) = gamma_try(d, x, bits.uniform());
    either((shape >= 1.0) & (scale >= 0.0) & is_possible & is_sure, d * cube * scale, f64::NAN)
}

/// From a normal `x` and a uniform `u`: the multiple of `d` that is proposed, whether it may be
/// accepted, and whether it then surely is.
#[inline(always)]
fn gamma_try(d: f64, x: f64, u: f64) -> (f64, bool, bool) {
    let c = 1.0 / (9.0 * d).sqrt();
    let (v, square) = (1.0 + c * x, x * x);
    // The logarithm of the chance to accept is at least minus this: 3d (cx)^4 / 4, over v if v < 1.
    let is_sure = (1.0 - u) * either(v < 1.0, v, 1.0) > square * square * c * c / 12.0;
    (v * v * v, v > 0.0, is_sure)
}

#[cold]
fn tail(bits: &mut Bits) -> f64 {
    loop {
        let beyond = -libm::log(bits.uniform()) / TAIL;
        if -2.0 * libm::log(bits.uniform()) > beyond * beyond {
            return TAIL + beyond;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quick_samplers_give_the_bits_of_the_plain_ones() {
        let cycle =
            |numbers: &[f64]| numbers.iter().copied().cycle().take(20_000).collect::<Vec<_>>();
        let (a, b) = (cycle(&[-1.0, 0.0, 0.4, 1.0, 1.2, 30.0, 1e9]), cycle(&[3.0, 0.0, -2.0, 0.1]));
        let samplers =
            [(Law::Normal, Ziggurat::normal as fn(_, _, _, _) -> _), (Law::Gamma, Ziggurat::gamma)];
        for (law, plain) in samplers {
            let (mut stream, mut drawn) = (Stream::new(7, 0, 5), vec![0.0; a.len()]);
            stream.draw(law, &mut drawn, &a, &b);
            for (at, drawn) in drawn.into_iter().enumerate() {
                let wanted: f64 = plain(&ZIGGURAT, stream.next_trial(), a[at], b[at]);
                assert_eq!(drawn.to_bits(), wanted.to_bits(), "{law:?} in trial {at}");
            }
        }
    }
}
