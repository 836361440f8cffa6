//! Builds formulas from parsed tokens: precedence and literals.

use std::sync::LazyLock;

use pest::iterators::Pair;
use pest::pratt_parser::{Assoc, Op, PrattParser};

use super::{
    Argument, Expr, FORMULA_STACK, Form, Notation, Operator, Parts, Pick, Read, Reader, Rule,
    Selector,
};
use crate::diagnostic::{Diagnostic, Span};
use crate::scalar::{Date, Scalar};

/// The most operators and operands on any path into a formula. It bounds the depth of the tree.
const MAX_DEPTH: usize = 1_000;

static PRECEDENCE: LazyLock<PrattParser<Rule>> = LazyLock::new(|| {
    let left = |rule| Op::infix(rule, Assoc::Left);
    PrattParser::new()
        .op(left(Rule::or))
        .op(left(Rule::and))
        .op(Op::prefix(Rule::not))
        .op(left(Rule::equal)
            | left(Rule::not_equal)
            | left(Rule::less)
            | left(Rule::at_most)
            | left(Rule::greater)
            | left(Rule::at_least))
        .op(left(Rule::plus) | left(Rule::minus))
        .op(left(Rule::times) | left(Rule::divide))
        .op(Op::prefix(Rule::negate))
        .op(Op::infix(Rule::power, Assoc::Right))
        .op(Op::postfix(Rule::selection) | Op::postfix(Rule::dotted))
});

impl Reader<'_> {
    pub(super) fn formula(&self, pair: Pair<Rule>) -> Read<Expr> {
        let depth = self.depth + pair.clone().into_inner().len();
        if depth > MAX_DEPTH {
            let start = self.offset + pair.as_span().start();
            let message = format!("this formula has more than {MAX_DEPTH} terms and operators");
            return Err(
                Diagnostic::error(self.at(start, start), message).hint("name its parts with `let`")
            );
        }
        let inner = Reader { depth, errors: vec![], ..*self };
        stacker::maybe_grow(FORMULA_STACK, 4 * FORMULA_STACK, || inner.operators(pair))
    }

    fn operators(&self, pair: Pair<Rule>) -> Read<Expr> {
        PRECEDENCE
            .map_primary(|primary| self.primary(primary))
            .map_prefix(|operator, operand: Read<Expr>| {
                let operand = Box::new(operand?);
                let span = self.span(&operator).to(operand.span);
                let form = match (operator.as_rule(), &operand.form) {
                    (Rule::not, _) => Form::Not(operand),
                    (_, Form::Literal(Scalar::Number(number), notation)) => {
                        Form::Literal(Scalar::Number(0.0 - number), *notation)
                    }
                    _ => Form::Negate(operand),
                };
                Ok(Expr { form, span })
            })
            .map_postfix(|base, suffix| {
                let base = Box::new(base?);
                let span = base.span.to(self.span(&suffix));
                let form = match suffix.as_rule() {
                    Rule::selection => Form::Select(base, self.selection(suffix)?),
                    _ => Form::Member(base, self.word(&Parts::of(suffix).expect(Rule::name))),
                };
                Ok(Expr { form, span })
            })
            .map_infix(|left, symbol, right| {
                let (left, right) = (Box::new(left?), Box::new(right?));
                let span = left.span.to(right.span);
                Ok(Expr { form: Form::Binary(operator(symbol.as_rule()), left, right), span })
            })
            .parse(pair.into_inner())
    }

    pub(super) fn primary(&self, pair: Pair<Rule>) -> Read<Expr> {
        let (rule, span, written) = (pair.as_rule(), self.span(&pair), pair.as_str());
        let plain = |scalar| Form::Literal(scalar, Notation::default());
        let form = match rule {
            Rule::blank => Form::Blank,
            Rule::truth => plain(Scalar::Truth(written == "true")),
            Rule::text => plain(Scalar::Text(self.word(&pair).text)),
            Rule::date => plain(Scalar::Date(date(written, span)?)),
            Rule::number => number(written, span)?,
            Rule::reference => {
                let mut parts = Parts::of(pair);
                let name = self.word(&parts.expect(Rule::name));
                match parts.take(Rule::arguments) {
                    Some(list) => Form::Call(name, self.arguments(list, Rule::argument)?),
                    None => Form::Name(name.text),
                }
            }
            Rule::list => {
                let entries = Parts::of(pair).all(Rule::entry).into_iter();
                let entries = entries.map(|entry| self.exactly(entry).map(|[k, v]| (k, v)));
                Form::List(entries.collect::<Read<_>>()?)
            }
            Rule::conditional => Form::If(Box::new(self.exactly(pair)?)),
            _ => match <[Expr; 1]>::try_from(self.formulas(pair)?) {
                Ok([only]) => only.form,
                Err(parts) => Form::Tuple(parts),
            },
        };
        Ok(Expr { form, span })
    }

    pub(super) fn formulas(&self, pair: Pair<Rule>) -> Read<Vec<Expr>> {
        Parts::of(pair).all(Rule::formula).into_iter().map(|part| self.formula(part)).collect()
    }

    fn exactly<const N: usize>(&self, pair: Pair<Rule>) -> Read<[Expr; N]> {
        Ok(self.formulas(pair)?.try_into().expect("the grammar fixes the number of formulas"))
    }

    pub(super) fn arguments(&self, list: Pair<Rule>, each: Rule) -> Read<Vec<Argument>> {
        let argument = |pair| {
            let mut parts = Parts::of(pair);
            let name = parts.take(Rule::name).map(|name| self.word(&name));
            Ok(Argument { name, value: self.formula(parts.expect(Rule::formula))? })
        };
        Parts::of(list).all(each).into_iter().map(argument).collect()
    }

    pub(super) fn selection(&self, list: Pair<Rule>) -> Read<Vec<Selector>> {
        Parts::of(list).all(Rule::selector).into_iter().map(|pair| self.selector(pair)).collect()
    }

    fn selector(&self, pair: Pair<Rule>) -> Read<Selector> {
        let span = self.span(&pair);
        let (mut axis, mut from, mut to, mut range) = (None, None, None, false);
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::name => axis = Some(self.word(&part)),
                Rule::dots => range = true,
                Rule::formula if range => to = Some(self.formula(part)?),
                Rule::formula => from = Some(self.formula(part)?),
                _ => {}
            }
        }
        let pick = match from {
            Some(label) if !range => Pick::One(label),
            from => Pick::Range(from, to),
        };
        Ok(Selector { axis, pick, span })
    }
}

