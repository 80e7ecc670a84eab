//! Chains that are too slow on an empty network, by any routes and at any offsets.

use super::Proof;
use super::forced::Forced;
use super::paths::quickest;
use crate::analysis::chains::{time_between_runs, unavoidable_wait};
use crate::model::{Chain, ChainIndex, ChainStep, Class, Diagnostic, LinkId, Nanos, Network};
use crate::solve::instance::Instance;
use crate::solve::lowering::tasks::{vl_of, wcet};
use crate::solve::lowering::wire::{lag, latest_transit, least_completion, transit};

/// What a chain takes besides its transfers.
struct Overhead {
    computing: Nanos,
    waiting: Nanos,
}

impl Overhead {
    fn of(net: &Network, chain: &Chain) -> Self {
        let computing = chain.steps.iter().map(|step| step.gap).sum::<Nanos>() + chain.receive_delay;
        let between_runs = chain.runs(net).map(|run| run[0].gap).sum::<Nanos>() + chain.receive_delay;
        let within_runs: Nanos = chain.runs(net).map(|run| unavoidable_wait(net, run)).sum();
        Self { computing, waiting: time_between_runs(net, chain) - between_runs + within_runs }
    }
}

fn least_transfer(instance: &Instance, forced: &mut Forced, step: &ChainStep) -> Nanos {
    let net = instance.net();
    let tree = &instance.first()[vl_of(step)].tree;
    let vl = &net.vls[vl_of(step)];
    if vl.is_tt() && forced.whole_route(vl_of(step), tree) {
        return tree.least_transfer(&step.receivers);
    }
    let onward = |link: LinkId, next: LinkId| {
        if vl.is_tt() {
            lag(net, vl, link, next).earliest.nanos(net)
        } else {
            transit(net, link, vl.size) + net.nodes[net.links[link].to].delay
        }
    };
    let last = |link: LinkId| {
        if vl.is_tt() {
            least_completion(net, vl, link)
        } else {
            vl.release_span() + latest_transit(net, link, vl.size)
        }
    };
    let each = step.receivers.iter().filter_map(|&node| quickest(net, vl, node, &onward, &last));
    each.map(|(time, _)| time).max().unwrap_or_default()
}

/// Looks at the chains whose steps are all TT, or else at the others. Only for the former is the result a proof: the
/// bound of an RC step counts a worst case, which need never come.
pub(super) fn too_slow(instance: &Instance, are_all_tt: bool) -> impl Iterator<Item = Proof> {
    let net = instance.net();
    let mut forced = Forced::new(net, instance.graph());
    let chains = net.chains.keys().filter(move |&index| net.chains[index].is_all_tt(net) == are_all_tt);
    chains.filter_map(move |index| prove(instance, &mut forced, index))
}

/// The chain starts no sooner than this on any route. An RC step has no start, and no deadline counts from it.
fn earliest_start(net: &Network, chain: &Chain) -> Nanos {
    let first = &net.vls[vl_of(&chain.steps[0])];
    first.pins.iter().find(|pin| pin.to.is_none()).map_or(first.release, |pin| pin.at)
}

fn prove(instance: &Instance, forced: &mut Forced, index: ChainIndex) -> Option<Proof> {
    let net = instance.net();
    let chain = &net.chains[index];
    let bound = chain.latency_allowed(earliest_start(net, chain))?;
    let overhead = Overhead::of(net, chain);
    let allowed = bound - overhead.computing - overhead.waiting;
    let as_routed = |step: &ChainStep| instance.first()[vl_of(step)].tree.least_transfer(&step.receivers);
    if instance.least_rc_times()[index] + chain.steps.iter().map(as_routed).sum() <= allowed {
        return None;
    }
    let transfers = least_transfers(instance, forced, index);
    if transfers <= allowed {
        return None;
    }
    let mut vls: Vec<_> = chain.steps.iter().map(vl_of).collect();
    vls.sort_unstable();
    vls.dedup();
    Some(Proof { diagnostic: explain(net, chain, bound, overhead, transfers), vls })
}

/// The bounds of the RC steps count only if no RC VL has another route.
fn least_transfers(instance: &Instance, forced: &mut Forced, index: ChainIndex) -> Nanos {
    let net = instance.net();
    let chain = &net.chains[index];
    let is_rc_fixed = !chain.is_all_tt(net)
        && net.vls_of(Class::RateConstrained).all(|(vl, _)| forced.whole_route(vl, &instance.first()[vl].tree));
    let timed = chain.steps.iter().filter(|step| !is_rc_fixed || net.vls[vl_of(step)].is_tt());
    let mut transfers: Nanos = timed.map(|step| least_transfer(instance, forced, step)).sum();
    if is_rc_fixed {
        transfers += instance.least_rc_times()[index];
    }
    transfers
}

fn explain(net: &Network, chain: &Chain, bound: Nanos, overhead: Overhead, transfers: Nanos) -> Diagnostic {
    let Overhead { computing, waiting } = overhead;
    let name = &chain.name;
    let is_all_tt = chain.is_all_tt(net);
    let least = computing + waiting + transfers;
    let deadline = if chain.max_latency == Some(bound) { None } else { chain.deadline };
    let (key, enough) = if deadline.is_some() {
        ("deadline", chain.end(earliest_start(net, chain), least))
    } else {
        ("max_latency", least)
    };
    let mut cause = if let Some(deadline) = deadline {
        let verb = if is_all_tt { "cannot" } else { "cannot be guaranteed to" };
        format!("the chain `{name}` {verb} end before {enough}, after its deadline of {deadline}. It needs {least}")
    } else if is_all_tt {
        format!("the chain `{name}` needs at least {least}, over its bound of {bound}")
    } else {
        format!("the chain `{name}` cannot be guaranteed a latency of {bound}, as its worst case is at least {least}")
    };
    let running: Nanos = chain.steps.iter().filter_map(|step| wcet(net, &net.vls[vl_of(step)])).sum();
    let (of_tasks, tasks) =
        if running > Nanos::ZERO { (format!("{running} in tasks, "), "the tasks, ") } else { (String::new(), "") };
    let has_stacks = net.nodes.iter().any(|node| node.send_delay + node.receive_delay > Nanos::ZERO);
    let stacks = if has_stacks { ", the end systems' stacks" } else { "" };
    cause += &format!(
        ": {of_tasks}{} on the network, and {computing} for `after`{stacks} and the precision",
        transfers - running
    );
    let mut remedy =
        format!("raise its `{key}` to {enough} or more, or shorten {tasks}`after`, the frames or the paths");
    if waiting > Nanos::ZERO && is_all_tt {
        cause += &format!(". Its periods differ, which costs {waiting} of waiting");
        remedy += "; or give each step a period that divides that of the first";
    } else if waiting > Nanos::ZERO {
        cause += &format!(". Its RC steps have no phase, which costs {waiting} of waiting");
        remedy += "; or make them TT";
    }
    Diagnostic::error("chain", cause).at(&chain.span, "this chain").with_help(remedy)
}
