//! The importers, on small files of our own in each foreign format.

use crate::common::*;
use serde_json::{Value, json};

fn fixtures() -> Folder {
    let folder = Folder::new();
    folder
        .files(project("tests/fixtures/import").to_str().unwrap())
        .iter()
        .for_each(|(name, bytes)| folder.write(name, bytes));
    folder
}

/// The description, read with another YAML library, and the notes. Both its forms build, to the same images.
fn import(arguments: &str) -> (Value, String) {
    let folder = fixtures();
    let notes = folder.ttec(&format!("import --from {arguments} -o net.yaml")).exits(0).out;
    folder.ttec(&format!("import --from {arguments} -o net.xml")).exits(0);
    ["yaml", "xml"].iter().for_each(|form| _ = folder.ttec(&format!("build net.{form} -o {form}")).exits(0));
    assert!(folder.files("yaml/images") == folder.files("xml/images"));
    (serde_yaml::from_str(&folder.text("net.yaml")).unwrap(), notes)
}

#[track_caller]
fn assert_notes(notes: &str, expected: &[&str]) {
    expected.iter().for_each(|words| assert!(notes.contains(words), "`{words}` is not in:\n{notes}"));
}

#[test]
fn tsnbench() {
    let (net, notes) = import("tsnbench line.pat line.top");
    assert_eq!(
        json!([net["timing"], net["switches"], net["defaults"]]),
        json!([{"slot": "1ns", "cross_period": true}, [{"name": "n2", "cut_through": "24B"}], {"speed": "1Gbps", "propagation": "30ns", "switch_delay": "2.5us"}])
    );
    assert_eq!(
        net["virtual_links"][0],
        json!({"name": "up", "from": "n0", "to": ["n1"], "size": "300B", "period": "50us", "max_latency": "80us", "paths": [["n0", "n2", "n1"]]})
    );
    assert_notes(&notes, &["`queues_per_port`", "`colour` of streams", "its period as one", "time-triggered"]);
}

#[test]
fn tsnkit() {
    let (net, notes) = import("tsnkit star_topo.csv star_task.csv");
    assert_eq!(
        json!([net["end_systems"], net["switches"], net["defaults"]]),
        json!([["1", "2", "3"], ["0"], {"speed": "100Mbps", "switch_delay": "2us"}])
    );
    assert_eq!(
        net["virtual_links"][1],
        json!({"name": "1", "from": "2", "to": ["1", "3"], "size": "64B", "period": "1ms", "max_latency": "400us"})
    );
    assert_notes(&notes, &["padded", "`q_num`", "`jitter`"]);
}

#[test]
fn a_tsnkit_hub_that_receives_still_forwards() {
    let folder = fixtures();
    folder.write("star_task.csv", replaced(&folder.text("star_task.csv"), "[1]", "[0]"));
    folder.ttec("import --from tsnkit star_topo.csv star_task.csv -o net.yaml").exits(0).says("also forwards");
    let net: Value = serde_yaml::from_str(&folder.text("net.yaml")).unwrap();
    assert_eq!(net["end_systems"][0], json!({"name": "0", "forwards": true, "delay": "2us"}));
    folder.ttec("build net.yaml").exits(0);
}

#[test]
fn wopanets() {
    let (net, notes) = import("wopanets afdx.xml --class rc");
    assert_eq!(net["links"][0], json!({"between": ["Unit #1", "SW"], "ports": [0, 4]}));
    let expected = json!({"name": "Flow 1", "class": "rc", "from": "Unit #1", "to": ["Unit #2"], "size": "247B", "bag": "2ms", "max_latency": "1.5ms", "jitter": "100us", "priority": 1, "paths": [["Unit #1", "SW", "Unit #2"]]});
    assert_eq!(net["virtual_links"][0], expected);
    assert_notes(
        &notes,
        &["67B of overhead", "`switching-technique`", "`x` of station", "`min-payload`", "`note` of the file"],
    );
}

