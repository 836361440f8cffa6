//! Recognises a row that only numbers the columns, as `(1) (2) (3)` does in an exhibit.

use crate::data::cell::{Cell, Line};
use crate::data::spelling::{is_dated, is_figure};

/// Takes out each such row that stands next to a row of headings, and gives their numbers.
pub fn take_out(lines: &mut Vec<Line>) -> Vec<u32> {
    let is_beside_headings = |at: &usize| {
        let line = lines[*at];
        let is_heading = |other: Option<&Line>| {
            other.is_some_and(|other| {
                let over = other.between(line.cells[0].0, line.cells[line.cells.len() - 1].0);
                other.number.abs_diff(line.number) <= 2
                    && over.cells.len() + 1 >= line.cells.len()
                    && other.cells.len() >= 2
                    && (other.cells[0].0 > line.cells[0].0 || !is_figure(&other.cells[0].1))
                    && !is_dated(&other.cells[0].1)
                    && numbering(*other).is_none()
            })
        };
        let above = at.checked_sub(1).map(|above| &lines[above]);
        let below = lines.get(at + 1);
        match numbering(line) {
            Some(Numbering::Marked) => {
                is_heading(above) || (is_heading(below) && is_dated_under(lines.get(at + 2)))
            }
            // Plain numbers could be an origin 1 with its amounts, but not above dated origins.
            Some(Numbering::Plain) => {
                is_heading(above) && below.is_some_and(|below| is_dated(below.get(line.cells[0].0)))
            }
            None => false,
        }
    };
    let found: Vec<u32> =
        (0..lines.len()).filter(is_beside_headings).map(|at| lines[at].number).collect();
    lines.retain(|line| found.binary_search(&line.number).is_err());
    found
}

fn is_dated_under(line: Option<&Line>) -> bool {
    line.is_some_and(|line| line.cells.iter().take(3).any(|(_, cell)| is_dated(cell)))
}

#[derive(PartialEq)]
enum Numbering {
    /// In brackets, or negative, which is how a spreadsheet stores `(1)`.
    Marked,
    Plain,
}

/// How a row numbers its columns, if it counts up by one from 1 or 2 and does nothing else.
fn numbering(line: Line) -> Option<Numbering> {
    let (first, style) = number_in(&line.cells[0].1)?;
    let counts_up = (first..).zip(line.cells).all(|(expected, (_, cell))| {
        number_in(cell).is_some_and(|(number, its_style)| number == expected && its_style == style)
    });
    let starts_well = first == 1 || (first == 2 && style == Numbering::Marked);
    (counts_up && starts_well && line.cells.len() >= 2).then_some(style)
}

/// From `3`, `(3)`, `[3]`, `-3`, or `(3) = (1) x (2)`.
fn number_in(cell: &Cell) -> Option<(u16, Numbering)> {
    let text = cell.spelling();
    let marked = match text.strip_prefix(['(', '[']) {
        Some(rest) => Some(rest.split_once([')', ']'])?.0),
        None => text.strip_prefix('-'),
    };
    let style = if marked.is_some() { Numbering::Marked } else { Numbering::Plain };
    Some((marked.unwrap_or(&text).trim().parse().ok()?, style))
}
