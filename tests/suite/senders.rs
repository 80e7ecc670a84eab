//! The time that frames spend in an end system.

use crate::common::*;
use serde_json::json;

/// `a` takes 30 us to send, and `b` 7 us to receive and 5 us to send. `c` takes 2 us to receive.
fn with_stacks(vls: &[&str], more: &str) -> String {
    let stacks =
        "[{name: a, send_delay: 30us}, {name: b, receive_delay: 7us, send_delay: 5us}, {name: c, receive_delay: 2us}]";
    replaced(&star("", "", vls), "[a, b, c]", stacks) + more
}

const STEPS: [&str; 2] =
    ["name: x, from: a, to: b, size: 105B, period: 1ms", "name: y, from: b, to: c, size: 105B, period: 1ms"];

fn chain(bounds: &str) -> String {
    with_stacks(&STEPS, &format!("chains: [{{name: loop, steps: [x, {{vl: y, after: 10us}}], {bounds}}}]\n"))
}

#[test]
fn a_chain_and_its_software_windows_count_every_stack() {
    // x is at b at 59.04 us, and y may leave 7 + 10 + 5 us later.
    let folder = Folder::with(&chain("max_latency: 1ms, deadline: 1ms"));
    folder.write("s.yaml", schedule(&[("x", "a s 40us, s b 50us"), ("y", "b s 82us, s c 92us")]));
    let verdict = folder.json("verify net.yaml s.yaml");
    assert_eq!(
        (&verdict["chains"][0]["latency_ns"], &verdict["chains"][0]["end_ns"]),
        (&json!(93_040), &json!(103_040))
    );
    assert_eq!(verdict["virtual_links"][0]["latency_ns"], 19_040);
    let windows = folder.ttec("export net.yaml s.yaml --to windows -o -").exits(0).out;
    for row in ["a,,x,1000000,,10000,,", "b,x,y,1000000,66040,77000,10000,loop", "c,y,,1000000,103040,,,"] {
        assert!(windows.lines().any(|line| line == row), "{row} is not in {windows}");
    }
    folder.write("s.yaml", schedule(&[("x", "a s 40us, s b 50us"), ("y", "b s 81us, s c 91us")]));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("ends at 1102.04us");
}

#[test]
fn the_search_meets_the_tightest_bounds_with_stacks_and_proves_tighter_ones_impossible() {
    Folder::built(&chain("max_latency: 93040ns, deadline: 63040ns"));
    for bounds in ["max_latency: 93039ns", "deadline: 63039ns"] {
        Folder::with(&chain(bounds)).ttec("schedule net.yaml -o s.yaml").exits(1);
    }
}

#[test]
fn an_rc_latency_runs_from_software_to_software() {
    let net = |bound: &str| {
        let vl = format!("name: x, class: rc, from: a, to: b, size: 105B, bag: 1ms, max_latency: {bound}");
        with_stacks(&[&vl], "best_effort: {enabled: false}\n")
    };
    let latency = Folder::built(&net("56us")).json("verify net.yaml out")["virtual_links"][0]["latency_ns"].clone();
    assert!((55_080..55_084).contains(&latency.as_i64().unwrap()), "{latency}");
    Folder::with(&net("55us")).ttec("check net.yaml").exits(1).says("needs at least 55.08us");
}

#[test]
fn the_wait_in_a_sender_is_reported_and_held_to_its_limit() {
    // Each frame takes 113.6 us, and the last of six waits for five.
    let vls: Vec<_> = (0..6).map(|n| format!("name: v{n}, class: rc, from: a, to: b, size: 1400B, bag: 8ms")).collect();
    let net = |limit: &str| {
        let net = star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>()) + "best_effort: {enabled: false}\n";
        replaced(&net, "[a, b, c]", &format!("[{{name: a, limits: {{send_jitter: {limit}}}}}, b, c]"))
    };
    let folder = Folder::built(&net("569us"));
    let figures = &folder.json("verify net.yaml out")["send_jitter"];
    assert_eq!(figures[0]["wait_ns"].as_i64().unwrap() / 10, 56_800, "{figures}");
    assert!(["txt", "html"].iter().all(|kind| folder.text(&format!("out/report.{kind}")).contains("Send jitter")));
    folder.write("net.yaml", net("500us"));
    folder.ttec("verify net.yaml out/schedule.yaml").exits(1).says("can wait 568");
    folder.ttec("build net.yaml -o other").exits(3).says("over its `send_jitter` of 500us");
    assert_mentions(&refusal(&star("", "limits: {send_jitter: 1us}", &[])), "a switch sends no VL");
}
