//! What each objective buys, and with how much TT latency.

use crate::common::*;
use crate::solver::{hot_link, trunk};
use serde_json::Value;

fn figure(result: &Value, key: &str) -> f64 {
    trunk(result)[key].as_f64().unwrap_or(f64::INFINITY)
}

/// The mean and the greatest.
fn stretch(result: &Value) -> (f64, f64) {
    let ratio = |vl: &Value| vl["latency_ns"].as_f64().unwrap() / vl["least_latency_ns"].as_f64().unwrap();
    let each: Vec<_> = items(&result["virtual_links"]).iter().map(ratio).collect();
    (each.iter().sum::<f64>() / each.len() as f64, each.iter().copied().fold(0.0, f64::max))
}

#[test]
fn each_objective_wins_on_its_own_figure() {
    let folder = Folder::with(&hot_link(30, ""));
    let [wait, balance, latency, first] = ["be-delay", "balance", "latency", "first"]
        .map(|objective| folder.json(&format!("schedule net.yaml -o s.yaml --objective {objective}")));
    assert!(figure(&balance, "balance") > 0.8 && figure(&balance, "balance") > figure(&first, "balance"));
    assert!(figure(&wait, "be_wait_ns") < figure(&balance, "be_wait_ns").min(figure(&first, "be_wait_ns")));
    assert!(stretch(&wait).0 <= 1.15 && stretch(&wait).1 <= 1.5, "{:?}", stretch(&wait));
    // Only the raster is left: under a microsecond in each of two switches.
    let waiting = |vl: &Value| vl["latency_ns"].as_i64().unwrap() - vl["least_latency_ns"].as_i64().unwrap();
    assert!(items(&latency["virtual_links"]).iter().all(|vl| (0..2_000).contains(&waiting(vl))));
    assert_eq!((&wait["critical_links"][0]["from"], &wait["critical_links"][0]["to"]), (&"s".into(), &"t".into()));
    assert_eq!((&first["search"]["stage"], &first["search"]["generations"]), (&"slot-balancing".into(), &0.into()));
}

#[test]
fn the_least_latency_counts_delay_precision_and_cut_through_and_no_raster() {
    let vls = [
        "name: x, from: a, to: [b], size: 105B, period: 1ms",
        "name: r, class: rc, from: a, to: [b], size: 105B, bag: 1ms",
    ];
    for (switch, least) in [("delay: 3us", 22_080), ("delay: 3us, cut_through: 25B", 15_040)] {
        let folder = Folder::built(&star("slot: 10us, precision: 1us", switch, &vls));
        let result = folder.json("verify net.yaml out");
        assert_eq!(named(&result["virtual_links"], "x")["least_latency_ns"], least);
        assert_eq!(named(&result["virtual_links"], "r")["least_latency_ns"], 21_080);
        assert!(folder.text("out/report.txt").contains(&format!(" {:.2} ", f64::from(least) / 1e3)));
        assert!(folder.text("out/report.html").contains("Least (us)"));
    }
}

#[test]
fn a_frame_that_its_pins_hold_back_costs_the_others_no_latency() {
    let held =
        "- {name: held, from: e0, to: [e1], size: 64B, period: 1ms, offset: 0, pins: [{from: s, to: e1, at: 900us}]}\n";
    let mut result = Folder::with(&(hot_link(10, "") + held)).json("schedule net.yaml -o s.yaml");
    result["virtual_links"].as_array_mut().unwrap().pop();
    assert!(stretch(&result).0 <= 1.15 && stretch(&result).1 <= 1.5, "{:?}", stretch(&result));
}

#[test]
fn no_stage_makes_a_busy_link_worse() {
    let folder = Folder::with(&hot_link(50, ""));
    let wait = |flags: &str| figure(&folder.json(&format!("schedule net.yaml -o s.yaml {flags}")), "be_wait_ns");
    let all = wait("");
    let without = ["critical-links", "ga", "generations"].map(|part| wait(&format!("--without {part}")));
    assert!(without.iter().all(|&other| all <= other) && without.iter().any(|&other| all < other), "{all} {without:?}");
}

#[test]
fn effort_changes_the_search_and_not_with_the_threads() {
    let folder = Folder::with(&hot_link(8, ""));
    let schedule = |flags: &str| folder.ttec(&format!("schedule net.yaml -o - {flags}")).exits(0).out;
    assert_eq!(schedule("--effort 2 --jobs 1"), schedule("--effort 2 --jobs 3"));
    assert_ne!(schedule("--effort 2"), schedule(""));
    assert_eq!(schedule("--effort 1"), schedule(""));
    folder.ttec("schedule net.yaml -o s.yaml --effort 0").exits(2);
}
