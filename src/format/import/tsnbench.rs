//! TSNBench v2: a topology and a stream set, both in JSON.

use super::cables::{Directed, pair_up};
use super::notes::{ImportedFlow, Notes};
use super::tracked::TrackedPart;
use crate::format::yaml;
use crate::model::{Class, Source};
use serde_json::{Value, json};
use std::sync::Arc;

pub fn read(sources: [&Arc<Source>; 2], notes: &Notes) -> Option<Value> {
    let [a, b] = sources
        .map(|source| Some(TrackedPart::of_json("file", &notes.problems.take(yaml::parse(source))?, source, notes)));
    let a = a?;
    let b = b?;
    let (topology, streams) = if b.peek("nodes").next().is_some() { (b, a) } else { (a, b) };
    let mut end_systems = Vec::new();
    let mut switches = Vec::new();
    for node in topology.need("nodes")?.parts() {
        let mut device = json!({"name": node.need("id")?.text});
        if !node.need("is_switch")?.flag()? {
            end_systems.push(device);
            continue;
        }
        device["delay"] = node.need("processing_delay_ns")?.time("ns")?.to_string().into();
        device["cut_through"] =
            node.get("fwd_header_b").and_then(TrackedPart::size).map(|size| size.to_string()).into();
        switches.push(device);
    }
    let links = cables(topology.need("links")?, notes)?;
    let vls: Vec<_> = streams.parts().filter_map(|stream| virtual_link(stream, notes)).collect();
    notes.assumed(&topology.span, "a slot of 1ns and `cross_period`, so that no timing is lost");
    // These two only say what kind of graph every topology is.
    _ = (topology.get("directed"), topology.get("multigraph"));
    let why = |name: &str| match name {
        "queues_per_port" => {
            "TT frames wait in memory, unless you give a device `target: ieee802.1qbv` and `tt_queues`"
        }
        "key" => "links have no names",
        _ => "no counterpart in a description",
    };
    topology.report_unread("the topology", &why);
    for stream in streams.parts() {
        stream.report_unread("streams", &why);
    }
    Some(json!({
        "name": "tsnbench",
        "timing": notes.timing(json!({"slot": "1ns", "cross_period": true})),
        "end_systems": end_systems,
        "switches": switches,
        "links": links,
        "virtual_links": vls,
    }))
}

fn cables(links: &TrackedPart, notes: &Notes) -> Option<Vec<Value>> {
    let directed = links.parts().map(|link| {
        let ends = [link.need("source")?.text.clone(), link.need("target")?.text.clone()];
        Some(Directed {
            ends,
            speed: link.need("link_speed_mbps")?.speed("Mbps")?,
            propagation: link.need("propagation_delay_ns")?.time("ns")?,
            span: link.span.clone(),
        })
    });
    Some(pair_up(directed.collect::<Option<_>>()?, notes))
}

fn virtual_link(stream: &TrackedPart, notes: &Notes) -> Option<Value> {
    let names = |key| Some(stream.need(key)?.parts().map(|part| part.text.clone()).collect::<Vec<_>>());
    let [sender] = &names("sources")?[..] else {
        return stream.fail("a stream needs exactly one source", "split it into one stream for each");
    };
    let class = notes.class(&stream.span);
    let receivers = names("destinations")?;
    let size = stream.need("frame_size_b")?.size()?;
    let period = stream.need("cycle_time_ns")?.time("ns")?;
    let flow = ImportedFlow { name: &stream.name, class, from: sender, to: receivers.clone(), size, period };
    let mut vl = notes.virtual_link(&stream.span, flow);
    match stream.get("max_latency_ns") {
        Some(bound) => vl["max_latency"] = bound.time("ns")?.to_string().into(),
        None if class == Class::TimeTriggered => {
            notes.assumed(&stream.span, "a stream without a latency bound has its period as one")
        }
        None => {}
    }
    if class == Class::TimeTriggered
        && let Some(deadline) = stream.get("deadline_ns")
    {
        vl["deadline"] = deadline.time("ns")?.to_string().into();
    }
    vl["redundancy"] = stream.get("redundancy").and_then(TrackedPart::integer).filter(|&copies| copies != 1).into();
    if let Some(route) = stream.get("route") {
        let edges: Vec<Vec<_>> =
            route.parts().map(|edge| edge.parts().map(|part| part.text.clone()).collect()).collect();
        let before = |node: &String| {
            edges.iter().find(|edge| edge.get(1) == Some(node) && node != sender).map(|edge| edge[0].clone())
        };
        let path = |receiver: &String| {
            let mut path: Vec<_> =
                std::iter::successors(Some(receiver.clone()), before).take(edges.len().min(1_000) + 1).collect();
            path.reverse();
            path
        };
        vl["paths"] = json!(receivers.iter().map(path).collect::<Vec<_>>());
    }
    Some(vl)
}
