//! Works out a condition for one row.
//!
//! A cell takes its kind from what it is compared with, so `007` equals both `"007"` and `7`.

use std::cmp::Ordering;

use super::{Filter, Mismatch, Node};
use crate::data::cell::{Cell, Place, field};
use crate::data::spelling::{Day, Period, Speller, Value, means_blank};
use crate::scalar::{Scalar, compare};
use crate::syntax::Operator;

pub struct Row<'a, 's> {
    pub filter: &'a Filter,
    pub row: u32,
    pub cells: &'a [Cell<'a>],
    pub speller: &'s mut Speller,
}

#[derive(Clone, Copy)]
enum Term<'a> {
    Value(Value<'a>),
    /// Not yet given a kind.
    Cell(&'a Cell<'a>, u32),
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

    pub(super) fn truth(&mut self, node: &'a Node) -> Result<Option<bool>, Mismatch> {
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
