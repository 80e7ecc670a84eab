//! The rule `redundancy`: a VL's copies share no switch or cable, arrive within the skew, and are told from the next
//! frame.

use super::{Correction, Findings, Inequality, Rule, Violation, Visit, move_earlier};
use crate::analysis::failures::{FailingPart, parts_on_the_way};
use crate::model::{Bytes, FrameIndex, Hop, LinkId, Nanos, Network, NodeId, Route, Timetable, VirtualLink, VlIndex};
use std::collections::BTreeMap;

/// Two hops of different copies, and what they share.
struct Sharing<'r> {
    part: FailingPart,
    first: &'r Hop,
    second: &'r Hop,
}

pub(super) fn check_disjoint(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    for (index, vl) in net.vls.entries().filter(|(_, vl)| vl.copies > 1) {
        findings.applies(Rule::Redundancy);
        let route = &timetable.routes[index];
        let mut shared = shared_anywhere(net, route);
        if shared.is_empty() {
            shared.extend(vl.receivers.iter().find_map(|&receiver| shared_on_the_way(net, route, receiver)));
        }
        for Sharing { part, first, second } in shared {
            findings.violation(Rule::Redundancy, || {
                let cause = format!(
                    "copies {} and {} of `{}` share {}",
                    first.channel,
                    second.channel,
                    vl.name,
                    part.name(net)
                );
                Violation::new(Rule::Redundancy, &[&vl.name], cause, "route one copy another way")
                    .on(second.link, vl.is_tt().then_some(second.at), None)
                    .label(second.span.as_ref(), "this copy")
                    .label(first.span.as_ref(), "and this one")
            });
        }
    }
}

/// The switches and links that two copies take, whichever receivers they are for.
fn shared_anywhere<'r>(net: &Network, route: &'r Route) -> Vec<Sharing<'r>> {
    let mut switches = BTreeMap::<NodeId, &Hop>::new();
    let mut links = BTreeMap::<LinkId, &Hop>::new();
    let mut shared = Vec::new();
    for hop in route.path() {
        let link = &net.links[hop.link];
        if net.takes_one_copy(link.to) {
            shared.push(Sharing {
                part: FailingPart::Device(link.to),
                first: switches.entry(link.to).or_insert(hop),
                second: hop,
            });
        }
        // Round a ring of end systems, two copies may meet on a cable, one in each direction.
        let is_two_way = net.is_endpoint(link.from) && net.is_endpoint(link.to);
        let first = links.entry(if is_two_way { hop.link } else { hop.link.cable() }).or_insert(hop);
        shared.push(Sharing { part: FailingPart::Cable(hop.link.cable()), first, second: hop });
    }
    shared.retain(|sharing| sharing.first.channel != sharing.second.channel);
    shared
}

/// A device or cable whose failure would take two of this receiver's copies.
fn shared_on_the_way<'r>(net: &'r Network, route: &'r Route, receiver: NodeId) -> Option<Sharing<'r>> {
    let mut users = BTreeMap::<FailingPart, &Hop>::new();
    for last in route.copies_at(net, receiver) {
        for (part, second) in parts_on_the_way(net, route, last) {
            let first = *users.entry(part).or_insert(second);
            if first.channel != second.channel {
                return Some(Sharing { part, first, second });
            }
        }
    }
    None
}

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    if vl.copies == 1 {
        return;
    }
    let limit = vl.skew_bound();
    for hop in route.hops.iter().filter(|hop| net.delivers(vl, net.links[hop.link].to)) {
        let twins = route.copies_of(net, net.links[hop.link].to, hop.frame);
        for twin in twins.filter(|twin| twin.channel != hop.channel) {
            let skew_of = |size| hop.latest_arrival(net, size) - twin.arrival(net, size);
            let of_longest = skew_of(vl.size_of(hop.frame));
            let of_shortest = skew_of(Bytes::MIN_FRAME);
            let skew = of_longest.max(of_shortest);
            let explain = &|by| {
                let frame = if of_shortest > of_longest { " when the frame has 64B" } else { "" };
                (
                    format!("arrives {skew} after copy {}{frame}, {by} over the skew of {limit}", twin.channel),
                    move_earlier(net, hop, by),
                )
            };
            visit(Inequality {
                rule: Rule::Redundancy,
                margin: limit - skew,
                hop,
                other: Some((twin, "the earlier copy")),
                explain,
                correction: (of_longest <= limit).then_some(Correction::SkewOfShortFrames),
            });
        }
    }
}

/// A receiver's duplicate filter, and how soon after a frame the next can come.
pub(super) struct Filter {
    length: Nanos,
    next_frame: Nanos,
}

impl Filter {
    /// At worst a long frame comes by the latest copy and a slow clock, and then a short one by the earliest and a fast
    /// one.
    pub(super) fn at(net: &Network, vl: &VirtualLink, route: &Route, receiver: NodeId, frame: FrameIndex) -> Self {
        let latest = route.copies_of(net, receiver, frame).map(|hop| hop.completion(net, vl)).max();
        let earliest = route.copies_of(net, receiver, frame).map(|hop| hop.arrival(net, Bytes::MIN_FRAME)).min();
        let latest = latest.unwrap_or_default() + net.timing.precision;
        let earliest = earliest.unwrap_or_default() - net.timing.precision;
        Self { length: route.duplicate_filter(net, vl, receiver, frame), next_frame: earliest + vl.period - latest }
    }

    pub(super) fn margin(&self) -> Nanos {
        self.next_frame - self.length - Nanos(1)
    }
}

pub(super) fn check_filters(net: &Network, index: VlIndex, route: &Route, findings: &mut Findings) {
    let vl = &net.vls[index];
    if vl.copies == 1 {
        return;
    }
    for (receiver, frame) in
        vl.receivers.iter().flat_map(|&receiver| vl.routed_frames().map(move |frame| (receiver, frame)))
    {
        let copies = || route.copies_of(net, receiver, frame);
        let (Some(first), Some(last)) = (copies().min_by_key(|hop| hop.at), copies().max_by_key(|hop| hop.at)) else {
            continue;
        };
        if copies().count() == 1 {
            continue;
        }
        let filter = Filter::at(net, vl, route, receiver, frame);
        findings.margin(Rule::Redundancy, filter.margin(), index, last.link);
        if filter.margin() >= Nanos::ZERO {
            continue;
        }
        findings.violation(Rule::Redundancy, || {
            let next = if filter.next_frame > Nanos::ZERO {
                format!("the next frame can come after {}", filter.next_frame)
            } else {
                "the next frame can come before the last copy".into()
            };
            let cause = format!(
                "the duplicate filter of `{}` at {} could drop the next frame: it lasts {}, and {next}",
                vl.name, net.nodes[receiver].name, filter.length
            );
            Violation::new(
                Rule::Redundancy,
                &[&vl.name],
                cause,
                "bring the copies nearer together, or lengthen the period",
            )
            .since(Some(Correction::DuplicateFilter))
            .on(last.link, Some(last.at), Some(-filter.margin()))
            .label(last.span.as_ref(), "the last copy")
            .label(first.span.as_ref(), "the first")
        });
    }
}
