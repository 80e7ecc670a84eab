//! The rules on one TT VL's own offsets, turned into ranges and bounds on differences.

use super::wire::{latest_transit, margin, size_spread, transit, window};
use crate::model::{Bytes, FrameIndex, LinkId, Nanos, Network, VirtualLink, ceiling};
use crate::solve::problem::{DifferenceBound, Operation, Range, Slots, TreeBounds};

/// What the period, release, deadline and pins leave to one hop.
pub(super) fn range(net: &Network, vl: &VirtualLink, hop: &Operation, frame: FrameIndex) -> Range {
    let link = &net.links[hop.resource];
    let mut latest = match (net.timing.cross_period, hop.parent) {
        (false, _) => vl.period - window(net, hop.resource, vl.size),
        (true, None) if frame == FrameIndex::FIRST => vl.period - Nanos(1),
        (true, _) => ceiling::TIME,
    };
    if let Some(deadline) = vl.deadline
        && net.delivers(vl, link.to)
    {
        latest = latest.min(deadline - latest_transit(net, hop.resource, vl.size));
    }
    let mut range = Range { earliest: Slots::at_least(net, vl.release), latest: Slots::at_most(net, latest) };
    if frame != FrameIndex::FIRST {
        return range;
    }
    for pin in vl.pins_on(link.from, link.to) {
        range.fix(Slots::at_most(net, pin.at));
    }
    range
}

/// The tick of the core that the link stands for. Returns `None` for a real link, and for a core whose tasks can start
/// in every slot.
pub(super) fn core_tick(net: &Network, link: LinkId) -> Option<Slots> {
    let tick = net.tick_of(net.links[link].core?.device);
    (tick > net.timing.slot).then(|| Slots::at_least(net, tick))
}

/// Collects the bounds between hops that are not parent and child.
pub(super) fn bounds(net: &Network, vl: &VirtualLink, hops: &[Operation]) -> TreeBounds {
    let mut bounds = TreeBounds::default();
    for (n, hop) in hops.iter().enumerate() {
        if net.delivers(vl, hop.destination) {
            add_latency(&mut bounds, net, vl, hops, n);
            if vl.copies > 1 {
                add_skew(&mut bounds, net, vl, hops, n);
            }
        }
        bounds.has_margin |= net.nodes[hop.origin].capabilities().window_lead > Nanos::ZERO;
        if let Some(sibling) = sent_with(net, hops, n) {
            bounds.across_branches.extend(DifferenceBound::equal(n, sibling));
        }
    }
    bounds
}

fn add_latency(bounds: &mut TreeBounds, net: &Network, vl: &VirtualLink, hops: &[Operation], last: usize) {
    let own_first = std::iter::successors(Some(last), |&n| hops[n].parent).last().unwrap_or(last);
    let most = Slots::at_most(net, vl.latency_bound() - latest_transit(net, hops[last].resource, vl.size));
    bounds.latencies.push(DifferenceBound { later: last, earlier: own_first, most });
    if vl.copies > 1 {
        for first in (0..hops.len()).filter(|&n| n != own_first && hops[n].parent.is_none()) {
            bounds.across_branches.push(DifferenceBound { later: last, earlier: first, most });
        }
    }
}

/// Keeps this copy from arriving so long after another that it breaks the skew, or that the receiver's duplicate
/// filter reaches the next frame.
fn add_skew(bounds: &mut TreeBounds, net: &Network, vl: &VirtualLink, hops: &[Operation], last: usize) {
    let receiver = net.links[hops[last].resource].to;
    let copies: Vec<_> = (0..hops.len()).filter(|&n| net.links[hops[n].resource].to == receiver).collect();
    let shortest = |n: usize| transit(net, hops[n].resource, Bytes::MIN_FRAME);
    let growth = |n: usize| size_spread(net, vl, hops[n].resource);
    let least_growth = copies.iter().map(|&n| growth(n)).min().unwrap_or_default();
    let most_growth = copies.iter().map(|&n| growth(n)).max().unwrap_or_default();
    let most_margin = copies.iter().map(|&n| margin(net, hops[n].resource)).max().unwrap_or_default();
    // The filter and the spread of all arrivals must fit in a period together, and each has two precisions.
    let room = vl.period - net.timing.precision * 4 - Nanos(1);
    let half = |time: Nanos| Nanos(time.0.div_euclid(2));
    for &twin in copies.iter().filter(|&&twin| twin != last) {
        // These bound the time between the shortest frames of the two.
        let lost = (growth(last) - growth(twin)).max(Nanos::ZERO);
        let by_skew = vl.skew_bound() - lost - margin(net, hops[last].resource);
        let mut by_filter = half(room - lost - growth(last)).min(room - lost - most_growth);
        if most_margin > Nanos::ZERO {
            // Either copy may be the late one, in the filter and in the spread.
            by_filter = half(room) - most_growth - most_margin;
            bounds.has_margin |= by_filter < by_skew;
        } else if copies.len() > 2 && least_growth != most_growth {
            // One pair may set the filter and another the spread, which no bound on a difference says exactly.
            by_filter = half(room - most_growth * 2 + least_growth);
            bounds.has_margin |= by_filter < by_skew;
        }
        let most = Slots::at_most(net, by_skew.min(by_filter) - shortest(last) + shortest(twin));
        bounds.across_branches.push(DifferenceBound { later: last, earlier: twin, most });
    }
}

/// The earlier hop with which this one must leave its device, if that sends a multicast frame at once.
pub(super) fn sent_with(net: &Network, hops: &[Operation], n: usize) -> Option<usize> {
    if !net.nodes[net.links[hops[n].resource].from].capabilities().sends_multicast_at_once {
        return None;
    }
    (0..n).find(|&other| hops[other].parent == hops[n].parent)
}
