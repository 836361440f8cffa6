//! What may be written at a place: names, keywords, options and labels.

use std::ops::Range;

use indexmap::IndexSet;

use super::hover;
use super::lookup::{Meaning, View, documented, entry, named};
use super::outline::is_keyword;
use super::tokens::Kind as TokenKind;
use crate::library::entries::{Entry, Kind};
use crate::library::manual;
use crate::syntax::{BODY_LINES, MEMBERS, STATEMENTS};

const CLAUSES: [&str; 6] = ["except", "because", "until", "total", "format", "advisory"];
const IN_FORMULAS: [&str; 9] = ["if", "then", "else", "and", "or", "not", "true", "false", "blank"];
const IN_HEADS: [&str; 3] = ["by", "across", "from"];

pub struct Offer {
    pub text: String,
    pub kind: OfferKind,
    /// A few words beside it.
    pub detail: String,
    /// More, in Markdown.
    pub documentation: String,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum OfferKind {
    Keyword,
    Value,
    Axis,
    /// An exhibit or a table.
    Group,
    Routine,
    /// The name of an argument or an option, with its colon.
    Option,
    Label,
}

impl Offer {
    fn new(text: &str, kind: OfferKind, detail: &str) -> Self {
        Self { text: text.into(), kind, detail: detail.into(), documentation: String::new() }
    }

    fn of(entry: &Entry, kind: OfferKind) -> Self {
        let documentation = hover::routine(entry).join("\n\n");
        Self { documentation, ..Self::new(&entry.name, kind, &entry.summary()) }
    }
}

impl View<'_> {
    /// The text that an offer replaces, and the offers, the likeliest first.
    pub fn complete(&self, at: usize) -> (Range<usize>, Vec<Offer>) {
        let file = &self.file;
        let after = file.tokens.partition_point(|token| token.at.start < at);
        let typed = after.checked_sub(1).map(|index| &file.tokens[index]);
        let typed = typed.filter(|token| token.kind != TokenKind::Sign && at <= token.at.end);
        let index = after - usize::from(typed.is_some());
        let replaced = match typed {
            Some(token) if token.kind == TokenKind::OpenText => token.at.start..at,
            Some(token) => token.at.clone(),
            None => at..at,
        };
        if file.comments.iter().any(|comment| comment.start < at && at <= comment.end) {
            return (replaced, vec![]);
        }
        let line = file.text[..replaced.start].rsplit(['\n', '{']).next().unwrap_or_default();
        let mut offers = self.offers(index, line.trim().is_empty());
        match typed.map(|token| token.kind) {
            Some(TokenKind::Text | TokenKind::OpenText) => {
                offers.retain(|offer| offer.text.starts_with('"'))
            }
            Some(TokenKind::Number) => offers.retain(|offer| offer.kind == OfferKind::Label),
            _ => {}
        }
        let mut seen = IndexSet::new();
        offers.retain(|offer| seen.insert((offer.text.clone(), offer.kind)));
        (replaced, offers)
    }

    /// For the token that would have this index.
    fn offers(&self, index: usize, starts_line: bool) -> Vec<Offer> {
        let (file, before) = (&self.file, self.file.before(index, 1));
        let statement = file.statement_before(index);
        let has = |sign: &str| {
            statement.is_some_and(|own| (own.tokens.start..index).any(|at| file.word(at) == sign))
        };
        let is_new_name = is_keyword(before) && file.tokens[index - 1].starts_line && !starts_line;
        match (before, file.bracket_at(index)) {
            (".", _) => self.items(index - 1),
            _ if is_new_name => vec![],
            (_, Some((open, part))) if file.word(open) == "[" => {
                self.in_selection(index, open, part)
            }
            (_, Some((open, part))) => self.in_call(index, open, part),
            ("by" | "across", _) => self.axes(index),
            (",", _) if !has("=") => self.axes(index),
            ("total", _) => keywords(&["sum", "same"]),
            _ if starts_line && !matches!(before, "=" | ":") => {
                let own: &[&str] = match file.block_at(index).map(|block| &file.symbols[block]) {
                    Some(_) if statement.is_some_and(|own| own.parent.is_none()) && !has("{") => {
                        &STATEMENTS
                    }
                    Some(block) if block.keyword == "fn" => &BODY_LINES,
                    Some(_) => &MEMBERS,
                    None => &STATEMENTS,
                };
                let goes_on = before.ends_with(|last: char| "+-*/^<>,".contains(last))
                    || IN_FORMULAS[..6].contains(&before);
                if goes_on {
                    self.in_formula(index)
                } else {
                    keywords(&[own, &CLAUSES, &IN_FORMULAS[1..5]].concat())
                }
            }
            _ if has("=") || has(":") || has("return") => {
                self.in_formula(index).into_iter().chain(keywords(&CLAUSES)).collect()
            }
            _ => keywords(&IN_HEADS),
        }
    }

    fn items(&self, dot: usize) -> Vec<Offer> {
        let computed = self
            .analysis
            .members(self.file.before(dot, 1))
            .map(|(name, value)| (name, &value.label));
        let written =
            self.items_before(dot).into_iter().map(|(_, item)| (&*item.name, &item.label));
        let all = written.chain(computed);
        all.map(|(name, label)| Offer::new(name, OfferKind::Value, label)).collect()
    }

