//! Turns one trial's random bits into a draw from a law.
//!
//! Each law takes two parameters, and gives NaN if either is out of range or NaN. All arithmetic is
//! IEEE or `libm`. The tests pin the bits: a change here changes every seeded result.

use std::hint::select_unpredictable as either;
use std::sync::LazyLock;

use super::random::Bits;

const LAYERS: usize = 256;
/// Where the tail of the normal ziggurat starts, and the area of each layer (Marsaglia and Tsang, 2000).
const TAIL: f64 = 3.654_152_885_361_009;
const AREA: f64 = 0.004_928_673_233_974_655;

/// The right edge of each layer, and the density there.
pub struct Ziggurat {
    edges: [f64; LAYERS + 1],
    heights: [f64; LAYERS + 1],
}

fn bell(x: f64) -> f64 {
    libm::exp(-x * x / 2.0)
}

pub static ZIGGURAT: LazyLock<Ziggurat> = LazyLock::new(|| {
    let mut edges = [0.0; LAYERS + 1];
    (edges[0], edges[1]) = (AREA / bell(TAIL), TAIL);
    for layer in 2..LAYERS {
        let below = edges[layer - 1];
        edges[layer] = (-2.0 * libm::log(AREA / below + bell(below))).sqrt();
    }
    Ziggurat { edges, heights: edges.map(bell) }
});

#[inline(always)]
pub fn uniform(mut bits: Bits, low: f64, high: f64) -> f64 {
    either(low <= high, low + (high - low) * bits.uniform(), f64::NAN)
}

/// The last parameters of a lognormal, with its mu and sigma.
pub type Logs = Option<([f64; 2], [f64; 2])>;

impl Ziggurat {
    pub fn normal(&self, mut bits: Bits, mean: f64, sd: f64) -> f64 {
        if sd >= 0.0 { mean + sd * self.standard(&mut bits) } else { f64::NAN }
    }

    #[inline(always)]
    pub fn lognormal(&self, mut bits: Bits, mean: f64, cv: f64, logs: &mut Logs) -> f64 {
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
    pub fn gamma(&self, mut bits: Bits, shape: f64, scale: f64) -> f64 {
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
    pub fn point(&self, bits: &mut Bits) -> (f64, usize, bool) {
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
pub fn quick_normal(_: Bits, x: f64, mean: f64, sd: f64) -> f64 {
    either(sd >= 0.0, mean + sd * x, f64::NAN)
}

#[inline(always)]
pub fn quick_gamma(mut bits: Bits, x: f64, shape: f64, scale: f64) -> f64 {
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
