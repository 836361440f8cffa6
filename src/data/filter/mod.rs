//! The `where` option: a condition that is worked out for each row of a file.

mod row;
mod search;

use super::cell::{Cell, Place, Site, quoted};
use super::layout::{Block, column, no_column};
use super::spelling::{Day, Period, Speller, is_dated};
use super::{Job, Notes, Outcome, fail};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::scalar::Scalar;
use crate::syntax::{Expr, Form, Operator, Word};
use row::Row;
pub use search::Searches;

pub struct Filter {
    root: Node,
    pub span: Span,
    pub columns: Vec<u32>,
    pub constants: Vec<String>,
    /// Each text that a column is tested for, so that one which no row has can be reported.
    sought: Vec<(Word, u32)>,
}

enum Node {
    Blank,
    Constant(Scalar),
    Column(u32),
    /// A column is the sought text with this number.
    Is(usize),
    Not(Box<Node>),
    Binary(Operator, Box<[Node; 2]>),
    If(Box<[Node; 3]>),
    IsBlank(Box<Node>),
    IfBlank(Box<[Node; 2]>),
    Abs(Box<Node>),
}

/// The column at fault, if it is one, and the cause.
pub type Mismatch = (Option<u32>, String);

impl Node {
    fn tests_a_date(&self, origins: &[u32]) -> bool {
        let any = |nodes: &[Self]| nodes.iter().any(|node| node.tests_a_date(origins));
        match self {
            Self::Constant(Scalar::Number(number)) => {
                // An amount from 25,000 to 80,000 is far likelier than a serial date.
                Period::read(&number.to_string()).is_some()
                    || (*number > 80_000.0 && Day::from_number(*number).is_some())
            }
            Self::Constant(value) => is_dated(&Cell::text(&value.to_string())),
            Self::Binary(_, sides)
                if sides
                    .iter()
                    .any(|side| matches!(side, Self::Column(at) if origins.contains(at))) =>
            {
                false
            }
            Self::Binary(_, sides) | Self::IfBlank(sides) => any(&sides[..]),
            Self::If(parts) => any(&parts[..]),
            Self::Not(inner) | Self::Abs(inner) | Self::IsBlank(inner) => {
                inner.tests_a_date(origins)
            }
            Self::Blank | Self::Column(_) | Self::Is(_) => false,
        }
    }
}

impl Filter {
    pub fn of(job: &Job, block: &Block, site: &Site) -> Outcome<Option<Self>> {
        let Some(condition) = job.options.condition else { return Ok(None) };
        let (columns, constants, sought) = Default::default();
        let mut filter =
            Self { root: Node::Blank, span: condition.span, columns, constants, sought };
        filter.root = filter.node(condition, job, block, site)?;
        Ok(Some(filter))
    }

    fn node(&mut self, expr: &Expr, job: &Job, block: &Block, site: &Site) -> Outcome<Node> {
        let mut node = |expr: &Expr| self.node(expr, job, block, site);
        let refusal = || {
            let hint = "use columns, inputs, operators, `if`, `is_blank`, `if_blank` and `abs`";
            fail(Diagnostic::error(expr.span, "`where` cannot work this out for a row").hint(hint))
        };
        Ok(match &expr.form {
            Form::Blank => Node::Blank,
            Form::Literal(value, _) => Node::Constant(value.clone()),
            Form::Name(name) => {
                self.name(Word { text: name.clone(), span: expr.span }, job, block, site)?
            }
            Form::Not(inner) => Node::Not(node(inner)?.into()),
            Form::Negate(inner) => Node::Binary(
                Operator::Subtract,
                [Node::Constant(Scalar::Number(0.0)), node(inner)?].into(),
            ),
            Form::Binary(operator, left, right) => match (operator, [node(left)?, node(right)?]) {
                (
                    Operator::Equal | Operator::NotEqual,
                    [Node::Column(column), Node::Constant(Scalar::Text(text))]
                    | [Node::Constant(Scalar::Text(text)), Node::Column(column)],
                ) => {
                    self.sought.push((Word { text, span: expr.span }, column));
                    let is = Node::Is(self.sought.len() - 1);
                    if *operator == Operator::Equal { is } else { Node::Not(is.into()) }
                }
                (_, sides) => Node::Binary(*operator, sides.into()),
            },
            Form::If(parts) => {
                Node::If([node(&parts[0])?, node(&parts[1])?, node(&parts[2])?].into())
            }
            Form::Call(name, arguments) => match (name.text.as_str(), &arguments[..]) {
                ("is_blank", [x]) => Node::IsBlank(node(&x.value)?.into()),
                ("abs", [x]) => Node::Abs(node(&x.value)?.into()),
                ("if_blank", [x, y]) => Node::IfBlank([node(&x.value)?, node(&y.value)?].into()),
                _ => return refusal(),
            },
            Form::Member(..) | Form::Select(..) | Form::List(_) | Form::Tuple(_) => {
                return refusal();
            }
        })
    }

