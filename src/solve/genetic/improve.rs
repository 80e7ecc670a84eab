//! Work on the objective of a valid layout: critical links first, then the rest by criticality.

use crate::model::LinkId;
use crate::solve::objective::spread::{Spread, round_work};
use crate::solve::placement::{FixedGenes, Layout};
use crate::solve::{Objective, Random};
use rand::seq::IndexedRandom;

/// Frames looked at in the first pass over all links: by the whole population, and more for each hop in the network.
const FIRST_PASS_WORK: u64 = 16_000_000;
const WORK_PER_HOP: u64 = 1_500;
/// The same for each child.
const TOUCH_UP_WORK: u64 = 500_000;

/// A generation's cost grows with the network, so large ones get fewer.
pub fn generations(hops: usize) -> u64 {
    (40_000 / hops as u64).clamp(1, 8)
}

pub fn all_links(
    layout: &mut Layout,
    objective: Objective,
    balanced: &FixedGenes,
    population: usize,
    random: &mut Random,
) {
    let instance = layout.instance;
    let hops: u64 = layout.assignments.iter().map(|assignment| assignment.offsets.len() as u64).sum();
    let mut left = (FIRST_PASS_WORK + WORK_PER_HOP * hops) / population as u64;
    // Once a pin has gone, what slot balancing made of the critical links has to be made again.
    let is_upset = layout.fixed_genes != *balanced;
    if is_upset {
        layout.fixed_genes.iter_mut().for_each(Vec::clear);
    }
    let links = || instance.ranking.iter().map(|score| score.link);
    let round: u64 = links().skip(instance.critical_count).map(|link| round_work(layout, link)).sum();
    let rounds = (left / round.max(1)).clamp(2, 100);
    for (rank, link) in links().enumerate() {
        let Some(goal) = objective.goal(instance.net, link).filter(|_| left > 0) else { return };
        let work = match rank < instance.critical_count {
            true if layout.fixed_genes.iter().all(Vec::is_empty) => FIRST_PASS_WORK / instance.critical_count as u64,
            true => continue,
            false => {
                let work = (round_work(layout, link) * rounds).min(left);
                left -= work;
                work
            }
        };
        Spread { link, goal: &goal, may_follow: &|other: LinkId| instance.rank[other] > rank, work }
            .run(layout, random);
    }
}

/// Spreads a few links again and lets no other hop follow, so that nothing else gets worse.
pub fn touch_up(layout: &mut Layout, objective: Objective, random: &mut Random) {
    const LINKS: usize = 16;
    let instance = layout.instance;
    for link in instance.ranking.sample(random, LINKS).map(|score| score.link).collect::<Vec<_>>() {
        let Some(goal) = objective.goal(instance.net, link) else { return };
        let work = (round_work(layout, link) * 20).min(TOUCH_UP_WORK / LINKS as u64);
        Spread { link, goal: &goal, may_follow: &|_| false, work }.run(layout, random);
    }
}
