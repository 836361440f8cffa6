//! Random numbers that are a function of a key and a trial, and the samplers on top of them.
//!
//! No generator is shared between trials, so threads cannot change a draw, and cells that share a
//! key stay in step even where a sampler rejects. All arithmetic is IEEE or `libm`. The tests pin
//! the bits: a change here changes every seeded result.

use std::sync::LazyLock;

use super::special;
use crate::scalar::scramble;

/// The step of the SplitMix64 generator (Steele, Lea and Flood, 2014).
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;
const LAYERS: usize = 256;
/// Where the tail of the normal ziggurat starts, and the area of each layer (Marsaglia and Tsang, 2000).
const TAIL: f64 = 3.654_152_885_361_009;
const AREA: f64 = 0.004_928_673_233_974_655;

/// The random numbers of one cell of one draw.
#[derive(Clone, Copy)]
pub struct Stream(u64);

/// Those of one trial.
pub struct Bits(u64);

impl Stream {
    /// `term` counts the terms of a random sum, and is 0 outside one.
    pub fn new(key: u64, term: usize) -> Self {
        Self(scramble(key ^ scramble(term as u64)))
    }

    #[inline(always)]
    pub fn trial(self, trial: usize) -> Bits {
        Bits(scramble(self.0.wrapping_add((trial as u64).wrapping_mul(STEP))))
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
    pub fn uniform(&mut self) -> f64 {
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

/// Each law takes two parameters, and gives NaN if either is out of range or NaN.
pub struct Sampler {
    ziggurat: &'static Ziggurat,
    /// The last parameters of a lognormal, with its mu and sigma.
    logs: ([f64; 2], [f64; 2]),
}

impl Sampler {
    pub fn new() -> Self {
        Self { ziggurat: &ZIGGURAT, logs: ([f64::NAN; 2], [0.0; 2]) }
    }

    #[inline(always)]
    pub fn uniform(&mut self, mut bits: Bits, low: f64, high: f64) -> f64 {
        if low <= high { low + (high - low) * bits.uniform() } else { f64::NAN }
    }

    #[inline(always)]
    pub fn normal(&mut self, mut bits: Bits, mean: f64, sd: f64) -> f64 {
        if sd >= 0.0 { mean + sd * self.standard(&mut bits) } else { f64::NAN }
    }

    #[inline(always)]
    pub fn lognormal(&mut self, mut bits: Bits, mean: f64, cv: f64) -> f64 {
        if mean < 0.0 || cv < 0.0 {
            return f64::NAN;
        }
        if self.logs.0 != [mean, cv] {
            let variance = libm::log1p(cv * cv);
            self.logs = ([mean, cv], [-variance / 2.0, variance.sqrt()]);
        }
        let [mu, sigma] = self.logs.1;
        mean * libm::exp(mu + sigma * self.standard(&mut bits))
    }

    /// By Marsaglia and Tsang (2000). A shape of 0 gives 0.
    #[inline(always)]
    pub fn gamma(&mut self, mut bits: Bits, shape: f64, scale: f64) -> f64 {
        if !(shape >= 0.0 && scale >= 0.0) {
            return f64::NAN;
        }
        let d = shape + if shape < 1.0 { 2.0 / 3.0 } else { -1.0 / 3.0 };
        let c = 1.0 / (9.0 * d).sqrt();
        let drawn = loop {
            let x = self.standard(&mut bits);
            let (v, u, square) = (1.0 + c * x, bits.uniform(), x * x);
            let cube = v * v * v;
            // The logarithm of the chance to accept is at least minus this: 3d (cx)^4 / 4, over v if v < 1.
            let is_sure = (1.0 - u) * v.min(1.0) > square * square * c * c / 12.0;
            if v > 0.0
                && (is_sure || libm::log(u) < square / 2.0 + d * (1.0 - cube + libm::log(cube)))
            {
                break d * cube;
            }
        };
        let boost = if shape < 1.0 { libm::exp(libm::log(bits.uniform()) / shape) } else { 1.0 };
        drawn * boost * scale
    }

    /// By inversion, so that a larger mean never gives a smaller count from the same numbers.
    #[inline(always)]
    pub fn poisson(&mut self, mut bits: Bits, mean: f64, _: f64) -> f64 {
        special::poisson_inverse(bits.uniform(), mean)
    }

    #[inline(always)]
    fn standard(&self, bits: &mut Bits) -> f64 {
        let Ziggurat { edges, heights } = self.ziggurat;
        loop {
            let raw = bits.next();
            let layer = raw as usize % LAYERS;
            let x = (f64::from_bits(2.0_f64.to_bits() | raw >> 12) - 3.0) * edges[layer];
            if x.abs() < edges[layer + 1] {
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

#[cold]
fn tail(bits: &mut Bits) -> f64 {
    loop {
        let beyond = -libm::log(bits.uniform()) / TAIL;
        if -2.0 * libm::log(bits.uniform()) > beyond * beyond {
            return TAIL + beyond;
        }
    }
}
