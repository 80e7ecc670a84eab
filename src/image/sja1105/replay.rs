//! Runs a decoded event table as the chip would, and holds what happens against the schedule.
//! It knows nothing of how the events were planned.

use super::codec::{Config, ConfigRow};
use super::events::{ChipFlow, flows, longest_other, port_bit};
use super::layout::{
    AVB_PARAMS, ENTRY_POINTS, GENERAL_PARAMS, L2_FORWARDING, L2_FORWARDING_PARAMS, SCHEDULE, SCHEDULE_PARAMS,
    VL_FORWARDING, VL_FORWARDING_PARAMS, VL_LOOKUP,
};
use super::{BUFFERS, PORTS, TICK, TT_QUEUE};
use crate::model::{Hop, Nanos, Network, NodeId};
use crate::verify::Verified;
use std::collections::HashSet;

const AS_RELEASED: &str = "; the images of ttec 0.1.0 have this fault";

fn ensure(holds: bool, cause: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause()) }
}

/// Each row with its time, over one cycle.
struct ChipReplay<'a> {
    events: Vec<(Nanos, &'a ConfigRow)>,
    cycle: Nanos,
}

impl<'a> ChipReplay<'a> {
    fn new(config: &'a Config) -> Result<Self, String> {
        let rows = config.rows(&SCHEDULE);
        let mut events = Vec::new();
        let mut cycle = Nanos::ZERO;
        if rows.is_empty() {
            return Ok(Self { events, cycle });
        }
        let ([entry], [ends]) = (config.rows(&ENTRY_POINTS), config.rows(&SCHEDULE_PARAMS)) else {
            return Err("its schedule does not have exactly one entry point".into());
        };
        ensure(ends.all("subscheind").iter().all(|&last| last + 1 == rows.len() as u64), || {
            "its subschedule does not end at the last row".into()
        })?;
        ensure(rows.iter().chain([entry]).all(|row| row.get("delta") > 0), || {
            "two of its events fall in one tick".into()
        })?;
        let start = TICK * (entry.get("delta") as i64 - 1);
        for row in rows.iter().cycle().skip(entry.get("address") as usize).take(rows.len()) {
            events.push((start + cycle, row));
            cycle += TICK * row.get("delta") as i64;
        }
        Ok(Self { events, cycle })
    }

    /// The last of the wanted events at or before `at`, and how long before.
    fn last(&self, at: Nanos, wanted: impl Fn(&ConfigRow) -> bool) -> Option<(Nanos, &ConfigRow)> {
        self.events
            .iter()
            .filter(|(_, row)| wanted(row))
            .map(|&(time, row)| ((at - time).modulo(self.cycle), row))
            .min_by_key(|&(ago, _)| ago)
    }
}

pub fn replay(config: &Config, verified: &Verified, node: NodeId) -> Vec<String> {
    let net = &*verified.net;
    let flows = flows(&verified.net, node, &verified.timetable);
    let checks = [
        virtual_links(config, net, &flows),
        timestamps(config, net, node),
        reach(config, net, &flows),
        wrong_ports(config, net, node, &flows),
        queue_map(config),
    ];
    checks.into_iter().filter_map(Result::err).collect()
}

fn timestamps(config: &Config, net: &Network, node: NodeId) -> Result<(), String> {
    let tells = |row: &ConfigRow| {
        ["incl_srcpt0", "incl_srcpt1", "send_meta0", "send_meta1"].map(|name| row.get(name)) == [1; 4]
    };
    let is_told = config.rows(&GENERAL_PARAMS).iter().any(tells) && !config.rows(&AVB_PARAMS).is_empty();
    ensure(is_told || net.nodes[node].board.host_port.is_none(), || {
        format!("its host gets no timestamps and no ports with PTP frames, so it cannot synchronise{AS_RELEASED}")
    })
}

fn reach(config: &Config, net: &Network, flows: &[ChipFlow]) -> Result<(), String> {
    for flow in flows {
        let row = config.rows(&L2_FORWARDING).get(usize::from(flow.port_in(net).0));
        ensure(row.is_some_and(|row| flow.ports(net) & !row.get("reach_port") == 0), || {
            format!("its `reach_port` may keep `{}` from its ports{AS_RELEASED}", net.vls[flow.vl].name)
        })?;
    }
    Ok(())
}

/// The forwarding table has a row for each port, which gives an ordinary frame its priority, and then a row for each
/// priority, which gives its queue on each port.
fn queue_map(config: &Config) -> Result<(), String> {
    let Some((of_ports, of_priorities)) = config.rows(&L2_FORWARDING).split_at_checked(PORTS) else {
        return Err("its forwarding table lacks a row for a port".into());
    };
    for (priority, row) in (0..).zip(of_priorities) {
        if let Some(queue) = row.all("vlan_pmap").iter().take(PORTS).find(|&&queue| queue != priority) {
            return Err(format!(
                "it maps priority {priority} to queue {queue}, which may put VL frames into the wrong queue; the \
                 images of ttec 0.1.0 and 0.1.1 have this fault"
            ));
        }
    }
    let mut priorities = of_ports.iter().flat_map(|row| row.all("vlan_pmap"));
    ensure(priorities.all(|&priority| priority == 0), || "a tag can put an ordinary frame into a queue of VLs".into())
}

