//! Settles how to read each triangle of a stranger's file, by trying the survey's guesses and then
//! the repairs that the reader offers.

use std::path::Path;

use indexmap::IndexMap;

use crate::data::{self, Dataset, Request, Sighting};
use crate::diagnostic::{Diagnostic, FileId, listed, merge_alike};
use crate::project::Project;
use crate::scalar::Scalar;
use crate::syntax::{self, Statement};

/// More than anyone would start a review with.
const MAX_TRIANGLES: usize = 24;

/// The options that may be taken from a hint, in the order in which they are tried.
const REPAIRS: [&str; 6] = ["dates", "decimal", "incremental", "grain", "as_of", "range"];

/// The warnings whose hints may be followed unasked. To follow any other would only hide a doubt.
const REPAIRED_WARNINGS: [&str; 3] = ["looks_incremental", "stops_early", "no_age"];

/// A triangle's statement, and what reading it gave.
#[derive(Clone)]
pub struct Guess {
    pub name: String,
    pub label: String,
    /// Each axis, with what follows its name after `by`.
    pub by: Vec<(String, String)>,
    pub options: IndexMap<String, String>,
    /// What was guessed, and the doubts that remain.
    pub remarks: Vec<String>,
    /// Where it was found, and its shape; or why it cannot be read.
    pub outcome: Result<String, String>,
    /// The labels of its axes.
    pub labels: Vec<Vec<Scalar>>,
}

pub fn quoted(text: &str) -> String {
    Scalar::Text(text.replace(['\n', '\r'], " ")).literal()
}

impl Guess {
    pub fn statement(&self, path: &str) -> String {
        let by: Vec<String> =
            self.by.iter().map(|(axis, column)| format!("{axis}{column}")).collect();
        let options: Vec<String> =
            self.options.iter().map(|(name, value)| format!("{name}: {value}")).collect();
        let options = if options.is_empty() {
            String::new()
        } else {
            format!("\n  ({})", options.join(", "))
        };
        let (name, label) = (&self.name, quoted(&self.label));
        format!("triangle {name} {label} by {} from {}{options}", by.join(", "), quoted(path))
    }

    fn read(&self, project: &dyn Project, path: &Path) -> Result<Dataset, Vec<Diagnostic>> {
        let (statements, mistakes) = syntax::parse(FileId(0), &self.statement("file"));
        let Some(Statement::Source(source)) = statements.first() else { return Err(mistakes) };
        let shown_path = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let (path, constants) = (path.to_owned(), IndexMap::new());
        let request = Request { source, path, shown_path, valuation: None, constants };
        data::read(project, &[request]).pop().unwrap_or(Err(vec![]))
    }

    /// Takes the first option that a message offers, and says so.
    fn repair(&mut self, findings: &[Diagnostic]) -> bool {
        let may_repair = |finding: &&Diagnostic| {
            finding.part().is_empty()
                && finding.name().is_none_or(|name| REPAIRED_WARNINGS.contains(&name))
        };
        let offers = findings.iter().filter(may_repair).flat_map(|finding| {
            let quoted = finding.hints.iter().flat_map(|hint| hint.split('`').skip(1).step_by(2));
            quoted.filter_map(move |option| Some((finding, option.split_once(": ")?)))
        });
        // Amounts that are given twice may be two segments', and a full square may well be meant.
        let is_open = |(finding, (name, _)): &(&Diagnostic, (&str, &str))| {
            !self.options.contains_key(*name)
                && (*name != "incremental" || !finding.is_error())
                && (*name != "as_of"
                    || finding.is_error()
                    || self.options.contains_key("incremental"))
        };
        let rank = |name: &str| REPAIRS.iter().position(|own| *own == name);
        let offers = offers.filter(is_open).filter(|(_, (name, _))| rank(name).is_some());
        let Some((finding, (name, value))) = offers.min_by_key(|(_, (name, _))| rank(name)) else {
            return false;
        };
        self.remarks.push(format!("guessed `{name}: {value}`, as {}", finding.message));
        self.options.insert(name.into(), value.into());
        true
    }

