//! Stage 3: the genetic algorithm. The three algorithms are three [`Plan`]s for this one loop.

mod construct;
mod fitness;
mod improve;
mod operators;

pub use fitness::Fitness;

use crate::model::{LinkId, Stage, VlIndex};
use crate::solve::instance::{Assignments, Instance};
use crate::solve::objective::shortfall::Shortfall;
use crate::solve::placement::{Budget, ConflictHistory, Ending, FixedGenes, Layout};
use crate::solve::{Algorithm, Objective, Part, Random, Settings, seeded};
use rand::RngExt;
use rayon::prelude::*;
use std::sync::Arc;
use std::time::Instant;

const CROSSOVER_RATE: f64 = 0.8;
const MUTATION_RATE: f64 = 0.08;
const ELITE_SHARE: f64 = 0.2;
const PAPER_POPULATION: usize = 350;

/// The settings that tell the algorithms apart.
struct Plan {
    population: usize,
    /// Whether individuals are constructed and repaired, or random.
    constructs: bool,
    /// The most VLs that one operator changes. Repair can only mend a little at a time.
    reach: usize,
    /// Generations to spend on the objective once there is a valid schedule.
    refinements: u64,
    /// Generations before giving up, unless the user set a time limit.
    patience: u64,
}

#[derive(Clone)]
pub struct Individual {
    pub assignments: Assignments,
    /// The pins that still hold, and those that slot balancing chose.
    fixed_genes: Arc<FixedGenes>,
    pub balanced: Arc<FixedGenes>,
    /// Only constructed individuals have these.
    pub history: Option<ConflictHistory>,
    pub waiting: Vec<VlIndex>,
    pub shortfall: Shortfall,
    pub fitness: Fitness,
}

pub enum Outcome {
    Solved {
        best: Individual,
        stage: Stage,
        generations: u64,
    },
    GaveUp {
        best: Individual,
        is_out_of_time: bool,
    },
    /// The paper's slot balancing found no place for this VL on this link.
    Unbalanced(LinkId, VlIndex),
}

pub struct Evolution<'a> {
    instance: &'a Instance<'a>,
    settings: &'a Settings<'a>,
    plan: Plan,
    deadline: Option<Instant>,
    may_move_kept: bool,
}

/// An individual, and whether the time ran out while it was made.
type Made = (Individual, bool);

impl<'a> Evolution<'a> {
    pub fn new(instance: &'a Instance, settings: &'a Settings, deadline: Option<Instant>, may_move_kept: bool) -> Self {
        let hops = instance.first.iter().map(|assignment| assignment.tree.hops.len()).sum::<usize>().max(1);
        let plan = match settings.algorithm {
            Algorithm::Hsa => Plan {
                population: if hops > 20_000 {
                    2
                } else if may_move_kept {
                    12
                } else {
                    4
                },
                constructs: true,
                reach: 4,
                refinements: if may_move_kept || settings.objective != Objective::First {
                    improve::generations(hops)
                } else {
                    0
                },
                patience: 12,
            },
            Algorithm::HsaClassic | Algorithm::Ga => Plan {
                // Fewer only where 350 would not fit in memory.
                population: PAPER_POPULATION.min(4_000_000 / hops).max(4),
                constructs: false,
                reach: usize::MAX,
                refinements: 0,
                patience: u64::MAX,
            },
        };
        Self { instance, settings, plan, deadline, may_move_kept }
    }

