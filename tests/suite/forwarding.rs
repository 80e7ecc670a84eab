//! End systems that forward, in lines and rings.

use crate::common::*;
use crate::lab::Lab;
use serde_json::json;

/// `plc` and four drives in a ring. `keys` are those of every drive.
pub fn ring(keys: &str, vls: &[&str]) -> String {
    let drives: Vec<_> = (1..=4).map(|n| format!("{{name: d{n}, forwards: true, {keys}}}")).collect();
    let cables = ["plc, d1", "d1, d2", "d2, d3", "d3, d4", "d4, plc"].map(|ends| format!("{{between: [{ends}]}}"));
    let vls: String = vls.iter().map(|vl| format!("  - {{name: {vl}}}\n")).collect();
    format!(
        "format: 1\ntiming: {{precision: 1us}}\ndefaults: {{speed: 100Mbps, switch_delay: 2us}}\n\
         end_systems: [plc, {}]\nlinks: [{}]\nvirtual_links:\n{vls}",
        drives.join(", "),
        cables.join(", ")
    )
}

const TO_D2: &str = "x, from: plc, to: d2, size: 105B, period: 1ms";
const TO_TWO: &str = "x, from: plc, to: [d1, d3], size: 105B, period: 1ms";

/// Each hop of the only VL, as `from>to` with its channel.
fn hops(net: &str) -> Vec<String> {
    let folder = Folder::with(net);
    folder.ttec("schedule net.yaml -o s.yaml").exits(0);
    let schedule: serde_json::Value = serde_yaml::from_str(&folder.text("s.yaml")).unwrap();
    let text = |value: &serde_json::Value| value.as_str().unwrap_or_default().to_owned();
    let hops = items(&schedule["virtual_links"][0]["hops"]).iter();
    hops.map(|hop| format!("{}>{}{}", text(&hop["from"]), text(&hop["to"]), text(&hop["channel"]))).collect()
}

#[test]
fn a_frame_that_is_delivered_and_passed_on_is_sent_once() {
    assert_eq!(hops(&ring("", &["x, from: plc, to: [d1, d2], size: 105B, period: 1ms"])), ["plc>d1", "d1>d2"]);
}

#[test]
fn copies_go_both_ways_round_and_each_passes_every_receiver() {
    let both = hops(&ring("", &[&format!("{TO_TWO}, redundancy: 2")]));
    assert_eq!(both, ["plc>d1A", "d1>d2A", "d2>d3A", "plc>d4B", "d4>d3B", "d3>d2B", "d2>d1B"]);
    let paths = "paths: [[plc, d1], [plc, d1, d2, d3], [plc, d4, d3], [plc, d4, d3, d2, d1]]";
    assert_eq!(hops(&ring("", &[&format!("{TO_TWO}, redundancy: 2, {paths}")])), both);
}

#[test]
fn a_device_on_the_way_holds_a_frame_like_a_switch_and_is_no_receiver() {
    // 9.04 us on the wire, the delay and the precision. Only d2 must have the frame by the deadline.
    let folder = Folder::with(&ring("delay: 5us", &[&format!("{TO_D2}, deadline: 26us")]));
    folder.write("s.yaml", schedule(&[("x", "plc d1 0, d1 d2 16us")]));
    assert_eq!(folder.json("verify net.yaml s.yaml")["virtual_links"][0]["latency_ns"], 25_040);
    folder.write("s.yaml", schedule(&[("x", "plc d1 0, d1 d2 15us")]));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("leaves 40ns too early: d1 holds it");
}

