//! The SJA1105 target: its rules, its tables, and the replay.

use crate::common::*;
use serde_json::{Value, json};

fn on_chip(timing: &str, vls: &[&str]) -> String {
    let ports: Vec<_> =
        (0..3).map(|n| format!("{{port: {n}, mode: rmii, role: {}}}", if n == 1 { "phy" } else { "mac" })).collect();
    star(timing, &format!("target: sja1105t, board: {{clock: free_running, ports: [{}]}}", ports.join(", ")), vls)
}

const X: &str = "name: x, id: 5, from: a, to: [b], size: 105B, period: 1ms";

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.chunks(4).map(|word| u32::from_be_bytes(word.try_into().unwrap())).collect()
}

fn chip_crc(words: &[u32]) -> u32 {
    crc32(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
}

/// The wire form, with the CRC of every payload and of the whole made right.
fn sealed(mut words: Vec<u32>) -> Vec<u8> {
    let mut at = 1;
    while words[at + 1] != 0 {
        let end = at + 3 + words[at + 1] as usize;
        words[end] = chip_crc(&words[at + 3..end]);
        at = end + 1;
    }
    words[at + 2] = chip_crc(&words[..at + 2]);
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}

fn one_frame() -> Folder {
    let folder = Folder::with(&on_chip("precision: 1us", &[X]));
    folder.write("s.yaml", schedule(&[("x", "a s 200us, s b 220us")]));
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    folder
}

#[test]
fn the_schedule_block_is_as_derived_by_hand() {
    let bytes = one_frame().bytes("out/images/s.sja1105.bin");
    // In ticks: the gate shuts 123.36 us before the send, at 483; the window opens at 995; the send is at 1100;
    // the gate opens at 1150, and 4333 are left until it shuts again. Port 1 is bit 48.
    let gate = |blocked: u32| 1 << 16 | 1 << 12 | blocked << 4;
    let rows = [512 << 8, gate(0x7F), 105 << 8, 0x0011_6000, 50 << 8, 0x0021_6000, 4333 << 8, gate(0)];
    let block = [
        &[0x9E00_030E, 0, 8, chip_crc(&[0, 8])][..],
        &rows,
        &[chip_crc(&rows)],
        &[1 << 24, 1, chip_crc(&[1 << 24, 1]), 484 << 11],
    ]
    .concat();
    assert_eq!(words(&bytes)[..block.len()], block);
    assert_eq!(sealed(words(&bytes)), bytes);
}

#[test]
fn the_other_tables_make_a_switch_that_stands_alone() {
    let listing = one_frame().json("inspect out/images/s.sja1105.bin");
    let tables = &listing["tables"];
    let key = |port, critical| json!({"destports": 0, "iscritical": critical, "macaddr": 0x0300_0000_0005_u64, "vlanid": 1, "port": port, "vlanprior": 0});
    assert_eq!(tables["vl_lookup"], json!([key(0, 1), key(1, 0), key(2, 0)]));
    assert_eq!(tables["vl_forwarding"][0], json!({"type": 1, "priority": 7, "partition": 0, "destports": 2}));
    assert_eq!(tables["xmii_mode_parameters"], json!([{"phy_mac": [0, 1, 0, 0, 0], "xmii_mode": [1, 1, 1, 0, 0]}]));
    let column = |table: &str, field: &str| {
        items(&tables[table]).iter().take(5).map(|row| row[field].clone()).collect::<Value>()
    };
    assert_eq!(
        (column("l2_forwarding", "bc_domain"), column("mac_configuration", "egress")),
        (json!([6, 5, 3, 0, 0]), json!([1, 1, 1, 0, 0]))
    );
    assert_eq!(
        [&tables["vl_forwarding_parameters"][0]["partspc"][0], &tables["l2_forwarding_parameters"][0]["part_spc"][0]],
        [2, 927]
    );
    assert_eq!(
        (&tables["schedule_entry_points_parameters"][0]["clksrc"], &listing["fields_cover_every_bit"]),
        (&1.into(), &true.into())
    );
}

#[test]
fn ordinary_frames_get_priority_0_and_each_priority_keeps_its_queue() {
    let listing = one_frame().json("inspect out/images/s.sja1105.bin");
    let maps: Vec<_> = items(&listing["tables"]["l2_forwarding"]).iter().map(|row| row["vlan_pmap"].clone()).collect();
    assert_eq!(maps[..5], vec![json!([0, 0, 0, 0, 0, 0, 0, 0]); 5]);
    assert_eq!(maps[5..], (0..8).map(|q| json!([q, q, q, q, q, 0, 0, 0])).collect::<Vec<_>>());
}

#[test]
fn the_replay_catches_wrong_events_under_right_crcs() {
    let folder = one_frame();
    let good = words(&folder.bytes("out/images/s.sja1105.bin"));
    let tick = 1 << 8;
    for (changes, cause) in [
        (vec![(6, tick), (8, -tick)], "is not sent on s->b at 220us"),
        (vec![(4, tick), (6, -tick)], "when its window is not open"),
        (vec![(4, -tick), (10, tick), (16, 1 << 11)], "has no guard band"),
        (vec![(10, tick)], "does not divide its cycle"),
        (vec![(good.len() - 5, 1 << 17)], "xmii_mode[0] is 2 and should be 1"),
    ] {
        let mut wrong = good.clone();
        changes.into_iter().for_each(|(at, by)| wrong[at] = wrong[at].wrapping_add_signed(by));
        folder.write("out/images/s.sja1105.bin", sealed(wrong));
        folder.ttec("verify net.yaml out/images").exits(1).says(cause);
    }
    std::fs::remove_file(folder.path("out/images/s.sja1105.bin")).unwrap();
    folder.ttec("verify net.yaml out/images").exits(1).says("is missing");
}

#[test]
fn damage_is_caught() {
    let folder = one_frame();
    let good = folder.bytes("out/images/s.sja1105.bin");
    for at in (0..good.len()).step_by(7) {
        let mut flipped = good.clone();
        flipped[at] ^= 1 << (at % 8);
        for bytes in [&flipped[..], &good[..at]] {
            folder.write("bad.bin", bytes);
            folder.ttec("inspect bad.bin").exits(1);
        }
    }
}

#[test]
fn the_verifier_holds_a_schedule_to_the_chips_rules() {
    let other = "name: y, from: b, to: [c], size: 105B, period: 2ms";
    let same_tick = |at: &str| {
        violations(
            &on_chip("slot: 200ns", &[X, other]),
            &[("x", "a s 0, s b 20us"), ("y", &format!("b s 0, s c {at}"))],
        )
    };
    assert_eq!((same_tick("1020us"), same_tick("1020.2us")), (vec!["capacity".to_owned()], vec![]));
    let multicast = on_chip("", &[&X.replace("[b]", "[b, c]")]);
    assert_eq!(violations(&multicast, &[("x", "a s 0, s b 20us, s c 21us")]), ["capacity"]);
    let held = on_chip("cross_period: true", &[&format!("{X}, max_latency: 2ms")]);
    assert_eq!(violations(&held, &[("x", "a s 0, s b 1001us")]), ["forwarding", "capacity"]);
}

#[test]
fn a_long_period_is_bridged_with_wait_rows() {
    let folder = Folder::built(&on_chip("", &[&X.replace("1ms", "500ms, offset: 300ms")]));
    let rows = folder.json("inspect out/images/s.sja1105.bin")["tables"]["schedule"].clone();
    assert_eq!(items(&rows).iter().map(|row| row["delta"].as_i64().unwrap()).sum::<i64>(), 2_500_000);
}

fn many(count: usize) -> String {
    let mut vls: Vec<_> = (0..count)
        .map(|n| {
            format!(
                "name: v{n}, from: {}, to: [{}], size: 64B, period: 2ms",
                ["a", "b", "c"][n % 3],
                ["b", "c", "a"][n % 3]
            )
        })
        .collect();
    vls.push("name: slow, from: a, to: [c], size: 64B, period: 40ms".into());
    on_chip("", &vls.iter().map(String::as_str).collect::<Vec<_>>())
}

#[test]
fn the_solver_shares_guard_bands_when_rows_run_short() {
    // 421 frames take 842 rows, which leaves room for a guard band for one in five.
    let result = Folder::with(&many(21)).json("build net.yaml -o out");
    assert!((842..=1024).contains(&named(&result["devices"], "s")["usage"]["table_rows"].as_i64().unwrap()));
    Folder::with(&many(26))
        .ttec("build net.yaml -o out")
        .exits(1)
        .says("needs at least 1042 table rows and has 1024")
        .says("lengthen");
}

#[test]
fn best_effort_frames_cannot_loop_in_a_ring_of_chips() {
    let board = "target: sja1105qs, board: {clock: free_running, ports: [{port: 0, mode: mii, role: mac}, {port: 1, mode: mii, role: mac}, {port: 2, mode: mii, role: mac}]}";
    let text = format!(
        "format: 1\ndefaults: {{speed: 100Mbps}}\nend_systems: [a, b, c]\nswitches: [{{name: s, {board}}}, {{name: t, {board}}}, {{name: u, {board}}}]\n\
         links: [{{between: [a, s]}}, {{between: [b, t]}}, {{between: [c, u]}}, {{between: [s, t]}}, {{between: [s, u]}}, {{between: [t, u]}}]"
    );
    let folder = Folder::built(&text);
    let flooding = |chip: &str| {
        folder.json(&format!("inspect out/images/{chip}.sja1105.bin"))["tables"]["l2_forwarding"][0]["fl_domain"]
            .clone()
    };
    assert_eq!(["s", "t", "u"].map(flooding), [6, 2, 2]);
    let off_the_tree = &folder.json("inspect out/images/t.sja1105.bin")["tables"];
    assert_eq!(off_the_tree["l2_forwarding"][2]["reach_port"], 3);
    assert_eq!(
        [&off_the_tree["l2_forwarding"][2]["fl_domain"], &off_the_tree["mac_configuration"][2]["dyn_learn"]],
        [0, 0]
    );
}

#[test]
fn what_the_chip_cannot_do_is_refused_with_the_reason() {
    let text = on_chip("slot: 1us", &[X]);
    for (old, new, words) in [
        ("free_running", "as6802", "too poorly documented"),
        ("clock: free_running,", "", "clock source is not stated"),
        ("slot: 1us", "slot: 100ns", "multiple of 200ns"),
        ("100Mbps", "1Gbps", "rmii does not reach 1Gbps"),
        ("100Mbps", "20Mbps", "no port runs at 20Mbps"),
        ("port: 2", "port: 3", "interface of port 2 is not stated"),
        ("mode: rmii", "mode: sgmii", "only port 4"),
        ("target:", "cut_through: 24B, target:", "stores and forwards"),
        ("sja1105t", "sja1110", "use sja1105t or sja1105qs"),
    ] {
        assert_mentions(&refusal(&replaced(&text, old, new)), words);
    }
    let cables: String = (0..3).map(|n| format!("{{between: [a, s], ports: [{0}, {0}]}}, ", n + 64)).collect();
    Folder::with(&replaced(&text, "links: [{", &format!("links: [{cables}{{")))
        .ttec("check net.yaml")
        .exits(1)
        .says("needs 6 ports and has 5");
}

#[test]
fn a_guard_band_that_shuts_a_port_starves_every_size_and_stops_ptp() {
    let text = on_chip("", &[&X.replace("1ms", "130us")]);
    let folder = Folder::with(&text);
    folder
        .ttec("build net.yaml -o out")
        .exits(0)
        .says("s->b starves best-effort frames of 64B")
        .says("best_effort.max_size");
    assert_eq!(folder.json("simulate net.yaml out --flow c b")["best_effort"]["delivered"], 0);
    folder.write("net.yaml", text.replace("free_running", "ptp, host_port: 1"));
    folder.ttec("verify net.yaml out/schedule.yaml").exits(1).says("never opens its gates to PTP frames");
}

#[test]
fn queues_are_sized_for_the_rc_backlog() {
    let with = |count: usize| {
        let vls: Vec<_> = (0..count)
            .map(|n| format!("name: v{n}, class: rc, from: {}, to: [b], size: 64B, bag: 64ms", ["a", "c"][n % 2]))
            .collect();
        Folder::with(&on_chip("", &vls.iter().map(String::as_str).collect::<Vec<_>>()))
    };
    let folder = with(150);
    folder.ttec("build net.yaml -o out").exits(0);
    let port = &folder.json("inspect out/images/s.sja1105.bin")["tables"]["mac_configuration"][1];
    assert_eq!(
        (port["top"][2].as_i64().unwrap() - port["base"][2].as_i64().unwrap(), &port["top"][7]),
        (150, &511.into())
    );
    with(480).ttec("build net.yaml -o out").exits(3).says("need 517 frame slots, and a port has 512");
}

#[test]
fn a_vl_that_the_chip_cannot_carry_goes_round_it_or_is_proved_stuck() {
    let text = on_chip("max_frame: 4000B", &[&X.replace("105B", "4000B").replace("1ms", "2ms")])
        + "best_effort: {max_size: 1518B}";
    Folder::with(&text).ttec("check net.yaml").exits(1).says("s lies on every route of `x`, which is 4000B");
    Folder::built(
        &text
            .replace("switches: [", "switches: [t, u, ")
            .replace("[c, s]}", "[c, s]}, {between: [a, t]}, {between: [t, u]}, {between: [u, b]}"),
    );
}

#[test]
fn a_priority_without_a_queue_is_refused() {
    let folder = Folder::with(&on_chip("", &["name: x, class: rc, from: a, to: b, size: 64B, bag: 1ms, priority: 4"]));
    folder.ttec("build net.yaml").exits(1).says("has the priority 4, and the chip has queues for 0 to 3");
}

fn tables_of(description: &str) -> Value {
    Folder::built(description).json("inspect out/images/s.sja1105.bin")["tables"].clone()
}

#[test]
fn the_host_gets_the_time_and_the_port_of_each_ptp_frame() {
    let tables = tables_of(&on_chip("precision: 1us", &[X]).replace("free_running", "ptp, host_port: 2"));
    for field in ["incl_srcpt0", "incl_srcpt1", "send_meta0", "send_meta1"] {
        assert_eq!(tables["general_parameters"][0][field], 1);
    }
    assert_eq!(tables["avb_parameters"], json!([{"destmeta": 0x0180_C200_000E_u64, "srcmeta": 0x2222_2222_2222_u64}]));
}

#[test]
fn without_best_effort_frames_vls_reach_their_ports_and_nothing_is_flooded_or_learnt() {
    let tables = tables_of(&(on_chip("", &[X]) + "best_effort: {enabled: false}"));
    let row = &tables["l2_forwarding"][0];
    assert_eq!([&row["reach_port"], &row["fl_domain"], &row["bc_domain"]], [6, 0, 0]);
    assert_eq!(tables["mac_configuration"][0]["dyn_learn"], 0);
}

#[test]
fn a_vl_on_a_wrong_port_is_dropped() {
    let from_c = on_chip("", &[&X.replace("from: a", "from: c")]);
    let tables = tables_of(&from_c.replace("sja1105t", "sja1105qs"));
    let critical: Vec<_> = items(&tables["vl_lookup"]).iter().map(|row| &row["iscritical"]).collect();
    assert_eq!(critical, [0, 0, 1]);
    assert!(items(&tables["schedule"]).iter().filter(|row| row["txen"] == 1).all(|row| row["vlindex"] == 2));
    let masked = &tables["l2_address_lookup"][0];
    assert_eq!(
        [&masked["macaddr"], &masked["mask_macaddr"], &masked["destports"]],
        [0x0300_0000_0000_u64, 0xFFFF_FFFF_0000, 0]
    );

    let ends = [("a", "b"), ("b", "c"), ("c", "a")];
    let vl = |n: usize| {
        format!("name: v{n}, class: rc, from: {}, to: {}, size: 64B, bag: 64ms", ends[n % 3].0, ends[n % 3].1)
    };
    let vls: Vec<_> = (0..513).map(vl).collect();
    let crowded =
        |count: usize| Folder::with(&on_chip("", &vls[..count].iter().map(String::as_str).collect::<Vec<_>>()));
    assert!(!crowded(512).ttec("build net.yaml").exits(0).err.contains("wrong port"));
    crowded(513).ttec("build net.yaml").exits(0).says("takes 1026 lookup rows, and it has 1024");
}

#[test]
fn drift_within_a_cycle_is_budgeted_against_the_precision() {
    let with = |precision: &str, board: &str, periods: [&str; 2]| {
        let vls = [X.replace("1ms", periods[0]), X.replace("x, id: 5", "y").replace("1ms", periods[1])];
        Folder::with(&on_chip(&format!("precision: {precision}"), &[&vls[0], &vls[1]]).replace("free_running", board))
    };
    let (ptp, good) = ("ptp, host_port: 2", "ptp, host_port: 2, oscillator_ppm: 10");
    with("1us", ptp, ["4ms", "20ms"]).ttec("build net.yaml").exits(0);
    let folder = with("1us", ptp, ["20ms", "25ms"]);
    let cause = "s needs a cycle of 25ms for the period 25ms of `y`, and can run one of 20ms";
    folder.ttec("build net.yaml").exits(1).says(cause).says("50 ppm");
    folder.write("s.yaml", schedule(&[("x", "a s 0, s b 20us"), ("y", "a s 500us, s b 520us")]));
    folder.ttec("verify net.yaml s.yaml").exits(1).says(cause).says("`timing.precision` to 5us");
    with("1us", ptp, ["7ms", "5ms"]).ttec("check net.yaml").exits(1).says("periods 5ms of `y`, 7ms of `x`");
    with("5us", ptp, ["20ms", "25ms"]).ttec("build net.yaml").exits(0);
    with("1us", good, ["20ms", "25ms"]).ttec("build net.yaml").exits(0);
    with("1us", "free_running", ["20ms", "25ms"]).ttec("build net.yaml").exits(0);
    with("3ms", ptp, ["20s", "40s"]).ttec("build net.yaml").exits(1).says("its correction period has 32 bits");
    let neighbours = replaced(&example("sja1105.yaml"), "period: 10ms", "period: 22ms");
    Folder::with(&neighbours).ttec("check net.yaml").exits(1).says("half the precision of 1us");
}

#[test]
fn what_an_earlier_release_let_through_still_opens_and_is_a_violation() {
    let text = on_chip("max_frame: 2047B", &[X]) + "best_effort: {max_size: 1518B}\n";
    let sgmii = text.replace("sja1105t", "sja1105qs").replace("[c, s]", "[c, s], ports: [0, 4]");
    for (description, cause) in [
        (text.replace("1518B", "2044B"), "may be 2044B, and the chip takes 2043B"),
        (text.replace("105B", "2044B"), "is 2044B, and the chip takes 2043B"),
        (text.clone() + "marker: 0x0180C200", "trap VL frames as management frames"),
        (text.clone() + "marker: 0x011B1977", "trap VL frames as management frames"),
        (replaced(&sgmii, "port: 2, mode: rmii, role: mac", "port: 4, mode: sgmii, role: phy"), "only act as a MAC"),
    ] {
        let folder = Folder::with(&description);
        folder.write("s.yaml", schedule(&[("x", "a s 0, s b 200us")]));
        folder.ttec("verify net.yaml s.yaml").exits(1).says(cause);
        folder.ttec("build net.yaml --keep s.yaml").exits(1).says(cause);
    }
}
