//! `verify --capture`, on captures whose every fault is planted.

use crate::capture_files::{Frame, PLAIN, Style};
use crate::common::{Folder, Run, TTEC, example, items, named, schedule, star};
use serde_json::Value;
use std::io::Write;
use std::process::Stdio;

const US: i64 = 1_000;
const MS: i64 = 1_000_000;
/// The capture's clock reads this at the start of a cycle.
const EPOCH: i64 = 1_700_000_000_123_456_789;
const VERIFY: &str = "verify net.yaml schedule.yaml --capture bench";
const X: u16 = 1;
const Y: u16 = 2;
const Z: u16 = 3;
const R: u16 = 4;

fn bench() -> Folder {
    let folder = Folder::with(&star(
        "precision: 1us",
        "",
        &[
            "name: x, id: 1, from: a, to: [c], size: 105B, period: 1ms",
            "name: y, id: 2, from: a, to: [c], size: 480B, period: 2ms",
            "name: z, id: 3, from: b, to: [c], size: 1000B, period: 3ms",
            "name: r, id: 4, from: b, to: [c], size: 200B, class: rc, bag: 4ms",
        ],
    ));
    let tt = [("x", "a s 0, s c 20us"), ("y", "a s 100us, s c 200us"), ("z", "b s 300us, s c 400us")];
    let rc = "rate_constrained:\n  - {name: r, hops: [{from: b, to: s}, {from: s, to: c}]}\n";
    folder.write("schedule.yaml", schedule(&tt) + rc);
    folder
}

/// The right traffic on s->c, in network time, for so many cycles of 12 ms.
fn traffic(cycles: i64) -> Vec<Frame> {
    let mut frames = Vec::new();
    for (id, size, offset, period) in [(X, 105, 20, 1), (Y, 480, 200, 2), (Z, 1000, 400, 3), (R, 200, 600, 4)] {
        frames.extend((0..12 * cycles / period).map(|turn| Frame::new(offset * US + turn * period * MS, id, size)));
    }
    frames.sort_by_key(|frame| frame.stamp);
    frames
}

/// In order, and by the capture's clock.
fn stamped(mut frames: Vec<Frame>, drift_ppm: i64) -> Vec<Frame> {
    frames.sort_by_key(|frame| frame.stamp);
    for frame in &mut frames {
        frame.stamp += EPOCH + frame.stamp * drift_ppm / 1_000_000;
    }
    frames
}

fn verify(file: &[u8], flags: &str) -> Run {
    let folder = bench();
    folder.write("bench", file);
    folder.ttec(&format!("{VERIFY} {flags}"))
}

fn judged(frames: Vec<Frame>) -> Run {
    verify(&PLAIN.pcap(stamped(frames, 40)), "--link s c --json")
}

/// Each count that is not zero, as `x late 3`.
fn faults(run: &Run) -> Vec<String> {
    let mut faults = Vec::new();
    for row in items(&run.json()["capture"]["virtual_links"]) {
        for key in ["missing", "doubled", "early", "late", "too_long", "bag_violations"] {
            if row[key] != 0 {
                faults.push(format!("{} {key} {}", row["name"].as_str().unwrap(), row[key]));
            }
        }
    }
    faults
}

