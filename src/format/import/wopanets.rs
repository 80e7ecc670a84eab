//! WOPANets XML, in its AFDX dialect and in that with leaky buckets.

use super::notes::Notes;
use super::tracked::Part;
use crate::format::xml;
use crate::model::{Bytes, Class, Nanos, Source, Speed, ceiling, gcd};
use serde_json::{Value, json};
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

/// Ethernet, IP and UDP headers, sequence number and FCS, with the preamble and gap.
const AFDX_OVERHEAD: Bytes = Bytes(67);

pub fn read(source: &Arc<Source>, notes: &Notes) -> Option<Value> {
    let root = Part::of_xml(&notes.problems.take(xml::parse(source))?, source, notes);
    if root.name != "elements" {
        return root.fail(format!("the root element is <{}>, not <elements>", root.name), "check --from");
    }
    let network = root.get("network");
    let devices: Vec<_> = root.all("station").chain(root.all("switch")).collect();
    let named: HashMap<_, _> =
        devices.iter().filter_map(|&device| Some((device.need("name")?.text.as_str(), device))).collect();
    let end_systems: Vec<_> =
        root.all("station").filter_map(|station| Some(json!({"name": station.get("name")?.text}))).collect();
    let switches: Vec<_> = root.all("switch").filter_map(|part| switch(part, notes)).collect();

    let mut directed = HashSet::new();
    let links: Vec<_> =
        root.all("link").filter_map(|link| cable(link, network, &named, &mut directed, notes)).collect();
    let mut slot = 1_000;
    let vls: Vec<_> = root.all("flow").filter_map(|flow| virtual_link(flow, network, &mut slot, notes)).collect();
    let name =
        network.and_then(|network| network.get("name")).map(|name| name.text.as_str()).filter(|name| !name.is_empty());
    root.report_unread("the file", &|name| match name {
        "x" | "y" => "a position in a drawing",
        "name" => "cables and paths have no names",
        "min-payload" | "minimum-packet-size" => "only the longest frame counts",
        "switching-technique" => {
            "switches store and forward, since the file does not say after how many bytes they cut through"
        }
        "transmission-capacity" | "service-rate" => "each cable has its own speed",
        "jitter" | "priority" => "TT frames are sent at fixed times",
        _ => "no counterpart in a description",
    });
    let timing = notes.timing(if slot == 1_000 { json!({}) } else { json!({"slot": Nanos(slot).to_string()}) });
    Some(
        json!({"name": name, "timing": timing, "end_systems": end_systems, "switches": switches, "links": links, "virtual_links": vls}),
    )
}

fn switch(switch: &Part, notes: &Notes) -> Option<Value> {
    let delay = match switch.get("service-latency").or_else(|| switch.get("tech-latency")) {
        Some(latency) => {
            if latency.text.parse::<f64>().is_ok_and(|bare| bare != 0.0) {
                notes.assumed(&latency.span, "a switch latency without a unit is in microseconds");
            }
            latency.time("us")?
        }
        None => {
            notes.assumed(&switch.span, "a switch without a latency has none");
            Nanos::ZERO
        }
    };
    Some(json!({"name": switch.get("name")?.text, "delay": delay.to_string()}))
}

fn cable<'a>(
    link: &'a Part,
    network: Option<&Part>,
    named: &HashMap<&str, &Part>,
    directed: &mut HashSet<[&'a str; 2]>,
    notes: &Notes,
) -> Option<Value> {
    let ends = [link.need("from")?.text.as_str(), link.need("to")?.text.as_str()];
    let sender = named.get(ends[0]).copied();
    let capacity =
        [Some(link), sender, network].into_iter().flatten().find_map(|part| part.get("transmission-capacity"));
    let speed = match capacity {
        Some(capacity) => capacity.speed("bps")?,
        None => {
            notes.assumed(&link.span, "a link without a capacity runs at 100Mbps");
            Speed(100_000_000)
        }
    };
    let ports = ["fromPort", "toPort"].map(|key| link.get(key).and_then(|port| port.text.parse::<u16>().ok()));
    let mut cable = json!({"between": ends, "speed": speed.to_string()});
    if let [Some(from), Some(to)] = ports {
        cable["ports"] = json!([from, to]);
    } else if directed.remove(&[ends[1], ends[0]]) {
        notes.dropped(&link.span, "a one-way link whose opposite is already a full-duplex cable");
        return None;
    } else {
        notes.assumed(&link.span, "ports that are not numbers, such as `o0` and `i0`, are numbered in file order");
        directed.insert(ends);
    }
    Some(cable)
}

