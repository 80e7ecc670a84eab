//! The SJA1105's bring-up sequence, and the C routine that plays it against a model of the chip's registers.

use crate::common::*;

/// The chip `s` has an end system on each of these ports, given as its speed and its keys.
fn board(target: &str, clock: &str, ports: &[(&str, &str)]) -> String {
    let each = |line: &dyn Fn(usize) -> String| (0..ports.len()).map(line).collect::<Vec<_>>().join(", ");
    format!(
        "format: 1\ntiming: {{precision: 1us}}\nend_systems: [{}]\nlinks: [{}]\n\
         switches: [{{name: s, delay: 5us, target: {target}, board: {{clock: {clock}, host_port: 0, ports: [{}]}}}}]\n\
         virtual_links: [{{name: x, from: e0, to: e1, size: 64B, period: 4ms}}]",
        each(&|n| format!("e{n}")),
        each(&|n| format!("{{between: [s, e{n}], speed: {}}}", ports[n].0)),
        each(&|n| format!("{{port: {n}, {}}}", ports[n].1)),
    )
}

const OLD_PORTS: [(&str, &str); 5] = [
    ("100Mbps", "mode: mii, role: mac"),
    ("10Mbps", "mode: mii, role: phy"),
    ("100Mbps", "mode: rmii, role: mac"),
    ("100Mbps", "mode: rmii, role: phy"),
    ("1Gbps", "mode: rgmii, role: mac"),
];
const NEW_PORTS: [(&str, &str); 5] = [
    ("100Mbps", "mode: rgmii, role: mac"),
    ("10Mbps", "mode: rgmii, role: phy, rgmii_delay: rx"),
    ("1Gbps", "mode: rgmii, role: mac, rgmii_delay: both"),
    ("100Mbps", "mode: mii, role: phy"),
    ("1Gbps", "mode: sgmii, role: mac"),
];
const SEQUENCE: &str = "out/images/s.sja1105.bringup";

fn with_model() -> Folder {
    let folder = Folder::new();
    folder.ttec("export --to c-sja1105 -o .").exits(0);
    folder.write("model.c", include_str!("../programs/chip_model.c"));
    folder.run("gcc", &format!("{STRICT_C} model.c -o model")).exits(0);
    folder
}

fn build(folder: &Folder, description: &str) {
    folder.write("net.yaml", description);
    folder.ttec("build net.yaml -o out").exits(0);
}

fn play(folder: &Folder, arguments: &str) -> Run {
    folder.run(folder.path("model").to_str().unwrap(), arguments).exits(0)
}

#[test]
#[ignore = "needs gcc"]
fn the_routine_loads_the_image_sets_every_kind_of_port_up_and_starts_the_schedule() {
    let old = "10000A=0A010941 10000A=0A010940 \
        10000B=0A000801 100013=00000800 100014=01000800 100801=02020312 \
        10000C=0A000824 10001A=12000800 10001B=03000800 10001F=12000800 100020=12000800 100803=02020312 \
        10000D=0A000801 100023=04000800 100026=0E000800 100805=02020312 \
        10000E=0A000801 10002A=06000800 100807=02020312 \
        10000F=0A000801 100032=0B000800 100808=1A1A1A1A 100809=02020312";
    let new = "10000B=0A000800 100016=11000800 100800=1A1A1A1A 100810=00000303 100801=02020312 \
        10000C=0A000824 10001C=12000800 100802=1A1A1A1A 100811=00004B03 100811=00004803 100803=02020312 \
        10000D=0A000801 100022=0B000800 100804=1A1A1A1A 100812=00004B4B 100812=00004848 100805=02020312 \
        10000E=0A000800 100025=14000800 100026=07000800 100029=14000800 10002A=14000800 100807=02020312 \
        100809=02020312";
    let folder = with_model();
    for (chip, ports, writes) in [("t", OLD_PORTS, old), ("qs", NEW_PORTS, new)] {
        build(&folder, &board(&format!("sja1105{chip}"), "ptp", &ports));
        let image: String = folder.bytes("out/images/s.sja1105.bin").iter().map(|byte| format!("{byte:02x}")).collect();
        let expected = format!("{writes} cycle 4000000 ns running after loading {image} status 0 ");
        assert_eq!(play(&folder, &format!("{SEQUENCE} {chip}")).out.replace('\n', " "), expected);
    }
    build(&folder, &board("sja1105t", "free_running", &OLD_PORTS));
    play(&folder, &format!("{SEQUENCE} t")).says("not started").says("status 0");
}

#[test]
#[ignore = "needs gcc"]
fn each_failure_has_a_status_of_its_own() {
    let folder = with_model();
    build(&folder, &board("sja1105qs", "ptp", &NEW_PORTS));
    let faults =
        ["qs bus", "t", "qs busy", "qs id", "qs block", "qs global", "qs refuses", "qs idle", "qs slow", "qs stalls"];
    for (status, fault) in (2..).zip(faults) {
        play(&folder, &format!("{SEQUENCE} {fault}")).says(&format!("status {status}\n"));
    }
    let good = folder.bytes(SEQUENCE);
    let mut lying = good.clone();
    lying[14] = 0xFF;
    let end = lying.len() - 4;
    let crc = crc32(&lying[..end]);
    lying[end..].copy_from_slice(&crc.to_be_bytes());
    let mut damaged = vec![lying];
    for at in (1..good.len()).step_by(97) {
        damaged.extend([good[..at].to_vec(), [&good[..at], &[good[at] ^ 4], &good[at + 1..]].concat()]);
    }
    for bytes in damaged {
        folder.write("bad", bytes);
        play(&folder, "bad qs").says("status 1\n");
        folder.ttec("inspect bad").exits(1);
    }
}

#[test]
#[ignore = "needs gcc"]
fn a_q_is_the_wrong_chip_only_for_a_board_with_sgmii() {
    let folder = with_model();
    build(&folder, &board("sja1105qs", "ptp", &NEW_PORTS));
    assert_eq!(play(&folder, &format!("{SEQUENCE} qs q")).out, "\nstatus 3\n");
    build(&folder, &board("sja1105qs", "ptp", &NEW_PORTS[..4]));
    play(&folder, &format!("{SEQUENCE} qs q")).says("status 0\n");
}

#[test]
fn the_sequence_is_listed_put_into_containers_and_verified() {
    let folder = Folder::with(&board("sja1105qs", "ptp", &NEW_PORTS));
    let built = folder.json("build net.yaml -o out --c-array --hex 0");
    let files: Vec<_> = items(&named(&built["devices"], "s")["other_files"]).iter().map(|file| &file["file"]).collect();
    for ending in ["", ".hex", ".c"] {
        assert!(files.contains(&&format!("images/s.sja1105.bringup{ending}").into()), "{files:?}");
    }
    folder.ttec(&format!("inspect {SEQUENCE}.hex")).exits(0).says("await_start");
    folder.ttec("verify net.yaml out").exits(0);

    folder.write("net.yaml", board("sja1105qs", "ptp", &NEW_PORTS).replace("delay: rx", "delay: tx"));
    folder.ttec("verify net.yaml out").exits(1).says("s.sja1105.bringup").says("00004b03");
    assert_eq!(folder.json("diff net.yaml out out/schedule.yaml")["devices"], serde_json::json!(["s"]));
    assert_mentions(&refusal(&board("sja1105t", "ptp", &NEW_PORTS[..3])), "can delay their clocks");
}
