//! CSV and spreadsheet files to labelled arrays.
//!
//! Reading has two steps, because several sources may share an axis: [`read`] gives each source
//! with the labels that its file holds, and [`Dataset::arrange`] lays it on the axes' final labels.

mod arrange;
mod calendar;
pub mod cell;
mod conventions;
mod doubts;
pub mod file;
mod filter;
mod kept;
mod labels;
mod layout;
mod open;
mod options;
mod reading;
pub mod spelling;
mod steps;
mod survey;
mod table;
#[cfg(test)]
mod tests;
mod triangle;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::{IndexMap, IndexSet};

pub use arrange::merge_labels;
pub use calendar::Calendar;
pub use cell::Place;
pub use kept::Datasets;
pub use reading::Reading;
pub use steps::in_even_steps;
pub use survey::{Sighting, survey};

use crate::diagnostic::Diagnostic;
use crate::project::Project;
use crate::scalar::{Date, Kind, Scalar};
use crate::syntax::Source;
use cell::Site;
use filter::Filter;
use labels::Axis;
use layout::Block;
use options::Options;
use spelling::Day;

/// The most cells that one array may have.
pub const MAX_CELLS: usize = 10_000_000;

/// One `table` or `triangle` statement, ready to be read.
#[derive(Clone)]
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
    let jobs: Vec<Outcome<Job>> = requests.iter().map(Job::of).collect();
    let mut files: IndexMap<_, (Vec<usize>, Vec<&Job>)> = IndexMap::new();
    let mut results = Vec::new();
    for (at, job) in jobs.iter().enumerate() {
        match job {
            Ok(job) => {
                let (positions, jobs) = files.entry((job.path, job.options.encoding)).or_default();
                positions.push(at);
                jobs.push(job);
            }
            Err(errors) => results.push((at, Err(errors.clone()))),
        }
    }
    for (positions, jobs) in files.into_values() {
        results.extend(positions.into_iter().zip(open::read(project, &jobs)));
    }
    results.sort_by_key(|(at, _)| *at);
    results.into_iter().map(|(_, result)| result).collect()
}

/// A source as its file holds it.
#[derive(Clone)]
pub struct Dataset {
    pub report: Report,
    pub warnings: Vec<Diagnostic>,
    /// The names in `Request::constants` that decided what was read.
    pub constants_used: Vec<String>,
    name: String,
    site: Site,
    axes: Vec<Axis>,
    body: Body,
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
    /// The remarks that tell of a guess which bears on the figures. A workbook does not keep them apart.
    pub guesses: Vec<String>,
    /// For a listing whose rows were added up or left out: read, used, then each reason.
    pub reconciliation: Vec<Tally>,
}

#[derive(Clone, Debug)]
pub struct Tally {
    pub what: String,
    pub rows: u64,
    pub amount: f64,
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

#[derive(Clone)]
pub struct Column {
    /// Its name in a formula: the heading in lower case, with `_` between words.
    pub name: String,
    pub heading: String,
    /// A column with bad cells is an error only if a formula uses it.
    pub cells: Result<Cells, Vec<Diagnostic>>,
    /// Where in the file each cell was read. A sum of rows has the place of the first.
    pub places: Vec<Option<Place>>,
}

/// A value for each combination of labels; the last axis runs fastest.
#[derive(Clone)]
pub struct Cells {
    pub kind: Kind,
    pub values: Arc<Vec<Option<Scalar>>>,
    /// The file wrote the numbers as percentages.
    pub percent: bool,
}

/// A heading, or a name in a formula, in the form in which they are matched.
pub fn column_name(heading: &str) -> String {
    let words = heading.split(|letter: char| !letter.is_alphanumeric()).filter(|w| !w.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

type Outcome<T> = Result<T, Vec<Diagnostic>>;

fn fail<T>(error: Diagnostic) -> Outcome<T> {
    Err(vec![error])
}

/// A request whose options are sound.
struct Job<'a> {
    source: &'a Source,
    path: &'a Path,
    file: &'a str,
    constants: &'a IndexMap<String, Scalar>,
    options: Options<'a>,
}

impl<'a> Job<'a> {
    fn of(request: &'a Request) -> Outcome<Self> {
        let Request { source, path, shown_path, constants, .. } = request;
        Ok(Self { source, path, file: shown_path, constants, options: Options::of(request)? })
    }
}

#[derive(Clone)]
enum Body {
    Triangle(triangle::Triangle),
    Table(table::Table),
}

/// What the reader has to say of a source that it could read.
#[derive(Clone, Default)]
struct Notes {
    remarks: Vec<String>,
    guesses: Vec<String>,
    warnings: Vec<Diagnostic>,
}

impl Notes {
    fn remark(&mut self, remark: impl Into<String>) {
        let remark = remark.into();
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    /// A remark on a choice that bears on the figures, which a build prints too.
    fn guess(&mut self, guess: impl Into<String>) {
        let guess = guess.into();
        if !self.remarks.contains(&guess) {
            self.remarks.push(guess.clone());
            self.guesses.push(guess);
        }
    }

    fn warn(&mut self, warning: Diagnostic) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

impl Report {
    pub fn guess(&mut self, guess: String) {
        self.remarks.push(guess.clone());
        self.guesses.push(guess);
    }
}

impl Dataset {
    /// The date of a listing that nothing but its own last row dates.
    pub fn open_end(&self) -> Option<Date> {
        let Body::Triangle(triangle) = &self.body else { return None };
        Day::end_of(triangle.open_end?).date()
    }

    /// Whether the file has amounts that are left out as valued too late.
    pub fn goes_on(&self) -> bool {
        matches!(&self.body, Body::Triangle(triangle) if triangle.goes_on)
    }

    /// The warnings about a table's column, which matter only if a formula uses it.
    pub fn doubts_of(&self, column: &str) -> &[Diagnostic] {
        match &self.body {
            Body::Table(table) => table.doubts.get(column).map_or(&[], Vec::as_slice),
            Body::Triangle(_) => &[],
        }
    }

    /// The labels that its file has for each axis, in the order of `by`.
    pub fn labels(&self) -> Vec<Vec<Scalar>> {
        self.axes.iter().map(|axis| axis.labels.clone()).collect()
    }

    fn new(
        job: &Job,
        (site, block, filter): (&Site, &Block, Option<&Filter>),
        axes: Vec<Axis>,
        body: Body,
        report: Report,
        notes: Notes,
    ) -> Self {
        let place = match (&site.sheet, job.options.range) {
            (Some(sheet), _) => format!("{}, sheet {sheet}, {}", site.file, block.area),
            (None, Some(_)) if block.area.left > 0 || block.area.top > 0 => {
                format!("{}, from {}", site.file, site.address(block.area.corner()))
            }
            (None, _) => site.file.clone(),
        };
        let tested = filter.into_iter().flat_map(|filter| &filter.constants);
        let constants: IndexSet<&String> =
            job.options.constants_used.iter().chain(tested).collect();
        Self {
            report: Report { place, remarks: notes.remarks, guesses: notes.guesses, ..report },
            warnings: notes.warnings,
            constants_used: constants.into_iter().cloned().collect(),
            name: job.source.name.text.clone(),
            site: site.clone(),
            axes,
            body,
        }
    }
}
