//! The labels that a triangle's rows have given, made into axes.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::{Gathered, Placed, Reader};
use crate::data::cell::Place;
use crate::data::labels::{self, Axis};
use crate::data::steps::{self, MAX_STEPS, Uneven};
use crate::data::{Outcome, fail};
use crate::diagnostic::{Diagnostic, counted};
use crate::scalar::Scalar;

/// The combinations of labels on the axes before the origin.
pub struct Segments {
    pub axes: Vec<Axis>,
    /// Each segment's position on every axis.
    pub positions: Vec<Vec<usize>>,
    /// The segment that each gathered one stands for: `7` and `7.0` are one.
    pub of: Vec<usize>,
}

impl Reader<'_> {
    pub fn segments(&mut self, cells: &[Placed], gathered: &Gathered) -> Outcome<Segments> {
        let mut is_used = vec![false; gathered.segments.len()];
        cells.iter().for_each(|cell| is_used[cell.segment as usize] = true);
        let mut used: Vec<usize> = (0..is_used.len()).filter(|segment| is_used[*segment]).collect();
        used.sort_by_key(|segment| gathered.segments[*segment].1);
        let (mut axes, mut positions, mut offset) = (Vec::new(), vec![Vec::new(); used.len()], 0);
        let mappings = &self.job.source.by[..self.job.source.by.len() - 2];
        for (mapping, columns) in mappings.iter().zip(&self.plan.block.keys) {
            let mut written = Vec::new();
            for segment in &used {
                let (cells, row) = &gathered.segments[*segment];
                let cells = &cells[offset..offset + columns.len()];
                for (cell, column) in cells.iter().zip(columns) {
                    let place = Place { row: *row, column: *column };
                    if cell.is_empty() {
                        return fail(self.unlabelled(place));
                    } else if cell.is_broken() {
                        return fail(self.misfit(cell, place, "a label"));
                    }
                }
                written.push((labels::joined(cells), Place { row: *row, column: columns[0] }));
            }
            let (axis, found) = Axis::in_file_order(
                &mapping.axis,
                labels::of_columns(&written, columns.len(), &mut self.speller),
            );
            axis.advise(self.site, &mut self.notes);
            positions.iter_mut().zip(found).for_each(|(positions, at)| positions.push(at));
            axes.push(axis);
            offset += columns.len();
        }
        let (mut distinct, mut of) = (IndexSet::new(), vec![0; is_used.len()]);
        for (segment, positions) in used.into_iter().zip(positions) {
            of[segment] = distinct.insert_full(positions).0;
        }
        Ok(Segments { axes, positions: distinct.into_iter().collect(), of })
    }

    /// The axis of the origins or of the ages: the second or the first from the end.
    pub fn time_axis(
        &self,
        from_end: usize,
        labels: Vec<Scalar>,
        places: Vec<Option<Place>>,
    ) -> Axis {
        let by = &self.job.source.by;
        Axis { name: by[by.len() - from_end].axis.clone(), labels, places, is_time: true }
    }

    /// Such an axis in even steps, and the position on it of each label that was given.
    pub fn stepped(
        &self,
        from_end: usize,
        given: Vec<(Scalar, Place)>,
    ) -> Outcome<(Axis, Vec<usize>)> {
        let what = if from_end == 1 { "age" } else { "origin" };
        let distinct: IndexSet<Scalar> = given.iter().map(|(label, _)| label.clone()).collect();
        let labels = steps::filled(distinct.into_iter().collect())
            .map_err(|uneven| vec![self.uneven(uneven, what, &given)])?;
        let index: FxHashMap<&Scalar, usize> = labels.iter().zip(0..).collect();
        let positions: Vec<usize> =
            given.iter().map(|(label, _)| index.get(label).copied().unwrap_or(0)).collect();
        let mut places = vec![None; labels.len()];
        for ((_, place), at) in given.iter().zip(&positions) {
            places[*at].get_or_insert(*place);
        }
        Ok((self.time_axis(from_end, labels, places), positions))
    }

    fn uneven(&self, uneven: Uneven, what: &str, given: &[(Scalar, Place)]) -> Diagnostic {
        let site = self.site;
        let Uneven::At(odd) = uneven else {
            return site
                .error(format!("{site} spans over the limit of {}", counted(MAX_STEPS, what)));
        };
        let place = site.cell(given.iter().find(|(label, _)| *label == odd).unwrap_or(&given[0]).1);
        site.error(format!("the {what} {odd} in {place} is out of step with the others"))
            .hint(format!("{what}s ascend in even steps; `range` or `where` can leave one out"))
    }
}
