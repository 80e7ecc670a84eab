//! Ports that have FIFO queues behind timed gates, as in IEEE 802.1Qbv.

use super::{Bytes, Nanos};

/// What one port's gate control list can be. It follows from the description alone.
#[derive(Clone, Copy, Debug)]
pub struct Gates {
    /// How late the port may begin a frame.
    pub margin: Nanos,
    /// No TT entry is shorter, whatever its frame.
    pub shortest_window: Nanos,
    pub shortest_entry: Nanos,
    /// In a shorter gap between two windows, every gate stays shut.
    pub shortest_opening: Nanos,
    pub longest_entry: Nanos,
    pub longest_cycle: Nanos,
}

impl Gates {
    /// Room for a message of IEEE 802.1AS, which goes with the best-effort frames.
    pub const PTP_FRAME: Bytes = Bytes(128);
}
