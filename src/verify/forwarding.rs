//! The rule `forwarding`: a switch holds a frame for at least its delay and the precision, and not until the next can
//! come.

use super::{Correction, Inequality, Rule, Visit, move_earlier, move_later};
use crate::model::{Bytes, Hop, Nanos, Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    for (hop, parent) in route.hops.iter().filter_map(|hop| Some((hop, route.parent(hop)?))) {
        let switch = &net.nodes[net.links[hop.link].from];
        let hold = hop.at - ready(net, vl.size_of(hop.frame), parent, hop);
        let other = Some((parent, "comes in by this hop"));
        let mut bound = |margin, correction, explain: &dyn Fn(Nanos) -> _| {
            visit(Inequality { rule: Rule::Forwarding, margin, hop, other, explain, correction });
        };
        // The frame may come as late as the gates before allow, and leave as late as the switch's own do.
        let least = switch.delay + net.timing.precision + net.links[parent.link].gate_margin();
        let own_margin = net.links[hop.link].gate_margin();
        let longest_hold = hold + own_margin;
        bound(hold - least, None, &|by| {
            (
                format!("leaves {by} too early: {} holds it for {hold} and needs {least}", switch.name),
                move_later(net, hop, by),
            )
        });
        let next_window = parent.at + vl.period + net.links[parent.link].propagation - net.timing.precision;
        let until_next = next_window - Nanos(1) - hop.at - own_margin;
        match switch.max_hold {
            Some(most) if most - longest_hold <= until_next => bound(most - longest_hold, None, &|by| {
                (
                    format!(
                        "leaves {by} too late: {} holds it for {longest_hold} and may for at most {most}",
                        switch.name
                    ),
                    move_earlier(net, hop, by),
                )
            }),
            _ => bound(
                until_next,
                (hold < vl.period && own_margin == Nanos::ZERO).then_some(Correction::NextWindow),
                &|by| {
                    let cause = format!(
                        "leaves {by} too late: {} still holds it when the window for its next frame opens at {}",
                        switch.name,
                        next_window.micros()
                    );
                    (cause, move_earlier(net, hop, by))
                },
            ),
        }
    }
}

/// When the switch has as much of the frame as it needs to send it on.
pub fn ready(net: &Network, size: Bytes, incoming: &Hop, outgoing: &Hop) -> Nanos {
    let before = &net.links[incoming.link];
    let after = &net.links[outgoing.link];
    let whole = size + Bytes::PREAMBLE;
    let needed = match net.nodes[after.from].cut_through {
        Some(header) if after.speed <= before.speed => header.min(whole),
        _ => whole,
    };
    incoming.at + before.speed.time(needed) + before.propagation
}
