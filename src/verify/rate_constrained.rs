//! The rule `rate-constrained`: each RC VL's worst-case latency is bounded, and within its bound. Its copies' skew is
//! judged here too.

use super::{Findings, Rule, Violation};
use crate::analysis::rc::Bounds;
use crate::analysis::unloading_advice;
use crate::model::{Class, Nanos, Network, Timetable, VlIndex};

pub(super) fn check(net: &Network, timetable: &Timetable, bounds: &Bounds, findings: &mut Findings) {
    check_senders(net, timetable, bounds, findings);
    for (index, vl) in net.vls_of(Class::RateConstrained) {
        findings.applies(Rule::RateConstrained);
        if let Some(trouble) = bounds.of_vl(index).iter().find_map(|bound| bound.worst.err()) {
            findings.violation(Rule::RateConstrained, || {
                let (cause, remedy) = trouble.explain(net);
                Violation::new(
                    Rule::RateConstrained,
                    &[&vl.name],
                    format!("`{}` has no latency bound: {cause}", vl.name),
                    remedy,
                )
                .on(trouble.link(), None, None)
                .label(Some(&vl.span), "this VL")
            });
            continue;
        }
        for (position, hop) in timetable.routes[index].hops.iter().enumerate() {
            let receiver = net.links[hop.link].to;
            if !net.delivers(vl, receiver) {
                continue;
            }
            let Ok(worst) = bounds.latency(net, timetable, index, position) else { continue };
            let mut judge = |rule, value: Nanos, limit: Nanos, what: &str, key: &str| {
                findings.margin(rule, limit - value, index, hop.link);
                if value > limit {
                    findings.violation(rule, || {
                        let name = &vl.name;
                        let to = &net.nodes[receiver].name;
                        let cause = format!(
                            "`{name}` is only guaranteed a {what} of {value} at {to}, {} over its bound of {limit}",
                            value - limit
                        );
                        let remedy = remedy(net, timetable, bounds, index, position, key);
                        Violation::new(rule, &[name], cause, remedy)
                            .on(hop.link, None, Some(value - limit))
                            .label(Some(&vl.span), "this VL")
                    });
                }
            };
            if let Some(limit) = vl.max_latency {
                judge(Rule::RateConstrained, worst, limit, "latency", "max_latency");
            }
            let is_first_copy =
                || timetable.routes[index].hops[..position].iter().all(|other| net.links[other.link].to != receiver);
            if let Some(limit) = vl.max_skew
                && is_first_copy()
                && let Ok(skew) = bounds.skew(net, timetable, index, receiver)
            {
                judge(Rule::Redundancy, skew, limit, "skew", "max_skew");
            }
        }
    }
}

fn check_senders(net: &Network, timetable: &Timetable, bounds: &Bounds, findings: &mut Findings) {
    for (sender, jitter) in bounds.send_jitters(net, timetable) {
        let Some(limit) = net.nodes[sender].limits.send_jitter else { continue };
        findings.margin(Rule::RateConstrained, limit - jitter.wait, jitter.vl, jitter.link);
        if let Some((cause, remedy)) = jitter.overrun(net) {
            findings.violation(Rule::RateConstrained, || {
                let violation = Violation::new(Rule::RateConstrained, &[&net.vls[jitter.vl].name], cause, remedy)
                    .on(jitter.link, None, Some(jitter.wait - limit))
                    .label(Some(&net.nodes[sender].span), "this end system");
                Violation { device: Some(sender), ..violation }
            });
        }
    }
}

/// The remedy for a bound that is missed after the `last` hop. `key` names that bound in the description.
fn remedy(net: &Network, timetable: &Timetable, bounds: &Bounds, vl: VlIndex, last: usize, key: &str) -> String {
    let hops = &timetable.routes[vl].hops;
    let path = std::iter::successors(Some(last), |&n| hops[n].parent);
    let (delay, n) = path.map(|n| (bounds.of_vl(vl)[n].delay.unwrap_or_default(), n)).max().unwrap_or_default();
    let link = net.link_name(hops[n].link);
    let unloading = unloading_advice(net, timetable, hops[n].link);
    format!("it waits longest at {link}, up to {delay}; raise the VL's `priority` or `{key}`, or {unloading}")
}
