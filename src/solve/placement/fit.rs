//! Free positions for a whole tree.

use super::Places;
use super::domain::OffsetDomain;
use crate::model::Queue;
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Assignment, DifferenceBound, JobId, Range, Slots, Tree};

/// How far before a fixed operation the search for the operations that lead to it begins, in lengths of the frame.
const LEADS: [i64; 4] = [0, 2, 8, 32];
/// How often a job of several parts may begin anew behind what interrupts it.
const RESTARTS: usize = 4;
/// A job begins anew only if that takes one part in so many off its latency, because it leaves a hole behind.
const WORTHWHILE_GAIN: i64 = 10;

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
        // A part is settled before the next is looked at, or each push would move all that follow it again.
        for part in 0..tree.part_count() {
            push_all(tree.order_of(part).iter().copied(), &mut offsets);
            loop {
                for n in tree.positions_of(part) {
                    let operation = &tree.operations()[n];
                    if let Some(parent) = operation.parent {
                        offsets[n] = offsets[n].max(offsets[parent] + operation.lag.earliest);
                    }
                    if offsets[n] != known_free[n] {
                        offsets[n] = occupancy.first_free(tree, n, Range { earliest: offsets[n], ..ranges[n] })?;
                        known_free[n] = offsets[n];
                    }
                }
                let is_pushed_by_queue = occupancy.queues().push(queue, tree, part, &mut offsets)?;
                if !push_all(tree.holds(tree.positions_of(part)), &mut offsets) && !is_pushed_by_queue {
                    break;
                }
            }
        }
        if !push_all(tree.wide_bounds(), &mut offsets) {
            return Some(offsets);
        }
    }
}

/// Returns false if all the bounds hold already.
fn push_all(bounds: impl Iterator<Item = DifferenceBound>, offsets: &mut [Slots]) -> bool {
    let mut has_pushed = false;
    for bound in bounds {
        has_pushed |= bound.push(offsets);
    }
    has_pushed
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
    pub fn fit_around(&self, tree: &Tree, ranges: &[Range], fixed: &[usize]) -> Option<Vec<Slots>> {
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

    /// A free place of a lifted timed job with one operation at this offset, and with as little waiting as that leaves.
    /// Its chains are not asked.
    pub fn fit_at(&self, job: JobId, ranges: &[Range], operation: usize, at: Slots) -> Option<Assignment> {
        let tree = &self.assignments[job].tree;
        let mut ranges = ranges.to_vec();
        ranges[operation].fix(at);
        let ranges = tree.propagated(ranges)?;
        self.closed_up(job, &ranges, self.fit_around(tree, &ranges, &[operation])?)
    }

    fn closed_up(&self, job: JobId, ranges: &[Range], mut offsets: Vec<Slots>) -> Option<Assignment> {
        let tree = self.assignments[job].tree.clone();
        self.close_up(&tree, ranges, &mut offsets);
        Some(Assignment { tree, offsets }).filter(|assignment| self.occupancy.has_memory_for(job, assignment))
    }

    pub(super) fn first_fit(&self, domain: &OffsetDomain) -> Option<Vec<Slots>> {
        if domain.fixed.is_empty() {
            earliest(&self.occupancy, &domain.tree, &domain.ranges)
        } else {
            self.fit_around(&domain.tree, &domain.ranges, &domain.fixed)
        }
    }

    /// Lets a job of several parts begin after its longest interruption, as long as that makes it quicker. The first
    /// free place would otherwise put a few parts before another long job, and the rest behind it.
    pub(super) fn keep_together(&self, tree: &Tree, ranges: &[Range], offsets: &mut Vec<Slots>) {
        for _ in 0..RESTARTS {
            let start_of = |part: usize| offsets[tree.positions_of(part).start];
            let Some(resumed) = (1..tree.part_count()).max_by_key(|&part| start_of(part) - start_of(part - 1)) else {
                return;
            };
            let resumes = start_of(resumed);
            let later = starting_from(ranges, |n| if n == 0 { resumes } else { Slots::ZERO });
            let Some(mut moved) = earliest(&self.occupancy, tree, &later) else { return };
            self.close_up(tree, ranges, &mut moved);
            let gain = tree.latency(offsets) - tree.latency(&moved);
            if gain * WORTHWHILE_GAIN < tree.latency(offsets) {
                return;
            }
            *offsets = moved;
        }
    }

    /// Moves each operation as near to those that follow it as is free, so that the frame leaves later and waits less.
    pub(super) fn close_up(&self, tree: &Tree, ranges: &[Range], offsets: &mut [Slots]) {
        let mut closed = offsets.to_vec();
        let mut latest = vec![Slots::NEVER; offsets.len()];
        let mut is_continued = vec![false; offsets.len()];
        for (n, operation) in tree.operations().iter().enumerate().rev() {
            if is_continued[n] && latest[n] > offsets[n] {
                let range = Range { earliest: offsets[n], latest: latest[n].min(ranges[n].latest) };
                closed[n] = self.occupancy.last_free(tree, n, range).unwrap_or(offsets[n]);
            }
            if let Some(parent) = operation.parent {
                latest[parent] = latest[parent].min(closed[n] - operation.lag.earliest);
                is_continued[parent] = true;
            }
            let part = usize::from(operation.part);
            if n == tree.positions_of(part).start {
                for bound in tree.order_of(part) {
                    latest[bound.later] = latest[bound.later].min(closed[bound.earlier] + bound.most);
                }
            }
        }
        if tree.allows(&closed) && self.occupancy.queues().has_room(tree, &closed) {
            offsets.copy_from_slice(&closed);
        }
    }
}
