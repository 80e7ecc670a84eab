//! The paper's comparison of algorithms, and what each stage contributes.

use crate::networks::{self, Net};
use crate::runner::{Runner, heading, mean, row, time, wait};
use std::collections::HashMap;
use std::time::{Duration, Instant};

const ALGORITHMS: [&str; 5] = ["hsa", "hsa-classic", "ga", "PSO", "z3"];
const SEEDS: u64 = 3;
const CAP: Duration = Duration::from_secs(2);
const Z3_CAP: &str = "-T:60";
/// Three flows that cross the hot link, and ten runs of the paper's 400 frames.
const TRAFFIC: &str = "--flow es0 es1 --flow es2 es7 --flow es3 es13 --rate 1Mbps --frames 400";
const SIMULATIONS: u64 = 10;

struct Solved {
    seconds: f64,
    balance: f64,
    wait: f64,
    /// Simulated, on the first topology only: mean delay, jitter, and the share of frames that never pass.
    delays: [f64; 3],
}

/// Leaves the schedule in s.yaml.
fn solve(runner: &Runner, algorithm: &str, net: &Net, seed: u64) -> Option<f64> {
    let start = Instant::now();
    match algorithm {
        "PSO" => runner.write("s.yaml", &crate::swarm::solve(net, seed, CAP)?),
        "z3" => runner.write("s.yaml", &z3(runner)?),
        _ => {
            let run = runner.ttec(&format!(
                "schedule net.yaml -o s.yaml --algorithm {algorithm} --seed {seed} --time-limit {}s",
                CAP.as_secs()
            ));
            (run.code == 0).then_some(())?;
        }
    }
    Some(start.elapsed().as_secs_f64())
}

fn z3(runner: &Runner) -> Option<String> {
    let constraints = runner.ttec("export net.yaml --to smtlib -o -").out;
    runner.write("net.smt2", &format!("{constraints}(get-model)\n"));
    let answer = runner.run("z3", &[Z3_CAP, "net.smt2"], &[]).expect("the comparison needs z3").out;
    let words: Vec<_> = answer
        .strip_prefix("sat")?
        .split(|c: char| c.is_whitespace() || c == '(' || c == ')')
        .filter(|word| !word.is_empty())
        .collect();
    let values: HashMap<_, _> =
        words.windows(4).filter(|words| words[0] == "define-fun").map(|words| (words[1], words[3])).collect();
    let mut text = String::from("format: 1\nvirtual_links:\n");
    for line in constraints.lines().filter(|line| line.starts_with("(declare-const")) {
        let [_, variable, _, _, vl, _, link] = line.split(' ').collect::<Vec<_>>()[..] else { return None };
        text.extend(variable.ends_with("_0").then(|| format!("- name: {vl}\n  hops:\n")));
        text += &format!("  - {{from: {}, at: {}us}}\n", link.replace("->", ", to: "), values[variable]);
    }
    Some(text)
}

fn simulated(runner: &Runner) -> [f64; 3] {
    let runs: Vec<_> = (0..SIMULATIONS)
        .map(|seed| runner.json(&format!("simulate net.yaml s.yaml {TRAFFIC} --seed {seed}")))
        .collect();
    let average = |key: &str| mean(runs.iter().filter_map(|run| run["best_effort"][key].as_f64()));
    [average("mean_ns") / 1e3, average("jitter_ns") / 1e3, average("never_passed") / 400.0]
}

/// How many runs there were, and those that gave a schedule.
fn trial(runner: &Runner, algorithm: &str, topology: u32, pressure: f64) -> (u64, Vec<Solved>) {
    let runs = match (algorithm, topology) {
        ("z3", 1) => 1,
        ("z3", _) => 0,
        _ => SEEDS,
    };
    let solved = (1..=runs).filter_map(|seed| {
        let net = networks::tree(topology, pressure, seed);
        runner.write("net.yaml", &net.yaml("1us"));
        let seconds = solve(runner, algorithm, &net, seed)?;
        let (balance, wait) = runner.hot_link();
        Some(Solved { seconds, balance, wait, delays: if topology == 1 { simulated(runner) } else { [0.0; 3] } })
    });
    (runs, solved.collect())
}

