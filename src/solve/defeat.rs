//! What to tell the user when the search gives up.

use super::genetic::Individual;
use super::placement::{Layout, Struggle};
use super::problem::Problem;
use super::{Settings, seeded};
use crate::model::{Diagnostic, LinkId, VlIndex, listing};
use std::cmp::Reverse;

const CODE: &str = "not-found";

pub fn explain(problem: &Problem, settings: &Settings, best: Individual, is_out_of_time: bool) -> Vec<Diagnostic> {
    let net = problem.net;
    let random = &mut seeded(settings.seed, 0);
    let mut struggle = best.struggle.unwrap_or_else(|| Struggle::new(net));
    let mut layout = Layout::new(problem, best.genes, net.vls.filled(Vec::new()), struggle.clone(), false);
    layout.adopt(net.vls.keys().filter(|vl| !best.waiting.contains(vl)).chain(best.waiting.iter().copied()));
    let waiting: Vec<_> = layout.queue.iter().copied().collect();
    let names = |vls: &[VlIndex]| listing(vls.iter().map(|&vl| format!("`{}`", net.vls[vl].name)), 8);

    let mut details = Vec::new();
    for &vl in waiting.iter().take(10) {
        let place = layout.in_the_way(vl, random);
        let blockers = place.as_deref().unwrap_or_default();
        let shared =
            |link: &LinkId| blockers.iter().any(|&other| layout.genes[other].tree.position_of(*link).is_some());
        let links: Vec<_> = layout.genes[vl].tree.hops.iter().map(|hop| hop.link).filter(shared).collect();
        links.iter().for_each(|&link| struggle.fights[link] = struggle.fights[link].saturating_add(1));
        struggle.setbacks[vl] = struggle.setbacks[vl].saturating_add(1);
        let kept: Vec<_> = blockers.iter().copied().filter(|&other| layout.is_as_kept(other)).collect();
        let (name, on) = (&net.vls[vl].name, listing(links.iter().map(|&link| net.link_name(link)), 4));
        let (cause, remedy) = match (&kept[..], &place) {
            ([_, ..], _) if !settings.allow_moves => (
                format!("`{name}` does not fit round the kept VLs; in the way on {on}: {}", names(&kept)),
                "pass --allow-moves to move as few as it can, or relax this VL",
            ),
            (_, None) => (
                format!("`{name}` has no place even with every other VL gone"),
                "it needs time that control frames have, or more frame memory; relax its pins, release and deadline",
            ),
            _ => continue,
        };
        details.push(Diagnostic::error(CODE, cause).at(&net.vls[vl].span, "this VL").with_help(remedy));
    }
    details.extend(layout.overfull().map(|node| {
        let cause = format!("no routes were found that keep {} within its VLs and table rows", net.nodes[node].name);
        Diagnostic::error("capacity", cause)
            .at(&net.nodes[node].span, "this device")
            .with_help("raise its limits, or add a way round it")
    }));
    if let Some(other) = &best.shortfall.other_memory.filter(|other| layout.crowded_devices(other) > 0) {
        let tight = net.nodes.entries().filter(|(id, node)| node.limits.frame_memory.is_some() && other[*id].0 > 0);
        let cause = format!(
            "TT and other frames together overflow the frame memory of one of {}",
            listing(tight.map(|(_, node)| &node.name), 8)
        );
        details.push(
            Diagnostic::error("capacity", cause)
                .with_help("raise `frame_memory`, or raise the BAGs of the RC VLs there"),
        );
    }
    details.extend(best.shortfall.causes);

    let limit =
        if is_out_of_time { format!("within {:?}", settings.time_allowed()) } else { "within the step limit".into() };
    let mut cause = format!("no schedule was found {limit}; one may exist");
    let mut troubled: Vec<_> = net.vls.keys().filter(|&vl| struggle.setbacks[vl] > 0 && !waiting.is_empty()).collect();
    troubled.sort_by_key(|&vl| Reverse(struggle.setbacks[vl]));
    let mut contested: Vec<_> = net.links.keys().filter(|&link| struggle.fights[link] > 0).collect();
    contested.sort_by_key(|&link| Reverse(struggle.fights[link]));
    if !troubled.is_empty() {
        cause += &format!(". Evicted or left without a place most often: {}", names(&troubled));
        let links =
            contested.iter().map(|&link| format!("{} ({:.0} % full)", net.link_name(link), 100.0 * layout.share(link)));
        cause.extend((!contested.is_empty()).then(|| format!(". They fought over {}", listing(links, 5))));
    }
    let remedy = "relax what is named here, or search on with a longer --time-limit or another --seed";
    let summary = Diagnostic::error(CODE, cause).with_help(remedy);
    details.push(troubled.iter().take(3).fold(summary, |summary, &vl| summary.at(&net.vls[vl].span, "hard to place")));
    details
}

pub fn unbalanced(problem: &Problem, link: LinkId, vl: VlIndex) -> Diagnostic {
    let (link, vl) = (problem.net.link_name(link), &problem.net.vls[vl]);
    Diagnostic::error(
        CODE,
        format!("the published slot balancing leaves no gap for `{}` on {link}; a schedule may exist", vl.name),
    )
    .at(&vl.span, "this VL")
    .with_help("use --algorithm hsa, which packs first when halving the gaps fails")
}
