//! A report for other programs, with every change at full precision.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::cli::listing::json_scalar;
use crate::cli::text::steers;
use crate::readback::change::{Change, Kind};
use crate::review::report::{Bridge, Report, Step};

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    write!(out, "{{\"summary\": {},\n\"changes\": [", harmless(&json!(report.summary())))?;
    let mut separator = "";
    for change in report.by_kind().iter().flat_map(|(_, changes)| changes) {
        write!(out, "{}\n  {}", std::mem::replace(&mut separator, ","), harmless(&entry(change)))?;
    }
    writeln!(out, "\n],")?;
    if let Some(bridge) = &report.bridge {
        let segment = |own @ Bridge { name, old, new, .. }: &Bridge| json!({"key": name, "old": old, "new": new, "bridge": steps(own)});
        let Bridge { name, old, new, segments, .. } = bridge;
        let segments: Value = segments.iter().map(segment).collect();
        let figure = json!({"name": name, "old": old, "new": new, "segments": segments});
        writeln!(out, "\"bridge\": {},", harmless(&steps(bridge)))?;
        writeln!(out, "\"bridged\": {},", harmless(&figure))?;
    }
    writeln!(out, "\"remarks\": {}}}", harmless(&json!(report.remarks)))
}

fn entry(change: &Change) -> Value {
    let mut entry = json!({"kind": change.kind.code()});
    let places = [
        ("name", &change.name),
        ("key", &change.key),
        ("sheet", &change.sheet),
        ("cell", &change.cell),
    ];
    for (field, text) in places {
        text.iter().for_each(|text| entry[field] = json!(text));
    }
    entry["old"] = json!(change.old.as_ref().map(json_scalar));
    entry["new"] = json!(change.new.as_ref().map(json_scalar));
    if !change.what.is_empty() {
        entry["what"] = json!(change.what);
    }
    entry
}

fn steps(bridge: &Bridge) -> Value {
    let step = |Step { cause, kind, amount }: &Step| json!({"cause": cause, "kind": kind.map(Kind::code), "amount": amount});
    bridge.steps.iter().map(step).collect()
}

/// JSON may hold characters that steer a terminal, unless they are escaped too.
fn harmless(value: &Value) -> String {
    let mut text = String::new();
    for letter in value.to_string().chars() {
        match steers(letter) {
            true => text.push_str(&format!("\\u{:04x}", u32::from(letter))),
            false => text.push(letter),
        }
    }
    text
}
