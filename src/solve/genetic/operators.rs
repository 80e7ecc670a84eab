//! The paper's crossover and mutations. Pinned genes and kept VLs never change.

use crate::model::VlIndex;
use crate::solve::Random;
use crate::solve::instance::{Assignment, Assignments, Instance};
use crate::solve::placement::FixedGenes;
use crate::solve::problem::slots::{Range, Slots};
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

pub struct Breeder<'a> {
    pub instance: &'a Instance<'a>,
    pub fixed_genes: &'a FixedGenes,
    /// The most VLs that one operator changes.
    pub reach: usize,
}

impl Breeder<'_> {
    fn changeable(&self) -> impl Iterator<Item = VlIndex> {
        self.instance.net.vls.keys().filter(|&vl| !self.instance.is_kept[vl])
    }

    fn is_fixed(&self, vl: VlIndex, assignment: &Assignment, hop: usize) -> bool {
        self.fixed_genes[vl].iter().any(|&(link, _)| link == assignment.tree.hops[hop].link)
    }

    /// Where each offset may lie, given the pins.
    fn ranges(&self, vl: VlIndex, assignment: &Assignment) -> Vec<Range> {
        assignment
            .tree
            .narrowed(&assignment.tree.fixed_hops(&self.fixed_genes[vl]))
            .unwrap_or_else(|| assignment.tree.ranges.clone())
    }

    /// Sorts the offsets back into path order, round the pins.
    fn sort(&self, vl: VlIndex, assignment: &mut Assignment) {
        for mut hop in 0..assignment.offsets.len() {
            while let Some(parent) =
                assignment.tree.hops[hop].parent.filter(|&parent| assignment.offsets[parent] > assignment.offsets[hop])
            {
                if self.is_fixed(vl, assignment, hop) || self.is_fixed(vl, assignment, parent) {
                    break;
                }
                assignment.offsets.swap(hop, parent);
                hop = parent;
            }
        }
    }

    pub fn random_genes(&self, random: &mut Random) -> Assignments {
        let mut assignments = self.instance.first.clone();
        for vl in self.changeable().filter(|&vl| self.instance.net.vls[vl].is_tt()) {
            assignments[vl].offsets =
                self.ranges(vl, &assignments[vl]).iter().map(|range| range.random(random)).collect();
            self.sort(vl, &mut assignments[vl]);
        }
        assignments
    }

    /// Uniform, and only between the same VL of two individuals. Returns the VLs that changed.
    pub fn cross(&self, assignments: &mut Assignments, mate: &Assignments, random: &mut Random) -> Vec<VlIndex> {
        let differing: Vec<_> = self.changeable().filter(|&vl| !assignments[vl].is_same(&mate[vl])).collect();
        let chosen: Vec<_> = differing.sample(random, self.reach.min(differing.len())).copied().collect();
        for &vl in &chosen {
            let assignment = &mut assignments[vl];
            if assignment.has_route_of(&mate[vl]) {
                for hop in 0..assignment.offsets.len() {
                    if random.random() && !self.is_fixed(vl, assignment, hop) {
                        assignment.offsets[hop] = mate[vl].offsets[hop];
                    }
                }
                self.sort(vl, assignment);
            } else if self.fixed_genes[vl].is_empty() && random.random() {
                *assignment = mate[vl].clone();
            }
        }
        chosen
    }

    /// Each VL, at this rate, has an offset shifted (further in a worse individual) or swapped with another VL's on that link.
    pub fn mutate(&self, assignments: &mut Assignments, rate: f64, badness: f64, random: &mut Random) -> Vec<VlIndex> {
        let struck: Vec<_> =
            self.changeable().filter(|&vl| !assignments[vl].offsets.is_empty() && random.random_bool(rate)).collect();
        let mut changed: Vec<_> = struck.sample(random, self.reach.min(struck.len())).copied().collect();
        for vl in changed.clone() {
            let assignment = &assignments[vl];
            let Some(hop) =
                (0..assignment.offsets.len()).filter(|&hop| !self.is_fixed(vl, assignment, hop)).choose(random)
            else {
                continue;
            };
            let (link, at, range) =
                (assignment.tree.hops[hop].link, assignment.offsets[hop], self.ranges(vl, assignment)[hop]);
            let sharing = self.changeable().filter(|&other| other != vl && !assignments[other].offsets.is_empty());
            let sharing = sharing.filter_map(|other| Some((other, assignments[other].tree.position_of(link)?)));
            let partner = random.random_bool(0.5).then(|| sharing.choose(random)).flatten();
            if let Some((other, their_hop)) =
                partner.filter(|&(other, hop)| !self.is_fixed(other, &assignments[other], hop))
            {
                assignments[vl].offsets[hop] = std::mem::replace(&mut assignments[other].offsets[their_hop], at);
                self.sort(other, &mut assignments[other]);
                changed.push(other);
            } else {
                let reach = Slots((assignment.tree.period.0 as f64 * (0.05 + 0.45 * badness)) as i64 + 1);
                assignments[vl].offsets[hop] = range.clamp(Slots::random(random, at - reach, at + reach));
            }
            self.sort(vl, &mut assignments[vl]);
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}
