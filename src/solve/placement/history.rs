//! What a search has learnt about where the trouble is.

use crate::model::{LinkId, Table, VlIndex};
use crate::solve::problem::Problem;

/// The most that a VL weighs.
const HEAVIEST: i64 = 1 << 20;
/// A link's share of all evictions counts as if there had been this many more.
const PRIOR_EVICTIONS: f32 = 8.0;

/// Each eviction raises the weight of both VLs, and all weights are halved at intervals.
#[derive(Clone)]
pub struct ConflictHistory {
    weights: Table<VlIndex, i64>,
    setbacks: Table<VlIndex, u32>,
    conflicts: Table<LinkId, u32>,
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

    /// How often the VL was evicted or found no place.
    pub fn setbacks(&self, vl: VlIndex) -> u32 {
        self.setbacks[vl]
    }

    /// How often a VL was evicted for the sake of this link.
    pub fn conflicts(&self, link: LinkId) -> u32 {
        self.conflicts[link]
    }

    pub fn evictions(&self) -> u64 {
        self.evictions
    }

    pub(super) fn weight(&self, vl: VlIndex) -> i64 {
        self.weights[vl]
    }

    /// From 0 to about 1.
    pub(super) fn contest(&self, link: LinkId) -> f32 {
        self.conflicts[link] as f32 / (self.evictions as f32 + PRIOR_EVICTIONS)
    }

    pub(super) fn note_setbacks(&mut self, vl: VlIndex, count: u32) {
        self.setbacks[vl] = self.setbacks[vl].saturating_add(count);
    }

    pub(super) fn forget_setbacks(&mut self, vl: VlIndex) {
        self.setbacks[vl] = 0;
    }

    pub(super) fn note_conflict(&mut self, link: LinkId) {
        self.conflicts[link] = self.conflicts[link].saturating_add(1);
    }

    pub(super) fn note_eviction(&mut self, vl: VlIndex) {
        self.note_setbacks(vl, 1);
        self.evictions += 1;
    }

    pub(super) fn raise_weight(&mut self, vl: VlIndex, by: i64) {
        self.weights[vl] = (self.weights[vl] + by).min(HEAVIEST);
    }

    pub(super) fn halve_weights(&mut self) {
        for weight in self.weights.iter_mut() {
            *weight = (*weight + 1) / 2;
        }
    }
}