fn nth(frames: &[Frame], id: u16, turn: usize) -> usize {
    (0..frames.len()).filter(|&position| frames[position].id == id).nth(turn).unwrap()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn right_traffic_passes_and_its_drift_and_phase_are_found() {
    for drift in [-100, 0, 37] {
        // It begins with z's second frame.
        let frames = traffic(50).into_iter().filter(|frame| frame.stamp >= 3_400 * US).collect();
        let run = verify(&PLAIN.pcap(stamped(frames, drift)), "--link s c --json").exits(0);
        let capture = &run.json()["capture"];
        assert!((capture["drift_ppm"].as_f64().unwrap() - drift as f64).abs() < 0.01, "{capture}");
        assert!((capture["phase_ns"].as_i64().unwrap() - 3_400 * US).abs() <= 2, "{capture}");
        let x = named(&capture["virtual_links"], "x");
        assert_eq!([&x["from"], &x["to"], &x["seen"]], [&Value::from("s"), &"c".into(), &596.into()]);
        assert_eq!(capture["frames"], 596 + 298 + 199 + 149);
    }
    let file = PLAIN.pcap(stamped(traffic(5), 0));
    verify(&file, "--link s c").exits(0).says("a shift that all VLs share cannot be seen").says("Passed");
}

#[test]
fn a_drift_that_no_clock_can_have_is_named() {
    let file = PLAIN.pcap(stamped(traffic(50), 600));
    verify(&file, "--link s c").exits(1).says("doubtful-fit").says("most VLs drift by +600 ppm");
}

#[test]
fn every_way_of_recording_gives_the_same_verdict() {
    let mut frames = traffic(10);
    let position = nth(&frames, Y, 7);
    frames[position].size += 1;
    let frames = stamped(frames, 12);
    let styles = [
        PLAIN,
        Style { is_big_endian: true, ..PLAIN },
        Style { resolution: 6, ..PLAIN },
        Style { has_fcs: true, has_tags: true, ..PLAIN },
        Style { has_preamble: true, ..PLAIN },
        Style { snap_length: 20, ..PLAIN },
    ];
    let mut files = Vec::new();
    for style in styles {
        files.extend([style.pcap(frames.clone()), style.pcapng(&["eth0"], frames.clone())]);
    }
    for resolution in [7, 10, 128 + 24, 128 + 32] {
        files.push(Style { resolution, ..PLAIN }.pcapng(&["eth0"], frames.clone()));
    }
    let (first, second) = frames.split_at(100);
    let other_order = Style { is_big_endian: true, ..PLAIN };
    files.push([PLAIN.pcapng(&["eth0"], first.to_vec()), other_order.pcapng(&["eth0"], second.to_vec())].concat());
    files.extend([gzipped(&files[0]), gzipped(&files[1])]);
    for file in files {
        let run = verify(&file, "--link s c --json").exits(1).says(&format!("frame {}", position + 1));
        assert_eq!(faults(&run), ["y too_long 1"]);
    }
}

#[test]
fn cut_frames_whose_length_counts_the_fcs_need_a_flag_that_the_error_names() {
    let file = Style { has_fcs: true, snap_length: 20, ..PLAIN }.pcap(stamped(traffic(2), 0));
    verify(&file, "--link s c").exits(1).says("--fcs");
    verify(&file, "--link s c --fcs").exits(0);
}

#[test]
fn a_capture_may_come_through_a_pipe() {
    let folder = bench();
    let mut command = folder.command(TTEC, "verify net.yaml schedule.yaml --capture - --link s c");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(&gzipped(&PLAIN.pcap(stamped(traffic(3), 0)))).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stdout).contains("75 frames"));
}

#[test]
fn each_fault_is_counted_once_for_its_own_vl_with_its_frame_number() {
    type Plant = fn(&mut Vec<Frame>, usize);
    let cases: [(u16, Plant, &str); 6] = [
        (Y, |frames, at| _ = frames.remove(at), "y missing 1"),
        (X, |frames, at| frames.push(Frame { stamp: frames[at].stamp + 50 * US, ..frames[at] }), "x doubled 1"),
        (Z, |frames, at| frames[at].stamp -= 1_100, "z early 1"),
        (Z, |frames, at| frames[at].stamp += 1_100, "z late 1"),
        (R, |frames, at| frames[at].size = 201, "r too_long 1"),
        (R, |frames, at| frames.push(Frame { stamp: frames[at].stamp + MS, ..frames[at] }), "r bag_violations 1"),
    ];
    for (id, plant, expected) in cases {
        let mut frames = traffic(10);
        let position = nth(&frames, id, 9);
        plant(&mut frames, position);
        let run = judged(frames).exits(1);
        assert_eq!(faults(&run), [expected]);
        assert_eq!(items(&run.json()["diagnostics"]).len(), 1, "{}", run.out);
        if expected.starts_with('z') {
            run.says(&format!(": frame {}\"", position + 1));
        }
    }
}

