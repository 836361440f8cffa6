//! The figure that a bridge follows: which cells make it up, and in which segments.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, listed};
use crate::graph::{Place, Role};
use crate::review::cells::{self, Wanted, split};
use crate::review::own::{Comparison, Facet, NEW, OLD, SIDES, Version};
use crate::run::Results;
use crate::scalar::Scalar;
use crate::xlsx::manifest::Axis;

/// By segment. A figure without segments has one, with no name.
pub type Amounts = IndexMap<String, f64>;

pub struct Target<'a> {
    written: &'a str,
    pub name: String,
    /// Each must be one of a cell's labels.
    labels: Vec<Wanted<'a>>,
    facet: Facet,
    /// The axes whose labels are segments, and those that are added up.
    segments: Vec<String>,
    added: Vec<String>,
    /// The segments with a figure on both sides, which no step may leave blank.
    lasting: Vec<String>,
}

impl<'a> Target<'a> {
    /// From `results.reserve`, perhaps with labels: `[2024]`, `[Auto|2024]`, `[line: "Auto"]`.
    pub fn new(comparison: &Comparison, written: &'a str) -> Result<Self, Diagnostic> {
        let (written, (name, mut labels)) = (written.trim(), split(written));
        labels.retain(|wanted| wanted.axis.is_some() || wanted.label != "Total");
        let name = shared_name(comparison, name)?;
        let manifest = comparison.versions[NEW].manifest();
        let is_picked = |Axis { name, labels: own }: &Axis| {
            labels.iter().any(|wanted| own.iter().any(|label| wanted.is(name, &label.scalar())))
        };
        for facet in [Facet::Total, Facet::Cells] {
            let values = [OLD, NEW].map(|side| comparison.value(side, &name, facet));
            let [Some(_), Some(value)] = values else { continue };
            let axes = manifest.values[value].axes.iter().map(|axis| &manifest.axes[*axis]);
            let (segments, added): (Vec<_>, Vec<_>) = axes
                .filter(|axis| !is_picked(axis))
                .partition(|axis| facet == Facet::Total || is_in_words(axis));
            let [segments, added] =
                [segments, added].map(|axes| axes.iter().map(|axis| axis.name.clone()).collect());
            let (name, labels, lasting) = (name.clone(), labels.clone(), vec![]);
            let mut target = Self { written, name, labels, facet, segments, added, lasting };
            let [old, new] = [OLD, NEW]
                .map(|side| target.read(comparison, side, comparison.versions[side], false));
            // A label of the rows picks the column's cell, even where the total is blank.
            if !old.is_empty() || !new.is_empty() {
                target.lasting = new.into_keys().filter(|own| old.contains_key(own)).collect();
                target.refuse_blanks(comparison)?;
                return Ok(target);
            }
        }
        let error = Diagnostic::general(format!("cannot bridge `{written}`: it has no number"));
        Err(error.hint("name a numeric item, and labels that it has: `results.reserve[2024]`"))
    }

    /// A figure that is an error, or a blank total, would otherwise count as 0.
    fn refuse_blanks(&self, comparison: &Comparison) -> Result<(), Diagnostic> {
        for (side, version) in comparison.versions.iter().enumerate() {
            let Some(value) = comparison.value(side, &self.name, self.facet) else { continue };
            for (cell, figure) in &version.figures[value] {
                let is_unfit = figure
                    .now
                    .as_ref()
                    .map_or(self.facet == Facet::Total, |now| now.as_number().is_none());
                if is_unfit && self.segment(&labelled(version, value, *cell)).is_some() {
                    let key = version.manifest().labels(value, *cell).join("|");
                    let message = format!(
                        "cannot bridge `{}[{key}]`: it is not a number on the {} side",
                        self.name, SIDES[side]
                    );
                    return Err(Diagnostic::general(message)
                        .hint("name labels at which both sides have a number"));
                }
            }
        }
        Ok(())
    }

    /// It says what was added up here, and not by the definition.
    pub fn title(&self, segment_count: usize) -> String {
        let segments = self.segments.iter().filter(|_| segment_count > 1);
        match listed(segments.chain(&self.added), 6) {
            axes if axes.is_empty() => self.written.into(),
            axes => format!("{}, summed over {axes}", self.written),
        }
    }

