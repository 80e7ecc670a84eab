//! The time for which a frame needs a queue to itself, behind each gate on its route.

use super::tree::TreeHop;
use super::{Slots, wire};
use crate::model::{Bytes, LinkId, Nanos, Network, VirtualLink};

#[derive(Clone, Debug, PartialEq)]
pub struct Stay {
    pub link: LinkId,
    pub hop: usize,
    /// At the sender, the hop itself.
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
    /// `None` unless a device with gates sends this hop.
    pub fn of_hop(net: &Network, vl: &VirtualLink, hops: &[TreeHop], hop: usize) -> Option<Self> {
        let link = hops[hop].link;
        let entry = |parent: usize| wire::ready(net, Bytes::MIN_FRAME, hops[parent].link, link) - net.timing.precision;
        Some(Self {
            link,
            hop,
            parent: hops[hop].parent.unwrap_or(hop),
            shut: wire::shortest_entry(net, link)?,
            entry: hops[hop].parent.map_or(Nanos::ZERO, entry),
            window: wire::window(net, link, vl.size),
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
