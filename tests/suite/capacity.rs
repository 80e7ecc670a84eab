//! The rule `capacity`: device limits.

use crate::common::*;

const VLS: [&str; 2] =
    ["name: x, from: a, to: [b, c], size: 105B, period: 1ms", "name: y, from: c, to: [b], size: 205B, period: 2ms"];

#[test]
fn each_limit_is_judged_exactly() {
    // Two frames of x on two ports, one of y, and a receive row for each.
    let hops = [("x", "a s 0, s b 100us, s c 10us"), ("y", "c s 109us, s b 200us")];
    for (limit, used, unit) in
        [("ports", 3, ""), ("virtual_links", 2, ""), ("table_rows", 7, ""), ("frame_memory", 310, "B")]
    {
        let with = |most: i32| violations(&star("", &format!("limits: {{{limit}: {most}{unit}}}"), &VLS), &hops);
        assert_eq!((with(used), with(used - 1)), (vec![], vec!["capacity".to_owned()]), "{limit}");
    }
    let after_the_other = [hops[0], ("y", "c s 110us, s b 200us")];
    assert_eq!(violations(&star("", "limits: {frame_memory: 205B}", &VLS), &after_the_other), [""; 0]);
}

#[test]
fn memory_counts_frames_held_across_the_end_of_the_cycle() {
    let net = star("cross_period: true", "limits: {frame_memory: 309B}", &VLS);
    assert_eq!(
        violations(&net, &[("x", "a s 990us, s b 1030us, s c 1000us"), ("y", "c s 20us, s b 60us")]),
        ["capacity"]
    );
}

#[test]
fn defaults_apply_by_kind_and_the_report_shows_use_against_capacity() {
    let text = replaced(
        &star("", "limits: {virtual_links: 9}", &VLS),
        "100Mbps",
        "100Mbps, switch_limits: {virtual_links: 1, table_rows: 64}",
    );
    let report = Folder::built(&text).text("out/report.txt");
    assert!(report.contains("2 of 9") && report.contains("7 of 64"));
}

#[test]
fn a_device_that_is_too_small_is_proved_so() {
    for (limit, words) in [
        ("ports: 2", "needs 3 ports and has 2"),
        ("virtual_links: 1", "room for 2 VLs"),
        ("table_rows: 6", "at least 7 table rows and has 6"),
        ("frame_memory: 200B", "205B of frame memory"),
    ] {
        Folder::with(&star("", &format!("limits: {{{limit}}}"), &VLS))
            .ttec("build net.yaml -o out")
            .exits(1)
            .says(words);
    }
}

#[test]
fn the_solver_keeps_frames_apart_in_a_small_memory() {
    let text = crate::solver::hot_link(20, "")
        .replace("switches: [s, t]", "switches: [{name: s, limits: {frame_memory: 1500B}}, t]");
    for objective in ["first", "be-delay"] {
        let result = Folder::with(&text).json(&format!("schedule net.yaml -o s.yaml --objective {objective}"));
        assert!(named(&result["devices"], "s")["usage"]["frame_memory"].as_i64() <= Some(1500));
    }
}

#[test]
fn the_solver_routes_round_a_full_switch() {
    let vls: String = (0..8)
        .map(|n| {
            format!(
                "- {{name: v{n}, from: a, to: [b], size: 64B, {}}}\n",
                if n % 2 == 0 { "period: 1ms" } else { "class: rc, bag: 1ms" }
            )
        })
        .collect();
    let text = format!(
        "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b]\nswitches: [{{name: s, limits: {{virtual_links: 3}}}}, t, u, v]\n\
         links: [{{between: [a, s]}}, {{between: [s, b]}}, {{between: [a, t]}}, {{between: [t, u]}}, {{between: [u, v]}}, {{between: [v, b]}}]\nvirtual_links:\n{vls}"
    );
    assert_eq!(named(&Folder::with(&text).json("build net.yaml -o out")["devices"], "s")["usage"]["virtual_links"], 3);
    let short_of_memory =
        Folder::with(&text.replace("virtual_links: 3", "frame_memory: 130B")).json("build net.yaml -o out");
    assert!(named(&short_of_memory["devices"], "s")["usage"]["frame_memory"].as_i64() <= Some(130));
}
