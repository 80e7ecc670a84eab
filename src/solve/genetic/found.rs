//! The founder of a line: the valid schedule's routes, placed anew so that frames do not wait.

use super::{Evolution, Individual, Lineage, MAX_BALANCED_VLS};
use crate::model::Stage;
use crate::solve::objective::Work;
use crate::solve::placement::{Budget, Ending, Layout, Tightness};
use crate::solve::random::Random;
use crate::solve::stop::Stop;

/// The evictions spent on keeping frames near their least latency, for each VL and at most, at an effort of 1.
const STEPS_PER_VL: u64 = 20;
const MAX_STEPS: u64 = 2_000;
/// A step of a chain seldom finds its window free, however much the other frames may wait.
const STEPS_PER_CHAINED_VL: u64 = 4;
/// Stage 2 takes this share of a founder's work, and leaves this much heat to the rest, which is to keep its shape.
const BALANCING_SHARE: f64 = 0.65;
const HEAT_AFTER_BALANCING: f64 = 0.3;
/// Annealing cannot end the waiting of more VLs than this, so plain placement first looks for places without any.
const MANY_VLS: usize = 1_000;
/// The average hop of a crowded network is on a link at least this full.
const CROWDED_SHARE: f64 = 0.5;

/// Whether most frames must wait, and the network is too large to search for a layout in which they do not.
pub fn is_crowded(valid: &Layout, stage: Stage, effort: u64) -> bool {
    let instance = valid.instance();
    let net = instance.net();
    let vls = net.vls.len() as u64;
    let shares: f64 = net.links.keys().map(|link| valid.share(link) * instance.users(link).len() as f64).sum();
    let is_full = shares > CROWDED_SHARE * instance.hop_count() as f64;
    let has_full_core = net.links.entries().any(|(id, link)| link.core.is_some() && valid.share(id) > CROWDED_SHARE);
    let was_hard =
        (valid.history().evictions() > vls && is_full) || (stage == Stage::Precedence && (is_full || has_full_core));
    was_hard && STEPS_PER_VL * vls > MAX_STEPS * effort
}

impl Evolution<'_> {
    pub(super) fn founder<'a>(
        &self,
        valid: &Layout<'a>,
        lineage: Lineage,
        random: &mut Random,
    ) -> Option<Individual<'a>> {
        if self.is_crowded {
            return self.annealed(valid.frozen(), self.work, 1.0, random);
        }
        let base = valid.cleared(self.aims.latency().tightness());
        let balancing = (self.work as f64 * BALANCING_SHARE) as Work;
        let balanced = if lineage == Lineage::Balanced { self.balanced(&base, balancing, random) } else { None };
        let (mut layout, work, heat) = match balanced {
            Some(layout) => (layout, self.work - balancing, HEAT_AFTER_BALANCING),
            None => (base, self.work, 1.0),
        };
        layout.enqueue_rest();
        let vls = layout.instance().net().vls.len();
        if lineage == Lineage::Plain && vls > MANY_VLS && vls <= MAX_BALANCED_VLS {
            layout.set_tightness(Tightness::NoWait);
            layout.place_without_evicting();
        }
        if self.complete(&mut layout, random) {
            return self.annealed(layout, work, heat, random);
        }
        // The load leaves no such layout to be found, so the frames of the valid one are drawn together.
        self.annealed(valid.frozen(), self.work, 1.0, random)
    }

    pub(super) fn budget(&self, layout: &Layout) -> Budget<'static> {
        let steps = (STEPS_PER_VL * layout.instance().net().vls.len() as u64).min(MAX_STEPS);
        Budget::new(steps * self.settings.effort, Stop::default())
    }

    /// Places the waiting VLs: near their least latency while the steps last, and then wherever they can go. Returns
    /// whether all found a place.
    pub(super) fn complete(&self, layout: &mut Layout, random: &mut Random) -> bool {
        let budget = self.budget(layout);
        layout.set_tightness(self.aims.latency().tightness());
        if layout.repair(budget, random) == Ending::Complete {
            return true;
        }
        layout.place_without_evicting();
        layout.set_tightness(Tightness::Rules);
        let chained = layout.instance().net().vls.keys().filter(|&vl| layout.instance().is_chained(vl)).count() as u64;
        layout.repair(Budget { steps: budget.steps + STEPS_PER_CHAINED_VL * chained, ..budget }, random)
            == Ending::Complete
    }
}
