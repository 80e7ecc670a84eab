//! The rule `capacity`: each device's ports, VLs, table rows and frame memory, and its chip's own rules.

use super::memory::{MemoryStay, peak};
use super::{Amount, Correction, Findings, Rule, Violation, gate_lists};
use crate::analysis::rc::Bounds;
use crate::model::{
    Bytes, ChipUsage, Crossings, Fault, Hop, Limits, LinkId, Nanos, Network, NodeId, Table, Timetable, VlIndex,
    counted, listing,
};

const MEMORY_UNIT: &str = "bytes of frame memory";

/// What a device needs.
#[derive(Clone, Debug)]
pub struct Usage {
    /// The ports up to the one with the highest number, used or not.
    pub ports: i64,
    pub virtual_links: i64,
    pub table_rows: i64,
    pub frame_memory: Bytes,
    /// The length of its longest gate control list, if the device has gates.
    pub gate_entries: Option<i64>,
    chip: ChipUsage,
}

impl Usage {
    /// Whether the limits that depend on offsets hold, and no rule of the chip is broken by this VL.
    pub(super) fn allows(&self, vl: VlIndex, limits: Limits) -> bool {
        limits.frame_memory.is_none_or(|limit| self.frame_memory <= limit)
            && limits.table_rows.is_none_or(|limit| self.table_rows <= limit)
            && limits.gate_entries.is_none_or(|limit| self.gate_entries <= Some(limit))
            && self.chip.faults.iter().all(|fault| !fault.vls.contains(&vl))
    }
}

pub struct Meter<'a> {
    net: &'a Network,
    timetable: &'a Timetable,
    rc: &'a Bounds,
    crossings: Crossings,
    cycles: Table<NodeId, Nanos>,
    rc_memory: Table<NodeId, Bytes>,
}

impl<'a> Meter<'a> {
    pub fn new(net: &'a Network, timetable: &'a Timetable, rc: &'a Bounds) -> Self {
        let crossings = timetable.crossings(net);
        let cycles = timetable.device_cycles(net);
        Self { net, timetable, rc, crossings, cycles, rc_memory: rc.memory(net, timetable) }
    }

    pub fn usage(&self, id: NodeId) -> Usage {
        let net = self.net;
        let node = &self.net.nodes[id];
        let sent = || node.links.iter().flat_map(|&link| &self.crossings[link]);
        let received = || node.links.iter().flat_map(|&link| &self.crossings[link.reverse()]);
        let vls = self.vls_at(id);
        let other_memory = self.rc_memory[id] + net.reserved_memory(id);
        let chip = node
            .chip
            .and_then(|chip| chip.usage(net, id, self.timetable, &|vl, hop| self.rc.jitter_after(net, vl, hop).ok()))
            .unwrap_or_else(|| {
                let sends: i64 = sent()
                    .map(|each| &net.vls[each.vl])
                    .filter(|vl| vl.is_tt())
                    .map(|vl| self.cycles[id] / vl.period)
                    .sum();
                let receives = received().count() as i64;
                let breakdown = format!(
                    "{} sent in its cycle of {}, and {} received",
                    counted(sends, "frame", "frames"),
                    self.cycles[id],
                    counted(receives, "VL", "VLs")
                );
                ChipUsage { table_rows: sends + receives, breakdown, faults: self.unsupported_vls(id, &vls) }
            });
        let entries = |&link: &LinkId| {
            let passages: Vec<_> = self.crossings[link].iter().map(|&hop| self.timetable.passage(net, hop)).collect();
            gate_lists::entries(net, link, &passages)
        };
        Usage {
            ports: node.links.last().map_or(0, |&link| i64::from(net.links[link].port.0) + 1),
            virtual_links: vls.len() as i64,
            table_rows: chip.table_rows,
            frame_memory: peak(&self.stays(id, &vls, net.timing.precision), self.cycles[id]).held + other_memory,
            gate_entries: if node.has_gates() { node.links.iter().filter_map(entries).max() } else { None },
            chip,
        }
    }

    fn unsupported_vls(&self, id: NodeId, vls: &[VlIndex]) -> Vec<Fault> {
        let net = self.net;
        let node = &self.net.nodes[id];
        let fault = |&vl: &VlIndex| {
            let (cause, remedy) = node.chip?.unsupported_vl(net, id, &net.vls[vl])?;
            let cause = format!("at {}, `{}` {cause}", node.name, net.vls[vl].name);
            Some(Fault { vls: vec![vl], cause, remedy: remedy.into() })
        };
        vls.iter().filter_map(fault).collect()
    }

    fn vls_at(&self, id: NodeId) -> Vec<VlIndex> {
        let mut vls = Vec::new();
        for &link in &self.net.nodes[id].links {
            vls.extend(self.crossings[link].iter().chain(&self.crossings[link.reverse()]).map(|each| each.vl));
        }
        vls.sort_unstable();
        vls.dedup();
        vls
    }

