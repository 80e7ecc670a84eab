//! One frame of a VL on one route, as operations with every rule on their own offsets.

use super::{rules, wire};
use crate::model::{Bytes, FrameIndex, Nanos, Network, NodeId, VirtualLink};
use crate::solve::problem::{Holding, Moment, OffRaster, Operation, Queueing, Range, Rules, Slots, Stay, Step};

/// Lowers a VL that sends one frame in a period. That VL may stand for this `frame` of a message.
pub(super) fn of_frame(net: &Network, vl: &VirtualLink, steps: &[Step], frame: FrameIndex) -> (Vec<Operation>, Rules) {
    let mut hops: Vec<_> = steps.iter().map(|&step| hop_of(net, vl, steps, step)).collect();
    if !vl.is_tt() {
        return (hops, Rules::default());
    }
    for n in 0..hops.len() {
        let device = &net.nodes[hops[n].origin];
        let sends_alone = device.capabilities().sends_one_frame_a_tick && rules::sent_with(net, &hops, n).is_none();
        hops[n].takes_tick = sends_alone || rules::core_tick(net, hops[n].resource).is_some();
    }
    let rules = Rules {
        ranges: hops.iter().map(|hop| rules::range(net, vl, hop, frame)).collect(),
        bounds: rules::bounds(net, vl, &hops),
        queueing: queueing(net, vl, &hops),
        holdings: holdings(net, vl, &hops),
        has_copies: vl.copies > 1,
        parts: None,
    };
    (hops, rules)
}

fn hop_of(net: &Network, vl: &VirtualLink, steps: &[Step], step: Step) -> Operation {
    let Step { resource: link, parent, channel } = step;
    let incoming = parent.map(|n| steps[n].resource);
    let window = wire::window(net, link, vl.size);
    Operation {
        resource: link,
        parent,
        channel,
        length: Slots::at_least(net, window + net.links[link].min_gap),
        occupancy: OffRaster::new(net, window),
        lag: incoming.map_or(Range::only(Slots::ZERO), |incoming| wire::lag(net, vl, incoming, link)),
        takes_tick: false,
        part: 0,
        origin: net.links[link].from,
        destination: net.links[link].to,
        transit: wire::latest_transit(net, link, vl.size),
        least_lag: incoming.map_or(Nanos::ZERO, |incoming| wire::least_lag(net, vl, incoming, link)),
    }
}

/// Returns `None` unless the route meets a device with gates.
fn queueing(net: &Network, vl: &VirtualLink, hops: &[Operation]) -> Option<Queueing> {
    if !hops.iter().any(|hop| net.meets_gates(hop.resource)) {
        return None;
    }
    let senders = hops.iter().map(|hop| &net.nodes[hop.origin]);
    Some(Queueing {
        queues: senders.filter(|node| node.has_gates()).map(|node| node.tt_queues).min(),
        pinned: vl.queue,
        stays: (0..hops.len()).filter_map(|n| stay(net, vl, hops, n)).collect(),
    })
}

/// Returns `None` unless a device with gates sends this hop.
fn stay(net: &Network, vl: &VirtualLink, hops: &[Operation], hop: usize) -> Option<Stay> {
    let link = hops[hop].resource;
    let entry = |parent: usize| wire::ready(net, Bytes::MIN_FRAME, hops[parent].resource, link) - net.timing.precision;
    Some(Stay {
        resource: link,
        operation: hop,
        parent: hops[hop].parent.unwrap_or(hop),
        shut: wire::shortest_entry(net, link)?,
        entry: hops[hop].parent.map_or(Nanos::ZERO, entry),
        window: wire::window(net, link, vl.size),
        least_lag: hops[hop].lag.earliest,
    })
}

/// The frame's time in each device on its route that has a limit on frame memory.
fn holdings(net: &Network, vl: &VirtualLink, hops: &[Operation]) -> Vec<Holding> {
    let is_limited = |node: NodeId| net.nodes[node].limits.frame_memory.is_some();
    let holding = |site: NodeId, start, ends| Holding { site, size: net.nodes[site].stored_size(vl.size), start, ends };
    let sent = |hop: usize| Moment { operation: hop, after: wire::window(net, hops[hop].resource, vl.size) };
    let mut holdings = Vec::new();
    for (n, hop) in hops.iter().enumerate() {
        if hop.parent.is_none() && is_limited(hop.origin) {
            holdings.push(holding(hop.origin, Moment { operation: n, after: Nanos::ZERO }, vec![sent(n)]));
        }
        if is_limited(hop.destination) {
            // The frame may come at any time in its window.
            let opens = Moment { operation: n, after: net.links[hop.resource].propagation - net.timing.precision };
            let mut ends = vec![Moment { operation: n, after: hop.transit + net.timing.precision }];
            ends.extend((n..hops.len()).filter(|&onward| hops[onward].parent == Some(n)).map(sent));
            holdings.push(holding(hop.destination, opens, ends));
        }
    }
    holdings
}
