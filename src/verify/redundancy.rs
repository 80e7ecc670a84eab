//! The rule `redundancy`: a VL's copies share no switch or cable, arrive within the skew, and are told from the next
//! frame.

use super::{Bound, Correction, Findings, Rule, Violation, Visit, move_earlier};
use crate::analysis::failures::Part;
use crate::model::{Bytes, Hop, Nanos, Network, NodeId, Route, Timetable, VirtualLink, VlIndex};
use std::collections::BTreeMap;

pub(super) fn check_disjoint(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    for (index, vl) in net.vls.entries().filter(|(_, vl)| vl.copies > 1) {
        findings.applies(Rule::Redundancy);
        let mut users = BTreeMap::<Part, &Hop>::new();
        for hop in &timetable.routes[index].hops {
            let to = net.links[hop.link].to;
            for part in
                net.is_failure_unit(to).then_some(Part::Switch(to)).into_iter().chain([Part::Cable(hop.link.cable())])
            {
                let first = *users.entry(part).or_insert(hop);
                if first.channel != hop.channel {
                    findings.violation(Rule::Redundancy, || {
                        let cause = format!(
                            "copies {} and {} of `{}` share {}",
                            first.channel,
                            hop.channel,
                            vl.name,
                            part.name(net)
                        );
                        Violation::new(Rule::Redundancy, &[&vl.name], cause, "route one copy another way")
                            .on(hop.link, vl.is_tt().then_some(hop.at), None)
                            .label(hop.span.as_ref(), "this copy")
                            .label(first.span.as_ref(), "and this one")
                    });
                }
            }
        }
    }
}

pub(super) fn bounds(net: &Network, vl: &VirtualLink, route: &Route, visit: &mut Visit) {
    if vl.copies == 1 {
        return;
    }
    let limit = vl.skew_bound();
    for hop in route.deliveries(net) {
        let twins = route.deliveries(net).filter(|twin| net.links[twin.link].to == net.links[hop.link].to);
        for twin in twins.filter(|twin| twin.channel != hop.channel) {
            let skew_of = |size| hop.latest_arrival(net, size) - twin.arrival(net, size);
            let (of_longest, of_shortest) = (skew_of(vl.size), skew_of(Bytes::MIN_FRAME));
            let skew = of_longest.max(of_shortest);
            let explain = &|by| {
                let frame = if of_shortest > of_longest { " when the frame has 64B" } else { "" };
                (
                    format!("arrives {skew} after copy {}{frame}, {by} over the skew of {limit}", twin.channel),
                    move_earlier(net, hop, by),
                )
            };
            visit(Bound {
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
    /// At worst a long frame comes by the latest copy and a slow clock, and then a short one by the earliest and a fast one.
    pub(super) fn at(net: &Network, vl: &VirtualLink, route: &Route, receiver: NodeId) -> Self {
        let latest = route.copies_at(net, receiver).map(|hop| hop.latest_arrival(net, vl.size)).max();
        let earliest = route.copies_at(net, receiver).map(|hop| hop.arrival(net, Bytes::MIN_FRAME)).min();
        let latest = latest.unwrap_or_default() + net.timing.precision;
        let earliest = earliest.unwrap_or_default() - net.timing.precision;
        Self { length: route.duplicate_filter(net, vl, receiver), next_frame: earliest + vl.period - latest }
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
    for &receiver in &vl.receivers {
        let copies = || route.copies_at(net, receiver);
        let (Some(first), Some(last)) = (copies().min_by_key(|hop| hop.at), copies().max_by_key(|hop| hop.at)) else {
            continue;
        };
        if copies().count() == 1 {
            continue;
        }
        let filter = Filter::at(net, vl, route, receiver);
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
