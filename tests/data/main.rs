//! Data as people keep it gives the same figures as a clean file, or a message that says what to do.

mod awkward;
mod calendars;
#[path = "../common/mod.rs"]
mod common;
mod doubts;
mod hints;
mod layouts;
mod listings;
mod regular;
mod saved;
mod sheets;
mod tables;

use common::{Folder, Outcome, Values};

/// The cells of [`common::PAID`].
const CELLS: &str = "2021|12=100 2021|24=150 2021|36=180 2022|12=100 2022|24=150 2023|12=80";

/// A definition that reads the file as the triangle `t`, by year and age.
fn triangle(file: impl AsRef<[u8]>, options: &str) -> Folder {
    source("triangle t by year, age", file, options)
}

fn source(statement: &str, file: impl AsRef<[u8]>, options: &str) -> Folder {
    let options = if options.is_empty() { String::new() } else { format!("({options})") };
    Folder::with(&format!("{statement} from \"losses\" {options}\n")).file("losses", file)
}

impl Folder {
    /// Adds statements to the definition.
    fn and(self, statements: &str) -> Self {
        let text = std::fs::read_to_string(self.path("main.exh")).unwrap();
        self.file("main.exh", text + statements + "\n")
    }

    #[track_caller]
    fn evaluated(&self) -> Outcome {
        self.run(&["eval", "main.exh", "--format", "csv"]).exits(0)
    }

    /// The values of a definition that raises no warning.
    #[track_caller]
    fn quiet(&self) -> Values {
        let outcome = self.evaluated();
        assert_eq!(outcome.err, "");
        outcome.values()
    }

    /// The values of a definition that warns with all of `words`.
    #[track_caller]
    fn warns(&self, words: &[&str]) -> Values {
        self.evaluated().says(words).values()
    }

    /// Asserts that `runoff check` says all of `words` of what it read.
    #[track_caller]
    fn reports(&self, words: &[&str]) {
        let Outcome { out, err, .. } = self.run(&["check", "main.exh"]).exits(0);
        let all = (out + &err).split_whitespace().collect::<Vec<_>>().join(" ");
        for word in words {
            assert!(all.contains(word), "no {word:?} in:\n{all}");
        }
    }
}
