//! New positions for a whole VL: one hop is given an offset, and the others follow with as little waiting as is free.

use crate::solve::occupancy::Occupancy;
use crate::solve::placement::earliest;
use crate::solve::problem::{Range, Slots, Tree};
use crate::solve::random::Random;
use rand::RngExt;
use rand::seq::IndexedRandom;

/// A lifted VL, and the hop that leads its moves.
pub struct Mover<'m> {
    pub occupancy: &'m Occupancy,
    pub tree: &'m Tree,
    pub present: &'m [Slots],
    pub anchor: usize,
    /// A frame may wait this long on its way.
    pub slack: Slots,
    /// A frame may take this long in all.
    pub longest: Slots,
}

impl Mover<'_> {
    /// Finds a free position with the anchor at `at`. With `others_stay`, the other hops only make way.
    pub fn position(&self, at: Slots, others_stay: bool) -> Option<Vec<Slots>> {
        let hops = self.tree.operations();
        let mut ranges = self.tree.ranges().to_vec();
        ranges[self.anchor].fix(at);
        let mut hop = self.anchor;
        let mut start = at;
        let mut slack = self.slack;
        while let Some(parent) = hops[hop].parent {
            let no_wait = start - hops[hop].lag.earliest;
            let mut range = Range { earliest: no_wait - slack.min(hops[hop].lag.width()), latest: no_wait };
            if others_stay {
                range.latest = range.clamp(self.present[parent]);
            }
            start = self.occupancy.last_free(self.tree, parent, range.within(ranges[parent]))?;
            ranges[parent].fix(start);
            hop = parent;
            slack = slack - (no_wait - start);
        }
        for (n, range) in ranges.iter_mut().enumerate() {
            let from = if others_stay { self.present[n] } else { start };
            range.earliest = range.clamp(from);
            range.latest = range.clamp(start + self.longest);
        }
        earliest(self.occupancy, self.tree, &ranges)
    }
}

/// Draws an offset from a `free` range: next to a neighbour, in the middle, or anywhere.
pub fn far_offset(free: &[Range], random: &mut Random) -> Option<Slots> {
    let range = *free.choose(random)?;
    Some(match random.random_range(0..8) {
        0..3 => range.earliest,
        3..6 => range.latest,
        6 => range.earliest + Slots(range.width().0 / 2),
        _ => range.random(random),
    })
}

/// Draws an offset a little way from `now`, or else as `far_offset` does.
pub fn near_offset(free: &[Range], now: Slots, length: Slots, random: &mut Random) -> Option<Slots> {
    let here = free.iter().find(|range| range.contains(now));
    match here {
        Some(range) if random.random() => {
            let reach = Slots((length.max(range.width()).0 >> random.random_range(0..6)).max(1));
            Some(range.clamp(Slots::random(random, now - reach, now + reach)))
        }
        _ => far_offset(free, random),
    }
}
