//! Turns a capture's stamps into the network's time.

use super::band::Correction;
use super::phase::Phase;
use crate::model::Nanos;

#[derive(Clone, Copy)]
pub struct Clock {
    /// The drift is positive if captured periods are longer than the schedule's.
    pub drift: f64,
    pub(super) phase: Phase,
}

impl Clock {
    pub fn network_time(&self, stamp: Nanos) -> f64 {
        stamp.0 as f64 / (1.0 + self.drift) - self.phase.at
    }

    pub(super) fn corrected(self, correction: Correction) -> Self {
        Self {
            drift: self.drift + (1.0 + self.drift) * correction.slope / (1.0 - correction.slope),
            phase: Phase { at: self.phase.at + correction.shift, ..self.phase },
        }
    }

    /// Network time is known but for multiples of this.
    pub fn known_within(&self) -> Nanos {
        self.phase.known_within
    }
}
