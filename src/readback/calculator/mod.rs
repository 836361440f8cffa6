//! Computes one cell formula as a spreadsheet would, for the functions that Runoff writes.
//!
//! Knows nothing of definitions, so it can follow a number typed into any cell of any release's layout.

mod numeric;
mod ties;

use std::cmp::Ordering;

use super::grid::Value;
use super::grid::tokens::{Reference, Token};
use crate::eval::math;
use crate::graph::{Function, Reducer, Residue, deeper};
use crate::scalar::{Date, grouped, shortest, significant};
use crate::syntax::Operator;
pub use ties::Ties;

/// The points on which spreadsheet programs calculate differently.
#[derive(Clone, Copy)]
pub struct Rules {
    pub residue: Residue,
    pub ties: Ties,
}

impl Rules {
    pub const RUNOFF: Self = Self { residue: Residue::Dropped, ties: Ties::Digits };
    pub const KEEPING_RESIDUE: Self = Self { residue: Residue::Kept, ..Self::RUNOFF };
}

/// The cells of a reference, row by row. An empty cell is [`Value::Missing`].
pub type Cells<'a> = &'a mut dyn FnMut(&Reference) -> Option<Vec<Value>>;

/// Nothing if the formula uses something that Runoff does not write.
pub fn calculate(tokens: &[Token], rules: Rules, cells: Cells) -> Option<Value> {
    let mut calculator = Calculator { tokens, rules, cells };
    let result = calculator.expression(0)?.single()?;
    calculator.tokens.is_empty().then_some(if result == Value::Missing {
        Value::Number(0.0)
    } else {
        result
    })
}

struct Calculator<'a, 'b> {
    tokens: &'a [Token<'a>],
    rules: Rules,
    cells: Cells<'b>,
}

/// One value, or a range or array of them.
struct Operand {
    values: Vec<Value>,
    /// A function passes over text in a range, and not elsewhere.
    is_range: bool,
    /// Of a reference, or of a matrix that is computed from one.
    columns: usize,
}

/// A spreadsheet's error.
type Outcome<T> = Result<T, Value>;

const INFIX: [(&str, u8); 12] = [
    ("=", 1),
    ("<>", 1),
    ("<", 1),
    ("<=", 1),
    (">", 1),
    (">=", 1),
    ("&", 2),
    ("+", 3),
    ("-", 3),
    ("*", 4),
    ("/", 4),
    ("^", 5),
];

impl Operand {
    fn of(value: Outcome<Value>) -> Self {
        Self { values: vec![value.unwrap_or_else(|error| error)], is_range: false, columns: 1 }
    }

    fn single(&self) -> Option<Value> {
        if let [only] = &self.values[..] { Some(only.clone()) } else { None }
    }

    /// Cell by cell; a single value goes with every cell of the other.
    fn with(&self, other: &Self, apply: impl Fn(&Value, &Value) -> Outcome<Value>) -> Option<Self> {
        let (a, b) = (self.values.len(), other.values.len());
        let pairs = self.values.iter().cycle().zip(other.values.iter().cycle()).take(a.max(b));
        let values = pairs.map(|(a, b)| apply(a, b).unwrap_or_else(|error| error)).collect();
        (a == b || a.min(b) == 1).then_some(Self { values, is_range: a.max(b) > 1, columns: 1 })
    }
}

impl Calculator<'_, '_> {
    fn takes(&mut self, symbol: &str) -> bool {
        let is_next = matches!(self.tokens.first(), Some(Token::Symbol(next)) if *next == symbol);
        self.tokens = &self.tokens[usize::from(is_next)..];
        is_next
    }

    fn expression(&mut self, looser: u8) -> Option<Operand> {
        let rules = self.rules;
        let mut left = deeper(|| self.operand())?;
        while let Some((symbol, binding)) =
            INFIX.into_iter().find(|(symbol, binding)| *binding > looser && self.takes(symbol))
        {
            left = left.with(&self.expression(binding)?, |a, b| infix(symbol, rules, a, b))?;
        }
        Some(left)
    }

    fn list(&mut self, close: &str) -> Option<Vec<Operand>> {
        let mut items = vec![];
        while !self.takes(close) {
            if !items.is_empty() && !self.takes(",") && !self.takes(";") {
                return None;
            }
            items.push(self.expression(0)?);
        }
        Some(items)
    }

