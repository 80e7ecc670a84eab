//! Whether the gates leave room for the frames that synchronise them.

use super::fifo::Gate;
use super::list::GateList;
use crate::model::{Bytes, Diagnostic, Gates, Nanos, Network, Node, Warning, listing};

const FRAME: Bytes = Gates::PTP_FRAME;
const QUEUE: u8 = 0;

/// `lists` are in the order of the device's links.
pub fn warning(net: &Network, node: &Node, lists: &[GateList]) -> Option<Diagnostic> {
    let mut shut = Vec::new();
    for (&link, list) in node.links.iter().zip(lists) {
        let is_always_open = list.entries.iter().all(|entry| entry.open >> QUEUE & 1 == 1);
        if !is_always_open && Gate::new(list, QUEUE).next_start(Nanos::ZERO, net.links[link].occupancy(FRAME)).is_none()
        {
            shut.push(format!("`{}`", list.interface));
        }
    }
    if shut.is_empty() {
        return None;
    }
    let cause = format!(
        "{}: no gap on {} lets a PTP frame of {FRAME} through, so the clocks cannot be synchronised across it",
        node.name,
        listing(shut, 4)
    );
    let remedy = "take TT traffic off that port, or allow best-effort frames, for which the solver leaves gaps";
    Some(
        Diagnostic::warning(Warning::NoPtpGap, cause).about(&node.name).at(&node.span, "this device").with_help(remedy),
    )
}
