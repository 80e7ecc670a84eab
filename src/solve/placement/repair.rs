//! The queue is worked off: a job takes a free place or evicts others, which queue again.

use super::Layout;
use super::choice::Choice;
use crate::solve::problem::{JobId, ResourceId};
use crate::solve::random::Random;
use crate::solve::stop::Stop;
use rand::seq::IndexedRandom;

/// A job with fixed genes that is evicted more often than this is what stands in the way.
const FIXED_GENE_PATIENCE: u32 = 12;
/// Weights are first halved after this many steps, or one for each job. The interval then grows by a tenth each
/// time, so that any weight can still be reached.
const FIRST_HALVING: u64 = 300;
const STEPS_BETWEEN_CLOCK_READINGS: u64 = 16;
/// Of this many jobs in an overfull site, the lightest is sent round it.
const RELIEF_SAMPLE: usize = 4;

#[derive(Clone, Copy)]
pub struct Budget<'a> {
    /// How many placements may evict, fail, or be of a job that has had a setback.
    pub steps: u64,
    pub stop: Stop<'a>,
    /// Whether a fixed gene that is in the way is dropped, or ends the repair.
    pub may_release_genes: bool,
}

impl<'a> Budget<'a> {
    pub fn new(steps: u64, stop: Stop<'a>) -> Self {
        Self { steps, stop, may_release_genes: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Complete,
    OutOfSteps,
    Stopped,
    FixedGeneInTheWay,
}

impl Layout<'_> {
    pub fn repair(&mut self, budget: Budget, random: &mut Random) -> Ending {
        let mut halving_interval = FIRST_HALVING.max(self.places.assignments.len() as u64);
        let mut steps = 0;
        let mut next_halving = halving_interval;
        while steps <= budget.steps {
            let Some(job) = self.queue.pop_front().or_else(|| self.relieve_site(random)) else { break };
            let is_fixed = !self.genes.fixed[job].is_empty();
            if is_fixed && self.history.setbacks(job) > FIXED_GENE_PATIENCE {
                if !budget.may_release_genes {
                    self.queue.push_front(job);
                    return Ending::FixedGeneInTheWay;
                }
                self.genes.release(job);
            }
            let choice = self.choose(job, random).filter(Choice::is_allowed);
            let is_smooth = choice.as_ref().is_some_and(Choice::is_free) && self.history.setbacks(job) == 0;
            match choice {
                Some(choice) => self.take(job, choice),
                None => {
                    self.history.note_setbacks(job, if is_fixed { FIXED_GENE_PATIENCE } else { 1 });
                    self.queue.push_back(job);
                }
            }
            if is_smooth {
                continue;
            }
            steps += 1;
            if steps >= next_halving {
                // A job that has grown too heavy ever to yield can wedge the search.
                self.history.halve_weights();
                halving_interval += halving_interval / 10;
                next_halving += halving_interval;
            }
            if steps % STEPS_BETWEEN_CLOCK_READINGS == 0 && budget.stop.is_due() {
                return Ending::Stopped;
            }
        }
        if self.unsettled() == 0 { Ending::Complete } else { Ending::OutOfSteps }
    }

    pub(super) fn take(&mut self, job: JobId, choice: Choice) {
        let Choice { assignment, victims, .. } = choice;
        for &victim in &victims {
            for (operation, &at) in assignment.offsets.iter().enumerate() {
                if self.places.occupancy.colliding(&assignment.tree, operation, at).any(|owner| owner == Some(victim)) {
                    self.history.note_conflict(assignment.tree.operations()[operation].resource);
                }
            }
            for stay in assignment.tree.stays() {
                let queues = self.places.occupancy.queues();
                let Some(queue) = queues.of(victim, &self.places.assignments[victim].tree) else { continue };
                if queues
                    .colliding(queue, &assignment.tree, stay, &assignment.offsets)
                    .any(|owner| owner == Some(victim))
                {
                    self.history.note_conflict(stay.resource);
                }
            }
            self.lift(victim);
            self.history.note_eviction(victim);
            self.history.raise_weight(victim, 1);
            // The rest of its chains holds a step's place for it only so long.
            if self.places.instance.is_chained(victim) {
                self.queue.push_front(victim);
                continue;
            }
            // The hardest go first here too: what they evict is easier to place than they are.
            let difficulty = |job: JobId| self.places.assignments[job].tree.placing_key(0);
            let position = self.queue.iter().position(|&other| difficulty(other) > difficulty(victim));
            self.queue.insert(position.unwrap_or(self.queue.len()), victim);
        }
        if !victims.is_empty() {
            // Beside kept jobs the weights must be able to reach theirs.
            let growth = if self.may_move_kept { self.history.weight(job) / 8 } else { 0 };
            self.history.raise_weight(job, 1 + growth);
        }
        self.put_as(job, assignment);
    }

    /// Lifts a job that could ask less of a site that has too many jobs or rows.
    fn relieve_site(&mut self, random: &mut Random) -> Option<JobId> {
        let site = self.overfull().next()?;
        let could_help = |&job: &JobId| {
            self.places.is_placed[job]
                && self.is_movable(job)
                && self.detours.could_relieve(job, &self.places.assignments[job].tree, site)
        };
        let candidates: Vec<_> = self.places.assignments.keys().filter(could_help).collect();
        let job = *candidates.sample(random, RELIEF_SAMPLE).min_by_key(|&&job| self.weight(job))?;
        self.lift(job);
        self.history.note_eviction(job);
        Some(job)
    }

    /// Moves a placed job to a route that avoids the resource. False if none turns up.
    pub fn divert(&mut self, job: JobId, resource: ResourceId, random: &mut Random) -> bool {
        if !self.places.is_placed[job] || !self.is_movable(job) {
            return false;
        }
        let Some(other) = self.other_route(job, resource, random) else { return false };
        self.lift(job);
        self.genes.release(job);
        let Some(choice) = self.choose_on(job, &other, true, random).filter(Choice::is_allowed) else {
            self.put(job);
            return false;
        };
        self.take(job, choice);
        true
    }
}
