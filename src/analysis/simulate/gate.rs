//! When a link lets a frame start.

use crate::analysis::{Gap, Timeline};
use crate::model::Nanos;

pub struct SimulatedGate {
    cycle: Nanos,
    /// Two cycles of gaps, so that no search has to wrap. `None` on a link without windows.
    gaps: Option<Vec<Gap>>,
    /// For each gap, the next longer one: a search skips those between.
    longer: Vec<usize>,
    longest: Nanos,
    guard_band: Nanos,
}

impl SimulatedGate {
    pub fn new(timeline: &Timeline) -> Self {
        let cycle = timeline.cycle;
        let shifted =
            |gaps: &[Gap], by: Nanos| gaps.iter().map(|gap| Gap { start: gap.start + by, ..*gap }).collect::<Vec<_>>();
        let gaps = timeline.open_gaps().map(|gaps| [shifted(&gaps, Nanos::ZERO), shifted(&gaps, cycle)].concat());
        let all = gaps.as_deref().unwrap_or_default();
        let mut longer = vec![all.len(); all.len()];
        for n in (0..all.len()).rev() {
            let mut next = n + 1;
            while next < all.len() && all[next].length <= all[n].length {
                next = longer[next];
            }
            longer[n] = next;
        }
        Self {
            cycle,
            longest: all.iter().map(|gap| gap.length).max().unwrap_or_default(),
            longer,
            gaps,
            guard_band: timeline.guard_band,
        }
    }

    pub fn ever_fits(&self, length: Nanos) -> bool {
        self.gaps.is_none() || length.max(self.guard_band) <= self.longest
    }

    /// The first instant from `now` with `length` of idle time ahead, and when that idle time ends.
    /// The length must be one that [`Self::ever_fits`].
    pub fn next_opening(&self, now: Nanos, length: Nanos) -> (Nanos, Nanos) {
        let Some(gaps) = &self.gaps else { return (now, now + length) };
        let length = length.max(self.guard_band);
        let local = gaps[0].start + (now - gaps[0].start).modulo(self.cycle);
        let mut n = gaps.partition_point(|gap| gap.end() < local + length);
        while gaps[n].length < length {
            n = self.longer[n];
        }
        (now + (gaps[n].start - local).max(Nanos::ZERO), now + gaps[n].end() - local)
    }
}
