//! The FIFO queues of a port with gates.

use serde::Serialize;
use std::fmt;

/// One of a port's queues. Frames are put into it by the same number as the priority in their tag.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Queue(u8);

impl Queue {
    pub const COUNT: u8 = 8;
    /// The queue of a VL whose schedule names none.
    pub const HIGHEST: Self = Self(Self::COUNT - 1);
    /// The VLAN id of the tag that carries a VL's queue, unless the description names another.
    pub const USUAL_VLAN: u16 = 2;

    /// `None` if no port has a queue of this number.
    pub fn new(number: u8) -> Option<Self> {
        (number < Self::COUNT).then_some(Self(number))
    }

    pub fn number(self) -> u8 {
        self.0
    }

    /// The queue of an RC VL with this priority, where RC frames have the queues from 1 to `highest`.
    pub fn of_rc_priority(priority: u8, highest: Self) -> Self {
        Self(priority.min(highest.0).max(1))
    }

    /// The `count` highest queues, from the highest down.
    pub fn highest(count: u8) -> impl Iterator<Item = Self> {
        (Self::COUNT - count..Self::COUNT).rev().map(Self)
    }
}

impl fmt::Display for Queue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
