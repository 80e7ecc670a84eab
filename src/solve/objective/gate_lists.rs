//! Whether a port's gate control list is too long, in time or in entries.

use crate::model::{Fault, LinkId, Nanos, Queue, long_list_fault};
use crate::solve::placement::Layout;
use crate::solve::problem::wire;

pub struct Overrun {
    /// Relative to the limit.
    pub excess: f64,
    pub fault: Fault,
    pub shortest_entry: Nanos,
}

pub fn overrun(layout: &Layout, link: LinkId) -> Option<Overrun> {
    let (net, node) = (layout.net(), &layout.net().nodes[layout.net().links[link].from]);
    let (gates, shortest_entry) = (node.gates()?, wire::shortest_entry(net, link)?);
    let mut vls: Vec<_> = layout.occupancy().link(link).owners().collect();
    vls.sort_unstable();
    if let Some(fault) = gates.cycle_fault(net, link, &vls) {
        return Some(Overrun { excess: 1.0, fault, shortest_entry });
    }
    let limit = node.limits.gate_entries?;
    // No frame takes more than two, so most lists need not be laid out.
    let cycle = net.cycle_of(&vls);
    if vls.iter().map(|&vl| 2 * (cycle / net.vls[vl].period)).sum::<i64>() <= limit {
        return None;
    }
    let used = entries(layout, link, cycle, shortest_entry);
    let fault = || long_list_fault(net, link, &vls, &used.to_string());
    (used > limit).then(|| Overrun { excess: used as f64 / limit as f64 - 1.0, fault: fault(), shortest_entry })
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Frame {
    start: Nanos,
    end: Nanos,
    queue: Option<Queue>,
}

/// One for each time that the gates change.
fn entries(layout: &Layout, link: LinkId, cycle: Nanos, shortest_entry: Nanos) -> i64 {
    let (net, occupancy) = (layout.net(), layout.occupancy());
    let mut frames = Vec::new();
    for (window, _) in occupancy.link(link).windows() {
        let Some(index) = window.owner else { continue };
        let (vl, queue) = (&net.vls[index], occupancy.queues().of(index, &layout.assignments()[index].tree));
        for start in (0..cycle / vl.period).map(|k| window.start.nanos(net) + vl.period * k) {
            frames.push(Frame { start, end: start + wire::occupancy(net, link, vl.size), queue });
        }
    }
    frames.sort_unstable();
    let Some(last) = frames.last() else { return 0 };
    let (mut end, mut queue, mut changes) = (last.end - cycle, last.queue, 0);
    for frame in &frames {
        changes += if frame.start - end >= shortest_entry { 2 } else { i64::from(frame.queue != queue) };
        (end, queue) = (frame.end, frame.queue);
    }
    changes
}
