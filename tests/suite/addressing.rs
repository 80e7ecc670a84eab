//! A plant's own plan: `vlan`, a VL's `queue` and `address`, and `board.bridge`.

use crate::common::*;
use crate::qbv::{X, Y, gated, in_queue};
use serde_json::json;

pub fn plant() -> String {
    let board = "tt_queues: 2, board: {bridge: {name: b0, address: '02:00:00:00:01:01', database: 0}}";
    let x = format!("{X}, queue: 6, address: '01:00:5e:00:01:02'");
    gated(
        "precision: 1us",
        board,
        &[&x, Y, "name: r, id: 7, class: rc, from: a, to: c, size: 200B, bag: 1ms, priority: 3"],
    ) + "vlan: 300\n"
}

#[test]
fn the_plan_reaches_every_file() {
    let folder = Folder::built(&plant());
    let image = folder.json("inspect out/images/a.bin");
    assert_eq!(image["version"], 2);
    assert_eq!(
        image["tables"]["addressing"],
        json!([
            {"vl": 5, "vlan": 300, "tag_priority": 6, "address": "01:00:5e:00:01:02"},
            {"vl": 7, "vlan": 300, "tag_priority": 3, "address": "03:00:00:00:00:07"},
        ])
    );
    let tables = &folder.json("inspect out/images/s.qbv.json")["tables"];
    assert_eq!(
        tables["forwarding"][0],
        json!({"address": "01-00-5E-00-01-02", "vlan": 300, "ports": [2], "ports_from_0": [1]})
    );
    let data = folder.text("out/images/s.qbv.json");
    assert!([r#""name": "b0""#, "02-00-00-00-01-01", r#""database-id": 0"#].iter().all(|part| data.contains(part)));
    let script = folder.text("out/images/s.setup.sh");
    assert!(["vlan='300'", "bridge='b0'", "send 'port1' 01:00:5e:00:01:02 6"].iter().all(|part| script.contains(part)));
    assert!(folder.text("out/report.txt").contains("01:00:5e:00:01:02"));
    folder.ttec("verify net.yaml out").exits(0);

    folder.ttec("export net.yaml out --to pcap --link s b -o link.pcap").exits(0);
    let header = [0x01, 0x00, 0x5e, 0x00, 0x01, 0x02];
    let capture = folder.bytes("link.pcap");
    let frame = capture.windows(16).find(|frame| frame.starts_with(&header)).unwrap();
    assert_eq!(frame[12..], [0x81, 0x00, 0xC1, 0x2C]);
    let judged = folder.json("verify net.yaml out --capture link.pcap --link s b");
    assert_eq!(named(&judged["capture"]["virtual_links"], "x")["seen"], 1);
}

#[test]
fn a_network_without_a_plan_keeps_version_1() {
    assert_eq!(Folder::built(&gated("", "", &[X])).json("inspect out/images/a.bin")["version"], 1);
}

#[test]
fn an_sja1105_looks_a_vl_up_by_its_own_address() {
    let text = replaced(&example("sja1105.yaml"), "{name: trace,", "{name: trace, address: '01:00:5e:00:00:09',");
    let folder = Folder::built(&text);
    let tables = &folder.json("inspect out/images/rear.sja1105.bin")["tables"];
    assert!(tables["vl_lookup"][0]["macaddr"].to_string().contains(&0x0100_5E00_0009_u64.to_string()));
    Folder::with(&text.replace("01:00:5e", "01:1b:19")).ttec("build net.yaml").exits(1).says("management frame");
}

#[test]
fn a_pinned_queue_is_kept_by_the_solver_and_demanded_by_the_verifier() {
    let folder = Folder::built(&gated("", "tt_queues: 3", &[&format!("{X}, queue: 5"), Y]));
    assert_eq!(named(&folder.json("verify net.yaml out")["virtual_links"], "x")["queue"], 5);
    let hops = schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 40us")]);
    folder.write("s.yaml", &hops);
    folder.ttec("verify net.yaml s.yaml").exits(0);
    folder.write("s.yaml", in_queue(&hops, "x", 6));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("pins it to queue 5");
    assert_eq!(named(&folder.json("build net.yaml --keep s.yaml")["virtual_links"], "x")["queue"], 5);
    Folder::with(&gated("", "", &[&format!("{X}, queue: 5")]))
        .ttec("build net.yaml")
        .exits(1)
        .says("no TT queue there");
}

#[test]
fn a_sheet_gives_queues_and_addresses() {
    let folder = Folder::with(&(gated("", "tt_queues: 2", &[Y]) + "sheets: [{file: vls.csv}]"));
    folder.write("vls.csv", "Name,From,To,Size (B),Period (ms),Queue,Address\nx,a,b,105,1,6,01-00-5E-00-01-02\nz,a,c,64,1,,03:00:00:00:01:00\n");
    let built = folder.json("build net.yaml");
    let [x, z] = ["x", "z"].map(|name| named(&built["virtual_links"], name));
    assert_eq!(json!([x["queue"], x["address"], z["id"]]), json!([6, "01:00:5e:00:01:02", 256]));
}

#[test]
fn a_plan_that_cannot_be_is_refused() {
    let with = |keys: &str| gated("", "", &[&format!("{X}, {keys}")]);
    let same = "address: '01:00:5e:00:00:01'";
    for (text, words) in [
        (with("address: '01:00:5e:00:01'"), "no Ethernet address"),
        (with("address: '01:80:c2:00:00:0e'"), "a meaning of their own"),
        (with("address: '03:00:00:00:00:09'"), "this VL has the id 5"),
        (gated("", "", &[&format!("{X}, {same}"), &format!("{Y}, {same}")]), "two virtual links have the address"),
        (with("class: rc, queue: 7"), "is a TT queue"),
        (star("", "", &[&format!("{X}, queue: 7")]), "no device has any"),
        (gated("", "", &[X]) + "vlan: 4095", "4094"),
        (gated("", "board: {bridge: {address: '01:00:00:00:00:01'}}", &[X]), "no single device's address"),
    ] {
        assert_mentions(&refusal(&text), words);
    }
}
