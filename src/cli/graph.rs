//! `runoff graph`: what is computed from what, as text for Graphviz or Mermaid.

use std::io::{self, Write};

use clap::{Args, ValueEnum};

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

impl Format {
    fn write(self, out: &mut dyn Write, flow: &Flow) -> io::Result<()> {
        let (start, arrow, end) = match self {
            Self::Dot => ("digraph {\n  rankdir=LR\n  node [fontname=\"Helvetica\"]", "->", "}\n"),
            Self::Mermaid => ("flowchart LR", "-->", ""),
        };
        writeln!(out, "{start}")?;
        let parts: Vec<(usize, (&String, &Part))> = flow.parts.iter().enumerate().collect();
        for run in parts.chunk_by(|(_, (_, a)), (_, (_, b))| a.group == b.group) {
            let (first, (_, Part { group, .. })) = run[0];
            let title = group.as_ref().map(|(name, title)| self.caption(title, name));
            match (self, &title) {
                (Self::Dot, Some(title)) => {
                    writeln!(out, "  subgraph cluster_{first} {{\n    label={title}")?
                }
                (Self::Mermaid, Some(title)) => writeln!(out, "  subgraph g{first} [{title}]")?,
                (_, None) => {}
            }
            let indent = if title.is_some() { "    " } else { "  " };
            for (at, (name, part)) in run {
                let name = name.trim_end_matches('.').rsplit('.').next().unwrap_or_default();
                writeln!(
                    out,
                    "{indent}n{at}{}",
                    self.shape(part.kind, &self.caption(&part.label, name))
                )?;
            }
            match (self, title) {
                (Self::Dot, Some(_)) => writeln!(out, "  }}")?,
                (Self::Mermaid, Some(_)) => writeln!(out, "  end")?,
                (_, None) => {}
            }
        }
        flow.arrows.iter().try_for_each(|(from, to)| writeln!(out, "  n{from} {arrow} n{to}"))?;
        write!(out, "{end}")
    }

    fn shape(self, kind: PartKind, caption: &str) -> String {
        let (shape, open, close) = match kind {
            PartKind::Data => ("cylinder", "[(", ")]"),
            PartKind::Input => ("parallelogram", "[/", "/]"),
            PartKind::Working => ("ellipse", "([", "])"),
            PartKind::Shown => ("box", "[", "]"),
        };
        match self {
            Self::Dot => format!(" [label={caption}, shape={shape}]"),
            Self::Mermaid => format!("{open}{caption}{close}"),
        }
    }

    /// A label over a name, in quotes, with nothing in either that the reader would act on.
    fn caption(self, label: &str, name: &str) -> String {
        let escape = |letter: char| match (self, letter) {
            (Self::Dot, '"' | '\\') => format!("\\{letter}"),
            (Self::Dot, '&') => "&amp;".into(),
            (Self::Mermaid, _) if letter.is_ascii_punctuation() && !",'".contains(letter) => {
                format!("#{};", u32::from(letter))
            }
            _ => letter.into(),
        };
        let [label, name]: [String; 2] =
            [label, name].map(|text| plain(text).chars().map(escape).collect());
        match self {
            Self::Dot => format!("\"{label}\\n{name}\""),
            Self::Mermaid => format!("\"{label}<br>{name}\""),
        }
    }
}
