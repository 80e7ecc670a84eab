//! Runs a decoded event table as the chip would, and holds what happens against the schedule.
//! It knows nothing of how the events were planned.

use super::codec::{Config, Row};
use super::events::{Flow, flows, longest_other, port_bit};
use super::layout::{
    ENTRY_POINTS, L2_FORWARDING_PARAMS, SCHEDULE, SCHEDULE_PARAMS, VL_FORWARDING, VL_FORWARDING_PARAMS, VL_LOOKUP,
};
use super::{BUFFERS, TICK, TT_QUEUE};
use crate::model::{Hop, Nanos, Network, NodeId};
use crate::verify::Verified;

fn ensure(holds: bool, cause: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(cause()) }
}

/// Each row with its time, over one cycle.
struct Run<'a> {
    events: Vec<(Nanos, &'a Row)>,
    cycle: Nanos,
}

impl<'a> Run<'a> {
    fn new(config: &'a Config) -> Result<Self, String> {
        let rows = config.rows(&SCHEDULE);
        let (mut events, mut cycle) = (Vec::new(), Nanos::ZERO);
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
    fn last(&self, at: Nanos, wanted: impl Fn(&Row) -> bool) -> Option<(Nanos, &Row)> {
        self.events
            .iter()
            .filter(|(_, row)| wanted(row))
            .map(|&(time, row)| ((at - time).modulo(self.cycle), row))
            .min_by_key(|&(ago, _)| ago)
    }
}

pub fn replay(config: &Config, verified: &Verified, node: NodeId) -> Result<(), String> {
    let (net, run) = (&*verified.net, Run::new(config)?);
    let (lookup, flows) = (config.rows(&VL_LOOKUP), flows(net, node, &verified.timetable));
    let key = |row: &Row| ["macaddr", "vlanid", "port", "vlanprior"].map(|name| row.get(name));
    ensure(lookup.is_sorted_by(|a, b| key(a) < key(b)), || "its VL lookup rows are not sorted".into())?;
    ensure(lookup.len() == flows.len(), || {
        format!("it knows {} VLs, and {} cross the switch", lookup.len(), flows.len())
    })?;
    let partitions = config.rows(&VL_FORWARDING_PARAMS).iter().flat_map(|row| row.all("partspc"));
    let buffers: u64 =
        partitions.chain(config.rows(&L2_FORWARDING_PARAMS).iter().flat_map(|row| row.all("part_spc"))).sum();
    ensure(buffers <= BUFFERS as u64, || format!("its partitions take {buffers} buffers, and the chip has {BUFFERS}"))?;
    for flow in &flows {
        let name = &net.vls[flow.vl].name;
        let (address, port) =
            (u64::from(net.marker) << 16 | u64::from(flow.id.0), net.links[flow.incoming.0.link.reverse()].port);
        let row = lookup.iter().position(|row| row.get("macaddr") == address && row.get("port") == u64::from(port.0));
        let row = row.ok_or_else(|| format!("it does not admit `{name}` on port {port}"))?;
        let is_forwarded =
            config.rows(&VL_FORWARDING).get(row).is_some_and(|row| row.get("destports") == flow.ports(net));
        ensure(is_forwarded, || format!("it forwards `{name}` to the wrong ports"))?;
        if net.vls[flow.vl].is_tt() {
            frames(net, &run, flow, &flows, row as u64).map_err(|cause| format!("`{name}` {cause}"))?;
        }
    }
    Ok(())
}

fn frames(net: &Network, run: &Run, flow: &Flow, all: &[Flow], index: u64) -> Result<(), String> {
    let (vl, (incoming, _)) = (&net.vls[flow.vl], flow.incoming);
    ensure(run.cycle > Nanos::ZERO && run.cycle.is_multiple_of(vl.period), || {
        format!("has a period that does not divide its cycle of {}", run.cycle)
    })?;
    let opens = |row: &Row| row.get("winst") == 1 && row.get("winstindex") == index;
    let closes = |row: &Row| row.get("winend") == 1 && row.get("vlindex") == index;
    let sends = |row: &Row| row.get("txen") == 1 && row.get("vlindex") == index;
    let link = &net.links[incoming.link];
    for shift in (0..run.cycle / vl.period).map(|k| vl.period * k) {
        let (first, last) = (
            incoming.at + shift + link.propagation - net.timing.precision,
            incoming.at + shift + link.reception(vl.size) + net.timing.precision,
        );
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
fn is_guarded(net: &Network, run: &Run, hop: &Hop, at: Nanos, flows: &[Flow]) -> bool {
    let gates = |row: &Row| row.get("resmedia_en") == 1 && row.get("destports") & port_bit(net, hop.link) != 0;
    let blocks_others = |row: &Row| row.get("resmedia") == 0xFF ^ 1 << TT_QUEUE;
    let Some(longest) = longest_other(net, hop.link, flows) else {
        return run.last(at, gates).is_none_or(|(_, row)| row.get("resmedia") >> TT_QUEUE == 0);
    };
    let guard = net.links[hop.link].occupancy(longest);
    run.last(at - guard, gates).is_some_and(|(_, row)| blocks_others(row))
        && run.last(at, |row| gates(row) && !blocks_others(row)).is_none_or(|(ago, _)| ago > guard)
}
