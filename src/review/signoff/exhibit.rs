//! An exhibit in which figures moved, with old beside new.

use indexmap::IndexMap;

use crate::diagnostic::counted;
use crate::graph::in_words;
use crate::review::own::{Block, Exhibit, Pair};
use crate::xlsx::memo::{Look, Memo, Page, Written};

/// So many items fit across a printed page.
const ACROSS: usize = 3;

/// A longer table leaves out the rows in which nothing moved.
const LONG: usize = 60;

/// No more rows than this go on a sheet.
const MOST_ROWS: usize = 200_000;

pub fn write(memo: &mut Memo, exhibit: &Exhibit) -> Written {
    let items = exhibit.blocks.iter().map(|block| block.items.len()).max().unwrap_or(1).min(ACROSS);
    let keys = exhibit.blocks.iter().flat_map(|block| block.rows.keys().chain([&block.heading]));
    let label = keys.map(|key| spaced(key).chars().count()).max().unwrap_or(0).clamp(10, 40) as f64;
    let widths = [vec![label + 1.0], vec![14.0; 3 * items], vec![26.0, 10.0]].concat();
    let mut page = memo.page(&exhibit.title, &exhibit.title, &widths)?;
    let key = "Yellow: moved. Red: edited by hand in the new workbook. \
               Items in which nothing moved are left out.";
    page.paragraph(key, Look::Faint)?;
    for block in &exhibit.blocks {
        for first in (0..block.items.len()).step_by(ACROSS) {
            let shown = first..block.items.len().min(first + ACROSS);
            table(&mut page, block, shown, 1 + 3 * items as u16)?;
        }
    }
    Ok(())
}

fn spaced(key: &str) -> String {
    key.replace('|', ", ")
}

/// `end` is the column after those for figures.
fn table(page: &mut Page, block: &Block, items: std::ops::Range<usize>, end: u16) -> Written {
    let columns = || (1..).step_by(3).zip(items.clone());
    page.next()?;
    for (column, item) in columns() {
        page.across(column, column + 2, &block.items[item].0, Look::GroupHeading)?;
    }
    page.next()?;
    page.text(0, &in_words(&spaced(&block.heading)), Look::Heading)?;
    for (column, heading) in (1..end).zip(["Old", "New", "Change"].into_iter().cycle()) {
        let heading = if usize::from(column) <= 3 * items.len() { heading } else { "" };
        page.text(column, heading, Look::FigureHeading)?;
    }
    page.reviewer_headings(end)?;
    let is_shown = |pairs: &IndexMap<usize, Pair>| {
        let mut own = items.clone().filter_map(|item| pairs.get(&item));
        own.any(|pair| block.rows.len() <= LONG || pair.has_moved || pair.is_edited)
    };
    let mut rows = block.rows.iter().filter(|(_, pairs)| is_shown(pairs));
    for (key, pairs) in rows.by_ref().take(MOST_ROWS.saturating_sub(page.row() as usize)) {
        let is_total = key.split('|').any(|label| label == "Total");
        page.text(0, &spaced(key), if is_total { Look::Bold } else { Look::Plain })?;
        for (column, item) in columns() {
            let Some(pair) = pairs.get(&item) else { continue };
            let look = match pair {
                Pair { is_edited: true, .. } => Look::Edited,
                Pair { has_moved: true, .. } => Look::Moved,
                _ => Look::Plain,
            };
            page.pair(column, [&pair.old, &pair.new], Some(&block.items[item].1), look)?;
        }
        page.reviewer_fields(end)?;
    }
    match rows.count() {
        0 if block.rows.len() > LONG => {
            page.paragraph("Rows in which nothing moved are left out.", Look::Faint)
        }
        0 => Ok(()),
        rest => {
            page.paragraph(&format!("… and {} that moved", counted(rest, "other row")), Look::Faint)
        }
    }
}
