//! Gathers the operands of each kernel, runs it, and words its failures.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::linear::{self, Factored};
use super::search::{self, NoMinimum};
use super::tape::{Machine, Recorder};
use super::{Cell, Presence, Value, Values};
use crate::graph::{AxisId, Graph, Kernel, Law, NodeId, Op, Place, Reducer};
use crate::scalar::{shortest, significant};

/// Probabilities must add to 1 within this, which allows for a table printed to six places.
const SLACK: f64 = 1e-5;

/// Some cells of one node.
pub struct Job<'a> {
    pub graph: &'a Graph,
    pub values: &'a Values,
    pub node: NodeId,
}

/// A result that the workbook stores, or for which it has no guard.
fn stored(value: Value) -> Cell {
    Cell::new(value, if value.is_blank() { Presence::Sometimes } else { Presence::Always })
}

impl Job<'_> {
    pub fn kernel(&self, kernel: &Kernel, of: &[NodeId], cells: &[usize]) -> Vec<Cell> {
        let (graph, values) = (self.graph, self.values);
        let places = cells.iter().map(|cell| Place::of(graph, self.node, *cell));
        let each = |cell: &dyn Fn(Place) -> Cell| places.clone().map(cell).collect();
        match kernel {
            Kernel::Draw { law: Law::Discrete | Law::Resample, from, .. } => {
                each(&|at| self.pick(of, from, &at))
            }
            Kernel::Draw { .. } | Kernel::Candidate { .. } => each(&|at| self.stand_in(of, &at)),
            Kernel::RandomSum(_) if graph.is_swept(self.node) => {
                each(&|at| self.stand_in(&of[1..], &at))
            }
            Kernel::RandomSum(_) => each(&|at| stored(self.plain_sum(&at))),
            Kernel::Minimize { over, .. } => {
                self.by_line(*over, cells, |at| self.minimize(of, *over, at)).map(stored).collect()
            }
            Kernel::Solve { equations, unknowns } => {
                let mut factored = FxHashMap::default();
                let line = |at: &Place| self.solve(of, [*equations, *unknowns], at, &mut factored);
                let unguarded = |value| Cell::new(value, Presence::Unguarded);
                self.by_line(Some(*unknowns), cells, line).map(unguarded).collect()
            }
            Kernel::Deconvolve { whole, part, other } => {
                let line = |at: &Place| self.deconvolve(of, [*whole, *part, *other], at);
                self.by_line(Some(*other), cells, line).map(stored).collect()
            }
            Kernel::MonteCarloError => self.statistics(of[0], 1, cells),
            Kernel::Snapshot => each(&|at| match values.at(graph, of[0], &at) {
                Cell { value, presence } if presence.is_live() => stored(value),
                settled => settled,
            }),
        }
    }

    /// Cells of a statistic of trials (`part` 0) or of its Monte Carlo error (1), once they have been run.
    pub fn statistics(&self, statistic: NodeId, part: usize, cells: &[usize]) -> Vec<Cell> {
        let graph = self.graph;
        let Op::Reduce { reducer, of, over } = &graph[statistic].op else { return vec![] };
        let one = |cell: &usize| {
            let value = self
                .values
                .statistics
                .get(&(statistic, *cell))
                .map_or(Value::BLANK, |both| both[part]);
            let is_absent = |at: Place| {
                of.iter().any(|of| self.values.at(graph, *of, &at).presence == Presence::Never)
            };
            let is_never = *reducer != Reducer::Count
                && graph.places(over, &Place::of(graph, statistic, *cell)).all(is_absent);
            if is_never { Cell::NEVER } else { stored(value) }
        };
        cells.iter().map(one).collect()
    }

    /// A cell that stands for all trials: present as its operands are, and with any value.
    fn stand_in(&self, of: &[NodeId], at: &Place) -> Cell {
        let operands = of.iter().map(|of| self.values.at(self.graph, *of, at).presence);
        let presence = operands.fold(Presence::Always, Presence::with);
        Cell::new(if presence.may_be_blank() { Value::BLANK } else { Value::of(1.0) }, presence)
    }

    fn refuse(&self, at: &Place, cause: impl Into<String>, hint: &str) -> Value {
        let cell = at.cell(self.graph, &self.graph[self.node].axes);
        self.values.refuse(self.node, cell, cause.into(), hint)
    }

    fn pick(&self, of: &[NodeId], from: &[AxisId], at: &Place) -> Cell {
        let (graph, values) = (self.graph, self.values);
        let (mut presence, mut total, mut least) = (Presence::Never, None, 0.0_f64);
        for place in graph.places(from, at) {
            presence = presence.max(values.at(graph, of[0], &place).presence);
            if let Some(weight) =
                of.get(1).and_then(|weight| values.at(graph, *weight, &place).value.number())
            {
                (total, least) = (Some(total.unwrap_or(0.0) + weight), least.min(weight));
                if weight != 0.0
                    && !graph.is_swept(of[0])
                    && values.at(graph, of[0], &place).value.is_blank()
                {
                    let cause = format!(
                        "a probability falls on a blank, at {}",
                        graph.describe(from, &place)
                    );
                    return stored(self.refuse(
                        at,
                        cause,
                        "give it a probability of 0, or fill it with `if_blank`",
                    ));
                }
            }
        }
        let hint = "correct them, or divide them by their sum";
        match total {
            _ if least < 0.0 => {
                stored(self.refuse(at, format!("a probability is {}", shortest(least)), hint))
            }
            Some(total) if (total - 1.0).abs() > SLACK => {
                let cause =
                    format!("the probabilities add to {}, not 1", shortest(significant(total)));
                stored(self.refuse(at, cause, hint))
            }
            _ if presence == Presence::Never => Cell::NEVER,
            None if of.len() > 1 => stored(Value::BLANK),
            _ if presence == Presence::Sometimes => stored(Value::BLANK),
            _ => stored(Value::of(0.0)),
        }
    }

    /// A random sum in which nothing is random.
    fn plain_sum(&self, at: &Place) -> Value {
        let (mut recorder, mut sum) = (Recorder::new(self.graph, self.values), Value::BLANK);
        recorder.observe_sum(0, self.node, at);
        let Some(tape) = recorder.finish() else { return self.too_long(at) };
        Machine::new(&tape).run(0, 1, &mut |_, values, _| sum = Value::from_raw(values[0]));
        sum
    }

    fn too_long(&self, at: &Place) -> Value {
        let limit = crate::diagnostic::counted(Recorder::MAX_STEPS, "step");
        self.refuse(at, format!("its formula is limited to {limit}"), "take fewer cells")
    }

    /// The values of `cells`, from a kernel that gives all those along an axis at once, or else one
    /// value that stands for them all.
    fn by_line(
        &self,
        axis: Option<AxisId>,
        cells: &[usize],
        mut line: impl FnMut(&Place) -> Result<Vec<f64>, Value>,
    ) -> impl Iterator<Item = Value> {
        let mut lines = FxHashMap::default();
        cells.iter().map(move |cell| {
            let mut place = Place::of(self.graph, self.node, *cell);
            let position = axis.map_or(0, |axis| place.on(axis));
            axis.into_iter().for_each(|axis| place.set(axis, 0));
            let first = place.cell(self.graph, &self.graph[self.node].axes);
            match lines.entry(first).or_insert_with(|| line(&place)) {
                Ok(numbers) if numbers[position].is_finite() => Value::of(numbers[position]),
                Ok(_) => Value::failure(self.node, *cell),
                Err(instead) => *instead,
            }
        })
    }

    /// The numbers of an operand along some axes. A blank among them is a failure.
    fn numbers(&self, of: NodeId, axes: &[AxisId], at: &Place) -> Result<Vec<f64>, Value> {
        let number = |place: Place| match self.values.at(self.graph, of, &place).value {
            value if value.is_blank() => {
                let cause = format!("it is given a blank at {}", self.graph.describe(axes, &place));
                Err(self.refuse(at, cause, "if that stands for nothing, write `if_blank(x, 0)`"))
            }
            value => value.number().ok_or(value),
        };
        self.graph.places(axes, at).map(number).collect()
    }

    fn solve(
        &self,
        of: &[NodeId],
        axes @ [equations, unknowns]: [AxisId; 2],
        at: &Place,
        factored: &mut FxHashMap<usize, Option<Factored>>,
    ) -> Result<Vec<f64>, Value> {
        let (graph, matrix) = (self.graph, at.cell(self.graph, &self.graph[of[0]].axes));
        if let Entry::Vacant(room) = factored.entry(matrix) {
            let entries = self.numbers(of[0], &axes, at)?;
            let rows = entries.chunks(graph[unknowns].labels.len()).map(<[f64]>::to_vec);
            room.insert(Factored::new(rows.collect()));
        }
        let sides = self.numbers(of[1], &[equations], at)?;
        factored[&matrix].as_ref().map(|matrix| matrix.solve(&sides)).ok_or_else(|| {
            let cause = "the system is singular, or too nearly so, and has no single solution";
            self.refuse(
                at,
                cause,
                "look for an equation that repeats others, or an unknown that none settles",
            )
        })
    }

    fn deconvolve(&self, of: &[NodeId], axes: [AxisId; 3], at: &Place) -> Result<Vec<f64>, Value> {
        let index = |label: &crate::scalar::Scalar| label.as_number().unwrap_or(0.0) as i64;
        let [whole, part, wanted] =
            axes.map(|axis| self.graph[axis].labels.iter().map(index).collect::<Vec<_>>());
        let whole: Vec<_> = whole.into_iter().zip(self.numbers(of[0], &axes[..1], at)?).collect();
        let part: Vec<_> = part.into_iter().zip(self.numbers(of[1], &axes[1..2], at)?).collect();
        linear::deconvolve(&whole, &part, &wanted).ok_or_else(|| {
            let cause = "the Fourier transform of the known part is 0 at some frequency";
            self.refuse(at, cause, "solve the convolution's equations with `least_squares`")
        })
    }

    fn minimize(&self, of: &[NodeId], over: Option<AxisId>, at: &Place) -> Result<Vec<f64>, Value> {
        let (graph, values) = (self.graph, self.values);
        let mut bounds = vec![];
        for place in graph.places(over.as_slice(), at) {
            let [low, high] = [of[1], of[2]].map(|end| values.at(graph, end, &place).value);
            bounds.push(low.number().zip(high.number()).ok_or(low.missing(high))?.into());
        }
        let mut recorder = Recorder::new(graph, values);
        recorder.observe(0, [of[0]; 2], at);
        let tape = recorder.finish().ok_or_else(|| self.too_long(at))?.keeping_residue();
        let (mut machine, mut missing) = (Machine::new(&tape), Value::BLANK);
        let mut objective = |points: &[Vec<f64>]| {
            let variable = |index: usize| points.iter().map(|point| point[index]).collect();
            machine.candidates = (0..points[0].len()).map(variable).collect();
            let mut found = vec![];
            machine.run(0, points.len(), &mut |_, values, _| found = values.to_vec());
            for value in found.iter_mut().filter(|value| value.is_nan()) {
                missing = missing.missing(Value::from_raw(std::mem::replace(value, f64::INFINITY)));
            }
            found
        };
        let name = |variable: usize| match over {
            Some(axis) => graph[axis].labels[variable].literal(),
            None => "the variable".to_owned(),
        };
        let widen =
            "widen `from:` and `to:`; if the formula keeps falling, the model has no best fit";
        let (cause, hint) = match search::minimize(&mut objective, &bounds) {
            Ok(best) => return Ok(best),
            // A blank, or a fault in what the formula is given, is not the search's doing.
            Err(NoMinimum::Undefined)
                if missing.cause().is_none_or(|(node, _)| !graph.is_swept(node)) =>
            {
                return Err(missing);
            }
            Err(NoMinimum::Undefined) => {
                ("the formula is undefined wherever it was tried".into(), "check `from:` and `to:`")
            }
            Err(NoMinimum::Empty(variable)) => (
                format!("{} has no room between its bounds", name(variable)),
                "make `from:` less than `to:`",
            ),
            Err(NoMinimum::AtBound(variable, end)) => (
                format!(
                    "the formula is lowest with {} at its bound, {}",
                    name(variable),
                    shortest(end)
                ),
                widen,
            ),
            Err(NoMinimum::AtBrink) => {
                ("the formula falls until it is undefined".into(), "check the formula near there")
            }
            Err(NoMinimum::NotSingle) => (
                "the formula is as low at places far apart".into(),
                "fix one of the variables, or narrow the bounds",
            ),
            Err(NoMinimum::Unsettled) => {
                ("the formula was still falling when it gave up".into(), "narrow the bounds")
            }
        };
        Err(self.refuse(at, format!("the search finds no minimum: {cause}"), hint))
    }
}
