//! Brings sources together on shared axes.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::calendar::{Calendar, Timing};
use super::labels::{Axis, positions};
use super::spelling::Unit;
use super::steps::{self, Uneven};
use super::table::Table;
use super::triangle::{Triangle, latest_ages};
use super::{Arranged, Body, Cells, Column, Dataset, MAX_CELLS, Outcome, fail};
use crate::diagnostic::{Diagnostic, counted, listed};
use crate::scalar::{Kind, Scalar};

/// The labels of an axis that these sources fix together, each with the axis's place in its `by`.
/// All are of one kind. A triangle's numeric or dated origins and ages ascend in even steps, with
/// missing steps added; other labels keep file order.
pub fn merge_labels(sources: &[(&Dataset, usize)]) -> Result<Vec<Scalar>, Vec<Diagnostic>> {
    let Some((&(first, at), others)) = sources.split_first() else { return Ok(vec![]) };
    let mut merged = first.axes[at].labels.clone();
    for &(source, own) in others {
        let axis = &source.axes[own];
        let found = positions(&axis.labels, &merged, source.timing());
        let new = axis.labels.iter().zip(&found).filter(|(_, found)| found.is_none());
        let mut all: IndexSet<Scalar> =
            merged.iter().chain(new.map(|(label, _)| label)).cloned().collect();
        let is_time = axis.is_time || first.axes[at].is_time;
        let clash = |cause: &str| {
            let message =
                format!("{} and {} {cause} for `{}`", first.site, source.site, axis.name.text);
            let note = format!(
                "one has {}, and the other {}",
                some(&first.axes[at].labels),
                some(&axis.labels)
            );
            let error = Diagnostic::error(axis.name.span, message)
                .label(first.axes[at].name.span, "the other source");
            vec![error.note(note).hint("read them alike, or give one an axis of another name")]
        };
        if is_time
            && steps::sort_of(&merged) != steps::sort_of(&axis.labels)
            && all.len() > merged.len()
        {
            return Err(clash("have different kinds of label"));
        } else if all.iter().any(|label| label.kind() != merged[0].kind()) {
            // One file's codes may all be digits while another's are not.
            all = all.iter().map(|label| Scalar::Text(label.to_string())).collect();
        }
        let own_step = [&merged, &axis.labels]
            .into_iter()
            .filter_map(|labels| steps::step_of(labels))
            .reduce(f64::min);
        merged = all.into_iter().collect();
        if is_time {
            merged = steps::filled(merged).map_err(|uneven| match uneven {
                Uneven::At(_) => clash("have different steps"),
                Uneven::TooMany => clash("are too far apart"),
            })?;
            if steps::step_of(&merged).zip(own_step).is_some_and(|(all, own)| all < own * 0.999) {
                return Err(clash("have different steps"));
            }
        }
    }
    Ok(merged)
}

fn some(labels: &[Scalar]) -> String {
    listed(labels.iter().map(Scalar::literal), 4)
}

impl Dataset {
    /// Lays the source on the final labels of its axes, given in the order of `by`.
    pub fn arrange(&self, axes: &[&[Scalar]]) -> Result<Arranged, Vec<Diagnostic>> {
        let size = axes.iter().try_fold(1_usize, |size, labels| size.checked_mul(labels.len()));
        let columns =
            if let Body::Table(table) = &self.body { table.columns.len().max(1) } else { 1 };
        let Some(size) = size.filter(|size| size.saturating_mul(columns) <= MAX_CELLS) else {
            let shape =
                axes.iter().map(|labels| labels.len().to_string()).collect::<Vec<_>>().join(" by ");
            let message = format!(
                "{} would have {shape} labels, over the limit of {}",
                self.site,
                counted(MAX_CELLS, "cell")
            );
            let hint = "make one axis of the combinations that occur: `by part: (\"a\", \"b\")`";
            return fail(self.site.error(message).hint(hint));
        };
        let (mut maps, mut errors) = (Vec::new(), Vec::new());
        for (number, (axis, known)) in self.axes.iter().zip(axes).enumerate() {
            match self.map(number, axis, known) {
                Ok(map) => maps.push(map),
                Err(wrong) => errors.extend(wrong),
            }
        }
        let layout = Layout { axes, maps, size };
        match &self.body {
            _ if !errors.is_empty() => Err(errors),
            Body::Table(table) => Ok(arrange_table(table, &layout)),
            Body::Triangle(triangle) => self.arrange_triangle(triangle, &layout),
        }
    }

