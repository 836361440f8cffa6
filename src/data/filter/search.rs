//! Looks out for each text that a condition tests a column for, since one that no row has is
//! probably misspelt.

use crate::data::cell::{Cell, Site, field, quoted};
use crate::data::spelling::words::folded;
use crate::diagnostic::{Diagnostic, listed};
use crate::syntax::Word;

/// What the rows have shown of each sought text.
#[derive(Clone, Default)]
pub struct Searches(pub(super) Vec<Search>);

#[derive(Clone, Default)]
pub struct Search {
    found: bool,
    /// The same text in other capitals.
    near: Option<String>,
    others: Vec<String>,
}

impl Searches {
    /// Every text is looked for, even in a test that `and` or `or` will pass over.
    pub(super) fn see(&mut self, sought: &[(Word, u32)], cells: &[Cell]) {
        self.0.resize_with(sought.len(), Search::default);
        for ((word, column), search) in sought.iter().zip(&mut self.0) {
            search.see(&field(cells, *column).spelling(), &word.text);
        }
    }

    pub fn absorb(&mut self, other: Self) {
        self.0.resize_with(self.0.len().max(other.0.len()), Search::default);
        for (own, other) in self.0.iter_mut().zip(other.0) {
            own.found |= other.found;
            own.near = own.near.take().or(other.near);
        }
    }
}

impl Search {
    fn see(&mut self, text: &str, sought: &str) {
        if text == sought {
            self.found = true;
        } else if self.near.is_none() && text.eq_ignore_ascii_case(sought) {
            self.near = Some(text.into());
        } else if !self.found && self.others.len() < 20 && !self.others.iter().any(|o| o == text) {
            self.others.push(text.into());
        }
    }

    pub fn warning(&self, sought: &Word, heading: &str, site: &Site) -> Option<Diagnostic> {
        let (heading, text) = (quoted(heading), quoted(&sought.text));
        let warning = |message| Diagnostic::warning("text_not_found", sought.span, message);
        if let Some(near) = self.near.as_deref().map(quoted) {
            let warning = warning(format!("{heading} in {site} has {near}, which is not {text}"));
            return Some(warning.hint("spell them alike, or test for both"));
        }
        (!self.found).then(|| {
            let others = listed(self.others.iter().map(|other| quoted(other)), 8);
            let close = self.others.iter().find(|other| folded(other) == folded(&sought.text));
            warning(format!("{heading} in {site} is never {text}"))
                .suggest(&sought.text, close.into_iter().chain(&self.others))
                .note(format!("it has {others}"))
        })
    }
}
