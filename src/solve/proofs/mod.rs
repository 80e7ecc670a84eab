//! Proofs that no schedule exists. Each rests only on links and devices that no routing can avoid.
//!
//! What no routing avoids, the first routes do not avoid either, so only their trouble spots are looked into.

mod chains;
mod choices;
mod conflict;
mod cuts;
mod devices;
mod forced;
mod gates;
mod links;
mod paths;
mod periods;
mod pinned_stays;
mod rate_constrained;
mod relaxation;
mod tasks;
mod windows;

pub use choices::{FEW_VLS, of_every_choice};
pub use conflict::{Conflict, certain_members};
pub use rate_constrained::beyond_guarantee;

use super::failure::Failure;
use super::instance::{Instance, Unrouted};
use super::lowering::tree_of;
use super::problem::Tree;
use super::routing::{Graph, every_route};
use crate::model::{Diagnostic, Fault, Job, Network, NodeId, VirtualLink, VlIndex, listing};
use forced::Forced;
use rayon::prelude::*;

/// Of the VLs without a route, this many are looked into.
const MAX_UNROUTED: usize = 1_000;
/// More than this many reasons are not looked for.
const MAX_PROOFS: usize = 20;

struct Proof {
    diagnostic: Diagnostic,
    /// These VLs have no schedule together.
    vls: Vec<VlIndex>,
}

impl Proof {
    fn of_device(net: &Network, node: NodeId, rule: &'static str, Fault { vls, cause, remedy }: Fault) -> Self {
        Self {
            diagnostic: Diagnostic::error(rule, cause).at(&net.nodes[node].span, "this device").with_help(remedy),
            vls,
        }
    }
}

/// Returns `None` if there are no proofs. The conflict is that of the proof with the fewest VLs.
fn impossible(proofs: Vec<Proof>) -> Option<Failure> {
    let conflict = proofs.iter().min_by_key(|proof| proof.vls.len())?.vls.iter().copied().map(Job::Vl).collect();
    Some(Failure::Impossible { causes: proofs.into_iter().map(|proof| proof.diagnostic).collect(), conflict })
}

/// Explains why these VLs have no feasible first route, with a proof if there is one.
pub fn of_routes(net: &Network, graph: &Graph, unrouted: &[Unrouted]) -> Failure {
    let mut forced = Forced::new(net, graph);
    let proofs = unrouted.iter().take(MAX_UNROUTED).filter_map(|Unrouted { vl, tree }| {
        let diagnostic = tasks::alone(net, *vl)
            .or_else(|| paths::prove(net, graph, &mut forced, *vl, tree.as_ref()))
            .or_else(|| no_route_for_copies(net, &net.vls[*vl]))?;
        Some(Proof { diagnostic, vls: vec![*vl] })
    });
    if let Some(failure) = impossible(proofs.take(MAX_PROOFS).collect()) {
        return failure;
    }
    let causes = unrouted.iter().take(MAX_PROOFS).map(|unrouted| {
        let vl = &net.vls[unrouted.vl];
        let (aim, remedy) = match &unrouted.tree {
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

/// Each receiver may have ways enough of its own, and yet no trees reach them all that share no switch.
fn no_route_for_copies(net: &Network, vl: &VirtualLink) -> Option<Diagnostic> {
    let is_free_to_route = vl.paths.is_empty() && vl.pinned_hops().next().is_none();
    if vl.copies < 2 || !is_free_to_route || !every_route(net, vl)?.is_empty() {
        return None;
    }
    let cause = format!(
        "the {} copies of `{}` cannot all reach every receiver unless two of them pass the same switch",
        vl.copies, vl.name
    );
    let remedy = "split it into VLs with fewer receivers, add a cable round the switch, or lower `redundancy`";
    Some(Diagnostic::error("redundancy", cause).at(&vl.span, "this VL").with_help(remedy))
}

/// Finds the bound without which this route would do. Returns what the route fails to do, and the remedy.
fn culprit(net: &Network, vl: &VirtualLink, tree: &Tree) -> (&'static str, &'static str) {
    if tree.operations().iter().any(|hop| hop.lag.earliest > hop.lag.latest) {
        return ("can leave each switch in time", "raise `max_hold`, use a finer `timing.slot`, or state `paths`");
    }
    let steps: Vec<_> = tree.steps().collect();
    let ample = Some(vl.period * 64);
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
    for (vl, aim, remedy) in relaxed {
        if tree_of(net, &vl, &steps).is_feasible() {
            return (aim, remedy);
        }
    }
    ("fits its period, release, deadline and pins", "relax one of them, or state `paths`")
}

/// Tries the quick proofs, which need no search. Their conflict is then made minimal, if that is not too expensive.
pub fn of_network(instance: &Instance) -> Option<Failure> {
    let net = instance.net();
    if let Some(sync) = &net.sync
        && let Some((cause, remedy)) = sync.overrun(net)
    {
        let diagnostic = Diagnostic::error("sync", cause).at(&sync.settings.span, "here").with_help(remedy);
        return impossible(vec![Proof { diagnostic, vls: Vec::new() }]);
    }
    let mut forced = Forced::new(net, instance.graph());
    let mut proofs = devices::prove(instance, &mut forced);
    let links: Vec<_> = net.links.keys().collect();
    let suspects: Vec<_> = links.into_par_iter().filter(|&link| links::is_suspect(instance, link)).collect();
    proofs.extend(suspects.into_iter().filter_map(|link| links::prove(instance, &mut forced, link)).take(MAX_PROOFS));
    if proofs.is_empty() {
        proofs.extend(cuts::prove(net, instance.load()));
    }
    if proofs.is_empty() && net.has_gates() {
        let of_port = |link| {
            gates::prove(instance, &mut forced, link).or_else(|| pinned_stays::prove(instance, &mut forced, link))
        };
        proofs.extend(net.links.keys().filter_map(of_port).take(MAX_PROOFS));
    }
    proofs.extend(rate_constrained::too_slow(instance).take(MAX_PROOFS));
    proofs.extend(chains::too_slow(instance, true).take(MAX_PROOFS));
    let fewest = proofs.iter().map(|proof| &proof.vls).min_by_key(|vls| vls.len())?;
    if let Some(conflict) = Conflict::within(instance, fewest) {
        proofs.push(Proof { diagnostic: conflict.diagnostic(), vls: conflict.vls() });
    }
    impossible(proofs)
}

/// Returns the shortest prefix of these VLs of which `is_too_much` holds. It must hold of all.
fn shortest_prefix(vls: &[VlIndex], is_too_much: impl Fn(&[VlIndex]) -> bool) -> Vec<VlIndex> {
    let counts: Vec<_> = (0..vls.len()).collect();
    vls[..counts.partition_point(|&count| !is_too_much(&vls[..count]))].to_vec()
}

pub fn names(net: &Network, vls: impl IntoIterator<Item = VlIndex>) -> String {
    listing(vls.into_iter().map(|vl| format!("`{}`", net.vls[vl].name)), 8)
}
