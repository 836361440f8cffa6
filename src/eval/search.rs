//! Finds the least value of a function between bounds, or says why there is none.
//!
//! Every search starts with a scan of the whole region, so a nearer, shallower dip does not trap it.

use super::tape::LANES;

/// How many of the scan's best points are followed down.
const STARTS: usize = 4;
const PRIMES: [usize; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
/// Values that differ by less than this share of their size are equal but for rounding.
const ROUNDING: f64 = 1e-13;

pub enum NoMinimum {
    /// The bounds leave no room for this variable.
    Empty(usize),
    Undefined,
    /// It is no higher with this variable at this bound.
    AtBound(usize, f64),
    /// It falls until it becomes undefined.
    AtBrink,
    /// It is as low at two places far apart.
    NotSingle,
    Unsettled,
}

/// Gives the values at up to [`LANES`] points, infinite where they are undefined.
pub type Objective<'a> = &'a mut dyn FnMut(&[Vec<f64>]) -> Vec<f64>;

type Point = (Vec<f64>, f64);

pub fn minimize(objective: Objective, bounds: &[[f64; 2]]) -> Result<Vec<f64>, NoMinimum> {
    if let Some(variable) =
        bounds.iter().position(|[low, high]| low >= high || (high - low).is_infinite())
    {
        return Err(NoMinimum::Empty(variable));
    }
    let mut found = match bounds {
        [bounds] => along_line(objective, *bounds),
        _ => in_box(objective, bounds)?,
    };
    found.sort_by(|a, b| a.1.total_cmp(&b.1));
    let (best, least) =
        found.first().filter(|best| best.1.is_finite()).ok_or(NoMinimum::Undefined)?;
    let mut moved = |variable: usize, to: f64| {
        let mut point = best.clone();
        point[variable] = to;
        objective(&[point])[0]
    };
    let mut rise: f64 = 0.0;
    for (variable, [low, high]) in bounds.iter().copied().enumerate() {
        let is_no_higher = |end: &f64| moved(variable, *end) <= least + ROUNDING * least.abs();
        if let Some(end) = [low, high].into_iter().find(is_no_higher) {
            return Err(NoMinimum::AtBound(variable, end));
        }
        let near = 1e-7 * (high - low).min(best[variable].abs().max(1e-3));
        for beside in [best[variable] - near, best[variable] + near] {
            if !(low..=high).contains(&beside) {
                return Err(NoMinimum::AtBound(variable, beside.clamp(low, high)));
            }
            if moved(variable, beside).is_infinite() {
                return Err(NoMinimum::AtBrink);
            }
        }
        let aside = moved(variable, (best[variable] + (high - low) * 1e-3).min(high)) - least;
        rise = rise.max(if aside.is_finite() { aside } else { 0.0 });
    }
    let is_rival = |(point, value): &Point| {
        let mut gaps = point.iter().zip(best).zip(bounds);
        *value <= least + ROUNDING * (least.abs() + rise)
            && gaps.any(|((a, b), [low, high])| (a - b).abs() > 1e-2 * (high - low))
    };
    if bounds.len() > 1 && found.iter().any(is_rival) {
        return Err(NoMinimum::NotSingle);
    }
    Ok(best.clone())
}

/// The bottom of each of the deepest dips, by ever finer grids.
fn along_line(objective: Objective, bounds: [f64; 2]) -> Vec<Point> {
    let mut scan = |[low, high]: [f64; 2], count: usize| -> Vec<Point> {
        let at =
            |step: usize| vec![(low + (high - low) * (step as f64 / (count - 1) as f64)).min(high)];
        let points: Vec<Vec<f64>> = (0..count).map(at).collect();
        let values: Vec<f64> = points.chunks(LANES).flat_map(&mut *objective).collect();
        points.into_iter().zip(values).collect()
    };
    let around = |grid: &[Point], at: usize| [at.saturating_sub(1), (at + 1).min(grid.len() - 1)];
    let coarse = scan(bounds, 8 * LANES + 1);
    let is_dip =
        |at: &usize| around(&coarse, *at).iter().all(|other| coarse[*at].1 <= coarse[*other].1);
    let mut dips: Vec<usize> = (0..coarse.len()).filter(is_dip).collect();
    dips.sort_by(|a, b| coarse[*a].1.total_cmp(&coarse[*b].1));
    let follow = |dip: usize| {
        let (mut best, mut ends) =
            (coarse[dip].clone(), around(&coarse, dip).map(|at| coarse[at].0[0]));
        for _ in 0..30 {
            let grid = scan(ends, LANES / 2 + 1);
            let least = grid.iter().map(|point| point.1).fold(f64::INFINITY, f64::min);
            // Rounding levels the bottom of a dip, and the middle of that stretch is nearest the truth.
            let lowest: Vec<usize> = (0..grid.len()).filter(|at| grid[*at].1 == least).collect();
            let middle = lowest[lowest.len() / 2];
            if least <= best.1 {
                best = grid[middle].clone();
            }
            if lowest.len() > 2 {
                break;
            }
            ends = around(&grid, middle).map(|at| grid[at].0[0]);
        }
        best
    };
    dips.into_iter().take(STARTS).map(follow).collect()
}

/// Nelder and Mead's simplex from the best points of a Halton sequence. It moves in angles whose
/// sines span the bounds, so it cannot leave them.
fn in_box(objective: Objective, bounds: &[[f64; 2]]) -> Result<Vec<Point>, NoMinimum> {
    let place = |angles: &[f64]| -> Vec<f64> {
        let share = |angle: f64| libm::sin(angle) * libm::sin(angle);
        angles
            .iter()
            .zip(bounds)
            .map(|(angle, [low, high])| low + (high - low) * share(*angle))
            .collect()
    };
    let spread = |index: usize| -> Vec<f64> {
        let angle = |base: &usize| halton(index, *base) * std::f64::consts::FRAC_PI_2;
        PRIMES[..bounds.len()].iter().map(angle).collect()
    };
    let starts: Vec<Vec<f64>> = (1..=16 * LANES * bounds.len()).map(spread).collect();
    let points: Vec<Vec<f64>> = starts.iter().map(|angles| place(angles)).collect();
    let values: Vec<f64> = points.chunks(LANES).flat_map(&mut *objective).collect();
    let mut starts: Vec<Point> =
        starts.into_iter().zip(values).filter(|start| start.1.is_finite()).collect();
    starts.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut value_at = |angles: &[f64]| objective(&[place(angles)])[0];
    let mut found = vec![];
    for mut best in starts.into_iter().take(STARTS) {
        // A simplex can flatten before it arrives, so it starts afresh until that gains nothing.
        let is_settled = (0..40).any(|_| {
            let before = best.1;
            best = simplex(&mut value_at, best.clone());
            before - best.1 <= ROUNDING * before.abs()
        });
        found.push(((place(&best.0), best.1), is_settled));
    }
    match found.iter().min_by(|a, b| a.0.1.total_cmp(&b.0.1)) {
        Some((_, false)) => Err(NoMinimum::Unsettled),
        _ => Ok(found.into_iter().map(|(point, _)| point).collect()),
    }
}

fn halton(mut index: usize, base: usize) -> f64 {
    let (mut share, mut unit) = (0.0, 1.0);
    while index > 0 {
        unit /= base as f64;
        share += unit * (index % base) as f64;
        index /= base;
    }
    share
}

fn simplex(value_at: &mut dyn FnMut(&[f64]) -> f64, start: Point) -> Point {
    let mut valued = |point: Vec<f64>| -> Point {
        let value = value_at(&point);
        (point, value)
    };
    let (size, mut corners) = (start.0.len(), vec![start.clone()]);
    for variable in 0..size {
        let mut point = start.0.clone();
        point[variable] += 0.05;
        corners.push(valued(point));
    }
    let towards = |from: &[f64], to: &[f64], share: f64| -> Vec<f64> {
        from.iter().zip(to).map(|(from, to)| from + share * (to - from)).collect()
    };
    for _ in 0..1000 * size {
        corners.sort_by(|a, b| a.1.total_cmp(&b.1));
        let (best, worst) = (corners[0].clone(), corners[size].clone());
        let is_near =
            |corner: &Point| corner.0.iter().zip(&best.0).all(|(a, b)| (a - b).abs() < 1e-13);
        if corners.iter().all(is_near) {
            break;
        }
        let mean = |at: usize| corners[..size].iter().map(|c| c.0[at]).sum::<f64>() / size as f64;
        let centre: Vec<f64> = (0..size).map(mean).collect();
        let mirrored = valued(towards(&centre, &worst.0, -1.0));
        if mirrored.1 < best.1 {
            let further = valued(towards(&centre, &worst.0, -2.0));
            corners[size] = if further.1 < mirrored.1 { further } else { mirrored };
        } else if mirrored.1 < corners[size - 1].1 {
            corners[size] = mirrored;
        } else {
            let nearer =
                valued(towards(&centre, &worst.0, if mirrored.1 < worst.1 { -0.5 } else { 0.5 }));
            if nearer.1 < worst.1.min(mirrored.1) {
                corners[size] = nearer;
            } else {
                corners[1..]
                    .iter_mut()
                    .for_each(|corner| *corner = valued(towards(&best.0, &corner.0, 0.5)));
            }
        }
    }
    corners.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or(start)
}
