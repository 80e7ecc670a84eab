//! VLs of an old schedule: they stay, or move only as a last resort.

use super::Layout;
use super::choice::Choice;
use super::fit::earliest;
use super::freedom::Freedom;
use crate::model::VlIndex;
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
    pub fn is_movable(&self, vl: VlIndex) -> bool {
        self.may_move_kept || !self.places.is_as_kept(vl)
    }

    /// The same places in an instance of the same network that keeps other VLs. Those may then move.
    pub fn carried_over<'b>(&self, instance: &'b Instance<'b>) -> Layout<'b> {
        let mut layout = Layout { may_move_kept: true, ..Layout::empty(instance) };
        layout.places.copy_reserves(&self.places);
        for (vl, assignment) in self.places.assignments.entries() {
            layout.prefer_queue(vl, self.places.occupancy.queues().of(vl, &assignment.tree));
            layout.put_as(vl, assignment.clone());
        }
        layout
    }

    pub(super) fn weight(&self, vl: VlIndex) -> i64 {
        match self.places.is_as_kept(vl) {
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
            route.hops().iter().flat_map(|hop| self.places.occupancy.link(hop.link).owners()).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours.shuffle(random);
        for other in neighbours.into_iter().take(DISPLACE_TRIES) {
            self.lift(other);
            let mut found = None;
            if let Some(offsets) = self.places.first_fit(freedom) {
                let assignment = Assignment { tree: route.clone(), offsets };
                self.places.occupancy.insert(vl, &assignment);
                let theirs = &self.places.assignments[other].tree;
                let has_refuge = earliest(&self.places.occupancy, theirs, theirs.ranges()).is_some();
                self.places.occupancy.remove(vl, &assignment);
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
        let moved: Vec<_> = self.places.moved().collect();
        // One VL's return may free the place of another.
        for &vl in moved.iter().chain(moved.iter().rev()) {
            if !self.places.is_placed[vl] || self.places.is_as_kept(vl) {
                continue;
            }
            let (elsewhere, home) = (self.places.assignments[vl].clone(), &self.places.instance.first()[vl]);
            self.lift(vl);
            if self.places.is_free(vl, home) {
                self.prefer_queue(vl, self.places.kept_queue(vl));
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
