//! A formula whose cell may be blank, with the tests for that kept apart from its value.
//!
//! A blank is the empty text. Every test for one passes an error on, because an error may stand for
//! a case whose guard was left out: `x=""` does, and ISNUMBER, COUNT and IFERROR do not.

use super::formula::{EMPTY, Formula};
use crate::eval::Presence;

#[derive(Clone)]
pub struct Guarded {
    /// The cell is blank unless all of these hold. Each may rely on those before it.
    pub needs: Vec<Formula>,
    pub value: Formula,
    /// The value itself may be the empty text.
    pub is_open: bool,
}

impl From<Formula> for Guarded {
    fn from(value: Formula) -> Self {
        Self { needs: vec![], value, is_open: false }
    }
}

impl Guarded {
    pub const BLANK: Self = Self { needs: vec![], value: EMPTY, is_open: true };

    pub fn may_be_blank(&self) -> bool {
        self.is_open || !self.needs.is_empty()
    }

    /// With every way of being blank among the needs.
    pub fn strict(mut self) -> Self {
        if std::mem::take(&mut self.is_open) {
            let test = if self.value == EMPTY {
                Formula::Truth(false)
            } else {
                self.value.clone().not_empty()
            };
            self.needs.push(test);
        }
        self
    }

    /// With `needs` tested first.
    pub fn after(mut self, mut needs: Vec<Formula>) -> Self {
        for need in self.needs {
            if !needs.contains(&need) {
                needs.push(need);
            }
        }
        self.needs = needs;
        self
    }

    /// For a place where `known` have been tested already.
    pub fn given(mut self, known: &[Formula]) -> Self {
        self.needs.retain(|need| !known.contains(need));
        self
    }

    /// The tests that it is not blank, for a result that does not read the value and so would miss
    /// an error in it.
    pub fn tests_alone(mut self) -> Vec<Formula> {
        let is_sure = match &self.value {
            Formula::Cells(cells) | Formula::Flags(cells) => cells.presence <= Presence::Always,
            value => value.is_constant(),
        };
        self.is_open |= !is_sure;
        self.strict().needs
    }

    /// One formula, which gives the empty text for a blank.
    pub fn closed(self) -> Formula {
        if self.needs.is_empty() { self.value } else { provided(self.needs, self.value, EMPTY) }
    }
}

/// `yes` if all the tests hold, and otherwise `no`. A test is evaluated only when it is safe to.
pub fn provided(tests: Vec<Formula>, yes: Formula, no: Formula) -> Formula {
    let mut stages: Vec<Vec<Formula>> = vec![];
    for test in tests {
        match stages.last_mut() {
            Some(stage) if test.is_harmless() => stage.push(test),
            _ => stages.push(vec![test]),
        }
    }
    let stage = |inner, tests| Formula::when(Formula::logic("AND", tests), inner, no.clone());
    stages.into_iter().rev().fold(yes, stage)
}

/// Whether all the tests hold.
pub fn all_hold(mut tests: Vec<Formula>) -> Formula {
    let last = tests.iter().rposition(|test| !test.is_harmless()).unwrap_or(0);
    let rest = Formula::logic("AND", tests.split_off(last));
    provided(tests, rest, Formula::Truth(false))
}
