//! Running the images. Each table is spoiled under right CRCs, and only the executor's own faults count.

use crate::common::*;

/// At 100 Mbit/s a 105 B frame occupies 10 us and is received in 9.04 us, and a 64 B one in 5.76 us.
pub const NETWORK: &str = "\
format: 1
timing: {precision: 1us}
defaults: {speed: 100Mbps, switch_delay: 2us}
sync: {integration_cycle: 1ms}
end_systems: [{name: a, sync_role: master}, b]
switches: [{name: s, sync_role: compression_master}, t]
links:
  - {between: [a, s], ports: [0, 0]}
  - {between: [a, t], ports: [1, 0]}
  - {between: [s, b], ports: [1, 0]}
  - {between: [t, b], ports: [1, 1], speed: 1Gbps}
  - {between: [s, t], ports: [2, 2]}
virtual_links:
  - {name: x, id: 1, from: a, to: [b], size: 105B, period: 1ms, redundancy: 2}
  - {name: y, id: 2, from: a, to: [b], size: 105B, period: 2ms}
  - {name: r, id: 3, class: rc, from: a, to: [b], size: 105B, bag: 4ms, jitter: 50us, paths: [[a, s, b]]}
";

pub fn built(description: &str) -> Folder {
    let x = "a s 200us channel=A, s b 220us channel=A, a t 200us channel=B, t b 229us channel=B";
    let folder = Folder::with(description);
    folder.write("s.yaml", schedule(&[("x", x), ("y", "a s 300us, s b 320us")]));
    folder.ttec("build net.yaml -o out --schedule s.yaml").exits(0);
    folder
}

/// A section's type, and a field's offset and size in its rows, from docs/image-format.md.
#[derive(Clone, Copy)]
pub struct Field(usize, usize, usize);

const PEER_PORT: Field = Field(1, 2, 2);
const SPEED: Field = Field(1, 8, 8);
const LONGEST_FRAME: Field = Field(2, 4, 2);
const COPIES: Field = Field(2, 6, 1);
const PERIOD: Field = Field(2, 8, 8);
const RECEIVE_PORT: Field = Field(3, 2, 2);
const RECEIVE_CHANNEL: Field = Field(3, 4, 1);
const OPENS: Field = Field(3, 8, 8);
pub const WINDOW: Field = Field(3, 16, 8);
const OFFSET: Field = Field(4, 8, 8);
const SEND_TIME: Field = Field(5, 0, 8);
const OCCUPANCY: Field = Field(5, 8, 4);
const SEND_ID: Field = Field(5, 12, 2);
const SEND_PORT: Field = Field(5, 14, 2);
const POLICED_PORT: Field = Field(7, 2, 2);
const BAG: Field = Field(7, 8, 8);
const JITTER: Field = Field(7, 16, 8);
const FILTER_ID: Field = Field(8, 0, 2);
const FILTER_COPIES: Field = Field(8, 2, 1);
pub const SKEW: Field = Field(8, 8, 8);
const ROLE: Field = Field(9, 0, 1);
const DOMAIN: Field = Field(9, 1, 1);
const MEMBERSHIP: Field = Field(9, 4, 4);
const TRANSMISSION_DELAY: Field = Field(9, 24, 8);
const COMPRESSION_DELAY: Field = Field(9, 32, 8);
const EXPECTED: Field = Field(9, 40, 8);
const ACCEPTANCE: Field = Field(9, 48, 8);
const CORRECTION: Field = Field(9, 56, 8);
const CONTROL_ID: Field = Field(10, 0, 2);
const IN_PORT: Field = Field(10, 2, 2);
const OUT_PORT: Field = Field(10, 4, 2);
const DISPATCH: Field = Field(10, 8, 8);
const RESERVED_START: Field = Field(11, 8, 8);
const RESERVED_LENGTH: Field = Field(11, 16, 8);

#[derive(Clone, Copy)]
pub enum Change {
    To(u64),
    By(i64),
}
use Change::{By, To};

