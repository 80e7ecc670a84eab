//! The rule `period`: a frame stays within its period.

use super::{Bound, Rule, Visit, move_earlier, move_later};
use crate::model::{Nanos, Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    let crosses = net.timing.cross_period;
    for hop in route.hops.iter().filter(|hop| !crosses || hop.parent.is_none()) {
        let mut bound = |margin, explain: &dyn Fn(Nanos) -> _| {
            visit(Bound { rule: Rule::Period, margin, hop, other: None, explain, correction: None })
        };
        bound(hop.at, &|by| (format!("starts {by} before its period"), move_later(net, hop, by)));
        if crosses {
            bound(vl.period - Nanos(1) - hop.at, &|by| {
                (format!("starts at {}, outside its first period of {}", hop.at, vl.period), move_earlier(net, hop, by))
            });
        } else {
            bound(vl.period - hop.at - net.links[hop.link].window(vl.size), &|by| {
                let remedy = format!("{}, or set `timing.cross_period: true`", move_earlier(net, hop, by));
                (format!("ends {by} after its period of {}", vl.period), remedy)
            });
        }
    }
}
