//! How often the search decides a network at the edge of what can be scheduled.

use crate::runner::{Runner, heading, mean, most, row, time};
use crate::{hard_networks, networks};

fn family(runner: &Runner, name: &str, seeds: u64, flags: &str, description: impl Fn(u64) -> String) {
    let run = |seed| {
        runner.write("net.yaml", &description(seed));
        runner.ttec(&format!("schedule net.yaml -o s.yaml --objective first {flags}"))
    };
    let runs: Vec<_> = (1..=seeds).map(run).collect();
    assert!(runs.iter().all(|run| run.code != 2), "{name} is not a valid description");
    let [solved, proved, open] = [0, 1, 3].map(|code| runs.iter().filter(|run| run.code == code).count().to_string());
    let times = || runs.iter().filter(|run| run.code < 2).map(|run| run.seconds);
    let [mean, longest] =
        [mean(times()), most(times())].map(|seconds| if seconds.is_finite() { time(seconds) } else { "-".into() });
    row(&[name.into(), solved, proved, open, mean, longest]);
}

pub fn decisions(runner: &Runner) {
    const SHORT: &str = "--time-limit 2s";
    const LONG: &str = "--time-limit 5s";
    heading(&["Family", "Solved", "Proved impossible", "Left open", "Mean time to decide", "Longest"]);
    let tight = |seed| hard_networks::tight(24, seed).yaml("1us");
    family(runner, "Tight", 100, SHORT, tight);
    family(runner, "Tight, `--without exact`", 100, &format!("{SHORT} --without exact"), tight);
    for slot in ["1us", "1ns"] {
        family(runner, &format!("Packed, slot {slot}"), 10, LONG, |seed| networks::packed(seed).yaml(slot));
    }
    let full = |pressure| move |seed| hard_networks::full(pressure, seed).yaml("1us");
    family(runner, "Full to 99.8 %", 10, LONG, full(0.998));
    family(runner, "Full to 100 %", 10, LONG, full(1.0));
    family(
        runner,
        "Full to 100 %, `--without critical-links`",
        10,
        &format!("{LONG} --without critical-links"),
        full(1.0),
    );
    for count in 86..=88 {
        family(runner, &format!("Shared, {count} VLs"), 10, LONG, |seed| hard_networks::shared(count, seed));
    }
}
