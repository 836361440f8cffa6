//! Which columns a triangle is read from.

use crate::data::cell::{Cell, Grid, Place, Site, field, quoted};
use crate::data::filter::Filter;
use crate::data::layout::{self, Block, Form, Heading};
use crate::data::spelling::words::folded;
use crate::data::spelling::{Day, Years, any_number, currency_named};
use crate::data::{Job, Outcome, fail, labels};
use crate::diagnostic::{Diagnostic, listed};
use crate::scalar::Scalar;

pub struct Plan {
    pub site: Site,
    pub block: Block,
    pub filter: Option<Filter>,
    /// The columns of all the axes before the origin.
    pub segments: Vec<u32>,
    pub origin: Vec<u32>,
    /// These two are only for a long file.
    pub age: Vec<u32>,
    pub value: u32,
    /// Columns that nothing reads.
    pub unread: Vec<u32>,
    /// The one among them that names each row's currency.
    pub currency: Option<u32>,
    /// The file is long and incremental: repeated rows add up, and a missing one is 0.
    pub adds_up: bool,
    pub as_of: Option<Day>,
    /// The months in a listing's origins, and when its years run.
    pub periods: Option<(i32, Years)>,
}

impl Plan {
    pub fn new(job: &Job, block: Block, grid: &Grid, site: Site) -> Outcome<Self> {
        let filter = Filter::of(job, &block, &site)?;
        let axes = job.source.by.len();
        let adds_up = job.options.is_incremental() && matches!(block.form, Form::List);
        let mut plan = Self {
            segments: block.keys[..axes - 2].concat(),
            origin: block.keys[axes - 2].clone(),
            age: block.keys.get(axes - 1).cloned().unwrap_or_default(),
            value: 0,
            unread: vec![],
            currency: None,
            adds_up,
            as_of: job.options.as_of.map(|as_of| as_of.day),
            periods: job
                .options
                .grain
                .filter(|_| adds_up)
                .map(|g| (g.origin, job.options.years.unwrap_or_default())),
            site,
            block,
            filter,
        };
        match (&plan.block.form, &job.options.value) {
            (Form::List, _) => plan.choose_value(job, grid)?,
            (Form::Wide { .. }, None) => {}
            (Form::Wide { .. }, Some(name)) => {
                let age = &job.source.by[axes - 1].axis.text;
                let message = format!("`value` is for a long file, and {} is wide", plan.site);
                let error = Diagnostic::error(name.span, message);
                return fail(error.hint(format!(
                    "leave it out, or name the ages' column: `{age}: \"Heading\"`"
                )));
            }
        }
        Ok(plan)
    }

