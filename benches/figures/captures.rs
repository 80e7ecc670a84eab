//! How fast a capture is judged, beside tshark and tcpdump.

use crate::capture_files::{Frame, PLAIN};
use crate::runner::{Runner, heading, memory, row, time};
use std::fs::File;
use std::io::Write;

const TT_VLS: i64 = 16;
const FRAME_SIZE: usize = 128;
const PERIOD: i64 = 1_000_000;
/// From one window to the next. A best-effort frame lies in the middle of every fourth gap.
const SPACING: i64 = 50_000;
const FRAMES_IN_A_PERIOD: i64 = TT_VLS + TT_VLS / 4;
/// The capture's clock gains 1 ns in so many.
const DRIFT_DIVISOR: i64 = 50_000;
const PCAP_HEADER: usize = 24;
const PERIODS_AT_ONCE: i64 = 10_000;

fn write_network(runner: &Runner) {
    let mut text = "format: 1\ntiming: {precision: 1us}\ndefaults: {speed: 100Mbps}\n\
                    end_systems: [a, b]\nlinks: [{between: [a, b]}]\nvirtual_links:\n"
        .to_owned();
    for n in 0..TT_VLS {
        let (id, offset) = (n + 1, n * SPACING);
        text += &format!(
            "  - {{name: v{id}, id: {id}, from: a, to: [b], size: {FRAME_SIZE}B, period: 1ms, offset: {offset}ns}}\n"
        );
    }
    runner.write("net.yaml", &text);
    runner.time("schedule net.yaml -o s.yaml");
}

fn frames_of_period(period: i64) -> Vec<Frame> {
    let stamp = |offset: i64| {
        let network_time = period * PERIOD + offset;
        network_time + network_time / DRIFT_DIVISOR
    };
    let mut frames = Vec::new();
    for n in 0..TT_VLS {
        frames.push(Frame::new(stamp(n * SPACING), n as u16 + 1, FRAME_SIZE));
        if n % 4 == 0 {
            frames.push(Frame::best_effort(stamp(n * SPACING + SPACING / 2), FRAME_SIZE));
        }
    }
    frames
}

fn write_pcap(runner: &Runner, name: &str, frame_count: i64) {
    let mut file = File::create(runner.path(name)).expect("room for the capture");
    for first in (0..frame_count / FRAMES_IN_A_PERIOD).step_by(PERIODS_AT_ONCE as usize) {
        let part = PLAIN.pcap((first..first + PERIODS_AT_ONCE).flat_map(frames_of_period));
        file.write_all(&part[if first == 0 { 0 } else { PCAP_HEADER }..]).expect("room for the capture");
    }
}

pub fn judging(runner: &Runner) {
    const MILLION: i64 = 1_000_000;
    write_network(runner);
    write_pcap(runner, "1M.pcap", MILLION);
    write_pcap(runner, "10M.pcap", 10 * MILLION);
    let pcapng = PLAIN.pcapng(&["a->b"], (0..MILLION / FRAMES_IN_A_PERIOD).flat_map(frames_of_period));
    std::fs::write(runner.path("1M.pcapng"), pcapng).expect("room for the capture");
    runner.run("gzip", &["-k", "1M.pcap"], &[]).expect("gzip is installed");

    heading(&["Program", "File", "Time", "Million frames a second", "Memory"]);
    let show = |program: &str, file: &str, millions: f64, seconds: f64, size: Option<f64>| {
        row(&[program.into(), file.into(), time(seconds), format!("{:.2}", millions / seconds), memory(size)]);
    };
    for (file, millions) in [("1M.pcap", 1.0), ("1M.pcapng", 1.0), ("1M.pcap.gz", 1.0), ("10M.pcap", 10.0)] {
        let (seconds, size) = runner.measure(&format!("verify net.yaml s.yaml --capture {file}"));
        show("`ttec verify --capture`", file, millions, seconds, size);
    }
    let three_fields = "-r 1M.pcap -T fields -e frame.time_epoch -e eth.dst -e frame.len";
    for (name, program, arguments) in [
        ("`tcpdump --count`", "tcpdump", "-r 1M.pcap --count -Z root"),
        ("tshark, three fields", "tshark", three_fields),
    ] {
        match runner.run(program, &arguments.split(' ').collect::<Vec<_>>(), &[]) {
            Some(run) if run.code == 0 => show(name, "1M.pcap", 1.0, run.seconds, None),
            _ => row(&[name.into(), "-".into(), "did not run".into(), "-".into(), "-".into()]),
        }
    }
}
