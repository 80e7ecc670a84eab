//! What the resolver refuses, and where it points.

use crate::common::*;

const X: &str = "name: x, from: a, to: [b], size: 64B, period: 1ms";

#[test]
fn all_errors_come_in_one_run_each_with_its_place_and_a_remedy() {
    let text = "format: 1
timing: {slot: 1us, precission: 2us}
defaults: {speed: 100Mbps}
end_systems: [adc, fcc, adc]
switches: [sw1, sw2]
links:
  - {between: [adc, sw1], ports: [0, 3]}
  - {between: [sw1, sw2], ports: [3, 0]}
  - {between: [sw2, fcc]}
virtual_links:
  - {name: x, id: 7, from: adx, to: [fcc], size: 128, period: 1ms}
  - {name: y, id: 7, from: adc, to: [fcc], size: 64B, period: 2.0005ms, paths: [[adc, sw2, fcc]], size: 70B}
";
    let error = refusal(text);
    let found: Vec<_> = error
        .diagnostics()
        .map(|problem| (problem.code(), problem.location().unwrap().1, problem.location().unwrap().2))
        .collect();
    let expected = [
        ("key", 2, 21),
        ("duplicate", 4, 25),
        ("duplicate", 8, 35),
        ("name", 11, 28),
        ("value", 11, 50),
        ("duplicate", 12, 19),
        ("raster", 12, 63),
        ("path", 12, 87),
        ("duplicate", 12, 99),
    ];
    assert_eq!(found, expected);
    assert!(error.diagnostics().all(|problem| problem.help().is_some()));
    ["did you mean `precision`?", "did you mean `adc`?", "write `128B`", "use 2ms or 2.001ms"]
        .iter()
        .for_each(|words| assert_mentions(&error, words));
}

#[test]
fn xml_errors_point_into_the_xml() {
    let text = replaced(&example("tiny.xml"), "<to>display</to>", "<to>dispaly</to><too>adc</too>")
        .replace("period=\"4ms\"", "period=\"4\"");
    let folder = Folder::with(&text);
    folder
        .ttec("check net.yaml")
        .exits(2)
        .says("did you mean `display`?")
        .says("did you mean <to>?")
        .says("net.yaml:30:7")
        .says("`4` has no unit");
}

#[test]
fn inconsistent_virtual_links_are_refused() {
    for (old, new, words) in [
        ("to: [b]", "to: [a]", "cannot be sent to its sender"),
        ("to: [b]", "to: [b, b]", "a receiver twice"),
        ("to: [b]", "to: []", "is empty"),
        ("to: [b]", "to: [s]", "is a switch"),
        ("64B", "63B", "a frame is 64B to 1522B"),
        ("64B", "1523B", "raise `timing.max_frame`"),
        ("1ms", "0", "use at least 1ns"),
        ("1ms", "-1ms", "use at least 1ns"),
        ("1ms", "1ms, id: 65536", "from 0 to 65535"),
        ("1ms", "1ms, deadline: ", "has no value"),
        ("1ms", "1ms, jitter: 1us", "is for rate-constrained VLs"),
        ("1ms", "1ms, class: rc, release: 1us", "is for time-triggered VLs"),
        ("1ms", "1ms, class: be", "use tt or rc"),
        ("1ms", "1ms, paths: [[c, s, b]]", "starts at the sender"),
        ("1ms", "1ms, paths: [[a, s, c]]", "does not end at a receiver"),
        ("1ms", "1ms, paths: [[a, s, c, s, b]]", "give it `forwards: true`"),
        ("[b]", "[b, c], paths: [[a, s, b]]", "`c` has 0 paths and needs 1"),
        ("1ms", "1ms, pins: [{from: s, to: c, at: 0}]", "not on the VL's route"),
        ("name: x", "name: \"\\e[31m\"", "unprintable U+001B"),
        (", period: 1ms", "", "has no `period`"),
    ] {
        let error = refusal(&star("", "", &[&replaced(X, old, new)]));
        assert_mentions(&error, words);
        assert!(!error.to_string().contains('\x1b'));
    }
    assert_mentions(&refusal(&star("", "", &[X, X])), "two virtual links are named `x`");
}

