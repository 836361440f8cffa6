//! Finds wide triangles: a row of ages, with origins to its left and amounts under it.

mod edges;

use rustc_hash::FxHashSet;

use super::ages::{Mark, Run, runs};
use super::{Block, Form, Heading, column, is_named, names, no_column, passed_over};
use crate::data::cell::{Area, Cell, Line, Site};
use crate::data::spelling::words::{is_earlier_years, is_footnote, is_summary, mentions_total};
use crate::data::spelling::{any_number, is_dated, is_figure};
use crate::data::{Job, Notes};
use crate::diagnostic::listed;

/// More candidates than anyone would choose among.
const MAX_BLOCKS: usize = 1_000;

/// `lists` are the areas that hold long triangles, whose rows may look like a wide one's.
pub fn blocks(lines: &[Line], lists: &[Area], job: &Job, site: &Site) -> Vec<Block> {
    let mut found: Vec<(u8, Block)> = Vec::new();
    // Each search may go down the whole sheet, so there is a limit to how far all of them go.
    let budget = std::cell::Cell::new(lines.len() * 20 + 100_000);
    for (at, line) in lines.iter().enumerate() {
        let taken = |found: &[(u8, Block)], column| {
            let wide = found.iter().filter(|(rank, _)| *rank > 0).map(|(_, block)| &block.area);
            lists.iter().chain(wide).any(|area| area.contains(line.place(column)))
        };
        if found.len() >= MAX_BLOCKS || budget.get() == 0 {
            break;
        } else if line.cells.iter().all(|(at, _)| taken(&found, *at)) {
            continue;
        }
        let mut edge = job.options.range.map_or(0, |(area, _)| area.left);
        for run in runs(*line) {
            let run = if run.left() > edge { Some(run) } else { run.without_first() };
            let Some(run) = run.filter(|run| !taken(&found, run.left())) else { continue };
            let stated = job.options.range.is_some() && at == 0;
            if !(stated || run.is_plausible()) {
                continue;
            }
            let above =
                at.checked_sub(1).map(|at| lines[at]).filter(|a| a.number + 1 == line.number);
            let search = Search {
                head: *line,
                above,
                below: &lines[at + 1..],
                run,
                edge,
                budget: &budget,
                job,
                site,
            };
            if let Some(block) = search.block() {
                edge = search.run.right() + 1;
                found.push((search.rank(&block), block));
            }
        }
    }
    let best = found.iter().map(|(rank, _)| *rank).max();
    let (mut kept, others): (Vec<_>, Vec<_>) = found.into_iter().partition(|f| Some(f.0) == best);
    if let [(_, block)] = &mut kept[..] {
        let others: Vec<_> = others.iter().filter(|(rank, _)| *rank > 0).collect();
        if !others.is_empty() {
            let ranges = listed(others.iter().map(|(_, other)| other.area.to_string()), 3);
            block.notes.guess(format!("ignored {ranges}"));
        }
    }
    kept.into_iter().map(|(_, block)| block).collect()
}

/// A row of ages, and what lies around it.
struct Search<'a> {
    head: Line<'a>,
    above: Option<Line<'a>>,
    below: &'a [Line<'a>],
    run: Run<'a>,
    /// The first column that may hold labels.
    edge: u32,
    budget: &'a std::cell::Cell<usize>,
    job: &'a Job<'a>,
    site: &'a Site,
}

impl<'a> Search<'a> {
    /// A single column or a block of link ratios is meant only if there is nothing better.
    fn rank(&self, block: &Block) -> u8 {
        match self.run.cells.len() {
            1 => 0,
            _ if self.run.is_of_links() || !self.has_labels_of_its_own(block) => 1,
            _ => 2,
        }
    }

    /// Rows of averages and selections repeat the ages, but have no origins.
    fn has_labels_of_its_own(&self, block: &Block) -> bool {
        let origin = block.keys.last().and_then(|columns| columns.first()).copied().unwrap_or(0);
        let rows = self.below.iter().take_while(|line| line.number <= block.area.bottom);
        rows.map(|line| line.get(origin))
            .any(|cell| !cell.is_empty() && !is_summary(&cell.spelling()))
    }

