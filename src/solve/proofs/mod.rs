//! Cheap proofs that no schedule exists. Each rests only on links and devices that no routing can avoid.
//!
//! What no routing avoids, the first routes do not avoid either, so only their trouble spots are looked into.

mod cuts;
mod devices;
mod forced;
mod links;
mod paths;

use super::Failure;
use super::problem::Problem;
use super::routing::Graph;
use super::shortfall::Shortfall;
use super::tree::Tree;
use crate::analysis::rc::Bounds;
use crate::model::{Class, Diagnostic, Network, Table, VlIndex, listing};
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
    let causes = unrouted.iter().take(MOST).map(|&vl| {
        Diagnostic::error(
            "not-found",
            format!("no route was found on which `{}` keeps its own bounds; one may exist", net.vls[vl].name),
        )
        .at(&net.vls[vl].span, "this VL")
        .with_help("state its `paths`, or relax its latency, skew, deadline or pins")
    });
    Failure::NotFound(causes.collect())
}

pub fn of_network(problem: &Problem) -> Vec<Diagnostic> {
    let net = problem.net;
    let mut forced = Forced::new(net, &problem.graph);
    let (load, users) = (&problem.load, &problem.users);
    let mut proofs = devices::prove(problem, &mut forced, load, users);
    let links: Vec<_> = net.links.keys().collect();
    let suspects: Vec<_> = links.into_par_iter().filter(|&link| links::is_suspect(problem, link)).collect();
    proofs.extend(suspects.into_iter().filter_map(|link| links::prove(problem, &mut forced, link)).take(MOST));
    if proofs.is_empty() {
        proofs.extend(cuts::prove(net, load));
    }
    if proofs.is_empty() {
        proofs = late_rc_vls(problem, &mut forced);
    }
    proofs
}

/// On routes that cannot change, a bound that fails with no TT frame in the way fails under every schedule.
fn late_rc_vls(problem: &Problem, forced: &mut Forced) -> Vec<Diagnostic> {
    let net = problem.net;
    if net.vls.iter().all(|vl| vl.is_tt()) {
        return Vec::new();
    }
    let timetable = problem.timetable(&problem.first);
    let has_tt = net.vls.iter().any(|vl| vl.is_tt());
    let bounds = if has_tt { Bounds::unhindered(net, &timetable) } else { Bounds::new(net, &timetable) };
    let mut late = Shortfall::late_vls(net, &timetable, &bounds);
    if late.is_empty()
        || !net.vls_of(Class::RateConstrained).all(|(vl, _)| forced.whole_route(vl, &problem.first[vl].tree))
    {
        return Vec::new();
    }
    late.iter_mut().filter(|_| has_tt).for_each(|proof| proof.message += ", even with no TT frame in its way");
    late
}

fn names(net: &Network, vls: impl IntoIterator<Item = VlIndex>) -> String {
    listing(vls.into_iter().map(|vl| format!("`{}`", net.vls[vl].name)), 8)
}