#[test]
fn both_directions_of_a_cable_with_numbered_ports_are_one_cable() {
    let folder = fixtures();
    let text =
        replaced(&folder.text("buckets.xml"), r#""mid" fromPort="o0" toPort="i0""#, r#""mid" fromPort="0" toPort="3""#);
    folder.write("both.xml", replaced(&text, r#"fromPort="o1" toPort="i0""#, r#"fromPort="3" toPort="0""#));
    folder.ttec("import --from wopanets both.xml -o net.yaml").exits(0).says("are one cable");
    let net: Value = serde_yaml::from_str(&folder.text("net.yaml")).unwrap();
    assert_eq!(net["links"], json!([{"between": ["in", "mid"], "ports": [0, 3]}, {"between": ["mid", "out"]}]));
}

#[test]
fn a_burst_becomes_jitter_and_cannot_be_time_triggered() {
    let (net, notes) = import("wopanets buckets.xml");
    let vl = &net["virtual_links"][0];
    // 100 B at 100 kbit/s are 8 ms apart, and two more may come at once.
    assert_eq!(
        json!([vl["class"], vl["bag"], vl["jitter"], net["defaults"]]),
        json!(["rc", "8ms", "16ms", {"speed": "10Mbps", "switch_delay": "7us"}])
    );
    assert_notes(&notes, &["leaky bucket", "the burst as its jitter", "numbered in file order"]);
    fixtures().ttec("import --from wopanets buckets.xml --class tt -o net.yaml").exits(2).says("`f` has a burst");
}

#[test]
fn service_rates_and_station_latencies_are_carried_over_on_the_safe_side() {
    let folder = fixtures();
    let text = replaced(&folder.text("buckets.xml"), "service-latency", "service-rate=\"4Mbps\" service-latency");
    let text = replaced(&text, "name=\"out\"", "name=\"out\" service-latency=\"300us\"");
    let text = replaced(&text, "lb-burst", "deadline=\"9ms\" lb-burst");
    folder.write("slow.xml", replaced(&text, "fromPort=\"o1\"", "transmission-capacity=\"2Mbps\""));
    folder.ttec("import --from wopanets slow.xml -o net.yaml").exits(0).says("no faster than the `service-rate`");
    let net: Value = serde_yaml::from_str(&folder.text("net.yaml")).unwrap();
    let speed = |n: usize| net["links"][n].get("speed").unwrap_or(&net["defaults"]["speed"]);
    assert_eq!(json!([speed(0), speed(1), net["virtual_links"][0]["max_latency"]]), json!(["2Mbps", "4Mbps", "8.7ms"]));
}

#[test]
fn a_link_without_a_capacity_is_no_faster_than_its_receiver() {
    let folder = fixtures();
    let slow = r#"name="out" transmission-capacity="1Mbps""#;
    folder.write("slow.xml", replaced(&folder.text("buckets.xml"), r#"name="out""#, slow));
    folder.ttec("import --from wopanets slow.xml -o net.yaml").exits(0).says("no faster than either of its ends");
    let net: Value = serde_yaml::from_str(&folder.text("net.yaml")).unwrap();
    assert_eq!(net["links"][1].get("speed").unwrap_or(&net["defaults"]["speed"]), "1Mbps");
}

#[test]
fn another_tools_file_and_one_without_a_network_are_refused() {
    let folder = fixtures();
    folder.write("other.xml", "<NetworkDescription><device name='a' type='EndSystem'/></NetworkDescription>");
    folder.ttec("import --from tttech other.xml -o net.yaml").exits(2).says("is not TTTech's");
    assert!(!folder.ttec("check other.xml").exits(2).err.contains("TTTech"));
    folder.write("empty.xml", "<elements><station name='a'/></elements>");
    folder.ttec("import --from wopanets empty.xml -o net.yaml").exits(2).says("yields no network: no cables");
    assert!(!folder.path("net.yaml").exists());
}

#[test]
fn a_flow_that_is_dropped_gets_one_note_with_its_name() {
    let folder = fixtures();
    let port = "//@device[name='Right']/@port.0";
    let flow =
        format!("<flow xsi:type='f:RCVirtualLink' name='echo' vlid='9' sender=\"{port}\" receivers=\"{port}\"/>");
    let end = "</nd:NetworkDescription>";
    let before = folder.ttec("import --from tttech pair.network_description -o net.yaml").exits(0).out;
    folder.write("pair.network_description", replaced(&folder.text("pair.network_description"), end, &(flow + end)));
    let after = folder.ttec("import --from tttech pair.network_description -o net.yaml").exits(0).out;
    let new: Vec<_> = after.lines().filter(|line| !before.contains(line)).collect();
    assert!(matches!(new[..], [note] if note.ends_with("the flow `echo`, which never leaves Right")), "{new:?}");
}

#[test]
fn tttech() {
    let (net, notes) = import("tttech pair.network_description");
    assert_eq!(
        json!([net["marker"], net["links"][1], net["defaults"]["propagation"]]),
        json!([0x0B00_0000, {"between": ["Left Unit", "SW/B"], "ports": [2, 1]}, "20ns"])
    );
    assert_eq!(
        net["virtual_links"][0],
        json!({"name": "VL_7", "id": 7, "class": "rc", "from": "Left Unit", "to": ["Right"], "size": "200B", "bag": "4ms", "jitter": "500us", "redundancy": 2})
    );
    assert_eq!(net["virtual_links"][1]["period"], "4ms");
    assert_notes(
        &notes,
        &[
            "`syncDomain` of the file: unknown",
            "`syncRole` of device: unknown",
            "unknown type `BEFlow`",
            "unconfirmed",
            "`partition`",
        ],
    );
}

#[test]
fn a_bad_source_is_refused_at_its_place_and_nothing_is_written() {
    for (kind, file, old, new, words) in [
        ("tttech", "pair.network_description", "period[name='P4']", "period[name='P5']", "refers to nothing"),
        ("wopanets", "afdx.xml", "period=\"2\"", "period=\"soon\"", "afdx.xml:9:"),
        ("wopanets", "afdx.xml", "<path node=\"SW\"/>", "", "no cable joins"),
        ("tsnkit star_topo.csv", "star_task.csv", "900000", "900.000", "is ambiguous"),
        ("tsnkit star_topo.csv", "star_task.csv", "[1]", "[one]", "does not list node numbers"),
        ("tsnbench line.pat", "line.top", "\"is_switch\": true", "\"is_switch\": 2", "neither true nor false"),
        ("tsnbench line.top", "line.pat", "\"frame_size_b\": 300,", "", "has no `frame_size_b`"),
    ] {
        let folder = fixtures();
        folder.write(file, replaced(&folder.text(file), old, new));
        folder.ttec(&format!("import --from {kind} {file} -o net.yaml")).exits(2).says(words);
        assert!(!folder.path("net.yaml").exists());
    }
}

#[test]
fn a_foreign_file_given_as_a_description_names_its_import_command() {
    let folder = fixtures();
    for (file, kind) in [
        ("line.top", "tsnbench"),
        ("line.pat", "tsnbench"),
        ("star_topo.csv", "tsnkit"),
        ("star_task.csv", "tsnkit"),
        ("afdx.xml", "wopanets"),
        ("pair.network_description", "tttech"),
    ] {
        folder.ttec(&format!("build {file} -o out")).exits(2).says(&format!("ttec import --from {kind}"));
    }
    folder.ttec("import --from tttech afdx.xml -o net.yaml").exits(2).says("--from wopanets");
    folder.ttec("import --from tsnkit star_task.csv -o net.yaml").exits(2).says("TOPOLOGY.csv STREAMS.csv");
}

#[test]
fn an_unprintable_name_is_refused_as_such_in_both_forms() {
    let folder = fixtures();
    let original = folder.text("afdx.xml");
    for code in [0x01, 0x09, 0x7f, 0x85, 0x90, 0x2028, 0xffff] {
        folder.write("odd.xml", original.replace("Flow 1", &format!("Flow&#{code};1")));
        for form in ["yaml", "xml"] {
            let run = folder.ttec(&format!("import --from wopanets odd.xml -o net.{form}")).exits(2);
            assert_notes(&run.err, &[&format!("unprintable U+{code:04X}")]);
        }
    }
}
