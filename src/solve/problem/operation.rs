//! One use of one resource by a job.

use super::{OffRaster, Range, ResourceId, SiteId, Slots};
use crate::model::{Channel, Nanos};

/// One operation of a route, before it has any times. Parents come before children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub resource: ResourceId,
    pub parent: Option<usize>,
    pub channel: Channel,
}

/// What an operation asks of a resource, or of a chip's ticks.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub length: Slots,
    pub period: Slots,
    /// The length without the minimum gap and the rounding, which reserved time does not ask for.
    pub occupancy: OffRaster,
}

impl Need {
    pub fn whole_slots(length: Slots, period: Slots) -> Self {
        Self { length, period, occupancy: OffRaster { slots: length, rest: Nanos::ZERO } }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Operation {
    pub resource: ResourceId,
    pub parent: Option<usize>,
    pub channel: Channel,
    /// The occupancy and the minimum gap together, rounded up to whole slots.
    pub length: Slots,
    pub occupancy: OffRaster,
    /// The values that this offset less the parent's may take.
    pub lag: Range,
    /// Whether this operation needs a tick in which its site sends no other job, or is a task that starts on a tick.
    pub takes_tick: bool,
    /// The part of its job that the operation belongs to, counted from 0.
    pub part: u16,
    pub origin: SiteId,
    pub destination: SiteId,
    /// The longest time from the offset until the result is at the destination.
    pub transit: Nanos,
    /// The least `lag` before it is rounded up to whole slots.
    pub least_lag: Nanos,
}
