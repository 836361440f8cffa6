//! Puts a failed parse into the author's words: what was expected, what was found, and the repair.

use std::ops::Range;

use pest::error::{Error, ErrorVariant, InputLocation};

use super::words::{BODY_LINES, MEMBERS, STATEMENTS, code, first_word};
use super::{Reader, Rule};
use crate::diagnostic::{Diagnostic, listed, nearest};

const CLAUSES: [&str; 8] =
    ["except", "because", "until", "total", "format", "advisory", "across", "from"];

/// Where the parser stopped.
struct Stop<'a> {
    before: &'a str,
    rest: &'a str,
    expected: &'a [Rule],
    keywords: &'a [&'a str],
}

impl Reader<'_> {
    pub(super) fn explain(
        &self,
        error: &Error<Rule>,
        rule: Rule,
        piece: Range<usize>,
    ) -> Diagnostic {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let (before, rest) = self.text[piece.clone()].split_at(at);
        let at = piece.start + at;
        let ErrorVariant::ParsingError { positives, .. } = &error.variant else {
            return Diagnostic::error(
                self.at(at, at),
                "this formula is nested too deeply for the limit of 1000 terms and operators",
            )
            .hint("name its parts with `let`");
        };
        let keywords = match rule {
            Rule::members => &MEMBERS[..],
            Rule::body_lines => &BODY_LINES[..],
            _ => &STATEMENTS[..],
        };
        let stop = Stop { before, rest, expected: positives, keywords };
        let span = if rest.is_empty() {
            let last = code(before).filter(|(_, c)| !c.is_whitespace()).last();
            let end = piece.start + last.map_or(0, |(at, c)| at + c.len_utf8());
            self.at(end, end)
        } else {
            self.at(at, at + stop.found().len())
        };
        let (message, hint) = stop.slip().unwrap_or_else(|| stop.expectation());
        let mut diagnostic = Diagnostic::error(span, message);
        diagnostic.hints.extend(hint);
        let closers = [Rule::close, Rule::close_square, Rule::close_brace];
        match unclosed(before).filter(|_| closers.iter().any(|rule| stop.expects(*rule))) {
            Some((open, _)) => {
                let open = piece.start + open;
                diagnostic.label(self.at(open, open + 1), "opened here")
            }
            None => diagnostic,
        }
    }
}

/// The innermost bracket that is still open.
fn unclosed(text: &str) -> Option<(usize, char)> {
    let mut open = vec![];
    for (at, character) in code(text) {
        match character {
            '(' | '[' | '{' => open.push((at, character)),
            ')' | ']' | '}' => drop(open.pop()),
            _ => {}
        }
    }
    open.pop()
}

type Explanation = (String, Option<String>);

