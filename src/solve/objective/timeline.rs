//! One link's frames in order, with what they cost and what one more VL would add.

use super::goal::{Busy, Goal};
use crate::model::{FrameIndex, LinkId, Nanos, Network, lcm};
use crate::solve::lowering::wire;
use crate::solve::occupancy::Resource;
use crate::solve::problem::{Slots, Tree};

/// What judging one frame costs, in frames that are only passed over: as part of a whole link, and by itself.
const WHOLE_READINGS: u64 = 6;
const LOCAL_READINGS: u64 = 40;

/// The frames of one VL on a link.
#[derive(Clone, Copy)]
pub struct PeriodicFrames {
    /// This lies within the first period.
    start: Nanos,
    length: Nanos,
    period: Nanos,
}

impl PeriodicFrames {
    pub fn of(net: &Network, tree: &Tree, hop: usize, at: Slots) -> Self {
        let occupancy = tree.operations()[hop].occupancy;
        Self {
            start: at.modulo(tree.period()).nanos(net),
            length: occupancy.slots.nanos(net) + occupancy.rest,
            period: tree.period().nanos(net),
        }
    }

    fn within(self, cycle: Nanos) -> impl Iterator<Item = Busy> {
        let starts = std::iter::successors(Some(self.start), move |&start| Some(start + self.period));
        starts.take_while(move |&start| start < cycle).map(move |start| Busy { start, end: start + self.length })
    }
}

/// A new frame, the gap that it falls in, and the number of the frame after that.
#[derive(Clone, Copy)]
struct Landing {
    frame: Busy,
    gap: Busy,
    next: isize,
}

pub struct GapTimeline<'g> {
    goal: &'g Goal,
    cycle: Nanos,
    frames: Vec<Busy>,
    cost: f64,
    /// These two are scratch buffers, for the frames with one more VL among them, and for where that VL's frames land.
    merged: Vec<Busy>,
    landings: Vec<Landing>,
    frames_read: u64,
}

impl<'g> GapTimeline<'g> {
    pub fn new(net: &Network, link: LinkId, resource: &Resource, goal: &'g Goal) -> Self {
        let mut all = Vec::new();
        for (window, period) in resource.windows() {
            if let Some(vl) = window.owner {
                let length = wire::window(net, link, net.vls[vl].size_of(FrameIndex(window.part)));
                all.push(PeriodicFrames { start: window.start.nanos(net), length, period: period.nanos(net) });
            }
        }
        if let Some(sync) = &net.sync {
            let period = sync.integration_cycle;
            all.extend(sync.reserved[link].iter().map(|time| PeriodicFrames {
                start: time.start,
                length: time.length,
                period,
            }));
        }
        Self::of_frames(&all, all.iter().fold(net.timing.slot, |cycle, frames| lcm(cycle, frames.period)), goal)
    }

    fn of_frames(all: &[PeriodicFrames], cycle: Nanos, goal: &'g Goal) -> Self {
        let mut frames: Vec<_> = all.iter().flat_map(|frames| frames.within(cycle)).collect();
        frames.sort_by_key(|frame| frame.start);
        Self {
            goal,
            cycle,
            cost: goal.cost(&frames, cycle),
            frames,
            merged: Vec::new(),
            landings: Vec::new(),
            frames_read: 0,
        }
    }

    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn frame_count(&self) -> usize {
        self.frames.len()
    }

    /// Returns a measure of the work done since the last call.
    pub fn take_frames_read(&mut self) -> u64 {
        std::mem::take(&mut self.frames_read)
    }

    pub fn remove(&mut self, own: PeriodicFrames) {
        let mut next = own.start;
        self.frames.retain(|frame| {
            let is_own = frame.start == next;
            if is_own {
                next += own.period;
            }
            !is_own
        });
        self.frames_read += self.frames.len() as u64;
        self.cost = match self.added_wait(own) {
            Some(added) => self.cost - added,
            None => self.whole_cost(false),
        };
    }

    /// `cost` is what `cost_with` gave.
    pub fn insert(&mut self, own: PeriodicFrames, cost: f64) {
        self.merge(own);
        std::mem::swap(&mut self.frames, &mut self.merged);
        self.cost = cost;
    }

    /// Returns what the link would cost with these frames added. They must collide with nothing.
    pub fn cost_with(&mut self, own: PeriodicFrames) -> f64 {
        if let Some(added) = self.added_wait(own) {
            return self.cost + added;
        }
        self.merge(own);
        self.whole_cost(true)
    }

    fn whole_cost(&mut self, is_merged: bool) -> f64 {
        let frames = if is_merged { &self.merged } else { &self.frames };
        self.frames_read += WHOLE_READINGS * frames.len() as u64;
        self.goal.cost(frames, self.cycle)
    }

    fn merge(&mut self, own: PeriodicFrames) {
        self.merged.clear();
        let mut rest = &self.frames[..];
        for frame in own.within(self.cycle) {
            let (earlier, later) = rest.split_at(rest.partition_point(|other| other.start < frame.start));
            self.merged.extend_from_slice(earlier);
            self.merged.push(frame);
            rest = later;
        }
        self.merged.extend_from_slice(rest);
    }

