//! Decides where each value lives before anything is drawn, so that notes can refer ahead.

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::sheet::Part;
use crate::eval::{self, Values};
use crate::graph::note::Mention;
use crate::graph::{Check, Exhibit, Graph, Judgement, Member, Model, NodeId, Op, Origin, Role};
use crate::syntax::{Force, Keyword};

pub struct Plan<'a> {
    model: &'a Model,
    pub locations: IndexMap<NodeId, Location>,
    /// The workings that live in an exhibit, by the member that shows them.
    pub adopted: FxHashMap<NodeId, NodeId>,
    /// Each with the item that it departs from. A judgement's number is its place here, from 1.
    pub judgements: Vec<(NodeId, &'a Judgement)>,
    pub checks: Vec<&'a Check>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Location {
    Exhibit { exhibit: usize, number: usize, keyword: Keyword, is_total: bool },
    Register(Part),
}

/// The parts of an exhibit that stand under one heading.
pub enum Block {
    Columns(Vec<Member>),
    Matrix { grid: Option<Member>, rows: Vec<Member> },
    Figures(Vec<Member>),
}

impl Block {
    pub fn members(&self) -> Vec<Member> {
        match self {
            Self::Columns(members) | Self::Figures(members) => members.clone(),
            Self::Matrix { grid, rows } => grid.iter().chain(rows).copied().collect(),
        }
    }
}

/// All columns share one table. Rows stand under the grid before them.
pub fn blocks(exhibit: &Exhibit) -> Vec<Block> {
    let mut blocks = vec![];
    for member in exhibit.members.iter().copied() {
        let columns = blocks.iter().position(|block| matches!(block, Block::Columns(_)));
        let joined =
            if member.keyword == Keyword::Column { columns } else { blocks.len().checked_sub(1) };
        match (member.keyword, joined.map(|at| &mut blocks[at])) {
            (Keyword::Column, Some(Block::Columns(members)))
            | (Keyword::Figure, Some(Block::Figures(members)))
            | (Keyword::Row, Some(Block::Matrix { rows: members, .. })) => members.push(member),
            (Keyword::Column, _) => blocks.push(Block::Columns(vec![member])),
            (Keyword::Figure, _) => blocks.push(Block::Figures(vec![member])),
            (Keyword::Row, _) => blocks.push(Block::Matrix { grid: None, rows: vec![member] }),
            (Keyword::Grid, _) => blocks.push(Block::Matrix { grid: Some(member), rows: vec![] }),
            _ => {}
        }
    }
    blocks
}

/// The user's checks, and of the others those that fail today or that typing could break.
pub fn listed_checks<'a>(model: &'a Model, values: &Values) -> Vec<&'a Check> {
    let is_listed = |check: &&Check| {
        matches!(check.origin, Origin::User | Origin::Stored | Origin::Expiry)
            || (check.force != Force::Advisory && values.is_live(check.tally[2]))
            || eval::verdict(&model.graph, values, check).is_some()
    };
    model.checks.iter().filter(is_listed).collect()
}

impl<'a> Plan<'a> {
    pub fn new(model: &'a Model, values: &Values) -> Self {
        let (graph, checks) = (&model.graph, listed_checks(model, values));
        let mut plan = Self {
            model,
            locations: IndexMap::new(),
            adopted: FxHashMap::default(),
            judgements: vec![],
            checks,
        };
        for (index, exhibit) in model.exhibits.iter().enumerate() {
            plan.number(index, exhibit);
        }
        let mut roots = [&model.named[..], &model.simulated, &model.binned].concat();
        roots.extend(plan.checks.iter().map(|check| check.tally[2]));
        let mut items = graph.reach(&roots, |_| true);
        items.retain(|node| graph.item(*node).is_some());
        items.sort_by_key(|node| graph.item(*node).map(|item| (item.span, *node)));
        for node in items {
            let Some(item) = graph.item(node) else { continue };
            plan.judgements.extend(item.judgements.iter().map(|judgement| (node, judgement)));
            let has_failures = || values.cells(node).any(|cell| cell.value.has_failed());
            let part = match item.role {
                Role::Local { worth_showing }
                    if graph.is_swept(node) && !worth_showing && !values.is_recurrent(node) =>
                {
                    continue;
                }
                _ if graph.is_swept(node) => Part::Stored,
                Role::Data => Part::Data,
                Role::Input | Role::Argument | Role::Choice if item.editable => Part::Inputs,
                Role::Working => Part::Workings,
                Role::Local { .. } if values.is_recurrent(node) || !item.judgements.is_empty() => {
                    Part::Workings
                }
                Role::Local { worth_showing: true }
                    if values.is_live(node)
                        && !is_alias(graph, values, node)
                        && !has_failures() =>
                {
                    Part::Workings
                }
                _ => continue,
            };
            plan.locations.entry(node).or_insert(Location::Register(part));
        }
        plan.judgements.sort_by_key(|(_, judgement)| judgement.span);
        plan
    }

