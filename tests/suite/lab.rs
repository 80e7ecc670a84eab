//! Built networks that run on a Linux kernel in QEMU, and the reference device that they are made of.

use crate::common::*;
use serde_json::Value;
use std::collections::{BTreeMap, BTreeSet};

const FAULTS: [&str; 6] = ["missing", "doubled", "early", "late", "too_long", "bag_violations"];

/// A network that is built into out/ and exported into lab/.
pub struct Lab(pub Folder);

impl Lab {
    pub fn of(description: &str) -> Self {
        let folder = Folder::with(description);
        folder.write("flight-control.xlsx", std::fs::read(project("examples/flight-control.xlsx")).unwrap());
        folder.ttec("build net.yaml -o out").exits(0);
        folder.ttec("export net.yaml out --to lab -o lab").exits(0);
        Self(folder)
    }

    fn flight_control() -> Self {
        Self::of(&example("flight-control.yaml"))
    }

    pub fn run(&self, options: &str) -> Run {
        self.0.run("sh", &format!("lab/run.sh {options}"))
    }

    /// A row for each VL and link.
    pub fn hops(&self) -> Vec<Value> {
        let verdict = self.0.ttec("verify net.yaml out --capture lab/capture.pcapng --json").json();
        items(&verdict["capture"]["virtual_links"]).to_vec()
    }

    /// By receiver and VL.
    pub fn deliveries(&self) -> BTreeMap<(String, String), u64> {
        let counts = self.0.text("lab/counts.tsv");
        let lines = counts.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let delivered = lines.filter(|fields| fields[1] == "delivered");
        delivered.map(|fields| ((fields[0].into(), fields[3].into()), fields[2].parse().unwrap())).collect()
    }

    /// Holds for each receiver of each TT VL that is `wanted`.
    pub fn assert_once_in_every_period(&self, duration_ns: u64, wanted: impl Fn(&str, &Value) -> bool) {
        let verdict = self.0.json("verify net.yaml out");
        let mut checked = 0;
        for ((receiver, name), count) in self.deliveries() {
            let vl = named(&verdict["virtual_links"], &name);
            if vl["class"] == "tt" && wanted(&receiver, vl) {
                assert_eq!(count, duration_ns / vl["period_ns"].as_u64().unwrap(), "`{name}` at {receiver}");
                checked += 1;
            }
        }
        assert!(checked > 0);
    }
}

pub fn is_faulty(hop: &Value) -> bool {
    FAULTS.iter().any(|fault| hop[fault] != 0)
}

fn text(value: &Value) -> String {
    value.as_str().unwrap().into()
}

const FLIGHT_CONTROL_CYCLE: u64 = 20_000_000;

