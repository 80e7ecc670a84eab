//! The answers that a `Chip` gives to the solver and the verifier.

use super::{Bytes, Nanos, VlIndex};

/// The jitter of an RC VL's frames after the hop at this position, if it is bounded.
pub type Jitter<'a> = dyn Fn(VlIndex, usize) -> Option<Nanos> + 'a;

/// A broken rule of a chip.
#[derive(Clone, Debug)]
pub struct Fault {
    pub vls: Vec<VlIndex>,
    pub cause: String,
    pub remedy: String,
}

pub struct CycleLimit {
    pub most: Nanos,
    pub reason: String,
    /// Gives the remedy for a cycle of this length.
    pub remedy: Box<dyn Fn(Nanos) -> String>,
}

impl CycleLimit {
    pub const SHORTEN: &str = "shorten the longest period, or make the periods multiples of each other";
}

/// How a device departs from the plain model, as far as the solver plans for it. The default departs in nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Capabilities {
    /// No two VLs leave at the same instant, even by different ports.
    pub sends_one_frame_a_tick: bool,
    /// A multicast frame leaves all its ports at once.
    pub sends_multicast_at_once: bool,
    /// How much earlier than the model says it may open a VL's window, by when the frame before must be leaving.
    pub window_lead: Nanos,
    /// Set if its gates do not look at a frame's length: what a guard band takes beyond the longest frame.
    pub guard_band_margin: Option<Nanos>,
    /// Set if it counts its own table rows: the fewest that one frame takes.
    pub rows_per_frame: Option<i64>,
    /// Set if frame memory is handed out in pieces: their size.
    pub buffer: Option<Bytes>,
    /// It cannot send a named frame, and opens the gate of that frame's queue instead.
    pub has_gates: bool,
}

#[derive(Clone, Debug, Default)]
pub struct ChipUsage {
    pub table_rows: i64,
    /// What the rows are spent on, for a user who has too many.
    pub breakdown: String,
    pub faults: Vec<Fault>,
}
