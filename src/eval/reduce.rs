//! The value and the presence of a reduction's cells.

use super::array::Array;
use super::cell::{Cell, Presence, Value};
use super::compute::{Batch, drop_needless_guards};
use super::math;
use super::tally::{BLOCK, Tallies, Tally};
use crate::graph::{AxisId, NodeId, Reducer};
use crate::scalar::Kind;

/// One reduction, over the cells of a batch.
struct Reduction<'a> {
    batch: &'a Batch<'a>,
    reducer: Reducer,
    /// The second is the other of a pair, a percentile's level, or the first again.
    sides: [NodeId; 2],
    over: &'a [AxisId],
    /// Where the terms of a cell lie in the first side, from the first of them.
    terms: Vec<usize>,
    kind: Kind,
    settled: Presence,
}

impl Batch<'_> {
    pub fn reduce(&self, reducer: Reducer, of: &[NodeId], over: &[AxisId]) -> Array {
        let reduction = Reduction {
            batch: self,
            reducer,
            sides: [of[0], of[of.len() - 1]],
            over,
            terms: self.terms(of[0], over),
            kind: self.graph[self.node].kind,
            settled: self.settled(),
        };
        let cells = reduction.by_blocks().unwrap_or_else(|| reduction.by_cells());
        if reducer.refuses_too_few() { drop_needless_guards(cells) } else { cells }
    }

    fn terms(&self, side: NodeId, over: &[AxisId]) -> Vec<usize> {
        self.graph.offsets(over, None, |axis| self.graph.stride(&self.graph[side].axes, axis))
    }
}

impl Reduction<'_> {
    /// The quicker way, if the reducer allows it, there are cells enough and no term has failed.
    fn by_blocks(&self) -> Option<Array> {
        let Batch { graph, values, .. } = self.batch;
        let starts: Vec<usize> = self.batch.offsets(&graph[self.sides[0]].axes, &[]).collect();
        if starts.len() < BLOCK / 8 {
            return None;
        }
        let (mut result, mut cells) =
            (Array::filled(Cell::NEVER, starts.len()), self.batch.cells());
        for (first, starts) in (0..).step_by(BLOCK).zip(starts.chunks(BLOCK)) {
            let padded = std::array::from_fn(|at| starts[at.min(starts.len() - 1)]);
            let block =
                Tallies::of(self.reducer, values.array(self.sides[0]), &padded, &self.terms)?;
            for (at, cell) in (0..starts.len()).zip(&mut cells) {
                let (tally, number) = block.at(at, graph.residue);
                result.set(first + at, self.outcome(&tally, cell, || number));
            }
        }
        Some(result)
    }

    fn by_cells(&self) -> Array {
        let Self { batch, reducer, sides, ref terms, .. } = *self;
        let residue = batch.graph.residue;
        let [first, second] = sides.map(|side| batch.values.array(side));
        let partners = reducer.is_paired().then(|| batch.terms(sides[1], self.over));
        let (mut numbers, mut others) = (vec![0.0; terms.len()], vec![0.0; terms.len()]);
        let one = |((start, other_start), cell): ((usize, usize), usize)| {
            let own = terms.iter().map(|term| first.cell(start + term));
            let tally = match &partners {
                None => Tally::of(own.map(|cell| [cell; 2]), &mut numbers, &mut others),
                Some(partners) => {
                    let partners = partners.iter().map(|term| second.cell(other_start + term));
                    Tally::of(own.zip(partners).map(Into::into), &mut numbers, &mut others)
                }
            };
            let (numbers, others) = (&mut numbers[..tally.numbers], &mut others[..tally.numbers]);
            if reducer != Reducer::Percentile {
                return self
                    .outcome(&tally, cell, || math::reduce(reducer, residue, numbers, others));
            }
            let level = second.cell(other_start);
            let value = match level.value.number() {
                Some(level) => {
                    self.value(&tally, cell, || math::reduce(reducer, residue, numbers, &[level]))
                }
                None => tally.missing.missing(level.value),
            };
            Cell::new(value, self.presence(&tally).with(level.presence))
        };
        let [starts, other_starts] = sides.map(|side| batch.offsets(&batch.graph[side].axes, &[]));
        starts.zip(other_starts).zip(batch.cells()).map(one).collect()
    }

    #[inline(always)]
    fn outcome(&self, tally: &Tally, cell: usize, number: impl FnOnce() -> f64) -> Cell {
        Cell::new(self.value(tally, cell, number), self.presence(tally))
    }

    #[inline(always)]
    fn value(&self, tally: &Tally, cell: usize, number: impl FnOnce() -> f64) -> Value {
        match self.reducer {
            _ if tally.missing.has_failed() || tally.numbers < self.reducer.fewest() => {
                tally.missing
            }
            Reducer::Whole if tally.numbers < tally.possible => Value::BLANK,
            Reducer::Total if tally.numbers < self.terms.len() => {
                Value::failure(self.batch.node, cell)
            }
            _ => self.batch.result(number(), cell, self.kind),
        }
    }

    #[inline(always)]
    fn presence(&self, tally: &Tally) -> Presence {
        match self.reducer {
            Reducer::Count if tally.strongest <= self.settled => Presence::Fixed,
            _ if tally.possible < self.reducer.fewest() => Presence::Never,
            Reducer::Whole => tally.strongest,
            _ if tally.sure < self.reducer.fewest() => Presence::Sometimes,
            _ => tally.strongest.filled(),
        }
    }
}
