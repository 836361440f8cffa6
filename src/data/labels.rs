//! Cells to an axis's labels, and one spelling of a label to another.

use std::borrow::Cow;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use unicode_normalization::UnicodeNormalization;

use super::Notes;
use super::calendar::Timing;
use super::cell::{Cell, Place, Site, quoted};
use super::spelling::{Age, Day, Period, Speller, Value, any_day, any_number, is_code};
use crate::scalar::Scalar;
use crate::syntax::Word;

/// An axis as one file has it.
#[derive(Clone)]
pub struct Axis {
    pub name: Word,
    pub labels: Vec<Scalar>,
    /// Where each label is first written. None for a step that was added.
    pub places: Vec<Option<Place>>,
    /// It holds a triangle's origins or ages.
    pub is_time: bool,
}

impl Axis {
    /// The labels in file order, and the position among them of each that was given.
    pub fn in_file_order(name: &Word, given: Vec<(Scalar, Place)>) -> (Self, Vec<usize>) {
        let (mut labels, mut places) = (IndexSet::new(), Vec::new());
        let mut position = |(label, place)| {
            let (at, new) = labels.insert_full(label);
            places.extend(new.then_some(Some(place)));
            at
        };
        let positions = given.into_iter().map(&mut position).collect();
        let labels = labels.into_iter().collect();
        (Self { name: name.clone(), labels, places, is_time: false }, positions)
    }

    /// The labels that the file lacks, and that were added to keep the steps even.
    pub fn added(&self) -> impl Iterator<Item = &Scalar> {
        self.labels
            .iter()
            .zip(&self.places)
            .filter(|(_, place)| place.is_none())
            .map(|(label, _)| label)
    }

    /// Drops the labels outside these positions.
    pub fn keep(&mut self, positions: std::ops::RangeInclusive<usize>) {
        self.labels = self.labels.drain(positions.clone()).collect();
        self.places = self.places.drain(positions).collect();
    }

    /// `Auto` and `auto` are two labels, which is seldom meant.
    pub fn advise(&self, site: &Site, notes: &mut Notes) {
        let mut seen = FxHashMap::default();
        for (label, place) in self.labels.iter().zip(&self.places) {
            if let (Scalar::Text(text), Some(place)) = (label, place)
                && let Some(other) = seen.insert(loose(text), text)
            {
                let (place, text, other) = (site.cell(*place), quoted(text), quoted(other));
                let message = format!("{place} holds {text}, which is another label than {other}");
                return notes.warn(
                    site.warning("similar_labels", message)
                        .hint("if they are one, spell them alike"),
                );
            }
        }
    }
}

/// A column's cells as labels of one kind. If they differ in kind, all are text as written.
pub fn typed(cells: &[(Cell, Place)], speller: &mut Speller) -> Vec<(Scalar, Place)> {
    let mut value = |(cell, place): &(Cell, Place)| match (cell, speller.value(cell, *place)) {
        (Cell::Text(text), Value::Number(_))
            if is_code(text) || !text.contains(char::is_numeric) =>
        {
            None
        }
        (_, Value::Text(_)) => None,
        (_, value) => value.scalar(),
    };
    let values: Vec<Option<Scalar>> = cells.iter().map(&mut value).collect();
    let values = values.into_iter().collect::<Option<Vec<Scalar>>>();
    let labels = values.filter(|all| all.iter().all(|value| value.kind() == all[0].kind()));
    let labels = labels.unwrap_or_else(|| {
        let texts: Vec<Scalar> = cells.iter().map(|(cell, _)| text(cell)).collect();
        match Period::of_labels(&texts) {
            Some(periods) => periods.into_iter().map(Period::label).collect(),
            None => texts,
        }
    });
    labels.into_iter().zip(cells.iter().map(|(_, place)| *place)).collect()
}

/// The cells of several columns as one label.
pub fn joined<'a>(cells: impl IntoIterator<Item = &'a Cell<'a>>) -> Cell<'static> {
    let cells: Vec<&Cell> = cells.into_iter().collect();
    match cells.iter().find(|cell| cells.len() == 1 || cell.is_empty() || cell.is_broken()) {
        Some(cell) => cell.owned(),
        None => Cell::Text(
            cells.iter().map(|cell| cell.spelling()).collect::<Vec<_>>().join("/").into(),
        ),
    }
}

