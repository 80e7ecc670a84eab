//! Results for programs. A field's name is its key, and so is promised for good. Times are whole nanoseconds.

mod manifest;
mod schedule;
mod verdict;

pub use verdict::{DiagnosticJson, VerdictJson};

use crate::model::{Criticality, LinkId, Name, Network, Port};
use serde::Serialize;
use serde_json::Value;

pub fn value(facts: impl Serialize) -> Value {
    serde_json::to_value(facts).expect("our structs have only text as keys")
}

/// Writes indented JSON with a final newline, for a file or for standard output.
pub fn text(facts: impl Serialize) -> String {
    serde_json::to_string_pretty(&facts).expect("our structs have only text as keys") + "\n"
}

#[derive(Serialize)]
pub struct LinkJson<'a> {
    from: &'a Name,
    to: &'a Name,
    port: Port,
}

impl<'a> LinkJson<'a> {
    pub fn new(net: &'a Network, link: LinkId) -> Self {
        let (from, to) = net.link_ends(link);
        Self { from, to, port: net.links[link].port }
    }
}

#[derive(Serialize)]
pub struct CriticalLinkJson<'a> {
    #[serde(flatten)]
    link: LinkJson<'a>,
    centrality: f64,
    load: f64,
    importance: f64,
    criticality: f64,
}

pub fn critical_links<'a>(net: &'a Network, links: &[Criticality]) -> Vec<CriticalLinkJson<'a>> {
    let each = links.iter().map(|critical| CriticalLinkJson {
        link: LinkJson::new(net, critical.link),
        centrality: critical.centrality,
        load: critical.load,
        importance: critical.importance,
        criticality: critical.score,
    });
    each.collect()
}
