//! One link's windows and idle gaps, unrolled over the time after which that link repeats.

use crate::model::{Crossing, LinkId, Nanos, Network, Passage, Timetable, lcm};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gap {
    pub start: Nanos,
    pub length: Nanos,
}

impl Gap {
    pub fn end(self) -> Nanos {
        self.start + self.length
    }
}

/// A time in which other frames must keep off the link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TakenTime {
    pub start: Nanos,
    pub length: Nanos,
}

pub struct Timeline {
    pub cycle: Nanos,
    /// The idle time that a chip's gates demand ahead of any other frame; else zero.
    pub guard_band: Nanos,
    /// Other frames get no shorter gap.
    shortest_opening: Nanos,
    /// The TT windows are in order.
    pub windows: Vec<TakenTime>,
    /// These times are reserved for protocol control frames.
    reserved: Vec<TakenTime>,
}

impl Timeline {
    pub fn new(net: &Network, timetable: &Timetable, link: LinkId, crossings: &[Crossing]) -> Self {
        let passages: Vec<_> = crossings.iter().map(|&crossing| timetable.passage(net, crossing)).collect();
        Self::of_passages(net, link, &passages)
    }

    pub fn of_passages(net: &Network, link: LinkId, passages: &[Passage]) -> Self {
        let timed = || passages.iter().filter(|passage| passage.is_tt);
        let round = net.sync.as_ref().map_or(net.timing.slot, |sync| sync.integration_cycle);
        let cycle = timed().fold(round, |cycle, passage| lcm(cycle, passage.period));
        let repeats = |at: Nanos, length, period| {
            let first = at.modulo(period);
            (0..cycle / period).map(move |k| TakenTime { start: first + period * k, length })
        };
        let mut windows = Vec::new();
        for passage in timed() {
            windows.extend(repeats(passage.at, net.links[link].window(passage.size), passage.period));
        }
        windows.sort_unstable();
        let reserved = net.sync.iter().flat_map(|sync| &sync.reserved[link]);
        let longest_rc = passages.iter().filter(|passage| !passage.is_tt).map(|passage| passage.size).max();
        Self {
            guard_band: net.guard_band(link, longest_rc).unwrap_or_default(),
            shortest_opening: net.links[link].gates.map_or(Nanos(1), |gates| gates.shortest_opening),
            cycle,
            windows,
            reserved: reserved.flat_map(|time| repeats(time.start, time.length, round)).collect(),
        }
    }

    /// The gap after each TT window.
    pub fn tt_gaps(&self) -> Vec<Gap> {
        gaps_after(&self.windows, self.cycle)
    }

    /// The time that other frames may use, in order; `None` if nothing is ever in their way.
    pub fn open_gaps(&self) -> Option<Vec<Gap>> {
        let mut busy = [&self.windows[..], &self.reserved].concat();
        busy.sort();
        let gaps = gaps_after(&busy, self.cycle).into_iter().filter(|gap| gap.length >= self.shortest_opening);
        (!busy.is_empty()).then(|| gaps.collect())
    }
}

/// Windows that overlap, as in a broken schedule, have no gap between them.
fn gaps_after(windows: &[TakenTime], cycle: Nanos) -> Vec<Gap> {
    let mut busy_until = windows.iter().map(|window| window.start + window.length - cycle).max().unwrap_or_default();
    let next_starts =
        windows.iter().skip(1).map(|next| next.start).chain(windows.first().map(|first| first.start + cycle));
    let gaps = windows.iter().zip(next_starts).map(|(window, next)| {
        busy_until = busy_until.max(window.start + window.length);
        Gap { start: busy_until, length: (next - busy_until).max(Nanos::ZERO) }
    });
    gaps.collect()
}
