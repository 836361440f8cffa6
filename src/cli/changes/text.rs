//! A report for the terminal.

use std::io::{self, Write};

use clap::builder::styling::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::{figures, shown};
use crate::cli::plain;
use crate::readback::change::{Change, Kind};
use crate::review::report::Report;

/// An old and a new value that are wider than this together get a line each.
const WIDEST_PAIR: usize = 60;

const BOLD: Style = Style::new().bold();
const FAINT: Style = Style::new().dimmed();
const OLD: Style = AnsiColor::Red.on_default();
const NEW: Style = AnsiColor::Green.on_default();
const ALARM: Style = AnsiColor::Yellow.on_default().bold();
const NORMAL: Style = Style::new();

struct Page<'a> {
    out: &'a mut dyn Write,
    in_colour: bool,
}

pub fn write(out: &mut dyn Write, report: &Report, in_colour: bool) -> io::Result<()> {
    let mut page = Page { out, in_colour };
    page.line(0, &[(BOLD, &report.summary())])?;
    for (kind, all) in report.by_kind() {
        let (changes, rest) = shown(report, kind, &all);
        page.heading(if kind == Kind::HandEdit { ALARM } else { BOLD }, kind.heading())?;
        match kind {
            Kind::Result => page.results(changes)?,
            _ => changes.iter().try_for_each(|change| page.cause(change))?,
        }
        rest.iter().try_for_each(|rest| page.line(2, &[(FAINT, rest)]))?;
    }
    if let Some(bridge) = &report.bridge {
        page.heading(
            BOLD,
            &format!("Bridge of {}, with the causes applied in this order", bridge.name),
        )?;
        page.table(&figures::bridge(bridge), &|column| (NORMAL, column > 0))?;
    }
    if !report.remarks.is_empty() {
        page.heading(BOLD, "Remarks")?;
    }
    report.remarks.iter().try_for_each(|remark| page.line(2, &[(NORMAL, remark)]))
}

impl Page<'_> {
    fn heading(&mut self, style: Style, text: &str) -> io::Result<()> {
        writeln!(self.out)?;
        self.line(0, &[(style, text)])
    }

    /// The pieces that are not empty, two spaces apart.
    fn line(&mut self, indent: usize, pieces: &[(Style, &str)]) -> io::Result<()> {
        let last = pieces.iter().rposition(|(_, text)| !text.trim().is_empty());
        let mut gap = indent;
        for (at, (style, text)) in pieces.iter().enumerate().take(last.map_or(0, |last| last + 1)) {
            let style = if self.in_colour { *style } else { NORMAL };
            let text = plain(if Some(at) == last { text.trim_end() } else { text });
            if !text.is_empty() {
                write!(self.out, "{:gap$}{style}{text}{style:#}", "")?;
                gap = 2;
            }
        }
        writeln!(self.out)
    }

    fn cause(&mut self, change: &Change) -> io::Result<()> {
        let (subject, address) = (change.subject(), change.address());
        let [old, new, by] = figures::of(change);
        self.line(2, &[(BOLD, &subject), (FAINT, &address), (NORMAL, &change.what)])?;
        if old.is_empty() || new.is_empty() || old.width() + new.width() > WIDEST_PAIR {
            let sides = [(OLD, "was", old), (NEW, "now", new)];
            let mut sides = sides.iter().filter(|(.., text)| !text.is_empty());
            sides.try_for_each(|(style, word, text)| self.line(6, &[(FAINT, word), (*style, text)]))
        } else {
            self.line(6, &[(OLD, &old), (FAINT, "→"), (NEW, &new), (NORMAL, &by)])
        }
    }

    fn results(&mut self, changes: &[&Change]) -> io::Result<()> {
        let mut rows = vec![["", "", "old", "new", "change", ""].map(String::from).to_vec()];
        for change in changes {
            let [old, new, by] = figures::of(change);
            rows.push(vec![change.subject(), change.address(), old, new, by, change.what.clone()]);
        }
        let styles = [NORMAL, FAINT, OLD, NEW, NORMAL, NORMAL];
        self.table(&rows, &|column| (styles[column], (2..5).contains(&column)))
    }

    /// The first row holds the headings. `look` gives a column's style, and if it is set right.
    fn table(
        &mut self,
        rows: &[Vec<String>],
        look: &dyn Fn(usize) -> (Style, bool),
    ) -> io::Result<()> {
        let rows: Vec<Vec<String>> =
            rows.iter().map(|row| row.iter().map(|text| plain(text)).collect()).collect();
        let widest = |column: usize| {
            let widths = rows.iter().map(|row| row[column].width());
            widths.filter(|width| column == 0 || *width <= WIDEST_PAIR).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(widest).collect();
        for (at, row) in rows.iter().enumerate() {
            let padded = row.iter().enumerate().map(|(column, text)| {
                let (style, is_right) = look(column);
                let padding = " ".repeat(widths[column].saturating_sub(text.width()));
                let text = if is_right { padding + text } else { format!("{text}{padding}") };
                (if at == 0 { FAINT } else { style }, text)
            });
            let padded: Vec<_> = padded.collect();
            self.line(
                2,
                &padded.iter().map(|(style, text)| (*style, &**text)).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }
}
