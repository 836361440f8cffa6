//! Computes a workbook's definition again, from its manifest alone. No file is read.

use std::io::{self, Cursor};
use std::path::Path;

use crate::compile::{Overrides, tidy};
use crate::diagnostic::Diagnostic;
use crate::project::{Project, Stream};
use crate::run::Run;
use crate::xlsx::manifest::{File, Manifest};

/// The manifest that this release makes of a definition, whose first file is the one to build.
/// The error is the first that stands in the way.
pub fn manifest(files: &[File], overrides: &Overrides) -> Result<Manifest, Diagnostic> {
    let mut run = Run::new(&Held(files), Path::new(&files[0].path), overrides, &[]);
    run.manifest(&Held(&[])).ok_or_else(|| {
        let error = run.diagnostics.into_iter().find(Diagnostic::is_error);
        error.unwrap_or_else(|| Diagnostic::general("it gives no results"))
    })
}

/// The settings, data, library and arithmetic that a workbook was built with.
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
        residue: manifest.residue(),
    }
}

/// The input that a `--set` is for.
pub fn input_of(setting: &str) -> &str {
    setting.split(['=', '[']).next().unwrap_or_default().trim()
}

/// Serves the definition files of a manifest, and no other file.
pub struct Held<'a>(pub &'a [File]);

impl Project for Held<'_> {
    fn open(&self, path: &Path) -> io::Result<Box<dyn Stream>> {
        let file = self.0.iter().find(|file| Path::new(&file.path) == tidy(path));
        Ok(Box::new(Cursor::new(file.ok_or(io::ErrorKind::NotFound)?.text.clone())))
    }
}
