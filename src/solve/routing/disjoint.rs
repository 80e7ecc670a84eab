//! Paths that share no device or cable: a minimum-cost flow in which each device on the way carries one unit.

use super::LinkCost;
use crate::model::{LinkId, Network, NodeId};
use std::collections::VecDeque;

/// Costs become whole numbers of this fraction, so that rounding cannot make a cycle look negative.
const COST_STEPS: f32 = 16.0;
const MAX_COST: f32 = 1e12;

/// Arcs come in pairs; the second of a pair undoes the first.
struct Arc {
    to: usize,
    cost: i64,
    is_open: bool,
    link: Option<LinkId>,
}

/// Finds `count` paths that share no cable and no device on the way, whenever they exist.
pub fn disjoint_paths(
    net: &Network,
    sender: NodeId,
    receiver: NodeId,
    count: usize,
    cost: &mut LinkCost,
) -> Option<Vec<Vec<LinkId>>> {
    let entry = |node: NodeId| 2 * node.0 as usize;
    let exit = |node: NodeId| 2 * node.0 as usize + 1;
    let mut arcs = Vec::new();
    let mut leaving = vec![Vec::new(); 2 * net.nodes.len()];
    let mut join = |from: usize, to: usize, cost: i64, link| {
        leaving[from].push(arcs.len());
        leaving[to].push(arcs.len() + 1);
        arcs.extend([Arc { to, cost, is_open: true, link }, Arc { to: from, cost: -cost, is_open: false, link: None }]);
    };
    for node in net.nodes.keys().filter(|&node| net.forwards(node) && node != sender && node != receiver) {
        join(entry(node), exit(node), 0, None);
    }
    for (id, link) in net.links.entries() {
        if (link.from == sender || net.forwards(link.from)) && (link.to == receiver || net.forwards(link.to)) {
            let cost = cost(id);
            if cost.is_finite() {
                join(exit(link.from), entry(link.to), (cost.min(MAX_COST) * COST_STEPS) as i64, Some(id));
            }
        }
    }

    let source = exit(sender);
    let sink = entry(receiver);
    for _ in 0..count {
        let mut distance = vec![i64::MAX; leaving.len()];
        let mut via = vec![None; leaving.len()];
        let mut queue = VecDeque::from([(source, 0)]);
        distance[source] = 0;
        while let Some((node, reached)) = queue.pop_front() {
            for &n in leaving[node].iter().filter(|&&n| arcs[n].is_open) {
                let Arc { to, cost, .. } = arcs[n];
                if reached == distance[node] && reached + cost < distance[to] {
                    distance[to] = reached + cost;
                    via[to] = Some(n);
                    queue.push_back((to, reached + cost));
                }
            }
        }
        let mut node = sink;
        while node != source {
            let n = via[node]?;
            arcs[n].is_open = false;
            arcs[n ^ 1].is_open = true;
            node = arcs[n ^ 1].to;
        }
    }

    let carrying =
        |node: usize| leaving[node].iter().map(|&n| &arcs[n]).filter(|arc| !arc.is_open).filter_map(|arc| arc.link);
    let path = |first| std::iter::successors(Some(first), |&link| carrying(exit(net.links[link].to)).next()).collect();
    Some(carrying(source).map(path).collect())
}
