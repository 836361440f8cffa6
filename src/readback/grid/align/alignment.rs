//! Where each row, or each column, of a sheet went.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::chain::Match;
use super::lines::Lines;
use crate::readback::grid::LAST;

/// Beyond every row and column.
const END: u32 = 1 << 30;

/// In a longer stretch without a match, lines are taken to be inserted or deleted at its end.
const LONGEST_WEIGHED: usize = 4096;

#[derive(Clone, Debug, PartialEq)]
pub struct Alignment {
    /// In the old order, and in the new. The last goes on without end.
    runs: [Vec<Run>; 2],
    filled: Vec<u32>,
}

/// Neighbouring lines that stayed together.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Run {
    /// The first of them, on the old side and on the new.
    start: [u32; 2],
    length: u32,
    moved: bool,
}

impl Run {
    fn end(&self, side: usize) -> u32 {
        self.start[side] + self.length
    }
}

impl Alignment {
    pub fn identity() -> Self {
        Self::of(vec![Run { start: [0, 0], length: END, moved: false }])
    }

    pub fn is_identity(&self) -> bool {
        matches!(self.runs[0][..], [Run { start: [0, 0], .. }])
    }

    pub fn to_new(&self, old: u32) -> Option<u32> {
        self.run(0, old).map(|run| run.start[1] + (old - run.start[0]))
    }

    pub fn to_old(&self, new: u32) -> Option<u32> {
        self.run(1, new).map(|run| run.start[0] + (new - run.start[1]))
    }

    /// By their new indices. Empty lines are among them where they shift others.
    pub fn inserted(&self) -> Vec<u32> {
        self.unmatched(1).into_iter().flatten().collect()
    }

    /// By their old indices.
    pub fn deleted(&self) -> Vec<u32> {
        self.unmatched(0).into_iter().flatten().collect()
    }

    /// By their old indices.
    pub fn moved(&self) -> Vec<u32> {
        self.moves().flat_map(|(old, _)| old).collect()
    }

    /// The new lines that hold something, and were empty.
    pub fn filled(&self) -> &[u32] {
        &self.filled
    }

    /// Each block that moved, and its first new index.
    pub fn moves(&self) -> impl Iterator<Item = (Range<u32>, u32)> {
        let moved = self.runs[0].iter().filter(|run| run.moved);
        moved.map(|run| (run.start[0]..run.end(0), run.start[1]))
    }

    /// The stretches that only the old side (0) or only the new (1) has.
    pub fn unmatched(&self, side: usize) -> Vec<Range<u32>> {
        let mut end = 0;
        let gaps = self.runs[side].iter();
        let gaps = gaps.map(|run| std::mem::replace(&mut end, run.end(side))..run.start[side]);
        gaps.filter(|gap| !gap.is_empty()).collect()
    }

    /// Whether two spans, each from its first line to its last, take in the same lines, apart from
    /// those that are gone and those that are new.
    pub fn same_span(&self, old: (u32, u32), new: (u32, u32)) -> bool {
        let follows = |old: u32, new: u32, may_move: bool| {
            self.run(0, old).is_some_and(|run| may_move || !run.moved)
                && self.to_new(old) == Some(new)
        };
        let is_single = old.0 == old.1;
        if follows(old.0, new.0, is_single) && follows(old.1, new.1, is_single) {
            return true;
        }
        let is_whole = old.0 == 0 && [LAST.0, LAST.1].contains(&old.1);
        let within =
            |part: &Range<u32>, span: (u32, u32)| span.0 <= part.start && part.end <= span.1 + 1;
        let mut kept = self.images(0, old).peekable();
        let is_kept = kept.peek().is_some() && kept.all(|(_, image)| within(&image, new));
        let is_known = |(part, source): (Range<u32>, Range<u32>)| {
            let before = old.0.saturating_sub(source.start).min(source.end - source.start);
            let after = source.end.saturating_sub(old.1 + 1).min(source.end - source.start);
            let mut others = (part.start..part.start + before).chain(part.end - after..part.end);
            others.all(|line| self.filled.binary_search(&line).is_ok())
        };
        (is_whole && old == new) || (is_kept && self.images(1, new).all(is_known))
    }

    /// The parts of a span that the other side has too, each with its place there.
    fn images(
        &self,
        side: usize,
        span: (u32, u32),
    ) -> impl Iterator<Item = (Range<u32>, Range<u32>)> {
        let runs = &self.runs[side];
        let runs = runs[runs.partition_point(|run| run.end(side) <= span.0)..].iter();
        runs.take_while(move |run| run.start[side] <= span.1).map(move |run| {
            let part = span.0.max(run.start[side])..(span.1 + 1).min(run.end(side));
            let start = run.start[1 - side] + (part.start - run.start[side]);
            (part.clone(), start..start + (part.end - part.start))
        })
    }

    fn run(&self, side: usize, line: u32) -> Option<&Run> {
        let runs = &self.runs[side];
        runs.get(runs.partition_point(|run| run.end(side) <= line))
            .filter(|run| run.start[side] <= line)
    }

