//! `gate_margin`, and the limits of Linux's drivers.

use crate::capture_files::{Frame, PLAIN};
use crate::common::*;
use crate::qbv::{X, Y, gated};
use serde_json::{Value, json};

/// The star, with a margin of 7 us at `a` and of 2 us at the switch.
fn with_margins(vls: &[&str]) -> String {
    gated("slot: 10ns, precision: 1us", "delay: 3us, gate_margin: 2us", vls)
        .replace("[a, b, c]", "[{name: a, target: ieee802.1qbv, gate_margin: 7us}, b, c]")
}

/// Each entry's gates and length.
pub fn entries_of(folder: &Folder, device: &str, interface: &str) -> Vec<(u8, i64)> {
    let listing = folder.json(&format!("inspect out/images/{device}.taprio.sh"));
    let own = items(&listing["tables"]["gates"]).iter().filter(|entry| entry["interface"] == interface);
    let entry =
        |it: &Value| (u8::from_str_radix(it["open"].as_str().unwrap(), 2).unwrap(), it["length_ns"].as_i64().unwrap());
    own.map(entry).collect()
}

#[test]
fn a_margin_counts_in_entries_holds_windows_and_latencies() {
    // The frame is received in 9.04 us, and then needs the delay, the precision and the margin of `a`.
    let text = with_margins(&[X]);
    assert_eq!(violations(&text, &[("x", "a s 0, s b 20.03us")]), ["forwarding"]);
    let folder = Folder::with(&text);
    folder.write("s.yaml", schedule(&[("x", "a s 0, s b 20.04us")]));
    let built = folder.json("build net.yaml -o out --schedule s.yaml");
    assert_eq!(built["virtual_links"][0]["latency_ns"], 20_040 + 2_000 + 9_040);
    assert_eq!(built["virtual_links"][0]["least_latency_ns"], built["virtual_links"][0]["latency_ns"]);
    assert_eq!(entries_of(&folder, "a", "port0"), [(128, 17_000), (127, 983_000)]);
    assert_eq!(entries_of(&folder, "s", "port1"), [(128, 12_000), (127, 988_000)]);
    let window = &folder.json("inspect out/images/b.bin")["tables"]["receive"][0];
    assert_eq!([&window["open_ns"], &window["length_ns"]], [19_040, 13_040]);

    let bounded = |bound: &str| Folder::with(&with_margins(&[&format!("{X}, max_latency: {bound}")]));
    bounded("31.08us").ttec("build net.yaml").exits(0);
    bounded("31.07us").ttec("check net.yaml").exits(1).says("31.08us");
}

#[test]
fn a_margin_is_kept_free_and_counts_in_chains() {
    let text = with_margins(&[X, Y]).replace("delay: 3us", "delay: 3us, tt_queues: 2");
    let with_y = |at: &str| {
        let hops = schedule(&[("x", "a s 0, s b 30us"), ("y", &format!("c s 0, s b {at}"))]);
        judge(&network(&text), &crate::qbv::in_queue(&hops, "y", 6)).is_ok()
    };
    assert_eq!([with_y("42us"), with_y("41.99us")], [true, false]);

    let back = "name: z, from: b, to: [c], size: 105B, period: 1ms";
    let chained =
        |bound: &str| with_margins(&[X, back]) + &format!("chains: [{{name: k, steps: [x, z], max_latency: {bound}}}]");
    // 31.08 us for x, the precision, and 13.04 + 2 + 9.04 us for z.
    Folder::built(&chained("56.16us"));
    Folder::with(&chained("56.15us")).ttec("check net.yaml").exits(1);
}