    fn name(&mut self, name: Word, job: &Job, block: &Block, site: &Site) -> Outcome<Node> {
        let named = column(&block.headings, &name, site)?;
        if let Some(value) = job.constants.get(&name.text).filter(|_| named.is_none()) {
            self.constants.push(name.text);
            return Ok(Node::Constant(value.clone()));
        }
        let of_axis = job.source.by.iter().zip(&block.keys).find_map(|(mapping, columns)| {
            (mapping.axis.text == name.text && columns.len() == 1).then(|| columns[0])
        });
        let Some(column) = named.or(of_axis) else {
            let known: Vec<_> =
                block.headings.iter().map(|h| super::column_name(&h.text)).collect();
            let note = format!("its columns are {}", listed(known.iter().map(|h| quoted(h)), 12));
            let hint = format!("if it is text, put it in quotes: `\"{}\"`", name.text);
            return fail(no_column(&name, &known, site).note(note).hint(hint));
        };
        self.columns.push(column);
        Ok(Node::Column(column))
    }

    /// Whether it compares a column with a date or a year, unless that column is among `origins`.
    pub fn tests_a_date(&self, origins: &[u32]) -> bool {
        let is_date = |(text, column): &(Word, u32)| {
            !origins.contains(column) && is_dated(&Cell::text(&text.text))
        };
        self.root.tests_a_date(origins) || self.sought.iter().any(is_date)
    }

    /// Whether the row is kept. None if the condition is blank.
    pub fn keeps(
        &self,
        row: u32,
        cells: &[Cell],
        speller: &mut Speller,
        searches: &mut Searches,
    ) -> Result<Option<bool>, Mismatch> {
        searches.see(&self.sought, cells);
        Row { filter: self, row, cells, speller }.truth(&self.root)
    }

    /// The cause of a fault, as a message.
    pub fn error(&self, row: u32, (column, cause): &Mismatch, site: &Site) -> Diagnostic {
        let place = match column {
            Some(column) => site.cell(Place { row, column: *column }),
            None => format!("on {} of {site}, `where`", site.row(row)),
        };
        Diagnostic::error(self.span, format!("{place} {cause}"))
    }

    /// Warns of text that is in no row, or that some rows have in other capitals.
    pub fn advise(&self, searches: &Searches, block: &Block, site: &Site, notes: &mut Notes) {
        for ((word, column), search) in self.sought.iter().zip(&searches.0) {
            search
                .warning(word, block.heading(*column), site)
                .into_iter()
                .for_each(|w| notes.warn(w));
        }
    }

    /// The error for a condition that no row meets. The warnings so far may tell why.
    pub fn keeps_nothing(&self, site: &Site, notes: &Notes) -> Diagnostic {
        let mut error = Diagnostic::error(self.span, format!("`where` keeps no row of {site}"));
        for warning in
            notes.warnings.iter().filter(|w| w.span.is_some_and(|s| self.span.contains(s)))
        {
            error.notes.push(warning.message.clone());
            error.notes.extend(warning.notes.iter().cloned());
            error.hints.extend(warning.hints.iter().cloned());
        }
        error
    }

    /// The warning for rows on which the condition is blank.
    pub fn undecided(&self, rows: &str, first: u32, site: &Site) -> Diagnostic {
        let message = format!("`where` is blank for {rows} of {site}, which are left out");
        Diagnostic::warning("where_blank", self.span, message)
            .note(format!("the first is {}", site.row(first)))
            .hint("say what an empty cell means, with `is_blank` or `if_blank`")
    }
}
