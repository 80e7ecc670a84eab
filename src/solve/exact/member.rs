//! The jobs that a complete search is given, each on one route.

use crate::model::{ChainIndex, Queue};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{ChainSpec, JobId, Problem, Range, ResourceId, Slots, Tree};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

#[derive(Clone)]
pub struct Member {
    pub job: JobId,
    pub tree: Arc<Tree>,
    /// If set, only these operations count, each anywhere in its period: all that is certain of a job that has other
    /// routes.
    pub certain_operations: Option<Vec<usize>>,
    /// If set, its stays behind gates keep clear of those of the other members with this queue.
    pub queue: Option<Queue>,
    pub follows: Vec<Following>,
}

/// On this resource, a member's frames follow those of `leader` with no entry between, wherever the two meet.
#[derive(Clone, Copy)]
pub struct Following {
    pub resource: ResourceId,
    pub leader: JobId,
}

impl Member {
    /// Makes a member of which all operations count, in no particular queue.
    pub fn new(job: JobId, tree: Arc<Tree>) -> Self {
        Self { job, tree, certain_operations: None, queue: None, follows: Vec::new() }
    }

    pub fn route(&self) -> (JobId, &Tree) {
        (self.job, &self.tree)
    }

    pub fn operations(&self) -> Vec<usize> {
        self.certain_operations.clone().unwrap_or_else(|| (0..self.tree.operations().len()).collect())
    }

    pub fn resources(&self) -> impl Iterator<Item = ResourceId> {
        self.operations().into_iter().map(|operation| self.tree.operations()[operation].resource)
    }

    /// Whether any shift in time of a valid position is valid too, give or take whole periods.
    pub(super) fn is_shift_invariant(&self, problem: &Problem) -> bool {
        let whole_period = Range { earliest: Slots::ZERO, latest: self.tree.period() - Slots::ONE };
        self.certain_operations.is_some()
            || (problem.crosses_periods
                && self.tree.first_operations().count() == 1
                && self.tree.ranges()[0] == whole_period
                && !problem.jobs[self.job].is_anchored)
    }
}

/// Estimates how many pairs of windows a search on these members must keep apart.
pub fn pair_count(members: &[Member], obstacles: &Occupancy) -> usize {
    let mut windows = BTreeMap::new();
    let mut pairs = 0;
    for resource in members.iter().flat_map(Member::resources) {
        let earlier = windows.entry(resource).or_insert_with(|| obstacles.resource(resource).windows().count());
        pairs += *earlier;
        *earlier += 1;
    }
    pairs
}

/// Returns the bounded chains whose steps are all members with known routes, with the position of each step among the
/// members.
pub fn chains_among(problem: &Problem, members: &[Member]) -> Vec<(ChainIndex, Vec<usize>)> {
    let routed = members.iter().enumerate().filter(|(_, member)| member.certain_operations.is_none());
    let positions: HashMap<JobId, usize> = routed.map(|(n, member)| (member.job, n)).collect();
    let whole = |(index, chain): (ChainIndex, &ChainSpec)| {
        let steps = chain.jobs().map(|job| positions.get(&job).copied()).collect::<Option<_>>()?;
        chain.is_bounded().then_some((index, steps))
    };
    problem.chains.entries().filter_map(whole).collect()
}
