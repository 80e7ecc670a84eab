//! Places a graph's boxes so that distances on the page follow distances in the graph (stress majorisation).

use super::geometry::{Edge, MARGIN, Point, between, length};
use rand::{RngExt, SeedableRng};

/// Returns the centre of each box. `sizes` are the boxes' widths and heights.
pub fn place(sizes: &[Point], edges: &[Edge]) -> Vec<Point> {
    let wanted = distances(sizes.len(), edges);
    let attempts = (0..if sizes.len() > 120 { 2 } else { 8 }).map(|seed| settle(&wanted, seed));
    let mut points = attempts.min_by(|a, b| stress(a, &wanted).total_cmp(&stress(b, &wanted))).unwrap_or_default();
    lay_flat(&mut points);
    separate(&mut points, sizes);
    super::untangle::untangle(&mut points, sizes, edges);
    points
}

fn distances(count: usize, edges: &[Edge]) -> Vec<Vec<f64>> {
    let mut all = vec![vec![f64::INFINITY; count]; count];
    for (n, row) in all.iter_mut().enumerate() {
        row[n] = 0.0;
    }
    for &Edge { a, b, wanted } in edges {
        all[a][b] = wanted;
        all[b][a] = wanted;
    }
    for via in 0..count {
        let onward = all[via].clone();
        for row in &mut all {
            let first = row[via];
            for (known, rest) in row.iter_mut().zip(&onward) {
                *known = known.min(first + rest);
            }
        }
    }
    let farthest = all.iter().flatten().copied().filter(|distance| distance.is_finite()).fold(150.0, f64::max);
    for distance in all.iter_mut().flatten() {
        *distance = distance.min(farthest);
    }
    all
}

fn stress(points: &[Point], wanted: &[Vec<f64>]) -> f64 {
    let pairs = (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
    pairs.map(|(a, b)| length(between(points[a], points[b])) / wanted[a][b] - 1.0).map(|error| error * error).sum()
}

/// Pulls or pushes one pair at a time, hard at first and then gently.
fn settle(wanted: &[Vec<f64>], seed: u64) -> Vec<Point> {
    use rand::seq::SliceRandom;
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut points: Vec<Point> = wanted.iter().map(|_| [random.random(), random.random()]).collect();
    let mut pairs: Vec<_> = (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b))).collect();
    let farthest = wanted.iter().flatten().copied().fold(1.0, f64::max);
    let mut strength = farthest * farthest;
    while strength > 30.0 {
        pairs.shuffle(&mut random);
        for &(a, b) in &pairs {
            let apart = between(points[a], points[b]);
            let want = wanted[a][b];
            let pull = (strength / (want * want)).min(1.0) * (1.0 - want / length(apart)) / 2.0;
            for axis in 0..2 {
                points[a][axis] -= pull * apart[axis];
                points[b][axis] += pull * apart[axis];
            }
        }
        strength *= 0.85;
    }
    points
}

/// Turns the drawing so that it is widest across the page, and stretches it that way, as labels are wide.
fn lay_flat(points: &mut [Point]) {
    let centre = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / points.len() as f64);
    let mut axis = [1.0, 0.3];
    for _ in 0..40 {
        let along = |point: Point| point[0] * axis[0] + point[1] * axis[1];
        let next = [0, 1].map(|n| {
            points.iter().map(|&point| between(point, centre)).map(|point| point[n] * along(point)).sum::<f64>()
        });
        axis = next.map(|part| part / length(next));
    }
    for point in points {
        let [x, y] = between(*point, centre);
        *point = [1.25 * (x * axis[0] + y * axis[1]), 0.85 * (y * axis[0] - x * axis[1])];
    }
}

fn separate(points: &mut [Point], sizes: &[Point]) {
    for _ in 0..200 {
        let mut is_clear = true;
        for (a, b) in (0..points.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let apart = between(points[a], points[b]);
            let overlap = [0, 1].map(|axis| (sizes[a][axis] + sizes[b][axis]) / 2.0 + MARGIN - apart[axis].abs());
            if overlap[0] > 0.0 && overlap[1] > 0.0 {
                let axis = usize::from(overlap[1] < overlap[0]);
                let push = (overlap[axis] / 2.0 + 0.5).copysign(apart[axis]);
                points[a][axis] += push;
                points[b][axis] -= push;
                is_clear = false;
            }
        }
        if is_clear {
            return;
        }
    }
}
