//! Text to a typed tree with spans. pest stays in here.

mod format;
mod formula;
mod mistake;
mod recovery;
pub mod sketch;
mod statement;
mod tree;
mod words;

use pest::Parser;
use pest::iterators::Pair;

use crate::diagnostic::{Diagnostic, FileId, Span};
pub use format::format;
use grammar::{Grammar, Rule};
pub use tree::*;
pub use words::{BODY_LINES, CONTINUATIONS, MEMBERS, STATEMENTS};

const MAX_BRACKETS: usize = 100;
/// The bytes of stack that the longest formula needs.
const FORMULA_STACK: usize = 4 << 20;

type Read<T> = Result<T, Diagnostic>;

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/exhibit.pest"]
    pub struct Grammar;
}

/// Reads a definition file. A statement with a mistake is reported and the rest are still read.
pub fn parse(file: FileId, text: &str) -> (Vec<Statement>, Vec<Diagnostic>) {
    let mut reader = Reader::new(file, text);
    if let Err(error) = reader.check_nesting() {
        return (vec![], vec![error]);
    }
    let statements = match reader.read(Rule::file, 0..text.len()) {
        Ok(pair) => reader.statements(pair),
        Err(whole) => {
            let statements = reader.piece_by_piece();
            if reader.errors.is_empty() {
                reader.errors.push(whole);
            }
            statements
        }
    };
    (statements, reader.errors)
}

/// Reads only these parts of a file, each of which holds whole statements.
pub fn parse_parts(
    file: FileId,
    text: &str,
    parts: Vec<std::ops::Range<usize>>,
) -> (Vec<Statement>, Vec<Diagnostic>) {
    let (mut reader, mut statements) = (Reader::new(file, text), vec![]);
    if let Err(error) = reader.check_nesting() {
        return (vec![], vec![error]);
    }
    // On a thread with a small stack, each formula would otherwise get a new one.
    stacker::maybe_grow(FORMULA_STACK + (1 << 20), 4 * FORMULA_STACK, || {
        for part in parts {
            match reader.read(Rule::file, part) {
                Ok(pair) => statements.extend(reader.statements(pair)),
                Err(error) => reader.errors.push(error),
            }
        }
    });
    (statements, reader.errors)
}

/// Reads text that holds one formula and nothing else.
pub fn parse_formula(file: FileId, text: &str) -> Result<Expr, Diagnostic> {
    let mut reader = Reader::new(file, text);
    reader.check_nesting()?;
    let pair = reader.read(Rule::lone_formula, 0..text.len())?;
    reader.formula(Parts::of(pair).expect(Rule::formula))
}

struct Reader<'a> {
    file: FileId,
    text: &'a str,
    /// Where in the text the piece being read starts.
    offset: usize,
    depth: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn new(file: FileId, text: &'a str) -> Self {
        Self { file, text, offset: 0, depth: 0, errors: vec![] }
    }

    fn check_nesting(&self) -> Result<(), Diagnostic> {
        let mut depth = 0_usize;
        for (at, character) in words::code(self.text) {
            match character {
                '(' | '[' | '{' => depth += 1,
                ')' | ']' | '}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > MAX_BRACKETS {
                let message = format!("brackets are nested more than {MAX_BRACKETS} deep");
                return Err(Diagnostic::error(self.at(at, at + 1), message)
                    .hint("name the inner parts with `let`"));
            }
        }
        Ok(())
    }

    fn read(
        &mut self,
        rule: Rule,
        piece: std::ops::Range<usize>,
    ) -> Result<Pair<'a, Rule>, Diagnostic> {
        self.offset = piece.start;
        match Grammar::parse(rule, &self.text[piece.clone()]) {
            Ok(mut pairs) => {
                Ok(pairs.next().expect("a parse gives the rule that it was asked for"))
            }
            Err(error) => Err(self.explain(&error, rule, piece)),
        }
    }

    fn at(&self, start: usize, end: usize) -> Span {
        Span { file: self.file, start, end }
    }

    /// pest lets a rule that ends in something optional run on over spaces and comments, so the
    /// end is that of its last token.
    fn span(&self, pair: &Pair<Rule>) -> Span {
        let mut last = pair.clone();
        while let Some(inner) = last.clone().into_inner().next_back() {
            last = inner;
        }
        self.at(self.offset + pair.as_span().start(), self.offset + last.as_span().end())
    }

    fn word(&self, pair: &Pair<Rule>) -> Word {
        let written = pair.as_str();
        let text = match pair.as_rule() {
            Rule::text => unquote(&written[1..written.len() - 1]),
            _ => written.to_owned(),
        };
        Word { text, span: self.span(pair) }
    }
}

/// `""` and `\"` stand for a quote. Any other backslash is itself, as Windows paths need.
pub fn unquote(inside: &str) -> String {
    let mut text = String::new();
    let mut characters = inside.chars().peekable();
    while let Some(character) = characters.next() {
        let escaped = matches!(character, '"' | '\\') && characters.next_if_eq(&'"').is_some();
        text.push(if escaped { '"' } else { character });
    }
    text
}

/// The children of a rule, taken by their kind.
struct Parts<'a>(Vec<Pair<'a, Rule>>);

impl<'a> Parts<'a> {
    fn of(pair: Pair<'a, Rule>) -> Self {
        Self(pair.into_inner().collect())
    }

    fn take(&mut self, rule: Rule) -> Option<Pair<'a, Rule>> {
        let at = self.0.iter().position(|pair| pair.as_rule() == rule)?;
        Some(self.0.remove(at))
    }

    fn expect(&mut self, rule: Rule) -> Pair<'a, Rule> {
        self.take(rule).expect("the grammar requires this part")
    }

    fn all(&mut self, rule: Rule) -> Vec<Pair<'a, Rule>> {
        self.0.extract_if(.., |pair| pair.as_rule() == rule).collect()
    }
}
