//! Opens a file once, and reads from it every source that names it.

use std::io::{BufReader, Read, Seek, SeekFrom};

use encoding_rs::{Encoding, WINDOWS_1252};
use indexmap::IndexMap;

use super::cell::{Grid, Site, quoted};
use super::file::{Book, Container, LANES, TextFile, Trouble, hidden_rows};
use super::layout::{self, Block, Form};
use super::spelling::Conventions;
use super::spelling::words::folded;
use super::triangle::{self, Gathered, Plan};
use super::{Body, Dataset, Job, Outcome, conventions, fail, table};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::project::{Project, Stream};
use crate::scalar::Scalar;
use crate::syntax::Shape;

/// The jobs share a path and an encoding. The results are in their order.
pub fn read(project: &dyn Project, jobs: &[&Job]) -> Vec<Outcome<Dataset>> {
    let results = || {
        let mut stream = project.open(jobs[0].path)?;
        let mut start = Vec::new();
        stream.by_ref().take(8).read_to_end(&mut start)?;
        let size = stream.seek(SeekFrom::End(0))?;
        stream.rewind()?;
        match Container::of(&start) {
            Some(container) => Ok(from_book(Book::open(stream, container)?, project, jobs)),
            None => from_text(stream, size, project, jobs),
        }
    };
    results()
        .unwrap_or_else(|trouble| jobs.iter().map(|job| fail(unreadable(job, &trouble))).collect())
}

fn unreadable(job: &Job, trouble: &Trouble) -> Diagnostic {
    let mut error = Diagnostic::error(
        job.source.path.span,
        format!("cannot read {}: {}", job.file, trouble.cause),
    );
    error.hints.extend(trouble.hint.map(String::from));
    error
}

fn site(job: &Job, sheet: Option<&str>, separator: Option<u8>) -> Site {
    Site {
        file: job.file.into(),
        sheet: sheet.map(String::from),
        separator,
        span: job.source.path.span,
    }
}

fn from_book(mut book: Book, project: &dyn Project, jobs: &[&Job]) -> Vec<Outcome<Dataset>> {
    let mut hidden: IndexMap<String, Vec<u32>> = IndexMap::new();
    let mut grids: IndexMap<String, Result<Grid, Trouble>> = IndexMap::new();
    let mut read = |job: &&Job| {
        let names = sheets(&book.names, job)?;
        let mut fitting = Vec::new();
        for name in &names {
            let grid = grids.entry(name.clone()).or_insert_with(|| book.grid(name));
            let grid = grid.as_ref().map_err(|trouble| vec![unreadable(job, trouble)])?;
            let blocks = layout::blocks(grid, job, &site(job, Some(name), None));
            if names.len() == 1 || !blocks.is_empty() {
                fitting.push((name, blocks));
            }
        }
        if fitting.iter().any(|(_, blocks)| !blocks.iter().all(Block::is_slight)) {
            fitting.retain(|(_, blocks)| !blocks.iter().all(Block::is_slight));
        }
        let (name, blocks) = match fitting.pop() {
            Some(only) if fitting.is_empty() => only,
            Some(last) => {
                return fail(choose_sheet(
                    job,
                    fitting.iter().map(|f| f.0).chain([last.0]),
                    "several sheets that could be meant",
                ));
            }
            None => return fail(choose_sheet(job, &names, "no sheet with this source's columns")),
        };
        let grid = grids[name].as_ref().map_err(|trouble| vec![unreadable(job, trouble)])?;
        let site = site(job, Some(name), None);
        let mut block = layout::only(blocks, grid, job, &site)?;
        let find_hidden = || hidden_rows(BufReader::new(project.open(job.path).ok()?), name);
        let hidden =
            hidden.entry(name.clone()).or_insert_with(|| find_hidden().unwrap_or_default());
        note_hidden_rows(&mut block, hidden, &site);
        from_grid(job, block, grid, site)
    };
    jobs.iter().map(&mut read).collect()
}

/// A reader of the sheet does not see these rows, and may think that they are left out.
fn note_hidden_rows(block: &mut Block, hidden: &[u32], site: &Site) {
    let read: Vec<u32> =
        hidden.iter().copied().filter(|row| block.rows.binary_search(row).is_ok()).collect();
    if !read.is_empty() {
        let rows = listed(read.iter().map(|row| site.row(*row)), 3);
        block.notes.guess(format!(
            "counted {}, hidden by a filter or by hand: {rows}",
            counted(read.len(), "row")
        ));
    }
}

