//! Gives every cell of every sheet its entry.
//!
//! A formula may add a table to the Workings sheet, which later ones then read. So cells are taken
//! in order: many at once on several threads up to the first that wants a table, then that one alone.

use rustc_hash::FxHashMap;

use super::access::Access;
use super::entry::Entry;
use super::lower::Lowerer;
use super::{MAX_CELLS, too_many_cells};
use crate::diagnostic::Diagnostic;
use crate::graph::NodeId;
use crate::layout::{Book, Cell, Content, Ink};
use crate::parallel;

/// How many cells a thread takes at a time, and the most that are tried in one round.
const SHARE: usize = 1024;
const LONGEST_ROUND: usize = 64 * SHARE;
/// So few cells are not worth a try that may have to be repeated.
const FEW: usize = 64;

/// The entries of one sheet.
pub struct Filled {
    pub sheet: usize,
    /// For the sheet's cells, in the order in which they were drawn.
    entries: Vec<Entry>,
    /// Their places there, by row and then by column.
    order: Vec<u32>,
}

impl Filled {
    fn new(sheet: usize, cells: &mut [Cell], entries: Vec<Entry>) -> Self {
        for (cell, entry) in cells.iter_mut().zip(&entries) {
            if cell.look.ink == Ink::Plain
                && matches!(entry, Entry::Constant { is_typed: true, .. })
            {
                cell.look.ink = Ink::Typed;
            }
        }
        let mut places: Vec<_> =
            cells.iter().zip(0..).map(|(cell, at)| (cell.row, cell.column, at)).collect();
        places.sort();
        Self { sheet, entries, order: places.into_iter().map(|(.., at)| at).collect() }
    }

    /// By row, then by column.
    pub fn cells<'a>(&'a self, book: &'a Book) -> impl Iterator<Item = (&'a Cell, &'a Entry)> {
        let cells = &book.sheets[self.sheet].cells;
        self.order.iter().map(|at| (&cells[*at as usize], &self.entries[*at as usize]))
    }

    pub fn entry(&self, book: &Book, row: u32, column: u32) -> Option<&Entry> {
        let cells = &book.sheets[self.sheet].cells;
        let place = |at: &u32| (cells[*at as usize].row, cells[*at as usize].column);
        let found = self.order.binary_search_by_key(&(row, column), place).ok()?;
        Some(&self.entries[self.order[found] as usize])
    }
}

/// The sheets in the order of their tabs.
pub fn fill(book: &mut Book, threads: usize) -> Result<Vec<Filled>, Diagnostic> {
    let mut filler = Filler { book, threads, entries: vec![] };
    filler.catch_up()?;
    filler.book.close();
    filler.catch_up()?;
    let sheets = filler.entries.into_iter().zip(&mut book.sheets).enumerate();
    let mut sheets = parallel::map(threads, sheets, |(at, (entries, sheet))| {
        Filled::new(at, &mut sheet.cells, entries)
    });
    sheets.sort_by_key(|filled| book.sheets[filled.sheet].part);
    Ok(sheets)
}

struct Filler<'a, 'b> {
    book: &'b mut Book<'a>,
    threads: usize,
    entries: Vec<Vec<Entry>>,
}

/// A long operand that moved to the Workings sheet, and the cell whose formula moved it.
type Split = (NodeId, usize);

impl Filler<'_, '_> {
    /// Fills the cells that have been drawn, and those that are drawn on the way.
    fn catch_up(&mut self) -> Result<(), Diagnostic> {
        loop {
            self.entries.resize_with(self.book.sheets.len(), Vec::new);
            let count = |book: &Book, sheet: usize| book.sheets[sheet].cells.len();
            let is_open = |sheet: &usize| self.entries[*sheet].len() < count(self.book, *sheet);
            let Some(sheet) = (0..self.entries.len()).find(is_open) else { return Ok(()) };
            let (mut own, mut splits) = (std::mem::take(&mut self.entries[sheet]), vec![]);
            while own.len() < count(self.book, sheet) {
                let cells: Vec<usize> = (own.len()..count(self.book, sheet)).collect();
                own.reserve_exact(cells.len());
                splits.extend(self.write(sheet, &cells, |_, entry| own.push(entry))?);
            }
            // So that all the cells of an item read a step that has moved.
            self.write(sheet, &self.outdated(sheet, &splits), |at, entry| own[at] = entry)?;
            self.entries[sheet] = own;
        }
    }

