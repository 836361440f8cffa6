//! A source as it was read, which a workbook keeps so that it can be computed again without its file.

use std::sync::Arc;

use indexmap::IndexSet;

use super::{Arranged, Calendar, Cells, Column, Report};
use crate::scalar::Scalar;

#[derive(Clone)]
pub struct Reading {
    pub name: String,
    /// Of the whole file, in hexadecimal; empty until a workbook is built.
    pub sha256: String,
    /// The labels of each axis, in the order of `by`.
    pub axes: Vec<Vec<Scalar>>,
    pub axis_names: Vec<String>,
    /// Only those whose cells could be read.
    pub columns: Arc<[Column]>,
    pub incremental: bool,
    pub calendar: Option<Calendar>,
    pub report: Report,
}

impl Reading {
    /// Lays the values on other labels. The error is one that has values and is not among them.
    pub fn arrange(&self, axes: &[&[Scalar]]) -> Result<Arranged, Scalar> {
        let known: Vec<IndexSet<&Scalar>> =
            axes.iter().map(|labels| labels.iter().collect()).collect();
        let size = axes.iter().map(|labels| labels.len()).product();
        let target = |mut cell: usize| {
            let (mut offset, mut stride) = (0, 1);
            for (own, known) in self.axes.iter().zip(&known).rev() {
                let label = &own[cell % own.len()];
                offset += stride * known.get_index_of(label).ok_or_else(|| label.clone())?;
                (cell, stride) = (cell / own.len(), stride * known.len());
            }
            Ok(offset)
        };
        let mut columns = vec![];
        for column in self.columns.iter() {
            let Ok(cells) = &column.cells else { continue };
            let (mut values, mut places) = (vec![None; size], vec![None; size]);
            for (cell, value) in
                cells.values.iter().enumerate().filter(|(_, value)| value.is_some())
            {
                let offset = target(cell)?;
                (values[offset], places[offset]) =
                    (value.clone(), column.places.get(cell).copied().flatten());
            }
            let (name, heading) = (column.name.clone(), column.heading.clone());
            columns.push(Column {
                name,
                heading,
                cells: Ok(Cells { values: values.into(), ..*cells }),
                places,
            });
        }
        // The calendar counts from the first origin and the first age.
        let mut ends = self.axes.iter().zip(axes).rev().take(2);
        let starts_alike = ends.all(|(own, other)| own.first() == other.first());
        let calendar = self.calendar.clone().filter(|_| starts_alike);
        Ok(Arranged { columns, incremental: self.incremental, calendar, warnings: vec![] })
    }
}
