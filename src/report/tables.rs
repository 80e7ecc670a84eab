//! The tables that the text and the HTML report share.

use super::table::TextGrid;
use super::{Report, micros, micros_down, micros_up, percent, use_of};
use crate::analysis::failures::single_failures;
use crate::model::sync::Role;
use crate::model::{Channels, Criticality, LinkId, Network, NodeId, VlIndex, listing, printable};
use crate::verify::{RuleResult, Verdict};

/// The most receivers that one cell names. The table of routes has a row for each receiver.
pub const MAX_RECEIVERS: usize = 64;

pub const NO_SINGLE_FAILURE: &str = "No single switch or cable failure cuts off any VL.";

pub fn status(result: &RuleResult) -> String {
    match (result.applies, result.violations) {
        (false, _) => "not used".into(),
        (true, 0) => "holds".into(),
        (true, count) => format!("VIOLATED {count}x"),
    }
}

pub fn rules(verdict: &Verdict) -> TextGrid {
    let row = |result: &RuleResult| {
        let (margin, place) = result
            .tightest
            .as_ref()
            .map_or(("-".into(), String::new()), |(margin, place)| (margin.to_string(), place.clone()));
        vec![result.rule.name().into(), status(result), margin, place]
    };
    TextGrid::new(["Rule", "Verdict", ">Tightest margin", "Where"], verdict.rules.iter().map(row))
}

pub fn critical_links(net: &Network, links: &[Criticality]) -> TextGrid {
    let row = |link: &Criticality| {
        let scores = [link.centrality, link.load, link.importance, link.score].map(|score| format!("{score:.3}"));
        std::iter::once(net.link_name(link.link)).chain(scores).collect()
    };
    TextGrid::new(["Critical link", ">Centrality", ">Load", ">Importance", ">Criticality"], links.iter().map(row))
}

pub fn sync(net: &Network) -> Option<TextGrid> {
    let sync = net.sync.as_ref()?;
    let with_role = |role| listing(net.nodes.iter().filter(|node| node.role == role).map(|node| &node.name), 32);
    let rows = [
        ("Domain, priority", format!("{}, {}", sync.settings.domain, sync.settings.priority)),
        ("Faults tolerated", sync.settings.faults.to_string()),
        ("Masters", with_role(Role::Master)),
        ("Compression masters", with_role(Role::CompressionMaster)),
        ("Control frame ids", listing(sync.frames.iter().map(|frame| frame.id), 64)),
        ("Integration cycle", sync.integration_cycle.to_string()),
        ("Maximum transmission delay", sync.max_transmission_delay.to_string()),
        ("Compression delay", sync.compression_delay.to_string()),
        ("Of that, dispatch delay", sync.dispatch_delay.to_string()),
        ("Expected at compression masters", sync.expected_receive(Role::CompressionMaster).to_string()),
        ("Expected at masters and clients", sync.expected_receive(Role::Client).to_string()),
        ("Acceptance window", sync.acceptance_window.to_string()),
    ];
    Some(TextGrid::new(["Parameter", "Value"], rows.map(|(name, value)| vec![name.into(), value])))
}