    /// The segment of a cell with these axes and labels, if the cell is part of the figure.
    fn segment(&self, labels: &[(&str, Scalar)]) -> Option<String> {
        let is_taken = self
            .labels
            .iter()
            .all(|wanted| labels.iter().any(|(axis, label)| wanted.is(axis, label)));
        let own =
            self.segments.iter().filter_map(|name| labels.iter().find(|(axis, _)| axis == name));
        is_taken.then(|| own.map(|(_, label)| label.to_string()).collect::<Vec<_>>().join("|"))
    }

    fn gather<'b>(&self, cells: impl Iterator<Item = (Vec<(&'b str, Scalar)>, f64)>) -> Amounts {
        let mut amounts = Amounts::new();
        for (labels, amount) in cells {
            if let Some(segment) = self.segment(&labels) {
                *amounts.entry(segment).or_default() += amount;
            }
        }
        amounts
    }

    /// From a workbook with that side's manifest: as it was built, or as it is.
    pub fn read(
        &self,
        comparison: &Comparison,
        side: usize,
        version: &Version,
        as_built: bool,
    ) -> Amounts {
        let Some(value) = comparison.value(side, &self.name, self.facet) else {
            return Amounts::new();
        };
        let mut figures: Vec<_> = version.figures[value].iter().collect();
        figures.sort_unstable_by_key(|(cell, _)| **cell);
        self.gather(figures.into_iter().filter_map(|(cell, figure)| {
            let amount = if as_built { &figure.as_built } else { &figure.now };
            Some((labelled(version, value, *cell), amount.as_ref()?.as_number()?))
        }))
    }

    /// From a calculation, unless that leaves it blank.
    pub fn calculated(&self, Results { model, values, chosen }: &Results) -> Option<Amounts> {
        let graph = &model.graph;
        let is_it = |node: &&_| {
            graph
                .item(**node)
                .is_some_and(|item| (item.role == Role::Total) == (self.facet == Facet::Total))
        };
        let node = *chosen.iter().find(is_it)?;
        let (axes, origin) = (graph.in_key_order(&graph[node].axes), Place::default());
        let amounts = self.gather(graph.places(&axes, &origin).filter_map(|place| {
            let labels =
                axes.iter().map(|axis| (&*graph[*axis].name, graph.label(*axis, &place).clone()));
            Some((labels.collect(), values.scalar(graph, node, &place)?.as_number()?))
        }));
        self.lasting.iter().all(|segment| amounts.contains_key(segment)).then_some(amounts)
    }
}

/// The new name of a value that both sides have. Its old name will do as well.
fn shared_name(comparison: &Comparison, written: &str) -> Result<String, Diagnostic> {
    let has = |side: usize, name: &str| comparison.value(side, name, Facet::Cells).is_some();
    let name =
        if has(NEW, written) { written.into() } else { comparison.renames.new_name(written) };
    let Some(side) = [NEW, OLD].into_iter().find(|side| !has(*side, &name)) else {
        return Ok(name);
    };
    let known = comparison.values[side].keys().filter(|(_, facet)| *facet != Facet::Verdict);
    let known = known.map(|(name, _)| name);
    let message = format!("cannot bridge `{name}`: the {} side has no such value", SIDES[side]);
    let error = Diagnostic::general(message);
    Err(match known.clone().find(|full| full.ends_with(&format!(".{name}"))) {
        Some(full) => error.hint(format!("did you mean `{full}`?")),
        None => {
            error.suggest(&name, known).hint("name an item that both sides have, as `exhibit.item`")
        }
    })
}

/// Whether its labels name segments, and not years, ages or other periods.
fn is_in_words(axis: &Axis) -> bool {
    let is_digit = |letter: char| letter.is_ascii_digit();
    matches!(axis.labels[0].scalar(), Scalar::Text(text) if !text.starts_with(is_digit))
}

fn labelled(version: &Version, value: usize, cell: usize) -> Vec<(&str, Scalar)> {
    cells::labelled(version.manifest(), &version.manifest().values[value].axes, cell)
}
