//! A job's route with every rule on its own offsets.

use super::{
    DifferenceBound, Holding, Need, Operation, Parts, Queueing, Range, Raster, ResourceId, Rules, SiteId, Slots, Stay,
    Step, TreeBounds,
};
use crate::model::{Nanos, Queue};
use std::sync::Arc;

/// What is worked out once for a job of several parts.
#[derive(Clone, Debug, PartialEq)]
struct PartSequence {
    parts: Parts,
    /// The least lags and the order together, sorted by the operation that must wait. One sweep of them settles all.
    lower_bounds: Vec<DifferenceBound>,
    /// When each operation starts, from the start of the first part, if it waits only for the raster and the part
    /// before.
    least_starts: Vec<Slots>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    slot: Nanos,
    has_copies: bool,
    period: Slots,
    operations: Vec<Operation>,
    bounds: TreeBounds,
    ranges: Vec<Range>,
    is_feasible: bool,
    holdings: Vec<Holding>,
    /// This is set if the route meets a site with gates.
    queueing: Option<Box<Queueing>>,
    sequence: Option<Arc<PartSequence>>,
}

impl PartSequence {
    fn new(parts: Parts, tree: &Tree) -> Self {
        let mut lower_bounds: Vec<_> = tree.lower_bounds().chain(parts.order.iter().copied()).collect();
        lower_bounds.sort_by_key(|bound| bound.earlier);
        let mut least_starts = vec![Slots::ZERO; tree.operations.len()];
        for bound in &lower_bounds {
            bound.push(&mut least_starts);
        }
        Self { parts, lower_bounds, least_starts }
    }
}

impl Raster for Tree {
    fn slot(&self) -> Nanos {
        self.slot
    }
}

impl Tree {
    pub fn new(raster: &impl Raster, period: Slots, operations: Vec<Operation>, rules: Rules) -> Self {
        let Rules { ranges, bounds, queueing, holdings, has_copies, parts } = rules;
        let queueing = queueing.map(Box::new);
        let mut tree = Self {
            slot: raster.slot(),
            has_copies,
            period,
            operations,
            bounds,
            ranges,
            is_feasible: true,
            sequence: None,
            holdings,
            queueing,
        };
        if tree.ranges.is_empty() {
            return tree;
        }
        tree.sequence = parts.map(|parts| Arc::new(PartSequence::new(parts, &tree)));
        match tree.narrowed(&[]) {
            Some(narrowed) if tree.operations.iter().all(|operation| operation.length <= period) => {
                tree.ranges = narrowed
            }
            _ => tree.is_feasible = false,
        }
        tree
    }

    pub fn period(&self) -> Slots {
        self.period
    }

    pub fn operations(&self) -> &[Operation] {
        &self.operations
    }

    pub fn part_count(&self) -> usize {
        self.sequence.as_ref().map_or(1, |sequence| sequence.parts.count)
    }

    pub fn has_parts(&self) -> bool {
        self.sequence.is_some()
    }

    /// The operations of the first part, which show each resource once.
    pub fn route(&self) -> &[Operation] {
        &self.operations[self.positions_of(0)]
    }

    pub fn positions_of(&self, part: usize) -> std::ops::Range<usize> {
        let length =
            self.sequence.as_ref().map_or(self.operations.len(), |each| self.operations.len() / each.parts.count);
        part * length..(part + 1) * length
    }

    pub fn stays_of(&self, part: usize) -> &[Stay] {
        let length = if self.has_parts() { self.stays().len() / self.part_count() } else { self.stays().len() };
        &self.stays()[part * length..][..length]
    }

    /// What this part waits for in the one before.
    pub fn order_of(&self, part: usize) -> &[DifferenceBound] {
        let (Some(sequence), Some(before)) = (&self.sequence, part.checked_sub(1)) else { return &[] };
        let length = sequence.parts.order.len() / (sequence.parts.count - 1);
        &sequence.parts.order[before * length..][..length]
    }

    /// A copy of the tree that pauses on this resource after every so many parts. Returns `None` if the job has only
    /// one part, or if its own rules forbid the pauses.
    pub fn with_pauses(&self, resource: ResourceId, every: usize, pause: Slots) -> Option<Self> {
        let mut parts = self.sequence.as_ref()?.parts.clone();
        let length = self.route().len();
        for bound in &mut parts.order {
            let before = &self.operations[bound.later];
            if before.resource == resource
                && bound.earlier == bound.later + length
                && (bound.earlier / length).is_multiple_of(every)
            {
                bound.most = bound.most.min(Slots::ZERO - before.length - pause);
            }
        }
        let mut tree = Self { sequence: None, ..self.clone() };
        tree.sequence = Some(Arc::new(PartSequence::new(parts, &tree)));
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }

    pub fn need(&self, operation: usize) -> Need {
        Need {
            length: self.operations[operation].length,
            period: self.period,
            occupancy: self.operations[operation].occupancy,
        }
    }

