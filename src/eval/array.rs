//! The cells of a node, in two flat buffers.

use super::cell::{Cell, Presence, Value};
use super::wide::vectorised;

/// So many cells of a few arrays stay in the processor's nearest cache.
const STRETCH: usize = 512;

#[derive(Clone, Default)]
pub struct Array {
    pub values: Vec<Value>,
    pub presence: Vec<Presence>,
}

impl Array {
    pub fn filled(cell: Cell, count: usize) -> Self {
        Self { values: vec![cell.value; count], presence: vec![cell.presence; count] }
    }

    /// Combines the cells of arrays that are laid out alike, or have one cell that stands for all.
    /// If `combine` has no branches but choices between values, the loop is vectorised.
    pub fn zip<const N: usize>(
        count: usize,
        arrays: [&Self; N],
        combine: impl Fn([Cell; N]) -> Cell,
    ) -> Self {
        let spread = arrays.map(|array| {
            (array.values.len() < count).then(|| Self::filled(array.cell(0), count.min(STRETCH)))
        });
        let (mut values, mut presence) = (Vec::with_capacity(count), Vec::with_capacity(count));
        for start in (0..count).step_by(STRETCH) {
            let end = count.min(start + STRETCH);
            let sides = std::array::from_fn(|at| match &spread[at] {
                Some(same) => (same, 0),
                None => (arrays[at], start),
            });
            values.resize(end, Value::BLANK);
            presence.resize(end, Presence::Never);
            // Apart, each loop takes as many cells at a time as its own type allows.
            vectorised(
                #[inline(always)]
                || {
                    fill(&mut values[start..], sides, &combine, |cell| cell.value);
                    fill(&mut presence[start..], sides, &combine, |cell| cell.presence);
                },
            );
        }
        Self { values, presence }
    }

    #[inline(always)]
    pub fn cell(&self, offset: usize) -> Cell {
        Cell { value: self.values[offset], presence: self.presence[offset] }
    }

    #[inline(always)]
    pub fn set(&mut self, offset: usize, cell: Cell) {
        (self.values[offset], self.presence[offset]) = (cell.value, cell.presence);
    }

    /// Overwrites `count` cells from `to` on with those of `source` from `from` on.
    pub fn copy(&mut self, to: usize, source: &Self, from: usize, count: usize) {
        self.values[to..][..count].copy_from_slice(&source.values[from..][..count]);
        self.presence[to..][..count].copy_from_slice(&source.presence[from..][..count]);
    }

    /// Looks at every cell without stopping, which is quicker unless one is found early.
    pub fn any(&self, holds: impl Fn(Cell) -> bool) -> bool {
        vectorised(
            #[inline(always)]
            || {
                let mut found = false;
                for (value, presence) in self.values.iter().zip(&self.presence) {
                    found |= holds(Cell { value: *value, presence: *presence });
                }
                found
            },
        )
    }
}

/// Keeps one part of each combined cell. Each array is read from its own offset on.
#[inline(always)]
fn fill<T, const N: usize>(
    out: &mut [T],
    arrays: [(&Array, usize); N],
    combine: &impl Fn([Cell; N]) -> Cell,
    part: impl Fn(Cell) -> T,
) {
    let (count, mut sides) = (out.len(), [(&[][..], &[][..]); N]);
    for (side, (array, from)) in sides.iter_mut().zip(arrays) {
        *side = (&array.values[from..][..count], &array.presence[from..][..count]);
    }
    for at in 0..count {
        let mut cells = [Cell::NEVER; N];
        for (cell, (values, presence)) in cells.iter_mut().zip(&sides) {
            *cell = Cell { value: values[at], presence: presence[at] };
        }
        out[at] = part(combine(cells));
    }
}

impl FromIterator<Cell> for Array {
    fn from_iter<I: IntoIterator<Item = Cell>>(cells: I) -> Self {
        let (values, presence) = cells.into_iter().map(|cell| (cell.value, cell.presence)).unzip();
        Self { values, presence }
    }
}
