//! Networks of 802.1Qbv devices: their figures, and their YANG data under IEEE's modules.

use crate::public::name;
use crate::runner::{Runner, files_under, heading, row, time};
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

const GATE_ENTRIES: i64 = 1024;
const SEARCHED: [&str; 4] = ["ieee/published/802.1", "ieee/published/802", "ietf/RFC", "iana"];
const COMMON_MODULES: [&str; 2] = ["dot1q-sched", "dot1cb-stream-identification"];
/// A device implements one set or the other: each asks for leaves of its own on every interface.
const SWITCH_MODULES: [&str; 4] = ["dot1q-bridge", "dot1q-sched-bridge", "dot1q-psfp", "dot1q-psfp-bridge"];
const END_SYSTEM_MODULES: [&str; 1] = ["dot1dc-sched-if"];

/// The description, with gates on all devices of these kinds.
pub fn with_gates(text: &str, kinds: &[&str], queues: u8) -> String {
    let mut document: Value = serde_yaml::from_str(text).expect("YAML");
    for kind in kinds {
        for device in document[kind].as_array_mut().into_iter().flatten() {
            if !device.is_object() {
                *device = json!({"name": device});
            }
            device["target"] = "ieee802.1qbv".into();
            device["tt_queues"] = queues.into();
            device["limits"]["gate_entries"] = GATE_ENTRIES.into();
        }
    }
    document.to_string()
}

pub fn figures(runner: &Runner, networks: &[PathBuf]) {
    heading(&["Network", "`build`", "Longest list", "Mean stretch", "Greatest stretch", "`build`, half as RC"]);
    for path in networks {
        let text = std::fs::read_to_string(path).expect("a description");
        runner.write("net.yaml", &with_gates(&text, &["switches"], 2));
        let (seconds, _) = runner.measure("build net.yaml -o out");
        let built = runner.json("schedule net.yaml -o s.yaml");
        let devices = built["devices"].as_array().into_iter().flatten();
        let longest = devices.filter_map(|device| device["usage"]["gate_entries"].as_i64()).max().expect("gates");
        let quality = runner.quality();
        let [mean, greatest] = [quality.mean_stretch, quality.greatest_stretch].map(|stretch| format!("{stretch:.2}"));
        runner.write("net.yaml", &with_gates(&with_every_second_vl_as_rc(&text), &["switches"], 2));
        let (mixed, _) = runner.measure("build net.yaml -o out");
        row(&[name(path), time(seconds), longest.to_string(), mean, greatest, time(mixed)]);
    }
}

/// Those have no latency bound.
fn with_every_second_vl_as_rc(text: &str) -> String {
    let mut document: Value = serde_yaml::from_str(text).expect("YAML");
    let vls = document["virtual_links"].as_array_mut().into_iter().flatten();
    for vl in vls.skip(1).step_by(2).filter_map(Value::as_object_mut) {
        vl.insert("class".into(), "rc".into());
        vl.retain(|key, _| !matches!(key.as_str(), "max_latency" | "deadline" | "release"));
    }
    document.to_string()
}

/// `checkout` is one of YangModels/yang.
pub fn conformance(runner: &Runner, checkout: &Path) {
    heading(&["Network", "Files", "Accepted", "Refused with a gate mask of 300"]);
    let small_tree = crate::networks::tree(1, 0.1, 1).yaml("1us");
    let examples = [
        ("qbv.yaml", include_str!("../../examples/qbv.yaml").into()),
        ("a tree, half as RC", with_gates(&with_every_second_vl_as_rc(&small_tree), &["switches"], 2)),
        ("tiny.yaml, all gated", with_gates(include_str!("../../examples/tiny.yaml"), &["switches", "end_systems"], 1)),
        (
            "a tree, all gated",
            with_gates(&crate::networks::tree(2, 0.3, 1).yaml("1us"), &["switches", "end_systems"], 2),
        ),
    ];
    let mut is_conforming = true;
    for (network, text) in examples {
        runner.write("net.yaml", &text);
        runner.time("build net.yaml -o gated");
        let mut files = files_under(&runner.path("gated/images"));
        files.retain(|path| name(path).ends_with(".qbv.json"));
        let (mut accepted, mut refused) = (0, 0);
        for file in &files {
            let mut data: Value = serde_json::from_slice(&std::fs::read(file).expect("a file")).expect("JSON");
            let is_switch = data.get("ieee802-dot1q-bridge:bridges").is_some();
            match yanglint(runner, checkout, file, is_switch) {
                Ok(()) => accepted += 1,
                Err(complaint) => eprintln!("{}: {complaint}", name(file)),
            }
            spoil(&mut data);
            runner.write("spoilt.json", &data.to_string());
            refused += usize::from(yanglint(runner, checkout, &runner.path("spoilt.json"), is_switch).is_err());
        }
        is_conforming &= accepted == files.len() && refused == files.len();
        row(&[network.into(), files.len().to_string(), accepted.to_string(), refused.to_string()]);
    }
    assert!(is_conforming, "the data departs from IEEE's modules");
}

/// Shows that yanglint reads the gates at all.
fn spoil(value: &mut Value) {
    if let Some(mask) = value.get_mut("gate-states-value") {
        *mask = 300.into();
    }
    match value {
        Value::Array(items) => items.iter_mut().for_each(spoil),
        Value::Object(members) => members.values_mut().for_each(spoil),
        _ => {}
    }
}

fn yanglint(runner: &Runner, checkout: &Path, data: &Path, is_switch: bool) -> Result<(), String> {
    let standard = checkout.join("standard");
    let searched = SEARCHED.map(|folder| standard.join(folder));
    let types = files_under(&standard.join("iana")).into_iter().rfind(|path| name(path).starts_with("iana-if-type"));
    // The interface types come first, or the modules would import another revision of them.
    let mut modules =
        vec![types.expect("a checkout of YangModels/yang"), standard.join("ietf/RFC/ietf-interfaces.yang")];
    let own = if is_switch { &SWITCH_MODULES[..] } else { &END_SYSTEM_MODULES[..] };
    modules.extend(COMMON_MODULES.iter().chain(own).map(|module| searched[0].join(format!("ieee802-{module}.yang"))));

    let mut arguments: Vec<_> = searched.iter().flat_map(|folder| [Path::new("-p"), folder]).collect();
    arguments.extend(modules.iter().map(PathBuf::as_path).chain([data]));
    let run = runner.run("yanglint", &["-t", "config"], &arguments).expect("yanglint, of libyang");
    if run.code == 0 { Ok(()) } else { Err(run.err) }
}