    /// The queues that the job may use, from the highest down. There are none unless it meets a site with gates.
    pub fn queues(&self) -> impl Iterator<Item = Queue> + use<> {
        // A site refuses a job that is pinned to a queue which is no TT queue there.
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

    /// The job's holdings at the sites that have a limit on memory. Those at other sites are left out.
    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    /// The range of each offset, as narrow as the rules make it on an empty network. A job that is not timed has none.
    pub fn ranges(&self) -> &[Range] {
        &self.ranges
    }

    /// Whether any offsets at all satisfy the rules on this route.
    pub fn is_feasible(&self) -> bool {
        self.is_feasible
    }

    /// Whether the bounds are tighter than the rules demand, so that no proof may rest on them.
    pub fn has_margin(&self) -> bool {
        self.bounds.has_margin
    }

    /// The bounds on the time to each last operation from its own first operation.
    pub fn latencies(&self) -> &[DifferenceBound] {
        &self.bounds.latencies
    }

    /// The bounds on the latency and skew of copies, and those that tie a chip's simultaneous sends.
    pub fn across_branches(&self) -> &[DifferenceBound] {
        &self.bounds.across_branches
    }

    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.route().iter().map(|operation| Step {
            resource: operation.resource,
            parent: operation.parent,
            channel: operation.channel,
        })
    }

    pub fn position_of(&self, resource: ResourceId) -> Option<usize> {
        self.route().iter().position(|operation| operation.resource == resource)
    }

    /// How many of its operations begin or end at a site.
    pub fn operations_at(&self, site: SiteId) -> usize {
        self.route().iter().filter(|operation| operation.origin == site || operation.destination == site).count()
    }

    /// The operations of the first part that have no parent.
    pub fn first_operations(&self) -> impl Iterator<Item = usize> {
        self.positions_of(0).filter(|&n| self.operations[n].parent.is_none())
    }

