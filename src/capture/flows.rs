//! What the schedule says that each link carries.

use crate::model::sync::PCF_SIZE;
use crate::model::{Bytes, Channel, Hop, LinkId, MacAddress, Nanos, Network, Table, VirtualLink, VlId, VlIndex};
use crate::verify::Verdict;

#[derive(Clone, Copy, PartialEq)]
pub enum Pace {
    TimeTriggered,
    /// The period is a BAG, and the receiver polices it with this jitter.
    RateConstrained {
        jitter: Nanos,
    },
    /// A control frame may start this much before or after its offset.
    Control {
        leeway: Nanos,
    },
}

/// The frames of one VL, or the control frames of one device, on one link. Each frame of a TT message is a flow.
#[derive(Clone, Copy)]
pub struct Flow {
    pub id: VlId,
    pub address: MacAddress,
    /// This is `None` for control frames.
    pub vl: Option<VlIndex>,
    pub link: LinkId,
    pub channel: Option<Channel>,
    pub pace: Pace,
    pub offset: Nanos,
    /// How much later than its offset its sender's gates may let a frame begin.
    pub margin: Nanos,
    pub period: Nanos,
    pub size: Bytes,
    /// The time since the VL's frame before this one. That is the period, except in a message.
    pub gap: Nanos,
    /// How many flows its VL has on the link.
    pub siblings: usize,
    /// Only a message's first flow may have this. Its frames are those that come more than this after the one before.
    pub known_by_gap: Option<Nanos>,
}

impl Flow {
    pub fn is_tt(&self) -> bool {
        self.pace == Pace::TimeTriggered
    }

    /// Whether a frame of the VL that comes this long after the one before belongs to this flow, which is its first.
    pub fn is_first_after(&self, gap: Nanos) -> bool {
        self.siblings == 1 || self.known_by_gap.is_some_and(|least| gap > least)
    }

    pub fn is_periodic(&self) -> bool {
        !matches!(self.pace, Pace::RateConstrained { .. })
    }
}

/// Lists each link's flows in the order of their ids.
pub fn by_link(verdict: &Verdict) -> Table<LinkId, Vec<Flow>> {
    let net = &*verdict.net;
    let mut flows = net.links.filled(Vec::new());
    for (index, vl) in net.vls.entries() {
        let route = &verdict.timetable.routes[index];
        for (position, hop) in route.path().iter().enumerate() {
            let pace = if vl.is_tt() {
                Pace::TimeTriggered
            } else {
                Pace::RateConstrained { jitter: verdict.rc.jitter_after(net, index, position).unwrap_or_default() }
            };
            let link = hop.link;
            let channel = Some(hop.channel);
            let whole = Flow {
                id: route.id,
                address: net.address(index, route.id),
                vl: Some(index),
                link,
                channel,
                pace,
                offset: hop.at,
                margin: net.links[link].gate_margin(),
                period: vl.period,
                size: vl.size,
                gap: vl.period,
                siblings: 1,
                known_by_gap: None,
            };
            if vl.routed_frames().len() == 1 {
                flows[link].push(whole);
            } else {
                flows[link].extend(of_message(net, vl, whole, &route.frames_on(position).collect::<Vec<_>>()));
            }
        }
    }
    if let Some(sync) = &net.sync {
        for frame in &sync.frames {
            for hop in &frame.hops {
                let half = Nanos((hop.latest - hop.earliest).ceil_div(Nanos(2)));
                flows[hop.link].push(Flow {
                    id: frame.id,
                    address: MacAddress::new(net.marker, frame.id.0),
                    vl: None,
                    link: hop.link,
                    channel: net.channel_of(hop.link),
                    pace: Pace::Control { leeway: half + frame.dispatch_margin },
                    offset: frame.dispatch + hop.earliest + half,
                    margin: Nanos::ZERO,
                    period: sync.integration_cycle,
                    size: PCF_SIZE,
                    gap: sync.integration_cycle,
                    siblings: 1,
                    known_by_gap: None,
                });
            }
        }
    }
    for of_link in flows.iter_mut() {
        of_link.sort_by_key(|flow| flow.id);
    }
    flows
}

/// The frames of a message look alike, so they are told apart by time. The flows are in their order, and begin with
/// the frame that follows the longest gap, since that can be found in a capture before its clock is known.
fn of_message(net: &Network, vl: &VirtualLink, whole: Flow, hops: &[&Hop]) -> Vec<Flow> {
    let mut before = hops[hops.len() - 1].at - vl.period;
    let mut flows = Vec::new();
    for hop in hops {
        flows.push(Flow {
            offset: hop.at,
            size: vl.size_of(hop.frame),
            gap: hop.at - before,
            siblings: hops.len(),
            ..whole
        });
        before = hop.at;
    }
    // Frames that are evenly spread are a plain VL of a shorter period.
    if flows.iter().all(|flow| flow.gap == flows[0].gap) {
        return vec![Flow { period: flows[0].gap, gap: flows[0].gap, ..whole }];
    }
    let after_longest_gap = (0..flows.len()).max_by_key(|&n| flows[n].gap).unwrap_or_default();
    flows.rotate_left(after_longest_gap);
    let longest = flows[0].gap;
    let second = flows[1..].iter().map(|flow| flow.gap).max().unwrap_or_default();
    // Both frames of either gap may be off.
    if longest - second > (net.timing.precision + whole.margin) * 4 {
        flows[0].known_by_gap = Some(Nanos(longest.0.midpoint(second.0)));
    }
    flows
}

/// The position of a VL's first flow among those of a link.
pub fn position_of(flows: &[Flow], id: VlId) -> Option<usize> {
    let position = flows.partition_point(|flow| flow.id < id);
    (flows.get(position)?.id == id).then_some(position)
}
