//! The files of an 802.1Qbv device, and their replay.

use crate::common::*;
use crate::qbv::{X, Y, gated, in_queue};
use serde_json::{Value, json};

const DATA: &str = "out/images/s.qbv.json";
const SCRIPT: &str = "out/images/s.taprio.sh";

fn built(description: &str, schedule: &str) -> Folder {
    let folder = Folder::with(description);
    folder.write("s.yaml", schedule);
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    folder
}

fn two_frames() -> Folder {
    let hops = schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 0, s b 34us")]);
    built(&gated("precision: 1us", "tt_queues: 2", &[X, Y]), &in_queue(&hops, "y", 6))
}

fn document(folder: &Folder, file: &str) -> Value {
    serde_json::from_str(&folder.text(file)).unwrap()
}

/// The base time in nanoseconds, and each entry's gates and length.
fn list_to_b(folder: &Folder) -> Value {
    let port = named(&document(folder, DATA)["ietf-interfaces:interfaces"]["interface"], "port1").clone();
    let table = &port["ieee802-dot1q-bridge:bridge-port"]["ieee802-dot1q-sched-bridge:gate-parameter-table"];
    let entries = items(&table["admin-control-list"]["gate-control-entry"]).iter();
    let entries = entries.map(|entry| json!([entry["gate-states-value"], entry["time-interval-value"]]));
    json!([table["admin-base-time"]["nanoseconds"], entries.collect::<Value>()])
}

#[test]
fn the_files_are_as_derived_by_hand() {
    // The gap of 4 us between the two windows is too short for an entry.
    let folder = two_frames();
    assert_eq!(list_to_b(&folder), json!([20_000, [[128, 14_000], [64, 10_000], [63, 976_000]]]));
    assert_eq!(named(&document(&folder, "out/manifest.json")["devices"], "s")["usage"]["gate_entries"], 3);
    let command = "tc qdisc replace dev 'port1' parent root handle 100 stab overhead 24 taprio num_tc 8 \
        map 0 0 0 0 0 0 6 7 0 0 0 0 0 0 0 0 queues 1@0 1@1 1@2 1@3 1@4 1@5 1@6 1@7 base-time 20000 \
        sched-entry S 80 14000 sched-entry S 40 10000 sched-entry S 3f 976000 flags 0x2\n";
    assert!(folder.text(SCRIPT).replace("\\\n    ", "").contains(command));
    let tables = &folder.json(&format!("inspect {DATA}"))["tables"];
    assert_eq!(
        tables["streams"][1],
        json!({"address": "03-00-00-00-00-06", "vlan": 2, "input": ["port2"], "output": []})
    );
    assert_eq!(
        tables["forwarding"][1],
        json!({"address": "03-00-00-00-00-06", "vlan": 2, "ports": [2], "ports_from_0": [1]})
    );
    assert_eq!(folder.json(&format!("inspect {SCRIPT}"))["tables"]["gates"], tables["gates"]);
    assert_eq!(named(&folder.json("inspect out/images/c.bin")["tables"]["virtual_links"], "y")["priority"], 6);
    let listed = named(&document(&folder, "out/manifest.json")["devices"], "s")["other_files"].clone();
    assert_eq!([&listed[0]["file"], &listed[1]["file"]], ["images/s.qbv.json", "images/s.taprio.sh"]);
}

#[test]
fn the_start_of_a_list_never_cuts_an_entry() {
    for at in [20, 990, 995, 998] {
        let hops = schedule(&[("x", &format!("a s {}us, s b {at}us", at - 20))]);
        let list = list_to_b(&built(&gated("cross_period: true", "", &[X]), &hops));
        assert_eq!(list, json!([at * 1000, [[128, 10_000], [127, 990_000]]]));
    }
}

#[test]
fn an_end_system_opens_its_gate_anew_for_each_frame() {
    let text = star("", "", &[X, &Y.replace("from: c", "from: a")])
        .replace("[a, b, c]", "[{name: a, target: ieee802.1qbv}, b, c]");
    let with_y = |at: &str| schedule(&[("x", "a s 0, s b 20us"), ("y", &format!("a s {at}, s b 40us"))]);
    let folder = built(&text, &with_y("15us"));
    let script = folder.text("out/images/a.taprio.sh").replace("\\\n    ", "");
    let entries = "sched-entry S 80 10000 sched-entry S 7f 5000 sched-entry S 80 10000 sched-entry S 7f 975000";
    assert!(script.contains(&format!("base-time 0 {entries} clockid CLOCK_TAI\n")), "{script}");
    assert!(folder.text("out/images/a.qbv.json").contains("ieee802-dot1dc-sched-if:gate-parameter-table"));

    // A gap of 4 us is too short for an entry.
    folder.write("s.yaml", with_y("14us"));
    folder.ttec("verify net.yaml s.yaml").exits(1).says("`y` may leave early on a->s").says("after ttec 0.1.1");
    assert_eq!(folder.json("build net.yaml -o out --keep s.yaml")["search"]["kept"], 1);
}

