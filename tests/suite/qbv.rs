//! The 802.1Qbv target: the rule `isolation`, the limits of gate lists, and the search.

use crate::common::*;
use rand::{RngExt, SeedableRng};
use serde_json::json;

pub const X: &str = "name: x, id: 5, from: a, to: [b], size: 105B, period: 1ms";
pub const Y: &str = "name: y, id: 6, from: c, to: [b], size: 105B, period: 1ms";

/// The star, with gates and these further keys on its switch.
pub fn gated(timing: &str, keys: &str, vls: &[&str]) -> String {
    star(timing, &format!("target: ieee802.1qbv, {keys}"), vls)
}

pub fn in_queue(schedule: &str, vl: &str, queue: u8) -> String {
    replaced(schedule, &format!("name: {vl}\n"), &format!("name: {vl}\n    queue: {queue}\n"))
}

fn rules(description: &str, schedule: &str) -> Vec<String> {
    let error = judge(&network(description), schedule).err();
    error.iter().flat_map(ttec::Error::diagnostics).map(|diagnostic| diagnostic.code().to_owned()).collect()
}

#[test]
fn a_frame_may_not_be_in_its_queue_during_the_window_of_another() {
    // The window of x ends at 30 us. A y of 64 B is in the switch 5.76 us after it was sent, less the precision.
    let sent_at = |y: &str| schedule(&[("x", "a s 0, s b 20us"), ("y", &format!("c s {y}, s b 50us"))]);
    let text = gated("slot: 10ns, precision: 1us", "delay: 3us, tt_queues: 2", &[X, Y]);
    assert_eq!(rules(&text, &sent_at("25.24us")), [""; 0]);
    assert_eq!(rules(&text, &sent_at("25.23us")), ["isolation"]);
    assert_eq!(rules(&text, &in_queue(&sent_at("0"), "y", 6)), [""; 0]);
    assert_eq!(rules(&text, &in_queue(&sent_at("30us"), "y", 5)), ["isolation"]);
    assert_eq!(rules(&star("", "", &[X, Y]), &sent_at("0")), [""; 0]);
    let cut_through = text.replace("delay: 3us", "cut_through: 24B");
    assert_eq!(
        [rules(&cut_through, &sent_at("29.08us")).len(), rules(&cut_through, &sent_at("29.07us")).len()],
        [0, 1]
    );

    let folder = Folder::with(&text);
    folder.write("s.yaml", sent_at("20us"));
    folder
        .ttec("verify net.yaml s.yaml")
        .exits(1)
        .says("`y` may leave early on s->b")
        .says("5.24us")
        .says("another `queue`");
}

#[test]
fn isolation_holds_across_the_end_of_the_cycle_and_between_a_vls_own_frames() {
    let text = gated("cross_period: true", "", &[X, Y]);
    assert_eq!(violations(&text, &[("x", "a s 980us, s b 995us"), ("y", "c s 999us, s b 1020us")]), ["isolation"]);
    assert_eq!(violations(&text, &[("x", "a s 980us, s b 995us"), ("y", "c s 0, s b 20us")]), [""; 0]);
    let slow = gated("cross_period: true", "", &[&format!("{X}, max_latency: 2ms")]);
    assert_eq!([995, 996].map(|at| violations(&slow, &[("x", &format!("a s 0, s b {at}us"))]).len()), [0, 1]);
}

#[test]
fn a_gate_must_be_able_to_shut_between_two_windows_of_its_queue() {
    // Sixty bytes take 4.8 us.
    let text = gated("slot: 100ns", "", &[X, &Y.replace("105B", "64B")]);
    let at = |y: &str| violations(&text, &[("x", "a s 0, s b 20us"), ("y", y)]).len();
    assert_eq!([at("c s 29us, s b 34.8us"), at("c s 28.9us, s b 34.7us")], [0, 1]);
}