    fn in_selection(&self, index: usize, open: usize, part: usize) -> Vec<Offer> {
        let file = &self.file;
        let mut offers = vec![];
        if part + 1 < index && file.word(part + 1) == ":" {
            offers.extend(self.labels(file.word(part)));
        } else if part == index || file.before(index, 1) == ".." {
            let (axes, is_list) = self.axes_of_selection(open);
            let tags = axes
                .iter()
                .map(String::as_str)
                .chain((file.before(open, 1) == "except").then_some("where"));
            let tags = tags.filter(|_| part == index && !is_list);
            offers.extend(tags.map(|tag| Offer::new(&format!("{tag}: "), OfferKind::Option, "")));
            offers.extend(axes.iter().flat_map(|axis| self.labels(axis)));
        }
        offers.extend(self.in_formula(index));
        offers
    }

    /// Those whose labels belong in a square bracket, and whether it holds a list of formulas.
    fn axes_of_selection(&self, open: usize) -> (Vec<String>, bool) {
        let (file, before) = (&self.file, self.file.before(open, 1));
        let statement = file.statement_before(open);
        let is_list = matches!(before, "=" | ":" | "then" | "else");
        let meaning = match before {
            _ if is_list || before == "except" => statement.map(|own| named((file, own))),
            _ => open.checked_sub(1).and_then(|before| self.meaning(before)),
        };
        let stated = statement.filter(|_| is_list).map(|own| file.binds(own)).unwrap_or_default();
        let axes = match meaning {
            _ if !stated.is_empty() => {
                stated.into_iter().map(|at| file.word(at).to_owned()).collect()
            }
            Some(Meaning::Named(_, Some(name)))
                if let Some(value) = self.analysis.values.get(&name) =>
            {
                value.axes.clone()
            }
            _ => self.axes(open).into_iter().map(|axis| axis.text).collect(),
        };
        (axes, is_list)
    }

    fn in_call(&self, index: usize, open: usize, part: usize) -> Vec<Offer> {
        let file = &self.file;
        let Some(entry) = self.callee(open) else { return self.in_formula(index) };
        let mut offers = vec![];
        if part == index {
            let is_given = |name: &str| {
                (open..index).any(|at| file.word(at) == name && file.word(at + 1) == ":")
            };
            // A call's first argument mostly goes without its name.
            let skipped = usize::from(entry.kind != Kind::Word);
            for (name, _) in
                entry.parameters.iter().skip(skipped).filter(|(name, _)| !is_given(name))
            {
                let meaning = entry.meaning(name).unwrap_or_default();
                offers.push(Offer::new(&format!("{name}: "), OfferKind::Option, meaning));
            }
            if entry.kind == Kind::Word {
                return offers;
            }
            if part == open + 1 {
                return self.in_formula(index).into_iter().chain(offers).collect();
            }
        } else if part + 2 == index && file.word(part + 1) == ":" {
            let name = file.word(part);
            let default = entry.default_of(name).unwrap_or_default();
            let words = format!("{} {default}", entry.meaning(name).unwrap_or_default());
            let choices = words.split('`').skip(1).step_by(2).filter(|code| code.starts_with('"'));
            offers.extend(choices.map(|choice| Offer::new(choice, OfferKind::Label, name)));
            offers
                .extend(self.axes(index).into_iter().filter(|_| matches!(name, "over" | "shared")));
        }
        offers.extend(self.in_formula(index));
        offers
    }

    fn labels(&self, axis: &str) -> Vec<Offer> {
        let labels = self.analysis.axes.get(axis).into_iter().flat_map(|labels| &labels.first);
        labels.map(|label| Offer::new(label, OfferKind::Label, axis)).collect()
    }

    fn axes(&self, index: usize) -> Vec<Offer> {
        self.named_values(index).into_iter().filter(|offer| offer.kind == OfferKind::Axis).collect()
    }

    fn named_values(&self, index: usize) -> Vec<Offer> {
        let offer = |(name, meaning): (&str, Meaning)| match meaning {
            Meaning::Named((_, own), _) if own.keyword == "axis" => {
                Offer::new(name, OfferKind::Axis, &own.label)
            }
            Meaning::Named((_, own), _) => Offer::new(name, OfferKind::Value, &own.label),
            Meaning::Bound((file, owner), token)
                if owner.is_routine
                    && file.bracket_at(token).is_some_and(|(open, _)| file.word(open) == "(") =>
            {
                Offer::new(name, OfferKind::Value, "")
            }
            _ => Offer::new(name, OfferKind::Axis, ""),
        };
        self.values(index).into_iter().map(offer).collect()
    }

    fn in_formula(&self, index: usize) -> Vec<Offer> {
        let compared = (1..=3)
            .map(|back| self.file.before(index, back))
            .position(|sign| !matches!(sign, "=" | "!" | "<" | ">"));
        let compared =
            compared.filter(|signs| *signs > 0).map(|signs| self.file.before(index, signs + 1));
        let mut offers = self.labels(compared.unwrap_or_default());
        offers.extend(self.named_values(index));
        for home @ (_, symbol) in self.top() {
            if symbol.is_group() {
                offers.push(Offer::new(&symbol.name, OfferKind::Group, &symbol.label));
            } else if symbol.is_routine {
                offers.push(Offer::of(&documented(home), OfferKind::Routine));
            }
        }
        let entries = manual().iter().flat_map(|subject| &subject.entries);
        offers.extend(
            entries
                .filter(|entry| entry.kind != Kind::Word)
                .map(|entry| Offer::of(entry, OfferKind::Routine)),
        );
        offers.extend(keywords(&IN_FORMULAS));
        offers
    }
}

fn keywords(words: &[&str]) -> Vec<Offer> {
    let offer = |word: &&str| match entry(word, true) {
        Some(entry) => Offer::of(entry, OfferKind::Keyword),
        None => Offer::new(word, OfferKind::Keyword, ""),
    };
    words.iter().map(offer).collect()
}
