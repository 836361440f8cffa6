//! Values for other programs: a record for each cell that is not blank, as CSV or JSON.

use std::io::{self, Write};

use serde_json::json;

use crate::records::Record;
use crate::run::Results;
use crate::scalar::{Scalar, as_whole};

fn each(results: &Results, write: impl FnMut(Record) -> io::Result<()>) -> io::Result<()> {
    results.chosen.iter().flat_map(|node| results.records(*node)).try_for_each(write)
}

pub fn csv(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let io_error = |error: csv::Error| match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        other => io::Error::other(format!("{other:?}")),
    };
    writer.write_record(["name", "key", "value"]).map_err(io_error)?;
    each(results, |record| {
        let starts_with_text = matches!(record.labels.first(), Some((_, Some(Scalar::Text(_)))));
        let key = if starts_with_text { as_text(record.key()) } else { record.key() };
        let value = match &record.value {
            Scalar::Text(text) => as_text(text.clone()),
            other => other.to_string(),
        };
        writer.write_record([&record.item.name, &key, &value]).map_err(io_error)
    })?;
    writer.flush()
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula.
fn as_text(text: String) -> String {
    let is_figure = |text: &str| {
        text.split('|')
            .next()
            .is_some_and(|first| first.trim_end_matches('%').parse::<f64>().is_ok())
    };
    let runs =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    let is_harmless = || is_figure(&text) && !text.contains(['(', '!']);
    if runs && !is_harmless() { format!("'{text}") } else { text }
}

pub fn json(out: &mut dyn Write, results: &Results) -> io::Result<()> {
    let mut separator = "";
    write!(out, "{{\"values\": [")?;
    each(results, |record| {
        let labels = record
            .labels
            .iter()
            .map(|(axis, label)| ((*axis).to_owned(), json!(label.map(json_scalar))));
        let labels: serde_json::Map<_, _> = labels.collect();
        let entry = json!({"name": record.item.name, "key": record.key(), "labels": labels, "value": json_scalar(&record.value)});
        write!(out, "{}\n  {entry}", std::mem::replace(&mut separator, ","))
    })?;
    writeln!(out, "\n]}}")
}

pub fn json_scalar(value: &Scalar) -> serde_json::Value {
    match value {
        Scalar::Number(number) if let Some(whole) = as_whole(*number) => json!(whole),
        Scalar::Number(number) => json!(number),
        Scalar::Truth(truth) => json!(truth),
        other => json!(other.to_string()),
    }
}
