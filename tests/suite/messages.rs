//! Payloads that take several frames.

use crate::capture_files::{Frame, PLAIN};
use crate::common::*;
use crate::lab::{Lab, is_faulty};
use serde_json::{Value, json};

/// Two frames of 230 B, which take 20 us each, and one of 105 B, which takes 10 us.
const PICTURE: &str = "name: x, id: 1, from: a, to: b, size: 230B, payload: 511B, overhead: 18B, period: 1ms";

fn with_picture(switch: &str, keys: &str) -> Folder {
    Folder::with(&star("precision: 1us", switch, &[&format!("{PICTURE}{keys}")]))
}

/// The offsets of `x` on its two hops, in microseconds.
fn offsets(first: &[i64], second: &[i64]) -> String {
    let hop = |from: &str, to: &str, at: &[i64]| json!({"from": from, "to": to, "at": at.iter().map(|at| format!("{at}us")).collect::<Vec<_>>()});
    json!({"format": 1, "virtual_links": [{"name": "x", "hops": [hop("a", "s", first), hop("s", "b", second)]}]})
        .to_string()
}

fn verify(folder: &Folder, first: &[i64], second: &[i64]) -> Run {
    folder.write("s.yaml", offsets(first, second));
    folder.ttec("verify net.yaml s.yaml --json")
}

#[test]
fn a_payload_is_split_into_full_frames_and_a_last_one_that_is_padded() {
    let frames = |keys: &str| {
        let net = network(&star("", "", &[&format!("name: x, from: a, to: b, overhead: 22B, period: 20ms, {keys}")]));
        let vl = &net.schedule(&quickly()).unwrap().virtual_links()[0];
        assert_eq!(vl.hops[1].later_offsets.len() + 1, vl.frames);
        (vl.frames, vl.size, vl.last_size)
    };
    assert_eq!(frames("payload: 1500B"), (1, 1522, 1522));
    assert_eq!(frames("payload: 1501B"), (2, 1522, 64));
    assert_eq!(frames("payload: 3000B"), (2, 1522, 1522));
    assert_eq!(frames("payload: 10kB, size: 1046B"), (10, 1046, 806));
}

#[test]
fn a_wrong_message_is_refused_with_its_remedy() {
    for (keys, words) in [
        ("payload: 16000kB, period: 10s", "over the limit of 10000"),
        ("payload: 500B, size: 64B, overhead: 64B, period: 1ms", "leaves no room"),
        ("size: 3000B, period: 1ms", "state `payload` and `overhead`"),
        ("class: rc, payload: 3000B, bag: 1ms", "both a `bag` and a `period`"),
        ("class: rc, payload: 4000B, bag: 1ms, period: 2ms", "take 3ms, more than the period"),
    ] {
        let net = star("", "", &[&format!("name: x, from: a, to: b, {keys}")]);
        assert_mentions(&refusal(&replaced(&net, "defaults: {", "defaults: {overhead: 18B, ")), words);
    }
}

#[test]
fn latency_and_deadline_count_to_the_last_frame() {
    let verdict = verify(&with_picture("", ""), &[0, 20, 40], &[21, 41, 61]).exits(0).json();
    assert_eq!(verdict["virtual_links"][0]["latency_ns"], 70_040);
    assert_eq!(verdict["virtual_links"][0]["message"], json!({"frames": 3, "last_size": 105, "period_ns": 1_000_000}));
    assert_eq!(verdict["links"][0]["pressure"], 0.05);
    for key in ["max_latency", "deadline"] {
        verify(&with_picture("", &format!(", {key}: 70040ns")), &[0, 20, 40], &[21, 41, 61]).exits(0);
        verify(&with_picture("", &format!(", {key}: 70us")), &[0, 20, 40], &[21, 41, 61])
            .exits(1)
            .says("frame 3 of `x`");
    }
}

#[test]
fn each_frame_keeps_the_rules_and_its_place_in_the_order() {
    let folder = with_picture("", "");
    verify(&folder, &[0, 20], &[21, 41, 61]).exits(1).says("sends 3 frames in a period, and `at` has 2 on a->s");
    verify(&folder, &[0, 19, 40], &[21, 41, 61]).exits(1).says("frame 1 of `x` runs into its own next frame");
    verify(&folder, &[0, 20, 40], &[21, 80, 61]).exits(1).says("frame 3 of `x` on s->b begins -19us after the frame");
    verify(&folder, &[0, 30, 50], &[21, 50, 70]).exits(1).says("frame 2 of `x` on s->b leaves 40ns too early");
    // The last frame is short, so it may end where a full one could not.
    verify(&folder, &[0, 20, 979], &[21, 41, 990]).exits(0);
    let crossing =
        Folder::with(&star("precision: 1us, cross_period: true", "", &[&format!("{PICTURE}, max_latency: 2ms")]));
    verify(&crossing, &[990, 1010, 1030], &[1011, 1031, 1051]).exits(0);
    crossing.ttec("build net.yaml --schedule s.yaml -o out").exits(0);
    verify(&crossing, &[0, 20, 1040], &[21, 41, 1061]).exits(1).says("before the next message");
}

