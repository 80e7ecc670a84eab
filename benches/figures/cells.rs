//! Messages of many frames, and rings of end systems that forward.

use crate::runner::{Runner, heading, memory, row, time};
use serde_json::{Value, json};

const DRIVES: usize = 64;
const CAMERAS: usize = 4;

pub fn messages(runner: &Runner) {
    heading(&["Network", "`build`", "Memory", "Longest message latency"]);
    for (name, net) in [
        ("100 frames through one switch", one_switch()),
        ("Ring, pictures of 300 kB", ring(300, 20)),
        ("Ring, pictures of 3 MB", ring(3_000, 200)),
    ] {
        runner.write("net.yaml", &net.to_string());
        let (seconds, size) = runner.measure("build net.yaml -o out");
        let verdict = runner.json("verify net.yaml out/schedule.yaml");
        let vls = verdict["virtual_links"].as_array().expect("a list of VLs");
        let messages = vls.iter().filter(|vl| vl.get("message").is_some());
        let longest = messages.filter_map(|vl| vl["latency_ns"].as_f64()).fold(0.0, f64::max);
        row(&[name.into(), time(seconds), memory(size), format!("{:.1} ms", longest / 1e6)]);
    }
}

fn one_switch() -> Value {
    let mut vls = vec![json!({
        "name": "picture", "from": "camera", "to": "vision", "size": "1046B", "payload": "102400B", "period": "20ms"
    })];
    let control = [("100B", "500us"), ("200B", "1ms"), ("150B", "1ms")];
    for (n, (size, period)) in control.into_iter().chain(control).enumerate() {
        vls.push(json!({"name": format!("control{n}"), "from": "plc", "to": "vision", "size": size, "period": period}));
    }
    json!({
        "format": 1,
        "defaults": {"speed": "100Mbps", "switch_delay": "4us", "overhead": "22B"},
        "end_systems": ["camera", "plc", "vision"],
        "switches": ["s"],
        "links": [{"between": ["camera", "s"]}, {"between": ["plc", "s"]}, {"between": ["vision", "s"]}],
        "virtual_links": vls,
    })
}

fn ring(picture_kilobytes: usize, picture_period_ms: usize) -> Value {
    let mut members = vec!["plc".to_owned()];
    members.extend((0..DRIVES).map(|n| format!("drive{n}")));
    let mut end_systems = Vec::new();
    let mut links = Vec::new();
    for (n, name) in members.iter().enumerate() {
        end_systems.push(json!({"name": name, "forwards": true}));
        links.push(json!({"between": [name, members[(n + 1) % members.len()]]}));
    }
    let mut vls = Vec::new();
    for n in 0..CAMERAS {
        let camera = format!("camera{n}");
        let drive = format!("drive{}", (2 * n + 1) * DRIVES / (2 * CAMERAS));
        end_systems.push(json!(camera));
        links.push(json!({"between": [camera, drive]}));
        vls.push(json!({
            "name": format!("picture{n}"), "from": camera, "to": "plc",
            "payload": format!("{picture_kilobytes}kB"), "period": format!("{picture_period_ms}ms"),
        }));
    }
    for drive in &members[1..] {
        for (from, to) in [("plc", drive.as_str()), (drive.as_str(), "plc")] {
            let name = format!("{from} to {to}");
            vls.push(json!({"name": name, "from": from, "to": to, "size": "80B", "period": "1ms", "redundancy": 2}));
        }
    }
    json!({
        "format": 1,
        "timing": {"slot": "100ns", "precision": "500ns"},
        "defaults": {"speed": "1Gbps", "switch_delay": "1us", "propagation": "50ns", "overhead": "22B"},
        "end_systems": end_systems,
        "links": links,
        "virtual_links": vls,
    })
}
