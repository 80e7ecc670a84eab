//! Constructive placement and eviction repair: each job is placed as a whole tree, and where nothing is free it
//! takes the position that evicts the least weight.

mod chains;
mod cheapest;
mod choice;
mod domain;
mod fit;
mod genes;
mod history;
mod kept;
mod places;
mod quickest;
mod repair;
mod reserves;
mod steps;
#[cfg(test)]
mod tests;
mod windows;

pub use chains::Candidate;
pub use domain::{MAX_STRETCH, Tightness};
pub use fit::earliest;
pub use genes::{FixedGene, FixedGenes};
pub use history::ConflictHistory;
pub use places::Places;
pub use repair::{Budget, Ending};

use super::instance::Instance;
use super::occupancy::Occupancy;
use super::problem::{Assignment, Assignments, JobId, Problem, ResourceId, SiteId, Slots};
use super::routing::Detours;
use crate::model::{Queue, Timetable};
use genes::Genes;
use std::cmp::Reverse;
use std::collections::VecDeque;

/// The state of one search: the places so far, the queue of the jobs that still wait, and what guides their choice.
#[derive(Clone)]
pub struct Layout<'a> {
    places: Places<'a>,
    queue: VecDeque<JobId>,
    genes: Genes,
    tightness: Tightness,
    history: ConflictHistory,
    /// Whether a kept job may be evicted, at a high price.
    may_move_kept: bool,
    detours: Detours<'a>,
}

impl<'a> Layout<'a> {
    /// Makes a layout in which every job has its first route, and none is placed or waiting.
    pub fn empty(instance: &'a Instance<'a>) -> Self {
        Self {
            places: Places::empty(instance),
            queue: VecDeque::new(),
            genes: Genes::new(instance.problem()),
            tightness: Tightness::Rules,
            history: ConflictHistory::new(instance.problem()),
            may_move_kept: false,
            detours: instance.detours(),
        }
    }

    /// Makes a layout with the kept jobs in their places.
    pub fn new(instance: &'a Instance<'a>, may_move_kept: bool) -> Self {
        let mut layout = Self { may_move_kept, ..Self::empty(instance) };
        for job in instance.problem().jobs.keys().filter(|&job| instance.is_kept(job)) {
            layout.put(job);
        }
        layout
    }

    /// Makes a layout with the same routes, in which only the RC and kept jobs are placed. A search for an objective
    /// may not move those.
    pub fn cleared(&self, tightness: Tightness) -> Self {
        let mut layout = Self { detours: self.detours.renewed(), tightness, ..Self::empty(self.places.instance) };
        layout.places.assignments = self.places.assignments.clone();
        layout.places.copy_reserves(&self.places);
        for (index, job) in self.problem().jobs.entries() {
            if !job.is_timed || self.places.is_as_kept(index) {
                layout.put(index);
            }
        }
        layout
    }

    /// Makes a copy in which the kept jobs that are still in their places must stay there.
    pub fn frozen(&self) -> Self {
        Self { may_move_kept: false, ..self.clone() }
    }

    pub fn instance(&self) -> &'a Instance<'a> {
        self.places.instance
    }