/// A device, a row of its image, and what happens to which field of it.
#[derive(Clone, Copy)]
pub struct Spoil(pub &'static str, pub usize, pub Field, pub Change);

pub fn spoil(folder: &Folder, &Spoil(device, row, Field(section, offset, size), change): &Spoil) {
    let file = format!("out/images/{device}.bin");
    let mut image = folder.bytes(&file);
    let entry = entries(&image).into_iter().find(|&entry| word(&image, entry) & 0xFFFF == section).unwrap();
    assert!(row < word(&image, entry + 4));
    let at = word(&image, entry + 8) + row * (word(&image, entry) >> 16) + offset;
    let mut old = [0; 8];
    old[..size].copy_from_slice(&image[at..at + size]);
    let new = match change {
        To(value) => value,
        By(amount) => u64::from_le_bytes(old).checked_add_signed(amount).unwrap(),
    };
    image[at..at + size].copy_from_slice(&new.to_le_bytes()[..size]);
    reseal(&mut image);
    folder.write(&file, image);
}

/// The messages of `verify` that have this code.
pub fn messages(folder: &Folder, code: &str) -> Vec<String> {
    let answer = folder.ttec("verify net.yaml out --json").exits(1).json();
    let faults = items(&answer["diagnostics"]).iter().filter(|fault| fault["code"] == code);
    faults.map(|fault| fault["message"].as_str().unwrap().to_owned()).collect()
}

fn run_spoiled(folder: &Folder, spoils: &[Spoil]) -> Vec<String> {
    let good = folder.files("out/images");
    for each in spoils {
        spoil(folder, each);
    }
    let faults = messages(folder, "execution");
    for (file, bytes) in good {
        folder.write(&format!("out/images/{file}"), bytes);
    }
    faults
}

#[track_caller]
fn fails(folder: &Folder, spoils: &[Spoil], words: &str) {
    let faults = run_spoiled(folder, spoils);
    assert!(faults.iter().any(|fault| fault.contains(words)), "`{words}` is not in {faults:#?}");
}

/// The images differ from the compiler's, and work all the same.
#[track_caller]
fn runs(folder: &Folder, spoils: &[Spoil]) {
    assert_eq!(run_spoiled(folder, spoils), [""; 0]);
}

#[test]
fn ports_must_match_the_cables() {
    let folder = built(NETWORK);
    fails(&folder, &[Spoil("s", 1, SPEED, By(1))], "s.bin: `ports` sets port 1 to 100000001 bit/s");
    fails(&folder, &[Spoil("s", 1, PEER_PORT, To(1))], "s.bin: `ports` leads from port 1 to port 1 of b");
}

#[test]
fn every_device_must_know_a_vl_as_it_is() {
    let folder = built(NETWORK);
    fails(
        &folder,
        &[Spoil("b", 0, LONGEST_FRAME, By(-1))],
        "b.bin: the `virtual_links` row of `x` admits frames of up",
    );
    fails(&folder, &[Spoil("b", 1, PERIOD, To(0))], "`y` has it repeat after 0ns, not 2ms");
    fails(&folder, &[Spoil("t", 0, COPIES, To(1))], "t.bin: the `virtual_links` row of `x` counts 1 copies");
}

#[test]
fn a_window_must_hold_the_frame_at_both_extremes_of_the_clock() {
    let folder = built(NETWORK);
    fails(
        &folder,
        &[Spoil("s", 0, OPENS, By(1))],
        "s.bin: `x` comes from a to port 0 at 200us and is dropped: with this clock 1us behind, a frame of any size \
         begins 1ns before",
    );
    fails(&folder, &[Spoil("b", 2, WINDOW, By(-1))], "1us ahead, a frame of 105B ends 1ns after");
    runs(&folder, &[Spoil("s", 0, OPENS, By(-5)), Spoil("s", 0, WINDOW, By(5))]);
    fails(&folder, &[Spoil("s", 2, RECEIVE_PORT, To(2))], "`r` comes from a to port 0 and is dropped: no `receive`");
    fails(&folder, &[Spoil("b", 1, RECEIVE_CHANNEL, To(0))], "is on channel B, where `receive` expects A");
}

#[test]
fn a_frame_must_leave_before_the_next_window_opens() {
    let folder = built(NETWORK);
    // The window of x at s opens at 199 us, and the frame leaves at 220 us.
    let opening_at = |at: u64| [Spoil("s", 0, OPENS, To(at)), Spoil("s", 0, WINDOW, To(1_210_040 - at))];
    runs(&folder, &opening_at(220_001));
    fails(&folder, &opening_at(220_000), "the next frame may overwrite it");
}

#[test]
fn forward_rows_must_agree_with_send_rows() {
    let folder = built(NETWORK);
    fails(
        &folder,
        &[Spoil("s", 1, OFFSET, By(1_000))],
        "`y` to port 1 says 321us, but `send` takes the frame at 320us",
    );
}

#[test]
fn send_rows_must_carry_every_frame_round_the_cycle() {
    // Port 1 of s sends x at 220 us, y at 320 us and x at 1220 us.
    let folder = built(NETWORK);
    let send = |row, field, change| [Spoil("s", row, field, change)];
    fails(&folder, &send(2, SEND_TIME, By(1)), "`x` on port 1 at 1220.001us fires 1000.001us after the one before");
    fails(&folder, &send(2, SEND_TIME, To(2_220_000)), "never fires in a cycle of 2ms");
    fails(&folder, &send(1, SEND_TIME, To(229_999)), "lasts until 230us, but `y` is due at 229.999us");
    fails(&folder, &send(1, SEND_TIME, To(1_017_719)), "runs into the `reserved` time");
    fails(&folder, &send(1, OCCUPANCY, By(-1)), "keeps the port for 9.999us, and a frame of 105B needs 10us");
    fails(&folder, &send(2, OCCUPANCY, To(1_000_001)), "but `x` is due at 2.22ms");
    fails(&folder, &send(1, SEND_ID, To(3)), "`r` on port 1 at 320us has no frame to send");
    fails(&folder, &send(1, SEND_PORT, To(2)), "names port 2");
    fails(&folder, &[Spoil("s", 1, PERIOD, To(1_000_000))], "`y` leaves port 1 at 320us and next, round the cycle");
    // y is whole at 309.04 us, and then come the switch delay and the precision.
    fails(&folder, &send(1, SEND_TIME, To(312_039)), "is ready at 312.04us, after the `send` row of port 1");
    fails(&folder, &send(1, SEND_TIME, To(312_040)), "`send` takes the frame at 312.04us");
}

#[test]
fn a_cut_through_switch_needs_only_the_head_of_the_frame() {
    let folder = built(&replaced(NETWORK, "name: s,", "name: s, cut_through: 25B,"));
    fails(&folder, &[Spoil("s", 1, SEND_TIME, To(304_999))], "is ready at 305us");
    fails(&folder, &[Spoil("s", 1, SEND_TIME, To(305_000))], "`send` takes the frame at 305us");
}

#[test]
fn policing_must_admit_a_lawful_sender_and_no_faster_one() {
    let folder = built(NETWORK);
    fails(&folder, &[Spoil("s", 0, BAG, By(-1))], "`r` comes from a to port 0 and may come too often");
    fails(&folder, &[Spoil("s", 0, BAG, By(1))], "is dropped: `policing` admits a frame every");
    fails(&folder, &[Spoil("s", 0, POLICED_PORT, To(1))], "has no `policing` row");
    // 50 us at the release, and 3.28 us on each of two cables.
    runs(&folder, &[Spoil("b", 0, JITTER, To(56_560))]);
    fails(&folder, &[Spoil("b", 0, JITTER, To(56_559))], "is 56.56us early, and `policing` allows 56.559us");
}

#[test]
fn the_filter_must_pass_each_frame_exactly_once() {
    // 64 B copies are received at 225.76 us and 229.576 us, and 105 B ones at 229.04 us and 229.904 us.
    let folder = built(NETWORK);
    assert_eq!(folder.json("inspect out/images/b.bin")["tables"]["redundancy"][0]["skew_ns"], 5_816);
    fails(&folder, &[Spoil("b", 0, SKEW, By(-1))], "b.bin: `x` is delivered twice: with 64B");
    runs(&folder, &[Spoil("b", 0, SKEW, To(993_855))]);
    fails(&folder, &[Spoil("b", 0, SKEW, To(993_856))], "`x` loses a frame: with channel A dead");
    fails(&folder, &[Spoil("b", 0, FILTER_ID, To(9))], "`x` is delivered 2 times");
    fails(&folder, &[Spoil("b", 0, FILTER_COPIES, To(3))], "expects 3 copies of `x`, and 2 come");
}

#[test]
fn sync_rows_must_agree_with_each_other_and_with_the_dispatch() {
    let folder = built(NETWORK);
    let sync = |device, field, change| Spoil(device, 0, field, change);
    fails(&folder, &[sync("b", ROLE, To(2))], "b.bin: its `sync` row has 2 for the role");
    fails(&folder, &[sync("t", DOMAIN, To(5))], "t.bin: its `sync` row has 5 for the domain");
    fails(&folder, &[sync("a", MEMBERSHIP, To(3))], "not one bit of its own");
    fails(&folder, &[sync("s", MEMBERSHIP, To(3))], "the control frames make it 0x1");
    fails(&folder, &[sync("a", COMPRESSION_DELAY, By(1))], "a.bin: its `sync` row has");
    fails(&folder, &[sync("s", EXPECTED, By(-1))], "s.bin: its `sync` row expects control frames at");
    fails(&folder, &[sync("b", EXPECTED, By(1))], "b.bin: its `sync` row expects control frames at");

    let everywhere = |field, change| ["a", "b", "s", "t"].map(|device| sync(device, field, change));
    fails(&folder, &everywhere(ACCEPTANCE, By(-1)), "misses a clock that is 1us off");
    fails(&folder, &everywhere(ACCEPTANCE, By(2)), "the port is not `reserved`");
    fails(&folder, &everywhere(CORRECTION, To(2_000)), "within the acceptance window");
    fails(&folder, &everywhere(COMPRESSION_DELAY, To(999)), "and compressing takes 1us");

    // Every row fits a delay of 5 us in place of 6 us, and a control frame takes 5.76 us.
    let mut hurried = everywhere(TRANSMISSION_DELAY, By(-1_000)).to_vec();
    hurried.extend(["a", "b", "t"].map(|device| sync(device, EXPECTED, By(-2_000))));
    hurried.push(sync("s", EXPECTED, By(-1_000)));
    fails(&folder, &hurried, "5.76us after its dispatch, and `sync` has a maximum transmission delay of 5us");
}

#[test]
fn control_rows_must_lead_from_masters_to_compression_masters_and_back() {
    // s takes the frame of a, and sends its own by ports 0, 1 and 2.
    let folder = built(NETWORK);
    fails(&folder, &[Spoil("s", 0, IN_PORT, To(1))], "misses it: it comes from port 0");
    fails(&folder, &[Spoil("s", 2, DISPATCH, By(1))], "from the device itself to port 1 has it dispatched at");
    fails(&folder, &[Spoil("s", 3, OUT_PORT, To(1))], "to b, which has it already");
    fails(&folder, &[Spoil("s", 3, CONTROL_ID, By(1))], "waits for a frame that never comes");
    fails(&folder, &[Spoil("b", 0, CONTROL_ID, By(1))], "b.bin: control frame 65312 comes from port 0 and has no");
    fails(&folder, &[Spoil("b", 0, OUT_PORT, To(1))], "asks an end system to forward");
}

#[test]
fn reserved_time_must_cover_the_control_frames_and_no_tt_frame() {
    let folder = built(NETWORK);
    let reserved = |field, change| Spoil("s", 1, field, change);
    fails(&folder, &[reserved(RESERVED_LENGTH, By(-1))], "s.bin: control frame 65312 may be on port 1");
    fails(&folder, &[reserved(RESERVED_START, By(1))], "the port is not `reserved`");
    runs(&folder, &[reserved(RESERVED_START, To(0)), reserved(RESERVED_LENGTH, To(220_000))]);
    fails(
        &folder,
        &[reserved(RESERVED_START, To(0)), reserved(RESERVED_LENGTH, To(220_001))],
        "`x` on port 1 at 220us runs into the `reserved` time",
    );
    fails(&folder, &[reserved(RESERVED_LENGTH, To(1_000_000))], "outside the integration cycle");
}

#[test]
fn no_value_in_any_table_makes_the_run_panic() {
    let folder = built(NETWORK);
    for file in ["out/images/s.bin", "out/images/b.bin"] {
        let image = folder.bytes(file);
        let first_row = word(&image, entries(&image)[0] + 8);
        for at in [24, 32].into_iter().chain((first_row..image.len() - 8).step_by(8)) {
            for byte in [0, 0xFF] {
                let mut spoiled = image.clone();
                spoiled[at..at + 8].fill(byte);
                reseal(&mut spoiled);
                if spoiled != image {
                    folder.write(file, spoiled);
                    assert_eq!(folder.ttec("verify net.yaml out").code, 1, "{byte} at {at} of {file}");
                }
            }
        }
        folder.write(file, image);
    }
}

#[test]
fn faults_are_capped_and_counted() {
    let vls: Vec<_> = (0..25).map(|n| format!("name: v{n}, from: a, to: [b], size: 64B, period: 1ms")).collect();
    let folder = Folder::built(&star("", "", &vls.iter().map(String::as_str).collect::<Vec<_>>()));
    let faults = run_spoiled(&folder, &(0..25).map(|row| Spoil("b", row, WINDOW, To(1))).collect::<Vec<_>>());
    assert_eq!(faults.len(), 21);
    assert_eq!(faults[20], "running the images shows 5 more faults");
}

/// It may name the units, the indexes and the rows, and none of those computes a frame's times.
#[test]
fn the_executor_borrows_no_timing_code() {
    let of_model = [
        "Bytes",
        "Channel",
        "Channels",
        "Class",
        "Diagnostic",
        "Message",
        "Nanos",
        "NodeId",
        "Port",
        "Speed",
        "Table",
        "sync::Role",
    ];
    let mut imports = 0;
    for entry in std::fs::read_dir(project("src/image/execute")).unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        for word in ["super::super", ".time(", "Bytes::"] {
            assert!(!text.contains(word), "{} has {word}", path.display());
        }
        let outside = if path.ends_with("mod.rs") { text.replace("super::", "crate::image::") } else { text };
        for used in outside.split("crate::").skip(1).map(|rest| rest.split(';').next().unwrap()) {
            let is_allowed = match used.strip_prefix("model::") {
                Some(names) => names.trim_matches(['{', '}']).split(',').all(|name| of_model.contains(&name.trim())),
                None => used == "image::native::Tables" || used.starts_with("image::native::rows::"),
            };
            assert!(is_allowed, "{} uses {used}", path.display());
            imports += 1;
        }
    }
    assert!(imports > 0);
}
