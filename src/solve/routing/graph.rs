//! The topology in a compact form, with one breadth-first search for each destination.

use crate::model::{LinkId, Network, NodeId, Table};
use std::sync::OnceLock;

pub const UNREACHABLE: u16 = u16::MAX;

pub struct Graph {
    pub neighbours: Table<NodeId, Vec<(LinkId, NodeId)>>,
    pub forwards: Table<NodeId, bool>,
    pub ends: Table<LinkId, NodeId>,
    distances: Table<NodeId, OnceLock<Table<NodeId, u16>>>,
}

impl Graph {
    pub fn new(net: &Network) -> Self {
        Self {
            neighbours: net
                .nodes
                .iter()
                .map(|node| node.links.iter().map(|&link| (link, net.links[link].to)).collect())
                .collect(),
            forwards: net.nodes.iter().map(|node| node.is_switch()).collect(),
            ends: net.links.iter().map(|link| link.to).collect(),
            distances: net.nodes.filled(OnceLock::new()),
        }
    }

    /// From every node, the fewest hops to `target` through switches. Remembered.
    pub fn hops_to(&self, target: NodeId) -> &Table<NodeId, u16> {
        self.distances[target].get_or_init(|| self.hops_from(target, |_| true))
    }

    pub fn hops_from(&self, origin: NodeId, usable: impl Fn(LinkId) -> bool) -> Table<NodeId, u16> {
        let mut hops = self.forwards.filled(UNREACHABLE);
        hops[origin] = 0;
        let mut queue = Vec::with_capacity(hops.len());
        queue.push(origin);
        let mut done = 0;
        while let Some(&node) = queue.get(done) {
            done += 1;
            for &(link, next) in &self.neighbours[node] {
                if hops[next] == UNREACHABLE && usable(link) {
                    hops[next] = hops[node] + 1;
                    queue.extend(self.forwards[next].then_some(next));
                }
            }
        }
        hops
    }
}
