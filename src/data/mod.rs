//! CSV and spreadsheet files to labelled arrays.
//!
//! Reading has two steps, because several sources may share an axis: [`read`] gives each source
//! with the labels that its file holds, and [`Dataset::arrange`] lays it on the axes' final labels.

use std::path::PathBuf;

use indexmap::IndexMap;

use crate::diagnostic::Diagnostic;
use crate::project::Project;
use crate::scalar::{Date, Kind, Scalar};
use crate::syntax::Source;

/// The most cells that one array may have.
pub const MAX_CELLS: usize = 50_000_000;

/// One `table` or `triangle` statement, ready to be read.
pub struct Request<'a> {
    pub source: &'a Source,
    /// Where the project finds the file.
    pub path: PathBuf,
    /// The file's name in messages and in the workbook.
    pub shown_path: String,
    /// The workbook's valuation date: the default `as_of`.
    pub valuation: Option<Date>,
    /// Single values that the options name, such as an input. A file's column of that name wins.
    pub constants: IndexMap<String, Scalar>,
}

/// Reads every source, opening each file once. The results are in the order of the requests.
pub fn read(project: &dyn Project, requests: &[Request]) -> Vec<Result<Dataset, Vec<Diagnostic>>> {
    unimplemented!()
}

/// A source as its file holds it.
pub struct Dataset {
    pub report: Report,
    pub warnings: Vec<Diagnostic>,
    /// The names in `Request::constants` that decided what was read.
    pub constants_used: Vec<String>,
}

/// What was read, for `runoff check` and the Data sheet.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The file, with its sheet and range if it has them.
    pub place: String,
    /// Shape, grain and the latest diagonal's total, in one line.
    pub summary: String,
    /// Whatever was guessed or ignored, a short phrase each.
    pub remarks: Vec<String>,
    /// For a listing whose rows were added up or left out: read, used, then each reason.
    pub reconciliation: Vec<Tally>,
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub what: String,
    pub rows: u64,
    pub amount: f64,
}

impl Dataset {
    /// Lays the source on the final labels of its axes, given in the order of `by`.
    pub fn arrange(&self, axes: &[&[Scalar]]) -> Result<Arranged, Vec<Diagnostic>> {
        unimplemented!()
    }

    /// Whether the labels of this source's axis number `axis` that `labels` shares are in the
    /// same order in both.
    pub fn agrees_on_order(&self, axis: usize, labels: &[Scalar]) -> bool {
        unimplemented!()
    }
}

pub struct Arranged {
    /// A triangle has one; a table has one for each of its file's other columns.
    pub columns: Vec<Column>,
    /// The amounts are increments, which the caller adds up along the ages.
    pub incremental: bool,
    /// A triangle's calendar.
    pub calendar: Option<Calendar>,
    pub warnings: Vec<Diagnostic>,
}

pub struct Column {
    /// Its name in a formula: the heading in lower case, with `_` between words.
    pub name: String,
    pub heading: String,
    /// A column with bad cells is an error only if a formula uses it.
    pub cells: Result<Cells, Vec<Diagnostic>>,
}

/// A value for each combination of labels; the last axis runs fastest.
pub struct Cells {
    pub kind: Kind,
    pub values: Vec<Option<Scalar>>,
    /// The file wrote the numbers as percentages.
    pub percent: bool,
}

/// A heading, or a name in a formula, in the form in which they are matched.
pub fn column_name(heading: &str) -> String {
    unimplemented!()
}

/// The labels of an axis that these sources fix together, each with the axis's place in its `by`.
/// All are of one kind. A triangle's numeric or dated origins and ages ascend in even steps, with
/// missing steps added; other labels keep file order.
pub fn merge_labels(sources: &[(&Dataset, usize)]) -> Result<Vec<Scalar>, Vec<Diagnostic>> {
    unimplemented!()
}

/// Whether labels can be a triangle's origins or ages: numeric or dated ones must ascend in even
/// steps, and other text may be in any order.
pub fn in_even_steps(labels: &[Scalar]) -> bool {
    unimplemented!()
}

/// When each cell of a triangle is valued.
#[derive(Clone, Debug)]
pub struct Calendar {}

impl Calendar {
    /// For a triangle made by a formula, from its labels and the place of each origin's last age.
    pub fn infer(origins: &[Scalar], ages: &[Scalar], latest: &[Option<usize>]) -> Calendar {
        unimplemented!()
    }

    /// The valuation of the cell at these places, in age steps after that of the first cell.
    pub fn step(&self, origin: usize, age: usize) -> f64 {
        unimplemented!()
    }

    /// The year of that valuation, unless the origins do not tell.
    pub fn year(&self, origin: usize, age: usize) -> Option<f64> {
        unimplemented!()
    }
}