#[test]
fn a_captured_frame_may_be_late_by_its_senders_margin_and_no_more() {
    let vl = |n: i64| format!("name: v{n}, id: {n}, from: a, to: [b], size: 105B, period: 1ms, offset: {}us", 100 * n);
    let folder = Folder::built(&with_margins(&[&vl(1), &vl(2), &vl(3)]));
    let late_frames = |delays: [i64; 3]| {
        let frame =
            |turn: i64, n: i64| Frame::new(turn * 1_000_000 + n * 100_000 + delays[n as usize - 1], n as u16, 105);
        folder.write("bench", PLAIN.pcap((0..20).flat_map(|turn| [1, 2, 3].map(|n| frame(turn, n)))));
        let verdict = folder.ttec("verify net.yaml out --capture bench --link a s --json").json();
        items(&verdict["capture"]["virtual_links"]).iter().map(|row| row["late"].clone()).collect::<Value>()
    };
    assert_eq!(late_frames([0, 3_000, 7_000]), json!([0, 0, 0]));
    assert_eq!(late_frames([0, 500, 15_000]), json!([0, 0, 20]));
}

#[test]
fn a_few_captured_frames_may_take_all_of_the_margin_while_the_rest_are_on_time() {
    let vl = "name: v, id: 1, from: a, to: [b], size: 105B, period: 1ms, offset: 100us";
    let folder = Folder::built(&with_margins(&[vl]));
    let early_and_late = |delay: i64| {
        let frame = |turn: i64| Frame::new(turn * 1_000_000 + if turn % 10 == 4 { delay } else { 0 }, 1, 105);
        folder.write("bench", PLAIN.pcap((0..100).map(frame)));
        let verdict = folder.ttec("verify net.yaml out --capture bench --link a s --json").json();
        let row = &verdict["capture"]["virtual_links"][0];
        json!([row["early"], row["late"]])
    };
    for delay in [5_000, 7_000, 7_900] {
        assert_eq!(early_and_late(delay), json!([0, 0]), "{delay}");
    }
    assert_eq!(early_and_late(9_500), json!([0, 10]));
}

#[test]
fn frames_within_the_margin_pass_however_they_are_spread_and_only_a_frame_beyond_it_is_blamed() {
    use rand::{RngExt, SeedableRng};
    let vl = |n: i64| format!("name: v{n}, id: {n}, from: a, to: [b], size: 105B, period: 1ms, offset: {}us", 100 * n);
    let folder = Folder::built(&with_margins(&[&vl(1), &vl(2), &vl(3)]).replace("margin: 7us", "margin: 30us"));
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(1);
    let spreads: [fn(f64) -> f64; 4] = [|even| even, f64::round, |even| even.powi(6), |even| 1.0 - even.powi(6)];
    for (spread, turns) in spreads.into_iter().flat_map(|spread| [20, 100, 3_000].map(|turns| (spread, turns))) {
        for (stray_delay, expected) in [(None, [0, 0]), (Some(65_000), [0, 1]), (Some(-35_000), [1, 0])] {
            let drift = random.random_range(-100e-6..100e-6);
            let mut frames = Vec::new();
            for (turn, n) in (0..turns).flat_map(|turn| [1, 2, 3].map(|n| (turn, n))) {
                let lawful = (30_000.0 * spread(random.random())) as i64;
                let delay = if (turn, n) == (9, 2) { stray_delay.unwrap_or(lawful) } else { lawful };
                let stamp = (turn * 1_000_000 + n * 100_000 + delay) as f64 * (1.0 + drift);
                frames.push(Frame::new(stamp as i64, n as u16, 105));
            }
            folder.write("bench", PLAIN.pcap(frames));
            let verdict = folder.ttec("verify net.yaml out --capture bench --link a s --json").json();
            let rows = items(&verdict["capture"]["virtual_links"]);
            let blamed = ["early", "late"].map(|key| rows.iter().map(|row| row[key].as_i64().unwrap()).sum::<i64>());
            assert_eq!(blamed, expected, "{turns} turns, {stray_delay:?}: {}", verdict["capture"]);
        }
    }
}

fn on_driver(driver: &str, vls: &[&str]) -> String {
    gated("precision: 1us", &format!("delay: 3us, tt_queues: 2, board: {{driver: {driver}}}"), vls)
        .replace("100Mbps", "1Gbps")
}

