//! Finds what was only renamed, and gives the old definition the new names, so that nothing which
//! uses them looks changed.

use rustc_hash::{FxHashMap, FxHashSet};

use super::outline::{Key, Outline, Statement, by_cells, keyed, prose};
use crate::syntax::sketch::{Duty, Token};

#[derive(Default)]
pub struct Renames {
    /// What it is, its old name and its new one. A member's are `exhibit.item`, in the new exhibit.
    pub found: Vec<(String, String, String)>,
    /// Exhibits and tables.
    groups: FxHashMap<String, String>,
    values: FxHashMap<String, String>,
}

/// One renaming may bring another to light, but a long chain of them is not followed.
const ROUNDS: usize = 20;

/// `old` comes back with the new names.
pub fn find(old: &mut Outline, new: &Outline) -> Renames {
    let mut renames = Renames::default();
    for _ in 0..ROUNDS {
        let mut pairs: Vec<_> =
            alike(old, new).into_iter().map(|(key, to)| (None, key, to)).collect();
        for (key, exhibit) in old.iter() {
            if let Some((was, is)) =
                exhibit.members.as_ref().zip(new.get(key).and_then(|is| is.members.as_ref()))
            {
                pairs.extend(
                    alike(was, is)
                        .into_iter()
                        .map(|(member, to)| (Some(key.name.clone()), member, to)),
                );
            }
        }
        if pairs.is_empty() {
            break;
        }
        for (exhibit, key, to) in &pairs {
            let rename = Rename { exhibit: exhibit.as_deref(), key, to };
            *old = keyed(old.drain(..).map(|(_, statement)| rename.apply(statement, None)));
            let [from, to] = [&key.name, to].map(|name| {
                exhibit.as_ref().map_or(name.clone(), |exhibit| format!("{exhibit}.{name}"))
            });
            match &*key.sort {
                "value" => renames.values.insert(from.clone(), to.clone()),
                "fn" => None,
                _ => renames.groups.insert(from.clone(), to.clone()),
            };
            renames.found.push((key.sort.clone(), from, to));
        }
    }
    renames
}

impl Renames {
    /// Of a value, by its full name.
    pub fn new_name(&self, old: &str) -> String {
        let name = match old.split_once('.') {
            Some((group, item)) => {
                format!("{}.{item}", self.groups.get(group).map_or(group, String::as_str))
            }
            None => old.to_owned(),
        };
        self.values.get(&name).cloned().unwrap_or(name)
    }

    pub fn of_source(&self, old: &str) -> String {
        self.groups.get(old).or(self.values.get(old)).map_or(old, String::as_str).to_owned()
    }
}

/// Statements that only `old` has, each with the name of the one that only `new` has and is most
/// like it, if it is that one's likest too.
fn alike(old: &Outline, new: &Outline) -> Vec<(Key, String)> {
    fn only<'a>(own: &'a Outline, other: &Outline) -> Vec<(&'a Key, Traits)> {
        let may = |key: &Key| ["value", "exhibit", "table", "fn"].contains(&&*key.sort);
        let only = own.iter().filter(|(key, _)| may(key) && !other.contains_key(*key));
        only.take(500).map(|(key, statement)| (key, Traits::of(statement))).collect()
    }
    let (gone, come) = (only(old, new), only(new, old));
    let likest = |(key, own): &(&Key, Traits), others: &[(&Key, Traits)]| {
        let scores = others.iter().enumerate().filter(|(_, (other, _))| other.sort == key.sort);
        let mut scores: Vec<_> = scores.map(|(at, (_, other))| (own.likeness(other), at)).collect();
        scores.sort_unstable();
        let (best, at) = scores.pop()?;
        (best > 0 && scores.last().is_none_or(|(next, _)| *next < best)).then_some(at)
    };
    let paired = gone.iter().enumerate().filter_map(|(at, own)| {
        let other = &come[likest(own, &come)?];
        (likest(other, &gone) == Some(at)).then(|| (own.0.clone(), other.0.name.clone()))
    });
    paired.collect()
}

