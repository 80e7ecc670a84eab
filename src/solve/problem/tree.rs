//! A VL's route with every rule on its own offsets, as ranges and bounds on differences.

use crate::model::{Bytes, Channel, LinkId, Nanos, Network, VirtualLink};
use crate::solve::problem::slots::{Range, Slots};

/// One hop of a route, before it has any times. Parents come before children.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub link: LinkId,
    pub parent: Option<usize>,
    pub channel: Channel,
}

#[derive(Clone, Debug)]
pub struct TreeHop {
    pub link: LinkId,
    pub parent: Option<usize>,
    pub channel: Channel,
    /// Occupancy and minimum gap.
    pub length: Slots,
    /// This offset less the parent's.
    pub lag: Range,
    /// Whether this hop takes a tick of its chip's engine; its siblings leave in the same tick.
    pub takes_tick: bool,
}

/// The offset of `later` less that of `earlier` is at most `most`.
#[derive(Clone, Copy, Debug)]
pub struct DifferenceBound {
    pub later: usize,
    pub earlier: usize,
    pub most: Slots,
}

impl DifferenceBound {
    fn equal(a: usize, b: usize) -> [Self; 2] {
        [Self { later: a, earlier: b, most: Slots::ZERO }, Self { later: b, earlier: a, most: Slots::ZERO }]
    }
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub period: Slots,
    pub hops: Vec<TreeHop>,
    /// From the first hop to each last hop.
    pub latencies: Vec<DifferenceBound>,
    /// Across branches: the latency and skew of copies, and a chip's simultaneous sends.
    pub across_branches: Vec<DifferenceBound>,
    /// As narrow as the rules make them on an empty network.
    pub ranges: Vec<Range>,
    /// False if no offsets at all satisfy the rules on this route.
    pub is_feasible: bool,
    /// Whether the bounds are tighter than the rules demand, so that no proof may rest on them.
    pub has_margin: bool,
}

pub fn length(net: &Network, size: Bytes, link: LinkId) -> Slots {
    Slots::at_least(net, wire_time(net, link, size.0 + 20) + net.links[link].min_gap)
}

/// From the first bit out to the last bit in.
pub fn transit(net: &Network, size: Bytes, link: LinkId) -> Nanos {
    wire_time(net, link, size.0 + 8) + net.links[link].propagation
}

/// How much later than a VL's shortest frame its longest has crossed a link.
pub fn size_spread(net: &Network, vl: &VirtualLink, link: LinkId) -> Nanos {
    transit(net, vl.size, link) - transit(net, Bytes::MIN_FRAME, link)
}

/// Not `Speed::time`: the solver and the verifier must not be able to share a slip.
pub fn wire_time(net: &Network, link: LinkId, octets: i64) -> Nanos {
    Nanos((octets.unsigned_abs() * 8 * 1_000_000_000).div_ceil(net.links[link].speed.0.unsigned_abs()) as i64)
}

/// How long after its offset on `incoming` a TT frame may be sent on `outgoing`.
pub fn lag(net: &Network, vl: &VirtualLink, incoming: LinkId, outgoing: LinkId) -> Range {
    let switch = &net.nodes[net.links[outgoing].from];
    let header = switch.cut_through.filter(|_| net.links[outgoing].speed <= net.links[incoming].speed);
    let ready = transit(net, header.map_or(vl.size, |header| vl.size.min(Bytes(header.0 - 8))), incoming);
    // The frame must begin to leave before the window for the next one opens.
    let mut latest = vl.period + net.links[incoming].propagation - net.timing.precision - Nanos(1);
    if let Some(max_hold) = switch.max_hold {
        latest = latest.min(ready + max_hold);
    }
    let window_lead = switch.capabilities().window_lead;
    if window_lead > Nanos::ZERO {
        latest = latest.min(vl.period - net.timing.precision - window_lead);
    }
    Range {
        earliest: Slots::at_least(net, ready + switch.delay + net.timing.precision),
        latest: Slots::at_most(net, latest),
    }
}

