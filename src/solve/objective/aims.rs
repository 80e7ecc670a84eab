//! What a search works towards, and how far a solution has come.

use super::goal::Goal;
use super::latency::{LatencyAim, Stretches};
use super::timeline::GapTimeline;
use crate::model::{Chain, LinkId, Nanos, Network, Table};
use crate::solve::lowering::wire;
use crate::solve::placement::Layout;
use std::cmp::Ordering;

/// How many times as much as another link a critical one counts.
const CRITICAL_PRIORITY: f64 = 4.0;
const CRITICAL_BALANCE_PRIORITY: f64 = 64.0;
/// A message of more frames sets the wait on its links by itself, and the objective does not move messages.
const LONG_MESSAGE: u16 = 8;

/// What to improve once a schedule is valid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Objective {
    /// The least wait for best-effort frames, with every TT frame near its least latency.
    #[default]
    BeDelay,
    /// The most even gaps, whatever TT latency that takes.
    Balance,
    /// Nothing: stop at the first valid schedule.
    First,
    /// The least TT latency, then the shortest chains, and then the least wait for best-effort frames.
    Latency,
}

impl Objective {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::BeDelay => "be-delay",
            Self::Balance => "balance",
            Self::First => "first",
            Self::Latency => "latency",
        }
    }
}

#[derive(Clone)]
pub(super) struct LinkAim {
    pub goal: Goal,
    pub priority: f64,
}

#[derive(Clone)]
pub struct Aims {
    pub(super) links: Table<LinkId, Option<LinkAim>>,
    pub(super) latency: LatencyAim,
    /// Whether the links' costs are of one kind, and the highest counts most.
    pub(super) favours_worst: bool,
    /// Kept VLs move for the sake of a rule, and never for the objective.
    pub(super) is_for_a_rule: bool,
}

/// Lower is better, and each part only breaks ties in those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Score {
    excess_stretch: f64,
    /// This sums the latencies of the chains that are to be short.
    chains: Nanos,
    worst_link: f64,
    all_links: f64,
}

impl Score {
    pub fn compare(&self, other: &Self) -> Ordering {
        self.partial_cmp(other).unwrap_or(Ordering::Equal)
    }
}

impl Aims {
    /// Returns `None` if there is nothing to improve.
    pub fn new(net: &Network, objective: Objective, critical: &[LinkId]) -> Option<Self> {
        let latency = match objective {
            Objective::BeDelay => LatencyAim::NearLeast,
            Objective::Balance => LatencyAim::Rules,
            Objective::Latency => LatencyAim::Least,
            Objective::First => return None,
        };
        // Without best-effort frames, even gaps serve RC frames and later changes best.
        let is_balance = objective == Objective::Balance || net.best_effort.sizes.is_empty();
        let aim = |link: LinkId| {
            let length = |&size| net.guard_band(link, None).unwrap_or_else(|| wire::occupancy(net, link, size));
            let goal =
                if is_balance { Goal::Balance } else { Goal::Wait(net.best_effort.sizes.iter().map(length).collect()) };
            net.links[link].core.is_none().then_some(LinkAim { goal, priority: 1.0 })
        };
        let mut links: Table<LinkId, _> = net.links.keys().map(aim).collect();
        for &link in critical {
            if let Some(aim) = &mut links[link] {
                aim.priority = if is_balance { CRITICAL_BALANCE_PRIORITY } else { CRITICAL_PRIORITY };
            }
        }
        Some(Self { links, latency, favours_worst: !is_balance, is_for_a_rule: false })
    }

    /// Returns these aims for the given links alone.
    pub fn only(&self, links: &[LinkId]) -> Self {
        let mut only = Self { links: self.links.filled(None), ..*self };
        for &link in links {
            only.links[link] = self.links[link].clone();
        }
        only
    }

    pub fn latency(&self) -> LatencyAim {
        self.latency
    }

    /// Whether the chain is to be made short. One without a bound would otherwise be left to chance.
    pub(super) fn shortens(&self, chain: &Chain) -> bool {
        self.latency == LatencyAim::Least || (self.latency == LatencyAim::NearLeast && !chain.is_bounded())
    }

    /// A link gets a timeline only if it has an aim and a placed TT VL. One with a long message gets it only for a
    /// rule.
    pub(super) fn timelines(&self, layout: &Layout) -> Table<LinkId, Option<GapTimeline<'_>>> {
        self.links.keys().map(|link| self.timeline(layout, link)).collect()
    }

    fn timeline(&self, layout: &Layout, link: LinkId) -> Option<GapTimeline<'_>> {
        let aim = self.links[link].as_ref()?;
        let resource = layout.occupancy().resource(link);
        if !self.is_for_a_rule && resource.has_more_parts_than(LONG_MESSAGE) {
            return None;
        }
        resource.owners().next().map(|_| GapTimeline::new(layout.instance().net(), link, resource, &aim.goal))
    }

    /// Returns each link's cost, times its priority.
    pub fn link_costs(&self, layout: &Layout) -> Table<LinkId, f64> {
        let cost = |link: LinkId| Some(self.timeline(layout, link)?.cost() * self.links[link].as_ref()?.priority);
        self.links.keys().map(|link| cost(link).unwrap_or_default()).collect()
    }

    /// Only the VLs that are placed count.
    pub fn score(&self, layout: &Layout) -> Score {
        let mut score = Score::default();
        for (link, aim) in self.links.entries() {
            let (Some(aim), Some(timeline)) = (aim, self.timeline(layout, link)) else { continue };
            score.all_links += aim.priority * timeline.cost();
            if self.favours_worst {
                // Whole nanoseconds, so that rounding breaks no tie.
                score.worst_link = score.worst_link.max(timeline.cost().floor());
            }
        }
        let short = layout.instance().net().chains.entries().filter(|(_, chain)| self.shortens(chain));
        score.chains = short.map(|(chain, _)| layout.places().chain_latency(chain, None)).sum();
        Score { excess_stretch: Stretches::of(layout, self.latency, |_| true).excess(self.latency), ..score }
    }
}
