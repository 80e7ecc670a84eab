//! The rules that only a whole timetable can be held to: RC bounds and the chains that rest on them, chips' tables, and
//! the memory that those take.

use super::gate_lists::{self, Overrun};
use super::goal::Goal;
use crate::analysis::rc::Bounds;
use crate::analysis::{chains, unloading_advice};
use crate::model::{
    Bytes, ChainIndex, Chip, Class, Diagnostic, Fault, LinkId, Nanos, Network, NodeId, Table, Timetable, VlIndex,
};
use crate::solve::lowering::tasks::vl_of;
use crate::solve::placement::Layout;
use std::collections::BTreeMap;

const MAX_CAUSES: usize = 20;
/// What an RC VL without any bound counts, and the most that one with a bound does. A fault of a device counts 1.
const UNBOUNDED_EXCESS: f64 = 100.0;
const MAX_EXCESS: f64 = 50.0;

#[derive(Clone, Default)]
pub struct Shortfall {
    /// This is the sum of the relative misses, and zero if nothing is short.
    excess: f64,
    /// These RC VLs miss a bound.
    pub(super) late: Vec<VlIndex>,
    /// These links are to blame, and each has the goal that would mend it.
    pub(super) goals: BTreeMap<LinkId, Goal>,
    /// Each device needs this much memory for other traffic than TT.
    other_memory: Option<Table<NodeId, Bytes>>,
    /// The RC steps of each chain take this long. It is recorded only if a chain misses its bound.
    pub(super) rc_times: Option<Table<ChainIndex, Nanos>>,
    causes: Vec<Diagnostic>,
}

impl Shortfall {
    /// Every VL of the layout must be placed.
    pub fn of(layout: &Layout) -> Self {
        let net = layout.instance().net();
        let mut shortfall = Self::default();
        if net.vls.iter().all(|vl| vl.is_tt()) && net.nodes.iter().all(|node| node.chip.is_none()) {
            shortfall.add_chains(layout, layout.places().rc_times().clone());
            return shortfall;
        }
        let timetable = layout.timetable();
        let bounds = Bounds::new(net, &timetable);
        shortfall.add_chains(layout, chains::rc_times(net, &timetable, &bounds));
        shortfall.add_late_vls(net, &timetable, &bounds);
        for link in net.links.keys() {
            shortfall.add_overrun(net, gate_lists::of_port(layout, link), &[link]);
        }
        let mut other_memory = bounds.memory(net, &timetable);
        for (id, node) in net.nodes.entries() {
            if let Some(chip) = node.chip {
                other_memory[id] = other_memory[id] + net.reserved_memory(id);
                shortfall.add_overrun(net, gate_lists::of_shared_table(layout, id), &node.links);
                shortfall.add_chip(net, id, chip, &timetable, &bounds);
            }
            if let Some(limit) = node.limits.frame_memory.filter(|&limit| other_memory[id] > limit) {
                let name = &node.name;
                let need = other_memory[id];
                let cause = format!("{name} needs {need} of frame memory for other traffic than TT, and has {limit}");
                shortfall.add(1.0, of_device(net, id, cause, "route RC VLs round it, or raise `frame_memory`"));
            }
        }
        shortfall.excess += layout.occupancy().crowded_sites(&other_memory).len() as f64;
        shortfall.other_memory = Some(other_memory);
        shortfall
    }

    pub fn is_none(&self) -> bool {
        self.excess == 0.0
    }

    pub fn excess(&self) -> f64 {
        self.excess
    }

    pub fn other_memory(&self) -> Option<&Table<NodeId, Bytes>> {
        self.other_memory.as_ref()
    }

    pub fn causes(&self) -> &[Diagnostic] {
        &self.causes
    }

    fn add_chains(&mut self, layout: &Layout, rc_times: Table<ChainIndex, Nanos>) {
        let net = layout.instance().net();
        let mut is_any_late = false;
        for (index, chain) in net.chains.entries() {
            let latency =
                layout.places().chain_latency(index, None) - layout.places().rc_times()[index] + rc_times[index];
            let Some(bound) = layout.places().latency_allowed(index, None).filter(|&bound| latency > bound) else {
                continue;
            };
            let cause = format!(
                "the chain `{}` cannot be guaranteed a latency of {bound}: its bound came to {latency}",
                chain.name
            );
            let key = if Some(bound) == chain.max_latency { "max_latency" } else { "deadline" };
            let remedy = format!(
                "raise its `{key}`; or give its RC steps a shorter BAG or a higher `priority`, or make them TT"
            );
            let problem = Diagnostic::error("chain", cause).at(&chain.span, "this chain").with_help(remedy);
            self.add((latency - bound).share_of(bound.max(Nanos(1))).min(MAX_EXCESS), problem);
            self.late.extend(chain.steps.iter().map(vl_of).filter(|&vl| !net.vls[vl].is_tt()));
            is_any_late = true;
        }
        self.rc_times = is_any_late.then_some(rc_times);
    }