impl Stop<'_> {
    fn expects(&self, rule: Rule) -> bool {
        self.expected.contains(&rule)
    }

    fn found(&self) -> &str {
        match first_word(self.rest) {
            "" => &self.rest[..self.rest.chars().next().map_or(0, char::len_utf8)],
            word => word,
        }
    }

    fn after_formula(&self) -> bool {
        self.expects(Rule::plus)
    }

    fn at_statement(&self) -> bool {
        let line = self.before.rsplit(['\n', '\r', '{']).next().unwrap_or("");
        let could_end =
            self.expects(Rule::EOI) || code(self.before).all(|(_, c)| c.is_whitespace());
        line.trim().is_empty() && could_end
    }

    /// Habits from Excel, Word and other languages, and parts left out.
    fn slip(&self) -> Option<Explanation> {
        let found = self.found();
        let before = self.before.trim_end();
        let say = |message: &str, hint: &str| Some((message.to_owned(), Some(hint.to_owned())));
        let line = self.rest.lines().next().unwrap_or("");
        match found {
            "“" | "”" | "„" | "‘" | "’" | "«" | "»" => say(
                "text goes between straight double quotes",
                "write \" at both ends; Word and Outlook turn them into curly ones",
            ),
            "'" => say("text goes between straight double quotes", "write \" at both ends"),
            "–" | "—" | "−" => say("this dash is not a minus sign", "write `-`"),
            "×" | "÷" => say("this sign is for notes only", "write `*` or `/`"),
            "\"" if line.matches('"').count() == 1 && line.contains(['“', '”']) => {
                say("this text ends in a curly quote, as Word writes them", "write \" at both ends")
            }
            "\"" if line.matches('"').count() == 1 => {
                say("this text has no closing quote", "end it with \" on the same line")
            }
            "=" | ">" if found == ">" && before.ends_with('<') => {
                say("`<>` is written `!=` here", "write `!=`")
            }
            "=" if self.after_formula() && self.expects(Rule::comma) => say(
                "`=` cannot stand here",
                "name an argument or an axis with a colon, as in `last: 5`; compare with `==`",
            ),
            "=" if self.after_formula() => say("`=` gives a name its formula", "compare with `==`"),
            "=" if before.ends_with('=') => say(
                "a formula does not start with `=` here",
                "write one `=`, between the name and the formula",
            ),
            "&" => say("`&` is not an operator", "write `and`"),
            "|" => say("`|` is not an operator", "write `or`"),
            "!" => say("`!` is not an operator", "write `not`, or `!=` for \"differs from\""),
            "*" if before.ends_with('*') => say("`**` is not an operator", "write `^` for a power"),
            "/" if before.ends_with('/') || self.rest.starts_with("//") => {
                say("`//` does not start a comment", "start a comment with `#`")
            }
            ";" => say(
                "`;` has no meaning here",
                "end a statement with nothing; separate arguments with `,`",
            ),
            "$" | "€" | "£" => say(
                "a number has no currency sign",
                "write `1_048`, and give the column a `format`",
            ),
            "%" => say("`%` belongs directly after a number", "write `7.5%`"),
            "," if self.expects(Rule::k_then) => {
                say("`if` is not a function", "write `if condition then this else that`")
            }
            "," if self.after_formula()
                && self.rest[1..].starts_with(|c: char| c.is_ascii_digit()) =>
            {
                say(
                    "a comma cannot stand in a number",
                    "write thousands as `1_048` and decimals as `1.5`",
                )
            }
            "," if self.expects(Rule::k_across) => say(
                "an exhibit has one axis down its rows",
                "write `by year across age`; it repeats over any further axis by itself",
            ),
            "," if self.expects(Rule::EOI) && line.trim_end() == "," => {
                say("no comma goes between statements", "remove it")
            }
            _ if before.ends_with("until") && self.expects(Rule::date) => {
                say("`until` takes a date", "write it without quotes: `until 2026-09-30`")
            }
            "until" => say("`until` follows a reason", "write `because \"…\" until 2026-09-30`"),
            _ if self.expects(Rule::k_then) && before.ends_with(')') && before.contains("if(") => {
                say("`if` is not a function", "write `if condition then this else that`")
            }
            _ if first_word(self.before) == "accept" && !self.expects(Rule::EOI) => say(
                "an `accept` names a warning, then where it arises, and then a reason",
                "write `accept part_year on bf because \"…\"`",
            ),
            _ if self.expects(Rule::k_else) => say(
                "this `if` has no `else`",
                "say what the other cells hold: `else 0`, or `else blank`",
            ),
            _ if self.expects(Rule::reason) | self.expects(Rule::k_because)
                && !self.expects(Rule::EOI)
                && !self.expects(Rule::k_format) =>
            {
                say("a judgement needs a reason", "add `because \"…\"` after its value")
            }
            _ if self.at_statement() && !found.is_empty() => Some(self.not_a_statement()),
            "if" | "then" | "else" | "and" | "or" | "not" | "true" | "false" | "blank"
                if self.expects(Rule::name) && !self.expects(Rule::number) =>
            {
                Some((format!("`{found}` is a reserved word"), Some("choose another name".into())))
            }
            _ => None,
        }
    }

    fn not_a_statement(&self) -> Explanation {
        let found = self.found();
        let list = || listed(self.keywords.iter().map(|keyword| format!("`{keyword}`")), 20);
        let assigns = self.rest[found.len()..].trim_start().starts_with('=');
        let hint = if MEMBERS.contains(&found) {
            format!("`{found}` belongs between the braces of an exhibit")
        } else if STATEMENTS.contains(&found) {
            format!("`{found}` belongs outside the braces")
        } else if found == "}" {
            "remove it: no `{` is open".to_owned()
        } else if assigns {
            format!("write `let {found} = …`")
        } else if let Some(word) = nearest(found, self.keywords.iter().chain(&CLAUSES)) {
            format!("did you mean `{word}`?")
        } else {
            format!("the statements here are {}", list())
        };
        (format!("a statement cannot start with `{found}` here"), Some(hint))
    }

    fn expectation(&self) -> Explanation {
        let mut wanted: Vec<&str> = vec![];
        if self.expects(Rule::formula) || self.expects(Rule::number) {
            wanted.push("a value");
        } else {
            for word in self.expected.iter().filter_map(|rule| self.described(*rule)) {
                if !wanted.contains(&word) {
                    wanted.push(word);
                }
            }
        }
        let found = self.found();
        let hint = match nearest(found, CLAUSES.iter().chain(&["then", "else", "same", "and"])) {
            Some(word) => Some(format!("did you mean `{word}`?")),
            None if found.starts_with(|c: char| c.is_ascii_digit()) && !self.after_formula() => {
                Some(
                    "a name starts with a letter; a label such as \"2023Q1\" goes in quotes".into(),
                )
            }
            None if let Some(hint) = self.left_out() => Some(hint),
            None if self.expects(Rule::k_same) => Some("to add the rows, write `total sum`".into()),
            None if self.expects(Rule::k_return) => Some("a function ends with `return …`".into()),
            None if self.after_formula() && !found.is_empty() => {
                Some("is an operator or a comma missing before it?".into())
            }
            None => None,
        };
        let wanted = listed(wanted, 6).replace(" and ", " or ");
        let message = match (wanted.as_str(), found) {
            ("", "") => "this statement is not finished".to_owned(),
            ("", found) => format!("`{found}` does not belong here"),
            (wanted, "") => format!("this statement stops where {wanted} should follow"),
            (wanted, found) => format!("expected {wanted}, but found `{found}`"),
        };
        (message, hint)
    }

    /// The repair for quotes, a name or a sign that is left out.
    fn left_out(&self) -> Option<String> {
        let mut words = self.before.split_whitespace().rev();
        let (last, found) = (words.next()?, self.found());
        let line = self.rest.lines().next().unwrap_or("").trim();
        let is_named =
            words.next().is_some_and(|word| STATEMENTS.contains(&word) || MEMBERS.contains(&word));
        let closer = [(Rule::close, ")"), (Rule::close_square, "]"), (Rule::close_brace, "}")];
        Some(match last {
            "check" | "require" => format!("say first what it tests: `{last} \"…\": condition`"),
            _ if first_word(self.before) == "check" && !self.before.contains('"') => {
                "say first what it tests: `check \"…\": condition`".into()
            }
            "from" | "import" | "because" | "workbook" | "note" | "format"
                if self.expects(Rule::text) =>
            {
                format!(
                    "put it in quotes: `{last} \"{}\"`",
                    if line.is_empty() { "…" } else { line }
                )
            }
            _ if found == "\"" && self.expects(Rule::name) && !self.after_formula() => {
                format!(
                    "give it a short name for formulas to use, and then its label: `{last} name \"…\"`"
                )
            }
            _ if [",", "]"].contains(&found)
                && self.expects(Rule::colon)
                && !self.expects(Rule::comma) =>
            {
                "give each value its label: `[2024: 100, 2025: 120]`".into()
            }
            _ if is_named && last.ends_with('"') && self.expects(Rule::colon) => {
                "put `:` between the text and the condition".into()
            }
            _ if is_named
                && self.expects(Rule::equals)
                && line.contains('=')
                && !last.ends_with('"') =>
            {
                let name = format!("{last} {}", line.split(['=', '"']).next()?);
                let parts = name
                    .split(|letter: char| !letter.is_alphanumeric())
                    .filter(|part| !part.is_empty());
                format!(
                    "a name is one word, such as `{}`; a label in quotes may follow it",
                    parts.collect::<Vec<_>>().join("_")
                )
            }
            _ if found.is_empty() => format!(
                "close it with `{}`",
                closer.iter().find(|(rule, _)| self.expects(*rule))?.1
            ),
            _ => return None,
        })
    }

    fn described(&self, rule: Rule) -> Option<&'static str> {
        let may_end = self.expects(Rule::EOI);
        Some(match rule {
            Rule::close => "`)`",
            Rule::close_square => "`]`",
            Rule::close_brace => "`}`",
            _ if may_end => return None,
            Rule::name => "a name",
            Rule::text => "text in quotes",
            Rule::open_brace => "`{`",
            Rule::open if !self.after_formula() => "`(`",
            Rule::open_square if !self.after_formula() => "`[`",
            Rule::comma => "`,`",
            Rule::colon => "`:`",
            Rule::equals => "`=`",
            Rule::k_by => "`by`",
            Rule::k_from => "`from`",
            Rule::k_across => "`across`",
            Rule::k_then => "`then`",
            Rule::k_sum => "`sum`",
            Rule::k_same => "`same`",
            Rule::k_return => "`return`",
            _ => return None,
        })
    }
}
