//! A* from a growing tree to one more receiver.

use super::LinkCost;
use super::graph::{Graph, UNREACHABLE};
use crate::model::{Channel, LinkId, Network, NodeId, Table};
use crate::solve::problem::Step;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy)]
enum Via {
    /// The node is on the tree already, behind this step.
    Tree(Option<usize>),
    Link(LinkId),
}

#[derive(Clone, Copy)]
struct Label {
    /// The number of the search that wrote this label. Labels of earlier searches are ignored and not cleared.
    search: u32,
    cost: f32,
    hops: u32,
    via: Via,
}

#[derive(Clone)]
pub struct PathFinder {
    labels: Table<NodeId, Label>,
    /// The nodes still to be expanded, keyed by the bits of a positive float, which sort as the float does.
    open: BinaryHeap<Reverse<(u32, NodeId)>>,
    count: u32,
    /// Whether the part of a path that the tree has already is paid for again, as it is in latency.
    pub counts_from_sender: bool,
}

impl PathFinder {
    pub fn new(net: &Network) -> Self {
        let label = Label { search: 0, cost: 0.0, hops: 0, via: Via::Tree(None) };
        Self { labels: net.nodes.filled(label), open: BinaryHeap::new(), count: 0, counts_from_sender: false }
    }

    /// Adds the cheapest branch that makes a path at most `detour` hops longer than the shortest. A link costs at least
    /// 1.
    pub fn connect(
        &mut self,
        graph: &Graph,
        sender: NodeId,
        receiver: NodeId,
        steps: &mut Vec<Step>,
        detour: u32,
        cost: &mut LinkCost,
    ) -> Option<()> {
        let remaining = graph.hops_to(receiver);
        if remaining[sender] == UNREACHABLE {
            return None;
        }
        let most_hops = u32::from(remaining[sender]) + detour;
        let estimate = |node: NodeId, label: &Label| (label.cost + f32::from(remaining[node])).to_bits();
        let can_finish = |node: NodeId, hops: u32| {
            hops + u32::from(remaining[node]) <= most_hops && (graph.forwards[node] || node == receiver)
        };
        self.count += 1;
        self.open.clear();
        self.labels[sender] = Label { search: self.count, cost: 0.0, hops: 0, via: Via::Tree(None) };
        self.open.push(Reverse((estimate(sender, &self.labels[sender]), sender)));
        for (n, step) in steps.iter().enumerate() {
            let before = self.labels[graph.ends[step.resource.reverse()]];
            let node = graph.ends[step.resource];
            let cost = if self.counts_from_sender { before.cost + cost(step.resource) } else { 0.0 };
            let label = Label { cost, hops: before.hops + 1, via: Via::Tree(Some(n)), ..before };
            self.labels[node] = label;
            if can_finish(node, label.hops) {
                self.open.push(Reverse((estimate(node, &label), node)));
            }
        }
        loop {
            let Reverse((key, node)) = self.open.pop()?;
            let here = self.labels[node];
            if node == receiver {
                break;
            }
            if key > estimate(node, &here) {
                continue;
            }
            for &(link, next) in graph.neighbours[node].iter().filter(|&&(_, next)| can_finish(next, here.hops + 1)) {
                let label = Label { cost: here.cost + cost(link), hops: here.hops + 1, via: Via::Link(link), ..here };
                let old = &mut self.labels[next];
                let is_better = old.search != self.count || (matches!(old.via, Via::Link(_)) && label.cost < old.cost);
                if is_better && label.cost.is_finite() {
                    *old = label;
                    self.open.push(Reverse((estimate(next, &label), next)));
                }
            }
        }

        let first = steps.len();
        let mut node = receiver;
        let mut parent = loop {
            match self.labels[node].via {
                Via::Tree(step) => break step,
                Via::Link(link) => {
                    steps.push(Step { resource: link, parent: None, channel: Channel::A });
                    node = graph.ends[link.reverse()];
                }
            }
        };
        steps[first..].reverse();
        for (n, step) in steps.iter_mut().enumerate().skip(first) {
            step.parent = parent.replace(n);
        }
        Some(())
    }
}