#[test]
fn an_offered_offset_keeps_frames_isolated() {
    let folder = Folder::with(&gated("", "tt_queues: 2", &[X, Y, &Y.replace("y, id: 6", "z")]));
    let hops = [("x", "a s 0, s b 45us"), ("y", "c s 30us, s b 50us"), ("z", "c s 60us, s b 70us")];
    folder.write("s.yaml", in_queue(&schedule(&hops), "x", 6));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("move `x` to 40us, or `y` to 55us");
    folder.write("s.yaml", in_queue(&schedule(&hops), "x", 6).replace("60us", "58us"));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("move `x` to 40us\n");
}

#[test]
fn the_verifier_counts_entries_and_names_the_periods() {
    let text = |limit: u32| {
        gated("", &format!("tt_queues: 2, limits: {{gate_entries: {limit}}}"), &[X, &Y.replace("1ms", "3ms")])
    };
    let apart = schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 500us, s b 520us")]);
    let close = in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 34us")]), "y", 6);
    assert_eq!([rules(&text(8), &apart), rules(&text(7), &close)], [[""; 0]; 2]);
    assert_eq!([rules(&text(7), &apart), rules(&text(6), &close)], [["capacity"]; 2]);
    let error = judge(&network(&text(7)), &apart).unwrap_err();
    assert_mentions(&error, "s->b needs 8 gate entries and has 7. It needs a cycle of 3ms for the period 3ms of `y`");
    assert_mentions(&error, "3 with the period 1ms (`x`)");
}

#[test]
fn a_list_or_a_cycle_that_no_offsets_can_shorten_is_proved_with_its_periods() {
    let folder = Folder::with(&gated("", "limits: {gate_entries: 64}", &[X, &Y.replace("1ms", "32ms")]));
    let run = folder.ttec("build net.yaml --json").exits(1).says("at least 66 gate entries").says("32ms of `y`");
    assert_eq!(run.json()["conflict"], json!(["x", "y"]));
    let unlimited = gated("", "", &[&X.replace("1ms", "50us"), &Y.replace("1ms", "2s")]);
    Folder::with(&unlimited).ttec("check net.yaml").exits(1).says("80002 gate entries and has 65536");
    let vls =
        [X.replace("1ms", "700ms"), Y.replace("1ms", "500ms"), Y.replace("y, id: 6", "z").replace("1ms", "100ms")];
    let folder = Folder::with(&gated("", "", &[&vls[0], &vls[1], &vls[2]]));
    let cause = "s->b needs a cycle of 3.5s for the periods 500ms of `y`, 700ms of `x`, and";
    folder.ttec("check net.yaml").exits(1).says(cause);
    folder.write(
        "s.yaml",
        schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 1ms, s b 1020us"), ("z", "c s 2ms, s b 2020us")]),
    );
    folder.ttec("verify net.yaml s.yaml").exits(1).says(cause);
}

