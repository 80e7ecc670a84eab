//! Speed and quality on generated networks.

use crate::networks;
use crate::runner::{Runner, heading, memory, most, row, tally, time, wait};

const SEEDS: u64 = 10;
const FIRST: &str = "schedule net.yaml -o s.yaml --objective first";

pub fn tree(runner: &Runner) {
    heading(&["Pressure", "Solved", "Longest `first`", "Longest `be-delay`", "Worst BE wait", "Worst balance"]);
    for pressure in (1..=9).map(|tenths| f64::from(tenths) / 10.0) {
        let (mut firsts, mut defaults, mut waits, mut imbalances) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (topology, seed) in (1..=3).flat_map(|topology| (1..=SEEDS).map(move |seed| (topology, seed))) {
            runner.write("net.yaml", &networks::tree(topology, pressure, seed).yaml("1us"));
            firsts.push(runner.ttec(FIRST));
            defaults.push(runner.ttec("schedule net.yaml -o s.yaml"));
            waits.push(runner.hot_link().1);
            runner.ttec("schedule net.yaml -o s.yaml --objective balance");
            imbalances.push(1.0 - runner.hot_link().0);
        }
        let ([solved, _, first], [.., default]) = (tally(&firsts), tally(&defaults));
        row(&[
            pressure.to_string(),
            solved,
            first,
            default,
            wait(most(waits)),
            format!("{:.2}", 1.0 - most(imbalances)),
        ]);
    }
}

pub fn packed(runner: &Runner) {
    heading(&["Slot", "Solved", "Mean", "Longest"]);
    for slot in ["1us", "1ns"] {
        let run = |seed| {
            runner.write("net.yaml", &networks::packed(seed).yaml(slot));
            runner.ttec(FIRST)
        };
        row(&[&[slot.into()][..], &tally(&(1..=SEEDS).map(run).collect::<Vec<_>>())].concat());
    }
}

pub fn large(runner: &Runner) {
    [100, 1_000]
        .iter()
        .for_each(|switches| runner.write(&format!("{switches}.yaml"), &networks::mesh(*switches, 1).yaml("1us")));
    heading(&["Command", "100 switches, 4,800 VLs", "1,000 switches, 48,000 VLs", "Ratio of time", "Ratio of memory"]);
    for (name, command) in
        [("`schedule --objective first`", "schedule -o s.yaml --objective first"), ("`build`", "build -o out")]
    {
        let [small, large] = [100, 1_000].map(|switches| runner.measure(5, &format!("{command} {switches}.yaml")));
        let cells = [small, large].map(|(seconds, size)| format!("{}, {}", time(seconds), memory(size)));
        let ratios = [Some(large.0 / small.0), large.1.zip(small.1).map(|(a, b)| a / b)]
            .map(|ratio| ratio.map_or("-".into(), |ratio| format!("{ratio:.1}")));
        row(&[&[name.into()][..], &cells, &ratios].concat());
    }
    let page = std::fs::metadata(runner.path("out/report.html")).expect("the report").len();
    println!("\nThe larger one's report.html is {:.1} MB.", page as f64 / 1e6);
}

pub fn other(runner: &Runner) {
    heading(&["Job", "Time", "Memory"]);
    let job = |name: &str, command: &str| {
        let (seconds, size) = runner.measure(5, command);
        row(&[name.into(), time(seconds), memory(size)]);
    };
    runner.write("launcher.yaml", include_str!("../../examples/launcher.yaml"));
    job("`build examples/launcher.yaml`", "build launcher.yaml -o out");
    runner.write("avionics.yaml", include_str!("../../examples/avionics.yaml"));
    job("`build examples/avionics.yaml`", "build avionics.yaml -o out");
    let mut net = networks::tree(1, 0.5, 1);
    for slot in ["1ns", "1us"] {
        runner.write("net.yaml", &net.yaml(slot));
        job(&format!("`schedule`, tree at 0.5, slot {slot}"), "schedule net.yaml -o s.yaml");
    }
    job("`simulate` one million frames on it", "simulate net.yaml s.yaml --frames 1000000");

    let (mut added, mut moved) = (0, 0);
    for seed in 1..=SEEDS {
        net = networks::tree(1, 0.5, seed);
        runner.write("net.yaml", &net.yaml("1us"));
        runner.ttec("schedule net.yaml -o old.yaml");
        let count = net.vls.len().div_ceil(20);
        net.vls.extend(networks::tree(1, 0.5, seed + SEEDS).vls.into_iter().skip(seed as usize).take(count));
        runner.write("net.yaml", &net.yaml("1us"));
        let result = runner.json("schedule net.yaml -o s.yaml --keep old.yaml --allow-moves");
        (added, moved) = (added + count, moved + result["search"]["moved"].as_array().expect("a schedule").len());
    }
    println!(
        "\nAdding 5 % more VLs, all over the hot link, to {SEEDS} such trees ({added} in all) with `--keep --allow-moves` moved {moved}."
    );
}