    fn block(&self) -> Option<Block> {
        let first = self.below.iter().take(4).find(|line| self.has_amounts(**line))?;
        let mut block = Block {
            area: Area::ALL,
            headings: self.headings(),
            keys: vec![],
            form: Form::List,
            rows: vec![],
            carried: vec![],
            width: None,
            headless: None,
            title_date: None,
            notes: Notes::default(),
            errors: vec![],
        };
        let origin = self.find_keys(&mut block)?;
        if self.is_data(origin, *first) || self.has_ages_under(origin, *first) {
            return None;
        }
        let rows = self.rows(origin, &mut block);
        let label_columns = block.headings.iter().map(|heading| heading.column);
        let left = label_columns.filter(|column| *column < origin).fold(origin, u32::min);
        let last = block.keys.iter().flatten().copied().fold(self.run.right(), u32::max);
        block.area = Area { top: self.head.number, left, bottom: rows.last()?.number, right: last };
        block.rows = rows.iter().map(|line| line.number).collect();
        let outer = block.headings.iter().map(|heading| heading.column).filter(|at| *at < origin);
        let outer: Vec<u32> =
            outer.filter(|at| block.is_key(*at) || self.job.options.condition.is_some()).collect();
        block.carry(&rows, outer);
        self.check_edges(&rows, &mut block);
        // With ages down the side, the oldest origin is the only one in the last row.
        let turned = self.run.first().is_dated()
            && rows.iter().all(|line| matches!(Mark::of(line.get(origin)), Some(Mark::Age(_))))
            && rows.iter().all(|line| !line.get(self.run.left()).is_empty());
        if turned {
            block.notes.guess("read the origins across and the ages down");
        }
        block.form =
            Form::Wide { across: self.run.cells.iter().map(|&c| c.clone()).collect(), turned };
        Some(block)
    }

    /// Whether the row that was taken for ages is a row of data, whatever its amounts look like.
    fn is_data(&self, origin: u32, first: Line) -> bool {
        let corner = self.head.get(origin);
        let worded = |mark: &Mark| matches!(mark, Mark::Age(age) if !age.words.is_empty());
        let alike = |(a, b): (Mark, Mark)| a.is_like(&b) && worded(&a) == worded(&b);
        let (left, right) = (self.run.left(), self.run.right());
        let follows = |above: Line| {
            let over = above.between(left, right);
            let distinct: FxHashSet<_> =
                over.cells.iter().map(|(_, cell)| cell.spelling()).collect();
            let labelled = !corner.is_empty() && !above.get(origin).is_empty();
            let is_heading = is_dated(first.get(origin)) && !is_dated(corner);
            labelled && !is_heading && distinct.len() == self.run.cells.len()
        };
        let under = self.below.iter().take(3).flat_map(|line| line.between(left, right).cells);
        let is_date = |(_, cell): &(u32, Cell)| {
            Mark::of(cell).is_some_and(|mark| {
                matches!(mark, Mark::Period(_)) && mark.is_like(self.run.first())
            })
        };
        // With no column of origins, the first age would pass for the corner.
        let is_first_age = Mark::of(corner).zip(self.run.step()).is_some_and(|(corner, step)| {
            corner.is_like(self.run.first())
                && corner.position() + step == self.run.first().position()
        }) && any_number(first.get(origin)).is_some()
            && !matches!(Mark::of(first.get(origin)), Some(Mark::Period(_)));
        is_first_age
            || Mark::of(corner).zip(Mark::of(first.get(origin))).is_some_and(alike)
            || self.above.is_some_and(follows)
            || (under.clone().count() > 3 && under.clone().all(is_date))
    }

    /// Of two rows of headings, such as lags over months, the lower one is read.
    fn has_ages_under(&self, origin: u32, first: Line) -> bool {
        let label = first.get(origin);
        let dated = self.below.iter().take(4).any(|line| is_dated(line.get(origin)));
        let spans = |run: &Run| run.cells.len() == self.run.cells.len() && run.is_plausible();
        (label.is_empty() || (dated && !is_dated(label) && !is_earlier_years(&label.spelling())))
            && runs(first.between(self.run.left(), self.run.right())).iter().any(spans)
    }