/// What a statement is known by, apart from its name.
struct Traits {
    meaning: String,
    label: Option<String>,
    reason: String,
    /// Each member's name, and each one's meaning.
    members: Option<FxHashSet<String>>,
    /// The template that an exhibit calls.
    start: String,
}

impl Traits {
    fn of(statement: &Statement) -> Self {
        let members = statement.members.as_ref().map(|members| {
            members.iter().flat_map(|(key, member)| [key.name.clone(), member.meaning()]).collect()
        });
        let (meaning, tokens) = (statement.meaning(), &statement.tokens);
        let is_derived = statement.keyword() == "exhibit" && members.is_none();
        Self {
            start: meaning.split('(').next().filter(|_| is_derived).unwrap_or_default().into(),
            meaning,
            label: tokens.get(2).filter(|token| token.duty == Duty::Look).and_then(Token::quoted),
            reason: prose(tokens, Duty::Reason) + &prose(tokens, Duty::Path),
            members,
        }
    }

    /// 0 for two statements that are not taken to be one.
    fn likeness(&self, other: &Self) -> usize {
        let same_label = usize::from(self.label.is_some() && self.label == other.label);
        let content = match (&self.members, &other.members) {
            (Some(a), Some(b)) => {
                Some(200 * a.intersection(b).count() / (a.len() + b.len()).max(1))
                    .filter(|share| *share >= 50)
            }
            (None, None) if self.meaning == other.meaning => {
                Some(100 + usize::from(self.reason == other.reason))
            }
            (None, None) if !self.start.is_empty() && self.start == other.start => Some(10),
            _ => None,
        };
        content.unwrap_or(0) + 50 * same_label
    }
}

struct Rename<'a> {
    /// The exhibit, if it is a member that is renamed.
    exhibit: Option<&'a str>,
    key: &'a Key,
    to: &'a str,
}

impl Rename<'_> {
    /// `within` is the exhibit that the statement is a member of.
    fn apply(&self, mut statement: Statement, within: Option<&str>) -> Statement {
        let name = statement.name().map(str::to_owned);
        let is_own = within == self.exhibit && keyed_as(&statement, self.key);
        let is_derived = statement.keyword() == "exhibit" && statement.members.is_none();
        self.mentions(&mut statement.tokens, within, is_derived);
        statement.exceptions.values_mut().for_each(|tokens| self.mentions(tokens, within, false));
        // `column selected` shows the value of that name, and goes on doing so.
        let is_shown = within.is_some() && self.exhibit.is_none() && keyed_as(&statement, self.key);
        if let Some(token) = statement.tokens.get_mut(1).filter(|_| is_own || is_shown) {
            token.text = self.to.into();
        }
        let members = statement.members.map(|members| {
            keyed(members.into_values().map(|member| self.apply(member, name.as_deref())))
        });
        Statement {
            tokens: statement.tokens,
            exceptions: by_cells(statement.exceptions.into_values()),
            members,
        }
    }

    /// A derived exhibit may name another without a dot after it.
    fn mentions(&self, tokens: &mut [Token], within: Option<&str>, is_derived: bool) {
        for at in 2..tokens.len() {
            if !tokens[at].is_name || tokens[at].text != self.key.name {
                continue;
            }
            let (before, after) =
                (&*tokens[at - 1].text, tokens.get(at + 1).map_or("", |next| &next.text));
            let is_bare = before != "." && !["(", ".", ":"].contains(&after);
            let is_meant = match (&*self.key.sort, self.exhibit) {
                ("value", None) => is_bare,
                ("value", Some(exhibit)) => {
                    (is_bare && within == Some(exhibit))
                        || (before == "." && tokens[at - 2].text == exhibit)
                }
                ("fn", _) => after == "(",
                _ => {
                    after == "."
                        || (is_derived && before == "=")
                        || (is_derived && is_bare && tokens[at - 2].text == "total")
                }
            };
            if is_meant {
                tokens[at].text = self.to.into();
            }
        }
    }
}

fn keyed_as(statement: &Statement, key: &Key) -> bool {
    statement.name() == Some(&key.name) && statement.sort() == key.sort
}
