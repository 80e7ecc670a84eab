//! The topology in a compact form, with one breadth-first search for each destination.

use crate::model::{LinkId, Network, NodeId, Table};
use rayon::prelude::*;
use std::sync::OnceLock;

pub const UNREACHABLE: u16 = u16::MAX;

pub struct Graph {
    pub(super) neighbours: Table<NodeId, Vec<(LinkId, NodeId)>>,
    pub(super) forwards: Table<NodeId, bool>,
    pub(super) ends: Table<LinkId, NodeId>,
    distances: Table<NodeId, OnceLock<Table<NodeId, u16>>>,
    centre: OnceLock<Option<NodeId>>,
}

impl Graph {
    pub fn new(net: &Network) -> Self {
        Self {
            neighbours: net
                .nodes
                .iter()
                .map(|node| node.links.iter().map(|&link| (link, net.links[link].to)).collect())
                .collect(),
            forwards: net.nodes.keys().map(|node| net.forwards(node)).collect(),
            ends: net.links.iter().map(|link| link.to).collect(),
            distances: net.nodes.filled(OnceLock::new()),
            centre: OnceLock::new(),
        }
    }

    /// The fewest hops from every node to `target` through switches. The result is cached.
    pub fn hops_to(&self, target: NodeId) -> &Table<NodeId, u16> {
        self.distances[target].get_or_init(|| self.hops_from(target, |_| true))
    }

    /// The switch that reaches the most nodes, then whose farthest node is nearest, then that is nearest on average.
    pub fn centre(&self) -> Option<NodeId> {
        if let Some(&known) = self.centre.get() {
            return known;
        }
        let has_switches = self.forwards.contains(&true);
        let candidates: Vec<_> = self.forwards.keys().filter(|&node| self.forwards[node] == has_switches).collect();
        let remoteness = |&node: &NodeId| {
            let hops = self.hops_from(node, |_| true);
            let reached = || hops.iter().filter(|&&hops| hops != UNREACHABLE).map(|&hops| u32::from(hops));
            (hops.len() - reached().count(), reached().max(), reached().sum::<u32>(), node)
        };
        let centre = candidates.par_iter().with_min_len(64).map(remoteness).min().map(|(.., node)| node);
        *self.centre.get_or_init(|| centre)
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
                    if self.forwards[next] {
                        queue.push(next);
                    }
                }
            }
        }
        hops
    }
}
