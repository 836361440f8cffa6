//! The number format of each value: the one that was asked for, or one that suits its figures.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::eval::Values;
use crate::graph::{Function, Graph, Kernel, NodeId, Op, Reducer, Role, deeper};
use crate::parallel::lock;
use crate::scalar::{Kind, round, significant};
use crate::syntax::{Notation, Operator};

pub struct Formats<'a> {
    graph: &'a Graph,
    values: &'a Values,
    chosen: Mutex<FxHashMap<NodeId, Arc<str>>>,
    inherited: Mutex<FxHashMap<NodeId, Option<Arc<str>>>>,
}

pub const DATE: &str = "yyyy-mm-dd";
pub const GENERAL: &str = "General";

impl<'a> Formats<'a> {
    pub fn new(graph: &'a Graph, values: &'a Values) -> Self {
        Self { graph, values, chosen: Mutex::default(), inherited: Mutex::default() }
    }

    pub fn of(&self, node: NodeId) -> Arc<str> {
        if let Some(format) = lock(&self.chosen).get(&node) {
            return format.clone();
        }
        let own = self.graph.item(node).and_then(|item| item.format.as_deref());
        let format = match (own, self.graph[node].kind) {
            (Some(own), _) => own.into(),
            (_, Kind::Date) => DATE.into(),
            (_, Kind::Number) => self.inherited(node).unwrap_or_else(|| self.by_size(node).into()),
            _ => GENERAL.into(),
        };
        lock(&self.chosen).insert(node, format.clone());
        format
    }

    /// The format of the first named value that this one is a copy, a sum or an average of.
    fn inherited(&self, node: NodeId) -> Option<Arc<str>> {
        if let Some(known) = lock(&self.inherited).get(&node) {
            return known.clone();
        }
        lock(&self.inherited).insert(node, None);
        let first =
            |nodes: &[NodeId]| nodes.iter().find_map(|node| deeper(|| self.inherited(*node)));
        let format = match &self.graph[node].op {
            Op::Item(item) => match &self.graph[*item] {
                item if item.format.is_some() => item.format.as_deref().map(Arc::from),
                item if item.role == Role::Data && item.editable => Some(self.by_size(node).into()),
                item if matches!(item.role, Role::Input | Role::Argument) => {
                    Some(self.as_written(node).into())
                }
                item => {
                    // What has cells of its own passes on the format that it is shown in.
                    let is_shown = matches!(item.role, Role::Shown(_) | Role::Working)
                        && self.graph[node].kind == Kind::Number;
                    first(item.formula.as_slice())
                        .or_else(|| is_shown.then(|| self.by_size(node).into()))
                }
            },
            Op::Labels(axis) if self.graph[*axis].sweep.is_none() => Some(GENERAL.into()),
            Op::Kernel(Kernel::Snapshot, of) => Some(self.of(of[0])),
            Op::Reduce { .. } if self.graph.is_stored(node) => None,
            Op::Apply(
                Function::Infix(Operator::Add | Operator::Subtract) | Function::Min | Function::Max,
                both,
            ) => {
                // A sum keeps a format only if it does not hide the digits of the other side.
                let formats = [first(&both[..1]), first(&both[1..])];
                let is_literal = |at: usize| self.graph.constant(both[at]).is_some();
                match formats {
                    [Some(a), Some(b)] if a == b => Some(a),
                    [Some(a), _] if is_literal(1) && a.contains('%') => None,
                    [a, _]
                        if is_literal(1)
                            && self.graph.constant(both[1])
                                == Some(crate::scalar::Scalar::Number(0.0)) =>
                    {
                        a
                    }
                    _ => None,
                }
            }
            Op::Apply(Function::Negate | Function::Abs, of) => first(of),
            Op::If([_, yes, no]) => self.shared(&[*yes, *no]),
            Op::IfBlank(sides) => self.shared(sides),
            Op::Stack(_, parts) => self.shared(parts),
            Op::Repeat(of, _)
            | Op::Described(_, of)
            | Op::Select { of, .. }
            | Op::Shift { of, .. }
            | Op::Running { of, product: false, .. } => first(&[*of]),
            Op::Reduce {
                reducer:
                    Reducer::Sum | Reducer::Total | Reducer::Whole | Reducer::Min | Reducer::Max,
                of,
                ..
            } => first(of),
            Op::Reduce { reducer: Reducer::Mean | Reducer::Median, of, .. } => {
                first(of).filter(|f| f.contains('.'))
            }
            _ => None,
        };
        lock(&self.inherited).insert(node, format.clone());
        format
    }

