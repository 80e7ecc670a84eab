//! A VL's route with every rule on its own offsets.

use super::rules::{self, Bounds};
use super::{OffRaster, Range, Slots, Stay, wire};
use crate::model::{Channel, LinkId, Nanos, Network, NodeId, Queue, Route, VirtualLink};

/// One hop of a route, before it has any times. Parents come before children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub link: LinkId,
    pub parent: Option<usize>,
    pub channel: Channel,
}

/// What a hop asks of a link, or of a chip's ticks.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    pub length: Slots,
    pub period: Slots,
    /// Without the minimum gap and the rounding, which reserved time does not ask for.
    pub occupancy: OffRaster,
}

impl Need {
    pub fn whole_slots(length: Slots, period: Slots) -> Self {
        Self { length, period, occupancy: OffRaster { slots: length, rest: Nanos::ZERO } }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct TreeHop {
    pub link: LinkId,
    pub parent: Option<usize>,
    pub channel: Channel,
    /// Occupancy and minimum gap.
    pub length: Slots,
    pub occupancy: OffRaster,
    /// This offset less the parent's.
    pub lag: Range,
    /// Whether this hop needs a tick in which its device sends no other VL, or is a task that starts on a tick.
    pub takes_tick: bool,
}

/// The offset of `later` less that of `earlier` is at most `most`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DifferenceBound {
    pub later: usize,
    pub earlier: usize,
    pub most: Slots,
}

impl DifferenceBound {
    pub(super) fn equal(a: usize, b: usize) -> [Self; 2] {
        [Self { later: a, earlier: b, most: Slots::ZERO }, Self { later: b, earlier: a, most: Slots::ZERO }]
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    period: Slots,
    hops: Vec<TreeHop>,
    bounds: Bounds,
    ranges: Vec<Range>,
    is_feasible: bool,
    /// Set if it meets a device with gates.
    queueing: Option<Box<Queueing>>,
}

#[derive(Clone, Debug, PartialEq)]
struct Queueing {
    /// The TT queues that all those devices have, but for its receivers. `None` if only receivers have gates.
    queues: Option<u8>,
    pinned: Option<Queue>,
    stays: Vec<Stay>,
}

impl Tree {
    pub fn new(net: &Network, vl: &VirtualLink, steps: &[Step]) -> Self {
        let mut hops = Vec::with_capacity(steps.len());
        for &Step { link, parent, channel } in steps {
            let lag = parent.map_or(Range::only(Slots::ZERO), |n| wire::lag(net, vl, steps[n].link, link));
            let occupancy = wire::window(net, link, vl.size);
            let length = Slots::at_least(net, occupancy + net.links[link].min_gap);
            let occupancy = OffRaster::new(net, occupancy);
            hops.push(TreeHop { link, parent, channel, length, occupancy, lag, takes_tick: false });
        }
        let period = Slots::at_least(net, vl.period);
        if !vl.is_tt() {
            return Self {
                period,
                hops,
                bounds: Bounds::default(),
                ranges: Vec::new(),
                is_feasible: true,
                queueing: None,
            };
        }
        for n in 0..hops.len() {
            let device = &net.nodes[net.links[hops[n].link].from];
            let sends_alone = device.capabilities().sends_one_frame_a_tick && rules::sent_with(net, &hops, n).is_none();
            hops[n].takes_tick = sends_alone || rules::core_tick(net, hops[n].link).is_some();
        }
        let ranges = hops.iter().map(|hop| rules::range(net, vl, hop)).collect();
        let meets_gates = hops.iter().any(|hop| net.meets_gates(hop.link));
        let senders = hops.iter().map(|hop| &net.nodes[net.links[hop.link].from]);
        let queues = senders.filter(|node| node.has_gates()).map(|node| node.tt_queues).min();
        let stays = || (0..hops.len()).filter_map(|n| Stay::of_hop(net, vl, &hops, n)).collect();
        let queueing = meets_gates.then(|| Box::new(Queueing { queues, pinned: vl.queue, stays: stays() }));
        let mut tree = Self { period, bounds: Bounds::new(net, vl, &hops), hops, ranges, is_feasible: false, queueing };
        if let Some(narrowed) = tree.narrowed(&[])
            && tree.hops.iter().all(|hop| hop.length <= period)
        {
            (tree.ranges, tree.is_feasible) = (narrowed, true);
        }
        tree
    }

