//! What to tell the user when the search gives up.

use crate::model::{Bytes, Diagnostic, LinkId, Network, NodeId, VlIndex, listing};
use crate::solve::lowering::tasks::{noun, plural};
use crate::solve::objective::Shortfall;
use crate::solve::placement::Layout;
use crate::solve::proofs::names;
use crate::solve::random::{RandomStream, stream};
use crate::solve::settings::{Algorithm, Settings};
use std::collections::BTreeSet;

const CODE: &str = "not-found";
const MORE_MEMORY: &str = "raise `frame_memory`, shorten frames, or state `paths` that go round the device";
/// This many waiting VLs are looked into, and this many of the most troubled are underlined.
const MAX_WAITING: usize = 10;
const MAX_UNDERLINED: usize = 3;

/// The nearest that a search has come.
pub struct DeadEnd<'a> {
    pub layout: Layout<'a>,
    pub shortfall: Shortfall,
    pub is_out_of_time: bool,
}

pub fn explain(dead_end: DeadEnd, settings: &Settings) -> Vec<Diagnostic> {
    let DeadEnd { mut layout, shortfall, is_out_of_time } = dead_end;
    let net = layout.instance().net();
    layout.free_genes();
    let waiting: Vec<_> = layout.waiting().take(MAX_WAITING).collect();
    let mut details: Vec<_> = waiting.into_iter().filter_map(|vl| without_place(&mut layout, vl, settings)).collect();
    // Each of these errors names the VL, its obstacles and the remedy, which leaves nothing for a summary to say.
    let is_explained_by_kept = layout.instance().keeps_any()
        && !settings.allow_moves
        && !is_out_of_time
        && !details.is_empty()
        && details.len() == layout.waiting().count();
    for node in layout.overfull() {
        let cause = format!("no routes were found that keep {} within its limits", net.nodes[node].name);
        details.push(of_device(net, node, cause, "raise its limits, or add a way round it"));
    }
    if let Some(other) = shortfall.other_memory() {
        for node in layout.occupancy().crowded_sites(other) {
            let cause = format!("the TT frames do not fit: {}", memory_use(net, node, other[node]));
            details.push(of_device(net, node, cause, MORE_MEMORY));
        }
    }
    if !settings.allow_moves {
        details.extend(kept_in_the_way(&layout, &shortfall));
    }
    details.extend_from_slice(shortfall.causes());
    if !is_explained_by_kept {
        details.push(summary(&layout, settings, is_out_of_time));
    }
    details
}

fn of_device(net: &Network, node: NodeId, cause: String, remedy: &str) -> Diagnostic {
    Diagnostic::error("capacity", cause).at(&net.nodes[node].span, "this device").with_help(remedy)
}

fn memory_use(net: &Network, node: NodeId, other: Bytes) -> String {
    let name = &net.nodes[node].name;
    let limit = net.nodes[node].limits.frame_memory.unwrap_or_default();
    format!("{name} has {limit} of frame memory, of which other traffic than TT may take {other}")
}

