//! Gathers the text that makes up a definition: its file, its imports, the library, and settings
//! from the command line.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use super::Shelf;
use super::contents::Contents;
use super::text::Text;
use crate::data::Reading;
use crate::diagnostic::{Diagnostic, FileId, Severity, Span};
use crate::graph::Residue;
use crate::parallel;
use crate::project::Project;
use crate::syntax::{self, Expr, Statement};

const MAX_IMPORTS: usize = 100;

/// The files of one definition. Diagnostics point into them.
#[derive(Default)]
pub struct Definition {
    pub files: Vec<File>,
    /// Every file could be read.
    pub is_complete: bool,
    /// The statements of the user's files, with those of an import in its place.
    pub(super) statements: Vec<Statement>,
    /// The routines of the library that the user's text may come to call.
    pub(super) library: Vec<Statement>,
    /// All that it could, to suggest one.
    pub(super) library_names: Vec<String>,
    pub(super) settings: Vec<Setting>,
    pub(super) data: Vec<(String, PathBuf)>,
    pub(super) readings: Option<Vec<Reading>>,
    pub(super) shelf: Option<Arc<Shelf>>,
    pub(super) residue: Residue,
}

pub struct File {
    pub path: PathBuf,
    /// Its path from the folder of the definition, which is the same on every machine.
    pub name: String,
    pub text: String,
    pub kind: FileKind,
}

