//! Proofs about one VL on an empty network: no way, too few ways, or none fast enough.

use super::forced::{Forced, cut_off};
use crate::model::{Diagnostic, LinkId, Nanos, Network, NodeId, VirtualLink, VlIndex, listing};
use crate::solve::lowering::wire::{all_lengths, lag, least_completion, length, margin, size_spread, window};
use crate::solve::problem::Tree;
use crate::solve::routing::{Graph, UNREACHABLE, disjoint_paths};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub fn prove(
    net: &Network,
    graph: &Graph,
    forced: &mut Forced,
    index: VlIndex,
    tree: Option<&Tree>,
) -> Option<Diagnostic> {
    let vl = &net.vls[index];
    let proof = vl.receivers.iter().find_map(|&receiver| connection(net, graph, vl, receiver));
    let proof = proof.or_else(|| connection_on_channels(net, graph, vl));
    let proof =
        proof.or_else(|| tree?.route().iter().find_map(|hop| hop_fault(net, forced, index, tree?, hop.resource)));
    let proof = proof.or_else(|| vl.receivers.iter().find_map(|&receiver| too_slow(net, vl, receiver)));
    let proof = proof.or_else(|| vl.receivers.iter().find_map(|&receiver| copies_apart(net, vl, receiver)));
    let proof = proof.or_else(|| long_message(net, forced, index, tree?));
    let proof = proof.or_else(|| {
        let tree = tree.filter(|tree| !tree.has_margin())?;
        let cause = format!(
            "the pins, release, deadline, latency and skew of `{}` contradict each other on its only route",
            vl.name
        );
        forced.whole_route(index, tree).then(|| Diagnostic::error("window", cause).with_help(least_offsets(net, tree)))
    });
    proof.map(|proof| proof.at(&vl.span, "this VL"))
}

/// Proves that the frames of a message take too long on their only route, even if each follows the one before at once.
fn long_message(net: &Network, forced: &mut Forced, index: VlIndex, tree: &Tree) -> Option<Diagnostic> {
    let vl = &net.vls[index];
    let least = tree.no_wait_latency();
    let (bound, what) = match vl.deadline {
        Some(deadline) if deadline - vl.release < vl.latency_bound() => (deadline - vl.release, "its deadline leaves"),
        _ => (
            vl.latency_bound(),
            if vl.max_latency.is_some() { "its latency bound allows" } else { "its period allows" },
        ),
    };
    if !tree.has_parts() || least <= bound || !forced.whole_route(index, tree) {
        return None;
    }
    let cause =
        format!("the {} frames of `{}` take at least {least} to arrive, and {what} {bound}", vl.frame_count(), vl.name);
    let mut remedy = "allow it that long, shorten the `payload`, or make its slowest link faster".to_owned();
    if !tree.stays().is_empty() {
        remedy += ". Behind gates, a frame may enter its queue only when the one before has left";
    }
    Some(Diagnostic::error("latency", cause).with_help(remedy))
}

fn least_offsets(net: &Network, tree: &Tree) -> String {
    let lags = tree.route().iter().filter(|hop| hop.parent.is_some());
    let lags = lags.map(|hop| {
        format!("{} at least {} after the hop before", net.link_name(hop.resource), hop.lag.earliest.nanos(net))
    });
    format!("relax one of them; every hop lies within the period, and {}", listing(lags, 6))
}

fn connection(net: &Network, graph: &Graph, vl: &VirtualLink, receiver: NodeId) -> Option<Diagnostic> {
    let from = &net.nodes[vl.sender].name;
    let to = &net.nodes[receiver].name;
    let copies = usize::from(net.least_copies_at(vl, receiver));
    if graph.hops_to(receiver)[vl.sender] == UNREACHABLE {
        let cause = format!("`{}` cannot reach {to}: no path of cables and switches leads there from {from}", vl.name);
        let remedy = forwarding_remedy(net, vl, receiver, 1).unwrap_or("add the missing cable".into());
        return Some(Diagnostic::error("route", cause).with_help(remedy));
    }
    let most = (1..copies)
        .take_while(|&count| disjoint_paths(net, vl.sender, receiver, count + 1, &mut |_| 1.0).is_some())
        .count()
        + 1;
    (most < copies).then(|| {
        let cause = format!(
            "`{}` needs {copies} routes from {from} to {to} that share no switch or cable, and there are {most}",
            vl.name
        );
        let remedy = format!("give both ends a port on each channel, or lower `redundancy`. If fewer copies will do at {to}, state its `channels`");
        let remedy = forwarding_remedy(net, vl, receiver, copies).unwrap_or(remedy);
        Diagnostic::error("redundancy", cause).with_help(remedy)
    })
}