#[test]
fn the_replay_catches_each_way_in_which_a_file_can_be_wrong() {
    let folder = two_frames();
    let entry = |mask: u8, length: u32| format!(r#""time-interval-value":{length},"gate-states-value":{mask}"#);
    let (first, of_x) = (entry(63, 976_000), entry(128, 14_000));
    let spoilt = [
        (
            DATA,
            vec![(&*first, entry(127, 976_000))],
            "`y` is due at 34us, and leaves at 4.76us if frames are short and early",
        ),
        (DATA, vec![(&*of_x, entry(129, 14_000))], "queue 0 may send in the window of `x`"),
        (DATA, vec![(&*of_x, entry(128, 15_000))], "which is not the cycle time"),
        (DATA, vec![("\"priority6\":6", "\"priority6\":7".into())], "queue 6 may send"),
        (DATA, vec![("\"gate-enabled\": true", "\"gate-enabled\": false".into())], "not enabled"),
        (DATA, vec![("\"filter\"", "\"forward\"".into())], "forwards `x` to the wrong ports"),
        (DATA, vec![("[\"port2\"]", "[\"port0\"]".into())], "does not identify `y` on `port2`"),
        (DATA, vec![("\"config-change\": true", "\"config-change\": false".into())], "differs"),
        (SCRIPT, vec![("40 10000", "40 5000 sched-entry S 00 5000".into())], "leaves never"),
        (
            SCRIPT,
            vec![("3f 976000", "3f 963000 sched-entry S bf 7000 sched-entry S 3f 6000".into())],
            "if frames are short and early",
        ),
        (SCRIPT, vec![("3f 976000", "3f 972000 sched-entry S 3f 4000".into())], "none may be shorter than 4.8us"),
        (SCRIPT, vec![("976000", "1976000".into())], "the frames repeat after 1ms"),
        (SCRIPT, vec![("80 14000", "80 5000 sched-entry S 80 9000".into())], "fits a frame into one entry only"),
        (SCRIPT, vec![("'port1'", "'eth1'".into())], "`port1` has no gate list"),
        (SCRIPT, vec![("set -e\n", "set -e\r\n".into())], "CR LF line ends"),
        (SCRIPT, vec![("flags 0x2", "flags 0x1".into())], "it is `flags 0x1`, and should be `flags 0x2`"),
        (SCRIPT, vec![("set -e", "reboot".into())], "line 5 is not a whole gate list"),
    ];
    for (file, changes, cause) in spoilt {
        let good = folder.text(file);
        folder.write(file, changes.iter().fold(good.clone(), |text, (old, new)| replaced(&text, old, new)));
        folder.ttec("verify net.yaml out/images --json").exits(1).says(cause);
        folder.write(file, good);
    }
    folder.ttec("verify net.yaml out").exits(0);
    folder.write(DATA, folder.text(DATA).replace('\n', "\r\n"));
    folder.ttec("verify net.yaml out/images").exits(0);
    std::fs::copy(folder.path(SCRIPT), folder.path("out/images/gone.taprio.sh")).unwrap();
    std::fs::remove_file(folder.path(DATA)).unwrap();
    folder.ttec("verify net.yaml out").exits(1).says("belongs to no device").says("is missing");
}

#[test]
fn a_new_interface_name_shows_in_diff_and_files_go_with_their_target() {
    let folder = two_frames();
    folder.write(
        "net.yaml",
        gated("precision: 1us", "tt_queues: 2, board: {ports: [{port: 0, interface: lan1}]}", &[X, Y]),
    );
    assert_eq!(folder.json("diff net.yaml out s.yaml")["devices"], json!(["s"]));
    folder.write("net.yaml", star("", "", &[X, Y]));
    folder.ttec("build net.yaml -o out").exits(0);
    assert!(folder.files("out/images").keys().all(|file| file.ends_with(".bin")));
}

#[test]
fn an_sja1105_on_the_way_knows_the_tag_and_keeps_it() {
    let text = replaced(&example("sja1105.yaml"), "rear, drive,", "rear, {name: drive, target: ieee802.1qbv},");
    let folder = Folder::built(&text[..text.find("  - {name: trace").unwrap()]);
    let tables = &folder.json("inspect out/images/rear.sja1105.bin")["tables"];
    let lawful = items(&tables["vl_lookup"]).iter().filter(|row| row["iscritical"] == 1);
    let tags: Value = lawful.map(|row| json!([row["vlanid"], row["vlanprior"]])).collect();
    assert_eq!(tags, json!([[1, 0], [2, 7], [2, 7], [1, 0]]));
    assert_eq!([&tables["vlan_lookup"][1]["vlanid"], &tables["vlan_lookup"][1]["tag_port"]], [2, 0b10111]);
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_shell() {
    let name = r#"a'b "$(touch x)" `touch x`; \"#;
    let keys = format!("board: {{ports: [{{port: 1, interface: {}}}]}}", json!(name));
    let folder = Folder::built(&gated("", &keys, &[X]));
    let spy = format!("tc() {{ printf '%s\\n' \"$4\"; }}; . ./{SCRIPT}");
    let run = Run::of(folder.command("sh", "-c").arg(spy)).exits(0);
    assert_eq!(run.out, format!("port0\n{name}\nport2\n"));
    assert!(!folder.path("x").exists());
}

/// The entries, the period and the offset of `y`, and whether `tc` takes that.
const NEAR_THE_LIMIT_OF_TC: [(usize, &str, &str, bool); 2] = [(30, "14ms", "50us", true), (31, "15ms", "30us", false)];

fn with_entries(count: usize, period: &str, at: &str) -> (Folder, Run) {
    let keys = format!("tt_queues: 2, limits: {{gate_entries: {count}}}");
    let folder = Folder::with(&gated("", &keys, &[X, &Y.replace("1ms", period)]));
    folder
        .write("s.yaml", in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", &format!("c s 0, s b {at}"))]), "y", 6));
    let run = folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    assert_eq!(items(&list_to_b(&folder)[1]).len(), count);
    assert_eq!(named(&document(&folder, "out/manifest.json")["devices"], "s")["usage"]["gate_entries"], count);
    (folder, run)
}

#[test]
fn a_list_that_tc_would_cut_short_gets_a_warning() {
    for (count, period, at, is_taken) in NEAR_THE_LIMIT_OF_TC {
        assert_eq!(with_entries(count, period, at).1.err.contains(&format!("`port1` has {count}")), !is_taken);
    }
}

/// `tc` reads all of a command before it looks for the interface, of which there is none here.
#[test]
#[ignore = "needs tc"]
fn tc_parses_the_script() {
    let parsed = |folder: &Folder, script: &str| {
        folder.write("try.sh", script.replace("set -e", "").replace("dev '", "dev 'ttec-"));
        let run = folder.run("sh", "try.sh");
        run.err.lines().filter(|line| !line.starts_with("Cannot find device")).count() == 0 && !run.err.is_empty()
    };
    for (count, period, at, _) in NEAR_THE_LIMIT_OF_TC.into_iter().filter(|&(.., is_taken)| is_taken) {
        let (folder, _) = with_entries(count, period, at);
        assert!(parsed(&folder, &folder.text(SCRIPT)));
        assert!(!parsed(&folder, &folder.text(SCRIPT).replace("sched-entry", "slot")));
    }
    let example = Folder::built(&example("qbv.yaml"));
    for device in ["plc", "cabinet", "line"] {
        assert!(parsed(&example, &example.text(&format!("out/images/{device}.taprio.sh"))));
    }
}

#[test]
fn an_idle_port_gets_one_entry_that_is_long_enough_at_any_speed() {
    let folder = Folder::built(&replaced(&gated("", "", &[X]), "[c, s]", "[c, s], speed: 250kbps"));
    let ports = &folder.json(&format!("inspect {SCRIPT}"))["tables"]["ports"];
    assert_eq!([&ports[0]["cycle_ns"], &ports[2]["cycle_ns"], &ports[2]["entries"]], [1_000_000, 1_920_000, 1]);
}

#[test]
fn a_port_that_never_opens_for_ptp_gets_a_warning() {
    // A frame of 128 B takes 11.84 us.
    for (period, is_warned) in [("35us", true), ("36us", false)] {
        let vls = [X, Y].map(|vl| vl.replace("1ms", &format!("{period}, max_latency: 1ms")));
        let text = gated("cross_period: true", "tt_queues: 2", &[&vls[0], &vls[1]]) + "best_effort: {enabled: false}";
        let folder = Folder::with(&text);
        folder.write("s.yaml", in_queue(&schedule(&[("x", "a s 0, s b 20us"), ("y", "c s 14us, s b 34us")]), "y", 6));
        let run = folder.ttec("build net.yaml --schedule s.yaml").exits(0);
        assert_eq!(run.err.contains("no gap on s->b lets a PTP frame"), is_warned, "{period}");
    }
}
