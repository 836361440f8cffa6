//! The figure that a bridge follows: which cells make it up, and in which segments.

use indexmap::IndexMap;

use crate::diagnostic::{Diagnostic, listed};
use crate::graph::{Place, Role};
use crate::review::own::{Comparison, Facet, NEW, OLD, Version};
use crate::run::Results;
use crate::scalar::Scalar;

/// By segment. A figure without segments has one, with no name.
pub type Amounts = IndexMap<String, f64>;

pub struct Target {
    written: String,
    pub name: String,
    /// Each must be one of a cell's labels, on that axis if one is named.
    labels: Vec<(Option<String>, String)>,
    facet: Facet,
    /// The axes whose labels are segments, and those that are added up.
    segments: Vec<String>,
    added: Vec<String>,
    /// The segments with a figure on both sides, which no step may leave blank.
    lasting: Vec<String>,
}

impl Target {
    /// From `results.reserve`, perhaps with labels: `[2024]`, `[Auto|2024]`, `[line: "Auto"]`.
    pub fn new(comparison: &Comparison, written: &str) -> Result<Self, Diagnostic> {
        let (name, labels) = written
            .split_once('[')
            .map_or((written, ""), |(name, rest)| (name, rest.trim_end().trim_end_matches(']')));
        let bare = |label: &str| label.trim().trim_matches('"').to_owned();
        let labels =
            labels.split(['|', ',']).filter(|label| !["", "Total"].contains(&label.trim()));
        let labels = labels.map(|label| {
            match label.split_once(':').filter(|(axis, _)| !axis.contains('"')) {
                Some((axis, label)) => (Some(bare(axis)), bare(label)),
                None => (None, bare(label)),
            }
        });
        // A name of the old side will do as well.
        let name = match comparison.value(NEW, name.trim(), Facet::Cells) {
            Some(_) => name.trim().to_owned(),
            None => comparison.renames.new_name(name.trim()),
        };
        if let Some(side) = [NEW, OLD]
            .into_iter()
            .find(|side| comparison.value(*side, &name, Facet::Cells).is_none())
        {
            let known = comparison.values[side]
                .keys()
                .filter(|(_, facet)| *facet != Facet::Verdict)
                .map(|(name, _)| name);
            let error = Diagnostic::general(format!(
                "cannot bridge `{name}`: the {} side has no such value",
                ["old", "new"][side]
            ));
            return Err(match known.clone().find(|full| full.ends_with(&format!(".{name}"))) {
                Some(full) => error.hint(format!("did you mean `{full}`?")),
                None => error
                    .suggest(&name, known)
                    .hint("name an item that both sides have, as `exhibit.item`"),
            });
        }
        let (labels, segments, added, lasting) = (labels.collect(), vec![], vec![], vec![]);
        let mut target = Self {
            written: written.trim().into(),
            name,
            labels,
            facet: Facet::Total,
            segments,
            added,
            lasting,
        };
        for facet in [Facet::Total, Facet::Cells] {
            let (Some(_), Some(value)) = (
                comparison.value(OLD, &target.name, facet),
                comparison.value(NEW, &target.name, facet),
            ) else {
                continue;
            };
            let manifest = comparison.versions[NEW].manifest();
            let axes = manifest.values[value].axes.iter().map(|axis| &manifest.axes[*axis]);
            let is_picked = |axis: &&crate::xlsx::manifest::Axis| {
                target.labels.iter().any(|wanted| {
                    axis.labels.iter().any(|label| matches(wanted, &axis.name, &label.scalar()))
                })
            };
            let (segments, added): (Vec<_>, Vec<_>) = axes.filter(|axis| !is_picked(axis)).partition(|axis| {
                facet == Facet::Total || matches!(axis.labels[0].scalar(), Scalar::Text(text) if !text.starts_with(|c: char| c.is_ascii_digit()))
            });
            [target.segments, target.added] =
                [segments, added].map(|axes| axes.iter().map(|axis| axis.name.clone()).collect());
            target.facet = facet;
            let [old, new] = [OLD, NEW]
                .map(|side| target.read(comparison, side, comparison.versions[side], false));
            // A label of the rows picks the column's cell, even where the total is blank.
            if !old.is_empty() || !new.is_empty() {
                target.lasting =
                    new.keys().filter(|segment| old.contains_key(*segment)).cloned().collect();
                target.refuse_blanks(comparison)?;
                return Ok(target);
            }
        }
        let error =
            Diagnostic::general(format!("cannot bridge `{}`: it has no number", target.written));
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
                        self.name,
                        ["old", "new"][side]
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
            axes if axes.is_empty() => self.written.clone(),
            axes => format!("{}, summed over {axes}", self.written),
        }
    }

    /// The segment of a cell with these axes and labels, if the cell is part of the figure.
    fn segment(&self, labels: &[(&str, Scalar)]) -> Option<String> {
        let is_taken = self
            .labels
            .iter()
            .all(|wanted| labels.iter().any(|(axis, label)| matches(wanted, axis, label)));
        let own =
            self.segments.iter().filter_map(|name| labels.iter().find(|(axis, _)| axis == name));
        is_taken.then(|| own.map(|(_, label)| label.to_string()).collect::<Vec<_>>().join("|"))
    }

    fn gather<'a>(&self, cells: impl Iterator<Item = (Vec<(&'a str, Scalar)>, f64)>) -> Amounts {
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

fn labelled(version: &Version, value: usize, cell: usize) -> Vec<(&str, Scalar)> {
    let manifest = version.manifest();
    let axes = &manifest.values[value].axes;
    let placed = axes.iter().map(|axis| &manifest.axes[*axis]).zip(manifest.positions(axes, cell));
    placed.map(|(axis, at)| (&*axis.name, axis.labels[at].scalar())).collect()
}

fn matches((wanted_axis, wanted): &(Option<String>, String), axis: &str, label: &Scalar) -> bool {
    wanted_axis.as_deref().is_none_or(|wanted| wanted == axis) && label.to_string() == *wanted
}