/// A table that is full is excused, since the build warns of that.
fn wrong_ports(config: &Config, net: &Network, node: NodeId, flows: &[ChipFlow]) -> Result<(), String> {
    let lookup = config.rows(&VL_LOOKUP);
    if lookup.len() >= VL_LOOKUP.max_rows {
        return Ok(());
    }
    let dropping = lookup.iter().filter(|row| row.get("iscritical") == 0 && row.get("destports") == 0);
    let dropped: HashSet<_> = dropping.map(|row| (row.get("macaddr"), row.get("port"))).collect();
    for flow in flows {
        let ports = net.nodes[node].links.iter().map(|&link| net.links[link].port);
        for port in ports.filter(|&port| port != flow.port_in(net)) {
            ensure(dropped.contains(&(flow.address(net), port.0.into())), || {
                format!("it does not drop `{}` on the wrong port {port}{AS_RELEASED}", net.vls[flow.vl].name)
            })?;
        }
    }
    Ok(())
}

fn virtual_links(config: &Config, net: &Network, flows: &[ChipFlow]) -> Result<(), String> {
    let run = ChipReplay::new(config)?;
    let lookup = config.rows(&VL_LOOKUP);
    let key = |row: &ConfigRow| ["macaddr", "vlanid", "port", "vlanprior"].map(|name| row.get(name));
    ensure(lookup.is_sorted_by(|a, b| key(a) < key(b)), || "its VL lookup rows are not sorted".into())?;
    let is_critical = |row: &ConfigRow| row.get("iscritical") == 1;
    let known = lookup.iter().filter(|row| is_critical(row)).count();
    ensure(known == flows.len(), || format!("it knows {known} VLs, and {} cross the switch", flows.len()))?;
    let partitions = config.rows(&VL_FORWARDING_PARAMS).iter().flat_map(|row| row.all("partspc"));
    let buffers: u64 =
        partitions.chain(config.rows(&L2_FORWARDING_PARAMS).iter().flat_map(|row| row.all("part_spc"))).sum();
    ensure(buffers <= BUFFERS as u64, || format!("its partitions take {buffers} buffers, and the chip has {BUFFERS}"))?;
    for flow in flows {
        let name = &net.vls[flow.vl].name;
        let port = flow.port_in(net);
        let wanted = [flow.address(net), flow.vlan(net), port.0.into(), flow.tag_priority()];
        let row = lookup.binary_search_by_key(&wanted, key).ok().filter(|&row| is_critical(&lookup[row]));
        let row = row.ok_or_else(|| format!("it does not admit `{name}` on port {port}"))?;
        let is_forwarded =
            config.rows(&VL_FORWARDING).get(row).is_some_and(|row| row.get("destports") == flow.ports(net));
        ensure(is_forwarded, || format!("it forwards `{name}` to the wrong ports"))?;
        if net.vls[flow.vl].is_tt() {
            frames(net, &run, flow, flows, row as u64).map_err(|cause| format!("`{name}` {cause}"))?;
        }
    }
    Ok(())
}

fn frames(net: &Network, run: &ChipReplay, flow: &ChipFlow, all: &[ChipFlow], index: u64) -> Result<(), String> {
    let vl = &net.vls[flow.vl];
    let incoming = flow.incoming.hop;
    ensure(run.cycle > Nanos::ZERO && run.cycle.is_multiple_of(vl.period), || {
        format!("has a period that does not divide its cycle of {}", run.cycle)
    })?;
    let opens = |row: &ConfigRow| row.get("winst") == 1 && row.get("winstindex") == index;
    let closes = |row: &ConfigRow| row.get("winend") == 1 && row.get("vlindex") == index;
    let sends = |row: &ConfigRow| row.get("txen") == 1 && row.get("vlindex") == index;
    let link = &net.links[incoming.link];
    for shift in (0..run.cycle / vl.period).map(|k| vl.period * k) {
        let first = incoming.at + shift + link.propagation - net.timing.precision;
        let last = incoming.at + shift + link.reception(vl.size) + net.timing.precision;
        let edge = run.last(last - Nanos(1), |row| opens(row) || closes(row));
        let is_open = edge.is_some_and(|(ago, row)| opens(row) && ago + Nanos(1) >= last - first);
        ensure(is_open, || format!("may arrive from {first} to {last}, when its window is not open"))?;
        for hop in flow.sends() {
            let at = hop.at + shift;
            let is_on_time = run
                .last(at, sends)
                .is_some_and(|(ago, row)| ago == Nanos::ZERO && row.get("destports") == flow.ports(net));
            let is_not_early = run.last(at - Nanos(1), sends).is_some_and(|(ago, _)| ago + Nanos(1) >= at - first);
            ensure(is_on_time && is_not_early, || format!("is not sent on {} at {at}", net.link_name(hop.link)))?;
            ensure(is_guarded(net, run, hop, at, all), || {
                format!("has no guard band before {at} on {}", net.link_name(hop.link))
            })?;
        }
    }
    Ok(())
}

/// Whether only the TT queue has been open for as long as another frame could take.
fn is_guarded(net: &Network, run: &ChipReplay, hop: &Hop, at: Nanos, flows: &[ChipFlow]) -> bool {
    let gates = |row: &ConfigRow| row.get("resmedia_en") == 1 && row.get("destports") & port_bit(net, hop.link) != 0;
    let blocks_others = |row: &ConfigRow| row.get("resmedia") == 0xFF ^ 1 << TT_QUEUE;
    let Some(longest) = longest_other(net, hop.link, flows) else {
        return run.last(at, gates).is_none_or(|(_, row)| row.get("resmedia") >> TT_QUEUE == 0);
    };
    let guard = net.links[hop.link].occupancy(longest);
    run.last(at - guard, gates).is_some_and(|(_, row)| blocks_others(row))
        && run.last(at, |row| gates(row) && !blocks_others(row)).is_none_or(|(ago, _)| ago > guard)
}
