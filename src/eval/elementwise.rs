//! What the operations that pair cells one to one make of each pair.
//!
//! They choose between values and never branch, so that a loop over them is vectorised.

use std::hint::select_unpredictable as either;

use super::cell::{Cell, Presence, Value};

/// Gives [`Value::PENDING`] where the function gives no finite number for two numbers.
#[inline(always)]
pub fn apply(function: impl Fn(f64, f64) -> f64, [a, b]: [Cell; 2]) -> Cell {
    let number = function(a.value.raw(), b.value.raw());
    let value = either(number.is_finite(), Value::of(number), Value::PENDING);
    let value =
        either(a.value.is_missing() | b.value.is_missing(), a.value.missing(b.value), value);
    Cell { value, presence: a.presence.with(b.presence) }
}

/// A divisor of 0 counts as a blank.
#[inline(always)]
pub fn divide([a, b]: [Cell; 2]) -> Cell {
    let is_zero = b.value.raw() == 0.0;
    let settled = either(is_zero, Presence::Never, b.presence);
    let presence = either(b.presence.is_live(), Presence::Sometimes, settled);
    apply(|a, b| a / b, [a, Cell { value: either(is_zero, Value::BLANK, b.value), presence }])
}

/// `or` is decided by true, and `and` by false.
#[inline(always)]
pub fn logic(decided_by: bool, [a, b]: [Cell; 2]) -> Cell {
    let decides = |side: Cell| (side.presence == Presence::Fixed) & side.value.is(decided_by);
    let is_live = a.presence.is_live() | b.presence.is_live();
    let presence = either(is_live, a.presence.or(b.presence), a.presence.with(b.presence));
    let presence = either(decides(a) | decides(b), Presence::Fixed, presence);
    Cell { value: a.value.logic(decided_by, b.value), presence }
}

#[inline(always)]
pub fn choose([condition, yes, no]: [Cell; 3]) -> Cell {
    let (holds, is_open) = (condition.value.is(true), condition.value.is_missing());
    let value = either(is_open, condition.value, either(holds, yes.value, no.value));
    let settled = either(is_open, condition.presence, either(holds, yes.presence, no.presence));
    let live = yes.presence.or(no.presence).with(condition.presence);
    Cell { value, presence: either(condition.presence.is_live(), live, settled) }
}

#[inline(always)]
pub fn if_blank([a, b]: [Cell; 2]) -> Cell {
    let is_filled = (a.presence == Presence::Sometimes) & !b.presence.may_be_blank();
    let presence = either(is_filled, Presence::Unguarded, a.presence);
    let presence = either(a.presence == Presence::Never, b.presence, presence);
    Cell { value: either(a.value.is_blank(), b.value, a.value), presence }
}

/// Up to the presence `settled`, whether a cell is blank is known without its value.
#[inline(always)]
pub fn is_blank(cell: Cell, settled: Presence) -> Cell {
    let presence = either(cell.presence <= settled, Presence::Fixed, Presence::Unguarded);
    Cell { value: cell.value.blankness(), presence }
}

#[inline(always)]
pub fn known([cell]: [Cell; 1]) -> Cell {
    Cell { value: Value::truth(cell.presence != Presence::Never), presence: Presence::Fixed }
}

/// A cell that anyone may type over.
#[inline(always)]
pub fn editable([cell]: [Cell; 1]) -> Cell {
    Cell {
        presence: either(cell.presence == Presence::Fixed, Presence::Always, cell.presence),
        ..cell
    }
}
