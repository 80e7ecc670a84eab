//! Speed and quality on generated networks.

use crate::networks;
use crate::runner::{Quality, Runner, heading, mean, memory, most, row, time, wait};

const SEEDS: u64 = 10;
const TREE_SEEDS: u64 = 3;

pub fn tree(runner: &Runner) {
    heading(&["Pressure", "Longest `first`", "Longest default", "Mean stretch", "Greatest stretch", "BE wait"]);
    for pressure in [0.1, 0.3, 0.5, 0.7, 0.8, 0.9] {
        let (mut firsts, mut defaults, mut results) = (Vec::new(), Vec::new(), Vec::new());
        for (topology, seed) in (1..=3).flat_map(|topology| (1..=TREE_SEEDS).map(move |seed| (topology, seed))) {
            runner.write("net.yaml", &networks::tree(topology, pressure, seed).yaml("1us"));
            firsts.push(runner.time("schedule net.yaml -o s.yaml --objective first"));
            defaults.push(runner.time("schedule net.yaml -o s.yaml"));
            results.push(runner.quality());
        }
        let each = |figure: fn(&Quality) -> f64| results.iter().map(figure);
        row(&[
            pressure.to_string(),
            time(most(firsts)),
            time(most(defaults)),
            format!("{:.2}", most(each(|result| result.mean_stretch))),
            format!("{:.2}", most(each(|result| result.greatest_stretch))),
            wait(mean(each(|result| result.worst_wait))),
        ]);
    }
}

pub fn large(runner: &Runner) {
    heading(&["Command", "Switches", "VLs", "Time", "Memory"]);
    for switches in [100, 1_000] {
        let net = networks::mesh(switches, 1);
        runner.write("net.yaml", &net.yaml("1us"));
        for (name, command) in [
            ("`schedule --objective first`", "schedule net.yaml -o s.yaml --objective first"),
            ("`verify`", "verify net.yaml s.yaml"),
            ("`build`", "build net.yaml -o out"),
        ] {
            let (seconds, size) = runner.measure(command);
            row(&[name.into(), switches.to_string(), net.vls.len().to_string(), time(seconds), memory(size)]);
        }
    }
    let page = std::fs::metadata(runner.path("out/report.html")).expect("the report").len();
    println!("\nThe larger one's report.html is {:.1} MB.", page as f64 / 1e6);
    chains(runner);
}

/// What it costs to tie the VLs of a large network into bounded chains.
fn chains(runner: &Runner) {
    const CHAINS: usize = 1_000;
    println!();
    heading(&["Chains", "`schedule --objective first`", "`schedule`", "Mean stretch"]);
    let (net, chains) = networks::chained_mesh(100, CHAINS, 1);
    for (count, chains) in [(0, ""), (CHAINS, &chains)] {
        runner.write("net.yaml", &(net.yaml("1us") + chains));
        let first = runner.measure("schedule net.yaml -o s.yaml --objective first").0;
        let default = runner.measure("schedule net.yaml -o s.yaml").0;
        row(&[count.to_string(), time(first), time(default), format!("{:.2}", runner.quality().mean_stretch)]);
    }
}

pub fn other(runner: &Runner) {
    heading(&["Job", "Time", "Memory"]);
    let job = |name: &str, command: &str| {
        let (seconds, size) = runner.measure(command);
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
