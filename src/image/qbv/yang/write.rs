//! A device's instance data.

use super::{BRIDGE_GATES, BRIDGE_PORT, BRIDGES, END_SYSTEM_GATES, INTERFACES, MARK, SECOND, SET_GATES, STREAMS};
use super::{mac, port_number};
use crate::image::crc32;
use crate::image::qbv::FORMAT;
use crate::image::qbv::board::interface;
use crate::image::qbv::list::{self, GateList};
use crate::image::target::Device;
use crate::model::{LinkId, Network, Node, Queue, VlId, gcd};
use serde_json::{Value, json};
use std::collections::BTreeMap;

const BRIDGE: &str = "br0";
const COMPONENT: &str = "c0";
const DATABASE: u32 = 1;
/// The model demands an address of the bridge, so it gets a local one made from its name.
const LOCAL_ADDRESS: u64 = 0x02 << 40;

/// The device's own links at the ports where a TT VL comes in and goes out.
#[derive(Default)]
struct Stream {
    input: Vec<LinkId>,
    output: Vec<LinkId>,
}

pub fn text(device: Device) -> String {
    let (net, timetable) = (&*device.verified.net, &device.verified.timetable);
    let (node, mut streams) = (&net.nodes[device.node], BTreeMap::<VlId, Stream>::new());
    for &link in &node.links {
        let ids = |link: LinkId| {
            let timed = device.crossings[link].iter().filter(|(vl, _)| net.vls[*vl].is_tt());
            timed.map(|&(vl, _)| timetable.routes[vl].id)
        };
        ids(link.reverse()).for_each(|id| streams.entry(id).or_default().input.push(link));
        ids(link).for_each(|id| streams.entry(id).or_default().output.push(link));
    }
    let lists = list::of_device(net, device.node, timetable, device.crossings);
    let mut document = json!({INTERFACES: {}});
    if !lists.is_empty() {
        document[INTERFACES]["interface"] =
            node.links.iter().zip(&lists).map(|(&link, list)| port(net, link, list)).collect();
    }
    if !streams.is_empty() {
        document[STREAMS] = streams.iter().map(|(&id, stream)| identity(net, id, stream)).collect();
    }
    if node.is_switch() {
        document[BRIDGES] = bridges(net, node, &streams);
    }
    let mut text = String::new();
    lay_out(&mut text, &document, 0);
    text + "\n"
}

fn port(net: &Network, link: LinkId, list: &GateList) -> Value {
    let (node, (from, to)) = (&net.nodes[net.links[link].from], net.link_ends(link));
    let mut port = json!({
        "name": list.interface,
        "description": format!("{MARK} in format {FORMAT}: port {} of {from}, to {to}", net.links[link].port),
        "type": "iana-if-type:ethernetCsmacd",
    });
    if !node.is_switch() {
        port[END_SYSTEM_GATES] = gates(node, list);
        return port;
    }
    // A bridge's own table puts priority 0 into queue 1.
    let mut classes = json!({"number-of-traffic-classes": Queue::COUNT});
    for (priority, class) in list.classes.into_iter().flatten().enumerate() {
        classes[format!("priority{priority}")] = class.into();
    }
    port[BRIDGE_PORT] =
        json!({"bridge-name": BRIDGE, "component-name": COMPONENT, "traffic-class": {"traffic-class-table": classes}});
    port[BRIDGE_PORT][BRIDGE_GATES] = gates(node, list);
    port
}

/// The `supported` leaves are there because the model's own constraints compare with them.
fn gates(node: &Node, list: &GateList) -> Value {
    let entries = list.entries.iter().enumerate().map(|(index, entry)| {
        json!({
            "index": index,
            "operation-name": SET_GATES,
            "time-interval-value": entry.length,
            "gate-states-value": entry.open,
        })
    });
    let common = gcd(list.cycle().0, SECOND);
    let cycle = json!({"numerator": list.cycle().0 / common, "denominator": SECOND / common});
    let mut table = json!({
        "gate-enabled": true,
        "admin-gate-states": list::open_between_windows(node),
        "admin-control-list": {},
        "admin-cycle-time": cycle,
        "admin-base-time": {"seconds": (list.base.0 / SECOND).to_string(), "nanoseconds": list.base.0 % SECOND},
        "config-change": true,
        "supported-list-max": list.entries.len(),
        "supported-interval-max": list.cycle(),
        "supported-cycle-max": cycle,
    });
    table["admin-control-list"]["gate-control-entry"] = entries.collect();
    table
}

fn identity(net: &Network, id: VlId, stream: &Stream) -> Value {
    let (key, links) =
        if stream.input.is_empty() { ("output-port", &stream.output) } else { ("input-port", &stream.input) };
    json!({
        "index": id,
        "handle": id,
        "out-facing": {key: links.iter().map(|&link| interface(net, link)).collect::<Vec<_>>()},
        "null-stream-identification": {"destination-mac": mac(net.address(id)), "tagged": "tagged", "vlan": Queue::VLAN},
    })
}

fn bridges(net: &Network, node: &Node, streams: &BTreeMap<VlId, Stream>) -> Value {
    let vids = Queue::VLAN.to_string();
    // A port that is left out would get the frames by flooding.
    let filtering = |(&id, stream): (&VlId, &Stream)| {
        let ports = node.links.iter().map(|link| {
            let control = if stream.output.contains(link) { "forward" } else { "filter" };
            json!({"port-ref": port_number(net, *link), "static-filtering-entries": {"control-element": control}})
        });
        let (address, ports): (_, Value) = (mac(net.address(id)), ports.collect());
        json!({"database-id": DATABASE, "vids": vids, "address": address, "entry-type": "static", "port-map": ports})
    };
    let members = node.links.iter().map(|&link| {
        let member = json!({"registrar-admin-control": "fixed-new-ignored", "vlan-transmitted": "tagged"});
        json!({"port-ref": port_number(net, link), "static-vlan-registration-entries": member})
    });
    let mut component = json!({"name": COMPONENT, "type": "ieee802-dot1q-bridge:c-vlan-component"});
    if !streams.is_empty() {
        let vlan = json!({"database-id": DATABASE, "vids": vids, "entry-type": "static", "port-map": members.collect::<Value>()});
        component["filtering-database"] = json!({"filtering-entry": streams.iter().map(filtering).collect::<Value>(), "vlan-registration-entry": [vlan]});
    }
    json!({"bridge": [{
        "name": BRIDGE,
        "address": mac(LOCAL_ADDRESS | u64::from(crc32(node.name.as_bytes()))),
        "bridge-type": "ieee802-dot1q-bridge:customer-vlan-bridge",
        "component": [component],
    }]})
}

fn holds_rows(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(Value::is_object),
        Value::Object(members) => members.values().any(holds_rows),
        _ => false,
    }
}

/// Each row of a list gets one line, so that two files are easy to compare.
fn lay_out(text: &mut String, value: &Value, depth: usize) {
    let (brackets, members): (_, Vec<_>) = match value {
        Value::Array(items) if holds_rows(value) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
        Value::Object(members) if holds_rows(value) => {
            (['{', '}'], members.iter().map(|(key, member)| (Some(key), member)).collect())
        }
        _ => return *text += &value.to_string(),
    };
    text.push(brackets[0]);
    for (n, (key, member)) in members.into_iter().enumerate() {
        *text += if n > 0 { ",\n" } else { "\n" };
        *text += &" ".repeat(depth + 1);
        text.extend(key.map(|key| format!("\"{key}\": ")));
        lay_out(text, member, depth + 1);
    }
    *text += &format!("\n{}{}", " ".repeat(depth), brackets[1]);
}
