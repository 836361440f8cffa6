//! What a name at a place stands for, by the language's rules of scope.

use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use super::analysis::Analysis;
use super::outline::{Outline, Symbol};
use super::tokens::Kind as TokenKind;
use crate::compile::tidy;
use crate::library::entries::{Entry, Kind};
use crate::library::{FILES, manual};

/// How many exhibits that are pages of others are followed, since they may form a ring.
const MOST_STEPS: usize = 16;

static LIBRARY: LazyLock<Vec<Outline>> = LazyLock::new(|| {
    FILES.iter().map(|(name, text)| Outline::new(name.into(), (*text).into())).collect()
});

/// A file as it now stands, among the others of its definition.
pub struct View<'a> {
    pub(super) file: Outline,
    pub(super) analysis: &'a Analysis,
    others: Vec<Outline>,
}

/// A statement, with the file that it is in.
pub type Home<'a> = (&'a Outline, &'a Symbol);

pub enum Meaning<'a> {
    /// A value, an axis, an exhibit or a table, by the name that `eval` knows it by, if it has one.
    Named(Home<'a>, Option<String>),
    /// A parameter or an axis that a statement brings in at a token.
    Bound(Home<'a>, usize),
    /// A function, a template or a keyword. The core's have no statement.
    Routine(Option<Home<'a>>, Entry),
    /// The name of an argument or an option.
    Argument(Entry),
}

/// Where something is defined.
pub struct Place<'a> {
    pub file: &'a Outline,
    /// The file is built in, and its path is only a name.
    pub is_library: bool,
    pub at: Range<usize>,
}

impl<'a> View<'a> {
    pub fn new(path: &Path, text: &str, analysis: &'a Analysis) -> Self {
        let others = analysis.definition.own_files().filter(|file| tidy(&file.path) != path);
        let others = others.map(|file| Outline::new(tidy(&file.path), file.text.clone())).collect();
        Self { file: Outline::new(path.to_owned(), text.to_owned()), analysis, others }
    }

    pub fn definition(&self, at: usize) -> Option<Place<'_>> {
        let (file, at) = match self.import_at(at) {
            Some(file) => (file, 0..0),
            None => match self.meaning(self.word_at(at)?)? {
                Meaning::Named((file, symbol), _) | Meaning::Routine(Some((file, symbol)), _) => {
                    (file, symbol.at.clone())
                }
                Meaning::Bound((file, _), token) => (file, file.tokens[token].at.clone()),
                Meaning::Routine(None, _) | Meaning::Argument(_) => return None,
            },
        };
        Some(Place { file, is_library: is_library(file), at })
    }

    fn import_at(&self, at: usize) -> Option<&Outline> {
        let mut imports = self.file.symbols.iter().filter(|symbol| symbol.keyword == "import");
        let import = imports.find(|import| import.at.contains(&at))?;
        let path = tidy(&self.file.path.parent()?.join(import.label.replace('\\', "/")));
        self.others.iter().find(|other| other.path == path)
    }

    /// The word that a place is in, or just after.
    pub(super) fn word_at(&self, at: usize) -> Option<usize> {
        let mut tokens = self.file.tokens.iter();
        tokens.position(|token| {
            token.kind == TokenKind::Word && token.at.start <= at && at <= token.at.end
        })
    }

    pub(super) fn meaning(&self, index: usize) -> Option<Meaning<'_>> {
        let file = &self.file;
        let (name, next) = (file.word(index), file.word(index + 1));
        let keyword = || entry(name, true).map(|entry| Meaning::Routine(None, entry.clone()));
        match file.statement_before(index + 1) {
            Some(own) if own.tokens.start == index => return keyword(),
            Some(own) if own.at == file.tokens[index].at && own.is_routine => {
                return Some(Meaning::Routine(Some((file, own)), documented((file, own))));
            }
            Some(own) if own.at == file.tokens[index].at => return Some(named((file, own))),
            _ => {}
        }
        if file.before(index, 1) == "." {
            return self.member(index - 1, name);
        }
        let called = file.bracket_at(index).and_then(|(open, _)| self.callee(open));
        match (next, called) {
            ("(", _) => self.routine(name).map(|(home, entry)| Meaning::Routine(home, entry)),
            (".", _) => self.group(name).map(named),
            (":", Some(entry)) => Some(Meaning::Argument(entry)),
            _ => self.value(index, name).or_else(|| self.group(name).map(named)).or_else(keyword),
        }
    }

    /// The user's statements outside any braces.
    pub(super) fn top(&self) -> impl Iterator<Item = Home<'_>> {
        std::iter::once(&self.file).chain(&self.others).flat_map(top_of)
    }

    fn group(&self, name: &str) -> Option<Home<'_>> {
        self.top().find(|(_, symbol)| symbol.is_group() && symbol.name == name)
    }

    pub(super) fn routine(&self, name: &str) -> Option<(Option<Home<'_>>, Entry)> {
        let is_it = |(_, symbol): &Home| symbol.is_routine && symbol.name == name;
        if let Some(home) = self.top().find(is_it) {
            return Some((Some(home), documented(home)));
        }
        let home = LIBRARY.iter().flat_map(top_of).find(is_it);
        Some((home, entry(name, false).cloned().or(home.map(documented))?))
    }

    /// The routine that a bracket holds the arguments of, or the statement that it holds the options of.
    pub(super) fn callee(&self, open: usize) -> Option<Entry> {
        let (file, before) = (&self.file, open.checked_sub(1)?);
        match (file.word(open), file.tokens[before].kind) {
            ("(", TokenKind::Word) => Some(self.routine(file.word(before))?.1),
            ("(", TokenKind::Text) => entry(&file.statement_before(open)?.keyword, true).cloned(),
            _ => None,
        }
    }

    /// The values and axes that can be named at a token, the nearest first.
    pub(super) fn values(&self, index: usize) -> Vec<(&str, Meaning<'_>)> {
        let (file, mut found) = (&self.file, vec![]);
        if let Some(block) = file.block_at(index) {
            let (owner, members) = (&file.symbols[block], file.members(Some(block)));
            // `column selected`, with no formula, shows the value of that name.
            let is_own = |member: &&Symbol| member.tokens.clone().any(|at| file.word(at) == "=");
            found.extend(
                members.filter(is_own).map(|member| (&*member.name, named((file, member)))),
            );
            found.extend(bound((file, owner)).filter(|_| owner.is_routine));
        }
        let values = self.top().filter(|(_, symbol)| symbol.is_value());
        found.extend(values.map(|home| (&*home.1.name, named(home))));
        found.extend(self.top().filter(|(_, symbol)| symbol.is_source()).flat_map(bound));
        found
    }

    pub(super) fn value(&self, index: usize, name: &str) -> Option<Meaning<'_>> {
        self.values(index).into_iter().find(|(own, _)| *own == name).map(|(_, meaning)| meaning)
    }

    fn member(&self, dot: usize, name: &str) -> Option<Meaning<'_>> {
        let group = self.file.before(dot, 1);
        let full = self.group(group).map(|_| format!("{group}.{name}"));
        match self.items_before(dot).into_iter().find(|(_, item)| item.name == name) {
            Some(home) => Some(Meaning::Named(home, full)),
            // A table's columns have no statements of their own.
            None => {
                let full = full.filter(|full| self.analysis.values.contains_key(full))?;
                Some(Meaning::Named(self.group(group)?, Some(full)))
            }
        }
    }

    /// The statements of the exhibit, or of the template's call, that stands before a dot.
    pub(super) fn items_before(&self, dot: usize) -> Vec<Home<'_>> {
        let file = &self.file;
        let mut home = match file.before(dot, 1) {
            ")" => {
                file.bracket_at(dot - 1).and_then(|(open, _)| self.routine(file.before(open, 1))?.0)
            }
            name => self.group(name),
        };
        for _ in 0..MOST_STEPS {
            let Some((file, symbol)) = home else { break };
            let index = file.symbols.iter().position(|other| other.at == symbol.at);
            if file.members(index).next().is_some() {
                return file.members(index).map(|member| (file, member)).collect();
            }
            let mut formula = symbol.tokens.clone().skip_while(|at| file.word(*at) != "=");
            home = formula.find_map(|at| match file.word(at + 1) {
                "(" => self.routine(file.word(at))?.0,
                _ => self.group(file.word(at)),
            });
        }
        vec![]
    }
}

