//! The cells of a manifest's values by their labels, and labels as a person asks for them.

use crate::scalar::Scalar;
use crate::xlsx::manifest::Manifest;

/// A label that was asked for, perhaps with its axis's name.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    pub axis: Option<&'a str>,
    pub label: &'a str,
}

impl Wanted<'_> {
    pub fn is(self, axis: &str, label: &Scalar) -> bool {
        let is_same_number = |number| self.label.parse() == Ok(number);
        self.axis.is_none_or(|own| own == axis)
            && (label.to_string() == self.label || label.as_number().is_some_and(is_same_number))
    }
}

/// Reads `results.reserve[line: "Auto", 2024]` as what stands before the bracket, and the labels.
/// They are separated by commas or bars, and need quotes only around one that holds those.
pub fn split(written: &str) -> (&str, Vec<Wanted<'_>>) {
    let (head, labels) = written.trim().split_once('[').unwrap_or((written, ""));
    let labels = labels.trim_end_matches(')').strip_suffix(']').unwrap_or(labels);
    let mut is_quoted = false;
    let pieces = labels.split(|character| {
        is_quoted ^= character == '"';
        !is_quoted && [',', '|'].contains(&character)
    });
    let is_name = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
    };
    let labels = pieces.map(str::trim).filter(|piece| !piece.is_empty()).map(|piece| {
        let (axis, label) = piece.split_once(':').filter(|(axis, _)| is_name(axis.trim())).unzip();
        Wanted { axis: axis.map(str::trim), label: label.unwrap_or(piece).trim().trim_matches('"') }
    });
    (head.trim(), labels.collect())
}

/// The name of each of `axes`, with a cell's label on it.
pub fn labelled<'a>(manifest: &'a Manifest, axes: &[usize], cell: usize) -> Vec<(&'a str, Scalar)> {
    let placed = axes.iter().map(|axis| &manifest.axes[*axis]).zip(manifest.positions(axes, cell));
    placed.map(|(axis, at)| (&*axis.name, axis.labels[at].scalar())).collect()
}

/// The number of a cell on the axes `from`, when they come in the order `to`.
pub fn reordered(manifest: &Manifest, cell: usize, from: &[usize], to: &[usize]) -> usize {
    let positions = manifest.positions(from, cell);
    let position = |axis| from.iter().position(|own| own == axis).map_or(0, |at| positions[at]);
    to.iter().fold(0, |cell, axis| cell * manifest.axes[*axis].labels.len() + position(axis))
}
