//! The rules of routes and timing, each at its exact boundary and one nanosecond beyond.

use crate::common::*;

const X: &str = "name: x, from: a, to: [b], size: 105B, period: 1ms";
const Y: &str = "name: y, from: c, to: [b], size: 105B, period: 1ms";
const FINE: &str = "slot: 1ns";

/// `hops` has a `#` for the offset: valid at `edge`, and breaking only `rule` one step beyond.
#[track_caller]
fn assert_boundary(description: &str, rule: &str, vls: &[(&str, &str)], edge: i64, step: i64) {
    let at = |offset: i64| {
        let hops: Vec<_> = vls.iter().map(|(name, hops)| (*name, hops.replace('#', &format!("{offset}ns")))).collect();
        violations(description, &hops.iter().map(|(name, hops)| (*name, hops.as_str())).collect::<Vec<_>>())
    };
    assert_eq!(at(edge - step), [""; 0], "inside");
    assert_eq!(at(edge), [""; 0], "on the boundary");
    assert_eq!(at(edge + step), [rule], "beyond");
}

#[test]
fn raster() {
    let net = star("slot: 1us", "", &[X]);
    assert_eq!(violations(&net, &[("x", "a s 0, s b 20000ns")]), [""; 0]);
    assert_eq!(violations(&net, &[("x", "a s 0, s b 19999ns")]), ["raster"]);
    assert_eq!(violations(&net, &[("x", "a s 0, s b 20001ns")]), ["raster"]);
}

#[test]
fn period() {
    let net = star(FINE, "", &[X]);
    assert_boundary(&net, "period", &[("x", "a s #, s b 20us")], 0, -1);
    assert_boundary(&net, "period", &[("x", "a s 500us, s b #")], 990_000, 1);
    let crossing = star("slot: 1ns, cross_period: true", "", &[X]);
    assert_boundary(&crossing, "period", &[("x", "a s #, s b 1500us")], 999_999, 1);
}

#[test]
fn contention_with_and_without_a_gap() {
    let vls = [("x", "a s 0, s b 100us"), ("y", "c s 0, s b #")];
    assert_boundary(&star(FINE, "", &[X, Y]), "contention", &vls, 110_000, -1);
    assert_boundary(&star(FINE, "", &[X, Y]), "contention", &vls, 90_000, 1);
    assert_boundary(&star("slot: 1ns, min_gap: 2us", "", &[X, Y]), "contention", &vls, 112_000, -1);
    assert_boundary(&star("slot: 1ns, min_gap: 2us", "", &[X, Y]), "contention", &vls, 88_000, 1);
}

#[test]
fn contention_across_the_end_of_the_cycle() {
    let net = star("slot: 1ns, cross_period: true", "", &[X, Y]);
    assert_boundary(&net, "contention", &[("x", "a s 900us, s b 995us"), ("y", "c s 900us, s b #")], 1_005_000, -1);
    let same_sender = star("slot: 1ns, min_gap: 15us", "", &[X, "name: y, from: a, to: [c], size: 105B, period: 1ms"]);
    assert_boundary(&same_sender, "contention", &[("x", "a s 980us, s b 990us"), ("y", "a s #, s c 50us")], 5_000, -1);
}

#[test]
fn contention_between_periods_that_are_not_harmonic() {
    // The third frame of x and the second of y meet at 4.1 ms.
    let net = star(FINE, "", &[&X.replace("1ms", "2ms"), &Y.replace("1ms", "3ms")]);
    assert_boundary(&net, "contention", &[("x", "a s 0, s b 100us"), ("y", "c s 0, s b #")], 1_110_000, -1);
}

#[test]
fn a_long_frame_collides_with_every_frame_that_it_covers() {
    let net = star(FINE, "", &[&X.replace("105B", "1500B"), Y, &Y.replace("name: y", "name: z")]);
    let vls = [("x", "a s 0, s b 200us"), ("y", "c s 0, s b 210us"), ("z", "c s 20us, s b 250us")];
    assert_eq!(violations(&net, &vls), ["contention"; 2]);
}

#[test]
fn forwarding() {
    let hops = [("x", "a s 0, s b #")];
    assert_boundary(&star("slot: 1ns, precision: 1us", "delay: 4us", &[X]), "forwarding", &hops, 14_040, -1);
    assert_boundary(&star(FINE, "max_hold: 50us", &[X]), "forwarding", &hops, 59_040, 1);
    assert_boundary(&star(FINE, "cut_through: 24B", &[X]), "forwarding", &hops, 1_920, -1);
    let patient = star("slot: 1ns, cross_period: true", "", &[&format!("{X}, max_latency: 5ms")]);
    assert_boundary(&patient, "forwarding", &hops, 999_999, 1);
    let unsure =
        replaced(&patient, "slot: 1ns", "slot: 1ns, precision: 5us").replace("[a, s]", "[a, s], propagation: 70ns");
    assert_boundary(&unsure, "forwarding", &hops, 995_069, 1);
}

#[test]
fn no_cut_through_to_a_faster_link_and_propagation_counts() {
    let net = replaced(&star(FINE, "cut_through: 24B", &[X]), "[b, s]", "[b, s], speed: 1Gbps");
    assert_boundary(
        &replaced(&net, "[a, s]", "[a, s], propagation: 70ns"),
        "forwarding",
        &[("x", "a s 0, s b #")],
        9_110,
        -1,
    );
}