    /// Completes the matches: what lies between two of them is paired by position.
    pub(super) fn new(lines: &Lines, steady: &[Match], moved: &[Match]) -> Self {
        let indices = |&(old, new): &Match| [lines.sides[0][old].index, lines.sides[1][new].index];
        let mut runs: Vec<Run> = Vec::new();
        for (at, pair) in moved.iter().enumerate() {
            let start = indices(pair);
            let follows = at > 0 && (moved[at - 1].0 + 1, moved[at - 1].1 + 1) == *pair;
            match runs.last_mut() {
                // The empty lines within a block move with it.
                Some(last) if follows && start[0] - last.end(0) == start[1] - last.end(1) => {
                    last.length = start[0] + 1 - last.start[0];
                }
                _ => runs.push(Run { start, length: 1, moved: true }),
            }
        }
        let gone = [0, 1].map(|side| {
            let mut gone: Vec<_> = runs.iter().map(|run| run.start[side]..run.end(side)).collect();
            gone.sort_unstable_by_key(|range| range.start);
            gone
        });
        let mut from = [0, 0];
        for to in steady.iter().map(indices) {
            if from != to {
                let free = [0, 1].map(|side| without(from[side]..to[side], &gone[side]));
                pair_gap(lines, &free, &mut runs);
            }
            runs.push(Run { start: to, length: 1, moved: false });
            from = to.map(|index| index + 1);
        }
        let free = [0, 1].map(|side| without(from[side]..END, &gone[side]));
        let shorter = count(&free[0]).min(count(&free[1]));
        pair_up(&free, [0, 0], shorter, &mut runs);
        Self::of(runs)
    }

    /// From the lines of each side that hold something.
    pub(super) fn note_filled(&mut self, [old, new]: [FxHashSet<u32>; 2]) {
        let was_empty = |line: &u32| self.to_old(*line).is_some_and(|line| !old.contains(&line));
        self.filled = new.into_iter().filter(was_empty).collect();
        self.filled.sort_unstable();
    }

    fn of(mut runs: Vec<Run>) -> Self {
        runs.sort_unstable_by_key(|run| run.start[0]);
        runs.dedup_by(|next, run| {
            let joins = next.start == [run.end(0), run.end(1)] && next.moved == run.moved;
            run.length += if joins { next.length } else { 0 };
            joins
        });
        let mut by_new = runs.clone();
        by_new.sort_unstable_by_key(|run| run.start[1]);
        Self { runs: [runs, by_new], filled: vec![] }
    }
}

type Stretches = Vec<Range<u32>>;

fn count(stretches: &Stretches) -> usize {
    stretches.iter().map(ExactSizeIterator::len).sum()
}

fn without(all: Range<u32>, gone: &[Range<u32>]) -> Stretches {
    let gone = gone[gone.partition_point(|range| range.end <= all.start)..].iter();
    let (mut left, mut start) = (Vec::new(), all.start);
    for range in gone.take_while(|range| range.start < all.end) {
        left.push(start..range.start);
        start = range.end;
    }
    left.push(start..all.end);
    left.retain(|range| !range.is_empty());
    left
}

/// Pairs some lines from the top of a gap and the rest from its bottom, so that they are as alike
/// in size as can be. Those left in the middle were inserted or deleted.
fn pair_gap(lines: &Lines, free: &[Stretches; 2], runs: &mut Vec<Run>) {
    let counts = free.each_ref().map(count);
    let paired = counts[0].min(counts[1]);
    let mut top = paired;
    if counts[0] != counts[1] && paired <= LONGEST_WEIGHED {
        let all = |side: usize| free[side].iter().cloned().flatten();
        let misfit = |(old, new)| lines.size(0, old).abs_diff(lines.size(1, new)) as i64;
        let from_top: Vec<i64> = all(0).zip(all(1)).map(misfit).collect();
        let from_bottom = all(0).rev().zip(all(1).rev()).map(misfit);
        let (mut cost, mut least) = (0, 0);
        for (split, misfit) in (0..paired).rev().zip(from_bottom) {
            cost += misfit - from_top[split];
            if cost < least {
                (top, least) = (split, cost);
            }
        }
    }
    pair_up(free, [0, 0], top, runs);
    pair_up(free, counts.map(|count| count - (paired - top)), paired - top, runs);
}

/// Pairs that many lines in order, after skipping some on each side.
fn pair_up(free: &[Stretches; 2], mut skip: [usize; 2], mut wanted: usize, runs: &mut Vec<Run>) {
    let mut at = [0, 0];
    while wanted > 0 {
        for side in [0, 1] {
            while skip[side] >= free[side][at[side]].len() {
                skip[side] -= free[side][at[side]].len();
                at[side] += 1;
            }
        }
        let left = |side: usize| free[side][at[side]].len() - skip[side];
        let length = wanted.min(left(0)).min(left(1));
        let start = [0, 1].map(|side| free[side][at[side]].start + skip[side] as u32);
        runs.push(Run { start, length: length as u32, moved: false });
        (skip, wanted) = (skip.map(|skipped| skipped + length), wanted - length);
    }
}
