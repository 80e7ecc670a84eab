//! The time for which a frame needs a queue to itself, behind each gate on its route.

use super::{Raster, ResourceId, Slots};
use crate::model::Nanos;

#[derive(Clone, Debug, PartialEq)]
pub struct Stay {
    pub resource: ResourceId,
    pub operation: usize,
    /// The operation that brings the frame here. At the sender, it is the operation itself.
    pub parent: usize,
    /// The soonest that a frame is in the queue, from the parent's offset.
    pub entry: Nanos,
    /// The gate is shut for at least this long before the window.
    pub shut: Nanos,
    pub window: Nanos,
    /// The time from the parent's offset to this one if the frame does not wait.
    pub least_lag: Slots,
}

impl Stay {
    /// How long before its window the stay begins, if the two offsets are `lag` apart.
    fn lead(&self, raster: &impl Raster, lag: Slots) -> Nanos {
        (lag.nanos(raster) - self.entry).max(self.shut)
    }

    pub fn least_lead(&self, raster: &impl Raster) -> Nanos {
        self.lead(raster, self.least_lag)
    }

    pub fn time(&self, raster: &impl Raster, offsets: &[Slots]) -> std::ops::Range<Nanos> {
        let at = offsets[self.operation].nanos(raster);
        at - self.lead(raster, offsets[self.operation] - offsets[self.parent])..at + self.window
    }
}
