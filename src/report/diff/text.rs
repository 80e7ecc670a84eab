//! A diff as lines for people. Ports come first, since someone must replug those cables.

use super::{CableJson, ChangedChain, ChangedTask, Diff, HopChange, Moved, Renumbered, Replug, Requeued};
use crate::model::{Port, listing, printable};

/// The most reasons that are shown for one device. The JSON has them all.
const MAX_REASONS: usize = 6;

fn ports([a, b]: [Port; 2]) -> String {
    format!("[{a}, {b}]")
}

impl Diff {
    pub(super) fn text(&self) -> String {
        let mut lines = Vec::new();
        self.add_cable_lines(&mut lines);
        lines.extend(self.added.iter().map(|name| format!("added    {name}")));
        lines.extend(self.removed.iter().map(|name| format!("removed  {name}")));
        for changes in self.values.chunk_by(|a, b| (&a.section, &a.name) == (&b.section, &b.name)) {
            let words: Vec<_> = changes.iter().map(|change| change.words()).collect();
            lines.push(format!(
                "changed  {}: {}",
                changes[0].name.as_deref().unwrap_or(&changes[0].section),
                words.join(", ")
            ));
        }
        self.add_schedule_lines(&mut lines);
        let added = self.tasks.iter().filter(|task| task.old_ns.is_none()).count();
        let removed = self.tasks.iter().filter(|task| task.new_ns.is_none()).count();
        let moved = self.moved.len() + self.tasks.len() - added - removed;
        lines.push(format!(
            "{} added, {} removed, {moved} moved",
            self.added.len() + added,
            self.removed.len() + removed
        ));
        if self.reasons.is_empty() {
            lines.push("No device needs loading again".into());
        } else {
            lines.push(format!("Load again: {}", listing(self.reasons.keys(), usize::MAX)));
        }
        for (device, reasons) in &self.reasons {
            lines.extend(reasons.iter().take(MAX_REASONS).map(|reason| format!("  {device}: {reason}")));
            if reasons.len() > MAX_REASONS {
                lines.push(format!("  {device}: and {} more, which --json lists", reasons.len() - MAX_REASONS));
            }
        }
        // A name in a damaged image may hold anything.
        lines.iter().map(|line| format!("{}\n", printable(line))).collect()
    }

    fn add_cable_lines(&self, lines: &mut Vec<String>) {
        for Replug { between: [a, b], old_ports, new_ports } in &self.ports {
            lines.push(format!(
                "ports    the cable between {a} and {b}: {} to {}",
                ports(*old_ports),
                ports(*new_ports)
            ));
        }
        for (what, cables) in [("added  ", &self.added_cables), ("removed", &self.removed_cables)] {
            for CableJson { between: [a, b], ports: numbers } in cables {
                lines.push(format!("{what}  the cable between {a} and {b}, on the ports {}", ports(*numbers)));
            }
        }
    }

    fn add_schedule_lines(&self, lines: &mut Vec<String>) {
        for Renumbered { name, old_id, new_id } in &self.renumbered {
            lines.push(format!("new id   {name}: {old_id} to {new_id}"));
        }
        for Requeued { name, old_queue, new_queue } in &self.requeued {
            lines.push(format!("queue    {name}: {old_queue} to {new_queue}"));
        }
        for Moved { name, hops } in &self.moved {
            lines.push(format!("moved    {name}"));
            for HopChange { from, to, port, frame, old_ns, new_ns } in hops {
                let [was, now] = [old_ns, new_ns].map(|at| at.map_or("absent".into(), |at| at.micros().to_string()));
                let port = port.map_or(String::new(), |port| format!(":{port}"));
                let frame = frame.map_or(String::new(), |frame| format!(", from frame {frame}"));
                lines.push(format!("           {from}{port}->{to}{frame}: {was} to {now}"));
            }
        }
        for ChangedTask { name, old_ns, new_ns } in &self.tasks {
            let [was, now] = [old_ns, new_ns].map(|at| at.map_or("absent".into(), |at| at.micros().to_string()));
            lines.push(format!("task     {name}: {was} to {now}"));
        }
        for ChangedChain { name, old_ns, new_ns } in &self.chains {
            let [was, now] =
                [old_ns, new_ns].map(|time| time.map_or("incomplete".into(), |time| time.micros().to_string()));
            lines.push(format!("chain    {name}: {was} to {now}"));
        }
        if self.are_old_chains_in_doubt && !self.chains.is_empty() {
            lines.push(
                "           the old figures are by this description; if it has changed, pass --old-network".into(),
            );
        }
    }
}
