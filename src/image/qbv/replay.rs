//! Runs a device's frames through the gate lists that were read back from one of its files. It knows nothing of how
//! the lists were made, nor of the rule `isolation`.
//!
//! Every frame must leave exactly at its offset. So it comes to the next device as the schedule says, and each port
//! can be run by itself.

use super::board;
use super::fifo::{self, Arrival, Gate};
use super::list::GateList;
use crate::image::target::Device;
use crate::model::{Bytes, Crossing, LinkId, Nanos, Network, Queue, VlIndex, lcm};
use std::collections::HashMap;

/// Two cycles are run, so that what one leaves in a queue meets the next.
const CYCLES: i64 = 2;

#[derive(Clone, Copy)]
enum Delivery {
    /// The shortest frame comes from a clock that is ahead, through a switch that takes no time.
    Early,
    /// The longest frame comes from a clock that is behind.
    Late,
    Lost,
}

/// In each trial, the frames of each queue are delivered in these two ways in turn.
const TRIALS: [([Delivery; 2], &str); 6] = [
    ([Delivery::Late, Delivery::Late], "frames are long and late"),
    ([Delivery::Early, Delivery::Early], "frames are short and early"),
    ([Delivery::Early, Delivery::Late], "short, early frames are among long, late ones"),
    ([Delivery::Late, Delivery::Early], "short, early frames are among long, late ones"),
    ([Delivery::Early, Delivery::Lost], "the frame before it is lost"),
    ([Delivery::Lost, Delivery::Early], "the frame before it is lost"),
];

struct DueFrame {
    vl: VlIndex,
    size: Bytes,
    queue: u8,
    due: Nanos,
    earliest: Nanos,
    latest: Nanos,
}

pub fn replay(device: Device, lists: &[GateList]) -> Vec<String> {
    let net = &*device.verified.net;
    let faults = net.nodes[device.node].links.iter().filter_map(|&link| {
        let name = board::interface(net, link);
        let Some(list) = lists.iter().find(|list| list.interface == name) else {
            return Some(format!("`{name}` has no gate list"));
        };
        let checked = check_form(device, link, list).and_then(|()| check_frames(device, link, list));
        checked.err().map(|cause| format!("on `{name}`, {cause}"))
    });
    faults.collect()
}

fn timed(device: Device<'_>, link: LinkId) -> impl Iterator<Item = Crossing> {
    device.crossings[link].iter().copied().filter(move |each| device.verified.net.vls[each.vl].is_tt())
}

fn check_form(device: Device, link: LinkId, list: &GateList) -> Result<(), String> {
    let net = &*device.verified.net;
    let count = list.entries.len();
    let Some(gates) = net.links[link].gates else { return Ok(()) };
    let shortest = gates.shortest_entry;
    let longest = gates.longest_entry;
    if let Some(entry) = list.entries.iter().find(|entry| entry.length > longest) {
        return Err(format!("an entry lasts {}, and none may be longer than {longest}", entry.length));
    }
    if let Some(entry) = list.entries.iter().find(|entry| entry.length < shortest) {
        return Err(format!("an entry lasts {}, and none may be shorter than {shortest}", entry.length));
    }
    if let Some(most) = net.nodes[device.node].limits.gate_entries.filter(|&most| count as i64 > most) {
        return Err(format!("the list has {count} entries, and the device has room for {most}"));
    }
    match timed(device, link).map(|each| net.vls[each.vl].period).reduce(lcm) {
        Some(cycle) if cycle != list.cycle() => {
            Err(format!("the list lasts {}, and the frames repeat after {cycle}", list.cycle()))
        }
        _ => Ok(()),
    }
}

fn check_frames(device: Device, id: LinkId, list: &GateList) -> Result<(), String> {
    let net = &*device.verified.net;
    let frames = frames(device, id, list);
    let gates: Vec<_> = (0..Queue::COUNT).map(|queue| Gate::new(list, queue)).collect();
    for frame in &frames {
        let end = frame.due + net.links[id].gate_margin() + net.links[id].occupancy(frame.size);
        let is_open =
            |queue: &u8| gates[usize::from(*queue)].next_start(frame.due, Nanos(1)).is_some_and(|at| at < end);
        if let Some(other) = (0..Queue::COUNT).filter(|&queue| queue != frame.queue).find(is_open) {
            return Err(format!(
                "queue {other} may send in the window of `{}` at {}",
                net.vls[frame.vl].name, frame.due
            ));
        }
    }
    for (deliveries, condition) in TRIALS {
        let departures = fifo::run(&gates, arrivals(net, id, &frames, deliveries));
        if let Some(wrong) = departures.iter().find(|departure| departure.at != Some(frames[departure.frame].due)) {
            let frame = &frames[wrong.frame];
            let when = wrong.at.map_or("never".into(), |at| format!("at {at}"));
            return Err(format!(
                "`{}` is due at {}, and leaves {when} if {condition}",
                net.vls[frame.vl].name, frame.due
            ));
        }
    }
    check_rc_queues(device, id, list, &gates)?;
    check_openings(net, id, list, &frames)?;
    check_shortest_openings(device, id, &gates, &frames)
}