impl File {
    /// Those of a place in bytes, both from 1. Columns count characters.
    pub fn line_and_column(&self, at: usize) -> (usize, usize) {
        let before = &self.text[..self.text.floor_char_boundary(at)];
        let line = before.rsplit('\n').next().unwrap_or_default();
        (before.matches('\n').count() + 1, line.chars().count() + 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    User,
    Library,
    Setting,
}

/// What a run changes in a definition.
#[derive(Clone, Default)]
pub struct Overrides {
    /// `INPUT=VALUE`, or `INPUT[LABEL]=VALUE`.
    pub inputs: Vec<String>,
    /// Other files for sources, by the source's name.
    pub data: Vec<(String, PathBuf)>,
    /// The data that a workbook holds. With it no source's file is opened.
    pub readings: Option<Vec<Reading>>,
    /// The names and texts of the library that a workbook was built with.
    pub library: Option<Vec<(String, String)>>,
    /// What earlier runs read, and where this one leaves what it reads.
    pub shelf: Option<Arc<Shelf>>,
    /// The arithmetic that a workbook was built with.
    pub residue: Residue,
}

pub(super) struct Setting {
    pub written: String,
    pub target: Expr,
    /// The text after `=`, and what it says as a formula.
    pub text: String,
    pub value: Result<Expr, Diagnostic>,
}

impl Definition {
    /// Reads as much as can be read; the errors say what could not.
    pub fn load(
        project: &dyn Project,
        path: &Path,
        overrides: &Overrides,
    ) -> (Self, Vec<Diagnostic>) {
        let mut definition = Self {
            data: overrides.data.clone(),
            readings: overrides.readings.clone(),
            shelf: overrides.shelf.clone(),
            residue: overrides.residue,
            is_complete: true,
            ..Self::default()
        };
        let mut errors = vec![];
        let name = Path::new(path.file_name().unwrap_or_default());
        definition.include(project, (path, name), None, &mut vec![], &mut errors);
        let library: Vec<(&str, &str)> = match &overrides.library {
            Some(files) => files.iter().map(|(name, text)| (&**name, &**text)).collect(),
            None => crate::library::FILES.to_vec(),
        };
        let texts: Vec<&str> = library.iter().map(|(_, text)| *text).collect();
        let contents = Contents::of(&texts);
        let own = definition.files.iter().map(|file| &*file.text);
        let parts = contents.needed_by(own.chain(overrides.inputs.iter().map(String::as_str)));
        definition.library_names = contents.public_names().map(str::to_owned).collect();
        let mut add = |(name, text): &(&str, &str)| {
            definition.add(Path::new("library").join(name), name, text, FileKind::Library)
        };
        let files: Vec<FileId> = library.iter().map(&mut add).collect();
        let files = files.into_iter().zip(texts.iter()).zip(parts);
        let files: Vec<_> = files.filter(|(_, parts)| !parts.is_empty()).collect();
        let parse = |((file, text), parts): ((_, &&str), _)| syntax::parse_parts(file, text, parts);
        for (statements, mistakes) in parallel::map(project.threads(), files, parse) {
            definition.library.extend(statements);
            errors.extend(mistakes);
        }
        for written in &overrides.inputs {
            errors.extend(definition.set(written).err());
        }
        (definition, errors)
    }

    /// One file that is not read as statements, for messages to point into.
    pub fn of_text(path: &Path, text: &str) -> Self {
        let mut definition = Self::default();
        definition.add(path.to_owned(), "", text, FileKind::User);
        definition
    }

    pub fn file(&self, file: FileId) -> &File {
        &self.files[file.0 as usize]
    }

    /// The user's files, the one that was asked for first.
    pub fn own_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().filter(|file| file.kind == FileKind::User)
    }

    pub fn library_files(&self) -> impl Iterator<Item = &File> {
        self.files.iter().filter(|file| file.kind == FileKind::Library)
    }

    pub fn settings_as_written(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().map(|setting| setting.written.as_str())
    }

    /// The sources that are read from other files than their own, with those files' names.
    pub fn other_data(&self) -> Vec<(String, String)> {
        let name =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        self.data.iter().map(|(source, path)| (source.clone(), name(path))).collect()
    }

    /// "review.exh, line 12"
    pub fn line_of(&self, span: Span) -> String {
        let file = self.file(span.file);
        format!("{}, line {}", file.name, file.line_and_column(span.start).0)
    }

    pub fn is_library(&self, span: Span) -> bool {
        self.file(span.file).kind == FileKind::Library
    }

    /// Where a path that is written in `file` leads.
    pub(super) fn beside(&self, file: FileId, written: &str) -> PathBuf {
        let folder = self.file(file).path.parent().unwrap_or(Path::new(""));
        folder.join(written.replace('\\', "/"))
    }

    fn add(&mut self, path: PathBuf, name: &str, text: &str, kind: FileKind) -> FileId {
        self.files.push(File { path, name: name.to_owned(), text: text.to_owned(), kind });
        FileId(self.files.len() as u32 - 1)
    }

    fn include(
        &mut self,
        project: &dyn Project,
        (path, name): (&Path, &Path),
        import: Option<Span>,
        importing: &mut Vec<PathBuf>,
        errors: &mut Vec<Diagnostic>,
    ) {
        let error = |message: String| Diagnostic::new(Severity::Error, import, message);
        let identity = tidy(path);
        if importing.contains(&identity) {
            let names = importing.iter().chain([&identity]).map(|path| path.display().to_string());
            let chain = names.collect::<Vec<_>>().join(" → ");
            return errors.push(
                error(format!("`{}` imports itself", path.display()))
                    .note(format!("the path is {chain}"))
                    .hint("move what the files share into another file, and import that"),
            );
        }
        if self.files.iter().any(|file| tidy(&file.path) == identity) {
            return;
        }
        if importing.len() > MAX_IMPORTS {
            let message = format!("imports are limited to a depth of {MAX_IMPORTS}");
            self.is_complete = false;
            return errors.push(error(message).hint("import the files from one of them"));
        }
        let taken = self.files.iter().map(|file| file.text.len()).sum();
        let Text { text, warning, .. } = match Text::read_after(taken, project, path) {
            Ok(text) => text,
            Err(error) => {
                self.is_complete = false;
                return errors.push(error.at(import));
            }
        };
        errors.extend(warning);
        let name = tidy(name).to_string_lossy().replace('\\', "/");
        let file = self.add(path.to_owned(), &name, &text, FileKind::User);
        let (statements, mistakes) = syntax::parse(file, &text);
        errors.extend(mistakes);
        importing.push(identity);
        for statement in statements {
            match statement {
                Statement::Import(other) => {
                    let path = self.beside(file, &other.text);
                    let name = Path::new(&name).with_file_name(other.text.replace('\\', "/"));
                    self.include(project, (&path, &name), Some(other.span), importing, errors);
                }
                statement => self.statements.push(statement),
            }
        }
        importing.pop();
    }

    fn set(&mut self, written: &str) -> Result<(), Diagnostic> {
        let bracket = written.find('[').filter(|open| !written[..*open].contains('='));
        let after = bracket.and_then(|open| written[open..].find(']').map(|close| open + close));
        let after = after.unwrap_or(0);
        let Some(equals) = written[after..].find('=').map(|at| after + at) else {
            return Err(Diagnostic::general(format!("`--set {written}` gives no value"))
                .hint("write `--set INPUT=VALUE`, such as `--set trend=5%`"));
        };
        let (target, text) = (&written[..equals], written[equals + 1..].trim());
        let file = self.add("--set".into(), "--set", written, FileKind::Setting);
        let target = syntax::parse_formula(file, target)?;
        // Padded, so that places in the value count from the start of the setting.
        let padded = format!("{}{}", " ".repeat(equals + 1), &written[equals + 1..]);
        let value = syntax::parse_formula(file, &padded);
        self.settings.push(Setting { written: written.into(), target, text: text.into(), value });
        Ok(())
    }
}

/// A path without `.` and `..`, so that two ways to one file compare equal.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            part => tidy.push(part),
        }
    }
    tidy
}
