//! Task graphs with their frames, at a high load.

use crate::runner::{Runner, files_under, heading, most, row, time};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

/// Each subfolder has the descriptions of one row.
pub fn graphs(runner: &Runner, folder: &Path) {
    heading(&["Descriptions", "Built within 10 s", "Median", "Slowest of those"]);
    let mut groups = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    for path in files_under(folder) {
        groups.entry(path.parent().expect("a folder").into()).or_default().push(path);
    }
    for (group, paths) in groups {
        let mut times = Vec::new();
        for path in &paths {
            let started = Instant::now();
            if runner.ttec_on("build -o out --time-limit 10s", &[path]).code == 0 {
                times.push(started.elapsed().as_secs_f64());
            }
        }
        times.sort_by(f64::total_cmp);
        let median = times.get(times.len() / 2).copied().map_or("-".into(), time);
        let name = group.file_name().unwrap_or_default().display().to_string();
        row(&[name, format!("{} of {}", times.len(), paths.len()), median, time(most(times))]);
    }
}
