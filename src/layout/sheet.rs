//! A sheet as cells with a content and a look, before any formula is written.

use std::sync::Arc;

use crate::graph::NodeId;
use crate::scalar::Scalar;

pub const MAX_ROWS: u32 = 1_048_576;
pub const MAX_COLUMNS: u32 = 16_384;
/// The title, the subtitle and a gap.
pub const TITLE_ROWS: u32 = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Address {
    pub sheet: usize,
    pub row: u32,
    pub column: u32,
}

/// The parts of a workbook, in the order of their tabs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Cover,
    Exhibit,
    Inputs,
    Judgements,
    Data,
    Workings,
    Stored,
    Checks,
    Audit,
    Definitions,
}

pub struct Sheet {
    pub name: String,
    pub part: Part,
    pub cells: Vec<Cell>,
    /// The first row that is still free.
    pub next_row: u32,
    /// This many rows stay in view, and are printed on every page.
    pub heading_rows: u32,
    pub frozen_columns: u32,
    /// Rows that start a printed page.
    pub breaks: Vec<u32>,
    /// The first and last rows of what should print on one page if it can.
    pub blocks: Vec<(u32, u32)>,
    pub charts: Vec<super::Chart>,
}

#[derive(Clone)]
pub struct Cell {
    pub row: u32,
    pub column: u32,
    /// How many columns it covers.
    pub width: u32,
    pub content: Content,
    pub look: Look,
}

#[derive(Clone)]
pub enum Content {
    Empty,
    Constant(Scalar),
    /// One cell of a node. It holds the formula if it is the node's home, and otherwise refers there.
    Value(NodeId, usize),
    /// The same for a chart to read: a blank is `#N/A`.
    Point(NodeId, usize),
    /// Text with live figures in it.
    Sentence(Vec<Words>),
    /// Sums up the verdicts in a stretch of one column.
    Status {
        first: Address,
        count: u32,
        today: Standing,
    },
    /// Text that leads to a cell.
    Link(Box<str>, Address),
    /// Words, then the live sum of a range.
    ControlTotal(Box<ControlTotal>),
}

#[derive(Clone)]
pub struct ControlTotal {
    pub lead: String,
    pub first: Address,
    pub last: Address,
    pub total: f64,
}

/// How a workbook's checks stand, from best to worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Passed,
    Warned,
    Failed,
    Stale,
}

impl Standing {
    pub fn text(self, count: u32) -> String {
        match (self, count) {
            (Self::Passed, 1) => "The check passes".into(),
            (Self::Passed, _) => format!("All {count} checks pass"),
            (Self::Warned, _) => "No check fails, but there is a WARNING".into(),
            (Self::Failed, _) => "A check has FAILED".into(),
            (Self::Stale, _) => "STALE: build the workbook again".into(),
        }
    }
}

#[derive(Clone)]
pub enum Words {
    Text(String),
    Figure { node: NodeId, cell: usize, places: usize, percent: bool },
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Look {
    pub style: Style,
    pub align: Align,
    pub rule: Rule,
    pub bold: bool,
    /// A judgement.
    pub marked: bool,
    pub ink: Ink,
    pub format: Option<Arc<str>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Style {
    #[default]
    Body,
    /// Long text that wraps within its column.
    Prose,
    Heading,
    /// The number under a heading.
    Faint,
    /// The word that a check ends in, coloured by what it is.
    Verdict,
    Link,
    /// A line of a definition.
    Code,
    Title,
    Subtitle,
    Section,
    /// Says which page of an exhibit this is.
    Band,
    Note,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Align {
    #[default]
    Left,
    /// To the left, but clear of a figure in the column before.
    Indented,
    Centre,
    Right,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Rule {
    #[default]
    None,
    Above,
    Below,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ink {
    #[default]
    Plain,
    /// Data or an assumption.
    Typed,
    /// The workbook cannot follow a change in it.
    Stored,
    /// Left out of the averages.
    Struck,
}

impl Address {
    pub fn offset(self, rows: usize, columns: usize) -> Self {
        let add = |base: u32, more: usize| base.saturating_add(more.try_into().unwrap_or(u32::MAX));
        Self { sheet: self.sheet, row: add(self.row, rows), column: add(self.column, columns) }
    }
}

impl Style {
    /// Whether it runs across the page, and so has no say in its column's width.
    pub fn is_paragraph(self) -> bool {
        matches!(self, Self::Title | Self::Subtitle | Self::Section | Self::Band | Self::Note)
    }

    pub fn font_size(self) -> f64 {
        match self {
            Self::Title => 14.0,
            Self::Note | Self::Code => 9.0,
            _ => 10.0,
        }
    }
}

impl Look {
    pub fn of(style: Style) -> Self {
        Self { style, ..Self::default() }
    }

    pub fn heading(align: Align) -> Self {
        Self { align, rule: Rule::Below, ..Self::of(Style::Heading) }
    }

    pub fn total() -> Self {
        Self { rule: Rule::Above, bold: true, ..Self::default() }
    }
}

impl Content {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Constant(Scalar::Text(text.into()))
    }
}

/// A name that Excel accepts for a sheet, as close to `wanted` as the names `taken` allow.
pub fn sheet_name(wanted: &str, taken: &[&str]) -> String {
    let is_barred = |c: char| c.is_control() || "[]:*?/\\\"".contains(c);
    // `_x` and four digits stand for another character in the file.
    let wanted = wanted
        .replace(is_barred, " ")
        .replace("_x", " x")
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    let numbered = |number: usize| {
        let suffix = if number == 1 { String::new() } else { format!(" ({number})") };
        let mut name = wanted.clone();
        while name.encode_utf16().count() + suffix.len() > 31 {
            let last_word = name.rfind(' ').filter(|space| *space >= 12);
            name.truncate(last_word.unwrap_or(name.floor_char_boundary(name.len() - 1)));
        }
        let name = name.trim_matches(['\'', ' ', ',', ';']);
        format!("{}{suffix}", if name.is_empty() { "Exhibit" } else { name })
    };
    let is_free = |name: &String| {
        !taken
            .iter()
            .chain(&["History", "TRUE", "FALSE"])
            .any(|other| other.to_lowercase() == name.to_lowercase())
    };
    (1..).map(numbered).find(is_free).unwrap_or(wanted.clone())
}
