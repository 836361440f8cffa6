//! Is one cell spelled unlike the rest?

use super::{Doubts, Facts};
use crate::data::cell::{Site, quoted};
use crate::data::options::Options;
use crate::data::spelling::{Decimal, Order, Speller, Witness, currency_named};
use crate::diagnostic::{counted, listed};

/// A file is decided as a whole, so one slip can decide how all the other cells are read.
pub fn lone_witness(speller: &Speller, options: &Options, site: &Site, doubts: &mut Doubts) {
    if options.decimal.is_none() {
        lone_decimal(speller, site, doubts);
    }
    if options.dates.is_none() {
        lone_order(speller, site, doubts);
    }
}

fn lone_decimal(speller: &Speller, site: &Site, doubts: &mut Doubts) {
    let evidence = &speller.decimals;
    let (sign, witness, usual_separator) = match speller.conventions.decimal {
        Decimal::Point => ('.', &evidence.usual, site.separator != Some(b';')),
        Decimal::Comma => (',', &evidence.other, site.separator == Some(b';')),
    };
    let Some(((place, text), (_, open))) = witness.first.as_ref().zip(evidence.open.first.as_ref())
    else {
        return;
    };
    if usual_separator || !open.contains(sign) || witness.count * 3 > evidence.open.count {
        return;
    }
    let message = format!(
        "{} holds {}, so {} like {} are read as decimals",
        site.cell(*place),
        quoted(text),
        counted(evidence.open.count as usize, "number"),
        quoted(open)
    );
    let hint = format!(
        "if they are thousands, correct that cell; if they are decimals, add `decimal: \"{sign}\"`"
    );
    doubts.raise(vec![], message, |warning| warning.hint(hint));
}

/// Three in five days tell the order of their date, so a file has many such dates or none.
fn lone_order(speller: &Speller, site: &Site, doubts: &mut Doubts) {
    let evidence = &speller.orders;
    let (first, option, witness) = match speller.conventions.order {
        Order::Day => ("day", "dmy", &evidence.other),
        Order::Month | Order::Year => ("month", "mdy", &evidence.usual),
    };
    let Some((place, text)) = &witness.first else { return };
    if witness.count <= 2 && witness.count * 10 <= evidence.open.count {
        let message = format!(
            "{} holds {}, so {} are read with the {first} first",
            site.cell(*place),
            quoted(text),
            counted(evidence.open.count as usize, "other date")
        );
        let hint =
            format!("if that is right, add `dates: \"{option}\"`; if not, correct that cell");
        doubts.raise(vec![], message, |warning| warning.hint(hint));
    }
}

/// The amounts have the signs of different currencies.
pub fn signs(speller: &Speller, site: &Site, doubts: &mut Doubts) {
    let mut firsts: Vec<_> = speller
        .currencies
        .iter()
        .filter_map(|(sign, Witness { first, .. })| Some((first.as_ref()?, currency_named(sign))))
        .collect();
    firsts.sort();
    let mut seen = vec![];
    firsts.retain(|(_, currency)| {
        let is_new = !seen.contains(currency);
        seen.push(*currency);
        is_new
    });
    if firsts.len() > 1 {
        let cells = firsts
            .iter()
            .map(|((place, text), _)| format!("{} in {}", quoted(text), site.address(*place)));
        let message =
            format!("{site} has amounts in {} currencies, which are read as one", firsts.len());
        doubts.raise(vec![], message, |warning| {
            warning
                .note(format!("it has {}", listed(cells, 3)))
                .hint("convert them to one currency")
        });
    }
}

/// A column that is not read gives the rows of one segment different currencies.
pub fn currency_column(facts: &Facts, doubts: &mut Doubts) {
    let site = facts.site;
    for currencies in facts.traces.currencies.chunk_by(|a, b| a.segment == b.segment) {
        let [first, second, ..] = currencies else { continue };
        let message = format!(
            "{} says {}, but its amount is read with others in {}",
            site.cell(second.place),
            second.name,
            first.name
        );
        let column = quoted(facts.plan.block.heading(second.place.column));
        let hint = format!("convert them to one currency, or name the column {column} after `by`");
        doubts.raise(facts.part(first.segment, &[]), message, |warning| warning.hint(hint));
    }
}
