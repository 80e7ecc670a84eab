//! The rule `contention`: on each link, round the cycle and across its end, every window is followed by the minimum
//! gap.

use super::{Findings, Rule, Violation};
use crate::model::{Hop, LinkId, Nanos, Network, Passage, Timetable, VlIndex, lcm};
use rayon::prelude::*;
use std::collections::HashSet;

/// Counting stops after this many overlapping windows; the schedule is beyond repair by then.
const MAX_OVERLAPS: u64 = 4_000_000;

/// One frame on one link.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct BusyTime {
    pub start: Nanos,
    pub end: Nanos,
    pub vl: VlIndex,
    pub hop: usize,
}

/// Every TT frame on the link, by start, until the link repeats; and how long that takes.
pub(super) fn unroll(net: &Network, link: LinkId, passages: &[Passage]) -> (Vec<BusyTime>, Nanos) {
    let timed = || passages.iter().filter(|passage| passage.is_tt);
    let round = net.sync.as_ref().map_or(Nanos(1), |sync| sync.integration_cycle);
    let cycle = timed().fold(round, |cycle, passage| lcm(cycle, passage.period));
    let mut windows = Vec::new();
    for &Passage { vl, hop, size, period, at, .. } in timed() {
        let first = at.modulo(period);
        let occupancy = net.links[link].window(size);
        let starts = (0..cycle / period).map(|k| first + period * k);
        windows.extend(starts.map(|start| BusyTime { start, end: start + occupancy, vl, hop }));
    }
    windows.sort_unstable();
    (windows, cycle)
}

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    let passages = timetable.passages(net);
    let links = net.links.keys().collect::<Vec<_>>();
    // If any two windows are too near, so are two that follow each other.
    let tightest = |&link: &LinkId| {
        let (windows, cycle) = unroll(net, link, &passages[link]);
        let next_starts =
            windows.iter().skip(1).map(|next| next.start).chain(windows.first().map(|first| first.start + cycle));
        windows
            .iter()
            .zip(next_starts)
            .map(|(window, next)| (next - window.end - net.links[link].min_gap, window.vl, link))
            .min()
    };
    let mut overlaps = 0;
    for (margin, vl, link) in links.par_iter().filter_map(tightest).collect::<Vec<_>>() {
        findings.margin(Rule::Contention, margin, vl, link);
        if margin < Nanos::ZERO && findings.is_counted_in_full {
            findings.is_counted_in_full =
                list_collisions(net, timetable, link, &passages[link], &mut overlaps, findings);
        }
    }
}

/// Reports each pair of VLs once. Returns false if there were too many overlaps to go on.
fn list_collisions(
    net: &Network,
    timetable: &Timetable,
    link: LinkId,
    passages: &[Passage],
    overlaps: &mut u64,
    findings: &mut Findings,
) -> bool {
    let (windows, cycle) = unroll(net, link, passages);
    let mut reported = HashSet::new();
    for (n, window) in windows.iter().enumerate() {
        let wrapped =
            windows[..=n].iter().map(|next| BusyTime { start: next.start + cycle, end: next.end + cycle, ..*next });
        let following = windows[n + 1..].iter().copied().chain(wrapped);
        for next in following.take_while(|next| next.start < window.end + net.links[link].min_gap) {
            if reported.insert((window.vl.min(next.vl), window.vl.max(next.vl))) {
                findings.violation(Rule::Contention, || collision(net, timetable, link, window, &next));
            }
            *overlaps += 1;
            if *overlaps > MAX_OVERLAPS {
                return false;
            }
        }
    }
    true
}

fn collision(net: &Network, timetable: &Timetable, link: LinkId, first: &BusyTime, second: &BusyTime) -> Violation {
    let hop = |window: &BusyTime| -> &Hop { &timetable.routes[window.vl].hops[window.hop] };
    let a = &net.vls[first.vl].name;
    let b = &net.vls[second.vl].name;
    let on = net.link_name(link);
    let idle = second.start - first.end;
    let min_gap = net.links[link].min_gap;
    let frame_name = |window: &BusyTime| net.vls[window.vl].frame_name(hop(window).frame);
    let one = frame_name(first);
    let other = if first.vl == second.vl { "its own next frame".into() } else { frame_name(second) };
    let cause = if idle >= Nanos::ZERO {
        format!("{one} ends {} too near to {other} on {on}, where the minimum gap is {min_gap}", min_gap - idle)
    } else if min_gap == Nanos::ZERO {
        format!("{one} runs into {other} on {on} by {}", -idle)
    } else {
        format!("{one} runs into {other} on {on} by {}, and a gap of {min_gap} must follow it too", -idle)
    };
    let busy = |window: &BusyTime| format!("busy from {} to {}", window.start.micros(), window.end.micros());
    let remedy = "move one of them, or let `ttec schedule --keep` place it anew";
    let violation = Violation::new(Rule::Contention, &[a, b], cause, remedy)
        .on(link, Some(second.start), Some(min_gap - idle))
        .label(hop(first).span.as_ref(), busy(first));
    if std::ptr::eq(hop(first), hop(second)) {
        violation
    } else {
        violation.label(hop(second).span.as_ref(), busy(second))
    }
}