fn top_of(file: &Outline) -> impl Iterator<Item = Home<'_>> {
    file.members(None).map(move |symbol| (file, symbol))
}

fn bound<'a>(home @ (file, symbol): Home<'a>) -> impl Iterator<Item = (&'a str, Meaning<'a>)> {
    file.binds(symbol).into_iter().map(move |token| (file.word(token), Meaning::Bound(home, token)))
}

pub(super) fn named(home @ (file, symbol): Home) -> Meaning {
    let name = match symbol.parent.map(|parent| &file.symbols[parent]) {
        Some(owner) if owner.is_routine => None,
        Some(owner) => Some(format!("{}.{}", owner.name, symbol.name)),
        None => Some(symbol.name.clone()),
    };
    Meaning::Named(home, name)
}

fn is_library(file: &Outline) -> bool {
    LIBRARY.iter().any(|own| std::ptr::eq(own, file))
}

/// The manual's entry for a keyword, or for a routine.
pub(super) fn entry(name: &str, is_word: bool) -> Option<&'static Entry> {
    let mut entries = manual().iter().flat_map(|subject| &subject.entries);
    entries.find(|entry| entry.name == name && (entry.kind == Kind::Word) == is_word)
}

/// What a statement's own `##` lines say.
pub(super) fn documented((file, symbol): Home) -> Entry {
    let mut lines: Vec<&str> = file.text.lines().collect();
    let line = file.line_of(symbol.whole.start);
    lines.truncate(file.line_of(symbol.whole.end) + 1);
    lines[line] = lines[line].trim_start();
    let routine = Entry::at(&lines, line).filter(|_| symbol.is_routine);
    routine.unwrap_or_else(|| Entry { name: symbol.name.clone(), ..Entry::above(&lines, line) })
}
