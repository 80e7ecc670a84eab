//! The complete search, conflicts, and small networks that need more than first fit.

use crate::common::*;
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

fn star_of(timing: &str, vls: &[String]) -> String {
    star(timing, "", &vls.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Two frames of 30 us in every 100 us leave 40 us, which a third of 50 us cannot have. No pair shows that.
fn three_too_many() -> Vec<String> {
    let vl = |name: &str, size: i64, period: i64| {
        format!("name: {name}, from: a, to: [b], size: {size}B, period: {period}us")
    };
    vec![vl("idle", 64, 800), vl("x", 355, 100), vl("y", 355, 100), vl("z", 605, 400), vl("other", 64, 400)]
}

#[test]
fn a_conflict_is_minimal_underlined_and_comes_with_a_remedy_that_works() {
    let net = star_of("cross_period: true", &three_too_many());
    let folder = Folder::with(&net);
    let result = folder.ttec("build net.yaml -o out --json").exits(1).json();
    assert_eq!((&result["status"], &result["conflict"]), (&json!("unschedulable"), &json!(["x", "y", "z"])));
    let proof = &result["diagnostics"][0];
    assert_eq!(items(&proof["places"]).iter().map(|place| &place["line"]).collect::<Vec<_>>(), [9, 10, 11]);
    assert!(proof["message"].as_str().unwrap().contains("a->s, s->b"), "{proof}");
    assert!(proof["help"].as_str().unwrap().contains("shorten `z` to 480B"), "{proof}");
    Folder::built(&replaced(&net, "605B", "480B"));
    assert_eq!(network(&net).schedule(&quickly()).err().unwrap().conflict().collect::<Vec<_>>(), ["x", "y", "z"]);
    folder.ttec("schedule net.yaml -o s.yaml --without exact --time-limit 100ms").exits(3);
}

#[test]
fn routes_that_are_not_forced_give_no_proof_but_forced_links_do() {
    let second_switch = |net: &str, cables: &str| {
        replaced(&replaced(net, "switches: [", "switches: [t, u, "), "{between: [b, s]}", cables)
    };
    let mut vls = three_too_many();
    // Either way from s to b has room for two of the three, and a is fast.
    let net = replaced(&star_of("cross_period: true", &vls), "[a, s]", "[a, s], speed: 1Gbps");
    Folder::built(&second_switch(&net, "{between: [b, s]}, {between: [s, t], speed: 1Gbps}, {between: [t, b]}"));
    // Here the ways part only after the slow link from a.
    vls.iter_mut().for_each(|vl| *vl += ", max_latency: 1ms");
    let fork = "{between: [s, t]}, {between: [s, u]}, {between: [t, b]}, {between: [u, b]}";
    let folder = Folder::with(&second_switch(&star_of("cross_period: true", &vls), fork));
    let result = folder.ttec("schedule net.yaml -o s.yaml --json").exits(1).says("meet on a->s").json();
    assert_eq!(result["conflict"], json!(["x", "y", "z"]));
}

#[test]
fn vls_that_only_the_kept_ones_block_are_not_called_impossible() {
    let kept = [
        "name: x, from: a, to: [b], size: 105B, period: 100us",
        "name: y, from: a, to: [b], size: 105B, period: 100us",
    ];
    let folder = Folder::with(&star(
        "cross_period: true",
        "",
        &[kept[0], kept[1], "name: z, from: a, to: [b], size: 605B, period: 100us"],
    ));
    folder.write("old.yaml", schedule(&[("x", "a s 0, s b 10us"), ("y", "a s 50us, s b 60us")]));
    folder.ttec("schedule net.yaml -o s.yaml --keep old.yaml --time-limit 300ms").exits(3).says("--allow-moves");
    assert_eq!(
        items(&folder.json("schedule net.yaml -o s.yaml --keep old.yaml --allow-moves")["search"]["moved"]).len(),
        1
    );
}

#[test]
fn quick_proofs_have_a_conflict_too() {
    let vl = |n: usize, size: i64| format!("name: v{n}, from: a, to: [b], size: {size}B, period: 1ms");
    let conflict = |vls: &[String]| {
        Folder::with(&star_of("cross_period: true", vls)).ttec("check net.yaml --json").exits(1).json()["conflict"]
            .clone()
    };
    let overload: Vec<_> = (0..12).map(|n| vl(n, if n < 3 { 64 } else { 1480 })).collect();
    assert_eq!(conflict(&overload), json!((3..12).map(|n| format!("v{n}")).collect::<Vec<_>>()));
    assert_eq!(conflict(&[vl(0, 64), vl(1, 1480) + ", max_latency: 1us"]), json!(["v1"]));
}

#[test]
fn a_frame_may_end_just_before_reserved_time_that_is_off_the_raster() {
    // The compressed frame is sent to a from 22 us. Only the offset 20 us suits x, which takes 0.84 us.
    let net = "format: 1\ntiming: {slot: 10us, precision: 1us, min_gap: 5us}\ndefaults: {speed: 1Gbps}\n\
        sync: {integration_cycle: 1ms}\nend_systems: [{name: a, sync_role: master}, b]\n\
        switches: [{name: s, sync_role: compression_master}]\nlinks: [{between: [a, s]}, {between: [b, s]}]\n\
        virtual_links: [{name: x, from: b, to: [a], size: 85B, period: 1ms, release: 10us, deadline: 21us}]\n";
    let folder = Folder::built(net);
    let reserved = &folder.json("inspect out/images/s.bin")["tables"]["reserved"][0];
    assert!((20_840..30_000).contains(&reserved["start_ns"].as_i64().unwrap()), "{reserved}");
}

const TWO_WAYS: &str = "format: 1\ndefaults: {speed: 100Mbps}\nswitches: [s, t]\nlinks: [{between: [s, t]}, \
    {between: [a, s]}, {between: [a, t]}, {between: [b, s]}, {between: [b, t]}, {between: [c, t]}]\n";

#[test]
fn copies_go_apart_where_a_receiver_has_room_for_only_one() {
    let vl = "virtual_links: [{name: x, from: a, to: [b], size: 900B, period: 1ms, redundancy: 2}]";
    let folder =
        Folder::built(&format!("{TWO_WAYS}end_systems: [a, {{name: b, limits: {{frame_memory: 1000B}}}}, c]\n{vl}"));
    assert!(folder.json("verify net.yaml out")["virtual_links"][0]["skew_ns"].as_i64().unwrap() >= 72_640);
}

#[test]
fn a_multicast_leaves_by_one_port_where_the_sender_has_one_row() {
    let net = TWO_WAYS.replace("{between: [b, t]}, ", "");
    let vl = "virtual_links: [{name: x, from: a, to: [b, c], size: 64B, period: 1ms}]";
    let folder = Folder::built(&format!("{net}end_systems: [{{name: a, limits: {{table_rows: 1}}}}, b, c]\n{vl}"));
    assert_eq!(folder.text("out/schedule.yaml").matches("from: a").count(), 1);
}

#[test]
fn an_rc_vl_gets_the_route_on_which_its_bound_holds() {
    let bulk = "{name: bulk, class: rc, from: a, to: [b], size: 1500B, bag: 2ms}";
    let urgent = "{name: urgent, class: rc, from: a, to: [b], size: 64B, bag: 1ms, max_latency: 5us}";
    let net = TWO_WAYS.replace("[a, t]", "[a, t], speed: 1Gbps").replace("[b, t]", "[b, t], speed: 1Gbps");
    Folder::built(&format!(
        "{net}best_effort: {{enabled: false}}\nend_systems: [a, b, c]\nvirtual_links: [{bulk}, {urgent}]"
    ));
}

#[test]
fn harmonic_periods_fill_a_link_to_the_last_slot() {
    let (random, mut vls) = (&mut Random::seed_from_u64(4), Vec::new());
    // Each period of 1 ms has 300 us; of 2 ms, 300 us in each half; and of 4 ms, 400 us in each quarter.
    for (period, mut left) in [(1, 300), (2, 300), (2, 300), (4, 400), (4, 400), (4, 400), (4, 400)] {
        while left > 0 {
            let length = if left <= 120 { left } else { 2 * random.random_range(20..=50) };
            vls.push(format!("from: a, to: [b], size: {}B, period: {period}ms", length * 25 / 2 - 20));
            left -= length;
        }
    }
    vls.shuffle(random);
    let vls: Vec<_> = vls.iter().enumerate().map(|(n, vl)| format!("name: v{n}, {vl}")).collect();
    let net = replaced(&star_of("cross_period: true", &vls), "[a, s]", "[a, s], speed: 10Gbps");
    let result = Folder::with(&net).json("schedule net.yaml -o s.yaml --objective first");
    assert!(result["links"][0]["pressure"].as_f64().unwrap() > 0.9999);
}

/// Seven VLs that crowd one receiver, with bounds of every kind, and sometimes with control frames.
fn crowded(random: &mut Random) -> Value {
    let periods = [[300, 300, 300], [200, 400, 800], [400, 600, 1200]].choose(random).unwrap();
    let mut vls = Vec::new();
    for n in 0..7 {
        let (sender, size) = (["a", "b"].choose(random).unwrap(), random.random_range(100..750));
        let (period, least) = (*periods.choose(random).unwrap(), (size + 20) * 4 / 25 + 10);
        let mut vl = json!({"name": format!("v{n}"), "from": sender, "to": ["c"], "size": format!("{size}B"), "period": format!("{period}us")});
        match random.random_range(0..4) {
            0 => vl["max_latency"] = format!("{}us", least + random.random_range(0..20)).into(),
            1 => vl["deadline"] = format!("{}us", random.random_range(least + 40..=period)).into(),
            2 => vl["release"] = format!("{}us", random.random_range(0..period - least)).into(),
            _ => {}
        }
        vls.push(vl);
    }
    let timing =
        format!("slot: {}, cross_period: {}", ["1ns", "1us", "5us"].choose(random).unwrap(), random.random::<bool>());
    let mut net: Value = serde_yaml::from_str(&star(&timing, "", &[])).unwrap();
    net["virtual_links"] = vls.into();
    if random.random_bool(0.3) {
        (net["timing"]["precision"], net["sync"]) = ("1us".into(), json!({"integration_cycle": "1200us"}));
        net["end_systems"][0] = json!({"name": "a", "sync_role": "master"});
        net["switches"][0]["sync_role"] = "compression_master".into();
    }
    net
}

fn only(net: &Value, names: &[Value]) -> Folder {
    let mut net = net.clone();
    net["virtual_links"].as_array_mut().unwrap().retain(|vl| names.contains(&vl["name"]));
    Folder::with(&net.to_string())
}

/// Calls `check` with each conflict that the complete search finds. Every network must be decided.
fn each_conflict(check: impl Fn(&Value, &[Value])) {
    let mut found = 0;
    for seed in 0..80 {
        let net = crowded(&mut Random::seed_from_u64(seed));
        let run = Folder::with(&net.to_string()).ttec("schedule net.yaml -o s.yaml --objective first --json");
        assert!(matches!(run.code, 0 | 1) && !run.out.contains("fault in ttec"), "{}\n{net}", run.err);
        if run.out.contains("Without any one of them") {
            check(&net, items(&run.json()["conflict"]));
            found += 1;
        }
    }
    assert!(found >= 10, "{found}");
}

#[test]
fn without_any_one_vl_of_a_conflict_the_others_have_a_schedule() {
    each_conflict(|net, conflict| {
        for n in 0..conflict.len() {
            only(net, &[&conflict[..n], &conflict[n + 1..]].concat())
                .ttec("schedule net.yaml -o s.yaml --objective first")
                .exits(0);
        }
    });
}

#[test]
#[ignore = "needs z3"]
fn z3_finds_no_schedule_for_a_conflict() {
    // A few of these are too hard for z3.
    let confirmed = std::cell::Cell::new(0);
    each_conflict(|net, conflict| {
        let answer = crate::exports::z3_within(&only(net, conflict), "", 5);
        assert!(answer == "unsat" || answer == "timeout", "{answer}: {net}");
        confirmed.set(confirmed.get() + usize::from(answer == "unsat"));
    });
    assert!(confirmed.get() >= 8, "{confirmed:?}");
}

#[test]
fn a_chain_gets_the_longer_routes_that_are_quick_enough() {
    let net = "format: 1\ndefaults: {speed: 1Gbps}\nend_systems: [a, b]\nswitches: [s, t, u]\n\
        links: [{between: [a, s]}, {between: [s, t], speed: 100Mbps}, {between: [t, b]}, {between: [s, u]}, {between: [u, t]}]\n\
        virtual_links: [{name: x, from: a, to: b, size: 1000B, period: 1ms}, {name: y, from: b, to: a, size: 1000B, period: 1ms}]\n\
        chains: [{name: c, steps: [x, y], max_latency: 80us}]";
    let verified = network(net).schedule(&quickly()).unwrap();
    assert!(verified.virtual_links().iter().all(|vl| vl.hops.len() == 4));
}

#[test]
fn a_direct_cable_is_left_to_the_copy_that_has_no_switch() {
    let net = "format: 1\ndefaults: {speed: 1Gbps}\nend_systems: [a, b]\nswitches: [{name: s, channel: A}]\n\
        links: [{between: [a, b]}, {between: [a, s]}, {between: [s, b]}]\n\
        virtual_links: [{name: x, from: a, to: b, size: 64B, period: 1ms, channels: [A, B]}]";
    assert_eq!(network(net).schedule(&quickly()).unwrap().virtual_links()[0].hops.len(), 3);
}

#[test]
fn a_proof_may_rest_on_every_route() {
    // Either way between s and t has room for one of the three, and no link is on every route.
    let vl = |n: usize| format!("{{name: v{n}, from: a{n}, to: b{n}, size: 1200B, period: 190us}}");
    let cables = |n: usize| format!("{{between: [a{n}, s], speed: 10Gbps}}, {{between: [t, b{n}], speed: 10Gbps}}");
    let net = |count: usize| {
        format!(
            "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [a0, a1, a2, b0, b1, b2]\nswitches: [s, t]\n\
             links: [{{between: [s, t]}}, {{between: [s, t]}}, {}]\nvirtual_links: [{}]",
            (0..3).map(cables).collect::<Vec<_>>().join(", "),
            (0..count).map(vl).collect::<Vec<_>>().join(", ")
        )
    };
    network(&net(2)).schedule(&quickly()).unwrap();
    let error = network(&net(3)).schedule(&quickly()).unwrap_err();
    assert_mentions(&error, "on no route is there a schedule for `v0`, `v1`, `v2`");
    assert_eq!(error.conflict().count(), 3);
}

#[test]
fn a_gate_list_is_shortened_by_the_complete_search_or_proved_too_long() {
    // Each frame has an entry, and so has each gap. Only frames that follow each other at once fit in three.
    let net = |pin_of_y: &str| {
        let vls =
            ["x, from: a, offset: 0, max_latency: 30us".to_owned(), format!("y, from: b, max_latency: 30us{pin_of_y}")];
        let vls = vls.map(|vl| format!("name: {vl}, to: c, size: 105B, period: 1ms"));
        network(&star(
            "",
            "target: ieee802.1qbv, tt_queues: 2, limits: {gate_entries: 3}",
            &vls.each_ref().map(String::as_str),
        ))
    };
    let error = net(", offset: 500us").schedule(&quickly()).unwrap_err();
    assert_eq!(error.kind(), ttec::ErrorKind::Unschedulable);
    assert_mentions(&error, "raise `gate_entries`");
    net(", release: 15us").schedule(&quickly()).unwrap().images().unwrap();
}

#[test]
fn frames_that_must_be_in_a_small_memory_together_are_proved_too_many() {
    // Both frames are in s for 80 us of every 150 us, on links that they do not share.
    let net = |memory: &str| {
        let vls =
            ["name: x, from: a, to: b", "name: y, from: b, to: c"].map(|vl| format!("{vl}, size: 490B, period: 150us"));
        network(&star(
            "cross_period: true",
            &format!("limits: {{frame_memory: {memory}}}"),
            &vls.each_ref().map(String::as_str),
        ))
    };
    net("980B").schedule(&quickly()).unwrap();
    let error = net("979B").schedule(&quickly()).unwrap_err();
    assert_eq!(error.kind(), ttec::ErrorKind::Unschedulable);
    assert_mentions(&error, "raise the `frame_memory` of s");
}
