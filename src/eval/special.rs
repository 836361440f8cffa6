//! Distribution functions and their inverses. An undefined result is NaN.
//!
//! They stand on `libm` alone, so that they give the same bits everywhere, and keep their relative
//! accuracy far into the tails.

use std::f64::consts::{PI, SQRT_2};

use statrs::function::erf::erfc_inv;

/// The largest shape or mean. A series takes about its root in steps.
pub const MAX_SHAPE: f64 = 1e12;
/// From this many degrees of freedom the t distribution is expanded around the normal.
const NEARLY_NORMAL: f64 = 1e6;
const TINY: f64 = 1e-300;

pub fn normal_cdf(x: f64) -> f64 {
    libm::erfc(-x / SQRT_2) / 2.0
}

pub fn normal_inverse(level: f64) -> f64 {
    if level > 0.0 && level < 1.0 { -SQRT_2 * erfc_inv(2.0 * level) } else { f64::NAN }
}

/// At unit scale.
pub fn gamma_cdf(x: f64, shape: f64) -> f64 {
    gamma_tails(x, shape)[0]
}

pub fn gamma_inverse(level: f64, shape: f64) -> f64 {
    if !(0.0..1.0).contains(&level) || gamma_cdf(0.0, shape).is_nan() {
        return f64::NAN;
    }
    if level == 0.0 {
        return 0.0;
    }
    let cube = 1.0 - 1.0 / (9.0 * shape) + normal_inverse(level) / (3.0 * shape.sqrt());
    let small = libm::exp((libm::log(level) + libm::lgamma(shape + 1.0)) / shape);
    if small < TINY {
        return small;
    }
    let guess = if shape > 1.0 && cube > 0.1 { shape * cube * cube * cube } else { small };
    root(guess, |x| {
        let [below, above] = gamma_tails(x, shape);
        (if level < 0.5 { below - level } else { 1.0 - level - above }, gamma_front(x, shape))
    })
}

/// The probabilities below and above `x`, each to its own precision.
fn gamma_tails(x: f64, shape: f64) -> [f64; 2] {
    if !(shape > 0.0 && shape <= MAX_SHAPE) {
        return [f64::NAN; 2];
    }
    if x <= 0.0 {
        return [0.0, 1.0];
    }
    let front = gamma_front(x, shape);
    if x < shape + 1.0 {
        let (mut term, mut sum, mut step) = (1.0, 1.0, shape);
        while term > sum * 1e-17 {
            step += 1.0;
            term *= x / step;
            sum += term;
        }
        let below = (front / shape * sum).min(1.0);
        return [below, 1.0 - below];
    }
    let above = front / fraction(x + 1.0 - shape, |n| (n * (shape - n), x + 1.0 - shape + 2.0 * n));
    [1.0 - above, above]
}

/// x^shape e^-x / Γ(shape), which is x times the density.
fn gamma_front(x: f64, shape: f64) -> f64 {
    if shape < 30.0 {
        return libm::exp(shape * libm::log(x) - x - libm::lgamma(shape));
    }
    let gap = (x - shape) / shape;
    let log = if gap.abs() < 0.5 { libm::log1p(gap) } else { libm::log(x / shape) };
    libm::exp(shape * (log - gap) - stirling(shape)) * (shape / (2.0 * PI)).sqrt()
}

/// What Stirling's formula leaves out of ln Γ, from 30 on.
fn stirling(x: f64) -> f64 {
    let square = x * x;
    (1.0 / 12.0 - (1.0 / 360.0 - (1.0 / 1260.0 - 1.0 / 1680.0 / square) / square) / square) / x
}

/// The continued fraction first + a1 / (b1 + a2 / (b2 + …)), by Lentz's method.
fn fraction(first: f64, terms: impl Fn(f64) -> (f64, f64)) -> f64 {
    let nonzero = |number: f64| if number.abs() < TINY { TINY } else { number };
    let (mut value, mut c, mut d) = (nonzero(first), nonzero(first), 0.0);
    for n in 1..10_000_000 {
        let (a, b) = terms(f64::from(n));
        (c, d) = (nonzero(b + a / c), 1.0 / nonzero(b + a * d));
        value *= c * d;
        if (c * d - 1.0).abs() <= f64::EPSILON || value.is_nan() {
            break;
        }
    }
    value
}

/// The positive x at which a rising function is 0. `gap` gives its value, and x times its slope.
/// Newton's steps are taken in ln x, and halved between bounds when they stray.
fn root(mut x: f64, gap: impl Fn(f64) -> (f64, f64)) -> f64 {
    let (mut low, mut high) = (TINY, 1.0 / TINY);
    for round in 0..300 {
        let (value, slope) = gap(x);
        if value < 0.0 {
            low = x;
        } else {
            high = x;
        }
        let newton = x * libm::exp((-value / slope).clamp(-20.0, 20.0));
        let is_sound = (low..=high).contains(&newton) && (round < 20 || round % 2 == 0);
        let next = if is_sound { newton } else { low.sqrt() * high.sqrt() };
        if value == 0.0 || (next - x).abs() <= 4.0 * f64::EPSILON * x {
            break;
        }
        x = next;
    }
    x
}

