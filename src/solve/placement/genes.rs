//! The offsets that stage 2 has fixed, and those that were given up again.

use super::Layout;
use crate::model::{LinkId, Table, VlIndex};
use crate::solve::problem::{Assignment, Problem, Slots};

/// An offset on a critical link that stage 2 chose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedGene {
    pub link: LinkId,
    pub at: Slots,
}

pub type FixedGenes = Table<VlIndex, Vec<FixedGene>>;

#[derive(Clone)]
pub(super) struct Genes {
    pub fixed: FixedGenes,
    /// Those that were in the way.
    released: Vec<(VlIndex, LinkId)>,
}

impl Genes {
    pub fn new(problem: &Problem) -> Self {
        Self { fixed: problem.jobs.filled(Vec::new()), released: Vec::new() }
    }

    pub fn release(&mut self, vl: VlIndex) {
        for gene in std::mem::take(&mut self.fixed[vl]) {
            self.released.push((vl, gene.link));
        }
    }
}

impl Layout<'_> {
    pub fn may_get_genes(&self, vl: VlIndex) -> bool {
        !self.places.is_placed[vl] && self.suits_genes(vl)
    }

    /// Stage 2 sees only a link's time. The place of a step is for its chains to say, and behind gates for the queues.
    fn suits_genes(&self, vl: VlIndex) -> bool {
        !self.places.instance.is_chained(vl) && self.places.assignments[vl].tree.stays().is_empty()
    }

    pub fn fixed_genes(&self) -> &FixedGenes {
        &self.genes.fixed
    }

    /// For VLs that are not placed, or that have these offsets already.
    pub fn set_fixed_genes(&mut self, fixed_genes: FixedGenes) {
        self.genes.fixed = fixed_genes;
    }

    /// Makes the present offsets on these links the fixed genes. Kept VLs need none.
    pub fn fix_genes_on(&mut self, links: &[LinkId]) {
        self.free_genes();
        for &link in links {
            for vl in self.places.occupancy.link(link).owners() {
                let assignment = &self.places.assignments[vl];
                if let Some(hop) = assignment
                    .tree
                    .position_of(link)
                    .filter(|_| !self.places.instance.is_kept(vl) && self.suits_genes(vl))
                {
                    self.genes.fixed[vl].push(FixedGene { link, at: assignment.offsets[hop] });
                }
            }
        }
    }

    /// Takes over the fixed genes of another layout, with the places of their VLs where those are free.
    pub fn take_fixed_genes(&mut self, other: &Self) {
        self.genes.fixed = other.genes.fixed.clone();
        self.genes.released.clear();
        self.queue.retain(|&vl| other.genes.fixed[vl].is_empty());
        let vls: Vec<_> = self.problem().jobs.keys().filter(|&vl| !other.genes.fixed[vl].is_empty()).collect();
        for &vl in &vls {
            self.lift(vl);
            self.history.forget_setbacks(vl);
        }
        for vl in vls {
            let assignment: &Assignment = &other.places.assignments[vl];
            self.assign(vl, assignment.clone());
            if self.places.is_free(vl, assignment) {
                self.put(vl);
            } else {
                self.queue.push_back(vl);
            }
        }
    }

    /// The fixed genes that were given up because they were in the way.
    pub fn released_genes(&self) -> &[(VlIndex, LinkId)] {
        &self.genes.released
    }

    /// For work that moves whole VLs, and judges them by where they end up.
    pub fn free_genes(&mut self) {
        self.genes.fixed.fill(Vec::new());
    }
}
