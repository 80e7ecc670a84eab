//! Cheap proofs that no schedule exists. Each rests only on links and devices that no routing can avoid.
//!
//! What no routing avoids, the first routes do not avoid either, so only their trouble spots are looked into.

mod cuts;
mod devices;
mod forced;
mod links;
mod paths;
mod rate_constrained;
mod windows;

pub use rate_constrained::beyond_guarantee;

use crate::model::{Diagnostic, Network, Table, VirtualLink, VlIndex, listing};
use crate::solve::Failure;
use crate::solve::instance::Instance;
use crate::solve::problem::tree::Tree;
use crate::solve::routing::Graph;
use forced::Forced;
use rayon::prelude::*;
use std::sync::Arc;

/// More than this many reasons are not looked for.
const MOST: usize = 20;

/// For VLs that have no feasible first route.
pub fn of_routes(
    net: &Network,
    graph: &Graph,
    trees: &Table<VlIndex, Option<Arc<Tree>>>,
    unrouted: &[VlIndex],
) -> Failure {
    let mut forced = Forced::new(net, graph);
    let proofs =
        unrouted.iter().take(1_000).filter_map(|&vl| paths::prove(net, graph, &mut forced, vl, trees[vl].as_deref()));
    let proofs: Vec<_> = proofs.take(MOST).collect();
    if !proofs.is_empty() {
        return Failure::Impossible(proofs);
    }
    let causes = unrouted.iter().take(MOST).map(|&index| {
        let vl = &net.vls[index];
        let (aim, remedy) = match trees[index].as_deref() {
            Some(tree) => culprit(net, vl, tree),
            None if vl.pinned_hops().next().is_some() => {
                ("takes all its pinned hops", "state its `paths`, or remove a pin")
            }
            None => ("has copies that share no switch", "state its `paths`, or lower `redundancy`"),
        };
        Diagnostic::error("not-found", format!("no route was found on which `{}` {aim}; one may exist", vl.name))
            .at(&vl.span, "this VL")
            .with_help(remedy)
    });
    Failure::NotFound(causes.collect())
}

/// The bound without which this route would do, and the remedy.
fn culprit(net: &Network, vl: &VirtualLink, tree: &Tree) -> (&'static str, &'static str) {
    if tree.hops.iter().any(|hop| hop.lag.earliest > hop.lag.latest) {
        return ("can leave each switch in time", "raise `max_hold`, use a finer `timing.slot`, or state `paths`");
    }
    let (steps, ample): (Vec<_>, _) = (tree.steps().collect(), Some(vl.period * 64));
    let relaxed = [
        (
            VirtualLink { max_skew: ample, ..vl.clone() },
            "keeps its skew",
            "raise `max_skew`, or split a multicast: a chip sends to all its ports at once",
        ),
        (
            VirtualLink { max_latency: ample, ..vl.clone() },
            "keeps its latency bound",
            "raise `max_latency`, or state `paths` that keep it",
        ),
    ];
    let found = relaxed.into_iter().find(|(vl, ..)| Tree::new(net, vl, &steps).is_feasible);
    found.map_or(
        ("fits its period, release, deadline and pins", "relax one of them, or state `paths`"),
        |(_, aim, remedy)| (aim, remedy),
    )
}

pub fn of_network(instance: &Instance) -> Vec<Diagnostic> {
    let net = instance.net;
    if let Some(sync) = &net.sync
        && let Some((cause, remedy)) = sync.overrun(net)
    {
        return vec![Diagnostic::error("sync", cause).at(&sync.settings.span, "here").with_help(remedy)];
    }
    let mut forced = Forced::new(net, &instance.graph);
    let (load, users) = (&instance.load, &instance.users);
    let mut proofs = devices::prove(instance, &mut forced, load, users);
    let links: Vec<_> = net.links.keys().collect();
    let suspects: Vec<_> = links.into_par_iter().filter(|&link| links::is_suspect(instance, link)).collect();
    proofs.extend(suspects.into_iter().filter_map(|link| links::prove(instance, &mut forced, link)).take(MOST));
    if proofs.is_empty() {
        proofs.extend(cuts::prove(net, load));
    }
    proofs.extend(rate_constrained::too_slow(instance).take(MOST));
    proofs
}

fn names(net: &Network, vls: impl IntoIterator<Item = VlIndex>) -> String {
    listing(vls.into_iter().map(|vl| format!("`{}`", net.vls[vl].name)), 8)
}
