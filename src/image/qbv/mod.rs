//! Any switch or end system with the gates of IEEE 802.1Qbv. docs/qbv.md says what has run, and what has not.

mod board;
mod fifo;
mod list;
mod replay;
mod setup;
mod streams;
mod taprio;
mod warnings;
mod yang;

use super::target::{Device, Format, Target};
pub use board::interface;
pub use list::of_device as gate_lists;

use crate::model::{
    Bytes, Capabilities, Chip, ChipUsage, Crossings, Diagnostic, Jitter, Limits, Nanos, Network, NodeId, Queue,
    Timetable, VirtualLink,
};

/// This is far more than any known port has. It keeps the files within what can be read back.
const MAX_ENTRIES: i64 = 65_536;

/// The format version that the files state. Those of format 1 state none.
const FORMAT: u8 = 2;

#[derive(Debug)]
pub struct Qbv;

/// Whether format 1 could say all that the description asks of this device.
fn fits_format_1(device: Device) -> bool {
    let node = &device.verified.net.nodes[device.node];
    let is_as_usual = |stream: &streams::TaggedStream| stream.vl.is_tt() && stream.vl.address.is_none();
    node.board.driver.is_none()
        && node.board.bridge.is_none()
        && node.gate_margin == Nanos::ZERO
        && device.verified.net.vlan == Queue::USUAL_VLAN
        && streams::of_device(device).iter().all(is_as_usual)
}

impl Chip for Qbv {
    fn name(&self) -> &'static str {
        "ieee802.1qbv"
    }

    fn limits(&self) -> Limits {
        Limits { gate_entries: Some(MAX_ENTRIES), ..Limits::default() }
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { has_gates: true, ..Capabilities::default() }
    }

    fn description_errors(&self, net: &Network, node: NodeId) -> Vec<Diagnostic> {
        board::description_errors(net, &net.nodes[node])
    }

    fn unsupported_vl(&self, net: &Network, node: NodeId, vl: &VirtualLink) -> Option<(String, &'static str)> {
        board::unsupported_vl(net, node, vl)
    }

    fn reserved_memory(&self, _: &Network) -> Bytes {
        Bytes(0)
    }

    fn warnings(&self, net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<Diagnostic> {
        warnings::of_device(net, node, timetable, crossings)
    }

    fn usage(&self, _: &Network, _: NodeId, _: &Timetable, _: &Jitter) -> Option<ChipUsage> {
        None
    }
}

impl Target for Qbv {
    fn formats(&self) -> &'static [&'static dyn Format] {
        &[&yang::Yang, &taprio::Taprio, &setup::Setup]
    }
}
