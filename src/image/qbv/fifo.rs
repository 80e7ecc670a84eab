//! A port as IEEE 802.1Qbv describes it: a frame starts when it heads its queue, the link is free, and the gate stays
//! open until its end.

use super::list::GateList;
use crate::model::{Nanos, Queue};
use std::collections::VecDeque;
use std::ops::Range;

/// When one queue's gate is open.
pub struct Gate {
    base: Nanos,
    cycle: Nanos,
    /// The openings are counted from the base time. They cover three cycles, so that none is cut short where a search
    /// can end.
    open: Vec<Range<Nanos>>,
    shortest_opening: Option<Nanos>,
}

impl Gate {
    pub fn new(list: &GateList, queue: u8) -> Self {
        let mut open = Vec::<Range<Nanos>>::new();
        let mut at = Nanos::ZERO;
        for entry in (0..3).flat_map(|_| &list.entries) {
            let end = at + entry.length;
            match open.last_mut() {
                _ if entry.open >> queue & 1 == 0 => {}
                Some(last) if last.end == at => last.end = end,
                _ => open.push(at..end),
            }
            at = end;
        }
        // The first and the last may only be parts of an opening.
        let whole = open.iter().filter(|open| open.start > Nanos::ZERO && open.end < at);
        let shortest_opening = whole.map(|open| open.end - open.start).min();
        Self { base: list.base, cycle: list.cycle(), open, shortest_opening }
    }

    /// Returns `None` if the gate never moves.
    pub fn shortest_opening(&self) -> Option<Nanos> {
        self.shortest_opening
    }

    /// The first instant from `now` at which it stays open for so long.
    pub fn next_start(&self, now: Nanos, length: Nanos) -> Option<Nanos> {
        let local = (now - self.base).modulo(self.cycle);
        let ahead = &self.open[self.open.partition_point(|open| open.end < local + length)..];
        let open = ahead.iter().find(|open| open.end - open.start >= length)?;
        Some(now + (open.start - local).max(Nanos::ZERO))
    }
}

#[derive(Clone, Copy)]
pub struct Arrival {
    /// The caller's number for the frame.
    pub frame: usize,
    pub queue: u8,
    pub at: Nanos,
    pub length: Nanos,
}

pub struct Departure {
    pub frame: usize,
    /// This is `None` if the frame's gate never lets it through.
    pub at: Option<Nanos>,
}

/// Returns the frames in the order in which they leave. `gates` has one gate for each queue.
pub fn run(gates: &[Gate], mut arrivals: Vec<Arrival>) -> Vec<Departure> {
    arrivals.sort_by_key(|arrival| arrival.at);
    let mut queues: [VecDeque<Arrival>; Queue::COUNT as usize] = Default::default();
    for &arrival in &arrivals {
        queues[usize::from(arrival.queue)].push_back(arrival);
    }
    let mut free_from = arrivals.first().map_or(Nanos::ZERO, |first| first.at);
    let mut departures = Vec::new();
    loop {
        // Of two that can start at once, the higher queue goes first.
        let heads = queues.iter().rev().filter_map(VecDeque::front);
        let start = |head: &Arrival| gates[usize::from(head.queue)].next_start(free_from.max(head.at), head.length);
        let Some((at, head)) = heads.filter_map(|head| Some((start(head)?, *head))).min_by_key(|&(at, _)| at) else {
            break;
        };
        queues[usize::from(head.queue)].pop_front();
        departures.push(Departure { frame: head.frame, at: Some(at) });
        free_from = at + head.length;
    }
    departures.extend(queues.iter().flatten().map(|stuck| Departure { frame: stuck.frame, at: None }));
    departures
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::image::qbv::list::GateEntry;

    #[test]
    fn a_frame_takes_the_window_of_a_lost_one_if_it_fits() {
        let entries = [(0x80, 10), (0x7F, 20), (0x80, 15), (0x7F, 55)]
            .map(|(open, length)| GateEntry { open, length: Nanos(length) });
        let list = GateList { interface: String::new(), classes: None, base: Nanos(5), entries: entries.into() };
        let gates: Vec<_> = (0..8).map(|queue| Gate::new(&list, queue)).collect();
        let starts = |frames: &[(i64, i64)]| {
            let arrival = |(frame, &(at, length))| Arrival { frame, queue: 7, at: Nanos(at), length: Nanos(length) };
            let departures = run(&gates, frames.iter().enumerate().map(arrival).collect());
            departures.iter().map(|departure| departure.at.map(|at| at.0)).collect::<Vec<_>>()
        };
        assert_eq!(starts(&[(0, 10), (8, 7)]), [Some(5), Some(35)]);
        assert_eq!(starts(&[(8, 7)]), [Some(8)]);
        assert_eq!(starts(&[(9, 7), (10, 9), (11, 16), (12, 1)]), [Some(35), Some(105), None, None]);
    }
}
