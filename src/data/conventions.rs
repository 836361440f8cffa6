//! Settles a file's decimal sign and order of dates: by the options, or else by its cells.

use super::cell::{Cell, Grid, Place, Site, quoted};
use super::options::Options;
use super::spelling::{Conventions, Decimal, Order, Speller, Witness};
use super::{Notes, Outcome, fail};
use crate::diagnostic::Diagnostic;

/// A speller that has seen none of the grid's cells.
pub fn fresh(grid: &Grid) -> Speller {
    Speller::new(Conventions { from_1904: grid.from_1904, ..Conventions::default() })
}

/// The conventions that the evidence so far calls for.
pub fn choose(speller: &Speller, options: &Options) -> Conventions {
    let comma = speller.decimals.favours_other() == Some(true);
    let day_first = speller.orders.favours_other().unwrap_or(speller.inside_month == [true, false]);
    Conventions {
        decimal: options.decimal.unwrap_or(if comma { Decimal::Comma } else { Decimal::Point }),
        order: options.dates.unwrap_or(if day_first { Order::Day } else { Order::Month }),
        ..speller.conventions
    }
}

/// Refuses a number such as `1.234` when nothing in the file tells how to read it. `open` is the
/// witness of such numbers among the cells that are used.
pub fn check_decimal(
    speller: &Speller,
    open: &Witness,
    (options, site): (&Options, &Site),
    are_amounts: bool,
    notes: &mut Notes,
) -> Outcome<()> {
    let told = options.decimal.is_some() || speller.decimals.favours_other().is_some();
    let Some((place, text)) = open.first.as_ref().filter(|_| !told) else { return Ok(()) };
    let sign = if text.contains(',') { "comma" } else { "point" };
    let message = format!(
        "{} holds {}, whose {sign} could mark decimals or thousands",
        site.cell(*place),
        quoted(text)
    );
    let hint = "add `decimal: \".\"` or `decimal: \",\"` for the sign that marks decimals";
    match (site.separator, sign) {
        // Where the comma marks decimals, it does not also separate fields.
        (Some(b','), _) => {}
        (Some(b';'), _) => return fail(site.error(message).hint(hint)),
        // Amounts are rarely all under a thousand with exactly three decimals; factors often are.
        (_, "comma") if are_amounts => notes.guess(format!("read {} as thousands", quoted(text))),
        _ if are_amounts => return fail(site.error(message).hint(hint)),
        _ => notes.warn(
            site.warning("decimal_guessed", message)
                .note("it is read with a decimal point")
                .hint(hint),
        ),
    }
    Ok(())
}

/// Refuses a date such as `01/04/2023` when nothing in the file tells how to read it.
pub fn check_order(
    speller: &Speller,
    open: &Witness,
    (options, site): (&Options, &Site),
) -> Outcome<()> {
    // Dates that mark periods are the firsts of months, and only one order makes them so.
    let marks_periods = options.grain.is_none()
        && speller.inside_month[0] != speller.inside_month[1]
        && speller.orders.open.count > 2;
    let told = options.dates.is_some() || speller.orders.favours_other().is_some() || marks_periods;
    let Some((place, text)) = open.first.as_ref().filter(|_| !told) else { return Ok(()) };
    let place = site.cell(*place);
    let message =
        format!("{place} holds {}, which could have the day or the month first", quoted(text));
    fail(site.error(message).hint("add `dates: \"dmy\"` or `dates: \"mdy\"`"))
}

/// Says what was decided without being told.
pub fn remark(speller: &Speller, options: &Options, notes: &mut Notes) {
    if options.decimal.is_none() && speller.conventions.decimal == Decimal::Comma {
        notes.guess("read numbers with a decimal comma");
    }
    if options.dates.is_none() && speller.orders.open.count > 0 {
        let first = if speller.conventions.order == Order::Day { "day" } else { "month" };
        notes.guess(format!("read dates with the {first} first"));
    }
}

/// The error for a cell that is not what its column holds, such as "an amount".
pub fn misfit(
    cell: &Cell,
    place: Place,
    wanted: &str,
    speller: &Speller,
    site: &Site,
) -> Diagnostic {
    let error =
        site.error(format!("{} {}, where {wanted} should be", site.cell(place), cell.described()));
    match speller.conflict(&cell.spelling()) {
        Some((rule, Witness { first: Some((place, text)), .. })) => error
            .note(format!("{rule}, as {} in {} is", quoted(text), site.address(*place)))
            .hint("write the whole file one way; `decimal` and `dates` say which"),
        Some((rule, _)) => error.note(rule).hint("check the options `decimal` and `dates`"),
        None => {
            error.hint(cell.repair("correct the cell, or leave it out with `range` or `where`"))
        }
    }
}