/// Names the end systems that would have to forward. Returns `None` if there would be too few routes even then.
fn forwarding_remedy(net: &Network, vl: &VirtualLink, receiver: NodeId, copies: usize) -> Option<String> {
    const COST_OF_A_CHANGE: f32 = 1_000.0;
    let mut open = net.clone();
    for node in open.nodes.iter_mut() {
        node.forwards = true;
    }
    let is_closed = |node: NodeId| node != receiver && !net.forwards(node);
    let cost = &mut |link: LinkId| if is_closed(net.links[link].to) { COST_OF_A_CHANGE } else { 1.0 };
    let paths = disjoint_paths(&open, vl.sender, receiver, copies, cost)?;
    let closed: Vec<_> =
        paths.iter().flatten().map(|&link| net.links[link].to).filter(|&node| is_closed(node)).collect();
    if let [only] = closed[..] {
        return Some(net.nodes[only].forwarding_remedy());
    }
    let names = listing(closed.iter().map(|&node| format!("`{}`", net.nodes[node].name)), 8);
    Some(format!("if {names} pass frames from port to port, give each `forwards: true`; or else add the missing cable"))
}

fn connection_on_channels(net: &Network, graph: &Graph, vl: &VirtualLink) -> Option<Diagnostic> {
    let lost: Option<Vec<_>> = vl.choices.iter().map(|&choice| cut_off(net, graph, vl, choice, &|_| false)).collect();
    let &(receiver, channel) = lost?.first()?;
    let from = &net.nodes[vl.sender].name;
    let to = &net.nodes[receiver].name;
    let cause =
        format!("`{}` cannot reach {to} on channel {channel}: none of its switches lead there from {from}", vl.name);
    Some(Diagnostic::error("route", cause).with_help("add the missing cable, or correct a switch's `channel`"))
}

/// Proves that the frame's size alone breaks the skew bound or the duplicate filter of a redundant TT VL, whichever of
/// the receiver's ports its copies take.
fn copies_apart(net: &Network, vl: &VirtualLink, receiver: NodeId) -> Option<Diagnostic> {
    let copies = usize::from(net.least_copies_at(vl, receiver));
    if copies == 1 || !vl.is_tt() {
        return None;
    }
    let name = &vl.name;
    let to = &net.nodes[receiver].name;
    let mut spreads: Vec<_> =
        net.nodes[receiver].links.iter().map(|link| size_spread(net, vl, link.reverse())).collect();
    spreads.sort();
    let choices = || spreads.windows(copies);
    // At best the copies are level for a frame of middle size.
    let least_skew = Nanos(choices().map(|ports| ports[ports.len() - 1] - ports[0]).min()?.ceil_div(Nanos(2)));
    if least_skew > vl.skew_bound() {
        let cause = format!(
            "the copies of `{name}` come to {to} over links of different speeds, so for frames of 64B to {} their \
             skew is at least {least_skew}, over its bound of {}",
            vl.size,
            vl.skew_bound()
        );
        let enough = least_skew + net.timing.slot;
        let remedy = format!("raise `max_skew` to {enough}, or give the links to {to} one speed");
        return Some(Diagnostic::error("redundancy", cause).with_help(remedy));
    }
    let needed = choices().next()?.last().copied()? + least_skew + net.timing.precision * 4;
    if needed < vl.period {
        return None;
    }
    let cause = format!(
        "the duplicate filter of `{name}` at {to} could drop the next frame: the precision and the sizes from 64B to \
         {} take {needed} of its period of {}",
        vl.size, vl.period
    );
    Some(Diagnostic::error("redundancy", cause).with_help("lengthen the period, or lower `timing.precision`"))
}

/// Proves that a frame is too long for its period on this link, or that the switch may not hold it as long as it must.
fn hop_fault(net: &Network, forced: &mut Forced, index: VlIndex, tree: &Tree, link: LinkId) -> Option<Diagnostic> {
    let vl = &net.vls[index];
    let hop = &tree.operations()[tree.position_of(link)?];
    if vl.is_tt() && all_lengths(net, vl, link) > vl.period && forced.link(index, link) {
        let cause = format!(
            "`{}` takes {} on {}, more than its period of {}",
            vl.name,
            all_lengths(net, vl, link),
            net.link_name(link),
            vl.period
        );
        return Some(
            Diagnostic::error("period", cause)
                .with_help("lengthen the period, shorten the frame, or make the link faster"),
        );
    }
    let switch = &net.nodes[net.links[link].from];
    let is_stuck = hop.lag.earliest > hop.lag.latest && switch.capabilities().window_lead == Nanos::ZERO;
    (is_stuck && forced.link(index, link) && forced.link(index, tree.operations()[hop.parent?].resource)).then(|| {
        let most = match switch.max_hold {
            Some(most) => format!("at most {most}"),
            None => "send it on before the window for its next frame opens".into(),
        };
        let cause = format!(
            "{} must hold `{}` for at least {} and {most}, and no offset on the raster does so within its period of {}",
            switch.name,
            vl.name,
            switch.delay
                + net.timing.precision
                + margin(net, tree.operations()[hop.parent.unwrap_or_default()].resource)
                + margin(net, link),
            vl.period
        );
        Diagnostic::error("forwarding", cause).with_help("raise `max_hold` or the period, or use a finer `timing.slot`")
    })
}

