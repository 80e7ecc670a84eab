//! Each port's gate control list. In a window only its frame's queue is open, and between windows all but the TT ones.

use super::board;
use crate::model::{Crossing, Crossings, Gates, LinkId, Nanos, Network, Node, NodeId, Queue, Timetable, lcm};
use serde_json::{Value, json};

/// A port without TT frames, whose gates never move, gets this cycle if its driver allows.
const IDLE_CYCLE: Nanos = Nanos(1_000_000);

/// For each priority, the queue that its frames enter.
pub type Classes = [u8; Queue::COUNT as usize];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GateEntry {
    /// Bit n is set if queue n may send.
    pub open: u8,
    pub length: Nanos,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GateList {
    pub interface: String,
    /// This is `None` where a file leaves the mapping to the device.
    pub classes: Option<Classes>,
    /// When the first entry begins, and again after each cycle.
    pub base: Nanos,
    pub entries: Vec<GateEntry>,
}

impl GateList {
    pub fn cycle(&self) -> Nanos {
        self.entries.iter().map(|entry| entry.length).sum()
    }
}

/// Makes the lists of a device's ports, in the order of its links.
pub fn of_device(net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<GateList> {
    net.nodes[node].links.iter().filter_map(|&link| of_port(net, link, timetable, crossings)).collect()
}

/// Returns the mask of all but the TT queues.
pub fn open_between_windows(node: &Node) -> u8 {
    u8::MAX >> node.tt_queues
}

struct GateOpening {
    start: Nanos,
    end: Nanos,
    open: u8,
}

/// The list begins with the port's first window, so that its start cuts no entry. `None` if the port has no gates.
fn of_port(net: &Network, id: LinkId, timetable: &Timetable, crossings: &Crossings) -> Option<GateList> {
    let link = &net.links[id];
    let node = &net.nodes[net.links[id].from];
    let gates = link.gates?;
    let timed = || crossings[id].iter().filter(|each| net.vls[each.vl].is_tt());
    let idle_cycle = IDLE_CYCLE.min(gates.longest_entry).max(gates.shortest_opening.min(gates.longest_entry));
    let cycle = timed().map(|each| net.vls[each.vl].period).reduce(lcm).unwrap_or(idle_cycle);
    let mut windows = Vec::new();
    for &Crossing { vl: index, hop } in timed() {
        let vl = &net.vls[index];
        let route = &timetable.routes[index];
        for start in (0..cycle / vl.period).map(|k| route.hops[hop].at.modulo(vl.period) + vl.period * k) {
            windows.push(GateOpening {
                start,
                end: start + link.window(vl.size_of(route.hops[hop].frame)),
                open: 1 << route.priority(vl),
            });
        }
    }
    windows.sort_by_key(|window| window.start);

    let mut classes = Classes::default();
    let of_rc = crossings[id].iter().filter_map(|each| timetable.routes[each.vl].queue);
    for queue in Queue::highest(node.tt_queues).chain(of_rc) {
        classes[usize::from(queue.number())] = queue.number();
    }
    Some(GateList {
        interface: board::interface(net, id),
        classes: Some(classes),
        base: windows.first().map_or(Nanos::ZERO, |first| first.start),
        entries: entries(&windows, cycle, node, gates),
    })
}

/// A gap that is too short for an entry goes to the window before it.
fn entries(windows: &[GateOpening], cycle: Nanos, node: &Node, gates: Gates) -> Vec<GateEntry> {
    let others = open_between_windows(node);
    let Some(first) = windows.first() else { return vec![GateEntry { open: others, length: cycle }] };
    let mut entries = Vec::new();
    let next_starts = windows.iter().skip(1).map(|next| next.start).chain([first.start + cycle]);
    for (window, next) in windows.iter().zip(next_starts) {
        let gap = next - window.end;
        if gap < gates.shortest_entry {
            entries.push(GateEntry { open: window.open, length: next - window.start });
            continue;
        }
        entries.push(GateEntry { open: window.open, length: window.end - window.start });
        let open = if gap < gates.shortest_opening { 0 } else { others };
        // A long gap is cut into even pieces, on the driver's raster.
        let mut left = gap;
        for pieces in (1..=gap.ceil_div(gates.longest_entry)).rev() {
            let length = Nanos(left.ceil_div(Nanos(pieces))).round_up(node.board.driver().raster).min(left);
            entries.push(GateEntry { open, length });
            left = left - length;
        }
    }
    entries
}

/// Lays the lists out as tables for `inspect`.
pub fn tables(lists: &[GateList]) -> Value {
    let mut ports = Vec::new();
    let mut gates = Vec::new();
    for list in lists {
        ports.push(json!({
            "interface": list.interface,
            "base_ns": list.base,
            "cycle_ns": list.cycle(),
            "entries": list.entries.len(),
            "queue_of_priority": list.classes,
        }));
        let mut at = list.base;
        for entry in &list.entries {
            let open = format!("{:08b}", entry.open);
            gates.push(json!({"interface": list.interface, "at_ns": at, "length_ns": entry.length, "open": open}));
            at += entry.length;
        }
    }
    json!({"ports": ports, "gates": gates})
}
