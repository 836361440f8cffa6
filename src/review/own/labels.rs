//! Pairs the cells of two arrays by their labels.

use indexmap::IndexSet;

use crate::review::cells::labelled;
use crate::scalar::Scalar;
use crate::xlsx::manifest::{Datum, Manifest};

/// From the cells of an array on one side to those of its counterpart.
pub struct CellMap {
    /// For each axis, the last first: where each label leads, as an offset among the other's cells.
    offsets: Vec<Vec<Option<usize>>>,
}

impl CellMap {
    /// Axes are paired by name if both have the same ones, and else by their order. There is no map
    /// between arrays with different numbers of axes.
    pub fn new(from: (&Manifest, &[usize]), to: (&Manifest, &[usize])) -> Option<Self> {
        if from.1.len() != to.1.len() {
            return None;
        }
        let named = |axis: &usize| {
            to.1.iter().position(|other| to.0.axes[*other].name == from.0.axes[*axis].name)
        };
        let partners: Option<Vec<usize>> = from.1.iter().map(named).collect();
        let partners = partners.unwrap_or_else(|| (0..from.1.len()).collect());
        let offsets = from.1.iter().zip(partners).rev().map(|(axis, partner)| {
            let known: IndexSet<Scalar> =
                to.0.axes[to.1[partner]].labels.iter().map(Datum::scalar).collect();
            let stride = to.0.cell_count(&to.1[partner + 1..]);
            let labels = from.0.axes[*axis].labels.iter();
            labels.map(|label| Some(known.get_index_of(&label.scalar())? * stride)).collect()
        });
        Some(Self { offsets: offsets.collect() })
    }

    /// None if the other side lacks one of the cell's labels.
    pub fn get(&self, mut cell: usize) -> Option<usize> {
        let mut other = 0;
        for offsets in &self.offsets {
            other += offsets[cell % offsets.len()]?;
            cell /= offsets.len();
        }
        Some(other)
    }

    /// For each axis in order, the positions of the labels that the other side lacks.
    pub fn unmatched(&self) -> impl Iterator<Item = Vec<usize>> {
        self.offsets
            .iter()
            .rev()
            .map(|offsets| (0..offsets.len()).filter(|at| offsets[*at].is_none()).collect())
    }
}

pub fn key(manifest: &Manifest, axes: &[usize], cell: usize) -> String {
    let labels = labelled(manifest, axes, cell).into_iter().map(|(_, label)| label.to_string());
    labels.collect::<Vec<_>>().join("|")
}
