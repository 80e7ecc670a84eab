//! The rule `route`: every VL appears once, with a tree of existing links from its sender to exactly its receivers.

mod letters;

use super::{Findings, Rule, Violation};
use crate::model::{
    Channel, Channels, Entry, FrameIndex, Hop, LinkId, Network, NodeId, Queue, Route, Schedule, Span, Table,
    VirtualLink, VlIndex, WrittenHop, assign_ids, listing, suggestion,
};
use letters::split_into_copies;
use std::collections::BTreeMap;

/// Suggestions are expensive, and nobody reads more than this many.
const MAX_SUGGESTIONS: usize = 100;

pub(super) fn resolve(net: &Network, schedule: &Schedule, findings: &mut Findings) -> Table<VlIndex, Route> {
    let mut checker = RouteChecker { net, findings, faults: 0, entered: net.nodes.filled(0), visit: 0 };
    let entries = checker.match_entries(schedule);
    let ids = assign_ids(net, &entries.iter().map(|entry| entry.and_then(|entry| entry.id)).collect());
    let has_gates = net.has_gates();
    let routes = net.vls.entries().map(|(index, vl)| {
        checker.findings.applies(Rule::Route);
        let Some(entry) = entries[index] else {
            let remedy = "add it, or let `ttec schedule --keep` fit it in";
            checker.fault(&vl.name, "is missing from the schedule", remedy, Some(&vl.span), None);
            return Route { id: ids[index], ..Route::default() };
        };
        if let Some(id) = entry.id.filter(|&id| id != ids[index]) {
            let cause = format!("has the id {id} here, which the description or another VL contradicts");
            checker.fault(&vl.name, &cause, "remove `id`", entry.span.as_ref(), None);
        }
        let hops = checker.route(vl, entry).unwrap_or_default();
        let queue = if has_gates { queue(net, vl, entry, &hops) } else { None };
        Route { id: ids[index], queue, hops }
    });
    routes.collect()
}

fn queue(net: &Network, vl: &VirtualLink, entry: &Entry, hops: &[Hop]) -> Option<Queue> {
    if vl.is_tt() {
        let meets_gates = hops.iter().any(|hop| net.meets_gates(hop.link));
        meets_gates.then(|| entry.queue.or(vl.queue).unwrap_or(Queue::HIGHEST))
    } else {
        hops.iter().any(|hop| net.links[hop.link].gates.is_some()).then(|| net.rc_queue(vl))
    }
}

/// Repeats the hops of a message's first frame for each of the others.
fn with_later_frames(vl: &VirtualLink, mut hops: Vec<Hop>, written: &[ResolvedHop]) -> Vec<Hop> {
    if vl.routed_frames().len() == 1 {
        return hops;
    }
    let length = hops.len();
    let mut unused: Vec<_> = written.iter().collect();
    let mut offsets = Vec::new();
    for hop in &hops {
        let position = unused.iter().position(|each| each.link == hop.link && each.hop.at == hop.at);
        offsets.push(&unused.remove(position.expect("each hop was made from a written one")).hop.later);
    }
    for frame in vl.routed_frames().skip(1) {
        let base = hops.len();
        for n in 0..length {
            let parent = hops[n].parent.map(|parent| base + parent);
            hops.push(Hop { parent, frame, at: offsets[n][frame.position() - 1], ..hops[n].clone() });
        }
    }
    hops
}

/// Whether one of these hops, which are sorted by the node that each leaves, goes on from a device.
fn passes_on(net: &Network, written: &[ResolvedHop], node: NodeId) -> bool {
    let leaves = || written.binary_search_by_key(&node, |each| net.links[each.link].from).is_ok();
    net.is_switch(node) || (net.forwards(node) && leaves())
}

/// A written hop, once its link and its channel are known.
#[derive(Clone, Copy)]
struct ResolvedHop<'s> {
    link: LinkId,
    channel: Channel,
    hop: &'s WrittenHop,
}