    /// A TT frame may be in a device from the opening of its window until its last bit is out, or the window closes.
    fn stays(&self, id: NodeId, vls: &[VlIndex], precision: Nanos) -> Vec<MemoryStay> {
        let net = self.net;
        let mut stays = Vec::new();
        for &index in vls.iter().filter(|&&vl| net.vls[vl].is_tt()) {
            let vl = &net.vls[index];
            let route = &self.timetable.routes[index];
            let sent_by = |hop: &Hop| hop.at + net.links[hop.link].window(vl.size_of(hop.frame));
            for (n, hop) in route.hops.iter().enumerate() {
                let link = &net.links[hop.link];
                let (from, until) = if link.to == id {
                    let onward = route.onward(n).map(sent_by);
                    let closes = hop.completion(net, vl) + precision;
                    (hop.at + link.propagation - precision, onward.fold(closes, Nanos::max))
                } else if link.from == id && hop.parent.is_none() {
                    (hop.at, sent_by(hop))
                } else {
                    continue;
                };
                let size = net.nodes[id].stored_size(vl.size_of(hop.frame));
                stays.push(MemoryStay { vl: index, size, from, length: until - from, period: vl.period });
            }
        }
        stays
    }

    /// Names the TT VLs that the device holds when it is fullest.
    fn memory_violation(&self, id: NodeId, excess: Bytes, violation: Violation) -> Violation {
        let net = self.net;
        let vls = self.vls_at(id);
        let stays = self.stays(id, &vls, net.timing.precision);
        let fullest = peak(&stays, self.cycles[id]);
        let nominal = peak(&self.stays(id, &vls, Nanos::ZERO), self.cycles[id]);
        let is_by_precision = nominal.held + excess <= fullest.held;
        let mut violation = violation.since(is_by_precision.then_some(Correction::MemoryWithPrecision));
        if fullest.held < excess {
            // Other traffic alone is too much.
            return violation;
        }
        let mut held: Vec<_> = stays.iter().filter(|stay| stay.covers(fullest.at)).collect();
        held.sort_by_key(|stay| (std::cmp::Reverse(stay.size), stay.vl));
        held.dedup_by_key(|stay| stay.vl);
        violation.vls = held.iter().map(|stay| net.vls[stay.vl].name.clone()).collect();
        let names = listing(violation.vls.iter().map(|name| format!("`{name}`")), 8);
        violation.diagnostic.message += &format!("; at {} it may hold {names}", fullest.at.micros());
        violation
    }
}

pub(super) fn check(net: &Network, timetable: &Timetable, rc: &Bounds, findings: &mut Findings) {
    let mut meter = None;
    for (id, node) in net.nodes.entries().filter(|(_, node)| node.limits != Limits::default() || node.chip.is_some()) {
        let meter = meter.get_or_insert_with(|| Meter::new(net, timetable, rc));
        let usage = meter.usage(id);
        let rows = format!("they go to {}; lengthen its shortest periods, or route VLs round it", usage.chip.breakdown);
        let limits = [
            (usage.ports, node.limits.ports, "ports", "move cables to another device, and number its ports from 0"),
            (usage.virtual_links, node.limits.virtual_links, "VLs", "merge VLs, or route some round it"),
            (usage.table_rows, node.limits.table_rows, "table rows", &rows),
            (
                usage.frame_memory.0,
                node.limits.frame_memory.map(|size| size.0),
                MEMORY_UNIT,
                "hold frames there for less time, or route VLs round it",
            ),
        ];
        for (used, limit, unit, remedy) in limits {
            let Some(limit) = limit else { continue };
            findings.ranked_margin(
                Rule::Capacity,
                -(used as f64) / limit.max(1) as f64,
                Amount::Count(limit - used, unit),
                || node.name.to_string(),
            );
            if used > limit {
                findings.violation(Rule::Capacity, || {
                    let cause = format!("{} needs {used} {unit} and has {limit}", node.name);
                    let violation = Violation {
                        device: Some(id),
                        amount: Some(Amount::Count(used - limit, unit)),
                        ..Violation::new(Rule::Capacity, &[], cause, remedy).label(Some(&node.span), "this device")
                    };
                    if unit == MEMORY_UNIT {
                        meter.memory_violation(id, Bytes(used - limit), violation)
                    } else {
                        violation
                    }
                });
            }
        }
        for diagnostic in node.chip.iter().flat_map(|chip| chip.deferred_errors(net, id)) {
            findings.violation(Rule::Capacity, || Violation {
                device: Some(id),
                diagnostic,
                ..Violation::new(Rule::Capacity, &[], String::new(), "")
            });
        }
        for Fault { vls, cause, remedy } in usage.chip.faults {
            findings.violation(Rule::Capacity, || {
                let names: Vec<_> = vls.iter().map(|&vl| &net.vls[vl].name).collect();
                let hops =
                    vls.iter().flat_map(|&vl| timetable.routes[vl].path()).filter(|hop| net.links[hop.link].from == id);
                let violation = Violation { device: Some(id), ..Violation::new(Rule::Capacity, &names, cause, remedy) };
                hops.fold(violation, |violation, hop| violation.label(hop.span.as_ref(), "sent here"))
            });
        }
    }
}
