//! The paper's comparison of algorithms.

use crate::networks::{self, Net};
use crate::runner::{Runner, heading, mean, row, time, wait};
use std::collections::HashMap;
use std::time::{Duration, Instant};

const ALGORITHMS: [&str; 5] = ["hsa", "hsa-classic", "ga", "PSO", "z3"];
const SEED: u64 = 1;
const CAP: Duration = Duration::from_secs(60);
const Z3_CAP: &str = "-T:60";
/// Three flows that cross the hot link, and ten runs of the paper's 400 frames.
const TRAFFIC: &str = "--flow es0 es1 --flow es2 es7 --flow es3 es13 --rate 1Mbps --frames 400";
const SIMULATIONS: u64 = 10;

#[derive(PartialEq)]
enum Ending {
    /// The schedule is in s.yaml.
    Solved,
    OutOfTime,
    FailsInStage2,
}

fn solve(runner: &Runner, algorithm: &str, net: &Net) -> Ending {
    let schedule = match algorithm {
        "PSO" => crate::swarm::solve(net, SEED, CAP),
        "z3" => z3(runner),
        _ => {
            let run =
                runner.ttec(&format!("schedule net.yaml -o - --algorithm {algorithm} --time-limit {}s", CAP.as_secs()));
            if run.err.contains("slot balancing leaves no gap") {
                return Ending::FailsInStage2;
            }
            (run.code == 0).then_some(run.out)
        }
    };
    let Some(schedule) = schedule else { return Ending::OutOfTime };
    runner.write("s.yaml", &schedule);
    Ending::Solved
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

/// The mean delay and the jitter.
fn simulated(runner: &Runner) -> [String; 2] {
    let simulate = |seed| runner.json(&format!("simulate net.yaml s.yaml {TRAFFIC} --seed {seed}"));
    let runs: Vec<_> = (0..SIMULATIONS).map(simulate).collect();
    ["mean_ns", "jitter_ns"].map(|key| wait(mean(runs.iter().filter_map(|run| run["best_effort"][key].as_f64())) / 1e3))
}

/// Once an algorithm has run out of time, it is not tried at higher pressures.
pub fn algorithms(runner: &Runner) {
    heading(&["Algorithm", "Pressure", "Time", "BE wait", "BE delay", "BE jitter"]);
    for algorithm in ALGORITHMS {
        for pressure in (1..=8).map(|tenths| f64::from(tenths) / 10.0) {
            let net = networks::tree(1, pressure, SEED);
            runner.write("net.yaml", &net.yaml("1us"));
            let start = Instant::now();
            let (ending, seconds) = (solve(runner, algorithm, &net), start.elapsed().as_secs_f64());
            let mut cells = vec![algorithm.into(), pressure.to_string()];
            match ending {
                Ending::Solved => cells
                    .extend([time(seconds), wait(runner.quality().worst_wait)].into_iter().chain(simulated(runner))),
                Ending::OutOfTime => cells.push(format!("over {} s", CAP.as_secs())),
                Ending::FailsInStage2 => cells.push("fails in stage 2".into()),
            }
            cells.resize(6, "-".into());
            row(&cells);
            if ending == Ending::OutOfTime {
                break;
            }
        }
    }
}