#[test]
fn broken_files_are_refused() {
    let tiny = example("tiny.xml");
    for (text, words) in [
        ("", "is empty"),
        ("format: 2\nnew: 1", "upgrade ttec"),
        ("format: 1\nlinks: [", "not valid YAML"),
        ("format: 1\n---\nformat: 1", "more than one document"),
        ("format: 1\nlinks:\n\t- a", "not tabs"),
        ("[1, 2]", "expected the keys of a network"),
        ("format: 1\nnetwork: x\nvirtual_links: []", "is a schedule"),
        ("format: 1\nend_systems: [a, b]\nlinks: [{between: [a, b]}]", "has no speed"),
        ("format: 1\nend_systems: [a]\nlinks: [{between: [a, a], speed: 1Gbps}]", "cabled to itself"),
        ("<network format='1'><links>", "never closed"),
        (&format!("{tiny}<network/>"), "a second root"),
        (&tiny.replace("<timing ", "<timing slot='2us' "), "not valid XML"),
        (&tiny.replace("<links>", "<links>oops"), "stray text"),
        ("<net/>", "not <network>"),
    ] {
        assert_mentions(&refusal(text), words);
    }
}

#[test]
fn control_characters_in_a_file_never_reach_the_terminal() {
    let run = Folder::with("<network format='1' \u{202e}x='\u{9b}31m' name='\u{1b}]0;x\u{7}'/>")
        .ttec("check net.yaml")
        .exits(2);
    assert!(!run.err.contains(['\u{1b}', '\u{7}', '\u{9b}', '\u{202e}']), "{:?}", run.err);
}

#[test]
fn a_long_line_is_shown_only_in_part() {
    let names: Vec<_> = (0..2000).map(|n| format!("é{n}")).collect();
    let text =
        format!("{{format: 1, end_systems: [{}], links: [{{between: [é1, nobody], speed: 1Gbps}}]}}", names.join(", "));
    assert!(Folder::with(&text).ttec("check net.yaml").exits(2).says("nobody]").err.len() < 1500);
}

#[test]
fn ports_are_numbered_round_the_stated_ones_and_end_systems_may_be_cabled_directly() {
    let text = "format: 1\ndefaults: {speed: 1Gbps}\nend_systems: [a, b]\n\
        links: [{between: [a, b]}, {between: [a, b], ports: [0, 5]}]\n\
        virtual_links: [{name: x, from: a, to: b, size: 64B, period: 1ms, redundancy: 2}]";
    let listing = Folder::built(text).json("inspect out/images/a.bin");
    let ports: Vec<_> =
        items(&listing["tables"]["ports"]).iter().map(|row| (row["port"].clone(), row["peer_port"].clone())).collect();
    assert_eq!(ports, [(0.into(), 5.into()), (1.into(), 0.into())]);
}

#[test]
fn a_network_without_traffic_builds() {
    for text in [star("", "", &[]), "format: 1\nend_systems: []\nlinks: []".into()] {
        Folder::built(&text).ttec("verify net.yaml out/images").exits(0);
    }
}

#[test]
fn a_payload_and_its_overhead_make_the_frame() {
    let vls = [
        "name: long, from: a, to: b, payload: 1000B, period: 1ms",
        "name: padded, from: a, to: b, payload: 12B, period: 1ms",
        "name: own, from: a, to: b, payload: 100B, overhead: 18B, period: 1ms",
        "name: whole, from: a, to: b, size: 100B, period: 1ms",
    ];
    let text = replaced(&star("", "", &vls), "speed: 100Mbps", "speed: 100Mbps, overhead: 47B");
    let read = network(&text).schedule(&quickly()).unwrap().virtual_links();
    let sizes: Vec<_> = read.iter().map(|vl| (vl.size, vl.payload, vl.overhead)).collect();
    assert_eq!(
        sizes,
        [(1047, Some(1000), Some(47)), (64, Some(12), Some(47)), (118, Some(100), Some(18)), (100, None, None)]
    );
}

#[test]
fn a_size_is_stated_in_exactly_one_way() {
    for (keys, words) in [
        ("payload: 100B", "a `payload` needs an `overhead`"),
        ("payload: 100B, size: 147B, overhead: 47B", "both give the length"),
        ("size: 100B, overhead: 47B", "a `size` is the whole frame"),
        ("overhead: 47B", "has no `size`"),
    ] {
        assert_mentions(&refusal(&star("", "", &[&format!("name: x, from: a, to: b, period: 1ms, {keys}")])), words);
    }
}
