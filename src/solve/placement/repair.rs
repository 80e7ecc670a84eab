//! The queue is worked off: a VL takes a free place or evicts others, which queue again, and grows heavier.

use super::Layout;
use super::fit::{earliest, starting_from};
use crate::model::{Bytes, LinkId, Network, NodeId, Table, VlIndex};
use crate::solve::Random;
use crate::solve::instance::{Assignment, Assignments};
use crate::solve::problem::slots::{Range, Slots};
use crate::solve::problem::tree::Tree;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use std::sync::Arc;
use std::time::Instant;

/// The weight of a kept VL that may not move, and of one that may.
const IMMOVABLE: i64 = 1 << 28;
const RELUCTANT: i64 = 1 << 12;
/// The most that any other VL weighs.
const HEAVIEST: i64 = 1 << 20;
/// A pinned VL that is evicted more often than this is what stands in the way.
const FIXED_GENE_PATIENCE: u32 = 12;

/// What a search has learnt about where the trouble is.
#[derive(Clone)]
pub struct ConflictHistory {
    weights: Table<VlIndex, i64>,
    /// How often each VL was evicted or found no place.
    pub setbacks: Table<VlIndex, u32>,
    /// How often each link was the scene of an eviction.
    pub conflicts: Table<LinkId, u32>,
    pub evictions: u64,
    /// The memory that each device needs for other traffic than TT.
    pub other_memory: Table<NodeId, Bytes>,
}

