//! A cell formula as a tree, and its text.

use std::fmt::Write;

use super::literal::{LONGEST_LITERAL, as_fraction, is_one_literal};
use crate::data::cell::{Place, push_column_letters};
use crate::eval::Presence;
use crate::layout::{Address, Sheet};
use crate::scalar::{Date, Scalar, as_whole, shortest};
use crate::syntax::Operator;

#[derive(Clone, Debug, PartialEq)]
pub enum Formula {
    Number(f64),
    Truth(bool),
    Text(String),
    Date(Date),
    Cells(Cells),
    /// Cells that hold 1 for true and 0 for false, read as truth values.
    Flags(Cells),
    /// Constants down a column, or else along a row.
    Array {
        items: Vec<Formula>,
        down: bool,
    },
    Negate(Box<Formula>),
    /// `and` and `or` never stand here: Excel has them as functions.
    Infix(Operator, Box<[Formula; 2]>),
    Join(Vec<Formula>),
    Call(&'static str, Vec<Formula>),
}

/// A cell, or a rectangle of them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cells {
    pub first: Address,
    pub last: Address,
    /// The least certain among them.
    pub presence: Presence,
    /// It is the one cell of its value, and so is written with `$`.
    pub is_anchored: bool,
}

/// Excel's order, not ours: there `-2^2` is 4.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Comparison,
    Join,
    Sum,
    Product,
    Negation,
    Power,
    Atom,
}

/// What a blank is in a cell that the amounts may fill.
pub const EMPTY: Formula = Formula::Text(String::new());

impl From<Scalar> for Formula {
    fn from(value: Scalar) -> Self {
        match value {
            Scalar::Number(number) => Self::Number(number),
            Scalar::Truth(truth) => Self::Truth(truth),
            Scalar::Text(text) => Self::Text(text),
            Scalar::Date(date) => Self::Date(date),
        }
    }
}

impl Cells {
    pub fn range(first: Address, last: Address) -> Self {
        Self {
            first: first.min(last),
            last: first.max(last),
            presence: Presence::Sometimes,
            is_anchored: false,
        }
    }

    pub fn is_single(self) -> bool {
        self.first == self.last
    }
}

impl Formula {
    pub fn infix(operator: Operator, left: Self, right: Self) -> Self {
        match (operator, left, right) {
            (Operator::Multiply, Self::Number(1.0), other) if other.is_surely_number() => other,
            (Operator::Multiply | Operator::Divide | Operator::Power, other, Self::Number(1.0))
            | (Operator::Add | Operator::Subtract, other, Self::Number(0.0))
            | (Operator::Add, Self::Number(0.0), other)
                if other.is_surely_number() =>
            {
                other
            }
            (_, left, right) => Self::Infix(operator, Box::new([left, right])),
        }
    }

    /// Whether it can never be the empty text, which arithmetic would turn into an error.
    pub fn is_surely_number(&self) -> bool {
        match self {
            Self::Cells(cells) => !cells.presence.may_be_blank(),
            Self::Call(name, _) => !matches!(*name, "IF" | "CHOOSE" | "INDEX"),
            Self::Text(_) => false,
            _ => true,
        }
    }

    pub fn call<const N: usize>(name: &'static str, arguments: [Self; N]) -> Self {
        Self::Call(name, arguments.into())
    }

    /// Written with the simpler of the test and its opposite.
    pub fn when(test: Self, yes: Self, no: Self) -> Self {
        let is_unequal = |test: &Self| matches!(test, Self::Infix(Operator::NotEqual, _));
        match &test {
            Self::Truth(true) => yes,
            Self::Truth(false) => no,
            Self::Call("NOT", _) | Self::Infix(Operator::NotEqual, _) => {
                Self::call("IF", [test.opposite(), no, yes])
            }
            Self::Call("AND", all) if all.iter().all(is_unequal) => {
                Self::call("IF", [test.opposite(), no, yes])
            }
            _ => Self::call("IF", [test, yes, no]),
        }
    }

    pub fn opposite(self) -> Self {
        use Operator::*;
        let is_comparison = |test: &Self| matches!(test, Self::Infix(..));
        match self {
            Self::Truth(truth) => Self::Truth(!truth),
            Self::Infix(operator, sides) if operator.is_comparison() => {
                let pairs = [(Equal, NotEqual), (Less, AtLeast), (Greater, AtMost)];
                let mut both_ways = pairs.into_iter().flat_map(|(a, b)| [(a, b), (b, a)]);
                Self::Infix(
                    both_ways.find(|pair| pair.0 == operator).map_or(operator, |pair| pair.1),
                    sides,
                )
            }
            Self::Call("NOT", mut inner) => inner.swap_remove(0),
            Self::Call(name @ ("AND" | "OR"), all) if all.iter().all(is_comparison) => Self::Call(
                if name == "AND" { "OR" } else { "AND" },
                all.into_iter().map(Self::opposite).collect(),
            ),
            other => Self::call("NOT", [other]),
        }
    }

