//! The rule `sync`, the derived parameters, and the set-ups that are refused.

use crate::common::*;
use serde_json::json;

/// The masters a and c, the compression master s and the client b.
pub fn synchronised(vls: &[&str]) -> String {
    let text = star("slot: 1ns, precision: 2us", "delay: 3us, sync_role: compression_master", vls);
    replaced(&text, "[a, b, c]", "[{name: a, sync_role: master}, b, {name: c, sync_role: master}]")
        + "sync: {domain: 3, priority: 5, integration_cycle: 1ms}\n"
}

#[test]
fn the_parameters_follow_the_formulas() {
    let folder = Folder::built(&synchronised(&[]));
    let tables = |device: &str| folder.json(&format!("inspect out/images/{device}.bin"))["tables"].clone();
    // One hop of 64 B takes 5.76 us. Collection lasts one precision, and the dispatch delay is 4.001 us.
    let expected = json!({
        "role": "master", "domain": 3, "priority": 5, "faults": 0, "membership": 2, "integration_cycle_ns": 1_000_000, "integration_cycles": 1,
        "max_transmission_delay_ns": 5_760, "compression_delay_ns": 6_001, "expected_receive_ns": 17_521, "acceptance_window_ns": 4_000, "correction_delay_ns": 4_001,
    });
    assert_eq!(tables("c")["sync"][0], expected);
    let switch = tables("s");
    assert_eq!([&switch["sync"][0]["expected_receive_ns"], &switch["sync"][0]["membership"]], [7_760, 3]);
    // The dispatch is at 11.761 us, or up to 2 us earlier or later.
    assert_eq!(switch["reserved"][1], json!({"port": 1, "start_ns": 9_761, "length_ns": 10_720}));
    assert_eq!(switch["control"][0], json!({"vl": 0xFF00, "in_port": 0, "out_port": 0xFFFF, "dispatch_ns": 0}));
}

#[test]
fn tt_windows_keep_clear_of_the_reserved_time_in_every_round() {
    let net = synchronised(&["name: x, from: a, to: [b], size: 105B, period: 1500us"]);
    // The second frame, 1500 us later, is the one that meets the third round.
    for (at, broken) in [("490000ns", 0), ("490001ns", 1), ("506719ns", 1), ("506720ns", 0)] {
        assert_eq!(violations(&net, &[("x", &format!("a s {at}, s b 600us"))]), vec!["sync"; broken], "{at}");
    }
    let hurried = net.replace("1500us", "1500us, deadline: 29.8us");
    assert!(network(&hurried).schedule(&quickly()).unwrap().to_yaml().contains("at: 6.72us"));
}

#[test]
fn set_ups_that_cannot_work_are_refused_with_the_reason() {
    let text = synchronised(&[]);
    for (old, new, words) in [
        ("1ms}", "1ms, faults: 1}", "needs at least 4 synchronisation masters, and there are 2"),
        ("1ms}", "1ms, faults: 1, integrity: high}", "needs at least 2 compression masters"),
        ("precision: 2us", "precision: 0", "precision of zero"),
        ("1ms}", "10us}", "longer than the integration cycle"),
        ("[c, s]", "[c, b]", "master `c` reaches no compression master"),
        ("sync: {", "templates: {", "a role needs a `sync` section"),
        (
            "virtual_links:",
            "virtual_links: [{name: x, id: 0xFF00, from: a, to: b, size: 64B, period: 1ms}]",
            "a protocol control frame has the id",
        ),
    ] {
        assert_mentions(&refusal(&replaced(&text, old, new)), words);
    }
    let masters: String = (0..31).map(|n| format!("{{name: m{n}, sync_role: master}}, ")).collect();
    assert_mentions(
        &refusal(&text.replace("end_systems: [", &format!("end_systems: [{masters}"))),
        "33 synchronisation masters",
    );
}

#[test]
fn islands_are_refused_and_a_single_point_of_failure_is_warned_of() {
    let text = synchronised(&[]).replace("switches: [", "switches: [{name: t, sync_role: compression_master}, ");
    assert_mentions(&refusal(&replaced(&text, "[c, s]", "[c, t]")), "hear no master in common");
    let chain =
        replaced(&text, "[c, s]}", "[c, s]}, {between: [s, t]}").replace(" b, {", " {name: b, sync_role: master}, {");
    let network = network(&chain.replace("1ms}", "1ms, faults: 1, integrity: high}"));
    assert!(network.warnings()[0].message().contains("if `s` alone fails"));
}

#[test]
fn a_stated_dispatch_delay_moves_the_dispatch_and_a_short_one_is_warned_of() {
    let with = |delay: &str| synchronised(&[]).replace("1ms}", &format!("1ms, dispatch_delay: {delay}}}"));
    let tables = &Folder::built(&with("10us")).json("inspect out/images/s.bin")["tables"];
    assert_eq!(
        [&tables["sync"][0]["expected_receive_ns"], &tables["sync"][0]["compression_delay_ns"]],
        [7_760, 12_000]
    );
    assert_eq!(tables["reserved"][1]["start_ns"], 15_760);
    assert!(network(&with("4us")).warnings().is_empty());
    assert_eq!(network(&with("3999ns")).warnings()[0].help(), Some("use at least 4.001us, or leave it out"));
    assert_mentions(&refusal(&with("1ms")), "longer than the integration cycle");
}

#[test]
fn a_round_that_only_the_default_dispatch_delay_makes_too_long_opens_and_is_not_valid() {
    let folder = Folder::with(&synchronised(&[]).replace("1ms}", "20us}"));
    folder.write("s.yaml", "format: 1\nvirtual_links: []\n");
    folder.ttec("verify net.yaml s.yaml").exits(1).says("round takes 21.522us").says("corrected after");
    folder.ttec("build net.yaml -o out").exits(1).says("at least 21.522us");
}
