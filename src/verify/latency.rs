//! Rule 6: every receiver has the whole frame within the latency bound.

use super::{Bound, Rule, Visit, move_earlier};
use crate::model::{Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    for hop in route.deliveries(net) {
        let (first, limit) = (route.first(hop), vl.latency_bound());
        let latency = hop.at + net.links[hop.link].reception(vl.size) - first.at;
        let explain = &|by| {
            let cause =
                format!("reaches {} after {latency}, {by} over its bound of {limit}", net.link_ends(hop.link).1);
            (cause, format!("{}, send the frame later, or raise `max_latency`", move_earlier(net, hop, by)))
        };
        visit(Bound { rule: Rule::Latency, margin: limit - latency, hop, other: Some((first, "sent here")), explain });
    }
}
