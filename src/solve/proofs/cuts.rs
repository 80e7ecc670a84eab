//! More traffic must leave a set of devices than the links that leave it can carry.

use super::names;
use crate::model::{Diagnostic, LinkId, Network, NodeId, Table, listing};
use crate::solve::routing::Load;

/// How many overloaded links have cuts tried round them.
const SUSPECTS: usize = 16;

pub fn prove(net: &Network, load: &Load) -> Option<Diagnostic> {
    let mut suspects: Vec<_> = net.links.keys().filter(|&link| load.shares[link] > 1.0).collect();
    suspects.sort_by(|&a, &b| load.shares[b].total_cmp(&load.shares[a]));
    let trials =
        suspects.into_iter().take(SUSPECTS).flat_map(|link| [0.0, 0.5, 0.8, 0.95].map(|crowded| (link, crowded)));
    let mut sets = trials.flat_map(|(link, crowded)| {
        let upstream = region(net, net.links[link].from, &|link| load.shares[link] < crowded);
        let downstream = region(net, net.links[link].to, &|link| load.shares[link.reverse()] < crowded);
        [upstream, downstream.iter().map(|inside| !inside).collect()]
    });
    sets.find_map(|inside| overloaded(net, &inside))
}

/// The switches that open links lead to from `origin`, and the end systems that hang on them alone.
fn region(net: &Network, origin: NodeId, is_open: &dyn Fn(LinkId) -> bool) -> Table<NodeId, bool> {
    let mut inside = net.nodes.filled(false);
    inside[origin] = true;
    let mut stack = vec![origin];
    while let Some(node) = stack.pop() {
        for next in net.nodes[node].links.iter().filter(|&&link| is_open(link)).map(|&link| net.links[link].to) {
            stack.extend((net.is_switch(next) && !std::mem::replace(&mut inside[next], true)).then_some(next));
        }
    }
    let hangs =
        |node: NodeId| !net.is_switch(node) && net.nodes[node].links.iter().all(|&link| inside[net.links[link].to]);
    net.nodes.keys().map(|node| inside[node] || hangs(node)).collect()
}

fn overloaded(net: &Network, inside: &Table<NodeId, bool>) -> Option<Diagnostic> {
    let cut: Vec<_> =
        net.links.keys().filter(|&link| inside[net.links[link].from] && !inside[net.links[link].to]).collect();
    let capacity: f64 = cut.iter().map(|&link| net.links[link].speed.0 as f64).sum();
    let crossing =
        net.vls.entries().filter(|(_, vl)| inside[vl.sender] && vl.receivers.iter().any(|&node| !inside[node]));
    let rates =
        crossing.map(|(index, vl)| (f64::from(vl.copies) * (vl.size.0 + 20) as f64 * 8e9 / vl.period.0 as f64, index));
    let mut rates: Vec<_> = rates.collect();
    let demand: f64 = rates.iter().map(|(rate, _)| rate).sum();
    if demand <= capacity * (1.0 + 1e-9) {
        return None;
    }
    rates.sort_by(|a, b| b.0.total_cmp(&a.0));
    let cause = format!(
        "{} VLs must cross one of {}, which would be {:.1} % full: they need {:.1} Mbps of {:.1}; the largest are {}",
        rates.len(),
        listing(cut.iter().map(|&link| net.link_name(link)), 6),
        100.0 * demand / capacity,
        demand / 1e6,
        capacity / 1e6,
        names(net, rates.iter().map(|&(_, vl)| vl)),
    );
    let proof = Diagnostic::error("contention", cause)
        .with_help("make these links faster, add one, lengthen periods or shorten frames");
    Some(cut.iter().take(3).fold(proof, |proof, &link| proof.at(&net.links[link].span, "part of the cut")))
}
