//! A parsed file as a flat list of tokens and comments, each with what bears on its layout.

use pest::iterators::Pair;

use crate::syntax::Rule;

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    /// None for a comment.
    pub rule: Option<Rule>,
    /// The rule that it is a direct part of.
    pub parent: Rule,
    /// How many line ends the author put before it.
    pub breaks: usize,
    pub starts: Start,
    /// It lies in a clause that an earlier token started.
    pub in_clause: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Start {
    Statement,
    /// Such as `except …` or `total …`.
    Clause,
    Nothing,
}

impl Token<'_> {
    pub fn is(&self, rule: Rule) -> bool {
        self.rule == Some(rule)
    }

    pub fn is_comment(&self) -> bool {
        self.rule.is_none()
    }

    /// All that formatting must keep.
    pub fn meaning(&self) -> (&str, Option<Rule>, Rule) {
        (self.text, self.rule, self.parent)
    }
}

pub fn of<'a>(text: &'a str, file: Pair<'a, Rule>) -> Vec<Token<'a>> {
    let (mut tokens, mut end, mut starts) = (vec![], 0, Start::Nothing);
    // Each open rule, its children still to come, and whether a `{` has been among them.
    let mut open = vec![(Rule::file, file.into_inner(), true)];
    let mut clause: Option<usize> = None;
    while let Some((parent, children, holds_statements)) = open.last_mut() {
        let Some(pair) = children.next() else {
            open.pop();
            clause = clause.filter(|depth| *depth < open.len());
            continue;
        };
        let (parent, rule, span) = (*parent, pair.as_rule(), pair.as_span());
        let inner = pair.into_inner();
        if inner.peek().is_some() {
            if *holds_statements {
                starts = Start::Statement;
            } else if clause.is_none()
                && matches!(rule, Rule::exception | Rule::total | Rule::format | Rule::reason)
            {
                (starts, clause) = (Start::Clause, Some(open.len()));
            }
            open.push((rule, inner, false));
            continue;
        }
        *holds_statements |= rule == Rule::open_brace;
        let breaks = comments(&text[end..span.start()], &mut tokens);
        if rule != Rule::EOI {
            let starts = std::mem::replace(&mut starts, Start::Nothing);
            let in_clause = clause.is_some() && starts == Start::Nothing;
            let (text, rule) = (span.as_str(), Some(rule));
            tokens.push(Token { text, rule, parent, breaks, starts, in_clause });
        }
        end = span.end();
    }
    tokens
}

/// Adds the comments between two tokens, and gives the line ends after the last.
fn comments<'a>(gap: &'a str, tokens: &mut Vec<Token<'a>>) -> usize {
    let mut breaks = 0;
    for (index, line) in gap.split('\n').enumerate() {
        breaks += usize::from(index > 0);
        if let Some(start) = line.find('#') {
            tokens.push(Token {
                text: line[start..].trim_end(),
                rule: None,
                parent: Rule::file,
                breaks: std::mem::take(&mut breaks),
                starts: Start::Nothing,
                in_clause: false,
            });
        }
    }
    breaks
}