    pub fn of_route(net: &Network, vl: &VirtualLink, route: &Route) -> Self {
        let steps = route.hops.iter().map(|hop| Step { link: hop.link, parent: hop.parent, channel: hop.channel });
        Self::new(net, vl, &steps.collect::<Vec<_>>())
    }

    pub fn period(&self) -> Slots {
        self.period
    }

    pub fn hops(&self) -> &[TreeHop] {
        &self.hops
    }

    pub fn need(&self, hop: usize) -> Need {
        Need { length: self.hops[hop].length, period: self.period, occupancy: self.hops[hop].occupancy }
    }

    /// Those that it may use, from the highest down. None unless it meets a device with gates.
    pub fn queues(&self) -> impl Iterator<Item = Queue> + use<> {
        // A device refuses a VL that is pinned to a queue which is no TT queue there.
        let pinned = self.queueing.as_ref().and_then(|queueing| queueing.pinned);
        let offered = self.queueing.as_ref().map_or(0, |queueing| queueing.queues.unwrap_or(1));
        pinned.into_iter().chain(Queue::highest(if pinned.is_some() { 0 } else { offered }))
    }

    /// Whether only its receivers have gates. Every queue is then valid, though the search offers just the highest.
    pub fn takes_any_queue(&self) -> bool {
        self.queueing.as_ref().is_some_and(|queueing| queueing.queues.is_none())
    }

    pub fn stays(&self) -> &[Stay] {
        self.queueing.as_ref().map_or(&[], |queueing| &queueing.stays)
    }

    /// As narrow as the rules make them on an empty network. A rate-constrained VL has none.
    pub fn ranges(&self) -> &[Range] {
        &self.ranges
    }

    /// False if no offsets at all satisfy the rules on this route.
    pub fn is_feasible(&self) -> bool {
        self.is_feasible
    }

    /// Whether the bounds are tighter than the rules demand, so that no proof may rest on them.
    pub fn has_margin(&self) -> bool {
        self.bounds.has_margin
    }

    /// To each last hop from its own first hop.
    pub fn latencies(&self) -> &[DifferenceBound] {
        &self.bounds.latencies
    }

    /// The latency and skew of copies, and a chip's simultaneous sends.
    pub fn across_branches(&self) -> &[DifferenceBound] {
        &self.bounds.across_branches
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.hops.iter().map(|hop| Step { link: hop.link, parent: hop.parent, channel: hop.channel })
    }

    pub fn position_of(&self, link: LinkId) -> Option<usize> {
        self.hops.iter().position(|hop| hop.link == link)
    }

    pub fn first_hops(&self) -> impl Iterator<Item = usize> {
        (0..self.hops.len()).filter(|&n| self.hops[n].parent.is_none())
    }

    /// This hop, and those that lead to it.
    pub fn path_back(&self, hop: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(hop), |&n| self.hops[n].parent)
    }

    /// The hardest to place sort first: little freedom, then short periods, then the steps of chains in the order of
    /// their `depth`, then long frames on long routes.
    pub fn placing_key(&self, depth: usize) -> impl Ord + use<> {
        let is_free = self.ranges.iter().zip(&self.hops).all(|(range, hop)| range.width() >= hop.length);
        (is_free, self.period, depth, -self.hops.iter().map(|hop| hop.length.0).sum::<i64>())
    }

    /// The greatest lags.
    pub fn holds(&self) -> impl Iterator<Item = DifferenceBound> {
        let hold = |(n, hop): (usize, &TreeHop)| {
            Some(DifferenceBound { later: n, earlier: hop.parent?, most: hop.lag.latest })
        };
        self.hops.iter().enumerate().filter_map(hold)
    }

