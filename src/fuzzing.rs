//! Ways in for the fuzz targets, to readers that the library does not otherwise expose. Built only for fuzzing.

use crate::format::import::Kind;
use crate::format::{Problems, decode, import};
use crate::report::{listing, terminal};
use crate::{Error, Network, Schedule, image, pipeline, solve};
use std::sync::{LazyLock, Once};

static NETWORKS: LazyLock<[Network; 2]> = LazyLock::new(|| {
    [include_str!("../examples/launcher.yaml"), include_str!("../examples/qbv.yaml")]
        .map(|text| Network::parse("network.yaml", text.as_bytes()).expect("the example is sound"))
});

fn draw(error: &Error) {
    error.diagnostics().take(20).for_each(|diagnostic| _ = terminal::render(diagnostic, false));
}

pub fn description(bytes: &[u8]) {
    // A description must not send the fuzzer to read this machine's files.
    let text = String::from_utf8_lossy(bytes).replace('\0', "");
    if !text.contains("csv") && !text.contains("sheet") {
        let surveyed = Network::parse("/absent/network", bytes).map(|network| solve::survey(&network.model).is_ok());
        surveyed.err().iter().for_each(draw);
    }
}

pub fn schedule(bytes: &[u8]) {
    for network in &*NETWORKS {
        let judged = Schedule::parse("schedule", bytes).and_then(|schedule| {
            _ = crate::keep::still_valid(&network.model, &schedule.model);
            let verdict = pipeline::judge(network, &schedule)?;
            _ = pipeline::report(network, &[&schedule], &verdict, None, &[]).text();
            network.verify(&schedule)
        });
        match judged {
            Ok(verified) => assert!(verified.images().is_ok()),
            Err(error) => draw(&error),
        }
    }
}

/// A CSV file or a workbook.
pub fn csv(bytes: &[u8]) {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a temporary folder"));
    static HOOK: Once = Once::new();
    HOOK.call_once(crate::format::sheet::hide_caught_panics);
    let is_workbook = bytes.starts_with(b"PK") || bytes.starts_with(&[0xD0, 0xCF]);
    let (table, description) = if is_workbook {
        ("workbook.xlsx", include_str!("../examples/workbook.yaml"))
    } else {
        ("spreadsheet.csv", include_str!("../examples/spreadsheet.yaml"))
    };
    std::fs::write(FOLDER.path().join(table), bytes).expect("room for the table");
    let network = Network::parse(FOLDER.path().join("network.yaml"), description.as_bytes());
    network.err().iter().for_each(draw);
}

/// The first byte chooses the importer; a NUL parts the two files of those that take two.
pub fn importers(bytes: &[u8]) {
    let Some((&choice, files)) = bytes.split_first() else { return };
    let kind = [Kind::Tsnbench, Kind::Tsnkit, Kind::Wopanets, Kind::Tttech][usize::from(choice % 4)];
    let problems = Problems::default();
    let sources: Vec<_> =
        files.splitn(2, |&byte| byte == 0).filter_map(|file| decode("file", file, &problems)).collect();
    let class = (choice & 4 != 0).then_some(crate::model::Class::RateConstrained);
    if let Some(imported) = import::import(kind, &sources, class, choice & 8 != 0, &problems) {
        let error = Network::parse("imported", imported.text.as_bytes()).err();
        assert!(
            error.iter().flat_map(Error::diagnostics).all(|diagnostic| diagnostic.code() != "syntax"),
            "{}",
            imported.text
        );
    }
}

/// CRCs are not checked in a build for fuzzing, or no change would get past them.
pub fn images(bytes: &[u8]) {
    static CHIPS: LazyLock<Built> = LazyLock::new(|| Built::new(include_bytes!("../examples/sja1105.yaml")));
    static GATES: LazyLock<Built> = LazyLock::new(|| Built::new(include_bytes!("../examples/qbv.yaml")));
    let Ok(decoded) = image::inspect(bytes) else { return };
    _ = listing::text(&decoded);
    let (built, replaced) = match decoded["format"].as_str() {
        Some("ttec") => (&*CHIPS, "front.bin"),
        Some("sja1105") => (&*CHIPS, "front.sja1105.bin"),
        Some("qbv") => (&*GATES, "cabinet.qbv.json"),
        Some("taprio") => (&*GATES, "cabinet.taprio.sh"),
        _ => (&*CHIPS, "front.sja1105.bringup"),
    };
    let files = built.images.iter().map(|image| {
        let name = image.file_name();
        (name, if name == replaced { bytes } else { image.bytes() })
    });
    _ = image::audit(&built.network.model, &files.collect());
}

/// Any link of the launcher may be meant, so the first byte chooses one, and the options.
pub fn capture(bytes: &[u8]) {
    static VERIFIED: LazyLock<crate::Verified> =
        LazyLock::new(|| NETWORKS[0].schedule(&Default::default()).expect("the example has a schedule"));
    let Some((&choice, file)) = bytes.split_first() else { return };
    let net = &*VERIFIED.inner.net;
    let (from, to) = net.link_ends(net.links.keys().nth(usize::from(choice % 16)).expect("it has 16 links"));
    let options = crate::CaptureOptions {
        links: vec![(from.to_string(), to.to_string())],
        stamps_last_bit: choice & 16 != 0,
        has_fcs: choice & 32 != 0,
        ..Default::default()
    };
    match VERIFIED.judge_capture("capture", file, &options) {
        Ok(verdict) => _ = crate::report::capture::html(net, &verdict.judged, "capture"),
        Err(error) => draw(&error),
    }
}

struct Built {
    network: Network,
    images: Vec<crate::Image>,
}

impl Built {
    fn new(description: &[u8]) -> Self {
        let network = Network::parse("network.yaml", description).expect("the example is sound");
        let images = network.schedule(&Default::default()).and_then(|verified| verified.images());
        Self { images: images.expect("the example builds"), network }
    }
}
