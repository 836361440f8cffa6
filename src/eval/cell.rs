//! One cell of an array: its value today, and what can be said of it whatever the amounts.
//!
//! Loops over whole arrays call these functions, which therefore do not branch.

use std::hint::select_unpredictable as either;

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

    /// Stands for a result that is still to be worked out. It never leaves the loop that gave it.
    pub(super) const PENDING: Self = Self(f64::INFINITY);

    /// `number` must be finite.
    #[inline(always)]
    pub fn of(number: f64) -> Self {
        Self(number + 0.0)
    }

    #[inline(always)]
    pub fn truth(truth: bool) -> Self {
        Self(either(truth, 1.0, 0.0))
    }

    /// An undefined result. It passes on to whatever uses it, and remembers where it arose.
    #[inline(always)]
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
    #[inline(always)]
    pub(super) fn logic(self, decided_by: bool, other: Self) -> Self {
        let is_open = self.is_missing() | other.is_missing();
        let undecided = either(is_open, self.missing(other), Self::truth(!decided_by));
        either(self.is(decided_by) | other.is(decided_by), Self::truth(decided_by), undecided)
    }

    /// Whether it is blank, as a value. A failure passes on.
    #[inline(always)]
    pub(super) fn blankness(self) -> Self {
        either(self.has_failed(), self, Self::truth(self.is_missing()))
    }

    #[inline(always)]
    pub(super) fn is_pending(self) -> bool {
        self.0 == Self::PENDING.0
    }

    /// Whether it is blank or has failed.
    #[inline(always)]
    pub(super) fn is_missing(self) -> bool {
        self.0.is_nan()
    }

    #[inline(always)]
    pub fn number(self) -> Option<f64> {
        (!self.0.is_nan()).then_some(self.0)
    }

    #[inline(always)]
    pub fn is(self, truth: bool) -> bool {
        self.0 == Self::truth(truth).0
    }

    #[inline(always)]
    pub fn is_blank(self) -> bool {
        self.0.is_nan() & (self.0.to_bits() & FAILED == 0)
    }

    #[inline(always)]
    pub fn has_failed(self) -> bool {
        self.0.is_nan() & (self.0.to_bits() & FAILED != 0)
    }

    /// The node and the cell in which a failure arose.
    #[inline(always)]
    pub fn cause(self) -> Option<(NodeId, usize)> {
        let bits = self.0.to_bits() & (FAILED - 1);
        let cell = bits & ((1 << CELL_BITS) - 1);
        self.has_failed().then_some((NodeId((bits >> CELL_BITS) as usize), cell as usize))
    }

    /// Whether it is a failure that arose in this node.
    #[inline(always)]
    pub(super) fn arose_in(self, node: NodeId) -> bool {
        self.0.to_bits() >> CELL_BITS == Self::failure(node, 0).0.to_bits() >> CELL_BITS
    }

    /// What an operation gives when one of these two is not a number: a failure outranks a blank.
    #[inline(always)]
    pub fn missing(self, other: Self) -> Self {
        either(self.has_failed(), self, either(other.has_failed(), other, Self::BLANK))
    }
}

impl Cell {
    pub const NEVER: Self = Self { value: Value::BLANK, presence: Presence::Never };

    #[inline(always)]
    pub fn fixed(value: Value) -> Self {
        Self::new(value, Presence::Fixed)
    }

    #[inline(always)]
    pub fn new(value: Value, presence: Presence) -> Self {
        let never = (presence == Presence::Fixed) & value.is_blank();
        Self { value, presence: either(never, Presence::Never, presence) }
    }
}

impl Presence {
    /// Whether the workbook must compute it.
    #[inline(always)]
    pub fn is_live(self) -> bool {
        self > Self::Fixed
    }

    #[inline(always)]
    pub fn may_be_blank(self) -> bool {
        (self == Self::Never) | (self == Self::Sometimes)
    }

    /// Of a result that needs both.
    #[inline(always)]
    pub fn with(self, other: Self) -> Self {
        either(self.min(other) == Self::Never, Self::Never, self.max(other))
    }

    /// Of a result that the amounts choose from two.
    #[inline(always)]
    pub fn or(self, other: Self) -> Self {
        let (stronger, may_be_blank) =
            (self.max(other), self.may_be_blank() | other.may_be_blank());
        let chosen = either(may_be_blank, Self::Sometimes, stronger.max(Self::Always));
        either(stronger == Self::Never, Self::Never, chosen)
    }

    /// Of a result that reads this cell but is not blank with it.
    #[inline(always)]
    pub fn filled(self) -> Self {
        self.clamp(Self::Fixed, Self::Unguarded)
    }
}
