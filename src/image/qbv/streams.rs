//! The VLs that come to or leave one device, and what it must hold them to at ingress.

use crate::image::target::Device;
use crate::model::{Bytes, Crossing, Hop, LinkId, MacAddress, Nanos, Network, Queue, VirtualLink, VlId, VlIndex};
use std::collections::BTreeMap;

pub struct TaggedStream<'a> {
    pub vl: &'a VirtualLink,
    pub id: VlId,
    pub address: MacAddress,
    pub queue: Queue,
    /// The device's own links at the ports where it comes in and goes out.
    pub input: Vec<LinkId>,
    pub output: Vec<LinkId>,
    /// Only a device that passes the VL on has one.
    pub guard: Option<Guard>,
}

pub enum Guard {
    Gate(StreamGate),
    Meter(FlowMeter),
}

/// In each period it is shut from `base` on, and then open for the rest.
pub struct StreamGate {
    pub base: Nanos,
    pub shut: Nanos,
    pub open: Nanos,
}

/// A token bucket for frames of the VL's size.
pub struct FlowMeter {
    pub bytes_a_second: i64,
    pub burst: Bytes,
}

/// Lists the device's streams by id. An RC VL that only ends here is left out, since its frames have no tag.
pub fn of_device(device: Device<'_>) -> Vec<TaggedStream<'_>> {
    let net = &*device.verified.net;
    let routes = &device.verified.timetable.routes;
    let mut streams = BTreeMap::new();
    let mut arrivals = BTreeMap::<VlIndex, Vec<usize>>::new();
    for &own in &net.nodes[device.node].links {
        for link in [own.reverse(), own] {
            for &Crossing { vl: index, hop: position } in &device.crossings[link] {
                let vl = &net.vls[index];
                let route = &routes[index];
                let Some(queue) = route.queue else { continue };
                let stream = streams.entry(route.id).or_insert_with(|| TaggedStream {
                    vl,
                    id: route.id,
                    address: net.address(index, route.id),
                    queue,
                    input: Vec::new(),
                    output: Vec::new(),
                    guard: None,
                });
                let ports = if link == own { &mut stream.output } else { &mut stream.input };
                if ports.last() != Some(&own) {
                    ports.push(own);
                }
                if link != own {
                    arrivals.entry(index).or_default().push(position);
                }
            }
        }
    }
    for (index, positions) in arrivals {
        if let Some(stream) = streams.get_mut(&routes[index].id).filter(|stream| !stream.output.is_empty()) {
            stream.guard = guard(device, index, &positions);
        }
    }
    streams.into_values().collect()
}

/// `positions` are those of the hops by which the VL comes in. An RC VL that is passed on has only one.
fn guard(device: Device, index: VlIndex, positions: &[usize]) -> Option<Guard> {
    let net = &*device.verified.net;
    let vl = &device.verified.net.vls[index];
    if vl.is_tt() {
        let hops = &device.verified.timetable.routes[index].hops;
        return gate(net, vl, &positions.iter().map(|&position| &hops[position]).collect::<Vec<_>>()).map(Guard::Gate);
    }
    let node = &net.nodes[device.node];
    let gathered = device.verified.rc.jitter_after(net, index, positions[0]).unwrap_or_default();
    Some(Guard::Meter(meter(vl, gathered + net.timing.precision + node.delay)))
}

/// The gate is open from the first receive window to the last, widened by how late the switch may move a gate and look
/// at a frame. Returns `None` if that leaves the gate no time to shut.
fn gate(net: &Network, vl: &VirtualLink, hops: &[&Hop]) -> Option<StreamGate> {
    let switch = &net.nodes[net.links[hops[0].link].to];
    let gates = net.links[hops[0].link.reverse()].gates?;
    let first_bit = hops.iter().map(|hop| hop.at + net.links[hop.link].propagation).min()?;
    let last_bit = hops.iter().map(|hop| hop.completion(net, vl)).max()?;
    let opens = first_bit - net.timing.precision - switch.gate_margin;
    let shuts = last_bit + net.timing.precision + switch.delay;
    let open = (shuts - opens).max(gates.shortest_entry);
    let shut = vl.period - open;
    (shut >= gates.shortest_entry + switch.gate_margin).then(|| StreamGate {
        base: (opens + open).modulo(vl.period),
        shut,
        open,
    })
}

/// The meter passes one frame in each BAG, and as much more at once as the jitter lets come.
fn meter(vl: &VirtualLink, jitter: Nanos) -> FlowMeter {
    const SECOND: i128 = 1_000_000_000;
    let per_bag = |time: i128| {
        let bytes = (i128::from(vl.size.0) * time + i128::from(vl.period.0) - 1) / i128::from(vl.period.0);
        i64::try_from(bytes).unwrap_or(i64::MAX)
    };
    FlowMeter { bytes_a_second: per_bag(SECOND), burst: Bytes(per_bag(i128::from(vl.period.0) + i128::from(jitter.0))) }
}
