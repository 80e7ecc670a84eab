//! The rule `isolation`. A gate sends whatever is at the head of its queue, so no frame may be in a queue while that
//! is open for another. Then a frame that is lost or short cannot let the next one leave early.

use super::contention::{BusyTime, unroll};
use super::{Amount, Correction, Findings, Rule, Violation, ready};
use crate::model::{Bytes, Class, Hop, LinkId, Nanos, Network, Passage, Queue, Route, Timetable, VlIndex, listing};
use std::collections::BTreeMap;

/// How long before its offset a frame has its queue to itself; `None` unless it is behind a gate.
///
/// The gate must be able to shut before its window. In a switch the frame may also be a short one, from a sender whose
/// clock is ahead, through a switch that takes no time.
pub(super) fn lead(net: &Network, timetable: &Timetable, vl: VlIndex, hop: usize) -> Option<Nanos> {
    let route = &timetable.routes[vl];
    let hop = &route.hops[hop];
    let shut = net.links[hop.link].gates?.shortest_entry;
    let Some(parent) = route.parent(hop) else { return Some(shut) };
    let enters = ready(net, Bytes::MIN_FRAME, parent, hop) - net.timing.precision;
    Some((hop.at - enters).max(shut))
}

/// A frame, and the one that its queue is opened for before it.
pub(super) struct Succession {
    pub before: BusyTime,
    pub frame: BusyTime,
    /// From the end of the earlier window until the frame may be in the queue.
    pub margin: Nanos,
}

/// For each two VLs that follow each other in a queue of this link, where they come nearest.
pub(super) fn successions(net: &Network, timetable: &Timetable, link: LinkId, passages: &[Passage]) -> Vec<Succession> {
    if net.links[link].gates.is_none() {
        return Vec::new();
    }
    let (windows, cycle) = unroll(net, link, passages);
    let queue = |window: &BusyTime| timetable.routes[window.vl].queue;
    let of_last_cycle =
        |window: &BusyTime| BusyTime { start: window.start - cycle, end: window.end - cycle, ..*window };
    let mut last: BTreeMap<_, _> = windows.iter().map(|window| (queue(window), of_last_cycle(window))).collect();
    let mut nearest = BTreeMap::<_, Succession>::new();
    for &frame in &windows {
        // Windows that overlap break `contention`.
        let Some(before) = last.insert(queue(&frame), frame).filter(|before| before.end <= frame.start) else {
            continue;
        };
        let margin = frame.start - lead(net, timetable, frame.vl, frame.hop).unwrap_or_default() - before.end;
        if nearest.get(&(before.vl, frame.vl)).is_none_or(|known| margin < known.margin) {
            nearest.insert((before.vl, frame.vl), Succession { before, frame, margin });
        }
    }
    nearest.into_values().collect()
}

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    if !net.has_gates() {
        return;
    }
    for (index, _) in net.vls_of(Class::TimeTriggered) {
        check_queue(net, timetable, index, findings);
    }
    for (link, passages) in timetable.passages(net).entries() {
        for succession in successions(net, timetable, link, passages) {
            findings.margin(Rule::Isolation, succession.margin, succession.frame.vl, link);
            if succession.margin < Nanos::ZERO {
                findings.violation(Rule::Isolation, || too_early(net, timetable, link, &succession));
            }
        }
    }
}

/// The hop that leaves the device with the fewest TT queues. A receiver's are no concern of the frames that it gets.
fn narrowest<'r>(net: &Network, route: &'r Route) -> Option<&'r Hop> {
    let sender = |hop: &Hop| &net.nodes[net.links[hop.link].from];
    route.hops.iter().filter(|hop| sender(hop).has_gates()).min_by_key(|hop| sender(hop).tt_queues)
}

