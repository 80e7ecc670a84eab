//! A shell script with all that Linux needs beside the gates. templates/setup.sh has the part that is the same for
//! every device, and this file writes the calls that describe one.

use super::board::{bridge_name, interface};
use super::streams::{self, Guard, TaggedStream};
use super::{FORMAT, list, taprio};
use crate::image::target::{Device, Format};
use crate::model::{MacAddress, Network, Node, shell_word};
use serde_json::{Value, json};

const BANNER: &str = "#!/bin/sh\n# Set-up for Linux written by ttec. Do not edit.\n";
const FUNCTIONS: &str = include_str!("../../../templates/setup.sh");
const OWN_APPLICATIONS: &str = include_str!("../../../templates/setup-applications.sh");
/// These two lines enclose the calls that describe the device.
const DEVICE_BEGINS: &str = "describe_device() {\n";
const DEVICE_ENDS: &str = "}\n\n";
/// At ingress Linux has taken the tag off a frame, and it never sees the FCS.
const UNSEEN_AT_INGRESS: i64 = 8;

fn text(device: Device) -> String {
    let net = &*device.verified.net;
    let node = &device.verified.net.nodes[device.node];
    let mut text = format!("{BANNER}# Format: {FORMAT}\n# Device: {}\n\n", shell_word(&node.name));
    let stated_address = node.board.bridge.as_ref().and_then(|bridge| bridge.address);
    let settings = [
        ("gates", format!("{}.taprio.sh", device.stem)),
        ("is_offloaded", taprio::is_offloaded(node).to_string()),
        ("marker", MacAddress::new(net.marker, 0).to_string()),
        ("vlan", net.vlan.to_string()),
        ("bridge", if node.forwards { bridge_name(node).into() } else { String::new() }),
        ("bridge_address", stated_address.map(|address| address.to_string()).unwrap_or_default()),
    ];
    for (name, value) in settings {
        text += &format!("{name}={}\n", shell_word(&value));
    }
    text += &format!("\n# Each line is described beside the function that `$1` chooses for it.\n{DEVICE_BEGINS}");
    let mut calls = ports(device, node);
    for stream in streams::of_device(device) {
        calls.extend(of_stream(net, node, &stream));
    }
    if calls.is_empty() {
        text += "    :\n";
    }
    text.extend(calls.iter().map(|call| format!("    \"$1\" {call}\n")));
    text + DEVICE_ENDS + FUNCTIONS + if node.forwards && !node.is_switch() { OWN_APPLICATIONS } else { "" }
}

fn ports(device: Device, node: &Node) -> Vec<String> {
    let net = &*device.verified.net;
    let lists = list::of_device(net, device.node, &device.verified.timetable, device.crossings);
    let call = |(&id, list): (_, &list::GateList)| {
        let link: &crate::model::Link = &net.links[id];
        let floods = link.bridged && net.best_effort.max_size.is_some();
        format!("port {} {} {} {} {floods}", shell_word(&list.interface), link.port, link.speed.0, list.entries.len())
    };
    node.links.iter().zip(&lists).map(call).collect()
}

fn of_stream(net: &Network, node: &Node, stream: &TaggedStream) -> Vec<String> {
    let address = stream.address;
    let queue = stream.queue;
    let port = |link| shell_word(&interface(net, link));
    let mut calls = Vec::new();
    if node.forwards {
        let longest = stream.vl.size.0 - UNSEEN_AT_INGRESS;
        let guard = match &stream.guard {
            Some(Guard::Gate(gate)) => format!("window {} {} {}", gate.base.0, gate.shut.0, gate.open.0),
            Some(Guard::Meter(meter)) => format!("bag {} {} {}", meter.bytes_a_second, meter.burst.0, stream.vl.size.0),
            None => "always".into(),
        };
        calls.extend(
            stream.input.iter().map(|&link| format!("admit {} {address} {queue} {longest} {guard}", port(link))),
        );
        if stream.vl.address.is_some() {
            calls.extend(node.links.iter().map(|&link| format!("deny {} {address}", port(link))));
        }
        let way = match (address.is_group(), stream.output.len()) {
            (true, _) => "group",
            (false, 1) => "single",
            (false, _) => "flood",
        };
        calls.extend(stream.output.iter().map(|&link| format!("forward {} {address} {way}", port(link))));
    }
    calls.extend(stream.output.iter().map(|&link| format!("send {} {address} {queue}", port(link))));
    calls
}

pub struct Setup;

impl Format for Setup {
    fn name(&self) -> &'static str {
        "setup"
    }

    fn ending(&self) -> &'static str {
        "setup.sh"
    }

    fn is_binary(&self) -> bool {
        false
    }

    fn encode(&self, device: Device) -> Result<Vec<u8>, String> {
        Ok(text(device).into_bytes())
    }

    fn decode(&self, bytes: &[u8]) -> Option<Result<Value, String>> {
        let listing = |text: String| {
            let (_, rest) = text.split_once(DEVICE_BEGINS).ok_or("it describes no device")?;
            let (calls, _) = rest.split_once(&format!("\n{DEVICE_ENDS}")).ok_or("it is truncated")?;
            let calls = calls.lines().filter_map(|line| line.trim().strip_prefix("\"$1\" ")?.split_once(' '));
            let steps: Vec<_> = calls.map(|(step, values)| json!({"step": step, "values": values})).collect();
            Ok(json!({"format": self.name(), "size": bytes.len(), "tables": {"steps": steps}}))
        };
        Some(taprio::script_text(bytes, BANNER)?.and_then(listing))
    }

    /// Only a kernel can run it, which the lab does. Here it is compared with the right one, and no shell runs it with
    /// other line ends.
    fn replay(&self, _: Device, bytes: &[u8]) -> Vec<String> {
        Vec::from_iter(taprio::script_text(bytes, BANNER).and_then(Result::err))
    }

    fn came_with_later_format(&self) -> bool {
        true
    }
}
