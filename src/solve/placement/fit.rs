//! Free positions for a whole tree.

use super::Layout;
use crate::model::VlIndex;
use crate::solve::instance::{Assignment, Instance};
use crate::solve::occupancy::resource::Resource;
use crate::solve::problem::slots::{Range, Slots};
use crate::solve::problem::tree::Tree;

/// The least offsets within the ranges that keep the tree's rules and collide with nothing, if there are any.
///
/// Each rule only ever pushes an offset later, so the first state in which none pushes is the least solution.
pub fn earliest(instance: &Instance, resources: &[Resource], tree: &Tree, ranges: &[Range]) -> Option<Vec<Slots>> {
    let mut offsets: Vec<_> = ranges.iter().map(|range| range.earliest).collect();
    let mut known_free = vec![Slots::NEVER; offsets.len()];
    loop {
        for (n, hop) in tree.hops.iter().enumerate() {
            let mut at = hop.parent.map_or(offsets[n], |parent| offsets[n].max(offsets[parent] + hop.lag.earliest));
            while known_free[n] != at {
                let before = at;
                for (resource, need) in instance.needs(tree, n) {
                    at = resources[resource].first_free(Range { earliest: at, latest: ranges[n].latest }, need)?;
                }
                // A hop that needs a link and a tick is settled only when neither moves it.
                known_free[n] = if hop.takes_tick && at != before { Slots::NEVER } else { at };
            }
            offsets[n] = at;
        }
        let mut pushed = false;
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

/// The ranges with the first hops not before `start`.
pub fn starting_from(tree: &Tree, ranges: &[Range], start: impl Fn(usize) -> Slots) -> Vec<Range> {
    let range = |(n, &range): (usize, &Range)| match tree.hops[n].parent {
        None => Range { earliest: range.clamp(start(n)), ..range },
        Some(_) => range,
    };
    ranges.iter().enumerate().map(range).collect()
}

impl Layout<'_> {
    /// The first free position that starts no earlier than this.
    pub fn fit_from(&self, tree: &Tree, start: Slots) -> Option<Vec<Slots>> {
        earliest(self.instance, &self.resources, tree, &starting_from(tree, &tree.ranges, |_| start))
    }

    /// A free position with these offsets fixed and little waiting before and after them.
    pub fn fit_round(&self, tree: &Tree, fixed: &[(usize, Slots)]) -> Option<Vec<Slots>> {
        let ranges = tree.narrowed(fixed)?;
        // The hops that lead to a fixed one start as late as they may, and then ever earlier.
        let mut leads = vec![false; tree.hops.len()];
        for &(n, _) in fixed {
            std::iter::successors(Some(n), |&n| tree.hops[n].parent).for_each(|n| leads[n] = true);
        }
        let unit = tree.hops[0].length;
        [Slots::ZERO, unit * 2, unit * 8, unit * 32, Slots::NEVER].into_iter().find_map(|lead| {
            let ranges = starting_from(tree, &ranges, |n| if leads[n] { ranges[n].latest - lead } else { Slots::ZERO });
            earliest(self.instance, &self.resources, tree, &ranges)
        })
    }

    /// Moves a placed VL so that it has these offsets. False, and nothing changed, if that is not free.
    pub fn shift(&mut self, vl: VlIndex, fixed: &[(usize, Slots)]) -> bool {
        self.lift(vl);
        let tree = self.assignments[vl].tree.clone();
        let assignment = self
            .fit_round(&tree, fixed)
            .map(|offsets| Assignment { tree, offsets })
            .filter(|assignment| self.memory_allows(vl, assignment));
        let moved = assignment.is_some();
        match assignment {
            Some(assignment) => self.put_as(vl, assignment),
            None => self.put(vl),
        }
        moved
    }

    pub fn memory_allows(&self, vl: VlIndex, assignment: &Assignment) -> bool {
        let mut victims = Vec::new();
        self.memory.make_room(self.instance.net, vl, assignment, &mut victims, &|_| 1).is_some() && victims.is_empty()
    }
}