#[test]
#[ignore = "needs QEMU and a kernel"]
fn every_frame_of_every_hop_is_on_time_beside_a_flood() {
    let lab = Lab::flight_control();
    lab.run("--qemu --flood --cycles 1").exits(0).says("slowed by a factor of").says("(queue full)");
    let hops = lab.hops();
    assert!(hops.len() > 200 && hops.iter().all(|hop| hop["seen"] != 0 && !is_faulty(hop)));
    lab.assert_once_in_every_period(FLIGHT_CONTROL_CYCLE, |_, _| true);
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn redundant_vls_survive_a_switch_that_is_cut() {
    let lab = Lab::flight_control();
    let run = lab.run("--qemu --cut fwd-b --cycles 2").exits(1);
    lab.assert_once_in_every_period(2 * FLIGHT_CONTROL_CYCLE, |_, _| true);

    // A hop falls silent if the cut switch sends it, or if the VL's hop into its sender has.
    let hops = lab.hops();
    let is_behind_the_cut = |hop: &Value| {
        let feeds =
            |other: &Value| other["name"] == hop["name"] && other["from"] == "fwd-b" && other["to"] == hop["from"];
        hop["from"] == "fwd-b" || hops.iter().any(feeds)
    };
    for hop in &hops {
        assert_eq!(hop["seen"] == 0, is_behind_the_cut(hop), "{hop}");
        assert!(is_behind_the_cut(hop) || !is_faulty(hop), "{hop}");
    }
    let run = run.says("fwd-b->aft-b is silent");
    assert!(!run.err.contains("-a") && !run.err.contains("-c"), "{}", run.err);
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn nothing_wrong_of_a_babbler_passes_its_first_switch() {
    let lab = Lab::flight_control();
    let run = lab.run("--qemu --babble fcc1 --cycles 1").exits(1);
    run.says("(outside window)").says("(too long)").says("(unknown id)").says("(sooner than BAG)");
    let senders: BTreeSet<_> = lab.hops().iter().filter(|hop| is_faulty(hop)).map(|hop| text(&hop["from"])).collect();
    assert_eq!(senders, ["fcc1".to_owned()].into());
    lab.assert_once_in_every_period(FLIGHT_CONTROL_CYCLE, |_, _| true);
}

fn five_vls(offset_of_x: &str) -> String {
    let x = format!("name: x, id: 1, from: a, to: [c], size: 105B, period: 1ms, offset: {offset_of_x}");
    let others = [
        "name: y, id: 2, from: a, to: [b], size: 105B, period: 1ms, offset: 300us",
        "name: z, id: 3, from: b, to: [c], size: 105B, period: 500us, offset: 200us",
        "name: w, id: 4, from: c, to: [a, b], size: 1522B, period: 2ms, offset: 1.5ms",
        "name: r, id: 5, class: rc, from: b, to: [a], size: 300B, bag: 1ms",
    ];
    star("precision: 1us", "delay: 3us", &[&[x.as_str()], &others[..]].concat())
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn a_device_with_an_image_of_another_schedule_is_blamed_and_a_run_repeats_exactly() {
    let lab = Lab::of(&five_vls("100us"));
    lab.0.write("lab/images/a.bin", Folder::built(&five_vls("130us")).bytes("out/images/a.bin"));
    lab.run("--qemu").exits(1).says("`x` on a->s has 6 frames late").says("6 (outside window)");
    let blamed: BTreeSet<_> = lab.hops().iter().filter(|hop| is_faulty(hop)).map(|hop| text(&hop["name"])).collect();
    assert_eq!(blamed, ["x".to_owned()].into());

    let first = lab.0.bytes("lab/capture.pcapng");
    lab.run("--qemu").exits(1);
    assert!(first == lab.0.bytes("lab/capture.pcapng"));
}

/// On a host, how punctual the frames are depends on its load, so only their numbers are checked.
#[test]
#[ignore = "needs gcc, iproute2 and the right to make namespaces"]
fn a_lab_runs_on_the_host_and_leaves_nothing_behind() {
    let lab = Lab::of(&five_vls("100us"));
    let interfaces = || lab.0.run("ip", "-brief link").exits(0).out + &lab.0.run("ip", "netns list").exits(0).out;
    let before = interfaces();
    lab.0.write("scratch/.keep", "");
    let mut command = lab.0.command("sh", "lab/run.sh --cycles 1 --slow 2000");
    Run::of(command.env("TMPDIR", lab.0.path("scratch"))).says("on this host").says("The devices delivered");
    assert!(lab.hops().iter().filter(|hop| hop["from"] != "s").all(|hop| hop["seen"] != 0));
    assert_eq!(interfaces(), before);
    assert_eq!(lab.0.files("scratch").len(), 1);
}

#[test]
#[ignore = "needs a shell"]
fn the_script_refuses_wrong_options_and_names_missing_packages() {
    let lab = Lab::of(&five_vls("100us"));
    lab.run("--help").exits(0).says("--babble DEVICE");
    lab.run("--cut d").exits(2).says("it has a, b, c, s");
    lab.run("--babble s").exits(2).says("only an end system");
    lab.run("--cycles 0").exits(2).says("a whole number");
    lab.run("--cycles").exits(2).says("a whole number");
    lab.run("--cycles 9999999 --slow 9999999").exits(2).says("too long");
    lab.0.run("sh", "lab/network.sh").exits(2).says("start the lab with run.sh");

    lab.0.write("few/.keep", "");
    lab.0.run("ln", "-s /usr/bin/dirname /usr/bin/uname /usr/bin/realpath few").exits(0);
    let mut command = lab.0.command("/bin/sh", "lab/run.sh --qemu");
    Run::of(command.env("PATH", lab.0.path("few"))).exits(2).says("these packages: gcc qemu-system-x86 cpio");
}

#[test]
#[ignore = "needs gcc"]
fn the_reference_device_is_strict_c_and_refuses_what_it_cannot_run() {
    let folder = Folder::built(&five_vls("100us"));
    folder.ttec("export --to c-node -o .").exits(0);
    folder.ttec("export net.yaml out --to lab -o lab").exits(0);
    folder.run("gcc", &format!("{STRICT_C} ttec_node.c -o node")).exits(0);
    folder.run("gcc", &format!("{STRICT_C} lab/cables.c -o cables")).exits(0);
    folder.run("gcc", &format!("{STRICT_C} lab/slow_port.c -o slow_port")).exits(0);
    let node = |arguments: &str| folder.run(folder.path("node").to_str().unwrap(), arguments).exits(2);
    node("").says("usage:");
    node("net.yaml").says("it is no ttec image");
    node("out/images/s.bin 0=none0 1=none1").says("port 2 leads to c");
    node("out/images/a.bin 7=none0").says("no cable at port 7");
    node("out/images/a.bin 0=none0 --slow").says("--slow takes a number");
    node("out/images/a.bin 0=no-such-port").says("there is no interface no-such-port");

    let mut image = folder.bytes("out/images/a.bin");
    let first_port = word(&image, entries(&image)[0] + 8);
    image[first_port + 8..first_port + 16].fill(0);
    reseal(&mut image);
    folder.write("no-speed.bin", image);
    node("no-speed.bin 0=none0").says("ports table");
}

#[test]
fn a_lab_replaces_only_a_lab() {
    let folder = Lab::of(&five_vls("100us")).0;
    assert_eq!(folder.files("lab/images"), folder.files("out/images"));
    folder.ttec("verify lab/network.yaml lab").exits(0);
    folder.ttec("export net.yaml out --to lab -o lab").exits(0);

    folder.write("mine/run.sh", "my own");
    folder.ttec("export net.yaml out --to lab -o mine").exits(2).says("name a new folder");
    assert_eq!(folder.files("mine").len(), 1);
    folder.ttec("export lab/network.yaml out --to lab -o lab").exits(2);
    folder.ttec("export net.yaml --to lab -o other").exits(2).says("needs a schedule");
}

#[test]
fn a_switch_that_cuts_through_is_refused_with_the_reason() {
    let folder = Folder::built(&five_vls("100us").replace("delay: 3us", "cut_through: 24B"));
    folder.ttec("export net.yaml out --to lab -o lab").exits(2).says("store and forward");
    assert!(!folder.path("lab").exists());
}
