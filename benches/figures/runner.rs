//! Runs and times programs in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const TTEC: &str = env!("CARGO_BIN_EXE_ttec");

pub struct Runner(tempfile::TempDir);

pub struct Run {
    pub code: i32,
    pub seconds: f64,
    pub out: String,
    pub err: String,
}

/// Waits are in microseconds, and a link that starves waits for ever.
pub struct Quality {
    pub worst_wait: f64,
    pub mean_wait: f64,
    pub mean_stretch: f64,
    pub greatest_stretch: f64,
}

impl Runner {
    pub fn new() -> Self {
        Self(tempfile::tempdir().expect("a scratch folder"))
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).expect("room in the scratch folder");
    }

    /// `None` if the program is not installed.
    pub fn run(&self, program: &str, arguments: &[&str], files: &[&Path]) -> Option<Run> {
        let start = Instant::now();
        let output = Command::new(program).args(arguments).args(files).current_dir(self.0.path()).output().ok()?;
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Some(Run { code: output.status.code().unwrap_or(-1), seconds: start.elapsed().as_secs_f64(), out, err })
    }

    /// The arguments are split at spaces, and the files follow them.
    pub fn ttec_on(&self, arguments: &str, files: &[&Path]) -> Run {
        self.run(TTEC, &arguments.split_whitespace().collect::<Vec<_>>(), files).expect("cargo has built ttec")
    }

    pub fn ttec(&self, arguments: &str) -> Run {
        self.ttec_on(arguments, &[])
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ttec(&format!("{arguments} --json")).out).expect("--json gives JSON")
    }

    /// Of a run that must succeed.
    pub fn time(&self, arguments: &str) -> f64 {
        let run = self.ttec(arguments);
        assert_eq!(run.code, 0, "ttec {arguments}: {}", run.err);
        run.seconds
    }

    /// The median time of several runs, and the peak memory in MiB if GNU time is there to tell.
    pub fn measure(&self, arguments: &str) -> (f64, Option<f64>) {
        const RUNS: usize = 5;
        let mut times: Vec<_> = (0..RUNS).map(|_| self.time(arguments)).collect();
        times.sort_by(f64::total_cmp);
        let watched: Vec<_> = ["-f", "%M", TTEC].into_iter().chain(arguments.split_whitespace()).collect();
        let kibibytes = self.run("time", &watched, &[]).and_then(|run| run.err.lines().last()?.parse::<f64>().ok());
        (times[RUNS / 2], kibibytes.map(|size| size / 1024.0))
    }

    /// Of s.yaml, for net.yaml.
    pub fn quality(&self) -> Quality {
        let verdict = self.json("verify net.yaml s.yaml");
        let [links, vls] = ["links", "virtual_links"].map(|key| verdict[key].as_array().expect("a valid schedule"));
        let waits = || links.iter().map(|link| link["be_wait_ns"].as_f64().map_or(f64::INFINITY, |wait| wait / 1e3));
        let stretches =
            || vls.iter().filter_map(|vl| Some(vl["latency_ns"].as_f64()? / vl["least_latency_ns"].as_f64()?));
        Quality {
            worst_wait: most(waits()),
            mean_wait: mean(waits()),
            mean_stretch: mean(stretches()),
            greatest_stretch: most(stretches()),
        }
    }
}

pub fn heading(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (count, sum) = values.into_iter().fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    sum / count
}

pub fn most(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

pub fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.0} ms", 1e3 * seconds) } else { format!("{seconds:.1} s") }
}

pub fn wait(micros: f64) -> String {
    match micros {
        ..100.0 => format!("{micros:.1} µs"),
        _ if micros.is_finite() => format!("{micros:.0} µs"),
        _ => "starves".into(),
    }
}

pub fn memory(mebibytes: Option<f64>) -> String {
    mebibytes.map_or("-".into(), |size| format!("{size:.0} MiB"))
}

/// How many runs succeeded, and their mean and longest time.
pub fn tally(runs: &[Run]) -> [String; 3] {
    let times = || runs.iter().map(|run| run.seconds);
    [
        format!("{} of {}", runs.iter().filter(|run| run.code == 0).count(), runs.len()),
        time(mean(times())),
        time(most(times())),
    ]
}

/// Every file under a folder, in order.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files: Vec<_> =
        entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect();
    files.sort();
    files
}