    /// Every upper bound on a difference: holds, latencies and those across branches.
    pub fn upper_bounds(&self) -> impl Iterator<Item = DifferenceBound> {
        self.holds().chain(self.bounds.latencies.iter().chain(&self.bounds.across_branches).copied())
    }

    /// The least lags, as bounds of the same form.
    pub fn lower_bounds(&self) -> impl DoubleEndedIterator<Item = DifferenceBound> {
        self.hops.iter().enumerate().filter_map(|(n, hop)| {
            Some(DifferenceBound { later: hop.parent?, earlier: n, most: Slots::ZERO - hop.lag.earliest })
        })
    }

    /// Whether these offsets keep the VL's own rules. A rate-constrained VL has none.
    pub fn allows(&self, offsets: &[Slots]) -> bool {
        let holds = |bound: DifferenceBound| offsets[bound.later] - offsets[bound.earlier] <= bound.most;
        offsets.is_empty()
            || (self.ranges.iter().zip(offsets).all(|(range, &at)| range.contains(at))
                && self.lower_bounds().all(holds)
                && self.upper_bounds().all(holds))
    }

    /// The ranges that are left when these hops have these offsets; `None` if one is empty.
    pub fn narrowed(&self, fixed: &[(usize, Slots)]) -> Option<Vec<Range>> {
        let mut ranges = self.ranges.clone();
        for &(n, at) in fixed {
            ranges[n].fix(at);
        }
        self.propagated(ranges)
    }

    /// What the rules leave of these ranges; `None` if one is empty.
    pub fn propagated(&self, mut ranges: Vec<Range>) -> Option<Vec<Range>> {
        // Bellman and Ford: whatever still changes after a round for each hop is a contradiction.
        for _ in 0..self.hops.len() + 2 {
            let mut changed = false;
            let apply = |DifferenceBound { later, earlier, most }| {
                let (earliest, latest) = (ranges[later].earliest - most, ranges[earlier].latest + most);
                changed |= earliest > ranges[earlier].earliest || latest < ranges[later].latest;
                ranges[earlier].earliest = ranges[earlier].earliest.max(earliest);
                ranges[later].latest = ranges[later].latest.min(latest);
            };
            self.lower_bounds().chain(self.lower_bounds().rev()).chain(self.upper_bounds()).for_each(apply);
            if ranges.iter().any(|range| range.is_empty()) {
                return None;
            }
            if !changed {
                return Some(ranges);
            }
        }
        None
    }

    /// At the slowest receiver.
    pub fn latency(&self, net: &Network, vl: &VirtualLink, offsets: &[Slots]) -> Nanos {
        let first_of_all = self.first_hops().map(|n| offsets[n]).min().filter(|_| vl.copies > 1);
        let each = self.bounds.latencies.iter().map(|bound| {
            let span = offsets[bound.later] - first_of_all.unwrap_or(offsets[bound.earlier]);
            span.nanos(net) + wire::latest_transit(net, self.hops[bound.later].link, vl.size)
        });
        each.max().unwrap_or_default()
    }

    /// If nothing waits, not even for the raster.
    pub fn least_latency(&self, net: &Network, vl: &VirtualLink) -> Nanos {
        self.slowest(net, vl, |hop, parent| wire::least_lag(net, vl, parent.link, hop.link))
    }

    /// If nothing waits but for the raster.
    pub fn no_wait_latency(&self, net: &Network, vl: &VirtualLink) -> Nanos {
        self.slowest(net, vl, |hop, _| hop.lag.earliest.nanos(net))
    }

    fn slowest(&self, net: &Network, vl: &VirtualLink, lag: impl Fn(&TreeHop, &TreeHop) -> Nanos) -> Nanos {
        let each = self.bounds.latencies.iter().map(|bound| {
            let path = self.path_back(bound.later).map(|n| &self.hops[n]);
            let lags: Nanos = path.filter_map(|hop| Some(lag(hop, &self.hops[hop.parent?]))).sum();
            lags + wire::latest_transit(net, self.hops[bound.later].link, vl.size)
        });
        each.max().unwrap_or_default()
    }

