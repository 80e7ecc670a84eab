//! Each port's gate control list. In a window only its frame's queue is open, and between windows all but the TT ones.

use super::{GATES, board};
use crate::model::{Crossings, LinkId, Nanos, Network, Node, NodeId, Queue, Timetable, lcm};
use serde_json::{Value, json};

/// Of a port without TT frames, whose gates never move.
const IDLE_CYCLE: Nanos = Nanos(1_000_000);

/// For each priority, the queue that its frames enter.
pub type Classes = [u8; Queue::COUNT as usize];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// Bit n is set if queue n may send.
    pub open: u8,
    pub length: Nanos,
}

#[derive(Clone, Debug, PartialEq)]
pub struct GateList {
    pub interface: String,
    /// `None` where a file leaves that to the device.
    pub classes: Option<Classes>,
    /// When the first entry begins, and again after each cycle.
    pub base: Nanos,
    pub entries: Vec<Entry>,
}

impl GateList {
    pub fn cycle(&self) -> Nanos {
        self.entries.iter().map(|entry| entry.length).sum()
    }

    /// Cuts the entry that spans time 0, so that the list begins there, unless a piece would be too short.
    fn begin_with_cycle(&mut self, shortest: Nanos, may_grow: bool) {
        let (mut rotated, mut left) = (self.entries.clone(), self.base);
        while let Some(last) = rotated.last().filter(|last| last.length <= left) {
            left = left - last.length;
            rotated.rotate_right(1);
        }
        if let Some(last) = rotated.last_mut().filter(|_| left > Nanos::ZERO) {
            last.length = last.length - left;
            if !may_grow || left.min(last.length) < shortest {
                return;
            }
            let piece = Entry { length: left, ..*last };
            rotated.insert(0, piece);
        }
        (self.entries, self.base) = (rotated, Nanos::ZERO);
    }
}

/// In the order of the device's links.
pub fn of_device(net: &Network, node: NodeId, timetable: &Timetable, crossings: &Crossings) -> Vec<GateList> {
    net.nodes[node].links.iter().map(|&link| of_port(net, link, timetable, crossings)).collect()
}

/// All but the TT queues.
pub fn open_between_windows(node: &Node) -> u8 {
    u8::MAX >> node.tt_queues
}

struct Window {
    start: Nanos,
    end: Nanos,
    open: u8,
}

fn of_port(net: &Network, id: LinkId, timetable: &Timetable, crossings: &Crossings) -> GateList {
    let (link, node) = (&net.links[id], &net.nodes[net.links[id].from]);
    let shortest = link.speed.time(GATES.shortest_entry);
    let periods = crossings[id].iter().map(|&(vl, _)| net.vls[vl].period);
    let cycle = periods.reduce(lcm).unwrap_or(IDLE_CYCLE.max(shortest));
    let mut windows = Vec::new();
    for &(index, hop) in &crossings[id] {
        let (vl, route) = (&net.vls[index], &timetable.routes[index]);
        for start in (0..cycle / vl.period).map(|k| route.hops[hop].at.modulo(vl.period) + vl.period * k) {
            windows.push(Window { start, end: start + link.occupancy(vl.size), open: 1 << route.priority(vl) });
        }
    }
    windows.sort_by_key(|window| window.start);

    let mut classes = Classes::default();
    for queue in Queue::highest(node.tt_queues) {
        classes[usize::from(queue.number())] = queue.number();
    }
    let (base, entries) = entries(&windows, cycle, open_between_windows(node), shortest);
    let mut list = GateList { interface: board::interface(net, id), classes: Some(classes), base, entries };
    let may_grow = node.limits.gate_entries.is_none_or(|most| (list.entries.len() as i64) < most);
    list.begin_with_cycle(shortest, may_grow);
    list
}

/// The fewest entries, and when the first begins. A gap too short for an entry goes to the window before it.
fn entries(windows: &[Window], cycle: Nanos, others: u8, shortest: Nanos) -> (Nanos, Vec<Entry>) {
    let Some(first) = windows.first() else { return (Nanos::ZERO, vec![Entry { open: others, length: cycle }]) };
    let mut entries = Vec::<Entry>::new();
    let next_starts = windows.iter().skip(1).map(|next| next.start).chain([first.start + cycle]);
    for (window, next) in windows.iter().zip(next_starts) {
        let shuts = if next - window.end < shortest { next } else { window.end };
        match entries.last_mut().filter(|last| last.open == window.open) {
            Some(last) => last.length += shuts - window.start,
            None => entries.push(Entry { open: window.open, length: shuts - window.start }),
        }
        if shuts < next {
            entries.push(Entry { open: others, length: next - shuts });
        }
    }
    match &mut entries[..] {
        [only] => (Nanos::ZERO, vec![*only]),
        [head, .., last] if head.open == last.open => {
            last.length += head.length;
            ((first.start + head.length).modulo(cycle), entries.split_off(1))
        }
        _ => (first.start, entries),
    }
}

/// For `inspect`.
pub fn tables(lists: &[GateList]) -> Value {
    let (mut ports, mut gates) = (Vec::new(), Vec::new());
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
