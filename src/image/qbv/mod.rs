//! Any switch or end system with the gates of IEEE 802.1Qbv. Nothing here has run on one; see docs/qbv.md.

mod board;
mod fifo;
mod list;
mod ptp;
mod replay;
mod taprio;
mod yang;

use super::target::{Format, Target};
use crate::model::{
    Bytes, Capabilities, Chip, ChipUsage, Crossings, Diagnostic, Gates, Jitter, Limits, Nanos, Network, NodeId,
    Timetable, VirtualLink,
};

/// Those of Linux's taprio.
const GATES: Gates = Gates { shortest_entry: Bytes(60), longest_cycle: Nanos(i32::MAX as i64) };
/// Far more than any known port has. It keeps the files within what can be read back.
const MOST_ENTRIES: i64 = 65_536;

#[derive(Debug)]
pub struct Qbv;

impl Chip for Qbv {
    fn name(&self) -> &'static str {
        "ieee802.1qbv"
    }

    fn limits(&self) -> Limits {
        Limits { gate_entries: Some(MOST_ENTRIES), ..Limits::default() }
    }

    fn capabilities(&self) -> Capabilities {
        Capabilities { gates: Some(GATES), ..Capabilities::default() }
    }

    fn objections(&self, net: &Network, node: NodeId) -> Vec<Diagnostic> {
        board::objections(net, &net.nodes[node])
    }

    fn refusal(&self, net: &Network, node: NodeId, vl: &VirtualLink) -> Option<(String, &'static str)> {
        let cause = "is rate-constrained: an 802.1Qbv device does not police a BAG, so no latency could be guaranteed";
        let remedy = "make it TT with its BAG as the period, or send it as best-effort traffic";
        (!vl.is_tt() && (net.is_switch(node) || vl.sender == node)).then(|| (cause.into(), remedy))
    }

    fn reserved_memory(&self, _: &Network) -> Bytes {
        Bytes(0)
    }

    fn warnings(&self, net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<Diagnostic> {
        let (lists, node) = (list::of_device(net, node, timetable, crossings), &net.nodes[node]);
        [ptp::warning(net, node, &lists), taprio::warning(node, &lists)].into_iter().flatten().collect()
    }

    fn usage(&self, _: &Network, _: NodeId, _: &Timetable, _: &Jitter) -> Option<ChipUsage> {
        None
    }
}

impl Target for Qbv {
    fn formats(&self) -> &'static [&'static dyn Format] {
        &[&yang::Yang, &taprio::Taprio]
    }
}