    fn add_chip(&mut self, net: &Network, id: NodeId, chip: &dyn Chip, timetable: &Timetable, bounds: &Bounds) {
        let node = &net.nodes[id];
        let Some(usage) = chip.usage(net, id, timetable, &|vl, hop| bounds.jitter_after(net, vl, hop).ok()) else {
            return;
        };
        if let Some(limit) = node.limits.table_rows.filter(|&limit| usage.table_rows > limit) {
            let cause = format!("{} needs {} table rows and has {limit}", node.name, usage.table_rows);
            let remedy =
                format!("they go to {}; lengthen its shortest periods, or shorten its longest", usage.breakdown);
            self.add(usage.table_rows as f64 / limit.max(1) as f64 - 1.0, of_device(net, id, cause, &remedy));
            for &link in &node.links {
                let guard = net.links[link].occupancy(net.best_effort.max_size.unwrap_or(Bytes::MIN_FRAME));
                self.goals.insert(link, Goal::Clusters(guard));
            }
        }
        for Fault { cause, remedy, .. } in usage.faults {
            for &link in &node.links {
                if let Some(guard_band) = net.guard_band(link, None) {
                    self.goals.entry(link).or_insert(Goal::Wait(vec![guard_band]));
                }
            }
            self.add(1.0, of_device(net, id, cause, &remedy));
        }
    }

    /// `links` are those whose frames must be drawn together.
    fn add_overrun(&mut self, net: &Network, overrun: Option<Overrun>, links: &[LinkId]) {
        let Some(Overrun { excess, fault }) = overrun else { return };
        for &link in links {
            let shortest_entry = net.links[link].gates.map_or(Nanos(1), |gates| gates.shortest_entry);
            self.goals.insert(link, Goal::Clusters(shortest_entry - Nanos(1)));
        }
        self.add(excess, of_device(net, net.links[links[0]].from, fault.cause, &fault.remedy));
    }

    fn add(&mut self, excess: f64, cause: Diagnostic) {
        self.excess += excess;
        if self.causes.len() < MAX_CAUSES {
            self.causes.push(cause);
        }
    }

    /// Returns a diagnostic for each RC VL or sender that misses its limit with these bounds, up to `MAX_CAUSES`.
    pub fn late_vls(net: &Network, timetable: &Timetable, bounds: &Bounds) -> Vec<Diagnostic> {
        let mut shortfall = Self::default();
        shortfall.add_late_vls(net, timetable, bounds);
        shortfall.causes
    }

