//! A solution, VL by VL.

use super::{Slots, Tree};
use crate::model::{Table, VlIndex};
use std::sync::Arc;

/// One VL's route and offsets. A rate-constrained VL has no offsets.
#[derive(Clone)]
pub struct Assignment {
    pub tree: Arc<Tree>,
    pub offsets: Vec<Slots>,
}

pub type Assignments = Table<VlIndex, Assignment>;

impl Assignment {
    pub fn has_route_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) || self.tree.steps().eq(other.tree.steps())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.has_route_of(other)
    }

    pub fn leaves_together(&self) -> bool {
        self.offsets.is_empty() || self.tree.first_hops().all(|hop| self.offsets[hop] == self.offsets[0])
    }
}

/// The trees among which one job may choose.
pub struct Alternatives {
    pub vl: VlIndex,
    /// The feasible ones, the quickest first.
    pub trees: Vec<Arc<Tree>>,
    /// Whether there is no other, and the bounds of none are tighter than the rules.
    pub are_all: bool,
}
