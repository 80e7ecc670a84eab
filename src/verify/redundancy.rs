//! Rule 9: a VL's copies share no switch or cable, and arrive within the skew.

use super::{Bound, Findings, Rule, Violation, Visit, move_earlier};
use crate::analysis::failures::Part;
use crate::model::{Hop, Network, Route, Timetable, VirtualLink};
use std::collections::BTreeMap;

pub(super) fn check_disjoint(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    for (index, vl) in net.vls.entries().filter(|(_, vl)| vl.copies > 1) {
        findings.applies(Rule::Redundancy);
        let mut users = BTreeMap::<Part, &Hop>::new();
        for hop in &timetable.routes[index].hops {
            let to = net.links[hop.link].to;
            for part in net.is_switch(to).then_some(Part::Switch(to)).into_iter().chain([Part::Cable(hop.link.cable())])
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
    let arrival = |hop: &Hop| hop.at + net.links[hop.link].reception(vl.size);
    for hop in route.deliveries(net) {
        let twins = route.deliveries(net).filter(|twin| net.links[twin.link].to == net.links[hop.link].to);
        for twin in twins.filter(|twin| twin.channel != hop.channel) {
            let (skew, limit) = (arrival(hop) - arrival(twin), vl.skew_bound());
            let explain = &|by| {
                (
                    format!("arrives {skew} after copy {}, {by} over the skew of {limit}", twin.channel),
                    move_earlier(net, hop, by),
                )
            };
            visit(Bound {
                rule: Rule::Redundancy,
                margin: limit - skew,
                hop,
                other: Some((twin, "the earlier copy")),
                explain,
                correction: None,
            });
        }
    }
}