    /// The format that all the alternatives have, literals aside.
    fn shared(&self, nodes: &[NodeId]) -> Option<Arc<str>> {
        let is_literal = |node: NodeId| match self.graph[node].op {
            Op::Number(bits, _) => f64::from_bits(bits).fract() == 0.0,
            Op::Item(item) => self.graph[item].role == Role::Choice,
            _ => self.graph[node].op == Op::Blank,
        };
        let mut formats = nodes
            .iter()
            .filter(|node| !is_literal(**node))
            .map(|node| deeper(|| self.inherited(*node)));
        let first = formats.next()??;
        formats.all(|other| other.as_ref() == Some(&first)).then_some(first)
    }

    fn numbers(&self, node: NodeId) -> Vec<f64> {
        let cells = self.values.has(node).then(|| self.values.cells(node)).into_iter().flatten();
        cells
            .filter_map(|cell| cell.value.number())
            .map(f64::abs)
            .filter(|size| *size != 0.0)
            .collect()
    }

    /// Shows every digit of an assumption, as a percentage if it was written as one.
    fn as_written(&self, node: NodeId) -> String {
        let literals = self.graph.reach(&[node], |_| true);
        let notation = |node: NodeId| {
            if let Op::Number(_, notation) = self.graph[node].op { Some(notation) } else { None }
        };
        let notations: Vec<Notation> = literals.into_iter().filter_map(notation).collect();
        let percent = notations.iter().any(|notation| notation.percent);
        let numbers: Vec<f64> =
            self.numbers(node).iter().map(|n| n * if percent { 100.0 } else { 1.0 }).collect();
        let written =
            notations.iter().filter(|n| n.percent == percent).map(|n| usize::from(n.places)).max();
        let places = exact_places(&numbers, 12).unwrap_or(6).max(written.unwrap_or(0));
        match percent {
            true => pattern("0", places.max(1)) + "%",
            false if places == 0 && are_years(&numbers) => "0".into(),
            false => pattern("#,##0", places),
        }
    }

    fn by_size(&self, node: NodeId) -> String {
        let mut numbers = self.numbers(node);
        numbers.sort_unstable_by(f64::total_cmp);
        let (Some(typical), Some(largest)) = (numbers.get(numbers.len() / 2), numbers.last())
        else {
            return "#,##0".into();
        };
        let is_data = self.graph.item(node).is_some_and(|item| item.role == Role::Data);
        let suited = match *typical {
            _ if *largest >= 1e15 || *largest < 1e-6 => return "0.000E+00".into(),
            100.0.. => 0,
            _ if *largest >= 10_000.0 => 0,
            10.0.. => 2,
            0.05.. => 3,
            0.005.. => 4,
            _ => 6,
        };
        match exact_places(&numbers, if is_data && *typical < 1000.0 { 7 } else { 0 }) {
            Some(0) if are_years(&numbers) && numbers.len() > 1 && !self.values.is_live(node) => {
                "0".into()
            }
            Some(0) if *largest < 10.0 && !is_data && self.is_ratio(node) => {
                pattern("#,##0", suited)
            }
            Some(exact) => pattern("#,##0", exact),
            None => pattern("#,##0", suited),
        }
    }

    /// Whether a value that is whole today comes from a division, and so may not stay whole.
    fn is_ratio(&self, node: NodeId) -> bool {
        let divides = |node: &NodeId| {
            matches!(
                self.graph[*node].op,
                Op::Apply(Function::Divide | Function::Infix(Operator::Divide), _)
            )
        };
        let is_count = |node: NodeId| {
            matches!(self.graph[node].op, Op::Reduce { reducer: Reducer::Count, .. })
        };
        self.graph.reach(&[node], |node| !is_count(node)).iter().any(divides)
    }
}

fn are_years(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| (1900.0..=2100.0).contains(number))
}

/// The fewest decimal places, up to `most`, that show every number whole.
fn exact_places(numbers: &[f64], most: usize) -> Option<usize> {
    let fits = |number: &f64, places: usize| {
        number.fract() == 0.0 || round(*number, places as i32) == significant(*number)
    };
    (0..=most).find(|places| numbers.iter().all(|number| fits(number, *places)))
}

fn pattern(whole: &str, places: usize) -> String {
    if places == 0 { whole.to_owned() } else { format!("{whole}.{}", "0".repeat(places)) }
}