#[test]
fn on_felix_every_opening_of_a_queue_takes_its_longest_frame() {
    let long = Y.replace("105B", "1000B");
    let folder = Folder::with(&on_driver("felix", &[X, &long, "name: z, from: b, to: [a], size: 64B, period: 1ms"]));
    folder
        .write("s.yaml", schedule(&[("x", "a s 0, s b 10us"), ("y", "c s 20us, s b 33us"), ("z", "b s 0, s a 10us")]));
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    assert_eq!(entries_of(&folder, "s", "port1"), [(128, 8_195), (63, 14_805), (128, 8_195), (63, 968_805)]);
    assert_eq!(entries_of(&folder, "s", "port0")[0], (128, 707));

    // A best-effort frame of 1522 B needs an opening of 12.371 us.
    folder.write(
        "s.yaml",
        crate::qbv::in_queue(&folder.text("s.yaml").replace("20us", "17us").replace("33us", "30us"), "y", 6),
    );
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    assert_eq!(entries_of(&folder, "s", "port1")[1], (0, 11_805));
    let script = "out/images/s.taprio.sh";
    folder.write(script, replaced(&folder.text(script), "S 00 ", "S 3f "));
    folder.ttec("verify net.yaml out/images").exits(1).says("frames of 1522B are dropped");
}

#[test]
fn lan966x_has_a_shortest_entry_and_one_table_for_all_ports() {
    let folder = Folder::built(&on_driver("lan966x", &[&X.replace("105B", "64B")]));
    assert_eq!(entries_of(&folder, "s", "port1"), [(128, 1_000), (63, 999_000)]);

    let to = |receiver: &str, period: &str| {
        format!("name: {receiver}{period}, from: a, to: [{receiver}], size: 64B, period: {period}")
    };
    let with_cycle = |long: &str| {
        Folder::with(&on_driver("lan966x", &[&to("b", "1ms"), &to("c", "1ms"), &to("b", long), &to("c", long)]))
    };
    with_cycle("62ms").ttec("build net.yaml").exits(0);
    let crowded = with_cycle("70ms");
    let run = crowded.ttec("build net.yaml --time-limit 1s");
    assert_ne!(run.code, 0);
    run.says("has 256 for all its ports");
}

#[test]
fn a_long_gap_takes_several_entries_and_a_long_window_is_refused() {
    let folder = Folder::built(&on_driver("stmmac", &[X]));
    let entries = entries_of(&folder, "s", "port1");
    assert!(entries.len() == 17 && entries.iter().all(|&(_, length)| length < 65_536), "{entries:?}");
    assert_eq!(entries_of(&Folder::built(&on_driver("am65-cpsw", &[X])), "s", "port1").len(), 9);
    Folder::with(&on_driver("stmmac", &[&X.replace("1ms", "5ms")])).ttec("check net.yaml").exits(1).says("has 63");
    let slow = on_driver("stmmac", &[&X.replace("105B", "1000B")]).replace("1Gbps", "100Mbps");
    Folder::with(&slow).ttec("check net.yaml").exits(1).says("a driver with longer entries");
    Folder::with(&on_driver("felix", &[&X.replace("1ms", "1500ms")])).ttec("check net.yaml").exits(1).says("1s");
}

#[test]
fn drivers_and_margins_that_cannot_be_are_refused_with_the_reason() {
    for (text, words) in [
        (on_driver("igc", &[X]), "only once in a cycle"),
        (on_driver("sja1105", &[X]), "the same instant"),
        (on_driver("felics", &[X]), "felix"),
        (on_driver("am65-cpsw", &[X]).replace("precision", "slot: 100ns, precision"), "multiples of that"),
        (star("", "gate_margin: 1us", &[X]), "is for a device with gates"),
        (gated("", "gate_margin: 2s", &[X]), "a few microseconds"),
    ] {
        assert_mentions(&refusal(&text), words);
    }
}
