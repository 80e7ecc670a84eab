//! Clock synchronisation: its roles, settings and control frames. sync_round.rs derives the frames from a network.

use super::{Bytes, LinkId, Nanos, NodeId, Span, Table, VlId};

/// A protocol control frame (PCF) is padded to the Ethernet minimum.
pub const PCF_SIZE: Bytes = Bytes::MIN_FRAME;
/// The membership field has one bit for each master.
pub const MAX_MASTERS: usize = 32;
pub const MAX_COMPRESSION_MASTERS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Client,
    Master,
    CompressionMaster,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Client => "client",
            Self::Master => "master",
            Self::CompressionMaster => "compression_master",
        }
    }
}

/// The `sync` section as stated.
#[derive(Clone, Debug)]
pub struct SyncSettings {
    pub domain: u8,
    pub priority: u8,
    pub integration_cycle: Nanos,
    pub faults: u8,
    pub calculation_overhead: Nanos,
    /// If it is not stated, it is the acceptance window plus one slot.
    pub dispatch_delay: Option<Nanos>,
    pub first_id: VlId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Synchronisation {
    pub settings: SyncSettings,
    pub integration_cycle: Nanos,
    pub frames: Vec<ControlFrame>,
    pub max_transmission_delay: Nanos,
    /// The time from the permanence of the masters' frames to the dispatch of the compressed one.
    pub compression_delay: Nanos,
    /// The last part of the compression delay, which begins at the compressed point.
    pub dispatch_delay: Nanos,
    pub acceptance_window: Nanos,
    /// The times that no other frame may use, in each integration cycle, in order and apart.
    pub reserved: Table<LinkId, Vec<Reservation>>,
}

/// One device's PCF, sent once in every integration cycle.
#[derive(Clone, Debug)]
pub struct ControlFrame {
    pub id: VlId,
    pub sender: NodeId,
    /// The masters that it speaks for: one, or for a compressed frame all that reach the sender.
    pub membership: u32,
    pub dispatch: Nanos,
    /// How much earlier or later the dispatch may be, by the sender's own clock.
    pub dispatch_margin: Nanos,
    pub receivers: Vec<NodeId>,
    /// Parents come before their children.
    pub hops: Vec<ControlHop>,
}

/// Times count from the frame's dispatch.
#[derive(Clone, Debug)]
pub struct ControlHop {
    pub link: LinkId,
    pub parent: Option<usize>,
    pub earliest: Nanos,
    pub latest: Nanos,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reservation {
    pub start: Nanos,
    pub length: Nanos,
}

impl Synchronisation {
    /// In the integration cycle: when a compression master expects the compressed point, and when the others expect
    /// the compressed frame to become permanent.
    pub fn expected_receive(&self, role: Role) -> Nanos {
        match role {
            Role::CompressionMaster => self.compressed_dispatch() - self.dispatch_delay,
            Role::Master | Role::Client => self.max_transmission_delay * 2 + self.compression_delay,
        }
    }

    pub fn compressed_dispatch(&self) -> Nanos {
        self.max_transmission_delay + self.compression_delay
    }

    /// How many reservations there are in this time, on all links together.
    pub fn windows_in(&self, time: Nanos) -> i64 {
        time / self.integration_cycle * self.reserved.iter().map(Vec::len).sum::<usize>() as i64
    }
}
