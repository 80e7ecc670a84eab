//! The most bytes of TT frames that a device holds at one time.

use crate::model::{Bytes, Nanos, VlIndex};

/// A frame's time in a device, repeated with its period.
pub(super) struct MemoryStay {
    pub vl: VlIndex,
    pub size: Bytes,
    pub from: Nanos,
    pub length: Nanos,
    pub period: Nanos,
}

impl MemoryStay {
    pub fn covers(&self, at: Nanos) -> bool {
        (at - self.from).modulo(self.period) < self.length
    }
}

pub(super) struct Peak {
    pub held: Bytes,
    pub at: Nanos,
}

/// Finds when the device is fullest. Every period must divide the cycle.
pub(super) fn peak(stays: &[MemoryStay], cycle: Nanos) -> Peak {
    let mut level = 0;
    let mut changes = Vec::new();
    for stay in stays {
        // Whole periods of holding are frames that are always there.
        level += stay.size.0 * (stay.length / stay.period);
        for k in 0..cycle / stay.period {
            let start = stay.from.modulo(stay.period) + stay.period * k;
            let mut end = start + stay.length.modulo(stay.period);
            if end > cycle {
                level += stay.size.0;
                end = end - cycle;
            }
            changes.extend([(start, stay.size.0), (end, -stay.size.0)]);
        }
    }
    // A frame that leaves makes room for one that comes at the same instant.
    changes.sort_unstable();
    let mut peak = Peak { held: Bytes(level), at: Nanos::ZERO };
    for (at, change) in changes {
        level += change;
        if level > peak.held.0 {
            peak = Peak { held: Bytes(level), at };
        }
    }
    peak
}
