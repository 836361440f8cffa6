//! A report for other programs, with every change at full precision.

use std::io::{self, Write};

use serde_json::{Value, json};

use crate::review::change::{Bridge, Change, Kind, Report};
use crate::scalar::Scalar;

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    write!(out, "{{\"summary\": {},\n\"changes\": [", harmless(&json!(report.summary())))?;
    let mut separator = "";
    for change in report.by_kind().iter().flat_map(|(_, changes)| changes) {
        write!(out, "{}\n  {}", std::mem::replace(&mut separator, ","), harmless(&entry(change)))?;
    }
    writeln!(out, "\n],")?;
    if let Some(bridge) = &report.bridge {
        let segments = bridge.segments.iter().map(|segment| {
            json!({"key": segment.name, "old": segment.old, "new": segment.new, "bridge": steps(segment)})
        });
        let segments: Vec<Value> = segments.collect();
        let figure = json!({"name": bridge.name, "old": bridge.old, "new": bridge.new, "segments": segments});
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
    entry["old"] = json!(change.old.as_ref().map(scalar));
    entry["new"] = json!(change.new.as_ref().map(scalar));
    if !change.what.is_empty() {
        entry["what"] = json!(change.what);
    }
    entry
}

fn steps(bridge: &Bridge) -> Value {
    let steps = bridge.steps.iter();
    steps.map(|step| json!({"cause": step.cause, "kind": step.kind.map(Kind::code), "amount": step.amount})).collect()
}

fn scalar(value: &Scalar) -> Value {
    match value {
        Scalar::Number(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            json!(*number as i64)
        }
        Scalar::Number(number) => json!(number),
        Scalar::Truth(truth) => json!(truth),
        Scalar::Text(_) | Scalar::Date(_) => json!(value.to_string()),
    }
}

/// JSON may hold characters that steer a terminal, unless they are escaped too.
fn harmless(value: &Value) -> String {
    let mut text = String::new();
    for letter in value.to_string().chars() {
        match letter {
            '\u{7f}'..='\u{9f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => {
                text.push_str(&format!("\\u{:04x}", u32::from(letter)));
            }
            _ => text.push(letter),
        }
    }
    text
}
