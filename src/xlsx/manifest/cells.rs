//! The manifest's record of a sheet's cells, made one at a time.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Serialize, Serializer};

use super::{Cell, Datum, Holding};
use crate::graph::{AxisId, NodeId, Place};
use crate::layout::{Address, Book, Content, Ink};
use crate::scalar::{Kind, Scalar};
use crate::xlsx::entry::{Cached, Entry};
use crate::xlsx::fill::Filled;

/// In the order of the manifest's values.
pub type Nodes = IndexSet<NodeId, FxBuildHasher>;

#[derive(Clone, Copy)]
pub struct Unwritten<'a> {
    pub book: &'a Book<'a>,
    pub filled: &'a Filled,
    pub nodes: &'a Nodes,
}

impl Unwritten<'_> {
    pub fn each(self) -> impl Iterator<Item = Cell> {
        let (Self { book, filled, nodes }, graph) = (self, self.book.graph);
        let mut keys: FxHashMap<NodeId, Vec<AxisId>> = FxHashMap::default();
        let mut place = Place::default();
        filled.cells(book).filter_map(move |(cell, entry)| {
            let (formula, mut content) = match entry {
                Entry::Empty => return None,
                Entry::Constant { value: Scalar::Text(text), .. } if text.is_empty() => {
                    return None;
                }
                Entry::Constant { value, .. } => (None, value.clone().into()),
                Entry::Formula { text, cached } => (Some(String::from(&**text)), result(cached)),
            };
            let (row, column, mut holds, mut is_stored) = (cell.row, cell.column, None, false);
            if let Content::Value(node, at) = cell.content {
                if let (Kind::Date, Datum::Number(date)) = (graph[node].kind, &content) {
                    content = Datum::Date { date: *date };
                }
                place.go_to(graph, &graph[node].axes, at);
                let here = Address { sheet: filled.sheet, row, column };
                let is_home =
                    book.home(node).is_some_and(|home| home.address(graph, &place) == here);
                let key = keys.entry(node).or_insert_with(|| graph.in_key_order(&graph[node].axes));
                let holding = |value| Holding { value, cell: place.cell(graph, key), is_home };
                holds = nodes.get_index_of(&node).map(holding);
                is_stored = cell.look.ink == Ink::Stored
                    && formula.is_none()
                    && is_home
                    && !graph.item(node).is_some_and(|item| item.editable);
            }
            Some(Cell { row, column, formula, content, holds, is_stored })
        })
    }
}

impl Serialize for Unwritten<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.each())
    }
}

fn result(cached: &Cached) -> Datum {
    match cached {
        Cached::Value(value) => value.clone().into(),
        Cached::Blank => Datum::Text(String::new()),
        Cached::Undefined => Datum::Error { error: "#N/A".into() },
    }
}
