//! A version that never was: the old one, with some of its parts exchanged for the new one's.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::figure::{Amounts, Target};
use crate::compile::Overrides;
use crate::data::Reading;
use crate::review::own::data::{self, Shared};
use crate::review::own::outline::{Outline, Statement, written};
use crate::review::own::{Comparison, NEW, OLD, Path, Switch, either};
use crate::review::rerun::{self, Held, input_of};
use crate::run::Run;
use crate::xlsx::manifest::File;

pub struct Mixer<'a> {
    comparison: &'a Comparison<'a>,
    target: &'a Target<'a>,
    /// What each side was built with. The old one has the new names.
    overrides: [Overrides; 2],
    sources: Vec<Shared<'a>>,
}

struct Mixture<'a> {
    switches: FxHashSet<&'a Switch>,
    text: String,
}

impl<'a> Mixer<'a> {
    pub fn new(comparison: &'a Comparison<'a>, target: &'a Target<'a>) -> Self {
        let mut overrides = comparison.versions.map(|version| rerun::overrides(version.manifest()));
        for reading in overrides[OLD].readings.iter_mut().flatten() {
            reading.name = comparison.renames.of_source(&reading.name);
        }
        for setting in &mut overrides[OLD].inputs {
            let name = input_of(setting).to_owned();
            *setting = setting.replacen(&name, &comparison.renames.new_name(&name), 1);
        }
        // An earlier review has no history to restate: it is exchanged whole.
        let sources = data::shared(comparison).into_iter().filter(|source| source.review.is_none());
        Self { comparison, target, overrides, sources: sources.collect() }
    }

    /// The figure with these parts exchanged, unless they do not fit together.
    pub fn calculate(&self, switches: &[&Switch]) -> Option<Amounts> {
        let mut mixture =
            Mixture { switches: switches.iter().copied().collect(), text: String::new() };
        mixture.outlines(None, self.comparison.outlines.each_ref());
        let inputs = [OLD, NEW].into_iter().flat_map(|side| {
            let mixture = &mixture;
            self.overrides[side].inputs.iter().filter(move |setting| {
                let key = self.comparison.outlines[side]
                    .keys()
                    .find(|key| key.sort == "value" && key.name == input_of(setting));
                key.is_some_and(|key| {
                    mixture.side(&Switch::Statement(Path { exhibit: None, key: key.clone() }))
                        == side
                })
            })
        });
        let overrides = Overrides {
            inputs: inputs.cloned().collect(),
            readings: Some(self.readings(&mixture)),
            library: self.overrides[mixture.side(&Switch::Library)].library.clone(),
            residue: self.overrides[mixture.side(&Switch::Library)].residue,
            ..Overrides::default()
        };
        let files = [File { path: "bridge.exh".into(), text: mixture.text }];
        let names = [self.target.name.clone()];
        let run = Run::new(&Held(&files), files[0].path.as_ref(), &overrides, &names);
        self.target.calculated(&run.results?)
    }

    /// A source that only one side has is there for whichever definition asks for it.
    fn readings(&self, mixture: &Mixture) -> Vec<Reading> {
        let side = mixture.side(&Switch::Extent);
        let [own, others] = [side, 1 - side]
            .map(|side| self.overrides[side].readings.as_deref().unwrap_or_default());
        let mut readings = own.to_vec();
        for source in self
            .sources
            .iter()
            .filter(|source| mixture.side(&Switch::History(source.name.into())) != side)
        {
            let reading = readings.iter_mut().find(|reading| reading.name == source.name);
            let Some((reading, other)) =
                reading.zip(others.iter().find(|other| other.name == source.name))
            else {
                continue;
            };
            for column in &source.columns {
                let (cells, from) = (
                    &mut Arc::make_mut(&mut reading.columns)[column.index[side]].cells,
                    &other.columns[column.index[1 - side]].cells,
                );
                let (Ok(cells), Ok(from)) = (cells, from) else { continue };
                column.restated.iter().for_each(|pair| {
                    Arc::make_mut(&mut cells.values)[pair[side]]
                        .clone_from(&from.values[pair[1 - side]])
                });
                cells.kind =
                    cells.values.iter().flatten().next().map_or(cells.kind, |value| value.kind());
            }
        }
        readings.extend(
            others.iter().filter(|other| own.iter().all(|own| own.name != other.name)).cloned(),
        );
        readings
    }
}

impl Mixture<'_> {
    fn side(&self, switch: &Switch) -> usize {
        usize::from(self.switches.contains(switch))
    }

    fn line(&mut self, text: &str) {
        self.text.extend([text, "\n"]);
    }

    fn outlines(&mut self, exhibit: Option<&str>, outlines: [&Outline; 2]) {
        for key in either(outlines) {
            let path = Path { exhibit: exhibit.map(String::from), key: key.clone() };
            let sides = outlines.map(|outline| outline.get(key));
            let is_source = sides.iter().all(|own| own.is_some_and(Statement::is_source));
            let side = self.side(&if is_source {
                Switch::Extent
            } else {
                Switch::Statement(path.clone())
            });
            // What no figure rests on could only keep two versions from fitting together.
            let is_idle = |own: &&Statement| ["check", "chart", "note"].contains(&own.keyword());
            if let Some(own) = sides[side].filter(|own| !is_idle(own)) {
                self.statement(&path, own, sides.map(|other| other.unwrap_or(own)));
            }
        }
    }

    /// `own` is the one of the `sides` that this mixture has.
    fn statement(&mut self, path: &Path, own: &Statement, sides: [&Statement; 2]) {
        let labels = sides[self.side(&Switch::Labels(path.clone()))];
        match own
            .list()
            .zip(labels.list())
            .filter(|_| sides.iter().all(|own| own.keyword() == "input"))
        {
            Some((own, labels)) => {
                let entries = labels
                    .entries
                    .iter()
                    .map(|(label, entry)| written(*own.entries.get(label).unwrap_or(entry)));
                self.line(
                    &[written(own.head), entries.collect::<Vec<_>>().join(", "), written(own.tail)]
                        .concat(),
                );
            }
            None => self.line(&written(&own.tokens)),
        }
        for cells in either(sides.map(|own| &own.exceptions)) {
            let side = self.side(&Switch::Exception(path.clone(), cells.clone()));
            sides[side]
                .exceptions
                .get(cells)
                .into_iter()
                .for_each(|tokens| self.line(&written(tokens)));
        }
        if let Some(members) = &own.members {
            self.line("{");
            self.outlines(
                Some(&path.key.name),
                sides.map(|other| other.members.as_ref().unwrap_or(members)),
            );
            self.line("}");
        }
    }
}
