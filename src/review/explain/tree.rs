//! The tree beneath a figure, with long runs folded so that it can be read.

use rustc_hash::FxHashSet;

use super::{CellId, Explainer};
use crate::graph::deeper;

/// What fits a screen, beside the lines above and below the tree.
const LINES: usize = 24;
/// A longer range is folded.
const MOST_IN_A_RUN: usize = 3;

pub enum Branch {
    Cell {
        cell: CellId,
        beneath: Vec<Branch>,
        cut: Option<Cut>,
    },
    /// The cells of a range that are left out, between its first and its last.
    Run(Vec<CellId>),
}

/// Why a cell's precedents are not shown.
#[derive(Clone, Copy, PartialEq)]
pub enum Cut {
    ShownAbove,
    /// It is one more step of a recurrence that is shown above.
    Recurs,
    TooDeep,
}

struct Growth {
    is_folded: bool,
    seen: FxHashSet<CellId>,
    /// The values of the cells above the current one.
    path: Vec<usize>,
}

impl Branch {
    fn lines(&self) -> usize {
        match self {
            Self::Cell { beneath, .. } => 1 + beneath.iter().map(Self::lines).sum::<usize>(),
            Self::Run(_) => 1,
        }
    }

    /// Whether anything at all has been left out.
    pub fn is_partial(&self) -> bool {
        match self {
            Self::Cell { beneath, cut, .. } => {
                cut.is_some_and(|cut| cut != Cut::ShownAbove)
                    || deeper(|| beneath.iter().any(Self::is_partial))
            }
            Self::Run(_) => true,
        }
    }
}

impl Cut {
    pub fn note(self) -> &'static str {
        match self {
            Self::ShownAbove => "as above",
            Self::Recurs => "and so on, in the same way",
            Self::TooDeep => "…",
        }
    }
}

impl Explainer<'_> {
    /// To a depth, with nothing folded; or else as deep as fits a screen.
    pub fn tree(&self, cell: CellId, depth: Option<usize>) -> Branch {
        let grow = |levels| {
            self.grow(
                cell,
                levels,
                &mut Growth {
                    is_folded: depth.is_none(),
                    seen: FxHashSet::default(),
                    path: vec![],
                },
            )
        };
        match depth {
            Some(levels) => grow(levels),
            None => (2..=LINES)
                .map(grow)
                .take_while(|tree| tree.lines() <= LINES)
                .last()
                .unwrap_or_else(|| grow(1)),
        }
    }

    fn grow(&self, cell: CellId, levels: usize, growth: &mut Growth) -> Branch {
        let (precedents, value) =
            (self.precedents(cell), self.cell(cell).holds.map(|holds| holds.value));
        let turns = growth.path.iter().filter(|above| Some(**above) == value).count();
        let cut = match precedents.is_empty() {
            false if growth.seen.contains(&cell) => Some(Cut::ShownAbove),
            false if growth.is_folded && turns >= 2 => Some(Cut::Recurs),
            false if levels == 0 => Some(Cut::TooDeep),
            _ => None,
        };
        let (mut beneath, above) = (vec![], growth.path.len());
        if cut.is_none() {
            growth.seen.insert(cell);
            growth.path.extend(value);
            for range in precedents {
                let is_folded = growth.is_folded && range.len() > MOST_IN_A_RUN;
                let mut branch =
                    |cell: &CellId, levels| deeper(|| self.grow(*cell, levels, growth));
                match &range[..] {
                    [first, between @ .., last] if is_folded => {
                        beneath.extend([
                            branch(first, 0),
                            Branch::Run(between.to_vec()),
                            branch(last, levels - 1),
                        ]);
                    }
                    all => beneath.extend(all.iter().map(|cell| branch(cell, levels - 1))),
                }
            }
            growth.path.truncate(above);
        }
        Branch::Cell { cell, beneath, cut }
    }
}
