//! Preferences that no rule demands, applied to a valid solution wherever it stays valid.

use crate::model::{Class, Route, Timetable, VlIndex};
use crate::solve::instance::{Gene, Genes, Problem};
use crate::solve::objective::shortfall::Shortfall;
use crate::solve::placement::{Layout, Struggle};
use crate::solve::problem::slots::Slots;
use crate::solve::problem::tree::{Step, Tree};
use std::sync::Arc;

/// If the moves break an RC bound together, this many are judged one by one, each by a whole analysis.
const MOST_ANALYSES: usize = 200;

/// Gives each VL that is placed anew as many of its `old` offsets as it can have, so that few devices change. Has
/// the copies of the others leave together, unless something forces them apart.
pub fn polish(problem: &Problem, genes: Genes, old: Option<&Timetable>) -> Genes {
    let old_route = |vl: VlIndex| old.map(|old| &old.routes[vl]).filter(|route| !route.hops.is_empty());
    let is_apart = |vl: VlIndex| problem.net.vls[vl].copies > 1 && !genes[vl].leaves_together();
    let is_kept = |vl: VlIndex| problem.is_kept[vl] && genes[vl].is_same(&problem.first[vl]);
    let timed = problem.net.vls_of(Class::TimeTriggered).map(|(vl, _)| vl);
    let mut wanting: Vec<_> = timed.filter(|&vl| !is_kept(vl) && (is_apart(vl) || old_route(vl).is_some())).collect();
    if wanting.is_empty() {
        return genes;
    }
    wanting.sort_by_key(|&vl| old_route(vl).is_none());
    let mut layout = layout_of(problem, genes.clone());
    for &vl in &wanting {
        improve(&mut layout, vl, old_route(vl));
    }
    if is_sound(&layout) {
        return layout.genes;
    }
    let mut layout = layout_of(problem, genes);
    for &vl in wanting.iter().take(MOST_ANALYSES) {
        let before = layout.genes[vl].clone();
        if improve(&mut layout, vl, old_route(vl)) && !is_sound(&layout) {
            layout.lift(vl);
            layout.put_as(vl, before);
        }
    }
    layout.genes
}

fn layout_of<'a>(problem: &'a Problem, genes: Genes) -> Layout<'a> {
    let mut struggle = Struggle::new(problem.net);
    if let Some(other_memory) = Shortfall::of(problem, &genes).other_memory {
        struggle.other_memory = other_memory;
    }
    let mut layout = Layout::new(problem, genes, problem.net.vls.filled(Vec::new()), struggle, false);
    for vl in problem.net.vls.keys() {
        if !layout.is_placed(vl) {
            layout.put(vl);
        }
    }
    layout
}

fn is_sound(layout: &Layout) -> bool {
    let shortfall = Shortfall::of(layout.problem, &layout.genes);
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
        Some(gene) => layout.put_as(vl, gene),
        None => layout.put(vl),
    }
    is_moved
}

/// A free place at which all copies leave at once, soon after the present one if possible.
fn together(layout: &Layout, vl: VlIndex) -> Option<Gene> {
    let gene = &layout.genes[vl];
    let tied = gene.tree.with_copies_together()?;
    [gene.offsets[0], tied.ranges[0].earliest].into_iter().find_map(|start| {
        let moved = Gene { tree: gene.tree.clone(), offsets: layout.fit_from(&tied, start)? };
        layout.memory_allows(vl, &moved).then_some(moved)
    })
}

/// A free place on the old route. Hop by hop, the old offset is kept if a place remains.
fn nearest(layout: &Layout, vl: VlIndex, old: &Route) -> Option<Gene> {
    let net = layout.problem.net;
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
            let gene = layout.fit_round(rules, &fixed).map(|offsets| Gene { tree: tree.clone(), offsets });
            match gene.filter(|gene| layout.memory_allows(vl, gene)) {
                Some(gene) => best = Some(gene),
                None => _ = fixed.pop(),
            }
        }
        best.map(|gene| (fixed.len(), gene))
    };
    let tied = tree.with_copies_together().filter(|_| net.vls[vl].copies > 1).and_then(|tied| keep_most(&tied));
    // The last of equals wins.
    keep_most(&tree).into_iter().chain(tied).max_by_key(|(kept, _)| *kept).map(|(_, gene)| gene)
}
