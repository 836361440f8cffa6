//! A definition as statements that can be found by name, wherever they stand in its files.

use indexmap::IndexMap;

use crate::syntax::sketch::{Duty, Sketch, Token, sketch};
use crate::xlsx::manifest::File;

pub type Outline = IndexMap<Key, Statement>;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Key {
    /// Names of different sorts never collide. It is the keyword, or `value` for several.
    pub sort: String,
    /// For a statement without a name, its text.
    pub name: String,
    /// How many statements before it have the same.
    pub repeat: usize,
}

#[derive(Clone, Debug)]
pub struct Statement {
    pub tokens: Vec<Token>,
    /// By the cells that they pick.
    pub exceptions: IndexMap<String, Vec<Token>>,
    pub members: Option<Outline>,
}

/// An input's formulas by label, with what stands before and after them.
pub struct List<'a> {
    pub head: &'a [Token],
    pub entries: IndexMap<String, &'a [Token]>,
    pub tail: &'a [Token],
}

/// None if a file cannot be parsed.
pub fn of_files(files: &[File]) -> Option<Outline> {
    let sketches: Option<Vec<_>> = files.iter().map(|file| sketch(&file.text)).collect();
    Some(keyed(sketches?.into_iter().flatten().map(Statement::new)))
}

pub fn keyed(statements: impl IntoIterator<Item = Statement>) -> Outline {
    let (mut outline, mut seen) = (Outline::new(), IndexMap::<Key, usize>::new());
    for statement in statements {
        let key = statement.key();
        let repeat = *seen.entry(key.clone()).and_modify(|count| *count += 1).or_default();
        outline.insert(Key { repeat, ..key }, statement);
    }
    outline
}

/// By the cells that they pick.
pub fn by_cells(exceptions: impl IntoIterator<Item = Vec<Token>>) -> IndexMap<String, Vec<Token>> {
    let mut found = IndexMap::new();
    for exception in exceptions {
        let cells = essence(of_duty(&exception, Duty::Identity));
        let key =
            if found.contains_key(&cells) { format!("{cells} {}", found.len()) } else { cells };
        found.insert(key, exception);
    }
    found
}

pub fn of_duty(tokens: &[Token], duty: Duty) -> impl Iterator<Item = &Token> {
    tokens.iter().filter(move |token| token.duty == duty)
}

/// Equal for tokens that mean the same.
pub fn essence<'a>(tokens: impl IntoIterator<Item = &'a Token>) -> String {
    tokens.into_iter().map(Token::essence).collect::<Vec<_>>().join(" ")
}

/// As written, on one line.
pub fn written<'a>(tokens: impl IntoIterator<Item = &'a Token>) -> String {
    let mut text = String::new();
    for token in tokens {
        text.extend((token.is_spaced && !text.is_empty()).then_some(' '));
        text.push_str(&token.text);
    }
    text
}

/// What the texts of one duty say.
pub fn prose(tokens: &[Token], duty: Duty) -> String {
    of_duty(tokens, duty).filter_map(Token::quoted).collect::<Vec<_>>().join(" ")
}

/// In quotes, with the date until which it holds.
pub fn reason(tokens: &[Token]) -> String {
    let until = of_duty(tokens, Duty::Reason).skip_while(|token| token.text != "until");
    format!("\"{}\" {}", prose(tokens, Duty::Reason), written(until)).trim_end().into()
}

impl Statement {
    fn new(Sketch { tokens, exceptions, members }: Sketch) -> Self {
        let members = members.map(|members| keyed(members.into_iter().map(Self::new)));
        Self { tokens, exceptions: by_cells(exceptions), members }
    }

    pub fn keyword(&self) -> &str {
        self.tokens.first().map_or("", |token| &token.text)
    }

    pub fn name(&self) -> Option<&str> {
        of_duty(&self.tokens, Duty::Identity).next().map(|token| &*token.text)
    }

    /// That of its [`Key`].
    pub fn sort(&self) -> &str {
        match self.keyword() {
            "input" | "let" | "triangle" | "column" | "row" | "grid" | "figure" => "value",
            "require" => "check",
            other => other,
        }
    }

    fn key(&self) -> Key {
        let sort = self.sort();
        let name = match self.name() {
            Some(_) if sort == "accept" => written(of_duty(&self.tokens, Duty::Identity)),
            Some(name) => name.into(),
            None if sort == "workbook" => String::new(),
            None => prose(&self.tokens, Duty::Look),
        };
        Key { sort: sort.into(), name, repeat: 0 }
    }

    /// Whether it is a function or a template.
    pub fn is_routine(&self) -> bool {
        ["fn", "exhibit"].contains(&self.keyword())
            && self.tokens.get(2).is_some_and(|token| token.text == "(")
    }

    pub fn is_source(&self) -> bool {
        of_duty(&self.tokens, Duty::Path).next().is_some()
    }

    pub fn meaning(&self) -> String {
        essence(of_duty(&self.tokens, Duty::Meaning))
    }

    /// Its tokens with those of its exceptions and members.
    pub fn all_tokens(&self) -> Vec<&Token> {
        let members =
            self.members.iter().flat_map(|members| members.values().flat_map(Self::all_tokens));
        self.tokens.iter().chain(self.exceptions.values().flatten()).chain(members).collect()
    }

    /// If its formula is a list and nothing else.
    pub fn list(&self) -> Option<List<'_>> {
        let open = self.tokens.iter().position(|token| token.text == "=")? + 1;
        let close = self.tokens.iter().rposition(|token| token.duty == Duty::Meaning)?;
        if self.tokens.get(open)?.text != "[" || self.tokens[close].text != "]" {
            return None;
        }
        let (mut depth, mut is_one) = (0, true);
        let entries = self.tokens.get(open + 1..close)?.split(|token| {
            depth += i32::from(matches!(&*token.text, "[" | "("))
                - i32::from(matches!(&*token.text, "]" | ")"));
            is_one &= depth >= 0;
            depth == 0 && token.text == ","
        });
        let label = |entry: &[Token]| essence(entry.iter().take_while(|token| token.text != ":"));
        let entries = entries.map(|entry| (label(entry), entry)).collect();
        is_one.then(|| List { head: &self.tokens[..=open], entries, tail: &self.tokens[close..] })
    }
}
