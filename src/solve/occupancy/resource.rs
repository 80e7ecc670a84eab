//! The windows on one resource, or in one chip's engine.
//!
//! Two periodic windows collide exactly when their offsets, modulo the gcd of their periods, are too close.

use crate::model::Nanos;
use crate::solve::problem::{JobId, Need, Range, ReservedSlots, Slots};
use std::sync::OnceLock;

#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The start lies within the first period.
    pub start: Slots,
    pub length: Slots,
    /// Time that is reserved for control frames has no owner.
    pub owner: Option<JobId>,
    pub part: u16,
}

impl Window {
    /// How far a frame of this length at `at` must move on to clear the window, if they collide.
    fn overlap(&self, at: Slots, length: Slots, gcd: Slots) -> Option<Slots> {
        let since = (at - self.start).modulo(gcd);
        if since < self.length {
            Some(self.length - since)
        } else {
            (since + length > gcd).then(|| gcd - since + self.length)
        }
    }
}

/// A window as one need meets it: they are clear of each other where the need's offset, modulo `gcd`, lies from the
/// window's end until `lead` before its start.
pub struct Obstacle {
    pub window: Window,
    pub lead: Slots,
    pub gcd: Slots,
}

/// The windows of one period, sorted by their start.
#[derive(Clone, Debug)]
struct Lane {
    period: Slots,
    windows: Vec<Window>,
    /// Reserved time has a lane of its own, since it is off the raster: it begins this long into the slot before
    /// its window.
    reserved_from: Option<Nanos>,
    /// The windows with those that touch joined into one, worked out when a search asks. Only a lane that has held a
    /// job of several parts has them, because there a few runs stand for thousands of windows.
    runs: Option<OnceLock<Vec<Window>>>,
}

/// The window of a lane at which a search has arrived, and the start of that window's period.
#[derive(Clone, Copy)]
struct Cursor {
    base: Slots,
    window: usize,
}

/// A search goes from lane to lane many times, and keeps its place in this many of them.
const CURSORS: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Resource {
    lanes: Vec<Lane>,
}

impl Resource {
    pub fn new(reserved: &[ReservedSlots]) -> Self {
        let lane = |&ReservedSlots { from, until, period }| {
            let start = from.slots + Slots::ONE;
            let window = Window { start: start.modulo(period), length: until - start, owner: None, part: 0 };
            Lane { period, windows: vec![window], reserved_from: Some(from.rest), runs: None }
        };
        Self { lanes: reserved.iter().map(lane).collect() }
    }

    pub fn insert(&mut self, owner: JobId, part: u16, at: Slots, need: Need) {
        let is_own = |lane: &Lane| lane.period == need.period && lane.reserved_from.is_none();
        let n = self.lanes.iter().position(is_own).unwrap_or_else(|| {
            self.lanes.push(Lane { period: need.period, windows: Vec::new(), reserved_from: None, runs: None });
            self.lanes.len() - 1
        });
        let lane = &mut self.lanes[n];
        if part > 0 || lane.runs.is_some() {
            lane.runs = Some(OnceLock::new());
        }
        let windows = &mut lane.windows;
        let start = at.modulo(need.period);
        windows.insert(
            windows.partition_point(|window| window.start < start),
            Window { start, length: need.length, owner: Some(owner), part },
        );
    }

    pub fn remove(&mut self, owner: JobId, period: Slots) {
        for lane in self.lanes.iter_mut().filter(|lane| lane.period == period) {
            lane.windows.retain(|window| window.owner != Some(owner));
            if let Some(runs) = &mut lane.runs {
                runs.take();
            }
        }
        self.lanes.retain(|lane| !lane.windows.is_empty());
    }

    pub fn is_empty(&self) -> bool {
        self.lanes.is_empty()
    }

    /// Whether some job has more parts here than this.
    pub fn has_more_parts_than(&self, count: u16) -> bool {
        let lanes_with_parts = self.lanes.iter().filter(|lane| lane.runs.is_some());
        lanes_with_parts.flat_map(|lane| &lane.windows).any(|window| window.part >= count)
    }

    /// Each window, with its period.
    pub fn windows(&self) -> impl Iterator<Item = (Window, Slots)> {
        self.lanes.iter().flat_map(|lane| lane.windows.iter().map(|&window| (window, lane.period)))
    }

    /// The jobs that have windows here. A job of several parts is listed once.
    pub fn owners(&self) -> impl Iterator<Item = JobId> {
        self.lanes
            .iter()
            .flat_map(|lane| &lane.windows)
            .filter(|window| window.part == 0)
            .filter_map(|window| window.owner)
    }

    /// The owners of the windows that a window at `at` would collide with.
    pub fn colliding(&self, at: Slots, need: Need) -> impl Iterator<Item = Option<JobId>> {
        self.lanes.iter().flat_map(move |lane| {
            let gcd = need.period.gcd(lane.period);
            let lead = lane.lead(need);
            lane.windows.iter().filter(move |window| window.overlap(at, lead, gcd).is_some()).map(|window| window.owner)
        })
    }

