//! Routes: stated paths as they are, open ones by a convex cost of link load.

mod channels;
mod detours;
mod disjoint;
mod every;
mod graph;
mod load;
mod pinned;
mod search;

pub use detours::Detours;
pub use disjoint::disjoint_paths;
pub use every::{alternatives, every_route};
pub use graph::{Graph, UNREACHABLE};
pub use load::{Degree, DeviceLoad, Load, share};

use super::lowering::{tree_of, wire};
use super::problem::{Step, Tree};
use super::random::Random;
use crate::model::{Channel, LinkId, Network, NodeId, VirtualLink};
use rand::RngExt;
use rand::seq::IndexedRandom;
use search::PathFinder;
use std::collections::BTreeSet;

/// This detour sets no limit on how many hops longer than the shortest a path may be.
const ANY_DETOUR: u32 = 1 << 20;
/// So many routes are tried for a VL that has no feasible one yet. Once many VLs are hopeless, the rest are refused
/// quickly.
const ROUTE_ATTEMPTS: usize = 48;
const QUICK_ATTEMPTS: usize = 3;
const HOPELESS_VLS: usize = 20;
/// From this attempt on, any link of a failed route may be blamed, and not only one at which the frame is stuck.
const BLAME_ANY_FROM: usize = 13;
/// So many blamed links are remembered. Each costs this many times as much, by the square of its count.
const BLAMED_LINKS: usize = 6;
const BLAME_FACTOR: f32 = 30.0;
/// The search for a feasible route multiplies each cost by a random factor from this range.
const FEASIBLE_NOISE: std::ops::Range<f32> = 0.2..2.0;
/// The search for an alternative route does the same with this range.
const ALTERNATIVE_NOISE: std::ops::Range<f32> = 1.0..2.5;
const ALTERNATIVE_DETOURS: [u32; 4] = [0, 1, 2, ANY_DETOUR];
/// Copies are first routed to one receiver, of at most so many.
const SEED_RECEIVERS: usize = 8;
/// The factor on the delay of a link that the frame cannot take in time.
const HOPELESS_LINK: f32 = 1e6;

/// Gives what a link costs a VL. The cost is infinite where the link cannot be taken.
pub type LinkCost<'a> = dyn FnMut(LinkId) -> f32 + 'a;

#[derive(Clone)]
pub struct Router<'a> {
    net: &'a Network,
    graph: &'a Graph,
    search: PathFinder,
    failures: usize,
    /// Counts through the ways of sharing out a redundant VL's pins among its copies.
    pin_sharing: usize,
}

impl<'a> Router<'a> {
    pub fn new(net: &'a Network, graph: &'a Graph) -> Self {
        Self { net, graph, search: PathFinder::new(net), failures: 0, pin_sharing: 0 }
    }

    /// The best route that is found; it is infeasible only if no feasible one turned up.
    pub fn route(&mut self, vl: &VirtualLink, load: &Load, random: &mut Random) -> Option<Tree> {
        let net = self.net;
        let mut fallback: Option<Tree> = None;
        let mut blamed = Vec::<LinkId>::new();
        let attempts = if self.failures < HOPELESS_VLS { ROUTE_ATTEMPTS } else { QUICK_ATTEMPTS };
        for attempt in 0..attempts {
            let steps = match attempt {
                0 => self.steps(vl, 1, &mut load.pricing(net, vl)),
                1 => self.steps(vl, ANY_DETOUR, &mut load.pricing(net, vl)),
                2 => self.quickest(vl),
                _ => self.steps(vl, ANY_DETOUR, &mut |link| {
                    let blame = blamed.iter().filter(|&&other| other == link).count() as f32;
                    delay(net, vl, link) * random.random_range(FEASIBLE_NOISE) * (1.0 + BLAME_FACTOR * blame * blame)
                }),
            };
            let Some(steps) = steps else { continue };
            let tree = tree_of(net, vl, &steps);
            let is_crowded = attempt == 0 && load.is_over(net, vl, &tree);
            if tree.is_feasible() && !is_crowded {
                return Some(tree);
            }
            if let Some(link) = culprit(&tree, attempt >= BLAME_ANY_FROM, random) {
                blamed.push(link);
                blamed.drain(..blamed.len().saturating_sub(BLAMED_LINKS));
            }
            if !fallback.as_ref().is_some_and(Tree::is_feasible) {
                fallback = Some(tree);
            }
            if attempt > 0 && fallback.as_ref().is_some_and(Tree::is_feasible) {
                break;
            }
        }
        // The search takes one copy after the other, and round a ring the first may bar the way of the second.
        if fallback.is_none() && vl.paths.is_empty() && self.failures < HOPELESS_VLS {
            let trees = every_route(net, vl).into_iter().flatten().map(|steps| tree_of(net, vl, &steps));
            fallback = trees.min_by_key(|tree| (!tree.is_feasible(), tree.operations().len()));
        }
        if !fallback.as_ref().is_some_and(Tree::is_feasible) {
            self.failures += 1;
        }
        fallback
    }