    /// `AND` or `OR` of tests, all of which Excel evaluates.
    pub fn logic(name: &'static str, tests: impl IntoIterator<Item = Self>) -> Self {
        let (neutral, mut all) = (Self::Truth(name == "AND"), vec![]);
        for test in tests {
            match test {
                Self::Call(own, inner) if own == name => all.extend(inner),
                test if test == neutral || all.contains(&test) => {}
                test => all.push(test),
            }
        }
        if all.len() > 1 { Self::Call(name, all) } else { all.pop().unwrap_or(neutral) }
    }

    pub fn not_empty(self) -> Self {
        Self::infix(Operator::NotEqual, self, EMPTY)
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Number(_) | Self::Truth(_) | Self::Text(_) | Self::Date(_))
    }

    /// Whether it is a test that gives no error of its own, whatever its cells hold.
    pub fn is_harmless(&self) -> bool {
        let is_leaf =
            |side: &Self| side.is_constant() || matches!(side, Self::Cells(_) | Self::Array { .. });
        match self {
            Self::Infix(operator, sides) => operator.is_comparison() && sides.iter().all(is_leaf),
            Self::Call("AND" | "OR" | "NOT", all) => all.iter().all(Self::is_harmless),
            Self::Cells(cells) => !cells.presence.may_be_blank(),
            other => matches!(other, Self::Flags(_) | Self::Truth(_)),
        }
    }

    pub fn parts(&self) -> &[Self] {
        match self {
            Self::Array { items: parts, .. } | Self::Join(parts) | Self::Call(_, parts) => parts,
            Self::Negate(inner) => std::slice::from_ref(inner),
            Self::Infix(_, sides) => &sides[..],
            _ => &[],
        }
    }

    /// About how many characters it takes in a cell of `sheet`.
    pub fn length(&self, sheet: usize) -> usize {
        let own = match self {
            Self::Cells(cells) | Self::Flags(cells) => {
                (if cells.is_single() { 3 } else { 7 })
                    + if cells.first.sheet == sheet { 0 } else { 8 }
            }
            Self::Text(text) => text.len().min(20) + 2,
            Self::Call(name, _) => name.len() + 1,
            Self::Number(number) if number.fract() != 0.0 => 6,
            _ => 1,
        };
        self.parts().iter().fold(own, |length, part| length + 1 + part.length(sheet))
    }

    /// Which of Excel's limits on a formula's tree it passes, if any.
    pub fn excess(&self, nested: usize) -> Option<&'static str> {
        match self {
            Self::Call(..) if nested >= 64 => Some("64 levels of functions"),
            Self::Call(_, arguments) if arguments.len() > 255 => Some("255 arguments"),
            _ => self
                .parts()
                .iter()
                .find_map(|part| part.excess(nested + usize::from(matches!(self, Self::Call(..))))),
        }
    }

    /// The text for a cell on one of `sheets`.
    pub fn text(&self, sheet: usize, sheets: &[Sheet]) -> String {
        let mut printer = Printer { text: String::with_capacity(128), sheet, sheets };
        printer.print(self, Binding::Comparison);
        printer.text
    }

    fn binding(&self) -> Binding {
        match self {
            Self::Number(number) if as_fraction(*number).is_some() => {
                if *number < 0.0 {
                    Binding::Sum
                } else {
                    Binding::Product
                }
            }
            Self::Number(number) if *number < 0.0 => Binding::Negation,
            Self::Negate(_) => Binding::Negation,
            Self::Text(text) if !is_one_literal(text) => Binding::Join,
            Self::Join(_) => Binding::Join,
            Self::Infix(Operator::Add | Operator::Subtract, _) => Binding::Sum,
            Self::Infix(Operator::Multiply | Operator::Divide, _) => Binding::Product,
            Self::Infix(Operator::Power, _) => Binding::Power,
            Self::Infix(..) | Self::Flags(_) => Binding::Comparison,
            _ => Binding::Atom,
        }
    }
}

struct Printer<'a> {
    text: String,
    sheet: usize,
    sheets: &'a [Sheet],
}

