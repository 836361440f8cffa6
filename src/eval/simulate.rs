//! Runs the trials behind some statistics, in blocks and on several threads.
//!
//! Trials are dealt out in batches of a fixed size and merged in order, so the number of threads
//! cannot change a bit. Only a percentile keeps its trials, and only so many cells do at a time.

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::sample::{Needs, Sample};
use super::tape::{Incident, LANES, Machine, Recorder, Tape};
use super::{Site, Value, Values};
use crate::diagnostic::counted;
use crate::graph::{AxisId, Graph, NodeId, Op, Place, Reducer};
use crate::parallel::{self, MAX_THREADS};
use crate::project::Project;

const BATCH: usize = 16 * LANES;
/// How many batches each thread runs between two reports of progress.
const ROUND: usize = 8;
/// The most numbers that are kept for percentiles at once, unless one cell has more,
const MOST_KEPT: usize = 32_000_000;
/// and the most that one cell may have.
const MAX_KEPT: usize = 100_000_000;
/// The most cells that are summarised at once.
const MOST_CELLS: usize = 20_000;
/// The most steps of all trials together: about an hour's work.
const MAX_WORK: f64 = 1e12;

/// The cells whose trials are summarised together: of one value or of a pair, along some axes.
#[derive(PartialEq, Eq, Hash)]
struct Source<'a> {
    of: [NodeId; 2],
    over: &'a [AxisId],
    first_cell: usize,
}

/// What is wanted of a source.
#[derive(Default)]
struct Order {
    place: Place,
    needs: Needs,
    statistics: Vec<Site>,
}

impl Values {
    /// Finds some cells of some statistics of trials.
    pub(super) fn simulate(
        &mut self,
        project: Option<&dyn Project>,
        graph: &Graph,
        wanted: &[(NodeId, Vec<usize>)],
    ) {
        let mut runs: IndexMap<(AxisId, usize), IndexMap<Source, Order>> = IndexMap::new();
        for (node, cells) in wanted {
            let (Op::Reduce { reducer, of, over }, Some((trial, count, _))) =
                (&graph[*node].op, graph.summarised(*node))
            else {
                continue;
            };
            let of = [of[0], if reducer.is_paired() { of[1] } else { of[0] }];
            for cell in cells {
                let place = Place::of(graph, *node, *cell);
                let source = Source { of, over, first_cell: place.cell(graph, &graph[of[0]].axes) };
                let order = runs.entry((trial, count)).or_default().entry(source).or_default();
                order.place = place;
                order.needs.order |= matches!(reducer, Reducer::Median | Reducer::Percentile);
                order.needs.pairs |= reducer.is_paired();
                order.needs.product |= *reducer == Reducer::Product;
                order.statistics.push((*node, *cell));
            }
        }
        for ((_, count), orders) in runs {
            let mut passes: Vec<Vec<(Source, Order)>> = vec![];
            let mut held = 0_usize;
            for (source, order) in orders {
                let kept = kept(graph, &source, &order, count);
                held = held.saturating_add(kept);
                match passes.last_mut() {
                    Some(pass)
                        if pass.len() < MOST_CELLS
                            && (kept == 0 || held <= MOST_KEPT.max(kept)) =>
                    {
                        pass.push((source, order));
                    }
                    _ => {
                        held = kept;
                        passes.push(vec![(source, order)]);
                    }
                }
            }
            for (index, pass) in passes.iter().enumerate() {
                let report = |done: usize| {
                    let share = (index as f64 * count as f64 + done as f64) / passes.len() as f64;
                    project
                        .into_iter()
                        .for_each(|project| project.trials_run(share as usize, count));
                };
                let threads = project.map_or(1, |project| project.threads()).clamp(1, MAX_THREADS);
                self.pass(graph, pass, (count, passes.len(), threads), &report);
            }
        }
    }

