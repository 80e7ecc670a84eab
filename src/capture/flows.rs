//! What the schedule says that each link carries.

use crate::model::sync::PCF_SIZE;
use crate::model::{Bytes, Channel, LinkId, MacAddress, Nanos, Table, VlId, VlIndex};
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

/// The frames of one VL, or the control frames of one device, on one link.
#[derive(Clone, Copy)]
pub struct Flow {
    pub id: VlId,
    pub address: MacAddress,
    /// `None` for control frames.
    pub vl: Option<VlIndex>,
    pub link: LinkId,
    pub channel: Option<Channel>,
    pub pace: Pace,
    pub offset: Nanos,
    /// How much later than its offset its sender's gates may let a frame begin.
    pub margin: Nanos,
    pub period: Nanos,
    pub size: Bytes,
}

impl Flow {
    pub fn is_tt(&self) -> bool {
        self.pace == Pace::TimeTriggered
    }

    pub fn is_periodic(&self) -> bool {
        !matches!(self.pace, Pace::RateConstrained { .. })
    }
}

/// For each link, in the order of their ids.
pub fn by_link(verdict: &Verdict) -> Table<LinkId, Vec<Flow>> {
    let net = &*verdict.net;
    let mut flows = net.links.filled(Vec::new());
    for (index, vl) in net.vls.entries() {
        let route = &verdict.timetable.routes[index];
        for (position, hop) in route.hops.iter().enumerate() {
            let pace = if vl.is_tt() {
                Pace::TimeTriggered
            } else {
                Pace::RateConstrained { jitter: verdict.rc.jitter_after(net, index, position).unwrap_or_default() }
            };
            let (link, channel) = (hop.link, Some(hop.channel));
            let (period, size, margin) = (vl.period, vl.size, net.links[link].gate_margin());
            flows[link].push(Flow {
                id: route.id,
                address: net.address(index, route.id),
                vl: Some(index),
                link,
                channel,
                pace,
                offset: hop.at,
                margin,
                period,
                size,
            });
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
                });
            }
        }
    }
    for of_link in flows.iter_mut() {
        of_link.sort_by_key(|flow| flow.id);
    }
    flows
}
