//! Costs of offsets as step functions, whose size does not depend on the slot.

use crate::solve::problem::{Range, Slots};
use std::collections::VecDeque;

pub type Cost = i64;
/// The cost of what may not be done; sums saturate.
pub const BARRED: Cost = 1 << 56;

/// The cost of each offset of one operation. The last step ends where the operation's range does.
pub struct CostSteps {
    steps: Vec<CostStep>,
    latest: Slots,
}

/// The cost of the offsets from `from` until the next step begins.
#[derive(Clone, Copy)]
struct CostStep {
    from: Slots,
    cost: Cost,
}

impl CostSteps {
    pub fn new(latest: Slots, capacity: usize) -> Self {
        Self { steps: Vec::with_capacity(capacity), latest }
    }

    pub fn push(&mut self, from: Slots, cost: Cost) {
        if self.steps.last().is_none_or(|last| last.cost != cost) {
            self.steps.push(CostStep { from, cost });
        }
    }

    fn last_of(&self, n: usize) -> Slots {
        self.steps.get(n + 1).map_or(self.latest, |next| next.from - Slots::ONE)
    }

    /// The sum of two functions on the same range.
    pub fn plus(&self, other: &Self) -> Self {
        let mut sum = Self::new(self.latest, self.steps.len() + other.steps.len());
        let mut a = 0;
        let mut b = 0;
        while a < self.steps.len() && b < other.steps.len() {
            sum.push(
                self.steps[a].from.max(other.steps[b].from),
                (self.steps[a].cost + other.steps[b].cost).min(BARRED),
            );
            let end_a = self.last_of(a);
            let end_b = other.last_of(b);
            a += usize::from(end_a <= end_b);
            b += usize::from(end_b <= end_a);
        }
        sum
    }

    /// For each offset `t` of `range`, the least cost at `t + lag`.
    pub fn least_after(&self, range: Range, lag: Range) -> Self {
        let mut least = Self::new(range.latest, self.steps.len());
        // The steps in reach, with rising costs.
        let mut reach = VecDeque::<usize>::with_capacity(16);
        let mut at = range.earliest;
        let mut next = 0;
        while at <= range.latest {
            while let Some(&CostStep { cost, .. }) = self.steps.get(next).filter(|step| step.from <= at + lag.latest) {
                while reach.back().is_some_and(|&n| self.steps[n].cost >= cost) {
                    reach.pop_back();
                }
                reach.push_back(next);
                next += 1;
            }
            while reach.front().is_some_and(|&n| self.last_of(n) < at + lag.earliest) {
                reach.pop_front();
            }
            least.push(at, reach.front().map_or(BARRED, |&n| self.steps[n].cost));
            let enters = self.steps.get(next).map_or(Slots::NEVER, |step| step.from - lag.latest);
            at = enters.min(reach.front().map_or(Slots::NEVER, |&n| self.last_of(n) - lag.earliest + Slots::ONE));
        }
        least
    }

    /// The first of the cheapest offsets in the range.
    pub fn cheapest_in(&self, range: Range) -> Option<Slots> {
        let first = self.steps.partition_point(|step| step.from <= range.earliest).saturating_sub(1);
        let inside = self.steps[first..].iter().take_while(|step| step.from <= range.latest);
        let &CostStep { from, cost } = inside.min_by_key(|step| step.cost)?;
        Some(from.max(range.earliest)).filter(|&at| cost < BARRED && at <= self.latest)
    }
}
