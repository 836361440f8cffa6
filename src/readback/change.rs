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
