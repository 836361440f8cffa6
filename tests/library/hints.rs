//! Every hint of the library, followed once: `hints.txt` has a slip, its repair and the right figure.

use std::sync::LazyLock;

use regex::Regex;

use crate::common::Folder;
use crate::library::FILES;

const CASES: &str = include_str!("hints.txt");

/// Factors 2, 1.25 and 1.1. Ultimates 280.5, 297, 247.5 and 275, and a reserve of 269.5.
const TRIANGLE: &str =
    "year,12,24,36,48; 2020,100,200,255,280.5; 2021,120,220,270,; 2022,80,180,,; 2023,100,,,";

const OPENING: &str = "triangle t by year, age from \"t.csv\"
    fn near(found, right) = if_blank(abs(found - right) <= 2e-4 * abs(right), false)\n";

struct Case {
    says: Vec<&'static str>,
    triangle: &'static str,
    definition: String,
    holds: Vec<&'static str>,
}

impl Case {
    fn of(block: &'static str) -> Self {
        let mut case =
            Self { says: vec![], triangle: TRIANGLE, definition: OPENING.into(), holds: vec![] };
        for line in block.lines() {
            match line.split_once(": ") {
                Some(("says", words)) => case.says.push(words),
                Some(("t.csv", rows)) => case.triangle = rows,
                Some(("holds", condition)) => case.holds.push(condition),
                _ => case.definition += &format!("{line}\n"),
            }
        }
        case
    }

    /// With the first or the second part of each `<<slip|repair>>`.
    fn folder(&self, part: &str, more: &str) -> Folder {
        static CHOICE: LazyLock<Regex> = LazyLock::new(|| Regex::new(r"<<(.*?)\|(.*?)>>").unwrap());
        let definition = CHOICE.replace_all(&self.definition, part).into_owned() + more;
        let triangle = CHOICE.replace_all(self.triangle, part).replace("; ", "\n");
        Folder::with(&definition).file("t.csv", triangle)
    }

    /// What is wrong, if the slip is not said or the repair does not give the right figure.
    fn fault(&self) -> Option<String> {
        let slip = self.folder("$1", "").run(&["build", "main.exh"]);
        if let Some(words) = self.says.iter().find(|words| !slip.err.contains(**words)) {
            return Some(format!("no {words:?} in:\n{}", slip.err));
        }
        let checks = self.holds.iter().map(|condition| format!("check \"Right\": {condition}\n"));
        let repair = self.folder("$2", &checks.collect::<String>()).run(&["check", "main.exh"]);
        let is_still_said = self.says.iter().any(|words| repair.err.contains(words));
        (repair.status != 0 || is_still_said || self.holds.is_empty())
            .then(|| format!("after the repair of {:?}:\n{}", self.says, repair.err))
    }
}

fn cases() -> Vec<Case> {
    let text = CASES.split("\n\n").filter(|block| block.lines().any(|it| it.starts_with("says: ")));
    text.map(Case::of).collect()
}

#[test]
fn each_slip_is_said_and_its_hint_leads_to_the_right_figure() {
    let faults: Vec<String> = cases().iter().filter_map(Case::fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn every_hint_has_a_case() {
    let rule = Regex::new(r#"(?m)^ *(?:check|require) (?:\w+ )?"(.*?)\. (.*)":"#).unwrap();
    let said: Vec<&str> = cases().into_iter().flat_map(|case| case.says).collect();
    let mut untried = vec![];
    for found in FILES.iter().flat_map(|(_, text)| rule.captures_iter(text)) {
        let message = format!("{}. {}", &found[1], &found[2]).replace("\"\"", "\"");
        if !said.iter().any(|words| message.contains(words)) {
            untried.push(message);
        }
    }
    assert!(untried.is_empty(), "tests/library/hints.txt needs a case for {untried:#?}");
}