pub fn algorithms(runner: &Runner) {
    let mut delays = Vec::new();
    heading(&[&["Topology", "Pressure"][..], &ALGORITHMS].concat());
    for (topology, pressure) in
        (1..=3).flat_map(|topology| (1..=8).map(move |tenths| (topology, f64::from(tenths) / 10.0)))
    {
        let trials = ALGORITHMS.map(|algorithm| trial(runner, algorithm, topology, pressure));
        let cells = trials.iter().map(|(runs, solved)| {
            let of = |figure: fn(&Solved) -> f64| mean(solved.iter().map(figure));
            match (runs, solved.len()) {
                (0, _) => "-".into(),
                (_, 0) => format!("0/{runs}"),
                (_, count) => format!(
                    "{count}/{runs}, {}, {:.2}, {}",
                    time(of(|run| run.seconds)),
                    of(|run| run.balance),
                    wait(of(|run| run.wait))
                ),
            }
        });
        row(&[topology.to_string(), pressure.to_string()].into_iter().chain(cells).collect::<Vec<_>>());
        let averages = trials.map(|(_, solved)| [0, 1, 2].map(|n| mean(solved.iter().map(|run| run.delays[n]))));
        delays.extend((topology == 1).then_some((pressure, averages)));
    }

    println!();
    heading(&[&["Pressure"][..], &ALGORITHMS].concat());
    for (pressure, figures) in delays {
        let cells = figures.iter().enumerate().map(|(n, &[delay, jitter, stuck])| {
            let reductions = format!(
                " ({:.0} %, {:.0} %)",
                100.0 * (1.0 - figures[0][0] / delay),
                100.0 * (1.0 - figures[0][1] / jitter)
            );
            let stuck = if stuck > 0.0 { format!("; {:.1} % never pass", 100.0 * stuck) } else { String::new() };
            if delay.is_nan() {
                "-".into()
            } else {
                format!("{delay:.0}, {jitter:.0}{}{stuck}", if n > 0 { &reductions } else { "" })
            }
        });
        row(&std::iter::once(pressure.to_string()).chain(cells).collect::<Vec<_>>());
    }
}

pub fn stages(runner: &Runner) {
    const RUNS: u64 = 5;
    heading(&["Switched off", "Pressure", "Solved", "Time", "BE wait, hot link", "BE wait, mean of the other links"]);
    for pressure in [0.3, 0.7, 0.9] {
        for (name, flags) in [
            ("nothing", ""),
            ("critical links", "--without critical-links"),
            ("the whole GA", "--without ga"),
            ("its generations only", "--without generations"),
        ] {
            let solved = (1..=RUNS).filter_map(|seed| {
                runner.write("net.yaml", &networks::tree(1, pressure, seed).yaml("1us"));
                let run = runner.ttec(&format!("schedule net.yaml -o s.yaml --time-limit {}s {flags}", CAP.as_secs()));
                let verdict = (run.code == 0).then(|| runner.json("verify net.yaml s.yaml"))?;
                let others =
                    verdict["links"].as_array()?.iter().filter(|link| link["to"] != "sw1" || link["from"] != "sw0");
                Some([
                    run.seconds,
                    runner.hot_link().1,
                    mean(others.map(|link| link["be_wait_ns"].as_f64().unwrap_or(f64::INFINITY) / 1e3)),
                ])
            });
            let solved: Vec<_> = solved.collect();
            let [seconds, hot, others] = [0, 1, 2].map(|n| mean(solved.iter().map(|figures| figures[n])));
            row(&[
                name.into(),
                pressure.to_string(),
                format!("{} of {RUNS}", solved.len()),
                time(seconds),
                wait(hot),
                format!("{others:.1} µs"),
            ]);
        }
    }
}
