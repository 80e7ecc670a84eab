//! How long RC frames wait in the end system that sends them.

use super::Bounds;
use crate::model::{Class, LinkId, Nanos, Network, NodeId, Timetable, VlIndex};
use std::collections::BTreeMap;

/// The longest time from a frame's release to its first bit, and where that is.
#[derive(Clone, Copy)]
pub struct SendJitter {
    pub wait: Nanos,
    pub vl: VlIndex,
    pub link: LinkId,
}

impl SendJitter {
    /// The cause and the remedy, if it is over the limit of its end system.
    pub fn overrun(self, net: &Network) -> Option<(String, String)> {
        let sender = &net.nodes[net.vls[self.vl].sender];
        let limit = sender.limits.send_jitter.filter(|&limit| self.wait > limit)?;
        let cause = format!(
            "`{}` can wait {} in {}, {} over its `send_jitter` of {limit}",
            net.vls[self.vl].name,
            self.wait,
            sender.name,
            self.wait - limit
        );
        let remedy = format!(
            "it waits for the other frames on {}; send fewer or shorter ones there, or make the link faster",
            net.link_name(self.link)
        );
        Some((cause, remedy))
    }
}

impl Bounds {
    /// The longest wait in each end system that sends RC VLs. A VL that has no bound is left out, and breaks its own
    /// rule.
    pub fn send_jitters(&self, net: &Network, timetable: &Timetable) -> BTreeMap<NodeId, SendJitter> {
        let mut longest = BTreeMap::<NodeId, SendJitter>::new();
        for (index, vl) in net.vls_of(Class::RateConstrained) {
            for (hop, bound) in timetable.routes[index].hops.iter().zip(self.of_vl(index)) {
                if hop.parent.is_some() {
                    continue;
                }
                let Ok(delay) = bound.delay else { continue };
                let own =
                    SendJitter { wait: delay - net.links[hop.link].occupancy(vl.size), vl: index, link: hop.link };
                if longest.get(&vl.sender).is_none_or(|other| own.wait > other.wait) {
                    longest.insert(vl.sender, own);
                }
            }
        }
        longest
    }
}
