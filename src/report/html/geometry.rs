//! Points on the page.

pub type Point = [f64; 2];

/// The least room between two boxes.
pub const MARGIN: f64 = 8.0;

/// The length of a vector, which is never quite 0 so that one may divide by it.
pub fn length([x, y]: Point) -> f64 {
    (x * x + y * y).sqrt().max(1e-6)
}

/// The vector from `b` to `a`.
pub fn between(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

/// A link between two boxes, which are given by their indices.
#[derive(Clone, Copy)]
pub struct Edge {
    pub a: usize,
    pub b: usize,
    /// The length that it should get on the page.
    pub wanted: f64,
}
