//! Free places with about the least latency, for work that evicts nothing.

use super::Layout;
use super::fit::earliest;
use super::freedom::{Freedom, STRETCHES, Tightness};
use crate::model::VlIndex;
use crate::solve::problem::{Assignment, Slots};
use std::borrow::Cow;

impl Layout<'_> {
    /// Gives each waiting TT VL that has a free place the one with about the least latency, and evicts nothing.
    pub fn place_without_evicting(&mut self) {
        for vl in std::mem::take(&mut self.queue) {
            self.genes.release(vl);
            match self.quickest_free(vl) {
                Some(assignment) => self.put_as(vl, assignment),
                None => self.queue.push_back(vl),
            }
        }
    }

    /// A free place for a lifted TT VL on its route, within the least of a few bounds on its stretch.
    pub fn quickest_free(&self, vl: VlIndex) -> Option<Assignment> {
        let route = &self.places.assignments[vl].tree;
        if !self.problem().jobs[vl].is_timed {
            return None;
        }
        let stretches = &STRETCHES[usize::from(self.tightness == Tightness::NearLeast)..];
        let tightened = stretches.iter().filter_map(|&stretch| route.within_stretch(stretch));
        for tree in tightened.map(Cow::Owned).chain([Cow::Borrowed(&**route)]) {
            if self.places.instance.is_chained(vl) {
                match self.places.fit_in_chains(vl, route, &Freedom::of(&tree), Slots::ZERO) {
                    None => continue,
                    found => return found,
                }
            }
            let Some(mut offsets) = earliest(&self.places.occupancy, &tree, tree.ranges()) else { continue };
            self.places.close_up(&tree, tree.ranges(), &mut offsets);
            let assignment = Assignment { tree: route.clone(), offsets };
            if self.places.occupancy.has_memory_for(vl, &assignment) {
                return Some(assignment);
            }
        }
        None
    }
}