impl Tree {
    pub fn new(net: &Network, vl: &VirtualLink, steps: &[Step]) -> Self {
        let period = Slots::at_least(net, vl.period);
        let hops = steps.iter().map(|&Step { link, parent, channel }| TreeHop {
            link,
            parent,
            channel,
            length: length(net, vl.size, link),
            lag: parent
                .map_or(Range { earliest: Slots::ZERO, latest: Slots::ZERO }, |n| lag(net, vl, steps[n].link, link)),
            takes_tick: false,
        });
        let mut tree = Self {
            period,
            hops: hops.collect(),
            latencies: Vec::new(),
            across_branches: Vec::new(),
            ranges: Vec::new(),
            is_feasible: true,
            has_margin: steps
                .iter()
                .any(|step| net.nodes[net.links[step.link].from].capabilities().window_lead > Nanos::ZERO),
        };
        if vl.is_tt() {
            let own = (0..steps.len()).map(|n| tree.constrain(net, vl, n)).collect();
            tree.ranges = own;
            let narrowed = tree.narrowed(&[]).filter(|_| tree.hops.iter().all(|hop| hop.length <= period));
            tree.is_feasible = narrowed.is_some();
            tree.ranges = narrowed.unwrap_or(tree.ranges);
        }
        tree
    }

    /// Adds the ties that end at this hop, and returns its own range.
    fn constrain(&mut self, net: &Network, vl: &VirtualLink, n: usize) -> Range {
        let TreeHop { link: id, parent, .. } = self.hops[n];
        let link = &net.links[id];
        let latest = match (net.timing.cross_period, parent) {
            (false, _) => Slots::at_most(net, vl.period - wire_time(net, id, vl.size.0 + 20)),
            (true, None) => self.period - Slots::ONE,
            (true, Some(_)) => Slots::at_most(net, crate::model::ceiling::TIME),
        };
        let mut range = Range { earliest: Slots::at_least(net, vl.release), latest };
        vl.pins_on(link.from, link.to).for_each(|pin| range.fix(Slots::at_most(net, pin.at)));
        if !net.is_switch(link.to) {
            let transit = transit(net, vl.size, id);
            range.latest =
                range.latest.min(vl.deadline.map_or(latest, |deadline| Slots::at_most(net, deadline - transit)));
            let first = std::iter::successors(Some(n), |&n| self.hops[n].parent).last().unwrap_or(n);
            let most = Slots::at_most(net, vl.latency_bound() - transit);
            self.latencies.push(DifferenceBound { later: n, earlier: first, most });
            for sending in 0..self.hops.len() {
                if vl.copies > 1 && sending != first && self.hops[sending].parent.is_none() {
                    self.across_branches.push(DifferenceBound { later: n, earlier: sending, most });
                }
            }
            if vl.copies > 1 {
                self.bound_copies(net, vl, n);
            }
        }
        let capabilities = net.nodes[link.from].capabilities();
        let sibling = (0..n).find(|&m| capabilities.sends_multicast_at_once && self.hops[m].parent == parent);
        match sibling {
            Some(m) => self.across_branches.extend(DifferenceBound::equal(n, m)),
            None => self.hops[n].takes_tick = capabilities.sends_one_frame_a_tick,
        }
        range
    }

    /// Keeps this copy from arriving so long after another that it breaks the skew, or that the receiver's duplicate
    /// filter reaches the next frame.
    fn bound_copies(&mut self, net: &Network, vl: &VirtualLink, n: usize) {
        let link_of = |hop: usize| self.hops[hop].link;
        let receiver = net.links[link_of(n)].to;
        let copies: Vec<_> = (0..self.hops.len()).filter(|&hop| net.links[link_of(hop)].to == receiver).collect();
        let shortest = |hop: usize| transit(net, Bytes::MIN_FRAME, link_of(hop));
        let growth = |hop: usize| size_spread(net, vl, link_of(hop));
        let least_growth = copies.iter().map(|&hop| growth(hop)).min().unwrap_or_default();
        let most_growth = copies.iter().map(|&hop| growth(hop)).max().unwrap_or_default();
        // The filter and the spread of all arrivals must fit in a period together, and each has two precisions.
        let room = vl.period - net.timing.precision * 4 - Nanos(1);
        let half = |time: Nanos| Nanos(time.0.div_euclid(2));
        for &twin in copies.iter().filter(|&&twin| twin != n) {
            // These bound the time between the shortest frames of the two.
            let lost = (growth(n) - growth(twin)).max(Nanos::ZERO);
            let by_skew = vl.skew_bound() - lost;
            let mut by_filter = half(room - lost - growth(n)).min(room - lost - most_growth);
            if copies.len() > 2 && least_growth != most_growth {
                // One pair may set the filter and another the spread, which no bound on a difference says exactly.
                by_filter = half(room - most_growth * 2 + least_growth);
                self.has_margin |= by_filter < by_skew;
            }
            let most = by_skew.min(by_filter) - shortest(n) + shortest(twin);
            self.across_branches.push(DifferenceBound { later: n, earlier: twin, most: Slots::at_most(net, most) });
        }
    }

