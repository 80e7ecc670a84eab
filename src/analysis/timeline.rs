//! One link's windows and idle gaps, unrolled over the time after which that link repeats.

use crate::model::{LinkId, Nanos, Network, Timetable, VlIndex, lcm};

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

pub struct Timeline {
    pub cycle: Nanos,
    /// The idle time that a chip's gates demand ahead of any other frame; else zero.
    pub guard_band: Nanos,
    /// Start and length of each TT window, in order.
    pub windows: Vec<(Nanos, Nanos)>,
    /// The same for the time reserved for protocol control frames.
    reserved: Vec<(Nanos, Nanos)>,
}

impl Timeline {
    pub fn new(net: &Network, timetable: &Timetable, link: LinkId, crossings: &[(VlIndex, usize)]) -> Self {
        let frames = || crossings.iter().filter(|(vl, _)| net.vls[*vl].is_tt());
        let round = net.sync.as_ref().map_or(net.timing.slot, |sync| sync.integration_cycle);
        let cycle = frames().fold(round, |cycle, &(vl, _)| lcm(cycle, net.vls[vl].period));
        let repeats =
            |at: Nanos, length, period| (0..cycle / period).map(move |k| (at.modulo(period) + period * k, length));
        let windows = frames().flat_map(|&(index, hop)| {
            let vl = &net.vls[index];
            repeats(timetable.routes[index].hops[hop].at, net.links[link].occupancy(vl.size), vl.period)
        });
        let mut windows: Vec<_> = windows.collect();
        windows.sort_unstable();
        let reserved = net.sync.iter().flat_map(|sync| &sync.reserved[link]);
        let longest_rc = crossings.iter().map(|&(vl, _)| &net.vls[vl]).filter(|vl| !vl.is_tt()).map(|vl| vl.size).max();
        Self {
            guard_band: net.guard_band(link, longest_rc).unwrap_or_default(),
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
        let gaps = gaps_after(&busy, self.cycle).into_iter().filter(|gap| gap.length > Nanos::ZERO);
        (!busy.is_empty()).then(|| gaps.collect())
    }
}

/// Windows that overlap, as in a broken schedule, have no gap between them.
fn gaps_after(windows: &[(Nanos, Nanos)], cycle: Nanos) -> Vec<Gap> {
    let mut busy_until = windows.iter().map(|&(start, length)| start + length - cycle).max().unwrap_or_default();
    let next_starts = windows.iter().skip(1).map(|w| w.0).chain(windows.first().map(|w| w.0 + cycle));
    let gaps = windows.iter().zip(next_starts).map(|(&(start, length), next)| {
        busy_until = busy_until.max(start + length);
        Gap { start: busy_until, length: (next - busy_until).max(Nanos::ZERO) }
    });
    gaps.collect()
}
