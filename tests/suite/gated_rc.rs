//! RC VLs through gates, and the warnings of what gates do not cover.

use crate::common::*;
use crate::qbv::{X, Y, gated};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

const R: &str = "name: r, id: 7, class: rc, from: c, to: [b], size: 230B, bag: 1ms";

fn bound_of_r(text: &str) -> i64 {
    named(&Folder::with(text).json("build net.yaml")["virtual_links"], "r")["latency_ns"].as_i64().unwrap()
}

#[test]
fn an_rc_vl_gets_a_queue_of_its_own_and_a_policer() {
    let folder =
        Folder::built(&gated("precision: 1us", "delay: 3us", &[X, &format!("{R}, priority: 7, jitter: 250us")]));
    assert_eq!(named(&folder.json("verify net.yaml out")["virtual_links"], "r")["queue"], 6);
    let tables = &folder.json("inspect out/images/s.qbv.json")["tables"];
    assert_eq!(tables["ports"][1]["queue_of_priority"], json!([0, 0, 0, 0, 0, 0, 6, 7]));
    // The first link adds 136.64 us of jitter, and the switch's delay and the precision are allowed too.
    assert_eq!(json!([tables["filters"][1]["bits_a_second"], tables["filters"][1]["burst"]]), json!([1_840_000, 320]));
    assert!(folder.text("out/images/s.setup.sh").contains("admit 'port2' 03:00:00:00:00:07 6 222 bag 230000 320 230"));

    let data = "out/images/s.qbv.json";
    let good = folder.text(data);
    for (old, new, cause) in [
        ("1840000", "1830000", "dropped by its flow meter"),
        ("1840000", "1940000", "not held to its BAG"),
        (r#""priority6":6"#, r#""priority6":0"#, "its bound holds for queue 6"),
        (r#""gate-state-value":"open""#, r#""gate-state-value":"closed""#, "a stream gate that is shut"),
    ] {
        folder.write(data, replaced(&good, old, new));
        folder.ttec("verify net.yaml out/images").exits(1).says(cause);
    }
}

#[test]
fn a_ptp_frame_and_the_margin_are_in_an_rc_frames_way() {
    let quiet = "best_effort: {enabled: false}";
    // Two receptions of 19.04 us; then on each link a PTP frame of 11.84 us; then the margin.
    let plain = bound_of_r(&(star("", "", &[R]) + quiet));
    assert!((38_080..38_090).contains(&plain));
    assert_eq!(bound_of_r(&(gated("", "", &[R]) + quiet)) / 100, (plain + 23_680) / 100);
    assert_eq!(bound_of_r(&(gated("", "gate_margin: 5us", &[R]) + quiet)) / 100, (plain + 28_680) / 100);
}

#[test]
fn priorities_that_share_a_queue_wait_for_each_other() {
    let others: Vec<_> =
        (0..4).map(|n| format!("name: o{n}, class: rc, from: a, to: b, size: 1000B, bag: 4ms, priority: 6")).collect();
    let urgent = format!("{R}, priority: 7");
    let vls: Vec<_> = others.iter().map(String::as_str).chain([urgent.as_str()]).collect();
    let sharing = bound_of_r(&gated("", "", &vls));
    assert!(sharing > bound_of_r(&gated("", "", &vls).replace("priority: 6", "priority: 6, queue: 5")));
}

#[test]
fn an_rc_vl_goes_round_a_switch_without_a_spare_queue_or_is_refused() {
    let text = gated("", "tt_queues: 7", &[R]);
    Folder::with(&text).ttec("build net.yaml").exits(1).says("lower `tt_queues`");
    let way_round = "[c, s]}, {between: [c, t]}, {between: [t, u]}, {between: [u, b]}";
    Folder::built(&text.replace("switches: [", "switches: [t, u, ").replace("[c, s]}", way_round));
}

#[test]
fn no_simulated_frame_exceeds_its_bound_behind_gates() {
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(20);
    for _ in 0..12 {
        let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
        let mut vls = Vec::new();
        for n in 0..10 {
            let ends = pick(&["a, to: b", "c, to: b", "a, to: [b, c]"]);
            let (size, period) = (pick(&["64B", "200B", "500B"]), pick(&["1ms", "2ms"]));
            let class = match n % 2 {
                0 => String::new(),
                _ => format!(
                    ", class: rc, priority: {}, jitter: {}",
                    pick(&["0", "1", "5", "7"]),
                    pick(&["0", "1500us"])
                ),
            };
            vls.push(format!("name: v{n}, from: {ends}, size: {size}, period: {period}{class}"));
        }
        let keys = pick(&["tt_queues: 2", "tt_queues: 5, gate_margin: 4us", "tt_queues: 2, board: {driver: felix}"]);
        let folder = Folder::with(&gated("precision: 1us", keys, &vls.iter().map(String::as_str).collect::<Vec<_>>()));
        folder.ttec("build net.yaml -o out --objective first").exits(0);
        crate::rate_constrained::assert_frames_keep_their_bounds(&folder, "--load 0.9 --size 1200B");
    }
}

fn warnings(text: &str) -> Vec<Value> {
    let built = Folder::with(text).json("build net.yaml");
    items(&built["diagnostics"]).iter().map(|diagnostic| diagnostic["warning"].clone()).collect()
}

#[test]
fn what_gates_do_not_cover_is_warned_of() {
    let sound = |vls: &[&str]| gated("precision: 1us", "delay: 3us, gate_margin: 200ns", vls);
    assert_eq!(warnings(&sound(&[X, Y, R])), [""; 0]);
    assert_eq!(warnings(&gated("", "", &[X])), ["zero-precision", "zero-delay", "zero-margin"]);
    assert_eq!(warnings(&sound(&[R]).replace("delay:", "board: {driver: software}, delay:")), ["software-gates"]);

    let receiver = "format: 1\ntiming: {precision: 1us, cross_period: true}\ndefaults: {speed: 100Mbps}\n\
                    end_systems: [a, {name: b, target: ieee802.1qbv}]\n";
    let full = "best_effort: {enabled: false}\nlinks: [{between: [a, b]}]\n\
                virtual_links: [{name: t, from: a, to: b, size: 1200B, period: 100us}]";
    assert_eq!(warnings(&format!("{receiver}{full}")), ["no-ptp-gap"]);
    let twice = "links: [{between: [a, b]}, {between: [a, b]}]\n\
                 virtual_links: [{name: t, from: a, to: b, size: 64B, period: 1ms, redundancy: 2}]";
    assert_eq!(warnings(&format!("{receiver}{twice}")), ["software-duplicates"]);
    let free = example("sja1105.yaml").replace("clock: ptp", "clock: free_running");
    assert!(warnings(&free).contains(&json!("free-running-clocks")));
}
