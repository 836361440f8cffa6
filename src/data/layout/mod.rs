//! Finds where a source's data is: the sheet, the block on it, and what each column is for.
//!
//! Goes by how cells look. Their values are read later, under the whole file's conventions.

mod ages;
mod list;
mod numbering;
mod range;
mod title;
mod wide;

use super::cell::{Area, Cell, Grid, Line, Site, quoted};
use super::spelling::is_figure;
use super::spelling::words::folded;
use super::{Job, Notes, Outcome, column_name, fail};
use crate::diagnostic::{Diagnostic, listed};
use crate::scalar::Scalar;
use crate::syntax::{Mapping, Shape, Word};

/// A row of headings with the rows of data under it.
#[derive(Clone)]
pub struct Block {
    pub area: Area,
    /// The named columns. A wide triangle's ages are not among them.
    pub headings: Vec<Heading>,
    /// The columns that hold each axis's labels. A wide triangle has none for its last axis.
    pub keys: Vec<Vec<u32>>,
    pub form: Form,
    /// The numbers of the rows that hold data.
    pub rows: Vec<u32>,
    /// Columns whose label is written once for a group of rows.
    pub carried: Vec<u32>,
    /// How many fields a line of a text file may have.
    pub width: Option<usize>,
    /// A column beside a wide triangle that seems to be part of it, but has no age.
    pub headless: Option<u32>,
    pub title_date: Option<title::TitleDate>,
    pub notes: Notes,
    /// What stops the block from being read, if it is the one that is meant.
    pub errors: Vec<Diagnostic>,
}

#[derive(Clone)]
pub struct Heading {
    pub column: u32,
    pub text: String,
}

