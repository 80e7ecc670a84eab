//! Free positions for a whole tree.

use super::Places;
use super::freedom::Freedom;
use crate::model::{Queue, VlIndex};
use crate::solve::occupancy::Occupancy;
use crate::solve::problem::{Assignment, Range, Slots, Tree};

/// How far before a fixed hop the search for the hops that lead to it begins, in lengths of the frame.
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
        for (n, hop) in tree.hops().iter().enumerate() {
            if let Some(parent) = hop.parent {
                offsets[n] = offsets[n].max(offsets[parent] + hop.lag.earliest);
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

/// The ranges with each hop not before its `start`.
pub fn starting_from(ranges: &[Range], mut start: impl FnMut(usize) -> Slots) -> Vec<Range> {
    ranges.iter().enumerate().map(|(n, &range)| Range { earliest: range.clamp(start(n)), ..range }).collect()
}

impl Places<'_> {
    /// The first free position with no hop before its `start`.
    pub fn fit_from(&self, tree: &Tree, start: impl FnMut(usize) -> Slots) -> Option<Vec<Slots>> {
        earliest(&self.occupancy, tree, &starting_from(tree.ranges(), start))
    }

    /// A free position within the ranges, with little waiting before and after the `fixed` hops.
    pub fn fit_round(&self, tree: &Tree, ranges: &[Range], fixed: &[usize]) -> Option<Vec<Slots>> {
        // The hops that lead to a fixed one start as late as they may, and then ever earlier.
        let mut leads = vec![false; ranges.len()];
        for n in fixed.iter().flat_map(|&hop| tree.path_back(hop)) {
            leads[n] = true;
        }
        for lead in LEADS.map(|lengths| tree.hops()[0].length * lengths) {
            let is_held_back = |n: usize| leads[n] && tree.hops()[n].parent.is_none();
            let late = starting_from(ranges, |n| if is_held_back(n) { ranges[n].latest - lead } else { Slots::ZERO });
            if let Some(offsets) = earliest(&self.occupancy, tree, &late) {
                return Some(offsets);
            }
        }
        earliest(&self.occupancy, tree, ranges)
    }

    /// The first free place of a lifted TT VL on its route, with as little waiting as that leaves. Its chains are not asked.
    pub fn earliest_closed_up(&self, vl: VlIndex, ranges: &[Range]) -> Option<Assignment> {
        let offsets = earliest(&self.occupancy, &self.assignments[vl].tree, ranges)?;
        self.closed_up(vl, ranges, offsets)
    }

    /// The same with one hop at this offset.
    pub fn fit_at(&self, vl: VlIndex, ranges: &[Range], hop: usize, at: Slots) -> Option<Assignment> {
        let (tree, mut ranges) = (&self.assignments[vl].tree, ranges.to_vec());
        ranges[hop].fix(at);
        let ranges = tree.propagated(ranges)?;
        self.closed_up(vl, &ranges, self.fit_round(tree, &ranges, &[hop])?)
    }

    fn closed_up(&self, vl: VlIndex, ranges: &[Range], mut offsets: Vec<Slots>) -> Option<Assignment> {
        let tree = self.assignments[vl].tree.clone();
        self.close_up(&tree, ranges, &mut offsets);
        Some(Assignment { tree, offsets }).filter(|assignment| self.occupancy.has_memory_for(vl, assignment))
    }

    pub(super) fn first_fit(&self, freedom: &Freedom) -> Option<Vec<Slots>> {
        if freedom.fixed.is_empty() {
            earliest(&self.occupancy, &freedom.tree, &freedom.ranges)
        } else {
            self.fit_round(&freedom.tree, &freedom.ranges, &freedom.fixed)
        }
    }

    /// Moves each hop as near to those that follow it as is free, so that the frame leaves later and waits less.
    pub(super) fn close_up(&self, tree: &Tree, ranges: &[Range], offsets: &mut [Slots]) {
        let mut closed = offsets.to_vec();
        let mut latest = vec![Slots::NEVER; offsets.len()];
        for (n, hop) in tree.hops().iter().enumerate().rev() {
            if latest[n] != Slots::NEVER && latest[n] > offsets[n] {
                let range = Range { earliest: offsets[n], latest: latest[n].min(ranges[n].latest) };
                closed[n] = self.occupancy.last_free(tree, n, range).unwrap_or(offsets[n]);
            }
            if let Some(parent) = hop.parent {
                latest[parent] = latest[parent].min(closed[n] - hop.lag.earliest);
            }
        }
        if tree.allows(&closed) && self.occupancy.queues().has_room(tree, &closed) {
            offsets.copy_from_slice(&closed);
        }
    }
}
