//! What stays the same throughout a search: the first routes, what is kept, and the reserved time.

use super::lowering::{problem_of, tree_of_route};
use super::occupancy::Occupancy;
use super::problem::{Assignment, Assignments, ChainPlace, Operation, Problem, Slots, Tree};
use super::random::seeded;
use super::routing::{Detours, Graph, Load, Router, share};
use crate::analysis::{chains, rc};
use crate::model::{
    Chain, ChainIndex, Diagnostic, FrameIndex, Hop, LinkId, Nanos, Network, Route, Table, Timetable, VlId, VlIndex,
    ceiling,
};
use crate::solve::lowering::tasks::vl_of;
use rayon::prelude::*;
use std::sync::Arc;

/// About how many bytes a hop's line of a schedule file takes, besides its names.
const HOP_BYTES: usize = 64;
/// The same for a VL's line.
const VL_BYTES: usize = 40;
/// The same for each further offset of a message.
const OFFSET_BYTES: usize = 16;
/// With more VLs than this, routes are found in batches, of which each thread takes a share at a time.
const LARGE_NETWORK: usize = 20_000;
const ROUTING_BATCH: usize = 256;
const ROUTING_SHARE: usize = 32;
/// Fewer small jobs than this are not worth handing to another thread.
const PARALLEL_SHARE: usize = 1_024;

pub struct Instance<'a> {
    net: &'a Network,
    graph: &'a Graph,
    problem: Problem,
    first: Assignments,
    load: Load,
    users: Table<LinkId, Vec<VlIndex>>,
    is_kept: Table<VlIndex, bool>,
    reserved: Occupancy,
    least_rc_times: Table<ChainIndex, Nanos>,
}

/// A VL for which no feasible route turned up, with the infeasible one if there was any.
pub struct Unrouted {
    pub vl: VlIndex,
    pub tree: Option<Tree>,
}

pub enum InstanceError {
    Unrouted(Vec<Unrouted>),
    TooLarge(Diagnostic),
}

impl<'a> Instance<'a> {
    /// `kept` has the routes and offsets to keep, which must be valid together; the other routes are empty.
    pub fn new(net: &'a Network, graph: &'a Graph, kept: Option<&Timetable>) -> Result<Self, InstanceError> {
        let kept_route = |vl: VlIndex| kept.map(|kept| &kept.routes[vl]).filter(|route| !route.hops.is_empty());
        let (mut trees, load) = first_routes(net, graph, &kept_route);
        let mut first = Assignments::default();
        let mut unrouted = Vec::new();
        for (index, vl) in net.vls.entries() {
            match (trees[index].take(), kept_route(index)) {
                (Some(tree), Some(route)) => {
                    let offsets = if vl.is_tt() {
                        route.hops.iter().map(|hop| Slots::at_most(net, hop.at)).collect()
                    } else {
                        Vec::new()
                    };
                    first.add(Assignment { tree: Arc::new(tree), offsets });
                }
                (Some(tree), None) if tree.is_feasible() => {
                    let offsets = tree.ranges().iter().map(|range| range.earliest).collect();
                    first.add(Assignment { tree: Arc::new(tree), offsets });
                }
                (tree, _) => unrouted.push(Unrouted { vl: index, tree }),
            }
        }
        if !unrouted.is_empty() {
            return Err(InstanceError::Unrouted(unrouted));
        }
        let mut users = net.links.filled(Vec::new());
        for (vl, assignment) in first.entries() {
            for hop in assignment.tree.route() {
                users[hop.resource].push(vl);
            }
        }
        let is_kept = net.vls.keys().map(|vl| kept_route(vl).is_some()).collect();
        let problem = problem_of(net);
        let mut reserved = Occupancy::new(&problem);
        for vl in net.vls.keys() {
            reserved.prefer_queue(vl, kept_route(vl).and_then(|route| route.queue));
        }
        let least_rc_times = net.chains.filled(Nanos::ZERO);
        let mut instance = Self { net, graph, problem, first, load, users, is_kept, reserved, least_rc_times };
        instance.check_size().map_err(InstanceError::TooLarge)?;
        if !net.chains.iter().all(|chain| chain.is_all_tt(net)) {
            let timetable = instance.timetable(&instance.first);
            let bounds = rc::Bounds::unhindered(net, &timetable);
            instance.least_rc_times = chains::rc_times(net, &timetable, &bounds);
        }
        Ok(instance)
    }