    fn has_amounts(&self, line: Line) -> bool {
        let under = line.between(self.run.left(), self.run.right());
        under.cells.iter().any(|(_, cell)| any_number(cell).is_some() || cell.is_broken())
    }

    /// The named columns on either side of the ages. A name may stand a row higher or lower.
    fn headings(&self) -> Vec<Heading> {
        let left = |line: Line<'a>| line.between(self.edge, self.run.left() - 1).cells;
        let mut cells: Vec<&(u32, Cell)> = left(self.head).iter().collect();
        let under = self.below.first().copied().filter(|line| !self.has_amounts(*line));
        for entry in [self.above, under].into_iter().flatten().flat_map(left) {
            let mut wanted = self.job.source.by.iter().flat_map(names);
            if self.head.get(entry.0).is_empty() && wanted.any(|name| is_named(&entry.1, name)) {
                cells.push(entry);
            }
        }
        let after = self.head.between(self.run.right() + 1, u32::MAX).cells.iter();
        cells.extend(
            after.zip(self.run.right() + 1..).map_while(|(c, at)| (c.0 == at).then_some(c)),
        );
        cells
            .into_iter()
            .map(|(at, cell)| Heading { column: *at, text: cell.spelling().into() })
            .collect()
    }

    /// Sets the columns of every axis but the ages, and gives that of the origins.
    fn find_keys(&self, block: &mut Block) -> Option<u32> {
        let [segments @ .., origin, _] = &self.job.source.by[..] else { return None };
        let before: Vec<Heading> =
            block.headings.iter().filter(|h| h.column < self.run.left()).cloned().collect();
        for mapping in segments {
            let mut columns = Vec::new();
            for name in names(mapping) {
                match column(&block.headings, name, self.site) {
                    Ok(Some(found)) => columns.push(found),
                    Ok(None) => {
                        let known: Vec<&str> = block.headings.iter().map(|h| &*h.text).collect();
                        block.errors.push(
                            no_column(name, &known, self.site)
                                .note("a wide triangle has a column for each axis but the ages"),
                        );
                    }
                    Err(errors) => block.errors.extend(errors),
                }
            }
            block.keys.push(columns);
        }
        let sample = || self.below.iter().take(12).filter(|line| self.has_amounts(**line));
        let named = names(origin).iter().map(|name| column(&before, name, self.site).ok()?);
        let named = named.collect::<Option<Vec<u32>>>();
        let filled = |columns: &Vec<u32>| sample().any(|line| !line.get(columns[0]).is_empty());
        let columns = named.filter(filled).or_else(|| {
            let labels = sample().next()?.between(self.edge, self.run.left() - 1).cells;
            let labels = labels.iter().rev().take(16).filter(|(at, _)| !block.is_key(*at));
            let likeness = |(at, _): &&(u32, Cell)| {
                let score = |cell: &Cell| match Mark::of(cell) {
                    Some(Mark::Period(_)) => 6,
                    Some(Mark::Day(_)) if any_number(cell).is_none() => 5,
                    _ if cell.is_empty() => 0,
                    _ if !is_figure(cell) => 3,
                    _ => 1,
                };
                let distinct: FxHashSet<_> =
                    sample().map(|line| line.get(*at).spelling()).collect();
                let varied = distinct.len() > 1 || sample().count() == 1;
                (varied, sample().map(|line| score(line.get(*at))).sum::<u32>())
            };
            labels.max_by_key(likeness).map(|(at, _)| vec![*at])
        })?;
        let first = columns[0];
        block.keys.push(columns);
        Some(first)
    }

