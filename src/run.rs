//! One run of a definition: text to values, with everything that there is to say about it.

mod accept;

use std::path::Path;

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::compile::{self, Definition, Overrides};
use crate::diagnostic::{Diagnostic, listed, merge_alike};
use crate::digest;
use crate::eval::{self, Keep, Values};
use crate::graph::{Check, Model, NodeId, Origin, Role};
use crate::layout::Dossier;
use crate::project::Project;
use crate::readback::earlier;
use crate::syntax::Force;
use crate::xlsx::Draft;
use crate::xlsx::manifest::Manifest;

/// After an error each value is followed by itself, which for more than this many would take long.
const MOST_SIFTED: usize = 3_000;

pub struct Run {
    pub definition: Definition,
    /// Each once, in the order of the files.
    pub diagnostics: Vec<Diagnostic>,
    /// Absent if there is an error.
    pub results: Option<Results>,
}

pub struct Results {
    pub model: Model,
    pub values: Values,
    /// The named values that were asked for.
    pub chosen: Vec<NodeId>,
}

impl Run {
    /// Computes the named exhibits and values, or everything if there are no `names`.
    pub fn new(
        project: &dyn Project,
        path: &Path,
        overrides: &Overrides,
        names: &[String],
    ) -> Self {
        let mut run = Self::despite_errors(project, path, overrides, names);
        run.results.take_if(|_| run.diagnostics.iter().any(Diagnostic::is_error));
        run
    }

    /// The same, but after an error the results hold what could still be computed.
    pub fn despite_errors(
        project: &dyn Project,
        path: &Path,
        overrides: &Overrides,
        names: &[String],
    ) -> Self {
        let (definition, mut diagnostics) = Definition::load(project, path, overrides);
        let mut results = None;
        // Without one of its files a definition would only give errors that follow from that.
        if definition.is_complete {
            let (mut model, found) = model_of(project, &definition);
            diagnostics = distinct(diagnostics.into_iter().chain(found));
            accept::take_accepted(&mut model.acceptances, &mut diagnostics);
            results = evaluate(project, model, names, &mut diagnostics);
        }
        let is_whole = names.is_empty() && !diagnostics.iter().any(Diagnostic::is_error);
        if let Some(Results { model, values, .. }) = results.as_mut().filter(|_| is_whole) {
            accept::finish(&definition, model, values, &mut diagnostics);
        }
        let mut diagnostics = merge_alike(distinct(diagnostics));
        diagnostics.sort_by_key(|diagnostic| diagnostic.span);
        Self { definition, diagnostics, results }
    }

    /// Lays out the workbook, unless there is an error. `project` serves the data files' fingerprints.
    pub fn draft(&mut self, project: &dyn Project) -> Option<Result<Draft<'_>, Diagnostic>> {
        let Results { model, values, .. } = self.results.as_mut()?;
        // The Data sheet shows each figure of a review, even if only its total is used.
        let recalled = model.sources.iter().filter(|source| source.is_recalled);
        let shown: Vec<NodeId> =
            recalled.flat_map(|source| &source.values).chain(&model.binned).copied().collect();
        let binned = values.compute_for(Some(project), &model.graph, &shown, Keep::Everything);
        let errors =
            binned.err().unwrap_or_else(|| eval::failures(&model.graph, values, &model.binned));
        if let Some(error) = errors.into_iter().next() {
            return Some(Err(error));
        }
        let mut fingerprints = FxHashMap::default();
        for source in model.sources.iter_mut().filter(|source| source.reading.sha256.is_empty()) {
            let fingerprint = || project.open(&source.path).and_then(digest::of_stream);
            match fingerprints.entry(source.path.clone()).or_insert_with(fingerprint) {
                Ok(sha256) => source.reading.sha256.clone_from(sha256),
                Err(error) => {
                    return Some(Err(Diagnostic::general(format!(
                        "cannot read `{}`: {error}",
                        source.file
                    ))));
                }
            }
        }
        Some(Draft::new(
            model,
            values,
            Dossier { definition: &self.definition, diagnostics: &self.diagnostics },
            project.threads(),
        ))
    }

    /// That of the workbook, unless there is an error, which is then among the diagnostics.
    pub fn manifest(&mut self, project: &dyn Project) -> Option<Manifest> {
        let manifest = self.draft(project)?.map(|draft| draft.manifest());
        manifest.map_err(|error| self.diagnostics.push(error)).ok()
    }
}

fn distinct(diagnostics: impl IntoIterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.into_iter().collect::<IndexSet<_>>().into_iter().collect()
}

/// The model is complete only if none of the diagnostics is an error.
pub fn model_of(project: &dyn Project, definition: &Definition) -> (Model, Vec<Diagnostic>) {
    compile::compile(project, definition, (eval::settle, earlier::recall))
}

