//! Follows cells of the graph back to their draws, and writes down the steps on the way.

use rustc_hash::FxHashMap;

use super::{Action, Slot, Step, Tape};
use crate::eval::{Presence, Site, Value, Values};
use crate::graph::{
    AxisId, Function, Graph, Kernel, Law, NodeId, Op, Place, Reducer, Sweep, deeper,
};
use crate::scalar::{Kind, fingerprint, scramble};
use crate::syntax::Operator;

/// More steps than this, for one trial, would not fit in memory.
const MAX_STEPS: usize = 5_000_000;
const BLANK: Slot = Slot::Fixed(Value::BLANK);
const ADD: Function = Function::Infix(Operator::Add);
const MULTIPLY: Function = Function::Infix(Operator::Multiply);

pub struct Recorder<'a> {
    graph: &'a Graph,
    values: &'a Values,
    place: Place,
    /// What is done once in a trial, and then for each term of the random sums being recorded.
    levels: Vec<Level>,
    count: usize,
}

#[derive(Default)]
struct Level {
    steps: Vec<Step>,
    cells: FxHashMap<Site, Slot>,
}

impl<'a> Recorder<'a> {
    pub const MAX_STEPS: usize = MAX_STEPS;

    pub fn new(graph: &'a Graph, values: &'a Values) -> Self {
        Self { graph, values, place: Place::default(), levels: vec![Level::default()], count: 0 }
    }

    /// Has a cell of two nodes, which may be the same, handed out under the number `index`.
    pub fn observe(&mut self, index: usize, nodes: [NodeId; 2], place: &Place) {
        self.place.clone_from(place);
        let operands = nodes.map(|node| self.slot(node)).to_vec();
        self.emit(nodes[0], Action::Observe(index), operands);
    }

    /// Has the one value of a random sum handed out, where it has no trials to vary with.
    pub fn observe_sum(&mut self, index: usize, node: NodeId, place: &Place) {
        self.place.clone_from(place);
        let sum = self.record(node);
        self.emit(node, Action::Observe(index), vec![sum, sum]);
    }

    /// Nothing, if it is longer than [`Self::MAX_STEPS`].
    pub fn finish(mut self) -> Option<Tape> {
        (self.count <= MAX_STEPS)
            .then(|| Tape::new(self.levels.swap_remove(0).steps, self.graph.residue))
    }

    fn level(&mut self, node: NodeId) -> &mut Level {
        let is_term = |axis: &AxisId| matches!(self.graph[*axis].sweep, Some(Sweep::Terms(_)));
        let level =
            if self.graph[node].axes.iter().any(is_term) { self.levels.len() - 1 } else { 0 };
        &mut self.levels[level]
    }

    fn site(&self, node: NodeId) -> Site {
        (node, self.place.cell(self.graph, &self.graph[node].axes))
    }

    fn emit(&mut self, node: NodeId, action: Action, operands: Vec<Slot>) -> Slot {
        let (result, site) = (self.count, self.site(node));
        self.count += 1 + operands.len() / 8;
        self.level(node).steps.push(Step { action, operands, result, site });
        Slot::Lanes(result)
    }

