//! Free positions for a whole tree.

use super::Places;
use super::freedom::Freedom;
use crate::model::Queue;
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Assignment, JobId, Range, Slots, Tree};

/// How far before a fixed operation the search for the operations that lead to it begins, in lengths of the frame.
const LEADS: [i64; 4] = [0, 2, 8, 32];

/// The least offsets within the ranges that keep the tree's rules and collide with nothing, if there are any.
pub fn earliest(occupancy: &Occupancy, tree: &Tree, ranges: &[Range]) -> Option<Vec<Slots>> {
    if tree.stays().is_empty() {
        return earliest_in(occupancy, tree, ranges, Queue::HIGHEST);
    }
    tree.queues().filter_map(|queue| earliest_in(occupancy, tree, ranges, queue)).min()
}

/// Each rule only ever pushes an offset later, so the first state in which none pushes is the least solution.
fn earliest_in(occupancy: &Occupancy, tree: &Tree, ranges: &[Range], queue: Queue) -> Option<Vec<Slots>> {
    let mut offsets: Vec<_> = ranges.iter().map(|range| range.earliest).collect();
    let mut known_free = vec![Slots::NEVER; offsets.len()];
    loop {
        for (n, operation) in tree.operations().iter().enumerate() {
            if let Some(parent) = operation.parent {
                offsets[n] = offsets[n].max(offsets[parent] + operation.lag.earliest);
            }
            if offsets[n] != known_free[n] {
                offsets[n] = occupancy.first_free(tree, n, Range { earliest: offsets[n], ..ranges[n] })?;
                known_free[n] = offsets[n];
            }
        }
        let mut pushed = occupancy.queues().push(queue, tree, &mut offsets)?;
        for bound in tree.upper_bounds() {
            let least = offsets[bound.later] - bound.most;
            pushed |= least > offsets[bound.earlier];
            offsets[bound.earlier] = offsets[bound.earlier].max(least);
        }
        if !pushed {
            return Some(offsets);
        }
    }
}

/// The ranges with each operation not before its `start`.
pub fn starting_from(ranges: &[Range], mut start: impl FnMut(usize) -> Slots) -> Vec<Range> {
    ranges.iter().enumerate().map(|(n, &range)| Range { earliest: range.clamp(start(n)), ..range }).collect()
}

impl Places<'_> {
    /// The first free position with no operation before its `start`.
    pub fn fit_from(&self, tree: &Tree, start: impl FnMut(usize) -> Slots) -> Option<Vec<Slots>> {
        earliest(&self.occupancy, tree, &starting_from(tree.ranges(), start))
    }

    /// A free position within the ranges, with little waiting before and after the `fixed` operations.
    pub fn fit_round(&self, tree: &Tree, ranges: &[Range], fixed: &[usize]) -> Option<Vec<Slots>> {
        // The operations that lead to a fixed one start as late as they may, and then ever earlier.
        let mut leads = vec![false; ranges.len()];
        for n in fixed.iter().flat_map(|&operation| tree.path_back(operation)) {
            leads[n] = true;
        }
        for lead in LEADS.map(|lengths| tree.operations()[0].length * lengths) {
            let is_held_back = |n: usize| leads[n] && tree.operations()[n].parent.is_none();
            let late = starting_from(ranges, |n| if is_held_back(n) { ranges[n].latest - lead } else { Slots::ZERO });
            if let Some(offsets) = earliest(&self.occupancy, tree, &late) {
                return Some(offsets);
            }
        }
        earliest(&self.occupancy, tree, ranges)
    }

    /// The first free place of a lifted timed job on its route, with as little waiting as that leaves. Its chains are
    /// not asked.
    pub fn earliest_closed_up(&self, job: JobId, ranges: &[Range]) -> Option<Assignment> {
        let offsets = earliest(&self.occupancy, &self.assignments[job].tree, ranges)?;
        self.closed_up(job, ranges, offsets)
    }

    /// The same with one operation at this offset.
    pub fn fit_at(&self, job: JobId, ranges: &[Range], operation: usize, at: Slots) -> Option<Assignment> {
        let (tree, mut ranges) = (&self.assignments[job].tree, ranges.to_vec());
        ranges[operation].fix(at);
        let ranges = tree.propagated(ranges)?;
        self.closed_up(job, &ranges, self.fit_round(tree, &ranges, &[operation])?)
    }

    fn closed_up(&self, job: JobId, ranges: &[Range], mut offsets: Vec<Slots>) -> Option<Assignment> {
        let tree = self.assignments[job].tree.clone();
        self.close_up(&tree, ranges, &mut offsets);
        Some(Assignment { tree, offsets }).filter(|assignment| self.occupancy.has_memory_for(job, assignment))
    }

    pub(super) fn first_fit(&self, freedom: &Freedom) -> Option<Vec<Slots>> {
        if freedom.fixed.is_empty() {
            earliest(&self.occupancy, &freedom.tree, &freedom.ranges)
        } else {
            self.fit_round(&freedom.tree, &freedom.ranges, &freedom.fixed)
        }
    }

    /// Moves each operation as near to those that follow it as is free, so that the frame leaves later and waits less.
    pub(super) fn close_up(&self, tree: &Tree, ranges: &[Range], offsets: &mut [Slots]) {
        let mut closed = offsets.to_vec();
        let mut latest = vec![Slots::NEVER; offsets.len()];
        for (n, operation) in tree.operations().iter().enumerate().rev() {
            if latest[n] != Slots::NEVER && latest[n] > offsets[n] {
                let range = Range { earliest: offsets[n], latest: latest[n].min(ranges[n].latest) };
                closed[n] = self.occupancy.last_free(tree, n, range).unwrap_or(offsets[n]);
            }
            if let Some(parent) = operation.parent {
                latest[parent] = latest[parent].min(closed[n] - operation.lag.earliest);
            }
        }
        if tree.allows(&closed) && self.occupancy.queues().has_room(tree, &closed) {
            offsets.copy_from_slice(&closed);
        }
    }
}
