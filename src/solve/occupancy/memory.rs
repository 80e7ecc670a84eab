//! The TT frames that wait in each device with a limit on frame memory.

use crate::model::{Bytes, Nanos, Network, NodeId, Table, VlIndex, gcd, lcm};
use crate::solve::lowering::wire::{latest_transit, window};
use crate::solve::problem::Assignment;
use std::collections::BTreeMap;

/// A frame's time in a device, repeated with its period.
#[derive(Clone, Copy)]
struct Stay {
    vl: VlIndex,
    from: Nanos,
    length: Nanos,
    period: Nanos,
    size: i64,
}

impl Stay {
    fn frames_at(&self, at: Nanos) -> i64 {
        (self.length - (at - self.from).modulo(self.period)).ceil_div(self.period)
    }

    fn may_meet(&self, other: &Self) -> bool {
        let common = Nanos(gcd(self.period.0, other.period.0));
        let since = (other.from - self.from).modulo(common);
        since < self.length || common - since < other.length
    }
}

#[derive(Clone)]
struct Store {
    limit: Bytes,
    /// What other traffic than TT needs.
    other: Bytes,
    stays: Vec<Stay>,
}

#[derive(Clone)]
pub struct Memory(BTreeMap<NodeId, Store>);

impl Memory {
    pub fn new(net: &Network) -> Self {
        let stores = net.nodes.entries().filter_map(|(id, node)| {
            Some((id, Store { limit: node.limits.frame_memory?, other: net.reserved_memory(id), stays: Vec::new() }))
        });
        Self(stores.collect())
    }

    pub fn other(&self, node: NodeId) -> Bytes {
        self.0.get(&node).map_or(Bytes(0), |store| store.other)
    }

    pub fn set_other(&mut self, other: &Table<NodeId, Bytes>) {
        for (&node, store) in &mut self.0 {
            store.other = other[node];
        }
    }

    pub fn is_unlimited(&self) -> bool {
        self.0.is_empty()
    }

    fn stays(&self, net: &Network, vl: VlIndex, assignment: &Assignment) -> Vec<(NodeId, Stay)> {
        let mut stays = Vec::new();
        if self.is_unlimited() {
            return stays;
        }
        let (size, period, hops) = (net.vls[vl].size, net.vls[vl].period, assignment.tree.hops());
        let precision = net.timing.precision;
        let sent = |n: usize| assignment.offsets[n].nanos(net) + window(net, hops[n].link, size);
        for (n, (hop, at)) in hops.iter().zip(&assignment.offsets).enumerate() {
            let (link, at) = (&net.links[hop.link], at.nanos(net));
            let mut stay = |node: NodeId, from: Nanos, until: &dyn Fn() -> Nanos| {
                if self.0.contains_key(&node) {
                    stays.push((
                        node,
                        Stay { vl, from, length: until() - from, period, size: net.nodes[node].stored_size(size).0 },
                    ));
                }
            };
            if hop.parent.is_none() {
                stay(link.from, at, &|| sent(n));
            }
            let onward = || (n..hops.len()).filter(|&m| hops[m].parent == Some(n)).map(sent);
            // The frame may come at any time in its window.
            let (opens, closes) =
                (at + link.propagation - precision, at + latest_transit(net, hop.link, size) + precision);
            stay(link.to, opens, &|| onward().fold(closes, Nanos::max));
        }
        stays
    }

    pub fn insert(&mut self, net: &Network, vl: VlIndex, assignment: &Assignment) {
        for (node, stay) in self.stays(net, vl, assignment) {
            self.0.entry(node).and_modify(|store| store.stays.push(stay));
        }
    }

    pub fn remove(&mut self, net: &Network, vl: VlIndex, assignment: &Assignment) {
        for (node, _) in self.stays(net, vl, assignment) {
            self.0.entry(node).and_modify(|store| store.stays.retain(|stay| stay.vl != vl));
        }
    }

    pub fn crowded(&self, other: &Table<NodeId, Bytes>) -> Vec<NodeId> {
        let is_crowded = |&(&node, store): &(&NodeId, &Store)| {
            let room = store.limit.0 - other[node].0;
            let near = |stay: &Stay| store.stays.iter().filter(|other| stay.may_meet(other)).collect::<Vec<_>>();
            store.stays.iter().any(|stay| overflow(stay, &near(stay), room).is_some())
        };
        self.0.iter().filter(is_crowded).map(|(&node, _)| node).collect()
    }

    /// Adds to `victims` the lightest VLs whose going makes room for the assignment; `None` if there is none even then.
    pub fn make_room(
        &self,
        net: &Network,
        vl: VlIndex,
        assignment: &Assignment,
        victims: &mut Vec<VlIndex>,
        weight: &dyn Fn(VlIndex) -> i64,
    ) -> Option<()> {
        let own = self.stays(net, vl, assignment);
        for (node, stay) in &own {
            let store = &self.0[node];
            let present = store.stays.iter().chain(own.iter().filter(|(at, _)| at == node).map(|(_, stay)| stay));
            let mut near: Vec<_> =
                present.filter(|other| stay.may_meet(other) && !victims.contains(&other.vl)).collect();
            while let Some(at) = overflow(stay, &near, store.limit.0 - store.other.0) {
                let victim = near
                    .iter()
                    .filter(|other| other.vl != vl && other.frames_at(at) > 0)
                    .min_by_key(|other| weight(other.vl))?
                    .vl;
                near.retain(|other| other.vl != victim);
                victims.push(victim);
            }
        }
        Some(())
    }
}

/// An instant of `stay` at which the frames held do not fit. The level only rises when a frame comes in.
fn overflow(stay: &Stay, near: &[&Stay], room: i64) -> Option<Nanos> {
    if near.iter().map(|other| other.size * other.length.ceil_div(other.period)).sum::<i64>() <= room {
        return None;
    }
    let cycle = near.iter().fold(stay.period, |cycle, other| lcm(cycle, other.period));
    let arrivals = near.iter().flat_map(|other| (0..cycle / other.period).map(|k| other.from + other.period * k));
    arrivals
        .filter(|&at| stay.frames_at(at) > 0)
        .find(|&at| near.iter().map(|other| other.size * other.frames_at(at)).sum::<i64>() > room)
}
