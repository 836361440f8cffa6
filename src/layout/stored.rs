//! The Stored sheet: results that no formula can give, how they were found, and the numbers that
//! they were found from.

use rustc_hash::FxHashSet;

use super::workings::Shape;
use super::{Book, Content, Home, Look, Part, Style};
use crate::graph::{Kernel, Model, NodeId, Op, Origin, Place, Stored, Watched, deeper};

/// The stored results, and all that is computed from them.
pub fn held(model: &Model) -> FxHashSet<NodeId> {
    let (graph, mut held) = (&model.graph, FxHashSet::default());
    let nodes = (0..if model.stored.is_empty() { 0 } else { graph.node_count() }).map(NodeId);
    loop {
        let before = held.len();
        for node in nodes.clone() {
            if graph.is_stored(node) || graph.precedents(node).iter().any(|of| held.contains(of)) {
                held.insert(node);
            }
        }
        if held.len() == before {
            return held;
        }
    }
}

impl Book<'_> {
    /// Whether a cell is stored, or is computed from one that is.
    pub(super) fn is_held(&self, node: NodeId, place: &Place) -> bool {
        let graph = self.graph;
        let is_tally = graph.item(node).is_some_and(|item| item.role == crate::graph::Role::Tally);
        let is_snapshot = matches!(graph[node].op, Op::Kernel(Kernel::Snapshot, _));
        is_snapshot || (!is_tally && self.rests_on_stored(node, place, &mut 200))
    }

    /// Follows single cells while it has `room`, and answers for the whole value after that.
    fn rests_on_stored(&self, node: NodeId, place: &Place, room: &mut usize) -> bool {
        let graph = self.graph;
        if !self.held.contains(&node) || graph.is_stored(node) || *room == 0 {
            return self.held.contains(&node);
        }
        *room -= 1;
        let (mut place, cell) = (place.clone(), |of: NodeId| self.values.at(graph, of, place));
        let read = match &graph[node].op {
            Op::Stack(axis, parts) => vec![parts[place.on(*axis)]],
            Op::If([test, yes, no]) if !cell(*test).presence.is_live() => {
                vec![if cell(*test).value.is(true) { *yes } else { *no }]
            }
            Op::Select { of, picks, .. } => {
                for (axis, label) in picks {
                    match self.values.position(graph, *axis, *label, cell(*label).value) {
                        Some(position) if !self.held.contains(label) => place.set(*axis, position),
                        _ => return true,
                    }
                }
                vec![*of]
            }
            Op::Reduce { of, over, .. } if graph.cell_count(over) <= *room => {
                let mut terms = graph.places(over, &place);
                return terms
                    .any(|term| of.iter().any(|of| self.rests_on_stored(*of, &term, room)));
            }
            Op::Shift { .. } | Op::Reduce { .. } | Op::Running { .. } | Op::Kernel(..) => {
                return true;
            }
            _ => graph.precedents(node),
        };
        read.into_iter().any(|of| deeper(|| self.rests_on_stored(of, &place, room)))
    }

    /// The sets of stored results that some values are computed from.
    pub(super) fn stored_behind(&self, roots: &[NodeId]) -> Vec<usize> {
        let mut reached = self.graph.reach(roots, |node| self.held.contains(&node));
        reached.retain(|node| self.graph.is_stored(*node));
        let is_read =
            |set: &Stored| set.results.iter().any(|result| reached.contains(&result.value));
        let sets = self.model.stored.iter().enumerate();
        sets.filter(|(_, set)| is_read(set)).map(|(index, _)| index).collect()
    }

    /// Says under an exhibit which of its figures are stored, and whether they are still current.
    pub(super) fn draw_currency(&mut self, sheet: usize, sets: &[usize]) {
        for set in sets.iter().map(|set| &self.model.stored[*set]) {
            let mut checks =
                self.model.checks.iter().filter(|check| check.origin == Origin::Stored);
            let Some(check) = checks.find(|check| check.condition == set.unchanged) else {
                continue;
            };
            let words = match self.sheets[sheet].part {
                Part::Stored => format!("From {}.", set.method),
                _ => format!("Figures in italics rest on {}, and are kept on Stored.", set.method),
            };
            let start = self.cursor(sheet);
            self.paragraph(sheet, Style::Note, Content::text(words));
            let at = self.skip(sheet, 2);
            self.put(at, Content::text("Up to date?"), Look::default());
            self.put_value(
                at.offset(0, 1),
                check.tally[2],
                &Place::default(),
                Look::of(Style::Verdict),
            );
            self.keep_together(start);
        }
    }

    pub(super) fn draw_stored(&mut self) {
        let (graph, model) = (self.graph, self.model);
        let mut described = self.plan.living_in(Part::Stored);
        for (index, set) in model.stored.iter().enumerate() {
            let sheet = self.register_with_room(Part::Stored, 0);
            self.paragraph(sheet, Style::Section, Content::text(&set.title));
            self.draw_currency(sheet, &[index]);
            let results: Vec<NodeId> = set.results.iter().map(|result| result.value).collect();
            let steps = graph.reach(&results, |_| true);
            for step in described.extract_if(.., |step| steps.contains(step)).collect::<Vec<_>>() {
                let label = graph.item(step).map_or("", |item| &item.label);
                let line = format!("{label}: {}", self.formula_lines(step, None).join(". "));
                self.paragraph(sheet, Style::Note, Content::text(line));
            }
            self.skip(sheet, 1);
            for result in &set.results {
                if let Some(edges) = result.edges {
                    let lines = vec!["Bins of one width, which hold all but the outermost 0.1% of trials at each end".into()];
                    let (title, shape) = (
                        format!("Histogram: {}", result.label),
                        Shape { rows: graph.in_key_order(&graph[edges].axes), across: None },
                    );
                    self.table(Part::Stored, &title, lines, &[edges, result.value], &shape);
                    continue;
                }
                let (shape, lines) =
                    (self.shape(result.value, &[]), self.formula_lines(result.value, None));
                self.table(Part::Stored, &result.label, lines, &[result.value], &shape);
                if let Some(error) = result.error {
                    let title = format!("{}: Monte Carlo standard error", result.label);
                    self.table(Part::Stored, &title, vec![], &[error], &shape);
                }
            }
        }
        let mut watched: Vec<Watched> =
            model.stored.iter().flat_map(|set| set.watched.clone()).collect();
        let mut seen = FxHashSet::default();
        watched.retain(|own| self.values.is_live(own.changed) && seen.insert(own.source));
        watched.into_iter().for_each(|watched| self.draw_snapshot(watched));
    }

    fn draw_snapshot(&mut self, Watched { source, snapshot, changed }: Watched) {
        let name = self.graph.item(source).map_or(String::new(), |item| item.title());
        let (title, shape) = (format!("{name}, as it was at the build"), self.shape(snapshot, &[]));
        self.table(Part::Stored, &title, vec![], &[snapshot], &shape);
        let sheet = self.register_with_room(Part::Stored, 0);
        self.sheets[sheet].next_row -= 1;
        let at = self.skip(sheet, 2);
        self.put(at, Content::text("Changed since"), Look::of(Style::Prose));
        let look = Look { format: Some("#,##0".into()), ..Look::default() };
        self.put_value(at.offset(0, 1), changed, &Place::default(), look);
        self.house(changed, Home::at(at.offset(0, 1), &[], None));
    }
}