#[test]
fn memory_and_rows_count_every_frame() {
    let usage = |second: &[i64]| {
        let verdict = verify(&with_picture("", ""), &[0, 20, 40], second).exits(0).json();
        let usage = &named(&verdict["devices"], "s")["usage"];
        json!([usage["frame_memory"], usage["table_rows"]])
    };
    assert_eq!(usage(&[100, 120, 140]), json!([565, 6]));
    // With room for one frame, each must have left before the next comes.
    let folder = Folder::built(&with_picture("limits: {frame_memory: 230B}", "").text("net.yaml"));
    assert_eq!(named(&folder.json("verify net.yaml out")["devices"], "s")["usage"]["frame_memory"], 230);
    with_picture("limits: {table_rows: 5}", "").ttec("check net.yaml").exits(1).says("needs at least 6 table rows");
}

const LONG: &str = "name: x, from: a, to: c, size: 1046B, payload: 102400B, overhead: 22B, period: 20ms";

#[test]
fn other_frames_come_between_where_they_need_the_time() {
    let control = "name: y, from: b, to: c, size: 200B, period: 500us, max_latency: 50us";
    let urgent = "name: z, class: rc, from: b, to: c, size: 100B, bag: 1ms, max_latency: 900us";
    for vls in [&[LONG, control][..], &[LONG, urgent]] {
        let verdict = Folder::built(&star("", "", vls)).json("verify net.yaml out");
        let latency = verdict["virtual_links"][0]["latency_ns"].as_i64().unwrap();
        assert!((8_528_000..20_000_000).contains(&latency), "{latency}");
    }
}

#[test]
fn what_cannot_be_sent_in_time_is_proved_before_any_search() {
    let check = |vl: &str, more: &str| Folder::with(&(star("", "", &[vl]) + more)).ttec("check net.yaml").exits(1);
    check(&LONG.replace("20ms", "8ms"), "").says("more than its period of 8ms");
    check(&format!("{LONG}, max_latency: 8500us"), "").says("needs at least 8683.32us");
    check(LONG, "chains: [{name: see, steps: [x], max_latency: 8ms}]").says("the chain `see` needs at least 8683.32us");
    let chip = example("sja1105.yaml");
    let first_size = chip.lines().find(|line| line.contains("size:") && line.contains("period:")).unwrap();
    let message = first_size.replace("size:", "overhead: 22B, payload: 60B, size:");
    Folder::with(&chip.replace(first_size, &message)).ttec("check net.yaml").exits(1).says("one window for each VL");
}

#[test]
fn an_rc_message_has_a_bound_for_its_last_frame() {
    let vl = "name: x, class: rc, from: a, to: b, size: 230B, payload: 511B, overhead: 18B, bag: 1ms, period: 5ms";
    let net = star("", "", &[vl]) + "best_effort: {enabled: false}\nchains: [{name: c, steps: [x]}]";
    let folder = Folder::built(&net);
    let verdict = folder.json("verify net.yaml out");
    let latency = verdict["virtual_links"][0]["latency_ns"].as_i64().unwrap();
    assert!((2_038_080..2_038_084).contains(&latency), "{latency}");
    assert_eq!(verdict["chains"][0]["latency_ns"], 5_000_000 + latency);
    let row = json!({"vl": verdict["virtual_links"][0]["id"], "frames": 3, "last_size": 105, "period_ns": 5_000_000});
    assert_eq!(folder.json("inspect out/images/a.bin")["tables"]["messages"], json!([row]));
}