    /// `is_last_resort` is false if the caller has something else to try.
    pub fn run(&self, is_last_resort: bool) -> Outcome {
        let (mut population, mut stage, mut is_out_of_time) = match self.first_population() {
            Ok(start) => start,
            Err((link, vl)) => return Outcome::Unbalanced(link, vl),
        };
        let evolves = self.settings.has(Part::Ga) && self.settings.has(Part::Generations);
        let patience = match (is_last_resort, self.settings.time_limit) {
            _ if !evolves => 0,
            (false, _) => 3,
            (true, Some(_)) => u64::MAX,
            (true, None) => self.plan.patience,
        };
        let mut refinements = if evolves { self.plan.refinements } else { 0 };
        for generation in 0.. {
            population.sort_by(|a, b| a.fitness.total_cmp(&b.fitness));
            let is_valid = population[0].fitness.is_valid();
            // A generation that the clock cut short could have ended otherwise on a faster machine, so it counts for nothing.
            if is_out_of_time || (!is_valid && (generation >= patience || self.is_late())) {
                return Outcome::GaveUp {
                    is_out_of_time: is_out_of_time || self.is_late(),
                    best: population.swap_remove(0),
                };
            }
            if is_valid && refinements == 0 {
                return Outcome::Solved { best: population.swap_remove(0), stage, generations: generation };
            }
            if is_valid {
                (self.settings.progress)("improving", 1.0 - refinements as f64 / self.plan.refinements as f64);
                refinements -= 1;
            } else {
                (self.settings.progress)("searching", self.time_used());
                stage = Stage::Evolution;
            }
            let next =
                (0..self.plan.population).into_par_iter().map(|n| self.successor(&population, n, generation, is_valid));
            let (next, cut_short): (Vec<_>, Vec<_>) = next.unzip();
            (population, is_out_of_time) = (next, cut_short.contains(&true));
        }
        unreachable!("the loop only ends by returning")
    }

    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }

    fn time_used(&self) -> f64 {
        let left = self.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        left.map_or(0.0, |left| 1.0 - left.as_secs_f64() / self.settings.time_allowed().as_secs_f64().max(1e-9))
    }

    /// Each individual has its own stream of random numbers, so the number of threads changes nothing.
    fn random(&self, generation: u64, n: usize) -> Random {
        seeded(self.settings.seed, (generation << 16) + n as u64)
    }

    /// The `n`th of the next generation: the best of the parent, its child, and perhaps a newcomer.
    fn successor(&self, population: &[Individual], n: usize, generation: u64, has_valid: bool) -> Made {
        let random = &mut self.random(generation + 2, n);
        let parent = &population[n % population.len()];
        let is_elite = (n as f64) < ELITE_SHARE * self.plan.population as f64;
        let is_late = !has_valid && self.is_late();
        if is_late || (is_elite && !self.plan.constructs) {
            return (parent.clone(), is_late);
        }
        let mate = &population[random.random_range(0..population.len())];
        let scores = fitness::Scores::of(population);
        let mut assignments = parent.assignments.clone();
        let mut changed = Vec::new();
        let breeder =
            operators::Breeder { instance: self.instance, fixed_genes: &parent.fixed_genes, reach: self.plan.reach };
        if random.random_bool(CROSSOVER_RATE * scores.adaptation(&parent.fitness)) {
            changed.extend(breeder.cross(&mut assignments, &mate.assignments, random));
        }
        changed.extend(breeder.mutate(
            &mut assignments,
            MUTATION_RATE * scores.adaptation(&parent.fitness),
            scores.badness(&parent.fitness),
            random,
        ));

        let (mut child, is_out_of_time) = match &parent.history {
            Some(history) => self.mend(parent, assignments, history, &changed, generation, has_valid, random),
            None => (self.judge_unrepaired(assignments, &parent.fixed_genes), false),
        };
        let is_last = n + 1 == self.plan.population;
        if !self.plan.constructs || (is_last && !has_valid && generation % 2 == 1) {
            let (newcomer, is_late) = self.newcomer(&parent.balanced, generation, random);
            if is_late || newcomer.fitness.total_cmp(&child.fitness).is_lt() {
                return (
                    if newcomer.fitness.total_cmp(&parent.fitness).is_lt() { newcomer } else { parent.clone() },
                    is_late || is_out_of_time,
                );
            }
        }
        if child.fitness.total_cmp(&parent.fitness).is_gt() {
            // What the repair learnt about hard VLs is worth having even if the child is not.
            child = Individual { history: child.history, ..parent.clone() };
        }
        (child, is_out_of_time)
    }

    /// Eviction repair as one more mutation, then work on whatever is still short, or else on the objective.
    #[expect(clippy::too_many_arguments)]
    fn mend(
        &self,
        parent: &Individual,
        assignments: Assignments,
        history: &ConflictHistory,
        changed: &[VlIndex],
        generation: u64,
        has_valid: bool,
        random: &mut Random,
    ) -> Made {
        let mut history = history.clone();
        if let Some(other) = &parent.shortfall.other_memory {
            history.other_memory = other.clone();
        }
        let mut layout =
            Layout::new(self.instance, assignments, (*parent.fixed_genes).clone(), history, self.may_move_kept);
        layout.adopt(self.instance.net.vls.keys().filter(|vl| !changed.contains(vl)).chain(changed.iter().copied()));
        if parent.shortfall.excess > 0.0 && generation > 0 && random.random() {
            parent.shortfall.reroute(&mut layout, random);
        }
        let ending = layout.repair(if has_valid { self.short_budget() } else { self.budget(generation) }, random);
        if ending == Ending::Complete {
            if parent.shortfall.excess > 0.0 {
                parent.shortfall.rework(&mut layout, random);
            } else if parent.fitness.is_valid() {
                improve::touch_up(&mut layout, self.settings.objective, random);
            }
        }
        (self.judge(layout, &parent.balanced), ending == Ending::OutOfTime)
    }

    /// Repair goes on for longer in each generation that fails.
    fn budget(&self, generation: u64) -> Budget {
        let steps = (200 + 40 * self.instance.net.vls.len() as u64) << (generation / 2).min(10);
        Budget { steps, deadline: self.deadline, may_release_genes: true }
    }

    /// For when a valid schedule is in hand: the clock no longer matters.
    fn short_budget(&self) -> Budget {
        Budget { steps: 300, deadline: None, may_release_genes: true }
    }
}
