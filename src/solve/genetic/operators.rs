//! The paper's crossover and mutations. Pinned genes and kept VLs never change.

use crate::model::VlIndex;
use crate::solve::Random;
use crate::solve::instance::{Gene, Genes, Problem};
use crate::solve::placement::Pins;
use crate::solve::problem::slots::{Range, Slots};
use rand::RngExt;
use rand::seq::{IndexedRandom, IteratorRandom};

pub struct Breeder<'a> {
    pub problem: &'a Problem<'a>,
    pub pins: &'a Pins,
    /// The most VLs that one operator changes.
    pub reach: usize,
}

impl Breeder<'_> {
    fn changeable(&self) -> impl Iterator<Item = VlIndex> {
        self.problem.net.vls.keys().filter(|&vl| !self.problem.is_kept[vl])
    }

    fn is_pinned(&self, vl: VlIndex, gene: &Gene, hop: usize) -> bool {
        self.pins[vl].iter().any(|&(link, _)| link == gene.tree.hops[hop].link)
    }

    /// Where each offset may lie, given the pins.
    fn ranges(&self, vl: VlIndex, gene: &Gene) -> Vec<Range> {
        gene.tree.narrowed(&gene.tree.pinned_hops(&self.pins[vl])).unwrap_or_else(|| gene.tree.ranges.clone())
    }

    /// Sorts the offsets back into path order, round the pins.
    fn sort(&self, vl: VlIndex, gene: &mut Gene) {
        for mut hop in 0..gene.offsets.len() {
            while let Some(parent) =
                gene.tree.hops[hop].parent.filter(|&parent| gene.offsets[parent] > gene.offsets[hop])
            {
                if self.is_pinned(vl, gene, hop) || self.is_pinned(vl, gene, parent) {
                    break;
                }
                gene.offsets.swap(hop, parent);
                hop = parent;
            }
        }
    }

    pub fn random_genes(&self, random: &mut Random) -> Genes {
        let mut genes = self.problem.first.clone();
        for vl in self.changeable().filter(|&vl| self.problem.net.vls[vl].is_tt()) {
            genes[vl].offsets = self.ranges(vl, &genes[vl]).iter().map(|range| range.random(random)).collect();
            self.sort(vl, &mut genes[vl]);
        }
        genes
    }

    /// Uniform, and only between the same VL of two individuals. Returns the VLs that changed.
    pub fn cross(&self, genes: &mut Genes, mate: &Genes, random: &mut Random) -> Vec<VlIndex> {
        let differing: Vec<_> = self.changeable().filter(|&vl| !genes[vl].is_same(&mate[vl])).collect();
        let chosen: Vec<_> = differing.sample(random, self.reach.min(differing.len())).copied().collect();
        for &vl in &chosen {
            let gene = &mut genes[vl];
            if gene.has_route_of(&mate[vl]) {
                for hop in 0..gene.offsets.len() {
                    if random.random() && !self.is_pinned(vl, gene, hop) {
                        gene.offsets[hop] = mate[vl].offsets[hop];
                    }
                }
                self.sort(vl, gene);
            } else if self.pins[vl].is_empty() && random.random() {
                *gene = mate[vl].clone();
            }
        }
        chosen
    }

    /// Each VL, at this rate, has an offset shifted (further in a worse individual) or swapped with another VL's on that link.
    pub fn mutate(&self, genes: &mut Genes, rate: f64, badness: f64, random: &mut Random) -> Vec<VlIndex> {
        let struck: Vec<_> =
            self.changeable().filter(|&vl| !genes[vl].offsets.is_empty() && random.random_bool(rate)).collect();
        let mut changed: Vec<_> = struck.sample(random, self.reach.min(struck.len())).copied().collect();
        for vl in changed.clone() {
            let gene = &genes[vl];
            let Some(hop) = (0..gene.offsets.len()).filter(|&hop| !self.is_pinned(vl, gene, hop)).choose(random) else {
                continue;
            };
            let (link, at, range) = (gene.tree.hops[hop].link, gene.offsets[hop], self.ranges(vl, gene)[hop]);
            let sharing = self.changeable().filter(|&other| other != vl && !genes[other].offsets.is_empty());
            let sharing = sharing.filter_map(|other| Some((other, genes[other].tree.position_of(link)?)));
            let partner = random.random_bool(0.5).then(|| sharing.choose(random)).flatten();
            if let Some((other, their_hop)) = partner.filter(|&(other, hop)| !self.is_pinned(other, &genes[other], hop))
            {
                genes[vl].offsets[hop] = std::mem::replace(&mut genes[other].offsets[their_hop], at);
                self.sort(other, &mut genes[other]);
                changed.push(other);
            } else {
                let reach = Slots((gene.tree.period.0 as f64 * (0.05 + 0.45 * badness)) as i64 + 1);
                genes[vl].offsets[hop] = range.clamp(Slots::random(random, at - reach, at + reach));
            }
            self.sort(vl, &mut genes[vl]);
        }
        changed.sort_unstable();
        changed.dedup();
        changed
    }
}
