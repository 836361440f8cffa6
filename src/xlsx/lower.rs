//! One cell of a node as the formula that an actuary would type.
//!
//! What the labels and the data's shape settle is folded away; what follows the amounts stays live.

use rustc_hash::FxHashMap;

use super::access::Access;
use super::formula::{Cells, EMPTY, Formula};
use super::guard::{Guarded, all_hold, provided};
use crate::eval::{Cell, Presence, Values};
use crate::graph::{AxisId, Function, Graph, Kernel, NodeId, Op, Place, Reducer, Role, deeper};
use crate::layout::{Address, Home};
use crate::scalar::{Kind, Scalar};
use crate::syntax::Operator;

/// An operand longer than this gets cells of its own on the Workings sheet.
const LONGEST_OPERAND: usize = 100;
/// So does one with cells that are undefined today, and would show as errors there, at this length.
const LONGEST_IN_PLACE: usize = 250;

pub struct Lowerer<'a, 'b> {
    pub book: Access<'a, 'b>,
    pub graph: &'a Graph,
    pub values: &'a Values,
    pub place: Place,
    /// The cell being written, and the named value that it serves.
    pub here: Address,
    pub owner: NodeId,
    /// How many pieces so far would give an error today if Excel evaluated them.
    pub hazards: usize,
    /// How many reductions the current piece is inside.
    pub reducing: usize,
    /// The long operands that have moved, so that formulas written before them could be shorter.
    pub split: Vec<NodeId>,
    /// The latest ROUND of a sum that Excel would make 0 itself, were it the whole formula.
    pub needless_if_last: Option<Formula>,
    by_labels: FxHashMap<NodeId, bool>,
}

impl<'a, 'b> Lowerer<'a, 'b> {
    pub fn new(book: Access<'a, 'b>) -> Self {
        let (graph, values) = (book.graph, book.values);
        let (place, here, by_labels) = Default::default();
        Self {
            book,
            graph,
            values,
            place,
            here,
            owner: NodeId(0),
            hazards: 0,
            reducing: 0,
            split: vec![],
            needless_if_last: None,
            by_labels,
        }
    }

    /// The formula for a cell of a node, to stand at `here`.
    pub fn formula(&mut self, here: Address, node: NodeId, cell: usize) -> Formula {
        (self.here, self.owner) = (here, self.book.owner_of(node));
        self.place.go_to(self.graph, &self.graph[node].axes, cell);
        let lowered = self.lower(node);
        if !self.is_flag(node) {
            return lowered.closed();
        }
        let Guarded { needs, value, .. } = lowered.strict();
        Guarded { needs, ..Formula::when(value, Formula::Number(1.0), Formula::Number(0.0)).into() }
            .closed()
    }

    /// Whether the cell being written is the home of a truth value that is kept as 1 or 0.
    pub fn is_flag(&self, node: NodeId) -> bool {
        self.book
            .home(node)
            .is_some_and(|home| home.is_flags && home.address(self.graph, &self.place) == self.here)
    }

    #[inline(always)]
    pub fn cell(&self, node: NodeId) -> Cell {
        self.values.at(self.graph, node, &self.place)
    }

    /// Runs `step` at another position of an axis.
    pub fn moved<T>(
        &mut self,
        axis: AxisId,
        position: usize,
        step: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.place.on(axis);
        self.place.set(axis, position);
        let result = step(self);
        self.place.set(axis, before);
        result
    }

    /// Gives a step cells of its own, in which the axes `together` form one range.
    pub fn spill(&mut self, node: NodeId, together: &[AxisId]) -> Home {
        let shape = self.book.shape(node, together);
        self.book.table(node, &shape, self.owner)
    }

