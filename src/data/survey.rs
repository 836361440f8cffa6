//! Looks through a file that no statement describes yet, for what could be read as triangles.
//!
//! It only guesses, from headings and from how the first rows look. Reading a guess tests it.

use std::io::{Read, Seek};
use std::path::Path;

use rustc_hash::FxHashSet;

use super::cell::{Area, Cell, Grid, Line, Site};
use super::file::{Book, Container, TextFile, Trouble};
use super::layout::{self, Block, Form};
use super::options::Options;
use super::spelling::words::{folded, is_total};
use super::spelling::{any_day, any_number, is_dated, is_figure};
use super::{Job, column_name};
use crate::diagnostic::Span;
use crate::project::Project;
use crate::syntax::{Mapping, Shape, Source, Word};

/// How many rows of a list are looked at.
const SAMPLE: usize = 2_000;

/// What may be a triangle.
#[derive(Clone, Default)]
pub struct Sighting {
    pub sheet: Option<String>,
    /// Given if the sheet holds several.
    pub range: Option<String>,
    /// What the file calls it: a column's heading, a title above it, or nothing.
    pub title: String,
    /// The headings of the columns that tell its segments apart.
    pub segments: Vec<String>,
    pub list: Option<List>,
}

/// The columns of a long file.
#[derive(Clone)]
pub struct List {
    pub origin: String,
    pub age: String,
    pub amount: String,
    /// Its rows are transactions, to be added up.
    pub is_listing: bool,
    /// Its origins or its ages are days, which need a `grain`.
    pub has_days: bool,
}

pub fn survey(project: &dyn Project, path: &Path) -> Result<Vec<Sighting>, Trouble> {
    let (mut stream, mut start) = (project.open(path)?, Vec::new());
    stream.by_ref().take(8).read_to_end(&mut start)?;
    stream.rewind()?;
    let site =
        |sheet, separator| Site { file: String::new(), sheet, separator, span: Span::default() };
    let Some(container) = Container::of(&start) else {
        let mut file = TextFile::new(stream, None, &|_| {}, 1);
        let grid = file.grid(false)?;
        return Ok(sightings(&grid, &site(None, Some(file.reader.separator))));
    };
    let (mut book, mut found) = (Book::open(stream, container)?, vec![]);
    for (name, _) in book.names.clone().into_iter().filter(|(_, is_visible)| *is_visible) {
        found.extend(sightings(&book.grid(&name)?, &site(Some(name), None)));
    }
    Ok(found)
}

fn sightings(grid: &Grid, site: &Site) -> Vec<Sighting> {
    let lines = grid.within(Area::ALL);
    let mut found = (0..lines.len().min(20))
        .find_map(|at| long(&lines[at..], grid.partial))
        .unwrap_or_default();
    if found.is_empty() {
        found = wide(grid, site);
    }
    found.iter_mut().for_each(|own| own.sheet.clone_from(&site.sheet));
    found
}

fn wide(grid: &Grid, site: &Site) -> Vec<Sighting> {
    let word = |text: &str| Word { text: text.into(), span: Span::default() };
    let by = ["origin", "age"].map(|axis| Mapping { axis: word(axis), columns: vec![] }).into();
    let (name, path) = (word("losses"), word(""));
    let source = Source {
        shape: Shape::Triangle,
        name,
        label: None,
        by,
        path,
        options: vec![],
        format: None,
        span: Span::default(),
    };
    let (constants, options) = (Default::default(), Options::default());
    let job =
        Job { source: &source, path: Path::new(""), file: "", constants: &constants, options };
    let mut blocks = layout::blocks(grid, &job, site);
    let is_alone = blocks.len() == 1;
    blocks.retain(|block| matches!(block.form, Form::Wide { .. }) && !block.is_slight());
    let sighting = |block: &Block| {
        let origin = block.keys.last().and_then(|columns| columns.first()).copied().unwrap_or(0);
        let outer = block.headings.iter().filter(|heading| heading.column < origin);
        // A range must not hide a column that has lost its heading, or nothing would warn of it.
        let right = block.headless.map_or(block.area.right, |column| column.max(block.area.right));
        Sighting {
            range: (!is_alone).then(|| Area { right, ..block.area }.to_string()),
            title: layout::title(grid, block).unwrap_or_default(),
            segments: outer.map(|heading| heading.text.clone()).collect(),
            ..Sighting::default()
        }
    };
    blocks.iter().map(sighting).collect()
}

/// A column of a list, with its first cells that are not empty.
struct Column<'a> {
    place: u32,
    heading: String,
    cells: Vec<&'a Cell<'static>>,
}

impl Column<'_> {
    /// The place of the first of `words` that its heading has: a short one whole, a long one anywhere.
    fn says(&self, words: &str) -> Option<usize> {
        let (parts, joined) = (column_name(&self.heading), folded(&self.heading));
        let has = |word: &str| {
            parts.split('_').any(|part| part == word) || (word.len() > 4 && joined.contains(word))
        };
        words.split(' ').position(has)
    }

    fn mostly(&self, test: impl Fn(&Cell) -> bool) -> bool {
        self.cells.iter().filter(|cell| test(cell)).count() * 10 > self.cells.len() * 8
    }

    fn distinct(&self) -> usize {
        self.cells.iter().map(|cell| cell.spelling()).collect::<FxHashSet<_>>().len()
    }

    /// Whether it has dates that neither start nor end a month.
    fn has_days(&self) -> bool {
        let days = self.cells.iter().filter_map(|cell| Some(any_day(cell)?.day));
        let inner: FxHashSet<i32> = days.filter(|day| (2..28).contains(day)).collect();
        inner.len() > 4 || inner.iter().any(|day| *day > 12)
    }
}

