//! Random numbers that are a function of a key and a trial, drawn for a block of trials at once.
//!
//! No generator is shared between trials, so threads cannot change a draw, and cells that share a
//! key stay in step even where a sampler rejects. The tests pin the bits: a change here changes
//! every seeded result.

use std::hint::select_unpredictable as either;

use super::laws::{Logs, ZIGGURAT, quick_gamma, quick_normal, uniform};
use super::special;
use super::wide::vectorised;
use crate::graph::Law;
use crate::scalar::scramble;

/// The step of the SplitMix64 generator (Steele, Lea and Flood, 2014).
const STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// The random numbers of one cell of one draw, from some trial on.
#[derive(Clone, Copy)]
pub struct Stream(u64);

/// Those of one trial.
pub struct Bits(u64);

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
    pub fn next(&mut self) -> u64 {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::eval::laws::Ziggurat;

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