/// Explains why a waiting VL has no place. Returns `None` if only VLs that could move are in its way.
fn without_place(layout: &mut Layout, vl: VlIndex, settings: &Settings) -> Option<Diagnostic> {
    let net = layout.instance().net();
    let tree = layout.assignments()[vl].tree.clone();
    let name = &net.vls[vl].name;
    let problem = |cause: String, remedy: &str| {
        Some(Diagnostic::error(CODE, cause).at(&net.vls[vl].span, format!("this {}", noun(net, vl))).with_help(remedy))
    };
    if let Some(mut kept) = layout.in_the_way(vl, &mut stream(settings.seed, RandomStream::Explanation, 0)) {
        kept.retain(|&other| layout.places().is_as_kept(other));
        if kept.is_empty() || settings.allow_moves {
            return None;
        }
        let is_shared =
            |link: &LinkId| kept.iter().any(|&other| layout.assignments()[other].tree.position_of(*link).is_some());
        let links = tree.route().iter().map(|hop| hop.resource).filter(is_shared).map(|link| net.link_name(link));
        let links = listing(links, 4);
        let place = if links.is_empty() { "in a chain".into() } else { format!("on {links}") };
        let cause = format!(
            "`{name}` does not fit round the kept {}; in the way {place}: {}",
            plural(net, &kept),
            names(net, kept.iter().copied())
        );
        return problem(
            cause,
            &format!("pass --allow-moves to move as few as it can, or relax this {}", noun(net, vl)),
        );
    }
    for node in tree.route().iter().flat_map(|hop| [net.links[hop.resource].from, net.links[hop.resource].to]) {
        let other = layout.occupancy().other_memory(node);
        let size = net.vls[vl].size;
        if net.nodes[node].limits.frame_memory.is_some_and(|limit| other + size + size > limit) {
            return problem(format!("`{name}` finds no room: {}", memory_use(net, node, other)), MORE_MEMORY);
        }
    }
    for place in layout.instance().chain_places(vl) {
        let chain = &net.chains[place.chain];
        let least = layout.places().chain_latency(place.chain, None);
        if let Some(bound) = layout.places().latency_allowed(place.chain, None).filter(|&bound| least > bound) {
            let cause = format!(
                "the chain `{}` cannot be guaranteed a latency of {bound}: with `{name}` on the routes that were tried, it takes {least} or more",
                chain.name
            );
            return problem(cause, "raise the chain's `max_latency` or `deadline`, or state quicker `paths`");
        }
    }
    if !tree.stays().is_empty() {
        let remedy = "it would wait behind a gate until its next frame comes; relax its pins, or lengthen its period";
        return problem(format!("`{name}` cannot be kept isolated from its own frames"), remedy);
    }
    let remedy = "it needs time that control frames have; relax its pins, release, deadline or latency";
    problem(format!("`{name}` has no place even with every other TT VL gone"), remedy)
}

fn kept_in_the_way(layout: &Layout, shortfall: &Shortfall) -> Option<Diagnostic> {
    let net = layout.instance().net();
    let mut kept: Vec<_> = shortfall.links().flat_map(|link| layout.occupancy().resource(link).owners()).collect();
    kept.retain(|&vl| layout.places().is_as_kept(vl));
    kept.sort_unstable();
    kept.dedup();
    if kept.is_empty() {
        return None;
    }
    let links = listing(shortfall.links().map(|link| net.link_name(link)), 4);
    let cause = format!("these kept VLs are in the way on {links}: {}", names(net, kept));
    Some(Diagnostic::error(CODE, cause).with_help("pass --allow-moves to move as few as it can"))
}

fn summary(layout: &Layout, settings: &Settings, is_out_of_time: bool) -> Diagnostic {
    let net = layout.instance().net();
    let limit = if is_out_of_time { format!("{:?}", settings.time_allowed()) } else { "the step limit".into() };
    let mut cause = format!("no schedule was found within {limit}; one may exist");
    let mut troubled = if layout.waiting().next().is_some() { layout.troubled_jobs() } else { Vec::new() };
    troubled.extend(layout.waiting().filter(|&vl| layout.history().setbacks(vl) == 0));
    if !troubled.is_empty() {
        cause += &format!(". Evicted or left without a place most often: {}", names(net, troubled.iter().copied()));
        let contested = layout.contested_resources();
        if !contested.is_empty() {
            let links = contested
                .iter()
                .map(|&link| format!("{} ({:.0} % full)", net.link_name(link), 100.0 * layout.share(link)));
            cause += &format!(". They competed for {}", listing(links, 5));
        }
    }
    let places = troubled.iter().flat_map(|&vl| layout.instance().chain_places(vl));
    let chains: BTreeSet<_> = places.map(|place| place.chain).collect();
    if !chains.is_empty() {
        cause += &format!(
            ". Chains that hold them: {}",
            listing(chains.iter().map(|&chain| format!("`{}`", net.chains[chain].name)), 5)
        );
    }
    let has_queues = |&link: &LinkId| net.links[link].gates.is_some();
    let remedy = if settings.algorithm != Algorithm::Hsa {
        "use --algorithm hsa: the baselines are slow, and do not steer by chains, queues, memory or RC bounds"
    } else if layout.instance().keeps_any() && !settings.allow_moves {
        "pass --allow-moves, or relax what is named here"
    } else if !troubled.is_empty() && layout.contested_resources().first().is_some_and(has_queues) {
        "raise `tt_queues` on every device that sends or forwards them, relax what is named here, or try another --seed"
    } else {
        "relax what is named here, or search on with a longer --time-limit or another --seed"
    };
    let mut summary = Diagnostic::error(CODE, cause).with_help(remedy);
    for &vl in troubled.iter().take(MAX_UNDERLINED) {
        summary = summary.at(&net.vls[vl].span, "hard to place");
    }
    summary
}
