//! Statements as their words, without comments or layout, so that two versions can be compared and
//! mixed. It follows the grammar's outline only, and knows no statement's meaning.

use pest::iterators::Pair;

use super::{Reader, Rule, unquote};
use crate::diagnostic::FileId;
use crate::scalar::significant;

#[derive(Clone, Debug, Default)]
pub struct Sketch {
    /// All but its exceptions and its members. The first is its keyword.
    pub tokens: Vec<Token>,
    pub exceptions: Vec<Vec<Token>>,
    /// What stands between an exhibit's braces.
    pub members: Option<Vec<Sketch>>,
}

#[derive(Clone, Debug)]
pub struct Token {
    pub text: String,
    pub duty: Duty,
    pub is_name: bool,
    /// Something stood between it and the token before.
    pub is_spaced: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A statement's name, or the cells that an exception picks.
    Identity,
    /// Whatever can change a value.
    Meaning,
    /// A label, a title, a text or a format.
    Look,
    Reason,
    /// The name of a source's file.
    Path,
}

/// There are none if the text has a mistake.
pub fn sketch(text: &str) -> Option<Vec<Sketch>> {
    let mut reader = Reader::new(FileId(0), text);
    reader.check_nesting().ok()?;
    let statements = reader.read(Rule::file, 0..text.len()).ok()?.into_inner();
    let statements = statements.filter(|pair| !matches!(pair.as_rule(), Rule::EOI | Rule::import));
    Some(statements.map(|pair| statement(text, pair)).collect())
}

fn statement(text: &str, pair: Pair<Rule>) -> Sketch {
    let (mut own, rule) = (Sketch::default(), pair.as_rule());
    for (at, part) in pair.into_inner().enumerate() {
        match (part.as_rule(), &mut own.members) {
            (Rule::open_brace, None) if rule == Rule::exhibit => own.members = Some(vec![]),
            (Rule::close_brace, Some(_)) => {}
            (_, Some(members)) => members.push(statement(text, part)),
            (Rule::exception, _) if rule != Rule::function => {
                let parts = part.into_inner().flat_map(|part| match part.as_rule() {
                    Rule::name | Rule::selection => tokens(text, part, Duty::Identity),
                    Rule::reason => tokens(text, part, Duty::Reason),
                    _ => tokens(text, part, Duty::Meaning),
                });
                own.exceptions.push(parts.collect());
            }
            (Rule::from, _) => own.tokens.extend(part.into_inner().flat_map(|part| {
                let duty = if part.as_rule() == Rule::text { Duty::Path } else { Duty::Meaning };
                tokens(text, part, duty)
            })),
            (Rule::name | Rule::k_on | Rule::dotted | Rule::selection, _)
                if rule == Rule::accept =>
            {
                own.tokens.extend(tokens(text, part, Duty::Identity));
            }
            (Rule::name, _) if rule == Rule::check => {
                own.tokens.extend(tokens(text, part, Duty::Meaning));
            }
            (Rule::name, _) if at == 1 => own.tokens.extend(tokens(text, part, Duty::Identity)),
            (Rule::text | Rule::format, _) => own.tokens.extend(tokens(text, part, Duty::Look)),
            (Rule::reason, _) => own.tokens.extend(tokens(text, part, Duty::Reason)),
            _ => own.tokens.extend(tokens(text, part, Duty::Meaning)),
        }
    }
    own
}

fn tokens(text: &str, pair: Pair<Rule>, duty: Duty) -> Vec<Token> {
    let all = std::iter::once(pair.clone()).chain(pair.into_inner().flatten());
    let leaves = all.filter(|pair| pair.clone().into_inner().peek().is_none());
    let mut found: Vec<Token> = Vec::new();
    for leaf in leaves.filter(|leaf| !leaf.as_str().is_empty()) {
        let closes = matches!(leaf.as_rule(), Rule::close | Rule::close_square);
        found.pop_if(|last| closes && last.text == ",");
        let follows_opening = found.last().is_some_and(|last| last.text == "(" || last.text == "[");
        let is_spaced = text[..leaf.as_span().start()].ends_with(char::is_whitespace);
        found.push(Token {
            text: leaf.as_str().into(),
            duty,
            is_name: leaf.as_rule() == Rule::name,
            is_spaced: is_spaced && !closes && !follows_opening,
        });
    }
    found
}

impl Token {
    /// Its value, if it is a number.
    pub fn number(&self) -> Option<f64> {
        let text = Some(&self.text)
            .filter(|text| text.starts_with(|c: char| c.is_ascii_digit() || c == '.'))?;
        let (digits, scale) =
            text.strip_suffix('%').map_or((&**text, 1.0), |digits| (digits, 100.0));
        Some(digits.replace('_', "").parse::<f64>().ok()? / scale)
    }

    /// The same for `5%` and `0.050`.
    pub fn essence(&self) -> String {
        self.number().map_or_else(|| self.text.clone(), |number| significant(number).to_string())
    }

    /// What it says, if it is a text.
    pub fn quoted(&self) -> Option<String> {
        Some(unquote(self.text.strip_prefix('"')?.strip_suffix('"')?))
    }
}
