//! Rows to a table: a label on each axis, and a value in each other column.

use indexmap::IndexMap;

use super::cell::{Cell, Grid, Place, Site, field, quoted};
use super::doubts::{self, TableFacts};
use super::filter::{Filter, Searches};
use super::labels::{self, Axis};
use super::layout::{Block, Heading, overflow, twice_named};
use super::spelling::words::{is_total, mentions_total};
use super::spelling::{
    Conventions, Day, Period, Speller, Value, Years, is_code, is_figure, means_blank,
};
use super::{
    Body, Cells, Column, Dataset, Job, Notes, Outcome, Report, column_name, conventions, fail,
};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::scalar::{Kind, Scalar};

#[derive(Clone)]
pub struct Table {
    /// Each row's position on every axis.
    pub rows: Vec<Vec<usize>>,
    /// Each has a value for every row.
    pub columns: Vec<Column>,
    pub years: Option<Years>,
    /// By the name of the column that they are about.
    pub doubts: IndexMap<String, Vec<Diagnostic>>,
}

/// A row's number, and its cell under each heading.
type Row = (u32, Vec<Cell<'static>>);

struct Reader<'a> {
    job: &'a Job<'a>,
    block: &'a Block,
    site: &'a Site,
    /// Holds the evidence of the whole table.
    speller: Speller,
    notes: Notes,
}

pub fn read(job: &Job, block: &Block, grid: &Grid, site: &Site) -> Outcome<Dataset> {
    let filter = Filter::of(job, block, site)?;
    let speller = evidence(job, block, grid);
    let mut reader = Reader { job, block, site, speller, notes: block.notes.clone() };
    let rows = reader.rows(grid, filter.as_ref())?;
    let (axes, positions) = reader.axes(&rows)?;
    let mut columns: IndexMap<String, (&Heading, Column)> = IndexMap::new();
    let mut spellers = vec![];
    for (at, heading) in block.headings.iter().enumerate().filter(|(_, h)| !block.is_key(h.column))
    {
        let name = column_name(&heading.text);
        if let Some((first, column)) = columns.get_mut(&name) {
            column.cells = fail(twice_named(first, heading, site));
        } else if !name.is_empty() {
            let mut speller = Speller::new(reader.speller.conventions);
            let cells = reader.cells(&rows, at, &mut speller);
            spellers.push(speller);
            let places = rows
                .iter()
                .map(|(row, _)| Some(Place { row: *row, column: heading.column }))
                .collect();
            columns.insert(
                name.clone(),
                (heading, Column { name, heading: heading.text.clone(), cells, places }),
            );
        }
    }
    let mut summary = counted(rows.len(), "row");
    if !columns.is_empty() {
        summary += &format!(" of {}", listed(columns.keys(), 8));
    }
    conventions::remark(&reader.speller, &job.options, &mut reader.notes);
    let columns: Vec<Column> = columns.into_values().map(|(_, column)| column).collect();
    let facts = TableFacts {
        options: &job.options,
        block,
        site,
        axes: &axes,
        rows: &positions,
        columns: &columns,
        speller: &reader.speller,
    };
    reader.notes.warnings.extend(doubts::of_table(&facts));
    let of_column = |(column, speller): (&Column, &Speller)| {
        (column.name.clone(), doubts::of_column(&facts, column, speller))
    };
    let doubts = columns.iter().zip(&spellers).map(of_column).collect();
    let body = Body::Table(Table { rows: positions, columns, years: job.options.years, doubts });
    let report = Report { summary, ..Report::default() };
    Ok(Dataset::new(job, (site, block, filter.as_ref()), axes, body, report, reader.notes))
}

/// Weighs the columns that are mostly numbers or dates: a note that says `1,5` decides nothing.
fn evidence(job: &Job, block: &Block, grid: &Grid) -> Speller {
    let mut columns = vec![(Speller::new(Conventions::default()), 0_i64); block.headings.len()];
    block.each_row(grid, |row, cells| {
        for (Heading { column, .. }, (speller, score)) in block.headings.iter().zip(&mut columns) {
            let cell = field(cells, *column);
            speller.value(cell, Place { row, column: *column });
            *score += if is_figure(cell) {
                1
            } else {
                -i64::from(!cell.is_empty() && !means_blank(&cell.spelling()))
            };
        }
    });
    let mut all = conventions::fresh(grid);
    columns
        .into_iter()
        .filter(|(_, score)| *score > 0)
        .for_each(|(speller, _)| all.absorb(speller));
    all.conventions = conventions::choose(&all, &job.options);
    all
}

