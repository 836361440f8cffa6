//! A report for a pull request.

use std::io::{self, Write};

use super::{figures, shown};
use crate::cli::plain;
use crate::readback::change::Kind;
use crate::review::report::Report;

pub fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    writeln!(out, "**{}**", escaped(&report.summary()))?;
    for (kind, all) in report.by_kind() {
        let (changes, rest) = shown(report, kind, &all);
        writeln!(out, "\n### {}\n", kind.heading())?;
        let mut rows =
            vec![["Name", "Cell", "What", "Old", "New", "Change"].map(String::from).to_vec()];
        for change in changes {
            let names = [change.subject(), change.address(), change.what.clone()];
            rows.push(names.into_iter().chain(figures::of(change)).collect());
        }
        table(out, &rows, if kind == Kind::Formula { 5 } else { 3 })?;
        rest.iter().try_for_each(|rest| writeln!(out, "\n{rest}"))?;
    }
    if let Some(bridge) = &report.bridge {
        writeln!(out, "\n### Bridge of {}\n", escaped(&bridge.name))?;
        writeln!(out, "The causes were applied in this order.\n")?;
        table(out, &figures::bridge(bridge), 1)?;
    }
    if !report.remarks.is_empty() {
        writeln!(out, "\n### Remarks\n")?;
    }
    report.remarks.iter().try_for_each(|remark| writeln!(out, "- {}", escaped(remark)))
}

/// The first row holds the headings. Empty columns are left out; those from `figures` on are set right.
fn table(out: &mut dyn Write, rows: &[Vec<String>], figures: usize) -> io::Result<()> {
    let Some((headings, body)) = rows.split_first() else { return Ok(()) };
    let used = (0..headings.len()).filter(|column| body.iter().any(|row| !row[*column].is_empty()));
    let used: Vec<usize> = used.collect();
    let mut line = |text: &dyn Fn(usize) -> String| {
        writeln!(
            out,
            "| {} |",
            used.iter().map(|column| text(*column)).collect::<Vec<_>>().join(" | ")
        )
    };
    line(&|column| escaped(&headings[column]))?;
    line(&|column| if column < figures { "---" } else { "---:" }.into())?;
    body.iter().try_for_each(|row| line(&|column| escaped(&row[column])))
}

/// Text that makes no markup, link or mention.
fn escaped(text: &str) -> String {
    let mut safe = String::new();
    for letter in plain(text).chars() {
        match letter {
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '&' => safe.push_str("&amp;"),
            // A word joiner, since a backslash does not stop a mention.
            '@' => safe.push_str("@&#8288;"),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '#' => {
                safe.extend(['\\', letter])
            }
            _ => safe.push(letter),
        }
    }
    safe
}
