//! When the frames of a route arrive, and how far apart their copies are.

use super::{Bytes, FrameIndex, Hop, Nanos, Network, NodeId, Route, VirtualLink};

impl Hop {
    /// When a TT frame of this size has been received, if it begins at its offset.
    pub fn arrival(&self, net: &Network, size: Bytes) -> Nanos {
        self.at + net.links[self.link].reception(size)
    }

    /// When the frame of a VL that this hop carries has been received, at the latest.
    pub fn completion(&self, net: &Network, vl: &VirtualLink) -> Nanos {
        self.latest_arrival(net, vl.size_of(self.frame))
    }

    /// When a TT frame of this size has been received, if it begins as late as its sender's gates allow.
    pub fn latest_arrival(&self, net: &Network, size: Bytes) -> Nanos {
        self.at + net.links[self.link].latest_reception(size)
    }
}

impl Route {
    /// The longest time between two copies of a TT frame at a receiver. The difference is linear in the frame's size,
    /// so it is greatest for the shortest frame or for the longest.
    pub fn skew_at(&self, net: &Network, vl: &VirtualLink, receiver: NodeId, frame: FrameIndex) -> Nanos {
        let mut skew = Nanos::ZERO;
        for late in self.copies_of(net, receiver, frame) {
            for early in self.copies_of(net, receiver, frame).filter(|early| early.link != late.link) {
                for size in [Bytes::MIN_FRAME, vl.size_of(frame)] {
                    skew = skew.max(late.latest_arrival(net, size) - early.arrival(net, size));
                }
            }
        }
        skew
    }

    /// For how long after the first copy of a TT frame a receiver drops other copies of that frame.
    pub fn duplicate_filter(&self, net: &Network, vl: &VirtualLink, receiver: NodeId, frame: FrameIndex) -> Nanos {
        self.skew_at(net, vl, receiver, frame) + net.timing.precision * 2
    }

    /// The last hop of each copy of one frame that this receiver gets.
    pub fn copies_of<'a>(
        &'a self,
        net: &'a Network,
        receiver: NodeId,
        frame: FrameIndex,
    ) -> impl Iterator<Item = &'a Hop> {
        self.of_frame(frame).iter().filter(move |hop| net.links[hop.link].to == receiver)
    }

    /// The last hop of each copy of the last frame, which completes a message.
    pub fn copies_at<'a>(&'a self, net: &'a Network, receiver: NodeId) -> impl Iterator<Item = &'a Hop> {
        self.of_last_frame().iter().filter(move |hop| net.links[hop.link].to == receiver)
    }

    /// The hops of the last frame that end at a receiver.
    pub fn deliveries<'a>(&'a self, net: &'a Network, vl: &'a VirtualLink) -> impl Iterator<Item = &'a Hop> {
        self.of_last_frame().iter().filter(|hop| net.delivers(vl, net.links[hop.link].to))
    }
}
