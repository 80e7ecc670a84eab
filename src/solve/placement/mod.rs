//! Constructive placement and eviction repair: each VL is placed as a whole tree, and where nothing is free it
//! takes the position that evicts the least weight.

mod chains;
mod cheapest;
mod choice;
mod fit;
mod freedom;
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

pub use chains::Supposing;
pub use fit::earliest;
pub use freedom::{MOST_STRETCH, Tightness};
pub use genes::{FixedGene, FixedGenes};
pub use history::ConflictHistory;
pub use places::Places;
pub use repair::{Budget, Ending};

use super::instance::Instance;
use super::occupancy::Occupancy;
use super::problem::{Assignment, Assignments, Problem, Slots};
use super::routing::Detours;
use crate::model::{LinkId, NodeId, Queue, Timetable, VlIndex};
use genes::Genes;
use std::cmp::Reverse;
use std::collections::VecDeque;

/// The state of one search: the places so far, the queue of the jobs that still wait, and what guides their choice.
#[derive(Clone)]
pub struct Layout<'a> {
    places: Places<'a>,
    queue: VecDeque<VlIndex>,
    genes: Genes,
    tightness: Tightness,
    history: ConflictHistory,
    /// Whether a kept VL may be evicted, at a high price.
    may_move_kept: bool,
    detours: Detours<'a>,
}

impl<'a> Layout<'a> {
    /// Every VL has its first route, and none is placed or waiting.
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

    /// With the kept VLs in their places.
    pub fn new(instance: &'a Instance<'a>, may_move_kept: bool) -> Self {
        let mut layout = Self { may_move_kept, ..Self::empty(instance) };
        for vl in instance.problem().jobs.keys().filter(|&vl| instance.is_kept(vl)) {
            layout.put(vl);
        }
        layout
    }

    /// With the same routes, and only what a search for an objective may not move in its place: RC and kept VLs.
    pub fn cleared(&self, tightness: Tightness) -> Self {
        let mut layout = Self { detours: self.detours.renewed(), tightness, ..Self::empty(self.places.instance) };
        layout.places.assignments = self.places.assignments.clone();
        layout.places.copy_reserves(&self.places);
        for (index, vl) in self.problem().jobs.entries() {
            if !vl.is_timed || self.places.is_as_kept(index) {
                layout.put(index);
            }
        }
        layout
    }

    /// The same, with the kept VLs that are still in their places made to stay there.
    pub fn frozen(&self) -> Self {
        Self { may_move_kept: false, ..self.clone() }
    }

    pub fn instance(&self) -> &'a Instance<'a> {
        self.places.instance
    }

    pub fn problem(&self) -> &'a Problem {
        self.places.instance.problem()
    }

    /// Those of VLs that are not placed have a route, and offsets that mean nothing.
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

    pub fn waiting(&self) -> impl Iterator<Item = VlIndex> {
        self.queue.iter().copied()
    }

    /// The waiting VLs, and the devices that are too small for the routes through them.
    pub fn unsettled(&self) -> usize {
        self.queue.len() + self.overfull().count()
    }

    pub fn overfull(&self) -> impl Iterator<Item = NodeId> {
        self.detours.overfull()
    }

    /// The links for whose sake VLs were evicted, the most often first.
    pub fn contested_links(&self) -> Vec<LinkId> {
        let mut links: Vec<_> =
            self.problem().resources.keys().filter(|&link| self.history.conflicts(link) > 0).collect();
        links.sort_by_key(|&link| Reverse(self.history.conflicts(link)));
        links
    }

    /// The VLs that were evicted or left without a place, the most often first.
    pub fn troubled_vls(&self) -> Vec<VlIndex> {
        let mut vls: Vec<_> = self.problem().jobs.keys().filter(|&vl| self.history.setbacks(vl) > 0).collect();
        vls.sort_by_key(|&vl| Reverse(self.history.setbacks(vl)));
        vls
    }

    /// The share of a link that the routes take, placed or not.
    pub fn share(&self, link: LinkId) -> f64 {
        self.detours.share(link)
    }

    /// Queues these VLs: those with fixed genes first, and then the hardest.
    pub fn enqueue(&mut self, vls: impl IntoIterator<Item = VlIndex>) {
        let mut order: Vec<_> = vls.into_iter().collect();
        // Among equals, VLs to one receiver go together: they look at the same links, which are then in the cache.
        order.sort_by_cached_key(|&vl| {
            let depth =
                self.places.instance.chain_places(vl).iter().map(|place| place.position).max().unwrap_or(usize::MAX);
            (
                self.genes.fixed[vl].is_empty(),
                self.places.assignments[vl].tree.placing_key(depth),
                self.problem().jobs[vl].first_destination,
            )
        });
        self.queue.extend(order);
    }

    /// Queues every VL that is neither placed nor waiting.
    pub fn enqueue_rest(&mut self) {
        let mut is_known = self.places.is_placed.clone();
        for &vl in &self.queue {
            is_known[vl] = true;
        }
        self.enqueue(is_known.keys().filter(|&vl| !is_known[vl]));
    }

    /// Takes these VLs out, to be placed afresh.
    pub fn requeue(&mut self, vls: &[VlIndex]) {
        for &vl in vls {
            self.lift(vl);
            self.history.forget_setbacks(vl);
        }
        self.enqueue(vls.iter().copied());
    }

    /// Places a lifted VL where its assignment says. The caller knows that the place is free.
    pub fn put(&mut self, vl: VlIndex) {
        self.places.put(vl);
    }

    /// The same at other offsets.
    pub fn put_at(&mut self, vl: VlIndex, offsets: &[Slots]) {
        self.places.assignments[vl].offsets.copy_from_slice(offsets);
        self.put(vl);
    }

    /// The same, perhaps on a new route.
    pub fn put_as(&mut self, vl: VlIndex, assignment: Assignment) {
        self.assign(vl, assignment);
        self.put(vl);
    }

    /// For a lifted VL.
    pub fn prefer_queue(&mut self, vl: VlIndex, queue: Option<Queue>) {
        self.places.occupancy.prefer_queue(vl, queue);
    }

    /// The ids are left for the caller to assign.
    pub fn timetable(&self) -> Timetable {
        let mut timetable = self.places.instance.timetable(&self.places.assignments);
        if self.problem().has_queues {
            for (vl, assignment) in self.places.assignments.entries() {
                timetable.routes[vl].queue = self.places.occupancy.queues().of(vl, &assignment.tree);
            }
        }
        timetable
    }

    pub fn lift(&mut self, vl: VlIndex) {
        self.places.lift(vl);
    }

    fn assign(&mut self, vl: VlIndex, assignment: Assignment) {
        if !assignment.has_route_of(&self.places.assignments[vl]) {
            self.detours.note_change(vl, &self.places.assignments[vl].tree, &assignment.tree);
        }
        self.places.assignments[vl] = assignment;
    }

    /// Gives these VLs these assignments, and queues what is in their way. One that cannot have its own queues too.
    pub fn impose(&mut self, imposed: Vec<(VlIndex, Assignment)>) {
        for (vl, assignment) in &imposed {
            self.lift(*vl);
            // A chain counts the route of a step that still waits.
            self.assign(*vl, assignment.clone());
        }
        self.queue.retain(|&waiting| imposed.iter().all(|&(vl, _)| vl != waiting));
        for (vl, assignment) in imposed {
            match self.price(vl, assignment).filter(|choice| choice.is_allowed()) {
                Some(choice) => self.take(vl, choice),
                None => self.queue.push_back(vl),
            }
        }
    }
}
