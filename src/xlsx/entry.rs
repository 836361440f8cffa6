//! What goes into one cell: a constant, or a formula with its result, if Excel can hold it.

use super::formula::{Cells, EMPTY, Formula};
use super::lower::Lowerer;
use crate::diagnostic::Diagnostic;
use crate::graph::{NodeId, PASSED, STALE, WARNED};
use crate::layout::{Address, Cell, Content, MAX_COLUMNS, MAX_ROWS, Standing, Words};
use crate::scalar::Scalar;
use crate::syntax::Operator;

/// Excel's limit on the text in a cell.
const MAX_TEXT: usize = 32_767;
/// Short of Excel's 8,192, which it counts in the reader's language.
const MAX_FORMULA: usize = 8000;

pub enum Entry {
    Empty,
    /// `is_typed` for data and assumptions, which the reader may type over.
    Constant {
        value: Scalar,
        is_typed: bool,
        is_flag: bool,
    },
    Formula {
        text: Box<str>,
        cached: Cached,
    },
}

/// A formula's result today.
pub enum Cached {
    Value(Scalar),
    Blank,
    /// A gap in a chart, or a step that nothing uses where it is undefined.
    Undefined,
}

impl Entry {
    fn label(value: Scalar) -> Self {
        Self::Constant { value, is_typed: false, is_flag: false }
    }

    /// The constant, or the formula's result.
    pub fn value(&self) -> Option<&Scalar> {
        match self {
            Self::Constant { value, .. } | Self::Formula { cached: Cached::Value(value), .. } => {
                Some(value)
            }
            _ => None,
        }
    }
}

impl Lowerer<'_, '_> {
    /// The entry for a cell of `sheet`.
    pub(super) fn entry(&mut self, sheet: usize, cell: &Cell) -> Result<Entry, Diagnostic> {
        if cell.row >= MAX_ROWS || cell.column + cell.width > MAX_COLUMNS {
            let name = &self.book.sheets[sheet].name;
            return Err(Diagnostic::general(format!(
                "a table on the sheet `{name}` is too large for Excel"
            ))
            .note("a sheet has 1,048,576 rows and 16,384 columns")
            .hint("put the longer axis down the rows, or show fewer labels"));
        }
        let entry = self.content(Address { sheet, row: cell.row, column: cell.column }, cell)?;
        match entry.value() {
            Some(Scalar::Text(text)) if is_longer(text, MAX_TEXT) => {
                let start: String = text.chars().take(40).collect();
                let message = format!(
                    "the text “{start}…” passes Excel's limit of 32,767 characters in a cell"
                );
                Err(Diagnostic::general(message).hint("shorten it"))
            }
            _ => Ok(entry),
        }
    }

    fn content(&mut self, here: Address, cell: &Cell) -> Result<Entry, Diagnostic> {
        let formula = match &cell.content {
            Content::Empty => return Ok(Entry::Empty),
            Content::Constant(value) => return Ok(Entry::label(value.clone())),
            Content::Link(text, _) => return Ok(Entry::label(Scalar::Text(text.to_string()))),
            Content::Value(node, at) => return self.value(here, *node, *at),
            Content::Point(node, at) => {
                let point = self.formula(here, *node, *at);
                let formula =
                    Formula::when(point.clone().not_empty(), point, Formula::call("NA", []));
                let cell = self.values.cell(*node, *at);
                let cached = self.content_of(*node, cell).map_or(Cached::Undefined, Cached::Value);
                return self.written(here, &formula, cached);
            }
            Content::Sentence(words) => sentence(self, here, words),
            Content::Status { first, count, .. } => status(*first, *count),
            Content::ControlTotal(own) => {
                let sum = Formula::call("SUM", [Formula::Cells(Cells::range(own.first, own.last))]);
                let figure = Formula::call("FIXED", [sum, Formula::Number(2.0)]);
                Formula::Join(vec![Formula::Text(own.lead.clone()), figure])
            }
        };
        let shown = Scalar::Text(self.book.shown_text(cell).into_owned());
        self.written(here, &formula, Cached::Value(shown))
    }

    fn value(&mut self, here: Address, node: NodeId, at: usize) -> Result<Entry, Diagnostic> {
        let formula = self.formula(here, node, at);
        let formula = self.as_last_step(formula);
        let cell = self.values.cell(node, at);
        let is_flag = self.is_flag(node);
        let value = self.content_of(node, cell).map(|value| match value {
            Scalar::Truth(truth) if is_flag => Scalar::Number(f64::from(u8::from(truth))),
            value => value,
        });
        let cached = match value {
            Some(value) if formula.is_constant() => {
                return Ok(Entry::Constant { value, is_typed: cell.presence.is_live(), is_flag });
            }
            Some(value) => Cached::Value(value),
            None if cell.value.has_failed() => Cached::Undefined,
            None => Cached::Blank,
        };
        self.written(here, &formula, cached)
    }

    fn written(
        &self,
        here: Address,
        formula: &Formula,
        cached: Cached,
    ) -> Result<Entry, Diagnostic> {
        let text = formula.text(here.sheet, &self.book.sheets);
        let too_long = is_longer(&text, MAX_FORMULA).then_some("8,192 characters");
        let Some(limit) = formula.excess(0).or(too_long) else {
            return Ok(Entry::Formula { text: text.into(), cached });
        };
        let mut error =
            Diagnostic::general(format!("this formula passes Excel's limit of {limit}"));
        error.span = self.graph.item(self.owner).map(|item| item.span);
        Err(error.hint("split it, by naming a part with `let`"))
    }
}

/// As Excel counts characters.
fn is_longer(text: &str, limit: usize) -> bool {
    text.len() > limit && text.encode_utf16().count() > limit
}

/// COUNTIF passes over an error, which so counts as a check that has failed.
fn status(first: Address, count: u32) -> Formula {
    let verdicts = Formula::Cells(Cells::range(first, first.offset(count as usize - 1, 0)));
    let [passed, warned, stale] = [PASSED, WARNED, STALE]
        .map(|word| Formula::call("COUNTIF", [verdicts.clone(), Formula::Text(word.into())]));
    let are_all = |some| Formula::infix(Operator::Equal, some, Formula::Number(f64::from(count)));
    let cases = [
        (are_all(Formula::infix(Operator::Add, passed.clone(), warned)), Standing::Warned),
        (Formula::infix(Operator::Greater, stale, Formula::Number(0.0)), Standing::Stale),
        (are_all(passed), Standing::Passed),
    ];
    let text = |standing: Standing| Formula::Text(standing.text(count));
    cases.into_iter().fold(text(Standing::Failed), |otherwise, (test, standing)| {
        Formula::when(test, text(standing), otherwise)
    })
}

fn sentence(lowerer: &mut Lowerer, here: Address, words: &[Words]) -> Formula {
    let mut parts = vec![];
    for words in words {
        match *words {
            Words::Text(ref text) => parts.push(Formula::Text(text.clone())),
            Words::Figure { node, cell, places, percent } => {
                let scale = Formula::Number(if percent { 100.0 } else { 1.0 });
                let number =
                    Formula::infix(Operator::Multiply, lowerer.formula(here, node, cell), scale);
                parts.push(Formula::call("FIXED", [number, Formula::Number(places as f64)]));
                parts.push(if percent { Formula::Text("%".into()) } else { EMPTY });
            }
        }
    }
    parts.retain(|part| *part != EMPTY);
    Formula::Join(parts)
}