impl Printer<'_> {
    fn print(&mut self, formula: &Formula, at_least: Binding) {
        if formula.binding() < at_least {
            self.text.push('(');
            self.print(formula, Binding::Comparison);
            return self.text.push(')');
        }
        match formula {
            Formula::Number(number) if let Some(whole) = as_whole(*number) => {
                self.text.push_str(itoa::Buffer::new().format(whole))
            }
            Formula::Number(number) if let Some((above, below)) = as_fraction(*number) => {
                write!(self.text, "{above}/{below}").ok();
            }
            Formula::Number(number) => self.text.push_str(&shortest(*number).to_uppercase()),
            Formula::Truth(truth) => self.text.push_str(if *truth { "TRUE" } else { "FALSE" }),
            Formula::Text(text) => self.quote(text),
            Formula::Date(date) => {
                let (year, month, day) = date.parts();
                write!(self.text, "DATE({year},{month},{day})").ok();
            }
            Formula::Cells(cells) => self.cells(*cells),
            Formula::Flags(cells) => {
                self.cells(*cells);
                self.text.push_str("=1");
            }
            Formula::Array { items, down } => {
                self.text.push('{');
                for (index, item) in items.iter().enumerate() {
                    self.text.extend((index > 0).then_some(if *down { ';' } else { ',' }));
                    match item {
                        // An array can hold no fraction.
                        Formula::Number(number) => {
                            self.text.push_str(&shortest(*number).to_uppercase())
                        }
                        other => self.print(other, Binding::Comparison),
                    }
                }
                self.text.push('}');
            }
            Formula::Negate(inner) => {
                self.text.push('-');
                self.print(
                    inner,
                    if matches!(**inner, Formula::Negate(_)) {
                        Binding::Negation
                    } else {
                        Binding::Atom
                    },
                );
            }
            Formula::Infix(operator, sides) => {
                let (left, right) = match formula.binding() {
                    Binding::Sum => (Binding::Sum, Binding::Product),
                    Binding::Product => (Binding::Product, Binding::Power),
                    Binding::Power => (Binding::Atom, Binding::Atom),
                    _ => (Binding::Join, Binding::Join),
                };
                self.print(&sides[0], left);
                self.text.push_str(match operator {
                    Operator::Equal => "=",
                    Operator::NotEqual => "<>",
                    other => other.symbol(),
                });
                let follows_sign =
                    formula.binding() == Binding::Sum && sides[1].binding() == Binding::Negation;
                self.print(&sides[1], if follows_sign { Binding::Atom } else { right });
            }
            Formula::Join(parts) => self.list(parts, '&', Binding::Join),
            Formula::Call(name, arguments) => {
                self.text.push_str(name);
                self.text.push('(');
                self.list(arguments, ',', Binding::Comparison);
                self.text.push(')');
            }
        }
    }

    fn list(&mut self, parts: &[Formula], separator: char, at_least: Binding) {
        for (index, part) in parts.iter().enumerate() {
            self.text.extend((index > 0).then_some(separator));
            self.print(part, at_least);
        }
    }

    fn quote(&mut self, text: &str) {
        let mut length = 0;
        self.text.push('"');
        for (at, character) in text.char_indices() {
            if character < ' ' {
                write!(self.text, "\"&CHAR({})&\"", u32::from(character)).ok();
                continue;
            }
            if length + character.len_utf16() > LONGEST_LITERAL
                || (character == 'x' && text[..at].ends_with('_'))
            {
                self.text.push_str("\"&\"");
                length = 0;
            }
            length += character.len_utf16();
            self.text.extend(std::iter::repeat_n(character, if character == '"' { 2 } else { 1 }));
        }
        self.text.push('"');
    }

    fn cells(&mut self, cells: Cells) {
        if cells.first.sheet != self.sheet {
            push_sheet(&mut self.text, &self.sheets[cells.first.sheet].name);
        }
        let mark = if cells.is_anchored { "$" } else { "" };
        self.corner(cells.first, mark);
        if !cells.is_single() {
            self.text.push(':');
            self.corner(cells.last, mark);
        }
    }

    fn corner(&mut self, at: Address, mark: &str) {
        self.text.push_str(mark);
        push_column_letters(&mut self.text, at.column);
        self.text.push_str(mark);
        self.text.push_str(itoa::Buffer::new().format(u64::from(at.row) + 1));
    }
}

/// `C5`, from a row and a column that count from 0.
pub fn cell_name(row: u32, column: u32) -> String {
    Place { row, column }.to_string()
}

/// Writes the start of a reference to another sheet.
pub fn push_sheet(text: &mut String, name: &str) {
    if name.len() > 3 && name.bytes().all(|c| c.is_ascii_alphabetic()) {
        text.push_str(name);
    } else {
        text.push('\'');
        text.push_str(&name.replace('\'', "''"));
        text.push('\'');
    }
    text.push('!');
}
