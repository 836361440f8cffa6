//! Rows and columns, treated alike as lines.

use std::ops::Range;

use super::{Cell, Place, Sheet};
use crate::data::cell::column_letters;

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Row,
    Column,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Row, Self::Column];

    /// `5:7` or `C:C`.
    pub fn address(self, lines: &Range<u32>) -> String {
        format!("{}:{}", self.name(lines.start), self.name(lines.end - 1))
    }

    fn name(self, line: u32) -> String {
        if self == Self::Row { (line + 1).to_string() } else { column_letters(line) }
    }

    pub fn across(self) -> Self {
        if self == Self::Row { Self::Column } else { Self::Row }
    }

    pub fn line(self, at: Place) -> u32 {
        if self == Self::Row { at.row } else { at.column }
    }

    pub fn noun(self) -> &'static str {
        if self == Self::Row { "row" } else { "column" }
    }

    /// "rows 5-7"
    pub fn words(self, lines: &Range<u32>) -> String {
        match lines.len() {
            1 => format!("{} {}", self.noun(), self.name(lines.start)),
            _ => format!("{}s {}", self.noun(), self.address(lines).replace(':', "-")),
        }
    }

    /// The cells of each of some stretches of lines, which are in order.
    pub fn cells<'a>(self, sheet: &'a Sheet, stretches: &[Range<u32>]) -> Vec<Vec<&'a Cell>> {
        let mut found = vec![vec![]; stretches.len()];
        for cell in sheet.cells.iter().take_while(|_| !stretches.is_empty()) {
            let line = self.line(cell.place());
            let at = stretches.partition_point(|lines| lines.end <= line);
            if stretches.get(at).is_some_and(|lines| lines.contains(&line)) {
                found[at].push(cell);
            }
        }
        found
    }
}