    /// With all first hops at one offset; `None` if the VL's own rules forbid that.
    pub fn with_copies_together(&self) -> Option<Self> {
        let mut tree = self.clone();
        for sending in (1..self.hops.len()).filter(|&n| self.hops[n].parent.is_none()) {
            tree.across_branches.push(DifferenceBound { later: sending, earlier: 0, most: Slots::ZERO });
            tree.across_branches.push(DifferenceBound { later: 0, earlier: sending, most: Slots::ZERO });
        }
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }

    /// The hardest to place sort first: little freedom, then short periods, then long frames on long routes.
    pub fn placing_key(&self) -> impl Ord + use<> {
        let is_free = self.ranges.iter().zip(&self.hops).all(|(range, hop)| range.width() >= hop.length);
        (is_free, self.period, -self.hops.iter().map(|hop| hop.length.0).sum::<i64>())
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.hops.iter().map(|hop| Step { link: hop.link, parent: hop.parent, channel: hop.channel })
    }

    pub fn position_of(&self, link: LinkId) -> Option<usize> {
        self.hops.iter().position(|hop| hop.link == link)
    }

    /// FixedGenes by link, as pins by position in this route.
    pub fn fixed_hops(&self, fixed_genes: &[(LinkId, Slots)]) -> Vec<(usize, Slots)> {
        fixed_genes.iter().filter_map(|&(link, at)| Some((self.position_of(link)?, at))).collect()
    }

    /// Every upper bound on a difference: holds, latencies and ties.
    pub fn upper_bounds(&self) -> impl Iterator<Item = DifferenceBound> {
        let holds = self
            .hops
            .iter()
            .enumerate()
            .filter_map(|(n, hop)| Some(DifferenceBound { later: n, earlier: hop.parent?, most: hop.lag.latest }));
        holds.chain(self.latencies.iter().chain(&self.across_branches).copied())
    }

    /// Whether these offsets keep the VL's own rules. A rate-constrained VL has none.
    pub fn allows(&self, offsets: &[Slots]) -> bool {
        let is_late_enough =
            |(hop, &at): (&TreeHop, &Slots)| hop.parent.is_none_or(|n| at - offsets[n] >= hop.lag.earliest);
        offsets.is_empty()
            || (self.ranges.iter().zip(offsets).all(|(range, &at)| range.contains(at))
                && self.hops.iter().zip(offsets).all(is_late_enough)
                && self.upper_bounds().all(|bound| offsets[bound.later] - offsets[bound.earlier] <= bound.most))
    }

    /// The ranges that are left when these hops have these offsets; `None` if one is empty.
    pub fn narrowed(&self, fixed: &[(usize, Slots)]) -> Option<Vec<Range>> {
        let mut ranges = self.ranges.clone();
        fixed.iter().for_each(|&(n, at)| ranges[n].fix(at));
        // Bellman and Ford: whatever still changes after a round for each hop is a contradiction.
        for _ in 0..self.hops.len() + 2 {
            let mut changed = false;
            let mut apply = |DifferenceBound { later, earlier, most }: DifferenceBound| {
                let (earliest, latest) = (ranges[later].earliest - most, ranges[earlier].latest + most);
                changed |= earliest > ranges[earlier].earliest || latest < ranges[later].latest;
                ranges[earlier].earliest = ranges[earlier].earliest.max(earliest);
                ranges[later].latest = ranges[later].latest.min(latest);
            };
            let least_lags = self.hops.iter().enumerate().filter_map(|(n, hop)| {
                Some(DifferenceBound { later: hop.parent?, earlier: n, most: Slots::ZERO - hop.lag.earliest })
            });
            least_lags.clone().chain(least_lags.rev()).chain(self.upper_bounds()).for_each(&mut apply);
            if ranges.iter().any(|range| range.earliest > range.latest) {
                return None;
            }
            if !changed {
                return Some(ranges);
            }
        }
        None
    }
}