/// An RC frame must enter the queue that its bound was worked out for, and that must open for long enough.
fn check_rc_queues(device: Device, id: LinkId, list: &GateList, gates: &[Gate]) -> Result<(), String> {
    let net = &*device.verified.net;
    let link = &device.verified.net.links[id];
    for vl in device.crossings[id].iter().map(|each| &net.vls[each.vl]).filter(|vl| !vl.is_tt()) {
        let wanted = net.rc_queue(vl).number();
        let queue = list.classes.map_or(wanted, |classes| classes[usize::from(wanted)]);
        if queue != wanted {
            return Err(format!("`{}` enters queue {queue}, and its bound holds for queue {wanted}", vl.name));
        }
        let is_always_open = list.entries.iter().all(|entry| entry.open >> queue & 1 == 1);
        let needed = link.gate_margin() + link.occupancy(vl.size);
        if !is_always_open && gates[usize::from(queue)].next_start(Nanos::ZERO, needed).is_none() {
            return Err(format!("queue {queue} never opens for the {needed} that `{}` needs", vl.name));
        }
    }
    Ok(())
}

/// Each frame must have an entry to itself that begins at its offset, and holds it even if it begins late.
fn check_openings(net: &Network, id: LinkId, list: &GateList, frames: &[DueFrame]) -> Result<(), String> {
    let link = &net.links[id];
    let cycle = list.cycle();
    let mut starts = HashMap::new();
    let mut at = list.base;
    for (position, entry) in list.entries.iter().enumerate() {
        starts.insert(at.modulo(cycle), position);
        at += entry.length;
    }
    for frame in frames {
        let name = &net.vls[frame.vl].name;
        let due = frame.due;
        let is_open = |position: usize| list.entries[position % list.entries.len()].open >> frame.queue & 1 == 1;
        let opening = starts.get(&due.modulo(cycle)).filter(|&&position| !is_open(position + list.entries.len() - 1));
        let Some(&position) = opening else {
            return Err(format!("`{name}` is due at {due}, and its queue's gate does not open then"));
        };
        let length = list.entries[position].length;
        let needed = link.gate_margin() + link.occupancy(frame.size);
        if length < needed {
            return Err(format!(
                "`{name}` needs {needed} from {due}, and its entry lasts {length}. Linux 6.1 fits a frame into one \
                 entry only; ttec 0.1.1 cut an entry in two at the start of the list"
            ));
        }
    }
    Ok(())
}

/// Some drivers drop every frame that the shortest opening of its queue could not take.
fn check_shortest_openings(device: Device, id: LinkId, gates: &[Gate], frames: &[DueFrame]) -> Result<(), String> {
    let net = &*device.verified.net;
    let Some(spare) = net.nodes[device.node].board.driver().spare_in_opening else { return Ok(()) };
    let of_tt = frames.iter().map(|frame| (frame.queue, frame.size));
    let rate_constrained = device.crossings[id].iter().map(|each| &net.vls[each.vl]).filter(|vl| !vl.is_tt());
    // All other queues open together.
    let of_others = rate_constrained.map(|vl| vl.size).chain(net.best_effort.max_size).map(|size| (0, size));
    for (queue, size) in of_tt.chain(of_others) {
        let needed = net.links[id].occupancy(size) + spare;
        if let Some(opening) = gates[usize::from(queue)].shortest_opening().filter(|&opening| opening < needed) {
            return Err(format!("queue {queue} opens for as little as {opening}, so its frames of {size} are dropped"));
        }
    }
    Ok(())
}

/// Lists the port's TT frames in the order in which they are due. An end system hands a frame over at its offset.
fn frames(device: Device, id: LinkId, list: &GateList) -> Vec<DueFrame> {
    let net = &*device.verified.net;
    let node = &device.verified.net.nodes[device.node];
    let mut frames = Vec::new();
    for Crossing { vl: index, hop: position } in timed(device, id) {
        let vl = &net.vls[index];
        let route = &device.verified.timetable.routes[index];
        let hop = &route.hops[position];
        let priority = route.priority(vl);
        let mut earliest = hop.at;
        let mut latest = hop.at;
        if let Some(parent) = route.parent(hop) {
            let incoming = &net.links[parent.link];
            let header = if net.links[id].speed <= incoming.speed { node.cut_through } else { None };
            let queued = |size: Bytes| {
                let needed = header.map_or(size + Bytes::PREAMBLE, |header| header.min(size + Bytes::PREAMBLE));
                parent.at + incoming.propagation + incoming.speed.time(needed)
            };
            earliest = queued(Bytes::MIN_FRAME) - net.timing.precision;
            latest = queued(vl.size_of(hop.frame)) + incoming.gate_margin() + net.timing.precision + node.delay;
        }
        let queue = list.classes.map_or(priority, |classes| classes[usize::from(priority)]);
        for k in 0..list.cycle() / vl.period * CYCLES {
            let shift = hop.at.modulo(vl.period) - hop.at + vl.period * k;
            frames.push(DueFrame {
                vl: index,
                size: vl.size_of(hop.frame),
                queue,
                due: hop.at + shift,
                earliest: earliest + shift,
                latest: latest + shift,
            });
        }
    }
    frames.sort_by_key(|frame| frame.due);
    frames
}

fn arrivals(net: &Network, link: LinkId, frames: &[DueFrame], deliveries: [Delivery; 2]) -> Vec<Arrival> {
    let mut turns = [0; Queue::COUNT as usize];
    let mut arrivals = Vec::new();
    for (number, frame) in frames.iter().enumerate() {
        let turn = &mut turns[usize::from(frame.queue)];
        *turn = 1 - *turn;
        let (at, size) = match deliveries[*turn] {
            Delivery::Early => (frame.earliest, Bytes::MIN_FRAME),
            Delivery::Late => (frame.latest, frame.size),
            Delivery::Lost => continue,
        };
        arrivals.push(Arrival { frame: number, queue: frame.queue, at, length: net.links[link].occupancy(size) });
    }
    arrivals
}
