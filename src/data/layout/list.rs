//! Finds tables and long triangles, by the headings of their label columns.

use super::{Block, Form, Heading, ages, column, is_named, names, passed_over};
use crate::data::cell::{Area, Cell, Line, Site};
use crate::data::spelling::words::{is_footnote, is_total};
use crate::data::spelling::{Period, is_figure};
use crate::data::{Job, Notes};
use crate::syntax::{Shape, Word};

/// More candidates than anyone would choose among.
const MAX_BLOCKS: usize = 100;

pub fn blocks(lines: &[Line], job: &Job, site: &Site) -> Vec<Block> {
    let wanted: Vec<&Word> = job.source.by.iter().flat_map(names).collect();
    let mut found: Vec<Block> = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        let below = &lines[at + 1..];
        let is_head = match wanted.is_empty() {
            true => found.is_empty() && heads_one_row(*line, below),
            false => has_all(*line, &wanted),
        };
        if !is_head || found.len() >= MAX_BLOCKS {
            continue;
        }
        for (core, head) in stretches(*line, below, &wanted, site) {
            let place = core.place(core.cells[0].0);
            if !found.iter().any(|block| block.area.contains(place)) {
                found.extend(block(core, head, below, job, site));
            }
        }
    }
    // A lone word in a title or a note is no rival to a whole row of headings.
    if found.iter().any(|block| block.headings.len() > 1) {
        found.retain(|block| block.headings.len() > 1);
    }
    found
}

fn has_all(line: Line, wanted: &[&Word]) -> bool {
    wanted.iter().all(|name| line.cells.iter().any(|(_, cell)| is_named(cell, name)))
}

fn has_figure(line: Line) -> bool {
    line.cells.iter().any(|(_, cell)| is_figure(cell))
}

/// For a table with no axes, whose headings no name can find.
fn heads_one_row(line: Line, below: &[Line]) -> bool {
    let is_title =
        |next: &Line| line.cells.len() == 1 && (next.cells.len() > 1 || !has_figure(*next));
    !has_figure(line) && below.first().is_some_and(|next| below.len() == 1 || !is_title(next))
}

/// The parts of a row of headings that belong to one block each: the stretch that holds the labels,
/// and that stretch with any columns that follow it after a spacer.
fn stretches<'a>(
    line: Line<'a>,
    below: &[Line],
    wanted: &[&Word],
    site: &Site,
) -> Vec<(Line<'a>, Line<'a>)> {
    let unused = |column| below.iter().take(3).all(|line| line.get(column).is_empty());
    let islands: Vec<Line> = (line.cells)
        .chunk_by(|(left, _), (right, _)| left + 1 == *right || !unused(left + 1))
        .map(|cells| Line { cells, ..line })
        .collect();
    let cores: Vec<usize> = (0..islands.len()).filter(|at| has_all(islands[*at], wanted)).collect();
    if cores.is_empty() || wanted.is_empty() || (cores.len() == 1 && site.sheet.is_none()) {
        return vec![(line, line)];
    }
    let has_own_labels = |island: &Line| {
        let first = below.first().map(|line| line.get(island.cells[0].0));
        has_all(*island, wanted)
            || first.is_none_or(|cell| cell.is_empty() || Period::read(&cell.spelling()).is_some())
    };
    let widened = |at: usize| {
        let joined = islands[at + 1..].iter().take_while(|island| !has_own_labels(island));
        let last = joined.last().unwrap_or(&islands[at]).cells;
        (islands[at], line.between(islands[at].cells[0].0, last[last.len() - 1].0))
    };
    cores.into_iter().take(MAX_BLOCKS).map(widened).collect()
}