    fn check_size(&self) -> Result<(), Diagnostic> {
        let net = self.net;
        let mut windows = net.sync.as_ref().map_or(0, |sync| sync.windows_in(net.cycle));
        let mut hops = 0;
        let mut bytes = 0;
        for (index, vl) in net.vls.entries() {
            windows += net.cycle / vl.period * self.first[index].offsets.len() as i64;
            let later_offsets = self.first[index].tree.operations().len() - self.first[index].tree.route().len();
            bytes += vl.name.len() + VL_BYTES + later_offsets * OFFSET_BYTES;
        }
        if windows > ceiling::WINDOWS_PER_CYCLE {
            return Err(ceiling::too_many_windows(windows));
        }
        for (link, vls) in self.users.entries() {
            let (from, to) = net.link_ends(link);
            hops += vls.len();
            bytes += vls.len() * (from.len() + to.len() + HOP_BYTES);
        }
        if hops > ceiling::HOPS || bytes as u64 > ceiling::FILE_BYTES {
            let most = ceiling::HOPS;
            let mebibytes = ceiling::FILE_BYTES >> 20;
            let cause =
                format!("the routes have {hops} hops, and a schedule is limited to {most} hops and {mebibytes} MiB");
            return Err(Diagnostic::error("limit", cause).with_help("split the network"));
        }
        Ok(())
    }

    pub fn net(&self) -> &'a Network {
        self.net
    }

    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    pub fn graph(&self) -> &'a Graph {
        self.graph
    }

    /// A route for every VL, with the earliest offsets, or with its old ones if it is kept.
    pub fn first(&self) -> &Assignments {
        &self.first
    }

    pub fn into_first(self) -> Assignments {
        self.first
    }

    /// What the first routes put on the links and devices.
    pub fn load(&self) -> &Load {
        &self.load
    }

    /// Makes the `Detours` for a layout that starts from the first routes.
    pub fn detours(&self) -> Detours<'a> {
        Detours::new(self.net, self.graph, self.load.clone())
    }

    /// The VLs whose first route takes this link.
    pub fn users(&self, link: LinkId) -> &[VlIndex] {
        &self.users[link]
    }

    /// The chains that have this VL as a step, with its position in each. An RC VL has none, as it has no offset to
    /// choose.
    pub fn chain_places(&self, vl: VlIndex) -> &[ChainPlace] {
        &self.problem.jobs[vl].chain_places
    }

    pub fn is_chained(&self, vl: VlIndex) -> bool {
        !self.chain_places(vl).is_empty()
    }

    /// What the RC steps of each chain take on their first routes, with no TT frame in their way.
    pub fn least_rc_times(&self) -> &Table<ChainIndex, Nanos> {
        &self.least_rc_times
    }

    pub fn has_cores(&self) -> bool {
        self.net.links.iter().any(|link| link.core.is_some())
    }

    pub fn is_kept(&self, vl: VlIndex) -> bool {
        self.is_kept[vl]
    }

    pub fn keeps_any(&self) -> bool {
        self.is_kept.contains(&true)
    }

    /// The network with no VL on it. Kept VLs prefer their old queues.
    pub fn reserved(&self) -> &Occupancy {
        &self.reserved
    }

    /// Counts the hops of all first routes together.
    pub fn hop_count(&self) -> usize {
        self.users.iter().map(Vec::len).sum()
    }

    /// Turns assignments into a timetable. The ids and queues are left for the caller to assign.
    pub fn timetable(&self, assignments: &Assignments) -> Timetable {
        let route = |assignment: &Assignment| {
            let hops = assignment.tree.operations().iter().enumerate().map(
                |(n, &Operation { resource: link, parent, channel, part, .. })| {
                    let at = assignment.offsets.get(n).copied().unwrap_or_default().nanos(self.net);
                    Hop { link, parent, channel, frame: FrameIndex(part), at, span: None }
                },
            );
            Route { id: VlId::default(), queue: None, hops: hops.collect() }
        };
        let all: Vec<_> = assignments.iter().collect();
        Timetable {
            routes: all.into_par_iter().with_min_len(PARALLEL_SHARE).map(route).collect::<Vec<_>>().into(),
            tasks: Table::default(),
        }
    }
}

