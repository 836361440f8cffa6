//! Opens a workbook that Runoff built: its manifest, and its cells as they now are.

use std::io::Read;
use std::path::Path;

use super::grid::{self, Workbook};
use crate::data::file::Container;
use crate::diagnostic::Diagnostic;
use crate::project::Project;
use crate::xlsx::manifest::{self, Datum, Manifest};

pub struct Built {
    /// What was written.
    pub manifest: Manifest,
    /// What the file holds now, without the manifest's sheet.
    pub workbook: Workbook,
}

/// Whether a file starts as a spreadsheet does, in any format and even if it is encrypted.
pub fn is_workbook(project: &dyn Project, path: &Path) -> bool {
    let mut start = [0; 4];
    project.open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && Container::of(&start).is_some()
}

pub fn open(project: &dyn Project, path: &Path) -> Result<Built, Diagnostic> {
    let mut workbook = grid::read(project, path)?;
    if let Some(format) = workbook.saved_as {
        let message =
            format!("`{}` is saved as {format}, whose formulas cannot be read", path.display());
        return Err(Diagnostic::general(message)
            .hint("use the `.xlsx` file that it was copied from, or save it as an Excel Workbook (`.xlsx`)"));
    }
    match take_manifest(&mut workbook, path)? {
        Some(manifest) => Ok(Built { manifest, workbook }),
        None if path.extension().is_some_and(|own| own == "exh") => {
            let message = format!("`{}` is a definition, not a workbook", path.display());
            let book = path.with_extension("xlsx");
            Err(Diagnostic::general(message)
                .hint(format!("build it, and name `{}`", book.display())))
        }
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
    // The manifest does not mark array formulas: they are those that invert a matrix.
    let array = |&manifest::Cell { row, column, ref formula, .. }: &manifest::Cell| {
        let area = grid::Area { top: row, left: column, bottom: row, right: column };
        formula.as_ref()?.contains("MINVERSE(").then_some(area)
    };
    let sheet = |sheet: &manifest::Sheet| grid::Sheet {
        name: sheet.name.clone(),
        cells: sheet.cells.iter().map(cell).collect(),
        arrays: sheet.cells.iter().filter_map(array).collect(),
        ..Default::default()
    };
    Workbook { sheets: manifest.sheets.iter().map(sheet).collect(), ..Default::default() }
}