    pub fn problem(&self) -> &'a Problem {
        self.places.instance.problem()
    }

    /// A job that is not placed has a route here too, but its offsets mean nothing.
    pub fn assignments(&self) -> &Assignments {
        &self.places.assignments
    }

    pub fn occupancy(&self) -> &Occupancy {
        &self.places.occupancy
    }

    pub fn history(&self) -> &ConflictHistory {
        &self.history
    }

    pub fn places(&self) -> &Places<'a> {
        &self.places
    }

    pub fn waiting(&self) -> impl Iterator<Item = JobId> {
        self.queue.iter().copied()
    }

    /// Counts the waiting jobs, and the sites that are too small for the routes through them.
    pub fn unsettled(&self) -> usize {
        self.queue.len() + self.overfull().count()
    }

    pub fn overfull(&self) -> impl Iterator<Item = SiteId> {
        self.detours.overfull()
    }

    /// The resources for whose sake jobs were evicted, the most often first.
    pub fn contested_resources(&self) -> Vec<ResourceId> {
        let mut resources: Vec<_> =
            self.problem().resources.keys().filter(|&resource| self.history.conflicts(resource) > 0).collect();
        resources.sort_by_key(|&resource| Reverse(self.history.conflicts(resource)));
        resources
    }

    /// The jobs that were evicted or left without a place, the most often first.
    pub fn troubled_jobs(&self) -> Vec<JobId> {
        let mut jobs: Vec<_> = self.problem().jobs.keys().filter(|&job| self.history.setbacks(job) > 0).collect();
        jobs.sort_by_key(|&job| Reverse(self.history.setbacks(job)));
        jobs
    }

    /// The share of a resource that the routes take, placed or not.
    pub fn share(&self, resource: ResourceId) -> f64 {
        self.detours.share(resource)
    }

    /// Queues these jobs: those with fixed genes first, and then the hardest.
    pub fn enqueue(&mut self, jobs: impl IntoIterator<Item = JobId>) {
        let mut order: Vec<_> = jobs.into_iter().collect();
        // Among equals, jobs to one receiver go together: they look at the same resources, which are then in the cache.
        order.sort_by_cached_key(|&job| {
            let depth =
                self.places.instance.chain_places(job).iter().map(|place| place.position).max().unwrap_or(usize::MAX);
            (
                self.genes.fixed[job].is_empty(),
                self.places.assignments[job].tree.placing_key(depth),
                self.problem().jobs[job].first_destination,
            )
        });
        self.queue.extend(order);
    }

    /// Queues every job that is neither placed nor waiting.
    pub fn enqueue_rest(&mut self) {
        let mut is_known = self.places.is_placed.clone();
        for &job in &self.queue {
            is_known[job] = true;
        }
        self.enqueue(is_known.keys().filter(|&job| !is_known[job]));
    }

    /// Takes these jobs out, to be placed afresh.
    pub fn requeue(&mut self, jobs: &[JobId]) {
        for &job in jobs {
            self.lift(job);
            self.history.forget_setbacks(job);
        }
        self.enqueue(jobs.iter().copied());
    }

    /// Places a lifted job where its assignment says. The caller knows that the place is free.
    pub fn put(&mut self, job: JobId) {
        self.places.put(job);
    }

    /// Places a lifted job at these offsets, which the caller knows to be free.
    pub fn put_at(&mut self, job: JobId, offsets: &[Slots]) {
        self.places.assignments[job].offsets.copy_from_slice(offsets);
        self.put(job);
    }

    /// Places a lifted job with this assignment, perhaps on a new route. The caller knows that the place is free.
    pub fn put_as(&mut self, job: JobId, assignment: Assignment) {
        self.assign(job, assignment);
        self.put(job);
    }

    /// Tells a lifted job which queue to take if it is free.
    pub fn prefer_queue(&mut self, job: JobId, queue: Option<Queue>) {
        self.places.occupancy.prefer_queue(job, queue);
    }

    /// The ids of the routes are left for the caller to assign.
    pub fn timetable(&self) -> Timetable {
        let mut timetable = self.places.instance.timetable(&self.places.assignments);
        if self.problem().has_queues {
            for (job, assignment) in self.places.assignments.entries() {
                timetable.routes[job].queue = self.places.occupancy.queues().of(job, &assignment.tree);
            }
        }
        timetable
    }

    pub fn lift(&mut self, job: JobId) {
        self.places.lift(job);
    }

    fn assign(&mut self, job: JobId, assignment: Assignment) {
        if !assignment.has_route_of(&self.places.assignments[job]) {
            self.detours.note_change(job, &self.places.assignments[job].tree, &assignment.tree);
        }
        self.places.assignments[job] = assignment;
    }

    /// Gives these jobs these assignments, and queues what is in their way. A job that cannot have its assignment is
    /// queued too.
    pub fn impose(&mut self, imposed: Vec<(JobId, Assignment)>) {
        for (job, assignment) in &imposed {
            self.lift(*job);
            // A chain counts the route of a step that still waits.
            self.assign(*job, assignment.clone());
        }
        self.queue.retain(|&waiting| imposed.iter().all(|&(job, _)| job != waiting));
        for (job, assignment) in imposed {
            match self.price(job, assignment).filter(|choice| choice.is_allowed()) {
                Some(choice) => self.take(job, choice),
                None => self.queue.push_back(job),
            }
        }
    }
}