#[derive(Clone)]
pub enum Form {
    /// A row for each amount, or for each of a table's labels.
    List,
    /// A column for each age, or for each origin if the triangle is `turned`.
    Wide { across: Vec<(u32, Cell<'static>)>, turned: bool },
}

/// Every block of the grid that the source could mean.
pub fn blocks(grid: &Grid, job: &Job, site: &Site) -> Vec<Block> {
    let mut lines = grid.within(job.options.range.map_or(Area::ALL, |(area, _)| area));
    let numberings = numbering::take_out(&mut lines);
    let mut found = list::blocks(&lines, job, site);
    let names_age = job.source.by.last().is_some_and(|age| !age.columns.is_empty());
    let may_be_wide = site.sheet.is_some() && !names_age && job.options.value.is_none();
    if job.source.shape == Shape::Triangle && (found.is_empty() || may_be_wide) {
        let lists: Vec<Area> = found.iter().map(|list| list.area).collect();
        let apart = |wide: &Block| lists.iter().all(|list| !list.meets(wide.area));
        let rivals = |wide: &Block| lists.is_empty() || !wide.is_slight();
        found.extend(
            wide::blocks(&lines, &lists, job, site).into_iter().filter(apart).filter(rivals),
        );
    }
    for block in &mut found {
        let head = lines.binary_search_by_key(&block.area.top, |line| line.number).ok();
        let checked = site.sheet.is_none() && job.options.range.is_none();
        block.width = head.filter(|_| checked).map(|at| lines[at].width as usize);
        for row in numberings.iter().filter(|row| (block.area.top..block.rows[0]).contains(row)) {
            block.notes.remark(format!("ignored the numbers of the columns in {}", site.row(*row)));
        }
        block.title_date = title::date_above(grid, block.area);
        if let Some((range, _)) = job.options.range {
            range::check_edges(grid, range, block, site);
        }
    }
    found
}

/// The one block that was found, or a message that says how to find or choose one.
pub fn only(mut found: Vec<Block>, grid: &Grid, job: &Job, site: &Site) -> Outcome<Block> {
    if found.len() > 1 {
        let message = format!("{site} has {} blocks that could be meant", found.len());
        let offer = |error: Diagnostic, block: &Block| {
            let title = title(grid, block).map(|title| format!(" for {}", quoted(&title)));
            error.hint(format!("add `range: \"{}\"`{}", block.area, title.unwrap_or_default()))
        };
        return fail(found.iter().take(12).fold(site.error(message), offer));
    }
    match found.pop() {
        Some(block) if block.errors.is_empty() => Ok(block),
        Some(block) => Err(block.errors),
        None => fail(not_found(grid, job, site)),
    }
}

/// A sheet's name as an option, ready to paste.
pub fn sheet_option(name: &str) -> String {
    format!("`sheet: {}`", Scalar::Text(name.into()).literal())
}

/// The words above a block.
pub fn title(grid: &Grid, block: &Block) -> Option<String> {
    let Area { top, left, right, .. } = block.area;
    let above = Area { top: top.saturating_sub(2), bottom: top.checked_sub(1)?, left, right };
    let firsts = grid.within(above).into_iter().rev().map(|line| &line.cells[0].1);
    firsts.into_iter().find(|cell| !is_figure(cell)).map(|cell| cell.spelling().into())
}

fn not_found(grid: &Grid, job: &Job, site: &Site) -> Diagnostic {
    let lines = grid.within(job.options.range.map_or(Area::ALL, |(area, _)| area));
    let wanted: Vec<&Word> = job.source.by.iter().flat_map(names).collect();
    let has = |line: &Line, name: &Word| line.cells.iter().any(|(_, cell)| is_named(cell, name));
    let likeness = |line: &&Line| {
        let words = line.cells.iter().filter(|(_, cell)| !is_figure(cell)).count();
        (
            wanted.iter().filter(|name| has(line, name)).count(),
            words.min(3),
            line.cells.len().min(3),
        )
    };
    let Some(head) = lines.iter().take(50).rev().max_by_key(likeness) else {
        return match job.options.range {
            Some((_, span)) => Diagnostic::error(span, format!("this range of {site} is empty")),
            None => site.error(format!("{site} is empty")),
        };
    };
    let headings: Vec<_> = head.cells.iter().map(|(_, cell)| cell.spelling()).collect();
    let shown = listed(headings.iter().map(|text| quoted(text)), 12);
    let note = format!("{} has {shown}", site.row(head.number));
    let missing =
        job.source.by.iter().find_map(|mapping| {
            Some((mapping, names(mapping).iter().find(|name| !has(head, name))?))
        });
    let Some((mapping, name)) = missing else {
        return site.error(format!("{site} has headings but no data under them")).note(note);
    };
    let mut error = no_column(name, &headings, site).note(note);
    if job.source.shape == Shape::Triangle {
        error.message = format!("found no triangle: {}, and no row of ages", error.message);
        error = error
            .note("a long file has a column for each axis; a wide one has ages across the top");
    }
    let example = headings.iter().find(|text| folded(text).contains(&folded(&name.text)));
    let example = Scalar::Text(example.map_or("Heading".into(), |text| text.to_string()));
    error.hint(format!(
        "name the column after the axis: `{}: {}`",
        mapping.axis.text,
        example.literal()
    ))
}

pub fn no_column<S: AsRef<str>>(name: &Word, headings: &[S], site: &Site) -> Diagnostic {
    Diagnostic::error(name.span, format!("{site} has no column {}", quoted(&name.text)))
        .suggest(&name.text, headings)
}

/// The headings that an axis's labels are looked for under.
fn names(mapping: &Mapping) -> &[Word] {
    if mapping.columns.is_empty() { std::slice::from_ref(&mapping.axis) } else { &mapping.columns }
}

fn is_named(cell: &Cell, name: &Word) -> bool {
    let letters =
        |text| str::chars(text).filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase);
    let text = cell.spelling();
    // Nearly every cell is ruled out by its first letter.
    let first = |text: &str| text.bytes().next().filter(u8::is_ascii_alphanumeric);
    if first(&text).zip(first(&name.text)).is_some_and(|(a, b)| !a.eq_ignore_ascii_case(&b)) {
        return false;
    }
    text == name.text
        || (letters(&name.text).next().is_some() && letters(&text).eq(letters(&name.text)))
}

/// The column with this name. The closest spelling wins, and a tie is an error.
pub fn column(headings: &[Heading], name: &Word, site: &Site) -> Outcome<Option<u32>> {
    let forms: [fn(&str) -> String; 4] = [str::to_owned, str::to_lowercase, column_name, folded];
    for form in forms {
        let wanted = form(&name.text);
        let mut same = headings.iter().filter(|h| !wanted.is_empty() && form(&h.text) == wanted);
        match (same.next(), same.next()) {
            (Some(only), None) => return Ok(Some(only.column)),
            (Some(first), Some(second)) => return fail(twice_named(first, second, site)),
            _ => {}
        }
    }
    Ok(None)
}

pub fn twice_named(first: &Heading, second: &Heading, site: &Site) -> Diagnostic {
    let (one, other, name) = (first.column + 1, second.column + 1, quoted(&first.text));
    site.error(format!("columns {one} and {other} of {site} are both called {name}"))
        .hint("rename one, or leave it out with `range`")
}

/// Whether a column's labels are written once for each group of rows, as merged cells leave them.
fn is_carried(rows: &[Line], column: u32) -> bool {
    let mut written = rows.iter().map(|line| line.get(column)).filter(|cell| !cell.is_empty());
    let gaps = rows.iter().filter(|line| line.get(column).is_empty()).count();
    let Some(mut last) = written.next().filter(|_| !rows[0].get(column).is_empty()) else {
        return false;
    };
    gaps > 0 && written.all(|cell| std::mem::replace(&mut last, cell) != cell)
}

impl Block {
    /// Shows each row of data to `each`, as its cells from the first column on.
    pub fn each_row(&self, grid: &Grid, mut each: impl FnMut(u32, &[Cell])) {
        let right = if self.width.is_some() { u32::MAX } else { self.area.right };
        let mut cells: Vec<Cell> = vec![Cell::Empty; self.area.right as usize + 1];
        for line in grid.within(Area { right, ..self.area }) {
            if self.rows.binary_search(&line.number).is_err() {
                continue;
            }
            let last = line.cells.last().map_or(0, |(column, _)| *column);
            let end = self.carried.iter().copied().fold(last, u32::max) as usize + 1;
            cells.resize(cells.len().max(end), Cell::Empty);
            for (column, cell) in line.cells {
                cells[*column as usize] = cell.borrowed();
            }
            each(line.number, &cells[..end]);
            for (column, _) in line.cells.iter().filter(|(at, _)| !self.carried.contains(at)) {
                cells[*column as usize] = Cell::Empty;
            }
        }
    }

