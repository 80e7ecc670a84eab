//! Rule 5: a switch holds a frame for at least its delay and the precision, and for less than a period.

use super::{Bound, Rule, Visit, move_earlier, move_later};
use crate::model::{Bytes, Hop, Nanos, Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    for (hop, parent) in route.hops.iter().filter_map(|hop| Some((hop, route.parent(hop)?))) {
        let switch = &net.nodes[net.links[hop.link].from];
        let hold = hop.at - ready(net, vl.size, parent, hop);
        let other = Some((parent, "comes in by this hop"));
        let mut bound = |margin, explain: &dyn Fn(Nanos) -> _| {
            visit(Bound { rule: Rule::Forwarding, margin, hop, other, explain, correction: None })
        };
        let least = switch.delay + net.timing.precision;
        bound(hold - least, &|by| {
            (
                format!("leaves {by} too early: {} holds it for {hold} and needs {least}", switch.name),
                move_later(net, hop, by),
            )
        });
        let most = switch.max_hold.map_or(vl.period - Nanos(1), |most| most.min(vl.period - Nanos(1)));
        bound(most - hold, &|by| {
            let limit = if switch.max_hold == Some(most) {
                format!("at most {most}")
            } else {
                format!("less than the period of {}", vl.period)
            };
            (
                format!("leaves {by} too late: {} holds it for {hold} and may for {limit}", switch.name),
                move_earlier(net, hop, by),
            )
        });
    }
}

/// When the switch has as much of the frame as it needs to send it on.
fn ready(net: &Network, size: Bytes, incoming: &Hop, outgoing: &Hop) -> Nanos {
    let (before, after) = (&net.links[incoming.link], &net.links[outgoing.link]);
    let whole = size + Bytes::PREAMBLE;
    let needed = match net.nodes[after.from].cut_through {
        Some(header) if after.speed <= before.speed => header.min(whole),
        _ => whole,
    };
    incoming.at + before.speed.time(needed) + before.propagation
}
