//! Preferences that no rule demands, applied to a valid solution wherever it stays valid.

use crate::model::{Class, Route, Timetable, VlIndex};
use crate::solve::instance::{Assignment, Assignments, Instance};
use crate::solve::objective::shortfall::Shortfall;
use crate::solve::placement::{ConflictHistory, Layout};
use crate::solve::problem::slots::Slots;
use crate::solve::problem::tree::{Step, Tree};
use std::sync::Arc;

/// If the moves break an RC bound together, this many are judged one by one, each by a whole analysis.
const MOST_ANALYSES: usize = 200;

/// Gives each VL that is placed anew as many of its `old` offsets as it can have, so that few devices change. Has
/// the copies of the others leave together, unless something forces them apart.
pub fn polish(instance: &Instance, assignments: Assignments, old: Option<&Timetable>) -> Assignments {
    let old_route = |vl: VlIndex| old.map(|old| &old.routes[vl]).filter(|route| !route.hops.is_empty());
    let is_apart = |vl: VlIndex| instance.net.vls[vl].copies > 1 && !assignments[vl].leaves_together();
    let is_kept = |vl: VlIndex| instance.is_kept[vl] && assignments[vl].is_same(&instance.first[vl]);
    let timed = instance.net.vls_of(Class::TimeTriggered).map(|(vl, _)| vl);
    let mut wanting: Vec<_> = timed.filter(|&vl| !is_kept(vl) && (is_apart(vl) || old_route(vl).is_some())).collect();
    if wanting.is_empty() {
        return assignments;
    }
    wanting.sort_by_key(|&vl| old_route(vl).is_none());
    let mut layout = layout_of(instance, assignments.clone());
    for &vl in &wanting {
        improve(&mut layout, vl, old_route(vl));
    }
    if is_sound(&layout) {
        return layout.assignments;
    }
    let mut layout = layout_of(instance, assignments);
    for &vl in wanting.iter().take(MOST_ANALYSES) {
        let before = layout.assignments[vl].clone();
        if improve(&mut layout, vl, old_route(vl)) && !is_sound(&layout) {
            layout.lift(vl);
            layout.put_as(vl, before);
        }
    }
    layout.assignments
}

fn layout_of<'a>(instance: &'a Instance, assignments: Assignments) -> Layout<'a> {
    let mut history = ConflictHistory::new(instance.net);
    if let Some(other_memory) = Shortfall::of(instance, &assignments).other_memory {
        history.other_memory = other_memory;
    }
    let mut layout = Layout::new(instance, assignments, instance.net.vls.filled(Vec::new()), history, false);
    for vl in instance.net.vls.keys() {
        if !layout.is_placed(vl) {
            layout.put(vl);
        }
    }
    layout
}

fn is_sound(layout: &Layout) -> bool {
    let shortfall = Shortfall::of(layout.instance, &layout.assignments);
    shortfall.excess == 0.0
        && layout.overfull().next().is_none()
        && shortfall.other_memory.is_none_or(|other| layout.crowded_devices(&other).is_empty())
}

/// False if the VL stays where it is.
fn improve(layout: &mut Layout, vl: VlIndex, old: Option<&Route>) -> bool {
    layout.lift(vl);
    let better = old.and_then(|old| nearest(layout, vl, old)).or_else(|| together(layout, vl));
    let is_moved = better.is_some();
    match better {
        Some(assignment) => layout.put_as(vl, assignment),
        None => layout.put(vl),
    }
    is_moved
}

/// A free place at which all copies leave at once, soon after the present one if possible.
fn together(layout: &Layout, vl: VlIndex) -> Option<Assignment> {
    let assignment = &layout.assignments[vl];
    let tied = assignment.tree.with_copies_together()?;
    [assignment.offsets[0], tied.ranges[0].earliest].into_iter().find_map(|start| {
        let moved = Assignment { tree: assignment.tree.clone(), offsets: layout.fit_from(&tied, start)? };
        layout.memory_allows(vl, &moved).then_some(moved)
    })
}

/// A free place on the old route. Hop by hop, the old offset is kept if a place remains.
fn nearest(layout: &Layout, vl: VlIndex, old: &Route) -> Option<Assignment> {
    let net = layout.instance.net;
    let steps: Vec<_> =
        old.hops.iter().map(|hop| Step { link: hop.link, parent: hop.parent, channel: hop.channel }).collect();
    let tree = Arc::new(Tree::new(net, &net.vls[vl], &steps));
    if !tree.is_feasible {
        return None;
    }
    let keep_most = |rules: &Tree| {
        let (mut fixed, mut best) = (Vec::new(), None);
        for (n, hop) in old.hops.iter().enumerate().filter(|(_, hop)| hop.at.is_multiple_of(net.timing.slot)) {
            fixed.push((n, Slots::at_most(net, hop.at)));
            let assignment = layout.fit_round(rules, &fixed).map(|offsets| Assignment { tree: tree.clone(), offsets });
            match assignment.filter(|assignment| layout.memory_allows(vl, assignment)) {
                Some(assignment) => best = Some(assignment),
                None => _ = fixed.pop(),
            }
        }
        best.map(|assignment| (fixed.len(), assignment))
    };
    let tied = tree.with_copies_together().filter(|_| net.vls[vl].copies > 1).and_then(|tied| keep_most(&tied));
    // The last of equals wins.
    keep_most(&tree).into_iter().chain(tied).max_by_key(|(kept, _)| *kept).map(|(_, assignment)| assignment)
}