    pub fn lower(&mut self, node: NodeId) -> Guarded {
        let (graph, cell) = (self.graph, self.cell(node));
        let own = &graph[node];
        if cell.presence == Presence::Never {
            return Guarded::BLANK;
        } else if self.book.has_refused() {
            return Formula::call("NA", []).into();
        }
        self.hazards += usize::from(cell.value.has_failed());
        let home =
            self.book.home(node).or_else(|| self.book.showing(node).filter(|_| self.reducing > 0));
        let home = home.map(|home| (home.address(graph, &self.place), home.is_flags));
        let elsewhere = home.filter(|(address, _)| *address != self.here);
        if cell.presence == Presence::Fixed {
            let is_named =
                graph.item(node).is_some_and(|item| !matches!(item.role, Role::Local { .. }));
            let is_kept = (is_named || self.values.is_recurrent(node)) && elsewhere.is_some();
            if own.kind != Kind::Number
                || cell.value.has_failed()
                || (!is_kept && self.is_by_labels(node))
            {
                return self.constant(node).into();
            }
        }
        if let Some((address, is_flags)) = elsewhere {
            return self.reference(node, address, is_flags);
        }
        let is_tested = |op: &Op| {
            matches!(op, Op::Apply(..) | Op::Logic { .. } | Op::Select { .. } | Op::Reduce { .. })
        };
        self.hazards += usize::from(cell.value.is_blank() && is_tested(&own.op));
        deeper(|| self.expand(node))
    }

    /// Like [`Self::lower`], for a piece of a larger formula.
    pub fn operand(&mut self, node: NodeId) -> Guarded {
        let lowered = self.lower(node);
        let length: usize =
            lowered.needs.iter().chain([&lowered.value]).map(|f| f.length(self.here.sheet)).sum();
        if length <= LONGEST_OPERAND
            || (length <= LONGEST_IN_PLACE && self.book.has_failures(node))
            || self.book.home(node).is_some()
        {
            return lowered;
        }
        self.spill(node, &[]);
        self.split.push(node);
        self.lower(node)
    }

    pub fn constant(&self, node: NodeId) -> Formula {
        self.content_of(node, self.cell(node)).map_or(Formula::call("NA", []), Formula::from)
    }

    /// What a sheet holds for a cell of a node. A date with a part of a day is a number there.
    pub fn content_of(&self, node: NodeId, cell: Cell) -> Option<Scalar> {
        match self.graph[node].kind {
            Kind::Date if cell.value.number()?.fract() != 0.0 => {
                self.values.decode(Kind::Number, cell.value)
            }
            kind => self.values.decode(kind, cell.value),
        }
    }

    fn reference(&self, node: NodeId, address: Address, is_flags: bool) -> Guarded {
        let (presence, is_anchored) = (self.cell(node).presence, self.graph[node].axes.is_empty());
        let cells = Cells { first: address, last: address, presence, is_anchored };
        let plain = Guarded {
            needs: vec![],
            value: Formula::Cells(cells),
            is_open: presence.may_be_blank(),
        };
        if is_flags { Guarded { value: Formula::Flags(cells), ..plain.strict() } } else { plain }
    }

    /// Whether a settled number is best written as its result: it counts labels or cells, and hides
    /// no named value or decimal that a reader would want to see.
    fn is_by_labels(&mut self, node: NodeId) -> bool {
        let (graph, book) = (self.graph, &*self.book);
        *self.by_labels.entry(node).or_insert_with(|| {
            let counts = |node: NodeId| {
                graph[node].kind == Kind::Truth
                    || matches!(
                        graph[node].op,
                        Op::Reduce { reducer: Reducer::Count, .. }
                            | Op::Labels(_)
                            | Op::Position(_)
                            | Op::Array(_)
                            | Op::Constant(_)
                    )
            };
            let is_worth_seeing = |other: &NodeId| match graph[*other].op {
                Op::Number(bits, _) => f64::from_bits(bits).fract() != 0.0,
                Op::Item(_) => *other != node && !counts(*other) && book.home(*other).is_some(),
                _ => false,
            };
            let reached = graph.reach(&[node], |node| !counts(node));
            reached.iter().any(|node| counts(*node)) && !reached.iter().any(is_worth_seeing)
        })
    }

