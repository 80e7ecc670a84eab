//! Constructive placement and eviction repair: each VL is placed as a whole tree, and where nothing
//! is free it takes the position that evicts the least weight.

mod cheapest;
mod fit;
mod repair;
mod steps;

pub use repair::{Budget, Ending, Struggle};

use crate::model::{Bytes, LinkId, NodeId, Table, VlIndex};
use crate::solve::instance::{Gene, Genes, Problem};
use crate::solve::objective::goal::{Goal, unroll};
use crate::solve::occupancy::memory::Memory;
use crate::solve::occupancy::resource::Resource;
use crate::solve::problem::slots::Slots;
use crate::solve::routing::{Load, Router};
use std::collections::VecDeque;

/// Offsets on critical links that slot balancing chose.
pub type Pins = Table<VlIndex, Vec<(LinkId, Slots)>>;

/// A set of placed VLs that break no rule together, and a queue of those that still wait.
pub struct Layout<'a> {
    pub problem: &'a Problem<'a>,
    pub genes: Genes,
    pub pins: Pins,
    pub queue: VecDeque<VlIndex>,
    pub struggle: Struggle,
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
    pub fn new(problem: &'a Problem, genes: Genes, pins: Pins, struggle: Struggle, may_move_kept: bool) -> Self {
        let net = problem.net;
        let mut load = problem.load.clone();
        for vl in net.vls.keys().filter(|&vl| !genes[vl].has_route_of(&problem.first[vl])) {
            load.count(net, &net.vls[vl], &problem.first[vl].tree, -1);
            load.count(net, &net.vls[vl], &genes[vl].tree, 1);
        }
        let memory = Memory::new(net, &struggle.other_memory);
        let mut layout = Self {
            problem,
            genes,
            pins,
            queue: VecDeque::new(),
            struggle,
            may_move_kept,
            is_placed: net.vls.filled(false),
            resources: problem.reserved.clone(),
            load,
            memory,
            router: Router::new(net, &problem.graph),
        };
        let kept: Vec<_> = net.vls.keys().filter(|&vl| layout.is_as_kept(vl)).collect();
        kept.into_iter().for_each(|vl| layout.put(vl));
        layout
    }

    pub fn is_as_kept(&self, vl: VlIndex) -> bool {
        self.problem.is_kept[vl] && self.genes[vl].is_same(&self.problem.first[vl])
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
            let gene = &self.genes[vl];
            if gene.tree.allows(&gene.offsets) && self.victims(vl, gene).is_some_and(|victims| victims.is_empty()) {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }

    /// Takes over a solution of slot balancing in place of the present one.
    pub fn repin(&mut self, genes: &Genes, pins: &Pins) {
        let pinned: Vec<_> = pins.keys().filter(|&vl| !pins[vl].is_empty()).collect();
        self.queue.retain(|&vl| pins[vl].is_empty());
        for &vl in &pinned {
            self.lift(vl);
            self.set_gene(vl, genes[vl].clone());
            self.struggle.setbacks[vl] = 0;
        }
        self.pins = pins.clone();
        self.adopt(pinned);
    }

    pub fn put(&mut self, vl: VlIndex) {
        let gene = &self.genes[vl];
        for (hop, &at) in gene.offsets.iter().enumerate() {
            self.problem
                .needs(&gene.tree, hop)
                .for_each(|(resource, need)| self.resources[resource].insert(Some(vl), at, need));
        }
        self.memory.insert(self.problem.net, vl, gene);
        self.is_placed[vl] = true;
    }

    pub fn lift(&mut self, vl: VlIndex) {
        if !std::mem::replace(&mut self.is_placed[vl], false) {
            return;
        }
        let gene = &self.genes[vl];
        for hop in 0..gene.offsets.len() {
            self.problem
                .needs(&gene.tree, hop)
                .for_each(|(resource, need)| self.resources[resource].remove(vl, need.period));
        }
        self.memory.remove(self.problem.net, vl, gene);
    }

    /// Places a lifted VL, perhaps on a new route.
    pub fn put_as(&mut self, vl: VlIndex, gene: Gene) {
        self.set_gene(vl, gene);
        self.put(vl);
    }

    fn set_gene(&mut self, vl: VlIndex, gene: Gene) {
        let net = self.problem.net;
        if !gene.has_route_of(&self.genes[vl]) {
            self.load.count(net, &net.vls[vl], &self.genes[vl].tree, -1);
            self.load.count(net, &net.vls[vl], &gene.tree, 1);
        }
        self.genes[vl] = gene;
    }

    /// The VLs that must go for this gene to be placed; `None` if that would not be enough.
    fn victims(&self, vl: VlIndex, gene: &Gene) -> Option<Vec<VlIndex>> {
        let mut victims = Vec::new();
        for (hop, &at) in gene.offsets.iter().enumerate() {
            for (resource, need) in self.problem.needs(&gene.tree, hop) {
                for owner in self.resources[resource].colliding(at, need) {
                    victims.push(owner?);
                }
            }
        }
        victims.sort_unstable();
        victims.dedup();
        self.memory.make_room(self.problem.net, vl, gene, &mut victims, &|vl| self.weight(vl))?;
        Some(victims)
    }

    pub fn cost(&self, link: LinkId, goal: &Goal) -> f64 {
        let (frames, cycle) = unroll(self.problem.net, link, &self.resources[link.0 as usize]);
        if frames.is_empty() { 0.0 } else { goal.cost(&frames, cycle) }
    }

    /// The devices that would run out of frame memory if other traffic than TT needed this much.
    pub fn crowded_devices(&self, other: &Table<NodeId, Bytes>) -> Vec<NodeId> {
        self.memory.crowded(self.problem.net, other)
    }

    /// The devices that are too small for the routes through them.
    pub fn overfull(&self) -> impl Iterator<Item = NodeId> {
        self.load.overfull_devices(self.problem.net).map(|(node, _)| node)
    }

    /// The share of a link that the routes take, placed or not.
    pub fn share(&self, link: LinkId) -> f64 {
        self.load.shares[link]
    }
}
