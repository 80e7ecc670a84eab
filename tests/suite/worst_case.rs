//! The rules hold on real devices: for any surviving copy, any frame size and any clock offset.

use crate::common::*;
use crate::redundancy::dual;

#[test]
fn latency_runs_from_the_first_sending_of_any_copy() {
    let net = dual("redundancy: 2, max_latency: 100us");
    let with_copy_b = |at: &str| format!("a s0 0, s0 b 10us, a s1 70us, s1 b {at}");
    assert_eq!(violations(&net, &[("x", &with_copy_b("90960ns"))]), [""; 0]);
    let error = judge(&network(&net), &schedule(&[("x", &with_copy_b("90961ns"))])).err().unwrap();
    assert_mentions(&error, "latency: `x` on s1->b reaches b 100.001us after copy A was sent");
    assert_mentions(&error, "corrected after ttec 0.1.0");
}

/// The last link of copy B is ten times as fast: 105 B take 9.04 and 0.904 us, and 64 B take 5.76 and 0.576 us.
fn unequal(vl: &str) -> String {
    replaced(&dual(vl), "[s1, b]", "[s1, b]\n  speed: 1Gbps")
}

#[test]
fn skew_and_filter_cover_the_shortest_frame() {
    // The longest frames are level, so the shortest are 2.952 us apart.
    let level = [("x", "a s0 0, s0 b 20us, a s1 0, s1 b 28136ns")];
    assert_eq!(violations(&unequal("redundancy: 2, max_skew: 2951ns"), &level), ["redundancy"]);
    let folder =
        Folder::with(&unequal("redundancy: 2, max_skew: 2952ns").replace("slot: 1ns", "slot: 1ns, precision: 1us"));
    folder.write("s.yaml", schedule(&level));
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    assert_eq!(folder.json("inspect out/images/b.bin")["tables"]["redundancy"][0]["skew_ns"], 4_952);
}

#[test]
fn a_skew_that_the_sizes_rule_out_is_proved_so_and_the_least_is_met() {
    Folder::with(&unequal("redundancy: 2, max_skew: 1475ns")).ttec("check net.yaml").exits(1).says("at least 1.476us");
    Folder::built(&unequal("redundancy: 2, max_skew: 1476ns"));
}

#[test]
fn a_duplicate_filter_ends_before_the_next_frame_can_come() {
    let net = dual("redundancy: 2, max_skew: 2ms").replace("slot: 1ns", "slot: 1ns, precision: 1us");
    // Twice the skew, four precisions and the 3.28 us between the sizes must stay under the period.
    let apart = |skew: i64| format!("a s0 0, s0 b 20us, a s1 0, s1 b {}ns", 20_000 + skew);
    assert_eq!(violations(&net, &[("x", &apart(496_359))]), [""; 0]);
    let error = judge(&network(&net), &schedule(&[("x", &apart(496_360))])).err().unwrap();
    assert_mentions(&error, "redundancy: the duplicate filter of `x` at b could drop the next frame");

    let pinned = |skew: i64| {
        let pins = format!("pins: [{{from: s0, to: b, at: 20us}}, {{from: s1, to: b, at: {}ns}}]", 20_000 + skew);
        network(&net.replace("max_skew", &format!("paths: [[a, s0, b], [a, s1, b]], {pins}, max_skew")))
    };
    assert!(pinned(496_359).schedule(&quickly()).is_ok());
    assert_eq!(pinned(496_360).schedule(&quickly()).err().unwrap().kind(), ttec::ErrorKind::Unschedulable);
}

#[test]
fn frame_memory_counts_the_precision() {
    let vls =
        ["name: x, from: a, to: [b], size: 105B, period: 1ms", "name: y, from: c, to: [b], size: 105B, period: 1ms"];
    let net = star("slot: 1ns, precision: 10us", "limits: {frame_memory: 105B}", &vls);
    // x is gone at 30 us, and the window of y opens a precision before its offset.
    let with_y = |at: &str| schedule(&[("x", "a s 0, s b 20us"), ("y", &format!("c s {at}, s b 70us"))]);
    assert!(judge(&network(&net), &with_y("40us")).is_ok());
    let error = judge(&network(&net), &with_y("39999ns")).err().unwrap();
    assert_mentions(&error, "s needs 210 bytes of frame memory and has 105; at 29.999us it may hold `x`, `y`");
    assert_mentions(&error, "frame memory counts the precision");
    Folder::built(&net);
}