    /// Hands `take` the entry for each of some cells, in order.
    fn write(
        &mut self,
        sheet: usize,
        mut cells: &[usize],
        mut take: impl FnMut(usize, Entry),
    ) -> Result<Vec<Split>, Diagnostic> {
        let (mut splits, mut length) = (vec![], SHARE);
        while !cells.is_empty() {
            if self.book.sheets.iter().map(|sheet| sheet.cells.len()).sum::<usize>() > 2 * MAX_CELLS
            {
                return Err(too_many_cells());
            }
            let round = &cells[..length.min(cells.len())];
            let (mut done, tried) = (0, if cells.len() > FEW { round } else { &[] });
            for (at, entry) in tried.iter().zip(self.without_drawing(sheet, tried)) {
                take(*at, entry);
                done += 1;
            }
            length = (length * 2).min(LONGEST_ROUND);
            if let Some(at) = round.get(done).copied() {
                let cell = self.book.sheets[sheet].cells[at].clone();
                let mut lowerer = Lowerer::new(Access::Sole(self.book));
                take(at, lowerer.entry(sheet, &cell)?);
                splits.extend(lowerer.split.into_iter().map(|node| (node, at)));
                (done, length) = (done + 1, SHARE);
            }
            cells = &cells[done..];
        }
        Ok(splits)
    }

    /// The entries up to the first cell that wants a table or has an error.
    fn without_drawing(
        &self,
        sheet: usize,
        cells: &[usize],
    ) -> impl Iterator<Item = Entry> + use<> {
        let book = &*self.book;
        let mut shares = parallel::map(self.threads, cells.chunks(SHARE), |share| {
            let mut lowerer = Lowerer::new(Access::Shared { book, has_refused: false });
            let entry = |at: &usize| {
                let entry = lowerer.entry(sheet, &book.sheets[sheet].cells[*at]);
                entry.ok().filter(|_| !lowerer.book.has_refused())
            };
            let mut entries = Vec::with_capacity(share.len());
            entries.extend(share.iter().map_while(entry));
            entries
        });
        let first_short = shares.iter().position(|share| share.len() < SHARE);
        shares.truncate(first_short.map_or(shares.len(), |short| short + 1));
        shares.into_iter().flatten()
    }

    /// The cells that spelt a step out, before it moved.
    fn outdated(&self, sheet: usize, splits: &[Split]) -> Vec<usize> {
        let (book, graph) = (&*self.book, self.book.graph);
        let moved_at: FxHashMap<NodeId, usize> = splits.iter().copied().collect();
        let mut latest = FxHashMap::default();
        let mut is_outdated = |node: NodeId, at: usize| {
            let latest = latest.entry(node).or_insert_with(|| {
                let is_inside = |other: NodeId| {
                    [node, book.definition_of(node)].contains(&other)
                        || moved_at.contains_key(&other)
                        || book.home(other).is_none()
                };
                let steps = graph.reach(&[node], is_inside);
                steps.iter().filter_map(|step| moved_at.get(step).copied()).max()
            });
            latest.is_some_and(|latest| at <= latest)
        };
        let end = splits.last().map_or(0, |(_, at)| at + 1);
        let is_stale = |(at, cell): &(usize, &Cell)| match &cell.content {
            Content::Value(node, _) | Content::Point(node, _) => is_outdated(*node, *at),
            Content::Sentence(_) => true,
            _ => false,
        };
        let cells = book.sheets[sheet].cells[..end].iter().enumerate();
        cells.filter(is_stale).map(|(at, _)| at).collect()
    }
}
