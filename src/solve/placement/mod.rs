//! Constructive placement and eviction repair: each VL is placed as a whole tree, and where nothing
//! is free it takes the position that evicts the least weight.

mod cheapest;
mod fit;
mod repair;
mod steps;

pub use repair::{Budget, ConflictHistory, Ending};

use crate::model::{Bytes, LinkId, NodeId, Table, VlIndex};
use crate::solve::instance::{Assignment, Assignments, Instance};
use crate::solve::objective::goal::{Goal, unroll};
use crate::solve::occupancy::memory::Memory;
use crate::solve::occupancy::resource::Resource;
use crate::solve::problem::slots::Slots;
use crate::solve::routing::{Load, Router};
use std::collections::VecDeque;

/// Offsets on critical links that slot balancing chose.
pub type FixedGenes = Table<VlIndex, Vec<(LinkId, Slots)>>;

/// A set of placed VLs that break no rule together, and a queue of those that still wait.
pub struct Layout<'a> {
    pub instance: &'a Instance<'a>,
    pub assignments: Assignments,
    pub fixed_genes: FixedGenes,
    pub queue: VecDeque<VlIndex>,
    pub history: ConflictHistory,
    /// Whether a kept VL may be evicted, at a high price.
    pub may_move_kept: bool,
    is_placed: Table<VlIndex, bool>,
    pub resources: Vec<Resource>,
    load: Load,
    memory: Memory,
    router: Router<'a>,
}

impl<'a> Layout<'a> {
    /// Holds the kept VLs that are still as they were, and nothing else yet.
    pub fn new(
        instance: &'a Instance,
        assignments: Assignments,
        fixed_genes: FixedGenes,
        history: ConflictHistory,
        may_move_kept: bool,
    ) -> Self {
        let net = instance.net;
        let mut load = instance.load.clone();
        for vl in net.vls.keys().filter(|&vl| !assignments[vl].has_route_of(&instance.first[vl])) {
            load.count(net, &net.vls[vl], &instance.first[vl].tree, -1);
            load.count(net, &net.vls[vl], &assignments[vl].tree, 1);
        }
        let memory = Memory::new(net, &history.other_memory);
        let mut layout = Self {
            instance,
            assignments,
            fixed_genes,
            queue: VecDeque::new(),
            history,
            may_move_kept,
            is_placed: net.vls.filled(false),
            resources: instance.reserved.clone(),
            load,
            memory,
            router: Router::new(net, &instance.graph),
        };
        let kept: Vec<_> = net.vls.keys().filter(|&vl| layout.is_as_kept(vl)).collect();
        kept.into_iter().for_each(|vl| layout.put(vl));
        layout
    }

    pub fn is_as_kept(&self, vl: VlIndex) -> bool {
        self.instance.is_kept[vl] && self.assignments[vl].is_same(&self.instance.first[vl])
    }

    pub fn is_placed(&self, vl: VlIndex) -> bool {
        self.is_placed[vl]
    }

    /// Places these VLs where their genes say, and queues those that break a rule there.
    pub fn adopt(&mut self, vls: impl IntoIterator<Item = VlIndex>) {
        for vl in vls {
            if self.is_placed[vl] {
                continue;
            }
            let assignment = &self.assignments[vl];
            if assignment.tree.allows(&assignment.offsets)
                && self.victims(vl, assignment).is_some_and(|victims| victims.is_empty())
            {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }

    /// Takes over a solution of slot balancing in place of the present one.
    pub fn fix_genes(&mut self, assignments: &Assignments, fixed_genes: &FixedGenes) {
        let pinned: Vec<_> = fixed_genes.keys().filter(|&vl| !fixed_genes[vl].is_empty()).collect();
        self.queue.retain(|&vl| fixed_genes[vl].is_empty());
        for &vl in &pinned {
            self.lift(vl);
            self.assign(vl, assignments[vl].clone());
            self.history.setbacks[vl] = 0;
        }
        self.fixed_genes = fixed_genes.clone();
        self.adopt(pinned);
    }

    pub fn put(&mut self, vl: VlIndex) {
        let assignment = &self.assignments[vl];
        for (hop, &at) in assignment.offsets.iter().enumerate() {
            self.instance
                .needs(&assignment.tree, hop)
                .for_each(|(resource, need)| self.resources[resource].insert(Some(vl), at, need));
        }
        self.memory.insert(self.instance.net, vl, assignment);
        self.is_placed[vl] = true;
    }

    pub fn lift(&mut self, vl: VlIndex) {
        if !std::mem::replace(&mut self.is_placed[vl], false) {
            return;
        }
        let assignment = &self.assignments[vl];
        for hop in 0..assignment.offsets.len() {
            self.instance
                .needs(&assignment.tree, hop)
                .for_each(|(resource, need)| self.resources[resource].remove(vl, need.period));
        }
        self.memory.remove(self.instance.net, vl, assignment);
    }

    /// Places a lifted VL, perhaps on a new route.
    pub fn put_as(&mut self, vl: VlIndex, assignment: Assignment) {
        self.assign(vl, assignment);
        self.put(vl);
    }

    fn assign(&mut self, vl: VlIndex, assignment: Assignment) {
        let net = self.instance.net;
        if !assignment.has_route_of(&self.assignments[vl]) {
            self.load.count(net, &net.vls[vl], &self.assignments[vl].tree, -1);
            self.load.count(net, &net.vls[vl], &assignment.tree, 1);
        }
        self.assignments[vl] = assignment;
    }

    /// The VLs that must go for this gene to be placed; `None` if that would not be enough.
    fn victims(&self, vl: VlIndex, assignment: &Assignment) -> Option<Vec<VlIndex>> {
        let mut victims = Vec::new();
        for (hop, &at) in assignment.offsets.iter().enumerate() {
            for (resource, need) in self.instance.needs(&assignment.tree, hop) {
                for owner in self.resources[resource].colliding(at, need) {
                    victims.push(owner?);
                }
            }
        }
        victims.sort_unstable();
        victims.dedup();
        self.memory.make_room(self.instance.net, vl, assignment, &mut victims, &|vl| self.weight(vl))?;
        Some(victims)
    }

    pub fn cost(&self, link: LinkId, goal: &Goal) -> f64 {
        let (frames, cycle) = unroll(self.instance.net, link, &self.resources[link.0 as usize]);
        if frames.is_empty() { 0.0 } else { goal.cost(&frames, cycle) }
    }

    /// The devices that would run out of frame memory if other traffic than TT needed this much.
    pub fn crowded_devices(&self, other: &Table<NodeId, Bytes>) -> Vec<NodeId> {
        self.memory.crowded(self.instance.net, other)
    }

    /// The devices that are too small for the routes through them.
    pub fn overfull(&self) -> impl Iterator<Item = NodeId> {
        self.load.overfull_devices(self.instance.net).map(|(node, _)| node)
    }

    /// The share of a link that the routes take, placed or not.
    pub fn share(&self, link: LinkId) -> f64 {
        self.load.shares[link]
    }
}