    fn add_late_vls(&mut self, net: &Network, timetable: &Timetable, bounds: &Bounds) {
        let mut links: Vec<_> =
            self.late.iter().flat_map(|&vl| &timetable.routes[vl].hops).map(|hop| hop.link).collect();
        for (index, vl) in net.vls_of(Class::RateConstrained) {
            let hops = &timetable.routes[index].hops;
            let each = bounds.of_vl(index);
            let problem = |cause: String, remedy: &str| {
                Diagnostic::error("rate-constrained", cause).at(&vl.span, "this VL").with_help(remedy)
            };
            if let Some(trouble) = each.iter().find_map(|bound| bound.worst.err()) {
                let (cause, remedy) = trouble.explain(net);
                self.add(
                    UNBOUNDED_EXCESS,
                    problem(format!("`{}` cannot be guaranteed any latency: {cause}", vl.name), remedy),
                );
                self.late.push(index);
                links.push(trouble.link());
                continue;
            }
            let misses = misses(net, timetable, bounds, index);
            let path = |n: usize| std::iter::successors(Some(n), |&n| hops[n].parent);
            links.extend(misses.iter().flat_map(|miss| path(miss.hop)).map(|n| hops[n].link));
            if let Some(&MissedBound { hop: n, value, limit, kind }) =
                misses.iter().max_by_key(|miss| miss.value - miss.limit)
            {
                let what = kind.name();
                let slowest = path(n).max_by_key(|&n| each[n].delay.unwrap_or_default()).unwrap_or(n);
                let cause = format!(
                    "`{}` cannot be guaranteed a {what} of {limit} at {}: its worst-case bound is {value}",
                    vl.name,
                    net.receiver_on(hops[n].link)
                );
                let can_overtake =
                    self.causes.len() < MAX_CAUSES && can_overtake(net, timetable, index, hops[slowest].link);
                let by_priority = if can_overtake { " raise its `priority`," } else { "" };
                let remedy = format!(
                    "it waits longest at {}; raise its `max_{what}` to {value},{by_priority} or {}",
                    net.link_name(hops[slowest].link),
                    // The search asks for many shortfalls, and only the first causes are ever shown.
                    if self.causes.len() < MAX_CAUSES {
                        unloading_advice(net, timetable, hops[slowest].link)
                    } else {
                        String::new()
                    }
                );
                self.add((value - limit).share_of(limit + Nanos(1)).min(MAX_EXCESS), problem(cause, &remedy));
                self.late.push(index);
            }
        }
        for (sender, jitter) in bounds.send_jitters(net, timetable) {
            let Some((cause, remedy)) = jitter.overrun(net) else { continue };
            let limit = net.nodes[sender].limits.send_jitter.unwrap_or_default();
            let problem = Diagnostic::error("rate-constrained", cause).at(&net.nodes[sender].span, "this end system");
            self.add((jitter.wait - limit).share_of(limit + Nanos(1)).min(MAX_EXCESS), problem.with_help(remedy));
            self.late.push(jitter.vl);
            links.push(jitter.link);
        }
        let crossings = if links.is_empty() { Table::default() } else { timetable.crossings(net) };
        for link in links {
            self.goals.entry(link).or_insert_with(|| {
                let sizes =
                    || crossings[link].iter().map(|each| &net.vls[each.vl]).filter(|vl| !vl.is_tt()).map(|vl| vl.size);
                let occupancy = |size| net.links[link].occupancy(size);
                let longest = net.guard_band(link, sizes().max()).or(sizes().max().map(occupancy)).unwrap_or_default();
                Goal::Backlog { longest, work: sizes().chain(net.best_effort.max_size).map(occupancy).sum() }
            });
        }
    }

    /// Yields the links whose windows are to blame.
    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        self.goals.keys().copied()
    }
}

/// Whether a higher priority would take this RC VL past another one on the link.
fn can_overtake(net: &Network, timetable: &Timetable, index: VlIndex, link: LinkId) -> bool {
    let crosses = |other: VlIndex| timetable.routes[other].hops.iter().any(|hop| hop.link == link);
    let mut others = net.vls_of(Class::RateConstrained).filter(|&(other, _)| other != index && crosses(other));
    others.any(|(_, other)| other.priority >= net.vls[index].priority)
}

fn of_device(net: &Network, node: NodeId, cause: String, remedy: &str) -> Diagnostic {
    Diagnostic::error("capacity", cause).at(&net.nodes[node].span, "this device").with_help(remedy)
}

/// A bound of an RC VL that is over its limit, after the last hop to a receiver.
struct MissedBound {
    hop: usize,
    value: Nanos,
    limit: Nanos,
    kind: BoundKind,
}

#[derive(Clone, Copy)]
enum BoundKind {
    Latency,
    Skew,
}

impl BoundKind {
    fn name(self) -> &'static str {
        match self {
            Self::Latency => "latency",
            Self::Skew => "skew",
        }
    }
}

fn misses(net: &Network, timetable: &Timetable, bounds: &Bounds, index: VlIndex) -> Vec<MissedBound> {
    let vl = &net.vls[index];
    let mut misses = Vec::new();
    for (hop, step) in timetable.routes[index].hops.iter().enumerate() {
        let receiver = net.links[step.link].to;
        if !net.delivers(vl, receiver) {
            continue;
        }
        if let (Some(limit), Ok(value)) = (vl.max_latency, bounds.latency(net, timetable, index, hop)) {
            misses.push(MissedBound { hop, value, limit, kind: BoundKind::Latency });
        }
        if let Some(limit) = vl.max_skew
            && let Ok(value) = bounds.skew(net, timetable, index, receiver)
        {
            misses.push(MissedBound { hop, value, limit, kind: BoundKind::Skew });
        }
    }
    misses.retain(|miss| miss.value > miss.limit);
    misses
}
