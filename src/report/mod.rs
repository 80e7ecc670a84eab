//! What people and programs read: text, JSON and HTML.

pub mod capture;
pub mod diff;
mod gates;
mod html;
pub mod json;
pub mod lab;
pub mod listing;
mod phrase;
mod provenance;
mod requirements;
mod routes;
pub mod sheets;
pub mod simulation;
pub mod software;
pub mod survey;
mod table;
mod tables;
mod tasks;
#[cfg(feature = "cli")]
pub mod terminal;
pub mod text;
mod timing;
pub mod views;
mod warnings;

pub use provenance::Provenance;

use crate::analysis::simulate::Simulation;
use crate::analysis::{LinkFigures, link_figures};
use crate::image::Image;
use crate::model::{Criticality, Diagnostic, LinkId, Nanos, Network, NodeId, Search, Table};
use crate::verify::Verdict;
use crate::verify::capacity::{Meter, Usage};
use rayon::prelude::*;
use std::sync::OnceLock;

/// Text near the start of each report, by which a later build knows it for its own.
pub const MANIFEST_MARK: &str = "\"generator\": \"ttec";
pub const TEXT_MARK: &str = "ttec report: ";
pub const HTML_MARK: &str = "<meta name=\"generator\" content=\"ttec";

/// The folder of a build in which the manifest says that the images lie.
pub const IMAGES: &str = "images";
pub const SCHEDULE: &str = "schedule.yaml";

const GENERATOR: &str = concat!("ttec ", env!("CARGO_PKG_VERSION"));
const LAST_PRINTED_DIGIT: Nanos = Nanos(10);

/// The facts about one schedule, worked out once for all forms of report.
pub struct Report<'a> {
    net: &'a Network,
    verdict: &'a Verdict,
    search: Option<&'a Search>,
    critical_links: Vec<Criticality>,
    images: &'a [Image],
    provenance: Provenance,
    figures: Table<LinkId, LinkFigures>,
    usage: OnceLock<Table<NodeId, Usage>>,
    warnings: OnceLock<Vec<Diagnostic>>,
    pub simulation: Option<&'a Simulation>,
    /// Warnings about cables whose ports differ from those that the schedule records.
    pub port_warnings: Vec<Diagnostic>,
}

/// The few lines that a command prints when it has succeeded, and the same for programs.
pub struct Summary {
    pub text: String,
    pub json: serde_json::Value,
}

impl<'a> Report<'a> {
    pub fn new(
        verdict: &'a Verdict,
        search: Option<&'a Search>,
        critical_links: Vec<Criticality>,
        images: &'a [Image],
        provenance: Provenance,
    ) -> Self {
        let figures = link_figures(&verdict.net, &verdict.timetable);
        Self {
            net: &verdict.net,
            verdict,
            search,
            critical_links,
            images,
            provenance,
            figures,
            usage: OnceLock::new(),
            warnings: OnceLock::new(),
            simulation: None,
            port_warnings: Vec::new(),
        }
    }

    fn usage(&self) -> &Table<NodeId, Usage> {
        self.usage.get_or_init(|| {
            let meter = Meter::new(self.net, &self.verdict.timetable, &self.verdict.rc);
            let nodes = self.net.nodes.keys().collect::<Vec<_>>();
            nodes.par_iter().map(|&node| meter.usage(node)).collect::<Vec<_>>().into()
        })
    }

    /// The links that carry a VL, fullest first.
    fn used_links(&self) -> Vec<LinkId> {
        let mut links: Vec<_> =
            self.figures.entries().filter(|(_, link)| link.tt_vls + link.rc_vls > 0).map(|(link, _)| link).collect();
        let load = |link: LinkId| self.figures[link].pressure + self.figures[link].rc_load;
        links.sort_by(|&a, &b| load(b).total_cmp(&load(a)));
        links
    }

    fn images_of(&self, node: NodeId) -> &'a [Image] {
        let first = self.images.partition_point(|image| image.node < node);
        &self.images[first..self.images.partition_point(|image| image.node <= node)]
    }

    /// The JSON has the report's tables, which are expensive for a large network.
    pub fn summary(&self, wants_json: bool) -> Summary {
        Summary { text: self.summary_text(), json: if wants_json { self.json() } else { serde_json::Value::Null } }
    }
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

fn sha256(bytes: &[u8]) -> String {
    hex(&<sha2::Sha256 as sha2::Digest>::digest(bytes))
}

fn percent(share: f64) -> String {
    format!("{:.1} %", 100.0 * share)
}

/// Writes a time in microseconds without the unit, which the heading of its column gives.
fn micros(time: Option<Nanos>) -> String {
    time.map_or("-".into(), |time| format!("{:.2}", time.0 as f64 / 1e3))
}

/// Rounds up, so that a printed latency or wait can be stated as its bound.
fn micros_up(time: Option<Nanos>) -> String {
    micros(time.map(|time| time.round_up(LAST_PRINTED_DIGIT)))
}

/// Rounds down, so that no more slack is printed than there is.
fn micros_down(time: Option<Nanos>) -> String {
    micros(time.map(|time| time.round_down(LAST_PRINTED_DIGIT)))
}

/// Writes `12`, or `12 of 64` where there is a limit.
fn use_of(used: i64, limit: Option<i64>) -> String {
    limit.map_or_else(|| used.to_string(), |limit| format!("{used} of {limit}"))
}
