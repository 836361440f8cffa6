//! Sheets, rows and columns that came, went or moved.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::edit::Edit;
use super::headings::shortened;
use super::{Books, Sheets, Side};

use crate::diagnostic::{counted, listed};
use crate::readback::change::{Change, Kind};
use crate::readback::grid::{Cell, Sheet, Value};
use crate::scalar::Scalar;

/// How many cells of inserted or deleted lines are quoted.
const QUOTED: usize = 12;

fn change(sheet: &Sheet, what: String) -> Change {
    Change { kind: Kind::Structure, sheet: Some(sheet.name.clone()), what, ..Change::default() }
}

pub fn of_workbook(books: &Books) -> Vec<Change> {
    let Books { old, new, pairing, .. } = books;
    let text = |text: &str| Some(Scalar::Text(text.into()));
    let mut changes = Vec::new();
    for pair in &pairing.sheets {
        let (was, is) = (&old.sheets[pair.old], &new.sheets[pair.new]);
        if was.name != is.name && !was.name.is_empty() && !is.name.is_empty() {
            let renamed = change(is, "sheet renamed".into());
            changes.push(Change { old: text(&was.name), new: text(&is.name), ..renamed });
        }
        if was.hidden != is.hidden {
            changes.push(change(
                is,
                if is.hidden { "sheet hidden" } else { "sheet shown again" }.into(),
            ));
        }
    }
    let mut paired = [vec![false; old.sheets.len()], vec![false; new.sheets.len()]];
    pairing
        .sheets
        .iter()
        .for_each(|pair| (paired[0][pair.old], paired[1][pair.new]) = (true, true));
    let [removed, added] = [(old, &paired[0]), (new, &paired[1])].map(|(book, paired)| {
        book.sheets
            .iter()
            .zip(paired)
            .filter(|(_, paired)| !**paired)
            .map(|(sheet, _)| sheet)
            .collect::<Vec<_>>()
    });
    for sheet in &added {
        let hidden = if sheet.hidden { "hidden " } else { "" };
        changes.push(change(sheet, format!("{hidden}sheet added, {}", extent(sheet.cells.iter()))));
    }
    let blocks = blocks(&added);
    for sheet in removed {
        let heir = heir(sheet, &blocks).map(|at| format!("; a block with its title is at {at}"));
        let what =
            format!("sheet removed, {}{}", extent(sheet.cells.iter()), heir.unwrap_or_default());
        changes.push(change(sheet, what));
    }
    if !pairing.sheets.is_sorted_by_key(|pair| pair.old) {
        let mut by_old: Vec<_> = pairing.sheets.iter().collect();
        by_old.sort_by_key(|pair| pair.old);
        changes.push(Change {
            kind: Kind::Structure,
            old: text(&listed(by_old.iter().map(|pair| &old.sheets[pair.old].name), usize::MAX)),
            new: text(&listed(
                pairing.sheets.iter().map(|pair| &new.sheets[pair.new].name),
                usize::MAX,
            )),
            what: "sheets put in another order".into(),
            ..Change::default()
        });
    }
    changes
}

/// The text of a row that holds nothing else, in lower case.
fn title(row: &[Cell]) -> Option<String> {
    match row {
        [Cell { formula: None, value: Value::Text(text), .. }] => {
            Some(shortened(text, 100).to_lowercase())
        }
        _ => None,
    }
}

/// The address of each block's title, on the sheets that have several.
fn blocks(sheets: &[&Sheet]) -> FxHashMap<String, String> {
    let mut found = FxHashMap::default();
    for sheet in sheets {
        let rows = sheet.cells.chunk_by(|a, b| a.row == b.row);
        let titles: Vec<_> = rows.filter_map(|row| Some((title(row)?, row[0].place()))).collect();
        for (title, place) in titles.iter().filter(|_| titles.len() > 1) {
            found.entry(title.clone()).or_insert_with(|| format!("{}!{place}", sheet.name));
        }
    }
    found
}

/// The block whose title is the sheet's, or the start of it.
fn heir<'a>(sheet: &Sheet, blocks: &'a FxHashMap<String, String>) -> Option<&'a String> {
    let title = title(sheet.cells.chunk_by(|a, b| a.row == b.row).next()?)?;
    let mut ends =
        [title.len()].into_iter().chain(title.rmatch_indices([' ', ':', ',']).map(|(at, _)| at));
    ends.find_map(|end| blocks.get(&title[..end]))
}