#[test]
fn settings_that_no_hardware_can_meet_get_a_warning_with_a_safe_value() {
    let remedies = |text: &str| -> Vec<String> {
        network(text)
            .warnings()
            .iter()
            .map(|warning| format!("{}: {}", warning.code(), warning.help().unwrap()))
            .collect()
    };
    let chip = example("sja1105.yaml");
    assert_eq!(remedies(&chip), [""; 0]);
    assert_eq!(remedies(&(chip.clone() + "best_effort: {max_size: 128B}")), [""; 0]);
    let x = ["name: x, from: a, to: [b], size: 105B, period: 1ms"];
    assert_eq!(remedies(&star("", "cut_through: 14B", &x)), [""; 0]);
    for (text, remedy) in [
        (replaced(&chip, "switch_delay: 5us", "switch_delay: 0"), "hardware: set its `delay` to 5us"),
        (replaced(&chip, "precision: 1us", "precision: 0"), "hardware: set `timing.precision` to 1us"),
        (chip.clone() + "best_effort: {max_size: 64B}", "hardware: set `best_effort.max_size` to at least 128B"),
        (star("", "cut_through: 13B", &x), "hardware: use at least 14B"),
    ] {
        assert!(remedies(&text)[0].starts_with(remedy), "{:?}", remedies(&text));
    }
}

fn dual_rc(vl: &str) -> String {
    dual(&format!("class: rc, redundancy: 2, {vl}")).replace("105B", "1500B")
}

#[test]
fn an_rc_filter_that_can_reach_the_next_frame_is_warned_of() {
    // The filter is 476.48 us, and so is the jitter gathered on the way.
    let warnings = |jitter: &str| Folder::with(&dual_rc(jitter)).ttec("build net.yaml -o out").exits(0).err;
    assert_eq!(warnings("jitter: 47us"), "");
    assert!(warnings("jitter: 48us").contains("`x` needs sequence numbers at b"));
}

#[test]
fn rc_copies_of_one_frame_have_one_size() {
    let quiet = dual_rc("max_skew: 10ns") + "\nbest_effort: {enabled: false}";
    Folder::built(&quiet);
    // With ten times the speed on one link, the longest frame gains 108.576 us there.
    let unequal = replaced(&quiet, "[s1, b]", "[s1, b]\n  speed: 1Gbps");
    let folder = Folder::built(&unequal.replace("max_skew: 10ns", "max_skew: 108.58us"));
    folder.write("net.yaml", unequal.replace("max_skew: 10ns", "max_skew: 108.57us"));
    folder.ttec("verify net.yaml out/schedule.yaml").exits(1).says("skew of 108.57");
}

#[test]
fn reports_give_the_skew_and_the_times_with_the_precision() {
    let net = dual("redundancy: 2, max_latency: 35.04us, deadline: 40.04us").replace("slot: 1ns", "precision: 2us");
    let folder = Folder::with(&net);
    folder.write("s.yaml", schedule(&[("x", "a s0 5us, s0 b 20us, a s1 8us, s1 b 31us")]));
    let x = &folder.json("build net.yaml -o out --schedule s.yaml")["virtual_links"][0];
    let keys = ["latency_ns", "latency_with_precision_ns", "skew_ns", "arrival_ns", "arrival_with_precision_ns"];
    assert_eq!(keys.map(|key| &x[key]), [35_040, 37_040, 11_000, 40_040, 42_040]);
    for report in ["out/report.txt", "out/report.html"] {
        assert!(["37.04", "42.04", "Skew (us)", "11.00"].iter().all(|words| folder.text(report).contains(words)));
    }
}

#[test]
fn copies_leave_together_unless_a_pin_forces_them_apart() {
    let sendings = |text: &str, objective: &str| {
        let folder = Folder::with(text);
        folder.ttec(&format!("schedule net.yaml -o s.yaml --objective {objective}")).exits(0);
        let hops = crate::oracle::parse(&folder.text("s.yaml")).remove(0);
        hops.iter().filter(|hop| hop.0 == "a").map(|hop| hop.2).collect::<Vec<_>>()
    };
    let beside = "}, {name: y, from: a, to: [b], size: 105B, period: 1ms, paths: [[a, s1, b]]";
    let with = |more: &str| dual(&format!("redundancy: 2{more}{beside}")).replace("1ns", "1us");
    for objective in ["first", "be-delay", "balance"] {
        let at = sendings(&with(""), objective);
        assert_eq!(at[0], at[1], "{objective}");
    }
    let pins = ", pins: [{from: a, to: s0, at: 100us}, {from: a, to: s1, at: 130us}]";
    assert_eq!(sendings(&with(pins), "first"), [100, 130]);
}
