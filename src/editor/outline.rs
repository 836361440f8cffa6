//! The statements of a file, as far as their first words tell.

use std::ops::Range;
use std::path::PathBuf;

use super::tokens::{self, Kind, Token};
use crate::syntax::{BODY_LINES, CONTINUATIONS, MEMBERS, STATEMENTS, unquote};

pub struct Outline {
    pub path: PathBuf,
    /// With `\n` between its lines.
    pub text: String,
    pub symbols: Vec<Symbol>,
    pub(super) tokens: Vec<Token>,
    pub(super) comments: Vec<Range<usize>>,
}

/// A statement.
pub struct Symbol {
    pub keyword: String,
    /// Empty for one that has only a text, such as a check.
    pub name: String,
    pub label: String,
    /// Where its name is, or else its text.
    pub at: Range<usize>,
    pub whole: Range<usize>,
    /// The exhibit or the function between whose braces it stands.
    pub parent: Option<usize>,
    /// It is a function or a template.
    pub is_routine: bool,
    /// Its own tokens, up to the next statement's.
    pub(super) tokens: Range<usize>,
}

impl Outline {
    pub fn new(path: PathBuf, text: String) -> Self {
        let (tokens, comments) = tokens::of(&text);
        let mut outline = Self { path, text, symbols: vec![], tokens, comments };
        let mut block: Option<usize> = None;
        for index in 0..outline.tokens.len() {
            if outline.starts_statement(index) {
                let keyword = outline.word(index);
                block =
                    block.filter(|_| MEMBERS.contains(&keyword) || BODY_LINES.contains(&keyword));
                outline.symbols.push(outline.symbol(index, block));
            }
            let Some(last) = outline.symbols.len().checked_sub(1) else { continue };
            let (end, sign) = (outline.tokens[index].at.end, outline.word(index));
            let (opens, closes) = (sign == "{", sign == "}");
            if !closes {
                (outline.symbols[last].tokens.end, outline.symbols[last].whole.end) =
                    (index + 1, end);
            }
            if let Some(block) = block {
                outline.symbols[block].whole.end = end;
            }
            block = block.or(opens.then_some(last)).filter(|_| !closes);
        }
        outline
    }

    fn starts_statement(&self, index: usize) -> bool {
        let (word, next) = (self.word(index), self.tokens.get(index + 1));
        let is_named = next.is_some_and(|next| {
            !next.starts_line && matches!(next.kind, Kind::Word | Kind::Text | Kind::OpenText)
        });
        (self.tokens[index].starts_line || self.before(index, 1) == "{")
            && (word == "return"
                || (is_keyword(word) && is_named && !CONTINUATIONS.contains(&self.word(index + 1))))
    }

    fn symbol(&self, index: usize, parent: Option<usize>) -> Symbol {
        let (keyword, start) = (self.word(index), &self.tokens[index]);
        let head = self.tokens.get(index + 1).filter(|_| keyword != "return").unwrap_or(start);
        let has_word = head.kind == Kind::Word && keyword != "return";
        // The word after these is a warning's name, which no formula can use.
        let is_named = has_word && !matches!(keyword, "accept" | "check");
        let label = match keyword {
            "accept" => self.word(index + 1),
            _ => self.word(index + 1 + usize::from(has_word)).strip_prefix('"').unwrap_or_default(),
        };
        Symbol {
            keyword: keyword.into(),
            name: if is_named { self.word(index + 1).into() } else { String::new() },
            label: unquote(label.strip_suffix('"').unwrap_or(label)),
            at: head.at.clone(),
            whole: start.at.clone(),
            parent,
            is_routine: keyword == "fn" || (keyword == "exhibit" && self.word(index + 2) == "("),
            tokens: index..index + 1,
        }
    }

    /// A token's text; empty if there is no such token.
    pub(super) fn word(&self, index: usize) -> &str {
        self.tokens.get(index).map_or("", |token| &self.text[token.at.clone()])
    }

    pub(super) fn before(&self, index: usize, back: usize) -> &str {
        index.checked_sub(back).map_or("", |index| self.word(index))
    }

    /// The latest statement that starts before a token.
    pub(super) fn statement_before(&self, index: usize) -> Option<&Symbol> {
        self.symbols.iter().rfind(|symbol| symbol.tokens.start < index)
    }

    /// The exhibit or the function that a token is in, or would be in.
    pub(super) fn block_at(&self, index: usize) -> Option<usize> {
        let last = self.symbols.iter().rposition(|symbol| symbol.tokens.start < index)?;
        let symbol = &self.symbols[last];
        let is_closed = (symbol.tokens.start..index).any(|index| self.word(index) == "}");
        let is_block = symbol.is_routine || symbol.keyword == "exhibit";
        symbol.parent.or(is_block.then_some(last)).filter(|_| !is_closed)
    }

    pub(super) fn members(&self, block: Option<usize>) -> impl Iterator<Item = &Symbol> {
        self.symbols.iter().filter(move |symbol| symbol.parent == block && !symbol.name.is_empty())
    }

    /// The innermost bracket that is open at a token, and the start of the token's part of it.
    pub(super) fn bracket_at(&self, index: usize) -> Option<(usize, usize)> {
        let (mut depth, mut part) = (0_usize, None);
        for at in (self.statement_before(index)?.tokens.start..index).rev() {
            match self.word(at) {
                ")" | "]" => depth += 1,
                "(" | "[" if depth == 0 => return Some((at, part.unwrap_or(at + 1))),
                "(" | "[" => depth -= 1,
                "," if depth == 0 => part = part.or(Some(at + 1)),
                _ => {}
            }
        }
        None
    }

    /// The tokens at which a statement brings in other names: a routine's parameters with their
    /// axes, and the axes after `by`.
    pub(super) fn binds(&self, symbol: &Symbol) -> Vec<usize> {
        let (mut names, mut depth, mut in_default, mut in_by) = (vec![], 0, false, false);
        for index in symbol.tokens.clone().skip(2) {
            match (self.word(index), depth) {
                ("(" | "[", _) => depth += 1,
                (")", 1) if symbol.is_routine => break,
                (")" | "]", _) => depth -= 1,
                ("=" | "from" | "{", 0) => break,
                (sign @ ("=" | ","), 1) => in_default = sign == "=",
                ("by", 0) => in_by = true,
                _ if self.tokens[index].kind != Kind::Word => {}
                (_, 0) if in_by && matches!(self.before(index, 1), "by" | "," | "across") => {
                    names.push(index)
                }
                (_, 1..) if symbol.is_routine && !in_default => names.push(index),
                _ => {}
            }
        }
        names
    }

    /// The line of a place, from 0.
    pub(super) fn line_of(&self, at: usize) -> usize {
        self.text[..at].matches('\n').count()
    }
}

impl Symbol {
    /// It is named before a dot.
    pub(super) fn is_group(&self) -> bool {
        !self.is_routine && matches!(&*self.keyword, "exhibit" | "table" | "review")
    }

    pub(super) fn is_value(&self) -> bool {
        !self.is_routine && !self.is_group()
    }

    pub(super) fn is_source(&self) -> bool {
        matches!(&*self.keyword, "table" | "triangle")
    }
}

pub fn is_keyword(word: &str) -> bool {
    STATEMENTS.contains(&word) || MEMBERS.contains(&word)
}
