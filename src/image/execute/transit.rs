//! A frame on its way over a cable.

use super::ExpectedCable;
use crate::model::{Channel, Nanos, NodeId};

/// An instant for each extreme of frame size.
#[derive(Clone, Copy)]
pub struct BySize {
    pub shortest: Nanos,
    pub longest: Nanos,
}

/// One copy of the frame on one cable. An RC frame is released at zero and meets no other.
#[derive(Clone, Copy)]
pub struct Transit<'a> {
    pub from: NodeId,
    pub cable: &'a ExpectedCable,
    pub channel: Channel,
    /// When this copy left the VL's sender. For a message, it is when the first frame did.
    pub sent: Nanos,
    /// When the longest frame's first bit enters the cable.
    pub starts: Nanos,
    /// When the last bit has come out of it.
    pub received: BySize,
}

impl Transit<'_> {
    /// When the longest frame has come out, if its sender begins it as late as it may.
    pub fn latest(&self) -> Nanos {
        self.received.longest + self.cable.gate_margin
    }
}
