//! One cell of an array: its value today, and what can be said of it whatever the amounts.

use crate::graph::NodeId;

/// What is known of a cell before any amount is. It decides what a formula can leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Presence {
    /// Blank by the data's shape or by the labels.
    Never,
    /// Settled by the labels, the shape and literals.
    Fixed,
    /// Follows the amounts, and is never blank.
    Always,
    /// Other amounts could make it blank. None does today, so the workbook has no guard for it and
    /// would show an error.
    Unguarded,
    /// The amounts decide whether it is blank.
    Sometimes,
}

/// A number, a date's serial, 1 or 0 for a truth value, or a text's place in the table of texts.
/// A blank and a failure are NaNs, so that an array is one flat buffer.
#[derive(Clone, Copy, Debug)]
pub struct Value(f64);

#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub value: Value,
    pub presence: Presence,
}

const QUIET: u64 = 0x7ff8 << 48;
const FAILED: u64 = 1 << 50;
const CELL_BITS: u32 = 26;
const _: () = assert!(crate::data::MAX_CELLS < 1 << CELL_BITS);

impl Value {
    pub const BLANK: Self = Self(f64::from_bits(QUIET));

    /// `number` must be finite.
    pub fn of(number: f64) -> Self {
        Self(number + 0.0)
    }

    pub fn truth(truth: bool) -> Self {
        Self(f64::from(u8::from(truth)))
    }

    /// An undefined result. It passes on to whatever uses it, and remembers where it arose.
    pub fn failure(node: NodeId, cell: usize) -> Self {
        Self(f64::from_bits(QUIET | FAILED | (node.0 as u64) << CELL_BITS | cell as u64))
    }

    /// As it lies in a buffer. Arithmetic may not keep the bits of a NaN.
    #[inline(always)]
    pub(super) fn raw(self) -> f64 {
        self.0
    }

    #[inline(always)]
    pub(super) fn from_raw(raw: f64) -> Self {
        Self(raw)
    }

    /// `or` is decided by true, and `and` by false.
    pub(super) fn logic(self, decided_by: bool, other: Self) -> Self {
        match (self.number(), other.number()) {
            _ if self.is(decided_by) || other.is(decided_by) => Self::truth(decided_by),
            (Some(_), Some(_)) => Self::truth(!decided_by),
            _ => self.missing(other),
        }
    }

    pub fn number(self) -> Option<f64> {
        (!self.0.is_nan()).then_some(self.0)
    }

    pub fn is(self, truth: bool) -> bool {
        self.0 == Self::truth(truth).0
    }

    pub fn is_blank(self) -> bool {
        self.0.is_nan() && !self.has_failed()
    }

    pub fn has_failed(self) -> bool {
        self.0.is_nan() && self.0.to_bits() & FAILED != 0
    }

    /// The node and the cell in which a failure arose.
    pub fn cause(self) -> Option<(NodeId, usize)> {
        let bits = self.0.to_bits() & (FAILED - 1);
        let cell = bits & ((1 << CELL_BITS) - 1);
        self.has_failed().then_some((NodeId((bits >> CELL_BITS) as usize), cell as usize))
    }

    /// What an operation gives when one of these two is not a number: a failure outranks a blank.
    pub fn missing(self, other: Self) -> Self {
        match (self.has_failed(), other.has_failed()) {
            (true, _) => self,
            (_, true) => other,
            _ => Self::BLANK,
        }
    }
}

impl Cell {
    pub const NEVER: Self = Self { value: Value::BLANK, presence: Presence::Never };

    pub fn fixed(value: Value) -> Self {
        Self::new(value, Presence::Fixed)
    }

    pub fn new(value: Value, presence: Presence) -> Self {
        let never = presence == Presence::Fixed && value.is_blank();
        Self { value, presence: if never { Presence::Never } else { presence } }
    }
}

impl Presence {
    /// Whether the workbook must compute it.
    pub fn is_live(self) -> bool {
        self > Self::Fixed
    }

    pub fn may_be_blank(self) -> bool {
        matches!(self, Self::Never | Self::Sometimes)
    }

    /// Of a result that needs both.
    pub fn with(self, other: Self) -> Self {
        if self.min(other) == Self::Never { Self::Never } else { self.max(other) }
    }

    /// Of a result that the amounts choose from two.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Never, Self::Never) => Self::Never,
            _ if self.may_be_blank() || other.may_be_blank() => Self::Sometimes,
            _ => self.max(other).max(Self::Always),
        }
    }

    /// Of a result that reads this cell but is not blank with it.
    pub fn filled(self) -> Self {
        self.clamp(Self::Fixed, Self::Unguarded)
    }
}