/// The sheet that the source names, or else all that are not hidden.
fn sheets(names: &[(String, bool)], job: &Job) -> Outcome<Vec<String>> {
    let all = || names.iter().map(|(name, _)| name);
    let Some(wanted) = &job.options.sheet else {
        let any_visible = names.iter().any(|(_, visible)| *visible);
        return Ok(names
            .iter()
            .filter(|(_, visible)| *visible || !any_visible)
            .map(|(name, _)| name.clone())
            .collect());
    };
    let alike: Vec<&String> = all().filter(|name| folded(name) == folded(&wanted.text)).collect();
    match (all().find(|name| **name == wanted.text), &alike[..]) {
        (Some(name), _) | (None, &[name]) => Ok(vec![name.clone()]),
        _ => fail(
            Diagnostic::error(
                wanted.span,
                format!("{} has no sheet {}", job.file, quoted(&wanted.text)),
            )
            .note(format!("it has {}", listed(all().map(|name| quoted(name)), 20)))
            .suggest(&wanted.text, all()),
        ),
    }
}

fn choose_sheet<'a>(
    job: &Job,
    names: impl IntoIterator<Item = &'a String>,
    what: &str,
) -> Diagnostic {
    let error = Diagnostic::error(job.source.path.span, format!("{} has {what}", job.file));
    names
        .into_iter()
        .take(20)
        .fold(error, |error, name| error.hint(format!("add {}", layout::sheet_option(name))))
}

fn from_grid(job: &Job, block: Block, grid: &Grid, site: Site) -> Outcome<Dataset> {
    if job.source.shape == Shape::Table {
        return table::read(job, &block, grid, &site);
    }
    let plan = Plan::new(job, block, grid, site)?;
    triangle::read(job, &plan, gather(job, &plan, grid))
}

/// Reads the rows under the usual conventions, and again if they call for others.
fn gather(job: &Job, plan: &Plan, grid: &Grid) -> Gathered {
    let under = |conventions| {
        let mut gathered = Gathered::new(plan, conventions);
        plan.block.each_row(grid, |row, cells| gathered.row(plan, row, cells));
        gathered
    };
    let first = under(conventions::choose(&conventions::fresh(grid), &job.options));
    match conventions::choose(&first.speller, &job.options) {
        chosen if chosen == first.speller.conventions => first,
        chosen => under(chosen),
    }
}

fn from_text(
    stream: Box<dyn Stream>,
    size: u64,
    project: &dyn Project,
    jobs: &[&Job],
) -> Result<Vec<Outcome<Dataset>>, Trouble> {
    let progress =
        |done: u64| project.progress(jobs[0].path, done.min(size.saturating_sub(1)), size);
    let mut file = TextFile::new(stream, jobs[0].options.encoding, &progress, project.threads());
    let start = file.grid(false)?;
    let is_large = start.partial;
    let results = from_pieces(&mut file, start, jobs);
    if is_large {
        project.progress(jobs[0].path, size, size);
    }
    let mut results = results?;
    if let Some(encoding) = file.reader.guessed {
        results.iter_mut().flatten().for_each(|dataset| note_code_page(dataset, encoding));
    }
    if let Some(lines) = file.swallowed {
        results.iter_mut().flatten().for_each(|dataset| note_stray_quotes(dataset, lines));
    }
    Ok(results)
}

fn note_stray_quotes(dataset: &mut Dataset, (first, last): (u32, u32)) {
    let site = &dataset.site;
    let message = format!(
        "a quote opens on {} of {site} and closes on {}, so the rows between are read as one text",
        site.row(first),
        site.row(last)
    );
    let warning = site.warning("stray_quotes", message).note("their amounts are not counted");
    dataset.warnings.push(warning.hint("if they are rows, delete the two quotes"));
}

/// A few letters are thin evidence for any code page but the commonest.
fn note_code_page(dataset: &mut Dataset, encoding: &'static Encoding) {
    let (name, site) = (encoding.name(), &dataset.site);
    dataset.report.guess(format!("read the text as {name}"));
    let columns = match &dataset.body {
        Body::Table(table) => &table.columns[..],
        Body::Triangle(_) => &[],
    };
    let cells = columns.iter().flat_map(|column| &column.cells).flat_map(|cells| &*cells.values);
    let mut values = dataset.axes.iter().flat_map(|axis| &axis.labels).chain(cells.flatten());
    let foreign = values.find(|value| matches!(value, Scalar::Text(text) if !text.is_ascii()));
    if let Some(text) = foreign.filter(|_| encoding != WINDOWS_1252) {
        let message = format!("{site} is taken to be in {name}, which gives {}", text.literal());
        let hint = format!("add `encoding: \"{name}\"` if that is right, or name another");
        dataset.warnings.push(site.warning("encoding_guessed", message).hint(hint));
    }
}

