//! Sheets that are long, or named very often.

use crate::runner::{Runner, heading, memory, row, time};
use crate::xlsx::{Tab, workbook};

const HEADER: &str = "Name,From,To,Size (B),Period (ms)\n";
const RECEIVERS: usize = 5_000;
const MULTICAST_VLS: usize = 4;
const ENTRIES: usize = 50;
const ROWS_OF_AN_ENTRY: usize = 100;

/// Each end system is cabled to one of a star of switches.
fn description(end_systems: usize, entries: &[String]) -> String {
    const PORTS: usize = 200;
    let switches = end_systems.div_ceil(PORTS);
    let names = |letter: char, count: usize| (0..count).map(|n| format!("{letter}{n}")).collect::<Vec<_>>().join(", ");
    let mut text = format!(
        "format: 1\ndefaults: {{speed: 1Gbps}}\nsheets: [{}]\nend_systems: [{}]\nswitches: [core, {}]\nlinks:\n",
        entries.join(", "),
        names('e', end_systems),
        names('s', switches)
    );
    text.extend((0..switches).map(|n| format!("  - {{between: [core, s{n}]}}\n")));
    text.extend((0..end_systems).map(|n| format!("  - {{between: [e{n}, s{}]}}\n", n / PORTS)));
    text
}

pub fn reading(runner: &Runner) {
    heading(&["Sheet", "`export --to description`", "Memory"]);
    let job = |name: String| {
        let (seconds, size) = runner.measure("export net.yaml --to description -o read.yaml");
        row(&[name, time(seconds), memory(size)]);
    };
    let receivers: String = (2..=RECEIVERS).map(|n| format!(",,e{n}\n")).collect();
    let vls: String = (0..MULTICAST_VLS).map(|n| format!("v{n},e0,e1,64,1\n{receivers}")).collect();
    runner.write("t.csv", &format!("{HEADER}{vls}"));
    runner.write("net.yaml", &description(RECEIVERS + 1, &["{file: t.csv}".into()]));
    job(format!("{MULTICAST_VLS} VLs, with a row for each of their {RECEIVERS} receivers"));

    let vls: String = (0..ENTRIES * ROWS_OF_AN_ENTRY).map(|n| format!("v{n},e0,e1,64,100\n")).collect();
    std::fs::write(runner.path("t.xlsx"), workbook(&[Tab::new("VLs", &format!("{HEADER}{vls}"))])).expect("room");
    let first_rows = (0..ENTRIES).map(|n| 2 + n * ROWS_OF_AN_ENTRY);
    let entries = first_rows.map(|first| format!("{{file: t.xlsx, rows: {first}-{}}}", first + ROWS_OF_AN_ENTRY - 1));
    runner.write("net.yaml", &description(2, &entries.collect::<Vec<_>>()));
    job(format!("{ENTRIES} entries for one workbook, with {ROWS_OF_AN_ENTRY} rows each"));
}