/// After an error, what did compile is still computed, so that all independent errors show at once.
fn evaluate(
    project: &dyn Project,
    model: Model,
    names: &[String],
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Results> {
    let (graph, is_sound) = (&model.graph, !diagnostics.iter().any(Diagnostic::is_error));
    let mut chosen = match choose(&model, names) {
        Ok(chosen) => chosen,
        Err(errors) => {
            diagnostics.extend(errors.into_iter().filter(|_| is_sound));
            return None;
        }
    };
    let mut checks = concerning(&model, &chosen, names.is_empty());
    let mut simulated = if names.is_empty() { model.simulated.clone() } else { vec![] };
    let conditions =
        model.checks.iter().map(|check| check.condition).chain(model.simulated.clone());
    let cycles =
        eval::cycles(graph, &model.named.iter().copied().chain(conditions).collect::<Vec<_>>());
    if !is_sound || !cycles.is_empty() {
        if chosen.len() + checks.len() > MOST_SIFTED {
            diagnostics.extend(cycles);
            return None;
        }
        let is_whole = |root: NodeId| {
            let is_defined =
                |node: &NodeId| graph.item(*node).is_none_or(|item| item.formula.is_some());
            graph.reach(&[root], |_| true).iter().all(is_defined)
                && eval::cycles(graph, &[root]).is_empty()
        };
        chosen.retain(|root| is_whole(*root));
        simulated.retain(|root| is_whole(*root));
        checks.retain(|check| is_whole(check.condition));
        diagnostics.extend(cycles);
    }
    let mut roots = [simulated, chosen.clone()].concat();
    roots.extend(checks.iter().map(|check| check.condition));
    if names.is_empty() && !diagnostics.iter().any(Diagnostic::is_error) {
        let accepted = model.acceptances.iter().flat_map(|acceptance| &acceptance.checks);
        roots.extend(accepted.map(|check| check.condition));
    }
    let mut values = Values::default();
    let keep = if names.is_empty() { Keep::Everything } else { Keep::Items };
    if let Err(errors) = values.compute_for(Some(project), graph, &roots, keep) {
        diagnostics.extend(errors);
        return None;
    }
    let verdicts: Vec<_> =
        checks.iter().filter_map(|check| eval::verdict(graph, &values, check)).collect();
    // A precondition is there to explain what would otherwise fail.
    if !verdicts.iter().any(Diagnostic::is_error) {
        diagnostics.extend(eval::failures(graph, &values, &roots));
    }
    diagnostics.extend(verdicts);
    Some(Results { model, values, chosen })
}

/// Every precondition, and the checks that test what was asked for.
fn concerning<'a>(model: &'a Model, chosen: &[NodeId], is_all: bool) -> Vec<&'a Check> {
    let graph = &model.graph;
    let needed: FxHashSet<NodeId> = graph.reach(chosen, |_| true).into_iter().collect();
    let is_named = |node: &NodeId| {
        graph.item(*node).is_some_and(|item| !matches!(item.role, Role::Local { .. }))
    };
    let exhibit_of = |node: &NodeId| {
        let item = graph.item(*node).filter(|item| matches!(item.role, Role::Shown(_)))?;
        item.name.split_once('.').map(|(exhibit, _)| exhibit)
    };
    let exhibits: FxHashSet<&str> = needed.iter().filter_map(exhibit_of).collect();
    let is_relevant = |check: &&Check| {
        // A method's warning is about its whole page, whichever item of it was asked for.
        let is_from_library = check.origin == Origin::BuiltIn && check.force == Force::Advisory;
        let is_needed = |node: NodeId| {
            needed.contains(&node)
                || (is_from_library
                    && exhibit_of(&node).is_some_and(|exhibit| exhibits.contains(exhibit)))
        };
        let read = graph.reach(&[check.condition], |node| !is_named(&node));
        let mut read = read.into_iter().filter(is_named).peekable();
        let is_own = match check.origin {
            Origin::BuiltIn | Origin::Expiry => true,
            Origin::User | Origin::Shape => read.peek().is_some(),
            Origin::Stored => false,
        };
        is_all || check.force == Force::Require || (is_own && read.all(is_needed))
    };
    model.checks.iter().filter(is_relevant).collect()
}

fn choose(model: &Model, names: &[String]) -> Result<Vec<NodeId>, Vec<Diagnostic>> {
    if names.is_empty() {
        return Ok(model.named.clone());
    }
    let name_of = |node: &NodeId| model.graph.item(*node).map_or("", |item| item.name.as_str());
    let group_of = |node: &NodeId| name_of(node).split_once('.').map(|(group, _)| group);
    let (mut chosen, mut errors) = (IndexSet::new(), vec![]);
    for name in names {
        let matching =
            model.named.iter().filter(|node| name_of(node) == name || group_of(node) == Some(name));
        let matching: Vec<NodeId> = matching.copied().collect();
        if model.simulated.iter().any(|node| name_of(node) == name) {
            let error = Diagnostic::general(format!(
                "`{name}` has a value for every trial, and those are not kept"
            ));
            errors.push(error.hint(format!(
                "name a statistic of it, such as `let average = mean({name}, over: trial)`"
            )));
        } else if matching.is_empty() && !model.exhibits.iter().any(|exhibit| exhibit.name == *name)
        {
            let tops: IndexSet<&str> =
                model.named.iter().map(|node| group_of(node).unwrap_or(name_of(node))).collect();
            let all = model.named.iter().map(name_of);
            let error = Diagnostic::general(format!("no exhibit or value is called `{name}`"))
                .note(format!("the definition has {}", listed(&tops, 30)));
            errors.push(match all.clone().find(|full| full.ends_with(&format!(".{name}"))) {
                Some(full) => error.hint(format!("did you mean `{full}`?")),
                None if let Some((whole, _)) = name.split_once('[') => error.hint(format!(
                    "name the whole of `{whole}`, or show one cell with `runoff explain`"
                )),
                None => error.suggest(name, all.chain(tops.iter().copied())),
            });
        }
        chosen.extend(matching);
    }
    if errors.is_empty() { Ok(chosen.into_iter().collect()) } else { Err(errors) }
}