impl Report<'_> {
    pub(super) fn input_table(&self) -> TextGrid {
        let rows = self.provenance.inputs.iter().map(|input| vec![printable(&input.file).into(), input.sha256.clone()]);
        TextGrid::new(["File", "SHA-256"], rows)
    }

    pub(super) fn link_table(&self, links: &[LinkId]) -> TextGrid {
        let row = |&link: &LinkId| {
            let figures = &self.figures[link];
            let worst = figures.waits.iter().map(|(_, wait)| wait.map(|wait| wait.worst)).collect::<Option<Vec<_>>>();
            vec![
                self.net.link_name(link),
                self.net.links[link].speed.to_string(),
                figures.tt_vls.to_string(),
                percent(figures.pressure),
                percent(figures.rc_load),
                format!("{:.3}", figures.balance),
                micros(figures.be_wait()),
                micros(worst.and_then(|worst| worst.into_iter().max())),
                listing(figures.starved(), 16),
            ]
        };
        let headings = [
            "Link",
            "Speed",
            ">TT VLs",
            ">Pressure",
            ">RC load",
            ">Balance",
            ">BE wait (us)",
            ">Worst wait (us)",
            "Starves",
        ];
        TextGrid::new(headings, links.iter().map(row))
    }

    pub(super) fn vl_table(&self, vls: &[VlIndex]) -> TextGrid {
        let net = self.net;
        let row = |&index: &VlIndex| {
            let vl = &net.vls[index];
            let latency = self.latency(index);
            vec![
                vl.name.to_string(),
                self.verdict.timetable.routes[index].id.to_string(),
                self.class_and_channels(index),
                net.nodes[vl.sender].name.to_string(),
                listing(vl.receivers.iter().map(|&node| &net.nodes[node].name), MAX_RECEIVERS),
                vl.message.map_or(vl.size.0.to_string(), |message| format!("{} x {}", message.frames, vl.size.0)),
                vl.period.micros().to_string().trim_end_matches("us").into(),
                micros_up(latency.worst),
                micros_up(self.least_latency(index)),
                micros_up(latency.with_precision),
                micros(latency.bound),
                micros_down(latency.slack()),
                micros_up(self.skew(index)),
            ]
        };
        let headings = [
            "VL",
            ">Id",
            "Class",
            "From",
            "To",
            ">Size (B)",
            ">Period (us)",
            ">Latency (us)",
            ">Least (us)",
            ">With precision (us)",
            ">Bound (us)",
            ">Slack (us)",
            ">Skew (us)",
        ];
        TextGrid::new(headings, vls.iter().map(row))
    }

    /// Writes `tt`, `tt x2`, or `tt A/B` where channels are named, and then any queue.
    fn class_and_channels(&self, index: VlIndex) -> String {
        let vl = &self.net.vls[index];
        let hops = &self.verdict.timetable.routes[index].hops;
        let used: Channels = hops.iter().map(|hop| hop.channel).collect();
        let mut text = match (vl.copies, vl.choices.is_empty() || used.is_empty()) {
            (1, true) => vl.class.name().into(),
            (copies, true) => format!("{} x{copies}", vl.class.name()),
            (_, false) => format!("{} {}", vl.class.name(), used.to_string().replace(", ", "/")),
        };
        text.extend(self.verdict.timetable.routes[index].queue.map(|queue| format!(", queue {queue}")));
        text
    }

    /// Returns `None` if none of these VLs has a deadline.
    pub(super) fn deadline_table(&self, vls: &[VlIndex]) -> Option<TextGrid> {
        let mut rows = Vec::new();
        for &index in vls {
            let vl = &self.net.vls[index];
            let (Some(deadline), Some(arrival)) = (vl.deadline, self.arrival(index)) else { continue };
            rows.push(vec![
                vl.name.to_string(),
                micros_up(Some(arrival.nominal)),
                micros_up(Some(arrival.with_precision)),
                micros(Some(deadline)),
                micros_down(Some(deadline - arrival.nominal)),
            ]);
        }
        let headings = ["VL", ">Received (us)", ">With precision (us)", ">Deadline (us)", ">Slack (us)"];
        (!rows.is_empty()).then(|| TextGrid::new(headings, rows))
    }

    /// `None` if no end system sends an RC VL.
    pub(super) fn send_jitter_table(&self) -> Option<TextGrid> {
        let net = self.net;
        let jitters = self.verdict.rc.send_jitters(net, &self.verdict.timetable);
        let rows = jitters.iter().map(|(&sender, jitter)| {
            let node = &net.nodes[sender];
            let wait = micros_up(Some(jitter.wait));
            let limit = micros(node.limits.send_jitter);
            vec![node.name.to_string(), wait, limit, net.vls[jitter.vl].name.to_string(), net.link_name(jitter.link)]
        });
        (!jitters.is_empty())
            .then(|| TextGrid::new(["End system", ">Longest wait (us)", ">Limit (us)", "VL", "Link"], rows))
    }

    pub(super) fn device_table(&self, nodes: &[NodeId]) -> TextGrid {
        let has_gates = self.net.has_gates();
        let row = |&id: &NodeId| {
            let node = &self.net.nodes[id];
            let usage = &self.usage()[id];
            let image = self.images_of(id).first();
            let mut row = vec![
                node.name.to_string(),
                node.chip.map_or(node.kind.name(), |chip| chip.name()).into(),
                use_of(usage.ports, node.limits.ports),
                use_of(usage.virtual_links, node.limits.virtual_links),
                use_of(usage.table_rows, node.limits.table_rows),
                use_of(usage.frame_memory.0, node.limits.frame_memory.map(|limit| limit.0)),
                image.map_or("-".into(), |image| image.bytes.len().to_string()),
                image.and_then(|image| image.crc()).map_or("-".into(), |crc| format!("{crc:08x}")),
            ];
            if has_gates {
                row.push(usage.gate_entries.map_or("-".into(), |used| use_of(used, node.limits.gate_entries)));
            }
            row
        };
        let headings = ["Device", "Kind", ">Ports", ">VLs", ">Table rows", ">Frame memory (B)", ">Image (B)", "CRC-32"];
        TextGrid::new(headings.into_iter().chain(has_gates.then_some(">Gate entries")), nodes.iter().map(row))
    }

    /// Each row names at most `max_names` VLs.
    pub(super) fn failure_table(&self, max_names: usize) -> TextGrid {
        let net = self.net;
        let rows = single_failures(net, &self.verdict.timetable).into_iter().map(|(part, vls)| {
            vec![part.name(net), vls.len().to_string(), listing(vls.iter().map(|&vl| &net.vls[vl].name), max_names)]
        });
        TextGrid::new(["If this fails", ">VLs cut off", "Which"], rows)
    }
}
