//! Devices with software gates, which run in the lab from their built scripts.

use crate::common::*;
use crate::lab::{Lab, is_faulty};

/// A frame of the lab's capture, whose stamps are network time.
struct Seen {
    link: String,
    at: i64,
    destination: [u8; 6],
}

impl Lab {
    fn frames(&self) -> Vec<Seen> {
        let (file, mut links, mut frames, mut at) = (self.0.bytes("lab/capture.pcapng"), Vec::new(), Vec::new(), 0);
        while at < file.len() {
            let block = &file[at..at + word(&file, at + 4)];
            match word(block, 0) {
                1 => links.push(String::from_utf8(block[20..20 + (word(block, 16) >> 16)].into()).unwrap()),
                6 => frames.push(Seen {
                    link: links[word(block, 8)].clone(),
                    at: (word(block, 12) << 32 | word(block, 16)) as i64,
                    destination: block[28..34].try_into().unwrap(),
                }),
                _ => {}
            }
            at += block.len();
        }
        frames
    }

    /// When the frames of a VL with the usual address began on a link.
    fn starts(&self, link: &str, id: u8) -> Vec<i64> {
        let own =
            self.frames().into_iter().filter(|frame| frame.link == link && frame.destination == [3, 0, 0, 0, 0, id]);
        own.map(|frame| frame.at).collect()
    }

