//! Where a job may go: its own rules, narrowed by its fixed genes and by the latency that is aimed at.

use super::{FixedGene, Layout};
use crate::solve::problem::{JobId, Range, Tree};
use std::borrow::Cow;

/// No frame takes longer than this many times its least latency, wherever the load allows.
pub const MAX_STRETCH: f64 = 1.49;
/// A job that keeps being evicted is allowed the next of these, and then all that its rules allow.
pub(super) const STRETCHES: [f64; 4] = [1.0, MAX_STRETCH, 2.5, 6.0];
const SETBACKS_PER_STRETCH: u32 = 16;

/// The latency with which placement starts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tightness {
    NoWait,
    NearLeast,
    /// Whatever the rules allow.
    Rules,
}

/// The bounds that a job's offsets must keep at present.
pub struct OffsetDomain<'t> {
    pub tree: Cow<'t, Tree>,
    pub ranges: Cow<'t, [Range]>,
    /// The operations that fixed genes hold.
    pub fixed: Vec<usize>,
}

impl<'t> OffsetDomain<'t> {
    /// The domain of all that the tree's own rules allow.
    pub(super) fn of(tree: &'t Tree) -> Self {
        Self { tree: Cow::Borrowed(tree), ranges: Cow::Borrowed(tree.ranges()), fixed: Vec::new() }
    }
}

impl Layout<'_> {
    pub fn domain<'t>(&self, job: JobId, route: &'t Tree) -> Option<OffsetDomain<'t>> {
        self.domain_with(job, route, &self.genes.fixed[job])
    }

    /// The one place that gives a job's own ranges on a route; `None` if it has none.
    pub fn domain_with<'t>(&self, job: JobId, route: &'t Tree, genes: &[FixedGene]) -> Option<OffsetDomain<'t>> {
        if !route.is_feasible() {
            return None;
        }
        let tightened = self.stretch(job).and_then(|stretch| route.within_stretch(stretch));
        let tree = tightened.map_or(Cow::Borrowed(route), Cow::Owned);
        let fixed: Vec<_> = genes.iter().filter_map(|gene| Some((tree.position_of(gene.resource)?, gene.at))).collect();
        let ranges = match &tree {
            Cow::Borrowed(tree) if fixed.is_empty() => Cow::Borrowed(tree.ranges()),
            Cow::Owned(tree) if fixed.is_empty() => Cow::Owned(tree.ranges().to_vec()),
            _ => Cow::Owned(tree.narrowed(&fixed)?),
        };
        Some(OffsetDomain { tree, ranges, fixed: fixed.into_iter().map(|(operation, _)| operation).collect() })
    }

    fn stretch(&self, job: JobId) -> Option<f64> {
        let first = match self.tightness {
            Tightness::NoWait => 0,
            Tightness::NearLeast => 1,
            // Behind a gate, a frame that waits keeps others out of its queue.
            Tightness::Rules if !self.places.assignments[job].tree.stays().is_empty() => 1,
            Tightness::Rules => return None,
        };
        STRETCHES.get(first + (self.history.setbacks(job) / SETBACKS_PER_STRETCH) as usize).copied()
    }

    pub fn set_tightness(&mut self, tightness: Tightness) {
        self.tightness = tightness;
    }
}
