//! `runoff graph`: what is computed from what, as text for Graphviz or Mermaid.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

use super::text::wrapped;
use super::{Input, Session, Status, plain, print};
use crate::compile::Definition;
use crate::diagnostic::Diagnostic;
use crate::graph::flow::{Flow, Part, PartKind};
use crate::run::model_of;

#[derive(Args)]
pub struct Graph {
    #[command(flatten)]
    input: Input,
    /// What one box stands for
    #[arg(long, value_enum, default_value_t = Detail::Exhibit)]
    by: Detail,
    /// `dot` is for Graphviz; `mermaid` can be pasted into Markdown
    #[arg(long, value_enum, default_value_t = Format::Dot)]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Detail {
    Exhibit,
    Item,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Dot,
    Mermaid,
}

impl Graph {
    /// Nothing is computed, so a definition whose numbers fail can still be drawn.
    pub fn run(&self, session: &mut Session) -> Result<(), Diagnostic> {
        let Input { file, settings } = &self.input;
        let (definition, mut errors) = Definition::load(&session.disk, file, &settings.overrides());
        let model = definition.is_complete.then(|| {
            let (model, found) = model_of(&session.disk, &definition);
            errors.extend(found);
            model
        });
        errors.retain(Diagnostic::is_error);
        session.say(&definition, &errors);
        let Some(model) = model.filter(|_| session.status == Status::Fine) else { return Ok(()) };
        let flow = match self.by {
            Detail::Exhibit => Flow::by_exhibit(&model),
            Detail::Item => Flow::by_item(&model),
        };
        print(|out| self.format.write(out, &flow))
    }
}

/// The colours are the workbook's: blue for what is typed, and navy for what is shown.
const DOT_HEAD: &str = r##"digraph {
  graph [rankdir=LR, fontname="Helvetica", fontsize=12, nodesep=0.2, ranksep=0.5]
  node [fontname="Helvetica", fontsize=11, color="#1F3556", fillcolor="white", style=filled]
  edge [color="#8A94A3", arrowsize=0.7]"##;

/// A longer label goes on to another line. Mermaid sees to that itself.
const LINE: usize = 26;

impl Format {
    fn write(self, out: &mut dyn Write, flow: &Flow) -> io::Result<()> {
        let (start, arrow, end) = match self {
            Self::Dot => (DOT_HEAD, "->", "}\n"),
            Self::Mermaid => ("flowchart LR", "-->", ""),
        };
        writeln!(out, "{start}")?;
        let parts: Vec<(usize, (&String, &Part))> = flow.parts.iter().enumerate().collect();
        for run in parts.chunk_by(|(_, (_, a)), (_, (_, b))| a.group == b.group) {
            let (first, (_, Part { group, .. })) = run[0];
            let frame = group.as_ref().map(|(name, title)| self.frame(first, title, name));
            let indent = if frame.is_some() { "    " } else { "  " };
            frame.iter().try_for_each(|(open, _)| writeln!(out, "  {open}"))?;
            for (at, (name, part)) in run {
                let name = name.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
                let caption = self.caption(&part.label, name);
                writeln!(out, "{indent}n{at}{}", self.shape(part.kind, &caption))?;
            }
            frame.iter().try_for_each(|(_, close)| writeln!(out, "  {close}"))?;
        }
        flow.arrows.iter().try_for_each(|(from, to)| writeln!(out, "  n{from} {arrow} n{to}"))?;
        write!(out, "{end}")
    }

    /// What stands before and after the parts of a group.
    fn frame(self, number: usize, title: &str, name: &str) -> (String, &'static str) {
        let caption = self.caption(title, name);
        let look = r##"style="rounded,filled", color="#D1D5DB", fillcolor="#F3F6FB""##;
        match self {
            Self::Dot => {
                (format!("subgraph cluster_{number} {{\n    graph [label={caption}, {look}]"), "}")
            }
            Self::Mermaid => (format!("subgraph g{number} [{caption}]"), "end"),
        }
    }

    fn shape(self, kind: PartKind, caption: &str) -> String {
        let (look, open, close) = match kind {
            PartKind::Data => (r##"cylinder, fillcolor="#E8EDF5""##, "[(", ")]"),
            PartKind::Input => (r##"note, color="#0B4FD0", fontcolor="#0B4FD0""##, "[/", "/]"),
            PartKind::Working => (r#"box, style="rounded,dashed,filled""#, "([", "])"),
            PartKind::Shown => ("box", "[", "]"),
        };
        match self {
            Self::Dot => format!(" [label={caption}, shape={look}]"),
            Self::Mermaid => format!("{open}{caption}{close}"),
        }
    }

    /// A label over a name, with nothing in either that the reader would act on.
    fn caption(self, label: &str, name: &str) -> String {
        let escape = |letter: char| match (self, letter) {
            (Self::Dot, '\\') => "\\\\".into(),
            (Self::Dot, '&' | '<' | '>' | ']') => format!("&#{};", u32::from(letter)),
            (Self::Mermaid, _) if letter.is_ascii_punctuation() && !",'".contains(letter) => {
                format!("#{};", u32::from(letter))
            }
            _ => letter.into(),
        };
        let escaped = |text: &str| -> String { plain(text).chars().map(escape).collect() };
        let name = escaped(name);
        match self {
            Self::Dot => {
                let lines = wrapped(label, LINE).into_iter().map(|line| escaped(&line) + "<br/>");
                let label: String = lines.collect();
                format!(r##"<{label}<font point-size="9" color="#6B7280">{name}</font>>"##)
            }
            Self::Mermaid => format!("\"{}<br>{name}\"", escaped(label)),
        }
    }
}