    /// `stretch` times the least latency, or what the raster makes of the least if that is more.
    pub fn stretched_latency(&self, net: &Network, vl: &VirtualLink, stretch: f64) -> Nanos {
        Nanos((self.least_latency(net, vl).0 as f64 * stretch) as i64).max(self.no_wait_latency(net, vl))
    }

    /// With the latency held to this stretch, and the copies together; `None` if the VL's own rules forbid that.
    pub fn within_stretch(&self, net: &Network, vl: &VirtualLink, stretch: f64) -> Option<Self> {
        let (mut tree, latency) = (self.clone(), self.stretched_latency(net, vl, stretch));
        for bound in &mut tree.bounds.latencies {
            let last_transit = wire::latest_transit(net, self.hops[bound.later].link, vl.size);
            bound.most = bound.most.min(Slots::at_most(net, latency - last_transit));
        }
        if vl.copies > 1 {
            return tree.with_copies_together();
        }
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }

    /// The hops that end at one of these receivers.
    pub fn last_hops<'t>(&'t self, net: &'t Network, receivers: &'t [NodeId]) -> impl Iterator<Item = usize> {
        self.bounds
            .latencies
            .iter()
            .map(|bound| bound.later)
            .filter(|&n| receivers.contains(&net.links[self.hops[n].link].to))
    }

    /// When the earliest copy leaves. `None` without offsets.
    pub fn sent(&self, net: &Network, offsets: &[Slots]) -> Option<Nanos> {
        Some(self.first_hops().filter_map(|n| offsets.get(n)).min()?.nanos(net))
    }

    /// When the latest copy has arrived at these receivers. `None` without offsets.
    pub fn complete(&self, net: &Network, vl: &VirtualLink, receivers: &[NodeId], offsets: &[Slots]) -> Option<Nanos> {
        let arrival =
            |n: usize| Some(offsets.get(n)?.nanos(net) + wire::latest_transit(net, self.hops[n].link, vl.size));
        self.last_hops(net, receivers).filter_map(arrival).max()
    }

    /// From the first sending to the last reception at these receivers, if nothing waits but for the raster.
    pub fn least_transfer(&self, net: &Network, vl: &VirtualLink, receivers: &[NodeId]) -> Nanos {
        let each = self.last_hops(net, receivers).map(|last| {
            let lags: Nanos = self.path_back(last).map(|n| self.hops[n].lag.earliest.nanos(net)).sum();
            lags + wire::latest_transit(net, self.hops[last].link, vl.size)
        });
        each.max().unwrap_or_default()
    }

    /// Holds that time to `most`. The ranges are left as they are.
    pub fn bound_transfer(&mut self, net: &Network, vl: &VirtualLink, receivers: &[NodeId], most: Nanos) {
        let firsts: Vec<_> = self.first_hops().collect();
        let Bounds { latencies, across_branches, .. } = &mut self.bounds;
        for bound in latencies.iter_mut().filter(|bound| receivers.contains(&net.links[self.hops[bound.later].link].to))
        {
            let most = Slots::at_most(net, most - wire::latest_transit(net, self.hops[bound.later].link, vl.size));
            if most < bound.most || firsts.len() > 1 {
                bound.most = bound.most.min(most);
                let others = firsts.iter().filter(|&&first| first != bound.earlier);
                across_branches.extend(others.map(|&earlier| DifferenceBound { later: bound.later, earlier, most }));
            }
        }
    }

    /// With all first hops at one offset; `None` if the VL's own rules forbid that.
    pub fn with_copies_together(&self) -> Option<Self> {
        let mut tree = self.clone();
        for first in self.first_hops().skip(1) {
            tree.bounds.across_branches.extend(DifferenceBound::equal(first, 0));
        }
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }
}
