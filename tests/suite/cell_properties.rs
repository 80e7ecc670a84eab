//! Random rings and meshes of end systems that forward, with messages, copies, gates, stacks and chains. Each build runs
//! the verifier, the executor and the replays, and must find a schedule again under bounds that its first one keeps.

use crate::common::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

fn pick(random: &mut Random, choices: &[&str]) -> Value {
    (*choices.choose(random).unwrap()).into()
}

/// A ring of devices, of which one may be a switch, and sometimes a cable across it.
fn topology(random: &mut Random) -> Value {
    let count = random.random_range(3..7);
    let has_gates = random.random_bool(0.3);
    let (mut end_systems, mut switches, mut links) = (Vec::new(), Vec::new(), Vec::new());
    for n in 0..count {
        let mut device = json!({"name": format!("d{n}"), "delay": pick(random, &["0", "2us"])});
        if random.random_bool(0.3) {
            device["cut_through"] = "24B".into();
        }
        if has_gates && random.random_bool(0.7) {
            device["target"] = "ieee802.1qbv".into();
            device["tt_queues"] = 3.into();
            device["gate_margin"] = pick(random, &["0", "1us"]);
        }
        if n == 2 && random.random_bool(0.3) {
            switches.push(device);
        } else {
            device["forwards"] = true.into();
            device["send_delay"] = pick(random, &["0", "7us"]);
            device["receive_delay"] = pick(random, &["0", "1500ns"]);
            end_systems.push(device);
        }
        let speed = pick(random, &["100Mbps", "1Gbps"]);
        links.push(json!({"between": [format!("d{n}"), format!("d{}", (n + 1) % count)], "speed": speed}));
    }
    if random.random_bool(0.3) {
        links.push(json!({"between": ["d0", "d2"], "speed": "1Gbps"}));
    }
    let timing = json!({
        "slot": pick(random, &["1ns", "1us"]), "precision": pick(random, &["0", "1us", "8us"]), "cross_period": random.random::<bool>(),
    });
    json!({"format": 1, "timing": timing, "end_systems": end_systems, "switches": switches, "links": links})
}

fn random_cell(random: &mut Random) -> Value {
    let mut net = topology(random);
    let mut names: Vec<_> = items(&net["end_systems"]).iter().map(|device| device["name"].clone()).collect();
    let mut vls = Vec::new();
    for n in 0..random.random_range(1..6) {
        names.shuffle(random);
        let receivers = &names[1..random.random_range(2..=names.len().min(3))];
        let mut vl = json!({
            "name": format!("v{n}"), "from": names[0], "to": receivers, "overhead": "22B",
            "payload": pick(random, &["40B", "900B", "1510B", "4000B"]),
            "period": pick(random, &["2ms", "4ms", "6ms"]),
            "redundancy": random.random_range(1..3),
        });
        if random.random_bool(0.2) {
            vl["class"] = "rc".into();
            if ["1510B", "4000B"].contains(&vl["payload"].as_str().unwrap()) {
                vl["bag"] = "600us".into();
            }
        }
        vls.push(vl);
    }
    let mut chains = Vec::new();
    for first in vls.iter().take(2) {
        let next = vls.iter().find(|vl| vl["from"] == first["to"][0]);
        let steps: Vec<_> = [Some(first), next].into_iter().flatten().map(|vl| vl["name"].clone()).collect();
        chains.push(json!({"name": first["name"], "steps": steps}));
    }
    net["virtual_links"] = vls.into();
    net["chains"] = chains.into();
    net
}

fn tighten(net: &mut Value, result: &Value, random: &mut Random) {
    for vl in net["virtual_links"].as_array_mut().unwrap() {
        let figures = named(&result["virtual_links"], vl["name"].as_str().unwrap());
        for (key, figure) in [("max_latency", "latency_ns"), ("deadline", "arrival_ns")] {
            if let Some(time) = figures[figure].as_i64().filter(|_| random.random()) {
                vl[key] = format!("{time}ns").into();
            }
        }
    }
    for (chain, figures) in net["chains"].as_array_mut().unwrap().iter_mut().zip(items(&result["chains"])) {
        let by_deadline = figures["end_ns"].is_i64() && random.random();
        let (key, figure) = if by_deadline { ("deadline", "end_ns") } else { ("max_latency", "latency_ns") };
        chain[key] = format!("{}ns", figures[figure]).into();
    }
    for device in net["end_systems"].as_array_mut().unwrap().iter_mut().filter(|_| random.random_bool(0.3)) {
        let usage = &named(&result["devices"], device["name"].as_str().unwrap())["usage"];
        device["limits"] =
            json!({"table_rows": usage["table_rows"], "frame_memory": format!("{}B", usage["frame_memory"])});
    }
}

#[test]
fn a_cell_that_was_built_is_built_again_under_tight_bounds() {
    const CASES: u64 = 80;
    let mut telling = 0;
    for seed in 0..CASES {
        let random = &mut Random::seed_from_u64(seed);
        let mut net = random_cell(random);
        let folder = Folder::with(&net.to_string());
        let first = folder.ttec("build net.yaml -o out --objective first --time-limit 200ms --json");
        assert!(matches!(first.code, 0 | 1 | 3) && !first.out.contains("fault in ttec"), "{}\n{net}", first.out);
        if first.code != 0 {
            continue;
        }
        tighten(&mut net, &first.json(), random);
        folder.write("net.yaml", net.to_string());
        folder.ttec("verify net.yaml out/schedule.yaml").exits(0);
        let again = folder.ttec("build net.yaml -o again --objective first --time-limit 60s");
        assert_eq!(again.code, 0, "{}\n{net}", again.err);
        telling += 1;
    }
    assert!(telling >= CASES / 2, "{telling} networks had a schedule");
}

/// The verifier refuses a schedule that breaks a limit which the solver miscounts.
#[test]
fn the_solver_counts_every_frame_against_limits_that_are_a_little_too_low() {
    for seed in 100..130 {
        let random = &mut Random::seed_from_u64(seed);
        let mut net = random_cell(random);
        let folder = Folder::with(&net.to_string());
        let first = folder.ttec("build net.yaml -o out --objective first --time-limit 200ms --json");
        if first.code != 0 {
            continue;
        }
        let result = first.json();
        let devices = net["end_systems"].as_array_mut().unwrap();
        let device = devices.iter_mut().rev().max_by_key(|device| device.get("target").is_some()).unwrap();
        let usage = &named(&result["devices"], device["name"].as_str().unwrap())["usage"];
        let less = |key: &str| (usage[key].as_i64().unwrap() - 1).max(1);
        device["limits"] = match device.get("target") {
            Some(_) => json!({"gate_entries": less("gate_entries")}),
            None => json!({"frame_memory": format!("{}B", less("frame_memory"))}),
        };
        folder.write("net.yaml", net.to_string());
        let again = folder.ttec("build net.yaml -o out --objective first --time-limit 100ms");
        assert!(matches!(again.code, 0 | 1 | 3) && !again.err.contains("fault in ttec"), "{}\n{net}", again.err);
    }
}
