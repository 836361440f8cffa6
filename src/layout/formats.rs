//! The number format of each value: the one that was asked for, or one that suits its figures.
//!
//! A scale, as in `#,##0,`, is never inherited into a table that would then mix scales unasked.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::eval::Values;
use crate::graph::{
    Exhibit, Function, Graph, Kernel, Member, Model, NodeId, Op, Reducer, Role, deeper,
};
use crate::number_format::{places, unspoken_scale};
use crate::parallel::lock;
use crate::scalar::{Kind, round, significant};
use crate::syntax::{Keyword, Notation, Operator};

pub struct Formats<'a> {
    graph: &'a Graph,
    values: &'a Values,
    /// The exhibit that shows each member.
    exhibits: FxHashMap<NodeId, &'a Exhibit>,
    chosen: Mutex<FxHashMap<NodeId, Arc<str>>>,
    inherited: Mutex<FxHashMap<NodeId, Option<Arc<str>>>>,
}

pub const DATE: &str = "yyyy-mm-dd";
pub const GENERAL: &str = "General";

impl<'a> Formats<'a> {
    pub fn new(model: &'a Model, values: &'a Values) -> Self {
        let exhibits = model
            .exhibits
            .iter()
            .flat_map(|exhibit| shown_in(exhibit).map(move |member| (member, exhibit)));
        Self {
            graph: &model.graph,
            values,
            exhibits: exhibits.collect(),
            chosen: Mutex::default(),
            inherited: Mutex::default(),
        }
    }

    pub fn of(&self, node: NodeId) -> Arc<str> {
        if let Some(format) = lock(&self.chosen).get(&node) {
            return format.clone();
        }
        let mut format = self.alone(node);
        let scale = unspoken_scale(&format);
        if scale > 0 && self.asked(node).is_none() {
            let suits = |exhibit: &&Exhibit| {
                self.asks_for(exhibit, scale) || self.is_all_in(exhibit, scale, Self::alone)
            };
            if !self.exhibits.get(&node).is_some_and(suits) {
                format = self.by_size(node).into();
            }
        }
        lock(&self.chosen).insert(node, format.clone());
        format
    }

    /// That of a column's total, which is the column's own unless it would hide a fraction.
    pub fn of_total(&self, member: Member) -> Arc<str> {
        let column = self.of(member.value);
        let hides_fraction = |total: &Arc<str>| {
            total.contains('.') && !column.contains('.') && unspoken_scale(&column) == 0
        };
        member.total.map(|total| self.of(total)).filter(hides_fraction).unwrap_or(column)
    }

    /// A value's label, with its scale if it has one: "Paid (thousands)".
    pub fn with_scale(&self, label: &str, node: NodeId) -> String {
        match unspoken_scale(&self.of(node)) {
            0 => label.to_owned(),
            1 => format!("{label} (thousands)"),
            2 => format!("{label} (millions)"),
            3 => format!("{label} (billions)"),
            scale => format!("{label} (units of 1e{})", 3 * scale),
        }
    }

    /// A member's label in its exhibit. It has no scale if the author chose one for all the amounts.
    pub fn heading(&self, label: &str, member: NodeId) -> String {
        if self.needs_scale(member) { self.with_scale(label, member) } else { label.to_owned() }
    }

    /// Whether a value is scaled, and a reader would not know that without being told.
    pub fn needs_scale(&self, node: NodeId) -> bool {
        let scale = unspoken_scale(&self.of(node));
        let is_chosen_for_all = |exhibit: &&Exhibit| {
            self.asks_for(exhibit, scale) && self.is_all_in(exhibit, scale, Self::of)
        };
        scale > 0 && !self.exhibits.get(&node).is_some_and(is_chosen_for_all)
    }

    fn asked(&self, node: NodeId) -> Option<&'a str> {
        self.graph.item(node)?.format.as_deref()
    }

    fn asks_for(&self, exhibit: &Exhibit, scale: usize) -> bool {
        shown_in(exhibit)
            .filter_map(|member| self.asked(member))
            .any(|format| unspoken_scale(format) == scale)
    }

    /// Whether every amount of an exhibit has this scale. Ratios, factors and labels need none.
    fn is_all_in(
        &self,
        exhibit: &Exhibit,
        scale: usize,
        format_of: fn(&Self, NodeId) -> Arc<str>,
    ) -> bool {
        shown_in(exhibit).filter(|member| self.graph[*member].kind == Kind::Number).all(|member| {
            let format = format_of(self, member);
            let (places, is_percent) = places(&format);
            let least_amount = if places > 0 { 100.0 } else { 0.0 };
            match unspoken_scale(&format) {
                0 if is_percent || &*format == GENERAL => true,
                0 => self.numbers(member).iter().all(|size| *size < least_amount),
                other => other == scale,
            }
        })
    }

    /// The format that a value would have with no others beside it.
    fn alone(&self, node: NodeId) -> Arc<str> {
        match (self.asked(node), self.graph[node].kind) {
            (Some(asked), _) => asked.into(),
            (_, Kind::Date) => DATE.into(),
            (_, Kind::Number) => self.inherited(node).unwrap_or_else(|| self.by_size(node).into()),
            _ => GENERAL.into(),
        }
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

/// The columns, rows, grids and figures of an exhibit.
fn shown_in(exhibit: &Exhibit) -> impl Iterator<Item = NodeId> {
    exhibit
        .members
        .iter()
        .filter(|member| member.keyword != Keyword::Let)
        .map(|member| member.value)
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
