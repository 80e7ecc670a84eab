//! The rule `raster`: every offset is a multiple of the slot.

use super::{Findings, Rule, Violation};
use crate::model::{Network, Route, VlIndex};

pub(super) fn check(net: &Network, vl: VlIndex, route: &Route, findings: &mut Findings) {
    let slot = net.timing.slot;
    let name = &net.vls[vl].name;
    findings.applies(Rule::Raster);
    for hop in route.hops.iter().filter(|hop| !hop.at.is_multiple_of(slot)) {
        findings.violation(Rule::Raster, || {
            let below = hop.at.round_down(slot);
            let above = hop.at.round_up(slot);
            let amount = (hop.at - below).min(above - hop.at);
            let cause = format!(
                "{} on {} is {amount} off the raster of {slot}",
                net.vls[vl].frame_name(hop.frame),
                net.link_name(hop.link)
            );
            Violation::new(Rule::Raster, &[name], cause, format!("use {} or {}", below.micros(), above.micros()))
                .on(hop.link, Some(hop.at), Some(amount))
                .label(hop.span.as_ref(), "here")
        });
    }
}