    /// Yields this operation, and then its ancestors back to the sender.
    pub fn path_back(&self, operation: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(operation), |&n| self.operations[n].parent)
    }

    /// A key that sorts the hardest jobs first: those with little freedom, then those with short periods, then the
    /// steps of chains in the order of their `depth`, then long frames on long routes.
    pub fn placing_key(&self, depth: usize) -> impl Ord + use<> {
        let is_free =
            self.ranges.iter().zip(&self.operations).all(|(range, operation)| range.width() >= operation.length);
        (is_free, self.period, depth, -self.operations.iter().map(|operation| operation.length.0).sum::<i64>())
    }

    /// The greatest lags of the operations at these positions, as bounds on differences.
    pub fn holds(&self, positions: std::ops::Range<usize>) -> impl Iterator<Item = DifferenceBound> {
        positions.filter_map(|n| {
            let operation = &self.operations[n];
            Some(DifferenceBound { later: n, earlier: operation.parent?, most: operation.lag.latest })
        })
    }

    /// The latencies, the bounds across branches, and those from one period's parts to the next's.
    pub fn wide_bounds(&self) -> impl Iterator<Item = DifferenceBound> {
        let wrap = self.sequence.as_ref().map_or(&[][..], |sequence| &sequence.parts.wrap);
        self.bounds.latencies.iter().chain(&self.bounds.across_branches).chain(wrap).copied()
    }

    /// Every upper bound on a difference.
    pub fn upper_bounds(&self) -> impl Iterator<Item = DifferenceBound> {
        self.holds(0..self.operations.len()).chain(self.wide_bounds())
    }

    /// The least lags and the order of the parts, as bounds of the same form.
    pub fn lower_bounds(&self) -> impl DoubleEndedIterator<Item = DifferenceBound> {
        let (operations, known) = match &self.sequence {
            Some(sequence) => (&[][..], &sequence.lower_bounds[..]),
            None => (&self.operations[..], &[][..]),
        };
        let lags = operations.iter().enumerate().filter_map(|(n, operation)| {
            Some(DifferenceBound { later: operation.parent?, earlier: n, most: Slots::ZERO - operation.lag.earliest })
        });
        lags.chain(known.iter().copied())
    }

    /// Whether these offsets keep the job's own rules. A job that is not timed has none.
    pub fn allows(&self, offsets: &[Slots]) -> bool {
        let holds = |bound: DifferenceBound| offsets[bound.later] - offsets[bound.earlier] <= bound.most;
        offsets.is_empty()
            || (self.ranges.iter().zip(offsets).all(|(range, &at)| range.contains(at))
                && self.lower_bounds().all(holds)
                && self.upper_bounds().all(holds))
    }

    /// The ranges that are left when these operations have these offsets; `None` if one is empty.
    pub fn narrowed(&self, fixed: &[(usize, Slots)]) -> Option<Vec<Range>> {
        let mut ranges = self.ranges.clone();
        for &(n, at) in fixed {
            ranges[n].fix(at);
        }
        self.propagated(ranges)
    }

    /// What the rules leave of these ranges; `None` if one is empty.
    pub fn propagated(&self, mut ranges: Vec<Range>) -> Option<Vec<Range>> {
        // Bellman and Ford: whatever still changes after a round for each operation is a contradiction.
        for _ in 0..self.operations.len() + 2 {
            let mut changed = false;
            let apply = |DifferenceBound { later, earlier, most }| {
                let earliest = ranges[later].earliest - most;
                let latest = ranges[earlier].latest + most;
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

    /// The latency that these offsets give at the slowest receiver.
    pub fn latency(&self, offsets: &[Slots]) -> Nanos {
        let first_of_all = if self.has_copies { self.first_operations().map(|n| offsets[n]).min() } else { None };
        let each = self.bounds.latencies.iter().map(|bound| {
            let span = offsets[bound.later] - first_of_all.unwrap_or(offsets[bound.earlier]);
            span.nanos(self) + self.operations[bound.later].transit
        });
        each.max().unwrap_or_default()
    }

    /// The latency if nothing waits, not even for the raster. A job of several parts gets its `no_wait_latency`.
    pub fn least_latency(&self) -> Nanos {
        if self.has_parts() {
            return self.no_wait_latency();
        }
        let each = self.bounds.latencies.iter().map(|bound| {
            let lags: Nanos = self.path_back(bound.later).map(|n| self.operations[n].least_lag).sum();
            lags + self.operations[bound.later].transit
        });
        each.max().unwrap_or_default()
    }

    /// The latency if nothing waits except for the raster.
    pub fn no_wait_latency(&self) -> Nanos {
        self.bounds.latencies.iter().map(|bound| self.no_wait_transfer(bound.later)).max().unwrap_or_default()
    }

    fn no_wait_transfer(&self, last: usize) -> Nanos {
        if let Some(sequence) = &self.sequence {
            return sequence.least_starts[last].nanos(self) + self.operations[last].transit;
        }
        let lags: Nanos = self.path_back(last).map(|n| self.operations[n].lag.earliest.nanos(self)).sum();
        lags + self.operations[last].transit
    }

    /// `stretch` times the least latency, or what the raster makes of the least if that is more.
    pub fn stretched_latency(&self, stretch: f64) -> Nanos {
        Nanos((self.least_latency().0 as f64 * stretch) as i64).max(self.no_wait_latency())
    }

    /// A copy of the tree with the latency held to this stretch and the copies together, or `None` if the job's own
    /// rules forbid that.
    ///
    /// A job of several parts must let others in between, so no stretch is asked of it.
    pub fn within_stretch(&self, stretch: f64) -> Option<Self> {
        if self.has_parts() {
            return None;
        }
        let mut tree = self.clone();
        let latency = self.stretched_latency(stretch);
        for bound in &mut tree.bounds.latencies {
            bound.most = bound.most.min(Slots::at_most(self, latency - self.operations[bound.later].transit));
        }
        if self.has_copies {
            return tree.with_copies_together();
        }
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }

    /// The operations that end at one of these receivers.
    pub fn last_operations<'t>(&'t self, receivers: &'t [SiteId]) -> impl Iterator<Item = usize> {
        self.bounds
            .latencies
            .iter()
            .map(|bound| bound.later)
            .filter(|&n| receivers.contains(&self.operations[n].destination))
    }

    /// When the earliest copy leaves, or `None` if there are no offsets.
    pub fn sent(&self, offsets: &[Slots]) -> Option<Nanos> {
        Some(self.first_operations().filter_map(|n| offsets.get(n)).min()?.nanos(self))
    }

    /// When the latest copy has arrived at these receivers, or `None` if there are no offsets.
    pub fn complete(&self, receivers: &[SiteId], offsets: &[Slots]) -> Option<Nanos> {
        let arrival = |n: usize| Some(offsets.get(n)?.nanos(self) + self.operations[n].transit);
        self.last_operations(receivers).filter_map(arrival).max()
    }

    /// The time from the first sending to the last reception at these receivers, if nothing waits except for the
    /// raster.
    pub fn least_transfer(&self, receivers: &[SiteId]) -> Nanos {
        self.last_operations(receivers).map(|last| self.no_wait_transfer(last)).max().unwrap_or_default()
    }

    /// Holds the time from the first sending to the last reception at these receivers to `most`. The ranges are left as
    /// they are.
    pub fn bound_transfer(&mut self, receivers: &[SiteId], most: Nanos) {
        let firsts: Vec<_> = self.first_operations().collect();
        for position in 0..self.bounds.latencies.len() {
            let DifferenceBound { later, earlier, most: present } = self.bounds.latencies[position];
            let most = Slots::at_most(self, most - self.operations[later].transit);
            if receivers.contains(&self.operations[later].destination) && (most < present || firsts.len() > 1) {
                self.bounds.latencies[position].most = present.min(most);
                let others = firsts.iter().filter(|&&first| first != earlier);
                self.bounds.across_branches.extend(others.map(|&earlier| DifferenceBound { later, earlier, most }));
            }
        }
    }

    /// A copy of the tree with all first operations at one offset, or `None` if the job's own rules forbid that.
    pub fn with_copies_together(&self) -> Option<Self> {
        let mut tree = self.clone();
        for first in self.first_operations().skip(1) {
            tree.bounds.across_branches.extend(DifferenceBound::equal(first, 0));
        }
        tree.ranges = tree.narrowed(&[])?;
        Some(tree)
    }
}