    pub fn obstacles(&self, need: Need) -> impl Iterator<Item = Obstacle> {
        self.lanes.iter().flat_map(move |lane| {
            let gcd = need.period.gcd(lane.period);
            let lead = lane.lead(need);
            lane.windows.iter().map(move |&window| Obstacle { window, lead, gcd })
        })
    }

    /// The first offset in the range that collides with nothing.
    pub fn first_free(&self, range: Range, need: Need) -> Option<Slots> {
        // The free offsets repeat with the period.
        let latest = range.latest.min(range.earliest + need.period);
        let mut at = range.earliest;
        let mut clear_lanes = 0;
        let mut cursors = [None; CURSORS];
        for (n, lane) in self.lanes.iter().enumerate().cycle() {
            if at > latest || clear_lanes == self.lanes.len() {
                break;
            }
            let next = lane.first_free(at, latest, need, cursors.get_mut(n).unwrap_or(&mut None));
            clear_lanes = if next == at { clear_lanes + 1 } else { 1 };
            at = next;
        }
        (at <= latest).then_some(at)
    }

    /// The last offset in the range that collides with nothing.
    pub fn last_free(&self, range: Range, need: Need) -> Option<Slots> {
        let earliest = range.earliest.max(range.latest - need.period);
        let mut at = range.latest;
        let mut clear_lanes = 0;
        for lane in self.lanes.iter().cycle() {
            if at < earliest || clear_lanes == self.lanes.len() {
                break;
            }
            let next = lane.last_free(at, earliest, need);
            clear_lanes = if next == at { clear_lanes + 1 } else { 1 };
            at = next;
        }
        (at >= earliest).then_some(at)
    }

    /// Calls `barred` with the first and one past the last offset that each window rules out, as far as they touch the
    /// range.
    pub fn each_barred(&self, range: Range, need: Need, mut barred: impl FnMut(Option<JobId>, Slots, Slots)) {
        for lane in &self.lanes {
            let gcd = need.period.gcd(lane.period);
            let lead = lane.lead(need);
            for window in &lane.windows {
                let end = window.start + window.length;
                let span = window.length + lead - Slots::ONE;
                each_repeat(range, end, span, gcd, |from, until| barred(window.owner, from, until));
            }
        }
    }

    /// The stretches of the range in which `job` would collide with nothing but itself, in order.
    pub fn free_ranges(&self, range: Range, need: Need, job: JobId) -> Vec<Range> {
        let mut barred = Vec::with_capacity(128);
        self.each_barred(range, need, |owner, from, until| {
            if owner != Some(job) {
                barred.push((from, until));
            }
        });
        barred.sort_unstable();
        barred.push((range.latest + Slots::ONE, Slots::NEVER));
        let mut free = Vec::new();
        let mut earliest = range.earliest;
        for (from, until) in barred {
            if earliest < from {
                free.push(Range { earliest, latest: from - Slots::ONE });
            }
            earliest = earliest.max(until);
        }
        free
    }
}

/// Visits each stretch of this `span` that touches the range and ends at `end` or any number of `repeat`s from it.
pub(super) fn each_repeat(range: Range, end: Slots, span: Slots, repeat: Slots, mut visit: impl FnMut(Slots, Slots)) {
    if span >= repeat {
        return visit(range.earliest, range.latest + Slots::ONE);
    }
    let mut end = range.earliest + Slots::ONE + (end - range.earliest - Slots::ONE).modulo(repeat);
    while end - span <= range.latest {
        visit(end - span, end);
        end += repeat;
    }
}

impl Lane {
    /// The time that is taken, in as few windows as is worth while. Their owners mean nothing.
    fn taken(&self) -> &[Window] {
        let Some(runs) = &self.runs else { return &self.windows };
        runs.get_or_init(|| {
            let mut runs = Vec::<Window>::new();
            for &window in &self.windows {
                match runs.last_mut() {
                    Some(run) if run.start + run.length == window.start => run.length += window.length,
                    _ => runs.push(window),
                }
            }
            runs
        })
    }

    /// How long before a window of this lane a frame must start, at the latest.
    fn lead(&self, need: Need) -> Slots {
        match self.reserved_from {
            Some(from) => need.occupancy.slots + Slots(1 + i64::from(need.occupancy.rest > from)),
            None => need.length,
        }
    }

    /// The first offset from `at` that is free in this lane. The result is after `latest` if there is none up to that.
    fn first_free(&self, mut at: Slots, latest: Slots, need: Need, cursor: &mut Option<Cursor>) -> Slots {
        let lead = self.lead(need);
        let near = cursor.filter(|cursor| at < cursor.base + self.period * 2);
        let Some(Cursor { mut base, window: mut n }) = near.or_else(|| self.cursor(at, need)) else {
            let gcd = need.period.gcd(self.period);
            let mut clear = 0;
            let taken = self.taken();
            for window in taken.iter().cycle() {
                if at > latest || clear == taken.len() {
                    break;
                }
                if let Some(shift) = window.overlap(at, lead, gcd) {
                    at += shift;
                    clear = 0;
                } else {
                    clear += 1;
                }
            }
            return at;
        };
        while at <= latest && base + self.windows[n].start < at + lead {
            at = at.max(base + self.windows[n].start + self.windows[n].length);
            n += 1;
            if n == self.windows.len() {
                base += self.period;
                n = 0;
            }
        }
        *cursor = Some(Cursor { base, window: n });
        at
    }

