//! report.txt, and the lines that commands print.

use super::table::TextGrid;
use super::tables::NO_SINGLE_FAILURE;
use super::timing::Stretch;
use super::{GENERATOR, Report, TEXT_MARK, percent, sheets, tables, tasks};
use crate::model::{CarriedOver, Class, Crossing, Crossings, Network, NodeId, counted, listing};
use crate::verify::Verdict;
use rayon::prelude::*;

pub fn overview(net: &Network) -> String {
    let switches = net.nodes.iter().filter(|node| node.is_switch()).count();
    let mut parts = vec![
        counted(net.nodes.len() - switches, "end system", "end systems"),
        counted(switches, "switch", "switches"),
        counted(net.vls_of(Class::TimeTriggered).count(), "TT VL", "TT VLs"),
    ];
    let rc = net.vls_of(Class::RateConstrained).count();
    if rc > 0 {
        parts.push(counted(rc, "RC VL", "RC VLs"));
    }
    if !net.tasks.is_empty() {
        parts.push(counted(net.tasks.len(), "task", "tasks"));
    }
    if rc < net.vls.len() || net.sync.is_some() || !net.tasks.is_empty() {
        parts.push(format!("cycle {}", net.cycle));
    }
    parts.join(", ")
}

pub fn headline(verdict: &Verdict) -> String {
    let violations = counted(verdict.violation_count() as usize, "violation", "violations");
    match (verdict.is_valid(), verdict.is_counted_in_full) {
        (true, _) => "Verified: every rule holds".into(),
        (false, true) => format!("Not valid: {violations}"),
        (false, false) => format!("Not valid: at least {violations}"),
    }
}

pub fn rules(verdict: &Verdict) -> String {
    tables::rules(verdict).text()
}

fn heading(title: &str) -> String {
    format!("\n{title}\n{}\n", "=".repeat(title.len()))
}

/// A table without rows is left out.
fn section(title: &str, grid: TextGrid) -> String {
    if grid.rows.is_empty() { String::new() } else { heading(title) + &grid.text() }
}

