//! Constructive placement and eviction repair: each VL is placed as a whole tree, and where nothing is free it
//! takes the position that evicts the least weight.

mod chains;
mod cheapest;
mod choice;
mod fit;
mod freedom;
mod history;
mod kept;
mod repair;
mod steps;
#[cfg(test)]
mod tests;
mod windows;

pub use chains::Supposing;
pub use fit::earliest;
pub use freedom::{FixedGene, FixedGenes, MOST_STRETCH, Tightness};
pub use history::ConflictHistory;
pub use repair::{Budget, Ending};

use super::instance::Instance;
use super::occupancy::Occupancy;
use super::problem::{Assignment, Assignments, Problem, Slots};
use super::routing::Detours;
use crate::model::{Bytes, ChainIndex, LinkId, Nanos, NodeId, Queue, Table, Timetable, VlIndex};
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

/// A set of placed VLs that break no rule together, and a queue of those that still wait.
#[derive(Clone)]
pub struct Layout<'a> {
    instance: &'a Instance<'a>,
    assignments: Assignments,
    is_placed: Table<VlIndex, bool>,
    queue: VecDeque<VlIndex>,
    fixed_genes: FixedGenes,
    /// Those that were in the way.
    released: Vec<(VlIndex, LinkId)>,
    tightness: Tightness,
    history: ConflictHistory,
    /// Whether a kept VL may be evicted, at a high price.
    may_move_kept: bool,
    /// What is left to the RC steps of each chain.
    rc_times: Table<ChainIndex, Nanos>,
    occupancy: Occupancy,
    detours: Detours<'a>,
}

impl<'a> Layout<'a> {
    /// Every VL has its first route, and none is placed or waiting.
    pub fn empty(instance: &'a Instance<'a>) -> Self {
        let problem = instance.problem();
        Self {
            instance,
            assignments: instance.first().clone(),
            is_placed: problem.jobs.filled(false),
            queue: VecDeque::new(),
            fixed_genes: problem.jobs.filled(Vec::new()),
            released: Vec::new(),
            tightness: Tightness::Rules,
            history: ConflictHistory::new(problem),
            may_move_kept: false,
            rc_times: instance.least_rc_times().clone(),
            occupancy: instance.reserved().clone(),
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
        let problem = self.problem();
        let mut layout = Self {
            assignments: self.assignments.clone(),
            detours: self.detours.renewed(),
            tightness,
            rc_times: self.rc_times.clone(),
            ..Self::empty(self.instance)
        };
        layout
            .occupancy
            .set_other_memory(&problem.sites.keys().map(|node| self.occupancy.other_memory(node)).collect());
        for (index, vl) in problem.jobs.entries() {
            if !vl.is_timed || self.is_as_kept(index) {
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
        self.instance
    }

    pub fn problem(&self) -> &'a Problem {
        self.instance.problem()
    }

    /// Those of VLs that are not placed have a route, and offsets that mean nothing.
    pub fn assignments(&self) -> &Assignments {
        &self.assignments
    }

    pub fn occupancy(&self) -> &Occupancy {
        &self.occupancy
    }

    pub fn history(&self) -> &ConflictHistory {
        &self.history
    }

    pub fn is_placed(&self, vl: VlIndex) -> bool {
        self.is_placed[vl]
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
            let depth = self.instance.chain_places(vl).iter().map(|place| place.position).max().unwrap_or(usize::MAX);
            (
                self.fixed_genes[vl].is_empty(),
                self.assignments[vl].tree.placing_key(depth),
                self.problem().jobs[vl].first_destination,
            )
        });
        self.queue.extend(order);
    }

    /// Queues every VL that is neither placed nor waiting.
    pub fn enqueue_rest(&mut self) {
        let mut is_known = self.is_placed.clone();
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

    /// Places a lifted VL where its assignment says. The caller knows that the place is free.
    pub fn put(&mut self, vl: VlIndex) {
        self.occupancy.insert(vl, &self.assignments[vl]);
        self.is_placed[vl] = true;
    }

    /// The same at other offsets.
    pub fn put_at(&mut self, vl: VlIndex, offsets: &[Slots]) {
        self.assignments[vl].offsets.copy_from_slice(offsets);
        self.put(vl);
    }

    /// The same, perhaps on a new route.
    pub fn put_as(&mut self, vl: VlIndex, assignment: Assignment) {
        self.assign(vl, assignment);
        self.put(vl);
    }

    /// For a lifted VL.
    pub fn prefer_queue(&mut self, vl: VlIndex, queue: Option<Queue>) {
        self.occupancy.prefer_queue(vl, queue);
    }

    /// The ids are left for the caller to assign.
    pub fn timetable(&self) -> Timetable {
        let mut timetable = self.instance.timetable(&self.assignments);
        if self.problem().has_queues {
            for (vl, assignment) in self.assignments.entries() {
                timetable.routes[vl].queue = self.occupancy.queues().of(vl, &assignment.tree);
            }
        }
        timetable
    }

    pub fn lift(&mut self, vl: VlIndex) {
        if std::mem::replace(&mut self.is_placed[vl], false) {
            self.occupancy.remove(vl, &self.assignments[vl]);
        }
    }

    fn assign(&mut self, vl: VlIndex, assignment: Assignment) {
        if !assignment.has_route_of(&self.assignments[vl]) {
            self.detours.note_change(vl, &self.assignments[vl].tree, &assignment.tree);
        }
        self.assignments[vl] = assignment;
    }

    fn is_free(&self, vl: VlIndex, assignment: &Assignment) -> bool {
        self.occupancy.in_the_way(vl, assignment, &|_| 1).is_some_and(|victims| victims.is_empty())
            && self.keeps_chains(vl, &assignment.tree, &assignment.offsets)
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

    /// Keeps this much of each device's memory for other traffic than TT, and queues the VLs that then do not fit.
    pub fn reserve_memory(&mut self, other: &Table<NodeId, Bytes>) {
        self.occupancy.set_other_memory(other);
        if self.occupancy.crowded_devices(other).is_empty() {
            return;
        }
        let mut movable: Vec<_> =
            self.problem().jobs.keys().filter(|&vl| self.is_placed[vl] && self.is_movable(vl)).collect();
        movable.sort_by_key(|&vl| !self.is_as_kept(vl));
        for &vl in &movable {
            self.lift(vl);
        }
        for vl in movable {
            if self.occupancy.has_memory_for(vl, &self.assignments[vl]) {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }
}
