//! Moves boxes a little at a time, until none lies on a cable that is not its own.

use super::geometry::{Edge, MARGIN, Point, between, length};

/// The most tests of a box or a cable against a cable that are made.
const MAX_TESTS: usize = 12_000_000;
const DIRECTIONS: [Point; 8] =
    [[1.0, 0.0], [0.7, 0.7], [0.0, 1.0], [-0.7, 0.7], [-1.0, 0.0], [-0.7, -0.7], [0.0, -1.0], [0.7, -0.7]];
const STRIDES: [f64; 4] = [10.0, 25.0, 55.0, 110.0];

pub fn untangle(points: &mut [Point], sizes: &[Point], edges: &[Edge]) {
    let tests_per_round = DIRECTIONS.len() * STRIDES.len() * 2 * edges.len() * (edges.len() + points.len());
    let origins = points.to_vec();
    for _ in 0..(MAX_TESTS / tests_per_round.max(1)).min(10) {
        for node in 0..points.len() {
            let here = points[node];
            let moves =
                STRIDES.iter().flat_map(|stride| DIRECTIONS.map(|[x, y]| [here[0] + x * stride, here[1] + y * stride]));
            let costs = std::iter::once(here).chain(moves).map(|place| {
                points[node] = place;
                (clutter(points, sizes, edges, node) + length(between(place, origins[node])) / 12.0, place)
            });
            points[node] = costs.min_by(|(a, _), (b, _)| a.total_cmp(b)).map_or(here, |(_, place)| place);
        }
    }
}

/// Scores how much one box and its cables make hard to read.
fn clutter(points: &[Point], sizes: &[Point], edges: &[Edge], node: usize) -> f64 {
    let covers = |other: usize| {
        let apart = between(points[node], points[other]);
        other != node && (0..2).all(|axis| apart[axis].abs() < (sizes[node][axis] + sizes[other][axis]) / 2.0 + MARGIN)
    };
    let hides =
        |n: usize, &Edge { a, b, .. }: &Edge| n != a && n != b && cuts_box(points[a], points[b], points[n], sizes[n]);
    let mut cost = 500.0 * (0..points.len()).filter(|&other| covers(other)).count() as f64;
    cost += 40.0 * edges.iter().filter(|edge| hides(node, edge)).count() as f64;
    for own @ &Edge { a, b, wanted } in edges.iter().filter(|edge| edge.a == node || edge.b == node) {
        let crosses = |&&Edge { a: c, b: d, .. }: &&Edge| {
            side(points, a, b, c) * side(points, a, b, d) < 0.0 && side(points, c, d, a) * side(points, c, d, b) < 0.0
        };
        cost += 40.0 * (0..points.len()).filter(|&other| hides(other, own)).count() as f64;
        cost += 8.0 * edges.iter().filter(crosses).count() as f64;
        cost += 60.0 * (0.75 - length(between(points[a], points[b])) / wanted).max(0.0);
    }
    cost
}

/// The result is positive if `c` is on one side of the line through `a` and `b`, and negative on the other.
fn side(points: &[Point], a: usize, b: usize, c: usize) -> f64 {
    let along = between(points[b], points[a]);
    let to = between(points[c], points[a]);
    along[0] * to[1] - along[1] * to[0]
}

/// A segment and a box meet unless they lie apart along an axis or across the segment.
fn cuts_box(from: Point, to: Point, centre: Point, size: Point) -> bool {
    let half = size.map(|side| side / 2.0 + 4.0);
    let along = between(to, from);
    let offset = between(centre, from);
    (0..2).all(|axis| (offset[axis] - along[axis] / 2.0).abs() < half[axis] + along[axis].abs() / 2.0)
        && (along[0] * offset[1] - along[1] * offset[0]).abs() < half[0] * along[1].abs() + half[1] * along[0].abs()
}
