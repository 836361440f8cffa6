//! `runoff build --watch`.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::common::{Folder, PAID};

const REVIEW: &str = "import \"tail.exh\"\ntriangle paid by year, age from \"paid.csv\"\nexhibit e = chain_ladder(paid, tail: tail)\n";

/// The program, and the lines of both its outputs.
struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn start(folder: &Folder) -> Self {
        let ((reader, writer), (sender, lines)) = (std::io::pipe().unwrap(), channel());
        let mut command = Command::new(env!("CARGO_BIN_EXE_runoff"));
        command.args(["build", "main.exh", "--watch"]).current_dir(folder.path(""));
        let child = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        std::thread::spawn(move || {
            BufReader::new(reader)
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self(child, lines)
    }

    /// Asserts what it says before it next waits, with single spaces between the words.
    #[track_caller]
    fn says(&self, parts: &[&str]) -> String {
        let mut said = String::new();
        loop {
            let line = self
                .1
                .recv_timeout(Duration::from_secs(60))
                .unwrap_or_else(|_| panic!("only:\n{said}"));
            said += &(line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n");
            if line.starts_with("Watching") || line.starts_with("Waiting") {
                parts
                    .iter()
                    .for_each(|part| assert!(said.contains(part), "no {part:?} in:\n{said}"));
                return said;
            }
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

#[test]
fn it_follows_imports_and_data_through_errors_and_says_what_moved() {
    let folder = Folder::with(REVIEW);
    let watcher = Watcher::start(&folder);
    watcher.says(&["cannot read `tail.exh`"]);
    folder.write("tail.exh", "input tail = 1");
    watcher.says(&["tail.exh changed", "Wrote main.xlsx"]);
    let built = fs::read(folder.path("main.xlsx")).unwrap();

    folder.write("tail.exh", "input tail = ");
    watcher.says(&["error"]);
    assert_eq!(fs::read(folder.path("main.xlsx")).unwrap(), built);

    folder.write("tail.exh", "input tail = 1.5");
    let said =
        watcher.says(&["e.ultimate[Total] 504 756 +252", "e.reserve[Total] 94 346 +252", "Wrote"]);
    assert!(!said.contains("e.latest"), "{said}");
    folder.write("paid.csv", PAID.replace("2023,80", "2023,70.0"));
    watcher.says(&["paid.csv changed", "e.latest[Total] 410 400 -10"]);
    folder.write("main.exh", format!("# A remark\n{REVIEW}"));
    watcher.says(&["No total moved"]);
}

#[test]
fn it_waits_while_excel_has_the_workbook() {
    let folder = Folder::with(REVIEW).file("tail.exh", "input tail = 1").file("~$main.xlsx", "");
    let watcher = Watcher::start(&folder);
    watcher.says(&["Waiting for main.xlsx to be closed", "~$main.xlsx"]);
    folder.write("tail.exh", "input tail = 1.5");
    watcher.says(&["+252", "Waiting"]);
    assert!(!folder.path("main.xlsx").exists());
    fs::remove_file(folder.path("~$main.xlsx")).unwrap();
    watcher.says(&["Wrote main.xlsx"]);
    folder.run(&["verify", "main.xlsx", "--against", "main.exh"]).exits(0);
}