#[test]
fn only_the_images_that_carry_a_message_have_version_3_and_keep_reads_them() {
    let folder = with_picture("", "");
    folder.write("s.yaml", offsets(&[0, 30, 70], &[21, 55, 90]));
    folder.ttec("build net.yaml --schedule s.yaml -o out").exits(0);
    let versions =
        ["a", "s", "b", "c"].map(|name| folder.json(&format!("inspect out/images/{name}.bin"))["version"].clone());
    assert_eq!(versions, [3, 3, 3, 1]);
    folder.ttec("schedule net.yaml --keep out/images -o kept.yaml").exits(0);
    assert!(folder.text("kept.yaml").contains("at: [21us, 55us, 90us]"), "{}", folder.text("kept.yaml"));
    folder.write("s.yaml", offsets(&[0, 30, 70], &[21, 56, 90]));
    folder
        .ttec("diff net.yaml kept.yaml s.yaml")
        .says("s->b, from frame 2: 55us to 56us")
        .says("Load again: b, s")
        .says("s: `x`: sending of frame 2 on port 1 is 56us (was 55us)\n");
    folder.write("net.yaml", replaced(&folder.text("net.yaml"), "511B", "800B"));
    folder.ttec("schedule net.yaml --keep kept.yaml -o new.yaml").exits(0).says("Placed anew");
    folder.ttec("diff net.yaml kept.yaml new.yaml").says("frames 3 to 4");
}

#[test]
fn inspect_prints_each_frame_under_the_right_headings() {
    let folder = with_picture("", "");
    folder.write("s.yaml", offsets(&[0, 30, 70], &[21, 55, 90]));
    folder.ttec("build net.yaml --schedule s.yaml -o out").exits(0);
    let text = folder.ttec("inspect out/images/s.bin").exits(0).out;
    let table = text.split("forward (3 rows)\n").nth(1).unwrap().lines().take(4);
    let rows: Vec<_> = table.map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows, ["vl port channel frame offset_ns", "1 1 0 0 21000", "1 1 0 1 55000", "1 1 0 2 90000"]);
}

#[test]
fn the_reports_show_one_row_and_the_exports_every_frame() {
    let folder = Folder::built(&with_picture("", "").text("net.yaml"));
    let text = folder.text("out/report.txt");
    assert!(text.contains("3 x 230") && text.matches("x (3 frames)").count() == 4, "{text}");
    assert_eq!(folder.text("out/report.html").matches("<path class=\"c9\"").count(), 2);
    assert_eq!(folder.ttec("export net.yaml out --to csv -o -").exits(0).out.lines().count(), 7);
    folder.ttec("export net.yaml out --to pcap --link a s -o x.pcap").exits(0);
    let verdict = folder.ttec("verify net.yaml out --capture x.pcap --link a s --json").json();
    assert_eq!(verdict["capture"]["virtual_links"][0]["seen"], 3, "{verdict}");
}

/// Judges 50 periods of `x` on s->b at these offsets in microseconds, after a `fault` is done to the frames.
fn judge(at: [i64; 3], fault: impl Fn(&mut Vec<Frame>)) -> Run {
    let folder = with_picture("", "");
    folder.write("s.yaml", offsets(&[0, 20, 40], &at));
    let mut frames = Vec::new();
    for turn in 0..50 {
        for (at, size) in at.into_iter().zip([230, 230, 105]) {
            frames.push(Frame::new(7_777_777 + turn * 1_000_000 + at * 1_000, 1, size));
        }
    }
    fault(&mut frames);
    folder.write("bench.pcap", PLAIN.pcap(frames));
    folder.ttec("verify net.yaml s.yaml --capture bench.pcap --link s b --json")
}

#[test]
fn the_judge_holds_each_frame_of_a_message_to_its_own_offset_and_size() {
    let count = |run: Run, key: &str| run.json()["capture"]["virtual_links"][0][key].clone();
    let at = [21, 55, 90];
    assert_eq!(count(judge(at, |_| {}).exits(0), "seen"), 150);
    assert_eq!(count(judge(at, |frames| _ = frames.remove(0)).exits(0), "missing"), 0);
    for position in [30, 31, 32] {
        assert_eq!(count(judge(at, |frames| _ = frames.remove(position)).exits(1), "missing"), 1, "{position}");
        assert_eq!(count(judge(at, |frames| frames[position].stamp += 5_000).exits(1), "late"), 1, "{position}");
    }
    let long_last = judge(at, |frames| frames[32] = Frame::new(frames[32].stamp, 1, 230));
    assert_eq!(count(long_last.exits(1), "too_long"), 1);
}

#[test]
fn the_judge_does_not_guess_where_evenly_spread_messages_begin() {
    judge([21, 354, 688], |_| {}).exits(3).says("does not show where the messages");
}

#[test]
fn each_frame_of_a_message_counts_in_a_gate_control_list() {
    let folder = with_picture("target: ieee802.1qbv, tt_queues: 2, limits: {gate_entries: 5}", "");
    let run = folder.ttec("build net.yaml -o out --time-limit 200ms").exits(3);
    run.says("needs 6 gate entries").says("3 with the period 1ms (`x`)");
}