    /// The route that `route` tries first, if it is feasible.
    pub fn first_try(&mut self, vl: &VirtualLink, load: &Load) -> Option<Tree> {
        let steps = self.steps(vl, 1, &mut load.pricing(self.net, vl))?;
        Some(tree_of(self.net, vl, &steps)).filter(Tree::is_feasible)
    }

    /// Another feasible route for a VL that is in trouble, away from the links with a surcharge.
    pub fn alternative(
        &mut self,
        vl: &VirtualLink,
        load: &Load,
        surcharge: &dyn Fn(LinkId) -> f32,
        random: &mut Random,
    ) -> Option<Tree> {
        let net = self.net;
        let mut price = load.pricing(net, vl);
        let detour = *ALTERNATIVE_DETOURS.choose(random)?;
        let steps = self
            .steps(vl, detour, &mut |link| (price(link) + surcharge(link)) * random.random_range(ALTERNATIVE_NOISE))?;
        Some(tree_of(net, vl, &steps)).filter(Tree::is_feasible)
    }

    /// The route with the least delay, if it is feasible.
    pub fn quickest_route(&mut self, vl: &VirtualLink) -> Option<Tree> {
        Some(tree_of(self.net, vl, &self.quickest(vl)?)).filter(Tree::is_feasible)
    }

    fn quickest(&mut self, vl: &VirtualLink) -> Option<Vec<Step>> {
        let net = self.net;
        self.search.counts_from_sender = true;
        let steps = self.steps(vl, ANY_DETOUR, &mut |link| delay(net, vl, link));
        self.search.counts_from_sender = false;
        steps
    }

    fn steps(&mut self, vl: &VirtualLink, detour: u32, cost: &mut LinkCost) -> Option<Vec<Step>> {
        let steps = match vl.choices[..] {
            [] => Some(channels::by_parts(self.net, self.unnamed(vl, detour, cost)?)),
            [only] if !vl.paths.is_empty() => {
                Some(channels::lettered(self.stated(vl, cost), &only.iter().collect::<Vec<_>>()))
            }
            _ => self.on_channels(vl, detour, cost),
        };
        steps.filter(|steps| are_copies_apart(self.net, vl, steps))
    }

    /// Finds a route whose copies are numbered from 0, and have no letters yet.
    fn unnamed(&mut self, vl: &VirtualLink, detour: u32, cost: &mut LinkCost) -> Option<Vec<Step>> {
        if !vl.paths.is_empty() {
            return Some(self.stated(vl, cost));
        }
        if vl.pinned_hops().next().is_some() {
            return self.pinned(vl, cost);
        }
        self.open(vl, detour, cost)
    }

    fn open(&mut self, vl: &VirtualLink, detour: u32, cost: &mut LinkCost) -> Option<Vec<Step>> {
        if vl.copies > 1 {
            return self.redundant(vl, cost);
        }
        let mut steps = Vec::with_capacity(8);
        self.extend(vl, &mut steps, detour, cost)?;
        Some(steps)
    }

    /// Grows a tree to the receivers that it lacks, nearest first.
    fn extend(&mut self, vl: &VirtualLink, steps: &mut Vec<Step>, detour: u32, cost: &mut LinkCost) -> Option<()> {
        let mut receivers = vl.receivers.clone();
        receivers.retain(|&node| steps.iter().all(|step| self.net.links[step.resource].to != node));
        receivers.sort_by_key(|&node| self.graph.hops_to(node)[vl.sender]);
        receivers
            .into_iter()
            .try_for_each(|receiver| self.search.connect(self.graph, vl.sender, receiver, steps, detour, cost))
    }

    /// Follows the stated paths, which leave only the choice among parallel cables.
    fn stated(&self, vl: &VirtualLink, cost: &mut LinkCost) -> Vec<Step> {
        let net = self.net;
        let mut steps: Vec<Step> = Vec::new();
        for (channel, paths) in Channel::ALL.into_iter().zip(&vl.paths) {
            for path in paths {
                let mut parent = None;
                for pair in path.windows(2) {
                    let enters = |step: &Step| step.channel == channel && net.links[step.resource].to == pair[1];
                    parent = steps.iter().position(enters).or_else(|| {
                        let is_taken = |link| steps.iter().any(|step| step.resource == link);
                        let priced = net.links_between(pair[0], pair[1]).map(|link| (is_taken(link), cost(link), link));
                        let (.., link) = priced.min_by(|(a_taken, a_cost, _), (b_taken, b_cost, _)| {
                            a_taken.cmp(b_taken).then(a_cost.total_cmp(b_cost))
                        })?;
                        steps.push(Step { resource: link, parent, channel });
                        Some(steps.len() - 1)
                    });
                }
            }
        }
        steps
    }