#[test]
fn latency_of_the_second_receiver_alone() {
    let net = star(FINE, "", &["name: x, from: a, to: [b, c], size: 105B, period: 1ms, max_latency: 100us"]);
    assert_boundary(&net, "latency", &[("x", "a s 5us, s b 20us, s c #")], 95_960, 1);
    assert_mentions(
        &judge(&network(&net), &schedule(&[("x", "a s 5us, s b 20us, s c 96us")])).err().unwrap(),
        "reaches c after",
    );
    assert_boundary(
        &star("slot: 1ns, cross_period: true", "", &[X]),
        "latency",
        &[("x", "a s 5us, s b #")],
        995_960,
        1,
    );
}

#[test]
fn window() {
    let net = star(FINE, "", &[&format!("{X}, release: 30us, deadline: 200us")]);
    assert_boundary(&net, "window", &[("x", "a s #, s b 100us")], 30_000, -1);
    assert_boundary(&net, "window", &[("x", "a s 30us, s b #")], 190_960, 1);
    let pinned = star(FINE, "", &[&format!("{X}, pins: [{{from: s, to: b, at: 40us}}]")]);
    let outcomes =
        ["39999ns", "40000ns", "40001ns"].map(|at| violations(&pinned, &[("x", &format!("a s 0, s b {at}"))]).len());
    assert_eq!(outcomes, [1, 0, 1]);
}

#[test]
fn route() {
    let net = star("", "", &[X]);
    let good = ("x", "s b 20us, a s 0");
    assert_eq!(violations(&net, &[good]), [""; 0]);
    for (vls, words) in [
        (vec![good, good], "is listed twice"),
        (vec![good, ("xx", "a s 0, s b 40us")], "did you mean `x`?"),
        (vec![], "is missing from the schedule"),
        (vec![("x", "")], "does not reach b"),
        (vec![("x", "a b 0")], "which no cable joins"),
        (vec![("x", "a t 0, t b 20us")], "unknown node `t`"),
        (vec![("x", "a s 0, s b 20us, s c 20us")], "ends at c, which is not a receiver"),
        (vec![("x", "a s 0, s b 20us, s b 40us")], "once too often"),
        (vec![("x", "a s 0, s b 20us, s a 20us")], "comes to a a second time"),
        (vec![("x", "a s 0, s b 20us, b s 40us")], "an end system that is not its sender"),
        (vec![("x", "s b 20us")], "without having reached it"),
        (vec![("x", "a s 0, s b 20us port=0")], "set `port` to one of 1"),
    ] {
        let error = judge(&network(&net), &schedule(&vls)).err().unwrap();
        assert!(error.diagnostics().all(|diagnostic| diagnostic.code() == "route"));
        assert_mentions(&error, words);
    }
}

#[test]
fn stated_paths_and_parallel_cables() {
    let net = "format: 1\ndefaults: {speed: 1Gbps}\nend_systems: [a, b]\nswitches: [s, t]\n\
        links: [{between: [a, s]}, {between: [s, b]}, {between: [s, t]}, {between: [s, t]}, {between: [t, b]}]\n\
        virtual_links: [{name: x, from: a, to: [b], size: 64B, period: 1ms, paths: [[a, s, t, b]]}]";
    assert_eq!(violations(net, &[("x", "a s 0, s t 5us port=3, t b 10us")]), [""; 0]);
    assert_eq!(violations(net, &[("x", "a s 0, s t 5us, t b 10us")]), ["route"]);
    assert_eq!(violations(net, &[("x", "a s 0, s b 5us")]), ["route"]);
    assert!(network(net).schedule(&quickly()).unwrap().to_yaml().contains("{from: s, to: t, port: "));
}

#[test]
fn a_collision_shows_both_lines_the_amount_and_the_nearest_valid_offset() {
    let folder = Folder::with(&star("", "", &[X, Y]));
    folder.write("s.yaml", schedule(&[("x", "a s 90us, s b 100us"), ("y", "c s 0, s b 107us")]));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("s.yaml:6:9").says("s.yaml:10:9").says("`y` to 110us");
    let violation = &folder.ttec("verify net.yaml s.yaml --json").exits(1).json()["violations"][0];
    assert_eq!(violation["virtual_links"], serde_json::json!(["x", "y"]));
    assert_eq!((&violation["link"]["to"], &violation["amount"]["value"]), (&"b".into(), &3_000.into()));
    assert_eq!(violation["suggestion"], serde_json::json!({"virtual_link": "y", "at_ns": 110_000}));
}

#[test]
fn an_overlap_reads_as_one_beside_a_minimum_gap() {
    let net = network(&star("min_gap: 2us", "", &[X, Y]));
    let with_y = |at: &str| judge(&net, &schedule(&[("x", "a s 0, s b 100us"), ("y", &format!("c s 0, s b {at}"))]));
    assert_mentions(&with_y("107us").err().unwrap(), "`x` runs into `y` on s->b by 3us, and a gap of 2us");
    assert_mentions(&with_y("111us").err().unwrap(), "`x` ends 1us too near to `y`");
}