    fn assert_every_hop_is_clean(&self) {
        assert!(self.hops().iter().all(|hop| hop["seen"] != 0 && !is_faulty(hop)));
    }
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn the_example_keeps_its_times_on_software_gates_beside_a_flood() {
    let lab = Lab::of(&example("qbv.yaml"));
    lab.run("--qemu --flood --cycles 2").exits(0);
    lab.assert_every_hop_is_clean();
    let floods =
        lab.frames().into_iter().filter(|frame| frame.link == "line->feeder" && frame.destination == [0xFF; 6]);
    assert!(floods.count() > 20);
    assert_eq!(lab.0.files("lab/images"), lab.0.files("out/images"));
}

/// The talker gives each frame a launch time 1 ns after its offset.
#[test]
#[ignore = "needs QEMU and a kernel"]
fn in_true_time_every_frame_leaves_within_the_recommended_margin() {
    let lab = Lab::of(
        "format: 1\ntiming: {precision: 1us}\nlinks: [{between: [a, b], speed: 1Gbps}]\n\
         end_systems: [{name: a, target: ieee802.1qbv, gate_margin: 20us, board: {driver: software}}, b]\n\
         virtual_links:\n\
         - {name: x, id: 1, from: a, to: b, size: 100B, period: 1ms, offset: 100us}\n\
         - {name: y, id: 2, from: a, to: b, size: 1500B, period: 2ms, offset: 500us}",
    );
    lab.run("--qemu --slow 1 --cycles 25").exits(0);
    for (id, period, offset) in [(1, 1_000_000, 100_000), (2, 2_000_000, 500_000)] {
        let starts = lab.starts("a->b", id);
        assert_eq!(starts.len() as i64, 50_000_000 / period);
        assert!(starts.iter().all(|at| (0..=20_000).contains(&(at % period - offset))), "{starts:?}");
    }
}

/// A ring of three switches with software gates, and a plant's own plan.
fn ring() -> Lab {
    let gates = "target: ieee802.1qbv, tt_queues: 2, gate_margin: 3us, board: {driver: software}";
    Lab::of(&format!(
        "format: 1\nvlan: 77\ntiming: {{precision: 1us}}\ndefaults: {{speed: 100Mbps, switch_delay: 3us}}\n\
         end_systems: [{{name: a, {gates}}}, b, c]\n\
         switches: [{{name: s, {gates}}}, {{name: t, {gates}}}, {{name: u, {gates}}}]\n\
         links: [{{between: [a, s]}}, {{between: [b, t]}}, {{between: [c, u]}}, {{between: [s, t]}}, {{between: [t, u]}}, \
                 {{between: [u, s]}}]\n\
         virtual_links:\n\
         - {{name: x, id: 1, from: a, to: [b, c], size: 105B, period: 1ms, address: '02:00:00:00:00:01', queue: 6}}\n\
         - {{name: y, id: 2, from: b, to: c, size: 300B, period: 1ms, address: '02:00:00:00:00:02'}}\n\
         - {{name: wild, id: 3, class: rc, from: b, to: c, size: 400B, bag: 1ms, priority: 3}}\n\
         - {{name: tame, id: 4, class: rc, from: a, to: c, size: 200B, bag: 500us, priority: 3}}"
    ))
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn stray_frames_and_ipv6_delay_no_tt_frame_and_do_not_circle() {
    let lab = ring();
    // The switch `t` is set up, set up again, undone, and set up again after a loss of carrier.
    lab.0.write("lab/images/t.built.sh", lab.0.bytes("lab/images/t.setup.sh"));
    let steps = "set -e; built=images/t.built.sh; sh $built; sh $built; sh $built undo\n\
                 [ -z \"$(ip link show type bridge)$(tc qdisc show | grep -e taprio -e clsact)\" ]\n\
                 sh $built; ip link set port0 down; ip link set port0 up; sh $built";
    lab.0.write("lab/images/t.setup.sh", steps);
    lab.run("--qemu --stray --cycles 4");
    assert!(
        lab.hops()
            .iter()
            .filter(|hop| hop["name"] == "x" || hop["name"] == "y")
            .all(|hop| hop["seen"] == 4 && !is_faulty(hop))
    );
    let frames = lab.frames();
    assert!(frames.iter().any(|frame| frame.link == "a->s" && frame.destination.starts_with(&[0x33, 0x33])));
    let broadcasts =
        |link: &str| frames.iter().filter(|frame| frame.link == link && frame.destination == [0xFF; 6]).count();
    assert!(broadcasts("s->t") > 0 && broadcasts("t->u") + broadcasts("u->t") == 0);
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn an_rc_sender_that_breaks_its_bag_is_policed_and_the_others_keep_their_bounds() {
    let lab = ring();
    lab.run("--qemu --babble b --cycles 6").exits(1);
    assert!(lab.hops().iter().all(|hop| is_faulty(hop) == (hop["from"] == "b")), "{:?}", lab.hops());
    assert!(lab.starts("b->t", 3).len() > 20 && (5..=7).contains(&lab.starts("t->u", 3).len()));

    // The frame is received 16.64 us after it begins.
    let bound = named(&lab.0.json("verify net.yaml out")["virtual_links"], "tame")["latency_ns"].as_i64().unwrap();
    let (sent, passed_on) = (lab.starts("a->s", 4), lab.starts("u->c", 4));
    assert!(sent.len() >= 11);
    for sent in &sent[..sent.len() - 1] {
        assert!(passed_on.iter().any(|&at| at > *sent && at + 16_640 - sent <= bound), "{sent} in {passed_on:?}");
    }
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn a_list_that_tc_cuts_short_fails_the_set_up() {
    let keys = "gate_margin: 3us, board: {driver: software}";
    let vls = [crate::qbv::X.replace("1ms", "100us"), crate::qbv::Y.replace("1ms", "2ms")];
    let lab = Lab::of(&crate::qbv::gated("", keys, &[&vls[0], &vls[1]]));
    lab.run("--qemu").exits(2).says("the set-up has failed, and is undone").says("tc takes 30");
}

#[test]
fn the_lab_refuses_an_interface_that_linux_cannot_have() {
    let keys = "board: {driver: software, ports: [{port: 0, interface: 'front left'}]}";
    let folder = Folder::built(&crate::qbv::gated("", keys, &[crate::qbv::X]));
    folder.ttec("export net.yaml out --to lab -o lab").exits(2).says("`front left`");
}
