//! Chooses which old line is which new one.
//!
//! The answer is the chain of pairs, in order on both sides, with the most evidence. Each place
//! where the lines shift costs something, so edits in place never make up an insertion.

use rustc_hash::FxHashMap;

use super::lines::Lines;

/// Just under the evidence of one cell that no other line has.
const SHIFT_COST: f64 = 0.9;

/// Two lines that have less than this in common may have it by chance.
const LEAST_SHARE: f64 = 0.4;

/// How far from where it is expected a line is looked for, and about how many keys may be compared.
const MOST_REACH: usize = 40;
const EFFORT: usize = 4_000_000;

/// An old line and a new one, by their numbers in [`Lines::sides`].
pub type Match = (usize, usize);

/// The lines that kept their order, in that order, and those that moved.
pub fn find(lines: &Lines) -> (Vec<Match>, Vec<Match>) {
    let anchors = anchors(lines);
    let steady = best_chain(lines, &candidates(lines, &anchors));
    let mut taken = lines.sides.each_ref().map(|side| vec![false; side.len()]);
    steady.iter().for_each(|&(old, new)| (taken[0][old], taken[1][new]) = (true, true));
    let mut claim = |(old, new): Match| {
        let is_free = taken[0].get(old) == Some(&false) && taken[1].get(new) == Some(&false);
        if is_free {
            (taken[0][old], taken[1][new]) = (true, true);
        }
        is_free
    };
    let mut moved: Vec<Match> = anchors.into_iter().filter(|anchor| claim(*anchor)).collect();
    // A block takes with it the lines that could stand anywhere: its title and its headings.
    for (old, new) in moved.clone() {
        for step in [1, -1] {
            let next = |(old, new): &Match| {
                old.checked_add_signed(step)
                    .zip(new.checked_add_signed(step))
                    .filter(|(old, new)| *old < lines.sides[0].len() && *new < lines.sides[1].len())
            };
            let beside = std::iter::successors(next(&(old, new)), next);
            moved.extend(
                beside.take_while(|&(old, new)| {
                    lines.likeness(old, new).1 == 1.0 && claim((old, new))
                }),
            );
        }
    }
    moved.sort_unstable();
    (steady, moved)
}

/// The pairs that are beyond doubt, wherever they stand, in the old order. They share keys that no
/// other line has, and more than either shares with the line that now stands in its place.
fn anchors(lines: &Lines) -> Vec<Match> {
    let mut totals = lines.sides.each_ref().map(|side| vec![0; side.len()]);
    for &(old, new, votes) in &lines.votes {
        totals[0][old] += votes;
        totals[1][new] += votes;
    }
    let at = |side: usize, index| lines.sides[side].binary_search_by_key(&index, |line| line.index);
    let is_sure = |&&(old, new, votes): &&(usize, usize, usize)| {
        let (own, other) = (&lines.sides[0][old], &lines.sides[1][new]);
        if 2 * votes <= totals[0][old].max(totals[1][new]) {
            return false;
        }
        if own.index == other.index {
            return votes >= 2;
        }
        let (evidence, share) = lines.likeness(old, new);
        let in_place =
            [at(1, own.index).map(|new| (old, new)), at(0, other.index).map(|old| (old, new))];
        let is_much = votes >= 2 && share >= LEAST_SHARE;
        (is_much || (share == 1.0 && own.size >= 2))
            && in_place.iter().flatten().all(|&(old, new)| lines.likeness(old, new).0 < evidence)
    };
    lines.votes.iter().filter(is_sure).map(|&(old, new, _)| (old, new)).collect()
}

/// The pairs worth weighing, in order: for a line that is not an anchor, those that share a key of
/// their own with it, and those near where the anchors around it would put it.
fn candidates(lines: &Lines, anchors: &[Match]) -> Vec<Match> {
    let [olds, news] = &lines.sides;
    let mut anchored = [vec![false; olds.len()], vec![false; news.len()]];
    anchors.iter().for_each(|&(old, new)| (anchored[0][old], anchored[1][new]) = (true, true));
    let loose = || (0..olds.len()).filter(|old| !anchored[0][*old]);
    let keys: usize = loose().map(|old| olds[old].size + 8).sum();
    let reach = (EFFORT / keys.max(1) / 4).clamp(1, MOST_REACH);
    let voted = lines.votes.iter().filter(|(old, new, _)| !anchored[0][*old] && !anchored[1][*new]);
    let mut pairs: Vec<Match> = voted.map(|&(old, new, _)| (old, new)).collect();
    pairs.extend(anchors);
    let mut near = Vec::new();
    for old in loose() {
        let after = anchors.partition_point(|anchor| anchor.0 < old);
        let above = after.checked_sub(1).map_or((0, 0), |before| anchors[before]);
        let below = anchors.get(after).copied().unwrap_or((olds.len(), news.len()));
        let in_place = news.partition_point(|line| line.index < olds[old].index);
        near.clear();
        for centre in [in_place, above.1 + old - above.0, (below.1 + old).saturating_sub(below.0)] {
            near.extend(centre.saturating_sub(reach)..(centre + reach + 1).min(news.len()));
        }
        near.sort_unstable();
        near.dedup();
        pairs.extend(near.iter().filter(|new| !anchored[1][**new]).map(|new| (old, *new)));
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

/// The worth of a chain, and its last pair among the candidates.
type End = (f64, Option<u32>);

fn best_chain(lines: &Lines, candidates: &[Match]) -> Vec<Match> {
    let [olds, news] = &lines.sides;
    let better = |a: End, b: End| if b.0 > a.0 { b } else { a };
    let empty: End = (0.0, None);
    // The best chain with each shift, and as a Fenwick tree the best that ends before each new line.
    let mut by_shift: FxHashMap<i64, End> = FxHashMap::from_iter([(0, empty)]);
    let mut before = vec![empty; news.len() + 1];
    let (mut links, mut best, mut ends) = (Vec::with_capacity(candidates.len()), empty, Vec::new());
    for group in candidates.chunk_by(|a, b| a.0 == b.0) {
        for &(old, new) in group {
            let evidence = f64::from(lines.likeness(old, new).0);
            if evidence == 0.0 {
                links.push(None);
                continue;
            }
            let (mut any, mut node) = (empty, new);
            while node > 0 {
                (any, node) = (better(any, before[node]), node & (node - 1));
            }
            let shift = i64::from(news[new].index) - i64::from(olds[old].index);
            // Of two shifts with the same evidence, the shorter is likelier.
            let shifted = (any.0 - SHIFT_COST - shift.abs() as f64 * 1e-8, any.1);
            let from = by_shift.get(&shift).map_or(shifted, |same| better(*same, shifted));
            ends.push((new, shift, (from.0 + evidence, Some(links.len() as u32))));
            links.push(from.1);
        }
        for (new, shift, end) in ends.drain(..) {
            by_shift.insert(shift, end);
            best = better(best, end);
            let mut node = new + 1;
            while let Some(known) = before.get_mut(node) {
                (*known, node) = (better(*known, end), node + (node & node.wrapping_neg()));
            }
        }
    }
    let backwards = std::iter::successors(best.1, |at| links[*at as usize]);
    let mut chain: Vec<Match> = backwards.map(|at| candidates[at as usize]).collect();
    chain.reverse();
    chain
}
