//! The time for which a job takes memory at a site that has a limit on it.

use super::{Raster, Slots};
use crate::model::{Bytes, Nanos, NodeId};

/// A time from the offset of one hop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub hop: usize,
    pub after: Nanos,
}

impl Moment {
    pub fn time(self, raster: &impl Raster, offsets: &[Slots]) -> Nanos {
        offsets[self.hop].nanos(raster) + self.after
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    pub site: NodeId,
    pub size: Bytes,
    pub start: Moment,
    /// It lasts until the latest of these.
    pub ends: Vec<Moment>,
}

impl Holding {
    pub fn time(&self, raster: &impl Raster, offsets: &[Slots]) -> std::ops::Range<Nanos> {
        let start = self.start.time(raster, offsets);
        start..self.ends.iter().map(|end| end.time(raster, offsets)).max().unwrap_or(start)
    }
}
