//! Runs a tape on one block after another.
//!
//! A step first does plain arithmetic on the whole block, and looks at single trials only if that
//! gave something other than a finite number.

use rustc_hash::FxHashMap;

use super::lanes::{Lanes, apply, are_finite, choose, each, mend, zip};
use super::{Action, LANES, Slot, Step, Tape};
use crate::eval::random::Stream;
use crate::eval::{Site, Value, math};
use crate::graph::{Function, Reducer};
use crate::scalar::{Date, Kind, compare};

/// The first trial in which a cell was undefined, and its operands then.
#[derive(Clone, Copy)]
pub struct Incident {
    pub trial: usize,
    pub operands: [Value; 2],
}

pub struct Machine<'a> {
    tape: &'a Tape,
    /// Numbers, blanks and failures, as [`Value`] keeps them.
    registers: Vec<Vec<f64>>,
    /// For a search, a block of values for each variable.
    pub candidates: Vec<Vec<f64>>,
    pub incidents: FxHashMap<Site, Incident>,
    /// Each counts once for its whole block.
    pub steps_run: usize,
}

/// Which trials are being run, and which term of a random sum, from 1.
#[derive(Clone, Copy)]
struct Block {
    first: usize,
    length: usize,
    term: usize,
}

impl Block {
    fn stream(self, key: u64) -> Stream {
        Stream::new(key, self.term, self.first)
    }
}

type Observer<'a> = &'a mut dyn FnMut(usize, &[f64], &[f64]);

impl<'a> Machine<'a> {
    /// A random sum of more terms than this is undefined.
    pub const MAX_TERMS: usize = 1_000_000;

    pub fn new(tape: &'a Tape) -> Self {
        let registers = vec![vec![0.0; LANES]; tape.registers];
        Self { tape, registers, candidates: vec![], incidents: FxHashMap::default(), steps_run: 0 }
    }

    /// Runs at most [`LANES`] trials, from the one at index `first`.
    pub fn run(&mut self, first: usize, length: usize, observer: Observer) {
        self.steps(&self.tape.steps, Block { first, length, term: 0 }, observer);
    }

