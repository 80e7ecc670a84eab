//! Every figure of docs/benchmarks.md, as Markdown: `cargo bench -- [--data FOLDER] [--yang CHECKOUT] [SECTION...]`.
//!
//! Times are those of the whole process. The sections that need public data are skipped without `--data`.

#[path = "../../tests/suite/capture_files.rs"]
mod capture_files;
mod captures;
mod cells;
mod comparison;
mod conformance;
mod hard;
mod hard_networks;
mod networks;
mod public;
mod qbv;
mod runner;
mod sheets;
mod stages;
mod swarm;
mod targets;
mod tasks;
#[path = "../../tests/suite/xlsx.rs"]
mod xlsx;

use runner::Runner;
use std::path::{Path, PathBuf};

type Section = (&'static str, fn(&Runner));
type DataSection = (&'static str, fn(&Runner, &Path));

const SECTIONS: [Section; 9] = [
    ("tree", targets::tree),
    ("hard", hard::decisions),
    ("large", targets::large),
    ("messages", cells::messages),
    ("sheets", sheets::reading),
    ("captures", captures::judging),
    ("other", targets::other),
    ("stages", stages::contributions),
    ("comparison", comparison::algorithms),
];
const DATA_SECTIONS: [DataSection; 5] = [
    ("networks", public::networks),
    ("tsnbench", public::tsnbench),
    ("tsnkit", public::tsnkit),
    ("tasks", tasks::graphs),
    ("sja1105", conformance::sja1105),
];
const YANG_SECTION: &str = "yang";

fn main() {
    let (mut arguments, mut wanted, mut data, mut yang) = (std::env::args().skip(1), Vec::new(), None, None);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--bench" => {}
            "--data" => data = Some(PathBuf::from(arguments.next().expect("--data takes a folder"))),
            "--yang" => yang = Some(PathBuf::from(arguments.next().expect("--yang takes a folder"))),
            _ => wanted.push(argument),
        }
    }
    let mut names = vec![YANG_SECTION];
    names.extend(SECTIONS.iter().map(|section| section.0).chain(DATA_SECTIONS.iter().map(|section| section.0)));
    assert!(wanted.iter().all(|name| names.contains(&name.as_str())), "the sections are {}", names.join(", "));
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name);
    let runner = Runner::new();
    for (name, section) in DATA_SECTIONS.into_iter().filter(|(name, _)| is_wanted(name)) {
        println!("\n## {name}\n");
        match data.as_ref().and_then(|data| data.join(name).canonicalize().ok()) {
            Some(folder) => section(&runner, &folder),
            None => println!("Skipped: it needs --data with a folder that holds {name}/."),
        }
    }
    if is_wanted(YANG_SECTION) {
        println!("\n## {YANG_SECTION}\n");
        match yang.and_then(|checkout| checkout.canonicalize().ok()) {
            Some(checkout) => qbv::conformance(&runner, &checkout),
            None => println!("Skipped: it needs --yang with a checkout of YangModels/yang."),
        }
    }
    for (name, section) in SECTIONS.into_iter().filter(|(name, _)| is_wanted(name)) {
        println!("\n## {name}\n");
        section(&runner);
    }
}