    /// Whether the labels of this source's axis number `axis` that `labels` shares are in the
    /// same order in both.
    pub fn agrees_on_order(&self, axis: usize, labels: &[Scalar]) -> bool {
        positions(&self.axes[axis].labels, labels, self.timing()).into_iter().flatten().is_sorted()
    }

    fn timing(&self) -> Timing {
        match &self.body {
            Body::Triangle(triangle) => triangle.timing,
            Body::Table(table) => Timing { years: table.years, ..Timing::default() },
        }
    }

    /// The final position of each label of an axis. One that has no values may have none.
    fn map(&self, number: usize, axis: &Axis, known: &[Scalar]) -> Outcome<Vec<usize>> {
        let (site, name) = (&self.site, &axis.name.text);
        let found = positions(&axis.labels, known, self.timing());
        let mut used = vec![!axis.is_time; found.len()];
        if let (Body::Triangle(triangle), true) = (&self.body, axis.is_time) {
            let is_age = number + 1 == self.axes.len();
            triangle
                .entries
                .iter()
                .for_each(|e| used[if is_age { e.age } else { e.origin }] = true);
        }
        let place = |at: usize| axis.places[at].map_or(site.to_string(), |place| site.cell(place));
        let unknown: Vec<usize> =
            (0..found.len()).filter(|at| used[*at] && found[*at].is_none()).collect();
        if let [first, others @ ..] = &unknown[..] {
            let label = &axis.labels[*first];
            let message = format!(
                "{} has {}, which is not a label of `{name}`",
                place(*first),
                label.literal()
            );
            let mut error = Diagnostic::error(axis.name.span, message);
            if !others.is_empty() {
                error = error.note(format!(
                    "nor are {}",
                    listed(others.iter().map(|at| axis.labels[*at].literal()), 4)
                ));
            }
            let texts =
                known.iter().filter(|label| label.kind() == Kind::Text).map(Scalar::to_string);
            let error = error
                .note(format!("`{name}` has {}", listed(known.iter().map(Scalar::literal), 12)));
            let is_split = steps::sort_of(&axis.labels).1 == Some(Unit::SplitYear);
            if is_split
                && steps::sort_of(known).1 == Some(Unit::Year)
                && self.timing().years.is_none()
            {
                return fail(error.hint(format!(
                    "give this source `year_end` if `{name}` names its years by their end, or \
                     `year_start` if by their start"
                )));
            }
            let hint = format!(
                "leave such rows out with `where`, or list every label with `axis {name} = …`"
            );
            return fail(error.suggest(&label.to_string(), texts).hint(hint));
        }
        let mut taken = FxHashMap::default();
        for (at, position) in
            found.iter().enumerate().filter_map(|(at, found)| Some((at, (*found)?)))
        {
            if let Some(other) = taken.insert(position, at) {
                let (one, label) = (axis.labels[other].literal(), known[position].literal());
                let message = format!(
                    "{} has {}, and like {one} it stands for {label}",
                    place(at),
                    axis.labels[at].literal()
                );
                return fail(
                    Diagnostic::error(axis.name.span, message).hint("give each label one spelling"),
                );
            }
        }
        Ok(found.into_iter().map(|position| position.unwrap_or(0)).collect())
    }

    fn arrange_triangle(&self, triangle: &Triangle, layout: &Layout) -> Outcome<Arranged> {
        let ([.., origins, ages], [.., origin_at, age_at], [.., own_ages]) =
            (layout.axes, &layout.maps[..], &self.axes[..])
        else {
            return fail(self.site.error("a triangle needs an origin axis and an age axis".into()));
        };
        let sparse = self.sparse_ages(triangle, own_ages, ages)?;
        let filled =
            triangle.entries.iter().map(|entry| (origin_at[entry.origin], age_at[entry.age]));
        let calendar =
            Calendar::new(origins, ages, &latest_ages(origins.len(), filled), triangle.timing);
        let (mut values, mut places) = (blanks(layout.size), vec![None; layout.size]);
        if let Some((until, entry)) = triangle.zero_until.zip(triangle.entries.first()) {
            let shift = calendar.step(origin_at[entry.origin], age_at[entry.age])
                - triangle.calendar.step(entry.origin, entry.age);
            for (at, value) in values.iter_mut().enumerate() {
                if calendar.step(at / ages.len() % origins.len(), at % ages.len())
                    <= until + shift + 1e-6
                {
                    *value = Some(Scalar::Number(0.0));
                }
            }
        }
        let starts: Vec<usize> = triangle.segments.iter().map(|own| layout.offset(own)).collect();
        for entry in &triangle.entries {
            let row = starts[entry.segment] * origins.len() + origin_at[entry.origin];
            let offset = row * ages.len() + age_at[entry.age];
            (values[offset], places[offset]) =
                (Some(Scalar::Number(entry.amount)), Some(entry.place));
        }
        let cells = Ok(Cells { kind: Kind::Number, values: values.into(), percent: false });
        Ok(Arranged {
            columns: vec![Column {
                name: self.name.clone(),
                heading: self.name.clone(),
                cells,
                places,
            }],
            incremental: triangle.incremental,
            calendar: Some(calendar),
            warnings: self.blank_increments(triangle).into_iter().chain(sparse).collect(),
        })
    }

