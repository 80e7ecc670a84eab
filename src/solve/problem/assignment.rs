//! A solution, job by job.

use super::{JobId, Slots, Tree};
use crate::model::Table;
use std::sync::Arc;

/// One job's route and offsets. A job that is not timed has no offsets.
#[derive(Clone)]
pub struct Assignment {
    pub tree: Arc<Tree>,
    pub offsets: Vec<Slots>,
}

pub type Assignments = Table<JobId, Assignment>;

impl Assignment {
    pub fn has_route_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) || self.tree.steps().eq(other.tree.steps())
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.has_route_of(other)
    }

    pub fn leaves_together(&self) -> bool {
        self.offsets.is_empty()
            || self.tree.first_operations().all(|operation| self.offsets[operation] == self.offsets[0])
    }
}

/// The trees among which one job may choose.
pub struct Alternatives {
    pub job: JobId,
    /// The feasible trees, with the quickest first.
    pub trees: Vec<Arc<Tree>>,
    /// Whether the job has no other tree, and none of these has bounds that are tighter than the rules.
    pub are_all: bool,
}