#[test]
fn the_tolerance_is_the_precision_and_the_stamp_error() {
    let mut frames = traffic(10);
    let position = nth(&frames, Z, 9);
    frames[position].stamp += 2_900;
    let file = PLAIN.pcap(stamped(frames, 0));
    verify(&file, "--link s c --stamp-error 2us").exits(0);
    verify(&file, "--link s c --stamp-error 1800ns").exits(1).says("`z` on s->c has 1 frame late");
}

#[test]
fn the_busiest_vl_does_not_pull_the_fit() {
    let mut frames = traffic(20);
    for frame in frames.iter_mut().filter(|frame| frame.id == X) {
        frame.stamp += 30 * US;
    }
    assert_eq!(faults(&judged(frames).exits(1)), ["x late 240"]);
}

#[test]
fn an_outage_is_counted_exactly_and_a_vl_that_stops_shows_against_the_end() {
    let mut frames = traffic(1000);
    frames.retain(|frame| !(120 * MS..11_880 * MS).contains(&frame.stamp));
    assert_eq!(faults(&judged(frames).exits(1)), ["x missing 11760", "y missing 5880", "z missing 3920"]);

    let mut frames = traffic(10);
    frames.retain(|frame| frame.stamp < 60 * MS || ![Z, R].contains(&frame.id));
    assert_eq!(faults(&judged(frames).exits(1)), ["z missing 20"]);
}

#[test]
fn stamps_may_step_back_a_little_but_not_by_seconds() {
    let mut frames = stamped(traffic(10), 0);
    for position in (0..frames.len() - 8).step_by(9) {
        frames.swap(position, position + 1);
    }
    verify(&PLAIN.pcap(frames.clone()), "--link s c").exits(0);
    for frame in &mut frames[..100] {
        frame.stamp += 37_000 * MS;
    }
    verify(&PLAIN.pcap(frames), "--link s c").exits(2).says("at frame 101").says("TAI and UTC");
}

#[test]
fn stamps_of_the_last_bit_are_suggested_where_they_fit_better() {
    let mut frames = traffic(10);
    for frame in &mut frames {
        frame.stamp += (frame.size as i64 + 8) * 80;
    }
    let file = PLAIN.pcap(stamped(frames, 5));
    verify(&file, "--link s c").exits(1).says("pass `--stamp-last-bit`");
    verify(&file, "--link s c --stamp-last-bit").exits(0);
}

#[test]
fn other_frames_may_use_the_gaps_and_not_the_windows() {
    let mut frames = traffic(10);
    frames.extend([Frame::best_effort(5 * MS + 700 * US, 1500), Frame::new(7 * MS + 700 * US, 99, 64)]);
    let run = judged(frames.clone()).exits(0).says("unknown-frames").json();
    assert_eq!([&run["capture"]["unknown"], &run["capture"]["intruding"]], [1, 0]);

    frames.push(Frame::best_effort(9 * MS - 50 * US, 1500));
    let run = judged(frames).exits(1).says("the window of `x`");
    assert_eq!(run.json()["capture"]["intruding"], 1);
    assert!(faults(&run).is_empty());
}

#[test]
fn coarse_or_batched_stamps_decide_nothing_but_still_count() {
    let coarse = Style { resolution: 4, ..PLAIN };
    let mut frames = traffic(10);
    let run = verify(&coarse.pcapng(&["s->c"], stamped(frames.clone(), 0)), "--json").exits(3).says("too coarse");
    assert_eq!(run.json()["status"], "undecided");
    frames.remove(nth(&frames, Z, 9));
    assert_eq!(faults(&verify(&coarse.pcapng(&["s->c"], stamped(frames, 0)), "--json").exits(1)), ["z missing 1"]);

    let mut frames = traffic(10);
    for frame in &mut frames {
        frame.stamp += 900 * US - frame.stamp % MS;
    }
    frames.extend((0..120).map(|turn| Frame::best_effort(turn * MS + 900 * US, 64)));
    assert!(faults(&judged(frames).exits(3).says("come in batches")).is_empty());
}

