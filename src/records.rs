//! A run's values as records: one for each cell that is not blank, under its name and key.

use std::fmt::Write;

use crate::graph::{AxisId, Item, NodeId, Place, Role, union};
use crate::run::Results;
use crate::scalar::Scalar;

pub struct Record<'a> {
    pub item: &'a Item,
    /// By axis; none stands for a total.
    pub labels: Vec<(&'a str, Option<&'a Scalar>)>,
    pub value: Scalar,
}

impl Record<'_> {
    pub fn key(&self) -> String {
        let mut key = String::with_capacity(64);
        for (at, (_, label)) in self.labels.iter().enumerate() {
            key.push_str(if at == 0 { "" } else { "|" });
            match label {
                Some(Scalar::Text(text)) => key.push_str(text),
                Some(label) => drop(write!(key, "{label}")),
                None => key.push_str("Total"),
            }
        }
        key
    }
}

impl Results {
    /// Those of a named value that has been computed.
    pub fn records(&self, node: NodeId) -> impl Iterator<Item = Record<'_>> {
        let graph = &self.model.graph;
        let (item, own) = (graph.item(node), graph.in_key_order(&graph[node].axes));
        let is_total = item.is_some_and(|item| item.role == Role::Total);
        let rows = if is_total { self.rows_of(node) } else { vec![] };
        let (axes, mut place) = (graph.in_key_order(&union(&own, &rows)), Place::default());
        (0..graph.cell_count(&own)).filter_map(move |cell| {
            place.go_to(graph, &own, cell);
            let value = self.values.scalar(graph, node, &place)?;
            let label = |axis: &AxisId| {
                (&*graph[*axis].name, own.contains(axis).then(|| graph.label(*axis, &place)))
            };
            Some(Record { item: item?, labels: axes.iter().map(label).collect(), value })
        })
    }

    fn rows_of(&self, total: NodeId) -> Vec<AxisId> {
        let exhibits = self.model.exhibits.iter();
        let own = exhibits.filter(|e| e.members.iter().any(|member| member.total == Some(total)));
        own.filter_map(|exhibit| exhibit.rows).collect()
    }
}
