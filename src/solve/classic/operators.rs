//! The paper's crossover and mutations. Fixed genes never change.

use super::genome::{GeneLayout, Genome, Segment};
use crate::solve::problem::Slots;
use crate::solve::random::Random;
use rand::RngExt;
use rand::seq::IndexedRandom;

/// How far an offset is shifted at most, in shares of its period: in the best individual, and in the worst.
const MIN_REACH: f64 = 0.05;
const MAX_REACH: f64 = 0.5;

impl Genome<'_> {
    pub fn random_genes(&self, random: &mut Random) -> GeneLayout {
        let mut genes: GeneLayout = self.genes.iter().map(|gene| gene.range.random(random)).collect();
        for segment in &self.segments {
            self.sort(segment, &mut genes);
        }
        genes
    }

    /// The crossover is uniform: each gene comes from the same position in one of the two parents.
    pub fn crossed(&self, own: &GeneLayout, mate: &GeneLayout, random: &mut Random) -> GeneLayout {
        let mut genes: GeneLayout =
            own.iter().zip(mate).map(|(&own, &mate)| if random.random() { own } else { mate }).collect();
        for segment in &self.segments {
            self.sort(segment, &mut genes);
        }
        genes
    }

    /// Each VL at this rate, and at least one, has an offset shifted or swapped with another VL's on that link.
    pub fn mutated(&self, own: &GeneLayout, rate: f64, badness: f64, random: &mut Random) -> GeneLayout {
        let mut genes = own.clone();
        let certain = random.random_range(0..self.segments.len().max(1));
        for (n, segment) in self.segments.iter().enumerate() {
            if n != certain && !random.random_bool(rate) {
                continue;
            }
            let position = random.random_range(segment.genes());
            let gene = &self.genes[position];
            let partner = self.on_link[gene.link]
                .choose(random)
                .filter(|&&other| other != position && !self.genes[other].is_fixed());
            match partner {
                _ if gene.is_fixed() => {}
                Some(&other) if random.random() => {
                    genes.swap(position, other);
                    self.sort(&self.segments[self.genes[other].segment], &mut genes);
                }
                _ => {
                    let share = MIN_REACH + (MAX_REACH - MIN_REACH) * badness;
                    let at = genes[position];
                    let reach = Slots((segment.tree.period().0 as f64 * share) as i64 + 1);
                    genes[position] = gene.range.clamp(Slots::random(random, at - reach, at + reach));
                }
            }
            self.sort(segment, &mut genes);
        }
        genes
    }

    /// Sorts a VL's offsets back into path order, round the fixed genes.
    fn sort(&self, segment: &Segment, genes: &mut GeneLayout) {
        for mut position in segment.genes() {
            while let Some(parent) =
                segment.tree.operations()[position - segment.start].parent.map(|hop| segment.start + hop)
            {
                if genes[parent] <= genes[position] || self.genes[position].is_fixed() || self.genes[parent].is_fixed()
                {
                    break;
                }
                genes.swap(position, parent);
                position = parent;
            }
        }
    }
}