#[test]
fn a_capture_without_the_networks_frames_fails_with_the_likely_cause() {
    let frames = stamped(traffic(2), 0);
    let of_other_marker = frames.iter().map(|frame| Frame { marker: 0xABAD_BABE, ..*frame });
    verify(&PLAIN.pcap(of_other_marker), "--link s c").exits(1).says("0xABADBABE");
    verify(&PLAIN.pcap(frames.clone()), "--link c s").exits(1).says("its ids are those of s->c");
    verify(&PLAIN.pcap([]), "--link s c").exits(1).says("it is empty");
    verify(&PLAIN.pcapng(&["eth0", "eth1"], frames), "--link s c --interface eth1").exits(1).says("`eth0`");
}

#[test]
fn interfaces_are_links_by_name_or_by_flag() {
    let mut frames = traffic(4);
    frames.extend((0..48).map(|turn| Frame { interface: 1, ..Frame::new(turn * MS, X, 105) }));
    let file = PLAIN.pcapng(&["s->c", "a->s", "b->s"], stamped(frames, 0));
    let run = verify(&file, "--json").exits(1).says("b->s is silent");
    assert_eq!(faults(&run), ["y missing 24", "z missing 16"]);
    verify(&file, "--interface s->c").exits(0);
    verify(&file, "--link s c").exits(0);
    verify(&file, "--interface eth9").exits(2).says("`s->c` (100 frames)");
    verify(&file, "--link s d").exits(2).says("the links from s are");
    verify(&PLAIN.pcap(traffic(1)), "").exits(2).says("--link FROM TO");
}

#[test]
fn the_networks_of_an_rc_vl_are_judged_apart_on_one_interface() {
    let folder = Folder::built(
        "format: 1\ndefaults: {speed: 100Mbps}\nend_systems: [a, b]\n\
         switches: [{name: sa, channel: A}, {name: sb, channel: B}]\n\
         links: [{between: [a, sa]}, {between: [a, sb]}, {between: [sa, b]}, {between: [sb, b]}]\n\
         virtual_links: [{name: r, id: 4, class: rc, from: a, to: [b], size: 200B, bag: 4ms, channels: [A, B]}]",
    );
    let copies = |turn: i64| {
        [(0x20, 0), (0x40, 30 * US)].map(|(source, skew)| Frame { source, ..Frame::new(turn * 4 * MS + skew, R, 200) })
    };
    let mut frames: Vec<_> = (0..50).flat_map(copies).collect();
    let command = "verify net.yaml out --capture bench --link sa b --link sb b";
    folder.write("bench", PLAIN.pcap(frames.clone()));
    folder.ttec(command).exits(0);
    let of_one = folder.ttec("verify net.yaml out --capture bench --link sa b --json").exits(0);
    assert_eq!(of_one.says("50 frames of another AFDX network").json()["capture"]["virtual_links"][0]["seen"], 50);
    let by_accident = frames.iter().filter(|frame| frame.source == 0x40).cloned();
    folder.write("bench", PLAIN.pcap(by_accident));
    folder.ttec("verify net.yaml out --capture bench --link sa b").exits(0).says("50 frames were judged on a link of");
    frames.push(Frame { source: 0x40, ..Frame::new(197 * MS, R, 200) });
    folder.write("bench", PLAIN.pcap(frames));
    folder.ttec(command).exits(1).says("`r` on sb->b has 1 frame sooner than its BAG");
}

