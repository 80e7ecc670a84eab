//! Where each job is, and what that takes of the resources. It knows nothing of how the places were found.

use crate::model::{ChainIndex, LinkId, Nanos, Queue, Table, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Assignment, Assignments, Problem};
use std::sync::Arc;

/// The placed jobs break no rule together.
#[derive(Clone)]
pub struct Places<'a> {
    pub(super) instance: &'a Instance<'a>,
    /// Those of jobs that are not placed have a tree, and offsets that mean nothing.
    pub(super) assignments: Assignments,
    pub(super) is_placed: Table<VlIndex, bool>,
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

    pub fn is_placed(&self, vl: VlIndex) -> bool {
        self.is_placed[vl]
    }

    pub fn rc_times(&self) -> &Table<ChainIndex, Nanos> {
        &self.rc_times
    }

    pub(super) fn put(&mut self, vl: VlIndex) {
        self.occupancy.insert(vl, &self.assignments[vl]);
        self.is_placed[vl] = true;
    }

    pub(super) fn lift(&mut self, vl: VlIndex) {
        if std::mem::replace(&mut self.is_placed[vl], false) {
            self.occupancy.remove(vl, &self.assignments[vl]);
        }
    }

    pub(super) fn is_free(&self, vl: VlIndex, assignment: &Assignment) -> bool {
        self.occupancy.in_the_way(vl, assignment, &|_| 1).is_some_and(|victims| victims.is_empty())
            && self.keeps_chains(vl, &assignment.tree, &assignment.offsets)
    }

    /// The TT VLs whose route takes this link, placed or not.
    pub fn crossing(&self, link: LinkId) -> Vec<VlIndex> {
        let crosses = |&vl: &VlIndex| {
            let Assignment { tree, offsets } = &self.assignments[vl];
            // A first route is looked up, which saves fetching it.
            let is_first = Arc::ptr_eq(tree, &self.instance.first()[vl].tree);
            let is_on_it = if is_first {
                self.instance.users(link).binary_search(&vl).is_ok()
            } else {
                tree.position_of(link).is_some()
            };
            !offsets.is_empty() && is_on_it
        };
        self.assignments.keys().filter(crosses).collect()
    }

    pub fn is_as_kept(&self, vl: VlIndex) -> bool {
        self.instance.is_kept(vl)
            && self.assignments[vl].is_same(&self.instance.first()[vl])
            && self.occupancy.queues().of(vl, &self.assignments[vl].tree) == self.kept_queue(vl)
    }

    pub(super) fn kept_queue(&self, vl: VlIndex) -> Option<Queue> {
        self.instance.reserved().queues().of(vl, &self.instance.first()[vl].tree)
    }

    /// The kept VLs that are not where they were.
    pub fn moved(&self) -> impl Iterator<Item = VlIndex> {
        self.problem().jobs.keys().filter(|&vl| self.instance.is_kept(vl) && !self.is_as_kept(vl))
    }
}