    fn number(&mut self, exhibit: usize, own: &Exhibit) {
        let (graph, mut number) = (&self.model.graph, 0);
        for block in blocks(own) {
            // The row labels are a column too.
            number += usize::from(matches!(block, Block::Columns(_)));
            for Member { keyword, value, total } in block.members() {
                number += 1;
                let at = |is_total| Location::Exhibit { exhibit, number, keyword, is_total };
                self.locations.insert(value, at(false));
                self.locations.extend(total.map(|total| (total, at(true))));
                let is_working = |node: &NodeId| {
                    let role = graph.item(*node).map(|item| item.role);
                    matches!(role, Some(Role::Working | Role::Local { .. }))
                        && !self.locations.contains_key(node)
                };
                if let Some(working) =
                    graph.item(value).and_then(|item| item.formula).filter(is_working)
                {
                    self.locations.insert(working, at(false));
                    self.adopted.insert(value, working);
                }
            }
        }
    }

    /// The item whose formula fills a member's cells.
    pub fn definition(&self, member: NodeId) -> NodeId {
        self.adopted.get(&member).copied().unwrap_or(member)
    }

    pub fn living_in(&self, part: Part) -> Vec<NodeId> {
        let own =
            self.locations.iter().filter(|(_, location)| **location == Location::Register(part));
        own.map(|(node, _)| *node).collect()
    }

    /// How a note on the exhibit `here`, or outside all exhibits, refers to a value.
    pub fn mention(&self, node: NodeId, here: Option<usize>) -> Option<Mention> {
        Some(match *self.locations.get(&node)? {
            Location::Register(part) => Mention {
                text: self.model.graph.item(node)?.label.clone(),
                sheet: Some(format!("{part:?}")),
            },
            Location::Exhibit { exhibit, number, keyword, is_total } => {
                let total = if is_total { "total of " } else { "" };
                let kind = match keyword {
                    Keyword::Column => "column",
                    Keyword::Row => "row",
                    _ => "item",
                };
                let text = match here == Some(exhibit) {
                    true => format!("{total}({number})"),
                    false => {
                        format!("{total}{}, {kind} ({number})", short_title(self.model, exhibit))
                    }
                };
                Mention { text, sheet: None }
            }
        })
    }
}

/// "Table 3.1" for "Table 3.1: Assumptions", unless another exhibit starts the same way.
pub fn short_title(model: &Model, exhibit: usize) -> &str {
    let title = &model.exhibits[exhibit].title;
    let start =
        |title: &'_ str| title.split_once(": ").map_or(title.len(), |(start, _)| start.len());
    let short = &title[..start(title)];
    let is_shared =
        |other: &Exhibit| other.title != *title && other.title[..start(&other.title)] == *short;
    if model.exhibits.iter().any(is_shared) { title } else { short }
}

/// Whether an item only passes on other cells. A look-up by a label that can change does more.
fn is_alias(graph: &Graph, values: &Values, node: NodeId) -> bool {
    let passes_on = |op: &Op| match op {
        Op::Select { picks, .. } if picks.iter().any(|(_, label)| values.is_live(*label)) => None,
        Op::Select { of, .. } | Op::Shift { of, .. } | Op::Repeat(of, _) | Op::Described(_, of) => {
            Some(*of)
        }
        _ => None,
    };
    let formula = graph.item(node).and_then(|item| item.formula);
    let end = std::iter::successors(formula, |node| passes_on(&graph[*node].op)).last();
    end.is_some_and(|end| graph.item(end).is_some())
}
