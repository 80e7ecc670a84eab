//! What the judge says of a capture.

use super::counts::Counts;
use crate::model::{Diagnostic, LinkId, Nanos, VlIndex};

/// The verdict on a capture as a whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Its traffic keeps the schedule.
    Pass,
    /// Frames are missing or wrong, or it has none of the network's.
    Violation,
    /// Nothing is wrong, but its stamps are too coarse to decide.
    Undecided,
}

/// One VL on one link. Interfaces that hold the same link are judged apart, and added up.
pub struct JudgedRow {
    pub vl: VlIndex,
    pub link: LinkId,
    pub tolerance: Nanos,
    /// The least time between two of its frames.
    pub spacing: Nanos,
    pub counts: Counts,
}

pub struct FittedClock {
    /// The drift is positive if captured periods are longer than the schedule's.
    pub drift_ppm: f64,
    /// Where in the cycle the capture's earliest stamp lies.
    pub phase: Nanos,
    /// The cluster cycle, or that of the VLs that were seen.
    pub cycle: Nanos,
    pub has_control_frames: bool,
}

pub struct Judged {
    pub outcome: Outcome,
    /// This counts the frames on the interfaces that were taken.
    pub frames: u64,
    pub duration: Nanos,
    /// This is `None` if there is no periodic frame to fit a clock to.
    pub clock: Option<FittedClock>,
    pub unknown: u64,
    pub intruding: u64,
    /// They are sorted by VL, and then by link.
    pub rows: Vec<JudgedRow>,
    /// Errors, warnings and notes.
    pub findings: Vec<Diagnostic>,
}