fn several(keys: &str, count: usize, size: &str) -> String {
    let vl = |n: usize| format!("name: v{n}, from: {}, to: [b], size: {size}, period: 1ms", ["a", "c"][n % 2]);
    let vls: Vec<_> = (0..count).map(vl).collect();
    gated("cross_period: true", keys, &vls.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn the_solver_uses_a_second_queue_where_one_is_proved_too_few() {
    // Each frame has its queue for 237 us.
    Folder::with(&several("", 7, "1500B"))
        .ttec("build net.yaml")
        .exits(1)
        .says("would fill 1.66 TT queues")
        .says("tt_queues");
    let built = Folder::with(&several("tt_queues: 2", 7, "1500B")).json("build net.yaml");
    let queues: std::collections::BTreeSet<_> =
        items(&built["virtual_links"]).iter().map(|vl| vl["queue"].as_u64()).collect();
    assert_eq!(Vec::from_iter(queues), [Some(6), Some(7)]);
}

#[test]
fn the_solver_draws_frames_together_where_entries_run_short() {
    let built = Folder::with(&several("tt_queues: 2, limits: {gate_entries: 15}", 12, "105B")).json("build net.yaml");
    assert!((13..=15).contains(&named(&built["devices"], "s")["usage"]["gate_entries"].as_i64().unwrap()));
}

#[test]
fn keep_keeps_queues_and_diff_shows_a_new_one() {
    let folder = Folder::with(&gated("", "tt_queues: 3", &[X, Y]));
    let old = in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 30us")]), "y", 5);
    folder.write("old.yaml", &old);
    folder.write("new.yaml", old.replace("queue: 5", "queue: 6"));
    folder.ttec("diff net.yaml old.yaml new.yaml").exits(0).says("queue    y: 5 to 6").says("Load again: b, c, s");
    folder.ttec("export net.yaml old.yaml --to csv -o -").exits(0).says("received_ns,queue").says(",39040,5");
    folder.ttec("build net.yaml -o out --schedule old.yaml").exits(0);
    folder.write("net.yaml", gated("", "tt_queues: 3", &[X, Y, &Y.replace("y, id: 6", "z")]));
    let built = folder.json("build net.yaml -o again --keep old.yaml");
    assert_eq!([&built["search"]["kept"], &named(&built["virtual_links"], "y")["queue"]], [2, 5]);
    folder.write("net.yaml", gated("", "", &[X, Y]));
    assert_eq!(folder.json("build net.yaml -o again --keep out/images")["search"]["placed_anew"], json!(["y"]));
    folder.write("old.yaml", in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 50us, s b 70us")]), "y", 5));
    assert_eq!(folder.json("build net.yaml -o again --keep old.yaml")["search"]["kept"], 1);
}

#[test]
fn keys_that_make_no_sense_are_refused() {
    for (text, words) in [
        (star("", "tt_queues: 2", &[X]), "is for a device with gates"),
        (star("", "limits: {gate_entries: 8}", &[X]), "is for a device with gates"),
        (gated("", "tt_queues: 8", &[X]), "7"),
        (gated("", "gate_entries: 8", &[X]), "it belongs under `limits`"),
        (gated("", "", &[&format!("{X}, priority: 6")]), "its `queue`"),
        (gated("", "board: {clock: ptp}", &[X]), "a key of the SJA1105"),
        (gated("", "board: {ports: [{port: 0, interface: port1}]}", &[X]), "both named `port1`"),
        (gated("", "", &[X]) + "marker: 0x0180C200", "keep frames with this marker"),
        (gated("", "", &[X]).replace("[a, b, c]", "[{name: a, target: sja1105t}, b, c]"), "the chip is a switch"),
    ] {
        assert_mentions(&refusal(&text), words);
    }
    network(&star("", "", &[X]).replace("defaults: {", "defaults: {switch_limits: {gate_entries: 8}, "));
}

/// Making the images runs each port's frames through its gate lists.
#[test]
fn random_networks_of_mixed_targets_give_images_that_run() {
    let mut random = rand::rngs::Xoshiro256PlusPlus::seed_from_u64(14);
    for round in 0..40 {
        let mut pick = |choices: &[&'static str]| choices[random.random_range(0..choices.len())];
        let gates = [
            "",
            "target: ieee802.1qbv",
            "target: ieee802.1qbv, tt_queues: 2, gate_margin: 1500ns",
            "target: ieee802.1qbv, tt_queues: 7",
            "target: ieee802.1qbv, tt_queues: 3, gate_margin: 300ns, board: {driver: lan966x}",
            "target: ieee802.1qbv, tt_queues: 2, limits: {gate_entries: 500}, board: {driver: stmmac-20}",
        ];
        let mut text = format!(
            "format: 1\ntiming: {{slot: {}, precision: {}, cross_period: {}}}\nend_systems: [{{name: a, {}}}, b, c, d]\n\
             switches: [{{name: s, {}{}}}, {{name: t, delay: 2us, {}}}]\nlinks:\n",
            pick(&["10ns", "1us", "5us"]),
            pick(&["0", "700ns"]),
            pick(&["true", "false"]),
            pick(&gates),
            pick(&["", "cut_through: 24B, "]),
            pick(&gates[1..]),
            pick(&gates),
        );
        for ends in ["a, s", "b, s", "s, t", "c, t", "d, t"] {
            let (speed, propagation) = (pick(&["100Mbps", "1Gbps"]), pick(&["0", "330ns"]));
            text += &format!("  - {{between: [{ends}], speed: {speed}, propagation: {propagation}}}\n");
        }
        text += "virtual_links:\n";
        for n in 0..14 {
            let ends = pick(&["a, to: [c, d]", "b, to: c", "a, to: b", "d, to: [c, b]", "c, to: a"]);
            let (size, period) = (pick(&["64B", "90B", "300B"]), pick(&["500us", "1ms", "1500us"]));
            let address = if n % 5 == 0 { format!(", address: '01:00:5e:00:00:{n:02x}'") } else { String::new() };
            text += &format!("  - {{name: v{n}, from: {ends}, size: {size}, period: {period}{address}}}\n");
        }
        let options = if round % 10 == 0 { ttec::Options::default() } else { quickly() };
        let verified = network(&text).schedule(&options).unwrap_or_else(|error| panic!("{error}\n{text}"));
        verified.images().unwrap_or_else(|error| panic!("{error}\n{text}"));
    }
}

#[test]
fn a_receivers_queues_bind_nothing_and_a_senders_do() {
    let with_gates_on = |device: &str| {
        let gates = format!("{{name: {device}, target: ieee802.1qbv}}");
        gated("", "tt_queues: 2", &[X, Y]).replace("[a, b, c]", &"[a, b, c]".replace(device, &gates))
    };
    let hops = in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 34us")]), "y", 6);
    assert_eq!(rules(&with_gates_on("b"), &hops), [""; 0]);
    assert_eq!(rules(&with_gates_on("c"), &hops), ["isolation"]);
    Folder::built(&several("tt_queues: 2", 7, "1500B").replace("[a, b, c]", "[a, {name: b, target: ieee802.1qbv}, c]"));
}

#[test]
fn the_advice_on_a_long_list_or_a_shared_queue_fits_the_case() {
    let apart = schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 500us, s b 520us")]);
    let advice = |text: &str, hops: &str| {
        let folder = Folder::with(text);
        folder.write("s.yaml", hops);
        folder.ttec("verify net.yaml s.yaml").exits(1)
    };
    advice(&gated("", "limits: {gate_entries: 3}", &[X, Y]), &apart).says("send fewer VLs").says("more `tt_queues`");
    let shared = schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 40us")]);
    advice(&gated("", "", &[X, Y]), &shared).says("or `x` that much earlier, or give s more `tt_queues`");
}

#[test]
fn pins_that_put_two_frames_into_one_queue_are_proved_impossible() {
    // A short y is in the switch 5.76 us after it was sent, and the window of x ends at 30 us.
    let text = |keys: &str, sent: &str| {
        let x = format!("{X}, offset: 0, pins: [{{from: s, to: b, at: 20us}}]");
        let y = format!("{Y}, offset: {sent}, pins: [{{from: s, to: b, at: 50us}}]");
        Folder::with(&gated("slot: 10ns", keys, &[&x, &y]))
    };
    let run = text("", "24.23us").ttec("check net.yaml --json").exits(1).says("each needs a TT queue of its own");
    assert_eq!(run.json()["conflict"], json!(["x", "y"]));
    text("", "24.24us").ttec("build net.yaml").exits(0);
    text("tt_queues: 2", "24.23us").ttec("build net.yaml").exits(0);
}

#[test]
fn inspect_shows_ports_as_the_description_numbers_them_and_times_within_their_cycle() {
    let folder = Folder::built(&example("qbv.yaml"));
    assert!(!folder.ttec("inspect out/images/line.qbv.json").exits(0).out.contains("null"));
    let tables = &folder.json("inspect out/images/line.qbv.json")["tables"];
    let first = &tables["forwarding"][0];
    assert_eq!(serde_json::json!([first["ports"], first["ports_from_0"]]), serde_json::json!([[2, 3], [1, 2]]));
    for filter in items(&tables["filters"]) {
        assert!(filter["opens_ns"].as_u64().unwrap() < filter["cycle_ns"].as_u64().unwrap(), "{filter}");
    }
}
