//! report.html: one self-contained page that reads in print and without scripts.

mod chains;
mod chart;
mod geometry;
mod layout;
mod plot;
mod topology;
mod untangle;

use super::phrase::Phrase;
use super::software::SoftwareTable;
use super::table::TextGrid;
use super::{GENERATOR, Report, sha256, sheets, simulation, tables, tasks, text};
use crate::model::{LinkId, NodeId, VlIndex, printable};
use askama::Template;

/// The most rows of a table, and of the list of violations. report.txt has them all.
const MAX_ROWS: usize = 1_500;
const MAX_VIOLATIONS: usize = 300;

const STYLE: &str = include_str!("../../../templates/report.css");
const SCRIPT: &str = include_str!("../../../templates/report.js");

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    generator: &'a str,
    name: &'a str,
    overview: String,
    headline: String,
    is_valid: bool,
    search: Vec<String>,
    messages: Vec<Phrase>,
    left_out: Vec<String>,
    rules: Vec<RuleRow>,
    violations: Vec<ViolationRow>,
    fingerprints: Vec<(String, String)>,
    maps: Vec<topology::Drawing>,
    diagrams: Vec<chains::Diagram>,
    chart: chart::Chart,
    plots: Vec<plot::Plot>,
    sections: Vec<Section>,
}

struct RuleRow {
    cells: Vec<String>,
    meaning: &'static str,
    class: &'static str,
}

struct ViolationRow {
    rule: &'static str,
    message: Phrase,
    help: Phrase,
    line: String,
}

struct Section {
    id: &'static str,
    title: &'static str,
    note: Phrase,
    grid: TextGrid,
    /// For a table of VLs, each row's VL.
    vls: Vec<u32>,
}

impl Section {
    fn new(id: &'static str, title: &'static str, note: &str, grid: TextGrid) -> Self {
        Self { id, title, note: Phrase::new(note), grid, vls: Vec::new() }
    }
}

