//! The time for which a job takes memory at a site that has a limit on it.

use super::{Raster, SiteId, Slots};
use crate::model::{Bytes, Nanos};

/// A time that counts from the offset of one operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub operation: usize,
    pub after: Nanos,
}

impl Moment {
    pub fn time(self, raster: &impl Raster, offsets: &[Slots]) -> Nanos {
        offsets[self.operation].nanos(raster) + self.after
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    pub site: SiteId,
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
