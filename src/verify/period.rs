//! The rule `period`: a frame stays within its period, and the frames of a message in their order.

use super::{Inequality, Rule, Visit, move_earlier, move_later};
use crate::model::{FrameIndex, Nanos, Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    order(net, vl, route, visit);
    let crosses = net.timing.cross_period;
    for hop in route.hops.iter().filter(|hop| !crosses || (hop.parent.is_none() && hop.frame == FrameIndex::FIRST)) {
        let mut bound = |margin, explain: &dyn Fn(Nanos) -> _| {
            visit(Inequality { rule: Rule::Period, margin, hop, other: None, explain, correction: None })
        };
        bound(hop.at, &|by| (format!("starts {by} before its period"), move_later(net, hop, by)));
        if crosses {
            bound(vl.period - Nanos(1) - hop.at, &|by| {
                (format!("starts at {}, outside its first period of {}", hop.at, vl.period), move_earlier(net, hop, by))
            });
        } else {
            bound(vl.period - hop.at - net.links[hop.link].window(vl.size_of(hop.frame)), &|by| {
                let remedy = format!("{}, or set `timing.cross_period: true`", move_earlier(net, hop, by));
                (format!("ends {by} after its period of {}", vl.period), remedy)
            });
        }
    }
}

/// A device tells the frames of a message apart by their windows. So each must surely have begun before the window of
/// the next opens, and the last before that of the next message.
fn order(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    let length = route.path().len();
    if length == route.hops.len() {
        return;
    }
    for (position, before) in route.hops.iter().enumerate() {
        let least = net.timing.precision * 2 + net.links[before.link].gate_margin() + Nanos(1);
        let needs = || format!("and a device needs {least} to tell two frames apart");
        let mut bound = |margin, hop, other, explain: &dyn Fn(Nanos) -> _| {
            visit(Inequality {
                rule: Rule::Period,
                margin,
                hop,
                other: Some((other, "the other frame")),
                explain,
                correction: None,
            })
        };
        if let Some(next) = route.hops.get(position + length) {
            let apart = next.at - before.at;
            bound(apart - least, next, before, &|by| {
                (format!("begins {apart} after the frame before it, {}", needs()), move_later(net, next, by))
            });
        } else {
            let first = &route.hops[position % length];
            let apart = first.at + vl.period - before.at;
            bound(apart - least, before, first, &|by| {
                (format!("begins {apart} before the next message, {}", needs()), move_earlier(net, before, by))
            });
        }
    }
}