/// Keeps the first `most` items, and notes in `left_out` if there were more.
fn at_most<T>(mut items: Vec<T>, most: usize, which: &str, left_out: &mut Vec<String>) -> Vec<T> {
    if items.len() > most {
        left_out.push(format!("{which}: {most} of {}", items.len()));
    }
    items.truncate(most);
    items
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let net = self.net;
        let verdict = self.verdict;
        let mut left_out = Vec::new();
        let vls = self.listed_vls(&mut left_out);
        let rules = verdict.rules.iter().zip(tables::rules(verdict).rows).map(|(result, cells)| RuleRow {
            cells,
            meaning: result.rule.meaning(),
            class: if result.violations > 0 {
                "bad"
            } else if result.applies {
                "good"
            } else {
                "idle"
            },
        });
        let by_rule = verdict.violations.chunk_by(|a, b| a.rule == b.rule);
        let violations: Vec<_> = by_rule.flat_map(|of_rule| of_rule.iter().take(MAX_VIOLATIONS)).collect();
        if verdict.violation_count() > violations.len() as u64 {
            left_out.push(format!("Violations: the first {} of {}", violations.len(), verdict.violation_count()));
        }
        let violation_rows = violations.iter().map(|violation| ViolationRow {
            rule: violation.rule.name(),
            message: Phrase::new(&violation.diagnostic.message),
            help: Phrase::new(violation.diagnostic.help.as_deref().unwrap_or_default()),
            line: crate::model::listing(violation.diagnostic.labels.iter().map(|(span, _)| span.position().0), 4),
        });
        let page = Page {
            generator: GENERATOR,
            name: &net.name,
            overview: text::overview(net),
            headline: text::headline(verdict),
            is_valid: verdict.is_valid(),
            search: self.search_lines(20),
            messages: self.message_lines().iter().map(|line| Phrase::new(line)).collect(),
            rules: rules.collect(),
            violations: violation_rows.collect(),
            fingerprints: self.fingerprint_rows(),
            maps: topology::draw(self, &mut left_out),
            diagrams: chains::draw(self, &mut left_out),
            chart: chart::draw(self, &vls, &violations, &mut left_out),
            plots: self.simulation.map(plot::plots).unwrap_or_default(),
            sections: self.sections(&vls, &mut left_out),
            left_out,
        };
        page.render().expect("the template writes only to a string")
    }

    /// Lists all VLs in their own order or, if there are too many, those with the least slack.
    fn listed_vls(&self, left_out: &mut Vec<String>) -> Vec<VlIndex> {
        let mut vls: Vec<_> = self.net.vls.keys().collect();
        if vls.len() > MAX_ROWS {
            vls.sort_by_cached_key(|&vl| {
                let latency = self.latency(vl);
                (latency.worst.is_some(), latency.bound.is_none(), latency.slack())
            });
        }
        at_most(vls, MAX_ROWS, "Virtual links, those with the least slack", left_out)
    }

    fn fingerprint_rows(&self) -> Vec<(String, String)> {
        let inputs = self.provenance.inputs.iter();
        let mut rows: Vec<_> = inputs.map(|input| (printable(&input.file).into(), input.sha256.clone())).collect();
        let mut lines: Vec<_> = self
            .images
            .iter()
            .filter(|image| image.file.ends_with(".bin"))
            .map(|image| (&image.file, sha256(&image.bytes)))
            .collect();
        lines.sort();
        let listing: String = lines.iter().map(|(file, digest)| format!("{digest}  {file}\n")).collect();
        if !lines.is_empty() {
            rows.push(("Images (sha256sum *.bin | sha256sum)".into(), sha256(listing.as_bytes())));
        }
        rows
    }

    fn route_section(&self, vls: &[VlIndex], left_out: &mut Vec<String>) -> Section {
        let each_row = vls.iter().flat_map(|&vl| self.net.vls[vl].receivers.iter().map(move |_| vl.0));
        let row_vls = at_most(each_row.collect(), MAX_ROWS, "Routes, the first", left_out);
        let shown = row_vls.chunk_by(|a, b| a == b).count();
        let mut grid = self.route_table(&vls[..shown]);
        grid.rows.truncate(MAX_ROWS);
        let note = "Each receiver's worst latency, what that leaves of the VL's bound, and the skew of its copies.";
        Section { vls: row_vls, ..Section::new("routes", "Routes", note, grid) }
    }

    fn sections(&self, vls: &[VlIndex], left_out: &mut Vec<String>) -> Vec<Section> {
        // These are made first, so that what they leave out is named first.
        let of_hardware = self.hardware_sections(left_out);
        let mut sections = Vec::new();
        if let Some(simulation) = self.simulation {
            if simulation.flows.len() > MAX_ROWS {
                left_out.push(format!("Simulated flows: the first {MAX_ROWS} of {}", simulation.flows.len()));
            }
            let note = simulation::headline(simulation);
            sections.push(Section::new("simulation", "Simulation", &note, self.simulation_table(simulation, MAX_ROWS)));
        }
        sections.extend(self.chain_and_task_sections(left_out));
        sections.extend(self.vl_sections(vls, left_out));
        sections.extend(of_hardware);
        if let Some(grid) = self.send_jitter_table() {
            let note = "The longest that an RC frame can wait for its port in the end system that sends it.";
            sections.push(Section::new("send-jitter", "Send jitter", note, grid));
        }
        if let Some(mut grid) = self.gate_table() {
            grid.rows = at_most(grid.rows, MAX_ROWS, "Gate entries, the first", left_out);
            let note = "Each port goes through its entries once in its cycle. Only the open queues may send.";
            sections.push(Section::new("gates", "Gate control lists", note, grid));
        }
        if let Some(grid) = tables::sync(self.net) {
            let note = "Instants count from the start of an integration cycle.";
            sections.push(Section::new("sync", "Synchronisation", note, grid));
        }
        if !self.provenance.sheets.is_empty() {
            sections.push(self.sheet_section());
        }
        sections
    }

    fn chain_and_task_sections(&self, left_out: &mut Vec<String>) -> Vec<Section> {
        let mut sections = Vec::new();
        if !self.net.chains.is_empty() {
            let note = "Latency runs from the first sending of the first step to the last reception of the last, \
                whichever copies survive. Reaction time adds the wait for the first step.";
            let mut grid = self.chain_table();
            grid.rows = at_most(grid.rows, MAX_ROWS, "Chains, the first", left_out);
            sections.push(Section::new("chains", "Chains", note, grid));
        }
        if let Some(cores) = tasks::core_table(self.net) {
            let mut grid = self.task_table();
            grid.rows = at_most(grid.rows, MAX_ROWS, "Tasks, the first", left_out);
            sections.push(Section::new(
                "cores",
                "Cores",
                "Tasks start on multiples of the tick, so no other task can use the rest of a task's last tick.",
                cores,
            ));
            sections.push(Section::new("tasks", "Tasks", "Times count from the start of the period.", grid));
        }
        sections
    }

    fn vl_sections(&self, vls: &[VlIndex], left_out: &mut Vec<String>) -> Vec<Section> {
        let mut sections = Vec::new();
        let vl_note = "Latency runs from the first sending of any copy to the last reception, and is judged without \
            the precision. The least is that of a frame that never waits. For an RC VL it is the worst case, and the \
            period is the BAG.";
        sections.push(Section {
            vls: vls.iter().map(|vl| vl.0).collect(),
            ..Section::new("vls", "Virtual links", vl_note, self.vl_table(vls))
        });
        if let Some(grid) = self.requirement_table(vls) {
            let note = "What else the description asks of a VL. Of RC priorities, 7 goes first.";
            sections.push(Section::new("requirements", "Further requirements", note, grid));
        }
        sections.push(self.route_section(vls, left_out));
        if let Some(grid) = self.deadline_table(vls) {
            let note = "Times count from the start of the period. A deadline is judged without the precision.";
            sections.push(Section::new("deadlines", "Deadlines", note, grid));
        }
        let SoftwareTable { grid: software, window_count: windows } = self.software_table(MAX_ROWS);
        if windows > MAX_ROWS {
            left_out.push(format!("Software windows, the first: {MAX_ROWS} of {windows}"));
        }
        let software_note = "When each TT input is there and each TT output is due, by the end system's own clock from \
            the start of the period. A row with both is the time that a chain leaves to its software.";
        if windows > 0 {
            sections.push(Section::new("software", "Software windows", software_note, software));
        }
        sections
    }

    fn hardware_sections(&self, left_out: &mut Vec<String>) -> [Section; 3] {
        let links: Vec<LinkId> = at_most(self.used_links(), MAX_ROWS, "Links, the fullest", left_out);
        let mut nodes: Vec<NodeId> = self.net.nodes.keys().collect();
        if nodes.len() > MAX_ROWS {
            nodes.sort_by_key(|&node| std::cmp::Reverse(self.usage()[node].table_rows));
        }
        let nodes = at_most(nodes, MAX_ROWS, "Devices, those with the most table rows", left_out);
        let mut failures = self.failure_table(if self.net.vls.len() > MAX_ROWS { 6 } else { 40 });
        failures.rows = at_most(failures.rows, MAX_ROWS / 3, "Single failures, switches first", left_out);
        let failure_note = if failures.rows.is_empty() {
            tables::NO_SINGLE_FAILURE
        } else {
            "A VL is cut off when one of its receivers gets no copy."
        };
        [
            Section::new(
                "links",
                "Links",
                "BE wait is how long a best-effort frame waits for a gap, on average over the sizes.",
                self.link_table(&links),
            ),
            Section::new(
                "devices",
                "Devices",
                "Frame memory is the most bytes of VL frames held at one time.",
                self.device_table(&nodes),
            ),
            Section::new("failures", "Single failures", failure_note, failures),
        ]
    }

    fn sheet_section(&self) -> Section {
        let all = &self.provenance.sheets;
        let mut rows = Vec::new();
        for sheet in all {
            let name = sheet.tab.as_ref().unwrap_or(&sheet.file);
            rows.extend(sheets::table(sheet).rows.into_iter().map(|row| [vec![name.clone()], row].concat()));
        }
        let note: Vec<_> = all.iter().map(|sheet| sheets::headline(sheet) + ".").collect();
        Section::new(
            "sheets",
            "Sheets",
            &note.join(" "),
            TextGrid::new(["Sheet", "Column", "Heading", "Key", "Unit"], rows),
        )
    }
}
