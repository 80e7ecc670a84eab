//! VLs of an old schedule: they stay, or move only as a last resort.

use super::Layout;
use super::choice::Choice;
use super::fit::earliest;
use super::freedom::Freedom;
use crate::model::{Queue, VlIndex};
use crate::solve::instance::Instance;
use crate::solve::problem::{Assignment, Tree};
use crate::solve::random::Random;
use rand::seq::SliceRandom;
use std::sync::Arc;

/// The weight of a kept VL that may not move, and of one that may.
pub(super) const IMMOVABLE: i64 = 1 << 28;
pub(super) const RELUCTANT: i64 = 1 << 12;
/// How many neighbours are tried as the one VL to displace.
const DISPLACE_TRIES: usize = 200;

impl Layout<'_> {
    pub fn is_as_kept(&self, vl: VlIndex) -> bool {
        self.instance.is_kept(vl)
            && self.assignments[vl].is_same(&self.instance.first()[vl])
            && self.occupancy.queues().of(vl, &self.assignments[vl].tree) == self.kept_queue(vl)
    }

    fn kept_queue(&self, vl: VlIndex) -> Option<Queue> {
        self.instance.reserved().queues().of(vl, &self.instance.first()[vl].tree)
    }

    pub fn is_movable(&self, vl: VlIndex) -> bool {
        self.may_move_kept || !self.is_as_kept(vl)
    }

    /// The kept VLs that are not where they were.
    pub fn moved(&self) -> impl Iterator<Item = VlIndex> {
        self.problem().jobs.keys().filter(|&vl| self.instance.is_kept(vl) && !self.is_as_kept(vl))
    }

    /// The same places in an instance of the same network that keeps other VLs. Those may then move.
    pub fn carried_over<'b>(&self, instance: &'b Instance<'b>) -> Layout<'b> {
        let mut layout = Layout { may_move_kept: true, rc_times: self.rc_times.clone(), ..Layout::empty(instance) };
        let other_memory = self.problem().sites.keys().map(|node| self.occupancy.other_memory(node));
        layout.occupancy.set_other_memory(&other_memory.collect());
        for (vl, assignment) in self.assignments.entries() {
            layout.prefer_queue(vl, self.occupancy.queues().of(vl, &assignment.tree));
            layout.put_as(vl, assignment.clone());
        }
        layout
    }

    pub(super) fn weight(&self, vl: VlIndex) -> i64 {
        match self.is_as_kept(vl) {
            true if self.may_move_kept => RELUCTANT,
            true => IMMOVABLE,
            false => self.history.weight(vl),
        }
    }

    /// A place that one VL's going frees, and from which that VL can go elsewhere without moving another.
    pub(super) fn displace_one(
        &mut self,
        vl: VlIndex,
        route: &Arc<Tree>,
        freedom: &Freedom,
        random: &mut Random,
    ) -> Option<Choice> {
        let mut neighbours: Vec<_> =
            route.hops().iter().flat_map(|hop| self.occupancy.link(hop.link).owners()).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours.shuffle(random);
        for other in neighbours.into_iter().take(DISPLACE_TRIES) {
            self.lift(other);
            let mut found = None;
            if let Some(offsets) = self.first_fit(freedom) {
                let assignment = Assignment { tree: route.clone(), offsets };
                self.occupancy.insert(vl, &assignment);
                let theirs = &self.assignments[other].tree;
                let has_refuge = earliest(&self.occupancy, theirs, theirs.ranges()).is_some();
                self.occupancy.remove(vl, &assignment);
                found = has_refuge.then_some(assignment);
            }
            self.put(other);
            if let Some(choice) = found.and_then(|assignment| self.price(vl, assignment)) {
                return Some(choice);
            }
        }
        None
    }

    /// Puts each kept VL that was moved back where it was, if that place is free again and `is_sound` agrees.
    pub fn restore_kept(&mut self, is_sound: &dyn Fn(&Self) -> bool) {
        let moved: Vec<_> = self.moved().collect();
        // One VL's return may free the place of another.
        for &vl in moved.iter().chain(moved.iter().rev()) {
            if !self.is_placed[vl] || self.is_as_kept(vl) {
                continue;
            }
            let (elsewhere, home) = (self.assignments[vl].clone(), &self.instance.first()[vl]);
            self.lift(vl);
            if self.is_free(vl, home) {
                self.prefer_queue(vl, self.kept_queue(vl));
                self.put_as(vl, home.clone());
                if self.overfull().next().is_none() && is_sound(self) {
                    continue;
                }
                self.lift(vl);
            }
            self.put_as(vl, elsewhere);
        }
    }
}
