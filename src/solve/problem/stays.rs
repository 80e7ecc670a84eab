//! The time for which a frame needs a queue to itself, behind each switch's gate on its route.

use super::tree::TreeHop;
use super::{Slots, wire};
use crate::model::{Bytes, LinkId, Nanos, Network, VirtualLink};

#[derive(Clone, Debug, PartialEq)]
pub struct Stay {
    pub link: LinkId,
    pub hop: usize,
    pub parent: usize,
    /// The soonest that a frame is in the queue, from the parent's offset.
    pub entry: Nanos,
    /// The gate is shut for at least this long before the window.
    pub shut: Nanos,
    pub window: Nanos,
    /// Between the two offsets, if the frame does not wait.
    least_lag: Slots,
}

impl Stay {
    /// `None` unless a switch with gates sends this hop.
    pub fn of_hop(net: &Network, vl: &VirtualLink, hops: &[TreeHop], hop: usize) -> Option<Self> {
        let (link, parent) = (hops[hop].link, hops[hop].parent?);
        Some(Self {
            link,
            hop,
            parent,
            shut: wire::shortest_entry(net, link)?,
            entry: wire::ready(net, Bytes::MIN_FRAME, hops[parent].link, link) - net.timing.precision,
            window: wire::occupancy(net, link, vl.size),
            least_lag: hops[hop].lag.earliest,
        })
    }

    /// How long before its window it begins, where the two offsets are `lag` apart.
    fn lead(&self, net: &Network, lag: Slots) -> Nanos {
        (lag.nanos(net) - self.entry).max(self.shut)
    }

    pub fn least_lead(&self, net: &Network) -> Nanos {
        self.lead(net, self.least_lag)
    }

    pub fn time(&self, net: &Network, offsets: &[Slots]) -> std::ops::Range<Nanos> {
        let at = offsets[self.hop].nanos(net);
        at - self.lead(net, offsets[self.hop] - offsets[self.parent])..at + self.window
    }
}