/// Routes the kept VLs and those with stated paths first, so that the open ones can avoid them, and then the VLs that
/// take the most of a link. Last, the steps of a chain that is too slow on those routes get their quickest.
fn first_routes<'k>(
    net: &Network,
    graph: &Graph,
    kept_route: &dyn Fn(VlIndex) -> Option<&'k Route>,
) -> (Table<VlIndex, Option<Tree>>, Load) {
    let open = net.vls.iter().filter(|vl| vl.paths.is_empty());
    let receivers: Vec<_> = open.flat_map(|vl| &vl.receivers).collect();
    receivers.par_iter().with_min_len(PARALLEL_SHARE).for_each(|&&receiver| _ = graph.hops_to(receiver));

    let mut order: Vec<_> = net.vls.keys().collect();
    order.sort_by_cached_key(|&index| {
        let vl = &net.vls[index];
        let demand = net.nodes[vl.sender].links.first().map_or(0.0, |&link| share(net, vl, link));
        (kept_route(index).is_none(), vl.paths.is_empty(), std::cmp::Reverse(demand.to_bits()), vl.receivers[0])
    });
    let mut router = Router::new(net, graph);
    let mut load = Load::new(net);
    let mut trees = net.vls.filled(None);
    // Routes do not depend on the user's seed, so that every command finds the same ones.
    let mut random = seeded(0, 0);
    let batch_size = if order.len() > LARGE_NETWORK { ROUTING_BATCH } else { 1 };
    for batch in order.chunks(batch_size) {
        let mut proposals = if batch_size > 1 { propose(net, graph, batch, &load) } else { vec![None] };
        for (&index, proposal) in batch.iter().zip(&mut proposals) {
            let vl = &net.vls[index];
            trees[index] = match (kept_route(index), proposal.take()) {
                (Some(route), _) => Some(tree_of_route(net, vl, route)),
                (None, Some(tree)) if !load.is_over(net, vl, &tree) => Some(tree),
                (None, _) => router.route(vl, &load, &mut random),
            };
            if let Some(tree) = &trees[index] {
                load.add(net, vl, tree);
            }
        }
    }
    for chain in net.chains.iter().filter(|chain| chain.is_all_tt(net)) {
        for step in &chain.steps {
            if !is_too_slow(net, chain, &trees) {
                break;
            }
            let index = vl_of(step);
            if kept_route(index).is_some() {
                continue;
            }
            let vl = &net.vls[index];
            let Some(tree) = &mut trees[index] else { continue };
            let transfer = |tree: &Tree| tree.least_transfer(&step.receivers);
            if let Some(quicker) = router.quickest_route(vl).filter(|other| transfer(other) < transfer(tree)) {
                load.remove(net, vl, tree);
                load.add(net, vl, &quicker);
                *tree = quicker;
            }
        }
    }
    (trees, load)
}

/// Whether a chain of TT steps misses a bound on these routes even if nothing is in its way.
fn is_too_slow(net: &Network, chain: &Chain, trees: &Table<VlIndex, Option<Tree>>) -> bool {
    let mut least = chains::unavoidable_wait(net, &chain.steps) + chain.receive_delay;
    for step in &chain.steps {
        let Some(tree) = &trees[vl_of(step)] else { return false };
        least += step.gap + tree.least_transfer(&step.receivers);
    }
    chain.latency_allowed(net.vls[vl_of(&chain.steps[0])].release).is_some_and(|allowed| least > allowed)
}

/// Finds a route for each VL of the batch in parallel, so that none of them knows of the others.
fn propose(net: &Network, graph: &Graph, batch: &[VlIndex], load: &Load) -> Vec<Option<Tree>> {
    let propose = |share: &[VlIndex]| {
        let mut router = Router::new(net, graph);
        share.iter().map(|&vl| router.first_try(&net.vls[vl], load)).collect::<Vec<_>>()
    };
    batch.par_chunks(ROUTING_SHARE).flat_map_iter(propose).collect()
}