impl Reader<'_> {
    fn rows(&mut self, grid: &Grid, filter: Option<&Filter>) -> Outcome<Vec<Row>> {
        let (block, site) = (self.block, self.site);
        let (mut rows, mut errors, mut totals, mut undecided) = (vec![], vec![], vec![], vec![]);
        let (mut speller, mut searches) =
            (Speller::new(self.speller.conventions), Searches::default());
        block.each_row(grid, |row, cells| {
            let keys = || block.keys.iter().flatten().map(|column| field(cells, *column));
            let sums_up = keys().any(|cell| is_total(&cell.spelling()))
                || (keys().any(Cell::is_empty)
                    && cells.iter().any(|cell| mentions_total(&cell.spelling())));
            let kept = match filter {
                _ if block.overflows(cells) => Err(overflow(row, site)),
                Some(filter) => filter
                    .keeps(row, cells, &mut speller, &mut searches)
                    .map_err(|cause| filter.error(row, &cause, site)),
                None => Ok(Some(true)),
            };
            let owned =
                || (row, block.headings.iter().map(|h| field(cells, h.column).owned()).collect());
            match kept {
                Ok(Some(true)) if sums_up => totals.push(owned()),
                Ok(Some(true)) => rows.push(owned()),
                Ok(None) if !sums_up => undecided.push(row),
                Err(error) if errors.len() < 3 && !sums_up => errors.push(error),
                _ => {}
            }
        });
        if !errors.is_empty() {
            return Err(errors);
        }
        self.check(&speller)?;
        if rows.is_empty() {
            rows.append(&mut totals);
        } else if !totals.is_empty() {
            let numbers = listed(totals.iter().map(|(row, _)| site.row(*row)), 3);
            self.notes.guess(format!("ignored the totals in {numbers}"));
        }
        let Some(filter) = filter else { return Ok(rows) };
        filter.advise(&searches, block, site, &mut self.notes);
        if let Some(first) = undecided.first() {
            self.notes.warn(filter.undecided(&counted(undecided.len(), "row"), *first, site));
        }
        if rows.is_empty() { fail(filter.keeps_nothing(site, &self.notes)) } else { Ok(rows) }
    }

    /// Refuses what this speller read, if it could be read two ways.
    fn check(&mut self, used: &Speller) -> Outcome<()> {
        let context = (&self.job.options, self.site);
        conventions::check_order(&self.speller, &used.orders.open, context)?;
        conventions::check_decimal(
            &self.speller,
            &used.decimals.open,
            context,
            false,
            &mut self.notes,
        )
    }

    /// The axes, and each row's position on them.
    fn axes(&mut self, rows: &[Row]) -> Outcome<(Vec<Axis>, Vec<Vec<usize>>)> {
        let (block, site) = (self.block, self.site);
        let (mut axes, mut positions) = (Vec::new(), vec![Vec::new(); rows.len()]);
        let mut speller = Speller::new(self.speller.conventions);
        for (mapping, columns) in self.job.source.by.iter().zip(&block.keys) {
            let under = |column: &u32| block.headings.iter().position(|h| h.column == *column);
            let parts: Vec<usize> = columns.iter().filter_map(under).collect();
            let mut written = Vec::new();
            for (row, cells) in rows {
                let label = labels::joined(parts.iter().map(|at| &cells[*at]));
                let bad = parts.iter().find(|at| cells[**at].is_empty() || cells[**at].is_broken());
                let place =
                    Place { row: *row, column: block.headings[*bad.unwrap_or(&parts[0])].column };
                if bad.is_some() {
                    return fail(conventions::misfit(
                        &label,
                        place,
                        "a label",
                        &self.speller,
                        site,
                    ));
                }
                written.push((label, place));
            }
            let given = self.in_grain(labels::of_columns(&written, columns.len(), &mut speller));
            let (axis, found) = Axis::in_file_order(&mapping.axis, given);
            axis.advise(site, &mut self.notes);
            positions.iter_mut().zip(found).for_each(|(positions, at)| positions.push(at));
            axes.push(axis);
        }
        self.check(&speller)?;
        let mut seen = IndexMap::new();
        for ((row, _), position) in rows.iter().zip(&positions) {
            if let Some(first) = seen.insert(position, *row) {
                return fail(self.repeated(position, &axes, [first, *row]));
            }
        }
        Ok((axes, positions))
    }

    /// With `grain`, dates are known by the periods that hold them.
    fn in_grain(&self, given: Vec<(Scalar, Place)>) -> Vec<(Scalar, Place)> {
        let Some(months) = self.job.options.grain.map(|grain| grain.origin) else { return given };
        let period = |(label, place): (Scalar, Place)| {
            let day = match label {
                Scalar::Date(date) => Some(Day::of(date)),
                _ => label.as_number().and_then(|number| self.speller.conventions.serial(number)),
            };
            let years = self.job.options.years.unwrap_or_default();
            let start = day.map(|day| years.period_start(day.month, months));
            (start.map_or(label, |start| Period::starting(start, months, years).label()), place)
        };
        given.into_iter().map(period).collect()
    }

    fn repeated(&self, position: &[usize], axes: &[Axis], rows: [u32; 2]) -> Diagnostic {
        let site = self.site;
        let [first, second] = rows.map(|row| site.row(row));
        if axes.is_empty() {
            let error =
                site.error(format!("{site} has more than one row, but the table has no axes"));
            return error
                .hint("name the column of labels after `by`, or choose a row with `where`");
        }
        let labels = axes
            .iter()
            .zip(position)
            .map(|(axis, at)| format!("{} {}", axis.name.text, axis.labels[*at].literal()));
        site.error(format!("{site} has two rows for {}: {first} and {second}", listed(labels, 8)))
            .hint("if another column tells them apart, name it after `by`, or choose with `where`")
    }

    /// The column under the heading with this number. Its kind is that of most of its cells.
    fn cells(&mut self, rows: &[Row], at: usize, speller: &mut Speller) -> Outcome<Cells> {
        let column = self.block.headings[at].column;
        let cells = || rows.iter().map(|(row, cells)| (&cells[at], Place { row: *row, column }));
        let values: Vec<Value> = cells().map(|(cell, place)| speller.value(cell, place)).collect();
        let is_unknown = |value: &Value| matches!(value, Value::Text(text) if means_blank(text));
        let vote = |((cell, _), value): ((&Cell, Place), &Value)| match (cell, value) {
            _ if is_unknown(value) || cell.is_broken() => Kind::Blank,
            (Cell::Text(text), Value::Number(_)) if !text.contains(char::is_numeric) => Kind::Blank,
            (Cell::Text(text), _) if is_code(text) && text.contains(['e', 'E']) => Kind::Blank,
            (_, Value::Text(text)) if speller.conflict(text).is_some() => Kind::Blank,
            _ => value.kind(),
        };
        let votes: Vec<Kind> = cells().zip(&values).map(vote).collect();
        let count = |kind: &Kind| votes.iter().filter(|vote| *vote == kind).count();
        let kinds = [Kind::Text, Kind::Truth, Kind::Date, Kind::Number]
            .into_iter()
            .filter(|kind| count(kind) > 0);
        let any = values.iter().any(|value| *value != Value::Blank && !is_unknown(value));
        let has_codes = cells().any(
            |(cell, _)| matches!(cell, Cell::Text(text) if is_code(text) && text.starts_with('0')),
        );
        let kind = match kinds.max_by_key(count) {
            Some(Kind::Number) if has_codes => Kind::Text,
            Some(kind) => kind,
            None if any => Kind::Number,
            None => Kind::Blank,
        };
        let mut errors = Vec::new();
        let mut scalar = |((cell, place), value): ((&Cell, Place), &Value)| match value {
            _ if cell.is_empty() || (is_unknown(value) && kind != Kind::Text) => None,
            _ if kind == Kind::Text && !cell.is_broken() => {
                Some(Scalar::Text(cell.spelling().into()))
            }
            _ if value.kind() == kind && !cell.is_broken() => value.scalar(),
            _ => {
                if errors.len() < 3 {
                    let error = conventions::misfit(
                        cell,
                        place,
                        kind.described(),
                        &self.speller,
                        self.site,
                    );
                    errors.push(error.note(format!(
                        "it is in the column {}",
                        quoted(&self.block.headings[at].text)
                    )));
                }
                None
            }
        };
        let values: Vec<Option<Scalar>> = cells().zip(&values).map(&mut scalar).collect();
        if !errors.is_empty() {
            return Err(errors);
        } else if kind != Kind::Text {
            self.check(speller)?;
        }
        let percent =
            kind == Kind::Number && cells().any(|(cell, _)| cell.spelling().contains('%'));
        Ok(Cells { kind, values: values.into(), percent })
    }
}