/// Labels of several columns are text, whatever they look like once joined.
pub fn of_columns(
    cells: &[(Cell, Place)],
    columns: usize,
    speller: &mut Speller,
) -> Vec<(Scalar, Place)> {
    match columns {
        1 => typed(cells, speller),
        _ => cells.iter().map(|(cell, place)| (text(cell), *place)).collect(),
    }
}

/// Text without what is easily typed another way: capitals, spaces, widths and a full stop.
fn loose(text: &str) -> String {
    let text = text.trim_end_matches('.');
    let plain: Cow<str> = if text.is_ascii() { text.into() } else { text.nfkc().collect() };
    plain.chars().filter(|letter| !letter.is_whitespace()).flat_map(char::to_lowercase).collect()
}

/// An accent may be stored with its letter or after it, and nobody can see which.
fn text(cell: &Cell) -> Scalar {
    let text = cell.spelling();
    Scalar::Text(if text.is_ascii() { text.into_owned() } else { text.nfc().collect() })
}

/// What a label stands for, apart from how it is written.
#[derive(PartialEq, Eq, Hash)]
enum Meaning {
    Loose(String),
    Value(Scalar),
    Period(Period),
    /// The first or last day of the period that a label names.
    Bound(Day),
}

/// For each of `own`, the position of the label in `known` that it is, or is another spelling of.
pub fn positions(own: &[Scalar], known: &[Scalar], timing: Timing) -> Vec<Option<usize>> {
    let exact: FxHashMap<&Scalar, usize> = known.iter().zip(0..).collect();
    let found: Vec<Option<usize>> = own.iter().map(|label| exact.get(label).copied()).collect();
    if found.iter().all(Option::is_some) {
        return found;
    }
    // None stands for a meaning that two labels share.
    let mut index: FxHashMap<Meaning, Option<usize>> = FxHashMap::default();
    for (at, meanings) in meanings(known, own, timing).into_iter().enumerate() {
        for meaning in meanings {
            index.entry(meaning).and_modify(|only| *only = None).or_insert(Some(at));
        }
    }
    let respelt =
        |meanings: Vec<Meaning>| meanings.iter().find_map(|meaning| *index.get(meaning)?);
    found
        .into_iter()
        .zip(meanings(own, known, timing))
        .map(|(at, all)| at.or_else(|| respelt(all)))
        .collect()
}

fn meanings(labels: &[Scalar], others: &[Scalar], timing: Timing) -> Vec<Vec<Meaning>> {
    let spellings: Vec<String> = labels.iter().map(Scalar::to_string).collect();
    let against = |kind| others.first().is_some_and(|other| other.kind() == kind);
    let (numbers, dates) =
        (against(crate::scalar::Kind::Number), against(crate::scalar::Kind::Date));
    let of = |((label, text), period): ((&Scalar, &String), Option<Period>)| {
        let mut meanings = vec![Meaning::Loose(loose(text))];
        let cell = Cell::text(text);
        let day = match label {
            Scalar::Number(number) => Day::from_number(*number),
            _ => any_day(&cell),
        };
        meanings.extend(day.map(Meaning::Bound));
        meanings.extend(period.map(Meaning::Period));
        if let Some(period) = period.filter(|_| dates || numbers || timing.years.is_some()) {
            let start = period.start(timing.years.unwrap_or_default());
            meanings.push(Meaning::Bound(Day { month: start, day: 1 }));
            meanings.push(Meaning::Bound(Day::end_of(start + period.unit.months() - 1)));
        }
        // Text is taken for a number only beside numbers: `Loss 1` is not `Claim 1`.
        let number = match label {
            Scalar::Text(_) if numbers => any_number(&cell)
                .or_else(|| Age::read(text).filter(|age| age.is_plain()).map(|age| age.value)),
            other => other.as_number(),
        };
        meanings.extend(number.map(|number| Meaning::Value(Scalar::Number(number))));
        meanings
    };
    labels.iter().zip(&spellings).zip(Period::read_all(&spellings)).map(of).collect()
}