impl Report<'_> {
    /// Says how the schedule came about. At most `max_genes` of the released genes are named.
    pub(super) fn search_lines(&self, max_genes: usize) -> Vec<String> {
        let net = self.net;
        let Some(search) = self.search else { return vec!["The schedule was given, not solved".into()] };
        let effort = if search.effort == 1 { String::new() } else { format!(", effort {}", search.effort) };
        let algorithm = search.algorithm;
        let objective = search.objective;
        let seed = search.seed;
        let stage = search.stage.name();
        let mut lines = vec![format!(
            "Solved by {algorithm} (objective {objective}{effort}, seed {seed}); the first valid schedule came from the stage {stage}"
        )];
        if !search.released_genes.is_empty() {
            let genes = search
                .released_genes
                .iter()
                .map(|&(vl, link)| format!("{} on {}", net.vls[vl].name, net.link_name(link)));
            lines.push(format!(
                "To fit every VL, evenly spread offsets were given up for {}",
                listing(genes, max_genes)
            ));
        }
        if let Some(CarriedOver { unmoved, moved }) = &search.kept {
            let names = if moved.is_empty() {
                String::new()
            } else {
                format!(": {}", listing(moved.iter().map(|&job| net.name_of(job)), usize::MAX))
            };
            // What is placed anew has moved too, as `diff` sees it.
            let more = if search.placed_anew.is_empty() { "" } else { " more" };
            lines.push(format!(
                "Kept {}, placed {} new or changed, moved {}{more}{names}",
                if net.tasks.is_empty() {
                    counted(*unmoved, "VL", "VLs")
                } else {
                    counted(*unmoved, "VL or task", "VLs and tasks")
                },
                net.vls.len() + net.tasks.len() - unmoved - moved.len(),
                moved.len()
            ));
        }
        let anew = listing(search.placed_anew.iter().map(|&job| net.name_of(job)), usize::MAX);
        if !anew.is_empty() {
            lines.push(format!("Placed anew, as the old place is no longer valid: {anew}"));
        }
        lines
    }

    pub(super) fn summary_text(&self) -> String {
        let mut lines = vec![format!("{}: {}", self.net.name, overview(self.net))];
        lines.extend(self.critical_links.iter().take(8).map(|critical| {
            let link = self.net.link_name(critical.link);
            let figures = &self.figures[critical.link];
            let wait =
                figures.be_wait().map_or(String::new(), |wait| format!(", BE wait {:.1}us", wait.0 as f64 / 1e3));
            format!(
                "Critical link {link}: pressure {}, balance {:.2}{wait}",
                percent(figures.pressure),
                figures.balance
            )
        }));
        if let Some(Stretch { mean, greatest }) = self.stretch() {
            lines.push(format!("TT latency: {mean:.2} times the least on average, and at most {greatest:.2} times"));
        }
        let loads = self.net.cores().into_iter().map(|(core, tasks)| (self.net.load_of(&tasks), core));
        if let Some((load, core)) = loads.reduce(|fullest, other| if other.0 > fullest.0 { other } else { fullest }) {
            lines.push(format!("Fullest core: {}, at {}", self.net.core_name(core), percent(load)));
        }
        let margins = self.net.chains.entries().filter_map(|(index, chain)| {
            let latency = self.verdict.chains[index]?;
            Some((self.chain_margin(index), latency, chain))
        });
        if let Some((margin, latency, chain)) =
            margins.min_by_key(|&(margin, latency, _)| (margin.is_none(), margin, -latency))
        {
            let chains = counted(self.net.chains.len(), "chain", "chains");
            let of = match margin {
                Some(margin) if chain.max_latency == Some(latency + margin) => format!(" of its {}", latency + margin),
                Some(margin) => format!(" and ends {margin} before its deadline"),
                None => String::new(),
            };
            lines.push(format!("{chains}; the tightest, {}, takes {latency}{of}", chain.name));
        }
        lines.extend(self.search_lines(3));
        lines.push(headline(self.verdict));
        lines.join("\n") + "\n"
    }

    pub fn text(&self) -> String {
        let net = self.net;
        let mut text =
            format!("{TEXT_MARK}{} ({GENERATOR})\n{}\n{}\n", net.name, overview(net), headline(self.verdict));
        text += &(self.search_lines(usize::MAX).join("\n") + "\n");
        text.extend(self.message_lines().into_iter().map(|line| line + "\n"));
        text += &section("Inputs", self.input_table());
        if !self.provenance.sheets.is_empty() {
            text += &format!("\nSheets\n======\n{}\n", sheets::text(&self.provenance.sheets).trim_end());
        }
        let nodes: Vec<_> = net.nodes.keys().collect();
        text += &section("Rules", tables::rules(self.verdict));
        text += &section("Critical links", tables::critical_links(net, &self.critical_links));
        if let Some(grid) = tables::sync(net) {
            text += &section("Synchronisation", grid);
        }
        text += &section("Links", self.link_table(&self.used_links()));
        let vls: Vec<_> = net.vls.keys().collect();
        if !net.chains.is_empty() {
            text += &section("Chains", self.chain_table());
        }
        if let Some(cores) = tasks::core_table(net) {
            text += &section("Cores", cores);
            text += &section("Tasks", self.task_table());
        }
        let (virtual_links, (routes, software)) = rayon::join(
            || section("Virtual links", self.vl_table(&vls)),
            || {
                rayon::join(
                    || section("Routes", self.route_table(&vls)),
                    || section("Software windows", self.software_table(usize::MAX).grid),
                )
            },
        );
        text += &virtual_links;
        if let Some(grid) = self.requirement_table(&vls) {
            text += &section("Further requirements", grid);
        }
        text += &routes;
        if let Some(grid) = self.deadline_table(&vls) {
            text += &section("Deadlines", grid);
        }
        text += &software;
        text += &section("Devices", self.device_table(&nodes));
        if let Some(grid) = self.send_jitter_table() {
            text += &section("Send jitter", grid);
        }
        if let Some(grid) = self.gate_table() {
            text += &section("Gate control lists", grid);
        }
        let failures = self.failure_table(usize::MAX);
        text += &heading("Single failures");
        text += &if failures.rows.is_empty() { format!("{NO_SINGLE_FAILURE}\n") } else { failures.text() };
        if net.vls_of(Class::TimeTriggered).next().is_none() {
            return text;
        }
        text += &heading("Timetables");
        text += "Each line repeats with its period. Times are in the cycle, and a negative one is before its start.\n";
        let crossings = self.verdict.timetable.crossings(net);
        text.extend(nodes.par_iter().map(|&node| self.timetable(node, &crossings)).collect::<Vec<_>>());
        text
    }

    fn timetable(&self, id: NodeId, crossings: &Crossings) -> String {
        let net = self.net;
        let node = &self.net.nodes[id];
        let precision = self.net.timing.precision;
        let mut rows = Vec::new();
        for &out in &node.links {
            for (link, action) in [(out, "send to"), (out.reverse(), "receive from")] {
                let wire = &net.links[link];
                let mut times = Vec::new();
                for &Crossing { vl: index, hop: position } in &crossings[link] {
                    let Some((first, last)) = self.first_and_last_frame(index, position) else { continue };
                    let vl = &net.vls[index];
                    if link == out {
                        times.push((first.at, last.at + wire.window(vl.last_size()), index));
                    } else {
                        times.push((
                            first.at + wire.propagation - precision,
                            last.completion(net, vl) + precision,
                            index,
                        ));
                    }
                }
                times.sort_unstable();
                let port = net.links[out].port.to_string();
                let action = format!("{action} {}", net.receiver_on(out));
                rows.extend(times.into_iter().map(|(from, until, index)| {
                    let [from, until, period] =
                        [from, until, net.vls[index].period].map(|time| time.micros().to_string());
                    let frames =
                        net.vls[index].message.map_or(String::new(), |message| format!(" ({} frames)", message.frames));
                    vec![port.clone(), action.clone(), from, until, period, format!("{}{frames}", net.vls[index].name)]
                }));
            }
        }
        let body = if rows.is_empty() {
            "  no TT frames\n".into()
        } else {
            TextGrid::new([">Port", "Action", ">From", ">Until", ">Period", "VL"], rows).text()
        };
        format!("\n{} ({})\n{body}", node.name, node.kind.name())
    }
}
