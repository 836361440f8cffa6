//! The rows or the columns of two sheets as bags of keys, and how much any two have in common.

use std::cmp::Ordering;
use std::ops::Range;

/// What two lines that are equal in every cell earn, besides what their cells do.
const EQUAL: f32 = 1.0;

pub struct Lines {
    /// The old and the new lines that are not empty, in order.
    pub sides: [Vec<Line>; 2],
    /// The keys that both sides have, by their number, in order within each line.
    keys: [Vec<u32>; 2],
    /// A key that many lines hold says little about any of them.
    weights: Vec<f32>,
    /// An old line, a new one, and how many keys they share with no other line.
    pub votes: Vec<(usize, usize, usize)>,
}

pub struct Line {
    /// The row or column.
    pub index: u32,
    /// How many keys it has, with those that the other side lacks.
    pub size: usize,
    shared: Range<usize>,
}

impl Lines {
    /// From each side's keys, with the row or column that holds each.
    pub fn new(keyed: [Vec<(u32, u64)>; 2]) -> Self {
        let [(mut old_lines, old), (mut new_lines, new)] = keyed.map(numbered);
        let (mut weights, mut votes, mut held) = (vec![], vec![], [vec![], vec![]]);
        let mut others = new.chunk_by(|a, b| a.0 == b.0).peekable();
        for own in old.chunk_by(|a, b| a.0 == b.0) {
            while others.next_if(|other| other[0].0 < own[0].0).is_some() {}
            let Some(other) = others.next_if(|other| other[0].0 == own[0].0) else { continue };
            let count = |group: &[(u64, u32)]| group.chunk_by(|a, b| a.1 == b.1).count();
            let holders = count(own).max(count(other));
            if holders == 1 {
                votes.push((own[0].1, other[0].1));
            }
            for (held, group) in held.iter_mut().zip([own, other]) {
                held.extend(group.iter().map(|(_, line)| (*line, weights.len() as u32)));
            }
            weights.push(1.0 / (1 + holders.ilog2()) as f32);
        }
        votes.sort_unstable();
        let votes = votes.chunk_by(|a, b| a == b);
        let votes =
            votes.map(|same| (same[0].0 as usize, same[0].1 as usize, same.len())).collect();
        let keys = [dealt(&mut old_lines, &held[0]), dealt(&mut new_lines, &held[1])];
        Self { sides: [old_lines, new_lines], keys, weights, votes }
    }

    /// The evidence that an old line and a new one are the same line, and the share of their keys
    /// that they have in common.
    pub fn likeness(&self, old: usize, new: usize) -> (f32, f64) {
        let (old, new) = (&self.sides[0][old], &self.sides[1][new]);
        let (mut a, mut b) = (&self.keys[0][old.shared.clone()], &self.keys[1][new.shared.clone()]);
        let (mut evidence, mut common) = (0.0, 0);
        while let ([x, a_rest @ ..], [y, b_rest @ ..]) = (a, b) {
            match x.cmp(y) {
                Ordering::Less => a = a_rest,
                Ordering::Greater => b = b_rest,
                Ordering::Equal => {
                    (evidence, common) = (evidence + self.weights[*x as usize], common + 1);
                    (a, b) = (a_rest, b_rest);
                }
            }
        }
        let share = f64::from(common) / old.size.max(new.size) as f64;
        (if share == 1.0 { evidence + EQUAL } else { evidence }, share)
    }

    /// How many keys a row or column has.
    pub fn size(&self, side: usize, index: u32) -> usize {
        let lines = &self.sides[side];
        lines.binary_search_by_key(&index, |line| line.index).map_or(0, |at| lines[at].size)
    }
}

/// The lines, and the keys in order, each with the number of its line among them.
fn numbered(mut keyed: Vec<(u32, u64)>) -> (Vec<Line>, Vec<(u64, u32)>) {
    keyed.sort_unstable_by_key(|(index, _)| *index);
    let (mut lines, mut keys) = (Vec::new(), Vec::with_capacity(keyed.len()));
    for line in keyed.chunk_by(|a, b| a.0 == b.0) {
        keys.extend(line.iter().map(|(_, key)| (*key, lines.len() as u32)));
        lines.push(Line { index: line[0].0, size: line.len(), shared: 0..0 });
    }
    keys.sort_unstable();
    (lines, keys)
}

/// Gathers each line's keys, keeping their order.
fn dealt(lines: &mut [Line], held: &[(u32, u32)]) -> Vec<u32> {
    held.iter().for_each(|(line, _)| lines[*line as usize].shared.end += 1);
    let mut start = 0;
    for line in lines.iter_mut() {
        let count = line.shared.end;
        (line.shared, start) = (start..start, start + count);
    }
    let mut keys = vec![0; held.len()];
    for (line, key) in held {
        let shared = &mut lines[*line as usize].shared;
        keys[shared.end] = *key;
        shared.end += 1;
    }
    keys
}
