//! Runs the program as a user would, in a folder of its own.

// Each test program uses its own part of this.
#![allow(dead_code)]

pub mod book;
pub mod office;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use indexmap::IndexMap;

/// A small cumulative triangle: factors 1.5 and 1.2, ultimates 180, 180 and 144.
pub const PAID: &str = "year,12,24,36\n2021,100,150,180\n2022,100,150,\n2023,80,,\n";

pub struct Folder(tempfile::TempDir);

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// What `eval --format csv` printed, by name and key.
pub struct Values(pub IndexMap<(String, String), String>);

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the definition as `main.exh`, and [`PAID`] as `paid.csv`.
    pub fn with(definition: &str) -> Self {
        Self::new().file("main.exh", definition).file("paid.csv", PAID)
    }

    /// With a copy of a folder of the repository.
    pub fn copy_of(folder: &str) -> Self {
        fn copy(from: &Path, to: &Path) {
            fs::create_dir_all(to).unwrap();
            for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
                match entry.path().is_dir() {
                    true => copy(&entry.path(), &to.join(entry.file_name())),
                    false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
                }
            }
        }
        let own = Self::new();
        copy(&repository(folder), own.0.path());
        own
    }

    /// With a copy of one of `workbooks/`, for a test in which no simulated figure need be precise.
    pub fn with_few_trials(workbook: &str) -> Self {
        let (own, name) =
            (Self::copy_of(&format!("workbooks/{workbook}")), format!("{workbook}.exh"));
        let text = fs::read_to_string(own.path(&name)).unwrap();
        let fewer = text.replace("trials: 100_000", "trials: 1_000");
        own.file(&name, fewer.replace("case\" = 100_000", "case\" = 1_000"))
    }

    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.write(name, content);
        self
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn run(&self, arguments: &[&str]) -> Outcome {
        self.run_program(env!("CARGO_BIN_EXE_runoff"), arguments)
    }

    pub fn run_program(&self, program: &str, arguments: &[&str]) -> Outcome {
        let mut command = Command::new(program);
        let output = command.args(arguments).current_dir(self.0.path()).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let (out, err) = (text(output.stdout), text(output.stderr));
        let status =
            output.status.code().filter(|status| *status <= 2 && !err.contains("internal error"));
        Outcome { status: status.unwrap_or_else(|| panic!("crashed:\n{err}")), out, err }
    }

    /// Evaluates `main.exh`, which must go well.
    #[track_caller]
    pub fn eval(&self) -> Values {
        self.run(&["eval", "main.exh", "--format", "csv"]).exits(0).values()
    }

    /// The messages of `main.exh`, which must be refused.
    #[track_caller]
    pub fn refusal(&self) -> Outcome {
        self.run(&["check", "main.exh"]).exits(2)
    }

    /// Builds a definition, whose checks may fail.
    #[track_caller]
    pub fn build(&self, definition: &str) -> book::Book {
        let outcome = self.run(&["build", definition, "-o", "built.xlsx"]);
        assert!(outcome.status < 2, "{}", outcome.err);
        book::Book::read(fs::read(self.path("built.xlsx")).unwrap())
    }
}

#[track_caller]
pub fn eval(definition: &str) -> Values {
    Folder::with(definition).eval()
}

/// Asserts that a definition is refused with a message that holds all of `words`.
#[track_caller]
pub fn refused(definition: &str, words: &[&str]) -> Outcome {
    Folder::with(definition).refusal().says(words)
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}{}", self.out, self.err);
        self
    }

    /// Asserts that the messages hold all of `words`.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(self.err.contains(word), "no {word:?} in:\n{}", self.err);
        }
        self
    }

    pub fn values(&self) -> Values {
        let mut reader = csv::Reader::from_reader(self.out.as_bytes());
        assert_eq!(reader.headers().unwrap(), vec!["name", "key", "value"]);
        let rows = reader.records().map(Result::unwrap);
        Values(
            rows.map(|row| ((row[0].to_owned(), row[1].to_owned()), row[2].to_owned())).collect(),
        )
    }
}

impl Values {
    pub fn get(&self, name: &str, key: &str) -> Option<&str> {
        self.0.get(&(name.to_owned(), key.to_owned())).map(String::as_str)
    }

    #[track_caller]
    pub fn number(&self, name: &str, key: &str) -> f64 {
        self.get(name, key).unwrap_or_else(|| panic!("{name}[{key}] is blank")).parse().unwrap()
    }

    /// The cells of a value as `key=value …`, numbers to nine significant digits.
    pub fn cells(&self, name: &str) -> String {
        let cell = |((_, key), value): (&(String, String), &String)| {
            let number = value.parse::<f64>().map(|n| format!("{n:.8e}").parse::<f64>().unwrap());
            let value = number.map_or(value.clone(), |number| number.to_string());
            if key.is_empty() { value } else { format!("{key}={value}") }
        };
        self.0.iter().filter(|((own, _), _)| own == name).map(cell).collect::<Vec<_>>().join(" ")
    }

    /// Asserts the [`Self::cells`] of a value.
    #[track_caller]
    pub fn has(&self, name: &str, cells: &str) -> &Self {
        assert_eq!(self.cells(name), cells, "in `{name}`");
        self
    }
}
