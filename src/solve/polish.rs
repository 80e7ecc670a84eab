//! Preferences that no rule demands, applied to a valid solution wherever it stays valid.

use super::lowering::tree_of_route;
use super::objective::{Latencies, LatencyAim, Shortfall};
use super::placement::{Candidate, Layout};
use super::problem::{Assignment, Slots, Tree};
use crate::model::{Class, Nanos, Route, Timetable, VlIndex};
use std::sync::Arc;

/// If the moves break an RC bound together, this many are judged one by one, each by a whole analysis.
const MAX_ANALYSES: usize = 200;

/// Gives each VL that is placed anew as many of its `old` offsets as it can have, so that few devices change. Has the
/// copies of the others leave together unless something forces them apart, and ends waiting beyond the `aim`.
pub fn polish(layout: &mut Layout, old: Option<&Timetable>, aim: LatencyAim) {
    let net = layout.instance().net();
    let old_route = |vl: VlIndex| old.map(|old| &old.routes[vl]).filter(|route| !route.hops.is_empty());
    let could_improve = |&vl: &VlIndex| {
        let assignment = &layout.assignments()[vl];
        let is_apart = net.vls[vl].copies > 1 && !assignment.leaves_together();
        !layout.places().is_as_kept(vl) && (is_apart || old_route(vl).is_some() || is_slow(layout, vl, aim))
    };
    let mut improvable: Vec<_> = net.vls_of(Class::TimeTriggered).map(|(vl, _)| vl).filter(could_improve).collect();
    if improvable.is_empty() {
        return;
    }
    improvable.sort_by_key(|&vl| old_route(vl).is_none());
    if let Some(other) = Shortfall::of(layout).other_memory() {
        layout.reserve_memory(other);
    }
    let mut all_moved = layout.clone();
    for &vl in &improvable {
        improve(&mut all_moved, vl, old_route(vl), aim);
    }
    if is_sound(&all_moved) {
        *layout = all_moved;
        return;
    }
    for &vl in improvable.iter().take(MAX_ANALYSES) {
        let before = layout.assignments()[vl].clone();
        if improve(layout, vl, old_route(vl), aim) && !is_sound(layout) {
            layout.lift(vl);
            layout.put_as(vl, before);
        }
    }
}

fn is_slow(layout: &Layout, vl: VlIndex, aim: LatencyAim) -> bool {
    let assignment = &layout.assignments()[vl];
    // A message has no aim of its own, since others must come between its frames. It gets one try at a quicker place.
    let is_message = assignment.tree.has_parts();
    aim != LatencyAim::Rules && (is_message || Latencies::is_exceeded(layout.instance().net(), vl, assignment, aim))
}

fn is_sound(layout: &Layout) -> bool {
    layout.overfull().next().is_none() && Shortfall::of(layout).is_none()
}

/// Moves the VL to a place that is preferred, if there is one. Returns false if it stays where it is.
fn improve(layout: &mut Layout, vl: VlIndex, old: Option<&Route>, aim: LatencyAim) -> bool {
    layout.lift(vl);
    layout.prefer_queue(vl, old.and_then(|old| old.queue));
    let mut better = old.and_then(|old| nearest(layout, vl, old));
    if better.is_none() && is_slow(layout, vl, aim) {
        better = quicker(layout, vl);
    }
    // For the least latency, a chain may not grow even within its bound.
    let chain_time = |assignment: &Assignment| -> Nanos {
        let candidate = Some(Candidate::new(vl, &assignment.tree, &assignment.offsets));
        layout
            .instance()
            .chain_places(vl)
            .iter()
            .map(|place| layout.places().chain_latency(place.chain, candidate))
            .sum()
    };
    let suits_chains = |assignment: &Assignment| {
        let may_grow = aim != LatencyAim::Least || old.is_some();
        layout.places().keeps_chains(vl, &assignment.tree, &assignment.offsets)
            && (may_grow || chain_time(assignment) <= chain_time(&layout.assignments()[vl]))
    };
    let Some(assignment) = better.or_else(|| together(layout, vl)).filter(suits_chains) else {
        layout.put(vl);
        return false;
    };
    layout.put_as(vl, assignment);
    true
}

fn quicker(layout: &Layout, vl: VlIndex) -> Option<Assignment> {
    let net = layout.instance().net();
    let present = &layout.assignments()[vl];
    let latency = |assignment: &Assignment| assignment.tree.latency(&assignment.offsets);
    let keeps_copies = |assignment: &Assignment| net.vls[vl].copies == 1 || assignment.leaves_together();
    layout.quickest_free(vl).filter(|found| latency(found) < latency(present) && keeps_copies(found))
}

/// A free place at which copies that are apart leave at once, soon after the present one if possible.
fn together(layout: &Layout, vl: VlIndex) -> Option<Assignment> {
    let assignment = &layout.assignments()[vl];
    if layout.instance().net().vls[vl].copies == 1 || assignment.leaves_together() {
        return None;
    }
    let tied = assignment.tree.with_copies_together()?;
    [assignment.offsets[0], Slots::ZERO].into_iter().find_map(|start| {
        let moved = Assignment { tree: assignment.tree.clone(), offsets: layout.places().fit_from(&tied, |_| start)? };
        layout.occupancy().has_memory_for(vl, &moved).then_some(moved)
    })
}

/// A place, and how many old offsets it has.
struct Near {
    assignment: Assignment,
    kept: usize,
}

/// A free place on the old route, with the copies together unless that keeps fewer of the old offsets.
fn nearest(layout: &Layout, vl: VlIndex, old: &Route) -> Option<Assignment> {
    let net = layout.instance().net();
    let route = Arc::new(tree_of_route(net, &net.vls[vl], old));
    if !route.is_feasible() {
        return None;
    }
    let tied = if net.vls[vl].copies > 1 { route.with_copies_together() } else { None };
    let places = [Some(&*route), tied.as_ref()]
        .into_iter()
        .flatten()
        .filter_map(|rules| keep_most(layout, vl, old, &route, rules));
    // The last of equals wins.
    places.max_by_key(|near| near.kept).map(|near| near.assignment)
}

/// Goes through the old route hop by hop, and keeps each old offset if a place then remains under these `rules`.
fn keep_most(layout: &Layout, vl: VlIndex, old: &Route, route: &Arc<Tree>, rules: &Tree) -> Option<Near> {
    let net = layout.instance().net();
    let mut fixed = Vec::new();
    let mut best = None;
    for (n, hop) in old.path().iter().enumerate().filter(|(_, hop)| hop.at.is_multiple_of(net.timing.slot)) {
        fixed.push((n, Slots::at_most(net, hop.at)));
        let hops: Vec<_> = fixed.iter().map(|&(hop, _)| hop).collect();
        let offsets = rules.narrowed(&fixed).and_then(|ranges| layout.places().fit_around(rules, &ranges, &hops));
        if let Some(assignment) = offsets.map(|offsets| Assignment { tree: route.clone(), offsets })
            && layout.occupancy().has_memory_for(vl, &assignment)
            && layout.places().keeps_chains(vl, route, &assignment.offsets)
        {
            best = Some(Near { assignment, kept: fixed.len() });
        } else {
            fixed.pop();
        }
    }
    best
}