fn operator(rule: Rule) -> Operator {
    match rule {
        Rule::plus => Operator::Add,
        Rule::minus => Operator::Subtract,
        Rule::times => Operator::Multiply,
        Rule::divide => Operator::Divide,
        Rule::power => Operator::Power,
        Rule::equal => Operator::Equal,
        Rule::not_equal => Operator::NotEqual,
        Rule::less => Operator::Less,
        Rule::at_most => Operator::AtMost,
        Rule::greater => Operator::Greater,
        Rule::at_least => Operator::AtLeast,
        Rule::and => Operator::And,
        _ => Operator::Or,
    }
}

fn number(written: &str, span: Span) -> Read<Form> {
    let percent = written.ends_with('%');
    let plain = written.trim_end_matches('%').replace('_', "").to_lowercase();
    if plain.starts_with('0') && plain[1..].starts_with(|c: char| c.is_ascii_digit()) {
        return Err(Diagnostic::error(span, format!("the number `{written}` starts with a zero"))
            .hint("write thousands as `1_048`, a date as `2019-05-31` and a code in quotes"));
    }
    let (mantissa, exponent) = plain.split_once('e').unwrap_or((&plain, "0"));
    let exponent: i64 = exponent.parse::<i32>().unwrap_or(i32::MAX).into();
    // Moving the exponent, not dividing by 100, makes `7.1%` the same number as `0.071`.
    let shifted = format!("{mantissa}e{}", exponent - if percent { 2 } else { 0 });
    let value = shifted.parse::<f64>().ok().filter(|value| value.is_finite());
    let value = value.ok_or_else(|| Diagnostic::error(span, "this number is too large"))?;
    let decimals = mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    let places = (decimals as i64 - exponent).clamp(0, 15) as u8;
    Ok(Form::Literal(Scalar::Number(value), Notation { percent, places }))
}

fn date(written: &str, span: Span) -> Read<Date> {
    let parts: Vec<&str> = written.split('-').collect();
    let [year, month, day] = parts[..] else { return Err(near_miss(written, span)) };
    if (year.len(), month.len(), day.len()) != (4, 2, 2) {
        return Err(near_miss(written, span));
    }
    let number = |digits: &str| digits.parse::<u32>().unwrap_or(0);
    Date::new(number(year) as i32, number(month), number(day)).ok_or_else(|| {
        Diagnostic::error(span, format!("there is no such date as {written}"))
            .hint("write the year, the month and then the day, from 1900-03-01 on")
    })
}

fn near_miss(written: &str, span: Span) -> Diagnostic {
    let example = match written.split(['-', '/']).collect::<Vec<_>>()[..] {
        [year, month, day] if year.len() == 4 => format!("{year}-{month:0>2}-{day:0>2}"),
        _ => "2019-05-31".to_owned(),
    };
    Diagnostic::error(span, format!("`{written}` looks like a date, but is not written as one"))
        .hint(format!("write a date as `{example}`; for arithmetic, put spaces around the signs"))
}