fn block(core: Line, head: Line, below: &[Line], job: &Job, site: &Site) -> Option<Block> {
    let heading =
        |(column, cell): &(u32, Cell)| Heading { column: *column, text: cell.spelling().into() };
    let headings: Vec<Heading> = head.cells.iter().map(heading).collect();
    let (mut keys, mut errors) = (Vec::new(), Vec::new());
    for mapping in &job.source.by {
        let found = names(mapping).iter().map(|name| column(&headings, name, site));
        let found = found.filter_map(|found| found.map_err(|wrong| errors.extend(wrong)).ok()?);
        keys.push(found.collect::<Vec<u32>>());
    }
    let (left, right) = (head.cells.first()?.0, head.cells.last()?.0);
    let is_triangle = job.source.shape == Shape::Triangle;
    if is_triangle && errors.is_empty() && !is_long(head, &keys, below.first()?) {
        return None;
    }
    let (rows, passed) = body(core, below, is_triangle);
    let area = Area { top: head.number, left, bottom: rows.last()?.number, right };
    let mut block = Block {
        area,
        headings,
        keys,
        form: Form::List,
        rows: rows.iter().map(|line| line.number).collect(),
        carried: vec![],
        width: None,
        headless: None,
        title_date: None,
        notes: Notes::default(),
        errors,
    };
    passed_over(&passed, site, &mut block.notes);
    let is_data = |line: &&Line| {
        has_figure(**line) && block.keys.iter().flatten().all(|at| !line.get(*at).is_empty())
    };
    if let Some(line) = passed.iter().find(is_data).filter(|_| is_triangle) {
        let message = format!(
            "{} of {site} looks like data, but is under other headings and is left out",
            site.row(line.number)
        );
        let hint = format!("if that is right, say so with `range: \"{area}\"`");
        block.notes.warn(site.warning("row_left_out", message).hint(hint));
    }
    // Where repeated rows add up, a label wrongly taken from above would never show.
    if !job.options.is_incremental() {
        let outer: Vec<u32> = block.keys.iter().rev().skip(1).flatten().copied().collect();
        block.carry(&rows, outer);
    }
    Some(block)
}

/// A wide triangle may also say `Age`, over its row of ages or just before it.
fn is_long(head: Line, keys: &[Vec<u32>], next: &Line) -> bool {
    let [.., origin, age] = keys else { return false };
    let heads_ages = origin.iter().all(|column| next.get(*column).is_empty())
        && ages::runs(*next).iter().any(|run| run.cells.len() > 1 && run.is_plausible());
    let before_ages = age.iter().all(|column| next.get(*column).is_empty())
        && ages::runs(head).iter().any(|run| run.cells.len() > 1);
    head.cells.len() > keys.iter().flatten().count() && !heads_ages && !before_ages
}

/// The rows of data under the headings, and the rows that are passed over.
fn body<'a>(head: Line, below: &[Line<'a>], is_triangle: bool) -> (Vec<Line<'a>>, Vec<Line<'a>>) {
    let (left, right) = (head.cells[0].0, head.cells[head.cells.len() - 1].0);
    let (mut rows, mut passed) = (Vec::<Line>::new(), Vec::new());
    let lines = below.iter().map(|line| line.between(left, right));
    let mut lines = lines.filter(|line| !line.cells.is_empty()).peekable();
    let (mut last, mut figures) = (head.number, false);
    while let Some(line) = lines.next() {
        let apart = line.number > last.saturating_add(1);
        let first = line.cells[0].1.spelling();
        let wordy = || !has_figure(line) && !line.cells.iter().any(|(_, cell)| cell.is_broken());
        let lone = line.cells.len() == 1 && (head.cells.len() > 1 || figures) && wordy();
        let is_note = is_footnote(&first) && !line.cells[0].1.is_broken() && wordy();
        let is_rule = line.cells.iter().all(|(_, cell)| is_rule(&cell.spelling()));
        let is_units = rows.is_empty()
            && line.cells[0].0 > left
            && wordy()
            && lines.peek().is_some_and(|next| has_figure(*next));
        if line.cells == head.cells && !apart {
            last = line.number;
        } else if is_note
            || is_rule
            || is_units
            || (lone && (apart || is_triangle) && !is_total(&first))
        {
            passed.push(line);
        } else if apart && !rows.is_empty() && (line.cells == head.cells || (figures && wordy())) {
            passed.push(line);
            passed.extend(lines);
            break;
        } else {
            figures = figures || has_figure(line);
            last = line.number;
            rows.push(line);
        }
    }
    (rows, passed)
}

/// The dashes that a database's export draws under its headings.
fn is_rule(text: &str) -> bool {
    text.len() > 2 && text.bytes().all(|byte| b"-=_+: ".contains(&byte))
}
