//! What changed in the data: history that was restated, apart from what a later valuation adds.

use indexmap::IndexMap;

use super::labels::{self, CellMap};
use super::{Cause, Comparison, NEW, OLD, Switch};
use crate::data::spelling::Day;
use crate::diagnostic::{counted, listed};
use crate::readback::change::{Change, Kind};
use crate::review::cells::reordered;
use crate::scalar::Scalar;
use crate::xlsx::manifest::{Column, Datum, Manifest, Source, Value};

/// More restated cells than this in one column are one change.
const MOST_LISTED: usize = 20;

/// A source that both sides have.
pub struct Shared<'a> {
    /// The new one.
    pub name: &'a str,
    /// The `review` that it is a figure of, or is itself.
    pub review: Option<&'a str>,
    /// Among each side's sources.
    index: [usize; 2],
    manifests: [&'a Manifest; 2],
    sources: [&'a Source; 2],
    /// From the old cells to the new, and back.
    maps: Option<[CellMap; 2]>,
    pub columns: Vec<Differences>,
}

/// Of a column that both sides have.
#[derive(Default)]
pub struct Differences {
    /// Among each side's columns.
    pub index: [usize; 2],
    /// Each cell's number on each side.
    pub restated: Vec<[usize; 2]>,
    /// The cells beyond what the other side covers, by their own side.
    beyond: [Vec<usize>; 2],
    /// A cell is restated that is not on the old side's latest diagonal.
    reaches_back: bool,
}

pub fn shared<'a>(comparison: &Comparison<'a>) -> Vec<Shared<'a>> {
    let manifests = comparison.versions.map(|version| version.manifest());
    let pair = |(new_at, new): (usize, &'a Source)| {
        let is_it = |old: &Source| comparison.renames.of_source(&old.name) == new.name;
        let old_at = manifests[OLD].sources.iter().position(is_it)?;
        let sources = [&manifests[OLD].sources[old_at], new];
        let axes = [OLD, NEW].map(|side| (manifests[side], &sources[side].axes[..]));
        let maps = CellMap::new(axes[OLD], axes[NEW]).zip(CellMap::new(axes[NEW], axes[OLD]));
        let maps = maps.filter(|_| sources[OLD].incremental == new.incremental).map(<[_; 2]>::from);
        let group = new.name.trim_start_matches("total(").split('.').next();
        let review = group.filter(|group| {
            comparison.outlines[NEW].keys().any(|key| key.sort == "review" && key.name == *group)
        });
        let mut shared = Shared {
            review,
            name: &new.name,
            index: [old_at, new_at],
            manifests,
            sources,
            maps,
            columns: vec![],
        };
        for (new_at, column) in new.columns.iter().enumerate() {
            let is_it = |old: &Column| old.name == column.name || new.calendar.is_some();
            let old_at = sources[OLD].columns.iter().position(is_it);
            shared
                .columns
                .extend(old_at.map(|old_at| shared.differences(comparison, [old_at, new_at])));
        }
        Some(shared)
    };
    manifests[NEW].sources.iter().enumerate().filter_map(pair).collect()
}

