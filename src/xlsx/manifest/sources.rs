//! Sources into a manifest, and back out as data that a definition can be computed from.

use std::sync::Arc;

use super::{Calendar, Column, Datum, Manifest, Source};
use crate::data::{self, Reading, Report, Tally};
use crate::graph;
use crate::scalar::{Kind, Scalar};

impl From<&graph::Source> for Source {
    fn from(source: &graph::Source) -> Self {
        let Reading { name, sha256, columns, incremental, calendar, report, .. } =
            source.reading.clone();
        let column = |data::Column { name, heading, cells, places }| {
            let data::Cells { values, percent, .. } = cells.ok()?;
            let cells = values.iter().map(|value| value.clone().map(Datum::from)).collect();
            let places = places
                .into_iter()
                .map(|place| place.map(|place: data::Place| (place.row, place.column)));
            Some(Column { name, heading, percent, cells, places: places.collect() })
        };
        Self {
            name,
            place: report.place,
            sha256,
            summary: report.summary,
            remarks: report.remarks,
            reconciliation: report
                .reconciliation
                .into_iter()
                .map(|own| (own.what, own.rows, own.amount))
                .collect(),
            axes: source.axes.iter().map(|axis| axis.0).collect(),
            incremental,
            calendar: calendar.map(
                |data::Calendar { origin_step, age_step, first, start, vague }| Calendar {
                    origin_step,
                    age_step,
                    first,
                    start,
                    vague,
                },
            ),
            columns: columns.iter().cloned().filter_map(column).collect(),
        }
    }
}

impl Manifest {
    pub fn readings(&self) -> Vec<Reading> {
        self.sources.iter().map(|source| self.reading(source.clone())).collect()
    }

    fn reading(&self, source: Source) -> Reading {
        let column = |Column { name, heading, percent, cells, places }| {
            let values: Vec<Option<Scalar>> =
                cells.iter().map(|cell| cell.as_ref().map(Datum::scalar)).collect();
            let kind = values.iter().flatten().next().map_or(Kind::Blank, Scalar::kind);
            let places = places
                .into_iter()
                .map(|place| place.map(|(row, column)| data::Place { row, column }));
            data::Column {
                name,
                heading,
                cells: Ok(data::Cells { kind, values: Arc::new(values), percent }),
                places: places.collect(),
            }
        };
        let reconciliation = source.reconciliation.into_iter().map(|(what, rows, amount)| Tally {
            what,
            rows,
            amount,
        });
        let Source { place, summary, remarks, .. } = source;
        Reading {
            name: source.name,
            sha256: source.sha256,
            axes: source
                .axes
                .iter()
                .map(|axis| self.axes[*axis].labels.iter().map(Datum::scalar).collect())
                .collect(),
            axis_names: source.axes.iter().map(|axis| self.axes[*axis].name.clone()).collect(),
            columns: source.columns.into_iter().map(column).collect(),
            incremental: source.incremental,
            calendar: source.calendar.map(
                |Calendar { origin_step, age_step, first, start, vague }| data::Calendar {
                    origin_step,
                    age_step,
                    first,
                    start,
                    vague,
                },
            ),
            report: Report {
                place,
                summary,
                remarks,
                guesses: vec![],
                reconciliation: reconciliation.collect(),
            },
        }
    }
}
