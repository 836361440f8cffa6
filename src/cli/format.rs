//! `runoff fmt`: rewrites definitions in the standard layout, each in its own encoding.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::{Session, Status, disk, messages, plain, print};
use crate::compile::{Definition, Text};
use crate::diagnostic::{Diagnostic, FileId};
use crate::syntax;

#[derive(Args)]
pub struct Fmt {
    /// A definition, or a folder with all the `.exh` files in and under it
    #[arg(value_name = "FILE", required = true, value_parser = super::path())]
    files: Vec<PathBuf>,
    /// Change nothing: list the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
}

impl Fmt {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        for named in &self.files {
            let mut files = vec![];
            let listed = gather(named, &mut files);
            session.say(&Definition::default(), listed.err().as_slice());
            for path in files {
                let done = self.file(session, &path);
                session.say(&Definition::default(), done.err().as_slice());
            }
        }
        Ok(())
    }

    fn file(&self, session: &mut Session, path: &Path) -> Result<(), Diagnostic> {
        let old = Text::read(&session.disk, path)?;
        let new = match syntax::format(FileId::default(), &old.text) {
            Ok(new) if new == old.text => return Ok(()),
            Ok(new) => new,
            Err(mistakes) => {
                session.say(&Definition::of_text(path, &old.text), &mistakes);
                return Ok(());
            }
        };
        if self.check {
            session.status = session.status.max(Status::Findings);
            let line =
                old.text.split('\n').zip(new.split('\n')).take_while(|(a, b)| a == b).count();
            let place = format!("{}:{}", path.display(), (line + 1).min(old.text.lines().count()));
            return print(|out| writeln!(out, "{}: not formatted", plain(&place)));
        }
        disk::replace(path, &old.saved_alike(&new)).map_err(|error| {
            Diagnostic::general(error.message)
                .hint("check that the file and its folder can be written to")
        })?;
        messages::status(&format!("Formatted {}", path.display()));
        Ok(())
    }
}

/// Hidden folders and links inside a folder are passed over.
fn gather(path: &Path, files: &mut Vec<PathBuf>) -> Result<(), Diagnostic> {
    if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    let entries = fs::read_dir(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.map_err(|error| {
        Diagnostic::general(format!("cannot read `{}`: {error}", path.display()))
    })?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in
        entries.iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'))
    {
        let is_definition = disk::is_definition(&entry.path());
        if entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_file() && is_definition)) {
            gather(&entry.path(), files)?;
        }
    }
    Ok(())
}
