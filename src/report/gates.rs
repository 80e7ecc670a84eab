//! The gate control list of each port with gates.

use super::table::TextGrid;
use super::{Report, micros};
use crate::image::gate_lists;
use crate::model::Queue;

impl Report<'_> {
    /// The table has a row for each entry of each list. A schedule that is not valid has no lists.
    pub(super) fn gate_table(&self) -> Option<TextGrid> {
        let net = self.net;
        if !net.has_gates() || !self.verdict.is_valid() {
            return None;
        }
        let crossings = self.verdict.timetable.crossings(net);
        let mut rows = Vec::new();
        for (id, node) in net.nodes.entries() {
            let ports = node.links.iter().filter(|&&link| net.links[link].gates.is_some());
            for (&link, list) in ports.zip(gate_lists(net, id, &self.verdict.timetable, &crossings)) {
                let cycle = list.cycle();
                let mut start = list.base;
                for entry in &list.entries {
                    rows.push(vec![
                        net.link_name(link),
                        list.interface.clone(),
                        micros(Some(cycle)),
                        micros(Some(start)),
                        micros(Some(entry.length)),
                        open_queues(entry.open),
                    ]);
                    start += entry.length;
                }
            }
        }
        Some(TextGrid::new(["Link", "Interface", ">Cycle (us)", ">Start (us)", ">Length (us)", "Open queues"], rows))
    }
}

fn open_queues(mask: u8) -> String {
    let open = (0..Queue::COUNT).filter(|queue| mask >> queue & 1 == 1);
    let numbers: Vec<_> = open.map(|queue| queue.to_string()).collect();
    if numbers.is_empty() { "none".into() } else { numbers.join(", ") }
}