pub fn causes(comparison: &Comparison) -> Vec<Cause> {
    let (mut causes, mut changes, mut steps) =
        (Vec::new(), Vec::new(), IndexMap::<_, Vec<_>>::new());
    let (recalled, sources): (Vec<_>, Vec<_>) =
        shared(comparison).into_iter().partition(|source| source.review.is_some());
    for source in sources {
        let restated =
            source.columns.iter().flat_map(|column| source.restatements(comparison, column));
        let restated: Vec<Change> = restated.collect();
        if !restated.is_empty() {
            let step = match source.follows_valuation(comparison) {
                true => format!("{} at the new valuation date", source.name),
                false => format!("restated history of {}", source.name),
            };
            let step = (step, vec![Switch::History(source.name.into())]);
            causes.push(Cause { step: Some(step), kind: Kind::Data, changes: restated });
        }
        if let Some((step, change)) = source.extension(comparison) {
            steps.entry(step).or_default().push(source.name);
            changes.push(change);
        }
        changes.extend(source.other_columns());
    }
    for review in recalled.iter().filter(|source| source.review == Some(source.name)) {
        let columns = recalled
            .iter()
            .filter(|source| source.review == review.review)
            .flat_map(|source| &source.columns);
        if columns.into_iter().any(|column| {
            !column.restated.is_empty() || column.beyond.iter().any(|cells| !cells.is_empty())
        }) {
            let [old, new] = review
                .sources
                .map(|own| Some(own.columns.first()?.cells.first()?.as_ref()?.scalar()));
            let (name, what) = (
                Some(review.name.into()),
                "the earlier review has other figures; its valuation date is shown".into(),
            );
            changes.push(Change { kind: Kind::Data, name, old, new, what, ..Change::default() });
            steps.entry("other figures").or_default().push(review.name);
        }
    }
    // The sources share their axes, so they take a new shape together.
    let mut step =
        listed(steps.iter().map(|(step, names)| format!("{step} of {}", listed(names, 4))), 4);
    if step.is_empty() {
        step = "the extent of the data".into();
    }
    causes.push(Cause { step: Some((step, vec![Switch::Extent])), kind: Kind::Data, changes });
    causes
}

