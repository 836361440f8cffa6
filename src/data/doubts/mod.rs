//! Asks of a source that has been read what a careful analyst would ask.
//!
//! Each doubt is a rule in one of the lists below, under the name of its warning. A rule changes no
//! figure. It must stay quiet on honest data, since readers of false alarms stop reading: the
//! less regular the rest of the data, the more it takes to stand out.

mod dates;
mod development;
mod diagonal;
mod direction;
mod listing;
mod repeats;
mod scale;
mod spelling;
mod tables;
mod totals;

use std::collections::BTreeMap;

use super::Column;
use super::calendar::Calendar;
use super::cell::{Place, Site};
use super::labels::Axis;
use super::layout::Block;
use super::options::Options;
use super::spelling::{Month, Speller};
use super::triangle::watch::Watch;
use super::triangle::{Entry, Plan, Triangle};
use crate::diagnostic::{Diagnostic, Part, counted};
use crate::scalar::grouped;

type TriangleRule = fn(&Facts, &mut Doubts);
type TableRule = fn(&TableFacts, &mut Doubts);
type ColumnRule = fn(&TableFacts, &Column, &Speller, &mut Doubts);

const TRIANGLE_RULES: &[(&str, TriangleRule)] = &[
    ("short_row", diagonal::short_rows),
    ("missing_origin", diagonal::missing_origins),
    ("missing_origin", diagonal::no_newest_origin),
    ("missing_cell", diagonal::holes),
    ("past_diagonal", diagonal::cells_past_it),
    ("full_square", diagonal::full_square),
    ("zero_diagonal", diagonal::all_zeros),
    ("before_valuation", dates::before_valuation),
    ("after_valuation", dates::a_year_too_late),
    ("title_date", dates::title_date),
    ("different_years", dates::calendar_quarters),
    ("undated_origins", dates::undated_origins),
    ("far_date", listing::far_date),
    ("quiet_period", listing::quiet_months),
    ("quiet_period", listing::early_end),
    ("quiet_period", listing::quiet_origins),
    ("missing_steps", dates::missing_steps),
    ("late_start", listing::late_start),
    ("cut_off", listing::cut_off),
    ("looks_incremental", direction::looks_incremental),
    ("looks_cumulative", direction::looks_cumulative),
    ("out_of_scale", scale::in_triangle),
    ("out_of_scale", listing::huge_row),
    ("out_of_scale", listing::odd_months),
    ("odd_diagonal", development::odd_diagonal),
    ("odd_sign", development::odd_sign),
    ("total_row", totals::among_segments),
    ("total_row", totals::among_origins),
    ("total_row", totals::in_listing),
    ("pasted_twice", repeats::rows_of_listing),
    ("pasted_twice", repeats::origins),
    ("pasted_twice", repeats::ages),
    ("pasted_twice", repeats::segments),
    ("pasted_twice", repeats::latest_diagonal),
    ("odd_spelling", |facts, doubts| {
        spelling::lone_witness(facts.speller, facts.options, facts.site, doubts)
    }),
    ("mixed_currencies", |facts, doubts| spelling::signs(facts.speller, facts.site, doubts)),
    ("mixed_currencies", spelling::currency_column),
];

const TABLE_RULES: &[(&str, TableRule)] = &[
    ("total_row", tables::total_rows),
    ("odd_spelling", |facts, doubts| {
        spelling::lone_witness(facts.speller, facts.options, facts.site, doubts)
    }),
];

/// These warn only if a formula uses the column. Their speller has seen that column alone.
const COLUMN_RULES: &[(&str, ColumnRule)] = &[
    ("out_of_scale", |facts, column, _, doubts| tables::out_of_scale(facts, column, doubts)),
    ("out_of_scale", |facts, column, _, doubts| tables::among_percentages(facts, column, doubts)),
    ("mixed_currencies", |facts, _, speller, doubts| spelling::signs(speller, facts.site, doubts)),
];

/// How many parts of a source one rule speaks of one by one.
const MOST_PARTS: usize = 2_000;

/// With more segments than this, honest data holds oddities by the dozen, so only gross ones count.
const MOST_SEGMENTS: usize = 50;

/// What is known of a triangle and its file.
pub struct Facts<'a> {
    pub name: &'a str,
    pub options: &'a Options<'a>,
    pub plan: &'a Plan,
    pub site: &'a Site,
    pub triangle: &'a Triangle,
    /// In the order of `by`.
    pub axes: &'a [Axis],
    /// The entries of each segment's origins. There is at least one.
    pub rows: Vec<&'a [Entry]>,
    /// The month up to which a listing counts as complete.
    pub valued: Option<Month>,
    pub traces: Traces,
    pub watch: &'a Watch,
    pub speller: &'a Speller,
}

/// What a file shows beside its triangle's amounts.
#[derive(Default)]
pub struct Traces {
    /// In order.
    pub unfilled: Vec<Unfilled>,
    pub late: Vec<LateCell>,
    pub last_late_month: Option<Month>,
    /// The origins are written as periods, and not as dates.
    pub has_named_origins: bool,
    /// In order.
    pub currencies: Vec<Currency>,
    /// A listing's rows by the month of their valuation: those that are used, and those after `as_of`.
    pub by_month: BTreeMap<Month, Activity>,
    pub by_late_month: BTreeMap<Month, Activity>,
    /// The rows that are used by segment and month, and by the position of their origin.
    pub by_segment: BTreeMap<usize, BTreeMap<Month, Activity>>,
    pub by_origin: BTreeMap<i32, Activity>,
}

