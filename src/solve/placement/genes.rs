//! The offsets that stage 2 has fixed, and those that were given up again.

use super::Layout;
use crate::model::Table;
use crate::solve::problem::{Assignment, JobId, Problem, ResourceId, Slots};

/// An offset on a critical resource that stage 2 chose.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FixedGene {
    pub resource: ResourceId,
    pub at: Slots,
}

pub type FixedGenes = Table<JobId, Vec<FixedGene>>;

#[derive(Clone)]
pub(super) struct Genes {
    pub fixed: FixedGenes,
    /// The genes that were given up because they were in the way.
    released: Vec<(JobId, ResourceId)>,
}

impl Genes {
    pub fn new(problem: &Problem) -> Self {
        Self { fixed: problem.jobs.filled(Vec::new()), released: Vec::new() }
    }

    pub fn release(&mut self, job: JobId) {
        for gene in std::mem::take(&mut self.fixed[job]) {
            self.released.push((job, gene.resource));
        }
    }
}

impl Layout<'_> {
    pub fn may_get_genes(&self, job: JobId) -> bool {
        !self.places.is_placed[job] && self.suits_genes(job)
    }

    /// Stage 2 sees only a resource's time, and one window for each job. So it cannot place a step of a chain, a job
    /// behind gates, or a job of several parts.
    fn suits_genes(&self, job: JobId) -> bool {
        let tree = &self.places.assignments[job].tree;
        !self.places.instance.is_chained(job) && tree.stays().is_empty() && !tree.has_parts()
    }

    pub fn fixed_genes(&self) -> &FixedGenes {
        &self.genes.fixed
    }

    /// Each job that gets genes must either not be placed, or have these offsets already.
    pub fn set_fixed_genes(&mut self, fixed_genes: FixedGenes) {
        self.genes.fixed = fixed_genes;
    }

    /// Makes the present offsets on these resources the fixed genes. Kept jobs need none.
    pub fn fix_genes_on(&mut self, resources: &[ResourceId]) {
        self.free_genes();
        for &resource in resources {
            for job in self.places.occupancy.resource(resource).owners() {
                let assignment = &self.places.assignments[job];
                if let Some(operation) = assignment.tree.position_of(resource)
                    && !self.places.instance.is_kept(job)
                    && self.suits_genes(job)
                {
                    self.genes.fixed[job].push(FixedGene { resource, at: assignment.offsets[operation] });
                }
            }
        }
    }

    /// Takes over the fixed genes of another layout, with the places of their jobs where those are free.
    pub fn take_fixed_genes(&mut self, other: &Self) {
        self.genes.fixed = other.genes.fixed.clone();
        self.genes.released.clear();
        self.queue.retain(|&job| other.genes.fixed[job].is_empty());
        let jobs: Vec<_> = self.problem().jobs.keys().filter(|&job| !other.genes.fixed[job].is_empty()).collect();
        for &job in &jobs {
            self.lift(job);
            self.history.forget_setbacks(job);
        }
        for job in jobs {
            let assignment: &Assignment = &other.places.assignments[job];
            self.assign(job, assignment.clone());
            if self.places.is_free(job, assignment) {
                self.put(job);
            } else {
                self.queue.push_back(job);
            }
        }
    }

    /// The fixed genes that were given up because they were in the way.
    pub fn released_genes(&self) -> &[(JobId, ResourceId)] {
        &self.genes.released
    }

    /// Drops all fixed genes, for work that moves whole jobs and judges them by where they end up.
    pub fn free_genes(&mut self) {
        self.genes.fixed.fill(Vec::new());
    }
}
