//! What stays the same throughout a search: the first routes, the links' ranks and the reserved time.

use crate::model::{Criticality, Diagnostic, Hop, LinkId, Network, Route, Table, Timetable, VlId, VlIndex, ceiling};
use crate::solve::critical::ranking;
use crate::solve::occupancy::resource::{Need, Resource};
use crate::solve::problem::slots::Slots;
use crate::solve::problem::tree::{Step, Tree};
use crate::solve::routing::{Graph, Load, Router, share};
use crate::solve::{Failure, Random, proofs, seeded};
use rayon::prelude::*;
use std::sync::Arc;

/// One VL's part of a solution. A rate-constrained VL has no offsets.
#[derive(Clone)]
pub struct Assignment {
    pub tree: Arc<Tree>,
    pub offsets: Vec<Slots>,
}

impl Assignment {
    pub fn has_route_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tree, &other.tree) || self.tree.steps().eq(other.tree.steps())
    }

    pub fn leaves_together(&self) -> bool {
        let sendings = self.tree.hops.iter().zip(&self.offsets).filter(|(hop, _)| hop.parent.is_none());
        sendings.map(|(_, at)| at).all(|at| *at == self.offsets[0])
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.offsets == other.offsets && self.has_route_of(other)
    }
}

pub type Assignments = Table<VlIndex, Assignment>;

pub struct Instance<'a> {
    pub net: &'a Network,
    pub graph: Graph,
    /// A route for every VL, with the earliest offsets, or with its old ones if it is kept.
    pub first: Assignments,
    /// What the first routes put on the links and devices, and the VLs on each link.
    pub load: Load,
    pub users: Table<LinkId, Vec<VlIndex>>,
    pub is_kept: Table<VlIndex, bool>,
    /// The links with TT traffic, by criticality.
    pub ranking: Vec<Criticality>,
    pub critical_count: usize,
    /// Each link's place in the ranking.
    pub rank: Table<LinkId, usize>,
    /// The links' resources, then the devices' engines, holding only the time reserved for control frames.
    pub reserved: Vec<Resource>,
}

impl<'a> Instance<'a> {
    /// `old` has the routes and offsets to keep, which must be valid together; the other routes are empty.
    pub fn new(net: &'a Network, old: Option<&Timetable>) -> Result<Self, Failure> {
        let graph = Graph::new(net);
        let (trees, load) = first_routes(net, &graph, old);
        let is_kept: Table<VlIndex, _> =
            net.vls.keys().map(|vl| old.is_some_and(|old| !old.routes[vl].hops.is_empty())).collect();
        let unrouted: Vec<_> = trees
            .keys()
            .filter(|&vl| !is_kept[vl] && trees[vl].as_ref().is_none_or(|tree| !tree.is_feasible))
            .collect();
        if !unrouted.is_empty() {
            return Err(proofs::of_routes(net, &graph, &trees, &unrouted));
        }
        let assignments = trees.entries().filter_map(|(vl, tree)| {
            let tree = tree.clone()?;
            let offsets = match old.filter(|_| is_kept[vl] && net.vls[vl].is_tt()) {
                Some(old) => old.routes[vl].hops.iter().map(|hop| Slots::at_most(net, hop.at)).collect(),
                None => tree.ranges.iter().map(|range| range.earliest).collect(),
            };
            Some(Assignment { tree, offsets })
        });
        let first: Assignments = assignments.collect();

        let (mut users, mut tt_vls) = (net.links.filled(Vec::new()), net.links.filled(0));
        let mut windows = net.sync.as_ref().map_or(0, |sync| sync.windows_in(net.cycle));
        for (index, vl) in net.vls.entries() {
            for hop in &first[index].tree.hops {
                users[hop.link].push(index);
                tt_vls[hop.link] += usize::from(vl.is_tt());
            }
            windows += net.cycle / vl.period * first[index].offsets.len() as i64;
        }
        if windows > ceiling::WINDOWS_PER_CYCLE {
            return Err(Failure::TooLarge(ceiling::too_many_windows(windows)));
        }
        let line = |(link, vls): (LinkId, &Vec<_>)| {
            vls.len() * (net.link_ends(link).0.len() + net.link_ends(link).1.len() + 64)
        };
        let (hops, bytes) = (users.iter().map(Vec::len).sum::<usize>(), users.entries().map(line).sum::<usize>());
        if hops > ceiling::HOPS
            || (bytes + net.vls.iter().map(|vl| vl.name.len() + 40).sum::<usize>()) as u64 > ceiling::FILE_BYTES
        {
            let cause = format!(
                "the routes have {hops} hops, and a schedule is limited to {} hops and {} MiB",
                ceiling::HOPS,
                ceiling::FILE_BYTES >> 20
            );
            return Err(Failure::TooLarge(Diagnostic::error("limit", cause).with_help("split the network")));
        }
        let (ranking, critical_count) = ranking::rank(net, &graph, &tt_vls);
        let mut rank = net.links.filled(usize::MAX);
        ranking.iter().enumerate().for_each(|(n, score)| rank[score.link] = n);
        Ok(Self { net, graph, first, load, users, is_kept, ranking, critical_count, rank, reserved: reserved(net) })
    }

