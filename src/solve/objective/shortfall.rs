//! The rules that only a whole timetable can be held to, RC bounds and chips' tables, and reworking it to meet them.

use crate::analysis::rc::Bounds;
use crate::model::{Bytes, Class, Diagnostic, LinkId, Nanos, Network, NodeId, Table, Timetable, VlIndex};
use crate::solve::Random;
use crate::solve::instance::{Assignments, Instance};
use crate::solve::objective::goal::Goal;
use crate::solve::objective::spread::{Spread, round_work};
use crate::solve::placement::Layout;
use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use std::collections::BTreeMap;

const REWORK_WORK: u64 = 12_000_000;

#[derive(Clone, Default)]
pub struct Shortfall {
    /// Zero if nothing is short; else the sum of the relative misses.
    pub excess: f64,
    /// The RC VLs that miss, and the links that make them miss.
    late: Vec<VlIndex>,
    goals: BTreeMap<LinkId, Goal>,
    /// The memory that each device needs for other traffic than TT.
    pub other_memory: Option<Table<NodeId, Bytes>>,
    pub causes: Vec<Diagnostic>,
}

impl Shortfall {
    pub fn of(instance: &Instance, assignments: &Assignments) -> Self {
        let net = instance.net;
        let mut shortfall = Self::default();
        if net.vls.iter().all(|vl| vl.is_tt()) && net.nodes.iter().all(|node| node.chip.is_none()) {
            return shortfall;
        }
        let timetable = instance.timetable(assignments);
        let bounds = Bounds::new(net, &timetable);
        shortfall.add_late_vls(net, &timetable, &bounds);
        let mut other_memory = bounds.memory(net, &timetable);
        for (id, node, chip) in net.nodes.entries().filter_map(|(id, node)| Some((id, node, node.chip?))) {
            let usage = chip.usage(net, id, &timetable, &|vl, hop| bounds.jitter_after(net, vl, hop).ok());
            other_memory[id] = other_memory[id] + net.reserved_memory(id);
            if let Some(limit) = node.limits.table_rows.filter(|&limit| usage.table_rows > limit) {
                let cause = format!("{} needs {} table rows and has {limit}", node.name, usage.table_rows);
                let remedy =
                    format!("they go to {}; lengthen its shortest periods, or shorten its longest", usage.breakdown);
                shortfall.add(
                    usage.table_rows as f64 / limit.max(1) as f64 - 1.0,
                    Diagnostic::error("capacity", cause).at(&node.span, "this device").with_help(remedy),
                );
                let guard =
                    |link: LinkId| net.links[link].occupancy(net.best_effort.max_size.unwrap_or(Bytes::MIN_FRAME));
                shortfall.goals.extend(node.links.iter().map(|&link| (link, Goal::Clusters(guard(link)))));
            }
            for (_, cause, remedy) in usage.faults {
                let wait = |link: LinkId| Some((link, Goal::Wait(vec![net.guard_band(link, None)?])));
                node.links
                    .iter()
                    .filter_map(|&link| wait(link))
                    .for_each(|(link, goal)| _ = shortfall.goals.entry(link).or_insert(goal));
                shortfall
                    .add(1.0, Diagnostic::error("capacity", cause).at(&node.span, "this device").with_help(remedy));
            }
        }
        for (node, need) in net.nodes.iter().zip(other_memory.iter()) {
            if let Some(limit) = node.limits.frame_memory.filter(|limit| need > limit) {
                let cause =
                    format!("{} needs {need} of frame memory for other traffic than TT, and has {limit}", node.name);
                shortfall.add(
                    1.0,
                    Diagnostic::error("capacity", cause)
                        .at(&node.span, "this device")
                        .with_help("route RC VLs round it, or raise `frame_memory`"),
                );
            }
        }
        shortfall.other_memory = Some(other_memory);
        shortfall
    }

    fn add(&mut self, excess: f64, cause: Diagnostic) {
        self.excess += excess;
        self.causes.extend((self.causes.len() < 20).then_some(cause));
    }

    /// The RC VLs that miss these bounds.
    pub fn late_vls(net: &Network, timetable: &Timetable, bounds: &Bounds) -> Vec<Diagnostic> {
        let mut shortfall = Self::default();
        shortfall.add_late_vls(net, timetable, bounds);
        shortfall.causes
    }

