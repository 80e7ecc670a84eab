//! The cluster cycle, and whom to blame when it is too long.

use crate::format::Problems;
use crate::model::{Diagnostic, Nanos, Network, Span, ceiling, lcm, listing};
use std::collections::BTreeMap;

/// A period that differs by more than this factor is no substitute.
const MAX_PERIOD_RATIO: i64 = 2;

/// How the TT VLs and the tasks use one period.
#[derive(Clone)]
pub struct PeriodUse {
    /// The period was first stated here.
    first: Span,
    /// This many frames and tasks have the period.
    count: i64,
}

impl PeriodUse {
    pub fn new(first: Span) -> Self {
        Self { first, count: 0 }
    }

    pub fn add(&mut self, count: i64) {
        self.count += count;
    }
}

pub fn settle(net: &mut Network, periods: &BTreeMap<Nanos, PeriodUse>, problems: &Problems) {
    let slot = net.timing.slot;
    let rounds = net.sync.iter().map(|sync| (sync.integration_cycle, sync.frames.len() as i64));
    let uses: Vec<_> = periods.iter().map(|(&period, used)| (period, used.count)).chain(rounds).collect();
    let frames = |cycle: Nanos| {
        uses.iter().fold(0_i64, |sum, &(p, count)| sum.saturating_add((cycle / p).saturating_mul(count)))
    };
    let whole = uses.iter().fold(slot, |cycle, &(period, _)| lcm(cycle, period));
    if whole <= ceiling::CYCLE && frames(whole) <= ceiling::FRAMES_PER_CYCLE {
        net.cycle = whole;
        return;
    }

    // Round periods are the ones that were meant; those that break the limit after them are at fault.
    let rate: f64 = uses.iter().map(|&(period, count)| count as f64 / period.0 as f64).sum();
    let longest = ceiling::CYCLE.min(Nanos((ceiling::FRAMES_PER_CYCLE as f64 / rate) as i64));
    let mut order = uses.clone();
    order.sort_by_cached_key(|&(period, count)| (period.0.to_string().trim_end_matches('0').len(), -count, period));
    let mut base = slot;
    let mut sound = Vec::new();
    let mut at_fault = Vec::new();
    for (period, _) in order {
        match lcm(base, period) {
            cycle if cycle <= longest => {
                base = cycle;
                sound.push(period);
            }
            _ => at_fault.push(period),
        }
    }
    let length = if whole.0 == i64::MAX { "centuries".into() } else { whole.to_string() };
    let excess = if whole > ceiling::CYCLE {
        format!("the cluster cycle would be {length}, over the cycle length limit of {}", ceiling::CYCLE)
    } else {
        format!(
            "the {length} cluster cycle would hold {} frames, over the limit of {} frames per cycle",
            frames(whole),
            ceiling::FRAMES_PER_CYCLE
        )
    };
    let beside = if sound.is_empty() { String::new() } else { format!(" beside {}", listing(&sound, 6)) };
    let mut problem = Diagnostic::error("limit", format!("{excess}; the cause is {}{beside}", listing(&at_fault, 6)));
    let mut remedies = Vec::new();
    for &period in at_fault.iter().take(6) {
        problem = problem.at(periods.get(&period).map(|used| &used.first), "this period stretches the cycle");
        let near = near_periods(period, base, slot, longest);
        if !near.is_empty() {
            remedies.push(format!("instead of {period} use {}", near.join(" or ")));
        }
    }
    remedies.push("the cycle is the least common multiple of the periods; a slow VL can be `class: rc`".into());
    problems.add(problem.with_help(remedies.join("; ")));
}

/// The nearest period below and above that divides a small multiple of the others' cycle.
fn near_periods(period: Nanos, base: Nanos, slot: Nanos, longest: Nanos) -> Vec<String> {
    let cycles = (1..=8).map(|times| base * times).filter(|&cycle| cycle <= longest);
    let divisors = cycles.flat_map(|cycle| {
        let parts = cycle / period;
        ((parts - 5_000).max(1)..parts + 5_000).filter(move |n| cycle.0 % n == 0).map(move |n| Nanos(cycle.0 / n))
    });
    let is_near = |other: Nanos| other * MAX_PERIOD_RATIO >= period && other <= period * MAX_PERIOD_RATIO;
    let usable: Vec<_> = divisors.filter(|&other| other.is_multiple_of(slot) && is_near(other)).collect();
    let below = usable.iter().filter(|&&near| near < period).max();
    let above = usable.iter().filter(|&&near| near > period).min();
    below.into_iter().chain(above).map(Nanos::to_string).collect()
}
