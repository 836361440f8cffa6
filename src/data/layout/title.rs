//! Finds the date that the title above a block says it is valued at.

use crate::data::cell::{Area, Cell, Grid, Place};
use crate::data::spelling::{Day, possible_days};

/// How many rows above the headings a title may stand.
const REACH: u32 = 5;

/// Words that put a date after them. Another date in a title may be the day of printing.
const LEADS: [&str; 9] = [
    "as of",
    "as at",
    "valued at",
    "valued on",
    "evaluated at",
    "valuation date",
    "evaluation date",
    "stand",
    "stichtag",
];

#[derive(Clone)]
pub struct TitleDate {
    pub place: Place,
    /// Its readings: two if the day and the month could be either way round.
    pub days: Vec<Day>,
}

pub fn date_above(grid: &Grid, block: Area) -> Option<TitleDate> {
    let above =
        Area { top: block.top.saturating_sub(REACH), bottom: block.top.checked_sub(1)?, ..block };
    grid.within(above).into_iter().rev().find_map(|line| {
        // A label and its date may stand in two cells, and a comma in a text file makes two of one.
        let texts: Vec<String> =
            line.cells.iter().take(8).map(|(_, cell)| cell.spelling().to_lowercase()).collect();
        let text = texts.join(" ");
        let (_, after) = LEADS.iter().find_map(|lead| text.split_once(lead))?;
        let words: Vec<&str> =
            after.split([' ', ':', '(', ')']).filter(|word| !word.is_empty()).take(3).collect();
        let mut readings = (1..=words.len()).map(|count| {
            possible_days(&Cell::text(words[..count].join(" ").trim_end_matches([',', '.'])))
        });
        let days = readings.find(|days| !days.is_empty())?;
        Some(TitleDate { place: line.place(line.cells[0].0), days })
    })
}
