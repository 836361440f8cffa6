//! Describes a triangle that has been read.

use super::{Entry, Reader, Triangle, unit_name};
use crate::data::labels::Axis;
use crate::diagnostic::{counted, listed};
use crate::scalar::grouped;

impl Reader<'_> {
    /// Names the origins and ages that were added to keep their steps even.
    pub fn remark_on_gaps(&mut self, axes: &[Axis]) {
        let [.., origins, ages] = axes else { return };
        for axis in [origins, ages].into_iter().take(if self.plan.adds_up { 1 } else { 2 }) {
            let names = listed(axis.added().map(ToString::to_string), 4);
            if !names.is_empty() {
                self.notes.guess(format!("added the missing {} {names}", axis.name.text));
            }
        }
    }
}

impl Triangle {
    /// Shape, grain and the latest diagonal's total, in one line.
    pub fn summary(&self, axes: &[Axis]) -> String {
        let [segments @ .., origins, ages] = axes else { return String::new() };
        let span = |axis: &Axis| match &axis.labels[..] {
            [first, .., last] => format!("{first} to {last}"),
            labels => listed(labels.iter().map(ToString::to_string), 1),
        };
        let mut text = String::new();
        if !segments.is_empty() {
            text += &format!("{} of ", counted(self.segments.len(), "segment"));
        }
        let unit = self.timing.origin_months.map_or("origin", unit_name);
        let (origin_count, age_count) =
            (counted(origins.labels.len(), unit), counted(ages.labels.len(), "age"));
        text += &format!("{origin_count} ({}) by {age_count} ({})", span(origins), span(ages));
        text += if self.incremental { ", incremental" } else { ", cumulative" };
        let latest = |row: &[Entry]| {
            row.iter()
                .rev()
                .take(if self.incremental { row.len() } else { 1 })
                .map(|e| e.amount)
                .sum::<f64>()
        };
        let total: f64 = self.rows().map(latest).sum();
        format!(
            "{text}; the latest diagonal adds to {}",
            grouped(total, if total.fract() == 0.0 { 0 } else { 2 })
        )
    }

    /// "2022", or "Auto, 2022".
    pub fn row_name(&self, entry: &Entry, axes: &[Axis]) -> String {
        let positions = self.segments[entry.segment].iter().chain([&entry.origin]);
        positions
            .zip(axes)
            .map(|(at, axis)| axis.labels[*at].to_string())
            .collect::<Vec<_>>()
            .join(", ")
    }
}
