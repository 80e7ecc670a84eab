//! The executor's own arithmetic of Ethernet.

use super::ExpectedCable;
use crate::model::{Bytes, Nanos};

pub const SHORTEST_FRAME: Bytes = Bytes(64);
pub const PREAMBLE: Bytes = Bytes(8);
const INTER_FRAME_GAP: Bytes = Bytes(12);
const BIT_NANOS_PER_BYTE: u64 = 8 * 1_000_000_000;
/// This is 52 days: longer than any time in a sound image, and short enough that sums of a few cannot overflow.
const LONGEST_TIME: u64 = 1 << 52;

/// Reads a time field of an image, which may hold any value, and caps it at `LONGEST_TIME`.
pub fn nanos(field: u64) -> Nanos {
    Nanos(field.min(LONGEST_TIME) as i64)
}

impl ExpectedCable {
    /// How long these bytes take to pass one point. Sizes fit in 16 bits, and no cable has a speed of zero.
    pub(super) fn passing(&self, bytes: Bytes) -> Nanos {
        nanos((bytes.0.unsigned_abs() * BIT_NANOS_PER_BYTE).div_ceil(self.speed.0.unsigned_abs()))
    }

    /// The time from a frame's first bit until the port may send the next frame.
    pub(super) fn busy(&self, size: Bytes) -> Nanos {
        self.passing(PREAMBLE + size + INTER_FRAME_GAP)
    }

    /// The time from a frame's first bit at this end to its last bit at the other.
    pub(super) fn crossing(&self, size: Bytes) -> Nanos {
        self.propagation + self.passing(PREAMBLE + size)
    }
}

/// The first time from `earliest` on at which something happens that happens at `instant` in every period.
pub fn next_repeat(instant: Nanos, period: Nanos, earliest: Nanos) -> Nanos {
    earliest + (instant - earliest).modulo(period)
}