    fn operand(&mut self) -> Option<Operand> {
        let (token, rest) = self.tokens.split_first()?;
        self.tokens = rest;
        let mut operand = match token {
            Token::Number(number) => Operand::of(Ok(Value::Number(*number))),
            Token::Text(text) => Operand::of(Ok(Value::Text(text.as_str().into()))),
            Token::Truth(truth) => Operand::of(Ok(Value::Truth(*truth))),
            Token::Error(error) => Operand::of(Err(Value::Error((*error).into()))),
            Token::Reference(reference) => {
                let columns = reference.first.1.abs_diff(reference.last.1) as usize + 1;
                Operand { values: (self.cells)(reference)?, is_range: true, columns }
            }
            Token::Function(name) => {
                function(name.trim_end_matches('('), self.rules, &self.list(")")?)?
            }
            Token::Symbol("(") => self.expression(0).filter(|_| self.takes(")"))?,
            Token::Symbol("{") => Operand {
                values: self.list("}")?.into_iter().flat_map(|item| item.values).collect(),
                is_range: true,
                columns: 1,
            },
            Token::Symbol("+") => deeper(|| self.operand())?,
            Token::Symbol("-") => Operand::of(Ok(Value::Number(0.0)))
                .with(&deeper(|| self.operand())?, |a, b| {
                    infix("-", Rules::KEEPING_RESIDUE, a, b)
                })?,
            Token::Symbol(_) | Token::Name(_) => return None,
        };
        while self.takes("%") {
            operand = operand.with(&Operand::of(Ok(Value::Number(100.0))), |a, b| {
                infix("/", Rules::KEEPING_RESIDUE, a, b)
            })?;
        }
        Some(operand).filter(|operand| !operand.values.is_empty())
    }
}

fn error(code: &str) -> Value {
    Value::Error(code.into())
}

fn finite(number: f64) -> Outcome<Value> {
    if number.is_finite() { Ok(Value::Number(number)) } else { Err(error("#NUM!")) }
}

fn number(value: &Value) -> Outcome<f64> {
    match value {
        Value::Missing => Ok(0.0),
        Value::Number(number) => Ok(*number),
        Value::Truth(truth) => Ok(f64::from(u8::from(*truth))),
        Value::Text(text) => text
            .trim()
            .parse()
            .ok()
            .filter(|number: &f64| number.is_finite())
            .ok_or_else(|| error("#VALUE!")),
        Value::Error(_) => Err(value.clone()),
    }
}

fn text(value: &Value) -> Outcome<String> {
    match value {
        Value::Missing => Ok(String::new()),
        Value::Number(number) => Ok(shortest(significant(*number))),
        Value::Truth(truth) => Ok(truth.to_string().to_uppercase()),
        Value::Text(text) => Ok(text.to_string()),
        Value::Error(_) => Err(value.clone()),
    }
}

/// Numbers come before text, and text before truth values.
fn order(ties: Ties, a: &Value, b: &Value) -> Outcome<Ordering> {
    let rank = |value: &Value| {
        u8::from(matches!(value, Value::Text(_))) + 2 * u8::from(matches!(value, Value::Truth(_)))
    };
    match (a, b) {
        (Value::Error(_), _) => Err(a.clone()),
        (_, Value::Error(_)) => Err(b.clone()),
        (Value::Text(_), Value::Text(_) | Value::Missing) | (Value::Missing, Value::Text(_)) => {
            Ok(text(a)?.to_lowercase().cmp(&text(b)?.to_lowercase()))
        }
        _ if rank(a) != rank(b) && ![a, b].contains(&&Value::Missing) => Ok(rank(a).cmp(&rank(b))),
        _ => Ok(ties.compare(number(a)?, number(b)?)),
    }
}

