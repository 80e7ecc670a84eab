//! The rule `latency`: every receiver has the whole frame or message within the latency bound, whichever copy survives.

use super::{Correction, Inequality, Rule, Visit, move_earlier};
use crate::model::{Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    for hop in route.deliveries(net, vl) {
        let first = route.first_sending(vl, hop);
        let limit = vl.latency_bound();
        let received = hop.completion(net, vl);
        let latency = received - first.at;
        let explain = &|by| {
            let receiver = net.receiver_on(hop.link);
            let cause = if first.channel == hop.channel {
                format!("reaches {receiver} after {latency}, {by} over its bound of {limit}")
            } else {
                format!(
                    "reaches {receiver} {latency} after copy {} was sent, {by} over its bound of {limit}",
                    first.channel
                )
            };
            (cause, format!("{}, send the frame later, or raise `max_latency`", move_earlier(net, hop, by)))
        };
        let is_own_copy_in_time = received - route.first(hop).at <= limit && vl.message.is_none();
        visit(Inequality {
            rule: Rule::Latency,
            margin: limit - latency,
            hop,
            other: Some((first, "sent here")),
            explain,
            correction: is_own_copy_in_time.then_some(Correction::LatencyOfCopies),
        });
    }
}
