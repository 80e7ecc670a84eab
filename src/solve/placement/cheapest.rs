//! The position of a tree that evicts the least weight, by dynamic programming from the receivers up.

use super::Layout;
use super::steps::{BARRED, Cost, CostSteps};
use crate::model::Queue;
use crate::solve::problem::{JobId, Range, Slots, Tree};
use crate::solve::random::Random;
use rand::RngExt;
use rand::seq::IteratorRandom;

/// One unit of weight outweighs all the preferences below.
const EVICTION: Cost = 256;
/// The cost of a window that touches no neighbour, and so splits a gap in two.
const LOOSE: Cost = 12;
/// Reserved time costs more than any evictions, yet so little that sums of it do not overflow.
const RESERVED: Cost = 1 << 46;
/// How often a frame is forbidden to wait behind gates.
const NO_WAIT_RATE: f64 = 0.8;

impl Layout<'_> {
    /// Finds the offsets that evict the least weight. It ignores the bounds across branches, and pays for a job on each
    /// operation that meets it.
    pub(super) fn cheapest(&self, tree: &Tree, ranges: &[Range], random: &mut Random) -> Option<Vec<Slots>> {
        let mut lags = share_out_slack(tree, ranges, random);
        let queue = tree.stays().first().and_then(|_| tree.queues().choose(random));
        // Only a frame that does not wait is priced rightly in its queue.
        if queue.is_some() && random.random_bool(NO_WAIT_RATE) {
            for stay in tree.stays() {
                let least =
                    lags[stay.operation].earliest.max(ranges[stay.operation].earliest - ranges[stay.parent].latest);
                lags[stay.operation].latest = lags[stay.operation].clamp(least);
            }
        }
        let mut ranges = ranges.to_vec();
        for (n, operation) in tree.operations().iter().enumerate() {
            ranges[n].latest = operation
                .parent
                .map_or(ranges[n].latest, |parent| ranges[n].latest.min(ranges[parent].latest + lags[n].latest));
            ranges[n].latest = ranges[n].latest.max(ranges[n].earliest);
        }
        let mut costs: Vec<_> =
            (0..tree.operations().len()).map(|n| self.operation_costs(tree, n, ranges[n], queue, random)).collect();
        for (n, operation) in tree.operations().iter().enumerate().rev() {
            if let Some(parent) = operation.parent {
                costs[parent] = costs[parent].plus(&costs[n].least_after(ranges[parent], lags[n]));
            }
        }
        let mut offsets: Vec<Slots> = Vec::with_capacity(tree.operations().len());
        for (n, operation) in tree.operations().iter().enumerate() {
            let after = |parent: usize| Range {
                earliest: offsets[parent] + lags[n].earliest,
                latest: offsets[parent] + lags[n].latest,
            };
            offsets.push(costs[n].cheapest_in(operation.parent.map_or(ranges[n], after))?);
        }
        Some(offsets)
    }

    fn operation_costs(
        &self,
        tree: &Tree,
        operation: usize,
        range: Range,
        queue: Option<Queue>,
        random: &mut Random,
    ) -> CostSteps {
        let mut changes = Vec::with_capacity(256);
        let mut cost = 0;
        let mut bar = |owner: Option<JobId>, from: Slots, until: Slots| {
            let weight = owner.map_or(RESERVED, |job| self.weight(job) * EVICTION);
            if from <= range.earliest {
                cost += weight;
            } else {
                changes.push((from, weight));
            }
            if until <= range.latest {
                changes.push((until, -weight));
            }
        };
        for (resource, need) in self.places.occupancy.needs(tree, operation) {
            resource.each_barred(range, need, &mut bar);
        }
        if let Some(queue) = queue {
            self.places.occupancy.queues().each_barred(queue, tree, operation, range, &mut bar);
        }
        // At one offset, windows that end come first. Whole pairs are compared, so no order of ties is left to the
        // sort.
        changes.sort_unstable();
        changes.push((range.latest + Slots::ONE, 0));

        let mut steps = CostSteps::new(range.latest, 2 * changes.len());
        let mut from = range.earliest;
        let mut is_after_window = true;
        for (until, change) in changes {
            if until > from {
                // Noise of up to a third keeps the same two jobs from evicting each other for ever.
                let base = if cost >= RESERVED { BARRED } else { cost + random.random_range(0..4 + cost / 3) };
                let first = from;
                let last = until - Slots::ONE;
                let loose = |touches: bool| (base + if touches { 0 } else { LOOSE }).min(BARRED);
                steps.push(first, loose(is_after_window || (first == last && change >= 0)));
                if last > first + Slots::ONE {
                    steps.push(first + Slots::ONE, loose(false));
                }
                if last > first {
                    steps.push(last, loose(change >= 0));
                }
                from = until;
                is_after_window = false;
            }
            is_after_window |= change < 0;
            cost += change;
        }
        steps
    }
}

/// The receivers behind one operation whose latency bounds the ranges could break.
#[derive(Clone, Copy)]
struct Behind {
    /// The least slack among them, or `Slots::NEVER` if there are none.
    slack: Slots,
    /// The most operations that follow on the way to one of them.
    height: i64,
}

/// Each operation's lag, cut at random so that no choice within them breaks a latency bound.
fn share_out_slack(tree: &Tree, ranges: &[Range], random: &mut Random) -> Vec<Range> {
    let mut least = vec![Slots::ZERO; tree.operations().len()];
    for (n, operation) in tree.operations().iter().enumerate() {
        least[n] = operation.parent.map_or(Slots::ZERO, |parent| least[parent] + operation.lag.earliest);
    }
    let mut behind = vec![Behind { slack: Slots::NEVER, height: 0 }; tree.operations().len()];
    for bound in tree.latencies() {
        let can_be_broken = ranges[bound.later].latest - ranges[bound.earlier].earliest > bound.most;
        if !can_be_broken {
            continue;
        }
        for (height, n) in (0..).zip(tree.path_back(bound.later)) {
            behind[n].slack = behind[n].slack.min(bound.most - least[bound.later]);
            behind[n].height = behind[n].height.max(height);
        }
    }
    let mut spent = vec![Slots::ZERO; tree.operations().len()];
    let lags = tree.operations().iter().enumerate().map(|(n, operation)| {
        let Some(parent) = operation.parent else { return operation.lag };
        let Behind { slack, height } = behind[n];
        if slack == Slots::NEVER {
            return operation.lag;
        }
        let left = slack - spent[parent];
        let wait =
            if height == 0 { left } else { Slots::random(random, Slots::ZERO, Slots(left.0 * 2 / (height + 1))) };
        let wait = wait.min(operation.lag.width());
        spent[n] = spent[parent] + wait;
        Range { latest: operation.lag.earliest + wait, ..operation.lag }
    });
    lags.collect()
}
