//! A payload that does not fit one frame, and is sent as several.

use super::{Bytes, Nanos};

/// A frame's place in its message, from 0. It is 0 for every VL that sends one frame at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FrameIndex(pub u16);

impl FrameIndex {
    pub const FIRST: Self = Self(0);

    pub fn position(self) -> usize {
        self.0.into()
    }
}

/// A payload of several frames. All but the last have the size of their VL.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message {
    /// There are at least two.
    pub frames: u16,
    pub last_size: Bytes,
    /// The time between messages. For a TT VL that is its period, and for an RC VL at least a BAG for each frame.
    pub period: Nanos,
}
