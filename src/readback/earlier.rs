//! Opens the workbook that a `review` statement names, and gives its figures as they were built.

use std::path::Path;

use indexmap::IndexMap;

use super::{built, edits};
use crate::compile::Earlier;
use crate::data::{Cells, Column, Reading, Report};
use crate::diagnostic::{Diagnostic, counted};
use crate::project::Project;
use crate::scalar::{Kind, Scalar};
use crate::xlsx::manifest::{Datum, Manifest, Role, Value};

pub fn recall(
    project: &dyn Project,
    name: &str,
    path: &Path,
    file: &str,
) -> Result<Earlier, Diagnostic> {
    let manifest = unedited(project, path, file)?;
    let valuation = manifest.valuation.as_ref().map(Datum::scalar);
    let valued = valuation.as_ref().map(|date| format!(", valued at {date}")).unwrap_or_default();
    let summary = format!("the review “{}”{valued}", manifest.title);
    let reading = |name: String, heading: &str, axes: &[usize], values: Vec<Option<Scalar>>| {
        let kind = values.iter().flatten().next().map_or(Kind::Blank, Scalar::kind);
        let axes = || axes.iter().map(|axis| &manifest.axes[*axis]);
        let column = Column {
            name: "value".into(),
            heading: heading.into(),
            places: vec![None; values.len()],
            cells: Ok(Cells { kind, values: values.into(), percent: false }),
        };
        Reading {
            name,
            sha256: String::new(),
            axes: axes().map(|axis| axis.labels.iter().map(Datum::scalar).collect()).collect(),
            axis_names: axes().map(|axis| axis.name.clone()).collect(),
            columns: [column].into(),
            incremental: false,
            calendar: None,
            report: Report { place: file.into(), summary: summary.clone(), ..Report::default() },
        }
    };
    let cells = home_cells(&manifest);
    let (mut figures, mut formats, mut failed) = (IndexMap::new(), IndexMap::new(), vec![]);
    figures.insert(name.to_owned(), reading(name.into(), "Valuation date", &[], vec![valuation]));
    for (index, value) in manifest.values.iter().enumerate() {
        let home = value.shown_as.unwrap_or(index);
        if value.role == Role::Check && cells[home].iter().any(|(_, it)| it.to_string() == "FAILED")
        {
            failed.push(value.title.clone());
        }
        let Some(full) = full_name(&manifest, name, value) else { continue };
        let (axes, values) = match value.source {
            // A column that nothing used has no cells on the Data sheet.
            Some((source, column)) => {
                let source = &manifest.sources[source];
                let data = source.columns[column].cells.iter();
                (&source.axes, data.map(|cell| cell.as_ref().map(Datum::scalar)).collect())
            }
            None => {
                let mut values = vec![None; manifest.cell_count(&value.axes)];
                for (cell, content) in &cells[home] {
                    values.get_mut(*cell).into_iter().for_each(|own| *own = Some(content.clone()));
                }
                (&value.axes, values)
            }
        };
        figures.insert(full.clone(), reading(full.clone(), &value.title, axes, values));
        if crate::number_format::fault(&value.format).is_none() {
            formats.insert(full, value.format.clone());
        }
    }
    Ok(Earlier { readings: figures.into_values().collect(), formats, failed })
}

/// What a workbook was built as, if nobody has changed it since.
fn unedited(project: &dyn Project, path: &Path, file: &str) -> Result<Manifest, Diagnostic> {
    let hint =
        "a review is a workbook that `runoff build` wrote; build the earlier definition first";
    if let Err(error) = project.open(path) {
        let cause = crate::data::file::Trouble::from(error).cause;
        return Err(Diagnostic::general(format!("cannot read {file}: {cause}")).hint(hint));
    } else if !built::is_workbook(project, path) {
        return Err(Diagnostic::general(format!("{file} is not a workbook")).hint(hint));
    }
    let built = built::open(project, path).map_err(|mut error| {
        error.hints.retain(|hint| !hint.contains("another workbook"));
        error.hint("to read a spreadsheet that was made elsewhere, use `table`")
    })?;
    let changes = edits::find(&built).changes;
    let Some(first) = changes.first() else { return Ok(built.manifest) };
    let subject = Some(first.subject()).filter(|subject| !subject.is_empty());
    let what: Vec<String> = subject.into_iter().chain([first.what.clone()]).collect();
    let message = format!("{file} has been edited since it was built, at {}", first.address());
    let keep = "or keep the edits: put what `runoff verify --format exh` prints into its \
                definition, and build it again";
    Err(Diagnostic::general(message)
        .note(what.join(": "))
        .note(format!("`runoff verify` lists {}", counted(changes.len(), "change")))
        .hint("go back to the workbook as it was built")
        .hint(keep))
}

/// What a formula calls a value, unless it is a step, a part of a statement or a file's increments.
fn full_name(manifest: &Manifest, review: &str, value: &Value) -> Option<String> {
    let name = format!("{review}.{}", value.name.as_ref()?);
    match value.role {
        Role::Total => Some(format!("total({name})")),
        Role::Input if value.text.is_none() => None,
        Role::Data if value.source.is_some_and(|(at, _)| manifest.sources[at].incremental) => None,
        Role::Data | Role::Input | Role::Working | Role::Shown => Some(name),
        Role::Choice | Role::Step | Role::Check => None,
    }
}

/// For each value, the numbers and contents of its cells that are not blank.
fn home_cells(manifest: &Manifest) -> Vec<Vec<(usize, Scalar)>> {
    let mut cells = vec![vec![]; manifest.values.len()];
    for cell in manifest.sheets.iter().flat_map(|sheet| &sheet.cells) {
        let Some(holds) = cell.holds.filter(|holds| holds.is_home) else { continue };
        let content = match &cell.content {
            Datum::Error { .. } => None,
            Datum::Number(flag) if manifest.values[holds.value].is_flags => {
                Some(Scalar::Truth(*flag != 0.0))
            }
            content => content.unless_blank(),
        };
        cells[holds.value].extend(content.map(|content| (holds.cell, content)));
    }
    cells
}