#[test]
fn copies_for_one_receiver_may_not_pass_the_same_end_system() {
    let net = "format: 1\ndefaults: {speed: 100Mbps}\nend_systems: [a, {name: m, forwards: true}, b]\n\
        links: [{between: [a, m]}, {between: [a, m]}, {between: [m, b]}, {between: [m, b]}]\n\
        virtual_links: [{name: x, from: a, to: b, size: 64B, period: 1ms, redundancy: 2}]";
    let folder = Folder::with(net);
    folder.ttec("check net.yaml").exits(1).says("and there are 1");
    let hops = [("a", "m", 0, "A", "0"), ("a", "m", 1, "B", "0"), ("m", "b", 2, "A", "9us"), ("m", "b", 3, "B", "9us")]
        .map(
            |(from, to, port, channel, at)| json!({"from": from, "to": to, "port": port, "channel": channel, "at": at}),
        );
    folder.write("s.yaml", json!({"format": 1, "virtual_links": [{"name": "x", "hops": hops}]}).to_string());
    folder.ttec("verify net.yaml s.yaml").exits(1).says("share end system m");
}

#[test]
fn the_loss_of_a_device_cuts_off_the_single_vls_that_pass_it() {
    let cut_off = |more: &str| {
        let report = Folder::built(&ring("", &[&format!("{TO_D2}{more}")])).text("out/report.txt");
        report[report.find("Single failures").unwrap()..report.find("Timetables").unwrap()].to_owned()
    };
    assert!(cut_off("").contains("end system d1"), "{}", cut_off(""));
    assert!(!cut_off(", redundancy: 2").contains("d1"));
}

#[test]
fn where_only_forwarding_is_missing_the_help_names_the_key() {
    let closed = ring("", &[TO_D2]).replace(", forwards: true", "");
    Folder::with(&closed)
        .ttec("check net.yaml")
        .exits(1)
        .says("if `d1` passes frames from port to port, give it `forwards: true`");
    let one_way = ring("", &[&format!("{TO_D2}, redundancy: 2")]).replace("d3, forwards: true", "d3");
    Folder::with(&one_way).ttec("check net.yaml").exits(1).says("if `d3` passes frames");
    let with_delay = ring("delay: 1us", &[TO_D2]).replace("d3, forwards: true", "d3");
    Folder::with(&with_delay).ttec("check net.yaml").exits(2).says("`delay` is for a device that forwards");
    Folder::with(&ring("channels: A", &[TO_D2]))
        .ttec("check net.yaml")
        .exits(2)
        .says("copies on any channel may come to it");
}

/// Both copies of each VL pass every drive.
const BOTH_WAYS: [&str; 3] = [
    "set, from: plc, to: [d1, d2, d3, d4], size: 105B, period: 1ms, redundancy: 2",
    "act, from: d3, to: plc, size: 64B, period: 500us, redundancy: 2",
    "log, class: rc, from: d1, to: [plc], size: 300B, bag: 1ms, redundancy: 2",
];

#[test]
fn one_image_sends_delivers_and_passes_on() {
    let folder = Folder::built(&ring("", &BOTH_WAYS));
    folder.ttec("verify net.yaml out").exits(0);
    let image = folder.json("inspect out/images/d3.bin");
    assert_eq!((&image["kind"], &image["version"]), (&json!("forwarding_end_system"), &json!(3)));
    let rows = |name: &str| {
        let vl = named(&image["tables"]["virtual_links"], name);
        json!([vl["receive_count"], vl["forward_count"], vl["flags"]])
    };
    assert_eq!([rows("set"), rows("act"), rows("log")], [json!([2, 2, 1]), json!([0, 2, null]), json!([1, 1, null])]);
    assert_eq!(items(&image["tables"]["redundancy"]).len(), 1);
    assert_eq!(folder.json("inspect out/images/plc.bin")["version"], 1);
}

