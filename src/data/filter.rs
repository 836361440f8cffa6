//! The `where` option: a condition that is worked out for each row of a file.
//!
//! A cell takes its kind from what it is compared with, so `007` equals both `"007"` and `7`.

use std::cmp::Ordering;

use super::cell::{Cell, Place, Site, field, quoted};
use super::layout::{Block, column, no_column};
use super::spelling::words::folded;
use super::spelling::{Day, Period, Speller, Value, means_blank};
use super::{Job, Notes, Outcome, fail};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::scalar::{Scalar, compare};
use crate::syntax::{Expr, Form, Operator, Word};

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

/// What the rows have shown of each sought text.
#[derive(Clone, Default)]
pub struct Sightings(Vec<Sighting>);

#[derive(Clone, Default)]
struct Sighting {
    found: bool,
    /// The same text in other capitals.
    near: Option<String>,
    others: Vec<String>,
}

#[derive(Clone, Copy)]
enum Term<'a> {
    Value(Value<'a>),
    /// Not yet given a kind.
    Cell(&'a Cell<'a>, u32),
}

/// The column at fault, if it is one, and the cause.
pub type Mismatch = (Option<u32>, String);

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

    /// Whether the row is kept. None if the condition is blank.
    pub fn keeps(
        &self,
        row: u32,
        cells: &[Cell],
        speller: &mut Speller,
        sightings: &mut Sightings,
    ) -> Result<Option<bool>, Mismatch> {
        sightings.0.resize_with(self.sought.len(), Sighting::default);
        // Every test is tried, even one that `and` or `or` will pass over.
        for ((word, column), sighting) in self.sought.iter().zip(&mut sightings.0) {
            sighting.see(&field(cells, *column).spelling(), &word.text);
        }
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
    pub fn advise(&self, sightings: &Sightings, block: &Block, site: &Site, notes: &mut Notes) {
        for ((word, column), sighting) in self.sought.iter().zip(&sightings.0) {
            let (heading, text) = (quoted(block.heading(*column)), quoted(&word.text));
            let warning = |message| Diagnostic::warning(word.span, message);
            if let Some(near) = &sighting.near {
                let near = quoted(near);
                notes.warn(warning(format!("{heading} in {site} has {near}, which is not {text}")));
            } else if !sighting.found {
                let others = listed(sighting.others.iter().map(|other| quoted(other)), 8);
                let warning = warning(format!("{heading} in {site} is never {text}"));
                let close =
                    sighting.others.iter().find(|other| folded(other) == folded(&word.text));
                let warning =
                    warning.suggest(&word.text, close.into_iter().chain(&sighting.others));
                notes.warn(warning.note(format!("it has {others}")));
            }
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
        Diagnostic::warning(self.span, message)
            .note(format!("the first is {}", site.row(first)))
            .hint("say what an empty cell means, with `is_blank` or `if_blank`")
    }
}

impl Sighting {
    fn see(&mut self, text: &str, sought: &str) {
        if text == sought {
            self.found = true;
        } else if self.near.is_none() && text.eq_ignore_ascii_case(sought) {
            self.near = Some(text.into());
        } else if !self.found && self.others.len() < 20 && !self.others.iter().any(|o| o == text) {
            self.others.push(text.into());
        }
    }
}

impl Sightings {
    pub fn absorb(&mut self, other: Self) {
        self.0.resize_with(self.0.len().max(other.0.len()), Sighting::default);
        for (own, other) in self.0.iter_mut().zip(other.0) {
            own.found |= other.found;
            own.near = own.near.take().or(other.near);
        }
    }
}

struct Row<'a, 's> {
    filter: &'a Filter,
    row: u32,
    cells: &'a [Cell<'a>],
    speller: &'s mut Speller,
}