    fn expand(&mut self, node: NodeId) -> Guarded {
        let graph = self.graph;
        match &graph[node].op {
            Op::Blank => Guarded::BLANK,
            Op::Kernel(Kernel::Solve { equations, unknowns }, of) if !graph.is_stored(node) => {
                self.solution(node, [of[0], of[1]], [*equations, *unknowns])
            }
            Op::Kernel(..) => self.stored(node),
            Op::Apply(..) | Op::Reduce { .. } if graph.is_stored(node) => self.stored(node),
            Op::Number(..)
            | Op::Constant(_)
            | Op::Labels(_)
            | Op::Position(_)
            | Op::Array(_)
            | Op::Known(_) => self.constant(node).into(),
            Op::Item(item) => match graph[*item].formula {
                Some(formula)
                    if !graph[*item].editable || self.cell(formula).presence.is_live() =>
                {
                    self.lower(formula)
                }
                _ => self.constant(node).into(),
            },
            Op::Repeat(of, _) | Op::Described(_, of) => self.lower(*of),
            Op::Stack(axis, parts) => self.lower(parts[self.place.on(*axis)]),
            Op::Apply(function, operands) => self.apply(node, *function, operands),
            Op::Logic { decided_by, sides } => self.logic(*decided_by, *sides),
            Op::If([condition, yes, no]) => self.conditional(*condition, *yes, *no),
            Op::IfBlank([value, otherwise]) => match self.cell(*value).presence {
                Presence::Never => self.lower(*otherwise),
                Presence::Sometimes => {
                    let (value, otherwise) =
                        (self.operand(*value).strict(), self.operand(*otherwise));
                    let is_open = otherwise.may_be_blank();
                    let value = match &value.needs[..] {
                        [_] => provided(value.needs, value.value, otherwise.closed()),
                        _ => Formula::when(all_hold(value.needs), value.value, otherwise.closed()),
                    };
                    Guarded { is_open, ..value.into() }
                }
                _ => self.lower(*value),
            },
            Op::IsBlank(of) => all_hold(self.operand(*of).tests_alone()).opposite().into(),
            Op::Shift { of, axis, ahead, edge } => {
                let position = self.place.on(*axis).checked_add_signed(if *ahead { 1 } else { -1 });
                match position.filter(|position| *position < graph[*axis].labels.len()) {
                    Some(position) => self.moved(*axis, position, |lowerer| lowerer.lower(*of)),
                    None => self.lower(*edge),
                }
            }
            Op::Select { of, picks, default } => self.select(node, *of, picks, *default),
            Op::Reduce { reducer, of, over } => self.reduce(node, *reducer, of, over),
            Op::Running { product, of, axis, backward } => {
                self.running(node, *product, *of, *axis, *backward)
            }
        }
    }

    fn apply(&mut self, node: NodeId, function: Function, operands: &[NodeId]) -> Guarded {
        let is_guarded = self.cell(node).presence == Presence::Sometimes;
        let (mut needs, mut sides) = (vec![], Vec::with_capacity(operands.len()));
        for operand in operands {
            let lowered = self.operand(*operand);
            if is_guarded {
                let side = lowered.strict().after(needs);
                needs = side.needs;
                sides.push(side.value);
            } else {
                sides.push(lowered.closed());
            }
        }
        let (first, last) = (operands[0], operands[operands.len() - 1]);
        let compared =
            |operator, side: &Formula| Formula::infix(operator, side.clone(), Formula::Number(0.0));
        if function == Function::Divide && is_guarded && self.cell(last).presence.is_live() {
            needs.push(self.against_zero(Operator::NotEqual, last, sides[1].clone()));
        }
        let take = |side: &mut Formula| std::mem::replace(side, EMPTY);
        let infix = |operator, mut sides: Vec<Formula>| {
            Formula::infix(operator, take(&mut sides[0]), take(&mut sides[1]))
        };
        let value = match function {
            // Excel has no value for 0^0.
            Function::Infix(Operator::Power) if self.is_zero(first) && self.is_zero(last) => {
                let live = sides.iter().filter(|side| !side.is_constant());
                let both = Formula::logic("AND", live.map(|side| compared(Operator::Equal, side)));
                Formula::when(both, Formula::Number(1.0), infix(Operator::Power, sides))
            }
            Function::Infix(operator) if self.graph[first].kind == Kind::Text => match operator {
                Operator::Equal => Formula::Call("EXACT", sides),
                _ => Formula::Call("EXACT", sides).opposite(),
            },
            Function::Infix(operator @ (Operator::Add | Operator::Subtract)) => {
                self.cancelling(node, operator, [first, last], infix(operator, sides))
            }
            Function::Infix(operator)
                if operator.is_comparison() && sides[1] == Formula::Number(0.0) =>
            {
                self.against_zero(operator, first, take(&mut sides[0]))
            }
            Function::Infix(operator) => infix(operator, sides),
            Function::BinaryDifference => infix(Operator::Subtract, sides),
            Function::Divide => infix(Operator::Divide, sides),
            Function::Negate => Formula::Negate(Box::new(take(&mut sides[0]))),
            Function::Not => take(&mut sides[0]).opposite(),
            Function::Min | Function::Max => {
                let name = if function == Function::Min { "MIN" } else { "MAX" };
                let flat = |side: Formula| match side {
                    Formula::Call(own, inner) if own == name => inner,
                    other => vec![other],
                };
                Formula::Call(name, sides.into_iter().flat_map(flat).collect())
            }
            Function::Sqrt => Formula::Call("SQRT", sides),
            Function::Abs => Formula::Call("ABS", sides),
            Function::Exp => Formula::Call("EXP", sides),
            Function::Ln => Formula::Call("LN", sides),
            Function::Round => Formula::Call("ROUND", sides),
            Function::Floor => Formula::Call("INT", sides),
            Function::NormalCdf => Formula::Call("NORMSDIST", sides),
            Function::NormalInverse => Formula::Call("NORMSINV", sides),
            Function::GammaCdf
            | Function::GammaInverse
            | Function::PoissonCdf
            | Function::PoissonInverse
            | Function::StudentCdf
            | Function::StudentInverse => self.distribution(function, [first, last], &sides),
        };
        Guarded { needs, value, is_open: false }
    }

