//! Rule 10: each device's ports, VLs, table rows and frame memory, and its chip's own rules.

use super::{Amount, Findings, Rule, Violation};
use crate::analysis::rc::Bounds;
use crate::model::{Bytes, ChipUsage, Limits, LinkId, Nanos, Network, NodeId, Table, Timetable, VlIndex};

/// What a device needs.
#[derive(Clone, Debug)]
pub struct Usage {
    /// Up to the highest numbered one.
    pub ports: i64,
    pub virtual_links: i64,
    pub table_rows: i64,
    pub frame_memory: Bytes,
    chip: ChipUsage,
}

impl Usage {
    /// Whether the limits that depend on offsets hold, and no rule of the chip is broken by this VL.
    pub(super) fn suits(&self, vl: VlIndex, limits: Limits) -> bool {
        limits.frame_memory.is_none_or(|limit| self.frame_memory <= limit)
            && limits.table_rows.is_none_or(|limit| self.table_rows <= limit)
            && self.chip.faults.iter().all(|(vls, ..)| !vls.contains(&vl))
    }
}

pub struct Meter<'a> {
    net: &'a Network,
    timetable: &'a Timetable,
    rc: &'a Bounds,
    crossings: Table<LinkId, Vec<(VlIndex, usize)>>,
    cycles: Table<NodeId, Nanos>,
    rc_memory: Table<NodeId, Bytes>,
}

impl<'a> Meter<'a> {
    pub fn new(net: &'a Network, timetable: &'a Timetable, rc: &'a Bounds) -> Self {
        let (crossings, cycles) = (timetable.crossings(net), timetable.device_cycles(net));
        Self { net, timetable, rc, crossings, cycles, rc_memory: rc.memory(net, timetable) }
    }

    pub fn usage(&self, id: NodeId) -> Usage {
        let (net, node) = (self.net, &self.net.nodes[id]);
        let sent = || node.links.iter().flat_map(|&link| &self.crossings[link]);
        let received = || node.links.iter().flat_map(|&link| &self.crossings[link.reverse()]);
        let mut vls: Vec<_> = sent().chain(received()).map(|&(vl, _)| vl).collect();
        vls.sort_unstable();
        vls.dedup();
        let chip = node
            .chip
            .map(|chip| chip.usage(net, id, self.timetable, &|vl, hop| self.rc.jitter_after(net, vl, hop).ok()))
            .unwrap_or_else(|| {
                let sends: i64 = sent()
                    .map(|&(vl, _)| &net.vls[vl])
                    .filter(|vl| vl.is_tt())
                    .map(|vl| self.cycles[id] / vl.period)
                    .sum();
                let receives = received().count() as i64;
                let breakdown =
                    format!("{sends} frames sent in its cycle of {}, and {receives} VLs received", self.cycles[id]);
                ChipUsage { table_rows: sends + receives, breakdown, ..ChipUsage::default() }
            });
        Usage {
            ports: node.links.last().map_or(0, |&link| i64::from(net.links[link].port.0) + 1),
            virtual_links: vls.len() as i64,
            table_rows: chip.table_rows,
            frame_memory: self.tt_memory(id, &vls) + self.rc_memory[id] + net.reserved_memory(id),
            chip,
        }
    }

    /// A frame is held from its first bit in to its last bit out.
    fn tt_memory(&self, id: NodeId, vls: &[VlIndex]) -> Bytes {
        let (net, cycle) = (self.net, self.cycles[id]);
        let (mut held, mut changes) = (0, Vec::new());
        for (vl, route) in vls.iter().map(|&vl| (&net.vls[vl], &self.timetable.routes[vl])).filter(|(vl, _)| vl.is_tt())
        {
            let size = net.nodes[id].stored_size(vl.size).0;
            let sent_by = |hop: &crate::model::Hop| hop.at + net.links[hop.link].occupancy(vl.size);
            for (n, hop) in route.hops.iter().enumerate() {
                let link = &net.links[hop.link];
                let (from, until) = if link.to == id {
                    let onward = route.hops.iter().filter(|next| next.parent == Some(n)).map(sent_by);
                    (hop.at + link.propagation, onward.fold(hop.at + link.reception(vl.size), Nanos::max))
                } else if link.from == id && hop.parent.is_none() {
                    (hop.at, sent_by(hop))
                } else {
                    continue;
                };
                // Whole periods of holding are frames that are always there.
                let (length, first) = ((until - from).modulo(vl.period), from.modulo(vl.period));
                held += size * ((until - from) / vl.period);
                for start in (0..cycle / vl.period).map(|k| first + vl.period * k) {
                    let wraps = start + length > cycle;
                    held += if wraps { size } else { 0 };
                    changes
                        .extend([(start, size), (if wraps { start + length - cycle } else { start + length }, -size)]);
                }
            }
        }
        changes.sort_unstable();
        let levels = changes.iter().scan(held, |level, (_, change)| {
            *level += change;
            Some(*level)
        });
        Bytes(levels.fold(held, i64::max))
    }
}

pub(super) fn check(net: &Network, timetable: &Timetable, rc: &Bounds, findings: &mut Findings) {
    let mut meter = None;
    for (id, node) in net.nodes.entries().filter(|(_, node)| node.limits != Limits::default()) {
        let usage = meter.get_or_insert_with(|| Meter::new(net, timetable, rc)).usage(id);
        let rows = format!("they go to {}; lengthen its shortest periods, or route VLs round it", usage.chip.breakdown);
        let limits = [
            (usage.ports, node.limits.ports, "ports", "move cables to another device, and number its ports from 0"),
            (usage.virtual_links, node.limits.virtual_links, "VLs", "merge VLs, or route some round it"),
            (usage.table_rows, node.limits.table_rows, "table rows", &rows),
            (
                usage.frame_memory.0,
                node.limits.frame_memory.map(|size| size.0),
                "bytes of frame memory",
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
                findings.violation(Rule::Capacity, || Violation {
                    device: Some(id),
                    amount: Some(Amount::Count(used - limit, unit)),
                    ..Violation::new(
                        Rule::Capacity,
                        &[],
                        format!("{} needs {used} {unit} and has {limit}", node.name),
                        remedy,
                    )
                    .label(Some(&node.span), "this device")
                });
            }
        }
        for (vls, cause, remedy) in usage.chip.faults {
            findings.violation(Rule::Capacity, || {
                let names: Vec<_> = vls.iter().map(|&vl| &net.vls[vl].name).collect();
                let hops =
                    vls.iter().flat_map(|&vl| &timetable.routes[vl].hops).filter(|hop| net.links[hop.link].from == id);
                let violation = Violation { device: Some(id), ..Violation::new(Rule::Capacity, &names, cause, remedy) };
                hops.fold(violation, |violation, hop| violation.label(hop.span.as_ref(), "sent here"))
            });
        }
    }
}
