//! Jobs of an old schedule: they stay, or move only as a last resort.

use super::Layout;
use super::choice::Choice;
use super::domain::OffsetDomain;
use super::fit::earliest;
use super::history::{IMMOVABLE_WEIGHT, MOVABLE_KEPT_WEIGHT};
use crate::solve::instance::Instance;
use crate::solve::problem::{Assignment, JobId, Tree};
use crate::solve::random::Random;
use rand::seq::SliceRandom;
use std::sync::Arc;

/// How many neighbours are tried as the one job to displace.
const DISPLACE_TRIES: usize = 200;

impl Layout<'_> {
    pub fn is_movable(&self, job: JobId) -> bool {
        self.may_move_kept || !self.places.is_as_kept(job)
    }

    /// Makes a layout with the same places in an instance of the same network that keeps other jobs. Those may then
    /// move.
    pub fn carried_over<'b>(&self, instance: &'b Instance<'b>) -> Layout<'b> {
        let mut layout = Layout { may_move_kept: true, ..Layout::empty(instance) };
        layout.places.copy_reserves(&self.places);
        for (job, assignment) in self.places.assignments.entries() {
            layout.prefer_queue(job, self.places.occupancy.queues().of(job, &assignment.tree));
            layout.put_as(job, assignment.clone());
        }
        layout
    }

    pub(super) fn weight(&self, job: JobId) -> i64 {
        match self.places.is_as_kept(job) {
            true if self.may_move_kept => MOVABLE_KEPT_WEIGHT,
            true => IMMOVABLE_WEIGHT,
            false => self.history.weight(job),
        }
    }

    /// Finds a place that is free once one other job goes, where that job can go elsewhere without moving a third.
    pub(super) fn displace_one(
        &mut self,
        job: JobId,
        route: &Arc<Tree>,
        domain: &OffsetDomain,
        random: &mut Random,
    ) -> Option<Choice> {
        let mut neighbours: Vec<_> = route
            .route()
            .iter()
            .flat_map(|operation| self.places.occupancy.resource(operation.resource).owners())
            .collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours.shuffle(random);
        for other in neighbours.into_iter().take(DISPLACE_TRIES) {
            self.lift(other);
            let mut found = None;
            if let Some(offsets) = self.places.first_fit(domain) {
                let assignment = Assignment { tree: route.clone(), offsets };
                self.places.occupancy.insert(job, &assignment);
                let theirs = &self.places.assignments[other].tree;
                let fits_elsewhere = earliest(&self.places.occupancy, theirs, theirs.ranges()).is_some();
                self.places.occupancy.remove(job, &assignment);
                found = fits_elsewhere.then_some(assignment);
            }
            self.put(other);
            if let Some(choice) = found.and_then(|assignment| self.price(job, assignment)) {
                return Some(choice);
            }
        }
        None
    }

    /// Puts each kept job that was moved back where it was, if that place is free again and `is_sound` agrees.
    pub fn restore_kept(&mut self, is_sound: &dyn Fn(&Self) -> bool) {
        let moved: Vec<_> = self.places.moved().collect();
        // One job's return may free the place of another.
        for &job in moved.iter().chain(moved.iter().rev()) {
            if !self.places.is_placed[job] || self.places.is_as_kept(job) {
                continue;
            }
            let elsewhere = self.places.assignments[job].clone();
            let home = &self.places.instance.first()[job];
            self.lift(job);
            if self.places.is_free(job, home) {
                self.prefer_queue(job, self.places.kept_queue(job));
                self.put_as(job, home.clone());
                if self.overfull().next().is_none() && is_sound(self) {
                    continue;
                }
                self.lift(job);
            }
            self.put_as(job, elsewhere);
        }
    }
}