pub fn poisson_cdf(x: f64, mean: f64) -> f64 {
    match crate::scalar::significant(x).floor() {
        _ if !(0.0..=MAX_SHAPE / 2.0).contains(&mean) => f64::NAN,
        ..0.0 => 0.0,
        count => gamma_tails(mean, (count + 1.0).min(MAX_SHAPE))[1],
    }
}

/// The least count that is not exceeded with probability `level`.
pub fn poisson_inverse(level: f64, mean: f64) -> f64 {
    if !(0.0..1.0).contains(&level) || !(0.0..=MAX_SHAPE / 2.0).contains(&mean) {
        return f64::NAN;
    }
    // A level that was read off `poisson_cdf` must give its count back.
    let level = level - 1e-13 * level.min(1.0 - level) - level * f64::EPSILON;
    let mut count = 0.0;
    if level <= 0.0 {
        return count;
    }
    if mean < 60.0 {
        let mut mass = libm::exp(-mean);
        let mut below = mass;
        while below < level && (count < mean || mass > 1e-17) {
            count += 1.0;
            mass *= mean / count;
            below += mass;
        }
        return count;
    }
    // The expansion and its bound are from Giles (2016), ACM TOMS 42(1).
    let (w, root) = (normal_inverse(level), mean.sqrt());
    let square = w * w;
    let near = mean + root * w + (1.0 / 3.0 + square / 6.0) - w * (2.0 + square) / (72.0 * root);
    let doubt = (4.0 + 2.0 * square + square * square) / (160.0 * mean);
    count = near.floor().max(0.0);
    if w.abs() < 3.0 && (near - doubt).floor() == (near + doubt).floor() {
        return count;
    }
    while count > 0.0 && poisson_cdf(count - 1.0, mean) >= level {
        count -= 1.0;
    }
    while poisson_cdf(count, mean) < level {
        count += 1.0;
    }
    count
}

pub fn student_cdf(x: f64, degrees: f64) -> f64 {
    let [within, beyond] = student_tails(x.abs(), degrees);
    if x < 0.0 { beyond / 2.0 } else { 0.5 + within / 2.0 }
}

pub fn student_inverse(level: f64, degrees: f64) -> f64 {
    let normal = normal_inverse(level);
    if normal.is_nan() || degrees <= 0.0 {
        return f64::NAN;
    }
    if normal == 0.0 {
        return 0.0;
    }
    let wanted = 2.0 * level.min(1.0 - level);
    let size = root(normal.abs(), |x| {
        let [within, beyond] = student_tails(x, degrees);
        let gap = if wanted < 0.5 { wanted - beyond } else { within - (1.0 - wanted) };
        (gap, 2.0 * student_front(x, degrees))
    });
    if size < 1e150 { size.copysign(normal) } else { f64::NAN }
}

/// x times the density.
fn student_front(x: f64, degrees: f64) -> f64 {
    let half = degrees / 2.0;
    let ratio = match half {
        ..30.0 => libm::lgamma(half + 0.5) - libm::lgamma(half) - libm::log(half) / 2.0,
        _ => half * libm::log1p(0.5 / half) - 0.5 + stirling(half + 0.5) - stirling(half),
    };
    x * libm::exp(ratio - (half + 0.5) * libm::log1p(x * x / degrees)) / (2.0 * PI).sqrt()
}

/// The probabilities within and beyond `x` of 0, by the incomplete beta function.
fn student_tails(x: f64, degrees: f64) -> [f64; 2] {
    if degrees <= 0.0 {
        return [f64::NAN; 2];
    }
    let square = x * x;
    if square.is_infinite() || (degrees >= NEARLY_NORMAL && x > 40.0) {
        return [1.0, 0.0];
    }
    if degrees >= NEARLY_NORMAL {
        let second = (13.0 * square * square + 8.0 * square + 3.0) / (96.0 * degrees * degrees);
        let z = x * (1.0 - (square + 1.0) / (4.0 * degrees) + second) / SQRT_2;
        return [libm::erf(z), libm::erfc(z)];
    }
    let beta = |a: f64, b: f64, x: f64| {
        let term = |n: f64| match ((n / 2.0).floor(), n % 2.0 == 0.0) {
            (m, true) => m * (b - m) * x / ((a + n - 1.0) * (a + n)),
            (m, false) => -(a + m) * (a + b + m) * x / ((a + n - 1.0) * (a + n)),
        };
        1.0 / (a * fraction(1.0, |n| (term(n), 1.0)))
    };
    let (front, half) = (student_front(x, degrees), degrees / 2.0);
    if square * (half + 1.0) > 1.5 * degrees {
        let beyond = front * beta(half, 0.5, degrees / (degrees + square));
        [1.0 - beyond, beyond]
    } else {
        let within = front * beta(0.5, half, square / (degrees + square));
        [within, 1.0 - within]
    }
}
