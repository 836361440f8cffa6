//! Steps through the cells of one array, and through their partners in another.

use super::array::Array;
use crate::graph::{AxisId, Graph};

/// Offsets in runs of even steps. Axes that follow on from each other make one run, so that arrays
/// on the same axes are walked in one sweep.
#[derive(Clone)]
pub struct Walk {
    starts: std::vec::IntoIter<usize>,
    length: usize,
    step: usize,
    next: usize,
    /// Of the current run.
    left: usize,
}

impl Walk {
    /// For each cell on `axes`, or each at one position of an axis, the sum of its positions times
    /// their strides.
    pub fn new(
        graph: &Graph,
        mut axes: &[AxisId],
        slice: Option<(AxisId, usize)>,
        stride: impl Fn(AxisId) -> usize,
    ) -> Self {
        let (mut length, mut step) = (1, axes.last().map_or(0, |axis| stride(*axis)));
        while let Some((last, others)) = axes.split_last()
            && slice.is_none_or(|(sliced, _)| sliced != *last)
            && stride(*last) == step * length
        {
            (length, axes) = (length * graph[*last].labels.len(), others);
        }
        step *= usize::from(length > 1);
        Self {
            starts: graph.offsets(axes, slice, stride).into_iter(),
            length,
            step,
            next: 0,
            left: 0,
        }
    }

    /// The cells of `array` at these offsets.
    pub fn gather(self, array: &Array) -> Array {
        Array { values: self.copy(&array.values), presence: self.copy(&array.presence) }
    }

    fn copy<T: Copy>(&self, from: &[T]) -> Vec<T> {
        let mut copy = Vec::with_capacity(self.starts.len() * self.length);
        for start in self.starts.as_slice().iter().copied() {
            match self.step {
                0 => copy.resize(copy.len() + self.length, from[start]),
                1 => copy.extend_from_slice(&from[start..start + self.length]),
                step => copy.extend(from[start..].iter().step_by(step).take(self.length)),
            }
        }
        copy
    }
}

impl Iterator for Walk {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.left == 0 {
            (self.next, self.left) = (self.starts.next()?, self.length);
        }
        self.left -= 1;
        self.next += self.step;
        Some(self.next - self.step)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.left + self.starts.len() * self.length;
        (count, Some(count))
    }
}