    fn pass(
        &mut self,
        graph: &Graph,
        orders: &[(Source, Order)],
        (count, passes, threads): (usize, usize, usize),
        report: &dyn Fn(usize),
    ) {
        let mut recorder = Recorder::new(graph, self);
        for (index, (source, order)) in orders.iter().enumerate() {
            for place in graph.places(source.over, &order.place) {
                recorder.observe(index, source.of, &place);
            }
        }
        let kept: Vec<usize> =
            orders.iter().map(|(s, order)| kept(graph, s, order, count)).collect();
        let tape = match recorder.finish() {
            None => {
                Err(format!("one trial is limited to {}", counted(Recorder::MAX_STEPS, "step")))
            }
            Some(tape)
                if steps_in_a_trial(&tape) as f64 * count as f64 * passes as f64 > MAX_WORK =>
            {
                Err("all trials together are limited to a trillion steps".to_owned())
            }
            Some(_) if kept.iter().any(|kept| *kept > MAX_KEPT) => {
                Err(format!("a percentile is limited to {}", counted(MAX_KEPT, "number")))
            }
            Some(tape) => Ok(tape),
        };
        let tape = match tape {
            Ok(tape) => tape,
            Err(limit) => {
                for (node, cell) in orders.iter().flat_map(|(_, order)| &order.statistics) {
                    let failure = self.refuse(
                        *node,
                        *cell,
                        limit.clone(),
                        "take fewer trials, or fewer cells",
                    );
                    self.statistics.insert((*node, *cell), [failure; 2]);
                }
                return;
            }
        };
        let needs: Vec<Needs> = orders.iter().map(|(_, order)| order.needs).collect();
        let mut samples = vec![Sample::default(); orders.len()];
        samples.iter_mut().zip(kept).for_each(|(sample, kept)| sample.reserve(kept));
        for start in (0..count).step_by(BATCH * ROUND * threads) {
            let end = count.min(start + BATCH * ROUND * threads);
            let run = |first: usize| batch(&tape, &needs, first..end.min(first + BATCH));
            for (more, incidents) in parallel::map(threads, (start..end).step_by(BATCH), run) {
                samples.iter_mut().zip(more).for_each(|(sample, more)| sample.merge(more));
                for (site, incident) in incidents {
                    let first = self.incidents.entry(site).or_insert(incident);
                    *first = if incident.trial < first.trial { incident } else { *first };
                }
            }
            report(end);
        }
        let summarise = |(mut sample, (_, order)): (Sample, &(Source, Order))| {
            let level = |site: &Site| self.level(graph, *site)?.number();
            sample.order(order.statistics.iter().filter_map(level));
            let found = |site: &Site| (*site, self.statistic(graph, &sample, *site));
            order.statistics.iter().map(found).collect::<Vec<_>>()
        };
        let threads = if count > BATCH { threads } else { 1 };
        let found = parallel::map(threads, samples.into_iter().zip(orders), summarise);
        self.statistics.extend(found.into_iter().flatten());
    }

    /// That of a percentile or a median.
    fn level(&self, graph: &Graph, (node, cell): Site) -> Option<Value> {
        match &graph[node].op {
            Op::Reduce { reducer: Reducer::Median, .. } => Some(Value::of(0.5)),
            Op::Reduce { reducer: Reducer::Percentile, of, .. } => {
                Some(self.at(graph, of[1], &Place::of(graph, node, cell)).value)
            }
            _ => None,
        }
    }

    /// With its Monte Carlo error.
    fn statistic(&self, graph: &Graph, sample: &Sample, site @ (node, cell): Site) -> [Value; 2] {
        let Op::Reduce { reducer, .. } = &graph[node].op else { return [Value::BLANK; 2] };
        let level = self.level(graph, site).unwrap_or(Value::of(0.0));
        let (None, Some(level)) = (sample.lacks(*reducer), level.number()) else {
            return [sample.lacks(*reducer).unwrap_or(Value::BLANK).missing(level); 2];
        };
        match sample.statistic(*reducer, level) {
            [value, _] if !value.is_finite() => [Value::failure(node, cell); 2],
            [value, error] if !error.is_finite() => [Value::of(value), Value::BLANK],
            both => both.map(Value::of),
        }
    }
}

/// Measured on the first trials, since a random sum takes as many steps as it has terms.
fn steps_in_a_trial(tape: &Tape) -> usize {
    let mut machine = Machine::new(tape);
    machine.run(0, 4, &mut |_, _, _| {});
    machine.steps_run
}

/// How many numbers an order keeps.
fn kept(graph: &Graph, source: &Source, order: &Order, count: usize) -> usize {
    if order.needs.order { graph.cell_count(source.over).saturating_mul(count) } else { 0 }
}

/// The samples of some trials, and the first of them in which each cell failed.
fn batch(
    tape: &Tape,
    needs: &[Needs],
    trials: Range<usize>,
) -> (Vec<Sample>, FxHashMap<Site, Incident>) {
    let (mut machine, mut samples) = (Machine::new(tape), vec![Sample::default(); needs.len()]);
    for (sample, _) in samples.iter_mut().zip(needs).filter(|(_, needs)| needs.order) {
        sample.reserve(trials.len());
    }
    for first in trials.clone().step_by(LANES) {
        machine.run(first, LANES.min(trials.end - first), &mut |index, values, others| {
            samples[index].add(values, others, needs[index]);
        });
    }
    (samples, machine.incidents)
}
