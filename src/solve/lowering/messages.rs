//! A TT message is one job. Each frame is a part of it, which keeps the rules of a single frame and follows the one
//! before.

use super::frames::of_frame;
use super::wire;
use crate::model::{FrameIndex, Nanos, Network, VirtualLink};
use crate::solve::problem::{DifferenceBound, Holding, Moment, Operation, Parts, Queueing, Rules, Slots, Stay, Step};

pub(super) fn of_all_frames(net: &Network, vl: &VirtualLink, steps: &[Step]) -> (Vec<Operation>, Rules) {
    let last = FrameIndex(vl.frame_count() - 1);
    let alone =
        |frame| of_frame(net, &VirtualLink { size: vl.size_of(frame), message: None, ..vl.clone() }, steps, frame);
    let (first_operations, first_rules) = alone(FrameIndex::FIRST);
    let (middle_operations, middle_rules) = alone(FrameIndex(1));
    let (last_operations, last_rules) = alone(last);
    let mut operations = Vec::with_capacity(steps.len() * vl.routed_frames().len());
    let queueing = first_rules.queueing.as_ref().map(|queueing| Queueing { stays: Vec::new(), ..*queueing });
    let mut rules = Rules { has_copies: vl.copies > 1, queueing, ..Rules::default() };
    let mut parts = Parts { count: vl.routed_frames().len(), order: Vec::new(), wrap: Vec::new() };
    for frame in vl.routed_frames() {
        let (own, own_rules) = match frame {
            FrameIndex::FIRST => (&first_operations, &first_rules),
            _ if frame == last => (&last_operations, &last_rules),
            _ => (&middle_operations, &middle_rules),
        };
        let base = operations.len();
        let shifted = |operation: &Operation| Operation {
            parent: operation.parent.map(|n| base + n),
            part: frame.0,
            ..*operation
        };
        operations.extend(own.iter().map(shifted));
        append(&mut rules, own_rules, base);
        for MessageWait { before, after, least } in waits(net, own, own_rules) {
            if frame == last {
                let most = Slots::at_least(net, vl.period) - least;
                parts.wrap.push(DifferenceBound { later: base + before, earlier: after, most });
            } else {
                let earlier = base + steps.len() + after;
                parts.order.push(DifferenceBound { later: base + before, earlier, most: Slots::ZERO - least });
            }
        }
    }
    let last_base = operations.len() - steps.len();
    bound_latency(&mut rules, &last_rules, last_base, steps);
    (operations, Rules { parts: Some(parts), ..rules })
}

/// Adds the rules of one frame, whose operations begin at `base`.
fn append(rules: &mut Rules, own: &Rules, base: usize) {
    let moment = |moment: &Moment| Moment { operation: base + moment.operation, ..*moment };
    rules.ranges.extend(&own.ranges);
    rules.bounds.has_margin |= own.bounds.has_margin;
    for bound in &own.bounds.across_branches {
        rules.bounds.across_branches.push(DifferenceBound {
            later: base + bound.later,
            earlier: base + bound.earlier,
            ..*bound
        });
    }
    for holding in &own.holdings {
        rules.holdings.push(Holding {
            start: moment(&holding.start),
            ends: holding.ends.iter().map(moment).collect(),
            ..*holding
        });
    }
    if let Some((all, own)) = rules.queueing.as_mut().zip(own.queueing.as_ref()) {
        all.stays.extend(own.stays.iter().map(|stay| Stay {
            operation: base + stay.operation,
            parent: base + stay.parent,
            ..*stay
        }));
    }
}

/// The latency runs from the first frame's sending to the last frame's reception.
fn bound_latency(rules: &mut Rules, of_last: &Rules, last_base: usize, steps: &[Step]) {
    for bound in &of_last.bounds.latencies {
        let whole = DifferenceBound { later: last_base + bound.later, ..*bound };
        rules.bounds.latencies.push(whole);
        if rules.has_copies {
            let other_firsts = (0..steps.len()).filter(|&n| n != bound.earlier && steps[n].parent.is_none());
            rules.bounds.across_branches.extend(other_firsts.map(|earlier| DifferenceBound { earlier, ..whole }));
        }
    }
}

/// The operation `after` of the next frame begins at least so long after the operation `before` of this one.
struct MessageWait {
    before: usize,
    after: usize,
    least: Slots,
}

fn waits(net: &Network, operations: &[Operation], rules: &Rules) -> Vec<MessageWait> {
    let mut waits = Vec::new();
    for (n, operation) in operations.iter().enumerate() {
        // A device tells the two frames apart by their windows.
        let apart = net.timing.precision * 2 + wire::margin(net, operation.resource) + Nanos(1);
        waits.push(MessageWait { before: n, after: n, least: operation.length.max(Slots::at_least(net, apart)) });
    }
    // Behind a gate, the next frame may not be in the queue while that is open for this one.
    for stay in rules.queueing.iter().flat_map(|queueing| &queueing.stays) {
        let before = stay.operation;
        waits.push(MessageWait { before, after: before, least: Slots::at_least(net, stay.window + stay.shut) });
        waits.push(MessageWait { before, after: stay.parent, least: Slots::at_least(net, stay.window - stay.entry) });
    }
    waits
}
