//! Preferences that no rule demands, applied to a valid solution wherever it stays valid.

use super::placement::{Layout, Struggle};
use super::problem::{Gene, Genes, Problem};
use super::shortfall::Shortfall;
use crate::model::VlIndex;

/// If the moves break an RC bound together, this many are judged one by one, each by a whole analysis.
const MOST_ANALYSES: usize = 200;

/// Has the copies of each VL leave together, unless something forces them apart.
pub fn polish(problem: &Problem, genes: Genes) -> Genes {
    let is_apart = |vl: VlIndex| problem.net.vls[vl].copies > 1 && !genes[vl].leaves_together();
    let is_kept = |vl: VlIndex| problem.is_kept[vl] && genes[vl].is_same(&problem.first[vl]);
    let wanting: Vec<_> = problem.net.vls.keys().filter(|&vl| is_apart(vl) && !is_kept(vl)).collect();
    if wanting.is_empty() {
        return genes;
    }
    let mut layout = layout_of(problem, genes.clone());
    for &vl in &wanting {
        improve(&mut layout, vl);
    }
    if is_sound(&layout) {
        return layout.genes;
    }
    let mut layout = layout_of(problem, genes);
    for &vl in wanting.iter().take(MOST_ANALYSES) {
        let before = layout.genes[vl].clone();
        if improve(&mut layout, vl) && !is_sound(&layout) {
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
fn improve(layout: &mut Layout, vl: VlIndex) -> bool {
    layout.lift(vl);
    let better = together(layout, vl);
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
