//! YANG instance data for IEEE's modules, as JSON (RFC 7951): gates, stream identification and forwarding.

mod read;
mod write;

use super::replay::replay;
use super::{board, fits_format_1, list};
use crate::image::target::{Device, Format};
use crate::model::{LinkId, Network, Queue, VlId};
use read::Setup;
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};

/// Begins the description of each interface, since the models have no other place for it.
const MARK: &str = "Written by ttec";

const INTERFACES: &str = "ietf-interfaces:interfaces";
const BRIDGE_PORT: &str = "ieee802-dot1q-bridge:bridge-port";
const BRIDGE_GATES: &str = "ieee802-dot1q-sched-bridge:gate-parameter-table";
const END_SYSTEM_GATES: &str = "ieee802-dot1dc-sched-if:gate-parameter-table";
const STREAMS: &str = "ieee802-dot1cb-stream-identification:stream-identity";
const BRIDGES: &str = "ieee802-dot1q-bridge:bridges";
const SET_GATES: &str = "ieee802-dot1q-sched:set-gate-states";
const SECOND: i64 = 1_000_000_000;

fn mac(octets: u64) -> String {
    octets.to_be_bytes()[2..].iter().map(|octet| format!("{octet:02X}")).collect::<Vec<_>>().join("-")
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
        let listing = |setup: Setup| {
            let mut tables = list::tables(&setup.lists);
            (tables["streams"], tables["forwarding"]) = (json!(setup.streams), json!(setup.forwarding));
            json!({"format": self.name(), "size": bytes.len(), "tables": tables})
        };
        Some(read::read(bytes)?.map(listing))
    }

    fn is_of_earlier_format(&self, device: Device, bytes: &[u8]) -> bool {
        let text = String::from_utf8_lossy(bytes);
        fits_format_1(device) && text.contains(&format!("{MARK}: port")) && !text.contains(&format!("{MARK} in format"))
    }

    fn replay(&self, device: Device, bytes: &[u8]) -> Vec<String> {
        let setup = read::read(bytes).and_then(Result::ok).unwrap_or_default();
        let mut faults = replay(device, &setup.lists);
        faults.extend(check_routes(device, &setup).err());
        faults
    }
}

/// Each TT VL that comes in must be known on its port, and a switch must send it where its route goes on.
fn check_routes(device: Device, setup: &Setup) -> Result<(), String> {
    let (net, routes) = (&*device.verified.net, &device.verified.timetable.routes);
    let in_vlan = |vlan: u64| vlan == u64::from(Queue::VLAN);
    let streams = setup.streams.iter().filter(|row| in_vlan(row.vlan));
    let inputs: HashMap<_, _> = streams.map(|row| (&row.address, &row.input)).collect();
    let forwarding = setup.forwarding.iter().filter(|row| in_vlan(row.vlan));
    let outputs: HashMap<_, _> = forwarding.map(|row| (&row.address, &row.ports)).collect();
    let address = |id: VlId| mac(net.address(id));
    for &link in &net.nodes[device.node].links {
        let interface = board::interface(net, link);
        for &(vl, hop) in device.crossings[link.reverse()].iter().filter(|(vl, _)| net.vls[*vl].is_tt()) {
            let (name, route) = (&net.vls[vl].name, &routes[vl]);
            if !inputs.get(&address(route.id)).is_some_and(|ports| ports.contains(&interface)) {
                return Err(format!("it does not identify `{name}` on `{interface}`"));
            }
            let onward = route.hops.iter().filter(|next| next.parent == Some(hop));
            let wanted: BTreeSet<_> = onward.map(|next| port_number(net, next.link)).collect();
            if net.is_switch(device.node) && outputs.get(&address(route.id)) != Some(&&wanted) {
                return Err(format!("it forwards `{name}` to the wrong ports"));
            }
        }
    }
    Ok(())
}
