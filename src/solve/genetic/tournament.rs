//! The best of many solutions of stage 2.
//!
//! On a busy link, annealing cannot change which periods lie side by side, and that decides the gaps. So many packings
//! of the critical links enter, and in each round the better ones are annealed further.

use super::{Evolution, Individual};
use crate::solve::critical::{Packing, balance};
use crate::solve::objective::Work;
use crate::solve::placement::{Budget, Layout};
use crate::solve::random::Random;

/// The share of the work that goes to packing, and what a packing takes for each VL and each eviction.
const PACKING_SHARE: Work = 4;
const WORK_PER_VL: Work = 8_000;
const WORK_PER_EVICTION: Work = 20_000;
/// At most this many packings enter at an effort of 1. The number grows with the root of the effort, so that each gets
/// more work too.
const MAX_ENTRANTS: u64 = 64;
/// One packing in so many follows the paper's rule; the others are in columns.
const HALVING_INTERVAL: u64 = 8;
/// One packing may take this many evictions.
const PACKING_STEPS: u64 = 300;
/// One in so many goes on to the next round.
const SURVIVORS: usize = 4;
const HEAT: f64 = 3.0;

impl Evolution<'_> {
    /// Places only the VLs of the critical links, anneals them for those links, and fixes their genes there.
    pub(super) fn balanced<'a>(&self, base: &Layout<'a>, work: Work, random: &mut Random) -> Option<Layout<'a>> {
        let aims = self.aims.only(self.critical);
        let mut entrants = Vec::new();
        let mut spent = 0;
        let budget = Budget { steps: PACKING_STEPS, ..self.budget(base) };
        for number in 0..MAX_ENTRANTS * self.settings.effort.isqrt() {
            let packing = if number % HALVING_INTERVAL == 0 {
                Packing::Halving { slide: number / HALVING_INTERVAL }
            } else {
                Packing::Columns
            };
            let layout = balance(base, self.critical, packing, budget, random).ok();
            let evictions = layout.as_ref().map_or(budget.steps, |layout| layout.history().evictions());
            spent += WORK_PER_VL * base.instance().net().vls.len() as Work + WORK_PER_EVICTION * evictions;
            entrants.extend(layout.map(Individual::new));
            if spent > work / PACKING_SHARE {
                break;
            }
        }
        let rounds = entrants.len().max(2).saturating_sub(1).ilog(SURVIVORS) + 1;
        for _ in 0..rounds {
            entrants.sort_by(|a, b| a.score(&aims).compare(&b.score(&aims)));
            entrants.truncate(entrants.len().div_ceil(SURVIVORS));
            let share = work.saturating_sub(spent).max(work / 2) / Work::from(rounds) / entrants.len().max(1) as Work;
            for entrant in &mut entrants {
                let mut layout = entrant.layout.clone();
                self.annealing(&aims, share, HEAT).run(&mut layout, random);
                let annealed = Individual::new(layout);
                if annealed.score(&aims) < entrant.score(&aims) {
                    *entrant = annealed;
                }
            }
        }
        let mut layout = entrants.pop()?.layout;
        layout.fix_genes_on(self.critical);
        Some(layout)
    }
}
