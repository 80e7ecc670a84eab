//! What a search has learnt about where the trouble is.

use crate::model::Table;
use crate::solve::problem::{JobId, Problem, ResourceId};

/// The weight of a kept job that may not move.
pub(super) const IMMOVABLE_WEIGHT: i64 = 1 << 28;
/// The weight of a kept job that may move as a last resort.
pub(super) const MOVABLE_KEPT_WEIGHT: i64 = 1 << 12;
/// Evictions raise no job's weight beyond this.
const MAX_WEIGHT: i64 = 1 << 20;
/// A resource's share of all evictions counts as if there had been this many more.
const PRIOR_EVICTIONS: f32 = 8.0;

/// Each eviction raises the weight of both jobs, and all weights are halved at intervals.
#[derive(Clone)]
pub struct ConflictHistory {
    weights: Table<JobId, i64>,
    setbacks: Table<JobId, u32>,
    conflicts: Table<ResourceId, u32>,
    evictions: u64,
}

impl ConflictHistory {
    pub(super) fn new(problem: &Problem) -> Self {
        Self {
            weights: problem.jobs.filled(1),
            setbacks: problem.jobs.filled(0),
            conflicts: problem.resources.filled(0),
            evictions: 0,
        }
    }

    /// How often the job was evicted or found no place.
    pub fn setbacks(&self, job: JobId) -> u32 {
        self.setbacks[job]
    }

    /// How often a job was evicted for the sake of this resource.
    pub fn conflicts(&self, resource: ResourceId) -> u32 {
        self.conflicts[resource]
    }

    pub fn evictions(&self) -> u64 {
        self.evictions
    }

    pub(super) fn weight(&self, job: JobId) -> i64 {
        self.weights[job]
    }

    /// The resource's share of all evictions, from 0 to about 1.
    pub(super) fn contest(&self, resource: ResourceId) -> f32 {
        self.conflicts[resource] as f32 / (self.evictions as f32 + PRIOR_EVICTIONS)
    }

    pub(super) fn note_setbacks(&mut self, job: JobId, count: u32) {
        self.setbacks[job] = self.setbacks[job].saturating_add(count);
    }

    pub(super) fn forget_setbacks(&mut self, job: JobId) {
        self.setbacks[job] = 0;
    }

    pub(super) fn note_conflict(&mut self, resource: ResourceId) {
        self.conflicts[resource] = self.conflicts[resource].saturating_add(1);
    }

    pub(super) fn note_eviction(&mut self, job: JobId) {
        self.note_setbacks(job, 1);
        self.evictions += 1;
    }

    pub(super) fn raise_weight(&mut self, job: JobId, by: i64) {
        self.weights[job] = (self.weights[job] + by).min(MAX_WEIGHT);
    }

    pub(super) fn halve_weights(&mut self) {
        for weight in self.weights.iter_mut() {
            *weight = (*weight + 1) / 2;
        }
    }
}