    /// Its own ages may be further apart than the axis's: increments cannot then be added up, and
    /// cumulative amounts get a warning.
    fn sparse_ages(
        &self,
        triangle: &Triangle,
        own: &Axis,
        ages: &[Scalar],
    ) -> Outcome<Option<Diagnostic>> {
        let steps = steps::step_of(&own.labels).zip(steps::step_of(ages));
        if !steps.is_some_and(|(own, all)| all < own * 0.999) {
            return Ok(None);
        }
        let (site, name) = (&self.site, &own.name.text);
        let note = format!("it has {}, and the axis {}", some(&own.labels), some(ages));
        if triangle.incremental {
            let message =
                format!("the increments of {site} are further apart than the ages of `{name}`");
            let error = Diagnostic::error(own.name.span, message).note(note);
            return fail(error.hint("give its ages an axis of another name"));
        }
        let message = format!(
            "the ages of {site} are further apart than those of `{name}`, so it has no links"
        );
        let hint =
            "if one file counts lags and another months, give their ages axes of different names";
        Ok(Some(Diagnostic::warning("sparse_ages", own.name.span, message).note(note).hint(hint)))
    }

    fn blank_increments(&self, triangle: &Triangle) -> Option<Diagnostic> {
        if !triangle.incremental || triangle.zero_until.is_some() {
            return None;
        }
        let ages = &self.axes.last()?.labels;
        let gaps = triangle.rows().filter_map(|row| {
            let firsts = [0].into_iter().chain(row.iter().map(|entry| entry.age + 1));
            let (age, entry) = firsts.zip(row).find(|(age, entry)| *age < entry.age)?;
            Some(format!("{} at age {}", triangle.row_name(entry, &self.axes), ages[age]))
        });
        let gaps = Some(listed(gaps, 4)).filter(|gaps| !gaps.is_empty())?;
        let warning = self.site.warning(
            "blank_increment",
            format!("{} has no increment for {gaps}, but has later ones", self.site),
        );
        Some(
            warning
                .note("a blank is not 0, so the cumulative amounts after it are not known")
                .hint("write 0 if nothing was paid"),
        )
    }
}

/// Unlike `vec!`, this clones nothing.
fn blanks(count: usize) -> Vec<Option<Scalar>> {
    std::iter::repeat_with(|| None).take(count).collect()
}

/// The final labels, and where each of a source's own labels is among them.
struct Layout<'a> {
    axes: &'a [&'a [Scalar]],
    maps: Vec<Vec<usize>>,
    size: usize,
}

impl Layout<'_> {
    fn offset(&self, own: &[usize]) -> usize {
        let axes = own.iter().zip(&self.maps).zip(self.axes);
        axes.fold(0, |offset, ((own, map), labels)| offset * labels.len() + map[*own])
    }
}

fn arrange_table(table: &Table, layout: &Layout) -> Arranged {
    fn spread<T: Clone>(by_row: &[Option<T>], table: &Table, layout: &Layout) -> Vec<Option<T>> {
        let mut all = vec![None; layout.size];
        for (row, own) in table.rows.iter().zip(by_row) {
            all[layout.offset(row)].clone_from(own);
        }
        all
    }
    let laid =
        |cells: &Cells| Cells { values: spread(&cells.values, table, layout).into(), ..*cells };
    let column = |Column { name, heading, cells, places }: &Column| Column {
        name: name.clone(),
        heading: heading.clone(),
        cells: cells.as_ref().map(laid).map_err(Vec::clone),
        places: spread(places, table, layout),
    };
    Arranged {
        columns: table.columns.iter().map(column).collect(),
        incremental: false,
        calendar: None,
        warnings: vec![],
    }
}
