//! Finds the results that the workbook must store, and gives each set a check that it is current.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashSet;

use super::Compiler;
use super::scope::WORKBOOK;
use crate::diagnostic::{Span, counted};
use crate::graph::{
    Function, Item, Kernel, NodeId, Op, Reducer, Role, Source, Stored, StoredResult, Watched,
};
use crate::scalar::Kind;
use crate::syntax::Operator;

/// A typed number is unchanged within this share of itself: a spreadsheet may save only 15 digits.
const TYPED: f64 = 1e-14;
/// A computed one within this share, since a spreadsheet's functions differ in their last digits,
const COMPUTED: f64 = 1e-10;
/// and within this share of the largest of its cells, for a difference that is nearly 0.
const NEARLY_ZERO: f64 = 1e-13;

impl Compiler<'_> {
    /// The results behind the named values and the checks, by the exhibit or value that holds them.
    pub(super) fn find_stored(&mut self, named: &[NodeId], sources: &[Source]) -> Vec<Stored> {
        if !(0..self.graph.node_count()).any(|node| self.graph.is_stored(NodeId(node))) {
            return vec![];
        }
        let graph = &self.graph;
        let mut owners: Vec<(NodeId, Option<String>, String, Span)> = vec![];
        for (node, item) in named.iter().filter_map(|node| Some((*node, graph.item(*node)?))) {
            owners.push((node, item.context.clone(), item.label.clone(), item.span));
        }
        owners.extend(self.finished.checks.iter().map(|rule| rule.owner()));
        let mut homed: FxHashSet<NodeId> = named.iter().copied().collect();
        homed.extend(sources.iter().flat_map(|source| &source.values));
        let mut sets: IndexMap<(String, String), (Span, Vec<StoredResult>)> = IndexMap::new();
        let mut seen = FxHashSet::default();
        for (root, context, label, span) in owners {
            let reached = graph.reach(&[root], |node| node == root || !homed.contains(&node));
            for node in reached.into_iter().filter(|node| graph.is_stored(*node)) {
                if let Some(method) = self.method(node).filter(|_| seen.insert(node)) {
                    let title = context.clone().unwrap_or(label.clone());
                    let set = sets.entry((title, method)).or_insert((span, vec![]));
                    set.1.push(StoredResult {
                        value: node,
                        label: label.clone(),
                        error: None,
                        edges: None,
                    });
                }
            }
        }
        for [edge, share] in self.bins.iter().copied() {
            let found =
                graph.item(share).and_then(|item| Some((item, self.method(item.formula?)?)));
            if let Some((item, method)) = found {
                let title = item.context.clone().unwrap_or_default();
                let result = StoredResult {
                    value: share,
                    label: item.name.clone(),
                    error: None,
                    edges: Some(edge),
                };
                sets.entry((title, method)).or_insert((item.span, vec![])).1.push(result);
            }
        }
        let set = |((title, method), (span, mut results)): (
            (String, String),
            (Span, Vec<StoredResult>),
        )| {
            let nodes: Vec<NodeId> = results.iter().map(|result| result.value).collect();
            let watched = self.sources_of(&nodes, &homed);
            let watched: Vec<Watched> = watched.into_iter().map(|s| self.watch(s, span)).collect();
            let zero = self.graph.number(0.0);
            let counts = watched.iter().map(|watched| watched.changed);
            let changed = counts.reduce(|a, b| self.graph.infix(Operator::Add, a, b));
            let unchanged = self.graph.infix(Operator::Equal, changed.unwrap_or(zero), zero);
            let text =
                format!("{title}: the stored results are of the numbers now in the workbook");
            self.keep_stored(WORKBOOK, text, unchanged, span);
            for result in &mut results {
                result.error = self.graph.monte_carlo_error(result.value);
            }
            Stored { title, method, results, watched, unchanged }
        };
        sets.into_iter().map(set).collect()
    }

    /// How a stored result was found. A Monte Carlo error goes with its statistic.
    fn method(&self, node: NodeId) -> Option<String> {
        if let Some((_, count, seed)) = self.graph.summarised(node) {
            return Some(format!("a simulation of {} with seed {seed}", counted(count, "trial")));
        }
        let words = match &self.graph[node].op {
            Op::Kernel(Kernel::MonteCarloError, _) => return None,
            Op::Kernel(Kernel::Minimize { .. }, _) => "a search for a minimum",
            Op::Kernel(Kernel::Deconvolve { .. }, _) => "a Fourier transform",
            Op::Kernel(..) => "a large system of equations",
            _ => "a search of the Poisson distribution",
        };
        Some(words.to_owned())
    }

    /// The nearest values with cells of their own that some results are computed from.
    fn sources_of(&self, results: &[NodeId], homed: &FxHashSet<NodeId>) -> IndexSet<NodeId> {
        let graph = &self.graph;
        let is_source = |node: NodeId| {
            let has_cells = |item: &Item| item.editable || homed.contains(&node);
            !graph.is_swept(node) && graph.item(node).is_some_and(has_cells)
        };
        // Which cells are known follows from the shape, which typing cannot change.
        let is_shape = |node: NodeId| matches!(graph[node].op, Op::Known(_));
        let (mut sources, mut pending) = (IndexSet::new(), results.to_vec());
        let mut seen: FxHashSet<NodeId> = results.iter().copied().collect();
        while !pending.is_empty() {
            let reached = graph.reach(&pending, |node| !is_source(node) && !is_shape(node));
            let found: Vec<NodeId> = reached.into_iter().filter(|node| is_source(*node)).collect();
            // A source that is itself stored does not move with what it came from.
            pending = graph.reach(&found, |node| !graph.is_stored(node) && !is_shape(node));
            pending.retain(|node| graph.is_stored(*node) && seen.insert(*node));
            sources.extend(found);
        }
        sources
    }

    fn watch(&mut self, source: NodeId, span: Span) -> Watched {
        if let Some(watched) = self.watched.get(&source) {
            return *watched;
        }
        let graph = &mut self.graph;
        let snapshot = graph.add(Op::Kernel(Kernel::Snapshot, vec![source]));
        let differs = if graph[source].kind == Kind::Number {
            let is_typed = graph.item(source).is_some_and(|item| item.editable);
            let [gap, size] = [graph.infix(Operator::Subtract, source, snapshot), snapshot]
                .map(|value| graph.add(Op::Apply(Function::Abs, vec![value])));
            let [share, least] =
                [if is_typed { TYPED } else { COMPUTED }, NEARLY_ZERO].map(|n| graph.number(n));
            let mut allowed = graph.infix(Operator::Multiply, share, size);
            let over = graph[source].axes.clone();
            if !is_typed && !over.is_empty() {
                let largest = graph.add(Op::Reduce { reducer: Reducer::Max, of: vec![size], over });
                let floor = graph.infix(Operator::Multiply, least, largest);
                let floor = graph.add(Op::Kernel(Kernel::Snapshot, vec![floor]));
                allowed = graph.infix(Operator::Add, allowed, floor);
            }
            graph.infix(Operator::Greater, gap, allowed)
        } else {
            graph.infix(Operator::NotEqual, source, snapshot)
        };
        let [is_blank, was_blank] = [source, snapshot].map(|value| graph.add(Op::IsBlank(value)));
        let only_one = graph.infix(Operator::NotEqual, is_blank, was_blank);
        let (differs, yes) = (graph.add(Op::IfBlank([differs, only_one])), graph.truth(true));
        let cells = graph.only(yes, differs);
        let count = graph.count_all(cells);
        let name = graph.item(source).map_or(String::new(), Item::title);
        let item = Item::new(name, "Cells that have changed", Role::Tally, span);
        let watched = Watched { source, snapshot, changed: self.add_item(item, count) };
        self.watched.insert(source, watched);
        watched
    }
}
