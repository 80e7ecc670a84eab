//! A network whose bounds are drawn tight round a valid schedule is never called impossible, and is solved again.

use crate::common::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

fn pick(random: &mut Random, choices: &[&str]) -> Value {
    (*choices.choose(random).unwrap()).into()
}

/// Some switches and the cables between them, with the switch of each end system.
struct Channel {
    cables: Vec<(String, String)>,
    homes: Vec<String>,
}

impl Channel {
    fn new(random: &mut Random, letter: char, stations: usize) -> (Self, Vec<String>) {
        let switches: Vec<_> = (0..random.random_range(1..5)).map(|n| format!("{letter}{n}")).collect();
        let mut cables = Vec::new();
        for n in 1..switches.len() {
            let parent = random.random_range(0..n);
            for other in (0..n).filter(|&other| other == parent || random.random_bool(0.4)) {
                cables.push((switches[other].clone(), switches[n].clone()));
            }
        }
        let homes = (0..stations).map(|_| switches.choose(random).unwrap().clone()).collect();
        (Self { cables, homes }, switches)
    }

    /// Paths along a random spanning tree, which is often not the one that ttec would choose.
    fn paths(&self, random: &mut Random, sender: usize, receivers: &[usize]) -> Vec<Vec<String>> {
        let mut reached = vec![vec![format!("e{sender}"), self.homes[sender].clone()]];
        loop {
            let mut onward = Vec::new();
            for (a, b) in self.cables.iter().flat_map(|(a, b)| [(a, b), (b, a)]) {
                let path_to = |switch: &String| reached.iter().find(|path| path.last() == Some(switch));
                if let (Some(path), None) = (path_to(a), path_to(b)) {
                    onward.push([&path[..], std::slice::from_ref(b)].concat());
                }
            }
            let Some(path) = onward.choose(random) else { break };
            reached.push(path.clone());
        }
        let path = |&receiver: &usize| {
            let way = reached.iter().find(|path| path.last() == Some(&self.homes[receiver])).unwrap();
            [&way[..], &[format!("e{receiver}")]].concat()
        };
        receivers.iter().map(path).collect()
    }
}

fn random_network(random: &mut Random) -> Value {
    let (stations, has_sync) = (random.random_range(3..6), random.random_bool(0.4));
    let (mut channels, mut switches, mut links) = (Vec::new(), Vec::new(), Vec::new());
    for letter in "abc".chars().take(random.random_range(1..4)) {
        let (channel, names) = Channel::new(random, letter, stations);
        for (n, name) in names.iter().enumerate() {
            let mut switch = json!({"name": name, "delay": pick(random, &["0", "1500ns", "4us"])});
            if random.random_bool(0.3) {
                switch["cut_through"] = "24B".into();
            }
            if has_sync && n == 0 {
                switch["sync_role"] = "compression_master".into();
            }
            switches.push(switch);
        }
        let drops = channel.homes.iter().enumerate().map(|(n, home)| (format!("e{n}"), home.clone()));
        for (a, b) in channel.cables.iter().cloned().chain(drops) {
            let (speed, propagation) =
                (pick(random, &["100Mbps", "100Mbps", "1Gbps"]), pick(random, &["0", "50ns", "3us"]));
            links.push(json!({"between": [a, b], "speed": speed, "propagation": propagation}));
        }
        channels.push(channel);
    }
    let mut vls = Vec::new();
    for n in 0..random.random_range(1..8) {
        let mut ends: Vec<_> = (0..stations).collect();
        ends.shuffle(random);
        let (sender, receivers) = (ends[0], &ends[1..random.random_range(2..4)]);
        let copies = random.random_range(1..=channels.len());
        channels.shuffle(random);
        let paths: Vec<_> =
            channels[..copies].iter().flat_map(|channel| channel.paths(random, sender, receivers)).collect();
        vls.push(json!({
            "name": format!("v{n}"),
            "class": pick(random, &["tt", "tt", "tt", "rc"]),
            "from": format!("e{sender}"),
            "to": receivers.iter().map(|n| format!("e{n}")).collect::<Vec<_>>(),
            "size": pick(random, &["64B", "200B", "700B", "1500B"]),
            "period": pick(random, &["500us", "1ms", "1500us", "2ms"]),
            "redundancy": copies,
            "paths": paths,
        }));
    }
    let station = |n: usize| match has_sync && n < 2 {
        true => json!({"name": format!("e{n}"), "sync_role": "master"}),
        false => json!({"name": format!("e{n}")}),
    };
    let timing = json!({
        "slot": pick(random, &["1ns", "1us", "10us"]),
        "precision": pick(random, &["700ns", "5us", if has_sync { "1us" } else { "0" }]),
        "min_gap": pick(random, &["0", "1us"]),
        "cross_period": random.random::<bool>(),
    });
    let stations: Vec<_> = (0..stations).map(station).collect();
    let mut net = json!({
        "format": 1, "timing": timing, "end_systems": stations, "switches": switches, "links": links, "virtual_links": vls,
    });
    if has_sync {
        net["sync"] = json!({"integration_cycle": "1ms"});
    }
    net
}

