//! Runs a device's frames through the gate lists that were read back from one of its files. It knows nothing of how
//! the lists were made, nor of the rule `isolation`.
//!
//! Every frame must leave exactly at its offset. So it comes to the next device as the schedule says, and each port
//! can be run by itself.

use super::fifo::{self, Arrival, Gate};
use super::list::GateList;
use super::{GATES, board};
use crate::image::target::Device;
use crate::model::{Bytes, LinkId, Nanos, Network, Queue, VlIndex, lcm};

/// Two, so that what one leaves in a queue meets the next.
const CYCLES: i64 = 2;

#[derive(Clone, Copy)]
enum Fate {
    /// The shortest frame, from a clock that is ahead, through a switch that takes no time.
    Early,
    /// The longest, from a clock that is behind.
    Late,
    Lost,
}

/// The frames of each queue take these two fates in turn.
const TRIALS: [([Fate; 2], &str); 6] = [
    ([Fate::Late, Fate::Late], "frames are long and late"),
    ([Fate::Early, Fate::Early], "frames are short and early"),
    ([Fate::Early, Fate::Late], "short, early frames are among long, late ones"),
    ([Fate::Late, Fate::Early], "short, early frames are among long, late ones"),
    ([Fate::Early, Fate::Lost], "the frame before it is lost"),
    ([Fate::Lost, Fate::Early], "the frame before it is lost"),
];

struct Frame {
    vl: VlIndex,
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

fn check_form(device: Device, link: LinkId, list: &GateList) -> Result<(), String> {
    let (net, count) = (&*device.verified.net, list.entries.len());
    let shortest = net.links[link].speed.time(GATES.shortest_entry);
    if let Some(entry) = list.entries.iter().find(|entry| entry.length < shortest) {
        return Err(format!("an entry lasts {}, and none may be shorter than {shortest}", entry.length));
    }
    if let Some(most) = net.nodes[device.node].limits.gate_entries.filter(|&most| count as i64 > most) {
        return Err(format!("the list has {count} entries, and the device has room for {most}"));
    }
    match device.crossings[link].iter().map(|&(vl, _)| net.vls[vl].period).reduce(lcm) {
        Some(cycle) if cycle != list.cycle() => {
            Err(format!("the list lasts {}, and the frames repeat after {cycle}", list.cycle()))
        }
        _ => Ok(()),
    }
}

fn check_frames(device: Device, id: LinkId, list: &GateList) -> Result<(), String> {
    let (net, frames) = (&*device.verified.net, frames(device, id, list));
    let gates: Vec<_> = (0..Queue::COUNT).map(|queue| Gate::new(list, queue)).collect();
    for frame in &frames {
        let end = frame.due + net.links[id].occupancy(net.vls[frame.vl].size);
        let is_open =
            |queue: &u8| gates[usize::from(*queue)].next_start(frame.due, Nanos(1)).is_some_and(|at| at < end);
        if let Some(other) = (0..Queue::COUNT).filter(|&queue| queue != frame.queue).find(is_open) {
            return Err(format!(
                "queue {other} may send in the window of `{}` at {}",
                net.vls[frame.vl].name, frame.due
            ));
        }
    }
    for (fates, condition) in TRIALS {
        let departures = fifo::run(&gates, arrivals(net, id, &frames, fates));
        if let Some(wrong) = departures.iter().find(|departure| departure.at != Some(frames[departure.frame].due)) {
            let (frame, when) = (&frames[wrong.frame], wrong.at.map_or("never".into(), |at| format!("at {at}")));
            return Err(format!(
                "`{}` is due at {}, and leaves {when} if {condition}",
                net.vls[frame.vl].name, frame.due
            ));
        }
    }
    Ok(())
}

/// In the order in which they are due. An end system hands a frame over at its offset.
fn frames(device: Device, id: LinkId, list: &GateList) -> Vec<Frame> {
    let (net, node) = (&*device.verified.net, &device.verified.net.nodes[device.node]);
    let mut frames = Vec::new();
    for &(index, position) in &device.crossings[id] {
        let (vl, route) = (&net.vls[index], &device.verified.timetable.routes[index]);
        let (hop, priority) = (&route.hops[position], route.priority(vl));
        let (mut earliest, mut latest) = (hop.at, hop.at);
        if let Some(parent) = route.parent(hop) {
            let incoming = &net.links[parent.link];
            let header = node.cut_through.filter(|_| net.links[id].speed <= incoming.speed);
            let queued = |size: Bytes| {
                let needed = header.map_or(size + Bytes::PREAMBLE, |header| header.min(size + Bytes::PREAMBLE));
                parent.at + incoming.propagation + incoming.speed.time(needed)
            };
            earliest = queued(Bytes::MIN_FRAME) - net.timing.precision;
            latest = queued(vl.size) + net.timing.precision + node.delay;
        }
        let queue = list.classes.map_or(priority, |classes| classes[usize::from(priority)]);
        for k in 0..list.cycle() / vl.period * CYCLES {
            let shift = hop.at.modulo(vl.period) - hop.at + vl.period * k;
            frames.push(Frame {
                vl: index,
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

fn arrivals(net: &Network, link: LinkId, frames: &[Frame], fates: [Fate; 2]) -> Vec<Arrival> {
    let (mut turns, mut arrivals) = ([0; Queue::COUNT as usize], Vec::new());
    for (number, frame) in frames.iter().enumerate() {
        let turn = &mut turns[usize::from(frame.queue)];
        *turn = 1 - *turn;
        let (at, size) = match fates[*turn] {
            Fate::Early => (frame.earliest, Bytes::MIN_FRAME),
            Fate::Late => (frame.latest, net.vls[frame.vl].size),
            Fate::Lost => continue,
        };
        arrivals.push(Arrival { frame: number, queue: frame.queue, at, length: net.links[link].occupancy(size) });
    }
    arrivals
}
