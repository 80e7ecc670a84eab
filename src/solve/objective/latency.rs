//! How much longer than its least a VL's latency is, and may be.

use crate::model::{Class, Nanos, Network, VlIndex};
use crate::solve::lowering::tasks::is_task;
use crate::solve::placement::{Layout, MAX_STRETCH, Tightness};
use crate::solve::problem::{Assignment, Slots, Tree};

/// The mean stretch that annealing steers for, and that above which a solution counts as worse than any below.
const AIMED_MEAN_STRETCH: f64 = 1.13;
const MAX_MEAN_STRETCH: f64 = 1.148;
/// What may still be spent on waiting where the raster alone makes the mean stretch that high.
const MIN_ALLOWANCE: f64 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LatencyAim {
    Least,
    NearLeast,
    /// Any latency that the rules allow will do.
    Rules,
}

impl LatencyAim {
    pub fn tightness(self) -> Tightness {
        match self {
            Self::Least => Tightness::NoWait,
            Self::NearLeast => Tightness::NearLeast,
            Self::Rules => Tightness::Rules,
        }
    }
}

/// The latencies by which a VL's own is judged, on one route.
#[derive(Clone, Copy)]
pub struct Latencies {
    least: Nanos,
    no_wait: Nanos,
    limit: Nanos,
}

impl Latencies {
    pub fn new(net: &Network, vl: VlIndex, tree: &Tree, aim: LatencyAim) -> Self {
        let vl = &net.vls[vl];
        let no_wait = tree.no_wait_latency();
        let limit = match aim {
            _ if tree.has_parts() => vl.latency_bound(),
            LatencyAim::Least => no_wait,
            LatencyAim::NearLeast => tree.stretched_latency(MAX_STRETCH),
            LatencyAim::Rules => vl.latency_bound(),
        };
        Self { least: tree.least_latency(), no_wait, limit }
    }

    /// Whether a placed TT VL takes longer than the aim allows.
    pub fn is_exceeded(net: &Network, vl: VlIndex, assignment: &Assignment, aim: LatencyAim) -> bool {
        let latency = assignment.tree.latency(&assignment.offsets);
        Self::new(net, vl, &assignment.tree, aim).excess(latency) > 0.0
    }

    /// Returns the stretch that is due to waiting.
    pub fn waiting(self, latency: Nanos) -> f64 {
        (latency - self.no_wait).share_of(self.least)
    }

    /// Returns the stretch beyond the limit.
    pub fn excess(self, latency: Nanos) -> f64 {
        (latency - self.limit).max(Nanos::ZERO).share_of(self.least)
    }

    /// Returns the longest latency worth trying, for a VL whose latency is now `present`.
    pub fn longest(self, net: &Network, present: Nanos) -> Slots {
        Slots::at_least(net, self.limit.max(present))
    }

    /// Returns how long a frame waits if it has the longest latency worth trying.
    pub fn slack(self, net: &Network, present: Nanos) -> Slots {
        Slots::at_most(net, self.limit.max(present) - self.no_wait)
    }
}

/// A VL's stretch is its latency divided by its least latency. These are sums of stretches over VLs.
#[derive(Clone, Copy, Default)]
pub struct Stretches {
    count: f64,
    unavoidable: f64,
    waiting: f64,
    excess: f64,
}

impl Stretches {
    /// Sums over the TT VLs for which `counts` holds, except tasks, messages and VLs that are as kept. Those that are
    /// not placed count as not waiting.
    pub fn of(layout: &Layout, aim: LatencyAim, counts: impl Fn(VlIndex) -> bool) -> Self {
        let net = layout.instance().net();
        let mut stretches = Self::default();
        for (index, vl) in net.vls_of(Class::TimeTriggered) {
            if !counts(index) || is_task(net, index) || vl.message.is_some() || layout.places().is_as_kept(index) {
                continue;
            }
            let Assignment { tree, offsets } = &layout.assignments()[index];
            let latencies = Latencies::new(net, index, tree, aim);
            let latency = if layout.places().is_placed(index) { tree.latency(offsets) } else { latencies.no_wait };
            stretches.add(latencies, latency);
        }
        stretches
    }

    pub fn add(&mut self, latencies: Latencies, latency: Nanos) {
        self.count += 1.0;
        self.unavoidable += latencies.no_wait.share_of(latencies.least);
        self.excess += latencies.excess(latency);
        // A VL that the load or its own pins hold back must not cost the others their allowance.
        self.waiting += latencies.waiting(latency.min(latencies.limit));
    }

    pub fn is_above_aim(self) -> bool {
        self.beyond_mean(AIMED_MEAN_STRETCH, MIN_ALLOWANCE) > 0.0
    }

    /// Returns what goes beyond the limits of single VLs and of the mean.
    pub fn excess(self, aim: LatencyAim) -> f64 {
        match aim {
            LatencyAim::NearLeast => self.excess + self.beyond_mean(MAX_MEAN_STRETCH, 2.0 * MIN_ALLOWANCE),
            LatencyAim::Least | LatencyAim::Rules => self.excess,
        }
    }

    fn beyond_mean(self, mean: f64, least_allowance: f64) -> f64 {
        let allowed = (mean * self.count - self.unavoidable).max(least_allowance * self.count);
        (self.waiting - allowed).max(0.0)
    }
}
