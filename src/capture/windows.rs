//! The TT windows of one link, into which no other frame may reach.

use super::flows::Flow;
use super::survey::duration;
use crate::model::{Nanos, Speed, VlIndex, lcm};

struct TtWindow {
    start: Nanos,
    end: Nanos,
    vl: VlIndex,
}

pub struct LinkWindows {
    cycle: Nanos,
    /// The windows that start in one cycle, sorted by their start.
    windows: Vec<TtWindow>,
}

impl LinkWindows {
    /// Windows of a period that does not divide `known_within` are left out, since the fit cannot place them.
    pub fn new(flows: &[Flow], speed: Speed, known_within: Nanos) -> Self {
        let placed = || flows.iter().filter(|flow| flow.is_tt() && known_within.is_multiple_of(flow.period));
        let cycle = placed().fold(Nanos(1), |cycle, flow| lcm(cycle, flow.period));
        let mut windows = Vec::new();
        for (flow, vl) in placed().filter_map(|flow| Some((flow, flow.vl?))) {
            // The frame before may be late by the margin too.
            let first = (flow.offset + flow.margin).modulo(flow.period);
            let starts = (0..cycle / flow.period).map(|turn| first + flow.period * turn);
            windows.extend(starts.map(|start| TtWindow { start, end: start + duration(speed, flow.size), vl }));
        }
        windows.sort_unstable_by_key(|window| window.start);
        Self { cycle, windows }
    }

    /// The VL whose window a frame reaches into by more than the tolerance, from either side.
    pub fn reached(&self, start: Nanos, length: Nanos, tolerance: Nanos) -> Option<VlIndex> {
        let last = self.windows.last()?;
        // The frame is surely on the link until `end`, and surely from `start`.
        let end = (start + length - tolerance).modulo(self.cycle);
        let start = end - length + tolerance * 2;
        match self.windows[..self.windows.partition_point(|window| window.start < end)].last() {
            Some(window) => (window.end > start).then_some(window.vl),
            None => (last.end - self.cycle > start).then_some(last.vl),
        }
    }
}
