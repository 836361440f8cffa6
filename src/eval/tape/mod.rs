//! A simulated value as straight-line steps, each of which works on a block of trials at once.
//!
//! A search runs the same steps on a block of candidates. What is the same in every trial has been
//! folded away, so selections, shifts and recurrences cost nothing here, and only the cells that
//! are still needed hold a block of numbers.

mod lanes;
mod record;
mod run;

use rustc_hash::FxHashMap;

use super::{Site, Value};
use crate::graph::{Function, Law, Reducer, Residue};
use crate::scalar::Kind;
pub use record::Recorder;
pub use run::{Incident, Machine};

/// How many trials make a block. Sums over trials are taken block by block, so seeded results
/// depend on it in their last bits.
pub const LANES: usize = 128;

pub struct Tape {
    steps: Vec<Step>,
    registers: usize,
    residue: Residue,
}

/// Where a step finds an operand.
#[derive(Clone, Copy)]
pub enum Slot {
    Fixed(Value),
    /// A step's result while recording, and its register after that.
    Lanes(usize),
}

struct Step {
    action: Action,
    operands: Vec<Slot>,
    result: usize,
    /// The node and the cell that a failure here is reported as.
    site: Site,
}

enum Action {
    Apply(Function, Kind),
    /// Like `Apply`, but passes over a blank.
    Fold(Function),
    /// Fails on a blank.
    Demand,
    Logic {
        decided_by: bool,
    },
    If,
    IfBlank,
    IsBlank,
    /// The terms, and then the second of each pair or a percentile's level.
    Reduce(Reducer),
    /// A label, what an unknown one gives if it does not fail, and a cell for each of these labels,
    /// which ascend.
    Lookup {
        labels: Vec<f64>,
        has_default: bool,
    },
    Draw(Law, u64),
    /// One of the operands, by their cumulative probabilities if they are not all as likely.
    Pick(u64, Vec<f64>),
    TrialNumber,
    TermNumber,
    Candidate(usize),
    /// The sum of a term that is computed as often as the first operand says. The other operands
    /// are what its steps read from outside.
    Repeat(Vec<Step>, Slot),
    /// Hands two operands to whoever runs the tape.
    Observe(usize),
}

/// Lets results share registers when they are not needed at the same time.
#[derive(Default)]
struct Registers {
    of: FxHashMap<usize, usize>,
    free: Vec<usize>,
    count: usize,
}

impl Tape {
    fn new(mut steps: Vec<Step>, residue: Residue) -> Self {
        let mut registers = Registers::default();
        registers.assign(&mut steps, None);
        Self { steps, registers: registers.count, residue }
    }

    /// For a search, which needs the last bits of a difference to tell which way is down.
    pub fn keeping_residue(self) -> Self {
        Self { residue: Residue::Kept, ..self }
    }
}

impl Slot {
    fn lanes(self) -> Option<usize> {
        match self {
            Self::Fixed(_) => None,
            Self::Lanes(index) => Some(index),
        }
    }
}

impl Registers {
    /// `outcome` is read after the last step.
    fn assign(&mut self, steps: &mut [Step], outcome: Option<&mut Slot>) {
        let mut last_use: FxHashMap<usize, usize> = FxHashMap::default();
        for (at, step) in steps.iter().enumerate() {
            for read in step.operands.iter().filter_map(|operand| operand.lanes()) {
                last_use.entry(read).and_modify(|last| *last = at);
            }
            last_use.insert(step.result, at);
        }
        if let Some(read) = outcome.as_ref().and_then(|outcome| outcome.lanes()) {
            last_use.entry(read).and_modify(|last| *last = steps.len());
        }
        for (at, step) in steps.iter_mut().enumerate() {
            let mut touched: Vec<usize> = step.operands.iter().filter_map(|o| o.lanes()).collect();
            touched.push(step.result);
            let register = self.free.pop().unwrap_or(self.count);
            self.count = self.count.max(register + 1);
            self.of.insert(std::mem::replace(&mut step.result, register), register);
            if let Action::Repeat(inner, term) = &mut step.action {
                self.assign(inner, Some(term));
            }
            step.operands.iter_mut().for_each(|operand| self.rename(operand));
            for result in touched {
                if last_use.get(&result) == Some(&at) {
                    last_use.remove(&result);
                    self.free.extend(self.of.remove(&result));
                }
            }
        }
        outcome.into_iter().for_each(|outcome| self.rename(outcome));
        let mut left: Vec<usize> = last_use.into_keys().collect();
        left.sort_unstable();
        self.free.extend(left.iter().filter_map(|result| self.of.remove(result)));
    }

    fn rename(&self, slot: &mut Slot) {
        if let Slot::Lanes(index) = slot {
            *index = self.of[index];
        }
    }
}