    fn settle(&mut self, project: &dyn Project, path: &Path) {
        loop {
            let outcome = self.read(project, path);
            let findings = outcome.as_ref().map_or_else(|errors| errors, |read| &read.warnings);
            if self.repair(findings) {
                continue;
            }
            match outcome {
                Ok(read) => {
                    self.outcome = Ok(format!("{}; {}", read.report.place, read.report.summary));
                    self.labels = read.labels();
                    self.remarks.extend(read.report.remarks);
                    for warning in merge_alike(read.warnings) {
                        let name = warning.name().unwrap_or_default();
                        self.remarks.push(format!("warning[{name}]: {}", warning.message));
                    }
                }
                Err(errors) => {
                    let parts = errors
                        .iter()
                        .take(1)
                        .flat_map(|own| [&own.message].into_iter().chain(&own.hints));
                    self.outcome = Err(parts.cloned().collect::<Vec<_>>().join("; "));
                }
            }
            return;
        }
    }
}

/// At least one of them can be read.
pub fn triangles(project: &dyn Project, path: &Path) -> Result<Vec<Guess>, Diagnostic> {
    let file = path.display();
    let sightings = data::survey(project, path).map_err(|trouble| {
        let error = Diagnostic::general(format!("cannot read `{file}`: {}", trouble.cause));
        trouble.hint.into_iter().fold(error, Diagnostic::hint)
    })?;
    let (mut sightings, worked_out): (Vec<_>, Vec<_>) =
        sightings.into_iter().partition(|sighting| !is_worked_out(sighting));
    let mut passed: Vec<&str> = worked_out.iter().map(|own| clues(own, "")[0]).collect();
    if sightings.is_empty() {
        (sightings, passed) = (worked_out.clone(), vec![]);
    }
    let mut found: Vec<Guess> = vec![];
    for sighting in sightings.iter().take(MAX_TRIANGLES) {
        let mut guess = first_guess(sighting, path, &found);
        guess.settle(project, path);
        found.push(guess);
    }
    // Increments that mostly rise pass for amounts to date, but a list seldom mixes the two.
    let is_added =
        |guess: &Guess| guess.options.get("incremental").is_some_and(|own| own == "true");
    let list_of = |guess: &Guess| {
        Some(guess.options.get("sheet").cloned()).filter(|_| guess.options.contains_key("value"))
    };
    let lists: Vec<_> = found.iter().filter(|guess| is_added(guess)).filter_map(list_of).collect();
    for guess in found.iter_mut().filter(|guess| !guess.options.contains_key("incremental")) {
        if list_of(guess).is_some_and(|own| lists.contains(&own)) {
            let mut other = guess.clone();
            other.options.insert("incremental".into(), "true".into());
            other.remarks =
                vec!["guessed `incremental: true`, as another of its file's columns is".into()];
            other.settle(project, path);
            if other.outcome.is_ok() && !other.remarks.iter().any(|own| own.starts_with("warning"))
            {
                *guess = other;
            }
        }
    }
    if let Some(last) = found.last_mut().filter(|_| !passed.is_empty()) {
        let names = listed(passed.iter().map(|name| quoted(name)), 4);
        last.remarks.push(format!("passed over what look like ratios or averages: {names}"));
    }
    if let Some(last) = found.last_mut().filter(|_| sightings.len() > MAX_TRIANGLES) {
        last.remarks.push(format!(
            "the file has {} more, which are left out",
            sightings.len() - MAX_TRIANGLES
        ));
    }
    if found.iter().any(|guess| guess.outcome.is_ok()) {
        name_axes(&mut found);
        return Ok(found);
    }
    let error = Diagnostic::general(format!("found no triangle that can be read in `{file}`"));
    let causes = found.iter().take(3).filter_map(|guess| guess.outcome.clone().err());
    Err(causes.fold(error, Diagnostic::note)
        .hint("a wide file has ages across the top and origins down the side")
        .hint("a long file or a listing has headings such as `accident_date`, `transaction_date` and `paid`")
        .hint("or run `runoff new` without `--from`, and put your file's names into its `triangle` lines"))
}

/// What may say what a triangle holds, the likeliest first.
fn clues<'a>(sighting: &'a Sighting, file: &'a str) -> [&'a str; 3] {
    match &sighting.sheet {
        Some(sheet) if sighting.list.is_none() && sighting.range.is_none() => {
            [sheet, &sighting.title, file]
        }
        sheet => [&sighting.title, sheet.as_deref().unwrap_or_default(), file],
    }
}

