//! The stages, the objectives, routing, and what is said when there is no schedule.

use crate::common::*;
use serde_json::Value;

/// Two switches, with `count` VLs of five kinds over the link between them.
pub fn hot_link(count: usize, more: &str) -> String {
    let mut text =
        format!("format: 1\ndefaults: {{speed: 100Mbps, switch_delay: 2us}}\nswitches: [s, t]\n{more}\nend_systems:\n");
    text.extend((0..8).map(|n| format!("- e{n}\n")));
    text += "links:\n- between: [s, t]\n";
    text.extend((0..8).map(|n| format!("- between: [e{n}, {}]\n", if n < 4 { "s" } else { "t" })));
    text += "virtual_links:\n";
    for n in 0..count {
        let (period, size) = [(1, 100), (2, 300), (3, 600), (4, 900), (12, 1400)][n % 5];
        text += &format!(
            "- {{name: v{n}, from: e{}, to: [e{}], size: {size}B, period: {period}ms}}\n",
            n % 4,
            4 + n / 4 % 4
        );
    }
    text
}

pub fn trunk(result: &Value) -> &Value {
    items(&result["links"]).iter().find(|link| link["from"] == "s" && link["to"] == "t").unwrap()
}

#[test]
fn a_nearly_full_link_is_packed_where_the_published_rule_fails() {
    let folder = Folder::with(&hot_link(65, ""));
    assert!(trunk(&folder.json("schedule net.yaml -o s.yaml --objective first"))["pressure"].as_f64().unwrap() > 0.85);
    folder.ttec("schedule net.yaml -o s.yaml --algorithm hsa-classic").exits(3).says("leaves no gap for").says("s->t");
}

#[test]
fn the_published_algorithms_solve_a_light_load() {
    let folder = Folder::with(&hot_link(8, ""));
    for algorithm in ["hsa-classic", "ga"] {
        assert_eq!(
            folder.json(&format!("schedule net.yaml -o s.yaml --algorithm {algorithm}"))["search"]["stage"],
            "genetic-algorithm"
        );
        folder.ttec("verify net.yaml s.yaml").exits(0);
    }
}

#[test]
fn the_published_rule_halves_the_largest_gap() {
    let vls = ["x", "y", "z"].map(|name| format!("name: {name}, from: a, to: [b], size: 105B, period: 1ms"));
    let net = star("", "", &vls.each_ref().map(String::as_str)) + "critical_links: {links: [{from: a, to: s}]}";
    let folder = Folder::with(&net);
    folder.ttec("schedule net.yaml -o s.yaml --objective first").exits(0);
    let firsts: Vec<_> = crate::oracle::parse(&folder.text("s.yaml")).iter().map(|hops| hops[0].2).collect();
    assert_eq!(firsts, [0, 500, 250]);
}

#[test]
fn criticality_follows_weights_core_importance_and_the_stated_links() {
    let critical = |more: &str| Folder::with(&hot_link(10, more)).json("check net.yaml")["critical_links"].clone();
    let top = &critical("")[0];
    assert_eq!([&top["centrality"], &top["load"], &top["importance"], &top["criticality"]], [1.0, 1.0, 0.0, 0.8]);
    let near = critical("critical_links: {core: e4, count: 2, weights: {centrality: 1, load: 0, importance: 0}}");
    assert_eq!((items(&near).len(), &near[0]["to"]), (2, &"e4".into()));
    // 64 B over three links and two switches take 21.28 us at best.
    let needy = critical("best_effort: {flows: [{from: e1, to: e5, max_delay: 42.56us}]}");
    assert_eq!(needy[0]["importance"], 0.5);
    let stated = "critical_links: {links: [{from: e1, to: s}, {from: s, to: t}, {from: t, to: e4}]}";
    assert_eq!(critical(stated)[0]["from"], "e1");
    Folder::built(&hot_link(30, stated));
}

#[test]
fn a_fixed_gene_that_is_in_the_way_is_released_and_named() {
    // Slot balancing starts x at once, which is the only time at which y can be on the last link.
    let vls = [
        "name: x, from: a, to: [b], size: 105B, period: 100us, max_latency: 20us",
        "name: y, from: c, to: [b], size: 480B, period: 100us, deadline: 80us",
        "name: z, from: a, to: [c], size: 105B, period: 100us, max_latency: 20us",
    ];
    let net = replaced(&star("", "", &vls), "[c, s]", "[c, s], speed: 1Gbps")
        .replace("deadline: 80us", "deadline: 45us")
        + "critical_links: {links: [{from: a, to: s}]}";
    let search = &Folder::with(&net).json("schedule net.yaml -o s.yaml --objective first")["search"];
    assert!(items(&search["released_genes"]).iter().any(|gene| gene["virtual_link"] == "x"), "{search}");
    assert_eq!(search["released_pins"], search["released_genes"]);
    assert_eq!(search["stage"], "eviction-repair");
}

/// Two ways from s to t, and `count` VLs that each take 15 % of one.
fn two_ways(count: usize) -> String {
    let mut text = String::from(
        "format: 1\ndefaults: {speed: 100Mbps}\ntiming: {cross_period: true}\nend_systems: [a, b]\nswitches: [s, t, u]\n\
         links: [{between: [a, s], speed: 1Gbps}, {between: [s, t]}, {between: [s, u]}, {between: [u, t]}, {between: [t, b], speed: 1Gbps}]\nvirtual_links:\n",
    );
    text.extend((0..count).map(|n| format!("- {{name: v{n}, from: a, to: [b], size: 730B, period: 400us}}\n")));
    text
}