const ORIGINS: &str = "accident origin ay occurrence lossdate dateofloss dol lossyear \
    underwriting uw uwy policy py cohort year quarter";
const AGES: &str = "lag age maturity development dev transaction trans txn payment paiddate \
    booked valuation evaluation eval asof calendar cy month months period date";
const SEGMENTS: &str =
    "line lob segment class coverage cover product portfolio company grcode state region";
const NOT_AMOUNTS: &str = "id no number code key year date month lag age premium prem \
    earnedprem exposure limit deductible";
const MOVEMENTS: &str = "incremental increment change movement";

/// The triangles of a list whose headings are the first of `lines`. If only part of the file is
/// seen, a column with one label so far may have others later.
fn long(lines: &[Line], is_partial: bool) -> Option<Vec<Sighting>> {
    let (head, rows) = lines.split_first()?;
    let rows = &rows[..rows.len().min(SAMPLE)];
    let is_age =
        |cell: &Cell| is_figure(cell) || cell.spelling().contains(|c: char| c.is_ascii_digit());
    if head.cells.len() < 3
        || head.cells.iter().filter(|(_, cell)| is_age(cell)).count() * 2 >= head.cells.len()
    {
        return None;
    }
    let column = |(place, heading): &(u32, Cell)| {
        let cells =
            rows.iter().map(|row| row.get(*place)).filter(|cell| !cell.is_empty()).collect();
        Column { place: *place, heading: heading.spelling().into(), cells }
    };
    let mut columns: Vec<Column> = head.cells.iter().map(column).collect();
    let mut take = |words: &str, fits: &dyn Fn(&Column) -> bool| {
        let fitting = columns.iter().enumerate().filter(|(_, own)| fits(own));
        let best = fitting.filter_map(|(at, own)| Some((own.says(words)?, at))).min()?;
        Some(columns.remove(best.1))
    };
    let is_small = |cell: &Cell| {
        any_number(cell).is_some_and(|n| n.fract() == 0.0 && (0.0..1000.0).contains(&n))
    };
    let origin = take(ORIGINS, &|own| own.mostly(|cell| is_dated(cell) || is_small(cell)))?;
    let age = take(AGES, &|own| {
        own.mostly(is_small)
            || own.mostly(|cell| any_number(cell).is_none() && is_age(cell))
            || (own.mostly(is_dated) && own.says("amount").is_none())
    })?;
    let segment =
        take(SEGMENTS, &|own| own.distinct() > 1 && own.mostly(|cell| !is_total(&cell.spelling())));
    let mut segments: Vec<Column> = segment.into_iter().collect();
    let repeats = |segments: &[Column]| {
        let key = |row: &Line| -> Vec<String> {
            let columns = segments.iter().chain([&origin, &age]);
            columns.map(|own| row.get(own.place).spelling().into_owned()).collect()
        };
        rows.iter().map(key).collect::<FxHashSet<_>>().len() < rows.len()
    };
    let has_days = origin.has_days() || age.has_days();
    let names_claims = columns.iter().any(|own| {
        own.says("claim").is_some()
            && own.says("count counts").is_none()
            && own.says("id no number ref").is_some()
    });
    // Rows that repeat in a file with no days or claims belong to further segments.
    while !has_days && !names_claims && repeats(&segments) {
        let is_label = |own: &Column| {
            own.distinct() > 1 && (own.says(SEGMENTS).is_some() || !own.mostly(is_figure))
        };
        let Some(at) = columns.iter().position(is_label) else { break };
        segments.push(columns.remove(at));
    }
    if !has_days && !names_claims && (is_partial || rows.len() == SAMPLE) {
        let is_label = |own: &mut Column| own.distinct() == 1 && own.says(SEGMENTS).is_some();
        segments.extend(columns.extract_if(.., is_label));
    }
    segments.sort_by_key(|own| own.place);
    let is_listing = has_days || repeats(&segments);
    let has_days = has_days || (is_listing && age.mostly(|cell| any_day(cell).is_some()));
    let is_amount = |own: &&Column| {
        let is_key = own.says(NOT_AMOUNTS).is_some()
            || own.says(SEGMENTS).is_some()
            || folded(&own.heading) == "claim";
        own.mostly(|cell| any_number(cell).is_some()) && !is_key
    };
    let sighting = |amount: &Column| Sighting {
        title: amount.heading.clone(),
        segments: segments.iter().map(|own| own.heading.clone()).collect(),
        list: Some(List {
            origin: origin.heading.clone(),
            age: age.heading.clone(),
            amount: amount.heading.clone(),
            is_listing: is_listing || amount.says(MOVEMENTS).is_some(),
            has_days,
        }),
        ..Sighting::default()
    };
    Some(columns.iter().filter(is_amount).map(sighting).collect())
        .filter(|all: &Vec<_>| !all.is_empty())
}