    fn lanes(&self, slot: Slot, block: Block) -> Lanes<'_> {
        match slot {
            Slot::Fixed(value) => Lanes::Same(value.raw()),
            Slot::Lanes(register) => Lanes::Each(&self.registers[register][..block.length]),
        }
    }

    fn steps(&mut self, steps: &'a [Step], block: Block, observer: Observer) {
        self.steps_run += steps.len();
        for step in steps {
            let mut register = std::mem::take(&mut self.registers[step.result]);
            let out = &mut register[..block.length];
            let may_fail = match &step.action {
                Action::Repeat(inner, term) => self.repeat(step, (inner, *term), block, out),
                Action::Observe(index) => {
                    let (for_a, for_b) = (&mut None, &mut None);
                    let [a, b] = [0, 1].map(|at| self.lanes(step.operands[at], block));
                    observer(
                        *index,
                        &a.spread(for_a)[..block.length],
                        &b.spread(for_b)[..block.length],
                    );
                    false
                }
                _ => self.compute(step, block, out),
            };
            if may_fail && !self.incidents.contains_key(&step.site) {
                let is_own = |raw: &f64| Value::from_raw(*raw).cause() == Some(step.site);
                if let Some(lane) = out.iter().position(is_own) {
                    let operand = |at: usize| step.operands.get(at).or(step.operands.first());
                    let value = |slot: &Slot| self.lanes(*slot, block).at(lane);
                    let operands = [0, 1].map(|at| operand(at).map_or(Value::BLANK, value));
                    self.incidents
                        .insert(step.site, Incident { trial: block.first + lane + 1, operands });
                }
            }
            self.registers[step.result] = register;
        }
    }

    /// Returns whether the step may have failed in some trial.
    fn compute(&self, step: &Step, block: Block, out: &mut [f64]) -> bool {
        let operand = |at: usize| self.lanes(step.operands[at], block);
        let failure = Value::failure(step.site.0, step.site.1);
        match &step.action {
            Action::Apply(function, kind) => {
                let (a, b) = (operand(0), operand(1));
                if apply(*function, self.tape.residue, out, a, b) && *kind != Kind::Date {
                    return false;
                }
                let is_day = |raw: &f64| *kind != Kind::Date || Date::containing(*raw).is_some();
                out.iter_mut().filter(|raw| !is_day(raw)).for_each(|raw| *raw = f64::NAN);
                mend(out, |lane| match (a.at(lane).number(), b.at(lane).number()) {
                    (Some(_), Some(0.0)) if *function == Function::Divide => Value::BLANK,
                    (Some(_), Some(_)) => failure,
                    _ => a.at(lane).missing(b.at(lane)),
                });
            }
            Action::Fold(function) => {
                let (a, b) = (operand(0), operand(1));
                if apply(*function, self.tape.residue, out, a, b) {
                    return false;
                }
                mend(out, |lane| match (a.at(lane), b.at(lane)) {
                    (blank, other) | (other, blank) if blank.is_blank() => other,
                    (a, b) if a.has_failed() || b.has_failed() => a.missing(b),
                    _ => failure,
                });
            }
            Action::Demand => {
                let a = operand(0);
                each(out, |lane| if a.at(lane).is_blank() { failure } else { a.at(lane) });
            }
            Action::Logic { decided_by } => {
                let logic = |a, b| Value::from_raw(a).logic(*decided_by, Value::from_raw(b)).raw();
                zip(out, operand(0), operand(1), logic);
                return false;
            }
            Action::If => {
                let (for_test, for_yes, for_no) = (&mut None, &mut None, &mut None);
                let (yes, no) = (operand(1).spread(for_yes), operand(2).spread(for_no));
                choose(out, operand(0).spread(for_test), yes, no);
                return false;
            }
            Action::IfBlank => {
                let if_blank = |a, b| if Value::from_raw(a).is_blank() { b } else { a };
                zip(out, operand(0), operand(1), if_blank);
                return false;
            }
            Action::IsBlank => {
                zip(out, operand(0), operand(0), |a, _| Value::from_raw(a).blankness().raw());
                return false;
            }
            Action::Reduce(reducer) => self.reduce(step, *reducer, block, out),
            Action::Lookup { labels, has_default } => {
                let asked = operand(0);
                each(out, |lane| {
                    let Some(label) = asked.at(lane).number() else { return asked.at(lane) };
                    match labels.binary_search_by(|own| compare(*own, label)) {
                        Ok(found) => operand(2 + found).at(lane),
                        Err(_) if *has_default => operand(1).at(lane),
                        Err(_) => failure,
                    }
                });
            }
            Action::Draw(law, key) => {
                let (a, b) = (operand(0), operand(1));
                let (for_a, for_b) = (&mut None, &mut None);
                block.stream(*key).draw(*law, out, a.spread(for_a), b.spread(for_b));
                if are_finite(out) {
                    return false;
                }
                mend(out, |lane| match (a.at(lane), b.at(lane)) {
                    (a, b) if a.number().and(b.number()).is_some() => failure,
                    (a, b) => a.missing(b),
                });
            }
            Action::Pick(key, cumulative) => {
                let (options, count) = (&step.operands[..], step.operands.len() as f64);
                block.stream(*key).shares(out);
                for (lane, out) in out.iter_mut().enumerate() {
                    let index = match cumulative.is_empty() {
                        true => (*out * count) as u32 as usize,
                        false => cumulative.partition_point(|below| below < out),
                    };
                    *out = match options[index.min(options.len() - 1)] {
                        Slot::Fixed(value) => value.raw(),
                        Slot::Lanes(register) => self.registers[register][lane],
                    };
                }
                return false;
            }
            Action::TrialNumber => each(out, |lane| Value::of((block.first + lane + 1) as f64)),
            Action::TermNumber => out.fill(block.term as f64),
            Action::Candidate(variable) => {
                out.copy_from_slice(&self.candidates[*variable][..block.length])
            }
            Action::Repeat(..) | Action::Observe(_) => {}
        }
        true
    }

    fn reduce(&self, step: &Step, reducer: Reducer, block: Block, out: &mut [f64]) {
        let all: Vec<Lanes> = step.operands.iter().map(|slot| self.lanes(*slot, block)).collect();
        let (terms, rest) = all.split_at(match reducer {
            Reducer::Percentile => all.len() - 1,
            _ if reducer.is_paired() => all.len() / 2,
            _ => all.len(),
        });
        let (mut numbers, mut others) = (vec![], vec![]);
        each(out, |lane| {
            let mut missing = Value::BLANK;
            numbers.clear();
            others.clear();
            for (term, other) in terms.iter().zip(if reducer.is_paired() { rest } else { terms }) {
                match (term.at(lane).number(), other.at(lane).number()) {
                    (Some(a), Some(b)) => {
                        numbers.push(a);
                        others.push(b);
                    }
                    _ => missing = missing.missing(term.at(lane).missing(other.at(lane))),
                }
            }
            if reducer == Reducer::Percentile {
                let level = rest[0].at(lane);
                let Some(number) = level.number() else { return missing.missing(level) };
                others.clear();
                others.push(number);
            }
            if missing.has_failed() || numbers.len() < reducer.fewest() {
                return missing;
            }
            match math::reduce(reducer, self.tape.residue, &mut numbers, &others) {
                result if result.is_finite() => Value::of(result),
                _ => Value::failure(step.site.0, step.site.1),
            }
        });
    }

    fn repeat(
        &mut self,
        step: &Step,
        (inner, term): (&'a [Step], Slot),
        block: Block,
        out: &mut [f64],
    ) -> bool {
        let (failure, mut counts) = (Value::failure(step.site.0, step.site.1), [0.0; LANES]);
        let asked = self.lanes(step.operands[0], block);
        each(out, |lane| match asked.at(lane).number() {
            Some(count)
                if count.fract() == 0.0 && (0.0..=Self::MAX_TERMS as f64).contains(&count) =>
            {
                counts[lane] = count;
                Value::of(0.0)
            }
            Some(_) => failure,
            None => asked.at(lane),
        });
        let (mut wanted, mut sums) = ([0.0; LANES], [0.0; LANES]);
        let (wanted, sums) = (&mut wanted[..block.length], &mut sums[..block.length]);
        for number in 1..=counts.iter().copied().fold(0.0, f64::max) as usize {
            self.steps(inner, Block { term: number, ..block }, &mut |_, _, _| {});
            let (terms, counts) = (self.lanes(term, block), Lanes::Each(&counts[..block.length]));
            zip(
                wanted,
                terms,
                counts,
                |term, count| if number as f64 <= count { term } else { 0.0 },
            );
            if !zip(sums, Lanes::Each(out), Lanes::Each(wanted), |a, b| a + b) {
                mend(sums, |lane| match [out[lane], wanted[lane]].map(Value::from_raw) {
                    [sum, term] if sum.number().is_none() || term.is_blank() => sum,
                    [_, term] if term.has_failed() => term,
                    _ => failure,
                });
            }
            out.copy_from_slice(sums);
        }
        true
    }
}