fn infix(symbol: &str, Rules { residue, ties }: Rules, a: &Value, b: &Value) -> Outcome<Value> {
    use Operator::*;
    let operators = [Add, Subtract, Multiply, Divide, Power, Less, AtMost, Greater, AtLeast];
    let operator = match symbol {
        "&" => return Ok(Value::Text((text(a)? + &text(b)?).into())),
        "=" => Equal,
        _ => operators.into_iter().find(|operator| operator.symbol() == symbol).unwrap_or(NotEqual),
    };
    if operator.is_comparison() {
        return Ok(Value::Truth(operator.holds(order(ties, a, b)?) == Some(true)));
    }
    match (number(a)?, number(b)?) {
        (_, 0.0) if operator == Divide => Err(error("#DIV/0!")),
        (a, b) if operator == Add => finite(residue.of_sum(a + b, b)),
        (a, b) if operator == Subtract => finite(residue.of_sum(a - b, b)),
        (a, b) => finite(math::apply(Function::Infix(operator), a, b)),
    }
}

/// The numbers that a function such as SUM finds in its arguments.
fn numbers(arguments: &[Operand]) -> Outcome<Vec<f64>> {
    let counts = |argument: &Operand, value: &Value| {
        !argument.is_range || matches!(value, Value::Number(_) | Value::Error(_))
    };
    let all = arguments
        .iter()
        .flat_map(|argument| argument.values.iter().filter(move |value| counts(argument, value)));
    all.map(number).collect()
}

fn reduce(
    reducer: Reducer,
    residue: Residue,
    mut numbers: Vec<f64>,
    others: &[f64],
) -> Outcome<Value> {
    match numbers.len() < reducer.fewest() {
        true if reducer.refuses_too_few() => Err(error("#DIV/0!")),
        true => Ok(Value::Number(0.0)),
        false => finite(math::reduce(reducer, residue, &mut numbers, others)),
    }
}

fn paired(reducer: Reducer, residue: Residue, a: &Operand, b: &Operand) -> Outcome<Value> {
    let (mut first, mut second) = (vec![], vec![]);
    for pair in a.values.iter().zip(&b.values) {
        match pair {
            (Value::Number(a), Value::Number(b)) => {
                first.push(*a);
                second.push(*b);
            }
            (fault @ Value::Error(_), _) | (_, fault @ Value::Error(_)) => {
                return Err(fault.clone());
            }
            _ => {}
        }
    }
    reduce(reducer, residue, first, &second)
}

fn sumproduct(residue: Residue, arguments: &[Operand]) -> Outcome<Value> {
    let length = arguments.first().map_or(0, |first| first.values.len());
    let factor = |argument: &Operand, at: usize| match argument
        .values
        .get(at)
        .filter(|_| argument.values.len() == length)
    {
        None => Err(error("#VALUE!")),
        Some(value @ (Value::Number(_) | Value::Error(_))) => number(value),
        Some(_) => Ok(0.0),
    };
    let terms = (0..length)
        .map(|at| arguments.iter().map(|argument| factor(argument, at)).product::<Outcome<f64>>());
    reduce(Reducer::Sum, residue, terms.collect::<Outcome<_>>()?, &[])
}

fn logic(is_and: bool, arguments: &[Operand]) -> Outcome<Value> {
    let counts = |argument: &Operand, value: &Value| {
        !argument.is_range || !matches!(value, Value::Text(_) | Value::Missing)
    };
    let all = arguments
        .iter()
        .flat_map(|argument| argument.values.iter().filter(move |value| counts(argument, value)));
    match &all.map(number).collect::<Outcome<Vec<f64>>>()?[..] {
        [] => Err(error("#VALUE!")),
        tests => Ok(Value::Truth(tests.iter().all(|test| (*test != 0.0) == is_and) == is_and)),
    }
}

const ELEMENTWISE: [(&str, Function); 8] = [
    ("SQRT", Function::Sqrt),
    ("ABS", Function::Abs),
    ("EXP", Function::Exp),
    ("LN", Function::Ln),
    ("ROUND", Function::Round),
    ("INT", Function::Floor),
    ("NORMSDIST", Function::NormalCdf),
    ("NORMSINV", Function::NormalInverse),
];

const REDUCERS: [(&str, Reducer); 11] = [
    ("SUM", Reducer::Sum),
    ("AVERAGE", Reducer::Mean),
    ("MIN", Reducer::Min),
    ("MAX", Reducer::Max),
    ("PRODUCT", Reducer::Product),
    ("MEDIAN", Reducer::Median),
    ("STDEV", Reducer::Stdev),
    ("VAR", Reducer::Variance),
    ("SLOPE", Reducer::Slope),
    ("INTERCEPT", Reducer::Intercept),
    ("CORREL", Reducer::Correlation),
];

