//! What `diff` and `verify` find: causes, and the results that they moved.

use crate::scalar::Scalar;

/// In the order in which they are reported.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Data,
    Input,
    Judgement,
    Formula,
    Structure,
    /// A formula that was typed over.
    HandEdit,
    /// A constant in a workbook that was made elsewhere.
    Value,
    /// The only kind that is an effect, not a cause.
    #[default]
    Result,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Change {
    pub kind: Kind,
    /// `exhibit.item` or a bare name; in a workbook made elsewhere, the column's heading.
    pub name: Option<String>,
    /// The labels, joined by `|`; in a workbook made elsewhere, the row's heading.
    pub key: Option<String>,
    /// Where it is in the newer workbook.
    pub sheet: Option<String>,
    /// A cell, or a range over which the same was done.
    pub cell: Option<String>,
    pub old: Option<Scalar>,
    pub new: Option<Scalar>,
    /// A short phrase for a person. It may be empty for a result.
    pub what: String,
}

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

impl Kind {
    /// Its name in JSON.
    pub fn code(self) -> &'static str {
        self.words().0
    }

    pub fn heading(self) -> &'static str {
        self.words().1
    }

    /// What one change of this kind is counted as.
    pub fn noun(self) -> &'static str {
        self.words().2
    }

    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Data => ("data", "Data", "data change"),
            Self::Input => ("input", "Inputs", "input"),
            Self::Judgement => ("judgement", "Judgements", "judgement"),
            Self::Formula => ("formula", "Formulas", "formula"),
            Self::Structure => ("structure", "Structure", "structural change"),
            Self::HandEdit => ("hand_edit", "Hand edits", "hand edit"),
            Self::Value => ("value", "Values", "value"),
            Self::Result => ("result", "Results", "result"),
        }
    }
}

impl Change {
    /// `results.ultimate[2024]`.
    pub fn subject(&self) -> String {
        match (self.name.as_deref(), self.key.as_deref().filter(|key| !key.is_empty())) {
            (Some(name), Some(key)) => format!("{name}[{key}]"),
            (name, key) => name.or(key).unwrap_or_default().to_owned(),
        }
    }

    /// `Paid!B7`.
    pub fn address(&self) -> String {
        match (&self.sheet, &self.cell) {
            (Some(sheet), Some(cell)) => format!("{sheet}!{cell}"),
            (sheet, cell) => sheet.clone().or(cell.clone()).unwrap_or_default(),
        }
    }

    /// By how much a number moved.
    pub fn difference(&self) -> Option<f64> {
        let difference = self.new.as_ref()?.as_number()? - self.old.as_ref()?.as_number()?;
        difference.is_finite().then_some(difference)
    }
}

impl Report {
    /// The changes of each kind that has any, causes first.
    pub fn by_kind(&self) -> Vec<(Kind, Vec<&Change>)> {
        let mut kinds = std::collections::BTreeMap::<Kind, Vec<&Change>>::new();
        self.changes.iter().for_each(|change| kinds.entry(change.kind).or_default().push(change));
        kinds.into_iter().collect()
    }

    /// "2 causes: 1 input and 1 hand edit. 14 results moved."
    pub fn summary(&self) -> String {
        use crate::diagnostic::{counted, listed};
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