    fn moved<T>(&mut self, place: Place, step: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.place, place);
        let result = step(self);
        self.place = before;
        result
    }

    fn slot_at(&mut self, node: NodeId, axis: AxisId, position: usize) -> Slot {
        let before = self.place.on(axis);
        self.place.set(axis, position);
        let slot = self.slot(node);
        self.place.set(axis, before);
        slot
    }

    fn presence(&self, node: NodeId, place: &Place) -> Presence {
        self.values.at(self.graph, node, place).presence
    }

    fn slot(&mut self, node: NodeId) -> Slot {
        let cell = self.values.at(self.graph, node, &self.place);
        match cell.presence {
            _ if !self.graph.is_swept(node) => return Slot::Fixed(cell.value),
            Presence::Fixed if !cell.value.has_failed() => return Slot::Fixed(cell.value),
            Presence::Never => return BLANK,
            _ if self.count > MAX_STEPS => return BLANK,
            _ => {}
        }
        let site = self.site(node);
        if let Some(slot) = self.level(node).cells.get(&site) {
            return *slot;
        }
        let slot = deeper(|| self.record(node));
        self.level(node).cells.insert(site, slot);
        slot
    }

    fn slots(&mut self, nodes: &[NodeId]) -> Vec<Slot> {
        nodes.iter().map(|node| self.slot(*node)).collect()
    }

    fn step(&mut self, node: NodeId, action: Action, operands: &[NodeId]) -> Slot {
        let operands = self.slots(operands);
        self.emit(node, action, operands)
    }

    fn record(&mut self, node: NodeId) -> Slot {
        let graph = self.graph;
        match &graph[node].op {
            Op::Blank | Op::Number(..) | Op::Constant(_) | Op::Array(_) | Op::Known(_) => {
                Slot::Fixed(self.values.at(graph, node, &self.place).value)
            }
            Op::Labels(axis) | Op::Position(axis) => match graph[*axis].sweep {
                Some(Sweep::Terms(_)) => self.step(node, Action::TermNumber, &[]),
                _ => self.step(node, Action::TrialNumber, &[]),
            },
            Op::Item(item) => graph[*item].formula.map_or(BLANK, |formula| self.slot(formula)),
            Op::Repeat(of, _) | Op::Described(_, of) => self.slot(*of),
            Op::Stack(axis, parts) => self.slot(parts[self.place.on(*axis)]),
            Op::Apply(function, of) => {
                let action = Action::Apply(*function, graph[node].kind);
                self.step(node, action, &[of[0], of[of.len() - 1]])
            }
            Op::Logic { decided_by, sides } => {
                self.step(node, Action::Logic { decided_by: *decided_by }, sides)
            }
            Op::If(parts @ [condition, yes, no]) => match self.slot(*condition) {
                Slot::Fixed(test) if test.number().is_none() => Slot::Fixed(test),
                Slot::Fixed(test) => self.slot(if test.is(true) { *yes } else { *no }),
                Slot::Lanes(_) => self.step(node, Action::If, parts),
            },
            Op::IfBlank(sides @ [value, otherwise]) => match self.slot(*value) {
                Slot::Fixed(value) if value.is_blank() => self.slot(*otherwise),
                fixed @ Slot::Fixed(_) => fixed,
                Slot::Lanes(_) => self.step(node, Action::IfBlank, sides),
            },
            Op::IsBlank(of) => self.step(node, Action::IsBlank, &[*of]),
            Op::Shift { of, axis, ahead, edge } => {
                let position = self.place.on(*axis).checked_add_signed(if *ahead { 1 } else { -1 });
                match position.filter(|position| *position < graph[*axis].labels.len()) {
                    Some(position) => self.slot_at(*of, *axis, position),
                    None => self.slot(*edge),
                }
            }
            Op::Select { of, picks, default } => {
                let labels: Vec<_> = picks.iter().map(|(a, l)| (*a, *l, self.slot(*l))).collect();
                let default = default.map(|default| self.slot(default));
                self.select(node, *of, &labels, default, self.place.clone())
            }
            Op::Reduce { reducer, of, over } => self.reduce(node, *reducer, of, over),
            Op::Running { product, of, axis, backward } => {
                self.running(node, if *product { MULTIPLY } else { ADD }, *of, *axis, *backward)
            }
            Op::Kernel(kernel, operands) => self.kernel(node, kernel, operands),
        }
    }

    fn select(
        &mut self,
        node: NodeId,
        of: NodeId,
        picks: &[(AxisId, NodeId, Slot)],
        default: Option<Slot>,
        mut there: Place,
    ) -> Slot {
        let Some((&(axis, written, label), rest)) = picks.split_first() else {
            return self.moved(there, |recorder| recorder.slot(of));
        };
        let (graph, values) = (self.graph, self.values);
        if let Slot::Fixed(value) = label {
            if value.number().is_none() {
                return label;
            }
            if let Some(position) = values.position(graph, axis, written, value) {
                there.set(axis, position);
                return self.select(node, of, rest, default, there);
            }
        }
        let encoded = graph[axis].labels.iter().map(|label| values.encode(Some(label)).value.raw());
        let mut order: Vec<(f64, usize)> = encoded.zip(0..).collect();
        order.retain(|_| label.lanes().is_some());
        order.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut operands = vec![label, default.unwrap_or(BLANK)];
        for (_, position) in &order {
            there.set(axis, *position);
            operands.push(self.select(node, of, rest, default, there.clone()));
        }
        let labels = order.into_iter().map(|(label, _)| label).collect();
        self.emit(node, Action::Lookup { labels, has_default: default.is_some() }, operands)
    }

    fn reduce(&mut self, node: NodeId, reducer: Reducer, of: &[NodeId], over: &[AxisId]) -> Slot {
        let mut places: Vec<Place> = self.graph.places(over, &self.place).collect();
        if reducer != Reducer::Total {
            places.retain(|place| self.presence(of[0], place) != Presence::Never);
        }
        let term = |recorder: &mut Self, of: NodeId, place: &Place| {
            recorder.moved(place.clone(), |recorder| recorder.slot(of))
        };
        let combine = || match reducer {
            Reducer::Sum => Some(Action::Fold(ADD)),
            Reducer::Product => Some(Action::Fold(MULTIPLY)),
            Reducer::Min => Some(Action::Fold(Function::Min)),
            Reducer::Max => Some(Action::Fold(Function::Max)),
            Reducer::Whole | Reducer::Total => Some(Action::Apply(ADD, Kind::Number)),
            _ => None,
        };
        if combine().is_none() {
            let mut operands: Vec<Slot> = places.iter().map(|at| term(self, of[0], at)).collect();
            if reducer.is_paired() {
                operands.extend(places.iter().map(|at| term(self, of[1], at)));
            } else {
                operands.extend(self.slots(&of[1..]));
            }
            return self.emit(node, Action::Reduce(reducer), operands);
        }
        // Each term is taken in as soon as it is known, so that its block is free again.
        let mut so_far = None;
        for place in &places {
            let term = term(self, of[0], place);
            so_far = Some(match so_far.zip(combine()) {
                Some((so_far, Action::Fold(_))) if matches!(term, Slot::Fixed(own) if own.is_blank()) => {
                    so_far
                }
                Some((so_far, action)) => self.emit(node, action, vec![so_far, term]),
                None => term,
            });
        }
        let result = so_far.unwrap_or(BLANK);
        if reducer == Reducer::Total {
            self.emit(node, Action::Demand, vec![result])
        } else {
            result
        }
    }

    /// Records the whole line of cells up to this one.
    fn running(
        &mut self,
        node: NodeId,
        function: Function,
        of: NodeId,
        axis: AxisId,
        backward: bool,
    ) -> Slot {
        let (here, last) = (self.place.on(axis), self.graph[axis].labels.len() - 1);
        let mut positions: Vec<usize> = if backward { here..=last } else { 0..=here }.collect();
        if backward {
            positions.reverse();
        }
        // Until a term is sure to be there, `seen` is blank in the trials that have had none.
        let (mut so_far, mut seen, mut has_begun) = (BLANK, None, false);
        for position in positions {
            self.place.set(axis, position);
            let (site, presence) = (self.site(node), self.presence(of, &self.place));
            let known = self.level(node).cells.get(&site).copied().filter(|_| has_begun);
            if let Some(known) = known {
                so_far = known;
                continue;
            }
            let (term, apply) = (self.slot(of), Action::Apply(function, Kind::Number));
            so_far = match seen {
                _ if has_begun => self.emit(node, apply, vec![so_far, term]),
                None => term,
                Some(seen) => {
                    let is_first = self.emit(node, Action::IsBlank, vec![seen]);
                    let next = self.emit(node, apply, vec![so_far, term]);
                    self.emit(node, Action::If, vec![is_first, term, next])
                }
            };
            has_begun |= matches!(presence, Presence::Fixed | Presence::Always);
            if !has_begun && presence != Presence::Never {
                seen = Some(
                    seen.map_or(term, |seen| self.emit(node, Action::IfBlank, vec![seen, term])),
                );
            }
            self.level(node).cells.insert(site, so_far);
        }
        so_far
    }

    fn kernel(&mut self, node: NodeId, kernel: &Kernel, operands: &[NodeId]) -> Slot {
        match kernel {
            Kernel::Draw { law, stream, over, from } => {
                let key = self.key(*stream, over);
                match law {
                    Law::Discrete | Law::Resample => self.pick(node, key, operands, from),
                    _ => {
                        let both = [operands[0], operands[operands.len() - 1]];
                        self.step(node, Action::Draw(*law, key), &both)
                    }
                }
            }
            Kernel::RandomSum(_) => {
                let mut outside = vec![self.slot(operands[1])];
                self.levels.push(Level::default());
                let term = self.slot(operands[0]);
                let steps = self.levels.pop().unwrap_or_default().steps;
                let read = steps.iter().flat_map(|step| &step.operands).chain([&term]);
                let is_inside = |result| steps.binary_search_by_key(&result, |s| s.result).is_ok();
                outside.extend(read.filter(|slot| slot.lanes().is_some_and(|r| !is_inside(r))));
                self.emit(node, Action::Repeat(steps, term), outside)
            }
            Kernel::Candidate { over, .. } => {
                let variable = over.map_or(0, |axis| self.place.on(axis));
                self.step(node, Action::Candidate(variable), &[])
            }
            Kernel::Minimize { .. }
            | Kernel::Solve { .. }
            | Kernel::Deconvolve { .. }
            | Kernel::MonteCarloError
            | Kernel::Snapshot => Slot::Fixed(self.values.at(self.graph, node, &self.place).value),
        }
    }

    /// The key of a cell's random numbers: the same wherever its labels stand on their axes.
    fn key(&self, stream: u64, over: &[AxisId]) -> u64 {
        let part = |axis: &AxisId| match self.graph[*axis].sweep {
            Some(Sweep::Trials { seed, .. }) => fingerprint(stream, &seed.to_le_bytes()),
            Some(_) => 0,
            None => {
                let (name, label) = (&self.graph[*axis].name, self.graph.label(*axis, &self.place));
                fingerprint(stream, format!("{name} {label}").as_bytes())
            }
        };
        scramble(over.iter().map(part).fold(0, u64::wrapping_add))
    }

    fn pick(&mut self, node: NodeId, key: u64, operands: &[NodeId], from: &[AxisId]) -> Slot {
        let own = self.values.at(self.graph, node, &self.place).value;
        let (mut options, mut cumulative, mut total) = (vec![], vec![], 0.0);
        for place in self.graph.places(from, &self.place.clone()) {
            let slots = self.moved(place, |recorder| recorder.slots(operands));
            match slots[..] {
                [Slot::Fixed(value)] if value.is_blank() => continue,
                [Slot::Fixed(value)] | [_, Slot::Fixed(value)] if value.has_failed() => {
                    return Slot::Fixed(value);
                }
                [_, Slot::Fixed(weight)] => {
                    let Some(weight) = weight.number().filter(|weight| *weight != 0.0) else {
                        continue;
                    };
                    total += weight;
                    cumulative.push(total);
                }
                _ => {}
            }
            options.push(slots[0]);
        }
        // The probabilities were judged when the draw's presence was.
        if options.is_empty() || own.cause().is_some_and(|(cause, _)| cause == node) {
            return Slot::Fixed(Value::BLANK.missing(own));
        }
        cumulative.iter_mut().for_each(|share| *share /= total);
        self.emit(node, Action::Pick(key, cumulative), options)
    }
}