/// "with 90 cells, 80 of them formulas"
fn extent<'a>(cells: impl Iterator<Item = &'a Cell>) -> String {
    let count =
        |(all, formulas), cell: &Cell| (all + 1, formulas + usize::from(cell.formula.is_some()));
    match cells.fold((0, 0), count) {
        (0, _) => "empty".into(),
        (all, 0) => format!("with {}", counted(all, "typed cell")),
        (all, formulas) if all == formulas => format!("with {}", counted(all, "formula")),
        (all, formulas) => format!(
            "with {} and {}",
            counted(all - formulas, "typed cell"),
            counted(formulas, "formula")
        ),
    }
}

pub fn of_sheet(sheets: &Sheets) -> Vec<Change> {
    let mut changes = Vec::new();
    let (old, new) = (&sheets.old, &sheets.new);
    for (direction, lines) in sheets.pair.lines() {
        let inserted = lines.unmatched(1);
        for (cells, lines) in direction.cells(new.sheet, &inserted).iter().zip(&inserted) {
            let what = format!(
                "{} inserted, {}",
                counted(lines.len(), direction.noun()),
                extent(cells.iter().copied())
            );
            let cell = Some(direction.address(lines));
            changes.push(Change { cell, new: quotation(new, cells), ..change(new.sheet, what) });
        }
        let deleted = lines.unmatched(0);
        for (cells, lines) in direction.cells(old.sheet, &deleted).iter().zip(&deleted) {
            let what = format!(
                "old {} deleted, {}",
                direction.words(lines),
                extent(cells.iter().copied())
            );
            changes.push(Change { old: quotation(old, cells), ..change(new.sheet, what) });
        }
        let (moved, starts): (Vec<_>, Vec<_>) = lines.moves().unzip();
        for ((cells, lines), start) in
            direction.cells(old.sheet, &moved).iter().zip(&moved).zip(starts)
        {
            let cell = Some(direction.address(&(start..start + (lines.end - lines.start))));
            let key = quotation(old, &cells[..cells.len().min(1)]).map(|first| first.to_string());
            let what = format!("old {} moved here", direction.words(lines));
            changes.push(Change { cell, key, ..change(new.sheet, what) });
        }
    }
    changes
}

/// Stretches of rows, or of columns, that were empty and now hold a block: one change for each.
/// The `edits` lose the cells that those account for.
pub fn of_blocks(sheets: &Sheets, edits: &mut Vec<Edit>) -> Vec<Change> {
    let mut changes = Vec::new();
    for (direction, lines) in sheets.pair.lines() {
        let blocks = lines.filled().chunk_by(|a, b| b - a <= 2).filter(|block| block.len() > 2);
        let blocks: Vec<Range<u32>> =
            blocks.map(|block| block[0]..block[block.len() - 1] + 1).collect();
        let mut cells = vec![vec![]; blocks.len()];
        edits.retain(|edit| {
            let line = direction.line(edit.at);
            let at = blocks.partition_point(|block| block.end <= line);
            let is_within = blocks.get(at).is_some_and(|block| block.contains(&line))
                && lines.filled().binary_search(&line).is_ok();
            let cell = edit.new.filter(|_| is_within);
            cell.inspect(|cell| cells[at].push(*cell)).is_none()
        });
        for (cells, block) in cells.iter().zip(&blocks).filter(|(cells, _)| !cells.is_empty()) {
            let what = format!(
                "a block added in {}, {}",
                direction.words(block),
                extent(cells.iter().copied())
            );
            let cell = Some(direction.address(block));
            changes.push(Change {
                cell,
                new: quotation(&sheets.new, cells),
                ..change(sheets.new.sheet, what)
            });
        }
    }
    changes
}

fn quotation(side: &Side, cells: &[&Cell]) -> Option<Scalar> {
    let contents = cells.iter().take(QUOTED).filter_map(|cell| side.content(cell));
    let mut quoted: Vec<String> =
        contents.map(|content| shortened(&content.to_string(), 60)).collect();
    quoted.extend((cells.len() > QUOTED).then(|| "…".into()));
    (!quoted.is_empty()).then(|| Scalar::Text(quoted.join(" | ")))
}
