//! A source's options, checked and put into types.

use encoding_rs::Encoding;

use super::cell::{Area, Cell};
use super::spelling::words::{Token, folded, month_named, tokens};
use super::spelling::{Day, Decimal, Order, Years, any_day};
use super::{Outcome, Request, fail};
use crate::diagnostic::{Diagnostic, Span, listed};
use crate::scalar::Scalar;
use crate::syntax::{Expr, Form, Shape, Word};

/// Each option, with an example of its value.
const OPTIONS: [(&str, &str); 12] = [
    ("sheet", "\"Paid\""),
    ("range", "\"A2:K12\""),
    ("value", "\"paid\""),
    ("where", "line == \"Auto\""),
    ("incremental", "true"),
    ("grain", "\"quarter\""),
    ("year_end", "\"June\""),
    ("year_start", "\"July\""),
    ("as_of", "2024-12-31"),
    ("dates", "\"dmy\""),
    ("decimal", "\",\""),
    ("encoding", "\"windows-1252\""),
];

#[derive(Default)]
pub struct Options<'a> {
    pub sheet: Option<Word>,
    pub range: Option<(Area, Span)>,
    pub value: Option<Word>,
    pub condition: Option<&'a Expr>,
    pub incremental: Option<bool>,
    pub grain: Option<Grain>,
    /// From `year_end` or `year_start`.
    pub years: Option<Years>,
    pub as_of: Option<AsOf>,
    pub dates: Option<Order>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
    pub constants_used: Vec<String>,
}

/// The months in an origin, and in a step of age.
#[derive(Clone, Copy)]
pub struct Grain {
    pub origin: i32,
    pub age: i32,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub struct AsOf {
    pub day: Day,
    /// Where the source states it. None if it is the workbook's valuation.
    pub span: Option<Span>,
}

impl<'a> Options<'a> {
    pub fn of(request: &Request<'a>) -> Outcome<Self> {
        let source = request.source;
        let mut options = Self::default();
        let mut errors = Vec::new();
        if source.shape == Shape::Triangle {
            options.as_of = request.valuation.map(|date| AsOf { day: Day::of(date), span: None });
            if source.by.len() < 2 {
                let message = "a triangle needs an origin axis and an age axis";
                let hint = "name them last after `by`, as in `by year, age`";
                errors.push(Diagnostic::error(source.name.span, message).hint(hint));
            }
        }
        let mut seen = Vec::new();
        for argument in &source.options {
            let Some(name) = &argument.name else {
                let error = Diagnostic::error(argument.value.span, "this option needs a name");
                errors.push(error.hint("write it as in `sheet: \"Paid\"`"));
                continue;
            };
            if seen.contains(&&name.text) {
                errors
                    .push(Diagnostic::error(name.span, format!("`{}` is given twice", name.text)));
            }
            seen.push(&name.text);
            errors.extend(options.set(request, name, &argument.value).err().unwrap_or_default());
        }
        if errors.is_empty() { Ok(options) } else { Err(errors) }
    }

    pub fn is_incremental(&self) -> bool {
        self.incremental == Some(true)
    }

    fn set(&mut self, request: &Request, name: &Word, given: &'a Expr) -> Outcome<()> {
        let (option, span) = (name.text.as_str(), given.span);
        let Some((_, example)) = OPTIONS.iter().find(|(known, _)| *known == option) else {
            let known = OPTIONS.map(|(known, _)| known);
            let error = Diagnostic::error(name.span, format!("a source has no option `{option}`"));
            let all = listed(known.map(|known| format!("`{known}`")), OPTIONS.len());
            return fail(error.suggest(option, known).note(format!("the options are {all}")));
        };
        if request.source.shape == Shape::Table
            && matches!(option, "value" | "incremental" | "as_of")
        {
            let error = Diagnostic::error(name.span, format!("`{option}` is only for a triangle"));
            return fail(
                error.hint("a table has all of its file's columns; `where` picks its rows"),
            );
        }
        if option == "where" {
            self.condition = Some(given);
            return Ok(());
        }
        let wrong = |wanted: &str| {
            let error = Diagnostic::error(span, format!("`{option}` must be {wanted}"));
            vec![error.hint(format!("write it as in `{option}: {example}`"))]
        };
        let parts = match &given.form {
            Form::Tuple(parts) if option == "grain" && parts.len() == 2 => &parts[..],
            _ => std::slice::from_ref(given),
        };
        let values: Vec<Scalar> =
            parts.iter().map(|part| self.constant(request, part)).collect::<Outcome<_>>()?;
        let (value, text) = (&values[0], values[0].to_string());
        match option {
            "sheet" => self.sheet = Some(Word { text, span }),
            "value" => self.value = Some(Word { text, span }),
            "range" => {
                let area = Area::parse(&text);
                self.range = Some((area.ok_or_else(|| wrong("a range of cells"))?, span));
            }
            "incremental" => match value {
                Scalar::Truth(truth) => self.incremental = Some(*truth),
                _ => return Err(wrong("true or false")),
            },
            "grain" => {
                let wanted = "\"year\", \"half\", \"quarter\" or \"month\", or a pair of them";
                let months = |value: &Scalar| months_in(value).ok_or_else(|| wrong(wanted));
                let (origin, age) = (months(value)?, months(&values[values.len() - 1])?);
                if age > origin {
                    let error = Diagnostic::error(span, "ages cannot be coarser than origins");
                    return fail(error.hint("the origins come first: `(\"year\", \"quarter\")`"));
                }
                self.grain = Some(Grain { origin, age, span });
            }
            "year_end" | "year_start" if self.years.is_some() => {
                let error = Diagnostic::error(
                    name.span,
                    "a source takes one of `year_end` and `year_start`",
                );
                return fail(error.hint(
                    "keep `year_end` if the years are named by their end, and `year_start` if by \
                     their start",
                ));
            }
            "year_end" => {
                let month = last_month(value).ok_or_else(|| wrong("a month, or its last day"))?;
                self.years = Some(Years::ending(month - 1));
            }
            "year_start" => {
                let month = first_month(value).ok_or_else(|| wrong("a month, or its first day"))?;
                self.years = Some(Years::starting(month - 1));
            }
            "as_of" => match value {
                Scalar::Date(date) => {
                    self.as_of = Some(AsOf { day: Day::of(*date), span: Some(span) });
                }
                _ => return Err(wrong("a date, without quotes")),
            },
            "dates" => {
                self.dates =
                    Some(order(&text).ok_or_else(|| wrong("\"dmy\", \"mdy\" or \"ymd\""))?);
            }
            "decimal" => match text.as_str() {
                "." | "point" => self.decimal = Some(Decimal::Point),
                "," | "comma" => self.decimal = Some(Decimal::Comma),
                _ => return Err(wrong("\".\" or \",\"")),
            },
            _ => self.encoding = Some(encoding(&text).ok_or_else(|| wrong("an encoding's name"))?),
        }
        Ok(())
    }

