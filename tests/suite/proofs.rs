//! Exit code 1 from a search is a proof.

use crate::common::*;

/// From a and b to c and d, by `up` or by `down`; `far` is a longer way.
fn diamond(vls: &[&str]) -> String {
    let cables = "a in, b in, in up, in down, up out, down out, in far, far down, out c, out d";
    let links: String = cables.split(", ").map(|ends| format!("- between: [{}]\n", ends.replace(' ', ", "))).collect();
    let vls: String = vls.iter().map(|vl| format!("- {{size: 1480B, period: 1ms, {vl}}}\n")).collect();
    format!(
        "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b, c, d]\nswitches: [in, up, down, far, out]\n\
         links:\n{links}virtual_links:\n{vls}"
    )
}

#[test]
fn a_pin_fixes_its_own_hop_and_no_other() {
    let text = diamond(&[
        "name: x, from: a, to: [c], max_latency: 500us, pins: [{from: a, to: in, at: 0}]",
        "name: y, from: b, to: [d], max_latency: 500us, pins: [{from: b, to: in, at: 0}]",
    ]);
    let schedule = Folder::built(&text).text("out/schedule.yaml");
    assert!(schedule.contains("to: up") && schedule.contains("to: down"));
}

#[test]
fn a_route_goes_out_of_its_way_for_a_pin_and_the_verifier_demands_it() {
    let text = diamond(&["name: x, from: a, to: [c, d], pins: [{from: in, to: far, at: 200us}]"]);
    assert!(Folder::built(&text).text("out/schedule.yaml").contains("{from: in, to: far, at: 200us}"));
    let direct = schedule(&[("x", "a in 0, in up 120us, up out 240us, out c 360us, out d 360us")]);
    assert_mentions(&judge(&network(&text), &direct).err().unwrap(), "does not take its pinned hop from in to far");

    let two = "name: x, from: a, to: [c], pins: [{from: up, to: out, at: 700us}, {from: in, to: far, at: 120us}]";
    Folder::with(&diamond(&[two])).ttec("build net.yaml -o out").exits(3).says("takes all its pinned hops");
    let twice = "name: x, from: a, to: [c], pins: [{from: up, to: out, at: 0}, {from: down, to: out, at: 0}]";
    assert_mentions(&refusal(&diamond(&[twice])), "too many pinned hops enter `out`");
}

#[test]
fn pins_choose_among_the_channels_of_a_redundant_vl() {
    let text =
        crate::redundancy::dual("redundancy: 2, pins: [{from: a, to: s2, at: 7us}, {from: s1, to: b, at: 30us}]")
            .replace(
                "[s0, s1]\nlinks:",
                "[s0, s1, s2]\nlinks:\n- between: [a, s2]\n  speed: 10Mbps\n- between: [s2, b]",
            );
    let schedule = Folder::built(&text).text("out/schedule.yaml");
    assert!(schedule.contains("to: s2") && schedule.contains("from: s1, to: b"), "{schedule}");
}
