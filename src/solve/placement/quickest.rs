//! Free places with about the least latency, for work that evicts nothing.

use super::Layout;
use super::domain::{OffsetDomain, STRETCHES, Tightness};
use super::fit::earliest;
use crate::solve::problem::{Assignment, JobId, ResourceId, Slots};
use std::borrow::Cow;

impl Layout<'_> {
    /// Moves a placed job of several parts so that it leaves a pause on this resource after every so many. It stays
    /// where it is if there is no free place for that.
    pub fn add_pauses(&mut self, job: JobId, resource: ResourceId, every: usize, pause: Slots) {
        let route = self.places.assignments[job].tree.clone();
        let Some(paused) = route.with_pauses(resource, every, pause) else { return };
        let start = self.places.assignments[job].offsets[0];
        self.lift(job);
        match self.places.fit_in_chains(job, &route, &OffsetDomain::of(&paused), start) {
            Some(assignment) => self.put_as(job, assignment),
            None => self.put(job),
        }
    }

    /// Gives each waiting timed job that has a free place the one with about the least latency, and evicts nothing.
    pub fn place_without_evicting(&mut self) {
        for job in std::mem::take(&mut self.queue) {
            self.genes.release(job);
            match self.quickest_free(job) {
                Some(assignment) => self.put_as(job, assignment),
                None => self.queue.push_back(job),
            }
        }
    }

    /// A free place for a lifted timed job on its route, within the least of a few bounds on its stretch.
    pub fn quickest_free(&self, job: JobId) -> Option<Assignment> {
        let route = &self.places.assignments[job].tree;
        if !self.problem().jobs[job].is_timed {
            return None;
        }
        let stretches = &STRETCHES[usize::from(self.tightness == Tightness::NearLeast)..];
        let tightened = stretches.iter().filter_map(|&stretch| route.within_stretch(stretch));
        for tree in tightened.map(Cow::Owned).chain([Cow::Borrowed(&**route)]) {
            if self.places.instance.is_chained(job) {
                match self.places.fit_in_chains(job, route, &OffsetDomain::of(&tree), Slots::ZERO) {
                    None => continue,
                    found => return found,
                }
            }
            let Some(mut offsets) = earliest(&self.places.occupancy, &tree, tree.ranges()) else { continue };
            self.places.close_up(&tree, tree.ranges(), &mut offsets);
            self.places.keep_together(&tree, tree.ranges(), &mut offsets);
            let assignment = Assignment { tree: route.clone(), offsets };
            if self.places.occupancy.has_memory_for(job, &assignment) {
                return Some(assignment);
            }
        }
        None
    }
}