    pub fn critical_links(&self) -> &[Criticality] {
        &self.ranking[..self.critical_count]
    }

    /// The resources that a hop needs, and what it needs of each.
    pub fn needs(&self, tree: &Tree, hop: usize) -> impl Iterator<Item = (usize, Need)> + use<> {
        let (period, hop) = (tree.period, &tree.hops[hop]);
        let engine = hop.takes_tick.then(|| self.net.links.len() + self.net.links[hop.link].from.0 as usize);
        std::iter::once((hop.link.0 as usize, Need { length: hop.length, period }))
            .chain(engine.map(|engine| (engine, Need { length: Slots::ONE, period })))
    }

    pub fn placing_order(&self, vls: impl Iterator<Item = VlIndex>) -> Vec<VlIndex> {
        let mut order: Vec<_> = vls.collect();
        // Among equals, VLs to one receiver go together: they look at the same links, which are then in the cache.
        order.sort_by_cached_key(|&vl| (self.first[vl].tree.placing_key(), self.net.vls[vl].receivers[0]));
        order
    }

    /// The ids are left for the caller to assign.
    pub fn timetable(&self, assignments: &Assignments) -> Timetable {
        let route = |assignment: &Assignment| {
            let hops = assignment.tree.steps().enumerate().map(|(n, Step { link, parent, channel })| {
                let at = assignment.offsets.get(n).copied().unwrap_or_default().nanos(self.net);
                Hop { link, parent, channel, at, span: None }
            });
            Route { id: VlId::default(), hops: hops.collect() }
        };
        Timetable { routes: assignments.iter().map(route).collect() }
    }
}

/// Fixed routes first, so that the open ones can avoid them; then the VLs that take the most of a link.
fn first_routes(net: &Network, graph: &Graph, old: Option<&Timetable>) -> (Table<VlIndex, Option<Arc<Tree>>>, Load) {
    let open = net.vls.iter().filter(|vl| vl.paths.is_empty());
    let receivers: Vec<_> = open.flat_map(|vl| &vl.receivers).collect();
    receivers.par_iter().with_min_len(1024).for_each(|&&receiver| _ = graph.hops_to(receiver));

    let old_hops = |vl: VlIndex| old.map(|old| &old.routes[vl].hops).filter(|hops| !hops.is_empty());
    let mut order: Vec<_> = net.vls.keys().collect();
    order.sort_by_cached_key(|&index| {
        let vl = &net.vls[index];
        let demand = net.nodes[vl.sender].links.first().map_or(0.0, |&link| share(net, vl, link));
        (old_hops(index).is_none(), vl.paths.is_empty(), std::cmp::Reverse(demand.to_bits()), vl.receivers[0])
    });
    let (mut router, mut load, mut trees) = (Router::new(net, graph), Load::new(net), net.vls.filled(None));
    // Routes do not depend on the user's seed, so that every command finds the same ones.
    let mut random: Random = seeded(0, 0);
    for index in order {
        let vl = &net.vls[index];
        let tree = match old_hops(index) {
            Some(hops) => {
                let steps: Vec<_> =
                    hops.iter().map(|hop| Step { link: hop.link, parent: hop.parent, channel: hop.channel }).collect();
                Some(Tree::new(net, vl, &steps))
            }
            None => router.route(vl, &load, &mut random),
        };
        tree.iter().for_each(|tree| load.count(net, vl, tree, 1));
        trees[index] = tree.map(Arc::new);
    }
    (trees, load)
}

fn reserved(net: &Network) -> Vec<Resource> {
    let mut resources = vec![Resource::default(); net.links.len() + net.nodes.len()];
    let Some(sync) = &net.sync else { return resources };
    let period = Slots::at_least(net, sync.integration_cycle);
    for (resource, times) in resources.iter_mut().zip(sync.reserved.iter()) {
        let mut free_from = Slots::ZERO;
        for time in times {
            // Rounding outward may make neighbours meet; a lane's windows must not overlap.
            let start = Slots::at_most(net, time.start).max(free_from);
            free_from = Slots::at_least(net, time.start + time.length).max(start);
            if free_from > start {
                resource.insert(None, start, Need { length: free_from - start, period });
            }
        }
    }
    resources
}