fn function(name: &str, Rules { residue, ties }: Rules, arguments: &[Operand]) -> Option<Operand> {
    if let Some((_, function)) = ELEMENTWISE.iter().find(|(own, _)| *own == name) {
        return arguments.first()?.with(arguments.last()?, |a, b| {
            let argument = match function {
                Function::Round | Function::Floor => ties.before_rounding(number(a)?),
                _ => number(a)?,
            };
            finite(math::apply(*function, argument, number(b)?))
        });
    }
    let whole =
        |argument: &Operand| Some(number(&argument.single()?).map(|number| number as usize));
    let nth = |values: &[Value], at: usize| {
        at.checked_sub(1).and_then(|at| values.get(at).cloned()).ok_or_else(|| error("#VALUE!"))
    };
    let singles = |arguments: &[Operand]| {
        arguments.iter().map(Operand::single).collect::<Option<Vec<Value>>>()
    };
    let reducer = REDUCERS.iter().find(|(own, _)| *own == name).map(|(_, reducer)| *reducer);
    Some(Operand::of(match (name, arguments, reducer) {
        (_, [a, b], Some(reducer)) if reducer.is_paired() => paired(reducer, residue, a, b),
        (_, _, Some(reducer)) if !reducer.is_paired() => {
            numbers(arguments).and_then(|numbers| reduce(reducer, residue, numbers, &[]))
        }
        ("PERCENTILE", [_, level], _) => {
            let level = number(&level.single()?);
            numbers(&arguments[..1])
                .and_then(|numbers| reduce(Reducer::Percentile, residue, numbers, &[level?]))
        }
        ("SUMPRODUCT", ..) => sumproduct(residue, arguments),
        ("AND" | "OR", ..) => logic(name == "AND", arguments),
        ("NOT", [test], _) => {
            return test.with(test, |test, _| Ok(Value::Truth(number(test)? == 0.0)));
        }
        ("EXACT", [a, b], _) => return a.with(b, |a, b| Ok(Value::Truth(text(a)? == text(b)?))),
        ("IF", [test, yes, no], _) => {
            let (yes, no) = (yes.single()?, no.single()?);
            number(&test.single()?).map(|test| if test == 0.0 { no } else { yes })
        }
        ("CHOOSE", [at, rest @ ..], _) => {
            let choices = singles(rest)?;
            whole(at)?.and_then(|at| nth(&choices, at))
        }
        ("INDEX", [range, at], _) => whole(at)?.and_then(|at| nth(&range.values, at)),
        ("INDEX", [column, at, first], _) if column.columns == 1 && whole(first)? == Ok(1) => {
            match &column.values[..] {
                [fault @ Value::Error(_)] => Err(fault.clone()),
                values => whole(at)?.and_then(|at| nth(values, at)),
            }
        }
        ("MATCH", [wanted, list, exact], _) if whole(exact)? == Ok(0) => {
            let wanted = wanted.single()?;
            let found = list
                .values
                .iter()
                .position(|value| order(ties, value, &wanted) == Ok(Ordering::Equal));
            found.map(|at| Value::Number(at as f64 + 1.0)).ok_or_else(|| error("#N/A"))
        }
        ("COUNTIF", [range, wanted], _) => {
            let wanted = wanted.single()?;
            finite(range.values.iter().filter(|value| **value == wanted).count() as f64)
        }
        ("FIXED", [value, places], _) => {
            let (value, places) = (number(&value.single()?), whole(places)?);
            value.and_then(|value| Ok(Value::Text(grouped(value, places?.min(30)).into())))
        }
        ("DATE", [year, month, day], _) => Ok(Value::Number(
            Date::new(
                whole(year)?.ok()? as i32,
                whole(month)?.ok()? as u32,
                whole(day)?.ok()? as u32,
            )?
            .serial(),
        )),
        ("TRUE" | "FALSE", [], _) => Ok(Value::Truth(name == "TRUE")),
        ("CHAR", [code], _) => {
            Ok(Value::Text(char::from(u8::try_from(whole(code)?.ok()?).ok()?).to_string().into()))
        }
        ("NA", [], _) => Err(error("#N/A")),
        _ => return numeric::function(name, arguments),
    }))
}
