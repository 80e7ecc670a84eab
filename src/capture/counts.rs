//! What was found of one VL on one link.

use super::evidence::Evidence;
use crate::model::{Bytes, Nanos};

/// A plot has so many stretches of time.
pub const STRETCHES: usize = 120;

/// The least and the greatest deviation of some frames.
#[derive(Clone, Copy)]
pub struct Extremes {
    pub least: Nanos,
    pub greatest: Nanos,
}

pub fn widen(extremes: &mut Option<Extremes>, other: Extremes) {
    let own = extremes.get_or_insert(other);
    own.least = own.least.min(other.least);
    own.greatest = own.greatest.max(other.greatest);
}

#[derive(Clone, Default)]
pub struct Counts {
    pub seen: u64,
    /// It names the frames that follow a gap, and the last one before the VL fell silent.
    pub missing: Evidence,
    pub doubled: Evidence,
    pub early: Evidence,
    pub late: Evidence,
    pub too_long: Evidence,
    pub bag_violations: Evidence,
    pub longest: Bytes,
    /// The extreme deviations in each stretch of the capture. This is empty if no frame was timed.
    pub trace: Vec<Option<Extremes>>,
}

impl Counts {
    pub fn faults(&self) -> [&Evidence; 6] {
        [&self.missing, &self.doubled, &self.early, &self.late, &self.too_long, &self.bag_violations]
    }

    pub fn is_clean(&self) -> bool {
        self.faults().iter().all(|evidence| evidence.count == 0)
    }

    pub fn extremes(&self) -> Option<Extremes> {
        let mut all = None;
        for &stretch in self.trace.iter().flatten() {
            widen(&mut all, stretch);
        }
        all
    }

    pub fn trace_mut(&mut self) -> &mut [Option<Extremes>] {
        self.trace.resize(STRETCHES, None);
        &mut self.trace
    }

    pub fn merge(&mut self, other: &Self) {
        self.seen += other.seen;
        self.missing.merge(&other.missing);
        self.doubled.merge(&other.doubled);
        self.early.merge(&other.early);
        self.late.merge(&other.late);
        self.too_long.merge(&other.too_long);
        self.bag_violations.merge(&other.bag_violations);
        self.longest = self.longest.max(other.longest);
        for (stretch, extremes) in other.trace.iter().enumerate() {
            if let Some(extremes) = extremes {
                widen(&mut self.trace_mut()[stretch], *extremes);
            }
        }
    }
}