/// Whether its name says that it was worked out from other triangles.
fn is_worked_out(sighting: &Sighting) -> bool {
    const WORDS: &str = "ratio ratios factor factors ldf ldfs severity average averages avg rate rates diag diagnostic diagnostics cv slopes selections";
    let words = data::column_name(clues(sighting, "")[0]);
    words.split('_').any(|word| WORDS.split(' ').any(|own| own == word))
}

fn first_guess(sighting: &Sighting, path: &Path, earlier: &[Guess]) -> Guess {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let clues = clues(sighting, &stem);
    let (name, label) = clues.into_iter().find_map(kind_of_amount).unwrap_or(("losses", "Losses"));
    let is_free = |own: &String| earlier.iter().all(|guess| guess.name != *own);
    let numbered = (2..).map(|count| format!("{name}_{count}"));
    let own = [name.to_owned()].into_iter().chain(numbered).find(is_free).unwrap_or_default();
    let clue = clues.into_iter().find(|clue| !clue.is_empty()).unwrap_or_default();
    let label = if own == name && name != "losses" { label } else { clue };
    let (mut options, mut remarks) = (IndexMap::new(), vec![]);
    let mut set = |name: &str, value: String| options.insert(name.to_owned(), value);
    sighting.sheet.iter().for_each(|sheet| drop(set("sheet", quoted(sheet))));
    sighting.range.iter().for_each(|range| drop(set("range", quoted(range))));
    let columns: Vec<String> = sighting.segments.iter().map(|heading| quoted(heading)).collect();
    let mut by = match &columns[..] {
        [] => vec![],
        [only] => vec![("segment".to_owned(), format!(": {only}"))],
        _ => vec![("segment".to_owned(), format!(": ({})", columns.join(", ")))],
    };
    remarks.extend(by.first().map(|_| format!("took the segments from {}", columns.join(" and "))));
    if name == "reserves" && sighting.list.as_ref().is_none_or(|list| !list.is_listing) {
        set("incremental", "false".into());
    }
    let mut times = [String::new(), String::new()];
    if let Some(list) = &sighting.list {
        let (origin, age) = (quoted(&list.origin), quoted(&list.age));
        remarks.push(format!("took the origins from {origin} and the ages from {age}"));
        times = [origin, age].map(|column| format!(": {column}"));
        set("value", quoted(&list.amount));
        if list.is_listing {
            set("incremental", "true".into());
            remarks.push("took each row as a movement to add up, not as an amount to date".into());
        }
        if list.has_days {
            set("grain", quoted("year"));
        }
    }
    by.extend(["origin", "age"].map(String::from).into_iter().zip(times));
    let (label, outcome) = (label.to_owned(), Err(String::new()));
    Guess { name: own, label, by, options, remarks, outcome, labels: vec![] }
}

/// The name and the label of the amounts that a heading speaks of.
fn kind_of_amount(heading: &str) -> Option<(&'static str, &'static str)> {
    let words = data::column_name(heading);
    let has = |list: &str| {
        list.split(' ').any(|own| {
            words.split('_').any(|word| word == own) || (own.len() > 3 && words.contains(own))
        })
    };
    Some(match () {
        () if has("count ct cnt") && has("closed") => ("closed_count", "Closed claims"),
        () if has("count ct cnt") => ("claim_count", "Claim count"),
        () if has("case outstanding os reserve bulk unpaid") && !has("incur") => {
            ("reserves", "Reserves")
        }
        () if has("paid pd payment") => ("paid", "Paid loss"),
        () if has("reported incur inc rptd") => ("reported", "Reported loss"),
        () => return None,
    })
}

/// Triangles share their axes if they have the same labels, and otherwise get their own.
fn name_axes(found: &mut [Guess]) {
    let mut shapes: Vec<Vec<Vec<Scalar>>> = vec![];
    for guess in found.iter_mut().filter(|guess| guess.outcome.is_ok()) {
        if !shapes.contains(&guess.labels) {
            shapes.push(guess.labels.clone());
        }
        let shape = shapes.iter().position(|own| *own == guess.labels).unwrap_or(0);
        let origin =
            guess.labels.iter().rev().nth(1).and_then(|labels| labels.first()?.as_number());
        for (axis, _) in &mut guess.by {
            if axis == "origin" && origin.is_some_and(|year| (1900.0..2200.0).contains(&year)) {
                *axis = "year".into();
            }
            if shape > 0 {
                *axis = format!("{axis}_{}", shape + 1);
            }
        }
    }
}
