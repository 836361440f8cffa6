//! `runoff new`: starts a review in a folder, on sample data or on the user's own file.

mod guess;
mod write;

use std::fs;
use std::io::{self, Write};
use std::path::{Component, Path, PathBuf};

use clap::Args;

use super::{Session, messages, plain, print};
use crate::diagnostic::Diagnostic;

const DEFINITION: &str = "review.exh";

const SAMPLE: [(&str, &str); 4] = [
    (DEFINITION, include_str!("new/sample/review.exh")),
    ("paid.csv", include_str!("new/sample/paid.csv")),
    ("reported.csv", include_str!("new/sample/reported.csv")),
    ("premium.csv", include_str!("new/sample/premium.csv")),
];

#[derive(Args)]
pub struct New {
    /// The folder to write `review.exh` in. It is made if need be
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Start from your own triangle, spreadsheet or claim listing, which is left where it is
    #[arg(long, value_name = "FILE", value_parser = super::path())]
    from: Option<PathBuf>,
}

impl New {
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        let Some(data) = &self.from else { return self.create(&SAMPLE) };
        self.refuse_existing(DEFINITION)?;
        let path = path_from(&self.folder, data).map_err(|error| {
            let cause = crate::data::file::Trouble::from(error).cause;
            Diagnostic::general(format!("cannot read `{}`: {cause}", data.display()))
                .hint("give `--from` the path of a CSV file or a spreadsheet")
        })?;
        let found = guess::triangles(&session.disk, data)?;
        let lines = write::findings(&found);
        print(|out| lines.iter().try_for_each(|line| writeln!(out, "{}", plain(line))))?;
        self.create(&[(DEFINITION, &write::definition(&found, &path))])
    }

    fn refuse_existing(&self, name: &str) -> Result<(), Diagnostic> {
        let path = self.folder.join(name);
        match fs::symlink_metadata(&path) {
            Ok(_) => Err(Diagnostic::general(format!("`{}` already exists", path.display()))
                .note("nothing was written")
                .hint("name another folder, or move that file away")),
            Err(_) => Ok(()),
        }
    }

    fn create(&self, files: &[(&str, &str)]) -> Result<(), Diagnostic> {
        files.iter().try_for_each(|(name, _)| self.refuse_existing(name))?;
        let failed = |path: &Path, error: io::Error| {
            Diagnostic::general(format!("cannot write `{}`: {error}", path.display()))
                .hint("name a folder that you can write in")
        };
        fs::create_dir_all(&self.folder).map_err(|error| failed(&self.folder, error))?;
        for (name, text) in files {
            let path = self.folder.join(name);
            let written =
                fs::File::create_new(&path).and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| failed(&path, error))?;
            messages::status(&format!("Wrote {}", path.display()));
        }
        let definition = self.folder.join(DEFINITION).display().to_string();
        let quote = if definition.contains(' ') { "\"" } else { "" };
        messages::status(&format!("Next: runoff build {quote}{definition}{quote}"));
        Ok(())
    }
}

/// The path to a file from a folder that may not exist yet. It is absolute if they share no folder.
fn path_from(folder: &Path, file: &Path) -> io::Result<String> {
    let (real, folder) = (fs::canonicalize(file)?, std::path::absolute(folder)?);
    let resolved =
        |part: &Path| Some(fs::canonicalize(part).ok()?.join(folder.strip_prefix(part).ok()?));
    let folder = crate::compile::tidy(&folder.ancestors().find_map(resolved).unwrap_or_default());
    let shared = folder.components().zip(real.components()).take_while(|(a, b)| a == b);
    let shared: Vec<Component> = shared.map(|(part, _)| part).collect();
    let path: PathBuf = match shared.last() {
        Some(Component::Normal(_)) => {
            let up = folder.components().skip(shared.len()).map(|_| Component::ParentDir);
            up.chain(real.components().skip(shared.len())).collect()
        }
        _ => std::path::absolute(file)?,
    };
    let text = path.to_str().filter(|text| !text.contains(['\n', '\r']));
    Ok(text
        .ok_or(io::Error::other("its path cannot be written in a definition"))?
        .replace('\\', "/"))
}