#[test]
fn control_frames_show_a_shift_that_all_vls_share() {
    let folder = Folder::built(&example("launcher.yaml"));
    let link = &folder.json("verify net.yaml out")["critical_links"][0];
    let link = format!("--link {} {}", link["from"].as_str().unwrap(), link["to"].as_str().unwrap());
    folder.ttec(&format!("export net.yaml out --to pcap {link} -o bench")).exits(0);
    let command = format!("verify net.yaml out --capture bench {link}");
    folder.ttec(&command).exits(0).says("held against the control frames");

    let mut file = folder.bytes("bench");
    let mut at = 24;
    while at < file.len() {
        let word = |at: usize| u32::from_le_bytes(file[at..at + 4].try_into().unwrap());
        let (nanos, length) = (word(at + 4), word(at + 8) as usize);
        if file[at + 16 + 12..][..2] != [0x89, 0x1D] {
            file[at + 4..at + 8].copy_from_slice(&(nanos + 150_000).to_le_bytes());
        }
        at += 16 + length;
    }
    folder.write("bench", file);
    folder.ttec(&command).exits(1).says("off the control frames").says("late");
}

#[test]
fn a_cut_file_is_judged_up_to_the_cut_and_a_damaged_one_is_refused() {
    let frames = stamped(traffic(4), 0);
    let (classic, newer) = (PLAIN.pcap(frames.clone()), PLAIN.pcapng(&["s->c"], frames));
    for file in [&classic, &newer] {
        let cut = &file[..file.len() - 9];
        verify(cut, "--link s c").exits(0).says("cut short after frame 99");
        verify(cut, "--link s c --deny-warnings").exits(2);
        let packed = gzipped(file);
        verify(&packed[..packed.len() - 30], "--link s c").exits(0).says("cut short");
        let mut damaged = file.clone();
        damaged.splice(3000..3000, [0xEE; 7]);
        verify(&damaged, "--link s c").exits(2).says("is damaged after frame");
    }
    verify(b"No., Time, Source", "--link s c").exits(2).says("neither pcap nor pcapng");
    verify(b"", "--link s c").exits(2).says("neither pcap nor pcapng");
}

#[test]
fn the_report_plots_each_vl_and_keeps_names_as_text() {
    let folder = bench();
    for file in ["net.yaml", "schedule.yaml"] {
        folder.write(file, folder.text(file).replace("name: z", "name: <z>"));
    }
    let mut frames = traffic(10);
    let position = nth(&frames, Z, 9);
    frames[position].stamp += 5 * US;
    folder.write("bench", PLAIN.pcap(stamped(frames, 0)));
    folder.ttec(&format!("{VERIFY} --link s c --report bench")).exits(2);
    folder.ttec(&format!("{VERIFY} --link s c --report bench.html")).exits(1);
    let page = folder.text("bench.html");
    assert_eq!([page.matches("<figure>").count(), page.matches("class=\"off-time\"").count()], [3, 1]);
    assert!(!page.contains("<z>"));
}

#[test]
#[ignore = "needs tshark"]
fn frames_have_wiresharks_numbers_in_files_that_wireshark_wrote() {
    let folder = bench();
    let mut frames = traffic(10);
    let position = nth(&frames, Y, 20);
    frames[position].size = 490;
    frames.extend((0..120).map(|turn| Frame { interface: 1, ..Frame::best_effort(turn * MS, 64) }));
    folder.write("ours", PLAIN.pcapng(&["s->c", "c->s"], stamped(frames, 0)));
    let number = folder.run("tshark", "-r ours -Y frame.len==486 -T fields -e frame.number").exits(0).out;
    for format in ["pcapng", "nsecpcap", "pcap"] {
        folder.run("editcap", &format!("-F {format} ours bench")).exits(0);
        let run = folder.ttec(&format!("{VERIFY} --link s c --link c s --json")).exits(1);
        assert_eq!(faults(&run), ["y too_long 1"]);
        run.says(&format!(": frame {}\"", number.trim()));
    }
}
