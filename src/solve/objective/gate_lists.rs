//! Whether a gate control list is too long, in time or in entries.

use crate::model::{Fault, FrameIndex, Gates, LinkId, Nanos, NodeId, VlIndex, long_list_fault, shared_table_fault};
use crate::solve::lowering::wire;
use crate::solve::placement::Layout;
use std::ops::Range;

pub struct Overrun {
    /// This says by what share of the limit the list is too long. It is 1 for a fault of the cycle or of a window.
    pub excess: f64,
    pub fault: Fault,
}

pub fn of_port(layout: &Layout, link: LinkId) -> Option<Overrun> {
    let net = layout.instance().net();
    let gates = net.links[link].gates?;
    let vls = users(layout, link);
    if let Some(fault) = gates.cycle_fault(net, link, &vls).or_else(|| gates.window_fault(net, link, &vls)) {
        return Some(Overrun { excess: 1.0, fault });
    }
    let limit = net.nodes[net.links[link].from].limits.gate_entries?;
    // A frame takes two at most, unless its gap is long, so most lists need not be laid out.
    let cycle = net.cycle_of(&vls);
    let frames: i64 = vls.iter().map(|&vl| net.vls[vl].frames_in(cycle)).sum();
    if 2 * frames + cycle / gates.longest_entry <= limit {
        return None;
    }
    let used = entries(layout, link, gates);
    let fault = || long_list_fault(net, link, &vls, &used.to_string());
    (used > limit).then(|| Overrun { excess: used as f64 / limit as f64 - 1.0, fault: fault() })
}

/// Checks the lists of all ports together, if the driver keeps them in one table.
pub fn of_shared_table(layout: &Layout, node: NodeId) -> Option<Overrun> {
    let net = layout.instance().net();
    let room = net.nodes[node].board.driver().shared_entries?;
    let of_port = |&link: &LinkId| Some(entries(layout, link, net.links[link].gates?));
    let each: Vec<_> = net.nodes[node].links.iter().filter_map(of_port).collect();
    let used: i64 = each.iter().sum();
    let fault = || shared_table_fault(net, node, &each, room);
    (used > room).then(|| Overrun { excess: used as f64 / room as f64 - 1.0, fault: fault() })
}

fn users(layout: &Layout, link: LinkId) -> Vec<VlIndex> {
    let mut vls: Vec<_> = layout.occupancy().resource(link).owners().collect();
    vls.sort_unstable();
    vls
}

/// Counts one entry for each frame, and as many as it takes for each gap that is long enough for one.
fn entries(layout: &Layout, link: LinkId, gates: Gates) -> i64 {
    let net = layout.instance().net();
    let cycle = net.cycle_of(&users(layout, link));
    let mut frames = Vec::<Range<Nanos>>::new();
    for (window, _) in layout.occupancy().resource(link).windows() {
        let Some(vl) = window.owner.map(|index| &net.vls[index]) else { continue };
        for start in (0..cycle / vl.period).map(|k| window.start.nanos(net) + vl.period * k) {
            frames.push(start..start + wire::window(net, link, vl.size_of(FrameIndex(window.part))));
        }
    }
    frames.sort_unstable_by_key(|frame| frame.start);
    let Some(last) = frames.last() else { return 1 };
    let mut end = last.end - cycle;
    let mut entries = 0;
    for frame in &frames {
        let gap = frame.start - end;
        entries += if gap >= gates.shortest_entry { 1 + gap.ceil_div(gates.longest_entry) } else { 1 };
        end = frame.end;
    }
    entries
}
