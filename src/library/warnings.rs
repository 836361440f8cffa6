//! Lists the warnings that the library's advisory checks can give, and which routine can give which.
//!
//! Goes by lines and knows no grammar, as `entries` does.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::FILES;

/// One advisory check. Several may share a name, where sister routines word one cause differently.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Warning {
    pub name: &'static str,
    /// What is wrong.
    pub text: String,
    pub repair: Option<String>,
}

#[derive(Default)]
struct Routine {
    warnings: Vec<Warning>,
    calls: Vec<&'static str>,
}

static ROUTINES: LazyLock<BTreeMap<&str, Routine>> = LazyLock::new(|| {
    let mut routines: BTreeMap<&str, Routine> = BTreeMap::new();
    let mut current = "";
    let lines = FILES.iter().flat_map(|(_, text)| text.lines());
    for line in lines.filter(|line| !line.trim_start().starts_with('#')) {
        let head = line.strip_prefix("fn ").or(line.strip_prefix("exhibit "));
        current = head.and_then(|head| head.split('(').next()).unwrap_or(current);
        let routine = routines.entry(current).or_default();
        routine.warnings.extend(warning_in(line));
        routine.calls.extend(calls_in(line));
    }
    routines
});

/// Every warning once, in the order of the names.
pub fn all() -> BTreeSet<&'static Warning> {
    ROUTINES.values().flat_map(|routine| &routine.warnings).collect()
}

/// The warnings of a routine and of those that it calls, in the order of the names.
pub fn of_routine(name: &str) -> BTreeSet<&'static Warning> {
    let mut warnings = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut pending = vec![name];
    while let Some(name) = pending.pop() {
        if let Some(routine) = ROUTINES.get(name).filter(|_| seen.insert(name)) {
            warnings.extend(&routine.warnings);
            pending.extend(&routine.calls);
        }
    }
    warnings
}

fn warning_in(line: &'static str) -> Option<Warning> {
    let (name, quoted) = line.trim_start().strip_prefix("check ")?.split_once(" \"")?;
    if name.contains('"') {
        return None;
    }
    let written = quoted.rsplit_once("\":")?.0.replace("\"\"", "\"");
    Some(match written.split_once(". ") {
        Some((text, repair)) => Warning { name, text: text.into(), repair: Some(repair.into()) },
        None => Warning { name, text: written, repair: None },
    })
}

/// The words that stand before an opening bracket, outside quotes.
fn calls_in(line: &'static str) -> impl Iterator<Item = &'static str> {
    let code = line.split('"').step_by(2);
    let before_brackets = code.flat_map(|code| code.rsplit('(').skip(1));
    before_brackets.filter_map(|before| {
        before.rsplit(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_').next()
    })
}
