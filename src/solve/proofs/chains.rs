//! Chains that are too slow on an empty network, by any routes and at any offsets.

use super::Proof;
use super::forced::Forced;
use super::paths::quickest;
use crate::analysis::chains::{gap, time_between_runs, unavoidable_wait};
use crate::model::{Chain, ChainIndex, ChainStep, Class, Diagnostic, LinkId, Nanos, Network};
use crate::solve::instance::Instance;
use crate::solve::problem::wire::{lag, latest_transit, transit};

/// What a chain takes besides its transfers.
struct Overhead {
    computing: Nanos,
    waiting: Nanos,
}

impl Overhead {
    fn of(net: &Network, chain: &Chain) -> Self {
        let computing = chain.steps.iter().skip(1).map(|step| gap(net, step)).sum();
        let between_runs: Nanos = chain.runs(net).skip(1).map(|run| gap(net, &run[0])).sum();
        let within_runs: Nanos = chain.runs(net).map(|run| unavoidable_wait(net, run)).sum();
        Self { computing, waiting: time_between_runs(net, chain) - between_runs + within_runs }
    }
}

fn least_transfer(instance: &Instance, forced: &mut Forced, step: &ChainStep) -> Nanos {
    let (net, tree) = (instance.net(), &instance.first()[step.vl].tree);
    let vl = &net.vls[step.vl];
    if vl.is_tt() && forced.whole_route(step.vl, tree) {
        return tree.least_transfer(net, vl, &step.receivers);
    }
    let onward = |link: LinkId, next: LinkId| match vl.is_tt() {
        true => lag(net, vl, link, next).earliest.nanos(net),
        false => transit(net, link, vl.size) + net.nodes[net.links[link].to].delay,
    };
    let each = step
        .receivers
        .iter()
        .filter_map(|&node| quickest(net, vl, node, &onward, &|link| latest_transit(net, link, vl.size)));
    each.map(|(time, _)| time).max().unwrap_or_default()
}

/// Only for a chain of TT steps is this a proof. That of an RC step counts a worst case, which need never come.
pub(super) fn too_slow(instance: &Instance, are_all_tt: bool) -> impl Iterator<Item = Proof> {
    let net = instance.net();
    let mut forced = Forced::new(net, instance.graph());
    let chains = net.chains.keys().filter(move |&index| net.chains[index].is_all_tt(net) == are_all_tt);
    chains.filter_map(move |index| prove(instance, &mut forced, index))
}

fn prove(instance: &Instance, forced: &mut Forced, index: ChainIndex) -> Option<Proof> {
    let (net, chain) = (instance.net(), &instance.net().chains[index]);
    let (bound, overhead) = (chain.max_latency?, Overhead::of(net, chain));
    let allowed = bound - overhead.computing - overhead.waiting;
    let as_routed =
        |step: &ChainStep| instance.first()[step.vl].tree.least_transfer(net, &net.vls[step.vl], &step.receivers);
    if instance.least_rc_times()[index] + chain.steps.iter().map(as_routed).sum() <= allowed {
        return None;
    }
    let transfers = least_transfers(instance, forced, index);
    if transfers <= allowed {
        return None;
    }
    let mut vls: Vec<_> = chain.steps.iter().map(|step| step.vl).collect();
    vls.sort_unstable();
    vls.dedup();
    Some(Proof { diagnostic: explain(net, chain, bound, overhead, transfers), vls })
}

/// The bounds of the RC steps count only if no RC VL has another route.
fn least_transfers(instance: &Instance, forced: &mut Forced, index: ChainIndex) -> Nanos {
    let (net, chain) = (instance.net(), &instance.net().chains[index]);
    let is_rc_fixed = !chain.is_all_tt(net)
        && net.vls_of(Class::RateConstrained).all(|(vl, _)| forced.whole_route(vl, &instance.first()[vl].tree));
    let timed = chain.steps.iter().filter(|step| !is_rc_fixed || net.vls[step.vl].is_tt());
    let mut transfers: Nanos = timed.map(|step| least_transfer(instance, forced, step)).sum();
    if is_rc_fixed {
        transfers += instance.least_rc_times()[index];
    }
    transfers
}

fn explain(net: &Network, chain: &Chain, bound: Nanos, overhead: Overhead, transfers: Nanos) -> Diagnostic {
    let Overhead { computing, waiting } = overhead;
    let (name, is_all_tt, least) = (&chain.name, chain.is_all_tt(net), computing + waiting + transfers);
    let mut cause = if is_all_tt {
        format!("the chain `{name}` needs at least {least}, over its bound of {bound}")
    } else {
        format!("the chain `{name}` cannot be guaranteed a latency of {bound}, as its worst case is at least {least}")
    };
    cause += &format!(": {transfers} on the network, and {computing} for `after` and the precision");
    let mut remedy = format!("raise its `max_latency` to {least} or more, or shorten `after`, the frames or the paths");
    if waiting > Nanos::ZERO && is_all_tt {
        cause += &format!(". Its periods differ, which costs {waiting} of waiting");
        remedy += "; or give each step a period that divides that of the first";
    } else if waiting > Nanos::ZERO {
        cause += &format!(". Its RC steps have no phase, which costs {waiting} of waiting");
        remedy += "; or make them TT";
    }
    Diagnostic::error("chain", cause).at(&chain.span, "this chain").with_help(remedy)
}