/// The frame's size and the time between frames.
fn contract(flow: &Part, network: Option<&Part>, notes: &Notes) -> Option<(Bytes, Nanos)> {
    if let Some(rate) = flow.get("lb-rate") {
        let size = flow
            .get("maximum-packet-size")
            .or_else(|| network?.get("maximum-packet-size"))
            .or_else(|| flow.need("lb-burst"))?
            .size()?;
        let period = (i128::from(size.0) * 8_000_000_000)
            .checked_div(rate.speed("bps")?.0.into())
            .filter(|&time| time <= ceiling::TIME.0.into());
        notes.assumed(
            &rate.span,
            "a leaky bucket sends its longest packet at its rate, with the period rounded down to 1us",
        );
        if flow.get("lb-burst").and_then(Part::size).is_some_and(|burst| burst > size) {
            notes.dropped(&flow.span, "a burst of more than one packet: a VL sends one frame at a time");
        }
        _ = flow.get("arrival-curve");
        return period
            .map(|time| (size, Nanos(time as i64).round_down(Nanos(1_000))))
            .or_else(|| rate.fail("this rate is too low", "raise it"));
    }
    let overhead = flow.get("overhead").or_else(|| network?.get("overhead")).map_or(Some(AFDX_OVERHEAD), Part::size)?;
    notes.assumed(
        &flow.span,
        format!("a frame is the payload and {overhead} of overhead, less the 20B of preamble and gap in that"),
    );
    let payload = flow.get("maximum-packet-size").or_else(|| flow.need("max-payload"))?.size()?;
    notes.assumed(&flow.span, "times of a flow without a unit are in milliseconds");
    Some((Bytes(payload.0 + (overhead.0 - Bytes::WIRE_OVERHEAD.0).max(0)), flow.need("period")?.time("ms")?))
}

fn virtual_link(flow: &Part, network: Option<&Part>, slot: &mut i64, notes: &Notes) -> Option<Value> {
    let (name, sender, class) = (&flow.need("name")?.text, &flow.need("source")?.text, notes.class(&flow.span));
    let (mut receivers, mut paths) = (Vec::new(), Vec::new());
    for target in flow.all("target") {
        let steps = target.all("path").map(|step| Some(step.need("node")?.text.clone())).collect::<Option<Vec<_>>>()?;
        let label = target.peek("name").next().map(|name| &name.text);
        let receiver =
            steps.last().or(label).or_else(|| target.fail("this target has no name and no path", "add either"))?;
        if label == Some(receiver) {
            _ = target.get("name");
        }
        receivers.push(receiver.clone());
        paths.extend((!steps.is_empty()).then(|| std::iter::once(sender).chain(&steps).cloned().collect::<Vec<_>>()));
    }
    let (is_routed, (size, period)) = (paths.len() == receivers.len(), contract(flow, network, notes)?);
    let mut vl = notes.virtual_link(&flow.span, class, (name, sender, receivers), size, period);
    if is_routed {
        vl["paths"] = json!(paths);
    } else if !paths.is_empty() {
        notes.dropped(&flow.span, "the paths of a flow that has them for only some of its targets");
    }
    if let Some(deadline) = flow.get("deadline") {
        vl["max_latency"] = deadline.time("ms")?.to_string().into();
    }
    if class == Class::TimeTriggered {
        *slot = gcd(*slot, period.0);
    } else {
        vl["jitter"] = flow
            .get("jitter")
            .and_then(|jitter| jitter.time("ms"))
            .filter(|&jitter| jitter > Nanos::ZERO)
            .map(|jitter| jitter.to_string())
            .into();
        let priority = flow.peek("priority").next().map(|priority| priority.text.to_lowercase());
        if matches!(priority.as_deref(), Some("low" | "high")) && flow.get("priority").is_some() {
            vl["priority"] = (priority.as_deref() == Some("high")).then_some(1).into();
        }
    }
    Some(vl)
}
