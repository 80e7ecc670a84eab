//! Open routes that take every pinned hop.

use super::{ANY_DETOUR, LinkCost, Router, is_taken, joined};
use crate::model::{Channel, LinkId, Network, NodeId, VirtualLink};
use crate::solve::problem::Step;

#[derive(Clone, Copy, PartialEq)]
struct PinnedHop {
    from: NodeId,
    to: NodeId,
}

impl PinnedHop {
    fn is_on(self, net: &Network, steps: &[Step]) -> bool {
        steps.iter().any(|step| net.links[step.resource].from == self.from && net.links[step.resource].to == self.to)
    }

    fn has_switch(self, net: &Network, node: NodeId) -> bool {
        net.takes_one_copy(node) && (self.from == node || self.to == node)
    }
}

impl Router<'_> {
    pub(super) fn pinned(&mut self, vl: &VirtualLink, cost: &mut LinkCost) -> Option<Vec<Step>> {
        let net = self.net;
        // A hop is later than those that lead to it.
        let mut pins: Vec<_> = vl.pins.iter().collect();
        pins.sort_by_key(|pin| pin.at);
        let hops: Vec<_> = pins.iter().filter_map(|pin| Some(PinnedHop { from: pin.from, to: pin.to? })).collect();
        let mut cost = |link: LinkId| {
            let from = net.links[link].from;
            let to = net.links[link].to;
            let entries = if net.takes_one_copy(to) { 1 } else { usize::from(vl.copies) };
            let has_all_entries = hops.iter().filter(|hop| hop.to == to).count() >= entries;
            if has_all_entries && !hops.contains(&PinnedHop { from, to }) { f32::INFINITY } else { cost(link) }
        };
        let plain = self.open(vl, ANY_DETOUR, &mut cost);
        if plain.as_ref().is_some_and(|steps| hops.iter().all(|hop| hop.is_on(net, steps))) {
            return plain;
        }

        let shares = self.share_out(vl, &hops);
        let mut copies = vec![Vec::new(); shares.len()];
        // Every copy takes its pins before any goes on to the receivers, so that none is walled in.
        for is_finishing in [false, true] {
            for copy in 0..copies.len() {
                let mut own = std::mem::take(&mut copies[copy]);
                let mut clear_cost = |link: LinkId| {
                    let others = shares.iter().enumerate().filter(|&(other, _)| other != copy);
                    let mut their_pins = others.flat_map(|(_, hops)| hops);
                    let is_theirs = their_pins.any(|hop| hop.has_switch(net, net.links[link].to));
                    if is_theirs || is_taken(net, &copies, link) { f32::INFINITY } else { cost(link) }
                };
                if is_finishing {
                    self.grow_to_receivers(vl, &mut own, &mut clear_cost)?;
                } else {
                    self.grow_over(vl, &shares[copy], &mut own, &mut clear_cost)?;
                }
                copies[copy] = own;
            }
        }
        Some(joined(copies))
    }

    /// Shares the pinned hops out among the copies. Those that meet at a switch stay together, and the rest are shared
    /// out differently at each call.
    fn share_out(&mut self, vl: &VirtualLink, hops: &[PinnedHop]) -> Vec<Vec<PinnedHop>> {
        let net = self.net;
        let copies = usize::from(vl.copies);
        let mut shares = vec![Vec::<PinnedHop>::new(); copies];
        let mut digits = self.pin_sharing;
        self.pin_sharing += 1;
        for &hop in hops {
            let meets = |other: &PinnedHop| other.has_switch(net, hop.from) || other.has_switch(net, hop.to);
            let copy = shares.iter().position(|share| share.iter().any(meets)).unwrap_or_else(|| {
                let copy = digits % copies;
                digits /= copies;
                copy
            });
            shares[copy].push(hop);
        }
        shares
    }

    /// Grows a tree over these hops, in their order.
    fn grow_over(
        &mut self,
        vl: &VirtualLink,
        hops: &[PinnedHop],
        steps: &mut Vec<Step>,
        cost: &mut LinkCost,
    ) -> Option<()> {
        let net = self.net;
        for hop in hops {
            if hop.is_on(net, steps) {
                continue;
            }
            let entry = |steps: &[Step]| steps.iter().position(|step| net.links[step.resource].to == hop.from);
            if hop.from != vl.sender && entry(steps).is_none() {
                // Each loose end needs a receiver of its own, so a new branch must have one to spare.
                let ends = loose_ends(net, vl, steps);
                if !ends.is_empty() && ends.len() >= unserved(net, vl, steps).len() {
                    ends.into_iter().find_map(|end| self.connect_from(vl, end, hop.from, steps, cost))?;
                } else {
                    self.search.connect(self.graph, vl.sender, hop.from, steps, ANY_DETOUR, cost)?;
                }
            }
            let priced = net.links_between(hop.from, hop.to).map(|link| (cost(link), link));
            let (_, link) = priced.filter(|(cost, _)| cost.is_finite()).min_by(|(a, _), (b, _)| a.total_cmp(b))?;
            steps.push(Step { resource: link, parent: entry(steps), channel: Channel::A });
        }
        Some(())
    }

    /// Leads each loose end to a receiver, and then the tree to the others.
    fn grow_to_receivers(&mut self, vl: &VirtualLink, steps: &mut Vec<Step>, cost: &mut LinkCost) -> Option<()> {
        for end in loose_ends(self.net, vl, steps) {
            let mut receivers = unserved(self.net, vl, steps);
            receivers.sort_by_key(|&receiver| self.graph.hops_to(receiver)[end]);
            receivers.into_iter().find_map(|receiver| self.connect_from(vl, end, receiver, steps, cost))?;
        }
        self.extend(vl, steps, ANY_DETOUR, cost)
    }

    fn connect_from(
        &mut self,
        vl: &VirtualLink,
        start: NodeId,
        target: NodeId,
        steps: &mut Vec<Step>,
        cost: &mut LinkCost,
    ) -> Option<()> {
        let net = self.net;
        let mut on_tree: Vec<_> = steps.iter().map(|step| net.links[step.resource].to).collect();
        on_tree.push(vl.sender);
        let mut cost = |link: LinkId| {
            let from = net.links[link].from;
            if from != start && on_tree.contains(&from) { f32::INFINITY } else { cost(link) }
        };
        self.search.connect(self.graph, vl.sender, target, steps, ANY_DETOUR, &mut cost)
    }
}

/// The devices that a tree enters and does not leave, but for its receivers.
fn loose_ends(net: &Network, vl: &VirtualLink, steps: &[Step]) -> Vec<NodeId> {
    let leaves = (0..steps.len()).filter(|&n| steps.iter().all(|step| step.parent != Some(n)));
    leaves.map(|n| net.links[steps[n].resource].to).filter(|&node| !net.delivers(vl, node)).collect()
}

fn unserved(net: &Network, vl: &VirtualLink, steps: &[Step]) -> Vec<NodeId> {
    let mut receivers = vl.receivers.clone();
    receivers.retain(|&node| steps.iter().all(|step| net.links[step.resource].to != node));
    receivers
}
