//! A payload that does not fit one frame, and is sent as several.

use super::{Bytes, Nanos, VirtualLink};

/// A frame's place in its message, from 0. It is 0 for every VL that sends one frame at a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct FrameIndex(pub u16);

impl FrameIndex {
    pub const FIRST: Self = Self(0);

    pub fn position(self) -> usize {
        self.0.into()
    }
}

/// All its frames but the last have the size of their VL.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Message {
    /// At least two.
    pub frames: u16,
    pub last_size: Bytes,
    /// The time between messages. For a TT VL that is its period, and for an RC VL at least a BAG for each frame.
    pub period: Nanos,
}

impl VirtualLink {
    pub fn frame_count(&self) -> u16 {
        self.message.map_or(1, |message| message.frames)
    }

    /// How many frames a TT VL sends on one link in a multiple of its period.
    pub fn frames_in(&self, cycle: Nanos) -> i64 {
        i64::from(self.frame_count()) * (cycle / self.period)
    }

    /// Those that have hops of their own in a route. The frames of an RC message have no offsets, and share theirs.
    pub fn routed_frames(&self) -> impl DoubleEndedIterator<Item = FrameIndex> + ExactSizeIterator + use<> {
        (0..if self.is_tt() { self.frame_count() } else { 1 }).map(FrameIndex)
    }

    pub fn size_of(&self, frame: FrameIndex) -> Bytes {
        match self.message {
            Some(message) if frame.0 + 1 == message.frames => message.last_size,
            _ => self.size,
        }
    }

    /// What an error calls it. People count frames from 1.
    pub fn frame_name(&self, frame: FrameIndex) -> String {
        match self.routed_frames().len() {
            1 => format!("`{}`", self.name),
            _ => format!("frame {} of `{}`", frame.position() + 1, self.name),
        }
    }

    pub fn last_size(&self) -> Bytes {
        self.message.map_or(self.size, |message| message.last_size)
    }

    /// The time from one value to the next.
    pub fn message_period(&self) -> Nanos {
        self.message.map_or(self.period, |message| message.period)
    }

    /// The sum of what each frame of one message takes.
    pub fn time_of_all_frames(&self, time_of: impl Fn(Bytes) -> Nanos) -> Nanos {
        match self.message {
            Some(message) => time_of(self.size) * i64::from(message.frames - 1) + time_of(message.last_size),
            None => time_of(self.size),
        }
    }

    /// How much later than its first frame an RC message may release its last.
    pub fn release_span(&self) -> Nanos {
        self.message.map_or(Nanos::ZERO, |message| self.period * i64::from(message.frames - 1) + self.jitter)
    }
}
