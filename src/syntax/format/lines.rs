//! Tokens to lines: where a line ends, how far it is indented, and where the spaces go.

use unicode_width::UnicodeWidthStr;

use super::tokens::{Start, Token};
use crate::syntax::Rule;

/// A longer line is broken, if it has a place for that. A comment after it does not count.
const WIDTH: usize = 120;
const INDENT: usize = 2;

/// What is open at the start of a line.
#[derive(Default)]
struct Nesting {
    in_braces: bool,
    /// The line belongs to what comes before the `{` or the `=` of an exhibit or a function.
    in_head: bool,
    /// The indent of the line on which the latest clause started.
    clause: usize,
    /// That of the line before, if it ended in `then` or `else`.
    branch: Option<usize>,
    brackets: Vec<Bracket>,
}

struct Bracket {
    /// The indent of the line on which it opened.
    opened: usize,
    /// That of the line on which its present part started; none just after it or a comma.
    part: Option<usize>,
}

pub fn write(tokens: &[Token]) -> String {
    let (mut text, mut nesting, mut at) = (String::new(), Nesting::default(), 0);
    while let Some(first) = tokens.get(at) {
        let at_edge = at == 0 || tokens[at - 1].is(Rule::open_brace) || first.is(Rule::close_brace);
        if first.breaks > 1 && !at_edge {
            text.push('\n');
        }
        let rest = &tokens[at..];
        let indent = nesting.indent(rest);
        let line = &rest[..line_length(rest, indent)];
        text.push_str(&" ".repeat(indent));
        for (index, token) in line.iter().enumerate() {
            text.push_str(if index == 0 { "" } else { gap(&line[index - 1], token) });
            text.push_str(token.text);
            nesting.pass(token, indent);
        }
        text.push('\n');
        at += line.len();
    }
    text
}

impl Nesting {
    /// That of the line which `rest` starts. A comment goes with the code below it.
    fn indent(&self, rest: &[Token]) -> usize {
        let base = if self.in_braces { INDENT } else { 0 };
        let Some(code) = rest.iter().find(|token| !token.is_comment()) else { return 0 };
        let closes = !rest[0].is_comment() && (is_closer(code) || code.is(Rule::close_brace));
        match self.brackets.last() {
            _ if let Some(branch) = self.branch => branch + INDENT,
            Some(Bracket { opened, .. }) if closes => *opened,
            Some(Bracket { part: Some(part), .. }) if !code.is(Rule::k_else) => part + INDENT,
            Some(Bracket { opened, .. }) => opened + INDENT,
            None if closes || code.is(Rule::open_brace) => 0,
            None if code.starts == Start::Statement || code.is(Rule::close_brace) => base,
            None if code.in_clause => self.clause + INDENT,
            // Deeper than the statements that follow, so as not to look like one.
            None if self.in_head => 2 * INDENT,
            None => base + INDENT,
        }
    }

    /// Goes past a token, on a line with this indent.
    fn pass(&mut self, token: &Token, indent: usize) {
        if token.is_comment() {
            return;
        }
        self.branch = (token.is(Rule::k_then) || token.is(Rule::k_else)).then_some(indent);
        match token.starts {
            Start::Statement => self.in_head = token.is(Rule::k_exhibit) || token.is(Rule::k_fn),
            Start::Clause => self.clause = indent,
            Start::Nothing => {}
        }
        if let Some(Bracket { part, .. }) = self.brackets.last_mut() {
            *part = part.or(Some(indent)).filter(|_| !token.is(Rule::comma));
        }
        match token.rule {
            Some(Rule::open | Rule::open_square) => {
                self.brackets.push(Bracket { opened: indent, part: None })
            }
            Some(Rule::equals) if self.brackets.is_empty() => self.in_head = false,
            Some(Rule::close | Rule::close_square) => drop(self.brackets.pop()),
            Some(Rule::open_brace) => self.in_braces = true,
            Some(Rule::close_brace) => self.in_braces = false,
            _ => {}
        }
    }
}

/// How many tokens go on the line that `rest` starts.
fn line_length(rest: &[Token], indent: usize) -> usize {
    let (mut width, mut depth) = (indent + rest[0].text.width(), 0_isize);
    let mut best: Option<((isize, u8), usize)> = None;
    for (index, pair) in rest.windows(2).enumerate() {
        let (before, token) = (&pair[0], &pair[1]);
        if ends_line(before, token) {
            return index + 1;
        }
        if token.is_comment() {
            continue;
        }
        depth += isize::from(is_opener(before)) - isize::from(is_closer(before));
        if let Some(cost) = break_cost(before, token).map(|cost| (depth, cost))
            && best.is_none_or(|(least, _)| cost <= least)
        {
            best = Some((cost, index + 1));
        }
        width += gap(before, token).len() + token.text.width();
        if let Some((_, length)) = best.filter(|_| width > WIDTH) {
            return length;
        }
    }
    rest.len()
}

fn ends_line(before: &Token, token: &Token) -> bool {
    let clings = matches!(token.rule, Some(Rule::open_brace | Rule::comma | Rule::colon));
    before.is_comment()
        || token.starts == Start::Statement
        || token.is(Rule::close_brace)
        || (token.breaks > 0 && !clings)
}

/// How unwelcome a break between two tokens is; none where there can be no break.
fn break_cost(before: &Token, token: &Token) -> Option<u8> {
    use Rule::*;
    Some(match (before.rule?, token.rule?) {
        (_, k_except) => 0,
        _ if token.starts == Start::Clause => 1,
        (_, k_because | k_until) | (text, text) => 1,
        (colon, _) if before.parent == check => 2,
        (equals, _) if before.parent != parameter && !before.in_clause => match token.rule? {
            open_brace | open_square => return None,
            _ => 2,
        },
        (_, open) if token.parent == options => 2,
        (close, text) => 2,
        (_, k_else) => 3,
        (comma, _) if !is_closer(token) => 3,
        (_, k_then | or) => 4,
        (_, and) => 5,
        (_, plus | minus) => 6,
        (_, times | divide) => 7,
        _ => return None,
    })
}

fn gap(before: &Token, token: &Token) -> &'static str {
    use Rule::*;
    let (Some(left), Some(right)) = (before.rule, token.rule) else { return "  " };
    let is_tight = match (left, right) {
        (_, comma | colon | close | close_square) | (open | open_square | negate, _) => true,
        (colon | comma, _) => false,
        // `1...5` would be hard to read.
        (dots, number) if token.text.starts_with('.') => false,
        (dot | dots, _) | (_, dot | dots) => true,
        (_, open) => matches!(token.parent, arguments | parameters),
        (_, open_square) => matches!(token.parent, selection | parameter) && left != k_except,
        _ => false,
    };
    if is_tight { "" } else { " " }
}

fn is_opener(token: &Token) -> bool {
    matches!(token.rule, Some(Rule::open | Rule::open_square))
}

fn is_closer(token: &Token) -> bool {
    matches!(token.rule, Some(Rule::close | Rule::close_square))
}