/// Adds gates, tasks, and chains that lead from a VL through a task to a VL.
fn add_gates_and_tasks(net: &mut Value, random: &mut Random) {
    if net["sync"].is_null() && random.random_bool(0.6) {
        for switch in net["switches"].as_array_mut().unwrap() {
            switch["target"] = "ieee802.1qbv".into();
            switch["tt_queues"] = random.random_range(1..4).into();
        }
    }
    let vls: Vec<_> = items(&net["virtual_links"]).iter().filter(|vl| vl["class"] == "tt").cloned().collect();
    let (mut tasks, mut chains) = (Vec::new(), Vec::new());
    for (n, input) in vls.iter().enumerate().take(3) {
        let (name, device) = (format!("t{n}"), &input["to"][0]);
        let period = if random.random() { input["period"].clone() } else { "1ms".into() };
        tasks.push(json!({"name": name, "device": device, "wcet": pick(random, &["33us", "150us"]), "period": period}));
        let mut steps = vec![input["name"].clone(), json!({"task": name})];
        steps.extend(vls.iter().find(|vl| vl["from"] == *device).map(|vl| vl["name"].clone()));
        chains.push(json!({"name": format!("c{n}"), "steps": steps}));
    }
    net["tasks"] = tasks.into();
    net["chains"] = chains.into();
}

/// Opens the routes, and takes most of the schedule's own figures as bounds.
fn tighten(net: &mut Value, result: &Value, schedule: &Value, random: &mut Random) {
    for vl in net["virtual_links"].as_array_mut().unwrap() {
        let name = vl["name"].as_str().unwrap().to_owned();
        vl.as_object_mut().unwrap().remove("paths");
        let figures = named(&result["virtual_links"], &name);
        for (key, figure) in [("max_latency", "latency_ns"), ("max_skew", "skew_ns"), ("deadline", "arrival_ns")] {
            if let Some(time) = figures[figure].as_i64().filter(|_| random.random_bool(0.7)) {
                vl[key] = format!("{time}ns").into();
            }
        }
        if vl["class"] == "rc" {
            continue;
        }
        let hops = items(&named(&schedule["virtual_links"], &name)["hops"]);
        let micros = |hop: &&Value| hop["at"].as_str().unwrap().trim_end_matches("us").parse::<f64>().unwrap();
        if random.random() {
            vl["release"] = hops.iter().min_by(|a, b| micros(a).total_cmp(&micros(b))).unwrap()["at"].clone();
        }
        let pinned = hops.iter().filter(|_| random.random_bool(0.15));
        vl["pins"] = pinned.map(|hop| json!({"from": hop["from"], "to": hop["to"], "at": hop["at"]})).collect();
    }
    for (chain, figures) in net["chains"].as_array_mut().unwrap().iter_mut().zip(items(&result["chains"])) {
        let (key, figure) = *[("max_latency", "latency_ns"), ("deadline", "end_ns")].choose(random).unwrap();
        chain[key] = format!("{}ns", figures[figure]).into();
    }
}

fn limit_devices(net: &mut Value, result: &Value, random: &mut Random) {
    for kind in ["end_systems", "switches"] {
        for device in net[kind].as_array_mut().unwrap() {
            if random.random_bool(0.4) {
                let mut limits = named(&result["devices"], device["name"].as_str().unwrap())["usage"].clone();
                limits["frame_memory"] = format!("{}B", limits["frame_memory"]).into();
                device["limits"] = limits;
            }
        }
    }
}

/// A network with bounds that the schedule in its folder keeps, and that schedule's figures.
fn planted(random: &mut Random) -> Option<(Folder, Value, Value)> {
    let mut net = random_network(random);
    add_gates_and_tasks(&mut net, random);
    let folder = Folder::with(&net.to_string());
    let first = folder.ttec("build net.yaml -o out --objective first --time-limit 50ms --json");
    assert!(!first.err.contains("fault in ttec"), "{}\n{net}", first.err);
    if first.code != 0 {
        return None;
    }
    tighten(&mut net, &first.json(), &serde_yaml::from_str(&folder.text("out/schedule.yaml")).unwrap(), random);
    Some((folder, net, first.json()))
}

#[test]
fn a_planted_schedule_is_always_found_again() {
    const CASES: u64 = 240;
    let mut telling = 0;
    for seed in 0..CASES {
        let random = &mut Random::seed_from_u64(seed);
        let Some((folder, mut net, result)) = planted(random) else { continue };
        limit_devices(&mut net, &result, random);
        folder.write("net.yaml", net.to_string());
        folder.ttec("verify net.yaml out/schedule.yaml").exits(0);
        let again = folder.ttec("schedule net.yaml -o again.yaml --objective first --time-limit 60s");
        assert_eq!(again.code, 0, "{}\n{net}", again.err);
        telling += 1;
    }
    assert!(telling >= CASES / 3, "{telling} networks had a schedule");
}