    /// Finds disjoint paths to one receiver, which is exact, and then grows each to the other receivers, clear of the
    /// other copies.
    fn redundant(&mut self, vl: &VirtualLink, cost: &mut LinkCost) -> Option<Vec<Step>> {
        let net = self.net;
        let copies = usize::from(vl.copies);
        let mut attempts =
            vl.receivers.iter().take(SEED_RECEIVERS).flat_map(|&seed| (0..copies).map(move |first| (seed, first)));
        attempts.find_map(|(seed, first): (NodeId, usize)| {
            let paths = disjoint_paths(net, vl.sender, seed, copies, cost)?;
            let chain = |path: &Vec<LinkId>| -> Vec<_> {
                path.iter()
                    .enumerate()
                    .map(|(n, &link)| Step { resource: link, parent: n.checked_sub(1), channel: Channel::A })
                    .collect()
            };
            let mut trees: Vec<_> = paths.iter().map(chain).collect();
            for copy in (0..copies).map(|n| (first + n) % copies) {
                let mut own = std::mem::take(&mut trees[copy]);
                let mut clear_cost = |link| if is_taken(net, &trees, link) { f32::INFINITY } else { cost(link) };
                self.extend(vl, &mut own, ANY_DETOUR, &mut clear_cost)?;
                trees[copy] = own;
            }
            Some(joined(trees)).filter(|steps| are_copies_apart(net, vl, steps))
        })
    }
}

/// Whether one of these copies has the link, or the switch that it leads to.
fn is_taken(net: &Network, copies: &[Vec<Step>], link: LinkId) -> bool {
    let to = net.links[link].to;
    copies
        .iter()
        .flatten()
        .any(|step| step.resource == link || (net.links[step.resource].to == to && net.takes_one_copy(to)))
}

/// Whether no receiver has two copies that come through one end system. `is_taken` keeps them off each other's
/// switches.
fn are_copies_apart(net: &Network, vl: &VirtualLink, steps: &[Step]) -> bool {
    let passed = |last: usize| {
        let before = std::iter::successors(steps[last].parent, |&n| steps[n].parent);
        before.map(|n| net.links[steps[n].resource].to).filter(|&node| !net.takes_one_copy(node))
    };
    vl.copies == 1
        || vl.receivers.iter().all(|&receiver| {
            let lasts = (0..steps.len()).filter(|&n| net.links[steps[n].resource].to == receiver);
            let mut seen = BTreeSet::new();
            lasts.flat_map(passed).all(|node| seen.insert(node))
        })
}

/// Joins the trees of the copies into one route, in which they get the channels in order.
fn joined(copies: Vec<Vec<Step>>) -> Vec<Step> {
    let mut steps = Vec::new();
    for (channel, tree) in Channel::ALL.into_iter().zip(copies) {
        let base = steps.len();
        steps.extend(tree.into_iter().map(|step| Step { parent: step.parent.map(|n| base + n), channel, ..step }));
    }
    steps
}

/// A link of an infeasible route that later attempts should avoid.
fn culprit(tree: &Tree, may_be_any: bool, random: &mut Random) -> Option<LinkId> {
    let hops = tree.route();
    match hops.iter().find(|hop| hop.lag.is_empty()) {
        Some(stuck) if random.random() => Some(stuck.resource),
        Some(stuck) => Some(hops[stuck.parent?].resource),
        None if may_be_any => Some(hops.choose(random)?.resource),
        None => None,
    }
}

/// About how long a frame takes over this link and through the switch behind it, in nanoseconds.
fn delay(net: &Network, vl: &VirtualLink, link: LinkId) -> f32 {
    let to = &net.nodes[net.links[link].to];
    if !net.forwards(net.links[link].to) || !vl.is_tt() {
        return 1.0 + (wire::transit(net, link, vl.size) + to.delay).0 as f32;
    }
    let lag = wire::lag(net, vl, link, link);
    let is_hopeless = lag.is_empty() || wire::length(net, link, vl.size).nanos(net) > vl.period;
    1.0 + lag.earliest.nanos(net).0 as f32 * if is_hopeless { HOPELESS_LINK } else { 1.0 }
}
