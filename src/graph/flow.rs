//! Which named values each is computed from, by item or by exhibit.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Model, NodeId, Role};

#[derive(Default)]
pub struct Flow {
    /// By name, in the order of the file.
    pub parts: IndexMap<String, Part>,
    /// From a part to one that uses it, by their places in `parts`.
    pub arrows: IndexSet<(usize, usize)>,
}

pub struct Part {
    pub label: String,
    pub kind: PartKind,
    /// The name and the title of the exhibit or the table that it is in.
    pub group: Option<(String, String)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PartKind {
    Data,
    Input,
    Working,
    Shown,
}

impl Flow {
    /// A total goes with its column.
    pub fn by_item(model: &Model) -> Self {
        let (graph, mut flow) = (&model.graph, Self::default());
        let mut places: IndexMap<NodeId, usize> = IndexMap::new();
        let members = model.exhibits.iter().flat_map(|exhibit| &exhibit.members);
        let columns: FxHashMap<NodeId, NodeId> =
            members.filter_map(|member| Some((member.total?, member.value))).collect();
        for node in &model.named {
            let Some(item) = graph.item(*columns.get(node).unwrap_or(node)) else { continue };
            let kind = match item.role {
                Role::Data => PartKind::Data,
                Role::Input => PartKind::Input,
                Role::Shown(_) => PartKind::Shown,
                _ => PartKind::Working,
            };
            let group =
                item.name.split_once('.').map(|(name, _)| (name.into(), title(model, name)));
            let part = Part { label: item.label.clone(), kind, group };
            places.insert(*node, flow.parts.insert_full(item.name.clone(), part).0);
        }
        for (node, to) in &places {
            let read = graph.reach(&graph.precedents(*node), |node| !places.contains_key(&node));
            let from = read.iter().filter_map(|node| places.get(node));
            flow.arrows.extend(from.filter(|from| *from != to).map(|from| (*from, *to)));
        }
        flow
    }

    /// A working outside the exhibits is passed through, unless nothing uses it.
    pub fn by_exhibit(model: &Model) -> Self {
        let (items, mut flow) = (Self::by_item(model), Self::default());
        let mut feeders = vec![vec![]; items.parts.len()];
        items.arrows.iter().for_each(|(from, to)| feeders[*to].push(*from));
        let used: FxHashSet<usize> = items.arrows.iter().map(|(from, _)| *from).collect();
        let mut places = vec![];
        for (at, (name, Part { label, kind, group })) in items.parts.iter().enumerate() {
            let (name, label, kind) = match (group, *kind) {
                (None, PartKind::Working) if used.contains(&at) => {
                    places.push(None);
                    continue;
                }
                // An exhibit may have the name of a value.
                (Some((name, title)), PartKind::Data) => {
                    (format!("{name}."), title, PartKind::Data)
                }
                (Some((name, title)), _) => (format!("{name}."), title, PartKind::Shown),
                (None, kind) => (name.clone(), label, kind),
            };
            let part = Part { label: label.clone(), kind, group: None };
            places.push(Some(flow.parts.insert_full(name, part).0));
        }
        for (at, to) in places.iter().enumerate().filter_map(|(at, to)| Some((at, (*to)?))) {
            let (mut pending, mut seen) = (feeders[at].clone(), FxHashSet::default());
            pending.reverse();
            while let Some(feeder) = pending.pop() {
                match places[feeder] {
                    Some(from) if from != to => drop(flow.arrows.insert((from, to))),
                    None if seen.insert(feeder) => pending.extend(feeders[feeder].iter().rev()),
                    _ => {}
                }
            }
        }
        flow
    }
}

fn title(model: &Model, group: &str) -> String {
    let exhibits = model.exhibits.iter().map(|exhibit| (&exhibit.name, &exhibit.title));
    let mut all = exhibits.chain(model.sources.iter().map(|source| (&source.name, &source.label)));
    all.find(|(name, _)| *name == group).map_or(group, |(_, title)| title).to_owned()
}