/// A cell that the file has, with no amount in it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Unfilled {
    pub segment: usize,
    pub origin: usize,
    pub age: usize,
    pub place: Place,
}

/// An amount that is left out, because it is valued after `as_of`.
pub struct LateCell {
    pub segment: usize,
    pub origin: usize,
    pub place: Place,
    pub is_zero: bool,
}

/// Where a column first gives a segment a currency.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Currency {
    pub segment: usize,
    pub place: Place,
    pub name: &'static str,
}

#[derive(Clone, Copy)]
pub struct Activity {
    pub rows: u64,
    pub first: Place,
}

/// What is known of a table and its file.
pub struct TableFacts<'a> {
    pub options: &'a Options<'a>,
    pub block: &'a Block,
    pub site: &'a Site,
    pub axes: &'a [Axis],
    /// Each row's position on every axis.
    pub rows: &'a [Vec<usize>],
    pub columns: &'a [Column],
    pub speller: &'a Speller,
}

/// The warnings of one rule.
struct Doubts<'a> {
    name: &'static str,
    site: &'a Site,
    found: Vec<Diagnostic>,
    unlisted: usize,
}

pub fn of_triangle(facts: &Facts) -> Vec<Diagnostic> {
    let rules = TRIANGLE_RULES.iter();
    rules.flat_map(|(name, rule)| ask(name, facts.site, |doubts| rule(facts, doubts))).collect()
}

pub fn of_table(facts: &TableFacts) -> Vec<Diagnostic> {
    let rules = TABLE_RULES.iter();
    rules.flat_map(|(name, rule)| ask(name, facts.site, |doubts| rule(facts, doubts))).collect()
}

pub fn of_column(facts: &TableFacts, column: &Column, speller: &Speller) -> Vec<Diagnostic> {
    let rules = COLUMN_RULES.iter();
    rules
        .flat_map(|(name, rule)| {
            ask(name, facts.site, |doubts| rule(facts, column, speller, doubts))
        })
        .collect()
}

fn ask(name: &'static str, site: &Site, rule: impl FnOnce(&mut Doubts)) -> Vec<Diagnostic> {
    let mut doubts = Doubts { name, site, found: vec![], unlisted: 0 };
    rule(&mut doubts);
    if doubts.unlisted > 0 {
        let message = format!("{site} has {} like that", counted(doubts.unlisted, "more place"));
        doubts.found.push(site.warning(name, message));
    }
    doubts.found
}

impl Doubts<'_> {
    /// Adds a warning with this message, to which `explain` adds its notes and its repair.
    fn raise(
        &mut self,
        part: Part,
        message: String,
        explain: impl FnOnce(Diagnostic) -> Diagnostic,
    ) {
        if self.found.len() == MOST_PARTS {
            self.unlisted += 1;
            return;
        }
        let warning = self.site.warning(self.name, message);
        self.found.push(explain(warning).about(part));
    }
}

impl<'a> Facts<'a> {
    fn origins(&self) -> &'a Axis {
        &self.axes[self.axes.len() - 2]
    }

    fn ages(&self) -> &'a Axis {
        &self.axes[self.axes.len() - 1]
    }

    fn calendar(&self) -> &'a Calendar {
        &self.triangle.calendar
    }

    fn step(&self, entry: &Entry) -> f64 {
        self.calendar().step(entry.origin, entry.age)
    }

    /// The last entry of each row.
    fn ends(&self) -> impl Iterator<Item = &'a Entry> + Clone {
        self.rows.iter().filter_map(|row| row.last())
    }

    /// An entry on the latest diagonal.
    fn latest(&self) -> &'a Entry {
        let latest = self.ends().max_by(|a, b| self.step(a).total_cmp(&self.step(b)));
        latest.expect("a triangle that has been read has an amount")
    }

    /// Whether there are few enough segments for the finer doubts.
    fn is_small(&self) -> bool {
        self.triangle.segments.len() <= MOST_SEGMENTS
    }

    /// The rows of each segment.
    fn segments(&self) -> impl Iterator<Item = &[&'a [Entry]]> {
        self.rows.chunk_by(|a, b| a[0].segment == b[0].segment)
    }

    /// A segment's labels, followed by those of an origin and an age if `rest` gives their positions.
    fn part(&self, segment: usize, rest: &[usize]) -> Part {
        part_at(self.axes, self.triangle.segments[segment].iter().chain(rest))
    }
}

fn part_at<'a>(axes: &[Axis], positions: impl IntoIterator<Item = &'a usize>) -> Part {
    let label = |(axis, at): (&Axis, &usize)| (axis.name.text.clone(), axis.labels[*at].clone());
    axes.iter().zip(positions).map(label).collect()
}

/// "2022", or "Auto, 2022".
fn name_of(part: &Part) -> String {
    part.iter().map(|(_, label)| label.to_string()).collect::<Vec<_>>().join(", ")
}

/// An amount in a message.
fn shown(amount: f64) -> String {
    grouped(amount, if amount.fract() == 0.0 { 0 } else { 2 })
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
}

/// How many digits an amount needs, without the zeros at its ends. Round amounts agree by chance.
fn significant_digits(amount: f64) -> usize {
    let written = format!("{:.9e}", amount.abs());
    let digits = written.split('e').next().unwrap_or_default().replace('.', "");
    digits.trim_end_matches('0').len()
}