#[test]
fn open_routes_share_the_load_until_the_cut_is_full() {
    let text = network(&two_ways(12)).schedule(&quickly()).unwrap().to_yaml();
    assert_eq!(text.matches("to: u").count(), 6);
    Folder::with(&two_ways(14)).ttec("check net.yaml").exits(1).says("s->t").says("105.0 % full");
}

#[test]
fn a_search_that_gives_up_names_the_vls_and_links_and_does_not_claim_a_proof() {
    let run = Folder::with(&two_ways(13))
        .ttec("schedule net.yaml -o s.yaml --time-limit 200ms")
        .exits(3)
        .says("one may exist")
        .says("competed for")
        .says("`v");
    assert!(!run.err.contains("proved"));
}

#[test]
fn a_slower_way_is_left_for_a_faster_one_when_latency_demands() {
    let net = two_ways(1)
        .replace("[s, u]", "[s, u], speed: 1Gbps")
        .replace("[u, t]", "[u, t], speed: 1Gbps")
        .replace("400us", "400us, max_latency: 30us");
    assert!(network(&net).schedule(&quickly()).unwrap().to_yaml().contains("to: u"));
}

#[test]
fn proofs_name_the_cause_the_numbers_and_a_remedy() {
    let vl = |name: &str, from: &str, more: &str| format!("name: {name}, from: {from}, to: [b], {more}");
    let full: Vec<_> = (0..9).map(|n| vl(&format!("v{n}"), ["a", "c"][n % 2], "size: 1480B, period: 1ms")).collect();
    let hurried = ["x", "y", "z"].map(|name| vl(name, "a", "size: 1005B, period: 1ms, deadline: 250us")).to_vec();
    for (vls, words) in [
        (hurried, "take 246us on a->s, and must all cross it between 0ns and 168us"),
        (full, "s->b would be 108.0 % full, with 9 VLs"),
        (vec![vl("x", "a", "size: 1480B, period: 1ms, max_latency: 200us")], "needs at least 239.04us to reach b"),
        (vec![vl("x", "a", "size: 1480B, period: 100us")], "takes 120us on a->s, more than its period"),
        (
            vec![vl("x", "a", "size: 1480B, period: 1ms, release: 800us")],
            "cannot clear its last link to b before 1.04ms",
        ),
        (vec![vl("x", "a", "size: 1480B, period: 1ms, deadline: 100us")], "after its deadline"),
        (
            vec![vl("x", "a", "size: 1480B, period: 1ms"), vl("y", "c", "size: 1480B, period: 1.2ms")],
            "more than the 200us that is the gcd",
        ),
        (
            vec![
                vl("x", "a", "size: 105B, period: 1ms, offset: 0"),
                vl("y", "a", "size: 105B, period: 2ms, offset: 1005us"),
            ],
            "always collide on a->s",
        ),
        (
            vec![vl("x", "a", "size: 105B, period: 1ms, offset: 50us, pins: [{from: s, to: b, at: 55us}]")],
            "contradict each other",
        ),
    ] {
        let folder = Folder::with(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>()));
        folder.ttec("build net.yaml -o out").exits(1).says(words).says("help:").says("proved");
        assert!(!folder.path("out").exists());
    }
    let apart = replaced(&star("", "", &[&vl("x", "a", "size: 64B, period: 1ms")]), "[b, s]", "[b, c]");
    Folder::with(&apart).ttec("check net.yaml").exits(1).says("`x` cannot reach b");
    Folder::with(&star("", "delay: 5us, max_hold: 4us", &[&vl("x", "a", "size: 64B, period: 1ms")]))
        .ttec("check net.yaml")
        .exits(1)
        .says("must hold");
}

#[test]
fn a_link_that_is_exactly_full_is_scheduled_and_said_to_starve() {
    let vls: Vec<_> = (0..10).map(|n| format!("name: v{n}, from: a, to: [b], size: 105B, period: 100us")).collect();
    let net = star("cross_period: true", "", &vls.iter().map(String::as_str).collect::<Vec<_>>());
    Folder::with(&net)
        .ttec("build net.yaml -o out")
        .exits(0)
        .says("a->s starves best-effort frames of 64B, 256B, 1518B");
}

#[test]
fn stated_best_effort_sizes_decide_what_starves() {
    let net = star("", "", &["name: x, from: a, to: [b], size: 105B, period: 100us"]);
    Folder::with(&net).ttec("build net.yaml -o out").exits(0).says("starves best-effort frames of 1518B");
    assert_eq!(
        Folder::with(&(net + "best_effort: {sizes: [64B, 1100B]}")).ttec("build net.yaml -o out").exits(0).err,
        ""
    );
}

#[test]
fn the_bytes_depend_on_the_seed_and_not_on_the_threads_or_the_place() {
    let build = |flags: &str| {
        let folder = Folder::with(&example("launcher.yaml"));
        folder.ttec(&format!("build {} -o out {flags}", folder.path("net.yaml").display())).exits(0);
        folder.files("out")
    };
    let first = build("--jobs 1");
    assert!(first == build("--jobs 5"));
    assert!(first["schedule.yaml"] != build("--seed 7")["schedule.yaml"]);
}

#[test]
fn a_fine_slot_gives_a_schedule_too() {
    let folder = Folder::built(&hot_link(40, "timing: {slot: 1ns}"));
    assert!(folder.text("out/schedule.yaml").contains('.'));
}
