//! More traffic must leave a set of devices than the links that leave it can carry.

use super::{Proof, names, shortest_prefix};
use crate::model::{Diagnostic, LinkId, Network, NodeId, Table, VlIndex, counted, listing};
use crate::solve::lowering::wire::octets;
use crate::solve::routing::Load;

/// Cuts are tried round at most this many overloaded links.
const MAX_SUSPECTS: usize = 16;
/// A cut goes through links that are at least this full; each is tried.
const CROWDED_SHARES: [f64; 4] = [0.0, 0.5, 0.8, 0.95];

pub fn prove(net: &Network, load: &Load) -> Option<Proof> {
    let mut suspects: Vec<_> = net.links.keys().filter(|&link| load.share(link) > 1.0).collect();
    suspects.sort_by(|&a, &b| load.share(b).total_cmp(&load.share(a)));
    let trials = suspects.into_iter().take(MAX_SUSPECTS).flat_map(|link| CROWDED_SHARES.map(|crowded| (link, crowded)));
    let mut sets = trials.flat_map(|(link, crowded)| {
        let upstream = region(net, net.links[link].from, &|link| load.share(link) < crowded);
        let downstream = region(net, net.links[link].to, &|link| load.share(link.reverse()) < crowded);
        [upstream, downstream.iter().map(|inside| !inside).collect()]
    });
    sets.find_map(|inside| overloaded(net, &inside))
}

/// Marks the switches that open links lead to from `origin`, and the end systems that hang on them alone.
fn region(net: &Network, origin: NodeId, is_open: &dyn Fn(LinkId) -> bool) -> Table<NodeId, bool> {
    let mut inside = net.nodes.filled(false);
    inside[origin] = true;
    let mut stack = vec![origin];
    while let Some(node) = stack.pop() {
        for next in net.nodes[node].links.iter().filter(|&&link| is_open(link)).map(|&link| net.links[link].to) {
            if net.forwards(next) && !inside[next] {
                inside[next] = true;
                stack.push(next);
            }
        }
    }
    let hangs =
        |node: NodeId| !net.forwards(node) && net.nodes[node].links.iter().all(|&link| inside[net.links[link].to]);
    net.nodes.keys().map(|node| inside[node] || hangs(node)).collect()
}

fn overloaded(net: &Network, inside: &Table<NodeId, bool>) -> Option<Proof> {
    let cut: Vec<_> =
        net.links.keys().filter(|&link| inside[net.links[link].from] && !inside[net.links[link].to]).collect();
    let capacity: f64 = cut.iter().map(|&link| net.links[link].speed.0 as f64).sum();
    let crosses =
        |vl: &VlIndex| inside[net.vls[*vl].sender] && net.vls[*vl].receivers.iter().any(|&node| !inside[node]);
    let mut crossing: Vec<_> = net.vls.keys().filter(crosses).collect();
    let rate = |&index: &VlIndex| {
        let vl = &net.vls[index];
        let copies =
            vl.receivers.iter().filter(|&&node| !inside[node]).map(|&node| net.least_copies_at(vl, node)).max();
        let message = octets(vl.size) * i64::from(vl.frame_count() - 1) + octets(vl.last_size());
        f64::from(copies.unwrap_or(0)) * message as f64 * 8e9 / vl.message_period().0 as f64
    };
    let is_too_much = |vls: &[VlIndex]| vls.iter().map(rate).sum::<f64>() > capacity * (1.0 + 1e-9);
    if !is_too_much(&crossing) {
        return None;
    }
    crossing.sort_by(|a, b| rate(b).total_cmp(&rate(a)));
    let demand: f64 = crossing.iter().map(rate).sum();
    let cause = format!(
        "{} must cross one of {}, which would be {:.1} % full: they need {:.1} Mbps of {:.1}; the largest are {}",
        counted(crossing.len(), "VL", "VLs"),
        listing(cut.iter().map(|&link| net.link_name(link)), 6),
        100.0 * demand / capacity,
        demand / 1e6,
        capacity / 1e6,
        names(net, crossing.iter().copied()),
    );
    let mut diagnostic = Diagnostic::error("contention", cause)
        .with_help("make these links faster, add one, lengthen periods or shorten frames");
    for &link in cut.iter().take(3) {
        diagnostic = diagnostic.at(&net.links[link].span, "part of the cut");
    }
    Some(Proof { diagnostic, vls: shortest_prefix(&crossing, is_too_much) })
}
