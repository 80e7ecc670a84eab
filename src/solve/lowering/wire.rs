//! How long frames take. None of it uses `Link`'s methods: the solver and the verifier must not share a slip.

use crate::model::{Bytes, LinkId, Nanos, Network, VirtualLink};
use crate::solve::problem::{Range, Slots};

/// The octets of the preamble and the start delimiter.
const PREAMBLE: i64 = 8;
/// The octets of the inter-frame gap.
const GAP: i64 = 12;

fn time_of(net: &Network, link: LinkId, octets: i64) -> Nanos {
    Nanos((octets.unsigned_abs() * 8 * 1_000_000_000).div_ceil(net.links[link].speed.0.unsigned_abs()) as i64)
}

/// The octets for which a frame keeps a link busy.
pub fn octets(size: Bytes) -> i64 {
    PREAMBLE + size.0 + GAP
}

pub fn occupancy(net: &Network, link: LinkId, size: Bytes) -> Nanos {
    time_of(net, link, octets(size))
}

/// How late the link's gates may let a frame begin.
pub fn margin(net: &Network, link: LinkId) -> Nanos {
    net.links[link].gates.map_or(Nanos::ZERO, |gates| gates.margin)
}

/// For how long the link is kept for a TT frame.
pub fn window(net: &Network, link: LinkId, size: Bytes) -> Nanos {
    let shortest = net.links[link].gates.map_or(Nanos::ZERO, |gates| gates.shortest_window);
    shortest.max(margin(net, link) + occupancy(net, link, size))
}

/// The window and the minimum gap together, rounded up to whole slots.
pub fn length(net: &Network, link: LinkId, size: Bytes) -> Slots {
    Slots::at_least(net, window(net, link, size) + net.links[link].min_gap)
}

/// The shortest entry that the link's gate control list may have, or `None` if the link has no gates.
pub fn shortest_entry(net: &Network, link: LinkId) -> Option<Nanos> {
    Some(net.links[link].gates?.shortest_entry)
}

/// The time from the offset to the last bit in, for a frame that begins as late as it may.
pub fn latest_transit(net: &Network, link: LinkId, size: Bytes) -> Nanos {
    margin(net, link) + transit(net, link, size)
}

/// The time from the first bit out to the last bit in.
pub fn transit(net: &Network, link: LinkId, size: Bytes) -> Nanos {
    time_of(net, link, PREAMBLE + size.0) + net.links[link].propagation
}

/// How much later than a VL's shortest frame its longest has crossed a link.
pub fn size_spread(net: &Network, vl: &VirtualLink, link: LinkId) -> Nanos {
    transit(net, link, vl.size) - transit(net, link, Bytes::MIN_FRAME)
}

/// The time from a TT frame's offset on `incoming` until the switch has enough of it to send it on `outgoing`.
pub fn ready(net: &Network, size: Bytes, incoming: LinkId, outgoing: LinkId) -> Nanos {
    let mut needed = size;
    if let Some(header) = net.nodes[net.links[outgoing].from].cut_through
        && net.links[outgoing].speed <= net.links[incoming].speed
    {
        needed = needed.min(Bytes(header.0 - PREAMBLE));
    }
    transit(net, incoming, needed)
}

/// The least time from one offset to the next, off the raster.
pub fn least_lag(net: &Network, vl: &VirtualLink, incoming: LinkId, outgoing: LinkId) -> Nanos {
    let least_hold = margin(net, incoming) + net.nodes[net.links[outgoing].from].delay + net.timing.precision;
    ready(net, vl.size, incoming, outgoing) + least_hold
}

/// How long after its offset on `incoming` a TT frame may be sent on `outgoing`.
pub fn lag(net: &Network, vl: &VirtualLink, incoming: LinkId, outgoing: LinkId) -> Range {
    let switch = &net.nodes[net.links[outgoing].from];
    // The frame must begin to leave before the window for the next one opens.
    let mut latest = vl.period + net.links[incoming].propagation - net.timing.precision - Nanos(1);
    if let Some(max_hold) = switch.max_hold {
        latest = latest.min(ready(net, vl.size, incoming, outgoing) + max_hold);
    }
    let window_lead = switch.capabilities().window_lead;
    if window_lead > Nanos::ZERO {
        latest = latest.min(vl.period - net.timing.precision - window_lead);
    }
    Range {
        earliest: Slots::at_least(net, least_lag(net, vl, incoming, outgoing)),
        latest: Slots::at_most(net, latest - margin(net, outgoing)),
    }
}

/// The time from the first offset on a link to the last bit in, for a TT VL whose frames follow each other at once.
pub fn least_completion(net: &Network, vl: &VirtualLink, link: LinkId) -> Nanos {
    (length(net, link, vl.size) * i64::from(vl.frame_count() - 1)).nanos(net)
        + latest_transit(net, link, vl.last_size())
}

/// What a TT VL takes of a link in each period, on the raster.
pub fn all_lengths(net: &Network, vl: &VirtualLink, link: LinkId) -> Nanos {
    vl.time_of_all_frames(|size| length(net, link, size).nanos(net))
}
