//! How good an individual is: the paper's penalties first, then what a valid schedule is wanted for.

use super::{Evolution, Individual};
use crate::solve::instance::{Assignments, Instance};
use crate::solve::objective::shortfall::Shortfall;
use crate::solve::placement::{ConflictHistory, FixedGenes, Layout};
use crate::solve::problem::slots::Slots;
use std::cmp::Ordering;
use std::sync::Arc;

const PERIOD_WEIGHT: f64 = 0.54;
const CONTENTION_WEIGHT: f64 = 0.32;
const FORWARDING_WEIGHT: f64 = 0.08;
const LATENCY_WEIGHT: f64 = 0.06;

/// Lower is better, and each part only breaks ties in those before it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Fitness {
    penalty: f64,
    shortfall: f64,
    moved: f64,
    critical_links: f64,
    other_links: f64,
}

impl Fitness {
    fn parts(&self) -> [f64; 5] {
        [self.penalty, self.shortfall, self.moved, self.critical_links, self.other_links]
    }

    pub fn is_valid(&self) -> bool {
        self.penalty == 0.0 && self.shortfall == 0.0
    }

    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.parts().partial_cmp(&other.parts()).unwrap_or(Ordering::Equal)
    }
}

/// The best, mean and worst of the first part of the fitness in which a sorted population differs.
pub struct Scores {
    part: usize,
    best: f64,
    mean: f64,
    worst: f64,
}

impl Scores {
    pub fn of(population: &[Individual]) -> Self {
        let [best, worst] = [0, population.len() - 1].map(|n| population[n].fitness.parts());
        let part = (0..best.len()).find(|&part| best[part] != worst[part]).unwrap_or(0);
        let mean =
            population.iter().map(|individual| individual.fitness.parts()[part]).sum::<f64>() / population.len() as f64;
        Self { part, best: best[part], mean, worst: worst[part] }
    }

    /// The factor on the rates, which spares individuals better than the mean.
    pub fn adaptation(&self, fitness: &Fitness) -> f64 {
        let score = fitness.parts()[self.part];
        if score < self.mean && self.mean > self.best {
            ((score - self.best) / (self.mean - self.best)).clamp(0.0, 1.0)
        } else {
            1.0
        }
    }

    /// From 0 for the best to 1 for the worst.
    pub fn badness(&self, fitness: &Fitness) -> f64 {
        if self.worst > self.best {
            ((fitness.parts()[self.part] - self.best) / (self.worst - self.best)).clamp(0.0, 1.0)
        } else {
            0.5
        }
    }
}

/// The paper's fitness. Period and contention count violations; forwarding and latency grow with the deviation.
fn penalty(instance: &Instance, assignments: &Assignments) -> f64 {
    let (mut outside, mut collisions, mut forwarding, mut latency) = (0, 0, 0.0, 0.0);
    let mut resources = instance.reserved.clone();
    for (vl, assignment) in assignments.entries().filter(|(_, assignment)| !assignment.offsets.is_empty()) {
        let (tree, offsets) = (&assignment.tree, &assignment.offsets);
        let deviation = |excess: Slots| excess.0.max(0) as f64 / tree.period.0 as f64;
        for (n, (hop, &at)) in tree.hops.iter().zip(offsets).enumerate() {
            outside += usize::from(!tree.ranges[n].contains(at));
            for (resource, need) in instance.needs(tree, n) {
                collisions += resources[resource].colliding(at, need).count();
                resources[resource].insert(Some(vl), at, need);
            }
            if let Some(lag) = hop.parent.map(|parent| at - offsets[parent]) {
                forwarding += deviation(hop.lag.earliest - lag) + deviation(lag - hop.lag.latest);
            }
        }
        latency += tree
            .latencies
            .iter()
            .chain(&tree.across_branches)
            .map(|bound| deviation(offsets[bound.later] - offsets[bound.earlier] - bound.most))
            .sum::<f64>();
    }
    PERIOD_WEIGHT * outside as f64
        + CONTENTION_WEIGHT * collisions as f64
        + FORWARDING_WEIGHT * forwarding
        + LATENCY_WEIGHT * latency
}

impl Evolution<'_> {
    pub(super) fn judge(&self, mut layout: Layout, balanced: &Arc<FixedGenes>) -> Individual {
        let (instance, net) = (self.instance, self.instance.net);
        if self.may_move_kept && layout.queue.is_empty() {
            layout.restore_kept(&|assignments| Shortfall::of(instance, assignments).excess == 0.0);
        }
        let unsettled = layout.queue.len() + layout.overfull().count();
        let (mut fitness, mut shortfall) = (Fitness::default(), Shortfall::default());
        if unsettled > 0 {
            // A VL can wait for a reason that the paper does not know, such as frame memory.
            fitness.penalty = penalty(instance, &layout.assignments) + CONTENTION_WEIGHT * unsettled as f64;
        } else {
            shortfall = Shortfall::of(instance, &layout.assignments);
            let crowded = shortfall.other_memory.as_ref().map_or(0, |other| layout.crowded_devices(other).len());
            fitness.shortfall = shortfall.excess + crowded as f64;
            fitness.moved = net.vls.keys().filter(|&vl| instance.is_kept[vl] && !layout.is_as_kept(vl)).count() as f64;
            for (rank, score) in instance.ranking.iter().enumerate() {
                let Some(goal) = self.settings.objective.goal(net, score.link) else { break };
                let part =
                    if rank < instance.critical_count { &mut fitness.critical_links } else { &mut fitness.other_links };
                *part += (score.score + 0.01) * layout.cost(score.link, &goal);
            }
        }
        let Layout { assignments, fixed_genes, queue, history, .. } = layout;
        Individual {
            assignments,
            fixed_genes: Arc::new(fixed_genes),
            balanced: balanced.clone(),
            history: Some(history),
            waiting: queue.into(),
            shortfall,
            fitness,
        }
    }

    pub(super) fn judge_unrepaired(&self, assignments: Assignments, fixed_genes: &Arc<FixedGenes>) -> Individual {
        let (instance, penalty) = (self.instance, penalty(self.instance, &assignments));
        if penalty == 0.0 {
            let mut layout =
                Layout::new(instance, assignments, (**fixed_genes).clone(), ConflictHistory::new(instance.net), false);
            layout.adopt(instance.net.vls.keys());
            return Individual { history: None, fixed_genes: fixed_genes.clone(), ..self.judge(layout, fixed_genes) };
        }
        let fitness = Fitness { penalty, ..Fitness::default() };
        Individual {
            assignments,
            fixed_genes: fixed_genes.clone(),
            balanced: fixed_genes.clone(),
            history: None,
            waiting: Vec::new(),
            shortfall: Shortfall::default(),
            fitness,
        }
    }
}