#[test]
fn a_gated_switch_does_not_take_the_frames_of_a_message_for_copies() {
    let run = with_picture("target: ieee802.1qbv", "").ttec("build net.yaml -o out").exits(0);
    assert!(!run.err.contains("software-duplicates"), "{}", run.err);
}

#[test]
fn a_message_waits_behind_another_and_is_not_cut_in_two_by_it() {
    let vls = ["a", "c"].map(|from| format!("name: from {from}, from: {from}, to: b, payload: 30kB, overhead: 22B"));
    let vls = vls.map(|vl| format!("{vl}, period: 20ms"));
    let late = format!("{}, offset: 500us", vls[1]);
    let verdict = Folder::built(&star("", "", &[&vls[0], &late])).json("verify net.yaml out");
    for vl in items(&verdict["virtual_links"]) {
        assert!(vl["latency_ns"].as_i64() < Some(2_700_000), "{vl}");
    }
}

#[test]
fn behind_gates_a_frame_enters_its_queue_when_the_one_before_has_left() {
    let folder = with_picture("target: ieee802.1qbv", "");
    verify(&folder, &[0, 20, 40], &[21, 41, 61]).exits(1).says("frame 2 of `x` may leave early");
    folder.ttec("build net.yaml -o out").exits(0);
    assert_eq!(folder.text("out/images/s.taprio.sh").matches("sched-entry S 80").count(), 3);
    assert_eq!(folder.text("out/images/s.setup.sh").matches("\"$1\" admit").count(), 1);
}

#[test]
#[ignore = "needs z3"]
fn z3_agrees_on_the_order_and_the_latency_of_a_message() {
    let folder = with_picture("", ", max_latency: 100us");
    assert_eq!(crate::exports::z3_within(&folder, "", 20), "sat");
    for (last_two, answer) in [([41, 90], "sat"), ([41, 91], "unsat"), ([80, 61], "unsat")] {
        folder.write("s.yaml", offsets(&[0, 20, 40], &[21, last_two[0], last_two[1]]));
        assert_eq!(crate::exports::z3_within(&folder, "s.yaml", 20), answer, "{last_two:?}");
    }
}

fn assert_all_delivered(lab: &Lab, duration_ns: u64, receivers: &[&str]) {
    let verdict = lab.0.json("verify net.yaml out");
    let deliveries = lab.deliveries();
    let wanted = deliveries.iter().filter(|((receiver, _), _)| receivers.contains(&receiver.as_str()));
    let mut checked = 0;
    for ((receiver, name), &count) in wanted {
        let vl: &Value = named(&verdict["virtual_links"], name);
        if vl["class"] == "tt" && name != "position 2" {
            let frames = vl["message"]["frames"].as_u64().unwrap_or(1);
            assert_eq!(count, frames * duration_ns / vl["period_ns"].as_u64().unwrap(), "`{name}` at {receiver}");
            checked += 1;
        }
    }
    assert!(checked >= receivers.len());
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn the_machine_cell_runs_in_the_lab_and_survives_the_loss_of_a_drive() {
    let lab = Lab::of(&example("machine-cell.yaml"));
    lab.run("--qemu --flood --cycles 2").exits(0);
    assert!(lab.hops().iter().all(|hop| hop["seen"] != 0 && !is_faulty(hop)));
    assert_all_delivered(&lab, 20_000_000, &["controller", "drive1", "drive2", "drive3", "drive4", "camera"]);
    lab.run("--qemu --cut drive2 --cycles 2").exits(1);
    assert_all_delivered(&lab, 20_000_000, &["controller", "drive1", "drive3", "drive4"]);
}

#[test]
#[ignore = "needs QEMU and a kernel"]
fn a_redundant_message_is_delivered_once_round_a_ring_with_and_without_gates() {
    let vl = "x, from: d1, to: [plc], payload: 4000B, overhead: 22B, period: 2ms, redundancy: 2";
    for keys in ["", crate::forwarding::GATED] {
        let lab = Lab::of(&crate::forwarding::ring(keys, &[vl]));
        lab.run("--qemu --cycles 3").exits(0);
        assert!(lab.hops().iter().all(|hop| hop["seen"].as_u64() >= Some(9) && !is_faulty(hop)));
        if keys.is_empty() {
            assert_all_delivered(&lab, 6_000_000, &["plc"]);
        }
    }
}
