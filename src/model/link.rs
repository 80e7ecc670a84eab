//! One direction of a cable, and the time that a frame takes on it.

use super::{Bytes, Core, Gates, Nanos, NodeId, Port, Span, Speed, VirtualLink};

#[derive(Clone, Debug)]
pub struct Link {
    pub from: NodeId,
    pub to: NodeId,
    /// The port of `from`.
    pub port: Port,
    /// False if the port is only the lowest that was free.
    pub is_port_stated: bool,
    pub speed: Speed,
    pub propagation: Nanos,
    pub min_gap: Nanos,
    pub importance: Option<f64>,
    /// Whether best-effort frames use this cable: a spanning tree, so that they cannot loop.
    pub bridged: bool,
    /// Whether another cable joins the same two devices.
    pub is_parallel: bool,
    /// Set if the sending port has gates.
    pub gates: Option<Gates>,
    /// Set only in the solver's own copy of a network, on a link that stands for this core.
    pub core: Option<Core>,
    pub span: Span,
}

impl Link {
    /// How long a frame keeps the link busy.
    pub fn occupancy(&self, size: Bytes) -> Nanos {
        self.speed.time(size + Bytes::WIRE_OVERHEAD)
    }

    /// How much later than its offset a frame may begin.
    pub fn gate_margin(&self) -> Nanos {
        self.gates.map_or(Nanos::ZERO, |gates| gates.margin)
    }

    /// For how long the link is kept for a TT frame.
    pub fn window(&self, size: Bytes) -> Nanos {
        let occupancy = self.occupancy(size);
        self.gates.map_or(occupancy, |gates| (occupancy + gates.margin).max(gates.shortest_window))
    }

    /// What a VL takes of the link in each period or BAG.
    pub fn time_of(&self, vl: &VirtualLink) -> Nanos {
        if vl.is_tt() { vl.time_of_all_frames(|size| self.window(size)) } else { self.occupancy(vl.size) }
    }

    /// The time from a frame's offset to the last bit received, if it begins as late as it may.
    pub fn latest_reception(&self, size: Bytes) -> Nanos {
        self.gate_margin() + self.reception(size)
    }

    /// The time from the first bit sent to the last bit received.
    pub fn reception(&self, size: Bytes) -> Nanos {
        self.speed.time(size + Bytes::PREAMBLE) + self.propagation
    }
}