    fn logic(&mut self, decided_by: bool, mut sides: [NodeId; 2]) -> Guarded {
        // The side that decides today goes first, since it may be passing over an error in the other.
        if self.cell(sides[1]).value.is(decided_by) && self.cell(sides[0]).value.has_failed() {
            sides.reverse();
        }
        let deciding = |value: Formula| if decided_by { value } else { value.opposite() };
        for [own, other] in [sides, [sides[1], sides[0]]] {
            match self.cell(other) {
                Cell { presence: Presence::Fixed, value } if !value.has_failed() => {
                    return self.lower(own);
                }
                Cell { presence: Presence::Never, .. } => {
                    let Guarded { mut needs, value, .. } = self.operand(own).strict();
                    needs.push(deciding(value));
                    return Guarded { needs, ..Formula::Truth(decided_by).into() };
                }
                _ => {}
            }
        }
        let before = self.hazards;
        let [a, b] = sides.map(|side| self.operand(side).strict());
        let is_safe = self.hazards == before;
        if a.needs.is_empty() && b.needs.is_empty() && is_safe {
            return Formula::logic(if decided_by { "OR" } else { "AND" }, [a.value, b.value])
                .into();
        }
        let either = |a: Formula, b: Formula| match is_safe {
            true => Formula::logic("OR", [a, b]),
            false => Formula::when(a, Formula::Truth(true), b),
        };
        let decides =
            |side: &Guarded| all_hold([&side.needs[..], &[deciding(side.value.clone())]].concat());
        let decided = either(decides(&a), decides(&b));
        let present = b.after(a.needs).needs;
        let needs = if present.is_empty() {
            vec![]
        } else {
            vec![either(decided.clone(), all_hold(present))]
        };
        Guarded { needs, ..deciding(decided).into() }
    }

    fn conditional(&mut self, condition: NodeId, yes: NodeId, no: NodeId) -> Guarded {
        let test = self.cell(condition);
        if !test.presence.is_live() {
            return self.lower(if test.value.is(true) { yes } else { no });
        }
        self.hazards += usize::from(test.value.is_blank());
        let Guarded { mut needs, value: test, .. } = self.operand(condition).strict();
        for (own, other, is_yes) in [(yes, no, true), (no, yes, false)] {
            if self.cell(other).presence == Presence::Never {
                match if is_yes { test } else { test.opposite() } {
                    Formula::Call("AND", all) if all.iter().all(Formula::is_harmless) => {
                        needs.extend(all)
                    }
                    test => needs.push(test),
                }
                return self.operand(own).after(needs);
            }
        }
        let [yes, no] = [yes, no].map(|side| self.operand(side).given(&needs));
        let is_open = yes.may_be_blank() || no.may_be_blank();
        Guarded { needs, value: Formula::call("IF", [test, yes.closed(), no.closed()]), is_open }
    }
}