    fn choose_value(&mut self, job: &Job, grid: &Grid) -> Outcome<()> {
        let (block, site) = (&self.block, &self.site);
        let others: Vec<&Heading> =
            block.headings.iter().filter(|h| !block.is_key(h.column)).collect();
        // Numbers count for a column and other text against it, in the first rows.
        let (mut scores, mut rows) = (vec![0; others.len()], 0);
        let mut currency = None;
        block.each_row(grid, |_, cells| {
            rows += 1;
            if rows == 1 {
                let is_currency =
                    |column: &u32| currency_named(&field(cells, *column).spelling()).is_some();
                currency = others.iter().map(|heading| heading.column).find(is_currency);
            }
            for (heading, score) in others.iter().zip(&mut scores).filter(|_| rows <= 200) {
                let cell = field(cells, heading.column);
                *score += if any_number(cell).is_some() || cell.is_broken() {
                    2
                } else {
                    -i32::from(!cell.is_empty())
                };
            }
        });
        let tested =
            |column| self.filter.as_ref().is_some_and(|filter| filter.columns.contains(&column));
        let numeric = others.iter().zip(scores).filter(|(_, score)| *score >= 0);
        let mut candidates: Vec<&Heading> = numeric.map(|(heading, _)| *heading).collect();
        if candidates.is_empty() {
            candidates.clone_from(&others);
        }
        let own_name = candidates.iter().find(|h| folded(&h.text) == folded(&job.source.name.text));
        let value = match (&job.options.value, &candidates[..], own_name) {
            (Some(name), ..) => layout::column(&block.headings, name, site)?.ok_or_else(|| {
                let known: Vec<&str> = others.iter().map(|heading| &*heading.text).collect();
                let note = format!("it has {}", listed(known.iter().map(|text| quoted(text)), 12));
                vec![layout::no_column(name, &known, site).note(note)]
            })?,
            (None, [only], _) | (None, _, Some(only)) => only.column,
            (None, ..) => {
                let error =
                    site.error(format!("{site} has several columns that could hold the amounts"));
                let offer = |error: Diagnostic, heading: &&Heading| {
                    error.hint(format!(
                        "add `value: {}`",
                        Scalar::Text(heading.text.clone()).literal()
                    ))
                };
                return fail(candidates.iter().take(12).fold(error, offer));
            }
        };
        let is_unread = |column: &u32| *column != value && !tested(*column);
        let unread = others.iter().map(|heading| heading.column).filter(is_unread).collect();
        let currency = currency.filter(is_unread);
        let ignored = others.iter().filter(|heading| is_unread(&heading.column));
        let ignored = listed(ignored.map(|heading| quoted(&heading.text)), 5);
        if !ignored.is_empty() {
            let remark = format!(
                "read the amounts from {}, and ignored {ignored}",
                quoted(block.heading(value))
            );
            self.block.notes.remark(remark);
        }
        self.value = value;
        self.unread = unread;
        self.currency = currency;
        Ok(())
    }

    /// Whether `where` may be there to stop the data at a date.
    pub fn cuts_time(&self) -> bool {
        self.filter.as_ref().is_some_and(|filter| {
            self.age.iter().any(|column| filter.columns.contains(column))
                || filter.tests_a_date(&self.origin)
        })
    }

    pub fn is_long(&self) -> bool {
        matches!(self.block.form, Form::List)
    }

    /// Where the origin is written, for the amount at this place.
    pub fn origin_place(&self, amount: Place) -> Place {
        match self.block.form {
            Form::Wide { turned: true, .. } => Place { row: self.block.area.top, ..amount },
            _ => Place { column: self.origin[0], ..amount },
        }
    }

    pub fn age_place(&self, amount: Place) -> Place {
        match self.block.form {
            Form::List => Place { column: self.age[0], ..amount },
            Form::Wide { turned: true, .. } => Place { column: self.origin[0], ..amount },
            Form::Wide { .. } => Place { row: self.block.area.top, ..amount },
        }
    }

    /// The origin or age in a row. One of several columns is put together in `joined`.
    #[inline(always)]
    pub fn time_cell<'a>(
        &self,
        columns: &[u32],
        cells: &'a [Cell<'a>],
        joined: &'a mut Option<Cell<'static>>,
    ) -> &'a Cell<'a> {
        match columns {
            [only] => field(cells, *only),
            _ => joined.insert(self.join(columns, cells)),
        }
    }

    /// A year and a number make a quarter or a month, as the number's heading says.
    #[inline(never)]
    fn join(&self, columns: &[u32], cells: &[Cell]) -> Cell<'static> {
        let joined = labels::joined(columns.iter().map(|column| field(cells, *column)));
        let [year, part] = columns else { return joined };
        let (year, number) = (field(cells, *year).spelling(), field(cells, *part).spelling());
        if year.is_empty() || number.parse::<u8>().is_err() {
            return joined;
        }
        let heading = folded(self.block.heading(*part));
        let unit = if heading.contains('q') {
            'Q'
        } else if heading.contains("half") {
            'H'
        } else {
            'M'
        };
        Cell::Text(format!("{year}{unit}{number}").into())
    }
}
