//! Reads a file of any format as a workbook: XLSX with its formulas, the others by their values.

mod extras;
mod package;
mod values;
mod worksheet;
mod xml;

use std::io::{BufReader, Read, Seek};
use std::path::Path;

use zip::ZipArchive;

use super::Workbook;
use crate::data::file::archive::{Format, format_of};
use crate::data::file::{Container, Trouble, damaged};
use crate::diagnostic::Diagnostic;
use crate::project::Project;

pub fn read(project: &dyn Project, path: &Path) -> Result<Workbook, Diagnostic> {
    let stream = project.open(path).map_err(|error| match error.kind() {
        std::io::ErrorKind::NotFound => Trouble::new("there is no such file"),
        _ => error.into(),
    });
    let book = stream.and_then(|mut stream| {
        let mut start = Vec::new();
        stream.by_ref().take(8).read_to_end(&mut start)?;
        stream.rewind()?;
        let Some(container) = Container::of(&start) else { return values::text(stream) };
        let format = match container {
            Container::Compound => "XLS",
            Container::Zip => {
                let mut archive = ZipArchive::new(BufReader::new(&mut stream)).map_err(damaged)?;
                match format_of(&mut archive)? {
                    Format::Xlsx { .. } => return package::read(stream),
                    Format::Xlsb => "XLSB",
                    Format::Ods { .. } => "ODS",
                }
            }
        };
        stream.rewind()?;
        values::spreadsheet(stream, container, format)
    });
    book.map_err(|trouble| {
        let mut error =
            Diagnostic::general(format!("cannot read `{}`: {}", path.display(), trouble.cause));
        error.hints.extend(trouble.hint.map(String::from));
        error
    })
}
