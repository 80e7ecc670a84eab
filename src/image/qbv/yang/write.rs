//! A device's instance data.

use super::{BRIDGE_GATES, BRIDGE_PORT, BRIDGES, END_SYSTEM_GATES, INTERFACES, MARK, SET_GATES, STREAMS};
use super::{port_number, psfp, rational, time};
use crate::image::crc32;
use crate::image::qbv::FORMAT;
use crate::image::qbv::board::{bridge_name, interface};
use crate::image::qbv::list::{self, GateList};
use crate::image::qbv::streams::{self, TaggedStream};
use crate::image::target::Device;
use crate::model::{LinkId, MacAddress, Network, Node, Queue};
use serde_json::{Value, json};

const COMPONENT: &str = "c0";
const USUAL_DATABASE: u32 = 1;
/// The model demands an address of the bridge. Unless one is stated, it gets a local one made from the switch's name.
const LOCAL_ADDRESS: u32 = 0x02 << 24;

pub fn text(device: Device) -> String {
    let net = &*device.verified.net;
    let timetable = &device.verified.timetable;
    let node = &net.nodes[device.node];
    let streams = streams::of_device(device);
    let lists = list::of_device(net, device.node, timetable, device.crossings);
    let mut document = json!({INTERFACES: {}});
    if !lists.is_empty() {
        document[INTERFACES]["interface"] =
            node.links.iter().zip(&lists).map(|(&link, list)| port(net, link, list)).collect();
    }
    if !streams.is_empty() {
        document[STREAMS] = streams.iter().map(|stream| identity(net, stream)).collect();
    }
    if node.forwards {
        document[BRIDGES] = bridges(net, node, &streams);
    }
    let mut text = String::new();
    lay_out(&mut text, &document, 0);
    text + "\n"
}

fn port(net: &Network, link: LinkId, list: &GateList) -> Value {
    let node = &net.nodes[net.links[link].from];
    let (from, to) = net.link_ends(link);
    let mut port = json!({
        "name": list.interface,
        "description": format!("{MARK} in format {FORMAT}: port {} of {from}, to {to}", net.links[link].port),
        "type": "iana-if-type:ethernetCsmacd",
    });
    if !node.forwards {
        port[END_SYSTEM_GATES] = gates(node, list);
        return port;
    }
    // A bridge's own table puts priority 0 into queue 1.
    let mut classes = json!({"number-of-traffic-classes": Queue::COUNT});
    for (priority, class) in list.classes.into_iter().flatten().enumerate() {
        classes[format!("priority{priority}")] = class.into();
    }
    port[BRIDGE_PORT] = json!({"bridge-name": bridge_name(node), "component-name": COMPONENT, "traffic-class": {"traffic-class-table": classes}});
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
    let cycle = rational(list.cycle());
    let mut table = json!({
        "gate-enabled": true,
        "admin-gate-states": list::open_between_windows(node),
        "admin-control-list": {},
        "admin-cycle-time": cycle,
        "admin-base-time": time(list.base),
        "config-change": true,
        "supported-list-max": list.entries.len(),
        "supported-interval-max": list.cycle(),
        "supported-cycle-max": cycle,
    });
    table["admin-control-list"]["gate-control-entry"] = entries.collect();
    table
}

fn identity(net: &Network, stream: &TaggedStream) -> Value {
    let (key, links) =
        if stream.input.is_empty() { ("output-port", &stream.output) } else { ("input-port", &stream.input) };
    json!({
        "index": stream.id,
        "handle": stream.id,
        "out-facing": {key: links.iter().map(|&link| interface(net, link)).collect::<Vec<_>>()},
        "null-stream-identification": {"destination-mac": stream.address.with_hyphens(), "tagged": "tagged", "vlan": net.vlan},
    })
}

fn bridges(net: &Network, node: &Node, streams: &[TaggedStream]) -> Value {
    let vids = net.vlan.to_string();
    let stated = node.board.bridge.as_ref();
    let database = stated.and_then(|bridge| bridge.database).unwrap_or(USUAL_DATABASE);
    let hash = crc32(node.name.as_bytes());
    let address =
        stated.and_then(|bridge| bridge.address).unwrap_or(MacAddress::new(LOCAL_ADDRESS | hash >> 16, hash as u16));
    // A port that is left out would get the frames by flooding.
    let filtering = |stream: &TaggedStream| {
        let ports = node.links.iter().map(|link| {
            let control = if stream.output.contains(link) { "forward" } else { "filter" };
            json!({"port-ref": port_number(net, *link), "static-filtering-entries": {"control-element": control}})
        });
        let address = stream.address.with_hyphens();
        let ports: Value = ports.collect();
        json!({"database-id": database, "vids": vids, "address": address, "entry-type": "static", "port-map": ports})
    };
    let members = node.links.iter().map(|&link| {
        let member = json!({"registrar-admin-control": "fixed-new-ignored", "vlan-transmitted": "tagged"});
        json!({"port-ref": port_number(net, link), "static-vlan-registration-entries": member})
    });
    let mut component = json!({"name": COMPONENT, "type": "ieee802-dot1q-bridge:c-vlan-component"});
    if !streams.is_empty() {
        let vlan = json!({"database-id": database, "vids": vids, "entry-type": "static", "port-map": members.collect::<Value>()});
        component["filtering-database"] = json!({"filtering-entry": streams.iter().map(filtering).collect::<Value>(), "vlan-registration-entry": [vlan]});
        psfp::add(&mut component, streams);
    }
    json!({"bridge": [{
        "name": bridge_name(node),
        "address": address.with_hyphens(),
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
        _ => {
            *text += &value.to_string();
            return;
        }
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