struct RouteChecker<'a, 'f> {
    net: &'a Network,
    findings: &'a mut Findings<'f>,
    faults: usize,
    /// For each node, the last visit in which a hop entered it.
    entered: Table<NodeId, usize>,
    visit: usize,
}

impl RouteChecker<'_, '_> {
    fn fault(&mut self, vl: &crate::model::Name, cause: &str, remedy: &str, span: Option<&Span>, link: Option<LinkId>) {
        self.faults += 1;
        self.findings.violation(Rule::Route, || Violation {
            link,
            ..Violation::new(Rule::Route, &[vl], format!("`{vl}` {cause}"), remedy).label(span, "here")
        });
    }

    fn did_you_mean<'n>(&self, word: &str, known: impl Iterator<Item = &'n str>, otherwise: &str) -> String {
        let meant = if self.faults < MAX_SUGGESTIONS { suggestion(word, known) } else { None };
        meant.map_or(otherwise.into(), |meant| format!("did you mean `{meant}`?"))
    }

    fn match_entries<'s>(&mut self, schedule: &'s Schedule) -> Table<VlIndex, Option<&'s Entry>> {
        let mut entries = self.net.vls.filled(None);
        for entry in &schedule.entries {
            let (cause, remedy) = match self.net.vl_named.get(&entry.name) {
                None => (
                    "is not in the description",
                    self.did_you_mean(&entry.name, self.net.vls.iter().map(|vl| &*vl.name), "remove it"),
                ),
                Some(&vl) if self.net.vls[vl].class != entry.class && self.net.vls[vl].is_tt() => {
                    ("is time-triggered", "move it to `virtual_links`, with offsets".into())
                }
                Some(&vl) if self.net.vls[vl].class != entry.class => {
                    ("is rate-constrained and has no offsets", "remove it".into())
                }
                Some(&vl) if entries[vl].is_some() => ("is listed twice", "remove one".into()),
                Some(&vl) => {
                    entries[vl] = Some(entry);
                    continue;
                }
            };
            self.fault(&entry.name, cause, &remedy, entry.span.as_ref(), None);
        }
        entries
    }

    fn link(&mut self, vl: &VirtualLink, hop: &WrittenHop) -> Option<LinkId> {
        let net = self.net;
        let (cause, remedy) = match [&hop.from, &hop.to].map(|name| net.node_named.get(name).copied().ok_or(name)) {
            [Err(name), _] | [_, Err(name)] => {
                let remedy = self.did_you_mean(
                    name,
                    net.nodes.iter().map(|node| &*node.name),
                    "name a device of the description",
                );
                (format!("crosses the unknown node `{name}`"), remedy)
            }
            [Ok(from), Ok(to)] => {
                let mut matching = net
                    .links_between(from, to)
                    .filter(|&link| hop.port.is_none_or(|port| net.links[link].port == port));
                let ports = || listing(net.links_between(from, to).map(|link| net.links[link].port), 8);
                match (matching.next(), matching.next()) {
                    (Some(link), None) => return Some(link),
                    _ if ports().is_empty() => (
                        format!("goes from {} to {}, which no cable joins", hop.from, hop.to),
                        "follow the cables in `links`".into(),
                    ),
                    _ => (
                        format!("does not say which cable it takes from {} to {}", hop.from, hop.to),
                        format!("set `port` to one of {}", ports()),
                    ),
                }
            }
        };
        self.fault(&vl.name, &cause, &remedy, hop.span.as_ref(), None);
        None
    }

    fn route(&mut self, vl: &VirtualLink, entry: &Entry) -> Option<Vec<Hop>> {
        let net = self.net;
        let faults_before = self.faults;
        let written: Vec<_> = entry.hops.iter().filter_map(|hop| Some((self.link(vl, hop)?, hop))).collect();
        let is_labelled =
            written.iter().filter_map(|(_, hop)| hop.channel).any(|channel| vl.copies > 1 || channel != Channel::A);
        let (letters, used) = match vl.choices[..] {
            [] => self.free_letters(vl, &written, is_labelled),
            _ => self.named_letters(vl, &written),
        };
        if self.faults > faults_before {
            return None;
        }
        let mut written: Vec<_> =
            written.into_iter().zip(letters).map(|((link, hop), channel)| ResolvedHop { link, channel, hop }).collect();
        written.sort_by_key(|each| (each.channel, net.links[each.link].from, each.link));
        let mut hops = Vec::with_capacity(written.len());
        for copy in written.chunk_by(|a, b| a.channel == b.channel) {
            self.append_tree(vl, copy, &mut hops);
        }
        if vl.copies > 1 && !is_labelled && vl.choices.is_empty() {
            hops = split_into_copies(net, vl, hops);
        }
        self.check_receivers(vl, entry, &hops, used);
        if self.faults > faults_before {
            return None;
        }
        self.check_stated_paths(vl, &hops);
        self.check_pinned_hops(vl, entry, &hops);
        self.check_offset_counts(vl, &written);
        (self.faults == faults_before).then(|| with_later_frames(vl, hops, &written))
    }

    fn check_offset_counts(&mut self, vl: &VirtualLink, written: &[ResolvedHop]) {
        let frames = vl.routed_frames().len();
        for &ResolvedHop { link, hop, .. } in written.iter().filter(|each| each.hop.later.len() + 1 != frames) {
            let sends = if frames == 1 { "one frame".into() } else { format!("{frames} frames") };
            let cause = format!(
                "sends {sends} in a period, and `at` has {} on {}",
                hop.later.len() + 1,
                self.net.link_name(link)
            );
            let remedy = "give `at` one offset for each frame, or let `ttec schedule --keep` place the VL anew";
            self.fault(&vl.name, &cause, remedy, hop.span.as_ref(), Some(link));
        }
    }

    /// Appends the hops in breadth-first order from the sender. `written` is sorted by the node that each leaves.
    fn append_tree(&mut self, vl: &VirtualLink, written: &[ResolvedHop], hops: &mut Vec<Hop>) {
        let net = self.net;
        self.visit += 1;
        let mut is_reached = vec![false; written.len()];
        let base = hops.len();
        let mut parent = None;
        let mut node = vl.sender;
        loop {
            let first = written.partition_point(|each| net.links[each.link].from < node);
            let forwards = parent.is_none() || net.forwards(node);
            for (n, &ResolvedHop { link, channel, hop }) in
                written.iter().enumerate().skip(first).take_while(|(_, w)| forwards && net.links[w.link].from == node)
            {
                is_reached[n] = true;
                let to = net.links[link].to;
                // Whether a receiver gets one frame for each copy is checked when the copies are known.
                if to == vl.sender || (self.entered[to] == self.visit && passes_on(net, written, to)) {
                    let remedy = if vl.copies > 1 && !net.takes_one_copy(to) && hop.channel.is_none() {
                        "where two copies pass an end system, give every hop its `channel`"
                    } else if vl.copies > 1 {
                        "copies share no switch, and each is a tree"
                    } else {
                        "remove a hop: a route is a tree"
                    };
                    self.fault(
                        &vl.name,
                        &format!("comes to {} a second time", hop.to),
                        remedy,
                        hop.span.as_ref(),
                        Some(link),
                    );
                    continue;
                }
                self.entered[to] = self.visit;
                hops.push(Hop { link, parent, channel, frame: FrameIndex::FIRST, at: hop.at, span: hop.span.clone() });
            }
            let next = parent.map_or(base, |parent| parent + 1);
            let Some(hop) = hops.get(next) else { break };
            parent = Some(next);
            node = net.links[hop.link].to;
        }
        for (&ResolvedHop { link, hop, .. }, _) in written.iter().zip(is_reached).filter(|(_, reached)| !reached) {
            let from = &net.nodes[net.links[link].from];
            let (cause, remedy) = if from.forwards {
                (
                    format!("leaves {} without having reached it", hop.from),
                    "add the missing hop, or remove this one".into(),
                )
            } else {
                (format!("leaves {}, an end system that is not its sender", hop.from), from.forwarding_remedy())
            };
            self.fault(&vl.name, &cause, &remedy, hop.span.as_ref(), Some(link));
        }
    }

    fn check_receivers(&mut self, vl: &VirtualLink, entry: &Entry, hops: &[Hop], used: Channels) {
        let net = self.net;
        let mut is_continued = vec![false; hops.len()];
        for parent in hops.iter().filter_map(|hop| hop.parent) {
            is_continued[parent] = true;
        }
        let mut is_served = BTreeMap::new();
        for channel in used.iter() {
            let takers = vl.receivers.iter().filter(|&&node| net.nodes[node].takes(channel));
            is_served.extend(takers.map(|&node| ((channel, node), false)));
        }
        for (hop, is_continued) in hops.iter().zip(is_continued) {
            let end = net.links[hop.link].to;
            if is_continued && !net.delivers(vl, end) {
                continue;
            }
            let cause = match is_served.get_mut(&(hop.channel, end)).map(|served| std::mem::replace(served, true)) {
                Some(false) => continue,
                Some(true) => format!("comes to {} once too often", net.nodes[end].name),
                None if vl.receivers.contains(&end) => {
                    format!("comes to {} on channel {}, which that does not take", net.nodes[end].name, hop.channel)
                }
                None => format!("ends at {}, which is not a receiver", net.nodes[end].name),
            };
            self.fault(
                &vl.name,
                &cause,
                "remove the hop, or lead it on to a receiver",
                hop.span.as_ref(),
                Some(hop.link),
            );
        }
        for ((channel, node), _) in is_served.into_iter().filter(|(_, served)| !served) {
            let copy = vl.shown_channel(channel).map_or(String::new(), |channel| format!(" on channel {channel}"));
            let cause = format!("does not reach {}{copy}", net.nodes[node].name);
            self.fault(&vl.name, &cause, "add the hops that lead there", entry.span.as_ref(), None);
        }
    }

    fn check_pinned_hops(&mut self, vl: &VirtualLink, entry: &Entry, hops: &[Hop]) {
        let net = self.net;
        for (from, to) in vl.pinned_hops() {
            if !hops.iter().any(|hop| (net.links[hop.link].from, net.links[hop.link].to) == (from, to)) {
                let cause =
                    format!("does not take its pinned hop from {} to {}", net.nodes[from].name, net.nodes[to].name);
                self.fault(&vl.name, &cause, "route it over that hop, or remove the pin", entry.span.as_ref(), None);
            }
        }
    }

    fn check_stated_paths(&mut self, vl: &VirtualLink, hops: &[Hop]) {
        let net = self.net;
        if vl.paths.is_empty() {
            return;
        }
        for last in hops.iter().filter(|hop| net.delivers(vl, net.links[hop.link].to)) {
            let receiver = net.links[last.link].to;
            let backwards = || {
                std::iter::successors(Some(last), |hop| hop.parent.map(|n| &hops[n]))
                    .map(|hop| net.links[hop.link].from)
            };
            let stated = || vl.paths.iter().flatten().filter(|path| path.last() == Some(&receiver));
            if !stated().any(|path| path.iter().rev().skip(1).copied().eq(backwards())) {
                let paths = stated().map(|path| listing(path.iter().map(|&node| &net.nodes[node].name), 20));
                let remedy = format!("go by {}", paths.collect::<Vec<_>>().join(" or by "));
                let cause = format!("leaves its stated path to {}", net.nodes[receiver].name);
                self.fault(&vl.name, &cause, &remedy, last.span.as_ref(), Some(last.link));
            }
        }
    }
}