fn too_slow(net: &Network, vl: &VirtualLink, receiver: NodeId) -> Option<Diagnostic> {
    if !vl.is_tt() {
        return None;
    }
    let name = &vl.name;
    let to = &net.nodes[receiver].name;
    let step = &|link, next| lag(net, vl, link, next).earliest.nanos(net);
    let start = vl
        .pins
        .iter()
        .find(|pin| pin.to.is_none())
        .map_or(vl.release, |pin| pin.at.max(vl.release))
        .round_up(net.timing.slot);
    let way = |path: &[LinkId]| listing(path.iter().map(|&link| net.link_name(link)), 12);
    let (latency, path) = quickest(net, vl, receiver, step, &|link| least_completion(net, vl, link))?;
    let faster = "shorten the frame or the path, or make the links faster";
    if latency > vl.latency_bound() {
        let cause = format!(
            "`{name}` needs at least {latency} to reach {to} (by {}), over its latency bound of {}",
            way(&path),
            vl.latency_bound()
        );
        return Some(
            Diagnostic::error("latency", cause).with_help(format!("raise `max_latency` to {latency}, {faster}")),
        );
    }
    if let Some(deadline) = vl.deadline.filter(|&deadline| start + latency > deadline) {
        let cause = format!(
            "`{name}` cannot reach {to} before {} (by {}), after its deadline of {deadline}",
            start + latency,
            way(&path)
        );
        return Some(
            Diagnostic::error("window", cause).with_help(format!("move the deadline or the release, {faster}")),
        );
    }
    if start >= vl.period {
        let cause = format!("`{name}` may not start before {start}, which is outside its period of {}", vl.period);
        return Some(Diagnostic::error("period", cause).with_help("release it earlier"));
    }
    let (end, path) = quickest(net, vl, receiver, step, &|link| {
        all_lengths(net, vl, link) - length(net, link, vl.last_size()).nanos(net) + window(net, link, vl.last_size())
    })?;
    (!net.timing.cross_period && start + end > vl.period).then(|| {
        let cause = format!(
            "`{name}` cannot clear its last link to {to} before {} (by {}), after its period of {}",
            start + end,
            way(&path),
            vl.period
        );
        Diagnostic::error("period", cause).with_help(format!("set `timing.cross_period: true`, {faster}"))
    })
}

/// Returns the least time from the first offset to the last plus `tail`, over all allowed paths, and such a path.
pub(super) fn quickest(
    net: &Network,
    vl: &VirtualLink,
    receiver: NodeId,
    step: &dyn Fn(LinkId, LinkId) -> Nanos,
    tail: &dyn Fn(LinkId) -> Nanos,
) -> Option<(Nanos, Vec<LinkId>)> {
    let stated: Vec<_> = vl.paths.iter().flatten().filter(|path| path.last() == Some(&receiver)).collect();
    let is_allowed = |&link: &LinkId| {
        let ends = [net.links[link].from, net.links[link].to];
        (stated.is_empty() || stated.iter().any(|path| path.windows(2).any(|hop| hop == ends)))
            && (vl.choices.is_empty()
                || vl.choices.iter().flat_map(|choice| choice.iter()).any(|channel| net.carries(link, channel)))
            && (!vl.is_tt() || length(net, link, vl.size).nanos(net) <= vl.period)
    };
    let leaving = |node: NodeId| net.nodes[node].links.iter().copied().filter(is_allowed);
    let mut open: BinaryHeap<_> = leaving(vl.sender).map(|link| Reverse((Nanos::ZERO, link, None))).collect();
    // This is Dijkstra's search. A link that has been reached has the link before it here, or `Some(None)` if it is
    // first.
    let mut before = net.links.filled(None::<Option<LinkId>>);
    let mut best = None;
    while let Some(Reverse((at, link, parent))) = open.pop() {
        let node = net.links[link].to;
        if before[link].is_some() {
            continue;
        }
        before[link] = Some(parent);
        if node == receiver {
            best = best.into_iter().chain([(at + tail(link), link)]).min();
        }
        let onward = leaving(node).filter(|&next| net.forwards(node) && before[next].is_none());
        open.extend(onward.map(|next| Reverse((at + step(link, next), next, Some(link)))));
    }
    let (time, last) = best?;
    let mut path: Vec<_> = std::iter::successors(Some(last), |&link| before[link].flatten()).collect();
    path.reverse();
    Some((time, path))
}
