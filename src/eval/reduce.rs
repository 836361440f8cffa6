//! The value and the presence of a reduction's cells.

use super::array::Array;
use super::cell::{Cell, Presence, Value};
use super::compute::{Batch, drop_needless_guards};
use super::math;
use crate::graph::{AxisId, NodeId, Reducer};

/// What the terms of one cell come to, apart from their numbers.
struct Tally {
    /// How many are numbers, how many are never blank, and how many are not always blank.
    numbers: usize,
    sure: usize,
    possible: usize,
    strongest: Presence,
    /// The first failure, or else a blank.
    missing: Value,
}

impl Tally {
    /// Puts the pairs in which both are numbers at the start of `firsts` and `seconds`.
    #[inline(always)]
    fn of(terms: impl Iterator<Item = [Cell; 2]>, firsts: &mut [f64], seconds: &mut [f64]) -> Self {
        let (mut numbers, mut sure, mut possible) = (0, 0, 0);
        let (mut strongest, mut missing) = (Presence::Fixed, Value::BLANK);
        for [a, b] in terms {
            let presence = a.presence.with(b.presence);
            strongest = strongest.max(presence);
            sure += usize::from(!presence.may_be_blank());
            possible += usize::from(presence != Presence::Never);
            if let (Some(a), Some(b)) = (a.value.number(), b.value.number()) {
                (firsts[numbers], seconds[numbers]) = (a, b);
                numbers += 1;
            } else if a.value.has_failed() | b.value.has_failed() {
                missing = missing.missing(a.value.missing(b.value));
            }
        }
        Self { numbers, sure, possible, strongest, missing }
    }

    /// `settled` is as [`Batch::settled`] gives it.
    fn presence(&self, reducer: Reducer, settled: Presence) -> Presence {
        match reducer {
            Reducer::Count if self.strongest <= settled => Presence::Fixed,
            _ if self.possible < reducer.fewest() => Presence::Never,
            Reducer::Whole => self.strongest,
            _ if self.sure < reducer.fewest() => Presence::Sometimes,
            _ => self.strongest.filled(),
        }
    }
}

impl Batch<'_> {
    pub fn reduce(&self, reducer: Reducer, of: &[NodeId], over: &[AxisId]) -> Array {
        let (graph, sides) = (self.graph, [of[0], of[of.len() - 1]]);
        let (kind, settled) = (graph[self.node].kind, self.settled());
        let [first, second] = sides.map(|side| self.values.array(side));
        let terms_of =
            |side: NodeId| graph.offsets(over, None, |axis| graph.stride(&graph[side].axes, axis));
        let (terms, partners) =
            (terms_of(sides[0]), reducer.is_paired().then(|| terms_of(sides[1])));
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
            let (mut presence, mut missing) = (tally.presence(reducer, settled), tally.missing);
            let (numbers, others) = (&mut numbers[..tally.numbers], &mut others[..tally.numbers]);
            let mut is_short = numbers.len() < reducer.fewest();
            if reducer == Reducer::Percentile {
                let level = second.cell(other_start);
                (presence, missing) = (presence.with(level.presence), missing.missing(level.value));
                others.fill(level.value.raw());
                is_short |= level.value.is_missing();
            }
            let value = match reducer {
                _ if missing.has_failed() || is_short => missing,
                Reducer::Whole if numbers.len() < tally.possible => Value::BLANK,
                Reducer::Total if numbers.len() < terms.len() => Value::failure(self.node, cell),
                _ => self.result(math::reduce(reducer, numbers, others), cell, kind),
            };
            Cell::new(value, presence)
        };
        let [starts, other_starts] = sides.map(|side| self.offsets(&graph[side].axes, &[]));
        let cells = starts.zip(other_starts).zip(self.cells()).map(one).collect();
        if reducer.refuses_too_few() { drop_needless_guards(cells) } else { cells }
    }
}
