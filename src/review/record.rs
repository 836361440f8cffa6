//! Opens a workbook that Runoff built, and computes it again from its manifest alone.

use std::io::{self, Cursor, Read};
use std::path::Path;

use super::grid::{self, Workbook};
use crate::compile::{Overrides, tidy};
use crate::diagnostic::Diagnostic;
use crate::project::{Project, Stream};
use crate::run::Run;
use crate::xlsx::manifest::{self, Datum, File, Manifest};

pub struct Built {
    /// What was written.
    pub manifest: Manifest,
    /// What the file holds now, without the manifest's sheet.
    pub workbook: Workbook,
}

/// Serves the definition files of a manifest, and no other file.
pub struct Held<'a>(pub &'a [File]);

impl Project for Held<'_> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>> {
        let file = self.0.iter().find(|file| Path::new(&file.path) == tidy(path));
        Ok(Box::new(Cursor::new(file.ok_or(io::ErrorKind::NotFound)?.text.clone())))
    }
}

/// Whether a file is a zip archive, as a workbook is and a definition is not.
pub fn is_workbook(project: &dyn Project, path: &Path) -> bool {
    let mut start = [0; 4];
    project.open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && start == *b"PK\x03\x04"
}

pub fn open(project: &dyn Project, path: &Path) -> Result<Built, Diagnostic> {
    let mut workbook = grid::read(project, path)?;
    match take_manifest(&mut workbook, path)? {
        Some(manifest) => Ok(Built { manifest, workbook }),
        None => Err(Diagnostic::general(format!("`{}` has no manifest", path.display()))
            .note(format!("a workbook that Runoff built has a hidden sheet, `{}`", manifest::SHEET))
            .hint("to compare it with another workbook, use `runoff diff`")),
    }
}

/// Takes the manifest's sheet out of a workbook, if it has one.
pub fn take_manifest(workbook: &mut Workbook, path: &Path) -> Result<Option<Manifest>, Diagnostic> {
    fn text(cell: &grid::Cell) -> &str {
        if let grid::Value::Text(text) = &cell.value { text } else { "" }
    }
    let is_manifest = |sheet: &grid::Sheet| {
        sheet.name == manifest::SHEET || sheet.cells.first().map(text) == Some(manifest::MARK)
    };
    let Some(sheet) = workbook.sheets.iter().position(is_manifest) else { return Ok(None) };
    let sheet = workbook.sheets.remove(sheet);
    let unusable = |(cause, hint)| {
        Diagnostic::general(format!("cannot use `{}`: {cause}", path.display())).hint(hint)
    };
    manifest::unwrap(&sheet.cells.iter().map(text).collect::<Vec<_>>()).map(Some).map_err(unusable)
}

/// The settings, data and library that a workbook was built with.
pub fn overrides(manifest: &Manifest) -> Overrides {
    let own = &manifest.definition;
    Overrides {
        inputs: own.set.clone(),
        data: own.data.iter().map(|(source, file)| (source.clone(), file.into())).collect(),
        readings: Some(manifest.readings()),
        library: Some(
            own.library.iter().map(|file| (file.path.clone(), file.text.clone())).collect(),
        ),
        shelf: None,
    }
}

/// Computes a workbook's definition again. No file is read.
pub fn run(manifest: &Manifest) -> Run {
    let files = &manifest.definition.files;
    Run::new(&Held(files), Path::new(&files[0].path), &overrides(manifest), &[])
}

/// The manifest that this release makes of a workbook's own definition, library and data.
pub fn rebuild(manifest: &Manifest) -> Result<Manifest, Diagnostic> {
    let mut run = run(manifest);
    let rebuilt = run.draft(&Held(&[])).map(|draft| draft.map(|draft| draft.manifest()));
    let first_error = || run.diagnostics.iter().find(|found| found.is_error()).cloned();
    rebuilt
        .unwrap_or_else(|| Err(first_error().unwrap_or(Diagnostic::general("it gives no results"))))
}

/// The sheets as they were written.
pub fn as_built(manifest: &Manifest) -> Workbook {
    let cell = |cell: &manifest::Cell| grid::Cell {
        row: cell.row,
        column: cell.column,
        formula: cell.formula.as_deref().map(Box::from),
        value: match &cell.content {
            Datum::Number(number) | Datum::Date { date: number } => grid::Value::Number(*number),
            Datum::Truth(truth) => grid::Value::Truth(*truth),
            Datum::Text(text) => grid::Value::Text(text.as_str().into()),
            Datum::Error { error } => grid::Value::Error(error.as_str().into()),
        },
    };
    let sheet = |sheet: &manifest::Sheet| grid::Sheet {
        name: sheet.name.clone(),
        cells: sheet.cells.iter().map(cell).collect(),
        ..Default::default()
    };
    Workbook { sheets: manifest.sheets.iter().map(sheet).collect(), ..Default::default() }
}
