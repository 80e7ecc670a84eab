//! The rule `sync`: no TT window overlaps the time reserved for protocol control frames.

use super::{Correction, Findings, Rule, Violation};
use crate::model::{Class, Nanos, Network, Timetable, lcm};

pub(super) fn check(net: &Network, timetable: &Timetable, findings: &mut Findings) {
    let Some(sync) = &net.sync else { return };
    findings.applies(Rule::Sync);
    if let Some((cause, remedy)) = sync.overrun(net) {
        findings.violation(Rule::Sync, || {
            Violation::new(Rule::Sync, &[], cause, remedy)
                .since(Some(Correction::DispatchDelay))
                .label(Some(&sync.settings.span), "here")
        });
    }
    let round = sync.integration_cycle;
    for (index, vl) in net.vls_of(Class::TimeTriggered) {
        for hop in &timetable.routes[index].hops {
            let occupancy = net.links[hop.link].window(vl.size_of(hop.frame));
            let frames = (0..lcm(vl.period, round) / vl.period).map(|k| hop.at.modulo(vl.period) + vl.period * k);
            // Against the last reservation that began before each frame, and the first after.
            let margins = frames.flat_map(|start| {
                sync.reserved[hop.link].iter().map(move |time| {
                    let since = (start - time.start).modulo(round);
                    ((since - time.length).min(round - since - occupancy), start, time)
                })
            });
            let Some((margin, start, time)) = margins.min_by_key(|&(margin, ..)| margin) else { continue };
            findings.margin(Rule::Sync, margin, index, hop.link);
            if margin < Nanos::ZERO {
                findings.violation(Rule::Sync, || {
                    let link = net.link_name(hop.link);
                    let cause =
                        format!("`{}` on {link} is {} inside the time reserved for control frames", vl.name, -margin);
                    let from = time.start.micros();
                    let to = (time.start + time.length).micros();
                    let is_of_compressed_frame = time.start + time.length > sync.compressed_dispatch();
                    Violation::new(
                        Rule::Sync,
                        &[&vl.name],
                        cause,
                        format!("keep it clear of {from} to {to} in every {round}"),
                    )
                    .since(is_of_compressed_frame.then_some(Correction::DispatchDelay))
                    .on(hop.link, Some(start), Some(-margin))
                    .label(hop.span.as_ref(), format!("its frame at {}", start.micros()))
                });
            }
        }
    }
}
