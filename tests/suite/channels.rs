//! Named channels, and the letters of a network that names none.

use crate::common::*;
use std::collections::BTreeSet;

const NAMED: &str = "[{name: sb, channel: B}, {name: sa, channel: A}, {name: sc, channel: C}]";

/// a and b are on all three switches, c on sa and sb, and the recorder on sa alone.
fn triplex(switches: &str, recorder: &str, vls: &[&str]) -> String {
    let cables = ["a, sc", "b, sb", "a, sb", "c, sb", "c, sa", "a, sa", "b, sa", "b, sc", "recorder, sa"];
    format!(
        "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b, c, {{name: recorder, {recorder}}}]\nswitches: {switches}\n\
         links: [{{between: [{}]}}]\nvirtual_links: [{{size: 100B, period: 1ms, {}}}]\n",
        cables.join("]}, {between: ["),
        vls.join("}, {size: 100B, period: 1ms, ")
    )
}

/// Each delivery of each VL, as switch, receiver and letter.
fn deliveries(description: &str) -> Vec<BTreeSet<String>> {
    let verified = network(description).schedule(&quickly()).unwrap();
    verified.images().unwrap();
    let of = |vl: &ttec::VirtualLink| {
        let last = vl.hops.iter().filter(|hop| vl.receivers.contains(&hop.link.to));
        last.map(|hop| format!("{} {} {}", hop.link.from, hop.link.to, hop.channel.unwrap_or('A'))).collect()
    };
    verified.virtual_links().iter().map(of).collect()
}

#[track_caller]
fn assert_deliveries(description: &str, expected: &[&[&str]]) {
    let expected: Vec<BTreeSet<_>> =
        expected.iter().map(|each| each.iter().map(ToString::to_string).collect()).collect();
    assert_eq!(deliveries(description), expected);
}

#[test]
fn each_copy_is_on_the_channel_that_it_is_named_for() {
    let vls = [
        "name: x, from: a, to: b, channels: [C, B]",
        "name: y, from: a, to: [b, c], redundancy: 2, class: rc, max_skew: 1ms",
        "name: z, from: b, to: a, channels: C",
        "name: w, from: b, to: a, redundancy: 2, paths: [[b, sc, a], [b, sa, a]]",
        "name: p, from: b, to: a, pins: [{from: sb, to: a, at: 500us}]",
    ];
    let expected: [&[_]; 5] = [
        &["sb b B", "sc b C"],
        &["sa b A", "sa c A", "sb b B", "sb c B"],
        &["sc a C"],
        &["sa a A", "sc a C"],
        &["sb a B"],
    ];
    assert_deliveries(&triplex(NAMED, "", &vls), &expected);
}

#[test]
fn a_receiver_on_fewer_channels_gets_the_copies_that_it_declares() {
    for class in ["tt", "rc"] {
        let vl = format!("name: x, class: {class}, from: a, to: [b, recorder], redundancy: 3");
        let expected = ["sa b A", "sa recorder A", "sb b B", "sc b C"];
        assert_deliveries(&triplex(NAMED, "channels: [A]", &[&vl]), &[&expected]);
        // Its own statement is enough to name its switch.
        assert_deliveries(&triplex("[sb, sa, sc]", "channels: [A]", &[&vl]), &[&expected]);
        assert_mentions(&refusal(&triplex(NAMED, "", &[&vl])), "give `recorder` `channels: [A]`");
    }
}

#[test]
fn unnamed_parts_of_a_network_keep_one_letter_each() {
    let vls = [
        "name: x, from: a, to: b, redundancy: 3",
        "name: y, from: c, to: b, redundancy: 2",
        "name: z, from: a, to: recorder",
    ];
    let expected: [&[_]; 3] = [&["sb b A", "sc b B", "sa b C"], &["sb b A", "sa b C"], &["sa recorder C"]];
    assert_deliveries(&triplex("[sb, sc, sa]", "", &vls), &expected);
    let guessed = network(&triplex("[sb, sc, sa]", "", &["name: x, from: a, to: b, channels: [A, B]"]));
    assert!(guessed.warnings()[0].message().ends_with("takes `sb` for A, `sc` for B, `sa` for C"));
}

#[test]
fn what_contradicts_the_cabling_is_an_error_at_its_place() {
    let vl = |keys: &str| triplex(NAMED, "channels: [A]", &[&format!("name: x, {keys}")]);
    for (description, words) in [
        (
            replaced(&vl("from: a, to: b"), "links: [", "links: [{between: [sa, sb]}, "),
            "net.yaml:5:9: channel: this cable joins channel A",
        ),
        (replaced(&vl("from: a, to: b"), "channels: [A]", "channels: [B]"), "states channel B, and has no port there"),
        (vl("from: c, to: a, channels: [A, C]"), "needs channel C, which its sender `c` is not on"),
        (vl("from: a, to: c, redundancy: 3"), "needs channel C, where its receiver `c` has no port"),
        (vl("from: a, to: recorder, channels: B"), "`recorder` takes only A"),
        (vl("from: a, to: b, channels: [A, B], redundancy: 3"), "`redundancy` is 3, and the channels are A, B"),
        (vl("from: a, to: b, channels: [A, D]"), "use A, B or C"),
        (vl("from: a, to: b, channels: A, paths: [[a, sb, b]]"), "not one for each receiver on each of its channels"),
    ] {
        assert_mentions(&refusal(&description), words);
    }
}

#[test]
fn the_verifier_holds_a_copy_to_its_channel_and_keep_corrects_old_letters() {
    let description = triplex(NAMED, "", &["name: x, from: a, to: b, channels: [A, B]"]);
    let verdict = |hops: &str| judge(&network(&description), &schedule(&[("x", hops)]));
    verdict("a sa 0, sa b 20us, a sb 0, sb b 20us").unwrap();
    assert_mentions(
        &verdict("a sa 0, sa b 20us, a sc 0, sc b 20us").unwrap_err(),
        "on channel C, and is to be on A, B",
    );
    let crossed = "a sa 0 channel=B, sa b 20us channel=B, a sb 0 channel=A, sb b 20us channel=A";
    assert_mentions(&verdict(crossed).unwrap_err(), "calls its copy on a->sa B, and that link is on channel A");

    let folder = Folder::with(&description);
    folder.write("old.yaml", schedule(&[("x", crossed)]));
    assert_eq!(folder.json("build net.yaml --keep old.yaml")["search"]["kept"], 1);
    assert!(folder.text("out/schedule.yaml").contains("{from: sb, to: b, channel: B, at: 20us}"));
}

#[test]
fn sheets_name_channels_in_their_own_column_or_under_redundancy() {
    let written = triplex(
        NAMED,
        "",
        &["name: x, from: a, to: b, channels: [B, C]", "name: y, from: a, to: b, channels: [A, B, C]"],
    );
    let (head, _) = written.split_once("virtual_links").unwrap();
    for heading in ["Networks", "Redundancy"] {
        let folder = Folder::with(&format!("{head}sheets: [{{file: vls.csv}}]"));
        folder.write(
            "vls.csv",
            format!("Name,From,To,Size,Period,{heading}\nx,a,b,100B,1ms,B/C\ny,a,b,100B,1ms,\"A,B,C\""),
        );
        assert!(images_of(&ttec::Network::load(folder.path("net.yaml")).unwrap()) == images_of(&network(&written)));
    }
}