    /// A cursor at the last window that starts by `at`. Returns `None` unless the lane repeats within the need's
    /// period, since only then are its windows met in order.
    fn cursor(&self, at: Slots, need: Need) -> Option<Cursor> {
        if need.period.modulo(self.period) != Slots::ZERO {
            return None;
        }
        let base = at - at.modulo(self.period);
        Some(match self.windows.partition_point(|window| base + window.start <= at) {
            0 => Cursor { base: base - self.period, window: self.windows.len() - 1 },
            later => Cursor { base, window: later - 1 },
        })
    }

    /// The last offset up to `at` that is free in this lane. The result is before `earliest` if there is none down to
    /// that.
    fn last_free(&self, mut at: Slots, earliest: Slots, need: Need) -> Slots {
        let gcd = need.period.gcd(self.period);
        let lead = self.lead(need);
        if gcd != self.period {
            let mut clear = 0;
            let taken = self.taken();
            for window in taken.iter().rev().cycle() {
                if at < earliest || clear == taken.len() {
                    break;
                }
                if let Some(shift) = window.overlap(at, lead, gcd) {
                    at = at + shift - window.length - lead;
                    clear = 0;
                } else {
                    clear += 1;
                }
            }
            return at;
        }
        // From the last window that starts before our end, backwards.
        let last_slot = at + lead - Slots::ONE;
        let mut base = last_slot - last_slot.modulo(gcd);
        let mut n = self.windows.partition_point(|window| base + window.start <= last_slot);
        while at >= earliest {
            if n == 0 {
                base = base - gcd;
                n = self.windows.len();
            }
            n -= 1;
            if base + self.windows[n].start + self.windows[n].length <= at {
                break;
            }
            at = base + self.windows[n].start - lead;
        }
        at
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::problem::OffRaster;
    use rand::RngExt;

    #[test]
    fn all_views_agree_with_unrolling() {
        let mut random = crate::solve::random::seeded(1, 0);
        for _ in 0..300 {
            let mut resource = Resource::default();
            let mut busy = [false; 120];
            for job in (0..12).map(JobId) {
                let period = Slots([20, 30, 40, 60][random.random_range(0..4)]);
                let need = Need::whole_slots(Slots(random.random_range(1..5)), period);
                let cells = move |at: i64| {
                    (0..120)
                        .step_by(need.period.0 as usize)
                        .flat_map(move |k| (0..need.length.0).map(move |i| ((at + k + i) % 120) as usize))
                };
                let range = Range { earliest: Slots(random.random_range(0..50)), latest: Slots(90) };
                let free: Vec<_> = (range.earliest.0..=90).filter(|&at| cells(at).all(|cell| !busy[cell])).collect();
                let listed: Vec<_> =
                    resource.free_ranges(range, need, job).iter().flat_map(|r| r.earliest.0..=r.latest.0).collect();
                assert_eq!(listed, free);
                assert_eq!(resource.first_free(range, need).map(|at| at.0), free.first().copied());
                assert_eq!(resource.last_free(range, need).map(|at| at.0), free.last().copied());
                for at in range.earliest.0..=90 {
                    assert_eq!(resource.colliding(Slots(at), need).next().is_none(), free.contains(&at));
                }
                if let Some(&at) = free.get(random.random_range(0..8)) {
                    cells(at).for_each(|cell| busy[cell] = true);
                    resource.insert(job, random.random_range(0..2), Slots(at), need);
                }
            }
        }
    }

    #[test]
    fn reserved_time_is_kept_clear_to_the_nanosecond() {
        let slot = 10;
        let period = 8;
        let off_raster = |time: i64| OffRaster { slots: Slots(time / slot), rest: Nanos(time % slot) };
        for (start, length, occupancy) in (0..80).flat_map(|start| [(start, 3, 4), (start, 17, 10), (start, 21, 26)]) {
            let until = Slots((start + length + slot - 1) / slot);
            let resource = Resource::new(&[ReservedSlots { from: off_raster(start), until, period: Slots(period) }]);
            let need = Need { length: Slots(5), period: Slots(period), occupancy: off_raster(occupancy) };
            let is_clear = |at: &i64| (0..occupancy).all(|n| (at * slot + n - start).rem_euclid(80) >= length);
            let free: Vec<_> = (0..period).filter(is_clear).collect();
            let range = Range { earliest: Slots(0), latest: Slots(7) };
            let listed = resource.free_ranges(range, need, JobId(0));
            assert_eq!(listed.iter().flat_map(|r| r.earliest.0..=r.latest.0).collect::<Vec<_>>(), free);
            assert_eq!(resource.first_free(range, need).map(|at| at.0), free.first().copied());
            assert_eq!(resource.last_free(range, need).map(|at| at.0), free.last().copied());
        }
    }
}
