//! Where each job is, and what that takes of the resources. It knows nothing of how the places were found.

use crate::model::{ChainIndex, Nanos, Queue, Table};
use crate::solve::instance::Instance;
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Assignment, Assignments, JobId, Problem, ResourceId};
use std::sync::Arc;

/// The placed jobs break no rule together.
#[derive(Clone)]
pub struct Places<'a> {
    pub(super) instance: &'a Instance<'a>,
    /// A job that is not placed has a tree here too, but its offsets mean nothing.
    pub(super) assignments: Assignments,
    pub(super) is_placed: Table<JobId, bool>,
    pub(super) occupancy: Occupancy,
    /// What is left to the steps of each chain that have no offsets.
    pub(super) rc_times: Table<ChainIndex, Nanos>,
}

impl<'a> Places<'a> {
    /// Every job has its first tree, and none is placed.
    pub(super) fn empty(instance: &'a Instance<'a>) -> Self {
        Self {
            instance,
            assignments: instance.first().clone(),
            is_placed: instance.problem().jobs.filled(false),
            occupancy: instance.reserved().clone(),
            rc_times: instance.least_rc_times().clone(),
        }
    }

    /// Leaves as much of each chain and each memory to the jobs without offsets as `other` does.
    pub(super) fn copy_reserves(&mut self, other: &Places) {
        self.rc_times = other.rc_times.clone();
        let memory = self.problem().sites.keys().map(|site| other.occupancy.other_memory(site));
        self.occupancy.set_other_memory(&memory.collect());
    }

    pub(super) fn problem(&self) -> &'a Problem {
        self.instance.problem()
    }

    pub fn is_placed(&self, job: JobId) -> bool {
        self.is_placed[job]
    }

    pub fn rc_times(&self) -> &Table<ChainIndex, Nanos> {
        &self.rc_times
    }

    pub(super) fn put(&mut self, job: JobId) {
        self.occupancy.insert(job, &self.assignments[job]);
        self.is_placed[job] = true;
    }

    pub(super) fn lift(&mut self, job: JobId) {
        if std::mem::replace(&mut self.is_placed[job], false) {
            self.occupancy.remove(job, &self.assignments[job]);
        }
    }

    pub(super) fn is_free(&self, job: JobId, assignment: &Assignment) -> bool {
        self.occupancy.in_the_way(job, assignment, &|_| 1).is_some_and(|victims| victims.is_empty())
            && self.keeps_chains(job, &assignment.tree, &assignment.offsets)
    }

    /// The timed jobs whose route takes this resource, placed or not.
    pub fn crossing(&self, resource: ResourceId) -> Vec<JobId> {
        let crosses = |&job: &JobId| {
            let Assignment { tree, offsets } = &self.assignments[job];
            // A first route is looked up, which saves fetching it.
            let is_first = Arc::ptr_eq(tree, &self.instance.first()[job].tree);
            let is_on_it = if is_first {
                self.instance.users(resource).binary_search(&job).is_ok()
            } else {
                tree.position_of(resource).is_some()
            };
            !offsets.is_empty() && is_on_it
        };
        self.assignments.keys().filter(crosses).collect()
    }

    pub fn is_as_kept(&self, job: JobId) -> bool {
        self.instance.is_kept(job)
            && self.assignments[job].is_same(&self.instance.first()[job])
            && self.occupancy.queues().of(job, &self.assignments[job].tree) == self.kept_queue(job)
    }

    pub(super) fn kept_queue(&self, job: JobId) -> Option<Queue> {
        self.instance.reserved().queues().of(job, &self.instance.first()[job].tree)
    }

    /// The kept jobs that are not where they were.
    pub fn moved(&self) -> impl Iterator<Item = JobId> {
        self.problem().jobs.keys().filter(|&job| self.instance.is_kept(job) && !self.is_as_kept(job))
    }
}