impl ConflictHistory {
    pub fn new(net: &Network) -> Self {
        let other_memory = net.nodes.filled(Bytes(0));
        Self {
            weights: net.vls.filled(1),
            setbacks: net.vls.filled(0),
            conflicts: net.links.filled(0),
            evictions: 0,
            other_memory,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Budget {
    /// Placements that evict or fail.
    pub steps: u64,
    pub deadline: Option<Instant>,
    /// Whether a pin that is in the way is dropped, or ends the repair.
    pub may_release_genes: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Complete,
    OutOfSteps,
    OutOfTime,
    FixedGeneInTheWay,
}

struct Choice {
    assignment: Assignment,
    victims: Vec<VlIndex>,
    cost: i64,
}

impl Layout<'_> {
    pub(super) fn weight(&self, vl: VlIndex) -> i64 {
        match self.is_as_kept(vl) {
            true if self.may_move_kept => RELUCTANT,
            true => IMMOVABLE,
            false => self.history.weights[vl],
        }
    }

    pub fn repair(&mut self, budget: Budget, random: &mut Random) -> Ending {
        let mut fading_interval = self.assignments.len().max(300) as u64;
        let (mut steps, mut next_fading) = (0, fading_interval);
        while let Some(vl) = self.queue.pop_front().or_else(|| self.relieve_device(random)) {
            let is_fixed = !self.fixed_genes[vl].is_empty();
            if is_fixed && self.history.setbacks[vl] > FIXED_GENE_PATIENCE {
                if !budget.may_release_genes {
                    self.queue.push_front(vl);
                    return Ending::FixedGeneInTheWay;
                }
                self.fixed_genes[vl].clear();
            }
            let choice = self.choose(vl, random).filter(|choice| choice.cost < IMMOVABLE);
            let is_smooth =
                choice.as_ref().is_some_and(|choice| choice.victims.is_empty()) && self.history.setbacks[vl] == 0;
            match choice {
                Some(choice) => self.take(vl, choice),
                None => {
                    self.history.setbacks[vl] =
                        self.history.setbacks[vl].saturating_add(if is_fixed { FIXED_GENE_PATIENCE } else { 1 });
                    self.queue.push_back(vl);
                }
            }
            steps += u64::from(!is_smooth);
            if steps >= next_fading {
                // A VL that has grown too heavy ever to yield can wedge the search. The waits grow, so that any weight can still be reached.
                self.history.weights.iter_mut().for_each(|weight| *weight = (*weight + 1) / 2);
                fading_interval += fading_interval / 10;
                next_fading += fading_interval;
            }
            if steps > budget.steps {
                return if self.queue.is_empty() && self.overfull().next().is_none() {
                    Ending::Complete
                } else {
                    Ending::OutOfSteps
                };
            }
            if !is_smooth && steps % 16 == 0 && budget.deadline.is_some_and(|deadline| Instant::now() > deadline) {
                return Ending::OutOfTime;
            }
        }
        if self.overfull().next().is_none() { Ending::Complete } else { Ending::OutOfSteps }
    }

    fn take(&mut self, vl: VlIndex, Choice { assignment, victims, .. }: Choice) {
        for &victim in &victims {
            for (hop, &at) in assignment.offsets.iter().enumerate() {
                let link = assignment.tree.hops[hop].link;
                let mut met = self
                    .instance
                    .needs(&assignment.tree, hop)
                    .flat_map(|(resource, need)| self.resources[resource].colliding(at, need));
                let fought = u32::from(met.any(|owner| owner == Some(victim)));
                self.history.conflicts[link] = self.history.conflicts[link].saturating_add(fought);
            }
            self.evict(victim);
            self.history.weights[victim] = (self.history.weights[victim] + 1).min(HEAVIEST);
        }
        if !victims.is_empty() {
            let weight = &mut self.history.weights[vl];
            // Beside kept VLs the weights must be able to reach theirs.
            *weight = (*weight + 1 + if self.may_move_kept { *weight / 8 } else { 0 }).min(HEAVIEST);
        }
        self.put_as(vl, assignment);
    }

    fn evict(&mut self, vl: VlIndex) {
        self.lift(vl);
        // The hardest go first here too: what they evict is easier to place than they are.
        let difficulty = |vl: VlIndex| self.assignments[vl].tree.placing_key();
        let position = self.queue.iter().position(|&other| difficulty(other) > difficulty(vl));
        self.queue.insert(position.unwrap_or(self.queue.len()), vl);
        self.history.setbacks[vl] = self.history.setbacks[vl].saturating_add(1);
        self.history.evictions += 1;
    }

    /// Lifts a VL that could go round a device that has too many VLs or rows.
    fn relieve_device(&mut self, random: &mut Random) -> Option<VlIndex> {
        let net = self.instance.net;
        let node = self.overfull().next()?;
        let crosses = |vl: VlIndex| self.assignments[vl].tree.hops.iter().any(|hop| net.links[hop.link].to == node);
        let movable =
            net.vls.keys().filter(|&vl| net.vls[vl].paths.is_empty() && self.weight(vl) < IMMOVABLE && crosses(vl));
        let movable: Vec<_> = movable.collect();
        let vl = *movable.sample(random, 4).min_by_key(|&&vl| self.weight(vl))?;
        self.evict(vl);
        self.queue.pop_front()
    }

    fn choose(&mut self, vl: VlIndex, random: &mut Random) -> Option<Choice> {
        let net = self.instance.net;
        let (tree, fixed) =
            (self.assignments[vl].tree.clone(), self.assignments[vl].tree.fixed_hops(&self.fixed_genes[vl]));
        let is_new = self.history.setbacks[vl] == 0;
        let must_leave =
            !is_new && self.overfull().any(|node| tree.hops.iter().any(|hop| net.links[hop.link].to == node));
        let here = self.choose_on(vl, &tree, &fixed, is_new, random);
        if !fixed.is_empty() || (!must_leave && here.as_ref().is_some_and(|choice| choice.cost == 0)) {
            return here;
        }
        // One of the present route's links is marked up, or the same route would always come back.
        let avoided = tree.hops.choose(random)?.link;
        let Some(other) = self.other_route(vl, avoided, random) else { return here };
        match (here, self.choose_on(vl, &other, &[], is_new, random)) {
            (Some(here), Some(there)) => Some(if must_leave || there.cost < here.cost { there } else { here }),
            (here, there) => here.or(there),
        }
    }

    /// Moves a placed VL to a route that avoids the link, if one turns up.
    pub fn divert(&mut self, vl: VlIndex, link: LinkId, random: &mut Random) {
        let is_movable = self.is_placed[vl] && self.weight(vl) < IMMOVABLE;
        let Some(other) = is_movable.then(|| self.other_route(vl, link, random)).flatten() else { return };
        self.lift(vl);
        match self.choose_on(vl, &other, &[], true, random).filter(|choice| choice.cost < IMMOVABLE) {
            Some(choice) => {
                self.fixed_genes[vl].clear();
                self.take(vl, choice);
            }
            None => self.put(vl),
        }
    }

    fn other_route(&mut self, vl: VlIndex, avoided: LinkId, random: &mut Random) -> Option<Arc<Tree>> {
        let (net, tree) = (self.instance.net, self.assignments[vl].tree.clone());
        if !net.vls[vl].paths.is_empty() && tree.hops.iter().all(|hop| net.port_if_ambiguous(hop.link).is_none()) {
            return None;
        }
        self.load.count(net, &net.vls[vl], &tree, -1);
        let (conflicts, all) = (&self.history.conflicts, self.history.evictions as f32 + 8.0);
        let heat = |link: LinkId| 4.0 * conflicts[link] as f32 / all + if link == avoided { 8.0 } else { 0.0 };
        let other = self.router.alternative(&net.vls[vl], &self.load, &heat, random);
        self.load.count(net, &net.vls[vl], &tree, 1);
        other.filter(|other| !other.steps().eq(tree.steps())).map(Arc::new)
    }

    fn choose_on(
        &mut self,
        vl: VlIndex,
        tree: &Arc<Tree>,
        fixed: &[(usize, Slots)],
        is_new: bool,
        random: &mut Random,
    ) -> Option<Choice> {
        let assignment = |offsets| Assignment { tree: tree.clone(), offsets };
        let free = |layout: &Self, offsets: Option<Vec<Slots>>| {
            let assignment = offsets.map(assignment).filter(|assignment| layout.memory_allows(vl, assignment))?;
            Some(Choice { assignment, victims: Vec::new(), cost: 0 })
        };
        if !self.instance.net.vls[vl].is_tt() {
            return free(self, Some(Vec::new()));
        }
        let first_fit = |layout: &Self| match fixed {
            [] => free(
                layout,
                earliest(layout.instance, &layout.resources, tree, &tree.ranges).filter(|_| tree.is_feasible),
            ),
            _ => free(layout, layout.fit_round(tree, fixed)),
        };
        // First fit is much quicker; after a setback it pays to pack with care.
        if let Some(choice) = (is_new || !fixed.is_empty()).then(|| first_fit(self)).flatten() {
            return Some(choice);
        }
        let ranges = tree.narrowed(fixed)?;
        let cheapest = self.cheapest(tree, &ranges, random);
        let is_exact = tree.across_branches.is_empty() && cheapest.is_some();
        let mut best =
            cheapest.and_then(|offsets| self.price(vl, assignment(self.align_branches(tree, &ranges, offsets)?)));
        if best.as_ref().is_some_and(|choice| choice.cost == 0) {
            return best;
        }
        if let Some(choice) = (!is_new && fixed.is_empty()).then(|| first_fit(self)).flatten() {
            return Some(choice);
        }
        let samples = if is_exact && self.memory.is_unlimited() { 0 } else { 12 };
        for sample in 0..samples {
            let start = ranges[0].random(random);
            let resources = if sample % 2 == 0 { &self.resources } else { &self.instance.reserved };
            let offsets = earliest(self.instance, resources, tree, &starting_from(tree, &ranges, |_| start));
            best = best
                .into_iter()
                .chain(offsets.and_then(|offsets| self.price(vl, assignment(offsets))))
                .min_by_key(|choice| choice.cost);
        }
        if self.may_move_kept && best.as_ref().is_none_or(|choice| choice.cost >= RELUCTANT) && random.random_bool(0.7)
        {
            best = self.displace_one(vl, tree, &ranges, random).or(best);
        }
        best
    }

    /// The nearest later offsets that keep the ties across branches too.
    fn align_branches(&self, tree: &Tree, ranges: &[Range], offsets: Vec<Slots>) -> Option<Vec<Slots>> {
        if tree.allows(&offsets) {
            return Some(offsets);
        }
        let from: Vec<_> = ranges.iter().zip(offsets).map(|(range, earliest)| Range { earliest, ..*range }).collect();
        earliest(self.instance, &self.instance.reserved, tree, &from)
    }

    fn price(&self, vl: VlIndex, assignment: Assignment) -> Option<Choice> {
        let victims = self.victims(vl, &assignment)?;
        Some(Choice { cost: victims.iter().map(|&victim| self.weight(victim)).sum(), victims, assignment })
    }

    /// A place that one VL's going frees, and from which that VL can go elsewhere without moving another.
    fn displace_one(&mut self, vl: VlIndex, tree: &Arc<Tree>, ranges: &[Range], random: &mut Random) -> Option<Choice> {
        let mut neighbours: Vec<_> =
            tree.hops.iter().flat_map(|hop| self.resources[hop.link.0 as usize].owners()).collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        neighbours.shuffle(random);
        neighbours.into_iter().take(200).find_map(|other| {
            self.lift(other);
            let assignment = earliest(self.instance, &self.resources, tree, ranges)
                .map(|offsets| Assignment { tree: tree.clone(), offsets });
            let assignment = assignment.filter(|assignment| {
                let before = std::mem::replace(&mut self.assignments[vl], assignment.clone());
                self.put(vl);
                let theirs = &self.assignments[other].tree;
                let has_refuge = earliest(self.instance, &self.resources, theirs, &theirs.ranges).is_some();
                self.lift(vl);
                self.assignments[vl] = before;
                has_refuge
            });
            self.put(other);
            self.price(vl, assignment?)
        })
    }

    /// Puts each kept VL that was moved back where it was, if that place is free again and `is_sound` agrees.
    pub fn restore_kept(&mut self, is_sound: &dyn Fn(&Assignments) -> bool) {
        let instance = self.instance;
        // One VL's return may free the place of another.
        for vl in instance.net.vls.keys().chain(instance.net.vls.keys().rev()) {
            if instance.is_kept[vl] && self.is_placed[vl] && !self.is_as_kept(vl) {
                self.lift(vl);
                let moved = self.assignments[vl].clone();
                self.assign(vl, instance.first[vl].clone());
                let is_free = self.victims(vl, &self.assignments[vl]).is_some_and(|victims| victims.is_empty());
                if !is_free || self.overfull().next().is_some() || !is_sound(&self.assignments) {
                    self.assign(vl, moved);
                }
                self.put(vl);
            }
        }
    }

    /// The VLs that would have to go for a waiting VL to take its cheapest place; `None` if it has none.
    pub fn in_the_way(&mut self, vl: VlIndex, random: &mut Random) -> Option<Vec<VlIndex>> {
        let tree = self.assignments[vl].tree.clone();
        self.choose_on(vl, &tree, &[], false, random).map(|choice| choice.victims)
    }
}
