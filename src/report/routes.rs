//! Each VL's way to each receiver and what it takes, and the same for each chain.

use super::table::TextGrid;
use super::{Report, micros, micros_down, micros_up};
use crate::model::{Hop, Nanos, NodeId, VlIndex, listing};

impl Report<'_> {
    pub(super) fn route_table(&self, vls: &[VlIndex]) -> TextGrid {
        let rows = vls
            .iter()
            .flat_map(|&vl| self.net.vls[vl].receivers.iter().map(move |&receiver| self.route_row(vl, receiver)));
        TextGrid::new(["VL", "Receiver", ">Latency (us)", ">Margin (us)", ">Skew (us)", "Route"], rows)
    }

    fn route_row(&self, index: VlIndex, receiver: NodeId) -> Vec<String> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        let path_to = |last: &Hop| {
            let mut names: Vec<_> = std::iter::successors(Some(last), |hop| route.parent(hop))
                .map(|hop| &**net.receiver_on(hop.link))
                .collect();
            names.push(&net.nodes[vl.sender].name);
            names.reverse();
            vl.shown_channel(last.channel).map_or(String::new(), |channel| format!("{channel}: ")) + &names.join(" > ")
        };
        let paths: Vec<_> = route.copies_at(net, receiver).map(path_to).collect();
        let latency = self.latency_at(index, receiver);
        let skew = if paths.len() > 1 { self.skew_at(index, receiver) } else { None };
        let bound = if vl.is_tt() { Some(vl.latency_bound()) } else { vl.max_latency };
        let margin = bound.zip(latency).map(|(bound, latency)| bound - latency);
        vec![
            vl.name.to_string(),
            net.nodes[receiver].name.to_string(),
            micros_up(latency),
            micros_down(margin),
            micros_up(skew),
            paths.join("; "),
        ]
    }

    fn latency_at(&self, index: VlIndex, receiver: NodeId) -> Option<Nanos> {
        let net = self.net;
        let vl = &self.net.vls[index];
        let route = &self.verdict.timetable.routes[index];
        let mut worst = None;
        for (position, hop) in route.hops.iter().enumerate().filter(|(_, hop)| net.links[hop.link].to == receiver) {
            let latency = if vl.is_tt() {
                hop.completion(net, vl) - route.first_sending(vl, hop).at
            } else {
                self.rc_latency(index, position)?
            };
            worst = worst.max(Some(latency));
        }
        worst
    }

    pub(super) fn chain_table(&self) -> TextGrid {
        let net = self.net;
        let has_deadlines = net.chains.iter().any(|chain| chain.deadline.is_some());
        let rows = net.chains.entries().map(|(index, chain)| {
            let mut cells = vec![
                chain.name.to_string(),
                micros_up(self.verdict.chains[index]),
                micros_up(self.chain_latency_with_precision(index)),
                micros(chain.max_latency),
            ];
            if has_deadlines {
                cells.extend([micros_up(self.chain_end(index)), micros(chain.deadline)]);
            }
            cells.extend([micros_down(self.chain_margin(index)), micros_up(self.reaction(index))]);
            let steps: Vec<_> = chain.steps.iter().map(|step| &**net.name_of(step.job)).collect();
            let ends =
                chain.steps.last().into_iter().flat_map(|step| &step.receivers).map(|&node| &net.nodes[node].name);
            cells.extend([steps.join(" > "), listing(ends, super::tables::MAX_RECEIVERS)]);
            cells
        });
        let mut headings = vec!["Chain", ">Latency (us)", ">With precision (us)", ">Bound (us)"];
        if has_deadlines {
            headings.extend([">End (us)", ">Deadline (us)"]);
        }
        headings.extend([">Margin (us)", ">Reaction (us)", "Steps", "To"]);
        TextGrid::new(headings, rows)
    }
}
