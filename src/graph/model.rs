//! What a definition means: its named values, exhibits, sources and checks.

use super::{AxisId, Graph, NodeId};
use crate::data::Reading;
use crate::diagnostic::{Diagnostic, Span};
use crate::scalar::{Date, Scalar};
use crate::syntax::{Force, Keyword, Word};

#[derive(Default)]
pub struct Model {
    pub graph: Graph,
    pub cover: Cover,
    /// The workbook's and the exhibits' named values, in the order of the file.
    pub named: Vec<NodeId>,
    /// For each named value that varies with trials, an item of that name which fails if any does;
    /// and the edges of the histograms' bins.
    pub simulated: Vec<NodeId>,
    /// The share of trials in those bins. It takes another run of the trials, and only a workbook
    /// shows it.
    pub binned: Vec<NodeId>,
    pub stored: Vec<Stored>,
    pub exhibits: Vec<Exhibit>,
    pub sources: Vec<Source>,
    pub checks: Vec<Check>,
    pub acceptances: Vec<Acceptance>,
}

#[derive(Clone, Default)]
pub struct Cover {
    pub title: String,
    pub subtitle: Option<String>,
    pub author: Option<String>,
    pub purpose: Option<String>,
    pub limitations: Option<String>,
    pub valuation: Option<Date>,
}

#[derive(Clone, Debug)]
pub struct Item {
    /// As a formula outside its exhibit would write it.
    pub name: String,
    /// As a reader of the workbook sees it.
    pub label: String,
    /// The label was written, not made from the name.
    pub is_labelled: bool,
    /// The exhibit or the call that it belongs to, for a reader.
    pub context: Option<String>,
    pub role: Role,
    /// Absent only while it is being compiled.
    pub formula: Option<NodeId>,
    /// The place in the user's files that it comes from.
    pub span: Span,
    /// Its own statement, which may be the library's.
    pub statement: Option<Span>,
    pub format: Option<String>,
    pub reason: Option<String>,
    pub judgements: Vec<Judgement>,
    /// Its cells can be typed over in the workbook, so nothing may be settled by their values.
    pub editable: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Data,
    Input,
    /// A number written in a call, such as a tail factor.
    Argument,
    /// A value written in an `except`.
    Choice,
    /// A `let` of the workbook or of an exhibit.
    Working,
    /// A step inside a call. One that is `worth_showing` gets cells of its own.
    Local {
        worth_showing: bool,
    },
    /// A column, row, grid or figure of an exhibit.
    Shown(Keyword),
    Total,
    /// A count or a verdict on the Checks sheet.
    Tally,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    /// True in the cells that it replaces, and never blank.
    pub cells: NodeId,
    /// What the formula gives.
    pub replaced: NodeId,
    pub value: NodeId,
    pub reason: String,
    pub span: Span,
}

pub struct Exhibit {
    pub name: String,
    pub title: String,
    pub rows: Option<AxisId>,
    pub across: Option<AxisId>,
    pub members: Vec<Member>,
    pub notes: Vec<String>,
    pub charts: Vec<Chart>,
}