    /// Whether a line of text runs on past its headings, as one with `1,234` outside quotes does.
    #[inline]
    pub fn overflows(&self, cells: &[Cell]) -> bool {
        let extra = self.width.and_then(|width| cells.get(width..)).unwrap_or_default();
        match self.form {
            Form::List => extra.iter().any(|cell| !cell.is_empty()),
            Form::Wide { .. } => extra.first().is_some_and(is_figure),
        }
    }

    pub fn heading(&self, column: u32) -> &str {
        self.headings.iter().find(|heading| heading.column == column).map_or("", |h| &h.text)
    }

    /// Premiums by year can pass for a triangle with one age, but are no rival to a real one.
    pub fn is_slight(&self) -> bool {
        matches!(&self.form, Form::Wide { across, .. } if across.len() == 1)
    }

    pub fn is_key(&self, column: u32) -> bool {
        self.keys.iter().flatten().any(|key| *key == column)
    }

    fn carry(&mut self, rows: &[Line], columns: impl IntoIterator<Item = u32>) {
        for column in columns.into_iter().filter(|column| is_carried(rows, *column)) {
            self.carried.push(column);
            let name = quoted(self.heading(column));
            self.notes.guess(format!("took each empty {name} from the row above"));
        }
    }
}

pub fn overflow(row: u32, site: &Site) -> Diagnostic {
    site.error(format!("{} of {site} has more fields than there are headings", site.row(row)))
        .hint("put quotes around a field that holds the separator, as in `\"1,234\"`")
        .hint("if the extra fields are not data, leave them out with `range`")
}

/// Remarks on rows that were passed over, by their number and first cell.
fn passed_over(lines: &[Line], site: &Site, notes: &mut Notes) {
    let described = lines.iter().map(|line| match line.cells.first() {
        Some((_, cell)) if !is_figure(cell) => {
            format!("{} ({})", site.row(line.number), quoted(&cell.spelling()))
        }
        _ => site.row(line.number),
    });
    let remark = format!("ignored {}", listed(described, 3));
    if lines.iter().flat_map(|line| line.cells).any(|(_, cell)| is_figure(cell)) {
        notes.guess(remark);
    } else if !lines.is_empty() {
        notes.remark(remark);
    }
}