impl<'a> Row<'a, '_> {
    fn term(&mut self, node: &'a Node) -> Result<Term<'a>, Mismatch> {
        let truth = |truth: Option<bool>| truth.map_or(Value::Blank, Value::Truth);
        Ok(Term::Value(match node {
            Node::Blank => Value::Blank,
            Node::Constant(Scalar::Number(number)) => Value::Number(*number),
            Node::Constant(Scalar::Truth(truth)) => Value::Truth(*truth),
            Node::Constant(Scalar::Text(text)) => Value::Text(text),
            Node::Constant(Scalar::Date(date)) => Value::Day(Day::of(*date)),
            Node::Column(column) => return self.cell(*column),
            Node::Is(sought) => {
                let (word, column) = &self.filter.sought[*sought];
                match self.cell(*column)? {
                    Term::Cell(cell, _) => Value::Truth(cell.spelling() == word.text),
                    Term::Value(_) if word.text.is_empty() => Value::Truth(true),
                    Term::Value(_) => Value::Blank,
                }
            }
            Node::Not(inner) => truth(self.truth(inner)?.map(|truth| !truth)),
            Node::Binary(operator @ (Operator::And | Operator::Or), sides) => {
                let decisive = Some(*operator == Operator::Or);
                match self.truth(&sides[0])? {
                    left if left == decisive => truth(decisive),
                    left => match self.truth(&sides[1])? {
                        right if right == decisive => truth(decisive),
                        right => truth(left.and(right)),
                    },
                }
            }
            Node::Binary(operator, sides) if operator.is_comparison() => {
                let (left, right) = (self.term(&sides[0])?, self.term(&sides[1])?);
                truth(self.order(left, right)?.and_then(|order| operator.holds(order)))
            }
            Node::Binary(operator, sides) => self.arithmetic(*operator, sides)?,
            Node::If(parts) => match self.truth(&parts[0])? {
                Some(holds) => return self.term(&parts[if holds { 1 } else { 2 }]),
                None => Value::Blank,
            },
            Node::IsBlank(inner) => Value::Truth(self.term(inner)?.is_blank()),
            Node::IfBlank(parts) => {
                let first = self.term(&parts[0])?;
                return if first.is_blank() { self.term(&parts[1]) } else { Ok(first) };
            }
            Node::Abs(inner) => match self.like(inner, Value::Number(0.0))? {
                Value::Number(number) => Value::Number(number.abs()),
                blank => blank,
            },
        }))
    }

    fn cell(&self, column: u32) -> Result<Term<'a>, Mismatch> {
        match field(self.cells, column) {
            Cell::Empty => Ok(Term::Value(Value::Blank)),
            cell if cell.is_broken() => Err((Some(column), cell.described())),
            cell => Ok(Term::Cell(cell, column)),
        }
    }

    fn truth(&mut self, node: &'a Node) -> Result<Option<bool>, Mismatch> {
        Ok(match self.like(node, Value::Truth(true))? {
            Value::Truth(truth) => Some(truth),
            _ => None,
        })
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        sides: &'a [Node; 2],
    ) -> Result<Value<'a>, Mismatch> {
        let number = Value::Number(0.0);
        let sides = (self.like(&sides[0], number)?, self.like(&sides[1], number)?);
        let (Value::Number(a), Value::Number(b)) = sides else { return Ok(Value::Blank) };
        let result = match operator {
            Operator::Add => a + b,
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            _ => libm::pow(a, b),
        };
        match result.is_finite() {
            true => Ok(Value::Number(result)),
            false => Err((None, format!("has no result for {a} {} {b}", operator.symbol()))),
        }
    }

    fn order(&mut self, left: Term<'a>, right: Term<'a>) -> Result<Option<Ordering>, Mismatch> {
        let model = match (left, right) {
            _ if left.is_blank() || right.is_blank() => return Ok(None),
            (Term::Value(value), _) | (_, Term::Value(value)) => value,
            (Term::Cell(cell, column), _) => {
                self.speller.value(cell, Place { row: self.row, column })
            }
        };
        Ok(match (self.cast(left, model)?, self.cast(right, model)?) {
            (Value::Number(a), Value::Number(b)) => Some(compare(a, b)),
            (Value::Day(a), Value::Day(b)) => Some(a.cmp(&b)),
            (Value::Truth(a), Value::Truth(b)) => Some(a.cmp(&b)),
            (Value::Text(a), Value::Text(b)) => Some(a.cmp(b)),
            _ => None,
        })
    }

    fn like(&mut self, node: &'a Node, model: Value) -> Result<Value<'a>, Mismatch> {
        let term = self.term(node)?;
        self.cast(term, model)
    }

    /// The term as a value of the model's kind, or blank.
    fn cast(&mut self, term: Term<'a>, model: Value) -> Result<Value<'a>, Mismatch> {
        let value = match (term, model) {
            (Term::Value(value), _) => value,
            (Term::Cell(Cell::Text(text), _), Value::Text(_)) => Value::Text(text),
            (Term::Cell(cell, column), _) => {
                match (self.speller.value(cell, Place { row: self.row, column }), model) {
                    (Value::Text(text), _) if means_blank(text) => Value::Blank,
                    (value @ Value::Number(number), Value::Day(_)) => {
                        self.speller.conventions.serial(number).map_or(value, Value::Day)
                    }
                    (value @ Value::Text(text), Value::Number(_)) => Period::read(text)
                        .and_then(|period| period.label().as_number())
                        .map_or(value, Value::Number),
                    (value, _) => value,
                }
            }
        };
        match term {
            _ if value == Value::Blank || value.kind() == model.kind() => Ok(value),
            Term::Cell(cell, column) => {
                let cause = format!(
                    "{}, where `where` needs {}",
                    cell.described(),
                    model.kind().described()
                );
                Err((Some(column), cause))
            }
            Term::Value(_) => Err((
                None,
                format!(
                    "has {} in place of {}",
                    value.kind().described(),
                    model.kind().described()
                ),
            )),
        }
    }
}

impl Term<'_> {
    fn is_blank(self) -> bool {
        matches!(self, Self::Value(Value::Blank))
    }
}
