//! The windows on one link, or in one chip's engine.
//!
//! Two periodic windows collide exactly when their offsets, modulo the gcd of their periods, are too close.

use crate::model::VlIndex;
use crate::solve::problem::slots::{Range, Slots};

#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// Within the first period.
    pub start: Slots,
    pub length: Slots,
    /// `None` for time reserved for control frames.
    pub owner: Option<VlIndex>,
}

/// What a VL asks of a resource.
#[derive(Clone, Copy)]
pub struct Need {
    pub length: Slots,
    pub period: Slots,
}

impl Need {
    /// How far a window of this need at `at` must move on to clear `window`, if they collide.
    fn overlap(self, at: Slots, window: &Window, gcd: Slots) -> Option<Slots> {
        let since = (at - window.start).modulo(gcd);
        if since < window.length {
            Some(window.length - since)
        } else {
            (since + self.length > gcd).then(|| gcd - since + window.length)
        }
    }
}

/// The windows of one period, by start.
#[derive(Clone, Debug)]
pub struct Lane {
    pub period: Slots,
    pub windows: Vec<Window>,
}

#[derive(Clone, Debug, Default)]
pub struct Resource {
    pub lanes: Vec<Lane>,
}

impl Resource {
    pub fn insert(&mut self, owner: Option<VlIndex>, at: Slots, need: Need) {
        let n = self.lanes.iter().position(|lane| lane.period == need.period).unwrap_or_else(|| {
            self.lanes.push(Lane { period: need.period, windows: Vec::new() });
            self.lanes.len() - 1
        });
        let (windows, start) = (&mut self.lanes[n].windows, at.modulo(need.period));
        windows.insert(
            windows.partition_point(|window| window.start < start),
            Window { start, length: need.length, owner },
        );
    }

    pub fn remove(&mut self, owner: VlIndex, period: Slots) {
        for lane in self.lanes.iter_mut().filter(|lane| lane.period == period) {
            lane.windows.retain(|window| window.owner != Some(owner));
        }
        self.lanes.retain(|lane| !lane.windows.is_empty());
    }

    pub fn owners(&self) -> impl Iterator<Item = VlIndex> {
        self.lanes.iter().flat_map(|lane| &lane.windows).filter_map(|window| window.owner)
    }

    /// The owners of the windows that a window at `at` would collide with.
    pub fn colliding(&self, at: Slots, need: Need) -> impl Iterator<Item = Option<VlIndex>> {
        self.lanes.iter().flat_map(move |lane| {
            let gcd = need.period.gcd(lane.period);
            lane.windows.iter().filter(move |window| need.overlap(at, window, gcd).is_some()).map(|window| window.owner)
        })
    }

    /// The first offset in the range that collides with nothing.
    pub fn first_free(&self, range: Range, need: Need) -> Option<Slots> {
        // The free offsets repeat with the period.
        let latest = range.latest.min(range.earliest + need.period);
        let (mut at, mut clear_lanes) = (range.earliest, 0);
        for lane in self.lanes.iter().cycle() {
            if at > latest || clear_lanes == self.lanes.len() {
                break;
            }
            let next = lane.first_free(at, latest, need);
            clear_lanes = if next == at { clear_lanes + 1 } else { 1 };
            at = next;
        }
        (at <= latest).then_some(at)
    }

    /// Calls `barred` with the first and one past the last offset that each window rules out, as far as they touch the range.
    pub fn each_barred(&self, range: Range, need: Need, mut barred: impl FnMut(Option<VlIndex>, Slots, Slots)) {
        for lane in &self.lanes {
            let gcd = need.period.gcd(lane.period);
            for window in &lane.windows {
                let span = window.length + need.length - Slots::ONE;
                if span >= gcd {
                    barred(window.owner, range.earliest, range.latest + Slots::ONE);
                    continue;
                }
                let mut end = range.earliest
                    + Slots::ONE
                    + (window.start + window.length - range.earliest - Slots::ONE).modulo(gcd);
                while end - span <= range.latest {
                    barred(window.owner, end - span, end);
                    end += gcd;
                }
            }
        }
    }

    /// The stretches of the range in which `vl` would collide with nothing but itself, in order.
    pub fn free_ranges(&self, range: Range, need: Need, vl: VlIndex) -> Vec<Range> {
        let mut barred = Vec::with_capacity(128);
        self.each_barred(range, need, |owner, from, until| barred.extend((owner != Some(vl)).then_some((from, until))));
        barred.sort_unstable_by_key(|&(from, _)| from);
        barred.push((range.latest + Slots::ONE, Slots::NEVER));
        let (mut free, mut earliest) = (Vec::new(), range.earliest);
        for (from, until) in barred {
            free.extend((earliest < from).then_some(Range { earliest, latest: from - Slots::ONE }));
            earliest = earliest.max(until);
        }
        free
    }
}

impl Lane {
    /// Something after `latest` if there is no free offset up to it.
    fn first_free(&self, mut at: Slots, latest: Slots, need: Need) -> Slots {
        let gcd = need.period.gcd(self.period);
        if gcd != self.period {
            let mut clear = 0;
            for window in self.windows.iter().cycle() {
                if at > latest || clear == self.windows.len() {
                    break;
                }
                (at, clear) = need.overlap(at, window, gcd).map_or((at, clear + 1), |shift| (at + shift, 0));
            }
            return at;
        }
        // The lane repeats within our period, so its windows are met in order, from the last that starts before us.
        let mut base = at - at.modulo(gcd);
        let mut n = self.windows.partition_point(|window| base + window.start <= at);
        if n == 0 {
            (base, n) = (base - gcd, self.windows.len());
        }
        n -= 1;
        while at <= latest && base + self.windows[n].start < at + need.length {
            at = at.max(base + self.windows[n].start + self.windows[n].length);
            n += 1;
            if n == self.windows.len() {
                (base, n) = (base + gcd, 0);
            }
        }
        at
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng};

    #[test]
    fn the_three_views_agree_with_unrolling() {
        let mut random = crate::solve::Random::seed_from_u64(1);
        for _ in 0..300 {
            let (mut resource, mut busy) = (Resource::default(), [false; 120]);
            for vl in (0..12).map(VlIndex) {
                let need = Need {
                    length: Slots(random.random_range(1..5)),
                    period: Slots([20, 30, 40, 60][random.random_range(0..4)]),
                };
                let cells = move |at: i64| {
                    (0..120)
                        .step_by(need.period.0 as usize)
                        .flat_map(move |k| (0..need.length.0).map(move |i| ((at + k + i) % 120) as usize))
                };
                let range = Range { earliest: Slots(random.random_range(0..50)), latest: Slots(90) };
                let free: Vec<_> = (range.earliest.0..=90).filter(|&at| cells(at).all(|cell| !busy[cell])).collect();
                let listed: Vec<_> =
                    resource.free_ranges(range, need, vl).iter().flat_map(|r| r.earliest.0..=r.latest.0).collect();
                assert_eq!(listed, free);
                assert_eq!(resource.first_free(range, need).map(|at| at.0), free.first().copied());
                for at in range.earliest.0..=90 {
                    assert_eq!(resource.colliding(Slots(at), need).next().is_none(), free.contains(&at));
                }
                if let Some(&at) = free.get(random.random_range(0..8)) {
                    cells(at).for_each(|cell| busy[cell] = true);
                    resource.insert(Some(vl), Slots(at), need);
                }
            }
        }
    }
}