    /// The rows that hold origins. Totals, factors and notes among or under them are passed over.
    fn rows(&self, origin: u32, block: &mut Block) -> Vec<Line<'a>> {
        let left = block.headings.iter().map(|heading| heading.column).fold(origin, u32::min);
        let right = block.keys.iter().flatten().copied().fold(self.run.right(), u32::max);
        let lines =
            self.below.iter().inspect(|_| self.budget.update(|left| left.saturating_sub(1)));
        let lines = lines.map(|line| line.between(left, right));
        let lines = lines.filter(|line| !line.cells.is_empty());
        let dated = lines.clone().take(3).any(|line| is_dated(line.get(origin)));
        let stacked = block.keys.len() > 1 || self.job.options.condition.is_some();
        let stacked = stacked && left < origin;
        let ages = self.head.between(self.run.left(), self.run.right()).cells;
        let (mut rows, mut passed) = (Vec::<Line>::new(), Vec::<Line>::new());
        let mut seen = FxHashSet::default();
        let mut strays = Vec::new();
        for line in lines {
            let (label, amounts) = (line.get(origin), self.has_amounts(line));
            let text = label.spelling();
            let apart = rows.last().is_some_and(|last| line.number > last.number + 1);
            let summary = line.between(left, origin).cells.iter().any(|(at, cell)| {
                let text = cell.spelling();
                if *at == origin {
                    is_summary(&text)
                } else {
                    label.is_empty() && mentions_total(&text)
                }
            });
            let is_origin = match dated {
                true if is_dated(label) || is_earlier_years(&text) => amounts || !apart,
                true => amounts && !apart && !summary && has_year(&text),
                false => amounts && !label.is_empty() && !summary && !is_footnote(&text),
            };
            let repeats_ages = line.between(self.run.left(), self.run.right()).cells == ages
                && (dated || apart || label.is_empty() || label == self.head.get(origin));
            if (!is_origin || !dated)
                && !is_dated(label)
                && (repeats_ages || (apart && self.is_head(line)))
            {
                let goes_on = rows.is_empty() || (stacked && repeats_ages);
                if !goes_on {
                    break;
                }
            } else if is_origin || (label.is_broken() && !apart) {
                let repeated = !seen.insert(text.into_owned());
                let after_summary =
                    passed.last().zip(rows.last()).is_some_and(|(p, r)| p.number > r.number);
                if apart && !stacked && (repeated || (!dated && after_summary)) {
                    if repeated {
                        let row = self.site.row(line.number);
                        let message = format!(
                            "{row} of {} repeats an origin, and is left out with all below it",
                            self.site
                        );
                        block.notes.warn(
                            self.site
                                .warning("row_left_out", message)
                                .hint("`range` says which rows are meant"),
                        );
                    }
                    passed.push(line);
                    break;
                }
                // An amount with no origin, between two that have one, is no footnote.
                rows.append(&mut strays);
                rows.push(line);
            } else {
                if amounts && !summary && !apart && !rows.is_empty() {
                    strays.push(line);
                }
                passed.push(line);
            }
        }
        passed.retain(|line| rows.binary_search_by_key(&line.number, |row| row.number).is_err());
        passed_over(&passed, self.site, &mut block.notes);
        let newest =
            |line: &&Line| line.cells.iter().filter(|(at, _)| *at >= self.run.left()).count() == 1;
        if let Some(line) = strays.first().filter(newest) {
            let place = self.site.cell(line.place(origin));
            let message = format!(
                "a row with an amount is left out: {place} {}",
                line.get(origin).described()
            );
            block.notes.warn(
                self.site
                    .warning("row_left_out", message)
                    .hint("give the row an origin, or leave it out with `range`"),
            );
        }
        rows
    }

    /// Whether a row under the block starts another one.
    fn is_head(&self, line: Line) -> bool {
        let under = line.between(self.run.left(), self.run.right());
        let is_text = |(_, cell): &(u32, Cell)| !is_figure(cell) && !cell.is_broken();
        let starts_alike = |run: &Run| run.is_of_links() || run.first() == self.run.first();
        (under.cells.len() > 1 && under.cells.iter().all(is_text))
            || runs(under)
                .iter()
                .any(|run| run.cells.len() > 1 && run.is_plausible() && starts_alike(run))
    }
}

/// Whether a label that is no period still looks like an attempt at one: `2024 YTD`, `2O24`.
fn has_year(text: &str) -> bool {
    text.bytes().filter(u8::is_ascii_digit).count() >= 3 && text.len() < 24 && !is_footnote(text)
}
