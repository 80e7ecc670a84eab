//! Public networks and benchmark sets.

use crate::qbv;
use crate::runner::{Run, Runner, files_under, heading, memory, row, tally, time, wait};
use std::path::Path;

pub fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

pub fn networks(runner: &Runner, folder: &Path) {
    let mut networks = files_under(folder);
    networks.retain(|path| name(path).ends_with(".yaml"));
    heading(&["Network", "`build`", "Memory", "`build` with every VL as RC, unbounded"]);
    for path in &networks {
        let text = std::fs::read_to_string(path).expect("a description");
        runner.write("net.yaml", &text);
        let (seconds, size) = runner.measure("build net.yaml -o out");
        let mut document: serde_json::Value = serde_yaml::from_str(&text).expect("YAML");
        for vl in document["virtual_links"].as_array_mut().into_iter().flatten().filter_map(|vl| vl.as_object_mut()) {
            vl.retain(|key, _| !matches!(key.as_str(), "max_latency" | "release" | "deadline"));
            vl.insert("class".into(), "rc".into());
        }
        runner.write("net.yaml", &document.to_string());
        row(&[name(path), time(seconds), memory(size), time(runner.measure("build net.yaml -o out").0)]);
    }
    println!();
    heading(&["Network", "Flags", "Mean stretch", "Greatest stretch", "BE wait"]);
    for path in &networks {
        runner.write("net.yaml", &std::fs::read_to_string(path).expect("a description"));
        for flags in ["", "--effort 10", "--objective latency"] {
            runner.time(&format!("schedule net.yaml -o s.yaml {flags}"));
            let (quality, flags) =
                (runner.quality(), if flags.is_empty() { "none".into() } else { format!("`{flags}`") });
            let [mean, greatest] =
                [quality.mean_stretch, quality.greatest_stretch].map(|stretch| format!("{stretch:.2}"));
            row(&[name(path), flags, mean, greatest, wait(quality.worst_wait)]);
        }
    }
    println!();
    qbv::figures(runner, &networks);
}

/// Imports and schedules each pair of files.
fn instances(runner: &Runner, kind: &str, pairs: impl Iterator<Item = [std::path::PathBuf; 2]>) {
    let (mut runs, mut open) = (Vec::<Run>::new(), Vec::new());
    for [topology, streams] in pairs {
        let import = runner.ttec_on(&format!("import --from {kind} -o net.yaml"), &[&topology, &streams]);
        assert_eq!(import.code, 0, "{}", import.err);
        let run = runner.ttec("schedule net.yaml -o s.yaml --objective first");
        open.extend((run.code > 1).then(|| name(&streams)));
        runs.push(run);
    }
    heading(&["Solved", "Mean", "Longest", "Proved impossible", "Left open"]);
    let open = if open.is_empty() { "none".into() } else { open.join(", ") };
    row(&[&tally(&runs)[..], &[runs.iter().filter(|run| run.code == 1).count().to_string(), open]].concat());
}

pub fn tsnbench(runner: &Runner, folder: &Path) {
    let files = files_under(folder);
    let pairs = files.iter().filter(|path| name(path).ends_with(".pat")).filter_map(|streams| {
        let is_its = |path: &&std::path::PathBuf| {
            name(path).strip_suffix(".top").is_some_and(|stem| name(streams).starts_with(&format!("{stem}_")))
        };
        Some([files.iter().filter(|path| path.parent() == streams.parent()).find(is_its)?.clone(), streams.clone()])
    });
    instances(runner, "tsnbench", pairs);
}

pub fn tsnkit(runner: &Runner, folder: &Path) {
    let tasks = files_under(folder).into_iter().filter(|path| name(path).ends_with("_task.csv"));
    instances(runner, "tsnkit", tasks.map(|task| [task.with_file_name(name(&task).replace("_task", "_topo")), task]));
}