impl Shared<'_> {
    fn cells(&self, side: usize, column: &Differences) -> &[Option<Datum>] {
        &self.sources[side].columns[column.index[side]].cells
    }

    fn other(&self, side: usize, cell: usize) -> Option<usize> {
        self.maps.as_ref()?[side].get(cell)
    }

    /// When a triangle's cell is valued, by its own side's calendar.
    fn time(&self, side: usize, cell: usize) -> Option<f64> {
        let (calendar, axes) = (self.sources[side].calendar.as_ref()?, &self.sources[side].axes);
        let [.., origins, ages] = axes[..] else { return None };
        let [origins, ages] =
            [origins, ages].map(|axis| self.manifests[side].axes[axis].labels.len());
        Some(
            (cell / ages % origins) as f64 * calendar.origin_step / calendar.age_step
                + (cell % ages) as f64,
        )
    }

    fn differences(&self, comparison: &Comparison, index: [usize; 2]) -> Differences {
        let mut column = Differences { index, ..Differences::default() };
        let cells = [OLD, NEW].map(|side| &self.sources[side].columns[index[side]].cells);
        let filled =
            |side: usize| (0..cells[side].len()).filter(move |cell| cells[side][*cell].is_some());
        for (side, other) in [(NEW, OLD), (OLD, NEW)] {
            // The other side's latest valuation, by this side's calendar.
            let times = filled(other).filter_map(|cell| self.time(side, self.other(other, cell)?));
            let latest = times.fold(f64::NEG_INFINITY, f64::max);
            // A table's row is new if the other side has nothing in it.
            let has_row = |cell: usize| {
                self.sources[other].columns.iter().any(|column| column.cells[cell].is_some())
            };
            for cell in filled(side) {
                let partner = self.other(side, cell).filter(|partner| {
                    cells[other][*partner].is_some()
                        || self
                            .time(side, cell)
                            .map_or_else(|| has_row(*partner), |time| time <= latest + 1e-6)
                });
                let Some(partner) = partner else {
                    column.beyond[side].push(cell);
                    continue;
                };
                let pair = if side == OLD { [cell, partner] } else { [partner, cell] };
                let [old, new] =
                    [OLD, NEW].map(|side| cells[side][pair[side]].as_ref().map(Datum::scalar));
                if (side == NEW || new.is_none()) && !comparison.same(&old, &new, true) {
                    column.restated.push(pair);
                    column.reaches_back |=
                        side == OLD || self.time(NEW, cell).is_none_or(|time| time < latest - 1e-6);
                }
            }
        }
        column.restated.sort_unstable_by_key(|pair| pair[NEW]);
        column
    }

    /// A change at a cell of a new column.
    fn at(&self, comparison: &Comparison, column: &Differences, cell: usize) -> Change {
        let (manifest, axes) = (self.manifests[NEW], &self.sources[NEW].axes);
        let is_it = |value: &Value| value.source == Some((self.index[NEW], column.index[NEW]));
        let Some(value) = manifest.values.iter().position(is_it) else {
            return Change {
                kind: Kind::Data,
                name: Some(self.name.into()),
                key: Some(labels::key(manifest, axes, cell)),
                ..Change::default()
            };
        };
        let own = &manifest.values[value];
        let cell = reordered(manifest, cell, axes, &own.axes);
        Change {
            kind: Kind::Data,
            name: own.name.clone(),
            key: Some(labels::key(manifest, &own.axes, cell)),
            ..comparison.versions[NEW].at(value, cell)
        }
    }

    /// Whether another valuation date can account for the cells that differ: the source's options
    /// name it, or the old one fell within a month and cut the latest diagonal short.
    fn follows_valuation(&self, comparison: &Comparison) -> bool {
        let dates = self.manifests.map(|manifest| manifest.valuation.as_ref().map(Datum::scalar));
        let [Some(Scalar::Date(old)), Some(Scalar::Date(new))] = dates else { return false };
        let mut sources = comparison.outlines[NEW].values().filter(|own| own.is_source());
        let Some(source) = sources.find(|own| own.name() == Some(self.name)) else { return false };
        let names = |name| source.tokens.iter().any(|token| token.is_name && token.text == name);
        let was_cut_short = old < new && Day::of(old) != Day::end_of(Day::of(old).month);
        let is_only_latest = self.columns.iter().all(|column| !column.reaches_back);
        (old != new && names("valuation")) || (was_cut_short && is_only_latest && !names("as_of"))
    }

    fn restatements(&self, comparison: &Comparison, column: &Differences) -> Vec<Change> {
        let noun = if self.sources[NEW].incremental { "increment " } else { "" };
        let verb = match self.follows_valuation(comparison) {
            true => "changed with the valuation date",
            false => "restated",
        };
        let values = |pair: &[usize; 2]| {
            [OLD, NEW].map(|side| self.cells(side, column)[pair[side]].as_ref().map(Datum::scalar))
        };
        let change = |pair: &[usize; 2]| {
            let [old, new] = values(pair);
            let blank = match (&old, &new) {
                (None, _) => ", from blank",
                (_, None) => ", to blank",
                _ => "",
            };
            Change {
                old,
                new,
                what: format!("{noun}{verb}{blank}"),
                ..self.at(comparison, column, pair[NEW])
            }
        };
        if column.restated.len() <= MOST_LISTED || comparison.options.each_cell {
            return column.restated.iter().map(change).collect();
        }
        let size = |pair: &[usize; 2]| {
            let [old, new] =
                values(pair).map(|value| value.and_then(|value| value.as_number()).unwrap_or(0.0));
            (new - old).abs()
        };
        let largest = column.restated.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
        let what = format!(
            "{} {verb}; the largest change is shown",
            counted(column.restated.len(), "cell")
        );
        largest.map(|pair| Change { what, ..change(pair) }).into_iter().collect()
    }

    /// The cells that one side has beyond the other: a name for the bridge, and the change.
    fn extension(&self, comparison: &Comparison) -> Option<(&'static str, Change)> {
        let counts = [OLD, NEW]
            .map(|side| self.columns.iter().map(|column| column.beyond[side].len()).sum::<usize>());
        let column = self
            .columns
            .iter()
            .find(|column| column.beyond.iter().any(|cells| !cells.is_empty()))?;
        let is_triangle = self.sources[NEW].calendar.is_some();
        let mut phrases = Vec::new();
        for (side, verb) in
            [(NEW, "added"), (OLD, "dropped")].into_iter().filter(|(side, _)| counts[*side] > 0)
        {
            let head = match self.diagonals(side, column) {
                0 => format!("{} {verb}", counted(counts[side], "cell")),
                1 if side == NEW => format!("a new diagonal, {}", counted(counts[side], "cell")),
                count => format!(
                    "{} {verb}, {}",
                    counted(count, "diagonal"),
                    counted(counts[side], "cell")
                ),
            };
            phrases.push(head + &self.own_labels(side));
        }
        let first = self.at(comparison, column, column.beyond[NEW].first().copied().unwrap_or(0));
        let mut change =
            Change { name: Some(self.name.into()), key: None, cell: None, ..first.clone() };
        if is_triangle {
            [change.old, change.new] = [OLD, NEW].map(|side| self.latest_total(side, column));
            phrases.push("the total to date is shown".into());
        } else if let ([0, 1], [cell]) = (counts, &column.beyond[NEW][..]) {
            change =
                Change { new: self.cells(NEW, column)[*cell].as_ref().map(Datum::scalar), ..first };
        }
        let step = match self.diagonals(NEW, column) {
            0 if counts[OLD] == 0 => "new rows",
            0 => "another extent",
            1 => "new diagonal",
            _ => "new diagonals",
        };
        Some((step, Change { what: phrases.join("; "), ..change }))
    }

    /// How many valuations one side has after the other's latest.
    fn diagonals(&self, side: usize, column: &Differences) -> usize {
        let (other, cells) = (1 - side, self.cells(1 - side, column));
        let shared = (0..cells.len()).filter(|cell| cells[*cell].is_some());
        let Some(latest) =
            shared.filter_map(|cell| self.time(side, self.other(other, cell)?)).reduce(f64::max)
        else {
            return 0;
        };
        let last = column.beyond[side]
            .iter()
            .filter_map(|cell| self.time(side, *cell))
            .fold(latest, f64::max);
        (last - latest - 1e-6).ceil() as usize
    }

    /// ", with year 2025 and age 60"
    fn own_labels(&self, side: usize) -> String {
        let Some(maps) = &self.maps else { return ", in another form".into() };
        let each = self.sources[side]
            .axes
            .iter()
            .zip(maps[side].unmatched())
            .filter(|(_, own)| !own.is_empty());
        let each = each.map(|(axis, own)| {
            let axis = &self.manifests[side].axes[*axis];
            format!(
                "{} {}",
                axis.name,
                listed(own.iter().map(|at| axis.labels[*at].scalar().to_string()), 4)
            )
        });
        Some(listed(each, 4))
            .filter(|text| !text.is_empty())
            .map_or(String::new(), |text| format!(", with {text}"))
    }

    fn latest_total(&self, side: usize, column: &Differences) -> Option<Scalar> {
        let ages = self.manifests[side].axes[*self.sources[side].axes.last()?].labels.len();
        let taken = if self.sources[side].incremental { ages } else { 1 };
        let rows = self
            .cells(side, column)
            .chunks(ages)
            .flat_map(|row| row.iter().flatten().rev().take(taken));
        Some(Scalar::Number(rows.filter_map(|amount| amount.scalar().as_number()).sum()))
    }

    /// The columns of a table that only one side has.
    fn other_columns(&self) -> impl Iterator<Item = Change> {
        [(NEW, "column added"), (OLD, "column removed")].into_iter().flat_map(
            move |(side, what)| {
                let columns = self.sources[side].columns.iter().enumerate();
                let own = columns.filter(move |(at, _)| {
                    self.columns.iter().all(|column| column.index[side] != *at)
                });
                own.map(move |(_, column)| Change {
                    kind: Kind::Structure,
                    name: Some(format!("{}.{}", self.name, column.name)),
                    what: what.into(),
                    ..Change::default()
                })
            },
        )
    }
}