pub struct Chart {
    pub title: String,
    pub kind: ChartKind,
    /// The exhibit's rows or its across axis; figures have none.
    pub along: Option<AxisId>,
    /// Members or their totals. One that also has the exhibit's other axis gives several series.
    pub items: Vec<NodeId>,
    /// A scatter's horizontal values, in place of the labels.
    pub x: Option<NodeId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ChartKind {
    Line,
    Column,
    Stacked,
    Scatter,
    /// From a low to a high, perhaps with a central value between.
    Range,
    /// The share of trials in each bin. Its axis, its item and its `x` are its own, not the exhibit's.
    Histogram,
}

/// A column, row, grid, figure or working of an exhibit.
#[derive(Clone, Copy)]
pub struct Member {
    pub keyword: Keyword,
    pub value: NodeId,
    pub total: Option<NodeId>,
}

pub struct Source {
    pub name: String,
    pub label: String,
    /// In the order of `by`.
    pub axes: Vec<AxisId>,
    pub is_triangle: bool,
    /// It is one figure of the earlier review that the sources before it start with.
    pub is_recalled: bool,
    /// A table's columns, or a triangle after its increments if the file holds those.
    pub values: Vec<NodeId>,
    /// Where the project finds its file, and what a reader sees it called.
    pub path: std::path::PathBuf,
    pub file: String,
    pub reading: Reading,
}

/// Results of one exhibit or working that no formula can give, so that the workbook holds their values.
pub struct Stored {
    pub title: String,
    /// "a simulation of 100,000 trials with seed 7"
    pub method: String,
    pub results: Vec<StoredResult>,
    pub watched: Vec<Watched>,
    /// The condition of the check that none of the watched values has changed.
    pub unchanged: NodeId,
}

pub struct StoredResult {
    pub value: NodeId,
    /// Of the named value that it was written in.
    pub label: String,
    /// Its Monte Carlo error.
    pub error: Option<NodeId>,
    /// Where its bins start, if it is a histogram.
    pub edges: Option<NodeId>,
}

/// A value that stored results were computed from.
#[derive(Clone, Copy)]
pub struct Watched {
    pub source: NodeId,
    pub snapshot: NodeId,
    /// How many of its cells differ from the snapshot.
    pub changed: NodeId,
}

#[derive(Clone, Debug)]
pub struct Check {
    pub force: Force,
    pub origin: Origin,
    /// The name of its warning, if it is an advisory.
    pub name: Option<String>,
    pub text: String,
    pub context: Option<String>,
    pub condition: NodeId,
    pub span: Span,
    pub hint: Option<String>,
    /// The cells tested, those that fail, and the verdict in a word.
    pub tally: [NodeId; 3],
    /// The reasons of the acceptances that `condition` allows for.
    pub accepted: Vec<String>,
}

/// An `accept` that is in force.
pub struct Acceptance {
    pub warning: Word,
    /// What follows `on`, as written, and the statement that it names.
    pub target: Option<(String, Span)>,
    /// The labels that it is limited to, by the names of their axes.
    pub labels: Vec<(String, Vec<Scalar>)>,
    pub reason: String,
    /// The advisories that it applies to, each with a condition that fails only in the accepted cells.
    pub checks: Vec<Check>,
    /// The warnings that it has accepted, once the values are known.
    pub accepted: Vec<Diagnostic>,
}

/// Who asked for a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    User,
    /// The library, or a rule of the language.
    BuiltIn,
    /// A value that decided an axis or what was read must stay as it was at the build.
    Shape,
    /// So must a value that stored results were computed from.
    Stored,
    /// The valuation must not be past the date in an `until`.
    Expiry,
}

/// The verdict of a check that holds.
pub const PASSED: &str = "OK";
/// That of an advisory that does not.
pub const WARNED: &str = "WARNING";
/// That of a stored value that no longer follows from the cells.
pub const STALE: &str = "STALE";

impl Item {
    pub fn new(name: impl Into<String>, label: impl Into<String>, role: Role, span: Span) -> Self {
        Self {
            name: name.into(),
            label: label.into(),
            is_labelled: false,
            context: None,
            role,
            formula: None,
            span,
            statement: None,
            format: None,
            reason: None,
            judgements: vec![],
            editable: matches!(role, Role::Data | Role::Input | Role::Argument | Role::Choice),
        }
    }

    /// The label with what it belongs to.
    pub fn title(&self) -> String {
        match &self.context {
            Some(context) => format!("{context}: {}", self.label),
            None => self.label.clone(),
        }
    }
}

impl Acceptance {
    /// Whether it names this warning, and a statement that holds one of the warning's `places`.
    pub fn concerns(&self, name: Option<&str>, mut places: impl Iterator<Item = Span>) -> bool {
        name == Some(&self.warning.text)
            && self
                .target
                .as_ref()
                .is_none_or(|(_, statement)| places.any(|at| statement.contains(at)))
    }
}

impl Check {
    /// Whether it holds when every cell is blank.
    pub fn may_test_nothing(force: Force, origin: Origin) -> bool {
        force == Force::Require || origin == Origin::BuiltIn
    }
}

/// A name as words: `paid_in_year` is "Paid in year".
pub fn in_words(name: &str) -> String {
    capitalised(name.replace('_', " ").trim())
}

pub fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
