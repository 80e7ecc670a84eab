//! What images cannot tell: what the network is for, and what it is made of. Stated values only, nothing derived.

use crate::model::sync::Role;
use crate::model::{Bytes, Channels, Class, Message, Nanos, NodeId, Port, Speed, Table};

pub struct Expectation<'a> {
    pub precision: Nanos,
    /// Every period divides it.
    pub cycle: Nanos,
    pub devices: Table<NodeId, Hardware<'a>>,
    pub flows: Vec<ExpectedFlow<'a>>,
    pub chains: Vec<ExpectedChain<'a>>,
    pub sync: Option<Clocks>,
}

pub struct Hardware<'a> {
    pub name: &'a str,
    /// Its image's file name.
    pub file: String,
    pub is_switch: bool,
    pub forwards: bool,
    pub delay: Nanos,
    pub send_delay: Nanos,
    pub receive_delay: Nanos,
    pub cut_through: Option<Bytes>,
    pub role: Role,
    /// A switch's own channel, or those that an end system takes.
    pub channels: Channels,
    /// They are sorted by port.
    pub cables: Vec<ExpectedCable>,
}

/// A cable as the device at one of its ends sees it.
#[derive(Clone, Copy)]
pub struct ExpectedCable {
    pub port: Port,
    pub peer: NodeId,
    pub peer_port: Port,
    pub speed: Speed,
    pub propagation: Nanos,
    /// How late this end may begin a frame.
    pub gate_margin: Nanos,
}

/// What one VL is promised.
pub struct ExpectedFlow<'a> {
    pub name: &'a str,
    pub class: Class,
    pub sender: NodeId,
    pub receivers: &'a [NodeId],
    pub copies: u8,
    /// The VL uses one of these sets of channels. If the list is empty, any channels will do.
    pub choices: &'a [Channels],
    pub priority: u8,
    pub size: Bytes,
    /// For an RC VL this is the BAG.
    pub period: Nanos,
    pub message: Option<Message>,
    pub max_latency: Option<Nanos>,
    pub deadline: Option<Nanos>,
    /// How late an RC frame may be released.
    pub jitter: Nanos,
}

impl ExpectedFlow<'_> {
    /// How many frames have rows of their own. Those of an RC message share theirs.
    pub(super) fn timed_frames(&self) -> u16 {
        match (self.class, self.message) {
            (Class::TimeTriggered, Some(message)) => message.frames,
            _ => 1,
        }
    }

    pub(super) fn size_of(&self, frame: u16) -> Bytes {
        match self.message {
            Some(message) if frame == message.frames - 1 => message.last_size,
            _ => self.size,
        }
    }
}

/// What a chain is promised.
pub struct ExpectedChain<'a> {
    pub name: &'a str,
    pub steps: Vec<ExpectedStep<'a>>,
    pub max_latency: Option<Nanos>,
    pub deadline: Option<Nanos>,
}

#[derive(Clone, Copy)]
pub enum Carrier<'a> {
    /// A VL carries the step. The number is its position in `Expectation::flows`.
    Flow(usize),
    Task {
        device: NodeId,
        name: &'a str,
    },
}

pub struct ExpectedStep<'a> {
    pub carrier: Carrier<'a>,
    pub after: Nanos,
    pub receivers: &'a [NodeId],
}

/// The `sync` section.
pub struct Clocks {
    pub domain: u8,
    pub priority: u8,
    pub faults: u8,
    pub integration_cycle: Nanos,
    pub cluster_cycle: Nanos,
    pub calculation_overhead: Nanos,
}
