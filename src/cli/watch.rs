//! `runoff build --watch`: builds again whenever a file that was read changes, and says what moved.

use std::io::{self, Write};
use std::thread::sleep;
use std::time::Duration;

use indexmap::IndexMap;

use super::build::Build;
use super::disk::holder;
use super::{Session, messages, print, table};
use crate::compile::Definition;
use crate::diagnostic::{counted, listed};
use crate::graph::Role;
use crate::layout::Formats;
use crate::number_format;
use crate::run::Results;
use crate::scalar::Scalar;
use crate::syntax::Keyword;

const POLL: Duration = Duration::from_millis(150);
/// More lines than this would push the messages off the screen.
const MOST: usize = 25;

/// The exhibits' totals and figures by name and labels, each with its number format.
type Totals = IndexMap<String, (Scalar, String)>;

/// Runs until the process is stopped.
pub fn watch(build: &Build) -> ! {
    let mut earlier: Option<Totals> = None;
    loop {
        let mut session = Session::default();
        let (run, mut workbook) = build.prepare(&mut session);
        if let Some(now) = run.results.as_ref().map(totals) {
            let shown = earlier.map(|earlier| print(|out| moves(out, &earlier, &now)));
            session.say(&Definition::default(), shown.and_then(Result::err).as_slice());
            earlier = Some(now);
        }
        drop(run);
        let mut said = String::new();
        let changed = loop {
            let path = build.path();
            let state = match workbook.as_ref().and_then(|_| holder(&path)) {
                Some(sign) => format!("Waiting for {} to be closed: {sign}", path.display()),
                None => {
                    let saved = workbook.take().map(|workbook| build.save(&session, &workbook));
                    session.say(&Definition::default(), saved.and_then(Result::err).as_slice());
                    "Watching for changes; Ctrl+C stops".to_owned()
                }
            };
            if state != said {
                messages::status(&state);
                said = state;
            }
            sleep(POLL);
            match session.disk.stamps.changed() {
                changed if changed.is_empty() => {}
                changed => break changed,
            }
        };
        // A program may save in several steps.
        sleep(POLL);
        while !session.disk.stamps.changed().is_empty() {
            sleep(POLL);
        }
        let names = changed.iter().map(|path| path.display().to_string());
        messages::status("");
        messages::status(&format!("{} changed", listed(names, 4)));
    }
}

fn totals(results: &Results) -> Totals {
    let (graph, mut totals) = (&results.model.graph, Totals::new());
    let formats = Formats::new(&results.model, &results.values);
    for node in &results.chosen {
        let role = graph.item(*node).map(|item| item.role);
        if matches!(role, Some(Role::Total | Role::Shown(Keyword::Figure))) {
            let format = formats.of(*node);
            for record in results.records(*node) {
                let name = match record.key() {
                    key if key.is_empty() => record.item.name.clone(),
                    key => format!("{}[{key}]", record.item.name),
                };
                totals.insert(name, (record.value, format.to_string()));
            }
        }
    }
    totals
}

fn moves(out: &mut dyn Write, old: &Totals, new: &Totals) -> io::Result<()> {
    let names = new.keys().chain(old.keys().filter(|name| !new.contains_key(*name)));
    let value = |totals: &Totals, name: &String| totals.get(name).map(|(value, _)| value.clone());
    let moved: Vec<&String> =
        names.filter(|name| !is_same(value(old, name), value(new, name))).collect();
    if moved.is_empty() {
        return writeln!(out, "No total moved");
    }
    let mut lines = vec![["Moved", "from", "to", "by"].map(String::from).to_vec()];
    for name in moved.iter().take(MOST) {
        let format = new.get(*name).or(old.get(*name)).map_or("", |(_, format)| format);
        let [old, new] = [old, new].map(|totals| value(totals, name));
        let show = |value: &Option<Scalar>| match value {
            Some(Scalar::Number(number)) => number_format::show(*number, format),
            other => other.as_ref().map_or("blank".into(), Scalar::to_string),
        };
        let by = match (&old, &new) {
            (Some(Scalar::Number(old)), Some(Scalar::Number(new))) => difference(new - old, format),
            _ => String::new(),
        };
        lines.push(vec![(*name).clone(), show(&old), show(&new), by]);
    }
    if moved.len() > MOST {
        lines.push(vec![format!("… and {}", counted(moved.len() - MOST, "other"))]);
    }
    table::align(out, &lines, 1)
}

fn is_same(old: Option<Scalar>, new: Option<Scalar>) -> bool {
    match (old, new) {
        (Some(Scalar::Number(old)), Some(Scalar::Number(new))) => {
            crate::scalar::compare(old, new).is_eq()
        }
        (old, new) => old == new,
    }
}

/// With its sign, and in full if the format would hide it.
fn difference(by: f64, format: &str) -> String {
    let (sign, shown) = (if by < 0.0 { '-' } else { '+' }, number_format::show(by.abs(), format));
    match shown.contains(|digit| matches!(digit, '1'..='9')) {
        true => format!("{sign}{}", shown.trim()),
        false => format!("{by:+.1e}"),
    }
}