    fn add_late_vls(&mut self, net: &Network, timetable: &Timetable, bounds: &Bounds) {
        let mut links = Vec::new();
        for (index, vl) in net.vls_of(Class::RateConstrained) {
            let (hops, each) = (&timetable.routes[index].hops, &bounds.0[index]);
            let problem = |cause: String, remedy: &str| {
                Diagnostic::error("rate-constrained", cause).at(&vl.span, "this VL").with_help(remedy)
            };
            if let Some(trouble) = each.iter().find_map(|bound| bound.worst.err()) {
                let (cause, remedy) = trouble.explain(net);
                self.add(100.0, problem(format!("`{}` cannot be guaranteed any latency: {cause}", vl.name), remedy));
                self.late.push(index);
                links.push(trouble.link());
                continue;
            }
            let misses = (0..hops.len()).filter(|&n| !net.is_switch(net.links[hops[n].link].to)).flat_map(|n| {
                let skew = vl.max_skew.and_then(|limit| {
                    Some((bounds.skew(net, timetable, index, net.links[hops[n].link].to).ok()?, limit, "skew"))
                });
                let latency = each[n].worst.ok().zip(vl.max_latency).map(|(worst, limit)| (worst, limit, "latency"));
                latency.into_iter().chain(skew).filter(|(value, limit, _)| value > limit).map(move |miss| (n, miss))
            });
            let misses: Vec<_> = misses.collect();
            let path = |n: usize| std::iter::successors(Some(n), |&n| hops[n].parent);
            links.extend(misses.iter().flat_map(|&(n, _)| path(n)).map(|n| hops[n].link));
            if let Some(&(n, (value, limit, what))) = misses.iter().max_by_key(|(_, (value, limit, _))| *value - *limit)
            {
                let slowest = path(n).max_by_key(|&n| each[n].delay.unwrap_or_default()).unwrap_or(n);
                let cause = format!(
                    "`{}` cannot be guaranteed a {what} of {limit} at {}: its worst-case bound is {value}",
                    vl.name,
                    net.link_ends(hops[n].link).1
                );
                let remedy = format!(
                    "it waits longest at {}; raise its `max_{what}` to {value}, raise its `priority`, or unload that link",
                    net.link_name(hops[slowest].link)
                );
                self.add((value - limit).share_of(limit + Nanos(1)).min(50.0), problem(cause, &remedy));
                self.late.push(index);
            }
        }
        let crossings = if links.is_empty() { Table::default() } else { timetable.crossings(net) };
        for link in links {
            self.goals.entry(link).or_insert_with(|| {
                let sizes =
                    || crossings[link].iter().map(|&(vl, _)| &net.vls[vl]).filter(|vl| !vl.is_tt()).map(|vl| vl.size);
                let occupancy = |size| net.links[link].occupancy(size);
                let longest = net.guard_band(link, sizes().max()).or(sizes().max().map(occupancy)).unwrap_or_default();
                Goal::Backlog { longest, work: sizes().chain(net.best_effort.max_size).map(occupancy).sum() }
            });
        }
    }

    /// The links whose windows are to blame.
    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        self.goals.keys().copied()
    }

    /// Sends a few of the VLs concerned to look for other routes.
    pub fn reroute(&self, layout: &mut Layout, random: &mut Random) {
        let net = layout.instance.net;
        let links: Vec<_> = self.links().collect();
        let Some(&link) = links.choose(random) else { return };
        let sharing: Vec<_> =
            net.vls.keys().filter(|&vl| layout.assignments[vl].tree.position_of(link).is_some()).collect();
        let count = random.random_range(1..=1 + sharing.len() / 4);
        let chosen = self.late.sample(random, 1).chain(sharing.sample(random, count)).copied().collect::<Vec<_>>();
        chosen.into_iter().for_each(|vl| layout.divert(vl, link, random));
    }

    /// Rearranges the TT windows on the links concerned, whatever slot balancing had pinned there.
    pub fn rework(&self, layout: &mut Layout, random: &mut Random) {
        let mut links: Vec<_> = self.links().collect();
        links.shuffle(random);
        let round: u64 = links.iter().map(|&link| round_work(layout, link)).sum();
        for (done, &link) in links.iter().enumerate() {
            let owners: Vec<_> = layout.resources[link.0 as usize].owners().collect();
            owners.into_iter().for_each(|vl| layout.fixed_genes[vl].clear());
            let work = round_work(layout, link) * (REWORK_WORK / round.max(1)).clamp(2, 400);
            Spread { link, goal: &self.goals[&link], may_follow: &|other| !links[..done].contains(&other), work }
                .run(layout, random);
        }
    }
}
