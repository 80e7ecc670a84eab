//! The rules among the offsets of one job.

use super::{Holding, Range, Slots, Stay};
use crate::model::Queue;

/// The offset of `later` less that of `earlier` is at most `most`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DifferenceBound {
    pub later: usize,
    pub earlier: usize,
    pub most: Slots,
}

impl DifferenceBound {
    /// Raises the offset of `earlier` as far as the bound demands. Returns false if the bound holds already.
    pub fn push(self, offsets: &mut [Slots]) -> bool {
        let least = offsets[self.later] - self.most;
        let is_broken = offsets[self.earlier] < least;
        if is_broken {
            offsets[self.earlier] = least;
        }
        is_broken
    }

    pub fn equal(a: usize, b: usize) -> [Self; 2] {
        [Self { later: a, earlier: b, most: Slots::ZERO }, Self { later: b, earlier: a, most: Slots::ZERO }]
    }
}

/// The bounds between operations that are not parent and child.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TreeBounds {
    /// Each of these bounds the time to a last operation from its own first operation.
    pub latencies: Vec<DifferenceBound>,
    /// These bound the latency and skew of copies, and tie a chip's simultaneous sends.
    pub across_branches: Vec<DifferenceBound>,
    /// Whether the bounds are tighter than the rules demand.
    pub has_margin: bool,
}

/// What the offsets of a tree must keep, beside the lags.
#[derive(Default)]
pub struct Rules {
    /// There is one range for each operation, or none at all if the operations have no offsets.
    pub ranges: Vec<Range>,
    pub bounds: TreeBounds,
    pub queueing: Option<Queueing>,
    pub holdings: Vec<Holding>,
    /// Whether the branches are copies of each other, so that latency counts from the earliest.
    pub has_copies: bool,
    pub parts: Option<Parts>,
}

/// A job may take its route several times in a period, in order. Each such part has operations, stays and holdings of
/// its own, and as many as every other part.
#[derive(Clone, Debug, PartialEq)]
pub struct Parts {
    pub count: usize,
    /// What each part's operations wait for in the part before, with as many bounds for each part after the first.
    pub order: Vec<DifferenceBound>,
    /// What the first part waits for in the last part of the period before.
    pub wrap: Vec<DifferenceBound>,
}

/// What a job needs of the queues at the sites with gates on its route.
#[derive(Clone, Debug, PartialEq)]
pub struct Queueing {
    /// How many TT queues all those sites have, apart from the receivers. It is `None` if only receivers have gates.
    pub queues: Option<u8>,
    pub pinned: Option<Queue>,
    pub stays: Vec<Stay>,
}
