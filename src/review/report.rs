//! All that `diff` or `verify` has to say.

use std::collections::BTreeMap;

use crate::diagnostic::{counted, listed};
use crate::readback::change::{Change, Kind};

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Within a kind, the weightiest come first.
    pub changes: Vec<Change>,
    /// What was not compared, and what else bears on how far the report can be trusted.
    pub remarks: Vec<String>,
    /// What to say if nothing changed, in place of "No differences".
    pub all_clear: Option<String>,
    pub bridge: Option<Bridge>,
    /// List every change for a person too, however many there are.
    pub in_full: bool,
}

/// The move in one figure, split among its causes.
#[derive(Clone, Debug)]
pub struct Bridge {
    pub name: String,
    pub old: f64,
    pub new: f64,
    /// In the order in which they were applied. They add up to the move.
    pub steps: Vec<Step>,
    /// The same for each segment, if the figure has segments.
    pub segments: Vec<Bridge>,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub cause: String,
    /// None for what could not be put down to one cause.
    pub kind: Option<Kind>,
    pub amount: f64,
}

impl Report {
    /// The changes of each kind that has any, causes first.
    pub fn by_kind(&self) -> Vec<(Kind, Vec<&Change>)> {
        let mut kinds = BTreeMap::<Kind, Vec<&Change>>::new();
        self.changes.iter().for_each(|change| kinds.entry(change.kind).or_default().push(change));
        kinds.into_iter().collect()
    }

    /// "2 causes: 1 input and 1 hand edit. 14 results moved."
    pub fn summary(&self) -> String {
        let mut kinds = self.by_kind();
        let results = kinds.pop_if(|(kind, _)| *kind == Kind::Result).map(|(_, all)| all.len());
        let total = kinds.iter().map(|(_, all)| all.len()).sum();
        let each = kinds.iter().map(|(kind, all)| counted(all.len(), kind.noun()));
        let causes = format!("{}: {}.", counted(total, "cause"), listed(each, usize::MAX));
        match (total, results) {
            (0, None) => self.all_clear.clone().unwrap_or_else(|| "No differences.".into()),
            (0, Some(results)) => {
                format!("{} moved, with no cause found.", counted(results, "result"))
            }
            (_, None) => causes,
            (_, Some(results)) => format!("{causes} {} moved.", counted(results, "result")),
        }
    }
}
