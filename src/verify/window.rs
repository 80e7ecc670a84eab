//! The rule `window`: the release time, the deadline and the pinned offsets.

use super::{Inequality, Rule, Visit, move_earlier, move_later};
use crate::model::{FrameIndex, Nanos, Network, Route, VirtualLink};

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    let last_frame = vl.routed_frames().next_back();
    for hop in &route.hops {
        let link = &net.links[hop.link];
        let mut bound = |margin, explain: &dyn Fn(Nanos) -> _| {
            visit(Inequality { rule: Rule::Window, margin, hop, other: None, explain, correction: None })
        };
        if hop.parent.is_none() && vl.release > Nanos::ZERO {
            bound(hop.at - vl.release, &|by| {
                (format!("starts {by} before its release at {}", vl.release), move_later(net, hop, by))
            });
        }
        if let Some(deadline) = vl.deadline
            && Some(hop.frame) == last_frame
            && net.delivers(vl, link.to)
        {
            bound(deadline - hop.completion(net, vl), &|by| {
                (format!("arrives {by} after its deadline of {deadline}"), move_earlier(net, hop, by))
            });
        }
        if hop.frame != FrameIndex::FIRST {
            continue;
        }
        for pin in vl.pins_on(link.from, link.to) {
            let explain = &|by| {
                (
                    format!("is {by} from its pinned offset"),
                    format!("move it to {}, or change the pin", pin.at.micros()),
                )
            };
            bound(hop.at - pin.at, explain);
            bound(pin.at - hop.at, explain);
        }
    }
}