#[test]
fn best_effort_frames_cannot_circle_and_control_frames_are_passed_on() {
    let net =
        replaced(&ring("", &BOTH_WAYS), "[plc, {", "[{name: plc, forwards: true, sync_role: compression_master}, {");
    let net = replaced(&net, "d2, forwards", "d2, sync_role: master, forwards") + "sync: {integration_cycle: 1ms}";
    let folder = Folder::built(&net);
    let tables = ["plc", "d1", "d2", "d3", "d4"]
        .map(|name| folder.json(&format!("inspect out/images/{name}.bin"))["tables"].clone());
    let ports = tables.iter().flat_map(|tables| items(&tables["ports"]));
    assert_eq!(ports.filter(|port| port["flags"] == 0).count(), 2);
    assert!(items(&tables[1]["control"]).iter().any(|row| row["in_port"] == 1 && row["out_port"] == 0));
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn a_ring_delivers_each_frame_once_with_and_without_a_dead_drive() {
    let lab = Lab::of(&ring("", &BOTH_WAYS));
    lab.run("--qemu --flood --cycles 3").exits(0);
    lab.assert_once_in_every_period(3_000_000, |_, _| true);
    lab.run("--qemu --cut d2 --cycles 3").exits(1);
    lab.assert_once_in_every_period(3_000_000, |_, _| true);
}

pub const GATED: &str = "target: ieee802.1qbv, tt_queues: 2, gate_margin: 2us, board: {driver: software}";

#[test]
fn with_gates_it_is_a_bridge_that_keeps_copies_apart_or_says_why_not() {
    let folder = Folder::built(&ring(GATED, &BOTH_WAYS));
    folder.ttec("verify net.yaml out").exits(0);
    let script = folder.text("out/images/d2.setup.sh");
    assert!(script.contains("bridge='br0'") && script.contains("promisc on"), "{script}");
    let rc_multicast = BOTH_WAYS[2].replace("d1, to: [plc]", "plc, to: [d1, d3]");
    Folder::with(&ring(GATED, &[&rc_multicast])).ttec("build net.yaml -o out").exits(1).says("a VL of its own");
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn a_ring_of_linux_bridges_passes_both_copies_on_time() {
    let lab = Lab::of(&ring(GATED, &BOTH_WAYS));
    lab.run("--qemu --cycles 3").exits(0);
    assert!(lab.hops().iter().all(|hop| hop["seen"] != 0));
}

#[test]
fn an_rc_bound_counts_the_delay_of_the_devices_that_are_passed_and_not_the_receivers() {
    // 9.04 us on each cable, and 20 us in d1.
    let vl = "x, class: rc, from: plc, to: [d1, d2], size: 105B, bag: 1ms, max_latency: 39us";
    let folder = Folder::built(&(ring("delay: 20us", &[vl]) + "best_effort: {enabled: false}"));
    let receivers = &folder.json("verify net.yaml out")["virtual_links"][0]["receivers"];
    let near = |n: usize, time: i64| (time..time + 3).contains(&receivers[n]["latency_ns"].as_i64().unwrap());
    assert!(near(0, 9_040) && near(1, 38_080), "{receivers}");
    let simulated = folder.json("simulate net.yaml out").to_string();
    assert!(simulated.contains("\"least_ns\":9040") && simulated.contains("\"worst_ns\":38080"), "{simulated}");
}

#[test]
fn a_multicast_whose_copies_would_both_pass_a_switch_in_the_ring_is_proved_impossible() {
    let net = "format: 1
defaults: {speed: 100Mbps}
end_systems: [plc, {name: d1, forwards: true}, {name: d2, forwards: true}]
switches: [s]
links: [{between: [plc, d1]}, {between: [d1, s]}, {between: [s, d2]}, {between: [d2, plc]}]
virtual_links: [{name: x, from: plc, to: [d1, d2], size: 64B, period: 1ms, redundancy: 2}]
";
    Folder::with(net).ttec("check net.yaml").exits(1).says("unless two of them pass the same switch");
}

#[test]
fn an_rc_vl_that_ends_at_a_gated_drive_needs_no_meter_there() {
    let net = ring(GATED, &["x, class: rc, from: plc, to: [d1], size: 200B, bag: 2ms"]);
    Folder::with(&net).ttec("build net.yaml -o out").exits(0);
}
