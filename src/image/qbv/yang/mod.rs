//! YANG instance data for IEEE's modules, as JSON (RFC 7951): gates, stream identification and forwarding.

mod psfp;
mod read;
mod write;

use super::replay::replay;
use super::{board, fits_format_1, list};
use crate::image::target::{Device, Format};
use crate::model::{Crossing, Hop, LinkId, Nanos, Network, VirtualLink, gcd};
use read::{FilterRow, InstanceData};
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};

/// This begins the description of each interface, since the models have no other place for it.
const MARK: &str = "Written by ttec";

const INTERFACES: &str = "ietf-interfaces:interfaces";
const BRIDGE_PORT: &str = "ieee802-dot1q-bridge:bridge-port";
const BRIDGE_GATES: &str = "ieee802-dot1q-sched-bridge:gate-parameter-table";
const END_SYSTEM_GATES: &str = "ieee802-dot1dc-sched-if:gate-parameter-table";
const STREAMS: &str = "ieee802-dot1cb-stream-identification:stream-identity";
const BRIDGES: &str = "ieee802-dot1q-bridge:bridges";
const STREAM_GATES: &str = "ieee802-dot1q-psfp-bridge:stream-gates";
const STREAM_FILTERS: &str = "ieee802-dot1q-psfp-bridge:stream-filters";
const FLOW_METERS: &str = "ieee802-dot1q-psfp-bridge:flow-meters";
const SET_GATES: &str = "ieee802-dot1q-sched:set-gate-states";
const SECOND: i64 = 1_000_000_000;

/// A time in seconds, as a fraction.
fn rational(time: Nanos) -> Value {
    let common = gcd(time.0, SECOND);
    json!({"numerator": time.0 / common, "denominator": SECOND / common})
}

/// An instant of the PTP clock.
fn time(instant: Nanos) -> Value {
    json!({"seconds": (instant.0 / SECOND).to_string(), "nanoseconds": instant.0 % SECOND})
}

/// The bridge model counts ports from 1.
fn port_number(net: &Network, link: LinkId) -> u64 {
    u64::from(net.links[link].port.0) + 1
}

pub struct Yang;

impl Format for Yang {
    fn name(&self) -> &'static str {
        "qbv"
    }

    fn ending(&self) -> &'static str {
        "qbv.json"
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn encode(&self, device: Device) -> Result<Vec<u8>, String> {
        Ok(write::text(device).into_bytes())
    }

    fn decode(&self, bytes: &[u8]) -> Option<Result<Value, String>> {
        let listing = |data: InstanceData| {
            let mut tables = list::tables(&data.lists);
            tables["streams"] = json!(data.streams);
            tables["forwarding"] = json!(data.forwarding);
            tables["filters"] = json!(data.filters);
            json!({"format": self.name(), "size": bytes.len(), "tables": tables})
        };
        Some(read::read(bytes)?.map(listing))
    }

    fn is_of_earlier_format(&self, device: Device, bytes: &[u8]) -> bool {
        let text = String::from_utf8_lossy(bytes);
        fits_format_1(device) && text.contains(&format!("{MARK}: port")) && !text.contains(&format!("{MARK} in format"))
    }

    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String> {
        let data = read::read(bytes).and_then(Result::ok).unwrap_or_default();
        let mut faults = replay(device, &data.lists);
        faults.extend(check_routes(device, &data).err());
        faults
    }
}

/// Each tagged VL that comes in must be known on its port, and a switch must send it where its route goes on.
fn check_routes(device: Device, data: &InstanceData) -> Result<(), String> {
    let net = &*device.verified.net;
    let routes = &device.verified.timetable.routes;
    let in_vlan = |vlan: u64| vlan == u64::from(net.vlan);
    let streams = data.streams.iter().filter(|row| in_vlan(row.vlan));
    let inputs: HashMap<_, _> = streams.map(|row| (&row.address, &row.input)).collect();
    let forwarding = data.forwarding.iter().filter(|row| in_vlan(row.vlan));
    let outputs: HashMap<_, _> = forwarding.map(|row| (&row.address, &row.ports)).collect();
    for &link in &net.nodes[device.node].links {
        let interface = board::interface(net, link);
        for &Crossing { vl, hop } in
            device.crossings[link.reverse()].iter().filter(|each| routes[each.vl].queue.is_some())
        {
            let name = &net.vls[vl].name;
            let route = &routes[vl];
            let address = net.address(vl, route.id).with_hyphens();
            if !inputs.get(&address).is_some_and(|ports| ports.contains(&interface)) {
                return Err(format!("it does not identify `{name}` on `{interface}`"));
            }
            let onward = route.onward(hop);
            let wanted: BTreeSet<_> = onward.map(|next| port_number(net, next.link)).collect();
            // A bridge sends no frame back to where it came from.
            let own = port_number(net, link);
            let taken = outputs.get(&address).map(|ports| ports.iter().copied().filter(|&port| port != own).collect());
            if net.forwards(device.node) && taken.as_ref() != Some(&wanted) {
                return Err(format!("it forwards `{name}` to the wrong ports"));
            }
            // An RC VL that ends here disturbs no other port, and needs no meter.
            if wanted.is_empty() && !net.vls[vl].is_tt() {
                continue;
            }
            if let Some(filter) = data.filters.iter().find(|filter| filter.stream == u64::from(route.id.0)) {
                check_filter(net, &net.vls[vl], &route.hops[hop], filter)
                    .map_err(|cause| format!("`{name}` {cause}"))?;
            } else if !net.vls[vl].is_tt() {
                return Err(format!("it does not police `{name}`"));
            }
        }
    }
    Ok(())
}

/// A lawful frame must pass at any instant of its receive window, and an RC VL must be held to about its BAG.
fn check_filter(net: &Network, vl: &VirtualLink, hop: &Hop, filter: &FilterRow) -> Result<(), String> {
    if vl.is_tt() {
        let (Some(opens), Some(length)) = (filter.opens_ns, filter.open_for_ns) else { return Ok(()) };
        let earliest = hop.at + net.links[hop.link].propagation - net.timing.precision;
        let latest = hop.completion(net, vl) + net.timing.precision;
        let is_passed =
            filter.cycle_ns == Some(vl.period) && (earliest - opens).modulo(vl.period) + latest - earliest <= length;
        return if is_passed { Ok(()) } else { Err("may meet a stream gate that is shut".into()) };
    }
    let bits_in_a_bag =
        i128::from(filter.bits_a_second.unwrap_or(u64::MAX)) * i128::from(vl.period.0) / i128::from(SECOND);
    let bits_of_a_frame = i128::from(vl.size.0) * 8;
    if bits_in_a_bag < bits_of_a_frame || filter.burst.is_some_and(|burst| i64::from(burst) < vl.size.0) {
        return Err("may be dropped by its flow meter".into());
    }
    // The rate is in whole bytes a second.
    if bits_in_a_bag > bits_of_a_frame + 8 * (i128::from(vl.period.0) / i128::from(SECOND) + 1) {
        return Err("is not held to its BAG by a flow meter".into());
    }
    Ok(())
}