    fn constant(&mut self, request: &Request, given: &Expr) -> Outcome<Scalar> {
        match &given.form {
            Form::Literal(value, _) => Ok(value.clone()),
            Form::Name(name) => match request.constants.get(name) {
                Some(value) => {
                    self.constants_used.push(name.clone());
                    Ok(value.clone())
                }
                None => fail(
                    Diagnostic::error(given.span, format!("no single value is called `{name}`"))
                        .hint(format!("if it is text, put it in quotes: `\"{name}\"`")),
                ),
            },
            _ => fail(
                Diagnostic::error(given.span, "this option takes one value, not a formula")
                    .hint("write the value itself, or the name of an input"),
            ),
        }
    }
}

fn months_in(grain: &Scalar) -> Option<i32> {
    match folded(&grain.to_string()).trim_end_matches('s') {
        "year" | "yearly" | "annual" => Some(12),
        "half" | "halfyear" => Some(6),
        "quarter" | "quarterly" => Some(3),
        "month" | "monthly" => Some(1),
        _ => None,
    }
}

/// From `6`, `"June"`, `"06-30"`, `"30 June"` or `2024-06-30`.
fn last_month(value: &Scalar) -> Option<i32> {
    let text = value.to_string();
    if let Some(day) = any_day(&Cell::text(&text)) {
        return (day == Day::end_of(day.month)).then_some(day.month % 12 + 1);
    }
    match tokens(&text).collect::<Vec<_>>()[..] {
        [only] if !text.starts_with('-') => month_of(only),
        [Token::Digits(day @ 28..=31, _), other] | [other, Token::Digits(day @ 28..=31, _)] => {
            month_of(other).filter(|month| day >= Day::end_of(2001 * 12 + month - 1).day)
        }
        _ => None,
    }
}

/// From `7`, `"July"`, `"07-01"`, `"1 July"` or `2024-07-01`.
fn first_month(value: &Scalar) -> Option<i32> {
    let text = value.to_string();
    if let Scalar::Date(date) = value {
        let day = Day::of(*date);
        return (day.day == 1).then_some(day.month % 12 + 1);
    }
    match tokens(&text).collect::<Vec<_>>()[..] {
        [only] if !text.starts_with('-') => month_of(only),
        [Token::Digits(1, _), other] | [other, Token::Digits(1, _)] => month_of(other),
        _ => None,
    }
}

/// From 1 to 12.
fn month_of(token: Token) -> Option<i32> {
    match token {
        Token::Word(name) => month_named(name),
        Token::Digits(month, _) => (1..=12).contains(&month).then_some(month),
    }
}

/// From `"dmy"`, `"dd/mm/yyyy"` or `"day first"`.
fn order(text: &str) -> Option<Order> {
    let mut letters: Vec<char> = folded(text).chars().collect();
    letters.dedup();
    match String::from_iter(letters).as_str() {
        "dmy" | "dayfirst" => Some(Order::Day),
        "mdy" | "monthfirst" => Some(Order::Month),
        "ymd" | "yearfirst" => Some(Order::Year),
        _ => None,
    }
}

fn encoding(name: &str) -> Option<&'static Encoding> {
    let name = match folded(name).as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin1" | "ansi" => "windows-1252",
        "utf8sig" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "macroman" => "macintosh",
        _ => name,
    };
    Encoding::for_label_no_replacement(name.as_bytes())
}