/// Long triangles are gathered as the file goes by. Anything else needs all its cells at once.
fn from_pieces(
    file: &mut TextFile,
    first_piece: Grid,
    jobs: &[&Job],
) -> Result<Vec<Outcome<Dataset>>, Trouble> {
    let start = &first_piece;
    let (mut results, mut listings, mut whole) = (Vec::new(), Vec::new(), None);
    for (at, &job) in jobs.iter().enumerate() {
        let site = site(job, None, Some(file.reader.separator));
        let block = |grid| layout::only(layout::blocks(grid, job, &site), grid, job, &site);
        let streams = |block: &Block| {
            let last = start.rows.last().map_or(0, |row| row.number);
            let is_long = job.source.shape == Shape::Triangle && matches!(block.form, Form::List);
            is_long && block.carried.is_empty() && block.area.bottom.saturating_add(10) > last
        };
        let result = match (&job.options.sheet, block(start)) {
            (Some(sheet), _) => {
                let message = format!("{} is a text file, which has no sheets", job.file);
                fail(Diagnostic::error(sheet.span, message).hint("leave this option out"))
            }
            (None, found) if !start.partial => {
                found.and_then(|block| from_grid(job, block, start, site.clone()))
            }
            (None, Ok(block)) if streams(&block) => {
                match Plan::new(job, block, start, site.clone()) {
                    Ok(plan) => {
                        listings.push((at, gather(job, &plan, start).speller.conventions, plan));
                        Err(vec![])
                    }
                    Err(errors) => Err(errors),
                }
            }
            // Headings that are not near the top of a large file are not in it.
            (None, Err(errors)) if job.options.range.is_none() => Err(errors),
            (None, _) => match whole.get_or_insert_with(|| file.grid(true)) {
                Ok(grid) => {
                    let found = layout::only(layout::blocks(grid, job, &site), grid, job, &site);
                    found.and_then(|block| from_grid(job, block, grid, site.clone()))
                }
                Err(trouble) => fail(unreadable(job, trouble)),
            },
        };
        results.push(result);
    }
    drop((first_piece, whole));
    // A second round is for a file whose later rows overturn the conventions of its first.
    for last_round in [false, true] {
        let gathered = stream(file, &listings, jobs)?;
        for ((at, assumed, plan), gathered) in
            std::mem::take(&mut listings).into_iter().zip(gathered)
        {
            match conventions::choose(&gathered.speller, &jobs[at].options) {
                chosen if chosen != assumed && !last_round => listings.push((at, chosen, plan)),
                _ => results[at] = triangle::read(jobs[at], &plan, gathered),
            }
        }
    }
    Ok(results)
}

/// Shows every row of the file to each listing, in one pass.
fn stream(
    file: &mut TextFile,
    listings: &[(usize, Conventions, Plan)],
    jobs: &[&Job],
) -> Result<Vec<Gathered>, Trouble> {
    if listings.is_empty() {
        return Ok(vec![]);
    }
    let ranges: Vec<_> =
        listings.iter().map(|(at, ..)| jobs[*at].options.range.map(|(area, _)| area)).collect();
    let fresh = |_| {
        listings.iter().map(|(_, conventions, plan)| Gathered::new(plan, *conventions)).collect()
    };
    let mut lanes: [Vec<Gathered>; LANES] = std::array::from_fn(fresh);
    file.deal(&mut lanes, |lane, row, cells| {
        for ((gathered, (.., plan)), range) in lane.iter_mut().zip(listings).zip(&ranges) {
            let within = row >= plan.block.rows[0] && range.is_none_or(|area| row <= area.bottom);
            if within && !cells.iter().all(|cell| cell.is_empty()) {
                gathered.row(plan, row, cells);
            }
        }
    })?;
    let [mut all, others @ ..] = lanes;
    for lane in others {
        all.iter_mut().zip(lane).for_each(|(all, part)| all.absorb(part));
    }
    Ok(all)
}
