//! The proof that a few VLs have no schedule on any of their routes and in any of their queues.

use super::names;
use crate::model::{Diagnostic, Job, Limits, Network, NodeId, VlIndex, listing};
use crate::solve::exact::{Choices, Decision, Member, Steps, are_chains_exact};
use crate::solve::failure::Failure;
use crate::solve::instance::Instance;
use crate::solve::lowering::problem_of;
use crate::solve::lowering::tasks::{plural, vl_of};
use crate::solve::problem::Stay;
use crate::solve::routing::{Load, alternatives};
use crate::solve::stop::Stop;
use std::collections::BTreeSet;

/// More VLs than this have too many choices.
pub const FEW_VLS: usize = 12;
/// Each search over the routes and queues of a conflict may take this many steps.
const STEPS_PER_DECISION: Steps = 10_000_000;

/// `Accepted` means that there is a schedule which is sure to keep the chains.
fn decide(net: &Network, instance: &Instance, vls: &[VlIndex]) -> Decision {
    let problem = &problem_of(net);
    let routes = vls.iter().map(|&vl| alternatives(net, vl, &instance.first()[vl].tree)).collect();
    let load = Load::new(net);
    let has_room = |members: &[Member]| load.has_room_for(net, members.iter().map(Member::route));
    let mut choices = Choices::new(problem, instance.reserved(), &has_room, STEPS_PER_DECISION, Stop::default());
    choices.decide(routes, &mut |members: &[Member], _| are_chains_exact(problem, members))
}

/// Whether these VLs are shown to have a schedule once frames may cross the end of their period.
pub(super) fn is_cross_period_enough(instance: &Instance, vls: &[VlIndex]) -> bool {
    if instance.net().timing.cross_period
        || vls.iter().map(|&vl| instance.first()[vl].tree.part_count()).sum::<usize>() > FEW_VLS
    {
        return false;
    }
    let mut net = instance.net().clone();
    net.timing.cross_period = true;
    decide(&net, instance, vls) == Decision::Accepted
}

/// Explains the conflict of VLs that `Choices` has found impossible. Those that the proof does not need are left out.
pub fn of_every_choice(instance: &Instance, mut vls: Vec<VlIndex>) -> Failure {
    let net = instance.net();
    let mut is_minimal = true;
    for vl in vls.clone() {
        let rest: Vec<_> = vls.iter().copied().filter(|&other| other != vl).collect();
        match decide(net, instance, &rest) {
            Decision::Impossible => vls = rest,
            Decision::Accepted => {}
            Decision::Open => is_minimal = false,
        }
    }
    let is_gated = vls.iter().any(|&vl| !instance.first()[vl].tree.stays().is_empty());
    let chains = net
        .chains
        .iter()
        .filter(|chain| chain.is_bounded() && chain.steps.iter().all(|step| vls.contains(&vl_of(step))));
    let chains: Vec<_> = chains.collect();
    let mut cause = format!("on no route{} is there a schedule for ", if is_gated { " and in no queue" } else { "" });
    cause += &names(net, vls.iter().copied());
    let mut remedies = vec!["shorten their frames, lengthen their periods, or relax their own bounds"];
    if !chains.is_empty() {
        cause +=
            &format!(" that keeps the chain {}", listing(chains.iter().map(|chain| format!("`{}`", chain.name)), 6));
        remedies.insert(0, "raise the chain's `max_latency` or `deadline`");
    }
    let limits_entries = |stay: &Stay| net.nodes[net.links[stay.resource].from].limits.gate_entries.is_some();
    if vls.iter().flat_map(|&vl| instance.first()[vl].tree.stays()).any(limits_entries) {
        remedies.insert(0, "raise `gate_entries` on their way");
    }
    let limits = limits_on_the_way(instance, &vls);
    remedies.splice(0..0, limits.iter().map(String::as_str));
    if is_gated {
        remedies.insert(0, "raise `tt_queues` on every device that sends or forwards them");
    }
    let mut remedy = if is_cross_period_enough(instance, &vls) {
        format!("for these {} it is enough to set `timing.cross_period: true`", plural(net, &vls))
    } else {
        remedies.join("; or ")
    };
    if !is_minimal {
        remedy += ". Fewer of them may conflict too";
    } else if vls.len() > 1 {
        remedy += ". Without any one of them, the others fit";
    }
    let mut diagnostic =
        Diagnostic::error(if chains.is_empty() { "contention" } else { "chain" }, cause).with_help(remedy);
    for &vl in &vls {
        diagnostic = diagnostic.at(&net.vls[vl].span, "in the conflict");
    }
    Failure::Impossible { causes: vec![diagnostic], conflict: vls.into_iter().map(Job::Vl).collect() }
}

/// Returns a remedy for each kind of limit that a device on one of their routes has.
fn limits_on_the_way(instance: &Instance, vls: &[VlIndex]) -> Vec<String> {
    let net = instance.net();
    let mut devices = BTreeSet::new();
    for &vl in vls {
        for tree in alternatives(net, vl, &instance.first()[vl].tree).trees {
            devices.extend(tree.route().iter().flat_map(|hop| [hop.origin, hop.destination]));
        }
    }
    let remedy = |key: &str, has: fn(Limits) -> bool| {
        let limited: Vec<NodeId> = devices.iter().copied().filter(|&node| has(net.nodes[node].limits)).collect();
        let names = listing(limited.iter().map(|&node| net.nodes[node].name.to_string()), 6);
        (!limited.is_empty()).then(|| format!("raise the `{key}` of {names}"))
    };
    let remedies = [
        remedy("frame_memory", |limits| limits.frame_memory.is_some()),
        remedy("table_rows", |limits| limits.table_rows.is_some()),
        remedy("virtual_links", |limits| limits.virtual_links.is_some()),
    ];
    remedies.into_iter().flatten().collect()
}
