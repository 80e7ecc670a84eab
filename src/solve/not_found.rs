//! What to tell the user when the search gives up.

use crate::model::{Bytes, Diagnostic, LinkId, NodeId, Table, VlIndex, listing};
use crate::solve::genetic::Individual;
use crate::solve::instance::Instance;
use crate::solve::placement::{ConflictHistory, Layout};
use crate::solve::{Settings, seeded};
use std::cmp::Reverse;

const CODE: &str = "not-found";
const MORE_MEMORY: &str = "raise `frame_memory`, shorten frames, or state `paths` that go round the device";

pub fn explain(instance: &Instance, settings: &Settings, best: Individual, is_out_of_time: bool) -> Vec<Diagnostic> {
    let net = instance.net;
    let random = &mut seeded(settings.seed, 0);
    let mut history = best.history.unwrap_or_else(|| ConflictHistory::new(net));
    let mut layout = Layout::new(instance, best.assignments, net.vls.filled(Vec::new()), history.clone(), false);
    layout.adopt(net.vls.keys().filter(|vl| !best.waiting.contains(vl)).chain(best.waiting.iter().copied()));
    let waiting: Vec<_> = layout.queue.iter().copied().collect();
    let names = |vls: &[VlIndex]| listing(vls.iter().map(|&vl| format!("`{}`", net.vls[vl].name)), 8);

    let memory_use = |node: NodeId, other: &Table<NodeId, Bytes>| {
        let (name, limit) = (&net.nodes[node].name, net.nodes[node].limits.frame_memory.unwrap_or_default());
        format!("{name} has {limit} of frame memory, of which other traffic than TT may take {}", other[node])
    };

    let mut details = Vec::new();
    for &vl in waiting.iter().take(10) {
        let place = layout.in_the_way(vl, random);
        let blockers = place.as_deref().unwrap_or_default();
        let shared =
            |link: &LinkId| blockers.iter().any(|&other| layout.assignments[other].tree.position_of(*link).is_some());
        let links: Vec<_> = layout.assignments[vl].tree.hops.iter().map(|hop| hop.link).filter(shared).collect();
        links.iter().for_each(|&link| history.conflicts[link] = history.conflicts[link].saturating_add(1));
        history.setbacks[vl] = history.setbacks[vl].saturating_add(1);
        let kept: Vec<_> = blockers.iter().copied().filter(|&other| layout.is_as_kept(other)).collect();
        let (name, on) = (&net.vls[vl].name, listing(links.iter().map(|&link| net.link_name(link)), 4));
        let (cause, remedy) = match (&kept[..], &place) {
            ([_, ..], _) if !settings.allow_moves => (
                format!("`{name}` does not fit round the kept VLs; in the way on {on}: {}", names(&kept)),
                "pass --allow-moves to move as few as it can, or relax this VL",
            ),
            (_, None) => {
                let mut ends = layout.assignments[vl]
                    .tree
                    .hops
                    .iter()
                    .flat_map(|hop| [net.links[hop.link].from, net.links[hop.link].to]);
                let is_tight = |&node: &NodeId| {
                    net.nodes[node]
                        .limits
                        .frame_memory
                        .is_some_and(|limit| history.other_memory[node] + net.vls[vl].size + net.vls[vl].size > limit)
                };
                match ends.find(is_tight) {
                    Some(node) => {
                        (format!("`{name}` finds no room: {}", memory_use(node, &history.other_memory)), MORE_MEMORY)
                    }
                    None => (
                        format!("`{name}` has no place even with every other TT VL gone"),
                        "it needs time that control frames have; relax its pins, release, deadline or latency",
                    ),
                }
            }
            _ => continue,
        };
        details.push(Diagnostic::error(CODE, cause).at(&net.vls[vl].span, "this VL").with_help(remedy));
    }
    details.extend(layout.overfull().map(|node| {
        let cause = format!("no routes were found that keep {} within its limits", net.nodes[node].name);
        Diagnostic::error("capacity", cause)
            .at(&net.nodes[node].span, "this device")
            .with_help("raise its limits, or add a way round it")
    }));
    if let Some(other) = &best.shortfall.other_memory {
        details.extend(layout.crowded_devices(other).into_iter().map(|node| {
            let cause = format!("the TT frames do not fit: {}", memory_use(node, other));
            Diagnostic::error("capacity", cause).at(&net.nodes[node].span, "this device").with_help(MORE_MEMORY)
        }));
    }
    let mut kept: Vec<_> = best
        .shortfall
        .links()
        .flat_map(|link| layout.resources[link.0 as usize].owners())
        .filter(|&vl| layout.is_as_kept(vl))
        .collect();
    kept.sort_unstable();
    kept.dedup();
    if !kept.is_empty() && !settings.allow_moves {
        let cause = format!(
            "these kept VLs are in the way on {}: {}",
            listing(best.shortfall.links().map(|link| net.link_name(link)), 4),
            names(&kept)
        );
        details.push(Diagnostic::error(CODE, cause).with_help("pass --allow-moves to move as few as it can"));
    }
    details.extend(best.shortfall.causes);

    let limit =
        if is_out_of_time { format!("within {:?}", settings.time_allowed()) } else { "within the step limit".into() };
    let mut cause = format!("no schedule was found {limit}; one may exist");
    let mut troubled: Vec<_> = net.vls.keys().filter(|&vl| history.setbacks[vl] > 0 && !waiting.is_empty()).collect();
    troubled.sort_by_key(|&vl| Reverse(history.setbacks[vl]));
    let mut contested: Vec<_> = net.links.keys().filter(|&link| history.conflicts[link] > 0).collect();
    contested.sort_by_key(|&link| Reverse(history.conflicts[link]));
    if !troubled.is_empty() {
        cause += &format!(". Evicted or left without a place most often: {}", names(&troubled));
        let links =
            contested.iter().map(|&link| format!("{} ({:.0} % full)", net.link_name(link), 100.0 * layout.share(link)));
        cause.extend((!contested.is_empty()).then(|| format!(". They fought over {}", listing(links, 5))));
    }
    let remedy = match instance.is_kept.contains(&true) && !settings.allow_moves {
        true => "pass --allow-moves, or relax what is named here",
        false => "relax what is named here, or search on with a longer --time-limit or another --seed",
    };
    let summary = Diagnostic::error(CODE, cause).with_help(remedy);
    details.push(troubled.iter().take(3).fold(summary, |summary, &vl| summary.at(&net.vls[vl].span, "hard to place")));
    details
}

pub fn unbalanced(instance: &Instance, link: LinkId, vl: VlIndex) -> Diagnostic {
    let (link, vl) = (instance.net.link_name(link), &instance.net.vls[vl]);
    Diagnostic::error(
        CODE,
        format!("the published slot balancing leaves no gap for `{}` on {link}; a schedule may exist", vl.name),
    )
    .at(&vl.span, "this VL")
    .with_help("use --algorithm hsa, which packs first when halving the gaps fails")
}