    /// Works out what these frames add to the wait, from the gaps round each alone. Returns `None` if the whole link
    /// must be judged.
    fn added_wait(&mut self, own: PeriodicFrames) -> Option<f64> {
        let Goal::Wait(lengths) = self.goal else { return None };
        let may_starve = self.cost * lengths.len() as f64 >= self.cycle.0 as f64;
        if may_starve || self.frames.is_empty() {
            return None;
        }
        let mut next = 0;
        self.landings.clear();
        for frame in own.within(self.cycle) {
            next += self.frames[next..].partition_point(|other| other.start < frame.start);
            self.landings.push(Landing { frame, next: next as isize, gap: self.gap_before(next as isize) });
        }
        self.frames_read += LOCAL_READINGS * self.landings.len() as u64;
        let squares: Option<f64> = lengths.iter().map(|&length| self.added_squares(length)).sum();
        Some(squares? / (2.0 * self.cycle.0 as f64 * lengths.len() as f64))
    }

    /// A frame of this `length` waits for half of each stretch in which it cannot start, so their squares count.
    /// Returns `None` if two of the stretches that the landings make meet.
    fn added_squares(&self, length: Nanos) -> Option<f64> {
        let square = |time: Nanos| time.0 as f64 * time.0 as f64;
        let fits = |gap: &Busy| gap.end - gap.start >= length;
        let mut added = 0.0;
        let mut covered: Option<Busy> = None;
        for &Landing { frame, next, gap } in self.landings.iter().filter(|landing| fits(&landing.gap)) {
            let mut from = frame.start - length;
            let mut until = frame.end;
            // The gap itself fits, so each walk ends within a cycle.
            if from < gap.start {
                from = (1..).map(|back| self.gap_before(next - back)).find(fits)?.end - length;
                added -= square(gap.start - from);
            }
            if until + length > gap.end {
                until = (1..).map(|on| self.gap_before(next + on)).find(fits)?.start;
                added -= square(until - gap.end + length);
            }
            if covered.is_some_and(|covered| from < covered.end) {
                return None;
            }
            covered = Some(Busy { start: covered.map_or(from, |covered| covered.start), end: until });
            added += square(until - from);
        }
        covered.is_none_or(|covered| covered.end - covered.start <= self.cycle).then_some(added)
    }

    /// Frames are numbered on through earlier and later cycles.
    #[inline]
    fn gap_before(&self, number: isize) -> Busy {
        let count = self.frames.len() as isize;
        if 0 < number && number < count {
            return Busy { start: self.frames[number as usize - 1].end, end: self.frames[number as usize].start };
        }
        let frame = |number: isize| (self.frames[number.rem_euclid(count) as usize], number.div_euclid(count) as i64);
        let (before, before_lap) = frame(number - 1);
        let (after, after_lap) = frame(number);
        Busy { start: before.end + self.cycle * before_lap, end: after.start + self.cycle * after_lap }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::RngExt;

    /// Twice the wait of a frame that arrives in the middle of each nanosecond, so that it is a whole number.
    fn counted_wait(busy: &[bool], length: usize) -> Option<f64> {
        let cycle = busy.len();
        let may_start = |at: usize| (0..length).all(|n| !busy[(at + n) % cycle]);
        let mut total = 0;
        for at in 0..cycle {
            if !may_start(at) || !may_start(at + 1) {
                total += 2 * (1..=cycle).find(|wait| may_start(at + wait))? - 1;
            }
        }
        Some(total as f64 / (2 * cycle) as f64)
    }

    #[test]
    fn the_cost_of_a_move_is_the_wait_that_counting_gives() {
        let mut random = crate::solve::random::seeded(2, 0);
        let goal = Goal::Wait(vec![Nanos(2), Nanos(9)]);
        let cycle = Nanos(240);
        let mut compared = 0;
        for _ in 0..60 {
            let mut timeline = GapTimeline::of_frames(&[], cycle, &goal);
            let mut busy = [false; 240];
            for _ in 0..14 {
                let period = Nanos([40, 60, 120, 240][random.random_range(0..4)]);
                let own = PeriodicFrames {
                    start: Nanos(random.random_range(0..period.0)),
                    length: Nanos(random.random_range(1..9)),
                    period,
                };
                let cells =
                    || own.within(cycle).flat_map(|frame| frame.start.0..frame.end.0).map(|at| at as usize % 240);
                if cells().any(|cell| busy[cell]) {
                    continue;
                }
                cells().for_each(|cell| busy[cell] = true);
                let before = timeline.cost();
                let cost = timeline.cost_with(own);
                match (counted_wait(&busy, 2), counted_wait(&busy, 9)) {
                    (Some(short), Some(long)) => assert!((cost - (short + long) / 2.0).abs() < 1e-6),
                    _ => assert!(cost >= 120.0),
                }
                timeline.insert(own, cost);
                timeline.remove(own);
                assert!((timeline.cost() - before).abs() < 1e-6);
                timeline.insert(own, cost);
                compared += 1;
            }
        }
        assert!(compared > 300);
    }
}
