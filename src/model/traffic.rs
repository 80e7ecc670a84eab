//! The traffic that a description asks for.

use super::{Bytes, Channel, Channels, FrameIndex, MacAddress, Message, Name, Nanos, NodeId, Queue, Span, Speed, VlId};

/// The number of priorities that RC VLs have. The highest is the most urgent.
pub const PRIORITIES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    TimeTriggered,
    RateConstrained,
}

impl Class {
    pub fn name(self) -> &'static str {
        match self {
            Self::TimeTriggered => "tt",
            Self::RateConstrained => "rc",
        }
    }
}

#[derive(Clone, Debug)]
pub struct VirtualLink {
    pub name: Name,
    pub id: Option<VlId>,
    /// Its destination address, if that is not the marker and the id.
    pub address: Option<MacAddress>,
    /// The queue that the description pins it to.
    pub queue: Option<Queue>,
    pub class: Class,
    pub sender: NodeId,
    pub receivers: Vec<NodeId>,
    /// The size of its longest frame.
    pub size: Bytes,
    /// Set if the description gives the size as a payload and an overhead.
    pub payload: Option<Payload>,
    /// Set if that payload takes several frames.
    pub message: Option<Message>,
    /// The period, or a rate-constrained VL's bandwidth allocation gap.
    pub period: Nanos,
    pub max_latency: Option<Nanos>,
    pub release: Nanos,
    pub deadline: Option<Nanos>,
    /// For each copy, its stated paths. Empty where the route is left open.
    pub paths: Vec<Vec<Vec<NodeId>>>,
    pub pins: Vec<Pin>,
    pub copies: u8,
    /// The sets of channels, each of `copies`, of which its route takes one. Empty where no channels are named: its
    /// copies then go wherever they share nothing, under any letters.
    pub choices: Vec<Channels>,
    pub max_skew: Option<Nanos>,
    /// How late the sender of an RC VL may release a frame.
    pub jitter: Nanos,
    /// Among RC VLs, a higher priority goes first.
    pub priority: u8,
    pub span: Span,
}

/// What a frame or a message carries, and all else in each frame from the destination address to the FCS.
#[derive(Clone, Copy, Debug)]
pub struct Payload {
    pub bytes: Bytes,
    pub overhead: Bytes,
}

impl Payload {
    /// A short frame is padded.
    pub fn frame_size(self) -> Bytes {
        (self.bytes + self.overhead).max(Bytes::MIN_FRAME)
    }
}

impl VirtualLink {
    pub fn is_tt(&self) -> bool {
        self.class == Class::TimeTriggered
    }

    /// The letter to show for a hop, or `None` where it would say nothing.
    pub fn shown_channel(&self, channel: Channel) -> Option<Channel> {
        (self.copies > 1 || channel != Channel::A || !self.choices.is_empty()).then_some(channel)
    }

    /// The latency bound of a time-triggered VL.
    pub fn latency_bound(&self) -> Nanos {
        self.max_latency.unwrap_or(self.period)
    }

    /// The skew bound of a time-triggered VL. Beyond half a period a copy is nearer to the next frame than to its own.
    pub fn skew_bound(&self) -> Nanos {
        self.max_skew.unwrap_or(Nanos(self.period.0 / 2))
    }

    /// The two ends of each hop that a pin names. Every route must take them.
    pub fn pinned_hops(&self) -> impl Iterator<Item = (NodeId, NodeId)> {
        self.pins.iter().filter_map(|pin| Some((pin.from, pin.to?)))
    }

    pub fn pins_on(&self, from: NodeId, to: NodeId) -> impl Iterator<Item = &Pin> {
        self.pins.iter().filter(move |pin| pin.from == from && pin.to.is_none_or(|end| end == to))
    }
}

// These methods treat a VL without a message as a message of one frame.
impl VirtualLink {
    pub fn frame_count(&self) -> u16 {
        self.message.map_or(1, |message| message.frames)
    }

    /// How many frames a TT VL sends on one link in a multiple of its period.
    pub fn frames_in(&self, cycle: Nanos) -> i64 {
        i64::from(self.frame_count()) * (cycle / self.period)
    }

    /// The frames that have hops of their own in a route. The frames of an RC message have no offsets, and share their
    /// hops.
    pub fn routed_frames(&self) -> impl DoubleEndedIterator<Item = FrameIndex> + ExactSizeIterator + use<> {
        (0..if self.is_tt() { self.frame_count() } else { 1 }).map(FrameIndex)
    }

    pub fn size_of(&self, frame: FrameIndex) -> Bytes {
        match self.message {
            Some(message) if frame.0 + 1 == message.frames => message.last_size,
            _ => self.size,
        }
    }

    /// What an error calls this frame. People count frames from 1.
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

/// An offset that the description fixes.
#[derive(Clone, Debug)]
pub struct Pin {
    pub from: NodeId,
    /// `None` pins every hop that leaves `from`.
    pub to: Option<NodeId>,
    pub at: Nanos,
}

#[derive(Clone, Debug)]
pub struct BestEffort {
    /// The sizes over which the BE wait is averaged. Empty where best-effort frames are ruled out.
    pub sizes: Vec<Bytes>,
    /// The longest frame that the devices admit; `None` where best-effort frames are ruled out.
    pub max_size: Option<Bytes>,
    pub flows: Vec<BeFlow>,
}

#[derive(Clone, Debug)]
pub struct BeFlow {
    pub name: Name,
    pub sender: NodeId,
    pub receiver: NodeId,
    pub rate: Option<Speed>,
    /// The median of the log-normal sizes.
    pub size: Option<Bytes>,
    /// The standard deviation of the sizes' logarithm.
    pub spread: Option<f64>,
    pub max_delay: Option<Nanos>,
}
