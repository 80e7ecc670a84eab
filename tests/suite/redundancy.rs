//! The rule `redundancy`, and finding disjoint routes.

use crate::common::*;
use crate::oracle::seeded;
use proptest::prelude::*;

fn graph(switches: usize, cables: &[String], vl: &str) -> String {
    let names: Vec<_> = (0..switches).map(|n| format!("s{n}")).collect();
    let links: String = cables.iter().map(|ends| format!("- between: [{ends}]\n")).collect();
    format!(
        "format: 1\ntiming: {{slot: 1ns}}\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b]\nswitches: [{}]\nlinks:\n{links}\
         virtual_links: [{{name: x, from: a, to: [b], size: 105B, period: 1ms, {vl}}}]",
        names.join(", ")
    )
}

pub fn dual(vl: &str) -> String {
    graph(2, &["a, s0", "a, s1", "s0, b", "s1, b", "s0, s1"].map(String::from), vl)
}

#[test]
fn skew_is_judged_to_the_nanosecond_with_or_without_channel_keys() {
    let net = dual("redundancy: 2, max_skew: 5us");
    for (at, broken) in [("25000ns", 0), ("25001ns", 1), ("15000ns", 0), ("14999ns", 1)] {
        assert_eq!(
            violations(&net, &[("x", &format!("a s0 0, s0 b 20us, a s1 0, s1 b {at}"))]),
            vec!["redundancy"; broken]
        );
        let labelled = format!("a s0 0 channel=B, s0 b 20us channel=B, a s1 0 channel=A, s1 b {at} channel=A");
        assert_eq!(violations(&net, &[("x", &labelled)]), vec!["redundancy"; broken]);
    }
}

#[test]
fn copies_must_all_be_there_and_share_nothing() {
    let net = dual("redundancy: 2");
    assert_eq!(violations(&net, &[("x", "a s0 0, s0 b 20us")]), ["route"]);
    let shared = "a s0 0 channel=A, s0 b 20us channel=A, a s1 0 channel=B, s1 s0 20us channel=B, s0 b 40us channel=B";
    assert_eq!(violations(&net, &[("x", shared)]), ["redundancy"; 2]);
    assert_mentions(
        &refusal(&dual("redundancy: 2, paths: [[a, s0, b], [a, s1, s0, b]]")),
        "enter `s0` from different sides",
    );
    assert!(network(&dual("redundancy: 2, paths: [[a, s1, b], [a, s0, b]]")).schedule(&quickly()).is_ok());
}

#[test]
fn receivers_remove_duplicates_and_the_report_says_what_one_failure_cuts_off() {
    let folder = Folder::built(&example("launcher.yaml"));
    let rows = folder.json("inspect out/images/obc1.bin")["tables"]["redundancy"].clone();
    assert!(rows[0]["copies"] == 2 && (4_000..=24_000).contains(&rows[0]["skew_ns"].as_i64().unwrap()));
    let report = folder.text("out/report.txt");
    let failures: Vec<_> =
        report.split("If this fails").nth(1).unwrap().split("\n\n").next().unwrap().lines().skip(1).collect();
    assert!(failures.len() == 3 && failures.iter().all(|line| line.ends_with(" 1  video")), "{failures:?}");
}

/// Whether `copies` more paths lead from a to b that avoid the `used` switches.
fn has_paths(cables: &[(usize, usize)], here: usize, used: u32, copies: u8) -> bool {
    const A: usize = 6;
    const B: usize = 7;
    let onward = cables
        .iter()
        .filter_map(|&(x, y)| [(x, y), (y, x)].into_iter().find(|&(from, _)| from == here))
        .map(|(_, to)| to);
    onward.into_iter().any(|next| match next {
        B => copies == 1 || has_paths(cables, A, used, copies - 1),
        _ => next != A && used >> next & 1 == 0 && has_paths(cables, next, used | 1 << next, copies),
    })
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn disjoint_routes_are_found_exactly_when_they_exist(ends in prop::collection::btree_set((0..6_usize, 0..8_usize), 8..24), copies in 2..4_u8) {
        let cables: Vec<_> = ends.into_iter().filter(|(x, y)| x < y).collect();
        let name = |n: usize| ["a", "b"].get(n.wrapping_sub(6)).map_or(format!("s{n}"), |name| name.to_string());
        let text = graph(6, &cables.iter().map(|&(x, y)| format!("{}, {}", name(x), name(y))).collect::<Vec<_>>(), &format!("redundancy: {copies}, max_skew: 1us"));
        let outcome = network(&text).schedule(&quickly()).err().map(|error| error.kind());
        prop_assert_eq!(outcome, (!has_paths(&cables, 6, 0, copies)).then_some(ttec::ErrorKind::Unschedulable));
    }
}

#[test]
fn the_shortest_path_is_given_up_when_it_would_block_the_second() {
    let cables =
        ["a, s0", "s0, s1", "s1, b", "a, s2", "s2, s3", "s3, s1", "s0, s4", "s4, s5", "s5, b"].map(String::from);
    assert!(
        !network(&graph(6, &cables, "redundancy: 2"))
            .schedule(&quickly())
            .unwrap()
            .to_yaml()
            .contains("from: s0, to: s1")
    );
}
