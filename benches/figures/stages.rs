//! What each stage contributes, against about the same work spent without it.

use crate::networks;
use crate::runner::{Runner, heading, mean, row, time, wait};

const SEEDS: u64 = 4;
/// A part that is switched off takes its work with it, so the effort makes up for that.
const VARIANTS: [(&str, &str); 4] = [
    ("nothing", "--effort 2"),
    ("`critical-links`", "--effort 4 --without critical-links"),
    ("`ga`", "--effort 6 --without ga"),
    ("`generations`", "--effort 3 --without generations"),
];

pub fn contributions(runner: &Runner) {
    heading(&["Pressure", "Switched off", "Time on one core", "BE wait", "Mean of all links"]);
    for pressure in [0.3, 0.7, 0.9] {
        for (name, flags) in VARIANTS {
            let (mut times, mut results) = (Vec::new(), Vec::new());
            for seed in 1..=SEEDS {
                runner.write("net.yaml", &networks::tree(1, pressure, seed).yaml("1us"));
                times.push(runner.time(&format!("schedule net.yaml -o s.yaml --jobs 1 {flags}")));
                results.push(runner.quality());
            }
            let worst = mean(results.iter().map(|result| result.worst_wait));
            let all = mean(results.iter().map(|result| result.mean_wait));
            row(&[pressure.to_string(), name.into(), time(mean(times)), wait(worst), wait(all)]);
        }
    }
}