fn check_queue(net: &Network, timetable: &Timetable, index: VlIndex, findings: &mut Findings) {
    let route = &timetable.routes[index];
    let name = &net.vls[index].name;
    let Some(queue) = route.queue else { return };
    findings.applies(Rule::Isolation);
    let vl = &net.vls[index];
    if let Some(pinned) = vl.queue.filter(|&pinned| pinned != queue) {
        findings.violation(Rule::Isolation, || {
            let cause = format!("`{name}` is in queue {queue}, and the description pins it to queue {pinned}");
            let violation =
                Violation::new(Rule::Isolation, &[name], cause, "remove `queue` from the schedule, or change the pin");
            Violation { device: Some(vl.sender), ..violation.label(Some(&vl.span), "this VL") }
        });
    }
    let Some(hop) = narrowest(net, route) else { return };
    let id = net.links[hop.link].from;
    let node = &net.nodes[id];
    if Queue::highest(node.tt_queues).all(|own| own != queue) {
        let missing = i64::from(Queue::COUNT - node.tt_queues - queue.number());
        let place = || format!("{name} on {}", net.link_name(hop.link));
        findings.ranked_margin(Rule::Isolation, f64::NEG_INFINITY, Amount::Count(-missing, "queues"), place);
        findings.violation(Rule::Isolation, || {
            let cause = format!("`{name}` is in queue {queue}, which is not a TT queue of {}", node.name);
            let remedy = format!("use {}, or raise its `tt_queues`", listing(Queue::highest(node.tt_queues), 8));
            let violation = Violation::new(Rule::Isolation, &[name], cause, remedy);
            Violation { device: Some(id), ..violation.label(hop.span.as_ref(), "leaves it here") }
        });
    }
}

fn too_early(net: &Network, timetable: &Timetable, link: LinkId, succession: &Succession) -> Violation {
    let Succession { before, frame, margin } = succession;
    let route = &timetable.routes[frame.vl];
    let by = -*margin;
    let hop = |window: &BusyTime| -> &Hop { &timetable.routes[window.vl].hops[window.hop] };
    let first = &net.vls[before.vl].name;
    let second = &net.vls[frame.vl].name;
    let on = net.link_name(link);
    let queue = route.queue.unwrap_or(Queue::HIGHEST);
    let (other, remedy) = if before.vl == frame.vl && hop(frame).frame != hop(before).frame {
        let remedy = format!("send it and the frames after it {} later, on every hop", by.round_up(net.timing.slot));
        ("the frame before it".into(), remedy)
    } else if before.vl == frame.vl && hop(frame).parent.is_none() {
        ("its own frame before".into(), "lengthen its period".into())
    } else if before.vl == frame.vl {
        ("its own frame before".into(), "hold it there for less time, or lengthen its period".into())
    } else {
        let narrowest = [route, &timetable.routes[before.vl]].map(|route| narrowest(net, route));
        let devices = narrowest.into_iter().flatten().map(|hop| &net.nodes[net.links[hop.link].from]);
        let part_them = match devices.max_by_key(|node| node.tt_queues).filter(|node| node.tt_queues == 1) {
            Some(node) => format!("give {} more `tt_queues` and one of them another `queue`", node.name),
            None => "give one of them another `queue`".into(),
        };
        let shift = by.round_up(net.timing.slot);
        (
            format!("`{first}`"),
            format!("move all of `{second}` {shift} later or `{first}` that much earlier, or {part_them}"),
        )
    };
    let cause = format!(
        "{} may leave early on {on}: it needs queue {queue} {by} before the gate shuts on {other}",
        net.vls[frame.vl].frame_name(hop(frame).frame)
    );
    let violation = Violation::new(Rule::Isolation, &[first, second], cause, remedy)
        .since(hop(frame).parent.is_none().then_some(Correction::OwnOpening))
        .on(link, Some(frame.start), Some(by))
        .label(hop(before).span.as_ref(), format!("the gate is open until {}", before.end.micros()));
    let incoming = route.parent(hop(frame)).and_then(|parent| parent.span.as_ref());
    violation.label(incoming, format!("a short frame needs the queue from {}", (before.end - by).micros()))
}
